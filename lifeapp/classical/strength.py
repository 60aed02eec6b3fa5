"""P(X > Y) by maximum likelihood, from two independent fits, with the delta method on log(−log P).

Source: Kotz, Lumelskii and Pensky (2003).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lifeapp.classical.fit import Fit, Interval, two_sided_level
from lifeapp.classical.settings import Sides
from lifeapp.errors import Note, joined
from lifeapp.model.abilities import STRENGTH
from lifeapp.model.overlap import LABEL, NAME, chances
from lifeapp.model.parameters import Point
from lifeapp.model.quantities import natural, natural_slope
from lifeapp.numerics.arrays import Array, finite, ignoring_overflow
from lifeapp.numerics.quantiles import critical_value

_STEP = 1e-3  # of a standard error


@dataclass(frozen=True)
class StrengthEstimate:
    """`shortfall` is 1 − `value`, with its own digits."""

    value: float | None = None
    shortfall: float | None = None
    se: float | None = None
    wald: Interval | None = None
    transformed: Interval | None = None
    notes: tuple[Note, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        pairs = {"wald": self.wald and list(self.wald), "transformed": self.transformed and list(self.transformed)}
        return {"estimate": self.value, "complement": self.shortfall, "se": self.se, **pairs}


def estimate_strength(x: Fit, y: Fit, level: float, sides: Sides = "two") -> StrengthEstimate:
    for fit in (x, y):
        STRENGTH.require(fit.data, fit.model)
    lacking = [name for name, fit in (("X", x), ("Y", y)) if fit.status == "none"]
    if lacking:
        message = f"{LABEL} has no maximum likelihood estimate, because the fit of {joined(lacking)} has none."
        return StrengthEstimate(notes=(Note("no_maximum", message, NAME),))
    above, below = chances(x.model, _around_maximum(x), y.model, _around_maximum(y))
    value, shortfall = float(above[0, 0]), float(below[0, 0])
    with ignoring_overflow():
        log_log = np.log(np.where(above < 0.5, -np.log(above), -np.log1p(-below)))
        slopes = [np.subtract(*line[1:].reshape(2, -1)) / (2 * _STEP) for line in (log_log[:, 0], log_log[0])]
        error = float(np.linalg.norm(np.concatenate(slopes)))
    cause = _why_no_interval(x, y, error)
    if cause:
        note = Note("no_interval", f"{LABEL} has no interval: {cause}.", NAME)
        return StrengthEstimate(value, shortfall, notes=(note,))
    se = float(error * natural_slope("survival", log_log[0, 0]))
    reach = critical_value(two_sided_level(level, sides)) * np.array([-1, 1])
    wald = _sided(value + se * reach, sides)
    notes = []
    if any(limit is not None and not 0 <= limit <= 1 for limit in wald):
        message = f"The Wald interval for {LABEL} includes impossible values. Prefer the transformed interval."
        notes.append(Note("wald_out_of_range", message, NAME))
    transformed = _sided(natural("survival", log_log[0, 0] - error * reach), sides)
    return StrengthEstimate(value, shortfall, se, wald, transformed, tuple(notes))


def _why_no_interval(x: Fit, y: Fit, error: float) -> str | None:
    if not np.isfinite(error):
        return "it cannot be told from 0 or 1"
    if "boundary" in (x.status, y.status):
        return "a fit lies on a bound"
    if any(fit.is_robust and fit.covariance is None for fit in (x, y)):
        return "a fit has no standard errors"
    return None


def _sided(limits: Array, sides: Sides) -> Interval:
    return Interval(None if sides == "upper" else finite(limits[0]), None if sides == "lower" else finite(limits[1]))


def _around_maximum(fit: Fit) -> Point:
    """The maximum, then a step ahead along each axis of the covariance, then a step back."""
    if fit.status != "ok" or not fit.model.free:
        return fit.point
    steps = _STEP * np.nan_to_num(fit.maxima.root_covariance[0].T)
    return fit.maxima.coordinates.point(fit.maxima.best.z + np.vstack([np.zeros(len(steps)), steps, -steps]))
