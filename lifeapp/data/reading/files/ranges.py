"""Times written as ranges in one column, as in a textbook's grouped data: 0–100, 100–200, over 200."""

import re
from dataclasses import replace

from lifeapp.data.reading.cells.headings import role_named, says, surely_names_a_life
from lifeapp.data.reading.cells.numerals import is_number
from lifeapp.data.reading.cells.table import Cell, Table, distinct, folded
from lifeapp.data.reading.options import ReadOptions

_NUMBER = r"(\d[\d.,]*)"
_FORMS = (
    rf"{_NUMBER} ?(?:-|–|—|to|bis|<=? ?[tx] ?(?:<=?|≤)) ?{_NUMBER}",
    rf"[(\[]{_NUMBER} ?(?:[;–-]|,) ?{_NUMBER}[)\]]",
    rf"(?:>=?|≥|over|above) ?{_NUMBER}()",
    rf"{_NUMBER} ?(?:\+|-|–|- ?inf|– ?∞)()",
    rf"()(?:<=?|≤|under|below) ?{_NUMBER}",
)


def _ends(cell: Cell) -> tuple[Cell, Cell]:
    """Any other cell stands for both ends, so that it is an exact time or a bad cell."""
    match = next(filter(None, (re.fullmatch(form, folded(cell)[:80]) for form in _FORMS)), None)
    return (match[1], match[2]) if match else (cell, cell)


def _holds_ranges(table: Table, column: int) -> bool:
    heading, cells = table.headings[column], table.columns[column][:50]
    if not (surely_names_a_life(heading) or says(heading, "^(class )?(intervals?|range)$")) or not heading:
        return False
    ranges = [ends for ends in map(_ends, cells) if ends[0] != ends[1]]
    return 2 * len(ranges) >= len(cells) and any("" not in ends for ends in ranges)


def with_ranges_parted(table: Table, options: ReadOptions) -> Table:
    """The upper ends make a last column, so that the others keep their numbers."""
    timed = [at for at, heading in enumerate(table.headings) if role_named(heading) in ("time", "lower", "upper")]
    if any(all(map(is_number, table.columns[at][:5])) for at in timed):
        return table
    places = [at for at in range(len(table.headings)) if _holds_ranges(table, at)]
    if len(places) != 1 or (heading := table.headings[places[0]]) in (options.roles or ()):
        return table
    kinds, rows = distinct(table.columns[places[0]])
    ends = list(map(_ends, kinds))
    lower, upper = ([ends[kind][side] for kind in rows.tolist()] for side in (0, 1))
    headings, columns = [*table.headings, f"{heading}, upper"], [*table.columns, upper]
    headings[places[0]], columns[places[0]] = f"{heading}, lower", lower
    return replace(table, headings=tuple(headings), columns=columns)
