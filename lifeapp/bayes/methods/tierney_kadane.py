"""Tierney and Kadane's approximation: the ratio of two Laplace approximations, in the natural parameters.

    E g ≈ √(det Σ* / det Σ) · exp(L*(θ̂*) − L(θ̂))

L is the log posterior density, L* = L + log g for a positive g, and each Σ is the inverse negative Hessian at that
function's own maximum. The mean of a g that can be negative, such as a logarithm, is the slope of log E exp(s·g)
at s = 0.

The maxima are searched for in the unbounded coordinates z. At a maximum, Σ in the natural parameters is J Σ_z Jᵀ,
with J the Jacobian, so each approximation is the density in z times √det Σ_z.

Source: Tierney and Kadane (1986).
"""

from functools import partial

import numpy as np

from lifeapp.bayes.methods.peaks import find_peaks
from lifeapp.bayes.methods.target import LogFunction, Space
from lifeapp.bayes.summaries.losses import GEOMETRIC, MEAN, Belief, Tilt
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import Array, ignoring_overflow
from lifeapp.numerics.newton import LocalMaxima, find_maxima

# s, in units of 1 / standard deviation. The central difference errs by s²/6 of the skewness.
_SLOPE_STEP = 0.05


class TierneyKadane:
    """For the data sets `sets`, under smooth priors. It is `usable` for those whose density has an interior maximum."""

    def __init__(self, space: Space, sets: Array) -> None:
        self._space, self._sets = space, sets
        self._peak = self._maximum(lambda _: 0.0, find_peaks(space.target(sets)).z[:, 0], None)
        self._log_evidence = self._laplace(self._peak)
        self.usable = np.isfinite(self._log_evidence)

    def _maximum(self, log_function: LogFunction, start: Array, near: LocalMaxima | None) -> LocalMaxima:
        space, prior = self._space, self._space.prior

        def objective(z: Array, rows: Array) -> Array:
            sets = self._sets[rows]
            point = space.coordinates.point(z, sets)
            with ignoring_overflow():
                total = space.likelihood(point, sets) + prior.natural_log_density(point, sets) + log_function(point)
            return np.where(total < np.inf, total, -np.inf)

        return find_maxima(objective, start, near=near, size=space.likelihood.batch.typical_failures, farthest=100)

    def _laplace(self, top: LocalMaxima) -> Array:
        point, log_jacobian = self._space.coordinates.point_and_log_jacobian(top.z[:, None], self._sets)
        log_jacobian = log_jacobian + self._space.prior.log_link_jacobian(point) + np.zeros((len(top.z), 1))
        with ignoring_overflow():
            return np.where(
                top.converged, top.value + log_jacobian[:, 0] - np.log(top.curvature).sum(axis=1) / 2, np.nan
            )

    def _log_expectation(self, log_function: LogFunction) -> Array:
        return self._laplace(self._maximum(log_function, self._peak.z, self._peak)) - self._log_evidence

    def belief(self, quantity: Quantity) -> Belief:
        """It has no quantile, which is no expectation, and no mean whose numerator lacks an interior maximum."""
        return Belief(partial(self._mean, quantity), lambda _: np.full(len(self._sets), np.nan))

    def _mean(self, quantity: Quantity, tilt: Tilt) -> Array:
        if tilt == GEOMETRIC:
            return np.exp(self._signed_mean(quantity.log_values))
        if tilt == MEAN and quantity.scale in ("real", "negative"):
            return self._signed_mean(quantity.values)
        return tilt.undo(self._log_expectation(lambda at: tilt.log(quantity.values(at), quantity.log_values(at))))

    def _signed_mean(self, function: LogFunction) -> Array:
        offsets = np.nan_to_num(self._peak.root_covariance).swapaxes(1, 2) * self.usable[:, None, None]
        here, around = (
            function(self._space.coordinates.point(self._peak.z[:, None] + each, self._sets))
            for each in (0 * offsets, offsets)
        )
        sd = np.linalg.norm(around - here + np.zeros(offsets.shape[:2]), axis=1)
        s = _SLOPE_STEP / (np.median(sd[self.usable]) or 1.0)
        up = self._log_expectation(lambda at: s * function(at))
        down = self._log_expectation(lambda at: -s * function(at))
        return (up - down) / (2 * s)
