"""The inverse Gaussian's cumulative hazard, accurate in both far tails.

With r = √(λ/t), m = r·t/μ and Mills's ratio M(x) = Φ(−x)/φ(x),

    F(t) = φ(m − r)·(M(r − m) + M(m + r)),    S(t) = φ(m − r)·(M(m − r) − M(m + r)),    t·f(t) = r·φ(m − r).

These are the usual formulas with exp(2λ/μ)·φ(m + r) = φ(m − r) put in, so that nothing overflows.
"""

import numpy as np

from lifeapp.numerics import special
from lifeapp.numerics.arrays import Real, Values
from lifeapp.numerics.logspace import NEGLIGIBLE, Curve

_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)
# Where r is this small beside m, the difference of two ratios loses three digits, and two nodes give it twelve.
_CLOSE = 1e-3
# From here 1 − x·M(x) loses four digits, and four terms of its series give it thirteen.
_FAR = 100.0
# Below this m − r, fewer than one in three have failed, so S has its digits as 1 − F.
_EARLY = -1.0


def _mills(x: Real) -> Values:
    return np.sqrt(np.pi / 2) * special.erfcx(x / np.sqrt(2))


def _log_mills_fall(x: Real) -> Values:
    """log(−M′(x)), where −M′ = 1 − x·M."""
    small = 1 / np.square(x)
    series = np.log1p(-3 * small * (1 - 5 * small * (1 - 7 * small))) - 2 * np.log(x)
    return np.where(x > _FAR, series, np.log1p(-x * _mills(x)))


def _log_mills_difference(m: Real, r: Real, log_r: Real) -> Values:
    """log(M(m − r) − M(m + r)). For close arguments it is the integral of −M′, by Gauss's rule."""
    direct = np.log(_mills(m - r) - _mills(m + r))
    close = r < _CLOSE * np.maximum(m, 1)
    if not np.any(close):
        return direct
    node = r / np.sqrt(3)
    return np.where(close, log_r + np.logaddexp(_log_mills_fall(m - node), _log_mills_fall(m + node)), direct)


def _standardised(log_time: Real, log_mean: Real, log_lambda: Real) -> tuple[Values, Values, Values]:
    """log r, m, and m − r with its digits kept near the mean."""
    log_r, log_ratio = (log_lambda - log_time) / 2, log_time - log_mean
    r, m = np.exp(log_r), np.exp(log_r + log_ratio)
    return log_r, m, np.where(log_ratio < 1, r * np.expm1(log_ratio), m - r)


def log_mass(log_time: Real, log_mean: Real, log_lambda: Real) -> Values:
    """log(t·f(t))."""
    log_r, _, z = _standardised(log_time, log_mean, log_lambda)
    return log_r - z * z / 2 - _LOG_ROOT_2PI


def curve(log_time: Real, log_mean: Real, log_lambda: Real) -> Curve:
    """log H, and the log of its slope against log t."""
    log_r, m, z = _standardised(log_time, log_mean, log_lambda)
    r, log_normal = np.exp(log_r), -z * z / 2 - _LOG_ROOT_2PI

    log_sum = np.log(_mills(-z) + _mills(m + r))
    log_failed = log_normal + log_sum
    early_hazard = -np.log1p(-np.exp(log_failed))
    log_excess = np.where(log_failed < NEGLIGIBLE, 0, np.log(early_hazard) - log_failed)  # log(H / F)
    early_slope = log_r - log_sum + early_hazard - log_excess

    log_difference = _log_mills_difference(m, r, log_r)
    late = np.where(np.isinf(log_normal), 2 * np.log(z) - np.log(2), np.log(-log_normal - log_difference))
    is_early = z < _EARLY
    log_cumulative = np.where(is_early, log_failed + log_excess, late)
    return log_cumulative, np.where(is_early, early_slope, log_r - log_difference - late)
