"""Demonstration tests: how many units, run for how long, show that R(time) ≥ reliability.

A product that only just meets the requirement fails the test time with some probability p. The test is passed if at
most c of n units fail, so the confidence is the binomial chance of more: I_p(c + 1, n − c), with I the regularised
incomplete beta function. Under a Weibull, p = 1 − reliability^((test time / time)^shape). Under any model, p follows
once its one unknown parameter, the scale, is set so that R(time) = reliability.

Source: Meeker and Escobar (1998), chapter 10.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from lifeapp import limits
from lifeapp.errors import InputError, Note, counted, joined, shortened
from lifeapp.model.model import Model
from lifeapp.model.parameters import Point
from lifeapp.numerics.arrays import Array, Real, Values, finite, ignoring_overflow
from lifeapp.planning.design.demonstration_settings import DemonstrationSettings

# A confidence that equals the level on paper, as 1 − 0.5² does 0.75, must not miss it by rounding.
SAME_CONFIDENCE = 1e-12
# A search for the scale that ends further than this from the requirement has met a jump or a plateau, not a root.
REQUIREMENT_MISS = 1e-6


def unknown_shapes(model: Model) -> list[str]:
    """The free parameters but one, the scale, which the requirement sets."""
    scale = scale_of(model)
    return [name for name in model.free if name != scale and model.parameters[name].role != "coefficient"]


def scale_of(model: Model) -> str:
    """The parameter that sets how long the lives are. A free one goes before a fixed one."""
    ranks = {"scale": 0, "multiplier": 0, "threshold": 2, "share": 2, "coefficient": 3}
    each = model.parameters.values()
    return min(each, key=lambda p: (ranks.get(p.role, 1), p.name in model.fixed, p.time_power == 0)).name


@dataclass(frozen=True)
class KnownShape:
    """The lives that a model allows, where one reliability at one time picks one of them."""

    model: Model

    @property
    def known(self) -> dict[str, float]:
        """The fixed values that the answer rests on."""
        model, scale = self.model, scale_of(self.model)
        return {
            name: v for name, v in model.fixed.items() if name != scale and model.parameters[name].role != "coefficient"
        }

    def _point(self, reliability: Real, time: float) -> Point:
        """Its scale is NaN where none gives this reliability."""
        from scipy.optimize.elementwise import bracket_root, find_root

        model, scale = self.model, scale_of(self.model)
        if unknown := unknown_shapes(model):
            raise InputError(
                f"To relate the test time to the required time, {shortened(joined(unknown), 200)} must be known. "
                "Give a value from earlier tests under the model's 'fixed', or test for the required time itself."
            )
        # Coefficients have no effect at the reference conditions.
        known = dict.fromkeys(model.parameters, 0.0) | model.fixed_point

        parameter = model.parameters[scale]
        unit = parameter.link_unit(0.0, math.log(time))

        def excess(value: Array, target: Array) -> Values:
            solved = model.law_in_use.log_cumulative_hazard(time, {**known, scale: unit * value})
            return np.clip(solved - target, -50, 50)  # The search cannot use an infinite value.

        with ignoring_overflow():
            target = np.log(-np.log(reliability))
            start = 1.0 if parameter.is_signed_with_unit else (parameter.time_power or 1) * math.log(time)
            solved = find_root(excess, bracket_root(excess, start, args=(target,), maxiter=12).bracket, args=(target,))
        return {
            **known,
            scale: np.where(solved.success & (np.abs(solved.f_x) < REQUIREMENT_MISS), unit * solved.x, np.nan),
        }

    def failing(self, reliability: Real, time: float, by: float) -> Values:
        """The share that fail `by` one time, of a product that has this reliability at another."""
        if by == time:
            return 1 - reliability
        return np.exp(self.model.law_in_use.log_cdf(by, self._point(reliability, time)))

    def time_of(self, reliability: float, time: float, failed: Real) -> Values:
        """When that share has failed."""
        with ignoring_overflow():
            return np.exp(self.model.law_in_use.log_quantile(failed, self._point(reliability, time)))


def confidence_of(units: Real, failures: int, failing: Real) -> Values:
    return special.betainc(failures + 1, units - failures, failing)


@dataclass(frozen=True)
class Demonstration:
    """`units`, `test_time` and `confidence` are None where no test shows the requirement."""

    settings: DemonstrationSettings
    shape: KnownShape
    level: float
    units: int | None
    test_time: float | None
    confidence: float | None
    notes: tuple[Note, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        written = {"units": self.units, "test_time": self.test_time, "confidence": self.confidence}
        if true := self.settings.true_reliability:
            written["chance_to_pass"] = finite(self.chance_to_pass(true)) if self.exists else None
        return written

    @property
    def exists(self) -> bool:
        return self.confidence is not None

    @property
    def reaches_level(self) -> bool:
        return self.confidence is not None and self.confidence >= self.level - SAME_CONFIDENCE

    def chance_to_pass(self, reliability: Real) -> Values:
        """For a product of this true reliability at the required time: the operating characteristic."""
        assert self.units is not None and self.test_time is not None
        failing = self.shape.failing(reliability, self.settings.time, self.test_time)
        return special.betaincc(self.settings.failures + 1, self.units - self.settings.failures, failing)

    def reliability_to_pass(self, chance: float) -> float | None:
        """The true reliability that has this chance of passing."""
        assert self.units is not None and self.test_time is not None
        failing = special.betaincinv(self.settings.failures + 1, self.units - self.settings.failures, 1 - chance)
        return finite(1 - self.shape.failing(1 - failing, self.test_time, self.settings.time))

    def test_times(self, units: Real, failures: int) -> Values:
        """The trade: the time that each number of units must run."""
        return _test_times(self.shape, self.settings, self.level, units, failures)

    def alternatives(self) -> list["Demonstration"]:
        """The tests that exist with a few more or fewer failures allowed, this one among them."""
        asked, first = self.settings, max(self.settings.failures - 2, 0)
        allowed = range(first, min(first + 5, asked.units or limits.UNITS))
        others = (demonstrate(self.shape.model, asked.unchecked(failures=each), self.level) for each in allowed)
        return [other for other in others if other.exists]


def _test_times(shape: KnownShape, asked: DemonstrationSettings, level: float, units: Real, failures: int) -> Values:
    return shape.time_of(asked.reliability, asked.time, special.betaincinv(failures + 1, units - failures, level))


def _least_units(failures: int, failing: float, level: float) -> int | None:
    sizes = range(failures + 1, limits.UNITS + 1)
    place = bisect_left(
        sizes, level - SAME_CONFIDENCE, key=lambda units: float(confidence_of(units, failures, failing))
    )
    return sizes[place] if place < len(sizes) else None


def demonstrate(model: Model, settings: DemonstrationSettings, level: float) -> Demonstration:
    shape, units, test_time = KnownShape(settings.model or model), settings.units, settings.test_time

    def impossible(reason: str) -> Demonstration:
        return Demonstration(settings, shape, level, units, test_time, None, (Note("impossible", reason),))

    if math.isnan(failing := float(shape.failing(settings.reliability, settings.time, test_time or 2 * settings.time))):
        return impossible(
            f"With these known values, no scale gives a reliability of {settings.reliability:g} at {settings.time:g}, "
            "so the model alone decides the requirement and no test can. Check the known values."
        )
    if test_time is None:
        assert units is not None
        if test_time := finite(_test_times(shape, settings, level, units, settings.failures)) or None:
            return Demonstration(settings, shape, level, units, test_time, level)
        return impossible(
            f"No test time is long enough: under this model, {counted(units, 'unit')} of a product that misses the "
            "requirement would still pass too often. Test more units, or allow fewer failures."
        )
    if (units := units or _least_units(settings.failures, failing, level)) is None:
        return impossible(
            f"Even a product that misses the requirement hardly ever fails by {test_time:g}: over {limits.UNITS:,} "
            "units would be needed. Test for longer."
        )
    demonstration = Demonstration(
        settings, shape, level, units, test_time, float(confidence_of(units, settings.failures, failing))
    )
    if demonstration.reaches_level:
        return demonstration
    message = f"This test falls short of {100 * level:g}% confidence. Test more units, or for longer."
    return replace(demonstration, notes=(Note("confidence_not_reached", message),))
