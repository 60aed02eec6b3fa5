"""What is estimated: a parameter, a power of one, R(t), F(t), h(t), f(t), a B-life, the mean life and their kin."""

import math
import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from lifeapp.errors import InputError
from lifeapp.model import integrals
from lifeapp.model.batch import MODE, Covariates
from lifeapp.model.below_zero import lift_needed, lifted
from lifeapp.model.conditions import NUMBER, Conditions, conditions_text, conditions_words, law_under, parse_conditions
from lifeapp.model.law import FIRST_MOMENT, Law
from lifeapp.model.model import Model
from lifeapp.model.parameters import Link, Point
from lifeapp.model.parts.competing import Competing
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Real, Values, ignoring_overflow
from lifeapp.numerics.logspace import log_cumulative_of, log_difference, log_probability
from lifeapp.wording import Worded

# How a quantity follows from its unconstrained form u: u, exp(u), −exp(−u), 1/(1 + exp(−u)), exp(−exp(u)) or
# 1 − exp(−exp(u)).
Scale = Literal["real", "positive", "negative", "share", "survival", "failure"]
_RANGES = {"real": (-math.inf, math.inf), "positive": (0.0, math.inf), "negative": (-math.inf, 0.0)}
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


def _moved(model: Model, point: Point) -> Point:
    """A point with the same spread of lives, at which none is below 0 or loses its digits beside a threshold.

    Failure modes may differ in their thresholds and their rates of ageing, so they cannot always be moved together.
    """
    if model.threshold and not model.modes:
        return {**point, **{name: -np.inf for name in point if name == "threshold"}}
    if all(family.reaches_below_zero for family in model.families) and not (model.modes and model.has_conditions):
        return lifted(model, point, lift_needed(model, point))
    return point


def _log_sd(law: Law, quantity: "Quantity", point: Point, covariates: Covariates) -> Values:
    return integrals.log_sd(law, _moved(quantity.model, point), covariates)


def _log_cv(law: Law, quantity: "Quantity", point: Point, covariates: Covariates) -> Values:
    log_sd = _log_sd(law, quantity, point, covariates)
    return np.where(log_sd < np.inf, log_sd - law.log_mean(point, covariates), log_sd)


class _Kind(NamedTuple):
    """It is infinite unless the law's moment of the order `moment` exists."""

    scale: Scale
    time_power: int | None
    label: str
    meaning: str
    unconstrained: Callable[[Law, "Quantity", Point, Covariates], Values]
    moment: int = 0


TAIL_INDEX = "tail index"
KINDS = {
    "R": _Kind("survival", 0, "R({})", "The «share still working» at time {}", _log_hazard_gained),
    "F": _Kind("failure", 0, "F({})", "The «share failed» by time {}", _log_hazard_gained),
    "h": _Kind(
        "positive",
        -1,
        "h({})",
        "The «failure rate» among «units still working» at time {}",
        lambda law, q, *at: law.log_hazard(q.argument, *at),
    ),
    "f": _Kind(
        "positive",
        -1,
        "f({})",
        "The density of «failures» at time {}",
        lambda law, q, *at: law.log_density(q.argument, *at),
    ),
    "B": _Kind(
        "positive",
        1,
        "B{} life",
        "The time by which {}% «fail»",
        lambda law, q, *at: law.log_quantile(q.argument / 100, *at),
    ),
    "mean": _Kind("positive", 1, "Mean «life»", "The mean «life»", lambda law, _, *at: law.log_mean(*at), 1),
    "remaining": _Kind(
        "positive",
        1,
        "«Life» left at {}",
        "The mean «life» left to a «unit that still works» at age {}",
        lambda law, q, *at: law.log_remaining(q.age, *at),
        1,
    ),
    "restricted_mean": _Kind(
        "positive",
        1,
        "Mean «life» up to {}",
        "The mean time lived up to time {}: the area under R(t)",
        lambda law, q, *at: integrals.log_restricted_mean(law, np.log(q.argument), *at),
    ),
    "sd": _Kind("positive", 1, "SD of «life»", "The standard deviation of the «lifetimes»", _log_sd, 2),
    "cv": _Kind("positive", 0, "CV of «life»", "The «lifetimes»' standard deviation divided by their mean", _log_cv, 2),
    "shannon_entropy": _Kind(
        "real",
        None,
        "Shannon entropy",
        "−∫ f ln f, in nats. It depends on the unit of time",
        lambda law, q, point, covariates: integrals.shannon_entropy(law, _moved(q.model, point), covariates),
    ),
    "incidence": _Kind(
        "failure",
        0,
        "Incidence({})",
        "The share that «fail of» this «mode» by time {}, as all «modes» act",
        _log_log_incidence,
    ),
    # Not for users to name: the mean is infinite where this is 1 or less.
    TAIL_INDEX: _Kind("positive", 0, "", "The power by which S(t) falls", lambda law, _, *at: law.log_tail_index(*at)),
}
OF_WHOLE_LAW = ("mean", "sd", "cv", "shannon_entropy")
CALL = re.compile(rf"(?P<head>[A-Za-z_]+)(?: *\( *(?P<argument>{NUMBER}) *(?:\| *(?P<since>{NUMBER}) *)?\))?")
_POWER = re.compile(rf"(?P<head>.+?) *(?:\^ *(?P<power>{NUMBER}))?", re.DOTALL)
_LONGEST = 1_000


@dataclass(frozen=True, eq=False)
class Quantity:
    """A function of a model's parameters.

    `kind` is "parameter" (with `argument` its power) or the name of a function, such as R, B or mean. For a curve,
    `argument` is an array that broadcasts with the point. R and F are of the units still working at `since`.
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
    def text(self) -> str:
        """What `parse_quantity` reads as this quantity."""
        return self.name

    @property
    def parts(self) -> tuple["Quantity", ...]:
        """Those that it is worked out from: itself, unless it is typed."""
        return (self,)

    def from_parts(self, unconstrained: Iterable[Real]) -> Values:
        """Its unconstrained value, given that of each of its `parts`."""
        return next(iter(unconstrained))

    def within(self, conditions: Conditions) -> "Quantity":
        """Under these conditions, unless it names its own or is a parameter."""
        if self.conditions or self.kind == "parameter":
            return self
        return replace(self, name=self.name + conditions_text(conditions), conditions=conditions)

    def of_model(self, model: Model) -> "Quantity":
        return replace(self, model=model)

    @property
    def moment(self) -> int:
        """The order of the law's moment that must exist for it to be finite."""
        return KINDS[self.kind].moment if self.kind in KINDS else 0

    @property
    def is_of_whole_law(self) -> bool:
        """Whether it sums over all lives, however long."""
        return self.kind in OF_WHOLE_LAW

    @property
    def is_difference(self) -> bool:
        """Whether it is typed and of either sign, so that its unconstrained value has a unit and is no logarithm."""
        return self.kind == "typed" and self.scale == "real"

    @property
    def may_lie_below_zero(self) -> bool:
        """Whether it is a life of a law that is not cut at 0. Below 0 its unconstrained value is −inf."""
        return self.kind in ("B", "mean") and self.model.reaches_below_zero

    @property
    def falls_with_life(self) -> bool:
        """Shares that fail, and rates such as the hazard, rise as life shortens."""
        return self.scale in ("failure", "share") or (self.time_power or 0) < 0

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
        return KINDS[self.kind].scale

    @property
    def range(self) -> tuple[float, float]:
        if self.is_parameter and self.parameter in self.model.free:
            return self.model.parameters[self.parameter].range
        if self.kind == "restricted_mean":
            return 0.0, float(np.max(self.argument))
        return _RANGES.get(self.scale, (0.0, 1.0))

    @property
    def time_power(self) -> float | None:
        """The power of the time unit that it carries, if any."""
        if self.kind != "parameter":
            return KINDS[self.kind].time_power
        power = self.model.parameters[self.parameter].time_power
        return None if power is None else power * self.argument

    @property
    def label(self) -> str:
        if self.kind == "parameter":
            parameter = self.model.parameters[self.parameter]
            label = parameter.label if self.argument == 1 else f"{parameter.symbol}^{self.argument:g}"
        elif self.name.lstrip().startswith("median"):
            label = "Median «life»"
        else:
            label = KINDS[self.kind].label.format(f"{self.argument or 0:g}" + f" | {self.since:g}" * bool(self.since))
        return Worded(f"{label.replace('B50 life', '«B50 life»')} {conditions_words(self.conditions)}".rstrip())

    @property
    def meaning(self) -> str:
        if self.kind != "parameter":
            among = f", of «those working» at {self.since:g}" * bool(self.since)
            return Worded(KINDS[self.kind].meaning.format(f"{self.argument or 0:g}") + among)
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
            return KINDS[self.kind].unconstrained(law, self, point, covariates)

    def natural(self, unconstrained: Real) -> Values:
        return natural(self.scale, unconstrained)

    def values(self, point: Point) -> Values:
        return self.natural(self.unconstrained(point))

    def log_values(self, point: Point) -> Values:
        return log_natural(self.scale, self.unconstrained(point))


def natural(scale: Scale, u: Real) -> Values:
    with ignoring_overflow():
        if scale == "negative":
            return -np.exp(-u)
        if scale in ("survival", "failure"):
            return np.exp(-np.exp(u)) if scale == "survival" else -np.expm1(-np.exp(u))
        return u if scale == "real" else np.exp(u) if scale == "positive" else special.expit(u)


def log_natural(scale: Scale, u: Real) -> Values:
    """The logarithm of `natural`, kept accurate where that would underflow. NaN where it is negative."""
    with ignoring_overflow():
        if scale in ("survival", "failure"):
            return -np.exp(u) if scale == "survival" else log_probability(u)
        if scale in ("real", "negative"):
            return np.log(natural(scale, u))
        return u if scale == "positive" else special.log_expit(u)


def log_size(scale: Scale, u: Real) -> Values:
    """The logarithm of the size of `natural`."""
    if scale == "negative":
        return -u
    return log_natural(scale, np.abs(u) if scale == "real" else u)


def natural_slope(scale: Scale, u: Real) -> Values:
    """The size of the derivative of `natural`."""
    with ignoring_overflow():
        if scale == "share":
            return special.expit(u) * special.expit(-u)
        if scale in ("survival", "failure"):
            return np.exp(u - np.exp(u))
        return np.ones_like(u) if scale == "real" else np.abs(natural(scale, u))


def parse_plain(text: str, model: Model) -> Quantity | None:
    # A label in a parameter's name may itself hold an @.
    cuts = [len(text), *(at for at, letter in enumerate(text) if letter == "@")] if len(text) <= _LONGEST else []
    for cut in cuts:
        if parts := _parameter(text[:cut].strip(), model) or parse_function(text[:cut].strip()):
            conditions = parse_conditions(text[cut + 1 :], model) if cut < len(text) else ()
            return _checked(Quantity(model, **parts, name=text, conditions=conditions))
    return None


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


def parse_function(text: str) -> dict[str, Any] | None:
    match = CALL.fullmatch("B(50)" if text == "median" else text)
    if not match or match["head"] not in KINDS or (match["argument"] is None) != (match["head"] in OF_WHOLE_LAW):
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
