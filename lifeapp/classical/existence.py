"""Why a fit has no interior maximum, in plain words, and what to try."""

import numpy as np

from lifeapp.classical.maximise import Maxima, drift
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import Note, counted
from lifeapp.model.distributions import DISTRIBUTIONS
from lifeapp.model.family import Limit
from lifeapp.model.model import Model
from lifeapp.model.quantities import Quantity

_OTHERWISE = "fix a parameter at a known value, or use Bayes estimates, where a prior supplies what the data lack."


def explain(data: LifeData, model: Model, maxima: Maxima | None) -> tuple[Note, ...]:
    """The reason for the status, then remarks on stress levels. `maxima` is None if there was nothing to climb."""
    if maxima is None:
        message = (
            "No unit has failed, so the likelihood only rises as life gets longer, and has no maximum. "
            "Bayes estimates still work: give a prior for what you believe."
        )
        return (Note("no_failures", message),)
    stress = _stress_notes(data, model)
    if maxima.status[0] == "ok":
        return stress
    if maxima.status[0] == "none":
        return (Note("no_maximum", _why_none(data, model, maxima)), *stress)
    ((name, floor),) = model.floors.items()
    message = (
        f"The maximum lies on the bound {name} = {floor:g}. Standard errors and intervals assume a maximum inside the "
        f"range, and are withheld. Fix {name} at {floor:g}, lower the bound, or use Bayes intervals."
    )
    return (Note("boundary", message), *stress)


def limit_approached(model: Model, maxima: Maxima) -> Limit | None:
    """The simpler family toward which a search without a maximum ran, if the distribution declares one there."""
    directions = {} if model.fixed else _directions(model, maxima)
    return next((each for each in model.family.limits if directions.get(each.parameter) == each.direction), None)


def _directions(model: Model, maxima: Maxima) -> dict[str, int]:
    parameters = (Quantity(model, "parameter", parameter=name) for name in model.free)
    return {q.parameter: int(drift(q, maxima.along_ridge, maxima.status)[0]) for q in parameters}


def _why_none(data: LifeData, model: Model, maxima: Maxima) -> str:
    if maxima.loglik[0] == -np.inf:
        return "The data are impossible under this model, to the precision of the computer. Check the fixed values."
    runs = _runs(model, _directions(model, maxima))
    failures = data.select(~data.is_survivor & (data.count > 0))
    if model.stress and model.stress.parameter.name in model.free and len(_failures_by_level(data, model)[1]) < 2:
        return (
            "All failures happened at one stress, so the effect of stress cannot be estimated. "
            f"Fix {model.stress.parameter.name} at a known value, or give it a prior and use Bayes estimates."
        )
    simplest = "Try a one-parameter model such as the exponential, " if len(model.free) > 1 else "Add data, "
    if failures.lower.max() <= failures.upper.min() and (data.lower[data.count > 0] <= failures.upper.min()).all():
        seen = "The only failure is" if data.failures == 1 else "The failures could all be at one time that is"
        return (
            f"{seen} no earlier than any survivor, so the data show no spread of lives: the likelihood keeps rising "
            f"as the distribution narrows to a point. {simplest}{_OTHERWISE}"
        )
    if limit := limit_approached(model, maxima):
        return (
            f"The likelihood keeps rising as {runs}, where the model turns into {limit.family}. "
            f"Try the {DISTRIBUTIONS[limit.try_instead].label} model instead, {_OTHERWISE}"
        )
    how = f"does not fall as {runs}" if runs else "is level along a line of parameter values"
    return (
        f"The likelihood {how}: {counted(data.failures, 'failure')} of this kind cannot pin down "
        f"{counted(len(model.free), 'free parameter')}. Try a simpler model, {_OTHERWISE}"
    )


def _runs(model: Model, directions: dict[str, int]) -> str:
    def end(name: str, direction: int) -> str:
        return "infinity" if direction > 0 else "0" if model.parameters[name].positive else "minus infinity"

    ends: dict[str, list[str]] = {}
    for name, direction in directions.items():
        if direction:
            ends.setdefault(end(name, direction), []).append(model.parameters[name].symbol)
    return ", and ".join(
        f"{' and '.join(names)} {'goes' if len(names) == 1 else 'go'} to {to}" for to, names in ends.items()
    )


def _failures_by_level(data: LifeData, model: Model) -> tuple[set[float], set[float]]:
    """The stress levels of the test, and those at which something failed."""
    assert model.stress is not None
    design, held = model.stress, data.count > 0
    failed = held & ~data.is_survivor
    levels = [design.level_at(time, data.stress) for time in (data.upper, np.nextafter(data.lower, np.inf))]
    with_failures = {*np.unique(levels[0][failed]).tolist(), *np.unique(levels[1][failed & data.is_interval]).tolist()}
    return set(design.test_levels if design.stepped else np.unique(levels[0][held]).tolist()), with_failures


def _stress_notes(data: LifeData, model: Model) -> tuple[Note, ...]:
    if model.stress is None:
        return ()
    tested, with_failures = _failures_by_level(data, model)
    empty = sorted(tested - with_failures)
    if not empty or len(tested) > 12:
        return ()
    if model.stress.stepped:
        steps = [str(step) for step, level in enumerate(model.stress.test_levels, start=1) if level in empty]
        place = f"in step {' or '.join(steps)}"
    else:
        place = f"at stress {' or '.join(f'{level:g}' for level in empty)}"
    message = (
        f"No unit failed {place}. Surviving it counts in the fit, but only bounds the failure rate there from above."
    )
    return (Note("stress_without_failures", message),)
