"""What is read from one survival curve: its median, its value at a time, and its restricted mean.

The conventions are those of R's survival. The median is the first time at which the curve falls below ½, or the middle
of a stretch on which it equals ½; its limits are the medians of the curve's own limits. The restricted mean is the area
under the curve up to a horizon, with variance Σ A² d / (n(n − d)), where A is the area from that failure time on.

Source: Kaplan and Meier (1958).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.nonparametric.curves.empirical import Empirical, empirical
from lifeapp.nonparametric.curves.incidence import Incidence, ModeIncidence, aalen_johansen, mode_incidence
from lifeapp.nonparametric.curves.turnbull_variance import turnbull_log_variance
from lifeapp.nonparametric.risk_sets import units_at_risk
from lifeapp.numerics.arrays import Array, finite
from lifeapp.numerics.quantiles import critical_value

# A product of fractions that should be ½ misses it by rounding. R's survival allows the same, √ε.
AT_ONE_HALF = 1.5e-8

Pair = tuple[float | None, float | None]
# With fewer than this at risk, one failure takes a quarter or more off the whole curve that follows.
_THIN_RISK_SET = 5


def on_sides(pair: Pair | None, sides: str) -> list[float | None] | None:
    """For JSON: without the limit that `sides` does not ask for."""
    return pair and [None if sides == "upper" else pair[0], None if sides == "lower" else pair[1]]


class RestrictedMean(NamedTuple):
    estimate: float
    se: float

    def interval(self, level: float) -> Pair | None:
        reach = critical_value(level) * self.se
        return (self.estimate - reach, self.estimate + reach) if self.se else None


@dataclass(frozen=True)
class Curve:
    """One group's estimate. That of inspection data has no numbers at risk, restricted mean or incidence."""

    data: LifeData
    steps: Empirical

    @classmethod
    def of(cls, data: LifeData) -> "Curve":
        steps = empirical(data)
        if steps.method == "Turnbull":
            steps = replace(steps, log_variance=turnbull_log_variance(data, steps))
        return cls(data, steps)

    @property
    def has_limits(self) -> bool:
        return self.steps.log_variance is not None

    @property
    def has_risk_sets(self) -> bool:
        return self.steps.at_risk is not None

    @property
    def known_until(self) -> float:
        """A curve that has reached 0 stays there."""
        return self.steps.end if self.steps.survival.all() else np.inf

    @property
    def median(self) -> float | None:
        """For inspection data, the end of the interval in which it passes ½."""
        return _median(self.steps.times, self.steps.survival, middle=self.has_risk_sets)

    @property
    def median_span(self) -> tuple[float, float] | None:
        """Where the median is known only to lie between two inspections."""
        if (median := self.median) is None or self.has_risk_sets:
            return None
        start = float(self.steps.starts[np.searchsorted(self.steps.times, median)])
        return (start, median) if start < median else None

    def median_interval(self, level: float) -> Pair | None:
        """For inspection data, from the start of one drop's interval to the end of another's."""
        if not self.has_limits:
            return None
        steps, middle = self.steps, self.has_risk_sets
        lower, upper = steps.limits(level)
        if not middle:
            lower = np.where(steps.survival > 0, lower, 0.0)
        return _median(steps.starts, lower, middle), _median(steps.times, upper, middle)

    def drop_around(self, time: float) -> tuple[float, float] | None:
        """Reliability after and before a drop whose interval holds this time. The data put it anywhere between."""
        inside = np.flatnonzero((self.steps.starts < time) & (time < self.steps.times))
        return (float(self.steps.survival[inside[0]]), float(self.steps.before[inside[0]])) if inside.size else None

    def estimate(self, time: float) -> float | None:
        is_known = self.steps.origin <= time <= self.known_until and not self.drop_around(time)
        return float(self.steps.at(np.array(time))) if is_known else None

    def interval(self, time: float, level: float) -> Pair | None:
        """None before the first failure and once the curve is 0, where the log-log scale has no place for it."""
        if not self.has_limits or self.estimate(time) in (None, 0, 1):
            return None
        last = np.searchsorted(self.steps.times, time, side="right") - 1
        lower, upper = self.steps.limits(level)
        return finite(lower[last]), finite(upper[last])

    def at_risk(self, time: float) -> int | None:
        return int(units_at_risk(self.data, np.array([time]))[0]) if self.has_risk_sets else None

    def restricted_mean(self, horizon: float) -> RestrictedMean | None:
        steps = self.steps
        if steps.at_risk is None or steps.failed is None or horizon < steps.origin:
            return None
        within = steps.times <= horizon
        areas = np.diff([0, *steps.times[within], horizon]) * np.append(1.0, steps.survival[within])
        beyond = np.cumsum(areas[::-1])[::-1]
        at_risk, failed = steps.at_risk[within], steps.failed[within]
        # Where all at risk fail, no area lies beyond.
        errors = beyond[1:] * np.sqrt(failed / (at_risk * np.maximum(at_risk - failed, 1)))
        return RestrictedMean(float(beyond[0]), float(np.hypot.reduce(errors, initial=0)))

    @cached_property
    def thin_start(self) -> tuple[float, float] | None:
        """The last failure time at which few were at risk though most were still to enter, and how few."""
        steps, data = self.steps, self.data
        if data.entry is None or steps.at_risk is None:
            return None
        order = np.argsort(data.entry)
        half_entered = data.entry[order][np.searchsorted(np.cumsum(data.count[order]), data.count.sum() / 2)]
        thin = np.flatnonzero((steps.at_risk < _THIN_RISK_SET) & (steps.times <= half_entered))
        return (steps.times[thin[-1]], steps.at_risk[thin[-1]]) if thin.size else None

    @cached_property
    def incidence(self) -> Incidence | None:
        return aalen_johansen(self.data) if self.data.mode is not None and self.has_risk_sets else None

    @cached_property
    def _by_mode(self) -> dict[str, ModeIncidence]:
        return {}

    def incidence_of(self, mode: str) -> ModeIncidence:
        """With its errors, which take a pass over the rows for each mode."""
        if mode not in self._by_mode:
            self._by_mode[mode] = mode_incidence(self.data, mode)
        return self._by_mode[mode]


def _median(times: Array, curve: Array, middle: bool = True) -> float | None:
    reached = np.flatnonzero(curve < 0.5 + AT_ONE_HALF)
    if not reached.size:
        return None
    first, lower = reached[0], reached[curve[reached] < curve[reached[0]]]
    if middle and curve[first] > 0.5 - AT_ONE_HALF and lower.size:
        return float(times[first] + times[lower[0]]) / 2
    return float(times[first])
