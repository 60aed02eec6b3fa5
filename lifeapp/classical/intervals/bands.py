"""Fitted curves with pointwise confidence bands.

At each time the limits are those of the quantity itself. A method that searches is worked out at a few knots, as a
multiple of the transformed Wald limit's distance from the estimate, and that multiple is interpolated.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifeapp.classical.intervals.methods import Fitted, Limits, has_limits, two_sided_level, unconstrained_limits
from lifeapp.classical.intervals.ranges import only_parameter, range_over
from lifeapp.classical.intervals.shifted_exponential import is_shifted_exponential, shifted_limits
from lifeapp.classical.intervals.threshold import may_be_certain
from lifeapp.classical.intervals.wald import natural_limits
from lifeapp.classical.settings import IntervalSettings, Method
from lifeapp.model.conditions import Conditions
from lifeapp.model.quantities import Quantity, natural_slope
from lifeapp.numerics.arrays import Array, ignoring_overflow
from lifeapp.numerics.quantiles import critical_value

# Methods that search are worked out at this many times, and interpolated between them.
_KNOTS = 15
# Stands for an endless factor, so that the band is open as far as the next knot.
_OPEN = 1e300
# Near a threshold, a Wald limit this far out in log H says that the curve is leaving 0.
_ABRUPT = 1.5
_TWO_SIDED = IntervalSettings()


class Band(NamedTuple):
    """An open limit lies at the end of the curve's range, or is NaN if the range has no end. A withheld one is NaN.

    `method` is the confidence method that gave it: the profile stands in where the adjustment fails throughout.
    """

    centre: Array
    lower: Array
    upper: Array
    method: str = ""


def band(
    fit: Fitted,
    kind: str,
    arguments: Array,
    level: float = 0.95,
    method: Method = "transformed",
    settings: IntervalSettings = _TWO_SIDED,
    conditions: Conditions = (),
    since: float = 0.0,
    knots: int = _KNOTS,
) -> Band:
    """R, F, h or f at rising times, or B at rising percentages, under the conditions.

    A plain Wald band is cut where it leaves the range. Without a maximum the centre is NaN.
    """
    curve = Quantity(fit.model, kind, arguments[:, None], conditions=conditions, since=since)
    level, missing = two_sided_level(level, settings.sides), np.full(len(arguments), np.nan)
    centre = missing if fit.status == "none" else (curve.unconstrained(fit.point) + np.zeros((len(arguments), 1)))[:, 0]
    if not has_limits(fit, method):
        return Band(curve.natural(centre), missing, missing, method)
    with ignoring_overflow():
        if method == "wald":
            reach = _wald_reach(fit, curve, level) * natural_slope(curve.scale, centre)[:, None]
            lower, upper = np.clip(curve.natural(centre)[:, None] + reach, *curve.range).T
        else:
            bounds = _limits(fit, curve, centre, level, method, settings, knots)
            lower, upper = natural_limits(curve, bounds.ends).T
            method = "profile" if bounds.from_profile.all() else method
    return Band(
        curve.natural(centre),
        missing if settings.sides == "upper" else np.where(np.isinf(lower), np.nan, lower),
        missing if settings.sides == "lower" else np.where(np.isinf(upper), np.nan, upper),
        method,
    )


def _wald_reach(fit: Fitted, curve: Quantity, level: float) -> Array:
    return np.outer(fit.maxima.standard_error(curve), [-1, 1]) * critical_value(level)


def _limits(
    fit: Fitted, curve: Quantity, centre: Array, level: float, method: Method, settings: IntervalSettings, knots: int
) -> Limits:
    if method == "exact" and is_shifted_exponential(fit.model):
        return Limits(shifted_limits(fit.model, fit._batch, [curve], level)[0], np.zeros(1, bool))
    if len(fit.model.free) == 1 and method in ("exact", "adjusted", "profile"):
        bounds = unconstrained_limits(fit, [only_parameter(fit.model)], method, level, settings)
        return bounds._replace(ends=range_over(curve, np.repeat(bounds.ends, len(centre), axis=0)))
    reach = _wald_reach(fit, curve, level)
    if method == "transformed":
        return Limits(centre[:, None] + reach, np.zeros(1, bool))
    # How much further than the transformed band the method reaches is a factor that changes slowly along the curve.
    # Before a threshold there is no such factor, and just after it the factor changes fast.
    at = np.linspace(0, len(centre) - 1, knots).round().astype(int)
    abrupt = np.flatnonzero(~(reach[:, 1] < _ABRUPT) & may_be_certain(curve))
    at = np.union1d(at, abrupt)
    at_knots = [replace(curve, argument=float(argument)) for argument in curve.argument[at, 0]]
    bounds = unconstrained_limits(fit, at_knots, method, level, settings)
    factor = np.nan_to_num((bounds.ends - centre[at, None]) / reach[at], nan=1, posinf=_OPEN, neginf=1)
    place = np.log(np.maximum(curve.argument[:, 0], 1 / _OPEN))
    between = np.column_stack([np.interp(place, place[at], side) for side in factor.T])
    searched = np.isfinite(bounds.ends) & (reach[at] != 0)
    from_profile = bounds.from_profile[searched] if searched.any() else bounds.from_profile
    ends = centre[:, None] + reach * np.where(between > np.sqrt(_OPEN), np.inf, between)
    ends[abrupt] = bounds.ends[np.searchsorted(at, abrupt)]
    return Limits(ends, from_profile)
