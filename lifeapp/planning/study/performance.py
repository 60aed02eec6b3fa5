"""How well an estimator or an interval did over a cell's replicates. Each figure has its Monte Carlo standard error.

A mean's error is sd / √replicates. A share's is Wilson's, and a median's comes from its binomial rank.
Source: Morris, White and Crowther (2019), for the measures and the errors of means.
"""

import math
from dataclasses import dataclass

import numpy as np

from lifeapp.bayes.summaries.losses import Loss
from lifeapp.numerics.arrays import Array, Real, finite, ignoring_overflow
from lifeapp.numerics.tolerances.planning import DOMINATING_ONE_IN

# With fewer replicates than this, the worst one often gives half of the MSE by chance.
FEWEST_TO_JUDGE = 30
# Under a discrete prior a limit can be the truth itself, but for this much relative rounding.
SAME_AS_TRUTH = 1e-14
# The length of `interval_sums`: four counts, and two sums each for the width and the two limits.
SUMS = 10


@dataclass(frozen=True)
class Accuracy:
    """Over the `used` replicates that gave an estimate; `conditional` if others gave none.

    `risk` is the mean of a Bayes estimator's own loss. `unsettled` marks an MSE that a few replicates dominate.
    The Monte Carlo error of the `mean` estimate is that of the bias.
    """

    used: int
    conditional: bool
    bias: float | None = None
    bias_error: float | None = None
    mse: float | None = None
    mse_error: float | None = None
    median_absolute_error: float | None = None
    median_absolute_error_error: float | None = None
    risk: float | None = None
    risk_error: float | None = None
    unsettled: bool = False
    mean: float | None = None


@dataclass(frozen=True)
class Coverage:
    """Over the `used` replicates that gave an interval; `conditional` if others gave none.

    `open` of them lack a limit. They cover everything on that side, and are left out of the mean `width`, `lower`
    and `upper`. `too_high` is the share whose lower limit lies above the truth, and `too_low` its opposite.
    """

    used: int
    conditional: bool
    open: int = 0
    coverage: float | None = None
    coverage_error: float | None = None
    width: float | None = None
    width_error: float | None = None
    lower: float | None = None
    lower_error: float | None = None
    upper: float | None = None
    upper_error: float | None = None
    too_high: float | None = None
    too_high_error: float | None = None
    too_low: float | None = None
    too_low_error: float | None = None


def _mean(values: Array) -> tuple[float | None, float | None]:
    with ignoring_overflow():  # Wild estimates overflow, and their figure is then missing.
        error = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else None
        return finite(values.mean()), finite(error)


def accuracy(estimates: Array, truth: float, loss: Loss | None, mles: Real = math.nan) -> Accuracy:
    """A balanced loss also needs the same replicates' `mles`."""
    exists = ~np.isnan(estimates)
    given = estimates[exists]
    used, conditional = len(given), len(given) < len(estimates)
    if not used:
        return Accuracy(used, conditional)
    with ignoring_overflow():
        sizes = np.sort(np.abs(given - truth))
        losses = loss(estimates, truth, mles)[exists] if loss else None
        squares = sizes**2
        largest, total = squares[-math.ceil(used / DOMINATING_ONE_IN) :].sum(), squares.sum()
    # The median's rank is binomial, so the sizes two standard deviations of rank to either side span four errors.
    ranks = (used - 1) / 2 + math.sqrt(used) * np.array([-1, 0, 1])
    below, median, above = np.interp(ranks, np.arange(used), sizes)
    return Accuracy(
        used,
        conditional,
        *_mean(given - truth),
        *_mean(squares),
        finite(median),
        finite((above - below) / 4) if ranks[0] >= 0 else None,
        *((None, None) if losses is None else _mean(losses)),
        unsettled=bool(np.isinf(largest) or (used >= FEWEST_TO_JUDGE and largest > total / 2)),
        mean=_mean(given)[0],
    )


def interval_sums(ends: Array, is_open: Array, truth: Array) -> Array:
    """From limits shaped (quantities, replicates, 2), all that `coverage` needs of each quantity.

    That is how many intervals there are, are closed, lie too high and lie too low; then for the closed ones' width,
    lower limit and upper limit, the total and the sum of squared deviations.
    """
    given = ~np.isnan(ends).any(axis=-1)
    closed, slack = given & ~is_open, SAME_AS_TRUTH * np.nan_to_num(np.abs(truth), posinf=0)
    sums = [given, closed, given & (ends[..., 0] > truth + slack), given & (ends[..., 1] < truth - slack)]
    lower, upper = np.moveaxis(np.where(closed[..., None], ends, 0), -1, 0)
    with ignoring_overflow():
        for values in (upper - lower, lower, upper):
            mean = values.sum(axis=1, keepdims=True) / np.maximum(closed.sum(axis=1, keepdims=True), 1)
            sums += [values, np.where(closed, values - mean, 0) ** 2]
        return np.stack(sums, axis=-1).sum(axis=1)


def coverage(sums: Array, replicates: int) -> Coverage:
    """From the `interval_sums` of a cell's chunks, one row each."""
    used, closed, too_high, too_low = sums[:, :4].sum(axis=0).astype(int).tolist()
    if not used:
        return Coverage(0, True)
    width, lower, upper = (_pooled_mean(sums[:, 1], sums[:, at], sums[:, at + 1]) for at in (4, 6, 8))
    covered, high, low = (_share(count, used) for count in (used - too_high - too_low, too_high, too_low))
    return Coverage(used, used < replicates, used - closed, *covered, *width, *lower, *upper, *high, *low)


def _share(count: int, total: int) -> tuple[float, float]:
    """With Wilson's error: the plain one would claim no error at all when every interval covers."""
    return count / total, math.sqrt(count * (1 - count / total) + 0.25) / (total + 1)


def _pooled_mean(counts: Array, totals: Array, squares: Array) -> tuple[float | None, float | None]:
    with ignoring_overflow():
        count = counts.sum()
        mean = totals.sum() / count
        between = counts @ (totals / np.maximum(counts, 1) - mean) ** 2
        return finite(mean), finite(np.sqrt((squares.sum() + between) / (count - 1) / count))
