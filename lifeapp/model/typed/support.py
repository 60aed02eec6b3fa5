"""The range of times within which a typed formula holds. No unit fails before it, and none outlasts it.

Inside it, u = log((t − low) / (high − t)) runs over the whole line, as log t does where there are no bounds.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, Real, Values
from lifeapp.numerics.logspace import Curve
from lifeapp.numerics.roots import solve_rising

# How far u can go toward an end other than 0 and infinity: exp(−30) of that end is a few hundred roundings from it.
_NEAREST = 30.0


class Support(NamedTuple):
    low: float = 0.0
    high: float = math.inf

    @property
    def is_bounded(self) -> bool:
        return self.low > 0 or self.high < math.inf

    @property
    def words(self) -> str:
        return f"between {self.low:g} and {self.high:g}" if self.high < math.inf else f"above {self.low:g}"

    def log_time(self, u: Real) -> Curve:
        """log t, and log(d log t / du)."""
        log_low = math.log(self.low) if self.low else -math.inf
        if self.high == math.inf:
            log_gap = u + (log_low if self.low else 0.0)
            log_time = np.logaddexp(log_low, log_gap)
            return log_time, log_gap - log_time
        log_gap = math.log(self.high - self.low) + special.log_expit(u)
        log_time = np.logaddexp(log_low, log_gap)
        return log_time, log_gap + special.log_expit(-u) - log_time

    def spread(self, even: Array) -> Array:
        """Log times that are dense in the middle and reach both ends, from an even grid between −7.2 and 7.2."""
        has_end = np.where(even < 0, self.low > 0, self.high < math.inf)
        shrink = np.where(has_end, math.asinh(_NEAREST) / even.max(), 1)
        return np.asarray(self.log_time(np.sinh(even * shrink))[0])

    def confined(self, curve: Curve, log_time: Real) -> Curve:
        """The formula's log H and log slope inside the range; H is 0 before it and infinite after it."""
        early, late = log_time <= np.log(self.low), log_time >= np.log(self.high)
        return np.where(early, -np.inf, np.where(late, np.inf, curve[0])), np.where(early | late, 0.0, curve[1])

    def solve(self, curve: Callable[[Real], Curve], log_cumulative: Real) -> Values:
        """The log time, strictly inside the range, at which a curve reaches that height."""
        if not self.is_bounded:
            return solve_rising(curve, log_cumulative)

        def along_u(u: Real) -> Curve:
            log_time, log_speed = self.log_time(u)
            value, log_slope = curve(log_time)
            return value, log_slope + log_speed

        u = solve_rising(along_u, log_cumulative)
        inside = np.clip(u, -_NEAREST if self.low else -np.inf, _NEAREST if self.high < math.inf else np.inf)
        return self.log_time(inside)[0]
