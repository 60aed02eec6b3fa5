"""The few functions from which the distributions are composed, each accurate in both far tails.

A `Curve` function takes y and returns (g(y), log |g′(y)|), so that composing them only adds the second members.

Source: Mächler (2012), for log(1 − exp(−a)).
"""

import functools
from collections.abc import Sequence

import numpy as np

from lifeapp.numerics import special
from lifeapp.numerics.arrays import Real, Values

Curve = tuple[Values, Values]

# Below this, 1 + exp(y) is 1 in floating point.
NEGLIGIBLE = -40.0
_TINY = 1e-280
_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


def flip(y: Real) -> Curve:
    """log(−log F) from y = log(−log S), where F = 1 − S. It is its own inverse."""
    cumulative = np.exp(y)
    other = np.where(y < NEGLIGIBLE, -y, np.log1p(1 / np.expm1(cumulative)))
    flipped = np.where(cumulative > -NEGLIGIBLE, -cumulative, np.log(other))
    return flipped, (y + other) - (flipped + cumulative)


def log_softplus(y: Real) -> Curve:
    """log log(1 + exp y)."""
    excess = np.log1p(np.exp(-np.abs(y)))
    value = np.where(y < NEGLIGIBLE, y, np.log(np.maximum(y, 0) + excess))
    return value, np.minimum(y, 0) - excess - value


def log_expm1(y: Real) -> Curve:
    """log(exp(exp y) − 1), the inverse of `log_softplus`."""
    inner = np.exp(y)
    share = np.where(y < NEGLIGIBLE, y, np.log(-np.expm1(-inner)))
    return inner + share, y - share


def log_probability(log_cumulative: Real) -> Values:
    """log(1 − exp(−H)) from log H."""
    return -np.exp(flip(log_cumulative)[0])


def log_sum(a: Real, b: Real) -> Values:
    """NumPy's `logaddexp`, several times quicker. `fmin` turns the NaN of inf − inf into 0."""
    return np.maximum(a, b) + np.log1p(np.exp(np.fmin(-np.abs(a - b), 0)))


def log_cumulative_of_mixture(parts: Sequence[tuple[Real, Real]], log_survival: Real) -> Values:
    """log H where F = Σ w·(1 − exp(−H_k)), given the pairs (log w, log H_k) and log S, which is exact only if small."""
    failed = sum(-np.exp(log_share) * np.expm1(-np.exp(log_cumulative)) for log_share, log_cumulative in parts)
    mixed = np.log(-np.where(failed < 0.5, np.log1p(-failed), log_survival))
    if np.any(lost := failed < _TINY):
        exact = functools.reduce(log_sum, [log_share + log_probability(each) for log_share, each in parts])
        return np.where(lost, exact, mixed)
    return mixed


def log_difference(larger: Real, smaller: Real) -> Values:
    """log(exp larger − exp smaller)."""
    return larger + np.log(-np.expm1(smaller - larger))


def log_cumulative_of(log_cdf: Real, log_survival: Real) -> Values:
    """log H = log(−log S), from whichever of log F and log S still has its digits."""
    early = np.where(log_cdf < NEGLIGIBLE, log_cdf, np.log(-np.log1p(-np.exp(log_cdf))))
    return np.where(log_cdf < log_survival, early, np.log(-log_survival))


def normal(z: Real) -> Curve:
    """The log cumulative hazard of the standard normal distribution."""
    mills = np.log(special.erfcx(np.abs(z) / np.sqrt(2)) / 2)
    near_tail = np.log(z * z / 2 - mills)
    far_tail, steepness = flip(near_tail)
    slope = -_LOG_ROOT_2PI - mills - near_tail
    return np.where(z > 0, near_tail, far_tail), np.where(z > 0, slope, slope + steepness)


def normal_inverse(log_cumulative: Real) -> Values:
    return np.where(
        log_cumulative > 0,
        -special.ndtri_exp(-np.exp(log_cumulative)),
        special.ndtri_exp(log_probability(log_cumulative)),
    )
