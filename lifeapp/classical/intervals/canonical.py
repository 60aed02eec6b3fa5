"""The local canonical parameter φ(θ) that r* needs. With ℓ_i a unit's term of the log-likelihood:

    every survivor left at a failure time:  φ(θ) = Σ V_i ∂ℓ_i(θ)/∂t_i,  V_i = −(∂S(t_i)/∂θ)/(∂S(t_i)/∂t) at θ̂
    otherwise:                              φ(θ) = Σ U_i ℓ_i(θ),        U_i = ∂ℓ_i/∂θ at θ̂

The first is Fraser, Reid and Wu's, and its sum takes in the survivors. It needs data that move smoothly with θ, which
inspections, entry ages and failure modes do not. The second is Severini's.

Source: Fraser, Reid and Wu (1999); Severini (2000).
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from lifeapp.classical.maximum.maximise import Maxima
from lifeapp.data.lifedata import LifeData
from lifeapp.model.batch import MODE, Batch
from lifeapp.model.law import Law, widened
from lifeapp.model.model import Model
from lifeapp.model.parameters import Point
from lifeapp.numerics.arrays import Array, ignoring_overflow

STEP = 1e-3  # of a standard error
# Backward, since a failure exactly at a change of stress belongs to the earlier step.
_LOG_TIME_STEP = 1e-6
# Values worked out at once, few enough for the processor's cache.
_BLOCK = 40_000


class Units(NamedTuple):
    """Rows (lower, upper], shaped (data sets, rows). Unlike a batch, they keep each unit's entry with its exit."""

    lower: Array
    upper: Array
    entry: Array
    number: Array
    covariates: Mapping[str, Array]

    @staticmethod
    def of_data(data: LifeData, model: Model) -> "Units":
        entry = np.zeros(len(data)) if data.entry is None else data.entry
        covariates = {name: values[None] for name, values in model.covariates_of(data).items()}
        rows = Units(data.lower[None], data.upper[None], entry[None], data.count[None], covariates)
        return rows.take((slice(None), (data.count > 0) & (data.last_seen > 0)))

    @staticmethod
    def of_batch(batch: Batch) -> "Units":
        assert batch.entries is None, "A batch does not say which unit entered when."
        exact = batch.exact
        parts = [(exact, exact.time, exact.failed), (exact, np.full(exact.time.shape, np.inf), exact.survived)]
        if batch.intervals and batch.intervals.upper is not None:
            parts.append((batch.intervals, batch.intervals.upper, batch.intervals.failed))
        rows, uppers, numbers = zip(*parts, strict=True)
        lower, number = np.hstack([each.time for each in rows]), np.hstack(numbers)
        covariates = {name: np.hstack([each.covariates[name] for each in rows]) for name in exact.covariates}
        units = Units(lower, np.hstack(uppers), np.zeros(lower.shape), number, covariates)
        return units.take((slice(None), np.flatnonzero(number.any(axis=0))))

    def take(self, index: tuple[Array | slice | None, ...]) -> "Units":
        lower, upper, entry, number = (values[index] for values in self[:4])
        return Units(lower, upper, entry, number, {name: values[index] for name, values in self.covariates.items()})


def ends_at_failures(batch: Batch) -> Array:
    """For each data set, whether every survivor left at the time of a failure."""
    rows = batch.exact
    order = np.lexsort((rows.failed == 0, rows.time), axis=1)
    time, failed, survived = (
        np.take_along_axis(values, order, 1) for values in (rows.time, rows.failed, rows.survived)
    )
    last_failure = np.maximum.accumulate(np.where(failed > 0, time, 0), axis=1)
    return np.asarray(((survived == 0) | (time == last_failure)).all(axis=1))


def _log_likelihoods(law: Law, point: Point, rows: Units) -> Array:
    """ℓ_i, but for a constant."""
    log_lower, failed = np.log(rows.lower), rows.lower == rows.upper
    log_cumulative, log_slope = law.hazards(log_lower, point, rows.covariates)
    terms = np.where(failed, log_cumulative + log_slope, 0) - np.exp(log_cumulative)
    if (inspected := ~failed & np.isfinite(rows.upper)).any():
        log_upper = np.log(np.where(inspected, rows.upper, 2 * rows.lower))
        terms = np.where(inspected, law.log_interval_probability(log_lower, log_upper, point, rows.covariates), terms)
    return np.asarray(terms - law.log_survival(rows.entry, point, rows.covariates) if rows.entry.any() else terms)


def _time_derivatives(law: Law, point: Point, rows: Units) -> Array:
    """∂ℓ_i/∂ log t_i, but for a constant."""
    log_time = np.log(rows.lower)
    log_cumulative, log_slope = law.hazards(log_time, point, rows.covariates)
    bend = (log_slope - law.hazards(log_time - _LOG_TIME_STEP, point, rows.covariates).log_slope) / _LOG_TIME_STEP
    return np.where(rows.lower == rows.upper, np.exp(log_slope) + bend, 0) - np.exp(log_cumulative + log_slope)


class CanonicalParameter:
    """φ for every data set of a batch. `at_maximum` is φ(θ̂), and `jacobian` its change per standard error."""

    def __init__(self, maxima: Maxima, units: Units) -> None:
        batch, best = maxima.coordinates.likelihood.batch, maxima.best
        self._coordinates, self._law, self._units = maxima.coordinates, maxima.coordinates.model.law, units
        is_smooth = batch.intervals is None and batch.entries is None and MODE not in units.covariates
        self._by_time = ends_at_failures(batch) & is_smooth
        sets, d = np.arange(len(batch)), best.z.shape[1]
        self._weights = np.zeros((*units.lower.shape, d))
        with ignoring_overflow():
            steps = STEP * best.root_covariance.swapaxes(1, 2)
            for some, columns, point, rows in self._blocks(best.z[:, None] + np.hstack([steps, -steps]), sets):
                weights = rows.number * self._directions(point, rows, self._by_time[some])
                self._weights[some, columns] = np.where(rows.number > 0, weights, 0).swapaxes(1, 2)
        self.at_maximum, self.jacobian = self.with_jacobian(best.z, best.root_covariance, sets)

    def with_jacobian(self, z: Array, axes: Array, sets: Array) -> tuple[Array, Array]:
        """φ at each z, and its derivatives along the columns of `axes`, as columns."""
        stacked = np.zeros((len(z), z.shape[1] + 1, z.shape[1]))
        with ignoring_overflow():
            for some, columns, point, rows in self._blocks(forward_steps(z, axes), sets):
                terms = self._terms(point, rows, self._by_time[sets[some]])
                stacked[some] += np.where(rows.number > 0, terms, 0) @ self._weights[sets[some], columns]
            return stacked[:, 0], (stacked[:, 1:] - stacked[:, :1]).swapaxes(1, 2) / STEP

    def _blocks(self, z: Array, sets: Array) -> Iterator[tuple[slice, slice, Point, Units]]:
        """Some problems and some rows at a time, laid out as (problems, points, rows)."""
        width = self._units.lower.shape[1]
        across = min(width, max(1, _BLOCK // z.shape[1]))
        down = max(1, _BLOCK // (across * z.shape[1]))
        for first in range(0, len(z), down):
            some = slice(first, first + down)
            point = widened(self._coordinates.point(z[some], sets[some]))
            owners = slice(None) if len(self._weights) == 1 else sets[some]
            for left in range(0, width, across):
                columns = slice(left, left + across)
                yield some, columns, point, self._units.take((owners, None, columns))

    def _terms(self, point: Point, rows: Units, by_time: Array) -> Array:
        slopes = _time_derivatives(self._law, point, rows) if by_time.any() else 0.0
        terms = 0.0 if by_time.all() else _log_likelihoods(self._law, point, rows)
        return np.where(by_time[:, None, None], slopes, terms)

    def _directions(self, point: Point, rows: Units, by_time: Array) -> Array:
        """V_i on the scale of log time, or U_i, from points ahead of the maximum and then behind it."""
        scores = 0.0 if by_time.all() else _central_difference(_log_likelihoods(self._law, point, rows))
        if not by_time.any():
            return np.asarray(scores)
        log_cumulative, log_slope = np.broadcast_arrays(*self._law.hazards(np.log(rows.lower), point, rows.covariates))
        moves = -_central_difference(log_cumulative) * np.exp(-log_slope.mean(axis=1, keepdims=True))
        return np.where(by_time[:, None, None], moves, scores)


def _central_difference(values: Array) -> Array:
    ahead, behind = np.split(values, 2, axis=1)
    return (ahead - behind) / (2 * STEP)


def forward_steps(z: Array, axes: Array) -> Array:
    """Each z, then a step along each of its axes."""
    steps = STEP * axes.swapaxes(1, 2)
    return np.asarray(z[:, None] + np.hstack([np.zeros_like(steps[:, :1]), steps]))
