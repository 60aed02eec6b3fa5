"""Unnormalised posterior densities in coordinates without bounds: all that a numerical method sees.

log p(z) = log L(θ(z)) + log π(θ(z)) + log |∂θ/∂z|

A problem is one data set under one branch of the discrete priors. An analysis has one data set and a study has many;
the same density serves both.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lifeapp.bayes.methods.coordinates import PosteriorCoordinates
from lifeapp.bayes.priors.joint import JointPrior
from lifeapp.model.parameters import Point
from lifeapp.numerics.arrays import Array, Values, ignoring_overflow

LogFunction = Callable[[Point], Values]
# Given z shaped (k, points, dimensions) and those k problems: the points, and the log density at each.
Density = Callable[[Array, Array], tuple[Point, Array]]

# Up to this many parameters, following one's tail costs less than the integral does.
FEW_DIMENSIONS = 4


@dataclass(frozen=True)
class Target:
    """The densities of some `problems`. `starts` is shaped (problems, starts, dimensions).

    `rows` is what one evaluation costs, and `size` roughly the curvature of the log density. The coordinates in
    `light_tailed` are known to die away, whatever is asked of them. A `walled` density is 0 beyond some edge.
    """

    density: Density
    problems: Array
    starts: Array
    rows: int = 1
    size: float = 30.0
    light_tailed: tuple[int, ...] = ()
    walled: bool = False

    def __len__(self) -> int:
        return len(self.problems)

    def __getitem__(self, chosen: Array | slice) -> "Target":
        return replace(self, problems=self.problems[chosen], starts=self.starts[chosen])

    @property
    def dimensions(self) -> int:
        return self.starts.shape[2]

    def evaluate(self, z: Array) -> tuple[Point, Array]:
        """z is (problems, ..., dimensions). With one problem, the first axis may be left out."""
        shape = z.shape[:-1]
        flat = len(self), math.prod(shape) // len(self)
        point, log_density = self.density(z.reshape(*flat, self.dimensions), self.problems)

        def shaped(values: Values) -> Values:
            return np.broadcast_to(values, flat).reshape(shape) if np.ndim(values) else values

        return {name: shaped(values) for name, values in point.items()}, shaped(log_density)

    def log_density(self, z: Array, rows: Array) -> Array:
        """Of the problems in those places."""
        return self.density(z, self.problems[rows])[1]

    def tilted(self, log_function: LogFunction, starts: Array, floors: Array) -> "Target":
        """The density times a function, where the density itself is above each problem's floor."""

        def density(z: Array, problems: Array) -> tuple[Point, Array]:
            point, log_density = self.density(z, problems)
            with ignoring_overflow():
                total = log_density + log_function(point)
            floor = floors[np.searchsorted(self.problems, problems), None]
            return point, np.where((log_density > floor) & ~np.isnan(total), total, -np.inf)

        return replace(self, density=density, starts=starts)


class Space:
    """Likelihood times prior. Problem k is the data set k // branches under the branch k % branches."""

    def __init__(self, prior: JointPrior) -> None:
        self.prior, self.likelihood = prior, prior.likelihood
        self.coordinates = PosteriorCoordinates(prior)

    def factors(self, z: Array, sets: Array, branch: Array | int) -> tuple[Point, Array, Array]:
        """The points, the log density in these coordinates of the priors' product, and the log of all the rest."""
        point, log_jacobian = self.coordinates.point_and_log_jacobian(z, sets, held=self.prior.held(branch))
        with ignoring_overflow():
            log_prior = self.prior.log_product(point, branch, sets) + log_jacobian + np.zeros(z.shape[:-1])
            rest = self.likelihood(point, sets) + self.prior.log_stopping_factor(point, sets)
        return point, np.where(log_prior < np.inf, log_prior, -np.inf), rest

    def evaluate(self, z: Array, sets: Array, branch: Array | int) -> tuple[Point, Array]:
        """z is (k, points, dimensions), `sets` is (k,), and `branch` (k, 1 or points)."""
        point, log_prior, loglik = self.factors(z, sets, branch)
        return point, log_prior + loglik

    def split(self, problems: Array) -> tuple[Array, Array]:
        sets, branch = np.divmod(problems, self.prior.branches)
        return sets, branch[:, None]

    def target(self, sets: Array) -> Target:
        prior, batch = self.prior, self.likelihood.batch
        problems = prior.problems(sets)
        many = len(prior.continuous) > FEW_DIMENSIONS
        light = tuple(place for place, name in enumerate(prior.continuous) if many and prior.is_light_tailed(name))
        starts = self._starts(*self.split(problems))
        return Target(
            lambda z, k: self.evaluate(z, *self.split(k)),
            problems,
            starts,
            batch.width,
            batch.typical_failures,
            light,
            prior.is_ordered,
        )

    def _starts(self, sets: Array, branch: Array) -> Array:
        """The law's starts, and the stated priors' medians: a strong prior can hold a peak far from the data's."""
        prior, d = self.prior, len(self.prior.continuous)
        usual = self.coordinates.starts()
        starts = np.broadcast_to(usual, (len(sets), *usual.shape))
        if not (stated := [name for name in prior.continuous if name not in prior.defaults]):
            return starts
        point = self.coordinates.point(np.zeros((len(sets), 1, d)), sets, prior.held(branch))
        for name in sorted(stated, key=lambda name: name in prior.on_quantities):
            median = prior.quantiles_given(name, np.array(0.5), point, branch)
            point[name] = np.where(np.isfinite(median), median, point[name])
        return np.hstack([starts, np.nan_to_num(self.coordinates.locate(point, sets), posinf=0, neginf=0)])
