"""The local maxima of densities, by Newton's method from several starts, each with its mass by Laplace's approximation:

log mass = log p(ẑ) + ½ log det(2π H⁻¹), with H the negative Hessian of log p at ẑ.

Source: Tierney and Kadane (1986).
"""

from typing import NamedTuple

import numpy as np

from lifeapp.bayes.methods.target import Target
from lifeapp.numerics.arrays import Array, ignoring_overflow
from lifeapp.numerics.newton import find_maxima
from lifeapp.numerics.tolerances.bayes import NEGLIGIBLE_PEAK

# In the search coordinates, where the data's own spread is about 1.
_WIDEST, _FARTHEST = 30.0, 400.0


class Peaks(NamedTuple):
    """Shaped (problems, peaks, ...), the heaviest first. Where a problem has fewer, `log_mass` is −inf.

    `roots` hold one standard deviation along each axis, in columns. `converged` is false for a problem whose highest
    search never came to rest.
    """

    z: Array
    roots: Array
    log_density: Array
    log_mass: Array
    converged: Array

    @property
    def number(self) -> Array:
        return np.isfinite(self.log_mass).sum(axis=1)

    def of(self, chosen: Array | slice) -> "Peaks":
        return Peaks(*(values[chosen] for values in self))


def find_peaks(target: Target) -> Peaks:
    count, each, d = target.starts.shape
    # A formula can be 0 / 0 at a round value, which is just where a start may lie.
    starts = target.starts + 0.1 * (target.evaluate(target.starts)[1] == -np.inf)[..., None]
    maxima = find_maxima(
        lambda z, k: target.log_density(z, k // each),
        starts.reshape(-1, d),
        size=target.size,
        iterations=80,
        farthest=max(_FARTHEST, 2 * np.abs(target.starts).max()),
        tolerance=1e-4,
        searches=each,
    )[np.arange(count * each).reshape(count, each)]
    rows = np.arange(count)
    converged = maxima.converged[rows, np.argmax(maxima.value + 0.01 * maxima.converged, axis=1)]
    maxima.curvature = np.maximum(maxima.curvature, _WIDEST**-2)
    log_mass = maxima.value + np.log(2 * np.pi / maxima.curvature).sum(axis=2) / 2
    log_mass[~maxima.converged] = -np.inf
    order = (
        rows[:, None],
        np.argsort(-np.where(converged[:, None], log_mass, maxima.value + 1e6 * maxima.converged), axis=1),
    )
    maxima, log_mass = maxima[order], log_mass[order]
    log_mass[log_mass < log_mass[:, :1] - NEGLIGIBLE_PEAK] = -np.inf
    for k in range(each - 1):
        along = (maxima.z[:, k + 1 :] - maxima.z[:, k, None]) @ maxima.axes[:, k]
        log_mass[:, k + 1 :][(along**2 * maxima.curvature[:, k, None]).sum(axis=2) <= 1] = -np.inf
    peaks = Peaks(maxima.z, maxima.root_covariance, maxima.value, log_mass, converged)
    if (lost := ~converged).any():
        # Far along a ridge nothing can be measured; a place nearer the origin is better to look from.
        peaks.z[lost, 0], peaks.roots[lost, 0] = np.clip(peaks.z[lost, 0], -8, 8), np.eye(d) / np.sqrt(target.size)
        log_mass[lost] = -np.inf
        log_mass[lost, 0] = peaks.log_density[lost, 0] = target[lost].evaluate(peaks.z[lost, 0])[1]
    return peaks


def peak_of_points(target: Target, z: Array, log_weights: Array) -> Peaks | None:
    """For one problem: the mean and spread of weighted points in place of a search, if enough of them carry weight."""
    with ignoring_overflow():
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
    if not weights.max() < 0.05:
        return None
    mean = weights @ z
    variances, axes = np.linalg.eigh((weights * (z - mean).T) @ (z - mean))
    root, centre = axes * np.sqrt(np.abs(variances)), mean[None, None]
    return Peaks(centre, root[None, None], target.evaluate(centre)[1], np.zeros((1, 1)), np.ones(1, bool))
