"""The controls of one parameter's prior."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import streamlit as st

from lifeapp.analysis.editing.edits import rounded
from lifeapp.analysis.result import Result
from lifeapp.bayes.priors.soland import prior_from_data
from lifeapp.bayes.priors.stated import PRIORS, AnyPrior, ConditionalGamma, Discrete, Gamma, Lognormal, Normal
from lifeapp.errors import InputError
from lifeapp.model.model import Model
from lifeapp.model.parameters import Parameter
from lifeapp.present.primitives.glossary import HELP
from lifeapp.present.topics.fitted.curves import reference_steps
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

_FIELDS = {"shape": "Shape", "rate": "Rate", "mu": "μ", "sigma": "σ", "low": "Lowest", "high": "Highest"}
_BETWEEN = "between"


def _kinds(parameter: Parameter, others: Mapping[str, AnyPrior], chosen: str | None) -> dict[str | None, str]:
    kinds: dict[str | None, str] = {None: "Weak default", _BETWEEN: "Between two values"}
    kinds |= {kind: prior.label for kind, prior in PRIORS.items()}
    if not parameter.positive:
        kinds = {
            kind: label
            for kind, label in kinds.items()
            if kind not in ("gamma", "lognormal", "reciprocal") or kind == chosen
        }
    if parameter.link != "log" or not any(isinstance(each, Discrete) for each in others.values()):
        del kinds["conditional_gamma"]
    return kinds


def _starting(kind: str, centre: float, parameter: Parameter) -> dict[str, Any]:
    """A wide prior about a round value, for the user to change."""
    size, positive, most = abs(centre) or 1.0, parameter.positive, parameter.range[1]
    spread = (
        [rounded(size * f) for f in (0.5, 0.75, 1, 1.5, 2)]
        if positive
        else [rounded(centre + size * f) for f in (-0.5, 0, 0.5)]
    )
    values: dict[str, dict[str, Any]] = {
        "gamma": {"shape": 2, "rate": rounded(2 / size)},
        "lognormal": {"mu": rounded(np.log(size)), "sigma": 1},
        "normal": {"mu": centre, "sigma": size},
        "uniform": {"low": 0 if positive else centre - 3 * size, "high": min(rounded(max(centre, 0) + 4 * size), most)},
        "discrete": {"values": [value for value in spread if value < most]},
    }
    return values.get(kind, {})


def edit_priors(
    name: str, model: Model, priors: Mapping[str, AnyPrior], result: Callable[[], Result], places: list[Any]
) -> dict[str, AnyPrior]:
    """Each free parameter's controls go in one of `places`; with None there, its prior stays as it is.

    All are drawn before a fault in any is raised.
    """
    edited, faults = dict(priors), []
    # A conditional prior reads the discrete one, so it comes after it.
    multiplier = model.family.multiplier and model.family.multiplier.parameter
    for key in sorted(model.free, key=lambda key: (isinstance(priors.get(key), ConditionalGamma), key == multiplier)):
        if (place := places[model.free.index(key)]) is None:
            continue
        with place:
            try:
                others = {other: prior for other, prior in edited.items() if other != key}
                prior = _edit_prior(f"{name}.{model.distribution}.{key}", model, key, priors.get(key), others, result)
                edited = others if prior is None else edited | {key: prior}
            except InputError as error:
                faults.append(f"The prior on {model.parameters[key].label} needs mending. {show.worded(error)}")
    if faults:
        raise InputError(faults[0])
    return edited


def _centre(model: Model, key: str, result: Callable[[], Result]) -> float:
    try:
        estimate = result().fit.estimate(key)
    except InputError:
        estimate = None
    return rounded(estimate if estimate and 1e-100 < abs(estimate) < 1e100 else model.parameters[key].example, 1)


def _edit_prior(
    name: str,
    model: Model,
    key: str,
    prior: AnyPrior | None,
    others: Mapping[str, AnyPrior],
    result: Callable[[], Result],
) -> AnyPrior | None:
    parameter, view = model.parameters[key], current().view
    as_range = isinstance(prior, Gamma | Lognormal | Normal) and view.get(f"{name}.form") == _BETWEEN
    was = _BETWEEN if as_range else prior.kind if prior else None
    words = f"{HELP['prior']} {parameter.label}: {parameter.meaning}."
    kind = controls.select(
        f"Prior on {parameter.label}", f"{name}.kind", was, _kinds(parameter, others, was), help=words
    )
    view.pop(f"{name}.form", None)
    if kind is None:
        return None
    if kind == _BETWEEN:
        view[f"{name}.form"] = _BETWEEN
        ranged = prior if isinstance(prior, Gamma | Lognormal | Normal) else None
        return _between(name, ranged, _centre(model, key, result), parameter.positive)
    if kind == "conditional_gamma":
        return _soland(name, model, key, prior if isinstance(prior, ConditionalGamma) else None, others, result)
    values = (
        prior.to_dict() if prior and prior.kind == kind else _starting(kind, _centre(model, key, result), parameter)
    )
    if kind == "discrete":
        chosen: dict[str, Any] = {"values": controls.numbers("Values", f"{name}.values", values["values"])}
        shares = controls.numbers(
            "Probabilities", f"{name}.shares", values.get("probabilities", ()), placeholder="Equal"
        )
        return Discrete.parse(chosen | {"probabilities": shares or None})
    fields = [field for field in PRIORS[kind].model_fields if field != "kind"]
    chosen, words = {}, f"${PRIORS[kind].formula}$"
    for column, field in zip(st.columns(len(fields)) if fields else (), fields, strict=True):
        with column:
            chosen[field] = controls.number(_FIELDS[field], f"{name}.{kind}.{field}", values[field], help=words)
    return PRIORS[kind].parse(chosen)


def _between(name: str, prior: Gamma | Lognormal | Normal | None, centre: float, positive: bool) -> AnyPrior:
    was = controls.remembered(f"{name}.belief", 95.0)
    was = was if 0 < was < 100 else 95.0
    if prior:
        ends = [rounded(end, 6) for end in prior.exceeded_by(np.array([50 + was / 2, 50 - was / 2]) / 100)]
    else:
        ends = (
            [rounded(centre / 4, 1), 4 * centre]
            if positive
            else [centre - (abs(centre) or 1), centre + (abs(centre) or 1)]
        )
    first, second, third = st.columns(3)
    with first:
        low = controls.number("From", f"{name}.from", ends[0])
    with second:
        high = controls.number("To", f"{name}.to", ends[1])
    with third:
        belief = controls.viewed(controls.number, "Belief, %", f"{name}.belief", 95.0)
    if prior is None or (low, high, belief) != (*ends, was):
        prior = (type(prior) if prior else Lognormal if positive else Normal).between(low, high, belief / 100)
    show.caption(f"That is: {prior.describe()}.")
    return prior


def _soland(
    name: str,
    model: Model,
    key: str,
    prior: ConditionalGamma | None,
    others: Mapping[str, AnyPrior],
    result: Callable[[], Result],
) -> AnyPrior:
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
    slot = st.container()
    beliefs: Sequence[tuple[float, float]] = (prior and prior.reliability) or ()
    if (
        st.button("Fill in from the data", key=f"{name}.fill", type="tertiary", icon=":material/auto_fix_high:")
        or not beliefs
    ):
        beliefs = prior_from_data(model, key, on, discrete[on], reference_steps(result())).reliability or ()
    chosen = []
    for at, (time, share) in enumerate(beliefs, start=1):
        left, right = slot.columns(2)
        with left:
            time = controls.number(f"Time {at}", f"{name}.time{at}", time)
        with right:
            chosen.append((time, controls.number(f"Reliability {at}", f"{name}.share{at}", share)))
    show.caption("Beliefs filled in from Kaplan–Meier use the data twice, so the intervals come out too narrow.")
    return ConditionalGamma.parse({"on": on, "reliability": chosen})
