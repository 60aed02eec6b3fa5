"""The prior of a parameter that was given none: proper, weak, and the same in every time unit.

Each is normal on the parameter's link scale, and its role picks the centre and spread. Those without a time unit are
cut off far out, because tied failures can outweigh any tail.

When few units fail, the scale lies far beyond the data's times T, by a factor that depends on the shape. So the one
parameter that sets the level of the curve gets, given the others, the prior under which

    log H(T) ~ Normal(log(failures / units), 3²).

For a multiplier of H that is a shift. For a scale it stretches the prior by 1 / (d log H / d log t), which is held
within a factor of 1 + |log(failures / units)| / 3, since a shape near 0 would leave the scale without a mean. Beyond
that factor the prior is flat in the log of the scale, which suits a test that ends at a failure. In one that the clock
stopped it would draw large shapes down, so there the stretch may shrink further.

A family with a spread, such as the normal, has two parameters in the unit of time; `_beside_a_spread` has their priors.

These priors are lifeapp's own. docs/validation.md has their error rates.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from lifeapp.bayes.priors.normal import Default, pure_number, spread_words, within_range
from lifeapp.bayes.priors.stopping import stopped_by_clock
from lifeapp.model.batch import MODE
from lifeapp.model.composition import LIFE
from lifeapp.model.families.family import Distribution
from lifeapp.model.law import Law, Wrapper
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.parts.component import Component
from lifeapp.model.parts.regression import span
from lifeapp.model.search.coordinates import Coordinates
from lifeapp.model.search.sample import Sample
from lifeapp.numerics.arrays import Array, Real, Values
from lifeapp.wording import Worded

_TIME_SD, _SHARE_SD, _THRESHOLD_SD = 3.0, 2.0, 3.0
# (standard deviation, cut-off) on the link scale
_SHAPE, _MULTIPLIER, _ACCELERATION = (2.0, math.log(1e4)), (3.0, math.log(1e8)), (1.5, math.log(1e4))
# A shape that is the power of the time unit in another parameter: more would overflow that one.
_EXPONENT = (1.0, math.log(30))
# A subpopulation's shape. With a wider one, it would narrow onto any three tied failures.
_MIXED_SHAPE = (1.25, math.log(1e3))
# The generalized gamma's Q is 0 for the lognormal and 1 for the Weibull, and changes little beyond 6.
_REAL_SHAPE = (2.0, 6.0)
# Over a covariate's range in the data: the log of the ratio of lives, and the shift in a parameter that varies.
_LIFE_RATIO, _SHIFT = (7.0, 21.0), (2.0, 6.0)
# Nothing is known of such a parameter but where its search starts.
_UNKNOWN_SD = 3.0
# A hazard's signed growth over the typical time. In human mortality it is about 7.
_GROWTH_SD = 10.0
# A spline's slope and bends, as the root mean square of their change in log H. Real bends are well under 1.
_BEND_SD = 2.0
# Tied failures would draw a spread below the rounding of the times.
_SPREAD_CUT = math.log(1e8)
# Where the clock stopped the test, the stretch may shrink by this power of its usual limit: by 8 if one in 20 failed.
# At 1, far reliabilities get lower limits that are too high; at 4, B10's are too low (benchmarks/coverage.py).
_SHRINKING = 3.0


def reading_order(parameter: Parameter) -> int:
    """A default prior reads only parameters that come earlier in this order."""
    if parameter.role == "multiplier":
        return 3
    if parameter.time_power == 0:
        return 0
    return 1 if parameter.role in ("spread", "coefficient") else 2


class _Part(NamedTuple):
    """A failure mode, a subpopulation or the whole model, with its `family`'s names and the model's for each.

    `log_failed` is log(failures / units) for each data set.
    """

    law: Law
    family: Distribution
    names: dict[str, str]
    log_failed: Array

    def own(self, point: Point) -> dict[str, Values]:
        """The family's point. What is not yet known is at 0."""
        return {name: point.get(self.names[name], 0.0) for name in self.family.names}


def _layers(law: Law) -> Iterator[Law]:
    yield law
    if isinstance(law, Wrapper | Component):
        yield from _layers(law.inner)


class Defaults:
    """The default priors of a model, for every data set of a likelihood. Their words describe the first."""

    def __init__(self, likelihood: Likelihood, free: tuple[str, ...]) -> None:
        self._likelihood, self._model, self._free = likelihood, likelihood.model, free
        self._sample = sample = Sample.of(likelihood.batch, interval_place=1.0)
        self._units = np.maximum(sample.units.sum(axis=1, keepdims=True), 1)
        self._log_time = self._mean(sample.log_time)
        self._covariates = {name: self._mean(x) for name, x in sample.covariates.items() if name != MODE}
        self._typical = f"the data's typical time ({float(f'{math.exp(self._log_time[0, 0]):.3g}'):,g})"

    def _mean(self, values: Array) -> Array:
        return np.where(self._sample.units > 0, self._sample.units * values, 0).sum(axis=1, keepdims=True) / self._units

    def _log_share(self, failed: Array) -> Array:
        """No failure counts as half of one."""
        return np.log(np.maximum(failed.sum(axis=1, keepdims=True), 0.5) / self._units)

    @cached_property
    def _parts(self) -> list[_Part]:
        law, failed = self._model.law, self._sample.failed
        # A small share explains few failures as well as a long life does, so the two priors meet halfway.
        power = (
            0.5
            if any(each.role == "share" and each.name not in self._model.family.names for each in law.parameters)
            else 1.0
        )
        parts = []
        for each, share in law.components(self._sample):
            family = list(_layers(each))[-1]
            assert isinstance(family, Distribution)
            names = each.names if isinstance(each, Component) else {p.name: p.name for p in each.parameters}
            parts.append(_Part(each, family, names, power * self._log_share(failed * share)))
        return parts

    def of(self, name: str) -> Default:
        parameter = self._model.parameters[name]
        part = next((part for part in self._parts if name in part.names.values()), self._parts[0])
        if parameter.role == "threshold":
            return self._threshold(name)
        if parameter.role == "coefficient":
            return self._signed(parameter, part) if parameter.is_signed_with_unit else self._coefficient(parameter)
        if name in self._model.bounded and name not in self._model.floors:
            return within_range(parameter, _UNKNOWN_SD)
        inner = next((own for own in part.family.names if part.names[own] == name), "")
        if inner and part.family.is_flexible:
            return self._along_its_axis(parameter)
        if parameter.link == "logit":
            return self._share(part.log_failed * (not inner and not self._model.law.is_exchangeable))
        if part.family.multiplier == (inner, "log_survival") and (parameter.time_power != 0 or part.log_failed.any()):
            return self._at_reference(self._multiplier(parameter, part, inner), parameter, part, inner)
        if any(each.role == "spread" for each in part.family.parameters):
            return self._beside_a_spread(parameter, part, inner)
        if parameter.is_signed_with_unit:
            return self._signed(parameter, part)
        if parameter.time_power == 0:
            return pure_number(parameter, *self._spread_of_shape(parameter, part))
        if parameter.time_power is None and parameter.rescaled is None:
            return self._about_the_start(parameter)
        return self._at_reference(self._scale(parameter, part, inner), parameter, part, inner)

    def _along_its_axis(self, parameter: Parameter) -> Default:
        """A flexible curve's axes start from a plain curve through the data, and a unit of each moves log H by 1."""
        axes, unknown = self._model.law.axes(self._sample), dict.fromkeys(self._model.parameters, 0.0)

        def place(point: Point, sets: Array | None) -> tuple[Real, Real]:
            axis = next(each for each in axes({**unknown, **point}, sets) if each.name == parameter.name)
            return axis.offset, axis.gain

        if parameter.positive:
            words = f"lognormal about a constant hazard through the data, {spread_words(_TIME_SD)}"
            return Default(place, _TIME_SD, f"Default: {words}")
        sd = _TIME_SD if parameter.role == "multiplier" else _BEND_SD
        words = f"normal about a Weibull through the data; one standard deviation moves log H by {sd:g}"
        return Default(place, sd, f"Default: {words}. Curves with a negative hazard are left out")

    def _at_reference(self, prior: Default, parameter: Parameter, part: _Part, inner: str) -> Default:
        """A prior for the level of the curve speaks of the data's mean conditions, and the parameter of the references.

        `_log_age` allows for terms on time. This allows for those on the hazard, the odds and the scale itself.
        """
        own = [each for each in part.law.parameters if each.column]
        on_hazard = [each for each in own if each.acts_on in ("hazard", "odds")]
        on_scale = [each for each in own if each.acts_on == inner and self._model.sets_scale(inner)]
        has_multiplier = self._has_free_multiplier(part)
        if has_multiplier and parameter.role == "multiplier":
            on_hazard, on_scale = [], on_hazard + on_scale
        elif has_multiplier:
            on_hazard = []
        if not on_hazard and not on_scale:
            return prior

        def mean_predictor(coefficients: list[Parameter], point: Point, sets: Array | None) -> Values:
            means = (self._sample.pick(self._covariates[each.column], sets) for each in coefficients)
            return sum(point.get(each.name, 0.0) * mean for each, mean in zip(coefficients, means, strict=True))

        def place(point: Point, sets: Array | None) -> tuple[Real, Real]:
            centre, stretch = prior.place(point, sets)
            if on_hazard:
                # To first order about the share that failed, a factor on the hazard or the odds stretches time.
                unit, log_failed = part.own(point) | {inner: 0.0}, self._sample.pick(part.log_failed, sets)
                log_slope = part.family.hazards(part.family.log_time_at(log_failed, unit), unit).log_slope
                log_factor = np.nan_to_num(mean_predictor(on_hazard, point, sets) * np.exp(-log_slope))
                centre = replace(parameter, name=inner).for_longer_lives(unit | {inner: centre}, log_factor)
            return centre - mean_predictor(on_scale, point, sets), stretch

        return replace(prior, place=place)

    def _mean_predictor(self, part: _Part, acts_on: Collection[str], point: Point, sets: Array | None) -> Values:
        """At the data's mean conditions, the sum of the terms that act on one of those."""
        own = (each for each in part.law.parameters if each.column and each.acts_on in acts_on)
        return sum(point.get(each.name, 0.0) * self._sample.pick(self._covariates[each.column], sets) for each in own)

    def _beside_a_spread(self, parameter: Parameter, part: _Part, inner: str) -> Default:
        """The spread σ is lognormal about the typical time T. With d = log(units / failures), the location is
        normal about T + d·σ with standard deviation 3·√(T² + σ²); or, if it is positive, lognormal about T·exp d.
        """
        spread = next(each.name for each in part.family.parameters if each.role == "spread")

        def place(point: Point, sets: Array | None) -> tuple[Real, Real]:
            log_age, shift = self._log_age(part, point, sets), self._mean_predictor(part, [inner], point, sets)
            if inner == spread:
                return log_age - shift, 1.0
            depth = self._mean_predictor(part, ["hazard", "odds"], point, sets)
            depth = depth - self._sample.pick(part.log_failed, sets)
            if parameter.positive:
                return log_age + depth - shift, 1.0
            age = np.exp(log_age)
            sigma = np.exp(part.own(point)[spread] + self._mean_predictor(part, [spread], point, sets))
            return age + depth * sigma - shift, np.hypot(age, sigma)

        typical = self._typical + ", carried to the reference conditions" * self._carried
        words = f"Default: lognormal about {typical}, {spread_words(_TIME_SD)}"
        if not parameter.positive:
            words = f"Default: normal about {typical}, with {_TIME_SD:g} times √(that² + σ²) as its standard deviation"
        if inner != spread and part.log_failed[0, 0]:
            words += Worded("; moved to longer «lives» for the «units» that did not «fail»")
        if inner != spread or self._carried:
            return Default(place, _TIME_SD, words)
        low, high = self._log_time.min() - _SPREAD_CUT, self._log_time.max() + _SPREAD_CUT
        return Default(place, _TIME_SD, f"{words}, cut off at 8 powers of ten", low, high)

    def _signed(self, parameter: Parameter, part: _Part) -> Default:
        """A growth of either sign, or a term on a parameter with a unit: normal about 0, in the typical time's unit."""
        power = parameter.time_power or 0
        sd = _TIME_SD if power > 0 else _GROWTH_SD
        if parameter.column:
            sd /= span(self._sample.covariates[parameter.column])

        def place(point: Point, sets: Array | None) -> tuple[Real, Real]:
            return 0.0, np.exp(power * self._log_age(part, point, sets))

        unit = self._typical if power > 0 else f"1 over {self._typical}"
        return Default(place, sd, f"Default: normal about 0, with {sd:.3g} times {unit} as its standard deviation")

    def _has_free_multiplier(self, part: _Part) -> bool:
        """Of the hazard. It then sets the level of the curve."""
        multiplier = part.family.multiplier
        return bool(multiplier and multiplier.of == "log_survival" and part.names[multiplier.parameter] in self._free)

    def _spread_of_shape(self, parameter: Parameter, part: _Part) -> tuple[float, float]:
        if parameter.role == "multiplier" or not parameter.positive:
            return _MULTIPLIER if parameter.positive else _REAL_SHAPE
        if any(each.positive and each.rescaled for each in part.family.parameters):
            return _EXPONENT
        return _MIXED_SHAPE if self._model.law.is_exchangeable else _SHAPE

    def _coefficient(self, parameter: Parameter) -> Default:
        if parameter.positive:
            return pure_number(parameter, *_ACCELERATION)
        spread = _LIFE_RATIO
        if parameter.acts_on not in (LIFE, "hazard", "odds", "") and not self._model.sets_scale(parameter.acts_on):
            spread = _SHIFT
        x = self._model.covariate_under(parameter, self._sample.covariates, self._sample.log_time)
        sd, cut = (each / span(x) for each in spread)
        words = f"Default: normal about 0 with standard deviation {sd:.3g}, cut off at ±{cut:.3g}"
        return Default(lambda *_: (0.0, 1.0), sd, words, -cut, cut)

    def _share(self, centre: Array) -> Default:
        low, high = special.expit(centre[0, 0] + np.array([-1.96, 1.96]) * _SHARE_SD)
        words = f"Default: normal on the logit scale, 95% between {low:.2g} and {high:.2g}"
        return Default(lambda _, sets: (self._sample.pick(centre, sets), 1.0), _SHARE_SD, words)

    def _threshold(self, name: str) -> Default:
        axes, rows = self._model.law.axes(self._sample), self._likelihood.batch.exact
        # Tied failures were rounded, and the first may have come half a step sooner. A threshold nearer than that
        # would make a spike of them, which outweighs all the other data.
        times = np.sort(np.where(rows.failed > 0, rows.time, np.nan), axis=1)
        gaps, tied = np.diff(times), (rows.failed > 1).any(axis=1, keepdims=True)
        step = np.where(gaps > 0, gaps, np.inf).min(axis=1, keepdims=True, initial=np.inf)
        first = np.fmin.reduce(times, axis=1, keepdims=True, initial=np.finfo(float).max)
        log_margin = np.log1p(-np.minimum(step / first, 1) / 2 * tied)

        def first_failure(point: Point, sets: Array | None) -> Real:
            age = next(axis.ceiling for axis in axes(point, sets) if axis.name == name and axis.ceiling is not None)
            return age + self._sample.pick(log_margin, sets)

        words = "Default: normal on the logit scale, 95% between 0.8% and 99.9% of the first failure's age"
        words += ", less half the step to which times were rounded" * bool(log_margin[0, 0])
        return Default(lambda *_: (1.0, 1.0), _THRESHOLD_SD, words, ceiling=first_failure)

    def _log_age(self, part: _Part, point: Point, sets: Array | None) -> Values:
        """The typical time at the reference conditions. Those may lie far from the test, of which the prior speaks."""
        log_time = self._sample.pick(self._log_time, sets)
        if not self._carried:
            return log_time
        covariates = {name: self._sample.pick(mean, sets) for name, mean in self._covariates.items()}
        return part.law.log_age(log_time, point, covariates)

    @cached_property
    def _carried(self) -> bool:
        return any(each.role == "coefficient" and not each.positive for each in self._model.law.parameters)

    def _anchor(self, parameter: Parameter) -> str:
        typical = self._typical + ", carried to the reference conditions" * self._carried
        if not parameter.positive:
            return f"normal about the log of {typical}"
        anchors = {1: typical, -1: f"1 over {typical}", 2: f"the square of {typical}"}
        return (
            f"lognormal about {anchors.get(parameter.time_power or 0, f'the value that puts the scale at {typical}')}"
        )

    def _multiplier(self, parameter: Parameter, part: _Part, inner: str) -> Default:
        def place(point: Point, sets: Array | None) -> tuple[Real, Real]:
            log_failed = self._sample.pick(part.log_failed, sets)
            log_age = self._log_age(part, point, sets) if parameter.time_power != 0 else 0.0
            if parameter.time_power is None:
                return log_failed - part.family.hazards(log_age, part.own(point) | {inner: 0.0}).log_cumulative, 1.0
            return log_failed + parameter.time_power * log_age, 1.0

        failed = f"{math.exp(part.log_failed[0, 0]):.2g}"
        anchor = f"lognormal about {failed}, for the share that «failed»"
        if parameter.time_power is None:
            anchor = f"lognormal about the value that makes the cumulative hazard {failed} at {self._typical}"
        elif parameter.time_power:
            anchor = self._anchor(parameter) + f", times {failed} for the share that «failed»" * (failed != "1")
        sd = _TIME_SD * math.sqrt(abs(parameter.time_power or 1))
        words = Worded(f"Default: {anchor}, {spread_words(sd)}")
        if parameter.time_power != 0:
            return Default(place, sd, words)
        cut = _MULTIPLIER[1]
        return Default(place, sd, words + ", cut off at 10⁻¹⁶ and 10⁸", -2 * cut, cut)

    def _scale(self, parameter: Parameter, part: _Part, inner: str) -> Default:
        power = parameter.time_power
        sets_level = not self._has_free_multiplier(part) and bool(part.log_failed.any())
        # Where all fail the stretch is 1, whatever stands in for the depth.
        depths, log_limits = np.maximum(-part.log_failed, 1e-6), np.log1p(-part.log_failed / 3) + 1e-300
        stopped = stopped_by_clock(self._likelihood.batch, self._model)[:, None]
        log_shrinking = np.where(stopped, _SHRINKING * log_limits, log_limits)

        def place(point: Point, sets: Array | None) -> tuple[Real, Real]:
            log_age, unit, stretch = self._log_age(part, point, sets), part.own(point) | {inner: 0.0}, 1.0
            if sets_level:
                depth = self._sample.pick(depths, sets)
                run = (part.family.log_time_at(0.0 * depth, unit) - part.family.log_time_at(-depth, unit)) / depth
                log_run = np.log(np.where(run >= 0, run, np.inf))
                limit = np.where(log_run < 0, *(self._sample.pick(each, sets) for each in (log_shrinking, log_limits)))
                stretch = np.exp(limit * np.tanh(log_run / limit))
                log_age = log_age - self._sample.pick(part.log_failed, sets) * stretch
            if power is None and parameter.rescaled:
                return parameter.rescaled(unit, log_age), stretch
            return (power or 1) * log_age, stretch

        sd = _TIME_SD * math.sqrt(abs(power or 1))
        words = f"Default: {self._anchor(parameter)}, "
        words += spread_words(sd) if parameter.positive else f"with standard deviation {sd:.3g}"
        if sets_level and part.log_failed[0, 0]:
            words += Worded("; moved to longer «lives» for the «units» that did not «fail»")
            words += Worded(", and the wider the more the «lives» spread")
        return Default(place, sd, words)

    @cached_property
    def _start(self) -> Point:
        """The first start of the search, then one unit from it along each axis: arrays of (data sets, 1 + axes)."""
        coordinates = Coordinates(self._likelihood)
        start, count = coordinates.starts()[0], len(self._units)
        z = np.vstack([start, start + np.eye(len(start))])
        return coordinates.point(np.tile(z, (count, 1, 1)), np.arange(count))

    def _about_the_start(self, parameter: Parameter) -> Default:
        values = self._start[parameter.name]
        centre, stepped = values[:, :1], values[:, [1 + self._model.free.index(parameter.name)]]
        # A parameter of either sign carries the time unit in its spread too.
        unit = np.ones_like(centre) if parameter.positive else np.abs(stepped - centre)
        about = f"about {parameter.natural(centre[0, 0]):.2g}, a value that puts the curve near the data"
        words = f"lognormal {about}, {spread_words(_UNKNOWN_SD)}"
        if not parameter.positive:
            words = f"normal {about}, with standard deviation {_UNKNOWN_SD * unit[0, 0]:.2g}"
        pick = self._sample.pick
        return Default(lambda _, sets: (pick(centre, sets), pick(unit, sets)), _UNKNOWN_SD, f"Default: {words}")
