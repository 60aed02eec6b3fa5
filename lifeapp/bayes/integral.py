"""A posterior integrated over all its branches, and the expectations under it that exist."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifeapp.arrays import Array, Numbers, quiet
from lifeapp.bayes.cloud import Cloud, lay_points, single_point
from lifeapp.bayes.modes import find_modes
from lifeapp.bayes.probe import Probe, probe
from lifeapp.bayes.proposal import log_sum
from lifeapp.bayes.target import Target
from lifeapp.model.family import Point

LogFunction = Callable[[Point], Numbers]

# A far tail is set aside only behind a valley with at most this log share of the integral ...
_VALLEY_MASS = float(np.log(1e-5))
# ... in which the log posterior density lies at least this far below its peak.
_VALLEY_DEPTH = 10.0


class Expectation(NamedTuple):
    """`log_value` is inf where it does not settle. `remote` says that a far tail, which rises, was set aside.

    `weights` are the posterior's own as far as the cut; None where the points did not reach and others were laid.
    """

    log_value: float
    remote: bool = False
    weights: Array | None = None


UNSETTLED = Expectation(np.inf)


class Escape(NamedTuple):
    """The ends of a stretch of ridge along which the mass does not die away."""

    near: Point
    far: Point


@dataclass(frozen=True)
class Branch:
    """`peak` is the highest log density. Without continuous parameters there are no tails to probe."""

    target: Target
    cloud: Cloud
    probe: Probe | None
    peak: float
    mode: Array


@quiet
def explore(target: Target, effort: float, thorough: bool, surely_finite: bool = False) -> Branch | Escape:
    if not target.dimensions:
        cloud = single_point(target)
        return Branch(target, cloud, None, cloud.log_total, np.zeros(0))
    modes = find_modes(target)
    paths = probe(target, modes, thorough or not modes.found)
    tails = paths.tails(0.0, modes.log_mass[0])
    if tails.persists.any() and not surely_finite:
        ends = np.where(tails.persists, np.nan_to_num(paths.log_density[:, -3:].max(axis=1)), -np.inf)
        return Escape(*(target.evaluate(paths.z[ends.argmax(), step])[0] for step in (-4, -2)))
    cloud = lay_points(target, modes, effort)
    return Branch(target, cloud, paths, max(modes.log_density[0], cloud.log_density.max()), modes.z[0])


class Integral:
    """The branches' points as one weighted set."""

    @quiet
    def __init__(self, branches: Sequence[Branch]) -> None:
        self.branches = branches
        clouds = [branch.cloud for branch in branches]
        self.log_masses = np.array([cloud.log_total for cloud in clouds])
        self.log_total = float(log_sum(self.log_masses))
        self.sizes = [len(cloud.z) for cloud in clouds]
        self.points = {
            name: np.concatenate([np.broadcast_to(cloud.points[name], len(cloud.z)) for cloud in clouds])
            for name in clouds[0].points
        }
        self._log_weights = np.concatenate([cloud.log_weights for cloud in clouds]) - self.log_total
        self.weights = np.exp(self._log_weights)
        self.ranks = np.concatenate([cloud.ranks for cloud in clouds])
        # A branch's log density lies this far below the posterior's peak: top − density.
        self._tops = np.array([branch.peak for branch in branches]) + self.log_total - self.log_masses
        self._depth = np.repeat(self._tops, self.sizes) - np.concatenate([cloud.log_density for cloud in clouds])
        self._depth = np.nan_to_num(self._depth, nan=np.inf, posinf=np.inf)

    @cached_property
    def error(self) -> float:
        errors = np.array([branch.cloud.error for branch in self.branches])
        return float(np.exp(self.log_masses - self.log_total) @ errors)

    @quiet
    def expectation(self, log_function: LogFunction, on_points: Array, heaviest: float) -> Expectation:
        """Of a positive function whose logarithm at the points is `on_points`.

        If one point carries more than the share `heaviest` of it, the function gets points of its own.
        """
        terms = self._log_weights + on_points
        terms[np.isnan(terms)] = -np.inf
        if not np.isfinite(bulk := float(log_sum(terms[self._depth < _VALLEY_DEPTH]))) and bulk > 0:
            return UNSETTLED
        cut = self._cut(log_function, bulk)
        if cut is not None:
            terms[self._depth >= cut] = -np.inf
            total = float(log_sum(terms))
            resolved = terms.max() - total < np.log(max(heaviest, 3 * self.weights.max()))
            if resolved or not self.branches[0].target.dimensions:
                return Expectation(total, cut < np.inf, np.where(self._depth < cut, self.weights, 0))
        if (terms == np.inf).any():
            return UNSETTLED
        return self._on_points_of_its_own(log_function, terms, np.inf if cut is None else cut)

    def _cut(self, log_function: LogFunction, log_bulk: float) -> float | None:
        """The depth of the valley before any tail that rises: inf if none does, None if one has no such valley."""
        cut = np.inf
        for branch, top in zip(self.branches, self._tops, strict=True):
            if branch.probe is None or not np.isfinite(top):
                continue
            tails = branch.probe.tails(log_function(branch.probe.points), self.log_total + log_bulk)
            for path in np.flatnonzero(tails.persists | tails.rebounds):
                depth = top - branch.probe.log_density[path, tails.least_step[path]]
                if not (tails.least[path] < _VALLEY_MASS and depth > _VALLEY_DEPTH):
                    return None
                cut = min(cut, depth)
        return cut

    def _on_points_of_its_own(self, log_function: LogFunction, terms: Array, cut: float) -> Expectation:
        totals, remote = [], cut < np.inf
        by_branch = np.split(terms, np.cumsum(self.sizes)[:-1])
        for branch, top, own in zip(self.branches, self._tops, by_branch, strict=True):
            if not np.isfinite(top):
                continue
            starts = np.vstack([branch.mode, branch.cloud.z[own.argmax()]])
            target = branch.target.tilted(log_function, top - cut, starts)
            modes = find_modes(target)
            if not modes.found:
                return UNSETTLED
            tails = probe(target, modes, thorough=False).tails(0.0, modes.log_mass[0])
            if (tails.persists & (tails.least > _VALLEY_MASS)).any():
                return UNSETTLED
            cloud = lay_points(target, modes, effort=1 / 8)
            if not cloud.error < 0.1:
                return UNSETTLED
            totals.append(cloud.log_total)
            remote |= bool(tails.persists.any())
        return Expectation(float(log_sum(np.array(totals))) - self.log_total, remote)
