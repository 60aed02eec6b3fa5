"""The controls of a censoring plan."""

from collections.abc import Callable
from typing import Any

from lifeapp.analysis.editing.edits import SIMULATED_TEST, rounded
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError
from lifeapp.model.plans.censoring import PLANS, BinomialRemovals, CensoringPlan, Progressive, ProgressiveRule, as_plan
from lifeapp.model.plans.schemes import format_scheme, parse_scheme, placed_scheme
from lifeapp.model.plans.variants import LIMITS, OTHER, VARIANTS
from lifeapp.ui.editors.facts import Facts
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

# What the editors offer: the kinds of plan, with the progressive one under each of its names.
KINDS = {kind: plan.label for kind, plan in PLANS.items() if kind != "random"}
KINDS |= {key: variant.label for key, variant in VARIANTS.items()}
KINDS |= {"progressive": "Progressive, or first-failure", "random": PLANS["random"].label}
PLACEMENTS = {"first": "At the first failure", "middle": "At the middle one", "last": "At the last", "even": "Evenly"}
_DRAWN = "binomial"
# Each limit's label and help.
LIMIT_FIELDS = {
    "min_failures": ("Least number of failures", "The test runs past its latest time until it has seen so many."),
    "run_until": ("Run at least until time", "If the last planned failure comes sooner, the units left run on."),
    "stop_by": ("Stop by time", "The test ends here if the last planned failure has not come."),
    "removals_until": ("No removals after time", "Units that were to leave later stay on test to the end."),
}
_HELP = "\n".join(f"- **{plan.label}**: {plan.__doc__}" for plan in PLANS.values())


def kind_of(plan: CensoringPlan) -> str:
    return plan.variant if isinstance(plan, ProgressiveRule) else str(plan.to_dict()["kind"])


def suggested_times(life: float) -> dict[str, float]:
    """For a test that is yet to be run: set times around a typical life, so that each comes into play."""
    return {"removals_until": rounded(life / 2), "run_until": rounded(life), "stop_by": rounded(1.5 * life)}


def _suggested(plan: CensoringPlan | None, time: float) -> dict[str, Any]:
    """For a test that is yet to be run: values that resemble the plan before."""
    known = plan.to_dict() if plan else {}
    n = plan.groups if plan and plan.is_sized else SIMULATED_TEST.units
    failures = getattr(plan, "failures", max(1, 2 * n // 3))
    times = suggested_times(known.get("run_until") or min(time, known.get("stop_by", 1.5 * time) / 1.5))
    usual = {"n": n, "failures": failures, "time": rounded(time), "share": 0.3, "min_failures": (failures + 1) // 2}
    return usual | times | known


def _given(plan: CensoringPlan | None, kind: str, rows: LifeData) -> dict[str, Any]:
    """For a test that was run: only what the user has said, and what follows from the rows."""
    # These plans end at a failure, so it is the last one listed. At several stresses each level has its own.
    ends_at_last = kind in ("type2", "progressive", "adaptive") and rows.stress is None and rows.failures
    return ({"failures": rows.failures} if ends_at_last else {}) | (plan.to_dict() if plan else {})


def edit_plan(
    name: str, plan: CensoringPlan | None, rows: LifeData | None, time: float, optional: bool
) -> CensoringPlan | None:
    """`rows` are the data that the plan must read, or None where it is to simulate them. `time` is a typical life."""
    kinds: dict[str | None, str] = {None: "As the table says"} if optional else {}
    was = kind_of(plan) if plan else None
    kinds |= {kind: label for kind, label in KINDS.items() if kind != "random" or rows is None or was == kind}
    kinds |= {OTHER: "Progressive, with other limits"} if was == OTHER else {}
    kind = controls.select("Censoring plan", f"{name}.kind", was, kinds, help=_HELP)
    if kind is None:
        return None
    values = _suggested(plan, time) if rows is None else _given(plan, kind, rows)
    facts = Facts("censoring plan", name)
    if kind in VARIANTS or kind == OTHER:
        return _progressive(facts, kind, plan if isinstance(plan, ProgressiveRule) else None, values, rows)
    fields = PLANS[kind].model_fields
    chosen: dict[str, Any] = {"kind": kind}
    if rows is None or kind not in ("complete", "random"):
        words = "Units that the data do not list are survivors. With several stress levels, the number at each."
        # A list of failures alone does not say how many units there were.
        all_listed = rows is not None and (rows.survivors or (was == kind and "n" not in values))
        if_empty = "Those in the table" if all_listed else None
        chosen["n"] = facts.whole("Units on test", "n", values.get("n"), if_empty=if_empty, help=words)
    if "failures" in fields:
        chosen["failures"] = facts.whole("Stop at failure number", "failures", values.get("failures"))
    if "time" in fields:
        chosen["time"] = facts.number("Stop at time", "time", values.get("time"))
    if "share" in fields:
        chosen["share"] = facts.number("Share censored, 0 to 1", "share", values.get("share"))
    facts.require()
    if rows is not None and plan and was == kind and kind in ("complete", "random"):
        return plan
    return _parsed(chosen)


def _parsed(chosen: dict[str, Any]) -> CensoringPlan:
    try:
        return as_plan(chosen)
    except InputError as error:
        raise InputError(f"Censoring plan: {error}") from None


def _progressive(
    facts: Facts, variant: str, plan: ProgressiveRule | None, values: dict[str, Any], rows: LifeData | None
) -> CensoringPlan:
    if variant in VARIANTS and VARIANTS[variant].limits:
        show.caption(VARIANTS[variant].about)
    words = "Above 1 this is first-failure (sudden-death) testing: a group leaves the test at its first failure."
    size = controls.whole("Units in a group", f"{facts.name}.group_size", plan.group_size if plan else 1, help=words)
    scheme = _scheme(facts, plan, values, "Groups" if size > 1 else "Units", is_run=rows is not None)
    chosen: dict[str, Any] = {"kind": "progressive", "group_size": size}
    for key in VARIANTS[variant].limits if variant in VARIANTS else (key for key in LIMITS if key in values):
        field, (label, words) = facts.whole if key == "min_failures" else facts.number, LIMIT_FIELDS[key]
        chosen[key] = field(label, key, values.get(key), help=words)
    if rows and (not rows.survivors or "seed" in values):
        chosen["seed"] = _seed(facts.name, values.get("seed"))
    facts.require()
    parsed = _parsed(chosen | scheme())
    return plan if isinstance(plan, Progressive) and plan.replace(n=None) == parsed else parsed


def _scheme(
    facts: Facts, plan: ProgressiveRule | None, values: dict[str, Any], noun: str, is_run: bool
) -> Callable[[], dict[str, Any]]:
    """Draws the scheme's fields. What it returns reads them, once all of the plan's fields are drawn and filled."""
    was_drawn = isinstance(plan, BinomialRemovals)
    ways = {"typed": "Type the scheme", **PLACEMENTS}
    if was_drawn or not is_run:
        ways[_DRAWN] = "At random (binomial)"
    name = f"{facts.name}.placement"
    remembered = controls.remembered(name, "typed")
    way = controls.select(f"{noun} are withdrawn", name, _DRAWN if was_drawn else remembered, ways)
    if way not in (_DRAWN, remembered):
        current().view[name] = way
    if plan:
        values = values | {"n": plan.groups, "failures": plan.failures}
    if way == "typed":
        removals = plan.removals if isinstance(plan, Progressive) else ()
        if not removals and not is_run:
            removals = placed_scheme(values["n"], values["failures"], "even")
        words = "How many are withdrawn at each failure, as papers write it: `2,0,0,1`, `{3, 0*14}` or `0^14`."
        typed = facts.text("Removal scheme", "removals", format_scheme(removals), help=words)
        return lambda: {"removals": parse_scheme(typed)}
    groups = facts.whole(f"{noun} on test", "groups", values.get("n"))
    failures = facts.whole("Failures planned", "seen", values.get("failures"))
    if way != _DRAWN:
        return lambda: {"removals": placed_scheme(groups or 0, failures or 0, way)}
    words = "At each failure, each one that need not fail leaves with this chance. The rest leave at the last failure."
    chance = facts.number("Removal chance, 0 to 1", "removal_chance", values.get("removal_chance", 0.2), help=words)
    return lambda: {"n": groups, "failures": failures, "removal_chance": chance}


def _seed(name: str, seed: int | None) -> int | None:
    words = "Deals the units at random into groups, acts the test out, and keeps only what it would have seen."
    if not controls.toggle("Censor this complete sample", f"{name}.acted_out", seed is not None, help=words):
        return None
    return controls.whole("Seed", f"{name}.seed", 1 if seed is None else seed, help="Another seed deals other groups.")
