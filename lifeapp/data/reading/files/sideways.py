"""Warranty tables with a column for each shipment, its size first and its returns below, as Minitab takes them."""

import re
from dataclasses import replace

import numpy as np

from lifeapp.data.reading.cells.numerals import is_number, read_numbers
from lifeapp.data.reading.cells.periods import names_shipments, periods
from lifeapp.data.reading.cells.table import Cell, Table, is_missing, text
from lifeapp.data.reading.options import Question, ReadOptions, giving
from lifeapp.errors import InputError, Note

_OF_A_TRIANGLE = {"shipped", "returns", "covariate", "ignore", "group"}
_MOST_PERIODS = 500


def _count(cell: Cell) -> float:
    """Units are whole, so a mark before three digits sets off thousands."""
    digits = re.sub(r"[.,](?=\d{3}(?!\d))", "", cell) if isinstance(cell, str) else cell
    return float(read_numbers([digits], ".").values[0])


def upright(table: Table, options: ReadOptions) -> Table:
    """With a row for each shipment. Other tables stay."""
    if not 2 < len(table.rows) <= _MOST_PERIODS or set((options.roles or {}).values()) - _OF_A_TRIANGLE:
        return table
    labels = table.columns[0]
    size_row = next((at for at, cell in enumerate(labels[:3]) if names_shipments(cell)), None)
    is_labelled = size_row is not None or not is_number(labels[0]) or text(labels[0]) == "0"
    first = size_row or 0
    shipments = range(is_labelled, len(table.columns))
    if len(shipments) < 2 or not all(is_number(table.columns[at][first]) for at in shipments):
        return table
    headings = [table.columns[at][0] if first else table.headings[at] for at in shipments]
    named = periods(labels[first + 1 :]) if is_labelled else None
    if is_labelled and (named is None or not named.consecutive):
        return table
    cells = [table.columns[at][first:] for at in shipments]
    counts = np.array([[_count(cell) for cell in column] for column in cells])
    sizes, returns = counts[:, 0], counts[:, 1:]
    steps = set(np.diff(np.isfinite(returns).sum(axis=1)).tolist())
    is_staircase = steps <= {0, -1} and -1 in steps
    fits = (np.nansum(returns, axis=1) <= sizes).all() and (np.nan_to_num(counts) % 1 == 0).all()
    dated = periods([_period(heading) for heading in headings])
    said = size_row is not None or all(map(names_shipments, headings))
    if not said and not (fits and is_staircase and dated and dated.calendar):
        return table
    if not fits or any(not (is_missing(cell) or is_number(cell)) for column in cells for cell in column):
        if size_row is None and not is_staircase:
            return table
        raise InputError(
            f"Row {table.rows[first]} seems to hold shipments across the top, but the cells below are not all counts "
            "of their returns. To find the fault, paste the table transposed, with a row for each shipment."
        )
    ages = [text(label) for label in labels[first + 1 :]] if named else range(1, returns.shape[1] + 1)
    message = f"Each column is a shipment, with its size in row {table.rows[first]}, so the table was turned."
    return replace(
        table,
        headings=("Period", "Shipped", *map(str, ages)),
        columns=[
            [_period(heading) for heading in headings],
            *([cell if np.isfinite(cell) else "" for cell in row] for row in counts.T.tolist()),
        ],
        rows=np.array(shipments) + 1,
        notes=(*table.notes, Note("triangle", message)),
        suspect=(),
        merged=frozenset(),
        turned=True,
    )


def _period(heading: Cell) -> str:
    """'Shipped 2020' is 2020."""
    return " ".join(word for word in text(heading).split() if not names_shipments(word)) or text(heading)


def doubt_sizes(table: Table, options: ReadOptions) -> None:
    """Samples side by side that each open with a huge time, and fall short by one row each, look like shipments."""
    times = list(range(len(table.columns)))
    if len(times) < 3 or options.roles or table.turned or len(table.rows) > _MOST_PERIODS:
        return
    counts = np.array([read_numbers(table.columns[at], ".").values for at in times])
    steps = set(np.diff(np.isfinite(counts).sum(axis=1)).tolist())
    if steps == {-1} and (counts[:, 0] > 2 * np.nansum(counts[:, 1:], axis=1)).all():
        raise Question(
            f"Are these times, or does row {table.rows[0]} hold the sizes of shipments, with their returns below? "
            "If so, put the word Shipped in each heading.",
            "roles",
            " --role ".join(f"{table.key(at)}=time" for at in times),
            {"They are times": giving(dict.fromkeys(times, "time"))},
        )
