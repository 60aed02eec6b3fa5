"""What a lifetime distribution declares. It is the innermost law of every model."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifeapp.model.batch import NO_COVARIATES, Covariates
from lifeapp.model.law import Hazards, Law, Multiplier, Start
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.search.axes import rule_for
from lifeapp.model.search.sample import Axes, Axis, Sample
from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow
from lifeapp.numerics.logspace import Curve


class Limit(NamedTuple):
    """The family that is approached as `parameter` runs to infinity (+1) or to zero (−1)."""

    parameter: str
    direction: int
    family: str
    try_instead: str


@dataclass(frozen=True, eq=False)
class Distribution(Law):
    """A family of lifetimes, given by its Weibull plot.

    `formula` is S(t) in LaTeX. `curve(x, point)` returns log H at x = log t, and the log of the slope d log H / dx.
    The rest is optional:
    `inverse(log H, point)` returns x, and spares a root search.
    `tail_index` is a in S(t) ~ t^−a, for heavy tails: the mean exists where a > 1.
    `quick_log_mass(x, point)` is log(t·f(t)), for a family whose density costs far less than its H.
    `leaves_survivors(point)` says where H levels off, so that a share of the units never fails.
    `support` holds the least and the greatest life, and `reaches_below_zero` marks a law that is not cut at 0.
    A family that `is_flexible` bends at fixed ages, and takes its default priors from its search axes.
    If it `can_fall`, some values of its parameters would make H fall with age, and there its curve is NaN.
    """

    name: str
    label: str
    about: str
    formula: str
    parameters: tuple[Parameter, ...]
    curve: Callable[[Real, Point], Curve]
    inverse: Callable[[Real, Point], Values] | None = None
    multiplier: Multiplier | None = None
    limits: tuple[Limit, ...] = ()
    tail_index: Callable[[Point], Values] | None = None
    exact_log_mean: Callable[[Point], Values] | None = None
    quick_log_mass: Callable[[Real, Point], Values] | None = None
    leaves_survivors: Callable[[Point], Values] | None = None
    support: tuple[float, float] = (0.0, math.inf)
    reaches_below_zero: bool = False
    is_flexible: bool = False
    can_fall: bool = False
    levels: tuple[str, ...] = ()
    jumps: tuple[float, ...] = ()

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    def hazards(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Hazards:
        return Hazards(*self.curve(log_time, point))

    def log_time_at(self, log_cumulative: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return self.inverse(log_cumulative, point) if self.inverse else super().log_time_at(log_cumulative, point)

    def axes(self, sample: Sample) -> Axes:
        ordered = sorted(self.parameters, key=lambda parameter: (parameter.order, parameter.positive))
        rules = [(parameter.name, rule_for(parameter, self.multiplier is not None)) for parameter in ordered]

        def axes(point: Point, sets: Array | None) -> Iterator[Axis]:
            summary = sample.summary(point, sets)
            for name, rule in rules:
                yield Axis(name, *rule(self, point, summary))

        return axes

    def starts(self, sample: Sample) -> list[Start]:
        return [dict(zip(self.names, z, strict=True)) for z in itertools.product(*(p.starts for p in self.parameters))]

    @property
    def has_heavy_tail(self) -> bool:
        return self.tail_index is not None

    def log_tail_index(self, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        with ignoring_overflow():
            log_index = np.inf if self.tail_index is None else np.log(self.tail_index(point))
            return np.where(self.leaves_survivors(point), -np.inf, log_index) if self.leaves_survivors else log_index

    @property
    def has_closed_mean(self) -> bool:
        return self.exact_log_mean is not None

    def log_mean(self, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        if self.exact_log_mean is None:
            return super().log_mean(point)
        with ignoring_overflow():
            return np.where(self.log_tail_index(point) > 0, self.exact_log_mean(point), np.inf)
