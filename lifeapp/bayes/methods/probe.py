"""What exists: follows a density's ridges far into its tails, to see whether an integral's mass dies away.

There is one path for each coordinate and direction. At each step the other coordinates are at their best, as in a
profile likelihood, and Laplace's approximation across the ridge gives the mass m per unit of log distance. The
integral is finite if m falls at least like a power of the distance.

An analysis and a study both take their verdicts from here.

The method is lifeapp's own, and is evidence, not proof.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifeapp.bayes.methods.peaks import Peaks, find_peaks
from lifeapp.bayes.methods.proposal import log_sum
from lifeapp.bayes.methods.target import FEW_DIMENSIONS, Target
from lifeapp.model.parameters import Point
from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow
from lifeapp.numerics.newton import find_maxima
from lifeapp.numerics.tolerances.bayes import NEGLIGIBLE_PEAK, REACH, VALLEY_DEPTH, VALLEY_MASS

# Mass per unit of log distance that falls more slowly than distance^−this is taken not to fall: within REACH such a
# decay cannot be told from a plateau.
SLOWEST_DECAY = 0.3
# A study's integrals are rougher than an analysis's. Within five times their error of a threshold, it takes a
# finer one.
CLOSE_CALL = 0.1
# The first steps, in standard deviations; the number of steps from there to the end; and the points across the ridge.
_NEAR, _FAR_STEPS, _ACROSS = np.array([3, 4, 5, 6.5, 8.0]), 4, np.array([-2, 2])
_THOROUGH_NEAR, _THOROUGH_FAR_STEPS = np.array([2, *_NEAR]), 7
# Below this log density there is no slope to follow, and differences would overflow.
_LOWEST = -1e18


class Tails(NamedTuple):
    """For each path: whether its mass persists at the end, or comes back after falling, and where it is least.

    From `spent_step` to there, the mass is too small to matter at all.
    """

    persists: Array
    rebounds: Values
    least: Array
    least_step: Array
    most: Array
    spent_step: Array


class Verdict(NamedTuple):
    """On an expectation, for each problem.

    If it `diverges` there is no estimate. Otherwise it is taken as far as `cut` below the peak of the log density.
    With a `second_peak`, some of it lies where the posterior's own points are few. A `close` call could go
    the other way with a slightly different integral.
    """

    diverges: Values
    cut: Array
    second_peak: Values
    close: Values


@dataclass(frozen=True)
class Probe:
    """Arrays are shaped (problems, paths, steps), and (across, problems, paths, steps) for the points across the ridge.

    The weights across one step add up to the mass there, per unit of log distance. The columns of `roots` span a
    step's stretch of the ridge.
    """

    z: Array
    roots: Array
    points: Point
    log_weights: Array
    log_density: Array
    distance: Array
    walled: bool

    def of(self, chosen: Array | slice) -> "Probe":
        points = {name: values[:, chosen] if np.ndim(values) else values for name, values in self.points.items()}
        weights = self.log_weights[:, chosen]
        return Probe(
            self.z[chosen],
            self.roots[chosen],
            points,
            weights,
            self.log_density[chosen],
            self.distance[chosen],
            self.walled,
        )

    @cached_property
    def _last(self) -> Array:
        """Each path's last step at which the density could be computed."""
        valid = np.isfinite(self.log_density)
        return np.maximum(valid.shape[2] - 1 - valid[..., ::-1].argmax(axis=2), 1)

    @cached_property
    def rising(self) -> Array:
        """The steps after the first at which the density itself rises toward what may be another peak."""
        heights = self.log_density
        # A peak can be low and still heavy, if it is wide.
        near = heights[..., 1:] > heights[..., :1].max(axis=1, keepdims=True) - 1.5 * NEGLIGIBLE_PEAK
        return (heights[..., 1:] > heights[..., :-1]) & near

    def _mass(self, log_function: Real, log_total: Array) -> Array:
        with ignoring_overflow():
            terms = np.fmax(self.log_weights + log_function, -np.inf)
            return (terms[0] if len(terms) == 1 else log_sum(terms)) - log_total[:, None, None]

    def falls_steadily(self, log_function: Real) -> Values:
        """For each problem, whether the mass falls e-fold at every step. Then there is nothing for a verdict to say."""
        mass = self._mass(log_function, np.zeros(1))
        with ignoring_overflow():
            falls = (mass[..., 1:] < mass[..., :-1] - 1) | (mass[..., 1:] == -np.inf)
        return (falls & (mass[..., :-1] < np.inf)).all(axis=(1, 2))

    def tails(self, log_function: Real, log_total: Array) -> Tails:
        """The tails of the density times a function, whose integral is about exp(log_total)."""
        mass, valid, last = self._mass(log_function, log_total), np.isfinite(self.log_density), self._last
        end = _at(mass, last)
        with ignoring_overflow():
            slope = (end - _at(mass, last - 1)) / np.log(_at(self.distance, last) / _at(self.distance, last - 1))
        most = mass.max(axis=2)
        # A steep rise at a great depth only says that the step before missed the ridge.
        persists = (slope > -SLOWEST_DECAY) & ((slope < 5) | (end > -50))
        if self.walled:
            # A path that ends at the wall has not gone on for ever; and paths jump between a mixture's many ridges.
            persists &= valid[..., -1] & (end > -NEGLIGIBLE_PEAK)
        persists |= most == np.inf
        known = np.where(valid, mass, np.inf)
        risen = (mass > np.minimum.accumulate(known, axis=2) + 3) & (mass > -NEGLIGIBLE_PEAK)
        rebounds = risen.any(axis=2)
        valley = np.where(rebounds, risen.argmax(axis=2), last)
        least_step = np.where(np.arange(mass.shape[2]) <= valley[..., None], known, np.inf).argmin(axis=2)
        matters = (mass > 2 * VALLEY_MASS) & (np.arange(mass.shape[2]) < least_step[..., None])
        spent_step = (matters * np.arange(1, mass.shape[2] + 1)).max(axis=2)
        return Tails(persists, rebounds, _at(known, least_step), least_step, most, spent_step)

    def verdict(self, log_function: Real, log_bulk: Array, top: Array, ceiling: float) -> Verdict:
        """`log_bulk` is the integral near the peak, and `top` the log density from which depths are measured.

        The expectation is given up if a tail outweighs the bulk by more than exp(ceiling).
        """
        tails = self.tails(log_function, log_bulk)
        with ignoring_overflow():
            depth = top[:, None] - _at(self.log_density, tails.least_step)
        rises = (tails.persists | (tails.rebounds & (tails.most > VALLEY_MASS))) & np.isfinite(top)[:, None]
        remote = rises & (tails.least < VALLEY_MASS) & (depth > VALLEY_DEPTH)
        diverges = rises & ~remote & (tails.persists | (tails.most > ceiling))
        with ignoring_overflow():
            close = rises & (
                np.abs([tails.least - VALLEY_MASS, depth - VALLEY_DEPTH, tails.most - ceiling]) < CLOSE_CALL
            ).any(axis=0)
        # The posterior's own peaks have their points.
        unseen = rises & ~remote & ~self.rising.any(axis=2)
        # Where the function's weight lies out in a tail, a path that rises and falls again has only passed near it.
        remote &= tails.persists | ~unseen.any(axis=1, keepdims=True)
        # A valley's far side can be a cliff, which points beside the path would meet. So the cut comes early.
        with ignoring_overflow():
            early = np.clip(top[:, None] - _at(self.log_density, tails.spent_step), 2 * VALLEY_DEPTH, depth)
        depth = np.where(unseen.any(axis=1, keepdims=True), depth, early)
        # Across the ridge, each further dimension puts a typical point lower.
        cut = np.where(remote, depth, np.inf).min(axis=1) + 0.75 * max(self.z.shape[3] - FEW_DIMENSIONS, 0)
        return Verdict(diverges.any(axis=1), cut, unseen.any(axis=1), close.any(axis=1))


def _at(values: Array, step: Array) -> Array:
    return np.take_along_axis(values, step[..., None], 2)[..., 0]


def survey(target: Target, surely_finite: bool) -> tuple[Peaks, Probe]:
    """The peaks and the tails. Where a path rises again, a search starts there too: it may have met another peak."""
    peaks = find_peaks(target)
    thorough = not (surely_finite and (len(target) > 1 or peaks.converged.all()))
    paths = probe(target, peaks, thorough)
    heights, rising = paths.log_density, paths.rising
    if not rising.any():
        return peaks, paths
    step = np.where(rising, heights[..., 1:], -np.inf).argmax(axis=2) + 1
    met = np.take_along_axis(paths.z, step[..., None, None], 2)[:, :, 0]
    met = np.where(rising.any(axis=2, keepdims=True), met, peaks.z[:, :1])
    again = find_peaks(replace(target, starts=np.hstack([peaks.z, met[:, np.flatnonzero(rising.any(axis=(0, 2)))]])))
    moved = np.abs(again.z[:, 0] - peaks.z[:, 0]).max() > 0.01
    return again, probe(target, again, thorough) if moved else paths


def probe(target: Target, peaks: Peaks, thorough: bool) -> Probe:
    """A `thorough` probe goes step by step, as it must to follow a curved ridge to its end."""
    d, peak = target.dimensions, peaks.z[:, 0]
    covariance = peaks.roots[:, 0] @ peaks.roots[:, 0].swapaxes(1, 2)
    followed = [axis for axis in range(d) if axis not in target.light_tailed] or [0]
    axis, sign = np.repeat(followed, 2), np.tile([-1.0, 1.0], len(followed))
    sd = np.sqrt(covariance[:, axis, axis])[..., None]
    far = (
        10
        * sd
        * np.maximum(REACH / (10 * sd), 1.6) ** np.linspace(0, 1, _THOROUGH_FAR_STEPS if thorough else _FAR_STEPS)
    )
    distance = np.concatenate([sd * (_THOROUGH_NEAR if thorough else _NEAR), far], axis=2)
    outward = np.eye(d)[axis] * sign[:, None]
    if d == 1:
        centre, root = peak[:, None, None] + distance[..., None] * outward[:, None], np.zeros((*distance.shape, 0, 1))
    else:
        heading = covariance[:, axis] / sd**2 * sign[:, None]
        centre, root = _ridges(target, peak, heading, outward, distance, thorough)
    offsets = (_ACROSS[:, None, None] * root[..., None, :, :]).reshape(*distance.shape, len(_ACROSS) * (d - 1), d)
    z = centre[..., None, :] + np.concatenate([np.zeros((*distance.shape, 1, d)), offsets], axis=3)
    points, log_density = target.evaluate(z)
    # Scaled so that the sum is right where the density is normal across the ridge.
    log_volume = np.log(np.sqrt(2 * np.pi) * np.linalg.norm(root, axis=-1)).sum(axis=-1)
    log_scale = log_volume + np.log(distance / (1 + (d - 1) * np.exp(-(_ACROSS**2) / 2).sum()))
    spans = np.concatenate([np.gradient(centre, axis=2)[..., None, :] / 1.5, root], axis=3).swapaxes(3, 4)
    points = {name: np.moveaxis(values, 3, 0) if np.ndim(values) else values for name, values in points.items()}
    return Probe(
        centre, spans, points, np.moveaxis(log_density, 3, 0) + log_scale, log_density[..., 0], distance, target.walled
    )


def _ridges(
    target: Target, peak: Array, heading: Array, outward: Array, distance: Array, thorough: bool
) -> tuple[Array, Array]:
    """The highest point across each path at each step, and rows that are one standard deviation long there."""
    steps = np.arange(distance.shape[2])
    iterations = 25 if thorough else 3 if target.rows < 5_000 else 2
    others = np.array([np.eye(len(way))[way == 0] for way in outward])
    here, reached = peak[:, None, None], np.zeros((*distance.shape[:2], 1))
    heading, centres, roots = heading[:, :, None], [], []
    for wave in steps[:, None] if thorough else np.split(steps, [len(_NEAR)]):
        ahead = (distance[..., wave] - reached)[..., None]
        guesses = here + ahead * heading, here + ahead * outward[:, None]
        heights = target.evaluate(np.stack(guesses, axis=1))[1]
        guess = np.where((heights[:, 0] >= heights[:, 1])[..., None], *guesses)
        centre, root = _best_across(target, guess, others, iterations)
        centres.append(centre)
        roots.append(root)
        heading = (centre[:, :, -1:] - here) / ahead[:, :, -1:]
        here, reached = centre[:, :, -1:], distance[..., wave[-1:]]
    return np.concatenate(centres, axis=2), np.concatenate(roots, axis=2)


def _best_across(target: Target, guess: Array, others: Array, iterations: int) -> tuple[Array, Array]:
    problems, paths, steps, d = guess.shape
    base, basis = guess.reshape(-1, d), np.tile(np.repeat(others, steps, axis=0), (problems, 1, 1))
    top = find_maxima(
        lambda w, k: np.maximum(target.log_density(base[k, None] + w @ basis[k], k // (paths * steps)), _LOWEST),
        np.zeros((len(base), d - 1)),
        size=target.size,
        iterations=iterations,
        farthest=200,
        tolerance=1e-3,
    )
    lengths = 1 / np.sqrt(np.maximum(np.abs(top.curvature), 1 / 9))
    root = (top.axes * lengths[:, None]).swapaxes(1, 2) @ basis
    return guess + (top.z[:, None] @ basis).reshape(guess.shape), root.reshape(*guess.shape[:3], d - 1, d)
