"""Weighted samples for many posteriors, one row each, and the estimates that follow from them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifeapp.bayes.methods.probe import Probe, Verdict
from lifeapp.bayes.methods.proposal import log_sum
from lifeapp.bayes.methods.target import LogFunction
from lifeapp.bayes.methods.weighted import systematic_resample
from lifeapp.bayes.summaries.losses import GEOMETRIC, MEAN
from lifeapp.bayes.summaries.tilted import Tilted
from lifeapp.model.parameters import Point
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import Array, Values
from lifeapp.numerics.tolerances.bayes import STUDY_ERROR, VALLEY_DEPTH

# Arrays of this many points stay in the processor's cache.
_POINTS_AT_ONCE = 2**16


def groups(sets: Array, points_each: int, at_once: int = _POINTS_AT_ONCE) -> Iterator[Array]:
    size = max(1, at_once // points_each)
    return (sets[start : start + size] for start in range(0, len(sets), size))


@dataclass(frozen=True)
class Samples:
    """Arrays are shaped (data sets, points), and with a `probe` the points come branch by branch, as many for each.

    `sound` says which rows stand for their posteriors. No point may carry more than the share `heaviest` of an
    expectation. `afresh` integrates a function for some rows, down to each branch's floor of log density, and returns
    the log expectations and their errors.
    """

    points: Point
    log_weights: Array
    sound: Array | bool = True
    heaviest: float = 1.0
    probe: Probe | None = None
    log_density: Array | None = None
    afresh: Callable[[LogFunction, Array, Array], tuple[Array, Array]] | None = None

    def of(self, rows: Array) -> "Samples":
        """Only the points and weights of those data sets."""
        shape = self.log_weights.shape
        points = {name: np.broadcast_to(x, shape)[rows] if np.ndim(x) else x for name, x in self.points.items()}
        return Samples(points, self.log_weights[rows])

    def resampled(self, size: int) -> "Samples":
        """At most so many points, chosen systematically in proportion to their weights."""
        if self.weights.shape[1] <= size:
            return self
        kept = np.array([systematic_resample(weights, size) for weights in self.weights])
        points = {name: np.take_along_axis(x, kept, 1) if np.ndim(x) else x for name, x in self.points.items()}
        return Samples(points, np.zeros(kept.shape))

    @cached_property
    def _log_total(self) -> Array:
        return log_sum(self.log_weights.T)

    @cached_property
    def _log_shares(self) -> Array:
        return self.log_weights - self._log_total[:, None]

    @cached_property
    def weights(self) -> Array:
        return np.exp(self._log_shares)

    @cached_property
    def _heaviest_share(self) -> Array:
        return np.maximum(self.heaviest, 3 * self.weights.max(axis=1))

    @cached_property
    def _tops_and_depth(self) -> tuple[Array, Array]:
        """As in `Integral`: the log density from which each branch's depths are measured, and each point's depth."""
        assert self.probe is not None and self.log_density is not None
        sets = len(self.weights)
        log_density = self.log_density.reshape(sets, len(self.probe.z) // sets, -1)
        tops = log_density.max(axis=2) - np.log(self.weights.reshape(log_density.shape).sum(axis=2))
        return tops, (tops[..., None] - log_density).reshape(sets, -1)

    @cached_property
    def _at_probe(self) -> dict[Quantity, Values]:
        """Far out in the tails a quantity can cost more than at all the other points, so the losses share it."""
        return {}

    def _verdict(self, tilted: Tilted, terms: Array) -> Verdict:
        """For each data set."""
        count = len(terms)
        verdict = Verdict(np.zeros(count, bool), np.full(count, np.inf), np.zeros(count, bool), np.zeros(count, bool))
        if self.probe is None or tilted.is_bounded:
            return verdict
        if tilted.quantity not in self._at_probe:
            self._at_probe[tilted.quantity] = tilted.quantity.unconstrained(self.probe.points)
        logs = np.broadcast_to(tilted.log_at(self._at_probe[tilted.quantity]), self.probe.log_weights.shape)
        rows = np.flatnonzero(~self.probe.falls_steadily(logs).reshape(count, -1).all(axis=1))
        if rows.size:
            tops, depth = (values[rows] for values in self._tops_and_depth)
            problems = np.arange(len(self.probe.z)).reshape(count, -1)[rows].ravel()
            log_bulk = self._log_total[rows] + log_sum(np.where(depth < VALLEY_DEPTH, terms[rows], -np.inf).T)
            each = self.probe.of(problems).verdict(
                logs[:, problems], np.repeat(log_bulk, tops.shape[1]), tops.ravel(), tilted.ceiling
            )
            for whole, part in zip(verdict, each, strict=True):
                whole[rows] = (np.any if part.dtype == bool else np.min)(part.reshape(tops.shape), axis=1)
            verdict.diverges[rows] |= log_bulk == np.inf
        return verdict

    def mean(self, tilted: Tilted, values: Array, log_sizes: Array) -> tuple[Array, Array]:
        """The generalised means, NaN where none exists, and for which rows these points can be trusted to say."""
        tilt, weights = tilted.tilt, self.weights
        logs = tilt.log(values, log_sizes)
        terms = np.fmax(self._log_shares + logs, -np.inf)
        verdict = self._verdict(tilted, terms)
        if (verdict.cut < np.inf).any():
            within = self._tops_and_depth[1] < verdict.cut[:, None]
            terms, weights = np.where(within, terms, -np.inf), weights * within
        heaviest = terms.max(axis=1)
        shares = np.exp(terms - heaviest[:, None]).sum(axis=1)
        log_expectation = heaviest + np.log(shares)
        resolved = shares * self._heaviest_share >= 1
        if tilt.kind == "exponential" and (small := np.abs(log_expectation) < 0.01).any():
            # The logarithm of a sum this near 1 has lost its digits.
            log_expectation[small] = np.log1p(_average(np.expm1(tilt.s * values[small]), weights[small]))
        estimates = _average(values, weights) if tilt == MEAN else tilt.undo(log_expectation)
        if tilt == GEOMETRIC:
            estimates = np.exp(_average(log_sizes, weights))
        trusted = resolved & ~verdict.second_peak
        if self.afresh and not tilted.is_signed and (rows := ~trusted & ~verdict.diverges & self.sound).any():
            floors = self._tops_and_depth[0][rows] - verdict.cut[rows, None]
            log_expectation, error = self.afresh(tilted.log, np.flatnonzero(rows), floors.ravel())
            # An error in the log expectation moves the estimate by about error / spread standard deviations.
            spread = np.sqrt(_average((logs[rows] - _average(logs[rows], weights[rows])[:, None]) ** 2, weights[rows]))
            estimates[rows], trusted[rows] = tilt.undo(log_expectation), error < 2 * STUDY_ERROR * np.minimum(spread, 1)
        trusted = np.where(verdict.diverges, not tilted.is_moment_of_default, trusted & np.isfinite(estimates))
        return np.where(verdict.diverges, np.nan, estimates), trusted & ~verdict.close


def _average(values: Array, weights: Array) -> Array:
    average = np.vecdot(weights, values)
    return average if np.isfinite(average).all() else np.vecdot(weights, np.where(weights > 0, values, 0))


def weighted_quantiles(values: Array, weights: Array, shares: Array, discrete: bool) -> Array:
    """Shaped (data sets, shares)."""
    order = np.argsort(values, axis=1)
    weights = np.take_along_axis(weights, order, 1)
    below = np.cumsum(weights, axis=1) - (-1e-12 if discrete else weights / 2)
    after = np.stack([(below >= share).argmax(axis=1) for share in shares], axis=1)
    before = np.maximum(after - 1, 0)
    low, high = (np.take_along_axis(values, np.take_along_axis(order, at, 1), 1) for at in (before, after))
    left, right = (np.take_along_axis(below, at, 1) for at in (before, after))
    between = low + (high - low) * (shares - left) / (right - left)
    return high if discrete else np.where(np.isfinite(between), between, high)
