"""Loss functions, and the estimates and posterior risks that follow from a posterior's means and quantiles.

An estimate is a quantile, or is made of generalised means u⁻¹(E u(g)), for u = g^s, exp(s·g) or ln g. A method of
computing a posterior gives those two things as a `Belief`, and so serves every loss.

Source: Varian (1975) and Zellner (1986), for LINEX.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from lifeapp.errors import InputError, shortened
from lifeapp.numerics.arrays import Real, Values, ignoring_overflow


class Tilt(NamedTuple):
    """The positive function |g|^s, exp(s·g) or |ln g|^s of a quantity g."""

    kind: Literal["power", "exponential", "logarithm"]
    s: float

    def log(self, values: Real, log_sizes: Real) -> Values:
        """Its logarithm, from g and log |g|."""
        with ignoring_overflow():
            if self.kind == "logarithm":
                # Only its tails are read, and this has the same ones without a zero at g = 1.
                return self.s * np.log(np.hypot(1, log_sizes))
            return self.s * (log_sizes if self.kind == "power" else values)

    def undo(self, log_expectation: Real) -> Values:
        """The value of g at which a power or an exponential equals its expectation."""
        with ignoring_overflow():
            return np.exp(log_expectation / self.s) if self.kind == "power" else log_expectation / self.s

    def blend(self, mean: Real, value: Real, weight: float) -> Values:
        """The generalised mean, once that weight of the distribution has moved to one value."""
        if self == MEAN:
            return (1 - weight) * mean + weight * value
        if self.kind == "logarithm":
            return np.power(mean, 1 - weight) * np.power(value, weight)
        gap = value - mean if self.kind == "exponential" else np.log(value / mean)
        shift = np.logaddexp(math.log1p(-weight), math.log(weight) + self.s * gap) / self.s
        return mean + shift if self.kind == "exponential" else mean * np.exp(shift)


MEAN, SQUARE = Tilt("power", 1.0), Tilt("power", 2.0)
GEOMETRIC, LOG_SQUARE = Tilt("logarithm", 1.0), Tilt("logarithm", 2.0)


class Belief(NamedTuple):
    """What is known of a quantity, in one posterior or many: NaN where a figure does not exist."""

    mean: Callable[[Tilt], Values]
    quantile: Callable[[float], Values]


class Spread(NamedTuple):
    """What a risk needs besides: the variances of g and of ln g, and E max(d − g, 0) for a given d."""

    variance: Callable[[], float]
    log_variance: Callable[[], float]
    shortfall: Callable[[float], float]


class LossKind(NamedTuple):
    """`constant` names the loss's constant, if it has one. `formula` and `estimate` are LaTeX.

    The functions take that constant first. `cost(c, d, g)` is the loss of estimating g by d, and `risk` its posterior
    mean. The estimate is the quantile at `share`, the mean of the one of `tilts`, or the ratio of the expectations of
    two. A loss that `judges_ratios` has no estimate of what can be negative.
    """

    label: str
    constant: str
    formula: str
    estimate: str
    about: str
    cost: Callable[[float, Real, Real], Values]
    risk: Callable[[float, float, Belief, Spread], Values]
    tilts: Callable[[float], tuple[Tilt, ...]] = lambda _: ()
    share: Callable[[float], float] | None = None
    judges_ratios: bool = False


def _linear_exponential(gap: Real) -> Values:
    return np.expm1(gap) - gap


def _squared_risk(_: float, d: float, belief: Belief, spread: Spread) -> Values:
    return spread.variance() + (d - belief.mean(MEAN)) ** 2


def _quantile_risk(p: float, d: float, belief: Belief, spread: Spread) -> Values:
    return p * (belief.mean(MEAN) - d) + spread.shortfall(d)


def _linex_risk(c: float, d: float, belief: Belief, _: Spread) -> Values:
    return np.expm1(c * (d - belief.mean(Tilt("exponential", -c)))) - c * (d - belief.mean(MEAN))


def _entropy_risk(q: float, d: float, belief: Belief, _: Spread) -> Values:
    return np.expm1(q * np.log(d / belief.mean(Tilt("power", -q)))) - q * np.log(d / belief.mean(GEOMETRIC))


def _weighted_risk(k: float, d: float, belief: Belief, _: Spread) -> Values:
    def moment(s: float) -> Values:
        """E (g/d)^s"""
        return np.power(belief.mean(Tilt("power", s)) / d, s) if s else 1.0

    return np.power(d, 2 - k) * (moment(-k) - 2 * moment(1 - k) + moment(2 - k))


LOSSES = {
    "squared": LossKind(
        "Squared error",
        "",
        r"(d-g)^2",
        r"E\,g",
        "Gives the posterior mean.",
        cost=lambda _, d, g: (d - g) ** 2,
        risk=_squared_risk,
        tilts=lambda _: (MEAN,),
    ),
    "absolute": LossKind(
        "Absolute error",
        "",
        r"|d-g|",
        r"\text{median}(g)",
        "Gives the posterior median.",
        cost=lambda _, d, g: np.abs(d - g),
        risk=lambda _, *posterior: 2 * _quantile_risk(0.5, *posterior),
        share=lambda _: 0.5,
    ),
    "linex": LossKind(
        "LINEX",
        "c",
        r"e^{c(d-g)}-c(d-g)-1",
        r"-\ln E\,e^{-cg}/c",
        "With c above 0 an overestimate costs more than an underestimate. c is per unit of the quantity.",
        cost=lambda c, d, g: _linear_exponential(c * (d - g)),
        risk=_linex_risk,
        tilts=lambda c: (Tilt("exponential", -c),),
    ),
    "entropy": LossKind(
        "Entropy",
        "q",
        r"(d/g)^q-q\ln(d/g)-1",
        r"(E\,g^{-q})^{-1/q}",
        "Judges the ratio of estimate to truth. With q above 0 an overestimate costs more.",
        cost=lambda q, d, g: _linear_exponential(q * np.log(d / g)),
        risk=_entropy_risk,
        tilts=lambda q: (Tilt("power", -q),),
        judges_ratios=True,
    ),
    "precautionary": LossKind(
        "Precautionary",
        "",
        r"(d-g)^2/d",
        r"\sqrt{E\,g^2}",
        "An estimate near 0 costs without limit, so it guards against underestimates.",
        cost=lambda _, d, g: (d - g) ** 2 / d,
        risk=lambda _, d, *posterior: _squared_risk(0, d, *posterior) / d,
        tilts=lambda _: (SQUARE,),
        judges_ratios=True,
    ),
    "weighted": LossKind(
        "Weighted squared error",
        "k",
        r"(d-g)^2/g^k",
        r"E\,g^{1-k}/E\,g^{-k}",
        "With k above 0 an error costs more when the truth is small. k = 2 judges the relative error.",
        cost=lambda k, d, g: (d - g) ** 2 / np.power(g, k),
        risk=_weighted_risk,
        tilts=lambda k: tuple(Tilt("power", s) for s in (1 - k, -k) if s),
        judges_ratios=True,
    ),
    "log_squared": LossKind(
        "Squared log error",
        "",
        r"(\ln d-\ln g)^2",
        r"\exp E\ln g",
        "Twice the truth costs as much as half of it. Gives the geometric mean.",
        cost=lambda _, d, g: np.log(d / g) ** 2,
        risk=lambda _, d, belief, spread: spread.log_variance() + np.log(d / belief.mean(GEOMETRIC)) ** 2,
        tilts=lambda _: (GEOMETRIC,),
        judges_ratios=True,
    ),
    "quantile": LossKind(
        "Quantile",
        "p",
        r"\max\{p(g-d),\ (1-p)(d-g)\}",
        r"\text{the }p\text{-quantile of }g",
        "Each unit too low costs p, and each unit too high 1 − p. Gives the posterior's p-quantile.",
        cost=lambda p, d, g: np.maximum(p * (g - d), (1 - p) * (d - g)),
        risk=_quantile_risk,
        share=lambda p: p,
    ),
}
BALANCED = "A balanced loss charges a share w for the distance from the MLE, and the rest for that from the truth."
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_PLAIN = re.compile(rf"(?P<kind>[a-z_]+) *(?:\( *(?P<constant>{_NUMBER}) *\))?")
_BALANCED = re.compile(rf"balanced *\( *(?P<weight>{_NUMBER}) *, *(?P<inner>.*?) *\)")


@dataclass(frozen=True)
class Loss:
    """`name` is the text that the user gave. A balanced loss has a `weight` above 0, which it puts on the MLE."""

    kind: str
    constant: float = 0.0
    name: str = ""
    weight: float = 0.0

    @property
    def definition(self) -> LossKind:
        return LOSSES[self.kind]

    @property
    def label(self) -> str:
        kind = self.definition
        label = f"{kind.label}, {kind.constant} = {self.constant:g}" if kind.constant else kind.label
        return f"{label}, balanced with w = {self.weight:g}" if self.weight else label

    @property
    def text(self) -> str:
        """As a document writes it."""
        text = f"{self.kind}({self.constant:.12g})" if self.definition.constant else self.kind
        return f"balanced({self.weight:.12g}, {text})" if self.weight else text

    @property
    def formula(self) -> str:
        """In LaTeX, with the MLE as ĝ."""
        formula = self.definition.formula
        return rf"w\,L(d,\hat g)+(1-w)\,L(d,g),\quad L(d,g)={formula}" if self.weight else formula

    @property
    def tilts(self) -> tuple[Tilt, ...]:
        """The functions whose expectations give the estimate; none for a quantile."""
        return self.definition.tilts(self.constant)

    def __call__(self, estimate: Real, truth: Real, mle: Real = math.nan) -> Values:
        with ignoring_overflow():
            return self._balanced(self.definition.cost(self.constant, estimate, truth), estimate, mle)

    def _balanced(self, against_truth: Values, estimate: Real, mle: Real) -> Values:
        if not self.weight:
            return against_truth
        against_mle = self.definition.cost(self.constant, estimate, mle)
        return self.weight * against_mle + (1 - self.weight) * against_truth

    def estimate(self, belief: Belief, mle: Real = math.nan) -> Values:
        """NaN where it does not exist."""
        with ignoring_overflow():
            if self.weight:
                belief = _moved_to(mle, self.weight, belief)
            if self.definition.share:
                return belief.quantile(self.definition.share(self.constant))
            if len(self.tilts) == 1:
                return belief.mean(self.tilts[0])
            above, below = (tilt.s * np.log(belief.mean(tilt)) for tilt in self.tilts)
            return np.exp(above - below)

    def risk(self, estimate: float, belief: Belief, spread: Spread, mle: float = math.nan) -> float:
        """The posterior mean of the loss at an estimate; NaN where it does not exist."""
        with ignoring_overflow():
            # As NumPy's number, an estimate that has underflowed to 0 divides without an error.
            d = np.float64(estimate)
            return float(self._balanced(np.maximum(self.definition.risk(self.constant, d, belief, spread), 0), d, mle))


def _moved_to(value: Real, weight: float, belief: Belief) -> Belief:
    """With that weight of the distribution at one value."""

    def quantile(share: float) -> Values:
        lowest = belief.quantile((share - weight) / (1 - weight)) if share > weight else -math.inf
        highest = belief.quantile(share / (1 - weight)) if share < 1 - weight else math.inf
        return np.minimum(np.maximum(value, lowest), highest)

    return Belief(lambda tilt: tilt.blend(belief.mean(tilt), value, weight), quantile)


def parse_loss(text: str | Loss) -> Loss:
    """Such as `squared`, `linex(0.5)`, `quantile(0.1)` or `balanced(0.3, entropy(-1))`."""
    if isinstance(text, Loss):
        return text
    words = text.strip().lower() if isinstance(text, str) and len(text) <= 100 else ""
    balanced = _BALANCED.fullmatch(words)
    if balanced is None:
        return _plain_loss(words, text)
    weight = float(balanced["weight"])
    if not 0 <= weight < 1:
        raise InputError(f"In the loss '{shortened(text)}', the weight of the MLE must be at least 0 and below 1.")
    return replace(_plain_loss(balanced["inner"], text), weight=weight)


def _plain_loss(words: str, name: str) -> Loss:
    match = _PLAIN.fullmatch(words)
    if not match or match["kind"] not in LOSSES or bool(match["constant"]) != bool(LOSSES[match["kind"]].constant):
        forms = [f"{kind}({each.constant})" if each.constant else kind for kind, each in LOSSES.items()]
        raise InputError(
            f"'{shortened(name)}' is not a loss. Write {', '.join(forms)} or balanced(w, LOSS), "
            "with a number for each single letter."
        )
    kind, constant = match["kind"], float(match["constant"] or 0)
    if kind == "quantile" and not 0 < constant < 1:
        raise InputError(f"In the loss '{shortened(name)}', p must lie between 0 and 1.")
    if match["constant"] and not (math.isfinite(constant) and (constant or kind == "weighted")):
        raise InputError(f"In the loss '{shortened(name)}', the constant must be finite and not 0.")
    return Loss(kind, constant, name)
