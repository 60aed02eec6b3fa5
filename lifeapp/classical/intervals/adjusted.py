"""Adjusted limits, which solve r*(ψ) = ±z for Barndorff-Nielsen's modified signed root

    r* = r + ln(u/r)/r,
    u  = det[φ(θ̂) − φ(θ̂_ψ), ∂φ/∂λ(θ̂_ψ)] / det ∂φ/∂θ(θ̂) × √(det J(θ̂) / det J_λλ(θ̂_ψ)).

r is the signed root of twice the profile's fall at ψ, θ̂_ψ the maximum given ψ, λ the other coordinates, J the observed
information and φ the canonical parameter of `canonical.py`.

J_λλ is taken along the surface of constant ψ, where it equals the curvature of the penalised log-likelihood that
`penalty.py` has just maximised. On axes that whiten that curvature, with Φ = ∂φ/∂θ and n the unit gradient of ψ,

    u = det [[Φ, φ(θ̂) − φ(θ̂_ψ)], [nᵀ, 0]] / det Φ(θ̂),

so no λ has to be chosen. Here r, u and r* rise with ψ.

Source: Barndorff-Nielsen (1986).
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lifeapp.classical.intervals.branches import branches
from lifeapp.classical.intervals.canonical import CanonicalParameter, forward_steps
from lifeapp.classical.intervals.penalty import WEIGHT, PenalisedProfile, ProfilePoints, centre_for
from lifeapp.classical.intervals.profile import local_maxima_within, profile_limits, unsearched
from lifeapp.classical.intervals.ranges import limits_by
from lifeapp.classical.maximum.maximise import Maxima
from lifeapp.model.quantities import Quantity
from lifeapp.model.rows import Rows
from lifeapp.numerics.arrays import Array, ignoring_overflow
from lifeapp.numerics.quantiles import critical_value
from lifeapp.numerics.tolerances.intervals import OUT_OF_RANGE

# The adjustment is 0/0 at r = 0. From here outward, the error of its differences moves r* by less than 0.01.
NEAR_ZERO = 0.25
# The last Newton step leaves about a twentieth of this in r*, which is far below the error of the method itself.
ADJUSTED_MISS = 0.02
# No ridge or other maximum may lie within this fall, the edge of the 99% region, where r* is used.
REGULAR_FALL = 3.32
# ∂φ/∂θ is about the identity in units of standard errors. Below this its least singular value is rounding.
SINGULAR = 1e-4
# A regular problem takes two to five.
_ITERATIONS = 14
_LONGEST_MOVE = 1.5
# The adjustment changes far more slowly than r, so a steeper secant is noise.
_STEEPEST_TREND = 0.5


class Adjustment:
    """r* for every data set of a batch. Truncated data must bring their `rows`."""

    def __init__(self, maxima: Maxima, rows: Rows | None = None) -> None:
        self.maxima, self._rows = maxima, rows

    @cached_property
    def _canonical(self) -> CanonicalParameter:
        return CanonicalParameter(self.maxima, self._rows or self.maxima.coordinates.likelihood.batch.unpacked())

    @cached_property
    def _is_negligible(self) -> bool:
        """r* − r is at most about d/√failures, so with enough of them it is below the search's own tolerance."""
        failures = self.maxima.coordinates.likelihood.batch.failures.min()
        return bool(self.maxima.best.z.shape[1] < ADJUSTED_MISS * np.sqrt(failures))

    @cached_property
    def obstacles(self) -> Array:
        """For each data set, why the theory does not hold; empty if it does."""
        maxima = self.maxima
        reasons = np.where(maxima.status == "ok", "", "the maximum is not inside the range").astype(object)
        if not (maxima.coordinates.model.free and (reasons == "").any()):
            return reasons
        reasons[(reasons == "") & _is_irregular(maxima)] = "the likelihood has a ridge or a second maximum nearby"
        if self._is_negligible:
            return reasons
        jacobian = self._canonical.jacobian
        least = np.linalg.svd(np.where(np.isfinite(jacobian), jacobian, 0), compute_uv=False)[:, -1]
        # With fewer failures than parameters, survivors alone shape part of φ, and r* can be far worse than r.
        sparse = (least < SINGULAR) | (maxima.coordinates.likelihood.batch.failures < jacobian.shape[1])
        reasons[(reasons == "") & sparse] = "some parameter rests on too few distinct failures"
        return reasons

    def limits(self, quantities: Sequence[Quantity], level: float) -> tuple[Array, Array]:
        """Limits as `profile_limits` gives them, and which of them are the profile's because r* failed."""
        if self._is_negligible:
            bounds = profile_limits(self.maxima, quantities, level)
            return bounds, ~np.isnan(bounds) & (self.obstacles != "")[:, None]
        critical = critical_value(level)
        wanted = np.tile(self.obstacles == "", (len(quantities), 1))
        bounds = limits_by(lambda some, mask: self._limits(some, critical, mask), self.maxima, quantities, wanted)
        # r* must rise with the quantity.
        bounds[bounds[..., 0] > bounds[..., 1]] = np.nan
        failed = np.isnan(bounds) & (self.maxima.status == "ok")[:, None]
        if failed.any():
            bounds = np.where(failed, profile_limits(self.maxima, quantities, level, failed.any(axis=2)), bounds)
        return bounds, failed & ~np.isnan(bounds)

    def _limits(self, quantities: Sequence[Quantity], critical: float, wanted: Array) -> Array:
        limits, wanted = unsearched(self.maxima, quantities, wanted)
        limits[wanted] = np.nan
        regular = np.repeat(wanted[..., None], 2, axis=2)
        for row, quantity, mask in zip(regular, quantities, wanted, strict=True):
            row[branches(self.maxima, quantity, critical, mask)[:2]] = False
        targets, sets, upper = np.nonzero(regular)
        if len(sets):
            profile = PenalisedProfile(self.maxima, quantities, sets, targets)
            with ignoring_overflow():
                limits[regular] = profile.value_at(self._search(profile, critical * (2.0 * upper - 1)))
        return limits

    def _roots(self, profile: PenalisedProfile, problems: Array, points: ProfilePoints) -> tuple[Array, Array]:
        """r, and r* − r; that is NaN where the point is no regular maximum, or u has not the sign of r."""
        canonical, sets, constrained = self._canonical, profile.sets[problems], points.maxima
        axes, d = np.nan_to_num(constrained.root_covariance), constrained.z.shape[1]
        phi, jacobian = canonical.with_jacobian(constrained.z, axes, sets)
        around = self.maxima.coordinates.point(forward_steps(constrained.z, axes), sets)
        positions = profile.position(around, problems, (len(sets), d + 1))
        normal = positions[:, 1:] - positions[:, :1]
        bordered = np.zeros((len(sets), d + 1, d + 1))
        bordered[:, :d, :d], bordered[:, :d, d] = jacobian, canonical.at_maximum[sets] - phi
        bordered[:, d, :d] = normal / np.linalg.norm(normal, axis=1, keepdims=True)
        handedness = np.linalg.det(constrained.axes) * np.linalg.det(self.maxima.best.axes[sets])
        u = handedness * np.linalg.det(bordered) / np.linalg.det(canonical.jacobian[sets])
        root = np.sign(points.position) * np.sqrt(2 * points.fall)
        return root, np.where(constrained.converged, np.log(u / root) / root, np.nan)

    def _search(self, profile: PenalisedProfile, target: Array) -> Array:
        """The position at which r* is the target, by Newton's method within a bracket on the penalty's centre."""
        count = len(target)
        live, answer, central = np.arange(count), np.full(count, np.nan), np.zeros(count, bool)
        low, high = np.full(count, -np.inf), np.full(count, np.inf)
        last_root, last_shift = np.zeros(count), np.full(count, np.nan)
        goal = np.sign(target) * np.maximum(np.abs(target), NEAR_ZERO)
        centre, near = centre_for(goal), self.maxima.best[profile.sets]
        start = profile.toward_wald(goal)
        for _ in range(_ITERATIONS):
            points = profile.solve(live, centre, start, near[live])
            root, shift = self._roots(profile, live, points)
            trend = np.nan_to_num((shift - last_shift[live]) / (root - last_root[live]))
            goal = root + (target[live] - root - shift) / (1 + trend.clip(-_STEEPEST_TREND, _STEEPEST_TREND))
            sound = np.isfinite(goal) & (points.slope * root > 0)
            near[live[sound]] = points.maxima[sound]
            last_root[live[sound]], last_shift[live[sound]] = root[sound], shift[sound]
            # A point that is not sound lies too far out.
            rises = np.where(sound, goal > root, centre < 0)
            low[live[rises]], high[live[~rises]] = centre[rises], centre[~rises]

            is_small = sound & (np.abs(goal) < NEAR_ZERO)
            central[live] = is_small & (np.abs(root) < 3 * NEAR_ZERO)
            aim, centre = _newton_step(points, root, np.where(is_small, np.sign(root) * NEAR_ZERO, goal))
            arrived = sound & ~is_small & (np.abs(goal - root) < ADJUSTED_MISS)
            is_open = sound & (profile.distance(points.position, live) > OUT_OF_RANGE) & (goal / root > 1)
            answer[live] = np.select([arrived, is_open], [aim, root * np.inf], np.nan)

            ends = low[live], high[live]
            otherwise = np.where(np.isinf(ends[0]), ends[1] - 1, np.minimum(np.mean(ends, axis=0), ends[0] + 1))
            centre = np.where(sound & (centre > ends[0]) & (centre < ends[1]), centre, otherwise)
            going = ~(arrived | is_open | central[live] | (ends[1] - ends[0] < 1e-3))
            live, centre = live[going], centre[going]
            start = near.z[live]
            if not len(live):
                break
        if central.any():
            answer[central] = self._interpolated(profile, np.flatnonzero(central), target[central])
        return answer

    def _interpolated(self, profile: PenalisedProfile, problems: Array, target: Array) -> Array:
        """Near r = 0, both r* − r and (ψ − ψ̂)/r are taken as linear in r, between a point on either side."""
        best, sides = self.maxima.best[profile.sets[problems]], []
        for side in (-NEAR_ZERO, NEAR_ZERO):
            points = profile.solve(problems, centre_for(np.full(len(problems), side)), best.z, best)
            root, shift = self._roots(profile, problems, points)
            sides.append(np.array([root, root + shift, np.sinh(points.position) / root]))
        below, above = sides
        root, _, ratio = below + (above - below) * (target - below[1]) / (above[1] - below[1])
        return np.where(above[1] > below[1], np.arcsinh(root * ratio), np.nan)


def _is_irregular(maxima: Maxima) -> Array:
    """Whether another maximum, or the end of a ridge, lies in the region.

    A boundary, such as a share of 1, looks like a ridge, but spoils only the limits that reach it.
    """
    others, within = local_maxima_within(maxima, REGULAR_FALL)
    if maxima.coordinates.model.boundaries or maxima.coordinates.has_singularities:
        return np.asarray((within & others.converged)[:, 1:].any(axis=1))
    ends = -np.inf if maxima.slices is None else maxima.slices.maxima.value[:, [0, -1]].max(axis=1)
    return np.asarray(within[:, 1:].any(axis=1) | (ends > maxima.loglik - REGULAR_FALL))


def _newton_step(points: ProfilePoints, root: Array, goal: Array) -> tuple[Array, Array]:
    """The position at which r, taken as a power of ψ − ψ̂, is the goal; and the penalty's centre for it."""
    position = points.position
    power = root**2 / (points.slope * np.tanh(position))
    aim = np.arcsinh(np.sinh(position) * (goal / root) ** power).clip(
        position - _LONGEST_MOVE, position + _LONGEST_MOVE
    )
    return aim, np.where(goal * root > 0, aim + goal**2 / (power * np.tanh(aim)) / WEIGHT, centre_for(goal))
