"""Ramp stress: a unit's stress is V(t) = k·t, and its age is ∫ rate(V(s)) ds up to t, by cumulative exposure.

Under the inverse power law the age is (k/V_ref)^p·t^(p+1)/(p + 1). Under Arrhenius's it is found by quadrature.
A row's covariate x is that of the stress k, which it reaches at time 1.

Source: Nelson (1990), chapter 10.
"""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from lifeapp.model.batch import NO_COVARIATES, Covariates
from lifeapp.model.law import Hazards, Law, Wrapper
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.parts.regression import span
from lifeapp.model.parts.stress import RampStress
from lifeapp.model.search.sample import Axes, Axis, Sample, TimeSummary
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, Real, Values
from lifeapp.numerics.logspace import Curve
from lifeapp.numerics.quadrature import unit_nodes
from lifeapp.numerics.roots import solve_rising


class Ramped(Wrapper):
    """`coefficient` names the column of x."""

    def __init__(self, inner: Law, coefficient: Parameter, design: RampStress) -> None:
        super().__init__(inner, coefficient)
        self._name, self._column, self._design = coefficient.name, coefficient.column, design
        self.multiplier = inner.multiplier

    @abstractmethod
    def _ageing(self, log_time: Real, coefficient: Real, x: Real) -> Curve:
        """The log of the age, and the log of its slope against log t."""

    def _log_time(self, log_age: Real, coefficient: Real, x: Real) -> Values:
        return solve_rising(lambda log_time: self._ageing(log_time, coefficient, x), log_age)

    def _exposure(self, log_time: Real, point: Point, covariates: Covariates) -> Curve:
        return self._ageing(log_time, point[self._name], covariates.get(self._column, 0.0))

    def log_age(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return self.inner.log_age(self._exposure(log_time, point, covariates)[0], point, covariates)

    def hazards(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Hazards:
        log_age, log_speed = self._exposure(log_time, point, covariates)
        log_cumulative, log_slope = self.inner.hazards(log_age, point, covariates)
        return Hazards(log_cumulative, log_slope + log_speed)

    def log_time_at(self, log_cumulative: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        log_age = self.inner.log_time_at(log_cumulative, point, covariates)
        return self._log_time(log_age, point[self._name], covariates.get(self._column, 0.0))

    def axes(self, sample: Sample) -> Axes:
        x = sample.covariates[self._column]
        # The failures' mean time and ramp, and the first and the last unit with the ramps that they were on.
        first_row = np.where(sample.weights > 0, sample.log_time, np.inf).argmin(axis=1, keepdims=True)
        last_row = np.where(sample.units > 0, sample.log_time, -np.inf).argmax(axis=1, keepdims=True)
        ramps = np.take_along_axis(x, first_row, 1), sample.mean(x), np.take_along_axis(x, last_row, 1)

        def of_ages(point: Point, sets: Array | None) -> TimeSummary:
            plain = sample.summary(point, sets)
            (first, _), (centre, log_speed), (last, _) = (
                self._ageing(log_time, point[self._name], sample.pick(ramp, sets))
                for log_time, ramp in zip(plain[:3], ramps, strict=True)
            )
            first, last = np.minimum(first, centre), np.maximum(last, centre)
            return TimeSummary(first, centre, last, plain.log_spread + log_speed, plain.log_cumulative)

        own = Axis(self._name, 0.0, self._search_unit(sample))
        inner = self.inner.axes(sample.aged(of_ages, lambda *at: self._exposure(*at)[0]))

        def axes(point: Point, sets: Array | None) -> Iterator[Axis]:
            yield own
            yield from inner(point, sets)

        return axes

    def _search_unit(self, sample: Sample) -> float:
        return 1 / span(self._design.covariate_at(sample.log_time, sample.covariates[self._column]))


class PowerRamp(Ramped):
    """At p ≤ −1 a unit is infinitely old at once, so no data are possible."""

    def _ageing(self, log_time: Real, coefficient: Real, x: Real) -> Curve:
        log_speed = np.log1p(np.maximum(coefficient, -1))
        return coefficient * (x + log_time) + log_time - log_speed, log_speed

    def _log_time(self, log_age: Real, coefficient: Real, x: Real) -> Values:
        return (log_age + np.log1p(coefficient) - coefficient * x) / (1 + coefficient)

    def _search_unit(self, sample: Sample) -> float:
        return 1.0

    def log_tail_index(self, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return self.inner.log_tail_index(point, covariates) + np.log1p(np.maximum(point[self._name], -1))


class ArrheniusRamp(Ramped):
    def _ageing(self, log_time: Real, coefficient: Real, x: Real) -> Curve:
        log_shares, log_weights = unit_nodes()
        earlier = self._design.covariate_at(np.add.outer(log_time, log_shares), np.asarray(x)[..., None])
        log_mean_rate = special.logsumexp(np.asarray(coefficient)[..., None] * earlier + log_weights, axis=-1)
        return log_time + log_mean_rate, coefficient * self._design.covariate_at(log_time, x) - log_mean_rate
