"""Limits of R(t) and F(t) at a time before the estimated threshold.

The estimate of F(t) is then exactly 0, and has no slope to follow. But F(t) ≥ p just where the life B(p) ≤ t, so the
upper limit of F(t) is the p whose life has t for its lower limit.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lifeapp.model.model import Model
from lifeapp.model.quantities import Quantity
from lifeapp.model.thresholds import free_thresholds
from lifeapp.numerics.arrays import Array

# Closest where log H bends most against time. Below the first, a limit of F is given as 0.
_LOG_CUMULATIVES = np.concatenate([np.arange(-20.0, -9), np.arange(-9, 0.1, 0.25)])


def threshold_of(model: Model) -> str | None:
    """The name of the threshold, if it is estimated."""
    return next(iter(free_thresholds(model)), None)


def may_be_certain(quantity: Quantity) -> bool:
    """Whether it is a share failed that a threshold can make exactly 0, or a reliability exactly 1."""
    return quantity.kind in ("R", "F") and not quantity.since and threshold_of(quantity.model) is not None


def limits_before(quantity: Quantity, times: Array, limits_of: Callable[[Sequence[Quantity]], Array]) -> Array:
    """Limits of log H at each time, shaped (times, 2), from the unconstrained limits of lives."""
    percentages = -100 * np.expm1(-np.exp(_LOG_CUMULATIVES))
    earliest = limits_of([replace(quantity, kind="B", argument=each) for each in percentages.tolist()])[:, 0]
    upper = np.interp(times, np.fmax.accumulate(np.exp(earliest)), _LOG_CUMULATIVES, left=-np.inf, right=np.inf)
    return np.column_stack([np.full(len(times), -np.inf), upper])
