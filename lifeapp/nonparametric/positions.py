"""Probability plots: where the data's points go, and the scales on which a distribution is a straight line.

A failure goes at Benard's median rank, (i − 0.3) / (n + 0.4), with i Johnson's rank, which allows for survivors.
Source: Abernethy (2006).
"""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.nonparametric.curves.empirical import empirical
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow


class Paper(NamedTuple):
    """`height` of the share failed is a straight line against time, or against its logarithm."""

    label: str
    log_time: bool
    height: Callable[[Real], Values]


def _hazard(failed_share: Real) -> Values:
    with ignoring_overflow():
        return -np.log1p(np.negative(failed_share))


def _log_hazard(failed_share: Real) -> Values:
    with ignoring_overflow():
        return np.log(_hazard(failed_share))


def _largest_extreme(failed_share: Real) -> Values:
    with ignoring_overflow():
        return -np.log(-np.log(failed_share))


PAPERS: Mapping[str, Paper] = MappingProxyType(
    {
        "weibull": Paper("Weibull", True, _log_hazard),
        "lognormal": Paper("Lognormal", True, lambda share: special.ndtri(share)),
        "loglogistic": Paper("Log-logistic", True, lambda share: special.logit(share)),
        "inverse_weibull": Paper("Inverse Weibull", True, _largest_extreme),
        "exponential": Paper("Exponential", False, _hazard),
        "normal": Paper("Normal", False, lambda share: special.ndtri(share)),
        "smallest_extreme_value": Paper("Smallest extreme value", False, _log_hazard),
        "largest_extreme_value": Paper("Largest extreme value", False, _largest_extreme),
        "logistic": Paper("Logistic", False, lambda share: special.logit(share)),
    }
)


def johnson_ranks(at_risk: Array, failed: Array, units: int) -> tuple[Array, Array]:
    """The adjusted rank reached before each failure time, and what each failure at that time adds to it.

    A failure adds (units + 1 − the rank before) / (1 + the units at risk).
    """
    left = (units + 1) * np.append(1.0, np.cumprod(1 - failed / (at_risk + 1)))[:-1]
    return units + 1 - left, left / (at_risk + 1)


def benard(rank: Array, units: int) -> Array:
    """Benard's approximation to the median of the share failed at a rank."""
    return (rank - 0.3) / (units + 0.4)


def plotting_positions(data: LifeData, origin_survival: float = 1.0) -> tuple[Array, Array]:
    """One point for each distinct failure time: the times, and the shares failed, strictly between 0 and 1.

    Exact failures get Benard's median rank from Johnson's adjusted rank, ties at their mean rank. Inspection data
    get Turnbull's estimate at each interval's end. With delayed entry the data say nothing of life before the first
    entry: `origin_survival`, a model's reliability at that age, puts the points on the model's scale.
    """
    estimate = empirical(data)
    if estimate.at_risk is None or estimate.failed is None:
        exact = estimate.starts == estimate.times
        share = 1 - np.where(exact, (estimate.before + estimate.survival) / 2, estimate.survival)
    else:
        before, increment = johnson_ranks(estimate.at_risk, estimate.failed, data.units)
        share = benard(before + increment * (estimate.failed + 1) / 2, data.units)
    shown = share < 1
    return estimate.times[shown], (1 - origin_survival) + origin_survival * share[shown]
