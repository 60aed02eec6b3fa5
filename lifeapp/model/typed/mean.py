"""The mean life of a formula whose quantiles need a root search, at many points at once.

    mean = ∫ t·(t·f) d log t,    by the trapezoid rule in s, with log t = log t₁ + 3 sinh(s/3) / b

where H(t₁) = 1, and b is the slope of log H against log t there. That takes one search for each point, where a law's
own quadrature over its quantiles takes one for each node. It suits only a curve that is smooth on that scale, so it
checks itself.
"""

from collections.abc import Callable

import numpy as np

from lifeapp.model.law import widened
from lifeapp.model.parameters import Point
from lifeapp.numerics.arrays import Array, Real, ignoring_overflow
from lifeapp.numerics.logspace import Curve
from lifeapp.numerics.roots import solve_rising

_STEP = 0.2
_EVEN = np.arange(-48, 49) * _STEP
_NODES, _LOG_WEIGHTS = 3 * np.sinh(_EVEN / 3), np.log(_STEP * np.cosh(_EVEN / 3))
# The rule's error is about the square of that of every second node.
_ERROR, _ERROR_OF_HALF = 1e-10, 1e-5


def quick_log_mean(curve: Callable[[Real, Point], Curve], point: Point) -> Array:
    """NaN unless the density sums to 1, half of the nodes agree with all, and the last node adds nothing."""
    with ignoring_overflow():
        centre = solve_rising(lambda log_time: curve(log_time, point), 0.0)[..., None]
        log_b = curve(centre, widened(point))[1]
        offsets = _NODES * np.exp(-log_b)
        log_cumulative, log_slope = curve(centre + offsets, widened(point))
        log_masses = np.fmax(log_cumulative + log_slope - np.exp(log_cumulative) + _LOG_WEIGHTS - log_b, -np.inf)
        terms = np.exp(log_masses + offsets)
        total, half = terms.sum(axis=-1), 2 * terms[..., ::2].sum(axis=-1)
        is_sound = np.abs(np.exp(log_masses).sum(axis=-1) - 1) < _ERROR
        is_sound &= (np.abs(half / total - 1) < _ERROR_OF_HALF) & (terms[..., -1] < _ERROR * total)
        return np.where(is_sound, centre[..., 0] + np.log(total), np.nan)
