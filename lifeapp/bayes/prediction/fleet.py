"""The number of failures to come in a fleet, with each unit at its own age, stress and covariates.

A unit of age a fails within h with probability p = 1 − S(a + h)/S(a) = 1 − exp(H(a) − H(a + h)). Given the parameters
the units are independent, so the count is a sum of binomials with mean Σ p. Its predictive distribution mixes that sum
over the posterior, and is simulated period by period.

Source: Escobar and Meeker (1999), for the count.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from lifeapp.bayes.posterior import Posterior
from lifeapp.data.lifedata import LifeData
from lifeapp.model.abilities import FORECAST
from lifeapp.model.batch import MODE
from lifeapp.model.law import Law, widened
from lifeapp.model.model import Model
from lifeapp.model.parameters import Point
from lifeapp.numerics.arrays import Array, Real, ignoring_overflow
from lifeapp.numerics.clusters import clusters, one_of_each

# Over the posterior, at most this many units stand for a fleet. More would cost time in proportion.
REPRESENTATIVES = 600
# Units are alike if their chances agree at this many pairs of a posterior draw and a horizon.
PROBES = 6
# Such a unit's hazard is scaled to the mean of those that it stands for, within these ratios. A larger one would come
# from a chance that is all but 0 at the posterior mean, and would be wrong elsewhere.
HAZARD_RATIOS = (0.5, 2.0)
# Chance is simulated for at most this many classes, each at its mean chance. That keeps the mean count, and can only
# overstate its variance: by the variance of the chances within a class.
CLASSES = 32
# Chances worked out for one fleet, about a second's work; and the posterior points that this may buy.
CHANCES = 20_000_000
POINTS = (2_000, 20_000)
# Binomial draws for one fleet, and the paths that they may buy. With 10,000 paths, the probability beyond a 95% limit
# is 2.5% with a standard error of 0.16%.
BINOMIALS = 5_000_000
PATHS = (10_000, 40_000)


@dataclass(frozen=True, eq=False)
class Fleet:
    """Rows of `count` like units. One of negative `age` has yet to enter; no failure counts past the age `cover`."""

    law: Law
    age: Array
    count: Array
    covariates: Mapping[str, Array]
    cover: float = math.inf

    @classmethod
    def of_survivors(cls, data: LifeData, model: Model, cover: float = math.inf) -> Self:
        """Each stays under the conditions of its test, and may fail of any mode."""
        FORECAST.require(data, model)
        covariates = {name: values for name, values in model.covariates_of(data).items() if name != MODE}
        everyone = cls(model.law, data.lower, data.count, covariates, cover)
        return everyone[data.is_in_service & (data.count > 0) & (data.lower < cover)]

    def __getitem__(self, rows: Array) -> Self:
        covariates = {name: values[rows] for name, values in self.covariates.items()}
        return replace(self, age=self.age[rows], count=self.count[rows], covariates=covariates)

    @property
    def units(self) -> int:
        return int(self.count.sum())

    def _cumulative_hazards(self, point: Point, horizons: Sequence[Real] | Array) -> Iterator[Array]:
        """Now, and at each horizon. Shipments a period apart pass through the same ages, which are worked out once."""

        def at(age: Array) -> Array:
            with ignoring_overflow():
                return np.exp(self.law.log_cumulative_hazard(age, point, self.covariates))

        ages = (np.clip(self.age + horizon, 0, self.cover) for horizon in (0.0, *horizons))
        if self.covariates or len(self.age) > REPRESENTATIVES or np.asarray(horizons).ndim > 1:
            return map(at, ages)
        table = np.array(list(ages))
        distinct, places = np.unique(table, return_inverse=True)
        if len(distinct) > 2 * sum(table.shape):
            return map(at, table)
        known = at(distinct)
        return (known[..., row] for row in places.reshape(table.shape))

    def chances(self, point: Point, horizons: Sequence[Real] | Array, ratios: Array | None = None) -> Iterator[Array]:
        """For each horizon, the chance of failing by then, with the rows on the last axis.

        `ratios`, shaped (horizons, rows), multiply the hazards.
        """
        cumulative = self._cumulative_hazards(widened(point), horizons)
        now = next(cumulative)
        for period, then in enumerate(cumulative):
            with ignoring_overflow():
                gained = then - now
            # Where H has overflowed, the unit fails as soon as it runs.
            gained[np.isnan(gained)] = np.inf
            yield -np.expm1(-np.maximum(gained, 0) * (1 if ratios is None else ratios[period]))

    def expected(self, point: Point, horizons: Array) -> Array:
        """The mean count by each horizon, summed over every row."""
        return np.array([chance @ self.count for chance in self.chances(point, horizons)])


class Predictive(NamedTuple):
    """Of the count by each horizon: its posterior mean, and simulated `paths` shaped (horizons, paths)."""

    mean: Array
    paths: Array


class _Grouped(NamedTuple):
    """Rows that stand for those like them, and the units that each gives to each class: shaped (rows, classes)."""

    fleet: Fleet
    ratios: Array | None
    members: Array


def predictive(fleets: Sequence[Fleet], posterior: Posterior, horizons: Array) -> Predictive:
    """The failures of all the fleets together, which share their parameters."""
    rng = np.random.default_rng([posterior.settings.seed, 1])
    grouped = [_grouped(fleet, posterior, horizons, rng) for fleet in fleets if fleet.units]
    rows, classes = (sum(each.members.shape[axis] for each in grouped) for axis in (0, 1))
    points, weights = posterior.thinned(_afforded(CHANCES, rows * len(horizons), POINTS))
    weights = weights / weights.sum()
    size = _afforded(BINOMIALS, classes * len(horizons), PATHS)
    # Systematic resampling: each point gets its share of the paths, to within one.
    drawn = np.searchsorted(np.cumsum(weights), (np.arange(size) + 0.5) / size)
    mean, paths = np.zeros(len(horizons)), np.zeros((len(horizons), size), np.int64)
    for fleet, ratios, members in grouped:
        units = members.sum(axis=0)
        working, survival = np.tile(units.astype(np.int64), (size, 1)), np.ones((len(weights), len(units)))
        for period, chance in enumerate(fleet.chances(points, horizons, ratios)):
            failing = chance @ members
            mean[period] += weights @ failing.sum(axis=1)
            before, survival = survival, np.clip(1 - failing / units, 0, survival)
            staying = np.divide(survival, before, out=np.zeros_like(before), where=before > 0)
            working -= rng.binomial(working, 1 - staying[drawn])
            paths[period] += fleet.units - working.sum(axis=1)
    return Predictive(mean, paths)


def _afforded(budget: int, cost: int, between: tuple[int, int]) -> int:
    return int(np.clip(budget // max(cost, 1), *between))


def _grouped(fleet: Fleet, posterior: Posterior, horizons: Array, rng: np.random.Generator) -> _Grouped:
    features, ratios = _features(fleet, posterior, horizons), None
    if len(fleet.age) > CLASSES:
        labels = clusters(features, fleet.count, REPRESENTATIVES)
        # Drawn by risk. The most central row has milder covariates than the rest, and would understate the mean.
        chosen = one_of_each(labels, fleet.count * (features[:-1].sum(axis=0) + 1e-9), rng)
        ratios = _hazard_ratios(fleet, labels, chosen, posterior, horizons)
        fleet, features = replace(fleet[chosen], count=np.bincount(labels, fleet.count)), features[:, chosen]
    labels = clusters(features, fleet.count, CLASSES)
    return _Grouped(fleet, ratios, fleet.count[:, None] * (labels[:, None] == np.arange(labels.max() + 1)))


def _hazard_ratios(fleet: Fleet, labels: Array, chosen: Array, posterior: Posterior, horizons: Array) -> Array:
    """Those that give each chosen row its cluster's mean chance at the posterior mean, where grouping is then exact."""
    points, weights = posterior.thinned(POINTS[0])
    centre = {name: np.average(values, weights=weights) for name, values in points.items()}
    units, ratios = np.bincount(labels, fleet.count), []
    for chance in fleet.chances(centre, horizons):
        mean = np.bincount(labels, fleet.count * chance) / units
        with np.errstate(divide="ignore", invalid="ignore"):  # A chance of 0 or 1 has no ratio.
            ratios.append(np.log1p(-mean) / np.log1p(-chance[chosen]))
    return np.clip(np.nan_to_num(ratios, nan=1.0), *HAZARD_RATIOS)


def _features(fleet: Fleet, posterior: Posterior, horizons: Array) -> Array:
    """Each row's chances at a few draws and horizons, relative to the fleet's mean.

    Its age joins them, since a few draws can all miss what others see: they may all lie before a threshold.
    """
    draws = posterior.sample(PROBES, posterior.settings.seed)
    spread = horizons[np.linspace(0, len(horizons) - 1, PROBES).round().astype(int)]
    features = np.vstack([next(fleet.chances(draws, [spread[:, None]])), np.abs(fleet.age)])
    means = features @ fleet.count / fleet.units
    return features / np.where(means > 0, means, 1)[:, None]


def count_quantiles(paths: Array, shares: Sequence[float]) -> Array:
    """Along the last axis, the least count that at least each share of the paths do not pass."""
    return np.quantile(paths, shares, axis=-1, method="inverted_cdf")
