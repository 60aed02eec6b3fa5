"""Profile likelihood limits: the least and greatest value of a quantity over the likelihood region

    2·(ℓ(θ̂) − ℓ(θ)) ≤ z².

`penalty.py` gives points of the profile with their slopes, and a bracketed Newton iteration moves the penalty's centre
until the root of twice the fall is z. All quantities, sides and data sets move together. One search follows one branch
of the region, so others start from every sign of another branch.

Source: Meeker and Escobar (1998), §8.3, for the limits. The search is lifeapp's own.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifeapp.classical.intervals.branches import branches
from lifeapp.classical.intervals.penalty import WEIGHT, PenalisedProfile, ProfilePoints, centre_for
from lifeapp.classical.intervals.ranges import limits_by, only_parameter
from lifeapp.classical.maximum.maximise import Maxima
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import Array, ignoring_overflow
from lifeapp.numerics.newton import LocalMaxima
from lifeapp.numerics.quantiles import critical_value
from lifeapp.numerics.tolerances.intervals import OUT_OF_RANGE, ROOT_MISS
from lifeapp.numerics.tolerances.maximum import SAME_MAXIMUM

# Distances are in logs, or for a real parameter in units of its search axis (`Maxima.yardstick`).
# This far along a ridge, in logs, rounding stops a search before the likelihood does.
FAR_ALONG_RIDGE = 12.0
# A profile that falls by less than this while the distance from the estimate grows by the factor e is level.
LEVEL_SLOPE = 0.02
# A step that moves r by less than this, a third of ROOT_MISS, has made no progress.
STALLED = 1e-3
# A search ends in a bracket this narrow. Near the estimate its unit is a standard error.
NARROW_BRACKET = 2e-3
# Positions are in asinh(standard errors), so the longest move multiplies the distance by e, and 2.5 is six errors out.
_LONGEST_MOVE, _WELL_OUT = 1.0, 2.5
_ITERATIONS = 40


def profile_limits(maxima: Maxima, quantities: Sequence[Quantity], level: float, wanted: Array | None = None) -> Array:
    """Unconstrained limits, shaped (quantities, data sets, 2): ±inf where open, NaN without an interior maximum.

    `wald.natural_limits` puts them on the natural scale. `level` is two-sided. Those not `wanted` are NaN.
    """
    critical = critical_value(level)
    return limits_by(lambda some, mask: _limits(maxima, some, critical, mask), maxima, quantities, wanted)


def unsearched(maxima: Maxima, quantities: Sequence[Quantity], wanted: Array) -> tuple[Array, Array]:
    """Limits at the estimates, which is where those of a constant stay, and which of them need a search."""
    error = np.stack([maxima.standard_error(q) for q in quantities])
    estimate = np.stack([maxima.unconstrained(q) for q in quantities])
    wanted = wanted & np.isfinite(error)
    return np.repeat(np.where(wanted, estimate, np.nan)[..., None], 2, axis=2), wanted & (error > 0)


def _limits(maxima: Maxima, quantities: Sequence[Quantity], critical: float, wanted: Array) -> Array:
    limits, wanted = unsearched(maxima, quantities, wanted)
    if not wanted.any():
        return limits

    def widen(targets: Array, sets: Array, upper: Array, origins: LocalMaxima, from_top: Array | bool = False) -> None:
        if len(sets):
            profile = PenalisedProfile(maxima, quantities, sets, targets, 2.0 * upper - 1)
            with ignoring_overflow():
                bounds = profile.value_at(_search(profile, origins, np.broadcast_to(from_top, len(sets)), critical))
            for side, extreme in enumerate((np.fmin, np.fmax)):
                extreme.at(limits[..., side], (targets[upper == side], sets[upper == side]), bounds[upper == side])

    origins, usable = local_maxima_within(maxima, critical**2 / 2)
    targets, sets, origin, upper = np.nonzero(wanted[:, :, None, None] & usable[None, :, :, None] & np.ones(2, bool))
    widen(targets, sets, upper, origins[sets, origin], origin == 0)
    widen(*_other_branches(maxima, quantities, critical, wanted))
    # Beside a singularity the likelihood is as high as one likes, so a point there shows nothing.
    if maxima.slices is not None and not maxima.coordinates.has_singularities:
        widen(*_points_left_out(maxima, quantities, critical, limits, wanted))
    for row, quantity in zip(limits, quantities, strict=True):
        if quantity.is_parameter and (floor := quantity.model.floors.get(quantity.parameter)):
            row[:, 0] = np.maximum(row[:, 0], np.log(floor))
    return limits


def local_maxima_within(maxima: Maxima, fall: float) -> tuple[LocalMaxima, Array]:
    """The maximum, then the other local maxima and ends of ridges; and which are distinct and within that fall."""
    count = len(maxima.status)
    ranked = maxima.searches[np.arange(count)[:, None], np.argsort(-maxima.searches.value, axis=1)]
    with ignoring_overflow():
        below = maxima.loglik[:, None] - ranked.value
        distinct = np.diff(ranked.value, axis=1, prepend=np.inf) < -SAME_MAXIMUM
    usable = distinct & (below > SAME_MAXIMUM) & (below < fall)
    if maxima.coordinates.has_singularities:
        usable &= ranked.converged
    ranked[:, 0], usable[:, 0] = maxima.best, True
    return ranked, usable


def _other_branches(
    maxima: Maxima, quantities: Sequence[Quantity], critical: float, wanted: Array
) -> tuple[Array, Array, Array, LocalMaxima]:
    """A start inside the region on each branch of a quantity that is not monotone."""
    by_quantity = [branches(maxima, q, critical, mask) for q, mask in zip(quantities, wanted, strict=True)]
    targets = np.repeat(np.arange(len(by_quantity)), [len(each[0]) for each in by_quantity])
    sets, upper, steps = (np.concatenate(column) for column in zip(*by_quantity, strict=True))
    if not len(sets):
        return targets, sets, upper, maxima.best[sets]
    z = maxima.best.z[sets, None] + critical * np.array([[0.9], [0.6], [0.3], [0]]) * steps[:, None]
    loglik = maxima.coordinates.loglik(z, sets)
    furthest = np.arange(len(sets)), (loglik > maxima.loglik[sets, None] - critical**2 / 2).argmax(axis=1)
    return targets, sets, upper, replace(maxima.best[sets], z=z[furthest], value=loglik[furthest])


def _points_left_out(
    maxima: Maxima, quantities: Sequence[Quantity], critical: float, limits: Array, wanted: Array
) -> tuple[Array, Array, Array, LocalMaxima]:
    """Of the points of the region that a survey finds beyond a limit, the furthest."""
    assert maxima.slices is not None
    owners, z, loglik = maxima.slices.points_above(
        np.where(wanted.any(axis=0), maxima.loglik - critical**2 / 2, np.inf)
    )
    if not len(z):
        return owners, owners, owners, maxima.best[owners]
    point = maxima.coordinates.point(z[:, None], owners)
    values = np.stack([(q.unconstrained(point) + np.zeros((len(z), 1)))[:, 0] for q in quantities])
    with ignoring_overflow():
        excess = (values[..., None] - limits[:, owners]) * [-1, 1]
    targets, at, upper = np.nonzero((excess > 0) & wanted[:, owners, None])
    order = np.argsort(-excess[targets, at, upper], kind="stable")
    furthest = order[np.unique(np.column_stack([targets, owners[at], upper])[order], axis=0, return_index=True)[1]]
    targets, at, upper = targets[furthest], at[furthest], upper[furthest]
    limits[targets, owners[at], upper] = values[targets, at]
    return targets, owners[at], upper, replace(maxima.best[owners[at]], z=z[at], value=loglik[at])


class _Bracket:
    """Each problem's last point inside the region and its last outside: position, root and the penalty's centre."""

    def __init__(self, position: Array, root: Array) -> None:
        self.inner, self.outer = np.array([position, root, position]), np.full((3, len(root)), np.inf)

    def enter(self, live: Array, inside: Array, *point: Array) -> None:
        self.inner[:, live[inside]], self.outer[:, live[~inside]] = (
            np.array(point)[:, inside],
            np.array(point)[:, ~inside],
        )

    def position_of(self, root: float, live: Array) -> Array:
        (near, near_root, _), (far, far_root, _) = self.inner[:, live], self.outer[:, live]
        share = np.nan_to_num((root - near_root) / (far_root - near_root))
        return np.asarray(near + np.nan_to_num(share * (far - near)))

    def kept_inside(self, centre: Array, live: Array) -> Array:
        low, high = self.inner[2, live], self.outer[2, live]
        return np.where((centre > low) & (centre < high), centre, np.minimum((low + high) / 2, low + _LONGEST_MOVE))


def _search(profile: PenalisedProfile, origin: LocalMaxima, from_top: Array, critical: float) -> Array:
    """The position at which the root of twice the fall in log-likelihood reaches `critical`; inf if it never does."""
    live, inner_z, idle = np.arange(len(from_top)), origin.z.copy(), np.zeros(len(from_top))
    position = profile.position_at(origin.z, live)
    bracket = _Bracket(position, np.sqrt(2 * np.maximum(profile.maxima.loglik[profile.sets] - origin.value, 0)))
    centre = np.where(from_top, centre_for(critical), position + _LONGEST_MOVE)
    start, near = np.where(from_top[:, None], profile.toward_wald(critical), origin.z), origin
    # A ridge that has carried the quantity far to one side has settled that side, and has nothing for the other.
    carried = ~origin.converged & (profile.distance(position, live) > FAR_ALONG_RIDGE)
    carried &= np.abs(position) > _WELL_OUT
    answer, going = np.where(carried & (position > 0), np.inf, 0), ~carried
    for _ in range(_ITERATIONS):
        if not going.any():
            break
        live, centre = live[going], centre[going]
        points = profile.solve(live, centre, start[going], near[going])
        near, position, slope, root = points.maxima, points.position, points.slope, np.sqrt(2 * points.fall.clip(0))
        inside, (last_position, last_root, last_centre) = root < critical, bracket.inner[:, live]
        # Twice running without a change in the likelihood: it has levelled off, or the quantity can go no further.
        idle[live] = np.where(inside & (np.abs(root - last_root) < STALLED), idle[live] + 1, 0)
        follows = position - last_position > (centre - last_centre) / 2
        bracket.enter(live, inside, position, root, centre)
        inner_z[live[inside]] = near.z[inside]

        aim, centre = _newton_step(points, root, critical, centre)
        width = bracket.outer[2, live] - bracket.inner[2, live]
        bracketed, distance = np.isfinite(width), profile.distance(position, live)
        arrived = (np.abs(root - critical) < ROOT_MISS) & (np.abs(aim - position) < 0.02)
        stalled, level = ~bracketed & (idle[live] >= 2), ~bracketed & (slope < LEVEL_SLOPE)
        on_ridge = (distance > FAR_ALONG_RIDGE) & (stalled | (level & (position > _WELL_OUT)))
        is_open = inside & (on_ridge | (stalled & follows & level) | (distance > OUT_OF_RANGE))
        between = bracket.position_of(critical, live)
        answer[live] = np.select([arrived, is_open, bracketed], [aim, np.inf, between], position)

        centre, start = bracket.kept_inside(centre, live), np.where(near.converged[:, None], near.z, inner_z[live])
        going = ~(arrived | is_open | stalled | (width < NARROW_BRACKET))
    return answer


def _newton_step(points: ProfilePoints, root: Array, critical: float, centre: Array) -> tuple[Array, Array]:
    """The position at which the root, taken as linear in the quantity, is critical; and the centre to try next."""
    position, slope = points.position, points.slope
    aim = np.arcsinh(np.sinh(position) + (critical - root) * root * np.cosh(position) / slope)
    slope_there = slope * critical / root * np.cosh(aim) / np.cosh(position)
    reachable = (slope > 0) & (aim < position + _LONGEST_MOVE)
    return aim, np.where(reachable, aim + np.minimum(slope_there, slope + WEIGHT) / WEIGHT, centre + _LONGEST_MOVE)


def profile_curve(maxima: Maxima, quantity: Quantity, deepest: float) -> tuple[Array, Array]:
    """Natural values, and how far the profile log-likelihood has fallen at each, for one data set.

    They are in the order of the curve, which doubles back where the quantity is not monotone in the only parameter.
    """
    model, centres = quantity.model, np.linspace(0.06, 2.2 + deepest / 4, 36)
    centre = np.concatenate([-centres[::-1], [0], centres])
    zeros, everyone = np.zeros(len(centre), int), np.arange(len(centre))
    profile = PenalisedProfile(maxima, [only_parameter(model) if len(model.free) == 1 else quantity], zeros, zeros)
    with ignoring_overflow():
        first = profile.solve(everyone, centre, profile.toward_wald(centre.clip(-2, 2)), maxima.best[zeros]).maxima
        points = profile.solve(everyone, centre, first.z, first)
    values = quantity.values(maxima.coordinates.point(points.maxima.z)) + np.zeros(len(centre))
    shown = np.flatnonzero((points.fall < deepest) & np.isfinite(values))
    shown = shown[np.argsort(points.position[shown])]
    shown = shown[::-1] if values[shown[0]] > values[shown[-1]] else shown
    return values[shown], points.fall[shown].clip(0)
