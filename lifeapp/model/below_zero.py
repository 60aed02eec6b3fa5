"""What must be said where a law that is not cut at 0, such as the normal, puts a real share of its lives below it."""

from functools import reduce

import numpy as np

from lifeapp.errors import Note
from lifeapp.model.batch import NO_COVARIATES, Covariates
from lifeapp.model.model import Model
from lifeapp.model.parameters import Point
from lifeapp.numerics.arrays import Real, Values

# From this share on the B1 life does not exist, and data without such lives pull the fit noticeably.
NOTABLE_SHARE = 0.01
# Below this many spreads from its location, even an exponential tail holds less than 10⁻¹⁷.
_SPREADS_ABOVE_ZERO = 40


def _locations(model: Model) -> list[str]:
    return [name for name, each in model.parameters.items() if each.is_signed_with_unit and not each.column]


def lift_needed(model: Model, point: Point) -> Values:
    """What must be added to every life to leave none below 0. All its families must reach below 0."""
    spreads = (point[name] for name, each in model.parameters.items() if each.role == "spread")
    lowest = reduce(np.minimum, (point[name] for name in _locations(model)))
    return np.maximum(_SPREADS_ABOVE_ZERO * np.exp(reduce(np.maximum, spreads)) - lowest, 0.0)


def lifted(model: Model, point: Point, lift: Real) -> Point:
    """The point at which every life is that much longer."""
    return {**point, **{name: point[name] + lift for name in _locations(model)}}


def share_below_zero(model: Model, point: Point, covariates: Covariates = NO_COVARIATES) -> float:
    """F(0), under the conditions at which it is greatest."""
    return float(-np.expm1(-np.max(model.hazard_at_start(point, covariates))))


def fitted_notes(model: Model, point: Point, covariates: Covariates) -> list[Note]:
    share = share_below_zero(model, point, covariates)
    if not share > NOTABLE_SHARE:
        return []
    size = f"{'up to ' * bool(model.varying)}{100 * share:.3g}%"
    message = (
        f"The fitted law is not cut at 0, and puts {size} of the «lives» below it: F(0) = {share:.3g}. Do not rely on "
        "it for early «failures», and compare a distribution that starts at 0, such as the Weibull."
    )
    return [Note("below_zero", message)]


def planned_notes(model: Model, points: list[Point]) -> list[Note]:
    """For a design or a study at these true values."""
    share = max(share_below_zero(model, point) for point in points)
    if not share > NOTABLE_SHARE:
        return []
    message = (
        f"These values put {100 * share:.3g}% of the «lives» below 0, where no data can lie. A design counts them as "
        "failed at the start. A simulation draws only «lives» above 0, which biases its estimates."
    )
    return [Note("below_zero", message)]
