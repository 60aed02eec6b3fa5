"""From a table whose columns have roles to life data."""

from dataclasses import replace
from typing import Any

import numpy as np

from lifeapp.data.checks import broken_episode
from lifeapp.data.columns import Coded
from lifeapp.data.lifedata import LifeData
from lifeapp.data.reading.cells.dates import days, read_dates
from lifeapp.data.reading.cells.numerals import Numerals, read_numbers
from lifeapp.data.reading.cells.status import Outcome
from lifeapp.data.reading.cells.table import distinct, folded, is_missing, listed, rows_listed, text
from lifeapp.data.reading.cells.units import DAYS, UNITS, unit_in
from lifeapp.data.reading.columns import outcomes, repeats, triangle
from lifeapp.data.reading.columns.column import is_gap
from lifeapp.data.reading.columns.findings import AT_ZERO, TIMES, Findings
from lifeapp.data.reading.columns.labels import covariates, labels
from lifeapp.data.reading.columns.sentence import first_rows, understood, unheeded
from lifeapp.data.reading.columns.tallies import tallies
from lifeapp.data.reading.options import Question
from lifeapp.errors import InputError, shortened
from lifeapp.numerics.arrays import Array

# Rows of life data: `lower`, `upper`, and under `row` their places in the table, unless they are its rows.
Rows = dict[str, Array]


def life_data(findings: Findings) -> LifeData | None:
    """The data, or None if there are bad cells."""
    findings.settle_decimal()
    shared: dict[str, Any] = tallies(findings)
    for column in findings.having("entry", "stress"):
        role = findings.roles[column]
        shared[role] = np.nan_to_num(findings.numbers(column, blank=role == "entry").values)
    shared |= _weights_and_cutoffs(findings)
    if groups := findings.having("group"):
        shared["group"] = labels(findings, groups, "group")
    part = _lifetimes(findings, shared)
    row, returned, age = part.pop("row", slice(None)), part.pop("returned", None), part.pop("age", None)
    if (modes := outcomes.modes(findings)) is not None:
        shared["mode"] = modes
    columns: dict[str, Any] = {name: values[row] for name, values in shared.items()} | part
    _check_entry(findings, columns, row)
    _settle_unit(findings)
    columns |= _units(findings, columns, row)
    findings.doubt_layout()
    if findings.bad_cells:
        return None
    _doubt_lost_survivors(findings, columns)
    kept = {name: values[row] for name, values in covariates(findings, shared).items()}
    if returned is not None and age is not None:
        kept |= {triangle.RETURN_PERIOD: returned, triangle.SHIPMENT_AGE: age}
    elif others := findings.table.headed(findings.having("covariate"), 8):
        findings.note("columns_unused", f"Other columns, kept as covariates: {others}.")
    data = LifeData(**columns, covariates=kept, unit=findings.unit or None)
    data.notes = (understood(findings, data), *unheeded(findings, data), *findings.notes)
    findings.first_rows = first_rows(findings, data, np.arange(len(findings.table.rows))[row], columns.get("removed"))
    return data


def _weights_and_cutoffs(findings: Findings) -> Rows:
    columns = {}
    for column in findings.having("weight"):
        columns["weight"] = findings.numbers(column).values
        findings.refuse(columns["weight"] <= 0, column, "{} is no weight; a weight is above zero")
    for column in findings.having("cutoff"):
        columns["cutoff"] = findings.numbers(column, blank=True, endless=True).values
    return columns


def _units(findings: Findings, columns: dict[str, Any], row: Array | slice) -> dict[str, Any]:
    """The labels of the units, and what it means where one has several rows."""
    repeated, table = findings.options.repeated, findings.table
    if repeated == "separate":
        findings.note("repeated", "Each row was read as a «unit» of its own, as asked.")
        return {}
    if not findings.having("id"):
        if repeated:
            raise Question("Which column says whose each row is?", "roles", "COLUMN=id")
        return {}
    (column,) = findings.having("id")
    cells, name = table.columns[column], table.name(column)
    if not repeated and not len(repeats.repeated_rows(cells)):
        return {}
    kinds, places = distinct(cells)
    nameless = np.array([is_missing(kind) for kind in kinds])[places]
    units = np.where(nameless, -1 - np.arange(len(places)), places)[row]
    if repeated == "related":
        findings.note("repeated", f"Rows with one label in {name} were read as related, as asked.")
    elif fault := broken_episode(units, columns.get("entry"), columns["lower"], columns["upper"]):
        if not repeated:
            raise repeats.question(findings.columns, column, are_spans="entry" in columns)
        earlier, later = np.arange(len(places))[row][[fault.earlier, fault.later]]
        raise InputError(fault.message(text(cells[later]), table.rows[earlier], table.rows[later]))
    else:
        findings.note("episodes", f"Rows with one label in {name} follow one another, and were read as one «unit».")
    findings.refuse(nameless, column, "{} names no unit")
    return {"id": Coded([text(kind) for kind in kinds], places)[row], "repeated": repeated or "episodes"}


def _lifetimes(findings: Findings, shared: dict[str, Any]) -> Rows:
    if findings.having("returns"):
        return triangle.rows(findings)
    if findings.having("lower"):
        return _intervals(findings)
    if findings.having("inspection"):
        return _inspections(findings, shared)
    if findings.having("start"):
        return _between_dates(findings)
    return _failed_or_last_seen(findings) if findings.having("last_seen") else _times(findings)


def _outcomes(findings: Findings, stated: Array | None, working: Array) -> Array:
    """The status column's word, or else failure wherever nothing marks a row as `working`."""
    otherwise = Outcome.BEFORE if findings.having("inspected", "found") else Outcome.FAILED
    outcome = np.where(working, Outcome.WORKING, otherwise) if stated is None else stated
    return outcomes.amended(findings, outcome, from_status=stated is not None)


def _ends(findings: Findings, lower: Array, upper: Array, column: int, counted: Array | bool = True) -> Rows:
    """A failure at time 0 is a bad cell, unless the user has said before what time it came."""
    if (zero := (upper == 0) & counted).any():
        rows = findings.table.rows[zero].tolist()
        if first := findings.options.zero_before:
            findings.note(
                "zero_before", f"«Failures» at time 0, in {rows_listed(rows)}, were read as before time {first:g}."
            )
            upper = np.where(zero, first, upper)
        else:
            findings.zero_rows += rows
            findings.refuse(zero, column, AT_ZERO)
    upper[upper == 0] = np.inf
    return {"lower": lower, "upper": upper}


def _one_time(findings: Findings, time: Array, outcome: Array, column: int) -> Rows:
    for status in findings.having("status"):
        findings.refuse(
            outcome == Outcome.WITHIN, status, "{} needs the two ends of an interval, and there is one time"
        )
    counts = findings.having("count", "found")
    counted = findings.counts(counts[0], blank=True) > 0 if counts else True
    before = outcome == Outcome.BEFORE
    lower, upper = np.where(before, 0, time) if before.any() else time, np.where(outcome > 0, time, np.inf)
    return _ends(findings, lower, upper, column, counted)


def _times(findings: Findings) -> Rows:
    table, columns = findings.table, findings.having("time", "failures", "survivors")
    statuses, parts = findings.having("status"), []
    for place, column in enumerate(columns):
        role = findings.roles[column]
        read = findings.numbers(column, blank=len(columns) > 1, marks=True)
        if len(columns) > 1 and statuses:
            stated: Array | None = outcomes.stated_in(findings, statuses[place], ~read.blank)
        else:
            stated = outcomes.stated(findings)
        blanks = np.flatnonzero(read.blank)
        # Blanks that run on to the table's end are only a shorter column.
        if gaps := table.rows[blanks[blanks < len(table.rows) - np.arange(len(blanks), 0, -1)]].tolist():
            findings.note("gaps", f"There is no time in {table.name(column)} for {rows_listed(gaps)}.")
        findings.refuse(read.plus & (role == "failures"), column, "{} is marked as a survivor, among the failures")
        findings.refuse(read.less & (role == "survivors"), column, "{} is marked as failed, among the survivors")
        if stated is not None:
            findings.refuse(read.plus & (stated > 0), column, "{} is marked as a survivor, but its status says failed")
        elif read.plus.any() and role == "time":
            findings.note("status", "Times with a mark, such as a + after them, were read as «still working».")
        if read.less.any():
            findings.note("status", "Times with a < before them were read as «failures» before that time.")
        if role == "time":
            outcome = _outcomes(findings, stated, read.plus)
        else:
            outcome = np.full(len(table.rows), Outcome.FAILED if role == "failures" else Outcome.WORKING)
        outcome = np.where(read.less, Outcome.BEFORE, outcome) if read.less.any() else outcome
        part = _one_time(findings, read.values, outcome, column)
        if role == "time" and len(columns) > 1 and not findings.having("group"):
            part["group"] = np.full(len(outcome), table.headings[column] or str(column + 1), dtype=object)
        elif len(columns) == 1 and len(statuses) > 1 and not findings.having("group"):
            names = [heading or str(at + 1) for at, heading in enumerate(table.headings)]
            part["group"] = np.array(names, dtype=object)[outcomes.owning_columns(findings)]
        if len(columns) > 1:
            used = ~read.blank
            part = {name: values[used] for name, values in part.items()} | {"row": np.flatnonzero(used)}
        parts.append(part)
    if findings.having("survivors"):
        findings.note("status", f"The times in {table.name(findings.having('survivors')[0])} are of survivors.")
    return parts[0] if len(parts) == 1 else {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _gaps(findings: Findings, column: int) -> Array:
    kinds, places = distinct(findings.table.columns[column])
    return np.array([is_gap(kind) for kind in kinds])[places]


def _own_ends(findings: Findings, column: int) -> tuple[Array, Array]:
    """The outcomes, and the rows whose time is the one last seen, beside a column for the failures."""
    (seen,) = findings.having("last_seen")
    gaps = _gaps(findings, column)
    outcome = _outcomes(findings, outcomes.stated(findings), gaps)
    working = outcome == Outcome.WORKING
    findings.refuse(working & ~gaps, column, "{} is a time of failure, but the row's status says still working")
    findings.refuse((outcome > 0) & gaps, column, "the row's status says failed, but there is no time of failure")
    first, second = findings.table.name(column), findings.table.name(seen)
    findings.note("status", f"Each row is one unit. It failed as {first} says, or else survived as {second} says.")
    return outcome, gaps


def _failed_or_last_seen(findings: Findings) -> Rows:
    (column,), (seen,) = findings.having("time"), findings.having("last_seen")
    outcome, survived = _own_ends(findings, column)
    failed_at = findings.numbers(column, used=~survived).values
    seen_at = findings.numbers(seen, used=survived).values
    return _one_time(findings, np.where(survived, seen_at, failed_at), outcome, column)


def _upper_ends(findings: Findings, column: int) -> Numerals:
    """WeibullR writes −1 where a unit has not failed."""
    endless = read_numbers(findings.table.columns[column], findings.decimal).values == -1
    upper = findings.numbers(column, blank=True, endless=True, used=~endless)
    if endless.any():
        findings.note("status", f"Read in {findings.table.name(column)}: -1 as «still working».")
    return replace(upper, values=np.where(endless, np.nan, upper.values), blank=upper.blank | endless)


def _intervals(findings: Findings) -> Rows:
    (first,), (second,) = findings.having("lower"), findings.having("upper")
    lower, upper = findings.numbers(first, blank=True), _upper_ends(findings, second)
    findings.refuse(lower.blank & upper.blank, first, "{} is not a number")
    start, end = np.where(lower.blank, 0, lower.values), np.where(upper.blank, np.inf, upper.values)
    findings.refuse(end < start, second, "{} is before the interval's start")
    outcome = _outcomes(findings, outcomes.stated_beside_bounds(findings, start, end), np.isinf(end))
    working, before = outcome == Outcome.WORKING, outcome == Outcome.BEFORE
    spans = (start > 0) & (start < end) & (end < np.inf)
    findings.refuse(working & spans, second, "{} ends an interval of failure, but the row's status says still working")
    findings.refuse((outcome > 0) & ~before & np.isinf(end), second, "{} is no time, but the row's status says failed")
    # A survivor, or a unit that had already failed, has one time, which may stand in either column or in both.
    time = np.where(np.isinf(end), start, end)
    start = np.where(working, time, np.where(before & ~spans, 0, start))
    if [folded(findings.table.headings[at]) for at in (first, second)] != ["lower", "upper"]:
        findings.note("intervals", f"Each «failure» lies between the times in {findings.table.names([first, second])}.")
    return _ends(findings, start, np.where(working, np.inf, time), second)


def _inspections(findings: Findings, shared: dict[str, Any]) -> Rows:
    """Units found failed at an inspection failed since the one before it, in the same group and stress."""
    (column,) = findings.having("inspection")
    time = findings.numbers(column).values
    previous = np.zeros(len(time))
    series: dict[tuple[Any, ...], list[int]] = {}
    groups = np.take(shared["group"].kinds, shared["group"].places) if "group" in shared else previous
    for at, key in enumerate(zip(groups.tolist(), shared.get("stress", previous).tolist(), strict=True)):
        series.setdefault(key, []).append(at)
    for rows in series.values():
        visits = np.unique(np.append(time[rows], 0))
        previous[rows] = visits[np.maximum(np.searchsorted(visits, time[rows]) - 1, 0)]
    outcome = _outcomes(findings, outcomes.stated(findings), shared.get("count", np.ones(len(time))) == 0)
    if not findings.having("inspected", "found"):
        findings.note(
            "intervals", f"«Failures» lie between a time in {findings.table.name(column)} and the one before it."
        )
    lower = np.select([outcome == Outcome.BEFORE, outcome > 0], [0, previous], time)
    return _ends(findings, lower, np.where(outcome > 0, time, np.inf), column)


def _between_dates(findings: Findings) -> Rows:
    table, (first,), (second,) = findings.table, findings.having("start"), findings.having("end")
    (start, end, *seen), order = read_dates(
        table, (first, second, *findings.having("last_seen")), findings.options.dates
    )
    if seen:
        outcome, running = _own_ends(findings, second)
        (last,) = findings.having("last_seen")
        end = np.where(running, seen[0], end)
        findings.refuse(running & np.isnan(end) & ~_gaps(findings, last), last, "{} is not a date")
        findings.refuse(running & (end < start), last, "{} is before the start date")
        checked, running = ~running, running & _gaps(findings, last)
    else:
        running, checked = _gaps(findings, second), np.ones(len(end), bool)
        outcome = _outcomes(findings, outcomes.stated(findings), running)
    if (running := running & (outcome == Outcome.WORKING)).any():
        end[running] = _until(findings, second, order)
        checked |= running
    findings.refuse(np.isnan(start), first, "{} is not a date")
    findings.refuse(checked & np.isnan(end), second, "{} is not a date")
    findings.refuse(checked & (end < start), second, "{} is before the start date")
    unit = UNITS.get(folded(findings.options.unit or "days"), "")
    if unit not in DAYS:
        raise InputError(f"unit: the time between two dates can be counted in {listed(list(DAYS), 10)}.")
    findings.unit = unit
    findings.note("dates", f"Times are the {unit} from {table.name(first)} to {table.name(second)}.")
    # Whole milliseconds, so that equal spans stay tied.
    span = np.round((end - start) * 86_400_000) / round(86_400_000 * DAYS[unit])
    return _one_time(findings, span, outcome, second)


def _until(findings: Findings, column: int, order: str) -> float:
    if not (told := findings.options.until):
        question = f"Some units have no date in {findings.table.name(column)}. On what date were they last working?"
        raise Question(question, "until", "YYYY-MM-DD")
    if np.isnan(until := days(told, order)):
        raise Question(f"'{shortened(told)}' is not a date. Write it as 2024-12-31.", "until", "DATE")
    findings.note("dates", f"«Units» with no end date were «still working» on {shortened(told)}.")
    return until


def _check_entry(findings: Findings, columns: dict[str, Array], row: Array | slice) -> None:
    for column in findings.having("entry"):
        entry, lower, upper = columns["entry"], columns["lower"], columns["upper"]
        found_failed = (lower == 0) & (upper < np.inf)
        late = (((entry > lower) & ~found_failed) | (entry >= upper)) & (lower >= 0)
        places = np.arange(len(findings.table.rows))
        findings.refuse(np.isin(places, places[row][late]), column, "entry at {} is not before the row's own time")
        findings.note("entry", f"Each «unit» came under observation at its age in {findings.table.name(column)}.")


def _doubt_lost_survivors(findings: Findings, columns: dict[str, Array]) -> None:
    """A count that is 0 for every survivor counts failures, and would make the survivors vanish."""
    survivors = np.isinf(columns["upper"])
    if not findings.having("status", "mode") or "removed" in columns or not survivors.any():
        return
    for column in findings.columns.guessed("count"):
        if column.words != "count" and not columns["count"][survivors].any():
            answers = {"covariate": "Each row is one unit", "count": "Those rows hold no units"}
            findings.columns.ask_role(column, "Every survivor has a 0 in {}. Does it count each row's units?", answers)
            raise findings.columns.doubts[-1]


def _settle_unit(findings: Findings) -> None:
    if findings.having("start", "returns"):
        return
    table = findings.table
    headed = [unit for at in findings.having(*TIMES) if (unit := unit_in(table.headings[at]))]
    for at in findings.having("covariate", "ignore"):
        if folded(table.headings[at]) in ("unit", "units", "time unit", "uom"):
            cells = {folded(cell) for cell in distinct(table.columns[at])[0]} - {""}
            if cells <= set(UNITS):
                findings.units_in_cells += sorted(UNITS[cell] for cell in cells)
    named = list(dict.fromkeys([*(unit for unit in headed if unit in UNITS), *findings.units_in_cells]))
    if len(named) > 1:
        raise InputError(f"The times mix {listed(named)}. Put them all in one unit.")
    findings.unit = findings.unit or next(iter(headed + named), None)
