"""Where a quantity that is not monotone in the parameters has more than one local extreme on the region's edge.

A quadratic has at most two local maxima on a sphere, and they lie about the plane of its gradient and the eigenvector
along which it bends up most. So the quantity is traced round the Wald ellipsoid in that plane. No data are read.
"""

from collections.abc import Callable

import numpy as np

from lifeapp.classical.maximum.maximise import Maxima
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import Array, ignoring_overflow

# The Wald ellipse only sketches the region, so a second branch is followed if it reaches this share of the first.
SECOND_BRANCH = 0.4

_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
# The likelihood region overhangs the Wald ellipsoid, and branches part as the radius grows.
_OVERHANG = 1.25


def branches(maxima: Maxima, quantity: Quantity, critical: float, wanted: Array) -> tuple[Array, Array, Array]:
    """For each branch of a limit that has several: its data set, 1 if the limit is the upper, and a unit step in z."""
    sets, d = np.flatnonzero(wanted), maxima.best.z.shape[1]
    if quantity.is_power_of_parameter or d == 1 or not len(sets):
        return sets[:0], sets[:0], np.zeros((0, d))
    z, axes = maxima.best.z[sets, None], maxima.best[sets].root_covariance.swapaxes(1, 2)
    estimate = maxima.unconstrained(quantity)[sets, None]

    def change(w: Array) -> Array:
        values = quantity.unconstrained(maxima.coordinates.point(z + w @ axes, sets))
        return np.asarray(values - estimate + np.zeros((len(sets), w.shape[-2])))

    with ignoring_overflow():
        gradient = _unit(maxima.sensitivity(quantity)[sets])
        along = np.cos(_ANGLES)[:, None] * gradient[:, None]
        rings = [along + np.sin(_ANGLES)[:, None] * across[:, None] for across in _extreme_bends(change, gradient)]
        steps = np.hstack([share * critical * ring for ring in rings for share in (_OVERHANG, 1)])
        # By side, radius, data set and angle.
        changes = change(steps).reshape(len(sets), 2, 2, -1).transpose(1, 2, 0, 3)
        pieces = []
        for upper, ring in enumerate(rings):
            reach, nearer = (2 * upper - 1) * changes[upper]
            peaks = (reach > np.roll(reach, 1, axis=1)) & (reach >= np.roll(reach, -1, axis=1)) & (reach > nearer)
            peaks &= reach > SECOND_BRANCH * np.nan_to_num(reach).max(axis=1, keepdims=True)
            at, angle = np.nonzero(peaks & (peaks.sum(axis=1, keepdims=True) > 1))
            pieces.append((sets[at], np.full(len(at), upper), (ring[at, angle, None] @ axes[at])[:, 0]))
    owners, uppers, steps = (np.concatenate(column) for column in zip(*pieces, strict=True))
    return owners, uppers, steps


def _unit(vectors: Array) -> Array:
    return np.nan_to_num(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def _extreme_bends(change: Callable[[Array], Array], gradient: Array) -> list[Array]:
    """The directions in which the quantity bends down and up the most, less their parts along the gradient."""
    d = gradient.shape[1]
    if d == 2:
        return [gradient[:, ::-1] * [-1, 1]] * 2
    rows, columns = np.triu_indices(d)
    pairs = (np.eye(d)[rows] + np.eye(d)[columns]) / 2
    bend = np.zeros((len(gradient), d, d))
    ahead, behind = np.hsplit(change(np.vstack([pairs, -pairs])), 2)
    bend[:, rows, columns] = bend[:, columns, rows] = ahead + behind
    diagonal = np.diagonal(bend, axis1=1, axis2=2)
    hessian = 2 * bend - (diagonal[:, :, None] + diagonal[:, None]) / 2
    vectors = np.linalg.eigh(np.where(np.isfinite(hessian), hessian, 0))[1]
    return [
        _unit(v - gradient * (v * gradient).sum(axis=1, keepdims=True)) for v in (vectors[..., 0], vectors[..., -1])
    ]
