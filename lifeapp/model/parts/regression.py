"""What terms do to a law. Each kind has one linear predictor, η = Σ β_j·x_j, over the columns of the design matrix.

    Accelerated           S(t | x) = S₀(t·exp η)          a unit ages faster, as in R's `survreg`
    ProportionalHazards   H(t | x) = H₀(t)·exp η
    ProportionalOdds      F/S (t | x) = F₀/S₀ (t)·exp η
    Varying               link(θ | x) = link(θ) + η       for any one parameter θ

Source: Kalbfleisch and Prentice (2002); Bennett (1983) for the odds.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lifeapp.model.batch import NO_COVARIATES, Batch, Covariates
from lifeapp.model.law import Hazards, Law, Shift, Wrapper, unshifted
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.search.sample import Axes, Axis, Sample, TimeSummary
from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow
from lifeapp.numerics.logspace import Curve, log_expm1, log_softplus
from lifeapp.numerics.tolerances.covariates import STRAIGHT

# With more distinct conditions than this, the first and last times are taken under the mean conditions.
_FEW_CONDITIONS = 12
# The values of log H, from the far lower tail to the upper, at which a law is probed for a straight line.
_PROBES = (-8.0, -3.0, 0.0, 2.0)


class Coefficient(NamedTuple):
    """Adds sign × parameter × the covariate `column` to a linear predictor."""

    parameter: Parameter
    column: str
    sign: float = 1.0


def span(x: Real) -> float:
    """How far a covariate ranges: the unit in which its coefficient is searched for. Never 0."""
    return float(np.ptp(x)) or float(np.abs(x).max()) or 1.0


class Regression(Wrapper):
    """A law with one linear predictor. A covariate that is not given is at its reference, where x = 0."""

    def __init__(self, inner: Law, coefficients: Sequence[Coefficient]) -> None:
        super().__init__(inner, *(each.parameter for each in coefficients))
        self.coefficients = coefficients
        self._names = [each.parameter.name for each in coefficients]

    def predictor(self, point: Point, covariates: Covariates) -> Values:
        given = (each for each in self.coefficients if each.column in covariates)
        summands = (sign * point[parameter.name] * covariates[column] for parameter, column, sign in given)
        return sum(summands, next(summands, 0.0))

    def log_age(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return self.inner.log_age(log_time, point, covariates)

    def _design_matrix(self, sample: Sample) -> Array:
        """With the coefficients' signs, and shaped (data sets, rows, coefficients)."""
        return np.stack([sign * sample.covariates[column] for _, column, sign in self.coefficients], axis=-1)

    def _mean_predictor(self, sample: Sample, x: Array) -> "_MeanPredictor":
        return _MeanPredictor(sample, {name: sample.mean(x[..., k]) for k, name in enumerate(self._names)})

    def _own_axes(self, x: Array) -> Axes:
        """Axes on which the centred design matrix has uncorrelated columns, by Cholesky's factor of its covariance."""
        names, x = self._names, x.reshape(-1, len(self._names))
        if len(names) == 1:
            only = Axis(names[0], 0.0, 1 / span(x))
            return lambda point, sets: iter([only])
        covariance = np.cov(x.T, bias=True)
        variances = np.diag(covariance)
        # The ridge keeps a constant column from stopping the search.
        ridge = np.diag(1e-12 * variances + (variances == 0))
        # A two-level factor's span is two standard deviations.
        root = 2 * np.linalg.cholesky(covariance + ridge).T

        def axes(point: Point, sets: Array | None) -> Iterator[Axis]:
            for k in reversed(range(len(names))):
                later = sum((root[k, j] * point[names[j]] for j in range(k + 1, len(names))), 0.0)
                yield Axis(names[k], -later / root[k, k], 1 / root[k, k])

        return axes

    def _for_longer_lives(self, point: Point, log_factor: Values, parameters: Sequence[Parameter]) -> Point:
        return {**point, **{each.name: each.for_longer_lives(point, log_factor) for each in parameters}}


class _MeanPredictor(NamedTuple):
    """η at the mean conditions of each data set's failures. A search is centred there, not on the references."""

    sample: Sample
    means: Mapping[str, Array]

    def __call__(self, point: Point, sets: Array | None) -> Values:
        return sum(point[name] * self.sample.pick(mean, sets) for name, mean in self.means.items())


def _in_turn(*several: Axes) -> Axes:
    return lambda point, sets: (axis for axes in several for axis in axes(point, sets))


class Accelerated(Regression):
    """η is the log of the rate of ageing."""

    def __init__(self, inner: Law, coefficients: Sequence[Coefficient]) -> None:
        super().__init__(inner, coefficients)
        self.multiplier = inner.multiplier

    def hazards(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Hazards:
        return self.inner.hazards(log_time + self.predictor(point, covariates), point, covariates)

    def log_time_at(self, log_cumulative: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return self.inner.log_time_at(log_cumulative, point, covariates) - self.predictor(point, covariates)

    def log_age(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return log_time + self.predictor(point, covariates)

    def point_under(self, point: Point, covariates: Covariates) -> Point:
        moved = self.inner.point_under(point, covariates)
        return self._for_longer_lives(moved, -self.predictor(point, covariates), self.inner.parameters)

    @property
    def has_closed_mean(self) -> bool:
        return self.inner.has_closed_mean

    def log_mean(self, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return self.inner.log_mean(point, covariates) - self.predictor(point, covariates)

    def axes(self, sample: Sample) -> Axes:
        x = self._design_matrix(sample)
        mean_predictor = self._mean_predictor(sample, x)
        conditions, firsts, lasts = self._extremes_by_condition(sample, x)

        def of_ages(point: Point, sets: Array | None) -> TimeSummary:
            plain, shift = sample.summary(point, sets), mean_predictor(point, sets)
            first, centre, last = (log_time + shift for log_time in plain[:3])
            if len(conditions):
                shifts = sum(np.multiply.outer(point[name], conditions[:, k]) for k, name in enumerate(self._names))
                first = np.min(sample.pick(firsts, sets) + shifts, axis=-1)
                last = np.max(sample.pick(lasts, sets) + shifts, axis=-1)
            return plain._replace(first=first, centre=centre, last=last)

        return _in_turn(self._own_axes(x), self.inner.axes(sample.aged(of_ages, self.log_age)))

    def _extremes_by_condition(self, sample: Sample, x: Array) -> tuple[Array, Array, Array]:
        """The distinct rows of x, and each one's first failure and oldest unit; none where they are too many."""
        x, none = x + 0.0, np.zeros(0)
        if sample.of_ages or len(np.unique(x[0, :200], axis=0)) > _FEW_CONDITIONS:
            return none, none, none
        conditions = np.unique(x.reshape(-1, x.shape[-1]), axis=0) if x.shape[-1] > 1 else np.unique(x)[:, None]
        if len(conditions) > _FEW_CONDITIONS:
            return none, none, none
        firsts, lasts = zip(*(sample.extremes((x == each).all(axis=-1)) for each in conditions), strict=True)
        return conditions, np.stack(firsts, axis=-1), np.stack(lasts, axis=-1)


class Proportional(Regression):
    """η is added to g(log H), where g is `linked` and its inverse `unlinked`."""

    @staticmethod
    def linked(log_cumulative: Real) -> Curve:
        raise NotImplementedError

    @staticmethod
    def unlinked(value: Real) -> Curve:
        raise NotImplementedError

    def moved(self, log_cumulative: Real, predictor: Real) -> Curve:
        """log H once η is added, and the log of its derivative in log H₀."""
        linked, inner_slope = self.linked(log_cumulative)
        moved, outer_slope = self.unlinked(linked + predictor)
        # Where H₀ is 0 or infinite the two slopes are not numbers, and H changes as H₀ does.
        return moved, np.where(np.isinf(linked), 0.0, inner_slope + outer_slope)

    def hazards(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Hazards:
        own = self.inner.hazards(log_time, point, covariates)
        log_cumulative, log_slope = self.moved(own.log_cumulative, self.predictor(point, covariates))
        return Hazards(log_cumulative, own.log_slope + log_slope)

    def log_time_at(self, log_cumulative: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        own = self.moved(log_cumulative, -self.predictor(point, covariates))[0]
        return self.inner.log_time_at(own, point, covariates)

    def point_under(self, point: Point, covariates: Covariates) -> Point:
        """Where g(log H₀) is a straight line in log t, η stretches time. Otherwise the family holds no such law."""
        predictor, point = self.predictor(point, covariates), self.inner.point_under(point, covariates)
        own = [each for each in self.inner.parameters if each.role not in ("coefficient", "threshold")]
        if self.multiplier:
            return {**point, self.multiplier.parameter: point[self.multiplier.parameter] + predictor}
        slope = self.straight_slope({**point, "threshold": -np.inf} if self._has_threshold else point)
        moved = self._for_longer_lives(point, -predictor / slope, own)
        return {**moved, **{each.name: np.where(np.isnan(slope), np.nan, moved[each.name]) for each in own}}

    @property
    def _has_threshold(self) -> bool:
        return any(each.role == "threshold" for each in self.inner.parameters)

    def straight_slope(self, point: Point) -> Values:
        """The slope of g(log H₀) against log t, if it is the same at every age; else NaN."""
        with ignoring_overflow():
            probed = (self.inner.hazards(self.inner.log_time_at(height, point), point) for height in _PROBES)
            first, *others = (each.log_slope + self.linked(each.log_cumulative)[1] for each in probed)
            is_straight = np.all([np.abs(other - first) < STRAIGHT for other in others], axis=0)
            return np.where(is_straight, np.exp(first), np.nan)

    def axes(self, sample: Sample) -> Axes:
        x = self._design_matrix(sample)
        mean_predictor = self._mean_predictor(sample, x)

        def at_reference(point: Point, sets: Array | None) -> TimeSummary:
            plain = sample.summary(point, sets)
            return plain._replace(log_cumulative=self.moved(plain.log_cumulative, -mean_predictor(point, sets))[0])

        return _in_turn(self._own_axes(x), self.inner.axes(sample.aged(at_reference)))


class ProportionalHazards(Proportional):
    def __init__(self, inner: Law, coefficients: Sequence[Coefficient]) -> None:
        super().__init__(inner, coefficients)
        if inner.multiplier and inner.multiplier.of == "log_survival":
            self.multiplier = inner.multiplier

    @staticmethod
    def linked(log_cumulative: Real) -> Curve:
        return log_cumulative, 0.0

    @staticmethod
    def unlinked(value: Real) -> Curve:
        return value, 0.0

    def moved(self, log_cumulative: Real, predictor: Real) -> Curve:
        return log_cumulative + predictor, 0.0

    def point_under(self, point: Point, covariates: Covariates) -> Point:
        if not self.inner.levels:
            return super().point_under(point, covariates)
        moved, predictor = self.inner.point_under(point, covariates), self.predictor(point, covariates)
        return {**moved, **{name: moved[name] + predictor for name in self.inner.levels}}

    def log_tail_index(self, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return self.inner.log_tail_index(point, covariates) + self.predictor(point, covariates)


class ProportionalOdds(Proportional):
    """The odds of failure are F/S = exp(H) − 1."""

    linked = staticmethod(log_expm1)  # type: ignore[assignment]
    unlinked = staticmethod(log_softplus)  # type: ignore[assignment]


class _Shifted(Mapping[str, Values]):
    """A view of a point with one parameter moved. It sees what a search enters later."""

    def __init__(self, point: Point, name: str, shift: Values) -> None:
        self._point, self._name, self._shift = point, name, shift

    def __getitem__(self, name: str) -> Values:
        return self._point[name] + self._shift if name == self._name else self._point[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._point)

    def __len__(self) -> int:
        return len(self._point)


class Varying(Regression):
    """The inner law at each unit's own value of the parameter `name`. All that the inner law can do, this can."""

    def __init__(self, inner: Law, name: str, coefficients: Sequence[Coefficient]) -> None:
        super().__init__(inner, coefficients)
        self.name, self.levels = name, inner.levels
        self.has_singularities, self.is_exchangeable = inner.has_singularities, inner.is_exchangeable

    def moved(self, point: Point, covariates: Covariates) -> Point:
        return {**point, self.name: point[self.name] + self.predictor(point, covariates)}

    def hazards(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Hazards:
        return self.inner.hazards(log_time, self.moved(point, covariates), covariates)

    def log_time_at(self, log_cumulative: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return self.inner.log_time_at(log_cumulative, self.moved(point, covariates), covariates)

    def point_under(self, point: Point, covariates: Covariates) -> Point:
        return self.inner.point_under(self.moved(point, covariates), covariates)

    def log_tail_index(self, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return self.inner.log_tail_index(self.moved(point, covariates), covariates)

    @property
    def has_closed_mean(self) -> bool:
        return self.inner.has_closed_mean

    def log_mean(self, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return self.inner.log_mean(self.moved(point, covariates), covariates)

    def log_remaining(self, age: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        return self.inner.log_remaining(age, self.moved(point, covariates), covariates)

    def components(self, sample: Sample) -> list[tuple[Law, Real]]:
        return self.inner.components(sample) if self.is_exchangeable else super().components(sample)

    def trial_points(self, sample: Sample, coefficients: Point) -> list[Point]:
        own = {name: coefficients.get(name, 0.0) for name in self._names}
        return [{**group, **own} for group in self.inner.trial_points(sample, coefficients)]

    def is_singular(self, point: Point, batch: Batch, shift: Shift = unshifted) -> Array:
        return self.inner.is_singular(point, batch, lambda at, rows: self.moved(shift(at, rows), rows))

    def is_in_order(self, point: Point) -> Values:
        return self.inner.is_in_order(point)

    def counterpart(self, name: str) -> tuple[str, float]:
        return self.inner.counterpart(name)

    def in_order(self, point: Point) -> Point:
        """Coefficients go with their parameter. NaN where the other component has none to take their place."""
        if not self.is_exchangeable:
            return point
        kept, (other, sign) = self.is_in_order(point), self.counterpart(self.name)
        swapped = {name: sign * point.get(other + name.removeprefix(self.name), np.nan) for name in self._names}
        own = {name: np.where(kept, point[name], swapped[name]) for name in self._names}
        return {**self.inner.in_order(point), **own}

    def axes(self, sample: Sample) -> Axes:
        """The inner law's axes place the parameter's value under the mean conditions."""
        x = self._design_matrix(sample)
        own, mean_predictor = self._own_axes(x), self._mean_predictor(sample, x)
        if any(each.name == self.name and each.role == "threshold" for each in self.parameters):
            return _in_turn(own, self.inner.axes(self._against_threshold(sample, mean_predictor)))
        inner = self.inner.axes(sample)
        time_power = self.coefficients[0].parameter.time_power or 0

        def axes(point: Point, sets: Array | None) -> Iterator[Axis]:
            unit: Real = 1.0
            if time_power:
                data = sample.summary(point, sets)
                unit = np.exp(time_power * (data.centre + np.minimum(data.log_spread, 0)))
            for axis in own(point, sets):
                yield axis._replace(gain=axis.gain * unit)
            shift = mean_predictor(point, sets)
            for axis in inner(_Shifted(point, self.name, shift), sets):
                yield axis._replace(offset=axis.offset - shift) if axis.name == self.name else axis

        return axes

    def _against_threshold(self, sample: Sample, mean_predictor: _MeanPredictor) -> Sample:
        """A threshold that is exp(η) times as large bounds the search as ages that are exp(η) times as small do."""

        def of_ages(point: Point, sets: Array | None) -> TimeSummary:
            plain, shift = sample.summary(point, sets), mean_predictor(point, sets)
            return plain._replace(first=plain.first - shift, centre=plain.centre - shift, last=plain.last - shift)

        return sample.aged(of_ages, lambda log_time, point, covariates: log_time - self.predictor(point, covariates))
