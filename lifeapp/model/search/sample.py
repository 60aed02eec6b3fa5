"""Where each data set lies on the time axis: the summary from which a search takes its origin and its units."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifeapp.model.batch import MODE, Batch, Covariates
from lifeapp.model.parameters import Point
from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow


class TimeSummary(NamedTuple):
    """In log time: the first failure, the failures' mean and spread, and the oldest unit."""

    first: Real
    centre: Real
    last: Real
    log_spread: Real
    log_cumulative: Real  # roughly log H at the centre


class Axis(NamedTuple):
    """On its link scale the parameter is offset + gain × its search coordinate, kept softly below `ceiling`."""

    name: str
    offset: Real = 0.0
    gain: Real = 1.0
    ceiling: Real | None = None


# Given a point and each problem's data set, yields the axes in turn. Each may read the parameters of those before it,
# so the caller enters a value in the point before it takes the next.
Axes = Callable[[Point, Array | None], Iterator[Axis]]
Summarise = Callable[[Point, Array | None], TimeSummary]
# Turns log times into log ages.
Ageing = Callable[[Real, Point, Covariates], Values]


@dataclass(frozen=True)
class Sample:
    """A batch's rows, shaped (data sets, rows), each at one time.

    A part that turns times into ages hands its inner law the sample with `of_ages` set, which is quick and rough,
    and with its own exact step added to `ageing`.
    """

    log_time: Array
    failed: Array
    units: Array
    covariates: Mapping[str, Array]
    of_ages: Summarise | None = None
    ageing: tuple[Ageing, ...] = ()

    @staticmethod
    def of(batch: Batch, interval_place: float = 0.5) -> "Sample":
        """Each interval-censored failure stands that share of the way through its interval."""
        exact, intervals = batch.exact, batch.intervals
        time, failed, units, covariates = exact.time, exact.failed, exact.failed + exact.survived, exact.covariates
        if intervals is not None and intervals.upper is not None:
            time = np.hstack([time, (1 - interval_place) * intervals.time + interval_place * intervals.upper])
            failed, units = np.hstack([failed, intervals.failed]), np.hstack([units, intervals.failed])
            covariates = {name: np.hstack([values, intervals.covariates[name]]) for name, values in covariates.items()}
        return Sample(np.log(time), failed, units, covariates)

    def counting(self, share: Real) -> "Sample":
        """With only that share of each row's failures as failures, and the others as survivors."""
        return replace(self, failed=self.failed * share)

    def only(self, share: Real, survivors: Real) -> "Sample":
        """With that share of each row's failures and of its survivors, and without the other units."""
        failed = self.failed * share
        return replace(self, failed=failed, units=failed + survivors * (self.units - self.failed))

    def repeated(self, times: int) -> "Sample":
        """Each data set that many times in a row."""
        log_time, failed, units = (np.repeat(x, times, axis=0) for x in (self.log_time, self.failed, self.units))
        return Sample(log_time, failed, units, {n: np.repeat(x, times, axis=0) for n, x in self.covariates.items()})

    def aged(self, summarise: Summarise, *steps: Ageing) -> "Sample":
        return replace(self, of_ages=summarise, ageing=(*self.ageing, *steps))

    def first_age(self, point: Point, sets: Array | None) -> Real:
        """The least log age at failure, exactly."""
        if not self.ageing:
            return self.summary(point, sets).first
        firsts, conditions = self._firsts_by_condition
        log_age, wide = self.pick(firsts, sets), {name: np.asarray(each)[..., None] for name, each in point.items()}
        for step in self.ageing:
            log_age = step(log_age, wide, conditions)
        return np.asarray(np.min(log_age, axis=-1))

    @cached_property
    def _firsts_by_condition(self) -> tuple[Array, dict[str, Array]]:
        """The first failure under each distinct row of covariates, shaped (data sets, 1, conditions); and those."""
        names = [name for name in self.covariates if name != MODE]
        sets, rows = np.nonzero(self.weights > 0)
        x = np.column_stack([np.zeros(len(rows)), *(self.covariates[name][sets, rows] for name in names)])
        distinct, codes = np.unique(x, axis=0, return_inverse=True)
        firsts = np.full((len(self.log_time), 1, len(distinct)), np.inf)
        np.minimum.at(firsts[:, 0], (sets, codes.ravel()), self.log_time[sets, rows])
        return firsts, dict(zip(names, distinct.T[1:], strict=True))

    @cached_property
    def weights(self) -> Array:
        """The failures; with none to go by, the survivors set the scale."""
        return np.where(self.failed.any(axis=1, keepdims=True), self.failed, self.units)

    def mean(self, values: Real) -> Array:
        with ignoring_overflow():
            return (self.weights * values).sum(axis=1, keepdims=True) / self.weights.sum(axis=1, keepdims=True)

    def extremes(self, members: Array | bool = True) -> tuple[Array, Array]:
        """The first failure and the oldest unit among those rows."""
        first = np.where(members & (self.weights > 0), self.log_time, np.inf).min(axis=1, keepdims=True, initial=np.inf)
        return first, np.where(members & (self.units > 0), self.log_time, -np.inf).max(
            axis=1, keepdims=True, initial=-np.inf
        )

    def pick(self, values: Array, sets: Array | None) -> Values:
        """From values shaped (data sets, 1, ...), those of each problem."""
        return values[0, 0] if len(values) == 1 else values if sets is None else values[sets]

    def summary(self, point: Point, sets: Array | None = None) -> TimeSummary:
        if self.of_ages:
            return self.of_ages(point, sets)
        if len(self._table) == 1:
            return self._only
        return TimeSummary(*(self._table if sets is None else self._table[sets]).T[..., None])

    @cached_property
    def _only(self) -> TimeSummary:
        return TimeSummary(*self._table[0].tolist())

    @cached_property
    def _table(self) -> Array:
        """Found without sorting."""
        centre, (first, last) = self.mean(self.log_time), self.extremes()
        spread = np.maximum(np.sqrt(self.mean((self.log_time - centre) ** 2)), (last - centre) / 3)
        early = self.log_time <= centre + 1e-12
        # The actuarial estimate, in which a unit withdrawn before the centre counts as half.
        deaths = np.maximum((self.failed * early).sum(axis=1, keepdims=True), 0.5)
        others = (self.units - early * (self.units + self.failed) / 2).sum(axis=1, keepdims=True)
        log_spread = np.log(np.where(spread > 1e-12, spread, 1))
        return np.hstack([first, centre, last, log_spread, np.log(np.log1p(deaths / (others + 0.5)))])
