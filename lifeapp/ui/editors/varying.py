"""The controls of “Vary one thing”."""

from collections.abc import Callable, Iterable
from typing import Any

import streamlit as st

from lifeapp.analysis.editing import varying
from lifeapp.analysis.editing.edits import suited
from lifeapp.analysis.editing.kept import to_keep
from lifeapp.analysis.editing.varying import PLAN_KINDS, Variant
from lifeapp.analysis.result import Result
from lifeapp.bayes.priors.stated import PRIORS, AnyPrior
from lifeapp.data.reading.typed import typed_numbers
from lifeapp.errors import InputError, joined
from lifeapp.model.plans.schemes import parse_scheme
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.ui.editors import model_editor, prior_editor
from lifeapp.ui.editors.plan_editor import PLACEMENTS
from lifeapp.ui.shell import keep
from lifeapp.ui.shell.session import Session
from lifeapp.ui.widgets import controls, show

_USUAL_RIVALS = ("weibull", "lognormal", "loglogistic")


def _row() -> Any:
    return st.container(horizontal=True, vertical_alignment="bottom")


def _plans(result: Result) -> Iterable[Variant]:
    stock = varying.stock_of(result)
    is_censored = not stock.is_simulated and result.analysis.data is not None and result.analysis.data.rows.survivors
    # Units that were not seen to fail cannot be dealt into groups.
    offered = {"type2": PLAN_KINDS["type2"]} if is_censored else PLAN_KINDS
    most = result.all_groups.failures if is_censored else stock.units // (1 if stock.is_simulated else 2)
    usual = [max(1, most // 3), max(1, most // 2)] if stock.is_simulated else [max(1, most // 2), max(1, most - 1)]
    kinds = controls.viewed(controls.pills, "Plans", "vary.kinds", list(offered), offered, label_visibility="collapsed")
    options: dict[str, Any] = {}
    with _row():
        words = "One or more numbers. Each plan is run at each."
        sizes = controls.viewed(
            controls.numbers, "Failures seen, m", "vary.sizes", [*map(float, usual)], whole=True, help=words
        )
        if any(kind.endswith("first_failure") for kind in kinds):
            options["group_size"] = controls.viewed(controls.whole, "Units in a group, k", "vary.group_size", 2)
        times = controls.viewed(controls.text, "Also Type-I, stopped at", "vary.times", "", placeholder="No time")
        if not stock.is_simulated and set(kinds) - {"type2"}:
            options["seed"] = controls.viewed(controls.whole, "Seed", "vary.seed", 1, width=80)
    if any(kind.startswith("progressive") for kind in kinds):
        with _row():
            words = "As papers write them, with a semicolon between two: `1 2 0 2 1 1 0 0 5 0; 3, 0*14`."
            typed = controls.viewed(controls.text, "Removal schemes, one for each m", "vary.schemes", "", help=words)
            options["placement"] = controls.viewed(
                controls.select, "Without one, withdraw", "vary.placement", "even", PLACEMENTS, width=220
            )
        options["schemes"] = [parse_scheme(each) for each in typed.split(";") if each.strip()]
    if stock.is_simulated:
        show.caption(f"Each is simulated with the same seed, on up to {stock.units:,} units or groups.")
    elif not is_censored:
        show.caption(f"Each is acted out on the {stock.units:,} lives. Units that it does not need are left over.")
    if min(sizes, default=1) < 1:
        raise InputError("Failures seen, m: give 1 or more.")
    return varying.under_plans(result, kinds, [int(m) for m in sizes], stop_times=typed_numbers(times), **options)


def _priors(result: Result) -> Iterable[Variant]:
    model, view = result.model, Viewpoint.of(result)
    lives = suited([view.name("B(10)"), view.name("median")], model)
    labels = {name: result.quantity(name).label for name in (*model.free, *lives)}
    if not model.free:
        raise InputError("Every parameter is fixed, so there is no prior to vary.")
    with _row():
        key = controls.viewed(controls.select, "Prior on", "vary.prior", model.free[0], labels)
        quantity = result.quantity(key)
        kinds = {kind: PRIORS[kind].label for kind in prior_editor.KINDS[quantity.scale] if kind != "reciprocal"}
        kind = controls.viewed(controls.select, "Kind of prior", "vary.prior_kind", "range", kinds)
        with_default = controls.viewed(controls.toggle, "And the weak default", "vary.default", True)
    usual = prior_editor.starting(kind, prior_editor.centre_of(lambda: result, quantity), quantity)
    fields = {field: prior_editor.FIELDS[field] for field in usual if field != "probability"}
    fields |= {"low": "From", "high": "To"} if kind == "range" else {}
    with _row():
        lists = {
            field: controls.viewed(controls.numbers, label, f"vary.{key}.{kind}.{field}", [float(usual[field])])
            for field, label in fields.items()
        }
    belief = " Each holds 95% of your belief." * (kind == "range")
    show.caption(f"List several numbers for several priors: the first with the first, and so on.{belief}")
    count = max(map(len, lists.values()))
    if any(len(values) not in (1, count) for values in lists.values()):
        raise InputError(f"{joined(fields.values())} each need one number, or as many as the other.")
    priors: list[AnyPrior | None] = [None] * with_default
    for at in range(count):
        priors.append(PRIORS[kind].parse({field: values[at % len(values)] for field, values in lists.items()}))
    return varying.under_priors(result, key, priors)


def _distributions(result: Result) -> Iterable[Variant]:
    model = result.analysis.model
    offered = {model.distribution: model.family.label} | model_editor.FAMILIES
    usual = list(dict.fromkeys([model.distribution, *_USUAL_RIVALS]))
    names = controls.viewed(controls.pills, "Distributions", "vary.names", usual, offered, label_visibility="collapsed")
    return varying.under_distributions(result, names)


_THINGS: dict[str, Callable[[Result], Iterable[Variant]]] = {
    "Plans": _plans,
    "Priors": _priors,
    "Distributions": _distributions,
}


def vary(session: Session) -> bool:
    """True once it has kept some analyses."""
    with st.container(horizontal=True, vertical_alignment="center"):
        things = {thing: thing for thing in _THINGS}
        thing = controls.viewed(controls.segments, "Vary", "vary.part", "Plans", things, label_visibility="collapsed")
        action = st.container(horizontal=True, horizontal_alignment="right")
    base = Result(to_keep(session.document, "bayes" if thing == "Priors" else None), session.memo)
    variants = list(_THINGS[thing](base))
    if session.problem:
        raise InputError(session.problem)
    # A plan's usual name does not tell the five kinds apart.
    sound = [(variant.name * (thing == "Plans"), variant.analysis) for variant in variants if variant.analysis]
    for fault in dict.fromkeys(variant.fault for variant in variants if variant.fault):
        names = "; ".join(variant.name for variant in variants if variant.fault == fault)
        st.warning(show.plain(f"Left out: {names}. {fault}"), icon=":material/warning:")
    label = "Keep this one" if len(sound) == 1 else f"Keep these {len(sound)}"
    if not action.button(label, key="vary", type="primary", disabled=not sound):
        return False
    if not keep.add(session, sound, f"Vary the {thing.lower()}"):
        st.info("All of these are kept already.")
        return False
    return True
