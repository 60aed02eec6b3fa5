"""A limited failure population, or cure model: only a share q of the units can fail, so F(t) = q·F₀(t).

Source: Berkson and Gage (1952).
"""

from collections.abc import Iterator

import numpy as np

from lifeapp.model.batch import NO_COVARIATES, Covariates
from lifeapp.model.law import Hazards, Law, Wrapper
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.search.sample import Axes, Axis, Sample, TimeSummary
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, Real, Values
from lifeapp.numerics.logspace import (
    log_cumulative_of,
    log_cumulative_of_mixture,
    log_difference,
    log_probability,
    log_sum,
)
from lifeapp.wording import Worded

SUSCEPTIBLE = Parameter(
    "susceptible",
    "susceptible",
    Worded("The share of the «units» that can «fail» at all"),
    0.4,
    "share",
    "logit",
    boundary=1.0,
    starts=(0.0, 2.5),
)


class Limited(Wrapper):
    def __init__(self, inner: Law) -> None:
        super().__init__(inner, SUSCEPTIBLE)

    def hazards(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Hazards:
        log_share, log_immune = special.log_expit(point["susceptible"]), special.log_expit(-point["susceptible"])
        own, own_slope = self.inner.hazards(log_time, point, covariates)
        log_at_risk = log_share - np.exp(own)
        log_survival = log_sum(log_immune, log_at_risk)
        log_cumulative = log_cumulative_of_mixture([(log_share, own)], log_survival)
        return Hazards(log_cumulative, own + own_slope + (log_at_risk - log_survival) - log_cumulative)

    def log_time_at(self, log_cumulative: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        log_share, log_immune = special.log_expit(point["susceptible"]), special.log_expit(-point["susceptible"])
        log_survival = -np.exp(log_cumulative)
        own = log_cumulative_of(
            log_probability(log_cumulative) - log_share, log_difference(log_survival, log_immune) - log_share
        )
        reached = log_survival > log_immune
        return np.where(reached, self.inner.log_time_at(np.where(reached, own, 0.0), point, covariates), np.inf)

    def log_age(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return self.inner.log_age(log_time, point, covariates)

    def point_under(self, point: Point, covariates: Covariates) -> Point:
        return self.inner.point_under(point, covariates)

    def log_tail_index(self, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        """S(t) never falls to 0, unless every unit can fail."""
        return np.where(point["susceptible"] == np.inf, self.inner.log_tail_index(point, covariates), -np.inf)

    def axes(self, sample: Sample) -> Axes:
        def of_susceptible(point: Point, sets: Array | None) -> TimeSummary:
            # H₀ = log(1 + F/q) is right where F is small, and still exists where the search tries a q below F.
            plain = sample.summary(point, sets)
            ratio = np.exp(log_probability(plain.log_cumulative) - special.log_expit(point["susceptible"]))
            return plain._replace(log_cumulative=np.log(np.log1p(ratio)))

        inner = self.inner.axes(sample.aged(of_susceptible))

        def axes(point: Point, sets: Array | None) -> Iterator[Axis]:
            # About half of the failures lie before the centre.
            failed = np.exp(log_probability(sample.summary(point, sets).log_cumulative))
            yield Axis("susceptible", special.logit(np.minimum(2.2 * failed, 0.9)))
            yield from inner(point, sets)

        return axes
