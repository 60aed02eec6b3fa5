"""The controls of the priors: one for each parameter, or for a quantity that stands in for the time scale."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from lifeapp.analysis.editing.edits import rounded
from lifeapp.analysis.result import Result
from lifeapp.bayes.priors.quantity import quantity_prior
from lifeapp.bayes.priors.soland import prior_from_data
from lifeapp.bayes.priors.stated import PRIORS, AnyPrior, ConditionalGamma, Discrete, Range, Reciprocal
from lifeapp.bayes.settings import priors_on_quantities
from lifeapp.errors import InputError
from lifeapp.model.batch import MODE
from lifeapp.model.conditions import Conditions, conditions_text, conditions_words
from lifeapp.model.model import Model
from lifeapp.model.quantities import Quantity, parse_quantity
from lifeapp.present.primitives.glossary import HELP
from lifeapp.present.topics.fitted.curves import reference_steps
from lifeapp.ui.widgets import controls, show
from lifeapp.wording import Worded

FIELDS = {
    "shape": "Shape",
    "rate": "Rate",
    "scale": "Scale",
    "mu": "μ",
    "sigma": "σ",
    "low": "Lowest",
    "high": "Highest",
    "a": "a",
    "b": "b",
}
_QUANTITY = "quantity"
_KNOWN = {
    "B": "A B-life",
    "median": Worded("The median «life»"),
    "mean": Worded("The mean «life»"),
    "R": Worded("A «reliability»"),
}
_KNOWN_TOO = {"F": Worded("A «share failed»")}
# The kinds that suit a value of each range. A kind that a saved analysis holds is offered besides.
_POSITIVE = ("range", "gamma", "inverse_gamma", "lognormal", "normal", "uniform", "reciprocal")
KINDS = {
    "real": ("range", "normal", "uniform"),
    "positive": _POSITIVE,
    **dict.fromkeys(("share", "survival", "failure"), ("range", "beta", "uniform")),
}


class _Slot(NamedTuple):
    """One parameter's place among the priors. `name` begins its controls' names."""

    name: str
    model: Model
    parameter: str
    others: Mapping[str, AnyPrior]
    result: Callable[[], Result]
    conditions: Conditions


def edit_priors(
    name: str,
    model: Model,
    priors: Mapping[str, AnyPrior],
    result: Callable[[], Result],
    places: list[Any],
    conditions: Conditions = (),
) -> dict[str, AnyPrior]:
    """Each free parameter's controls go in one of `places`; with None there, its prior stays as it is.

    A new prior on a quantity holds under the `conditions`. All are drawn before a fault in any is raised.
    """
    edited, faults = dict(priors), []
    keys = {parameter: each.quantity.name for parameter, each in priors_on_quantities(priors, model).items()}
    # A conditional prior reads the discrete one, so it comes after it.
    multiplier = model.family.multiplier and model.family.multiplier.parameter
    order = sorted(model.free, key=lambda each: (isinstance(priors.get(each), ConditionalGamma), each == multiplier))
    for parameter in order:
        place, key = places[model.free.index(parameter)], keys.get(parameter, parameter)
        if place is None:
            continue
        others = {other: prior for other, prior in edited.items() if other != key}
        slot = _Slot(f"{name}.{model.distribution}.{parameter}", model, parameter, others, result, conditions)
        with place:
            try:
                edited = others | _edit_slot(slot, key, priors.get(key))
            except InputError as error:
                faults.append(f"The prior on {model.parameters[parameter].label} needs mending. {show.worded(error)}")
    if faults:
        raise InputError(faults[0])
    return edited


def _edit_slot(slot: _Slot, key: str, prior: AnyPrior | None) -> dict[str, AnyPrior]:
    """The prior under its key, or nothing for the default."""
    quantity, parameter = parse_quantity(slot.parameter, slot.model), slot.model.parameters[slot.parameter]
    was: str | None = prior.kind if prior else None
    if key != slot.parameter:
        was = _QUANTITY
    kinds: dict[str | None, str] = {None: "Weak default"}
    if _stands_for_lives(slot):
        kinds[_QUANTITY] = Worded("From a «life or reliability» that I know")
    offered = [*KINDS[quantity.scale], "discrete"]
    if parameter.link == "log" and any(isinstance(each, Discrete) for each in slot.others.values()):
        offered.append("conditional_gamma")
    kinds |= {
        kind: each.label for kind, each in PRIORS.items() if kind in offered or kind == was != "conditional_gamma"
    }
    words = f"{HELP['prior']} {parameter.label}: {show.say(parameter.meaning)}."
    kind = controls.select(f"Prior on {parameter.label}", f"{slot.name}.kind", was, kinds, help=words)
    prior = prior if kind == was else None
    if kind is None:
        return {}
    if kind == _QUANTITY:
        return _on_quantity(slot, key, prior)
    if kind == "conditional_gamma":
        return {slot.parameter: _soland(slot, prior if isinstance(prior, ConditionalGamma) else None)}
    return {slot.parameter: _edit_values(slot, slot.name, kind, prior, quantity)}


def _own_conditions(slot: _Slot) -> Conditions:
    """The page's, with the parameter's own failure mode."""
    component = slot.model.parameters[slot.parameter].component
    steady = tuple(pair for pair in slot.conditions if pair[0] not in (MODE, "without"))
    return (*steady, (MODE, component)) if component else steady


def _stands_for_lives(slot: _Slot) -> bool:
    """Whether a prior on a life would take this parameter's place."""
    with suppress(InputError):
        prior = quantity_prior(f"B(10){conditions_text(_own_conditions(slot))}", Reciprocal(), slot.model)
        return prior.parameter.name == slot.parameter
    return False


def _on_quantity(slot: _Slot, key: str, prior: AnyPrior | None) -> dict[str, AnyPrior]:
    here = _own_conditions(slot)
    old = parse_quantity(key if prior else f"B(10){conditions_text(here)}", slot.model)
    was = "median" if old.name.lstrip().startswith("median") else old.kind
    choices = _KNOWN | {kind: words for kind, words in _KNOWN_TOO.items() if kind == was}
    first, second, third = st.columns(3)
    with first:
        text = kind = controls.select("What I know", f"{slot.name}.known", was, choices)
    with second:
        if kind == "B":
            percent = old.argument if was == "B" else 10
            text = f"B({controls.number('By which fail, %', f'{slot.name}.percent', percent):.12g})"
        elif kind in ("R", "F"):
            time = (
                old.argument if old.kind in ("R", "F") else centre_of(slot.result, parse_quantity("B(10)", slot.model))
            )
            text = f"{kind}({controls.number('At time', f'{slot.name}.time', time):.12g})"
    conditions = old.conditions
    if here != conditions and st.button("Move it to this page's conditions", key=f"{slot.name}.move", type="tertiary"):
        conditions = here
    quantity = parse_quantity(text + conditions_text(conditions), slot.model)
    if (quantity.form, quantity.argument) == (old.form, old.argument) and kind == was:
        quantity = old
    # Numbers for a life mean nothing for a reliability.
    prior = prior if quantity.scale == old.scale else None
    name, was_kind = f"{slot.name}.{quantity.scale}", prior.kind if prior else "range"
    # The menu is a sixth of the page wide.
    forms = {each: PRIORS[each].label for each in (*KINDS[quantity.scale], was_kind)} | {"range": "A range"}
    with third:
        form = controls.select("Given as", f"{name}.form", was_kind, forms)
    prior = _edit_values(slot, name, form, prior if form == was_kind else None, quantity)
    if slot.model.has_conditions:
        show.caption(f"It holds {conditions_words(conditions) or 'at the reference conditions'}.")
    return {quantity.name: prior}


def centre_of(result: Callable[[], Result], quantity: Quantity) -> float:
    """A round value near the data's."""
    estimate = None
    with suppress(InputError):
        estimate = result().fit.estimate(quantity.name)
    if not (estimate and 1e-100 < abs(estimate) < 1e100):
        estimate = float(np.nan_to_num(quantity.values(quantity.model.point(_examples(quantity.model))), posinf=1))
    return float(np.clip(estimate, 0.01, 0.99)) if quantity.range[1] == 1 else rounded(estimate, 1)


def _examples(model: Model) -> dict[str, float]:
    return {name: model.parameters[name].example for name in model.free}


def starting(kind: str, centre: float, quantity: Quantity) -> dict[str, Any]:
    """A wide prior about a round value, for the user to change."""
    size, (least, most) = abs(centre) or 1.0, quantity.range
    if most == 1:
        odds = centre / (1 - centre) * np.array([1 / 8, 1 / 2, 1, 2, 8])
        spread = [min(rounded(each), 0.999) for each in odds / (1 + odds)]
    elif least >= 0:
        spread = [rounded(size * factor) for factor in (0.25, 0.5, 1, 2, 4)]
    else:
        spread = [rounded(centre + size * step) for step in (-1, -0.5, 0, 0.5, 1)]
    values: dict[str, dict[str, Any]] = {
        "range": {"low": spread[0], "high": spread[-1], "probability": 0.95},
        "gamma": {"shape": 2, "rate": rounded(2 / size)},
        "inverse_gamma": {"shape": 3, "scale": rounded(2 * size)},
        "lognormal": {"mu": rounded(np.log(size)), "sigma": 1},
        "normal": {"mu": centre, "sigma": size},
        "beta": {"a": rounded(4 * size), "b": rounded(4 * abs(1 - size))},
        "uniform": {
            "low": 0 if least >= 0 else centre - 3 * size,
            "high": min(rounded(max(centre, 0) + 4 * size), most),
        },
        "discrete": {"values": list(dict.fromkeys(value for value in spread if least < value < most))},
    }
    return values.get(kind, {})


def _edit_values(slot: _Slot, name: str, kind: str, prior: AnyPrior | None, quantity: Quantity) -> AnyPrior:
    values = prior.to_dict() if prior else starting(kind, centre_of(slot.result, quantity), quantity)
    if kind == "range":
        return _between(name, values, quantity)
    if kind == "discrete":
        listed = controls.numbers("Values", f"{name}.values", values["values"])
        shares = controls.numbers(
            "Probabilities", f"{name}.shares", values.get("probabilities", ()), placeholder="Equal"
        )
        return Discrete.parse({"values": listed, "probabilities": shares or None})
    fields = [field for field in PRIORS[kind].model_fields if field != "kind"]
    chosen, words = {}, f"${PRIORS[kind].formula}$"
    for column, field in zip(st.columns(len(fields)) if fields else (), fields, strict=True):
        with column:
            chosen[field] = controls.number(FIELDS[field], f"{name}.{kind}.{field}", values[field], help=words)
    return PRIORS[kind].parse(chosen)


def _between(name: str, values: Mapping[str, float], quantity: Quantity) -> Range:
    percent = 100 if quantity.scale in ("survival", "failure") else 1
    sign = ", %" if percent == 100 else ""
    first, second, third = st.columns(3)
    with first:
        low = controls.number(f"From{sign}", f"{name}.from", rounded(percent * values["low"], 12))
    with second:
        high = controls.number(f"To{sign}", f"{name}.to", rounded(percent * values["high"], 12))
    with third:
        words = "How sure you are that it lies between the two. The rest of your belief is split evenly."
        belief = controls.number("Belief, %", f"{name}.belief", rounded(100 * values["probability"], 12), help=words)
    if not 0 < belief < 100:
        raise InputError("The belief must lie between 0 and 100%.")
    if percent == 100 and not (low > 0 and high < 100):
        raise InputError("The two values must lie above 0 and below 100%.")
    ends = {"low": rounded(low / percent, 12), "high": rounded(high / percent, 12)}
    return Range.parse(ends | {"probability": rounded(belief / 100, 12)})


def _soland(slot: _Slot, prior: ConditionalGamma | None) -> AnyPrior:
    name, model, key, others, result, _ = slot
    discrete = {key: each for key, each in others.items() if isinstance(each, Discrete)}
    on = prior.on if prior and prior.on in discrete else next(iter(discrete))
    ways = {"beliefs": "Two beliefs", "typed": "Type the pairs"}
    way = controls.segments(
        "Gamma pairs from", f"{name}.way", "beliefs" if prior and prior.reliability else "typed", ways
    )
    if way == "typed":
        ones = [1.0] * len(discrete[on].values)
        shapes = controls.numbers(
            "Shapes a", f"{name}.shapes", (prior and prior.shapes) or ones, help="One for each discrete value."
        )
        rates = controls.numbers("Rates b", f"{name}.rates", (prior and prior.rates) or ones)
        return ConditionalGamma.parse({"on": on, "shapes": shapes, "rates": rates})
    above = st.container()
    beliefs: Sequence[tuple[float, float]] = (prior and prior.reliability) or ()
    if (
        st.button("Fill in from the data", key=f"{name}.fill", type="tertiary", icon=":material/auto_fix_high:")
        or not beliefs
    ):
        beliefs = prior_from_data(model, key, on, discrete[on], reference_steps(result())).reliability or ()
    chosen = []
    for at, (time, share) in enumerate(beliefs, start=1):
        left, right = above.columns(2)
        with left:
            time = controls.number(f"Time {at}", f"{name}.time{at}", time)
        with right:
            chosen.append((time, controls.number(f"Reliability {at}", f"{name}.share{at}", share)))
    show.caption("Beliefs filled in from Kaplan–Meier use the data twice, so the intervals come out too narrow.")
    return ConditionalGamma.parse({"on": on, "reliability": chosen})
