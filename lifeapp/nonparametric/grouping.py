"""Dividing the rows into groups by a column."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lifeapp import limits
from lifeapp.data.lifedata import LifeData
from lifeapp.data.reading.columns.triangle import RETURN_PERIOD, SHIPMENT_AGE
from lifeapp.errors import InputError, counted, joined, shortened
from lifeapp.model.pooling import heading_of
from lifeapp.model.terms import complete_column, follows_failure, is_missing, levels_of
from lifeapp.numerics.arrays import Array
from lifeapp.wording import Worded

# The label of the one group that there is without a column.
ALL = "all"
# Codes for sites or batches seldom run past this; ages, weights and doses nearly always do.
_MOST_NUMBERED_GROUPS = 20
# Two or three single units may be meant as groups. More labels than this, with under two units to each, name the units.
_FEW_GROUPS = 3
# As many curves as have colours of their own.
_HANDFUL = 7
ARM_HEADING = re.compile(r"(study|treatment)?[ _.]?arm|rx|trt|treat(ment)?([ _.]?group)?|therapy", re.IGNORECASE)


class Grouping(NamedTuple):
    """The rows that hold units, the labels in sorted order (numbers by size), and each row's place among them."""

    data: LifeData
    by: str | None
    labels: tuple[str, ...]
    codes: Array

    def rows(self, label: str) -> LifeData:
        return self.data if len(self.labels) == 1 else self.data.select(self.codes == self.labels.index(label))

    @property
    def failures(self) -> Array:
        """In each group."""
        return np.bincount(self.codes, self.data.count * ~self.data.is_survivor)

    @property
    def with_failures(self) -> list[str]:
        return [label for label, failures in zip(self.labels, self.failures, strict=True) if failures]

    def is_given_by(self, values: Array) -> bool:
        """Whether another column holds the same labels in the same rows."""
        return same_labels(self.labels, self.codes, *levels_of(values))

    def name(self, label: str) -> str:
        """A group in words: 'sex = 1'. A word under the plain heading 'group' speaks for itself."""
        if self.by is None:
            return Worded("All «units»")
        speaks = self.by.lower() == "group" and label[:1].isalpha()
        return shortened(label) if speaks else f"{shortened(self.by, 30)} = {shortened(label)}"


def _why_not_groups(values: Array, levels: int, units: int) -> str | None:
    if levels > _FEW_GROUPS and 2 * levels > units:
        return "it looks like an identifier or a measurement, and cannot divide them into groups."
    if values.dtype != object and levels > _MOST_NUMBERED_GROUPS:
        return (
            "it looks like a continuous measurement, not a set of groups. Use it as a covariate, or add a column that "
            "sorts it into a few bands. If the numbers are labels, write them as text, such as 'lot 7'."
        )
    return None


def explanatory_columns(data: LifeData) -> list[str]:
    """The covariates, but for those that record a failure or that the reader made to place a return in time."""
    bookkeeping = (RETURN_PERIOD, SHIPMENT_AGE) if RETURN_PERIOD in data.covariates else ()
    return [name for name in data.covariates if name not in bookkeeping and not follows_failure(data, name)]


def column_names(data: LifeData) -> list[str]:
    """Every column that could be asked for, each once: the groups' own first, under its heading if it has one."""
    names = explanatory_columns(data)
    for key, own in (("stress", data.stress), ("group", data.group)):
        if own is not None:
            names = list(dict.fromkeys([heading_of(data, own) or key, *names]))
    return names


def same_labels(labels: tuple[str, ...], codes: Array, other_labels: tuple[str, ...], other_codes: Array) -> bool:
    """Whether each row has the same label in both, though text and numbers sort differently."""
    places = {label: place for place, label in enumerate(labels)}
    return bool(np.array_equal(codes, np.array([places.get(label, -1) for label in other_labels])[other_codes]))


def usual_column(data: LifeData) -> str | None:
    """The one to show first: a trial's arms, the groups or the stresses, or else the first with a handful of values."""
    names = column_names(data)
    for name in sorted(names, key=lambda name: not ARM_HEADING.fullmatch(name)):
        values = data.covariate(name)
        gaps = is_missing(values)
        # The groups' own column is meant even with gaps, about which the page then asks.
        if not gaps.any() or (name == names[0] and data.group is not None):
            levels, most = len(levels_of(values[~gaps])[0]), _HANDFUL if data.group is None else limits.GROUPS
            if 1 < levels <= most and not _why_not_groups(values, levels, data.units):
                return name
    return None


def stratum_columns(data: LifeData) -> list[str]:
    """Those that could make strata: labels or whole numbers, each shared by a few rows or more."""
    columns = []
    for name in column_names(data):
        values = data.covariate(name)
        values = values[~is_missing(values)]
        is_whole = values.dtype == object or bool((values == np.round(values)).all())
        if is_whole and 1 < len(levels_of(values)[0]) <= data.count.sum() / 2:
            columns.append(name)
    return columns


def strata_of(data: LifeData, columns: Sequence[str]) -> Array | None:
    """Each row's stratum as a number from 0: one for each combination of the columns' values that occurs."""
    if not columns:
        return None
    strata = np.zeros(len(data), int)
    for column in columns:
        labels, codes = levels_of(complete_column(data, column))
        strata = np.unique(strata * len(labels) + codes, return_inverse=True)[1]
    # Matched pairs are strata, but a stratum of one unit compares nothing.
    if 2 * np.count_nonzero(np.bincount(strata, data.count) == 1) > data.count.sum():
        raise InputError(
            f"Within {strata_text(columns)} most units are alone, and can be compared with no other. "
            "Take a column with a few values, such as the site or the stage."
        )
    return strata


def stratum_rows(strata: Array | None) -> list[Any]:
    """What picks the rows of each stratum."""
    if strata is None:
        return [slice(None)]
    return np.split(np.argsort(strata, kind="stable"), np.cumsum(np.bincount(strata))[:-1])


def strata_text(columns: Sequence[str]) -> str:
    return "strata of " + joined(f"'{shortened(column)}'" for column in columns)


def grouped(data: LifeData, by: str | None) -> Grouping:
    """Refuses a column with gaps, an identifier and a measurement."""
    data = data if data.count.all() else data.select(data.count > 0)
    if by is None:
        return Grouping(data, None, (ALL,), np.zeros(len(data), int))
    values = complete_column(data, by)
    labels, codes = levels_of(values)
    if reason := _why_not_groups(values, len(labels), data.units):
        raise InputError(
            f"'{shortened(by)}' has {len(labels):,} different values among {counted(data.units, 'unit')}: {reason}"
        )
    limits.enforce(len(labels), limits.GROUPS, f"groups in '{shortened(by)}'")
    return Grouping(data, by, labels, codes)
