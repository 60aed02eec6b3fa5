"""A threshold, before which no unit fails: S(t) = S₀(t − γ), with 0 ≤ γ below the first failure.

Source: Smith (1985), on when its maximum exists and has the usual large-sample theory.
"""

from collections.abc import Iterator

import numpy as np

from lifeapp.model.batch import NO_COVARIATES, Covariates
from lifeapp.model.law import Hazards, Law, Wrapper
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.search.sample import Axes, Axis, Sample, TimeSummary
from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow
from lifeapp.numerics.logspace import log_difference
from lifeapp.wording import Worded

THRESHOLD = Parameter(
    "threshold",
    "threshold",
    Worded("The age before which no «unit» «fails»"),
    20,
    "threshold",
    time_power=1,
    boundary=0.0,
    starts=(-1.0, 1.5, 4.0),
)


class Threshold(Wrapper):
    def __init__(self, inner: Law) -> None:
        super().__init__(inner, THRESHOLD)

    def hazards(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Hazards:
        past = log_time > point["threshold"]
        log_age = np.where(past, log_difference(log_time, point["threshold"]), log_time)
        log_cumulative, log_slope = self.inner.hazards(log_age, point, covariates)
        return Hazards(np.where(past, log_cumulative, -np.inf), log_slope + log_time - log_age)

    def log_time_at(self, log_cumulative: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return np.logaddexp(self.inner.log_time_at(log_cumulative, point, covariates), point["threshold"])

    @property
    def has_closed_mean(self) -> bool:
        return self.inner.has_closed_mean

    def log_mean(self, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        with ignoring_overflow():
            return np.logaddexp(self.inner.log_mean(point, covariates), point["threshold"])

    def axes(self, sample: Sample) -> Axes:
        """The threshold's coordinate is the logit of its share of the first failure's time."""

        def of_ages(point: Point, sets: Array | None) -> TimeSummary:
            plain, least = sample.summary(point, sets), sample.first_age(point, sets)
            middle, most = np.maximum(plain.centre, least), np.maximum(plain.last, least)
            first, centre, last = (log_difference(log_age, point["threshold"]) for log_age in (least, middle, most))
            return TimeSummary(first, centre, last, plain.log_spread + middle - centre, plain.log_cumulative)

        inner = self.inner.axes(sample.aged(of_ages))

        def axes(point: Point, sets: Array | None) -> Iterator[Axis]:
            first = sample.first_age(point, sets)
            yield Axis("threshold", first, 1.0, ceiling=first)
            yield from inner(point, sets)

        return axes
