"""A mixture of two subpopulations: F = w·F₁ + (1 − w)·F₂, where the first has the lower median.

The likelihood is unbounded where a component narrows onto one failure, and has spurious maxima on close pairs. So a
maximum counts only if each component accounts for three failures: Σ w·f₁(t) / f(t) ≥ 3, and likewise for the other.
Nor does a spike count: a component far narrower than the other, on a handful of failures that happen to lie close.

Source: McLachlan and Peel (2000), for the model. The two rules are lifeapp's own.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from lifeapp.model.batch import NO_COVARIATES, Batch, Covariates, Tally
from lifeapp.model.law import Hazards, Law, Shift, Start, unshifted
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.parts.component import Component
from lifeapp.model.search.sample import Axes, Axis, Sample
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow
from lifeapp.numerics.logspace import log_cumulative_of_mixture, log_sum
from lifeapp.numerics.roots import solve_rising
from lifeapp.numerics.tolerances import maximum as tolerances
from lifeapp.wording import Worded

# Two failures can be fitted exactly by a component's location and spread, so a third is needed to test it.
COMPONENT_FAILURES = 3.0

SHARE = Parameter(
    "early.share",
    "early.share",
    Worded("The share of the «units» in the shorter-lived subpopulation"),
    0.3,
    "share",
    "logit",
)

# Searches start with a component on the first failures, for each of these shares of them; and on the most promising
# runs of consecutive failures, for each of these lengths: the larger of a count and a share.
_FIRST_SHARES = (0.1, 0.3, 0.55, 0.85)
_RUNS = ((3, 0.0), (4, 0.03), (6, 0.08), (8, 0.25), (0, 0.55))
_MOST_PLACES = 60
# Few failures give many maxima and cheap searches, so then each third of the places has a search of its own.
_FEW_FAILURES = 150


class Mixture(Law):
    """The two subpopulations have one distribution, and covariates act alike on both."""

    has_singularities = is_exchangeable = True

    def __init__(self, inner: Law) -> None:
        shared = [parameter for parameter in inner.parameters if parameter.role == "coefficient"]
        self.early, self.late = (Component(label, inner, [p.name for p in shared]) for label in ("early", "late"))
        own = [p for part in (self.early, self.late) for p in part.parameters if p.component]
        self.parameters = (*own, SHARE, *shared)
        self._counterparts = {SHARE.name: (SHARE.name, -1.0)}
        for early, late in zip(self.early.names.values(), self.late.names.values(), strict=True):
            self._counterparts |= {early: (late, 1.0), late: (early, 1.0)}

    def hazards(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Hazards:
        early, early_slope = self.early.hazards(log_time, point, covariates)
        late, late_slope = self.late.hazards(log_time, point, covariates)
        shares = special.log_expit(point[SHARE.name]), special.log_expit(-point[SHARE.name])
        alive = shares[0] - np.exp(early), shares[1] - np.exp(late)
        log_survival = log_sum(*alive)
        log_cumulative = log_cumulative_of_mixture([(shares[0], early), (shares[1], late)], log_survival)
        # `fmax` turns the NaN of a component that has long died out into −inf.
        masses = alive[0] + early + early_slope, alive[1] + late + late_slope
        log_mass = log_sum(*(np.fmax(mass, -np.inf) for mass in masses))
        return Hazards(log_cumulative, log_mass - log_survival - log_cumulative)

    def log_time_at(self, log_cumulative: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        early, late = (part.log_time_at(log_cumulative, point, covariates) for part in (self.early, self.late))
        return solve_rising(
            lambda x: self.hazards(x, point, covariates),
            log_cumulative,
            np.minimum(early, late),
            np.maximum(early, late),
        )

    def log_age(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return self.early.log_age(log_time, point, covariates)

    def point_under(self, point: Point, covariates: Covariates) -> Point:
        return self.late.point_under(self.early.point_under(point, covariates), covariates)

    @property
    def has_heavy_tail(self) -> bool:
        return self.early.has_heavy_tail

    def log_tail_index(self, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return np.minimum(self.early.log_tail_index(point, covariates), self.late.log_tail_index(point, covariates))

    @property
    def has_closed_mean(self) -> bool:
        return self.early.has_closed_mean

    def log_mean(self, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        with ignoring_overflow():
            early, late = (part.log_mean(point, covariates) for part in (self.early, self.late))
            return log_sum(special.log_expit(point[SHARE.name]) + early, special.log_expit(-point[SHARE.name]) + late)

    def log_remaining(self, age: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        """Each component's, weighted by its survivors. A quadrature would have to cross the gap between them."""
        with ignoring_overflow():
            early, late = (part.log_survival(age, point, covariates) for part in (self.early, self.late))
            odds = point[SHARE.name] + early - late
            early, late = (part.log_remaining(age, point, covariates) for part in (self.early, self.late))
            return log_sum(
                np.fmax(special.log_expit(odds) + early, -np.inf), np.fmax(special.log_expit(-odds) + late, -np.inf)
            )

    def axes(self, sample: Sample) -> Axes:
        before = sample.log_time <= sample.mean(sample.log_time)
        early, late = self.early.axes(sample.only(before, 0)), self.late.axes(sample.only(~before, 1))
        own = {parameter.name for parameter in self.late.parameters if parameter.component}

        def axes(point: Point, sets: Array | None) -> Iterator[Axis]:
            yield Axis(SHARE.name)
            yield from early(point, sets)
            yield from (axis for axis in late(point, sets) if axis.name in own)

        return axes

    def starts(self, sample: Sample) -> list[Start]:
        return [{SHARE.name: z} for z in (-2.0, -1.0, 0.0, 1.0)]

    def trial_points(self, sample: Sample, coefficients: Point) -> list[Point]:
        total = sample.failed.sum(axis=1, keepdims=True)
        spaced = np.linspace(0, 1, int(np.clip(total.max(), 3, _MOST_PLACES)))
        lengths = [np.minimum(np.maximum(count, share * total), 0.7 * total) for count, share in _RUNS]
        firsts = [0 * total for _ in _FIRST_SHARES] + [spaced * (total - length) for length in lengths]
        lasts = [share * total for share in _FIRST_SHARES]
        lasts += [first + length for first, length in zip(firsts[len(lasts) :], lengths, strict=True)]
        point = self._around_runs(sample, coefficients, np.hstack(firsts), np.hstack(lasts))
        ends = np.cumsum([0, *(first.shape[1] for first in firsts)])
        pieces = 3 if total.max() <= _FEW_FAILURES else 1
        groups = (each for a, b in pairwise(ends) for each in np.array_split(np.arange(a, b), pieces) if each.size)
        return [{name: values[:, group] for name, values in point.items()} for group in groups]

    def _around_runs(self, sample: Sample, coefficients: Point, first: Array, last: Array) -> dict[str, Values]:
        """One component through the failures ranked from `first` to `last`, and the other through all other units."""
        shared = {p.name: coefficients.get(p.name, 0.0) for p in self.parameters if p.role == "coefficient"}
        order = np.argsort(self.log_age(sample.log_time, shared, sample.covariates), axis=1)
        rank = np.empty(order.shape)
        np.put_along_axis(rank, order, np.cumsum(np.take_along_axis(sample.failed, order, 1), axis=1), 1)
        trials = first.shape[1]
        sample, rank = sample.repeated(trials), np.repeat(rank, trials, axis=0)
        within = np.minimum(rank, last.reshape(-1, 1)) - np.maximum(rank - sample.failed, first.reshape(-1, 1))
        share = np.maximum(within, 0) / np.where(sample.failed > 0, sample.failed, 1)
        point = {name: np.broadcast_to(value, first.shape).reshape(-1, 1) for name, value in shared.items()}
        point[SHARE.name] = special.logit((last - first).reshape(-1, 1) / sample.units.sum(axis=1, keepdims=True))
        with ignoring_overflow():
            for part, own in ((self.early, sample.only(share, 0)), (self.late, sample.only(1 - share, 1))):
                for axis in part.axes(own)(point, None):
                    point.setdefault(axis.name, axis.offset + np.zeros((first.size, 1)))
        return dict(self.in_order({name: values.reshape(first.shape) for name, values in point.items()}))

    def is_singular(self, point: Point, batch: Batch, shift: Shift = unshifted) -> Array:
        """A component accounts for too few failures, or is a spike on them."""
        counts, spreads = self.failures_by_component(point, batch, shift)
        narrow = (spreads < tolerances.NARROW * spreads[::-1]) & (counts < tolerances.CHANCE_CLUSTER)
        early, late = (counts >= COMPONENT_FAILURES) & (spreads > tolerances.SPIKE) & ~narrow
        return ~(early & late)

    def failures_by_component(self, point: Point, batch: Batch, shift: Shift = unshifted) -> tuple[Array, Array]:
        """How many each accounts for, and the standard deviation of their log ages: both shaped (2, data sets)."""
        kinds = [rows for rows in (batch.exact, batch.intervals) if rows]
        failed = np.hstack([rows.failed for rows in kinds])
        ends = [rows.time if rows.upper is None else rows.upper for rows in kinds]
        age = np.hstack([self.log_age(np.log(end), point, r.covariates) for end, r in zip(ends, kinds, strict=True)])
        early = np.hstack([self._chance_of_early(shift(point, rows.covariates), rows) for rows in kinds])
        weights = np.where(failed > 0, failed * np.stack([early, 1 - early]), 0)
        counts = weights.sum(axis=2)
        with ignoring_overflow():
            means = (weights * age).sum(axis=2) / counts
            return counts, np.sqrt((weights * (age - means[..., None]) ** 2).sum(axis=2) / counts)

    def _chance_of_early(self, point: Point, rows: Tally) -> Array:
        """The probability that each row's failures belong to the early component."""

        def log_chance(part: Component) -> Values:
            if rows.upper is None:
                return part.log_density(rows.time, point, rows.covariates)
            return part.log_interval_probability(np.log(rows.time), np.log(rows.upper), point, rows.covariates)

        with ignoring_overflow():
            early, late = (np.nan_to_num(log_chance(part), nan=-np.inf) for part in (self.early, self.late))
            return np.asarray(special.expit(point[SHARE.name] + early - late))

    def components(self, sample: Sample) -> list[tuple[Law, Real]]:
        return [(self.early, 1.0), (self.late, 1.0)]

    def is_in_order(self, point: Point) -> Values:
        return self.early.log_quantile(0.5, point) <= self.late.log_quantile(0.5, point)

    def counterpart(self, name: str) -> tuple[str, float]:
        return self._counterparts.get(name, (name, 1.0))

    def in_order(self, point: Point) -> Point:
        swap = self.early.log_quantile(0.5, point) > self.late.log_quantile(0.5, point)
        swapped = {name: sign * point[other] for name, (other, sign) in self._counterparts.items()}
        return {**point, **{name: np.where(swap, value, point[name]) for name, value in swapped.items()}}
