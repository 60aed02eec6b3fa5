"""Lindley's approximation, at the maximum likelihood estimate in the natural parameters.

    E g ≈ g + ½ Σ (g_ij + 2 g_i ρ_j) σ_ij + ½ Σ ℓ_ijk σ_ij σ_kl g_l

σ is the inverse observed information, ρ the log prior and ℓ the log-likelihood; subscripts are derivatives.

The expansion is unchanged by a linear map, so it is taken along axes on which the inverse information is the identity.

Source: Lindley (1980).
"""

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

_Function = Callable[[Point], Values]


class Lindley:
    """Under smooth priors, for those of the prior's data sets that allow it: `sets`.

    `obstacles` says for each of the others why it cannot be made. Arrays have the data sets on their first axis.
    """

    def __init__(self, maxima: Maxima, prior: JointPrior) -> None:
        self._model = model = prior.model
        free = quantities_of(model).values()
        with ignoring_overflow():
            links = {each: maxima.unconstrained(each) for each in free}
            centres = np.transpose([each.natural(u) for each, u in links.items()])
            rows = [natural_slope(each.scale, u)[:, None] * maxima.sensitivity(each) for each, u in links.items()]
        # A root times its transpose is σ.
        roots = np.stack(rows, axis=1)
        self.obstacles = _obstacles(prior, centres, roots)
        self.sets = sets = np.setdiff1d(np.arange(len(centres)), list(self.obstacles))
        self._centre, self._root, self._axes = centres[sets], roots[sets], np.eye(len(free))[None]
        if not sets.size:
            return
        low, high = np.transpose([model.parameters[name].range for name in model.free])
        room = np.minimum(self._centre - np.minimum(low, 0), high - self._centre)
        self._step = 0.02 / np.maximum(1.0, 2 * (np.linalg.norm(self._root, axis=2) / room).max(axis=1, keepdims=True))
        self._likelihood = partial(prior.likelihood, sets=sets)
        d = len(free)
        third = self._third(self._axes.repeat(d, axis=1), np.tile(self._axes, (1, d, 1)))
        prior_slope = self._first_and_second(partial(prior.natural_log_density, sets=sets), self._axes)[0]
        # The posterior mean's distance from the maximum.
        self._shift = prior_slope + third.reshape(-1, d, d).sum(axis=2) / 2

    def _at(self, function: _Function, offsets: list[Array]) -> list[Array]:
        """The function at each of the offsets, which are shaped (data sets, directions, axes)."""
        values = self._centre[:, None] + np.concatenate(offsets, axis=1) @ self._root.swapaxes(1, 2)
        free = {n: self._model.parameters[n].unconstrained(values[..., i]) for i, n in enumerate(self._model.free)}
        heights = function({**self._model.fixed_point, **free}) + np.zeros(values.shape[:2])
        return np.split(heights, len(offsets), axis=1)

    def _at_maximum(self, function: _Function) -> Array:
        return self._at(function, [0 * self._centre[:, None]])[0][:, 0]

    def _extrapolated(self, difference: Callable[[Array], Array]) -> Array:
        with ignoring_overflow():
            return (4 * difference(self._step / 2) - difference(self._step)) / 3

    def _first_and_second(self, function: _Function, along: Array) -> Array:
        def difference(step: Array) -> Array:
            behind, here, ahead = self._at(function, [side * step[..., None] * along for side in (-1, 0, 1)])
            return np.array([(ahead - behind) / (2 * step), (ahead - 2 * here + behind) / step**2])

        return self._extrapolated(difference)

    def _third(self, once: Array, twice: Array) -> Array:
        """The log-likelihood's derivative, once along one direction and twice along another."""

        def bend(step: Array, side: int) -> Array:
            offsets = [step[..., None] * (side * once + across * twice) for across in (-1, 0, 1)]
            behind, here, ahead = self._at(self._likelihood, offsets)
            return behind - 2 * here + ahead

        return self._extrapolated(lambda step: (bend(step, 1) - bend(step, -1)) / (2 * step**3))

    def belief(self, quantity: Quantity) -> Belief:
        return Belief(partial(self._mean, quantity), partial(self._quantile, quantity))

    def _expectation(self, function: _Function) -> Array:
        slope, bend = self._first_and_second(function, self._axes)
        return self._at_maximum(function) + bend.sum(axis=1) / 2 + np.vecdot(slope, self._shift)

    def _mean(self, quantity: Quantity, tilt: Tilt) -> Array:
        """NaN where the expansion of a positive function's expectation is not positive."""
        if tilt == MEAN:
            return self._expectation(quantity.values)
        if tilt == GEOMETRIC:
            return np.exp(self._expectation(quantity.log_values))

        def log_tilt(point: Point) -> Values:
            return tilt.log(quantity.values(point), quantity.log_values(point))

        slope, bend = self._first_and_second(log_tilt, self._axes)
        with ignoring_overflow():
            correction = np.log1p((bend + slope**2).sum(axis=1) / 2 + np.vecdot(slope, self._shift))
        return tilt.undo(self._at_maximum(log_tilt) + correction)

    def _quantile(self, quantity: Quantity, share: float) -> Array:
        """To the same order it is mean + z·sd + (z² − 1)·κ₃ / (6·sd²), by Cornish and Fisher's expansion."""
        mean, slope = self._expectation(quantity.values), self._first_and_second(quantity.values, self._axes)[0]
        sd = np.linalg.norm(slope, axis=1)
        uphill = (slope / np.where(sd > 0, sd, 1)[:, None])[:, None]
        bend_uphill = self._first_and_second(quantity.values, uphill)[1, :, 0]
        skew = sd * self._third(uphill, uphill)[:, 0] / 6 + bend_uphill / 2
        z = special.ndtri(share)
        return mean + z * sd + (z * z - 1) * skew


def _obstacles(prior: JointPrior, centres: Array, roots: Array) -> dict[int, str]:
    names, obstacles = prior.model.free, {}
    low, high = np.transpose([prior.support(name) for name in names])
    is_interior = np.isfinite(roots).all(axis=(1, 2)) & (prior.likelihood.batch.failures > 0)
    for index, outside in enumerate(~((low < centres) & (centres < high))):
        if not is_interior[index]:
            obstacles[index] = "it expands about an interior maximum of the likelihood, and these data give none"
        elif outside.any():
            name = names[outside.argmax()]
            obstacles[index] = f"the maximum likelihood estimate of {name} lies outside its prior's range"
    return obstacles
