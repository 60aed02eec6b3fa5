"""Finding the table in a grid: its headings, and the titles, blank rows and remarks around it."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from lifeapp import limits
from lifeapp.data.reading.cells import status
from lifeapp.data.reading.cells.dates import is_date
from lifeapp.data.reading.cells.headings import role_named
from lifeapp.data.reading.cells.numerals import is_number
from lifeapp.data.reading.cells.packed import PackedRows
from lifeapp.data.reading.cells.periods import heads_a_triangle, periods
from lifeapp.data.reading.cells.table import (
    MOST_CELLS,
    SPREADSHEET_ERROR,
    BadCell,
    Cell,
    Grid,
    Table,
    folded,
    is_missing,
    rows_listed,
    taken,
    text,
)
from lifeapp.data.reading.cells.units import UNITS
from lifeapp.data.reading.options import ReadOptions
from lifeapp.errors import InputError, Note, shortened
from lifeapp.numerics.arrays import Array

Row = Sequence[Cell]
_TOP_ROWS = 120
_TITLE_ROWS = 12
_PREAMBLE_ROWS = 2_000
_LAST_ROWS = 12
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|mean|average|avg|median|mittelwert|std ?dev\w*|mttf|mtbf):?")
_DIGIT = re.compile(r"\d")


def find_table(grid: Grid, header: int | None) -> Table:
    rows = grid.rows
    width = _width(rows, np.arange(len(rows)))
    limits.enforce(width, limits.COLUMNS, "columns")
    limits.enforce(width * len(rows), MOST_CELLS, "cells")
    preamble = _preamble(rows) if grid.separator != "list" and header is None else []
    start = preamble[-1] + 1 if preamble else 0
    top = list(islice(_written(rows, start), _TOP_ROWS))
    if not top:
        raise InputError("The file is empty.")
    if header and header > len(rows):
        raise InputError(f"header: the file has no row {header}.")
    if header is None and grid.separator != "list":
        header, first = _find_header(rows, top)
    else:
        header = first = header or 0
    headings = [text(cell) for cell in rows[header - 1]] if header else []
    skipped = {"above the table": [at + 1 for at in (*preamble, *top) if at < first and at + 1 != header]}
    below = next((at for at in top if at >= first), None)
    if header and below is not None and _is_units_row(rows[below]):
        headings, first = _with_units(headings, rows[below]), below + 1
        skipped["of units under the headings"] = [first]
    kept = _data_rows(rows, first, rows[header - 1] if header else (), skipped)
    if len(kept) == 1 and not header and sum(map(_is_heading, rows[kept[0]])) > 1:
        raise InputError("The file has headings, but no rows of data.")
    if not len(kept):
        raise InputError("The file has no rows of data." if header else "The file holds no numbers.")
    limits.enforce(len(kept), limits.ROWS, "rows")
    if headings[:1] == ["#"] and grid.separator == " " and _width(rows, kept) < len(headings):
        del headings[0]  # NumPy and gnuplot write the headings as a remark.
    if headings and _has_row_names(headings, [rows[at] for at in kept[:_TOP_ROWS].tolist()]):
        headings.insert(0, "")
    width = max(len(headings), _width(rows, kept))
    notes = [Note("rows_skipped", f"Not read as data: {rows_listed(at)}, {why}.") for why, at in skipped.items() if at]
    remarks = [*skipped["above the table"], *skipped["holding only a remark"]]
    table = Table(
        (*headings, *[""] * (width - len(headings))),
        _columns(rows, kept, width),
        kept + 1,
        header,
        grid.separator,
        grid.decimal,
        (*grid.notes, *notes),
        merged=grid.merged,
        hidden_rows=grid.hidden_rows,
        day_zero=grid.day_zero,
        remarks=tuple((row, " ".join(filter(None, map(text, rows[row - 1])))) for row in remarks[:_TOP_ROWS]),
    )
    return replace(table, suspect=(*_overflow(table, len(headings)), *_summaries(table)))


def _written(rows: Sequence[Row], start: int) -> Iterator[int]:
    return (at for at in range(start, len(rows)) if _filled(rows[at]) and not _is_rule(rows[at]))


def _preamble(rows: Sequence[Row]) -> list[int]:
    """The rows down to the last # remark above the headings. With no headings under them, the last may hold those."""
    above: list[int] = []
    for at in islice(_written(rows, 0), _PREAMBLE_ROWS):
        row = rows[at]
        if not _opens_a_remark(row):
            if _values(row):
                break
            below = next(_written(rows, at + 1), at)
            is_remarked = any(_opens_a_remark(rows[earlier]) for earlier in above)
            if is_remarked and not _opens_a_remark(rows[below]) and _heads(row, rows[below]):
                return above
        above.append(at)
    return []


def _heads(row: Row, below: Row) -> bool:
    """Whether a row of words stands over each number below it, and is neither units nor a row of gaps."""
    values = _values(below)
    covered = bool(values) and values - {0} <= set(_filled(row))
    has_names = any(_is_heading(cell) and folded(cell).strip("()[]") not in UNITS for cell in row)
    return covered and (has_names or not _is_units_row(row)) and not _is_like_data(row, frozenset(), values, 1)


def _width(rows: Sequence[Row], chosen: Array) -> int:
    if isinstance(rows, PackedRows):
        return rows.width(chosen)
    return max((len(rows[at]) for at in chosen.tolist()), default=0)


def _columns(rows: Sequence[Row], chosen: Array, width: int) -> Sequence[Sequence[Cell]]:
    if isinstance(rows, PackedRows):
        return [rows.column(at, chosen) for at in range(width)]
    body = [rows[at] for at in chosen.tolist()]
    body = [row if len(row) == width else (*row, *[""] * (width - len(row))) for row in body]
    return [[row[at] for row in body] for at in range(width)]


def _filled(row: Row) -> list[int]:
    return [at for at, cell in enumerate(row) if cell != "" and text(cell)]


def _values(row: Row) -> frozenset[int]:
    return frozenset(at for at, cell in enumerate(row[:60]) if cell != "" and (is_number(cell) or is_date(cell)))


def _is_heading(cell: Cell) -> bool:
    return not is_number(cell) and role_named(cell) is not None and status.word(status.value_of(cell)) is None


def _is_rule(row: Row) -> bool:
    """A line drawn under the headings."""
    return all(re.fullmatch(r"[-=_:+| ]{3,}", text(row[at])) for at in _filled(row))


def _is_spoilt_value(cell: Cell) -> bool:
    """A mistyped or missing number, which must be reported and not taken for a heading."""
    plain = folded(cell)
    # t1 and x2 are names, but l2 and O5 are slips for 12 and 05.
    if role_named(cell) or not plain or re.fullmatch(r"[a-hjkmnp-z]_?\d", plain):
        return False
    if is_missing(plain) or plain in ("inf", "infinity") or SPREADSHEET_ERROR.fullmatch(plain):
        return True
    return len(_DIGIT.findall(plain)) >= len(plain) / 2 or bool(
        re.fullmatch(r"(ca|approx|about|~|<)\.? ?[\d.,]+", plain)
    )


def _find_header(rows: Sequence[Row], top: list[int]) -> tuple[int, int]:
    """The row of headings counted from 1, or 0 for none, and the index at which the data start."""
    for at, below in pairwise(top[:_TITLE_ROWS]):
        if heads_a_triangle(rows[at], rows[below]):
            return at + 1, at + 1
        # Below a full row of known headings, dates or rising numbers are data.
        if sum(map(_is_heading, rows[at])) > 1 and len(_filled(rows[at])) >= len(_filled(rows[below])):
            break
    if len(top) > 3 and _heads_shipments(*(rows[at] for at in (top[0], top[1], top[-1]))):
        return top[0] + 1, top[0] + 1
    values = {at: _values(rows[at]) for at in top}
    shapes = Counter(shape for shape in reversed(values.values()) if shape)
    if not shapes:
        return top[0] + 1, top[0] + 1
    usual = shapes.most_common(1)[0][0]
    best, header = 0, 0
    for place, at in enumerate(top):
        under = frozenset().union(*(values[later] for later in top[place + 1 : place + 4]))
        if not values[at] & usual and under and not status.are_words([rows[at][c] for c in _filled(rows[at])][:1] * 2):
            named = {c for c in _filled(rows[at]) if role_named(rows[at][c]) not in (None, "ignore")}
            score = 2 * len(named) + len(usual & set(_filled(rows[at]))) if named & under else 0
        else:
            score = _side_by_side_score(rows[at], under) if not values[at] else 0
        data_above = sum(values[earlier] == usual for earlier in top[:place])
        if score and (score > best or (score == best and not data_above)) and (data_above < 3 or score > 4 >= best):
            best, header = score, at + 1
    first = next(place for place, at in enumerate(top) if values[at] >= usual)
    # Rows that lack a value but otherwise look like data are data.
    while first and _is_like_data(rows[top[first - 1]], values[top[first - 1]], usual, top[first] - top[first - 1]):
        first -= 1
    above = top[first - 1] if first else None
    covers = above is not None and usual & set(_filled(rows[above])) and not values[above] & usual
    if covers and above is not None and len(_filled(rows[above])) >= len(usual) - 1:
        wider = not header or len(_filled(rows[above])) > len(_filled(rows[header - 1]))
        if wider and len(_filled(rows[above])) + (len(usual) > 1) >= min(2, len(_filled(rows[top[first]]))):
            header = above + 1
    if header and len(_filled(rows[header - 1])) == 1 < len(usual) and len(rows[header - 1]) == 1 and first > 1:
        header = 0
    return (header, header) if header else (0, top[first])


def _heads_shipments(row: Row, below: Row, last: Row) -> bool:
    """Consecutive years or dates across the top, over columns that end in a staircase."""
    named = periods(row) if 2 < len(row) <= limits.COLUMNS and len(_values(last)) < len(_values(below)) else None
    return named is not None and named.calendar and named.consecutive and not any(map(is_date, below))


def _side_by_side_score(row: Row, under: frozenset[int]) -> int:
    """'Failed' and 'Censored' are statuses in a row of data, but headings above numbers."""
    return 3 * sum(role_named(row[at]) in ("failures", "survivors") for at in _filled(row) if at in under)


def _is_like_data(row: Row, values: frozenset[int], usual: frozenset[int], distance: int) -> bool:
    if values & usual:
        return distance == 1 or values >= usual or not isinstance(row[0], str) or 0 in values
    cells = [row[at] for at in usual if at < len(row) and text(row[at])]
    return any(map(_is_spoilt_value, cells)) if cells else distance == 1 and status.are_words([*row[-1:]] * 2)


def _is_units_row(row: Row) -> bool:
    cells = [folded(row[at]) for at in _filled(row)]
    if _values(row) or any(SPREADSHEET_ERROR.fullmatch(cell) for cell in cells):
        return False
    if set(cells) <= {"-", "–"}:
        return True
    return any(re.fullmatch(r"[(\[].*[)\]]", cell) or (cell in UNITS and cell not in "sdy") for cell in cells)


def _with_units(headings: list[str], units: Row) -> list[str]:
    under = [text(cell).strip("()[]") for cell in units] + [""] * len(headings)
    return [name if is_missing(unit) else f"{name} ({unit})" for name, unit in zip(headings, under, strict=False)]


def _data_rows(rows: Sequence[Row], first: int, headings: Row, skipped: dict[str, list[int]]) -> Array:
    kept, blank, repeats = np.zeros(len(rows), bool), [], []
    if isinstance(rows, PackedRows) and not any(str(cell)[:1].isdigit() for cell in headings):
        kept = rows.open_with_digit()
    remarks: list[int] = []
    last = len(rows)
    while last > first and (not _filled(rows[last - 1]) or _is_footnote(rows, last - 1, headings)):
        if _filled(rows[last - 1]):
            remarks.insert(0, last)
        last -= 1
    for at in (first + np.flatnonzero(~kept[first:last])).tolist():
        row = rows[at]
        if row and (not isinstance(row[0], str) or row[0][:1].isdigit()):
            kept[at] = True
        elif not any(cell != "" and text(cell) for cell in row):
            blank.append(at + 1)
        elif row == headings:
            repeats.append(at + 1)
        elif _is_comment(row):
            remarks.append(at + 1)
        elif not (str(row[0])[:1] in "-=_:+| " and _is_rule(row)):
            kept[at] = True
    skipped["blank"] = blank
    skipped |= {"holding only a remark": sorted(remarks), "repeating the headings": repeats}
    kept[:first] = kept[last:] = False
    return np.flatnonzero(kept)


def _is_comment(row: Row) -> bool:
    return _opens_a_remark(row) and not _values(row)


def _opens_a_remark(row: Row) -> bool:
    opening = str(row[0])
    return opening.startswith(("#", "//")) and not SPREADSHEET_ERROR.fullmatch(folded(opening))


def _is_footnote(rows: Sequence[Row], at: int, headings: Row) -> bool:
    """A sentence by itself below the table."""
    filled = _filled(rows[at])
    if len(filled) != 1 or at < len(rows) - 1000:
        return False
    words = len(re.findall(r"[^\W\d]{2,}", text(rows[at][filled[0]])))
    set_apart = not _filled(rows[at - 1])
    return not _values(rows[at]) and words >= (1 if set_apart and len(headings) > 1 else 2 if set_apart else 3)


def _has_row_names(headings: list[str], body: list[Row]) -> bool:
    """R writes no heading above its row names."""
    if any(len(row) != len(headings) + 1 or row[-1] == "" for row in body):
        return False
    return [text(row[0]) for row in body[:3]] in (["1", "2", "3"][: len(body)], ["0", "1", "2"][: len(body)])


def _overflow(table: Table, headings: int) -> list[BadCell]:
    """Cells past the last heading, where a separator inside a value has shifted the row."""
    if not headings or table.separator not in (",", " "):
        return []
    problem = "{} lies past the last heading, so the row's cells may have shifted"
    return [
        table.bad(at, column, problem)
        for column in range(headings, len(table.columns))
        for at, cell in enumerate(table.columns[column])
        if cell != "" and text(cell)
    ]


def _summaries(table: Table) -> list[BadCell]:
    """A total or mean under the data would pass for one more unit."""
    size = len(table.rows)
    return [
        table.bad(at, column, "{} marks a summary, not a unit")
        for column, cells in enumerate(table.columns)
        for at in range(max(1, size - _LAST_ROWS), size)
        if _SUMMARY.fullmatch(folded(cells[at])) and cells.count(cells[at]) == 1
    ]


def with_hidden_rows_noted(table: Table) -> Table:
    """Nothing tells a row hidden to exclude it from one hidden for a moment, so all are read."""
    hidden = table.rows[np.isin(table.rows, list(table.hidden_rows))].tolist() if table.hidden_rows else []
    if not hidden:
        return table
    message = (
        f"The sheet hides or filters out {len(hidden):,} of its {len(table.rows):,} rows: {rows_listed(hidden)}. "
        "They were read like the others. If they do not belong, delete them from the sheet."
    )
    return replace(table, notes=(Note("hidden_rows", message), *table.notes))


def amended(table: Table, options: ReadOptions) -> Table:
    """The table with the user's mends made, and without the rows that the user left out."""
    if not options.mend and not options.leave_out:
        return table
    columns, notes, mended = list(table.columns), list(table.notes), set()
    for place, value in (options.mend or {}).items():
        row, _, key = place.partition(":")
        if not re.fullmatch(r"[0-9]{1,9}", row) or int(row) not in table.rows:
            raise InputError(f"mend: '{shortened(place)}' is not ROW:COLUMN with a row of the data.")
        if (column := table.find(key or "1")) is None:
            raise InputError(f"mend: {table.no_such_column(key)}")
        at = int(np.searchsorted(table.rows, int(row)))
        change = f"'{shortened(text(columns[column][at]))}' was read as '{shortened(value)}'"
        notes.append(Note("cell_mended", f"Row {row}, {table.name(column)}: {change}, as asked."))
        columns[column] = [*columns[column][:at], value, *columns[column][at + 1 :]]
        mended.add((int(row), column))
    out = set(options.leave_out or ())
    if unknown := sorted(out - set(table.rows.tolist())):
        raise InputError(f"leave_out: the data have no {rows_listed(unknown)}.")
    keep = np.flatnonzero(~np.isin(table.rows, list(out)))
    if not len(keep):
        raise InputError("leave_out: no rows are left.")
    if out:
        notes.append(Note("rows_left_out", f"Left out, as asked: {rows_listed(sorted(out))}."))
        columns = [taken(cells, keep) for cells in columns]
    suspect = tuple(cell for cell in table.suspect if cell.row not in out and (cell.row, cell.column) not in mended)
    return replace(table, columns=columns, rows=table.rows[keep], notes=tuple(notes), suspect=suspect)
