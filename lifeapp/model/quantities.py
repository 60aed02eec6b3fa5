"""What is estimated: a parameter, a power of one, R(t), F(t), h(t), f(t), a B-life, the mean life and their kin."""

import math
import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from lifeapp.errors import InputError, shortened
from lifeapp.model.batch import MODE, Covariates
from lifeapp.model.conditions import NUMBER, Conditions, conditions_words, law_under, parse_conditions
from lifeapp.model.law import FIRST_MOMENT, Law
from lifeapp.model.model import Model
from lifeapp.model.parameters import Link, Point
from lifeapp.model.parts.competing import Competing
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Real, Values, ignoring_overflow
from lifeapp.numerics.logspace import log_cumulative_of, log_difference, log_probability

# How a quantity follows from its unconstrained form u: u, exp(u), 1/(1 + exp(−u)), exp(−exp(u)) or 1 − exp(−exp(u)).
Scale = Literal["real", "positive", "share", "survival", "failure"]
_SCALES: dict[Link, Scale] = {"identity": "real", "log": "positive", "logit": "share"}
# The log of a cumulative hazard of 0. Its exponential is 0, and unlike −inf it has differences.
_LOG_ZERO = -800.0


def _log_hazard_gained(law: Law, quantity: "Quantity", point: Point, covariates: Covariates) -> Values:
    """log(H(t) − H(since)), so that R(t | since) = S(t) / S(since)."""
    gained = law.log_cumulative_hazard(quantity.age, point, covariates)
    if quantity.since:
        before = law.log_cumulative_hazard(quantity.since, point, covariates)
        # H is level before a threshold, and on a plateau.
        gained = np.where(gained <= before, -np.inf, log_difference(gained, before))
    later = quantity.age > quantity.since
    return gained if later is True else np.where(later, gained, _LOG_ZERO)


def _log_log_incidence(law: Law, quantity: "Quantity", point: Point, covariates: Covariates) -> Values:
    log_share = law.log_interval_probability(-np.inf, np.log(quantity.age), point, covariates)
    return np.where(quantity.age > 0, log_cumulative_of(log_share, np.log(-np.expm1(log_share))), _LOG_ZERO)


class _Kind(NamedTuple):
    scale: Scale
    time_power: int
    label: str
    meaning: str
    unconstrained: Callable[[Law, "Quantity", Point, Covariates], Values]


TAIL_INDEX = "tail index"
_KINDS = {
    "R": _Kind("survival", 0, "R({})", "The share still working at time {}", _log_hazard_gained),
    "F": _Kind("failure", 0, "F({})", "The share failed by time {}", _log_hazard_gained),
    "h": _Kind(
        "positive",
        -1,
        "h({})",
        "The failure rate among units still working at time {}",
        lambda law, q, *at: law.log_hazard(q.argument, *at),
    ),
    "f": _Kind(
        "positive",
        -1,
        "f({})",
        "The density of failures at time {}",
        lambda law, q, *at: law.log_density(q.argument, *at),
    ),
    "B": _Kind(
        "positive",
        1,
        "B{} life",
        "The time by which {}% fail",
        lambda law, q, *at: law.log_quantile(q.argument / 100, *at),
    ),
    "mean": _Kind("positive", 1, "Mean life", "The mean life", lambda law, _, *at: law.log_mean(*at)),
    "remaining": _Kind(
        "positive",
        1,
        "Life left at {}",
        "The mean life left to a unit that still works at age {}",
        lambda law, q, *at: law.log_remaining(q.age, *at),
    ),
    "incidence": _Kind(
        "failure",
        0,
        "Incidence({})",
        "The share that fail of this mode by time {}, as all modes act",
        _log_log_incidence,
    ),
    # Not for users to name: the mean is infinite where this is 1 or less.
    TAIL_INDEX: _Kind("positive", 0, "", "The power by which S(t) falls", lambda law, _, *at: law.log_tail_index(*at)),
}
_CALL = re.compile(rf"(?P<head>[A-Za-z]+) *(?:\( *(?P<argument>{NUMBER}) *(?:\| *(?P<since>{NUMBER}) *)?\))?")
_POWER = re.compile(rf"(?P<head>.+?) *(?:\^ *(?P<power>{NUMBER}))?", re.DOTALL)
_LONGEST = 1_000


@dataclass(frozen=True, eq=False)
class Quantity:
    """A function of a model's parameters.

    `kind` is "parameter" (with `argument` its power) or one of R, F, h, f, B, mean, remaining and incidence. For a
    curve, `argument` is an array that broadcasts with the point. R and F are of the units still working at `since`.
    """

    model: Model
    kind: str
    argument: Any = 1.0
    parameter: str = ""
    name: str = ""
    conditions: Conditions = ()
    since: float = 0.0

    @property
    def form(self) -> Hashable:
        """All but the argument: quantities of one form can be worked out together."""
        return self.kind, self.parameter, self.conditions, self.since

    @property
    def age(self) -> Any:
        """The argument as a time. Under a law that reaches below 0, some units have failed by time 0."""
        return np.maximum(self.argument, FIRST_MOMENT) if self.model.reaches_below_zero else self.argument

    @property
    def is_parameter(self) -> bool:
        """Whether it is one of the parameters itself."""
        return self.is_power_of_parameter and self.argument == 1

    @property
    def is_power_of_parameter(self) -> bool:
        return self.kind == "parameter" and not self.conditions

    @property
    def scale(self) -> Scale:
        if self.kind == "parameter":
            return _SCALES[self.model.parameters[self.parameter].link]
        return _KINDS[self.kind].scale

    @property
    def range(self) -> tuple[float, float]:
        if self.is_parameter and self.parameter in self.model.free:
            return self.model.parameters[self.parameter].range
        return {"real": (-math.inf, math.inf), "positive": (0.0, math.inf)}.get(self.scale, (0.0, 1.0))

    @property
    def time_power(self) -> float | None:
        """The power of the time unit that it carries, if any."""
        if self.kind != "parameter":
            return _KINDS[self.kind].time_power
        power = self.model.parameters[self.parameter].time_power
        return None if power is None else power * self.argument

    @property
    def label(self) -> str:
        if self.kind == "parameter":
            parameter = self.model.parameters[self.parameter]
            label = parameter.label if self.argument == 1 else f"{parameter.symbol}^{self.argument:g}"
        elif self.name.lstrip().startswith("median"):
            label = "Median life"
        else:
            label = _KINDS[self.kind].label.format(f"{self.argument or 0:g}" + f" | {self.since:g}" * bool(self.since))
        return f"{label} {conditions_words(self.conditions)}".rstrip()

    @property
    def meaning(self) -> str:
        if self.kind != "parameter":
            among = f", of those working at {self.since:g}" * bool(self.since)
            return _KINDS[self.kind].meaning.format(f"{self.argument or 0:g}") + among
        parameter = self.model.parameters[self.parameter]
        return parameter.meaning if self.argument == 1 else f"{parameter.symbol} to the power {self.argument:g}"

    @cached_property
    def under(self) -> tuple[Law, Covariates]:
        """The law and covariates of its conditions."""
        if self.kind != "incidence":
            return law_under(self.model, self.conditions)
        law, covariates = law_under(self.model, tuple(pair for pair in self.conditions if pair[0] != MODE))
        labels = [mode.label for mode in law.modes] if isinstance(law, Competing) else []
        mode = dict(self.conditions).get(MODE)
        return law, {**covariates, MODE: labels.index(str(mode))} if mode in labels else covariates

    def unconstrained(self, point: Point) -> Values:
        """The quantity on the scale where it may take any real value: log, or log(−log R) for R and F."""
        if self.is_power_of_parameter:
            return point[self.parameter] * self.argument
        law, covariates = self.under
        with ignoring_overflow():
            if self.kind == "parameter":
                return law.point_under(point, covariates)[self.parameter] * self.argument
            return _KINDS[self.kind].unconstrained(law, self, point, covariates)

    def natural(self, unconstrained: Real) -> Values:
        return natural(self.scale, unconstrained)

    def values(self, point: Point) -> Values:
        return self.natural(self.unconstrained(point))

    def log_values(self, point: Point) -> Values:
        return log_natural(self.scale, self.unconstrained(point))


def natural(scale: Scale, u: Real) -> Values:
    with ignoring_overflow():
        if scale in ("survival", "failure"):
            return np.exp(-np.exp(u)) if scale == "survival" else -np.expm1(-np.exp(u))
        return u if scale == "real" else np.exp(u) if scale == "positive" else special.expit(u)


def log_natural(scale: Scale, u: Real) -> Values:
    """The logarithm of `natural`, kept accurate where that would underflow. NaN where it is negative."""
    with ignoring_overflow():
        if scale in ("survival", "failure"):
            return -np.exp(u) if scale == "survival" else log_probability(u)
        return np.log(u) if scale == "real" else u if scale == "positive" else special.log_expit(u)


def log_size(scale: Scale, u: Real) -> Values:
    """The logarithm of the size of `natural`."""
    return log_natural(scale, np.abs(u) if scale == "real" else u)


def natural_slope(scale: Scale, u: Real) -> Values:
    """The size of the derivative of `natural`."""
    with ignoring_overflow():
        if scale == "share":
            return special.expit(u) * special.expit(-u)
        return np.ones_like(u) if scale == "real" else np.exp(u) if scale == "positive" else np.exp(u - np.exp(u))


def parse_quantity(text: str, model: Model) -> Quantity:
    """`shape`, `alpha^-2`, `R(50)`, `R(50|20)`, `B(10)`, `mean`; and under conditions `B(10)@30`, `B(10)@{lot=B}`."""
    # A label in a parameter's name may itself hold an @.
    cuts = [len(text), *(at for at, letter in enumerate(text) if letter == "@")] if len(text) <= _LONGEST else []
    try:
        for cut in cuts:
            if parts := _parameter(text[:cut].strip(), model) or _function(text[:cut].strip()):
                conditions = parse_conditions(text[cut + 1 :], model) if cut < len(text) else ()
                return _checked(Quantity(model, **parts, name=text, conditions=conditions))
    except InputError as error:
        raise InputError(f"In '{shortened(text)}', {str(error)[0].lower()}{str(error)[1:]}") from None
    raise InputError(
        f"'{shortened(text)}' is not a quantity of this model. Write R(t), F(t), h(t) or f(t) with a time for t, "
        "R(t|age), B(10), median, mean, remaining(age), or a parameter "
        f"({shortened(', '.join(model.parameters), 300)}) with an optional power such as ^-2."
    )


def _number(text: str | None) -> float | None:
    if text is not None and math.isinf(float(text)):
        raise InputError("the number is too large.")
    return None if text is None else float(text)


def _parameter(text: str, model: Model) -> dict[str, Any] | None:
    if text in model.parameters:
        return {"kind": "parameter", "parameter": text}
    if not (match := _POWER.fullmatch(text)) or match["head"] not in model.parameters:
        return None
    power = _number(match["power"])
    if power == 0 or (power != 1 and model.parameters[match["head"]].link != "log"):
        raise InputError("only a positive parameter may be raised to a power, and not to 0.")
    return {"kind": "parameter", "parameter": match["head"], "argument": power}


def _function(text: str) -> dict[str, Any] | None:
    match = _CALL.fullmatch("B(50)" if text == "median" else text)
    if not match or match["head"] not in _KINDS or (match["argument"] is None) != (match["head"] == "mean"):
        return None
    kind, argument, since = match["head"], _number(match["argument"]), _number(match["since"])
    if since is not None and kind not in ("R", "F"):
        return None
    if kind == "B" and not 0 < (argument or 0) < 100:
        raise InputError("the percentage must lie between 0 and 100.")
    if min(argument or 0, since or 0) < 0 or (argument == 0 and kind not in ("R", "F", "remaining", "incidence")):
        raise InputError("the time must be above zero.")
    if (since or 0) > (argument or 0):
        raise InputError(f"the first time is an age too, and cannot come before the age so far, {since:g}.")
    return {"kind": kind, "argument": argument, "since": since or 0.0}


def _checked(quantity: Quantity) -> Quantity:
    model = quantity.model
    if quantity.kind == "incidence":
        if MODE not in dict(quantity.conditions):
            raise InputError("the incidence needs a model of failure modes, and one of them: @{mode=NAME}.")
    elif quantity.kind == "parameter" and quantity.conditions:
        # At 0 some families are a special case, such as the Weibull, of which more is true.
        anywhere = dict.fromkeys(model.parameters, 0.3)
        if np.isnan(quantity.unconstrained(anywhere)):
            raise InputError(f"no value of '{quantity.parameter}' describes the life under other conditions.")
    return quantity


def quantities_of(model: Model, extra: Iterable[str] = ()) -> dict[str, Quantity]:
    """The free parameters, then the other quantities, each under the name that it was given."""
    return {name: parse_quantity(name, model) for name in (*model.free, *extra)}
