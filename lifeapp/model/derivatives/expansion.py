"""The log-likelihood's gradient and Hessian, from each row's derivatives with respect to its linear predictors.

With predictors η_j = θ·X_j, and a count n and a term ℓ(η) for each row,

    ∇ℓ = Σ_j X_j·(n·∂ℓ/∂η_j),    ∇²ℓ = Σ_jk X_j·diag(n·∂²ℓ/∂η_j∂η_k)·X_kᵀ.

The rows' derivatives are exact where `units.py` has them. Otherwise they are central differences, which for k
predictors take k² + k + 1 passes over the rows, where differences in all d parameters take d² + d + 1.
A truncated unit has a second row with a negative count: a survivor at its entry, or a failure by its cutoff.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from types import EllipsisType
from typing import NamedTuple

import numpy as np

from lifeapp.model.batch import MODE, Tally
from lifeapp.model.composition import STRESS_COLUMN
from lifeapp.model.derivatives.jets import Jet
from lifeapp.model.derivatives.predictors import ONE, by_predictors
from lifeapp.model.derivatives.units import exact_jet, has_exact_jets
from lifeapp.model.likelihood import LEAST_LOG_CHANCE, Likelihood, row_terms
from lifeapp.model.parameters import Point
from lifeapp.model.rows import Rows
from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow

# Differences of single rows' terms, in units of their own curvature. The second difference is then 1e-7: its rounding
# and its truncation are both about 1e-8 of it.
ROW_DIFFERENCE = 3e-4
# Values worked out at once, few enough for the processor's cache.
_BLOCK = 10_000
# The rows on which the steps of the differences are chosen.
_PILOT_ROWS = 100
# An exact jet costs at most about as much as this many passes over the rows, and an expansion this many rows more.
_PASSES_A_JET, _OVERHEAD = 8, 15_000


class _Block(NamedTuple):
    """`designs` are shaped (data sets, summands, rows). A predictor that is one parameter has none."""

    rows: Rows
    designs: Mapping[str, Array]

    def take(self, index: Array | tuple[EllipsisType, slice]) -> "_Block":
        """Some data sets, or some rows."""
        return _Block(self.rows[index], {name: design[index] for name, design in self.designs.items()})


class Expansions:
    """The second-order Taylor expansions of a batch's log-likelihoods."""

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood, batch, model = likelihood, likelihood.batch, likelihood.model
        self._batch, self._names = batch, list(model.parameters)
        self._law, self._summands = by_predictors(model.law)
        self.is_exact = has_exact_jets(self._law, batch)
        self._places = {
            name: np.array([self._names.index(each.parameter) for each in summands])
            for name, summands in self._summands.items()
        }
        self._free = np.array([self._names.index(name) for name in model.free], int)
        free = set(model.free)
        self._moving = sorted(
            name for name, summands in self._summands.items() if any(each.parameter in free for each in summands)
        )

    def are_quicker(self, problems: int, points: int) -> bool:
        """Whether they are quicker than the log-likelihood itself at that many points of each problem."""
        k = len(self._moving)
        passes = _PASSES_A_JET if self.is_exact else 1.5 * (k * k + k + 1)
        return problems * self._batch.width * (points - passes) > _OVERHEAD * (1 if self.is_exact else k)

    def nearby(self, point: Point, sets: Array) -> Array:
        """The log-likelihood, as the objective of `find_maxima`: each problem's points lie close to its first.

        Where that is quicker, the others are taken from the expansion about the first. On a ridge its error can
        exceed the curvature, so only the likelihood itself can tell whether a weak maximum is one.
        """
        free = np.stack(np.broadcast_arrays(*(point[name] for name in self._likelihood.model.free)), axis=-1)
        if not self.are_quicker(*free.shape[:2]):
            return self._likelihood(point, sets)
        value, gradient, hessian = self.at({name: x[:, 0] if np.ndim(x) else x for name, x in point.items()}, sets)
        with ignoring_overflow():
            offsets = free - free[:, :1]
            total: Array = value[:, None] + ((gradient[:, None] + offsets @ hessian / 2) * offsets).sum(axis=2)
        lost = ~np.isfinite(total).all(axis=1)
        if lost.any():
            their_points = {name: x[lost] if np.ndim(x) else x for name, x in point.items()}
            total[lost] = self._likelihood(their_points, sets[lost])
        return total

    def at(self, point: Point, sets: Array) -> tuple[Array, Array, Array]:
        """The value, gradient and Hessian in the free parameters. The point has one value for each of `sets`."""
        theta = np.empty((len(sets), len(self._names)))
        for place, name in enumerate(self._names):
            theta[:, place] = point[name]
        value, gradient, hessian = np.zeros(len(sets)), np.zeros(theta.shape), np.zeros((*theta.shape, theta.shape[1]))
        with ignoring_overflow():
            for some, block in self._pieces(sets):
                self._add(block, theta[some], value[some], gradient[some], hessian[some])
        return value, gradient[:, self._free], hessian[:, self._free[:, None], self._free]

    def _pieces(self, sets: Array) -> Iterator[tuple[slice, _Block]]:
        for block in self._blocks:
            down = max(1, _BLOCK // block.rows.count.shape[1])
            for some in (slice(top, top + down) for top in range(0, len(sets), down)):
                yield some, block if len(self._batch) == 1 else block.take(sets[some])

    def _add(self, block: _Block, theta: Array, value: Array, gradient: Array, hessian: Array) -> None:
        jet, weight = self._jet(block, theta), block.rows.count[:, None]
        shape = len(theta), 1, weight.shape[2]

        def rows(values: Values) -> Array:
            return (
                values[:, None] if np.shape(values) == shape[::2] else np.zeros(shape) + np.atleast_2d(values)[:, None]
            )

        terms = rows(jet.value)
        if (weight < 0).any():
            terms = np.where((weight < 0) & (terms < LEAST_LOG_CHANCE), np.nan, terms)
        value += (terms @ weight.swapaxes(1, 2))[:, 0, 0]
        weighted = {j: (block.designs[j] * weight if j in block.designs else weight).swapaxes(1, 2) for j in jet.first}
        for j, first in jet.first.items():
            gradient[:, self._places[j]] += (rows(first) @ weighted[j])[:, 0]
        for (j, k), second in jet.second.items():
            part = (rows(second) * block.designs[j] if j in block.designs else rows(second)) @ weighted[k]
            hessian[:, self._places[j][:, None], self._places[k]] += part
            if j != k:
                hessian[:, self._places[k], self._places[j][:, None]] += part

    def _predictors(self, block: _Block, theta: Array) -> dict[str, Array]:
        return {
            name: (theta[:, None, places] @ block.designs[name])[:, 0] if name in block.designs else theta[:, places]
            for name, places in self._places.items()
        }

    def _jet(self, block: _Block, theta: Array) -> Jet:
        point = self._predictors(block, theta)
        if self.is_exact:
            jets = {name: Jet(x, {name: 1.0} if name in self._moving else {}) for name, x in point.items()}
            rows = block.rows
            jet = exact_jet(self._law, jets, rows, 1.0 * (rows.upper < np.inf))
            return jet + Jet(np.where(rows.is_exact, -rows.log_lower, 0))
        return _by_differences(lambda moved: row_terms(self._law, moved, block.rows), point, self._steps(block, theta))

    def _steps(self, block: _Block, theta: Array) -> dict[str, Array]:
        """Those that give a typical row the second difference `ROW_DIFFERENCE`², whatever a predictor's units."""
        pilot = block.take(np.s_[..., :: math.ceil(block.rows.count.shape[1] / _PILOT_ROWS)])
        point = self._predictors(pilot, theta)
        here, steps = row_terms(self._law, point, pilot.rows), {}
        signed = {each.name: each for each in self._law.parameters if each.is_signed_with_unit}
        log_time = np.log(
            np.where(pilot.rows.is_interval, pilot.rows.upper, pilot.rows.lower).max(axis=1, keepdims=True)
        )
        for name in self._moving:
            size = np.maximum(np.abs(point[name]).mean(axis=1, keepdims=True), 1)
            step, least_slope = ROW_DIFFERENCE / size, 0.1 / size
            if name in signed:
                unit = signed[name].link_unit(np.abs(point[name]).mean(axis=1, keepdims=True), log_time)
                step, least_slope = ROW_DIFFERENCE * unit, 0.1 / unit
            ahead, behind = (row_terms(self._law, point | {name: point[name] + h}, pilot.rows) for h in (step, -step))
            bend = np.abs(ahead + behind - 2 * here).mean(axis=1, keepdims=True) / step**2
            steps[name] = ROW_DIFFERENCE / np.sqrt(np.maximum(bend, least_slope**2))
        return steps

    @cached_property
    def _blocks(self) -> list[_Block]:
        batch, blocks = self._batch, []
        for seen, truncated in ((batch.exact, batch.entries), (batch.intervals, batch.cutoffs)):
            parts = [seen.unpacked()] if seen else []
            if truncated:
                parts.append(_negated(truncated))
            if parts:
                blocks += _in_pieces(self._block(Rows.joined(parts)))
        return blocks

    def _block(self, rows: Rows) -> _Block:
        """The reduced law reads no covariates but the mode, a ramp and `ONE`: the others are in the designs."""
        columns = {**rows.covariates, ONE: np.ones(rows.count.shape)}
        designs = {
            name: np.stack([transform(columns[key]) for _, key, transform in summands], axis=1)
            for name, summands in self._summands.items()
            if summands[-1].column != ONE
        }
        designed = {summand.column for summands in self._summands.values() for summand in summands} - {ONE}
        read = {key: columns[key] for key in (MODE, STRESS_COLUMN, ONE) if key in columns and key not in designed}
        return _Block(replace(rows, covariates=read), designs)


def _negated(truncated: Tally) -> Rows:
    rows = truncated.unpacked()
    return replace(rows, count=-rows.count)


def _in_pieces(block: _Block) -> list[_Block]:
    width = block.rows.count.shape[1]
    size = math.ceil(width / math.ceil(width / _BLOCK)) if width else 1
    return [block.take(np.s_[..., at : at + size]) for at in range(0, width, size)]


def _by_differences(terms: Callable[[Point], Values], point: Mapping[str, Array], steps: Mapping[str, Real]) -> Jet:
    def either_side(*names: str) -> tuple[Values, Values]:
        ahead, behind = ({name: point[name] + sign * steps[name] for name in names} for sign in (1, -1))
        return terms({**point, **ahead}) - here, terms({**point, **behind}) - here

    here = terms(point)
    sides = {j: either_side(j) for j in steps}
    bends = {j: ahead + behind for j, (ahead, behind) in sides.items()}
    second = {(j, j): bends[j] / steps[j] ** 2 for j in steps}
    for j, k in combinations(steps, 2):
        second[j, k] = (sum(either_side(j, k)) - bends[j] - bends[k]) / (2 * steps[j] * steps[k])
    return Jet(here, {j: (ahead - behind) / (2 * steps[j]) for j, (ahead, behind) in sides.items()}, second)
