"""Newton's method in a trust region, for local maxima of many smooth functions at once.

With the negative Hessian written as Σ λ_k·v_k·v_kᵀ, the step along each v_k is (v_k·gradient) / |λ_k|, cut to the
region's radius. Taking |λ_k| makes it rise where the function is not concave. A step that gains a quarter of what the
quadratic model predicts lets the radius grow; one that gains less halves it, and one that loses is taken back.

Derivatives are central differences along the last Hessian's own axes, each scaled to its curvature, so they keep
their accuracy however differently the directions are scaled.

Source: Nocedal and Wright (2006) for trust regions, and Dauphin et al. (2014) for taking |λ_k|.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from types import ModuleType

import numpy as np

from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow
from lifeapp.numerics.tolerances import maximum as tolerances

# objective(z, problems): z is (k, points, d) for the k problems named, and the result is (k, points).
Objective = Callable[[Array, Array], Array]

# Iterations between checks for searches that are not worth finishing.
_REVIEW_EVERY = 10


@dataclass
class LocalMaxima:
    """Where each search ended. The Hessian there is −axes · diag(curvature) · axesᵀ, weakest direction first.

    A search that has not `converged` ran along a ridge, met a flat direction or found no finite value.
    """

    z: Array
    value: Array
    converged: Array
    axes: Array
    curvature: Array

    def __getitem__(self, index: object) -> "LocalMaxima":
        return LocalMaxima(*(values[index] for values in vars(self).values()))

    def __setitem__(self, index: object, other: "LocalMaxima") -> None:
        for name, values in vars(self).items():
            values[index] = getattr(other, name)

    def beside(self, other: "LocalMaxima") -> "LocalMaxima":
        """Both, joined along the second axis."""
        return LocalMaxima(*(np.hstack([values, getattr(other, name)]) for name, values in vars(self).items()))

    @property
    def root_covariance(self) -> Array:
        """Columns that are one standard error long; their outer products sum to the inverse negative Hessian."""
        with np.errstate(all="ignore"):  # Without a maximum there is no covariance.
            return self.axes / np.sqrt(self.curvature)[..., None, :]


@cache
def _stencil(d: int) -> tuple[Array, Array, Array]:
    """Offsets, and the weights that turn values there into the gradient and the negative Hessian."""
    unit = np.eye(d)
    pairs = list(itertools.combinations(range(d), 2))
    ahead = np.array([*unit, *(unit[i] + unit[j] for i, j in pairs)])
    count = len(ahead)
    rise = np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])[:, :d] / 2
    bend = np.vstack([np.full(count, 2.0), -np.eye(count), -np.eye(count)])
    hessian = np.zeros((len(bend), d, d))
    hessian[:, range(d), range(d)] = bend[:, :d]
    for k, (i, j) in enumerate(pairs, start=d):
        hessian[:, i, j] = hessian[:, j, i] = (bend[:, k] - bend[:, i] - bend[:, j]) / 2
    return np.vstack([np.zeros(d), ahead, -ahead]), rise, hessian.reshape(len(bend), -1)


def eigen(matrices: Array) -> tuple[Array, Array]:
    """`eigh`, in closed form for small matrices, where LAPACK's overhead would lead the profile."""
    if matrices.shape[1] == 1:
        return matrices[:, 0], np.ones_like(matrices)
    if matrices.shape == (1, 2, 2):
        (a, b), (_, c) = matrices[0].tolist()
        low, high, cos, sin = _rotated(a, b, c, math.atan2(2 * b, a - c) / 2, math)
        return np.array([[low, high]]), np.array([[[-sin, cos], [cos, sin]]])
    if matrices.shape[1] > 2 or len(matrices) < 16:
        return np.linalg.eigh(matrices)
    a, b, c = matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 1]
    low, high, cos, sin = _rotated(a, b, c, np.arctan2(2 * b, a - c) / 2, np)
    return np.stack([low, high], axis=1), np.stack([-sin, cos, cos, sin], axis=1).reshape(-1, 2, 2)


def _rotated(a: Real, b: Real, c: Real, angle: Real, library: ModuleType) -> tuple[Values, ...]:
    """The diagonal of [[a, b], [b, c]] on axes turned by the angle, and its cosine and sine."""
    cos, sin = library.cos(angle), library.sin(angle)
    cross = 2 * b * cos * sin
    return a * sin**2 - cross + c * cos**2, a * cos**2 + cross + c * sin**2, cos, sin


@dataclass
class _Searches:
    """Those still running. `slope` and `step` are along `axes`; the step leads from `z` to `trial`."""

    problems: Array
    z: Array
    value: Array
    axes: Array
    curvature: Array
    slope: Array
    step: Array
    trial: Array
    predicted_gain: Array
    radius: Array

    def __getitem__(self, index: Array) -> "_Searches":
        return _Searches(*(values[index] for values in vars(self).values()))

    def evaluate(self, objective: Objective, difference: float, coarse: float, is_first: bool) -> None:
        """Moves to the trial points that are better, and resizes the trust regions."""
        d = self.z.shape[1]
        offsets, to_gradient, to_hessian = _stencil(d)
        lengths = difference / np.sqrt(np.maximum(np.abs(self.curvature), tolerances.LONGEST_AXIS**-2))[:, None]
        values = objective(self.trial[:, None] + offsets @ (self.axes * lengths).swapaxes(1, 2), self.problems)
        gain, relative, inverse = values[:, 0] - self.value, values - values[:, :1], self.axes / lengths
        hessian = inverse @ (relative @ to_hessian).reshape(-1, d, d) @ inverse.swapaxes(1, 2)
        # Next to a maximum, rounding decides whether the value rose; the derivatives know better.
        rounding = coarse * tolerances.ROUNDING
        level = (self.predicted_gain < rounding) & (gain > -rounding)
        better = np.isfinite(hessian.sum(axis=(1, 2))) & ((gain > 0) | level)
        if not is_first:
            taken = np.abs(self.step).max(axis=1)
            grown = np.minimum(np.maximum(self.radius, 2 * taken), tolerances.LARGEST_RADIUS)
            self.radius = np.where(better, np.where(gain > self.predicted_gain / 4, grown, taken / 2), taken / 4)
        if not (everywhere := better.all()):
            relative[~better] = hessian[~better] = 0
        curvature, axes = eigen(hessian)
        slope = ((relative @ to_gradient)[:, None] @ inverse.swapaxes(1, 2) @ axes)[:, 0]
        reached = {"z": self.trial, "value": values[:, 0], "slope": slope, "curvature": curvature, "axes": axes}
        for name, new in reached.items():
            setattr(self, name, new if everywhere else np.where(better, new.T, getattr(self, name).T).T)

    def propose(self, tolerance: float, coarse: float) -> tuple[Array, Array]:
        """Sets the next trial points. Returns which searches have converged, and which can go no further."""
        flat = coarse * tolerances.FLAT
        newton, radius = self.slope / np.maximum(np.abs(self.curvature), flat), self.radius[:, None]
        gain_left, weakest = (self.slope * newton).sum(axis=1), self.curvature[:, 0]
        self.step = step = np.minimum(np.maximum(newton, -radius), radius)
        self.predicted_gain = (step * (self.slope - np.maximum(self.curvature, 0) * step / 2)).sum(axis=1)
        self.trial = self.z + (self.axes @ step[..., None])[..., 0]
        settled = np.abs(newton).max(axis=1) < tolerances.LAST_STEP * math.sqrt(tolerance / tolerances.GAIN_LEFT)
        is_finite = self.value > -np.inf
        converged = (gain_left < max(tolerance, coarse * tolerances.GAIN_LEFT)) & settled & (weakest > flat) & is_finite
        on_ridge = (gain_left < coarse * tolerances.ROUNDING) & (weakest < 5 * flat)
        return converged, converged | on_ridge | (self.radius < tolerances.SMALLEST_RADIUS) | ~is_finite

    def ends(self, converged: Array) -> LocalMaxima:
        """A converged search takes its last, tiny step on trust."""
        value = self.value + np.where(converged, self.predicted_gain, 0)
        z = np.where(converged[:, None], self.trial, self.z)
        return LocalMaxima(z, value, converged, self.axes, self.curvature)


def find_maxima(
    objective: Objective,
    start: Array,
    *,
    near: LocalMaxima | None = None,
    size: float = 30,
    iterations: int = 150,
    farthest: float = 1e4,
    tolerance: float = tolerances.GAIN_LEFT,
    searches: int = 1,
    discard: Callable[[Array, Array], Array] | None = None,
) -> LocalMaxima:
    """A search from each row of `start`.

    `near` lends its Hessians to the first differences. `size` is the number of terms in the objective: rounding
    grows with it, and so do the differences and tolerances. A search is given up once a coordinate passes `farthest`.
    Where each function has `searches` starts in a row, those that creep along far below its best are given up too.
    `discard(z, problems)` marks places that do not count: a search that stays in one ends with the value −inf.
    """
    count, d = start.shape
    difference = tolerances.DIFFERENCE * max(1, size / 30) ** 0.25
    coarse = tolerances.coarseness(size)
    axes = np.tile(np.eye(d), (count, 1, 1)) if near is None else near.axes
    curvature = np.full((count, d), float(size)) if near is None else near.curvature
    z, unknown, still = start.astype(float), np.full(count, -np.inf), np.zeros((count, d))
    maxima = LocalMaxima(z.copy(), unknown.copy(), np.zeros(count, bool), axes.copy(), curvature.copy())
    live = _Searches(np.arange(count), z, unknown, axes, curvature, still, still, z, np.zeros(count), np.ones(count))
    reviewed = unknown.copy()
    for iteration in range(1, iterations + 1):
        with ignoring_overflow():  # Trial points may lie where the objective is −inf.
            live.evaluate(objective, difference, coarse, is_first=iteration == 1)
            converged, done = live.propose(tolerance, coarse)
            done |= np.abs(live.z).max(axis=1) > farthest if iteration < iterations else True
            review = iteration % _REVIEW_EVERY == 0
            if discard and (at := np.flatnonzero(done | review)).size:
                lost = at[discard(live.z[at], live.problems[at])]
                live.value[lost], converged[lost], done[lost] = -np.inf, False, True
            if review and searches > 1:
                at_this_pace = live.value + (live.value - reviewed[live.problems]) * iterations / _REVIEW_EVERY
                reviewed[live.problems] = live.value
                # A search that is still running may yet be discarded, and so sets no standard.
                reached = maxima.value if discard else np.maximum(reviewed, maxima.value)
                best = reached.reshape(-1, searches).max(axis=1)
                done |= at_this_pace < best[live.problems // searches] - tolerances.FAR_BELOW
        if done.any():
            maxima[live.problems[done]] = live.ends(converged)[done]
            if done.all():
                break
            live = live[~done]
    return maxima
