"""Rows packed for sums, of one data set or of many with one layout.

Each piece of a row's term has a tally of its own, in which equal rows are merged and weights are folded into the
numbers of units. So a tally no longer says which unit entered when, or whose cluster it is: `rows.py` does.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.model.rows import Rows, mean_weight
from lifeapp.numerics.arrays import Array, Values

# What a law reads of a unit besides its time, as numbers: its row of the design matrix, and its mode.
Covariates = Mapping[str, Values]
NO_COVARIATES: Mapping[str, Array] = MappingProxyType({})
STRESS, MODE = "stress", "mode"
# A mode is its place among the model's modes.
UNKNOWN_MODE = -1

# Past this many values, sorting to merge ties costs more than it saves.
_MERGE_UP_TO = 200_000
# Intervals are slower to sort, so they are merged only if the first so many of them show ties.
_PILOT = 100


@dataclass(frozen=True)
class Tally:
    """Arrays of shape (data sets, rows). `failed` and `survived` count units; a row may hold both, or neither.

    With `upper`, the failures lie in (time, upper].
    """

    time: Array
    failed: Array
    survived: Array
    covariates: Mapping[str, Array] = field(default_factory=dict)
    upper: Array | None = None

    def __getitem__(self, index: Any) -> "Tally":
        covariates = {name: values[index] for name, values in self.covariates.items()}
        upper = None if self.upper is None else self.upper[index]
        return Tally(self.time[index], self.failed[index], self.survived[index], covariates, upper)

    def unpacked(self) -> Rows:
        """As rows of a table. One that holds both failures and survivors becomes two."""
        if self.upper is not None:
            return Rows(self.time, self.upper, self.failed + self.survived, self.covariates)
        fails = self.failed > 0
        upper, count = np.where(fails, self.time, np.inf), np.where(fails, self.failed, self.survived)
        parts = [Rows(self.time, upper, count, self.covariates)]
        has_both = (fails & (self.survived > 0)).any(axis=0)
        if has_both.any():
            tied = self[:, has_both]
            parts.append(Rows(tied.time, tied.time + np.inf, tied.survived * (tied.failed > 0), tied.covariates))
        return Rows.joined(parts)


@dataclass(frozen=True)
class Batch:
    """Every unit is in `exact`, as a failure at a time or a survivor, or in `intervals`.

    A truncated one is also in `entries`, as a survivor at its entry; or in `cutoffs`, as a failure of unknown mode
    between its entry and its cutoff. The likelihood divides by those.
    """

    exact: Tally
    intervals: Tally | None = None
    entries: Tally | None = None
    cutoffs: Tally | None = None

    def __len__(self) -> int:
        return len(self.exact.time)

    def __getitem__(self, sets: Array | slice) -> "Batch":
        return self.mapped(lambda rows: rows[sets])

    def mapped(self, change: Callable[[Tally], Tally]) -> "Batch":
        """With each tally changed in the same way."""
        others = (rows and change(rows) for rows in (self.intervals, self.entries, self.cutoffs))
        return Batch(change(self.exact), *others)

    @property
    def kinds(self) -> frozenset[str]:
        """Those of `LifeData.kinds` that have a tally of their own."""
        tallies = {"interval": self.intervals, "entry": self.entries, "cutoff": self.cutoffs}
        return frozenset(kind for kind, rows in tallies.items() if rows is not None)

    def unpacked(self) -> Rows:
        assert not (self.entries or self.cutoffs), "A batch does not say which unit was truncated when."
        return Rows.joined([rows.unpacked() for rows in (self.exact, self.intervals) if rows])

    @property
    def width(self) -> int:
        """The number of times at which a distribution is evaluated, per data set."""
        tallies = filter(None, (self.exact, self.intervals, self.entries, self.cutoffs))
        return sum(rows.time.shape[1] * (1 if rows.upper is None else 2) for rows in tallies)

    @cached_property
    def failures(self) -> Array:
        return self.exact.failed.sum(axis=1) + (self.intervals.failed.sum(axis=1) if self.intervals else 0)

    @property
    def typical_failures(self) -> float:
        """Roughly the curvature of a log-likelihood, and the number of terms that add to its rounding."""
        return max(float(self.failures.sum()) / len(self), 4.0)

    @staticmethod
    def of(data: LifeData, covariates: Mapping[str, Array] = NO_COVARIATES, counts: Array | None = None) -> "Batch":
        """The data alone; or, given counts of shape (data sets, rows), its rows under each set of counts."""
        alone = counts is None
        weights = data.count[None] if counts is None else counts
        if data.weight is not None:
            weights = weights * (data.weight / mean_weight(data))
        present = data.count > 0

        def rows(picked: Array, time: Array, failing: Array, upper: Array | None = None) -> Tally:
            index = slice(None) if picked.all() else picked
            weight = weights[:, index]

            def shared(values: Array) -> Array:
                return values[None, index] if alone else np.broadcast_to(values[index], weight.shape)

            failed = weight * failing[index]
            own = {name: shared(values) for name, values in covariates.items()}
            return Tally(shared(time), failed, weight - failed, own, None if upper is None else shared(upper))

        # A survivor at time 0 and an entry at time 0 say nothing.
        exact = rows(present & ~data.is_interval & (data.lower > 0), data.lower, data.is_exact)
        intervals = entries = cutoffs = None
        inspected = present & data.is_interval
        if inspected.any():
            intervals = rows(inspected, data.lower, inspected, data.upper)
        if data.cutoff is not None and "cutoff" in data.kinds:
            cut_off = present & (data.cutoff < np.inf)
            entry = np.zeros(len(data)) if data.entry is None else data.entry
            cutoffs = _of_unknown_mode(rows(cut_off, entry, cut_off, data.cutoff))
            present = present & ~cut_off
        if data.entry is not None and (late := present & (data.entry > 0)).any():
            entries = rows(late, data.entry, np.zeros(len(data), bool))
        batch = Batch(exact, intervals, entries, cutoffs)
        if alone and len(data) * max(1, len(covariates)) <= _MERGE_UP_TO:
            return batch.mapped(_merged)
        return batch

    @staticmethod
    def of_units(lower: Array, upper: Array, entry: Array, covariates: Covariates = NO_COVARIATES) -> "Batch":
        """Single units' rows (lower, upper], shaped (data sets, units). All data sets share `entry`."""
        columns = {name: np.broadcast_to(values, lower.shape) for name, values in covariates.items()}
        failed, survived = lower == upper, np.isinf(upper) & (lower > 0)
        inspected = (lower < upper) & np.isfinite(upper)
        # Rows that belong to another kind stay as empty copies of a time that the data set has.
        seen = np.where(np.isinf(upper), lower, upper)
        spare = seen.argmax(axis=1)[:, None]

        def only(members: Array, values: Array, otherwise: Array) -> Array:
            return np.where(members, values, np.take_along_axis(otherwise, spare, 1))

        def columns_of(members: Array) -> dict[str, Array]:
            return {name: only(members, values, values) for name, values in columns.items()}

        timed = failed | survived
        exact = _packed(Tally(only(timed, lower, seen), failed, survived, columns_of(timed)))
        intervals = entries = None
        if inspected.any():
            ends = only(inspected, upper, seen)
            intervals = _packed(Tally(lower * inspected, inspected, 0 * inspected, columns_of(inspected), ends))
        if (late := entry > 0).any():
            ones = np.ones((1, late.sum()))
            own = {name: values[:1, late] for name, values in columns.items()}
            entries = _packed(Tally(entry[None, late], 0 * ones, ones, own))[np.zeros(len(lower), int)]
        return Batch(exact, intervals, entries)

    def data(self, index: int = 0, modes: Sequence[str] = ()) -> LifeData:
        """One simulated data set, with each failure followed by the units withdrawn at it."""
        rows = self.exact[index]
        count = np.column_stack([rows.failed, rows.survived]).ravel()
        held = count > 0
        status = np.tile([1, 0], len(rows.time))[held]
        recorded = {name: values for name, values in rows.covariates.items() if name in (STRESS, MODE)}
        columns: dict[str, Any] = {name: np.repeat(values, 2)[held] for name, values in recorded.items()}
        if MODE in columns:
            codes = np.where(status, columns[MODE], UNKNOWN_MODE).astype(int)
            columns[MODE] = np.array([*modes, None], object)[codes]
        return LifeData(np.repeat(rows.time, 2)[held], status, count[held], **columns)


def _of_unknown_mode(rows: Tally) -> Tally:
    if MODE not in rows.covariates:
        return rows
    return replace(rows, covariates={**rows.covariates, MODE: np.full(rows.time.shape, float(UNKNOWN_MODE))})


def _merged(rows: Tally) -> Tally:
    """`_packed`, and quicker for one data set."""
    if rows.upper is not None:
        columns = [values[0, :_PILOT].tolist() for values in (rows.time, rows.upper, *rows.covariates.values())]
        is_worth_it = len(set(zip(*columns, strict=True))) < 0.8 * len(columns[0])
        return _packed(rows) if is_worth_it else rows
    if rows.covariates:
        has_ties = (np.diff(np.sort(rows.time[0])) == 0).any()
        return _packed(rows) if has_ties else rows[:, rows.time[0].argsort()]
    order = rows.time[0].argsort()
    time, failed, survived = (values.take(order, axis=1) for values in (rows.time, rows.failed, rows.survived))
    is_new = time[0, 1:] != time[0, :-1]
    if is_new.all():
        return Tally(time, failed, survived, rows.covariates)
    starts = np.concatenate([[0], is_new.nonzero()[0] + 1])
    failed, survived = np.add.reduceat(failed, starts, axis=1), np.add.reduceat(survived, starts, axis=1)
    return Tally(time.take(starts, axis=1), failed, survived, rows.covariates)


def _packed(rows: Tally) -> Tally:
    """Each data set's equal rows merged, and the shorter data sets filled up with empty rows."""
    keys = [rows.time, *rows.covariates.values(), *([] if rows.upper is None else [rows.upper])]
    order = np.lexsort(keys[::-1], axis=1)
    keys = [np.take_along_axis(values, order, 1) for values in keys]
    is_new = np.any([np.diff(values, axis=1, prepend=np.nan) != 0 for values in keys], axis=0)
    place = np.cumsum(is_new, axis=1) - 1
    sets, width = len(place), place.max() + 1
    columns = [np.repeat(values[:, -1:], width, axis=1) for values in keys]
    for column, values in zip(columns, keys, strict=True):
        np.put_along_axis(column, place, values, 1)
    flat = (place + width * np.arange(sets)[:, None]).ravel()
    failed, survived = (
        np.bincount(flat, np.take_along_axis(counts, order, 1).ravel(), sets * width).reshape(sets, width)
        for counts in (rows.failed, rows.survived)
    )
    covariates = dict(zip(rows.covariates, columns[1:], strict=False))
    return Tally(columns[0], failed, survived, covariates, None if rows.upper is None else columns[-1])
