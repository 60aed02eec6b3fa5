"""Importance sampling of many posteriors: the same quasi-random points, moved and turned to fit each."""

import itertools
from functools import cache

import numpy as np

from lifeapp.arrays import Array
from lifeapp.bayes.batched.clouds import Clouds, groups
from lifeapp.bayes.batched.space import BatchSpace
from lifeapp.bayes.joint_prior import JointPrior
from lifeapp.bayes.proposal import Proposal
from lifeapp.classical.newton import climb
from lifeapp.model.family import Point

# The error, in posterior standard deviations, above which a posterior gets more points.
_GOAL = 0.02
_FOLDS = 4
_HEAVIEST = 0.01
# How far below its peak the log density lies at the rim of two dimensions, and how much farther at its end.
_RIM_DEPTH, _RIM_WIDTH = 16.0, 6.0
# A second peak matters if it has more than exp(−this) of the first one's mass.
_NEGLIGIBLE = 8.0


def sizes(prior: JointPrior) -> tuple[int, ...]:
    """The points for each branch, at the first try and the later ones."""
    first = max(2 ** (8 + min(len(prior.continuous), 4)) // 2 ** (prior.branches.bit_length() // 2), 256)
    return first, 4 * first


@cache
def _standard(dimensions: int, size: int) -> tuple[Array, Array, Array]:
    """Points for a density with unit covariance, their log cells and their folds. A quarter search the far tails."""
    roots = np.multiply.outer([0.8, 1.3, 3.5], np.eye(dimensions))
    z, log_cell, ranks = Proposal(np.array([0.5, 0.25, 0.25]), np.zeros((3, dimensions)), roots).draw(size)
    return z, log_cell, (ranks * _FOLDS).astype(int) == np.arange(_FOLDS)[:, None]


class Frames:
    """The centre and spread of each data set's posterior in each branch. Only `usable` data sets have them."""

    def __init__(self, space: BatchSpace, sets: Array, seeds: Array) -> None:
        self._space, self._branches, self._d = space, space.prior.branches, len(space.prior.continuous)
        shape, d = (len(seeds), self._branches), self._d
        self.centre, self.root = np.zeros((*shape, d)), np.zeros((*shape, d, d))
        self.log_mass, self.usable = np.zeros(shape), np.zeros(len(seeds), bool)
        # Turned at random, the points' error is noise, which a study averages away, and not a bias.
        normals = np.array([np.random.default_rng(seed).standard_normal((d, d)) for seed in seeds])
        turn, triangle = np.linalg.qr(normals)
        self._turn = turn * np.sign(np.diagonal(triangle, axis1=1, axis2=2))[:, None]
        for group in groups(sets, 100 * self._branches):
            self._find_peaks(group)
        pilot = sizes(space.prior)[0] // 4
        for _ in range(1 + (d > 2)):
            for group in groups(np.flatnonzero(self.usable), pilot * self._branches):
                self._lay(group, pilot)

    def _problems(self, sets: Array) -> tuple[Array, Array]:
        return np.repeat(sets, self._branches), np.tile(np.arange(self._branches), len(sets))[:, None]

    def _starts(self, owner: Array, branch: Array) -> Array:
        prior, coordinates, d = self._space.prior, self._space.coordinates, self._d
        usual = list(itertools.product(*(prior.model.parameters[name].starts for name in prior.continuous)))
        starts = np.broadcast_to(np.array(usual, float), (len(owner), len(usual), d))
        if len(prior.defaults) == d:
            return starts
        # A strong prior can hold the posterior far from where the data would put it.
        point = coordinates.point(np.zeros((len(owner), 1, d)), owner, prior.held(branch))
        medians = prior.quantiles(np.full((len(owner), 1, d), 0.5), branch)
        point |= {name: medians[name] for name in prior.continuous if name not in prior.defaults}
        return np.hstack([starts, np.nan_to_num(coordinates.locate(point, owner), posinf=0, neginf=0)])

    def _find_peaks(self, sets: Array) -> None:
        owner, branch = self._problems(sets)
        starts = self._starts(owner, branch)
        count, each, d = starts.shape
        climbs = climb(
            lambda z, k: self._space.evaluate(z, owner[k // each], branch[k // each])[1],
            starts.reshape(-1, d),
            iterations=60,
            farthest=400,
            tolerance=1e-6,
        )[np.arange(count * each).reshape(count, each)]
        top = climbs[np.arange(count), np.argmax(climbs.value + 0.01 * climbs.converged, axis=1)]
        log_mass = climbs.value - np.log(climbs.curvature).sum(axis=2) / 2
        top_mass = top.value - np.log(top.curvature).sum(axis=1) / 2
        gaps = (((climbs.z - top.z[:, None]) @ top.axes) ** 2 * top.curvature[:, None]).sum(axis=2)
        rivals = climbs.converged & (log_mass > top_mass[:, None] - _NEGLIGIBLE) & (gaps > 9)
        shape = len(sets), self._branches
        self.usable[sets] = (top.converged & ~rivals.any(axis=1)).reshape(shape).all(axis=1)
        self.centre[sets], self.log_mass[sets] = top.z.reshape(*shape, d), top_mass.reshape(shape)
        self.root[sets] = (top.root_covariance @ top.axes.swapaxes(1, 2)).reshape(*shape, d, d)

    def _lay(self, sets: Array, size: int) -> tuple[Point, Array, Array, Array]:
        """Points, log weights and log densities with one row for each branch, and each data set's error.

        The frames then move to the moments that the points show.
        """
        (owner, branch), d = self._problems(sets), self._d
        standard, log_cell, folds = _standard(d, size)
        centre, root = self.centre[sets].reshape(-1, d), self.root[sets].reshape(-1, d, d) @ self._turn[owner]
        points, log_density = self._space.evaluate(centre[:, None] + standard @ root.swapaxes(1, 2), owner, branch)
        log_weights = log_density + log_cell + np.linalg.slogdet(root)[1][:, None]
        top = log_weights.max(axis=1, keepdims=True)
        weights = np.exp(log_weights - top)
        total = weights.sum(axis=1, keepdims=True)
        weights, log_mass = np.nan_to_num(weights / total), (top + np.log(total)).reshape(len(sets), -1)
        mean = weights @ standard
        covariance = (weights @ (standard[:, :, None] * standard[:, None]).reshape(size, -1)).reshape(-1, d, d)
        covariance -= mean[:, :, None] * mean[:, None]
        # As for one posterior: the spread among the folds, of the integral and of each mean in standard deviations.
        shares = weights @ folds.T
        means = (
            np.stack([weights @ (standard * fold[:, None]) for fold in folds], axis=1)
            - shares[..., None] * mean[:, None]
        )
        means /= np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))[:, None]
        error = np.sqrt(_FOLDS) * np.dstack([shares, means]).std(axis=1, ddof=1).max(axis=1)
        # Moments that rest on few points keep most of the former spread.
        trust = (1 / (1 + (d + 2) * np.vecdot(weights, weights)))[:, None, None]
        spread = np.linalg.cholesky(trust * covariance + (1 - trust + 1e-9) * np.eye(d))
        self.centre[sets] = (centre + (root @ mean[..., None])[..., 0]).reshape(len(sets), -1, d)
        self.root[sets] = (root @ spread).reshape(len(sets), -1, d, d)
        probability = np.exp(log_mass - np.logaddexp.reduce(log_mass, axis=1, keepdims=True))
        return points, log_weights, log_density, np.vecdot(probability, error.reshape(len(sets), -1))

    def clouds(self, sets: Array, size: int) -> Clouds:
        points, log_weights, log_density, error = self._lay(sets, size)
        past_rim = log_density.max(axis=1, keepdims=True) - log_density - (_RIM_DEPTH + 1.5 * (self._d - 2))

        def by_set(values: Array) -> Array:
            return np.broadcast_to(values, log_weights.shape).reshape(len(sets), -1) if np.ndim(values) else values

        return Clouds(
            {name: by_set(values) for name, values in points.items()},
            by_set(np.where(past_rim < _RIM_WIDTH, log_weights, -np.inf)),
            by_set(past_rim > 0),
            error < _GOAL,
            _HEAVIEST,
        )
