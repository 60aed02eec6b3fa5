"""A caller's lists, arrays and series as plain columns, without losing what their types say."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from lifeapp import limits
from lifeapp.errors import InputError, shortened
from lifeapp.numerics.arrays import Array

TIMES = ("time", "lower", "upper", "entry", "cutoff")
_DAY = np.timedelta64(1, "D")


class RowError(InputError):
    """A bad value. `row` counts from 0, so that a reader can name the file's own row instead."""

    def __init__(self, row: int, column: str, problem: str) -> None:
        super().__init__(f"Row {row + 1}, column '{column}': {problem}.")
        self.row, self.column, self.problem = row, column, problem


@dataclass(frozen=True)
class Coded:
    """A long column of labels as the few `kinds` that it holds, each text or None, and each row's place among them."""

    kinds: Sequence[str | None]
    places: Array

    def __getitem__(self, rows: Array | slice) -> "Coded":
        return Coded(self.kinds, self.places[rows])


def label_of(value: Any) -> str:
    """Labels are text, and a whole number is written without decimals."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def numbers(name: str, values: Any) -> tuple[Array, bool]:
    """Floats with NaN for what is missing or masked, and whether they are durations, which are counted in days."""
    column = _flat(name, values)
    if column.dtype == object:
        kinds = set(map(type, column))
        if any(issubclass(kind, datetime.timedelta | np.timedelta64) for kind in kinds):
            column = _durations(name, column)
        elif any(issubclass(kind, datetime.date | np.datetime64) for kind in kinds):
            raise _dates_refused(name)
    if column.dtype.kind == "M":
        raise _dates_refused(name)
    if column.dtype.kind == "c":
        raise InputError(f"Column '{name}' holds complex numbers.")
    if column.dtype.kind == "m":
        if name not in TIMES:
            raise InputError(f"Column '{name}' holds durations, where plain numbers belong.")
        return _days(name, column), True
    try:
        return column.astype(float), False
    except (TypeError, ValueError, OverflowError):
        return np.array([_number(name, row, value) for row, value in enumerate(column.tolist())]), False


def labels(name: str, values: Any, spelt: Any = label_of) -> Array:
    """Text, with None for what is missing."""
    if isinstance(values, Coded):
        return np.array(values.kinds, dtype=object).take(values.places)
    column = _flat(name, values, object)
    if set(map(type, column)) <= {str, type(None)}:
        return column.copy()
    return np.array([None if _is_missing(value) else spelt(value) for value in column], dtype=object)


def covariate_columns(given: Any) -> dict[str, Array]:
    """Floats where a column holds only numbers, and else text."""
    if not isinstance(given, Mapping) and not hasattr(given, "columns"):
        raise InputError("'covariates' should be a DataFrame, or a mapping from each name to its column.")
    columns = {}
    for key, values in given.items():
        if (name := str(key)) in columns:
            raise InputError(f"Two covariates are named '{shortened(name)}'.")
        columns[name] = _covariate(shortened(name), values)
    limits.enforce(len(columns), limits.COLUMNS, "covariates")
    return columns


def _covariate(name: str, values: Any) -> Array:
    if isinstance(values, Coded) or str(getattr(values, "dtype", "")) == "category":
        return labels(name, values)
    column = _flat(name, values, None if hasattr(values, "dtype") else object)
    if column.dtype.kind == "m":
        return _days(name, column)
    if column.dtype.kind not in "biuf":
        text = column.dtype != object or str in set(map(type, column))
        if text or not all(isinstance(value, Real | np.bool_) or _is_missing(value) for value in column):
            return labels(name, values)
    column = numbers(name, column)[0]
    if np.isinf(column).any():
        raise RowError(int(np.isinf(column).argmax()), name, "a covariate cannot be infinite")
    return column


def _flat(name: str, values: Any, dtype: Any = None) -> Array:
    # A masked array, told without loading np.ma.
    if hasattr(values, "recordmask"):
        if values.dtype.kind in "mM":
            values = values.filled(values.dtype.type("NaT"))
        else:
            values = np.where(np.ma.getmaskarray(values), np.array(None), values.data.astype(object))
    try:
        column = np.atleast_1d(np.asarray(values, dtype=dtype))
    except (TypeError, ValueError):
        raise InputError(f"Column '{name}' should be one flat list.") from None
    if column.ndim != 1:
        raise InputError(f"Column '{name}' should be one flat list.")
    limits.enforce(len(column), limits.ROWS, "rows")
    return column


def _is_missing(value: Any) -> bool:
    try:
        return value is None or value is np.ma.masked or bool(value != value)
    except (TypeError, ValueError):  # The NA of pandas is neither equal nor unequal to itself.
        return str(value) == "<NA>"


def _number(name: str, row: int, value: Any) -> float:
    try:
        return np.nan if _is_missing(value) else float(value)
    except (TypeError, ValueError, OverflowError):
        raise RowError(row, name, f"'{shortened(value)}' is not a number") from None


def _durations(name: str, column: Array) -> Array:
    for row, value in enumerate(column):
        if not isinstance(value, datetime.timedelta | np.timedelta64) and not _is_missing(value):
            raise RowError(row, name, f"'{shortened(value)}' has no unit, beside durations that have one")
    return np.array([None if _is_missing(value) else value for value in column], dtype="timedelta64[us]")


def _days(name: str, durations: Array) -> Array:
    if np.datetime_data(durations.dtype)[0] in ("Y", "M", "generic"):
        raise InputError(f"Column '{name}' holds durations of no fixed length in days. Give plain numbers and a unit.")
    return durations / _DAY


def _dates_refused(name: str) -> InputError:
    return InputError(
        f"Column '{name}' holds dates, and a date is no lifetime. Subtract each unit's start date, "
        "or give a table with both dates to lifeapp.read."
    )
