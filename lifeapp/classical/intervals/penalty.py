"""Points of the profile likelihood of any quantity ψ, by the quadratic penalty method.

    maximise  ℓ(θ) − (K/2)·(p(θ) − a)²,    with p = asinh((ψ − ψ̂) / se)

Whatever the penalty's centre a, the maximiser also maximises ℓ among the θ that share its ψ. So it is an exact point of
the profile, ψ is never solved for, and the Lagrange multiplier K·(a − p) is the slope of the profile's fall against p.
The asinh brings distant and open limits within a few steps.

Source: Nocedal and Wright (2006), §17.1, for the penalty method.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lifeapp.classical.maximum.maximise import Maxima
from lifeapp.model.derivatives.expansion import Expansions
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.parameters import Point
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import Array, Real, ignoring_overflow
from lifeapp.numerics.newton import LocalMaxima, find_maxima

# A quadratic expansion is trusted for this many standard errors, over which its error is below 1e-4.
EXPANSION_REACH = 0.05
# K: stiff enough to hold p where the profile bends the wrong way, and soft enough for Newton's long steps.
WEIGHT = 12.0
# Expansions pay once a Hessian takes this many evaluations of a row, and settle with this many failures a parameter.
_COSTLY_HESSIAN, _FAILURES_A_PARAMETER = 200_000, 10
_MOST_EXPANSIONS = 6
_MANY_PARAMETERS = 6
_STEP = 0.02  # of a standard error

# Given z, shaped (problems, points, parameters), and the problems: ℓ and (ψ − ψ̂) / se, stacked.
_Evaluate = Callable[[Array, Array], Array]


class ProfilePoints(NamedTuple):
    """The penalised maxima, their p, the fall in log-likelihood there, and its slope against p."""

    maxima: LocalMaxima
    position: Array
    fall: Array
    slope: Array


def centre_for(root: Real) -> Array:
    """The centre that would give this signed root, were the log-likelihood quadratic in ψ."""
    return np.asarray(np.arcsinh(root) + root * np.hypot(1, root) / WEIGHT)


def _quickest(likelihood: Likelihood) -> Callable[[Point, Array], Array]:
    """With many parameters, exact derivatives spare nearly all of the d² + d + 1 passes of each Newton step."""
    if len(likelihood.model.free) < _MANY_PARAMETERS:
        return likelihood
    expansions = Expansions(likelihood)
    return expansions.nearby if expansions.is_exact else likelihood


class PenalisedProfile:
    """Problem i concerns quantity `targets[i]` of data set `sets[i]`. Its p rises toward `sides[i]`, +1 or −1."""

    def __init__(self, maxima: Maxima, quantities: Sequence[Quantity], sets: Array, targets: Array, sides: Real = 1):
        self.maxima, self.sets, self.targets = maxima, sets, targets
        self.sensitivity = np.stack([maxima.sensitivity(q) for q in quantities])[targets, sets]
        self.estimate = np.stack([maxima.unconstrained(q) for q in quantities])[targets, sets]
        self.unit = sides * np.linalg.norm(self.sensitivity, axis=1)
        self._yardstick = np.stack([maxima.yardstick(q) for q in quantities])[targets, sets]
        self._is_difference = np.array([q.is_difference for q in quantities])[targets]
        forms = [q.form for q in quantities]
        self._form_of = np.array([forms.index(form) for form in forms])
        self._arguments = np.array([q.argument or 0.0 for q in quantities])
        self._quantities = quantities
        self._loglik = _quickest(maxima.coordinates.likelihood)
        self._expansions = _Expansions(maxima, sets, self.sensitivity) if _Expansions.pay_for(maxima) else None

    def _errors_out(self, point: Point, problems: Array, shape: tuple[int, ...]) -> Array:
        """(ψ − ψ̂) / se."""
        targets = self.targets[problems]
        values = np.empty(shape)
        for form in set(self._form_of[targets].tolist()):
            rows = self._form_of[targets] == form
            part = {name: value[rows] if np.ndim(value) else value for name, value in point.items()}
            together = self._quantities[form]
            if together.kind != "typed":
                together = replace(together, argument=self._arguments[targets[rows], None])
            values[rows] = together.unconstrained(part)
        with ignoring_overflow():
            return np.asarray((values - self.estimate[problems, None]) / self.unit[problems, None])

    def position(self, point: Point, problems: Array, shape: tuple[int, ...]) -> Array:
        return np.arcsinh(self._errors_out(point, problems, shape))

    def _evaluated(self, z: Array, problems: Array, loglik: Callable[[Point, Array], Array]) -> Array:
        """The log-likelihood and (ψ − ψ̂) / se, stacked."""
        point = self.maxima.coordinates.point(z, self.sets[problems])
        return np.stack([loglik(point, self.sets[problems]), self._errors_out(point, problems, z.shape[:2])])

    def position_at(self, z: Array, problems: Array) -> Array:
        point = self.maxima.coordinates.point(z[:, None], self.sets[problems])
        return self.position(point, problems, (len(z), 1))[:, 0]

    def value_at(self, position: Array) -> Array:
        with ignoring_overflow():
            return np.asarray(self.estimate + self.unit * np.sinh(position))

    def distance(self, position: Array, problems: Array) -> Array:
        """From the estimate, in the quantity's yardstick. A difference grows as lives do, so it goes in logs."""
        distance = np.abs(np.sinh(position) * self.unit[problems] / self._yardstick[problems])
        return np.where(self._is_difference[problems], np.arcsinh(distance), distance)

    def toward_wald(self, distance: Real) -> Array:
        """A start that many standard errors out, but never far from the maximum."""
        best = self.maxima.best[self.sets]
        step = (best.root_covariance @ (self.sensitivity * (distance / self.unit)[:, None])[..., None])[..., 0]
        return np.asarray(best.z + step / np.maximum(1, np.abs(step).max(axis=1, keepdims=True)))

    def solve(self, problems: Array, centre: Array, start: Array, near: LocalMaxima) -> ProfilePoints:
        """The penalised maxima from `start`. `near` lends its Hessians to the first differences."""
        on_the_data = partial(self._evaluated, loglik=self._loglik)
        if self._expansions is None:
            solution = self._maximise(on_the_data, problems, centre, start, near)
        else:
            solution, left = self._on_expansions(self._expansions, problems, centre, start, near)
            if left.any():
                solution[left] = self._maximise(on_the_data, problems[left], centre[left], start[left], near[left])
        position = self.position_at(solution.z, problems)
        with ignoring_overflow():
            fall = self.maxima.loglik[self.sets[problems]] - solution.value - WEIGHT / 2 * (position - centre) ** 2
        return ProfilePoints(solution, position, np.where(np.isnan(fall), np.inf, fall), WEIGHT * (centre - position))

    def _on_expansions(
        self, expansions: "_Expansions", problems: Array, centre: Array, start: Array, near: LocalMaxima
    ) -> tuple[LocalMaxima, Array]:
        """Expands anew wherever a maximum leaves its expansion's reach. Also says which never settled."""
        z, solution = start, near
        stale = expansions.is_stale(z, problems)
        exactly = partial(self._evaluated, loglik=self.maxima.coordinates.likelihood)
        for _ in range(_MOST_EXPANSIONS):
            expansions.expand_at(z[stale], problems[stale], exactly)
            solution = self._maximise(expansions.evaluate, problems, centre, z, solution)
            z, stale = solution.z, expansions.is_stale(solution.z, problems) & solution.converged
            if not stale.any():
                break
        return solution, stale | ~solution.converged

    def _maximise(
        self, evaluate: _Evaluate, problems: Array, centre: Array, start: Array, near: LocalMaxima
    ) -> LocalMaxima:
        coordinates = self.maxima.coordinates

        def objective(z: Array, some: Array) -> Array:
            loglik, errors_out = evaluate(z, problems[some])
            values = loglik - WEIGHT / 2 * (np.arcsinh(errors_out) - centre[some, None]) ** 2
            return np.where(np.isnan(values), -np.inf, values)

        def is_singular(z: Array, some: Array) -> Array:
            return coordinates.is_singular(z, self.sets[problems[some]])

        size = coordinates.likelihood.batch.typical_failures
        discard = is_singular if coordinates.has_singularities else None
        return find_maxima(objective, start, near=near, size=size, iterations=40, tolerance=1e-6, discard=discard)


class _Expansions:
    """For large data, each problem's quadratic expansions of ℓ and ψ about its latest point.

    On axes that whiten the information at the maximum, the cross terms are of order 1/√failures and are left out. An
    expansion then takes 2d + 1 passes over the rows, where each Newton step would take d² + d + 1. The first axis is
    the quantity's gradient, so that the determinant across it, which r* needs, is still right to first order.
    """

    @staticmethod
    def pay_for(maxima: Maxima) -> bool:
        batch, d = maxima.coordinates.likelihood.batch, maxima.best.z.shape[1]
        is_costly = batch.width * (d * d + d + 1) > _COSTLY_HESSIAN
        return bool(is_costly and batch.failures.min() >= _FAILURES_A_PARAMETER * d)

    def __init__(self, maxima: Maxima, sets: Array, sensitivity: Array) -> None:
        best = maxima.best[sets]
        turn = np.linalg.qr(sensitivity[..., None], mode="complete").Q
        self._axes, self._whitening = best.root_covariance @ turn, (best.axes * np.sqrt(best.curvature)[:, None]) @ turn
        self._z, self._value = np.full_like(best.z, np.nan), np.zeros((2, len(sets), 1))
        self._gradient, self._curvature = np.zeros((2, 2, *best.z.shape))

    def _offsets(self, z: Array, problems: Array) -> Array:
        return np.asarray((z - self._z[problems, None]) @ self._whitening[problems])

    def is_stale(self, z: Array, problems: Array) -> Array:
        return ~(np.linalg.norm(self._offsets(z[:, None], problems)[:, 0], axis=1) < EXPANSION_REACH)

    def expand_at(self, z: Array, problems: Array, evaluate: _Evaluate) -> None:
        if not len(problems):
            return
        steps, d = _STEP * self._axes[problems].swapaxes(1, 2), z.shape[1]
        values = evaluate(z[:, None] + np.hstack([0 * steps[:, :1], steps, -steps]), problems)
        here, ahead, behind = np.split(values, [1, d + 1], axis=2)
        self._z[problems], self._value[:, problems] = z, here
        with ignoring_overflow():
            self._gradient[:, problems] = (ahead - behind) / (2 * _STEP)
            self._curvature[:, problems] = (2 * here - ahead - behind) / _STEP**2

    def evaluate(self, z: Array, problems: Array) -> Array:
        w = self._offsets(z, problems)
        rise = w @ self._gradient[:, problems, :, None] - (w * w) @ self._curvature[:, problems, :, None] / 2
        return np.asarray(self._value[:, problems] + rise[..., 0])
