"""Importance sampling of many posteriors: the same quasi-random points, moved and turned to fit each.

The proposal is a mixture of three t densities about the posterior's peak, and then about its mean. It serves only
posteriors with one peak, and says by its error where it does not suit them.

Source: Geweke (1989).
"""

from functools import cache

import numpy as np

from lifeapp.bayes.batched.samples import Samples, groups
from lifeapp.bayes.methods.probe import survey
from lifeapp.bayes.methods.proposal import Proposal, log_sum
from lifeapp.bayes.methods.target import FEW_DIMENSIONS, LogFunction, Target
from lifeapp.bayes.methods.weighted import FOLDS, grid_nodes
from lifeapp.numerics.arrays import Array
from lifeapp.numerics.tolerances.bayes import HEAVIEST_IN_STUDY, STUDY_ERROR, VALLEY_MASS


def sizes(dimensions: int, branches: int, for_quantiles: bool = False) -> tuple[int, ...]:
    """The points for each branch, at each try."""
    if dimensions == 1:
        # The trapezoid rule gives an expectation from few nodes; a quantile needs them close together.
        return (max(128, 512 // branches) if for_quantiles else 40 if branches == 1 else 28), 1024
    first = max(2 ** (7 + min(dimensions, FEW_DIMENSIONS) - branches.bit_length() // 2), 256)
    return first * (1 + for_quantiles), 4 * first, 16 * first


@cache
def _standard(dimensions: int, size: int) -> tuple[Array, Array, Array]:
    """Points for a density with unit covariance, their log cells and their folds. A quarter search the far tails."""
    roots = np.multiply.outer([0.8, 1.3, 3.5], np.eye(dimensions))
    z, log_cell, ranks = Proposal(np.array([0.5, 0.25, 0.25]), np.zeros((3, dimensions)), roots).draw(size)
    return z, log_cell, (ranks * FOLDS).astype(int) == np.arange(FOLDS)[:, None]


class Frames:
    """The centre and spread of each of a target's densities. Rows are its data sets, each with a seed.

    Only the `usable` rows have a frame. A problem's `centre` and `root` are at [row, branch].
    """

    def __init__(self, target: Target, branches: int, seeds: Array) -> None:
        self.target, self._seeds, d = target, seeds, target.dimensions
        self._problems = np.arange(len(target)).reshape(-1, branches)
        self.peaks, self.probe = survey(target, surely_finite=True)
        self.usable = (self.peaks.converged & (self.peaks.number == 1) & ~self.probe.rising.any(axis=(1, 2)))[
            self._problems
        ].all(axis=1)
        self.centre, self.root = self.peaks.z[self._problems, 0], self.peaks.roots[self._problems, 0]
        if d == 1:
            return
        # Turned and stretched at random, the points' error is noise, which a study averages away, and not a bias.
        normals = np.array([np.random.default_rng(seed).standard_normal((d + 1, d)) for seed in seeds])
        turns, triangles = np.linalg.qr(normals[:, :d])
        turns *= np.sign(np.diagonal(triangles, axis1=1, axis2=2))[:, None] * np.exp(0.25 * np.tanh(normals[:, d:]))
        # The symmetric root, so that a data set's points do not depend on the signs of its axes.
        self._turns, self.root = (
            turns,
            self.root @ (self.root / np.linalg.norm(self.root, axis=2, keepdims=True)).swapaxes(2, 3),
        )
        pilot = sizes(d, branches)[0] // 2
        for _ in range(1 + (d > 2)):
            for rows in groups(np.flatnonzero(self.usable), pilot * branches):
                self._lay(rows, pilot)

    def _lay(self, rows: Array, size: int) -> tuple[Samples, Array]:
        """The samples and their errors. In more than one dimension, the frames move to the moments that they show."""
        problems, d = self._problems[rows].ravel(), self.target.dimensions
        centre = self.centre[rows].reshape(-1, d)
        if d == 1:
            z, log_cell = self._grid(problems, size)
        else:
            root = (self.root[rows] @ self._turns[rows, None]).reshape(-1, d, d)
            standard, log_cell, folds = _standard(d, size)
            z, log_cell = (
                centre[:, None] + standard @ root.swapaxes(1, 2),
                log_cell + np.linalg.slogdet(root)[1][:, None],
            )
        points, log_density = self.target[problems].evaluate(z)
        log_weights = log_density + log_cell
        log_mass = log_sum(log_weights.T)
        weights = np.nan_to_num(np.exp(log_weights - log_mass[:, None]))
        if d == 1:
            # Half of the nodes err far more than all of them do.
            error = np.abs(2 * weights[:, ::2].sum(axis=1) - 1)
        else:
            mean, covariance, error = _moments(weights, standard, folds)
            # Moments that rest on few points keep most of the former spread.
            trust = (1 / (1 + (d + 2) * np.vecdot(weights, weights)))[:, None, None]
            spread = np.linalg.cholesky(trust * covariance + (1 - trust + 1e-9) * np.eye(d))
            self.centre[rows] = (centre + (root @ mean[..., None])[..., 0]).reshape(len(rows), -1, d)
            self.root[rows] = (root @ spread).reshape(len(rows), -1, d, d)

        def by_set(values: Array) -> Array:
            return values.reshape(len(rows), -1) if np.ndim(values) else values

        error = np.vecdot(np.exp(by_set(log_mass) - log_sum(by_set(log_mass).T)[:, None]), by_set(error))
        points = {name: by_set(values) for name, values in points.items()}
        return Samples(points, by_set(log_weights), log_density=by_set(log_density)), error

    def _grid(self, problems: Array, size: int) -> tuple[Array, Array]:
        """Each way as far as the probe's first step at which the density is nothing."""
        depth = self.peaks.log_density[problems, :1, None] - self.probe.log_density[problems]
        ends = np.where(depth > 30, self.probe.distance[problems], self.probe.distance[problems, :, -1:]).min(axis=2)
        sd = np.abs(self.peaks.roots[problems, 0, 0])
        reach = np.arcsinh(ends / (2 * sd))
        z, log_cell = grid_nodes(self.peaks.z[problems, 0], sd, -reach[:, :1], reach[:, 1:], size)
        return z[..., None], log_cell

    def samples(self, rows: Array, size: int) -> Samples:
        laid, error = self._lay(rows, size)

        def afresh(log_function: LogFunction, chosen: Array, floors: Array) -> tuple[Array, Array]:
            log_total, own_error = self._tilted(log_function, rows[chosen], floors, size)
            return log_total - log_sum(laid.log_weights[chosen].T), np.hypot(own_error, error[chosen])

        probe = self.probe.of(self._problems[rows].ravel())
        # A grid's nodes are few but exact, unless a function piles up at its end.
        heaviest = HEAVIEST_IN_STUDY if self.target.dimensions > 1 else 0.0
        return Samples(laid.points, laid.log_weights, error < STUDY_ERROR, heaviest, probe, laid.log_density, afresh)

    def _tilted(self, log_function: LogFunction, rows: Array, floors: Array, size: int) -> tuple[Array, Array]:
        """The log integral of the density times a function, and its error: infinite unless its own tails die away."""
        starts = self.centre[rows].reshape(-1, 1, self.target.dimensions)
        target = self.target[self._problems[rows].ravel()].tilted(log_function, starts, floors)
        own = Frames(target, self._problems.shape[1], self._seeds[rows])
        tails = own.probe.tails(0.0, own.peaks.log_mass[:, 0])
        persists = (tails.persists & (tails.least > VALLEY_MASS)).reshape(len(rows), -1).any(axis=1)
        log_total, error = np.zeros(len(rows)), np.full(len(rows), np.inf)
        if (usable := np.flatnonzero(own.usable & ~persists)).size:
            laid, error[usable] = own._lay(usable, size)
            log_total[usable] = log_sum(laid.log_weights.T)
        return log_total, error


def _moments(weights: Array, z: Array, folds: Array) -> tuple[Array, Array, Array]:
    """Each row's mean and covariance, and its error as in `WeightedSample.error`."""
    size, d = z.shape
    mean = weights @ z
    covariance = (weights @ (z[:, :, None] * z[:, None]).reshape(size, -1)).reshape(-1, d, d)
    covariance -= mean[:, :, None] * mean[:, None]
    shares = weights @ folds.T
    means = np.stack([weights @ (z * fold[:, None]) for fold in folds], axis=1) - shares[..., None] * mean[:, None]
    means /= np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))[:, None]
    return mean, covariance, np.sqrt(FOLDS) * np.dstack([shares, means]).std(axis=1, ddof=1).max(axis=1)
