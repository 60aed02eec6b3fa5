"""Estimates of reliability that assume no distribution: Kaplan–Meier, and Turnbull for inspection data."""

from dataclasses import dataclass

import numpy as np

from lifeapp.arrays import Array, quiet
from lifeapp.classical.wald import critical_value
from lifeapp.data.lifedata import LifeData


@dataclass(frozen=True)
class Empirical:
    """Reliability drops to `survival[i]` within (`starts[i]`, `times[i]`], and is known up to `end`.

    For exact failures the two times are equal. `log_variance` is the variance of log survival, where it is known.
    With delayed entry all is conditional on surviving to `origin`.
    """

    method: str
    starts: Array
    times: Array
    survival: Array
    end: float
    origin: float = 0.0
    log_variance: Array | None = None
    at_risk: Array | None = None
    failed: Array | None = None

    @property
    def before(self) -> Array:
        """Reliability just before each drop."""
        return np.append(1.0, self.survival)[:-1]

    def at(self, time: Array) -> Array:
        return np.append(1.0, self.survival)[np.searchsorted(self.times, time, side="right")]

    @quiet
    def limits(self, level: float) -> tuple[Array, Array]:
        """Pointwise log-log limits from Greenwood's variance; NaN where reliability has reached 0."""
        variance = np.nan if self.log_variance is None else self.log_variance
        power = np.exp(critical_value(level) * np.sqrt(variance) / -np.log(self.survival))
        known = np.where(self.survival > 0, self.survival, np.nan)
        return known**power, known ** (1 / power)


def empirical(data: LifeData) -> Empirical:
    return turnbull(data) if (data.is_interval & (data.count > 0)).any() else kaplan_meier(data)


def _origin(data: LifeData) -> float:
    return 0.0 if data.entry is None else float(data.entry[data.count > 0].min())


def _units_from(times: Array, count: Array, at: Array) -> Array:
    """The number of units whose time is `at` or later."""
    order = np.argsort(times)
    return np.append(np.cumsum(count[order][::-1])[::-1], 0)[np.searchsorted(times[order], at)]


@quiet
def kaplan_meier(data: LifeData) -> Empirical:
    """A unit withdrawn at a failure's time was at risk for that failure; one that enters at that time was not."""
    failing = data.is_exact & (data.count > 0)
    times, place = np.unique(data.lower[failing], return_inverse=True)
    failed = np.bincount(place, data.count[failing], len(times))
    at_risk = _units_from(data.lower, data.count, times)
    if data.entry is not None:
        at_risk = at_risk - _units_from(data.entry, data.count, times)
    greenwood = np.cumsum(failed / (at_risk * (at_risk - failed)))
    end = float(data.lower[data.count > 0].max())
    survival = np.cumprod(1 - failed / at_risk)
    return Empirical("Kaplan–Meier", times, times, survival, end, _origin(data), greenwood, at_risk, failed)


@quiet
def turnbull(data: LifeData) -> Empirical:
    """The nonparametric maximum likelihood estimate, by self-consistency with SQUAREM acceleration."""
    data = data.select(data.count > 0)
    # An exact failure is the shortest interval that ends at its time.
    lower = np.where(data.is_exact, np.nextafter(data.lower, 0), data.lower)
    rights = data.upper if data.entry is None else np.append(data.upper, data.entry[data.entry > 0])
    starts, ends = _innermost(np.unique(lower), np.unique(rights))
    cells = len(ends)
    spans, place = np.unique(
        np.searchsorted(starts, lower) * (cells + 1) + np.searchsorted(ends, data.upper, "right"), return_inverse=True
    )
    (first, last), count = np.divmod(spans, cells + 1), np.bincount(place, data.count)
    late = np.bincount(
        np.searchsorted(starts, np.zeros(len(data)) if data.entry is None else data.entry), data.count, cells
    )[:cells]

    def improve(mass: Array) -> tuple[Array, float]:
        """One self-consistent step, and the log-likelihood before it."""
        beyond = np.append(np.cumsum(mass[::-1])[::-1], 0)
        chance = beyond[first] - beyond[last]
        weight = count / chance
        covering = np.cumsum(np.bincount(first, weight, cells + 1) - np.bincount(last, weight, cells + 1))[:cells]
        seen = late > 0
        exposure = np.cumsum(np.where(seen, late / beyond[:cells], 0))
        updated = np.maximum(mass * covering / exposure, 1e-300)
        return updated / updated.sum(), float(count @ np.log(chance) - late[seen] @ np.log(beyond[:cells][seen]))

    mass = np.full(cells, 1 / cells)
    for _ in range(max(30, min(3000, 20_000_000 // len(count)))):
        once, _ = improve(mass)
        twice, loglik = improve(once)
        move, bend = np.log(once / mass), np.log(twice * mass / once**2)
        stride = max(1.0, float(np.sqrt((mass @ move**2) / (mass @ bend**2 + 1e-300))))
        leap = mass * np.exp(np.clip(2 * stride * move + stride**2 * bend, -5, 5))
        landed, leap_loglik = improve(leap / leap.sum())
        previous, mass = mass, landed if leap_loglik >= loglik else twice
        if np.abs(mass - previous).max() < 1e-11:
            break
    drops = (mass > 1e-8) & np.isfinite(ends)
    survival = np.append(np.cumsum((mass * (mass > 1e-8))[::-1])[::-1], 0)[1:]
    starts = np.where(starts == np.nextafter(ends, 0), ends, starts)
    end = float(np.where(data.is_survivor, data.lower, data.upper).max())
    return Empirical("Turnbull", starts[drops], ends[drops], survival[drops], end, _origin(data))


def _innermost(lefts: Array, rights: Array) -> tuple[Array, Array]:
    """The intervals from a left end to the next right end with no other end between: only these can hold mass."""
    following = rights[np.searchsorted(rights, lefts, side="right")]
    last = np.append(following[1:] != following[:-1], True)
    return lefts[last], following[last]
