"""Risk sets: who was under observation at each failure time.

A unit is at risk at t if entry < t ≤ its own time. So one that is withdrawn at a failure's time was at risk for that
failure, and one that enters at that time was not. Kaplan–Meier, the rank tests, cumulative incidence and Cox's model
are all sums over these sets. Each sum is a cumulative sum over the failure times, and so linear in the rows.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, counted
from lifeapp.model.abilities import DATA_CURVE
from lifeapp.model.rows import weighted_count
from lifeapp.nonparametric.ties import tied_times
from lifeapp.numerics.arrays import Array, Real, ratio_or_zero
from lifeapp.wording import Worded


def inspected_units(data: LifeData) -> int:
    """The failures that are left- or interval-censored."""
    return int(data.count @ data.is_interval)


def in_order_of_failure(data: LifeData) -> LifeData:
    """For methods that use only the order of the times: failures before all others become ties at one early time.

    A registry that counts whole months has deaths in month 0. Survivors at time 0 were at risk for them, as any unit
    is that is withdrawn at a failure's time. Data whose order is not known stay as they are.
    """
    early = data.is_interval
    if not early.any() or data.lower[early].any() or np.ptp(data.upper[early]):
        return data
    end = data.upper[early][0]
    starts = data.lower if data.entry is None else np.append(data.lower, data.entry)
    if ((starts > 0) & (starts < end)).any():
        return data
    return data.replace(
        lower=np.where(data.lower == 0, end / 2, data.lower), upper=np.where(early, end / 2, data.upper)
    )


def why_no_risk_sets(data: LifeData, method: str) -> str | None:
    if not (inspected := inspected_units(data)):
        return None
    return Worded(
        f"{method} needs the order of the «failures», but the time of {counted(inspected, '«failure»')} is known only "
        "within an interval (interval- or left-censored)."
    )


def require_exact(data: LifeData, method: str) -> None:
    if reason := why_no_risk_sets(data, method):
        raise InputError(f"{reason} A fit by maximum likelihood takes such rows as they are.")


class Spans(NamedTuple):
    """Each row covers the times with indices from `first` to before `stop`, of `size` times. No `first` means 0."""

    first: Array | None
    stop: Array
    size: int

    def tally(self, index: Array, weights: Array) -> Array:
        """At each time, the sum over the rows whose `index` is the next."""
        if weights.ndim == 1:
            return np.bincount(index, weights, self.size + 1)[1:]
        return np.array([np.bincount(index, each, self.size + 1)[1:] for each in weights])

    def by_time(self, weights: Array) -> Array:
        """At each time, the sum over the rows that cover it."""
        net = self.tally(self.stop, weights)
        if self.first is not None:
            net -= self.tally(self.first, weights)
        return net[..., ::-1].cumsum(axis=-1)[..., ::-1]

    def by_row(self, values: Array) -> Array:
        """For each row, the sum over the times that it covers."""
        running = _after_zero(values.cumsum(axis=-1))
        return running.take(self.stop, -1) - (0 if self.first is None else running.take(self.first, -1))


def _after_zero(values: Array) -> Array:
    return np.concatenate([np.zeros((*values.shape[:-1], 1)), values], axis=-1)


class RiskSets:
    """At the distinct failure `times`: the units `at_risk`, and those that `failed`, each by its weight.

    `strata` numbers each row's stratum from 0. The times are then those of one stratum after those of another, and a
    unit is at risk only within its own. Values may have a leading axis, for several sums at once.
    """

    def __init__(self, data: LifeData, strata: Array | None = None) -> None:
        require_exact(data, "A risk set")
        DATA_CURVE.require(data)
        self.count = weighted_count(data)
        self.failures = self.count * data.is_exact
        self._failed_units = data.count * data.is_exact
        tied = tied_times(data)
        self.row_times, entry = tied.get("lower", data.lower), tied.get("entry", data.entry)
        self.times = np.unique(self.row_times[self.failures > 0])
        stop = np.searchsorted(self.times, self.row_times, side="right")
        first = None if entry is None else np.searchsorted(self.times, entry, side="right")
        self.strata = strata
        self.time_strata = np.zeros(len(self.times), int)
        if strata is not None:
            width = len(self.times) + 1
            keys = np.unique((strata * width + stop)[self.failures > 0])
            ends = (strata * width + (0 if first is None else first), strata * width + stop)
            first, stop = (np.searchsorted(keys, end, side="right") for end in ends)
            self.times, self.time_strata = self.times[keys % width - 1], keys // width
        self.spans = Spans(first, stop, len(self.times))

    @cached_property
    def at_risk(self) -> Array:
        return self.sum_at_risk(1.0)

    @cached_property
    def failed(self) -> Array:
        return self.sum_failed(1.0)

    @property
    def tied(self) -> Array:
        """The number of units that failed at each time, whatever their weights."""
        return self.spans.tally(self.spans.stop, self._failed_units)

    def sum_at_risk(self, values: Real) -> Array:
        """At each time, the sum of the rows' values over the units at risk."""
        return self.spans.by_time(self.count * values)

    def sum_failed(self, values: Real) -> Array:
        """At each time, the sum of the rows' values over the units that failed then."""
        return self.spans.tally(self.spans.stop, self.failures * values)

    def while_at_risk(self, by_time: Array) -> Array:
        """For each row, the sum over its units and over the times at which they were at risk."""
        return np.asarray(self.count * self.spans.by_row(by_time))

    def on_failing(self, by_time: Array) -> Array:
        """For each row, the sum over its units of the value at their failure; 0 for survivors."""
        return np.asarray(self.failures * _after_zero(by_time).take(self.spans.stop, -1))

    @property
    def _passing(self) -> Array:
        return np.asarray(1 - self.failed / np.maximum(self.at_risk, self.failed))

    @property
    def survival(self) -> Array:
        """Kaplan and Meier's product Π(1 − failed / at risk), just after each time."""
        return np.cumprod(self._passing) if self.strata is None else self.survival_before * self._passing

    @property
    def survival_before(self) -> Array:
        if self.strata is None:
            return np.append(1.0, self.survival)[:-1]
        passing = self._passing
        earlier = Spans(np.searchsorted(self.time_strata, self.time_strata), np.arange(len(passing)), len(passing))
        has_ended = earlier.by_row(passing == 0) > 0
        return np.where(has_ended, 0.0, np.exp(earlier.by_row(np.log(np.where(passing > 0, passing, 1.0)))))


def tie_factor(failed: Array, at_risk: Array) -> Array:
    """(n − d)/(n − 1), by which ties shrink a variance; 1 for a single failure."""
    return np.asarray(1 - ratio_or_zero(np.maximum(failed - 1, 0), at_risk - 1))


def units_at_risk(data: LifeData, times: Array) -> Array:
    """At any times, failures or not. Units that were there from the start count at time 0."""
    present = _units_from(data.lower, data.count, times)
    if data.entry is None:
        return present
    return np.asarray(present - _units_from(data.entry, data.count * (data.entry > 0), times))


def _units_from(own: Array, count: Array, times: Array) -> Array:
    """The number of units whose `own` time is each of `times` or later."""
    order = np.argsort(own)
    return np.append(np.cumsum(count[order][::-1])[::-1], 0)[np.searchsorted(own[order], times)]
