"""What must be said of a maximum that exists: that it lies on a boundary, or that another fit is nearly as good."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from lifeapp.classical.maximum.maximise import Maxima, drift, maximise
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note, shortened
from lifeapp.model.below_zero import fitted_notes
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.model import Model
from lifeapp.model.parameters import Parameter
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.tolerances import maximum as tolerances

# Half the 95% point of χ²(1): a fit that is less far below the maximum lies within the 95% likelihood region.
CLOSE = 1.92

_WITHHELD = "Standard errors and intervals assume a maximum inside the range, and are withheld."
_AT_FIRST_FAILURE = (
    "The likelihood is greatest with the threshold at the first «failure», so the estimate of the threshold is always "
    "a little too high. Standard errors, and the intervals that rest on them, do not hold there."
)
_MEANINGS = {"share": "every «unit» can «fail»", "threshold": "there is no «failure-free» period"}


def remarks(data: LifeData, model: Model, maxima: Maxima) -> Iterator[Note]:
    reached = ends_reached(model, maxima)
    for name, end in reached:
        yield Note("boundary", _on_boundary(model, model.parameters[name], end))
    if maxima.status[0] == "boundary" and not reached:
        yield Note("boundary", _AT_FIRST_FAILURE)
    if note := _share_or_life(data, model, maxima):
        yield note
    if model.reaches_below_zero:
        yield from fitted_notes(model, maxima.point, model.covariates_of(data))
    if model.law.has_singularities and (note := _close_maximum(model, maxima)):
        yield note


def ends_reached(model: Model, maxima: Maxima) -> list[tuple[str, float]]:
    """The ends of the parameters' own ranges on which the maximum lies."""
    ends = model.ends if maxima.status[0] == "boundary" else ()
    return [
        (name, end)
        for name, end in ends
        if np.ravel(maxima.point[name])[0] == model.parameters[name].unconstrained(end)
    ]


def only_shares_run(model: Model, maxima: Maxima) -> bool:
    """Whether a search found no maximum only because the population's shares run to 0 or 1 under some conditions."""
    free = (Quantity(model, "parameter", parameter=name) for name in model.free)
    running = (each for each in free if drift(each, maxima.along_ridge, maxima.status, maxima.yardstick(each))[0])
    names = {each.parameter.removesuffix(model.parameters[each.parameter].column) for each in running}
    return bool(names) and names <= set(model.shares) and not maxima.singular[0]


def _on_boundary(model: Model, parameter: Parameter, end: float) -> str:
    name = parameter.name
    if meaning := _MEANINGS.get(parameter.role):
        remedy = "The plain model gives the same estimates, with intervals."
        if sum(each.role in _MEANINGS for each in model.parameters.values()) > 1:
            remedy = f"Fix {name} at {end:g} for the same estimates, with intervals."
        meaning += f" of '{shortened(parameter.component)}'" * bool(parameter.component and parameter.role == "share")
        return f"The maximum lies on the bound {name} = {end:g}: at the best fit {meaning}. {_WITHHELD} {remedy}"
    return (
        f"The maximum lies on the bound {name} = {end:g}. {_WITHHELD} "
        f"Fix {name} at {end:g}{', lower the bound,' * bool(parameter.boundary)} or use Bayes intervals."
    )


def _if_all_can_fail(data: LifeData, model: Model, maxima: Maxima, name: str) -> float:
    """The highest log-likelihood with that share at 1. Terms on the share then act on life."""
    if name in maxima.on_boundary:
        return float(maxima.on_boundary[name][0])
    if name in model.boundaries or len(model.shares) > 1:
        return -np.inf
    with suppress(InputError):
        return float(maximise(Likelihood(data, model.changed(population=None))).loglik[0])
    return -np.inf


def _share_or_life(data: LifeData, model: Model, maxima: Maxima) -> Note | None:
    """A share of 1 fits about as well, and the oldest units are still working."""
    shares = [name for name in model.shares if name in model.free and model.parameters[name].boundary == 1]
    if not shares:
        return None
    held = data.count > 0
    ends_with_survivors = data.last_seen[held].max() == data.lower[held & data.is_survivor].max(initial=-np.inf)
    if not ends_with_survivors:
        return None
    if maxima.loglik[0] - max(_if_all_can_fail(data, model, maxima, name) for name in shares) > CLOSE:
        return None
    message = (
        "The data cannot tell a small share that can «fail» from a long «life»: they are also consistent with every "
        "«unit» «failing» in the end. The two agree within the ages observed, and not beyond them. Only a longer "
        "test, or knowledge of the cause, can decide."
    )
    return Note("share_or_long_life", message)


def _close_maximum(model: Model, maxima: Maxima) -> Note | None:
    searches = maxima.searches[0]
    gaps = np.where(searches.converged, maxima.loglik[0] - searches.value, np.inf)
    gaps[gaps < tolerances.SAME_MAXIMUM] = np.inf
    if gaps.min() > CLOSE:
        return None
    other = model.natural(maxima.coordinates.point(searches.z[gaps.argmin()]))
    values = ", ".join(f"{model.parameters[name].symbol} = {float(value):,.3g}" for name, value in other.items())
    message = (
        f"Another maximum is nearly as high, only {gaps.min():.2g} lower in log-likelihood, at {values}. "
        "The data do not settle how the «units» divide into two subpopulations."
    )
    return Note("close_maximum", message)
