"""Lindley's approximation, at the maximum likelihood estimate in the natural parameters.

    E g ≈ g + ½ Σ (g_ij + 2 g_i ρ_j) σ_ij + ½ Σ ℓ_ijk σ_ij σ_kl g_l

σ is the inverse observed information, ρ the log prior and ℓ the log-likelihood; subscripts are derivatives.

The expansion is unchanged by a linear map, so it is taken along axes on which the inverse information is the identity.

Source: Lindley (1980).
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from lifeapp.bayes.priors.joint import JointPrior
from lifeapp.bayes.summaries.losses import GEOMETRIC, MEAN, Belief, Tilt
from lifeapp.classical.maximum.maximise import Maxima
from lifeapp.model.parameters import Point
from lifeapp.model.quantities import Quantity, natural_slope, quantities_of
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, Values, ignoring_overflow


def expansions(maxima: Maxima, prior: JointPrior) -> list["Lindley | str"]:
    """For each data set the approximation under smooth priors, or why it cannot be made."""
    free = quantities_of(prior.model)
    with ignoring_overflow():
        u = [maxima.unconstrained(each) for each in free.values()]
        centres = np.transpose([each.natural(at) for each, at in zip(free.values(), u, strict=True)])
        rows = [
            natural_slope(q.scale, at)[:, None] * maxima.sensitivity(q) for q, at in zip(free.values(), u, strict=True)
        ]
    roots, (low, high) = np.stack(rows, axis=1), np.transpose([prior.support(name) for name in free])

    def expansion(index: int) -> Lindley | str:
        if not (np.isfinite(roots[index]).all() and prior.likelihood.batch.failures[index]):
            return "it expands about an interior maximum of the likelihood, and these data give none"
        if (outside := ~((low < centres[index]) & (centres[index] < high))).any():
            return f"the maximum likelihood estimate of {list(free)[outside.argmax()]} lies outside its prior's range"
        return Lindley(prior, index, centres[index], roots[index])

    return [expansion(index) for index in range(len(centres))]


class Lindley:
    """About `centre`, for one of the prior's data sets. `root` times its transpose is σ."""

    def __init__(self, prior: JointPrior, index: int, centre: Array, root: Array) -> None:
        self._model = model = prior.model
        self._centre, self._root, sd, sets = centre, root, np.linalg.norm(root, axis=1), np.array([index])

        def of_this_set(function: Callable[[Point, Array], Values]) -> Callable[[Point], Values]:
            def in_one_row(point: Point) -> Values:
                row = {name: np.reshape(x, (1, -1)) if np.ndim(x) else x for name, x in point.items()}
                shape = point[model.free[0]].shape
                return np.broadcast_to(function(row, sets), (1, math.prod(shape))).reshape(shape)

            return in_one_row

        self._likelihood = of_this_set(prior.likelihood)
        low, high = np.transpose([model.parameters[name].range for name in model.free])
        self._step = 0.02 / max(
            1.0, 2 * (sd / np.minimum(self._centre - np.minimum(low, 0), high - self._centre)).max()
        )
        self._axes = np.eye(len(sd))

        skew = self._third(self._axes[:, None], self._axes[None]).sum(axis=1)
        # The posterior mean's distance from the maximum.
        self._shift = self._first_and_second(of_this_set(prior.natural_log_density), self._axes)[0] + skew / 2

    def _at(self, offsets: Array) -> Point:
        values = self._centre + offsets @ self._root.T
        free = {n: self._model.parameters[n].unconstrained(values[..., i]) for i, n in enumerate(self._model.free)}
        return {**self._model.fixed_point, **free}

    def _extrapolated(self, difference: Callable[[float], Array]) -> Array:
        with ignoring_overflow():
            return (4 * difference(self._step / 2) - difference(self._step)) / 3

    def _first_and_second(self, function: Callable[[Point], Values], along: Array) -> Array:
        def difference(step: float) -> Array:
            offsets = step * np.array([-along, 0 * along, along])
            behind, here, ahead = function(self._at(offsets)) + np.zeros(offsets.shape[:-1])
            return np.array([(ahead - behind) / (2 * step), (ahead - 2 * here + behind) / step**2])

        return self._extrapolated(difference)

    def _third(self, once: Array, twice: Array) -> Array:
        """The log-likelihood's derivative, once along one direction and twice along another."""

        def difference(step: float) -> Array:
            offsets = np.array([[side * once + across * twice for across in (-1, 0, 1)] for side in (-1, 1)])
            values = self._likelihood(self._at(step * offsets))
            bends = values[:, 0] - 2 * values[:, 1] + values[:, 2]
            return (bends[1] - bends[0]) / (2 * step**3)

        return self._extrapolated(difference)

    def belief(self, quantity: Quantity) -> Belief:
        return Belief(partial(self._mean, quantity), partial(self._quantile, quantity))

    def _expectation(self, function: Callable[[Point], Values]) -> float:
        slope, bend = self._first_and_second(function, self._axes)
        return float(function(self._at(0 * self._centre)) + bend.sum() / 2 + slope @ self._shift)

    def _mean(self, quantity: Quantity, tilt: Tilt) -> float:
        """NaN where the expansion of a positive function's expectation is not positive."""
        if tilt == MEAN:
            return self._expectation(quantity.values)
        if tilt == GEOMETRIC:
            return float(np.exp(self._expectation(quantity.log_values)))

        def log_tilt(point: Point) -> Values:
            return tilt.log(quantity.values(point), quantity.log_values(point))

        slope, bend = self._first_and_second(log_tilt, self._axes)
        with ignoring_overflow():
            correction = np.log1p((bend + slope**2).sum() / 2 + slope @ self._shift)
        return float(tilt.undo(log_tilt(self._at(0 * self._centre)) + correction))

    def _quantile(self, quantity: Quantity, share: float) -> float:
        """To the same order it is mean + z·sd + (z² − 1)·κ₃ / (6·sd²), by Cornish and Fisher's expansion."""
        mean, slope = self._expectation(quantity.values), self._first_and_second(quantity.values, self._axes)[0]
        sd = np.linalg.norm(slope)
        if not sd:
            return mean
        uphill = slope[None] / sd
        bend_uphill = self._first_and_second(quantity.values, uphill)[1, 0]
        skew = sd * self._third(uphill, uphill)[0] / 6 + bend_uphill / 2
        z = special.ndtri(share)
        return float(mean + z * sd + (z * z - 1) * skew)
