"""Warranty triangles: a row for each shipment, and a column for each period of return.

A row's k-th period holds failures in (k − 1, k], and its other units survive its last period.
"""

import re
from dataclasses import replace

import numpy as np

from lifeapp.data.reading.cells.headings import says
from lifeapp.data.reading.cells.numerals import read_numbers
from lifeapp.data.reading.cells.periods import Periods, names_shipments, periods, run_of_periods, usual_order
from lifeapp.data.reading.cells.table import Table, rows_listed, text
from lifeapp.data.reading.columns.column import Column, Columns
from lifeapp.data.reading.columns.findings import Findings
from lifeapp.data.reading.options import Question
from lifeapp.errors import InputError, Note, shortened
from lifeapp.numerics.arrays import Array

RETURN_PERIOD = "Period of return"
# In periods, at the end of the table. It places each return on the calendar.
SHIPMENT_AGE = "Age of shipment"
# A small table of wear-out can rise all the way by chance. One of 8 periods has this many steps, and hardly will.
_STEPS_THAT_NEVER_FALL = 28
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")


def tidied(table: Table) -> Table:
    """A triangle in its usual order, without its totals, and with its thousands marks settled. Other tables stay."""
    table = _in_order(table)
    run = run_of_periods(table.headings)
    shipments = [at for at, heading in enumerate(table.headings) if at not in run and names_shipments(heading)]
    if not run or len(shipments) != 1:
        return table
    marked = [match for cell in table.columns[shipments[0]] if (match := _THOUSANDS.fullmatch(text(cell)))]
    # Units are whole, so 1,400 is no decimal; 400,000 might be one.
    if not table.decimal and (marks := {match[1] for match in marked if not match[0].endswith("000")}):
        table = replace(table, decimal="," if marks == {"."} else ".")
    last = int(table.rows[-1])
    if not any(cell.row == last and "summary" in cell.problem for cell in table.suspect):
        return table
    counts = np.array([read_numbers(table.columns[at], table.decimal or ".").values for at in (*shipments, *run)])
    if not (np.isnan(counts[:, -1]) | (counts[:, -1] == np.nansum(counts[:, :-1], axis=1))).all():
        return table
    return replace(
        table,
        columns=[cells[:-1] for cells in table.columns],
        rows=table.rows[:-1],
        suspect=tuple(cell for cell in table.suspect if cell.row != last),
        notes=(*table.notes, Note("rows_skipped", f"Row {last} holds the columns' totals, and is no shipment.")),
    )


def _in_order(table: Table) -> Table:
    """The labels and shipments first, and then the periods from the earliest."""
    order = usual_order(table.headings)
    if order is None:
        return table
    return replace(
        table,
        headings=tuple(table.headings[at] for at in order),
        columns=[table.columns[at] for at in order],
        suspect=tuple(replace(cell, column=order.index(cell.column)) for cell in table.suspect),
        merged=frozenset((row, order.index(at)) for row, at in table.merged if at in order),
    )


def recognise(columns: Columns) -> bool:
    """Give the roles of a triangle, if the table is one."""
    if {column.role for column in columns if column.told} - {"shipped", "returns", "covariate", "ignore", "group"}:
        return False
    run = [columns[at] for at in run_of_periods(columns.table.headings)] or _staircase(columns)
    returns = [column for column in columns if column.role == "returns" or (column in run and not column.told)]
    others = [column for column in columns if column not in returns and not column.told and column.numeric]
    shipped = columns.having("shipped") or [c for c in others if names_shipments(c.heading) and not c.says("returns?")]
    labelled = periods(columns[0].filled[:50])
    if not columns.having("shipped", "returns"):
        on_calendar = labelled is not None and labelled.calendar
        if not returns or not (shipped or on_calendar) or not any(column.whole for column in returns):
            return False
    shipped = shipped or [column for column in others if 0 < column.at < returns[0].at and not column.says("total")]
    for column in columns:
        if not column.told:
            column.role = "returns" if column in returns else "shipped" if shipped == [column] else None
    if len(shipped) != 1:
        question = "This looks like a table of warranty returns. Which column holds the numbers of units shipped?"
        columns.ask_which("shipped", question, shipped or others)
    return True


def _staircase(columns: Columns) -> list[Column]:
    """Columns of counts, after the shipments, that each hold one cell more, or one fewer, than the one before."""
    first = next((c.at + 1 for c in columns if names_shipments(c.heading) and c.whole), len(columns))
    run = [column for column in columns[first:] if column.whole and not column.says("total")]
    steps = set(np.diff([len(column.filled) for column in run]).tolist())
    return run if len(run) > 2 and steps in ({1}, {-1}) else []


def rows(findings: Findings) -> dict[str, Array]:
    """Rows of life data: their ends and counts, their `row` in the table, its `age`, and when they `returned`."""
    columns, (shipments,) = findings.having("returns"), findings.having("shipped")
    shipped = np.nan_to_num(findings.counts(shipments))
    cells = np.column_stack([findings.counts(column, blank=True) for column in columns])
    headed = periods([findings.table.headings[column] for column in columns])
    first, last = _spans(findings, cells, headed)
    returned = _in_each_period(findings, cells)
    unit, ages = _ages(findings, headed, first, last)
    for at, column in enumerate(columns):
        findings.refuse((returned[:, at] > 0) & (at < first), column, "{} is a return before its shipment")
        so_far = returned[:, : at + 1].sum(axis=1)
        too_many = (so_far > shipped) & (so_far - returned[:, at] <= shipped)
        findings.refuse(too_many, column, "{} makes more returns than there were units shipped")
    findings.refuse(first < 0, columns[0], "this shipment's earlier returns are not in the table")
    if findings.table.turned and findings.bad_cells:
        cell = findings.bad_cells[0]
        raise InputError(f"Column {cell.row}, period '{findings.table.headings[cell.column]}': {cell.problem}.")
    place, row = np.nonzero(returned.T > 0)
    age = (place - first[row] + 1).astype(float)
    at_the_end = findings.options.returns == "at"
    ends = {
        "lower": np.append(age if at_the_end else age - 1, np.maximum(last - first + 1, 0)),
        "upper": np.append(age, np.full(len(shipped), np.inf)),
        "count": np.append(returned[row, place], shipped - returned.sum(axis=1)),
    }
    findings.unit = findings.unit or unit
    when = "at age k, as in Weibull++" if at_the_end else "between the ages k − 1 and k"
    findings.note(
        "triangle",
        f"Each row is a shipment, and time is in {findings.unit}. The returns of its k-th period failed {when}, "
        "and its other units survived its last period.",
    )
    if len(later := findings.table.rows[(first > last.max() + 1) & (shipped > 0)]):
        said = "Shipped after the table's last period, and counted as in service at age 0"
        findings.note("triangle", f"{said}: {rows_listed(later.tolist())}.")
    names = np.array([findings.table.headings[column] or str(column + 1) for column in columns], dtype=object)
    ends["row"] = np.append(row, np.arange(len(shipped)))
    ends["age"] = ages[ends["row"]]
    ends["returned"] = np.append(names[place], np.full(len(shipped), None))
    return {name: values[ends["count"] != 0] for name, values in ends.items()}


def _in_each_period(findings: Findings, cells: Array) -> Array:
    """The returns of each period alone, where the cells may be running totals."""
    columns, own = findings.having("returns"), np.nan_to_num(cells)
    steps = np.diff(np.where(cells > 0, cells, np.nan), axis=1)
    # Running totals never fall, to zero either.
    rising = (steps > 0).any() and not (np.diff(cells, axis=1) < 0).any()
    if findings.options.cells == "cumulative":
        so_far = np.maximum.accumulate(own, axis=1)
        for at, column in enumerate(columns):
            findings.refuse(cells[:, at] < so_far[:, at], column, "{} is less than the running total before it")
        findings.note("triangle_cells", "The cells were read as running totals.")
        return np.diff(so_far, axis=1, prepend=0)
    words = [*(findings.table.headings[at] for at in columns), *(remark for _, remark in findings.table.remarks)]
    named = next((each for each in words if says(each, r"cum|cumul\w*|kumul\w*|acumul\w*|running|to date")), None)
    if named and not rising and findings.options.cells is None:
        said = "but returns fall along a row, so each cell was read as its period's own"
        findings.note("triangle_cells", f"The file says '{shortened(named)}', {said}.")
    if rising and findings.options.cells is None:
        if named or np.isfinite(steps).sum() >= _STEPS_THAT_NEVER_FALL:
            question = "No shipment's returns ever fall. Do the cells count each period's own, or running totals?"
            raise Question(question, "cells", "period or --cells cumulative")
        findings.note("triangle_cells", "Each cell was read as its period's own returns, not as a running total.")
    return own


def _ages(findings: Findings, headed: Periods | None, first: Array, last: Array) -> tuple[str, Array]:
    """The unit of time, and each shipment's age. Where the columns are ages, the oldest may have passed the last."""
    unit, ages = headed.unit if headed else "periods", np.maximum(last - first + 1.0, 0)
    growing = (ages > 0) & (ages < ages.max())
    for column in findings.having("covariate", "group") if growing.any() else ():
        sent = periods(findings.table.columns[column], None if unit == "periods" else unit)
        # The rows count in the columns' periods if, by that count, all that are still growing end at one time.
        if sent and sent.calendar and len(ends := set((sent.places + ages)[growing].tolist())) == 1:
            passed = np.where(ages == ages.max(), ends.pop() - np.array(sent.places), 0)
            return sent.unit if unit == "periods" else unit, np.maximum(ages, passed)
    return unit, ages


def _spans(findings: Findings, cells: Array, headed: Periods | None) -> tuple[Array, Array]:
    """The places, among the columns of returns, of each shipment's first and last period."""
    filled, width = ~np.isnan(cells), cells.shape[1]
    opens = np.where(filled.any(axis=1), filled.argmax(axis=1), width)
    closes = np.where(filled.any(axis=1), width - 1 - filled[:, ::-1].argmax(axis=1), -1)
    by_calendar = (headed is not None and headed.calendar) or (opens[1:] > 0).sum() > (len(opens) - 1) / 2
    gaps = bool((filled.sum(axis=1) < closes - opens + 1).any())
    if gaps:
        findings.note("triangle", "A blank among a shipment's returns was read as no returns.")
    if not by_calendar:
        _refuse_padding(cells)
        return np.zeros(len(cells), int), closes
    sent = _shipping_places(findings, headed)
    if sent is None and (gaps or filled.all() or (np.diff(opens) < 0).any()) and len(cells) > 1:
        if len(cells) > width + 1:
            raise InputError("The shipments' periods cannot be told. Label each row as the columns are labelled.")
        findings.note("triangle", "The rows were read as shipments in consecutive periods.")
        sent = np.arange(len(cells)) - 1
    first = opens if sent is None else sent + _lag(cells, sent, opens)
    # Where blanks stand for no returns, a blank at a row's end does too.
    sparse = gaps or bool(((opens > first) & (first >= 0) & (first < width)).any())
    return first, np.full(len(cells), closes.max()) if sparse else closes


def _shipping_places(findings: Findings, headed: Periods | None) -> Array | None:
    """Each shipment's own period as a place among the columns, where its label and the headings allow."""
    if headed is None:
        return None
    for column in findings.having("covariate", "group"):
        sent = periods(findings.table.columns[column], headed.unit)
        if sent and sent.calendar == headed.calendar and sent.unit in (headed.unit, "periods"):
            places = np.array(sent.places) - headed.places[0]
            if headed.unit == "months" and min(sent.places[0], headed.places[0]) < 12:
                places -= 12 * round(places[0] / 12)  # One of the two names no year.
            return places
    return None


def _lag(cells: Array, sent: Array, opens: Array) -> int:
    """The periods from a shipment to its first returns: 0 if the table has returns in the period of shipment."""
    lags = (opens - sent)[opens < cells.shape[1]]
    if len(lags) and (lags == lags[0]).all() and lags[0] >= 0:
        return int(lags[0])
    inside = np.flatnonzero((sent >= 0) & (sent < cells.shape[1]))
    own = cells[inside, sent[inside]]
    return 0 if (sent.min() >= 0 and not np.isnan(own).all()) or (own > 0).sum() > max(1, len(own) / 2) else 1


def _refuse_padding(cells: Array) -> None:
    """Zeros in the corner that the future would fill would lengthen every survivor's life."""
    height, width = cells.shape
    future = np.add.outer(np.arange(height), np.arange(width)) >= max(height, width)
    if future.sum() > 2 and (cells[future] == 0).all():
        raise InputError(
            "The later shipments have zeros for ages that they may not have reached. Leave such cells blank."
        )
