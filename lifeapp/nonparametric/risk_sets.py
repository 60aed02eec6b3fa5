"""Risk sets: who was under observation at each failure time.

A unit is at risk at t if entry < t ≤ its own time. So one that is withdrawn at a failure's time was at risk for that
failure, and one that enters at that time was not. Kaplan–Meier, the rank tests, cumulative incidence and Cox's model
are all sums over these sets. Each sum is a cumulative sum over the failure times, and so linear in the rows.
"""

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, counted
from lifeapp.model.abilities import DATA_CURVE
from lifeapp.model.rows import weighted_count
from lifeapp.nonparametric.ties import tied_times
from lifeapp.numerics.arrays import Array, Real

_ZERO = np.zeros(1)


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
    return (
        f"{method} needs the order of the failures, but the time of {counted(inspected, 'failure')} is known only "
        "within an interval (interval- or left-censored)."
    )


def require_exact(data: LifeData, method: str) -> None:
    if reason := why_no_risk_sets(data, method):
        raise InputError(f"{reason} A fit by maximum likelihood takes such rows as they are.")


class RiskSets:
    """At the distinct failure `times`: the units `at_risk`, and those that `failed`, each by its weight."""

    def __init__(self, data: LifeData) -> None:
        require_exact(data, "A risk set")
        DATA_CURVE.require(data)
        self.count = weighted_count(data)
        self.failures = self.count * data.is_exact
        tied = tied_times(data)
        time, entry = tied.get("lower", data.lower), tied.get("entry", data.entry)
        self.times = np.unique(time[self.failures > 0])
        # A row is at risk at the times with indices from `_first` to before `_stop`.
        self._stop = np.searchsorted(self.times, time, side="right")
        self._first = None if entry is None else np.searchsorted(self.times, entry, side="right")
        self.at_risk, self.failed = self.sum_at_risk(1.0), self.sum_failed(1.0)

    def _tally(self, index: Array, weights: Array) -> Array:
        """By time, for each row of `weights` if it has several."""
        size = len(self.times) + 1
        if weights.ndim == 1:
            return np.bincount(index, weights, size)[1:]
        flat = index + size * np.arange(len(weights))[:, None]
        return np.bincount(flat.ravel(), weights.ravel(), size * len(weights)).reshape(-1, size)[:, 1:]

    def sum_at_risk(self, values: Real) -> Array:
        """At each time, the sum of the rows' values over the units at risk."""
        weights = self.count * values
        net = self._tally(self._stop, weights)
        if self._first is not None:
            net -= self._tally(self._first, weights)
        return net[..., ::-1].cumsum(axis=-1)[..., ::-1]

    def sum_failed(self, values: Real) -> Array:
        """At each time, the sum of the rows' values over the units that failed then."""
        return self._tally(self._stop, self.failures * values)

    def while_at_risk(self, by_time: Array) -> Array:
        """For each row, the sum over its units and over the times at which they were at risk."""
        running = np.concatenate([_ZERO, by_time.cumsum()])
        return np.asarray(self.count * (running[self._stop] - (0 if self._first is None else running[self._first])))

    def on_failing(self, by_time: Array) -> Array:
        """For each row, the sum over its units of the value at their failure; 0 for survivors."""
        return np.asarray(self.failures * np.concatenate([_ZERO, by_time])[self._stop])

    @property
    def survival(self) -> Array:
        """Kaplan and Meier's product Π(1 − failed / at risk), just after each time."""
        return np.cumprod(1 - self.failed / np.maximum(self.at_risk, self.failed))

    @property
    def survival_before(self) -> Array:
        return np.append(1.0, self.survival)[:-1]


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
