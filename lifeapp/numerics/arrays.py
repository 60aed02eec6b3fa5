"""Array types and small array helpers for every layer."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
# A number or an array of them. Unlike `Any`, it cannot be passed where a point or covariates belong.
Real = float | Array
# A result with the shape of its arguments. It is checked as an array, though for plain numbers it is a number.
Values = Array | Any


def finite(value: Any) -> float | None:
    """A plain float, or None for a number that does not exist."""
    return float(value) if value is not None and math.isfinite(value) else None


def ignoring_overflow() -> np.errstate:
    """For arithmetic in logs, where far tails give ±inf, and inf − inf gives a NaN that the caller then discards."""
    return np.errstate(all="ignore")


def ratio_or_zero(above: Array, below: Array) -> Array:
    """0 where the denominator is not positive, as for a share of no units."""
    return np.asarray(np.where(below > 0, above, 0.0) / np.where(below > 0, below, 1.0))
