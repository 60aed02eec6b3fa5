"""The one interface of a lifetime model. A distribution is a law, and each model part wraps laws into another.

A law gives its cumulative hazard H(t) = −log S(t), as log H against log t. All else follows from that:
h = H · slope / t and f = h · exp(−H), where slope = d log H / d log t.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from lifeapp.model.batch import NO_COVARIATES, Batch, Covariates
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.search.sample import Axes, Sample
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow
from lifeapp.numerics.logspace import log_difference, log_probability
from lifeapp.numerics.quadrature import exponential_nodes, unit_nodes
from lifeapp.numerics.roots import solve_rising

# Search coordinates by parameter; one that is not named is at 0.
Start = Mapping[str, float]
# Time 0 stands for the very start of life, where H is 0. This is the time 0 of a law that reaches below it.
FIRST_MOMENT = 1e-300
# Gives the point that holds for units with these covariates, where an outer part lets parameters vary.
Shift = Callable[[Point, Covariates], Point]


def unshifted(point: Point, covariates: Covariates) -> Point:
    return point


class Hazards(NamedTuple):
    """log H, and log(d log H / d log t). Their sum is log(t·h)."""

    log_cumulative: Values
    log_slope: Values


class Multiplier(NamedTuple):
    """A parameter that multiplies log S(t) (and so the hazard), or log F(t)."""

    parameter: str
    of: Literal["log_survival", "log_cdf"]


def widened(values: Mapping[str, Values]) -> dict[str, Values]:
    """A point or covariates with a last axis for quadrature nodes."""
    return {name: np.asarray(each)[..., None] for name, each in values.items()}


class Law(ABC):
    """Times, points and covariates broadcast together. A covariate that is not given is at its reference.

    Closed forms are opt-in, so that no wrapper inherits one that is false for it.
    """

    parameters: tuple[Parameter, ...]
    multiplier: Multiplier | None = None
    # Whether its likelihood has places that `is_singular` marks, and copies of each maximum that `in_order` undoes.
    has_singularities = False
    # Whether its components could swap their parameters, so that only `is_in_order` tells them apart.
    is_exchangeable = False
    # The parameters that, all shifted alike on their link scales, shift log H by as much.
    levels: tuple[str, ...] = ()
    # The ages at which its hazard jumps, whatever the point. A quadrature must not step over them.
    jumps: tuple[float, ...] = ()

    @abstractmethod
    def hazards(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Hazards:
        """Far tails overflow, so call it under `ignoring_overflow`."""

    @abstractmethod
    def axes(self, sample: Sample) -> Axes:
        """The coordinates in which to search these data."""

    @abstractmethod
    def starts(self, sample: Sample) -> list[Start]:
        """Where searches begin: a short list."""

    def trial_points(self, sample: Sample, coefficients: Point) -> list[Point]:
        """In place of `starts`: groups of points shaped (data sets, trials). A search begins at the best of each."""
        return []

    def is_singular(self, point: Point, batch: Batch, shift: Shift = unshifted) -> Array:
        """Whether each data set's point, shaped (data sets, 1), owes its likelihood to a singularity."""
        return np.zeros(len(batch), bool)

    def in_order(self, point: Point) -> Point:
        """Of the points that give the same law, the one that is reported."""
        return point

    def is_in_order(self, point: Point) -> Values:
        """Whether `in_order` would leave each point as it is."""
        return True

    def counterpart(self, name: str) -> tuple[str, float]:
        """The parameter whose value this one takes when `in_order` swaps components, and the sign that it takes."""
        return name, 1.0

    def components(self, sample: Sample) -> list[tuple["Law", Real]]:
        """Its failure modes or subpopulations, or itself, each with the share of a row's failures that it may own."""
        return [(self, 1.0)]

    def log_time_at(self, log_cumulative: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        """The inverse of `hazards`; infinite if H never gets there."""
        return solve_rising(lambda log_time: self.hazards(log_time, point, covariates), log_cumulative)

    def log_age(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        """The time under the reference conditions that would have aged a unit as much."""
        return log_time

    def point_under(self, point: Point, covariates: Covariates) -> Point:
        """The parameters that describe, without covariates, the life under these. NaN where there are none."""
        return point

    def marks(self, rng: "np.random.Generator", time: Real, point: Point, covariates: Covariates) -> Covariates:
        """Draws whatever is recorded of a failure besides its time."""
        return NO_COVARIATES

    @property
    def has_heavy_tail(self) -> bool:
        return False

    def log_tail_index(self, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        """log a, where S(t) falls like t^−a. The mean exists where a > 1."""
        return np.inf

    @property
    def has_closed_mean(self) -> bool:
        return False

    def log_mean(self, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        """Infinite where the mean does not exist."""
        return self.log_remaining(0.0, point, covariates)

    def log_interval_probability(
        self, log_lower: Real, log_upper: Real, point: Point, covariates: Covariates
    ) -> Values:
        """log(S(lower) − S(upper)), under `ignoring_overflow`."""
        lower = np.where(log_lower == -np.inf, -np.inf, self.hazards(log_lower, point, covariates).log_cumulative)
        upper = self.hazards(log_upper, point, covariates).log_cumulative
        return log_probability(log_difference(upper, lower)) - np.exp(lower)

    # No law needs to override what follows.

    def log_cumulative_hazard(self, time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        with ignoring_overflow():
            log_cumulative = self.hazards(np.log(time), point, covariates).log_cumulative
        return log_cumulative if np.all(time) else np.where(time == 0, -np.inf, log_cumulative)

    def log_survival(self, time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        with ignoring_overflow():
            return -np.exp(self.log_cumulative_hazard(time, point, covariates))

    def log_cdf(self, time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        with ignoring_overflow():
            return log_probability(self.log_cumulative_hazard(time, point, covariates))

    def log_hazard(self, time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        with ignoring_overflow():
            log_cumulative, log_slope = self.hazards(np.log(time), point, covariates)
            return log_cumulative + log_slope - np.log(time)

    def log_density(self, time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        with ignoring_overflow():
            log_cumulative, log_slope = self.hazards(np.log(time), point, covariates)
            cumulative = np.exp(log_cumulative)
            return np.where(np.isinf(cumulative), -np.inf, log_cumulative + log_slope - np.log(time) - cumulative)

    def log_quantile(self, failed_share: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        with ignoring_overflow():
            return self.log_time_at(np.log(-np.log1p(-failed_share)), point, covariates)

    def time_at(self, cumulative_hazard: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        with ignoring_overflow():
            return np.exp(self.log_time_at(np.log(cumulative_hazard), point, covariates))

    def log_remaining(self, age: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        """The mean residual life, ∫ (t(H(age) + x) − age) exp(−x) dx. Infinite where the mean is."""
        if not self.jumps:
            return self._log_remaining_if_smooth(age, point, covariates)
        # The area under S piece by piece up to the last jump, and then the tail.
        ends = [np.asarray(np.maximum(age, jump)) for jump in (0.0, *self.jumps)]
        log_places, log_weights = unit_nodes()
        with ignoring_overflow():
            log_area = self.log_survival(ends[-1], point, covariates)
            log_area = log_area + self._log_remaining_if_smooth(ends[-1], point, covariates)
            for start, end in pairwise(ends):
                times = start[..., None] + (end - start)[..., None] * np.exp(log_places)
                heights = self.log_survival(times, widened(point), widened(covariates))
                piece = np.log(end - start) + special.logsumexp(heights + log_weights, axis=-1)
                log_area = np.logaddexp(log_area, piece)
            return log_area - self.log_survival(age, point, covariates)

    def _log_remaining_if_smooth(self, age: Real, point: Point, covariates: Covariates) -> Values:
        log_x, log_weights = exponential_nodes(self.has_heavy_tail)
        with ignoring_overflow():
            if np.any(age):
                log_x = np.logaddexp(np.asarray(self.log_cumulative_hazard(age, point, covariates))[..., None], log_x)
            log_life = self.log_time_at(log_x, widened(point), widened(covariates))
            if np.any(age):
                log_age = np.log(age)[..., None]
                log_life = np.where(log_life > log_age, log_difference(log_life, log_age), -np.inf)
            log_area = special.logsumexp(log_life + log_weights, axis=-1)
            return np.where(self.log_tail_index(point, covariates) > 0, log_area, np.inf)


class Wrapper(Law):
    """A law made from one other, whose parameters come before its own. It searches as that one does."""

    def __init__(self, inner: Law, *own: Parameter) -> None:
        self.inner, self.parameters = inner, (*inner.parameters, *own)
        self.jumps = inner.jumps

    def axes(self, sample: Sample) -> Axes:
        return self.inner.axes(sample)

    def starts(self, sample: Sample) -> list[Start]:
        own = self.parameters[len(self.inner.parameters) :]
        starts = self.inner.starts(sample)
        for parameter in (each for each in own if len(each.starts) > 1):
            starts = [{**start, parameter.name: z} for start in starts for z in parameter.starts]
        return starts

    @property
    def has_heavy_tail(self) -> bool:
        return self.inner.has_heavy_tail

    def log_tail_index(self, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return self.inner.log_tail_index(point, covariates)
