"""A weighted sample that stands for a density.

In one dimension it is the trapezoid rule on nodes spaced as sinh. In more it is adaptive importance sampling on
quasi-random points, from a proposal that starts at the density's peaks and along its ridges.

Source: Takahasi and Mori (1974) for the nodes, and Geweke (1989) for importance sampling.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifeapp.bayes.methods.peaks import Peaks
from lifeapp.bayes.methods.probe import Probe
from lifeapp.bayes.methods.proposal import MOST_POINTS, Proposal, log_sum
from lifeapp.bayes.methods.target import FEW_DIMENSIONS, Target
from lifeapp.model.parameters import Point
from lifeapp.numerics.arrays import Array, Real, ignoring_overflow

# Errors are those of the means, in posterior standard deviations.
# Points are added until the error is this small, by the number of dimensions (4 stands for more too): about what
# tens of milliseconds, a few tenths of a second and a second can buy.
ERROR_GOALS = {2: 1.5e-3, 3: 4e-3, 4: 1e-2}
# By the number of dimensions: the points to lay.
_POINTS = {1: 2**10, 2: 2**13, 3: 2**15, 4: 2**15}
_FEWEST_POINTS = 2**8
# Points × rows: with many rows the posterior is nearly normal, and few points do.
_WORK = 2**26
FOLDS = 4
# The proposal is fitted to this power of the density, which widens it toward the tails.
_FLATTENING = 0.8


@dataclass(frozen=True)
class WeightedSample:
    """The weights add up to the density's integral. `ranks` are as in `Proposal.draw`."""

    z: Array
    points: Point
    log_density: Array
    log_weights: Array
    ranks: Array

    @cached_property
    def log_total(self) -> float:
        return float(log_sum(self.log_weights))

    @cached_property
    def weights(self) -> Array:
        with ignoring_overflow():
            return np.exp(self.log_weights - self.log_total)

    @property
    def efficiency(self) -> float:
        """The effective sample size for each point."""
        return float(1 / (len(self.z) * self.weights @ self.weights))

    def thinned(self, share: float) -> "WeightedSample":
        """A half, a quarter, ... of the points, for the same integral.

        Evenly spread points stay so. If their weights are too uneven for that, they are resampled: either way the
        effective size is at least a third of the points kept, or nearly all that there was.
        """
        if share >= 1 or self.log_total == -np.inf:
            return self
        if self.efficiency > 1 / 3 or self.z.shape[1] < 2:
            kept = np.flatnonzero(self.ranks < share)
            log_weights, ranks = self.log_weights[kept], self.ranks[kept] / share
        else:
            size = max(1, int(share * len(self.z)))
            kept, counts = np.unique(systematic_resample(self.weights, size), return_counts=True)
            log_weights, ranks = np.log(counts), self.ranks[kept]
        points = {name: np.broadcast_to(values, len(self.z))[kept] for name, values in self.points.items()}
        with ignoring_overflow():
            log_weights = log_weights + np.nan_to_num(self.log_total - log_sum(log_weights))
        return WeightedSample(self.z[kept], points, self.log_density[kept], log_weights, ranks)

    @cached_property
    def pareto_k(self) -> float:
        """The shape of the largest weights' tail."""
        from arviz_stats.base import array_stats

        return float(array_stats.pareto_khat(self.weights[None] * len(self.z), r_eff=1.0, tail="right"))

    @cached_property
    def error(self) -> float:
        """The standard error of the log integral, and of each coordinate's mean in standard deviations: the largest.

        It comes from the spread among four sets of a quarter of the points, and so errs on the high side.
        """
        if len(self.weights) == 1:
            return 0.0
        centred = self.z - self.weights @ self.z
        with ignoring_overflow():
            standard = np.column_stack([np.ones(len(centred)), centred / np.sqrt(self.weights @ centred**2)])
        folds = (self.ranks * FOLDS).astype(int) == np.arange(FOLDS)[:, None]
        spread = (FOLDS * (folds * self.weights) @ standard).std(axis=0, ddof=1) / np.sqrt(FOLDS)
        return float(np.nan_to_num(spread.max(), nan=1.0))


def systematic_resample(weights: Array, size: int) -> Array:
    """The places at which evenly spaced shares of the total weight are reached."""
    below = np.cumsum(weights)
    return np.searchsorted(below, (np.arange(size) + 0.5) / size * below[-1])


def single_point(target: Target, reachable: bool = True) -> WeightedSample:
    z = np.zeros((1, target.dimensions))
    points, log_density = target.evaluate(z)
    log_density = np.where(reachable, log_density, -np.inf)
    return WeightedSample(z, points, log_density, log_density, np.zeros(1))


def lay_points(
    target: Target, peaks: Peaks, paths: Probe | None, effort: float, guide: WeightedSample | None = None
) -> WeightedSample:
    """For one problem. `effort` scales the number of points, and a `guide` shows where else the mass lies."""
    d = min(target.dimensions, FEW_DIMENSIONS)
    wanted = max(min(_POINTS[d] * effort, _WORK / max(target.rows, 1)), _FEWEST_POINTS * d)
    size = 2 ** round(np.log2(wanted))
    if d == 1:
        return _grid(target, peaks, size)
    proposal = _first_proposal(peaks, paths, guide)
    pilot, efficiency = max(size // 8, min(size // 2, _FEWEST_POINTS * d)), 0.0
    # The t proposal's efficiency for a normal density is about 0.9 in each dimension.
    fair = 0.8**d * 0.9 ** (target.dimensions - d) / 1.5
    for attempt in range(2 * d + 2):
        sample = _weighed(target, *proposal.draw(pilot))
        last, efficiency = efficiency, sample.efficiency
        even = sample.weights.max() * len(sample.z) < 1.6**d * 1.2 ** (target.dimensions - d)
        if (
            even
            or not np.isfinite(efficiency)
            or (attempt >= min(d, 24 // target.dimensions) and fair < efficiency < 1.05 * last)
        ):
            break
        proposal = _adapted(proposal, sample)
    sample = _weighed(target, *proposal.draw(size))
    for _ in range(2 + (sample.error > 10 * ERROR_GOALS[d])):
        if not sample.error > ERROR_GOALS[d] / min(effort, 1) or 2 * size > min(
            MOST_POINTS // 2, 2 * _WORK / target.rows
        ):
            break
        proposal, size = _adapted(proposal, sample), 2 * size
        sample = _weighed(target, *proposal.draw(size))
    return sample


def _first_proposal(peaks: Peaks, paths: Probe | None, guide: WeightedSample | None) -> Proposal:
    kept, d = np.isfinite(peaks.log_mass[0]), peaks.z.shape[2]
    log_mass = peaks.log_mass[0, kept]
    shares = np.exp((log_mass - log_mass.max()) / 2)
    proposal = Proposal(shares / shares.sum(), peaks.z[0, kept], peaks.roots[0, kept])
    if guide is not None:
        for _ in range(3):
            proposal = proposal.adapted(guide.z, np.full(len(guide.z), 1 / len(guide.z)), 4)
    if paths is not None:
        places = paths.z.reshape(-1, d), paths.roots.reshape(-1, d, d)
        proposal = proposal.along_ridges(*places, paths.log_density.ravel() - log_sum(log_mass))
    return proposal


def _weighed(target: Target, z: Array, log_cell: Array, ranks: Array) -> WeightedSample:
    points, log_density = target.evaluate(z)
    return WeightedSample(z, points, log_density, log_density + log_cell, ranks)


def _adapted(proposal: Proposal, sample: WeightedSample) -> Proposal:
    with ignoring_overflow():
        log_weights = np.nan_to_num(sample.log_weights - (1 - _FLATTENING) * sample.log_density, nan=-np.inf)
        weights = np.exp(log_weights - log_weights.max())
    # While a few points carry everything, cap them, so that the fit has enough to go by.
    enough = min(4 * sample.z.shape[1], np.count_nonzero(weights))
    weights = np.minimum(weights, np.partition(weights, -enough)[-enough])
    weights /= weights.sum()
    if not np.isfinite(weights).all():
        return proposal
    # The light points add little but time: keep some, at a higher weight.
    keep = np.minimum(1, weights * 3_000) if len(weights) > 4_096 else (weights > 1e-9).astype(float)
    kept = np.diff(np.floor(np.cumsum(keep) + 1e-9), prepend=0) > 0
    # In many dimensions a component costs more points than a pilot has to spare.
    d = sample.z.shape[1]
    return proposal.adapted(sample.z[kept], weights[kept] / keep[kept], min(d, 20 // d))


def _grid(target: Target, peaks: Peaks, size: int) -> WeightedSample:
    """The trapezoid rule, with steps that grow away from the peak until the density is nothing."""
    mode, sd = peaks.z[0, 0, 0], abs(peaks.roots[0, 0, 0, 0])
    rough = np.linspace(-9, 9, 73)
    depth = peaks.log_density[0, 0] - target.evaluate((mode + 2 * sd * np.sinh(rough))[:, None])[1]
    inside = np.flatnonzero((depth < 60) | (rough == 0))
    nodes, log_cell = grid_nodes(
        mode, sd, rough[max(inside[0] - 1, 0)], rough[min(inside[-1] + 1, len(rough) - 1)], size
    )
    # With their bits reversed, the lowest ranks are every second, fourth, ... node.
    bits = np.arange(size.bit_length() - 1)
    ranks = ((np.arange(size)[:, None] >> bits) & 1) @ 0.5 ** (bits + 1)
    return _weighed(target, nodes[:, None], log_cell, ranks)


def grid_nodes(peak: Real, sd: Real, first: Real, last: Real, size: int) -> tuple[Array, Array]:
    """The nodes peak + 2 sd sinh x, for x evenly spaced from `first` to `last`, and the log of their spacing."""
    even = first + (last - first) * np.linspace(0, 1, size)
    return peak + 2 * sd * np.sinh(even), np.log(2 * sd * np.cosh(even) * (last - first) / (size - 1))
