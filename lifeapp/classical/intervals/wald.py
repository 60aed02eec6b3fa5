"""Wald intervals, ψ̂ ± z·se, with se² = ∇ψᵀ J⁻¹ ∇ψ from the observed information J (the delta method).

`level` is two-sided. Results are shaped (data sets, 2), on the quantity's natural scale,
and NaN without an interior maximum.

Source: Meeker and Escobar (1998).
"""

import numpy as np

from lifeapp.classical.maximum.maximise import Maxima
from lifeapp.model.quantities import Quantity, natural_slope
from lifeapp.model.thresholds import power_at_threshold
from lifeapp.numerics.arrays import Array, ignoring_overflow
from lifeapp.numerics.quantiles import critical_value


def natural_limits(quantity: Quantity, unconstrained: Array) -> Array:
    """Pairs of unconstrained limits, as natural limits in rising order."""
    limits: Array = quantity.natural(unconstrained)
    return limits[..., ::-1] if quantity.scale == "survival" else limits


def standard_error(maxima: Maxima, quantity: Quantity) -> Array:
    with ignoring_overflow():
        return maxima.standard_error(quantity) * natural_slope(quantity.scale, maxima.unconstrained(quantity))


def wald_limits(maxima: Maxima, quantity: Quantity, level: float) -> Array:
    reach = np.outer(standard_error(maxima, quantity), [-1, 1]) * critical_value(level)
    with ignoring_overflow():
        return quantity.natural(maxima.unconstrained(quantity))[:, None] + reach


def transformed_limits(maxima: Maxima, quantity: Quantity, level: float) -> Array:
    reach = np.outer(maxima.standard_error(quantity), [-1, 1]) * critical_value(level)
    with ignoring_overflow():
        limits = natural_limits(quantity, maxima.unconstrained(quantity)[:, None] + reach)
    # A scale keeps the sign, but knows of no other end, such as the horizon of a restricted mean.
    return limits if quantity.parameter else np.clip(limits, *quantity.range)


def obstacle(maxima: Maxima, quantity: Quantity) -> str | None:
    """Why the estimate from one data set is not nearly normal, where a part of the model makes it so."""
    if not quantity.is_power_of_parameter or quantity.parameter not in quantity.model.free:
        return None
    parameter = quantity.model.parameters[quantity.parameter]
    if parameter.role == "threshold" and power_at_threshold(quantity.model, maxima.point, parameter.name) <= 2:
        return "failures begin too abruptly after the threshold, as with a Weibull shape of 2 or less"
    if parameter.role == "share" and parameter.boundary == 1 and wald_limits(maxima, quantity, 0.95)[0, 1] >= 1:
        return "the share lies within two standard errors of 1, the end of its range"
    return None
