"""Step-stress: every unit ages at the rate of the step that the test is in.

Under cumulative exposure, S(t) = S₀(Σ_j rate_j·Δt_j), with Δt_j the time spent in step j.
If each step restarts, H(t) = Σ_j H₀(rate_j·Δt_j).

Source: Nelson (1980) for cumulative exposure, and El-Shahat and Ebrahim (2014) for restarts.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from lifeapp.model.batch import NO_COVARIATES, Covariates
from lifeapp.model.law import Hazards, Law, Start, Wrapper
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.parts.regression import span
from lifeapp.model.search.sample import Axes, Axis, Sample, TimeSummary
from lifeapp.numerics.arrays import Array, Real, Values

# With no more failures than this in the first step, a search also starts far out, where that step hardly ages a unit.
_FEW_FAILURES, _FAR = 4, 10.0


class Stepped(Wrapper):
    """In step j the log of the rate is the `coefficient` times x[j]."""

    def __init__(self, inner: Law, coefficient: Parameter, x: Array, changes: Sequence[float], restarts: bool) -> None:
        super().__init__(inner, coefficient)
        self._name, self._x, self._restarts = coefficient.name, x, restarts
        self._log_changes, self._starts = np.log(changes), (0.0, *changes)
        self._lengths = np.diff([*self._starts, np.inf]).tolist()
        if inner.multiplier and (inner.multiplier.of == "log_survival" or not restarts):
            self.multiplier = inner.multiplier

    def _step_of(self, log_time: Real) -> Array:
        # A failure exactly at a change time belongs to the earlier step.
        return np.asarray(self._log_changes.searchsorted(log_time, side="left"))

    def _steps(self, point: Point) -> list[tuple[float, float, Real]]:
        """Each step's start, length and ageing rate."""
        rates = [np.exp(point[self._name] * x) if x else 1.0 for x in self._x]
        return list(zip(self._starts, self._lengths, rates, strict=True))

    def _ages(self, log_time: Real, point: Point) -> list[Real]:
        """The age gained in each step."""
        time, step = np.exp(log_time), self._step_of(log_time)
        return [
            rate * (np.minimum(np.maximum(time - start, 0), length) * (step >= index))
            for index, (start, length, rate) in enumerate(self._steps(point))
        ]

    def _log_exposure(self, log_time: Real, point: Point) -> Values:
        first, *rest = self._ages(log_time, point)
        return np.log(sum(rest, first))

    def log_age(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return self.inner.log_age(self._log_exposure(log_time, point), point, covariates)

    def hazards(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Hazards:
        step = self._step_of(log_time)
        log_speed = log_time + point[self._name] * self._x[step]
        if not self._restarts:
            log_age = self._log_exposure(log_time, point)
            log_cumulative, log_slope = self.inner.hazards(log_age, point, covariates)
            return Hazards(log_cumulative, log_slope + log_speed - log_age)
        total: Real = -np.inf
        log_hazard: Real = 0.0
        for index, age in enumerate(self._ages(log_time, point)):
            log_cumulative, log_slope = self.inner.hazards(np.log(age), point, covariates)
            total = np.logaddexp(total, np.where(age > 0, log_cumulative, -np.inf))
            log_hazard = np.where(step == index, log_cumulative + log_slope - np.log(age), log_hazard)
        return Hazards(total, log_hazard + log_speed - total)

    def log_time_at(self, log_cumulative: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        # What a step uses up is cumulative hazard if it restarts, and age otherwise.
        inner, restarts = self.inner, self._restarts
        left = np.exp(log_cumulative if restarts else inner.log_time_at(log_cumulative, point, covariates))
        time: Real = 0.0
        for start, length, rate in self._steps(point):
            age = inner.time_at(np.maximum(left, 0), point, covariates) if restarts else left
            time = np.where(left > 0, start + age / rate, time)
            left = left - (-inner.log_survival(rate * length, point, covariates) if restarts else rate * length)
        return np.log(time)

    def axes(self, sample: Sample) -> Axes:
        def of_ages(point: Point, sets: Array | None) -> TimeSummary:
            plain = sample.summary(point, sets)
            first, centre, last = (self._log_exposure(log_time, point) for log_time in plain[:3])
            return plain._replace(first=first, centre=centre, last=last)

        own = Axis(self._name, 0.0, 1 / span(self._x))
        inner = self.inner.axes(sample.aged(of_ages, lambda log_time, point, _: self._log_exposure(log_time, point)))

        def axes(point: Point, sets: Array | None) -> Iterator[Axis]:
            yield own
            yield from inner(point, sets)

        return axes

    def starts(self, sample: Sample) -> list[Start]:
        own = self.parameters[-1].starts
        if (sample.failed * (self._step_of(sample.log_time) == 0)).sum(axis=1).min() <= _FEW_FAILURES:
            own = (*own, _FAR * np.sign(self._x[1] - self._x[0]))
        return [{**start, self._name: z} for start in self.inner.starts(sample) for z in own]
