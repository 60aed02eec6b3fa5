"""The one log-likelihood, for any law and any censoring: each row's term and score, and their sum.

    ℓ = Σ count_i · weight_i · ℓ_i

    ℓ_i =  log f(t) = log h(t) − H(t)        for a failure at t
           log S(t) = −H(t)                  for a survivor at t (right-censored)
           log(S(lower) − S(upper))          for a failure within an interval; left-censored if lower = 0

      less log S(entry)                      if the unit came under observation late (left-truncated)
        or log(S(entry) − S(cutoff))         if it is in the data only because it failed by then (right-truncated)

There are no combinatorial constants, as in R's `survreg`. `row_terms` is this formula. `Likelihood` adds up the same
three pieces over packed rows, at many points and data sets in one call.

Source: Meeker and Escobar (1998).
"""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.model.batch import MODE, Batch, Covariates, Tally
from lifeapp.model.families.family import Distribution
from lifeapp.model.law import Law
from lifeapp.model.model import Model
from lifeapp.model.parameters import Point
from lifeapp.model.rows import Rows, log_time
from lifeapp.numerics.arrays import Array, Values, ignoring_overflow

# Where the log of the chance of being in the data is below this, subtracting it from a term leaves no digits.
LEAST_LOG_CHANCE = -1e9
# Blocks this small keep their temporaries in the processor's cache, and memory flat.
_BLOCK = 16_000


def row_terms(law: Law, point: Point, rows: Rows) -> Array:
    """ℓ_i, for one unit of each row. The point's arrays broadcast with the rows'. Call it under `ignoring_overflow`."""
    log_lower, covariates = rows.log_lower, rows.covariates
    if rows.intervals == rows.count.size:
        terms = _log_chance_within(law, point, log_lower, rows.log_upper, covariates)
    else:
        log_rate, cumulative = _hazards_at(law, point, log_lower, covariates)
        terms = np.where(rows.is_exact, log_rate - log_lower, 0) - cumulative
        if rows.intervals:
            log_upper = np.where(rows.is_interval, rows.log_upper, log_lower + 1)
            terms = np.where(rows.is_interval, _log_chance_within(law, point, log_lower, log_upper, covariates), terms)
    if rows.entry is None and rows.cutoff is None:
        return np.asarray(terms)

    entry = np.zeros(rows.count.shape) if rows.entry is None else rows.entry
    log_chance = np.where(entry > 0, _log_chance_in_data(law, point, log_time(entry), None, covariates), 0)
    if rows.cutoff is not None:
        by_cutoff = _log_chance_in_data(law, point, log_time(entry), np.log(rows.cutoff), covariates)
        log_chance = np.where(rows.cutoff < np.inf, by_cutoff, log_chance)
    return np.asarray(terms - log_chance)


def row_scores(law: Law, either_side: Point, rows: Rows, step: float) -> Array:
    """U_i = ∂ℓ_i/∂θ by central differences, shaped (data sets, axes, rows).

    The points are shaped (data sets, 2 × axes, 1): a `step` ahead along each axis, and then a step behind.
    The rows are shaped (data sets, 1, rows).
    """
    ahead, behind = np.split(row_terms(law, either_side, rows), 2, axis=1)
    return (ahead - behind) / (2 * step)


def _hazards_at(law: Law, point: Point, log_t: Array, covariates: Covariates) -> tuple[Values, Values]:
    """log(t·h(t)), and H(t)."""
    log_cumulative, log_slope = law.hazards(log_t, point, covariates)
    return log_cumulative + log_slope, np.exp(log_cumulative)


def _log_chance_within(law: Law, point: Point, log_lower: Array, log_upper: Array, covariates: Covariates) -> Values:
    """log(S(lower) − S(upper)). Of a failure whose mode is known, the chance of failing by that mode."""
    return law.log_interval_probability(log_lower, log_upper, point, covariates)


def _log_chance_in_data(
    law: Law, point: Point, log_entry: Array, log_cutoff: Array | None, covariates: Covariates
) -> Values:
    """log S(entry), or log(S(entry) − S(cutoff)). A failure of any mode would have brought the unit in."""
    if log_cutoff is None:
        log_chance = -np.exp(law.hazards(log_entry, point, covariates).log_cumulative)
    else:
        any_mode = {name: values for name, values in covariates.items() if name != MODE}
        log_chance = _log_chance_within(law, point, log_entry, log_cutoff, any_mode)
    return np.where(log_chance > LEAST_LOG_CHANCE, log_chance, np.nan)


def cox_snell_residuals(law: Law, point: Point, time: Array, covariates: Covariates) -> Array:
    """H(t), which is −ℓ_i of a survivor. Under the right model they are a censored unit exponential sample."""
    with ignoring_overflow():
        return np.where(time > 0, _hazards_at(law, point, np.log(time), covariates)[1], 0.0)


# The sum. Each kind of packed row has its piece of ℓ_i, multiplied by the numbers of units.


class _Block(NamedTuple):
    """A tally laid out for many points: times shaped (data sets, 1, rows), and numbers (data sets, rows, 1)."""

    log_time: Array
    log_upper: Array | None
    failed: Array
    units: Array
    covariates: Mapping[str, Array]

    @staticmethod
    def of(rows: Tally) -> "_Block":
        return _Block(
            log_time(rows.time)[:, None],
            None if rows.upper is None else np.log(rows.upper)[:, None],
            rows.failed[..., None],
            (rows.failed + rows.survived)[..., None],
            {name: values[:, None] for name, values in rows.covariates.items()},
        )

    def take(self, sets: Array | slice) -> "_Block":
        log_upper = None if self.log_upper is None else self.log_upper[sets]
        covariates = {name: values[sets] for name, values in self.covariates.items()}
        return _Block(self.log_time[sets], log_upper, self.failed[sets], self.units[sets], covariates)


_Sum = Callable[[Law, Point, _Block], Array]


def _failures_and_survivors(law: Law, point: Point, rows: _Block) -> Array:
    """Σ log(t·h) − Σ H. The factor t is the same at every point, and is taken out once."""
    log_rate, cumulative = _hazards_at(law, point, rows.log_time, rows.covariates)
    failing = log_rate @ rows.failed
    if np.isnan(failing).any():
        # A survivor adds no rate, even where its own has underflowed.
        failing = np.where(rows.failed.swapaxes(1, 2) > 0, log_rate, 0) @ rows.failed
    return failing - cumulative @ rows.units


def _failures_by_density(law: Law, point: Point, rows: _Block) -> Array:
    """Σ log(t·f), for the families whose density is much quicker than their hazard."""
    assert isinstance(law, Distribution) and law.quick_log_mass
    return law.quick_log_mass(rows.log_time, point) @ rows.failed


def _intervals(law: Law, point: Point, rows: _Block) -> Array:
    assert rows.log_upper is not None
    return _log_chance_within(law, point, rows.log_time, rows.log_upper, rows.covariates) @ rows.failed


def _truncation(law: Law, point: Point, rows: _Block) -> Array:
    return -(_log_chance_in_data(law, point, rows.log_time, rows.log_upper, rows.covariates) @ rows.units)


class Likelihood:
    """Call it with a point whose arrays broadcast together, to get log-likelihoods of that shape.

    With several data sets the arrays are (problems, points), and `sets` names each problem's data set
    (by default the first problem has the first data set, and so on). A value that cannot be computed is −inf.
    Weights are scaled to a mean of 1.
    """

    def __init__(self, data: LifeData | Batch, model: Model) -> None:
        if isinstance(data, LifeData):
            self.model = model.for_data(data)
            self.batch = Batch.of(data, self.model.covariates_of(data))
        else:
            self.model, self.batch = model, data

    def __call__(self, point: Point, sets: Array | None = None) -> Array:
        varying = {name: value for name, value in point.items() if isinstance(value, np.ndarray) and value.ndim}
        single, law = len(self.batch) == 1, self.model.law
        shapes = {value.shape for value in varying.values()}
        if not single and sets is None:
            shapes.add(self._constant.shape)
        shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
        layout = (1, math.prod(shape)) if single else shape
        for name, value in varying.items():
            varying[name] = (value if value.shape == shape else np.broadcast_to(value, shape)).reshape(*layout, 1)
        total = np.zeros(layout)
        across = max(1, _BLOCK // self._width)
        down = max(1, across // max(1, layout[1]))
        for top in range(0, layout[0], down):
            problems = slice(top, top + down)
            chosen = problems if single or sets is None else sets[problems]
            sums = self._sums if single else [(add_up, block.take(chosen)) for add_up, block in self._sums]
            for left in range(0, layout[1], across):
                cell = (problems, slice(left, left + across))
                here = {**point, **{name: value[cell] for name, value in varying.items()}}
                with ignoring_overflow():
                    for add_up, block in sums:
                        total[cell] += add_up(law, here, block)[..., 0]
            total[problems] += self._constant[chosen]
        total[~(total < np.inf)] = -np.inf
        return total.reshape(shape)

    @cached_property
    def _sums(self) -> list[tuple[_Sum, _Block]]:
        batch = self.batch
        others = [(_intervals, batch.intervals), (_truncation, batch.entries), (_truncation, batch.cutoffs)]
        tallies = [*self._exact_sums(), *((add_up, rows) for add_up, rows in others if rows is not None)]
        return [(add_up, _Block.of(piece)) for add_up, rows in tallies for piece in _in_pieces(rows)]

    def _exact_sums(self) -> list[tuple[_Sum, Tally]]:
        rows, law = self.batch.exact, self.model.law
        if not (isinstance(law, Distribution) and law.quick_log_mass and len(self.batch) == 1 and rows.time.size):
            return [(_failures_and_survivors, rows)]
        only_failed = rows.survived[0] == 0
        parts = [(_failures_by_density, rows[:, only_failed]), (_failures_and_survivors, rows[:, ~only_failed])]
        return [(add_up, part) for add_up, part in parts if part.time.size]

    @cached_property
    def _constant(self) -> Array:
        """−Σ log t over the failures, shaped (data sets, 1)."""
        return np.asarray(-(np.log(self.batch.exact.time) * self.batch.exact.failed).sum(axis=1, keepdims=True))

    @cached_property
    def _width(self) -> int:
        return max(1, *(block.log_time.shape[2] for _, block in self._sums))


def _in_pieces(rows: Tally) -> list[Tally]:
    width = rows.time.shape[1]
    pieces = math.ceil(width / (_BLOCK // 2))
    if pieces <= 1:
        return [rows]
    return [rows[:, start:end] for start, end in pairwise(np.linspace(0, width, pieces + 1).astype(int))]
