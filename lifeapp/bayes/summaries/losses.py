"""Loss functions, and the expectation from which each one's estimate follows.

Each estimate but the median is u⁻¹(E u(g)), with u = g for squared error, exp(−c·g) for LINEX, and g^−q for entropy.
Source: Varian (1975) and Zellner (1986), for LINEX.
"""

import math
import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from lifeapp.errors import InputError, shortened
from lifeapp.numerics.arrays import Real, Values, ignoring_overflow


class Tilt(NamedTuple):
    """The positive function |g|^s or exp(s·g) of a quantity g."""

    kind: Literal["power", "exponential"]
    s: float

    def log(self, values: Real, log_sizes: Real) -> Values:
        """Its logarithm, from g and log |g|."""
        with ignoring_overflow():
            return self.s * (log_sizes if self.kind == "power" else values)

    def undo(self, log_expectation: Real) -> Values:
        """The value of g at which the function equals its expectation."""
        with ignoring_overflow():
            return np.exp(log_expectation / self.s) if self.kind == "power" else log_expectation / self.s


MEAN, SQUARE = Tilt("power", 1.0), Tilt("power", 2.0)


class LossKind(NamedTuple):
    """`constant` names the loss's constant, if it has one. The formulas are LaTeX."""

    label: str
    constant: str
    formula: str
    estimate: str
    about: str


LOSSES = {
    "squared": LossKind("Squared error", "", r"(d-g)^2", r"E\,g", "Gives the posterior mean."),
    "absolute": LossKind("Absolute error", "", r"|d-g|", r"\text{median}(g)", "Gives the posterior median."),
    "linex": LossKind(
        "LINEX",
        "c",
        r"e^{c(d-g)}-c(d-g)-1",
        r"-\ln E\,e^{-cg}/c",
        "With c above 0 an overestimate costs more than an underestimate. c is per unit of the quantity.",
    ),
    "entropy": LossKind(
        "Entropy",
        "q",
        r"(d/g)^q-q\ln(d/g)-1",
        r"(E\,g^{-q})^{-1/q}",
        "Judges the ratio of estimate to truth. With q above 0 an overestimate costs more.",
    ),
}
_SYNTAX = re.compile(r"([a-z]+) *(?:\( *([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?) *\))?")


@dataclass(frozen=True)
class Loss:
    """`name` is the text that the user gave."""

    kind: str
    constant: float = 0.0
    name: str = ""

    @property
    def label(self) -> str:
        kind = LOSSES[self.kind]
        return f"{kind.label}, {kind.constant} = {self.constant:g}" if kind.constant else kind.label

    @property
    def tilt(self) -> Tilt | None:
        """The function whose expectation gives the estimate; None for the median."""
        if self.kind in ("squared", "absolute"):
            return MEAN if self.kind == "squared" else None
        return Tilt("exponential" if self.kind == "linex" else "power", -self.constant)

    def __call__(self, estimate: Real, truth: Real) -> Values:
        with ignoring_overflow():
            if self.kind in ("squared", "absolute"):
                return np.abs(estimate - truth) ** (2 if self.kind == "squared" else 1)
            gap = self.constant * (estimate - truth if self.kind == "linex" else np.log(estimate / truth))
            return np.expm1(gap) - gap


def parse_loss(text: str | Loss) -> Loss:
    """`squared`, `absolute`, `linex(0.5)` or `entropy(-1)`."""
    if isinstance(text, Loss):
        return text
    match = _SYNTAX.fullmatch(text.strip().lower()) if isinstance(text, str) and len(text) <= 100 else None
    if not match or match[1] not in LOSSES or bool(match[2]) != bool(LOSSES[match[1]].constant):
        raise InputError(
            f"'{shortened(text)}' is not a loss. Write squared, absolute, linex(c) or entropy(q), "
            "with a number for c or q."
        )
    constant = float(match[2] or 0)
    if match[2] and not 0 < abs(constant) < math.inf:
        raise InputError(f"In the loss '{shortened(text)}', the constant must be finite and not 0.")
    return Loss(match[1], constant, text)
