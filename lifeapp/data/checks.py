"""What makes columns life data, and the refusal that names the first row at fault."""

from typing import Any, NamedTuple

import numpy as np

from lifeapp.data.columns import TIMES, Coded, RowError, label_of, labels, numbers
from lifeapp.errors import InputError, shortened
from lifeapp.numerics.arrays import Array

# A start and the stop before it may have been computed in two ways, and differ in their last digits.
_ROUNDING = 1e-12


def plain_columns(given: dict[str, Any], unit: str | None) -> tuple[dict[str, Array], str | None]:
    """The columns as arrays, and their unit of time."""
    columns, in_days = {}, {}
    for name, values in given.items():
        if name in ("group", "id"):
            columns[name] = labels(name, values, spelt=str if name == "group" else label_of)
            if not isinstance(values, Coded) or None in values.kinds:
                _refuse(np.equal(columns[name], np.array(None)), name, columns[name], "it is blank")
        elif name == "mode":
            columns[name] = labels(name, values)
            columns[name][columns[name] == ""] = None
        else:
            columns[name], in_days[name] = numbers(name, values)
    if not any(in_days.values()):
        return columns, unit
    for name in TIMES:
        if name in columns and not in_days[name] and np.nan_to_num(columns[name], posinf=0).any():
            raise InputError(f"Column '{name}' holds plain numbers beside durations. Give all times in one way.")
    if unit not in (None, "days"):
        raise InputError(f"Durations are counted in days, but the unit is '{shortened(unit)}'. Give plain numbers.")
    return columns, "days"


def require_same_length(columns: list[tuple[str, Array]]) -> None:
    if len({len(values) for _, values in columns}) > 1:
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in columns)
        raise InputError(f"The columns differ in length: {shortened(lengths, 300)}.")
    if not any(len(values) for _, values in columns):
        raise InputError("The data have no rows.")


def _refuse(bad: Array, name: str, values: Array, problem: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        blank = values[row] is None or values[row] != values[row]
        raise RowError(row, name, "it is blank" if blank else problem.format(f"{values[row]:.10g}"))


def _require_times(name: str, values: Array) -> None:
    _refuse(~((values >= 0) & (values < np.inf)), name, values, "{} is not a time; times are finite and not negative")


def require_whole(name: str, values: Array) -> None:
    whole = (values >= 0) & (values < np.inf) & (values == np.floor(values))
    _refuse(~whole, name, values, "{} is not a whole number of units")


def blank_as(values: Array, meaning: float) -> Array:
    blank = np.isnan(values)
    return np.where(blank, meaning, values) if blank.any() else values


def _ends(columns: dict[str, Array]) -> tuple[Array, Array]:
    if "time" in columns:
        if "lower" in columns or "upper" in columns:
            raise InputError("Give either 'time', or 'lower' and 'upper', not both.")
        lower = upper = columns["time"]
        _require_times("time", lower)
        if (status := columns.get("status")) is not None:
            _refuse((status != 0) & (status != 1), "status", status, "{} is neither 1 (failed) nor 0 (still working)")
            upper = np.where(status == 1, lower, np.inf)
        _refuse(upper == 0, "time", lower, "a failure time of {} is impossible; it must be above zero")
        return lower, upper
    if "lower" not in columns or "upper" not in columns:
        raise InputError("The data need a 'time' column, or both 'lower' and 'upper'.")
    if "status" in columns:
        raise InputError("'status' goes with 'time'. With 'lower' and 'upper', a blank upper marks a survivor.")
    _refuse(np.isnan(columns["lower"]) & np.isnan(columns["upper"]), "lower", columns["lower"], "it is blank")
    lower, upper = blank_as(columns["lower"], 0), blank_as(columns["upper"], np.inf)
    _require_times("lower", lower)
    _refuse(upper < lower, "upper", upper, "{} is before the interval's start")
    _refuse(upper == 0, "upper", upper, "a failure time of {} is impossible; it must be above zero")
    return lower, upper


def checked_rows(columns: dict[str, Array]) -> dict[str, Array]:
    lower, upper = _ends(columns)
    rows = {"lower": lower, "upper": upper, "count": np.ones(len(lower))}
    if "count" in columns:
        require_whole("count", columns["count"])
        rows["count"] = columns["count"]
    if "entry" in columns:
        entry = rows["entry"] = blank_as(columns["entry"], 0)
        _require_times("entry", entry)
        # A unit that entered working, and was found failed at its first inspection, failed after its entry.
        lower = rows["lower"] = np.where((lower == 0) & (upper < np.inf), entry, lower)
        _refuse((entry > lower) | (entry >= upper), "entry", entry, "entry at {} is not before the row's own time")
    if "cutoff" in columns:
        rows["cutoff"] = _checked_cutoff(blank_as(columns["cutoff"], np.inf), upper)
    if "weight" in columns:
        weight = rows["weight"] = columns["weight"]
        is_positive = (weight > 0) & (weight < np.inf)
        _refuse(~is_positive, "weight", weight, "{} is not a weight; weights are finite and above zero")
    if "stress" in columns:
        stress = rows["stress"] = columns["stress"]
        _refuse(~np.isfinite(stress), "stress", stress, "{} is not a stress level")
    return rows | {name: columns[name] for name in ("group", "mode", "id") if name in columns}


def _checked_cutoff(cutoff: Array, upper: Array) -> Array:
    """A row with a cutoff is in the data only because it failed by then."""
    survived = (upper == np.inf) & (cutoff < np.inf)
    problem = "a cutoff of {} says that the unit failed by then, but it is listed as still working; leave it blank"
    _refuse(survived, "cutoff", cutoff, problem)
    problem = "a cutoff of {} says that the unit failed by then, but the row's own time is later"
    _refuse(cutoff < upper, "cutoff", cutoff, problem)
    return cutoff


class BrokenEpisode(NamedTuple):
    """Two rows of one unit, by their places, that cannot be parts of one life."""

    earlier: int
    later: int
    problem: str

    def message(self, unit: str, earlier_row: int, later_row: int) -> str:
        return (
            f"Rows {earlier_row} and {later_row} of '{shortened(unit)}' cannot be episodes of one life: "
            f"{self.problem}. Correct them, or read the rows as 'related' if a unit can have several events."
        )


def broken_episode(units: Array, entry: Array | None, lower: Array, upper: Array) -> BrokenEpisode | None:
    """None if each unit's rows are spans that do not overlap, of which only the last may end in failure."""
    entry = np.zeros(len(units)) if entry is None else entry
    order = np.lexsort((lower, entry, units))
    earlier, later = order[:-1], order[1:]
    faults = {
        "they overlap in time": entry[later] < lower[earlier] * (1 - _ROUNDING),
        "the first ends in failure": upper[earlier] < np.inf,
    }
    for problem, pairs in faults.items():
        broken = np.flatnonzero(pairs & (units[earlier] == units[later]))
        if broken.size:
            return BrokenEpisode(int(earlier[broken[0]]), int(later[broken[0]]), problem)
    return None
