"""Local searches of the likelihood from given starts, by `numerics/newton.py`."""

from collections.abc import Callable

import numpy as np

from lifeapp.model.derivatives.expansion import Expansions
from lifeapp.model.parameters import Point
from lifeapp.model.search.coordinates import Coordinates
from lifeapp.numerics.arrays import Array, ignoring_overflow
from lifeapp.numerics.newton import LocalMaxima, find_maxima
from lifeapp.numerics.tolerances import maximum as tolerances

# Curvatures from differences row by row must be within this share of the likelihood's own: 0.05% in a standard error.
SAME_CURVATURE = 1e-3
# In standard errors: long enough for a million rows' rounding, and short enough for ℓ to be quadratic.
_CHECK_STEP = 0.01


def search_from(coordinates: Coordinates, starts: Array) -> LocalMaxima:
    """From starts shaped (data sets, searches, parameters)."""
    count, each, d = starts.shape
    sets = np.repeat(np.arange(count), each)

    searched = _local_maxima(coordinates, starts.reshape(-1, d), sets, each)
    if coordinates.has_corners and (stalled := ~searched.converged & (searched.value > -np.inf)).any():
        searched[stalled] = _past_corners(coordinates, searched[stalled], sets[stalled])
    if coordinates.model.law.has_singularities:
        z, possible = coordinates.in_order(searched.z, sets)
        searched.value[~possible], searched.converged[~possible] = -np.inf, False
        # The Hessian belongs to the coordinates in which it was taken.
        if (moved := (z != searched.z).any(axis=1) & (searched.value > -np.inf)).any():
            searched[moved] = _local_maxima(coordinates, z[moved], sets[moved], 1)
    return searched[np.arange(count * each).reshape(count, each)]


def _local_maxima(coordinates: Coordinates, starts: Array, sets: Array, searches: int) -> LocalMaxima:
    """On the likelihood's expansions where they pay. An end that may matter and is in doubt goes on without them."""
    likelihood, d = coordinates.likelihood, starts.shape[1]

    def run(loglik: Callable[[Point, Array], Array], z: Array, sets: Array, searches: int) -> LocalMaxima:
        return find_maxima(
            lambda z, k: loglik(coordinates.point(z, sets[k]), sets[k]),
            z,
            size=likelihood.batch.typical_failures,
            searches=searches,
            discard=(lambda z, k: coordinates.is_singular(z, sets[k])) if coordinates.has_singularities else None,
        )

    expansions = Expansions(likelihood)
    if not expansions.are_quicker(len(starts), d * d + d + 1):
        return run(likelihood, starts, sets, searches)
    searched = run(expansions.nearby, starts, sets, searches)
    matters = (
        searched.value > np.repeat(searched.value.reshape(-1, searches).max(axis=1), searches) - tolerances.FAR_BELOW
    )
    sound = matters & searched.converged & (searched.curvature[:, 0] > tolerances.WEAK)
    if sound.any() and not expansions.is_exact:
        sound[sound] = _has_its_curvature(coordinates, searched[sound], sets[sound])
    if (doubtful := matters & ~sound).any():
        searched[doubtful] = run(likelihood, searched.z[doubtful], sets[doubtful], 1)
    return searched


def _has_its_curvature(coordinates: Coordinates, best: LocalMaxima, sets: Array) -> Array:
    """Whether the log-likelihood itself falls by step² / 2 to both sides along each axis, as at a maximum."""
    steps = _CHECK_STEP * best.root_covariance.swapaxes(1, 2)
    values = coordinates.loglik(best.z[:, None] + np.hstack([0 * steps[:, :1], steps, -steps]), sets)
    ahead, behind = np.split((values[:, :1] - values[:, 1:]) / _CHECK_STEP**2, 2, axis=1)
    with ignoring_overflow():
        misses = np.maximum(np.abs(ahead + behind - 1), np.abs(ahead - behind) * _CHECK_STEP)
    return np.asarray(misses.max(axis=1) < SAME_CURVATURE)


def _past_corners(coordinates: Coordinates, ends: LocalMaxima, sets: Array) -> LocalMaxima:
    """Searches that stalled on a corner of the coordinates go on in the parameters themselves, which have none."""
    model = coordinates.model

    def point(theta: Array) -> Point:
        return {**model.fixed_point, **{name: theta[..., k] for k, name in enumerate(model.free)}}

    def located(theta: Array, sets: Array) -> Array:
        return coordinates.locate(point(theta[:, None]), sets)[:, 0]

    on_corner = ends.curvature[:, 0] < -tolerances.LEVEL
    if not on_corner.any():
        return ends
    sets = sets[on_corner]
    start = coordinates.point(ends.z[on_corner, None], sets)
    free = find_maxima(
        lambda theta, k: coordinates.likelihood(point(theta), sets[k]),
        np.hstack([start[name] for name in model.free]),
        size=coordinates.likelihood.batch.typical_failures,
        discard=lambda theta, k: coordinates.is_singular(located(theta, sets[k]), sets[k]),
    )
    z = located(free.z, sets)
    beyond = _local_maxima(coordinates, np.where(np.isfinite(z), z, ends.z[on_corner]), sets, 1)
    beyond.value[free.value == -np.inf], beyond.converged[free.value == -np.inf] = -np.inf, False
    ends[on_corner] = beyond
    return ends
