"""One posterior, integrated over all its branches, and the expectations under it that exist.

E g = Σ w·g / Σ w over the weighted sample, as far as the probe's verdict allows. Where a few points would carry it,
∫ g·p gets a weighted sample of its own.

Source: Geweke (1989).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifeapp.bayes.methods.peaks import Peaks, find_peaks, peak_of_points
from lifeapp.bayes.methods.probe import Probe, probe, survey
from lifeapp.bayes.methods.proposal import log_sum
from lifeapp.bayes.methods.target import LogFunction, Target
from lifeapp.bayes.methods.weighted import WeightedSample, lay_points, single_point
from lifeapp.model.parameters import Point
from lifeapp.numerics.arrays import Array, ignoring_overflow
from lifeapp.numerics.tolerances.bayes import VALLEY_DEPTH, VALLEY_MASS

# A log density this low has no digits left for its differences.
OUT_OF_REACH = -1e12


class Expectation(NamedTuple):
    """`log_value` is inf where it does not settle. `remote` says that a far tail, which rises, was set aside.

    `weights` are the posterior's own as far as the cut; None where the points did not reach and others were laid.
    """

    log_value: float
    remote: bool = False
    weights: Array | None = None


UNSETTLED = Expectation(np.inf)


class Escape(NamedTuple):
    """Three places on a ridge along which the mass does not die away."""

    start: Point
    near: Point
    far: Point


@dataclass(frozen=True)
class Branch:
    """One problem. Without continuous parameters it has no peaks, and no tails to probe.

    A `suspect` sample has failed a check other than that of its own error.
    """

    target: Target
    sample: WeightedSample
    peaks: Peaks | None = None
    probe: Probe | None = None
    tempered: bool = False
    suspect: bool = False

    @property
    def top(self) -> float:
        """The highest log density."""
        return max(self.sample.log_density.max(), self.peaks.log_density[0, 0] if self.peaks else -np.inf)


def explore(target: Target, effort: float, surely_finite: bool, guide: WeightedSample | None = None) -> Branch | Escape:
    if not target.dimensions:
        return Branch(target, single_point(target))
    peaks, paths = survey(target, surely_finite)
    if not peaks.log_density[0, 0] > OUT_OF_REACH:
        return Branch(target, single_point(target, reachable=False))
    if not surely_finite and (persists := paths.tails(0.0, peaks.log_mass[:, 0]).persists[0]).any():
        ends = np.where(persists, np.nan_to_num(paths.log_density[0, :, -3:].max(axis=1)), -np.inf)
        return Escape(*(target.evaluate(z)[0] for z in (peaks.z[0, 0], *paths.z[0, ends.argmax(), [-4, -2]])))
    return Branch(target, lay_points(target, peaks, paths, effort, guide), peaks, paths)


class Integral:
    """The branches' points as one weighted set."""

    def __init__(self, branches: Sequence[Branch]) -> None:
        self.branches = branches
        samples = [branch.sample for branch in branches]
        self.log_masses = np.array([sample.log_total for sample in samples])
        self.log_total = float(log_sum(self.log_masses))
        self.sizes = [len(sample.z) for sample in samples]
        self.points = {
            name: np.concatenate([np.broadcast_to(sample.points[name], len(sample.z)) for sample in samples])
            for name in samples[0].points
        }
        with ignoring_overflow():
            self._log_weights = np.concatenate([sample.log_weights for sample in samples]) - self.log_total
            # A branch's log density lies this far below the posterior's peak: top − density.
            self._tops = np.array([branch.top for branch in branches]) + self.log_total - self.log_masses
            depth = np.repeat(self._tops, self.sizes) - np.concatenate([sample.log_density for sample in samples])
        self.weights, self._depth = np.exp(self._log_weights), np.nan_to_num(depth, nan=np.inf, posinf=np.inf)

    def thinned(self, size: int) -> "Integral":
        """With about `size` points at most."""
        share = 2.0 ** -np.ceil(np.log2(max(1, len(self.weights) / (1.3 * size))))
        return Integral([replace(branch, sample=branch.sample.thinned(share)) for branch in self.branches])

    @cached_property
    def error(self) -> float:
        errors = np.array([branch.sample.error for branch in self.branches])
        return float(np.exp(self.log_masses - self.log_total) @ errors)

    def expectation(
        self, log_function: LogFunction, on_points: Array, heaviest: float, ceiling: float = np.inf
    ) -> Expectation:
        """Of a positive function whose logarithm at the points is `on_points`.

        If one point carries more than the share `heaviest` of it, the function gets points of its own. It is given up
        if a tail outweighs the bulk by more than exp(ceiling).
        """
        with ignoring_overflow():
            terms = np.fmax(self._log_weights + on_points, -np.inf)
        if (bulk := float(log_sum(terms[self._depth < VALLEY_DEPTH]))) == np.inf:
            return UNSETTLED
        cut, second_peak, log_bulk = np.inf, False, np.array([self.log_total + bulk])
        for branch, top in zip(self.branches, self._tops[:, None], strict=True):
            if branch.probe is not None:
                verdict = branch.probe.verdict(log_function(branch.probe.points), log_bulk, top, ceiling)
                if verdict.diverges[0]:
                    return UNSETTLED
                cut, second_peak = min(cut, verdict.cut[0]), second_peak or verdict.second_peak[0]
        cut = cut if second_peak else min(cut, self._cut_between_paths(terms, cut))
        terms[self._depth >= cut] = -np.inf
        if (total := float(log_sum(terms))) == np.inf:
            return UNSETTLED
        resolved = not second_peak and terms.max() - total < np.log(max(heaviest, 3 * self.weights.max()))
        if (dimensions := self.branches[0].target.dimensions) == 1:
            # A grid has ends, and the function must not carry weight there.
            resolved &= terms[self._depth > 45].max(initial=-np.inf) < total - 22
        if resolved or not dimensions:
            return Expectation(total, cut < np.inf, np.where(self._depth < cut, self.weights, 0))
        return self._on_points_of_its_own(log_function, terms, cut, second_peak)

    def _cut_between_paths(self, terms: Array, cut: float) -> float:
        """A remote tail can rise where no path goes, and be met by a stray point. Then the points show its valley."""
        near, beyond = self._depth < 2 * VALLEY_DEPTH, (self._depth >= 2 * VALLEY_DEPTH) & (self._depth < cut)
        negligible = log_sum(terms[near]) + VALLEY_MASS
        valley = log_sum(terms[near & (self._depth > 1.5 * VALLEY_DEPTH)])
        return 2 * VALLEY_DEPTH if valley < negligible < terms[beyond].max(initial=-np.inf) else np.inf

    def _on_points_of_its_own(self, log_function: LogFunction, terms: Array, cut: float, search: bool) -> Expectation:
        totals, remote = [], cut < np.inf
        by_branch = np.split(terms, np.cumsum(self.sizes)[:-1])
        for branch, top, own in zip(self.branches, self._tops, by_branch, strict=True):
            if not (np.isfinite(top) and branch.peaks):
                continue
            starts = np.vstack(
                [branch.peaks.z[0, np.isfinite(branch.peaks.log_mass[0])], branch.sample.z[own.argmax()]]
            )
            target = branch.target.tilted(log_function, starts[None], np.array([top - cut]))
            paths = None
            if search or (peaks := peak_of_points(target, branch.sample.z, own)) is None:
                if not (peaks := find_peaks(target)).converged[0]:
                    return UNSETTLED
                paths = probe(target, peaks, thorough=False)
                tails = paths.tails(0.0, peaks.log_mass[:, 0])
                if (tails.persists & (tails.least > VALLEY_MASS)).any():
                    return UNSETTLED
                remote |= bool(tails.persists.any())
            if not (sample := lay_points(target, peaks, paths, effort=1 / 8)).error < 0.1:
                return UNSETTLED
            totals.append(sample.log_total)
        return Expectation(float(log_sum(np.array(totals))) - self.log_total, remote)
