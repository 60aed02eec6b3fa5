"""A model's parameters: their links, their roles, and the points that they make."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from lifeapp.errors import InputError
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Real, Values, ignoring_overflow

# Parameter values on their link scales, as numbers or arrays that broadcast together. In logs, no ridge overflows.
Point = Mapping[str, Values]

Link = Literal["log", "identity", "logit"]
# A multiplier is α in H(t) = α·H₁(t), or in log F(t) = α·log F₁(t). A spread carries the unit of time, as a
# scale does, but says how far lives lie apart and not how long they are.
Role = Literal["shape", "scale", "spread", "multiplier", "coefficient", "share", "threshold"]

_RANGES = {"log": (0.0, math.inf), "identity": (-math.inf, math.inf), "logit": (0.0, 1.0)}
# What a role's search axis reads comes before it.
_ORDERS = {"scale": 1, "multiplier": 2}


@dataclass(frozen=True)
class Parameter:
    """The `role` picks how it is searched for, and its default prior.

    `time_power` is the power of the time unit that it carries. Where it has none, `rescaled(point, log c)` gives its
    value on the link scale once every life is c times as long. `boundary` is an end of its range that it may take.
    `component` is the failure mode or subpopulation that it belongs to. A term's coefficient multiplies the covariate
    `column` of the design matrix, and `acts_on` "life", "hazard", "odds" or the parameter of that name.

    The rest are optional hints for the search; `search/axes.py` explains them.
    """

    name: str
    symbol: str
    meaning: str
    example: float
    role: Role = "shape"
    link: Link = "log"
    time_power: int | None = 0
    rescaled: Callable[[Point, Real], Values] | None = None
    boundary: float | None = None
    component: str = ""
    column: str = ""
    acts_on: str = ""
    axis: Callable[..., Any] | None = None
    starts: tuple[float, ...] = (0.0,)
    trials: tuple[float, ...] = (0.0,)

    @property
    def label(self) -> str:
        return self.symbol if self.symbol == self.name else f"{self.symbol} ({self.name})"

    @property
    def positive(self) -> bool:
        return self.link != "identity"

    @property
    def is_signed_with_unit(self) -> bool:
        """Whether a change of the time unit multiplies its link, as for the normal's μ. It only shifts a logarithm."""
        return self.link == "identity" and bool(self.time_power)

    def link_unit(self, value: Real, log_time: Real) -> Values:
        """What counts as a change of 1 on the link scale, at this value and for lives of about that length."""
        if not self.is_signed_with_unit:
            return 1.0
        return np.fmax(np.abs(value), np.exp((self.time_power or 0) * log_time))

    @property
    def order(self) -> int:
        return _ORDERS.get(self.role, 0)

    @property
    def range(self) -> tuple[float, float]:
        low, high = _RANGES[self.link]
        return (self.boundary, high) if self.link == "log" and self.boundary else (low, high)

    def unconstrained(self, value: Real) -> Values:
        """The value on the link scale."""
        with np.errstate(divide="ignore"):  # A boundary may lie at ±inf.
            return np.log(value) if self.link == "log" else special.logit(value) if self.link == "logit" else value

    def natural(self, value: Real) -> Values:
        with ignoring_overflow():
            return np.exp(value) if self.link == "log" else special.expit(value) if self.link == "logit" else value

    def for_longer_lives(self, point: Point, log_factor: Real) -> Values:
        """Its value on the link scale once every life is exp(log_factor) times as long. NaN if there is none."""
        if self.is_signed_with_unit:
            return point[self.name] * np.exp((self.time_power or 0) * log_factor)
        if self.time_power is not None:
            return point[self.name] + self.time_power * log_factor
        return self.rescaled(point, log_factor) if self.rescaled else np.nan

    def log_jacobian(self, value: Real) -> Values:
        """The log of the derivative of `natural`."""
        if self.link == "logit":
            return special.log_expit(value) + special.log_expit(-value)
        return value if self.link == "log" else 0.0

    def check(self, values: Real) -> None:
        low, high = self.range
        outside = np.extract((np.less_equal(values, low) | np.greater_equal(values, high)), values)
        if not (outside := outside[outside != self.boundary]).size:
            return
        allowed = "above zero" if self.boundary is None else f"at least {low:g}"
        if self.link == "logit":
            allowed = "between 0 and 1"
        raise InputError(f"The parameter '{self.name}' must be {allowed}, not {outside[0]:g}.")
