"""The local canonical parameter φ(θ) that r* needs. With ℓ_i a unit's term of the log-likelihood:

    every survivor left at a failure time:  φ(θ) = Σ V_i ∂ℓ_i(θ)/∂t_i,  V_i = −(∂S(t_i)/∂θ)/(∂S(t_i)/∂t) at θ̂
    otherwise:                              φ(θ) = Σ U_i ℓ_i(θ),        U_i = ∂ℓ_i/∂θ at θ̂

The first is Fraser, Reid and Wu's, and its sum takes in the survivors. It needs data that move smoothly with θ, which
inspections, truncation and failure modes do not. The second is Severini's.

Source: Fraser, Reid and Wu (1999); Severini (2000).
"""

from collections.abc import Iterator

import numpy as np

from lifeapp.classical.maximum.maximise import Maxima
from lifeapp.model.batch import MODE, Batch
from lifeapp.model.law import Law, widened
from lifeapp.model.likelihood import row_scores, row_terms
from lifeapp.model.parameters import Point
from lifeapp.model.rows import Rows
from lifeapp.numerics.arrays import Array, ignoring_overflow

STEP = 1e-3  # of a standard error
# Backward, since a failure exactly at a change of stress belongs to the earlier step.
_LOG_TIME_STEP = 1e-6
# Values worked out at once, few enough for the processor's cache.
_BLOCK = 40_000


def ends_at_failures(batch: Batch) -> Array:
    """For each data set, whether every survivor left at the time of a failure."""
    rows = batch.exact
    order = np.lexsort((rows.failed == 0, rows.time), axis=1)
    time, failed, survived = (
        np.take_along_axis(values, order, 1) for values in (rows.time, rows.failed, rows.survived)
    )
    last_failure = np.maximum.accumulate(np.where(failed > 0, time, 0), axis=1)
    return np.asarray(((survived == 0) | (time == last_failure)).all(axis=1))


def _time_derivatives(law: Law, point: Point, rows: Rows) -> Array:
    """∂ℓ_i/∂ log t_i, but for a constant."""
    log_time = rows.log_lower
    log_cumulative, log_slope = law.hazards(log_time, point, rows.covariates)
    bend = (log_slope - law.hazards(log_time - _LOG_TIME_STEP, point, rows.covariates).log_slope) / _LOG_TIME_STEP
    return np.where(rows.is_exact, np.exp(log_slope) + bend, 0) - np.exp(log_cumulative + log_slope)


class CanonicalParameter:
    """φ for every data set of a batch. `at_maximum` is φ(θ̂), and `jacobian` its change per standard error."""

    def __init__(self, maxima: Maxima, rows: Rows) -> None:
        batch, best = maxima.coordinates.likelihood.batch, maxima.best
        self._coordinates, self._law, self._rows = maxima.coordinates, maxima.coordinates.model.law, rows
        is_smooth = not batch.kinds and MODE not in rows.covariates
        self._by_time = ends_at_failures(batch) & is_smooth
        sets, d = np.arange(len(batch)), best.z.shape[1]
        self._weights = np.zeros((*rows.lower.shape, d))
        with ignoring_overflow():
            steps = STEP * best.root_covariance.swapaxes(1, 2)
            for some, columns, point, block in self._blocks(best.z[:, None] + np.hstack([steps, -steps]), sets):
                weights = block.count * self._directions(point, block, self._by_time[some])
                self._weights[some, columns] = np.where(block.count > 0, weights, 0).swapaxes(1, 2)
        self.at_maximum, self.jacobian = self.with_jacobian(best.z, best.root_covariance, sets)

    def with_jacobian(self, z: Array, axes: Array, sets: Array) -> tuple[Array, Array]:
        """φ at each z, and its derivatives along the columns of `axes`, as columns."""
        stacked = np.zeros((len(z), z.shape[1] + 1, z.shape[1]))
        with ignoring_overflow():
            for some, columns, point, rows in self._blocks(forward_steps(z, axes), sets):
                terms = self._terms(point, rows, self._by_time[sets[some]])
                stacked[some] += np.where(rows.count > 0, terms, 0) @ self._weights[sets[some], columns]
            return stacked[:, 0], (stacked[:, 1:] - stacked[:, :1]).swapaxes(1, 2) / STEP

    def _blocks(self, z: Array, sets: Array) -> Iterator[tuple[slice, slice, Point, Rows]]:
        """Some problems and some rows at a time, laid out as (problems, points, rows)."""
        width = self._rows.lower.shape[1]
        across = min(width, max(1, _BLOCK // z.shape[1]))
        down = max(1, _BLOCK // (across * z.shape[1]))
        for first in range(0, len(z), down):
            some = slice(first, first + down)
            point = widened(self._coordinates.point(z[some], sets[some]))
            owners = slice(None) if len(self._weights) == 1 else sets[some]
            for left in range(0, width, across):
                columns = slice(left, left + across)
                yield some, columns, point, self._rows[owners, None, columns]

    def _terms(self, point: Point, rows: Rows, by_time: Array) -> Array:
        slopes = _time_derivatives(self._law, point, rows) if by_time.any() else 0.0
        terms = 0.0 if by_time.all() else row_terms(self._law, point, rows)
        return np.where(by_time[:, None, None], slopes, terms)

    def _directions(self, point: Point, rows: Rows, by_time: Array) -> Array:
        """V_i on the scale of log time, or U_i, from points ahead of the maximum and then behind it."""
        scores = 0.0 if by_time.all() else row_scores(self._law, point, rows, STEP)
        if not by_time.any():
            return np.asarray(scores)
        log_cumulative, log_slope = np.broadcast_arrays(*self._law.hazards(rows.log_lower, point, rows.covariates))
        moves = -_central_difference(log_cumulative) * np.exp(-log_slope.mean(axis=1, keepdims=True))
        return np.where(by_time[:, None, None], moves, scores)


def _central_difference(values: Array) -> Array:
    ahead, behind = np.split(values, 2, axis=1)
    return (ahead - behind) / (2 * STEP)


def forward_steps(z: Array, axes: Array) -> Array:
    """Each z, then a step along each of its axes."""
    steps = STEP * axes.swapaxes(1, 2)
    return np.asarray(z[:, None] + np.hstack([np.zeros_like(steps[:, :1]), steps]))
