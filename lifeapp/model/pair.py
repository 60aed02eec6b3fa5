"""Two independent samples, X and Y, as one model of one table, so that a quantity may depend on both.

X's parameters keep their names, and Y's own are `Y.scale` and so on. A shared parameter stands once. A column of the
table says whose each row is, and the likelihood is then the product of the two.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, shortened
from lifeapp.model.batch import MODE, NO_COVARIATES, UNKNOWN_MODE, Batch, Covariates, Tally
from lifeapp.model.law import Hazards, Law, Shift, Start, unshifted
from lifeapp.model.model import Model
from lifeapp.model.parameters import Point
from lifeapp.model.parts.component import Component
from lifeapp.model.search.sample import Axes, Axis, Sample
from lifeapp.numerics.arrays import Array, Real, Values

SECOND = "Y"
# The column that is 1 in Y's rows.
IS_SECOND = "the second sample"
# Beyond this many pairs of the two laws' starts, each start is taken with only one of the other's.
_MOST_STARTS = 9


class Pair(Law):
    """Both laws read every row, and each row keeps the values of its own."""

    def __init__(self, first: Law, second: Component) -> None:
        self.first, self.second = first, second
        own = (each for each in second.parameters if each.component == SECOND)
        self.parameters = (*first.parameters, *own)
        self.has_singularities = first.has_singularities or second.inner.has_singularities

    def hazards(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Hazards:
        is_second = np.asarray(covariates.get(IS_SECOND, 0)) > 0
        both = (law.hazards(log_time, point, covariates) for law in (self.second, self.first))
        return Hazards(*(np.where(is_second, y, x) for y, x in zip(*both, strict=True)))

    def log_interval_probability(
        self, log_lower: Real, log_upper: Real, point: Point, covariates: Covariates
    ) -> Values:
        x = self.first.log_interval_probability(log_lower, log_upper, point, covariates)
        y = self.second.inner.log_interval_probability(log_lower, log_upper, self.second.own(point), covariates)
        return np.where(covariates[IS_SECOND] > 0, y, x)

    def _samples(self, sample: Sample) -> tuple[Sample, Sample]:
        is_second = sample.covariates[IS_SECOND]
        return sample.only(1 - is_second, 1 - is_second), sample.only(is_second, is_second)

    def axes(self, sample: Sample) -> Axes:
        """X's, and then those of Y's own parameters. A sample without rows has nothing free, and needs none."""
        x, y = self._samples(sample)
        of_x = self.first.axes(x) if x.units.any() else lambda *_: iter(())
        of_y = self.second.axes(y) if y.units.any() else lambda *_: iter(())
        shared = {name for name, outer in self.second.names.items() if name == outer}

        def axes(point: Point, sets: Array | None) -> Iterator[Axis]:
            for axis in of_x(point, sets):
                if axis.name in shared and axis.ceiling is not None:
                    first_failure = np.minimum(axis.ceiling, y.first_age(point, sets))
                    yield axis._replace(offset=first_failure, ceiling=first_failure)
                else:
                    yield axis
            yield from (axis for axis in of_y(point, sets) if axis.name not in shared)

        return axes

    def starts(self, sample: Sample) -> list[Start]:
        x, y = (law.starts(own) for law, own in zip((self.first, self.second), self._samples(sample), strict=True))
        if len(x) * len(y) <= _MOST_STARTS:
            return [{**of_y, **of_x} for of_x, of_y in product(x, y)]
        return [{**y[at % len(y)], **x[at % len(x)]} for at in range(max(len(x), len(y)))]

    def is_singular(self, point: Point, batch: Batch, shift: Shift = unshifted) -> Array:
        def of_sample(flag: int) -> Batch:
            def kept(rows: Tally) -> Tally:
                is_own = rows.covariates[IS_SECOND] == flag
                return replace(rows, failed=rows.failed * is_own, survived=rows.survived * is_own)

            return batch.mapped(kept)

        in_x = self.first.is_singular(point, of_sample(0))
        return np.asarray(in_x | self.second.inner.is_singular(self.second.own(point), of_sample(1)))


class PairModel(Model):
    """It has the keys of X's model, which is `first`. Its quantities are those of X, and the parameters of both."""

    first: Model
    second: Model
    shared: tuple[str, ...] = ()

    @staticmethod
    def of(x: Model, y: Model, shared: Sequence[str] = ()) -> "PairModel":
        """Both must be settled by their data."""
        check_shared(x, y, shared)
        fixed = x.fixed | {f"{SECOND}.{name}": value for name, value in y.fixed.items()}
        keys = {name: getattr(x, name) for name in Model.model_fields}
        return PairModel.parse(keys | {"fixed": fixed, "first": x, "second": y, "shared": shared})

    @cached_property
    def _second_law(self) -> Component:
        return Component(SECOND, self.second.law, self.shared)

    @cached_property
    def law(self) -> Law:
        return Pair(self.first.law, self._second_law)

    @cached_property
    def law_in_use(self) -> Law:
        return self.first.law_in_use

    @property
    def second_names(self) -> Mapping[str, str]:
        """What each of Y's parameters is called here."""
        return self._second_law.names

    def first_point(self, point: Point) -> Point:
        return {name: point[name] for name in self.first.parameters}

    def second_point(self, point: Point) -> Point:
        """Under Y's own names."""
        return self._second_law.own(point)

    def for_data(self, data: LifeData) -> Model:
        return self

    def covariates_of(self, data: LifeData) -> dict[str, Array]:
        """The rows of `joined_rows` hold what the laws read, ready made."""
        return dict(data.covariates)


def check_shared(x: Model, y: Model, shared: Sequence[str]) -> None:
    for name in shared:
        for label, model in (("X", x), (SECOND, y)):
            if name not in model.free:
                free = shortened(", ".join(model.free) or "none", 200)
                raise InputError(f"'{shortened(name)}' cannot be shared: {label} does not estimate it. It has: {free}.")
        if reason := _why_not_shared(x, y, name):
            raise InputError(f"'{name}' cannot be shared: {reason}.")


def can_share(x: Model, y: Model) -> list[str]:
    return [name for name in x.free if name in y.free and not _why_not_shared(x, y, name)]


def _why_not_shared(x: Model, y: Model, name: str) -> str | None:
    """Of a parameter that is free in both."""
    in_x, in_y = x.parameters[name], y.parameters[name]
    if (in_x.link, in_x.time_power, in_x.range) != (in_y.link, in_y.time_power, in_y.range):
        return "it means one thing in X's model and another in Y's"
    if in_x.role == "threshold" and any(model.has_conditions or model.modes for model in (x, y)):
        return "with covariates, a stress or failure modes, the first failure does not bound a common threshold"
    return None


def _side_by_side(columns: Sequence[Covariates], shapes: Sequence[tuple[int, ...]]) -> dict[str, Array]:
    """Where a sample lacks a column, its law does not read it."""
    return {
        name: np.concatenate(
            [
                own.get(name, float(UNKNOWN_MODE if name == MODE else 0)) + np.zeros(shape)
                for own, shape in zip(columns, shapes, strict=True)
            ],
            axis=-1,
        )
        for name in dict.fromkeys(name for own in columns for name in own)
    }


def joined_rows(x: tuple[LifeData, Model], y: tuple[LifeData, Model]) -> LifeData:
    """The table of a `PairModel`. A model with nothing free needs no rows."""
    samples = [(data, model, flag) for flag, (data, model) in enumerate((x, y)) if model.free]

    def column(name: str, blank: float | None = None) -> Array | None:
        columns = [getattr(data, name) for data, *_ in samples]
        if all(values is None for values in columns):
            return None
        filled = (
            np.full(len(data), blank) if own is None else own for own, (data, *_) in zip(columns, samples, strict=True)
        )
        return np.concatenate(list(filled))

    read = [{**model.covariates_of(data), IS_SECOND: float(flag)} for data, model, flag in samples]
    return LifeData(
        lower=column("lower"),
        upper=column("upper"),
        count=column("count"),
        entry=column("entry", 0.0),
        cutoff=column("cutoff", np.inf),
        covariates=_side_by_side(read, [(len(data),) for data, *_ in samples]),
    )


def joined_batches(samples: Mapping[int, Batch]) -> Batch:
    """`joined_rows` for drawn data sets. The keys are 0 for X and 1 for Y."""

    def tally(kind: str) -> Tally | None:
        parts = {flag: rows for flag, batch in samples.items() if (rows := getattr(batch, kind)) is not None}
        if not parts:
            return None
        time, failed, survived = (
            np.hstack([getattr(rows, name) for rows in parts.values()]) for name in ("time", "failed", "survived")
        )
        read = [{**rows.covariates, IS_SECOND: float(flag)} for flag, rows in parts.items()]
        covariates = dict.fromkeys(names, 0 * time) | _side_by_side(read, [rows.time.shape for rows in parts.values()])
        ends = [rows.upper for rows in parts.values() if rows.upper is not None]
        return Tally(time, failed, survived, covariates, np.hstack(ends) if ends else None)

    names = [name for batch in samples.values() for name in batch.exact.covariates]
    exact = tally("exact")
    assert exact is not None
    return Batch(exact, tally("intervals"), tally("entries"), tally("cutoffs"))
