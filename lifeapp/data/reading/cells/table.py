"""A file's cells before they mean anything, and the faults found in them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lifeapp import limits
from lifeapp.data.reading.cells.packed import Packed
from lifeapp.data.reading.files.workbooks.details import UNCALCULATED as UNCALCULATED
from lifeapp.errors import Note, joined, shortened
from lifeapp.numerics.arrays import Array
from lifeapp.spec import suggestion

# A float is a number that a workbook or a data frame stored as one, so no decimal mark applies to it.
Cell = str | float
SPREADSHEET_ERROR = re.compile(r"#(n/a|n/v|\w+[!?]|div/0!|#+)")
MOST_CELLS = 10 * limits.ROWS
_INVISIBLE = "\x1b\\[[0-9;]*m|[\0-\x08\x0e-\x1b\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\ud800-\udfff]"
_MISSING = frozenset({"", "na", "n/a", "n.a.", "<na>", "nan", "nat", "null", "none", "-", "--", "–", "—", ".", "*"})


@dataclass(frozen=True)
class Grid:
    """Rows as the file has them, the first being row 1. They may differ in length.

    `merged` holds the row, from 1, and the column, from 0, of each cell that took its value from a merged range.
    `day_zero` is 1,462 in a workbook whose days count from 1904.
    """

    rows: Sequence[Sequence[Cell]]
    separator: str | None = None
    decimal: str | None = None
    notes: tuple[Note, ...] = ()
    merged: frozenset[tuple[int, int]] = frozenset()
    hidden_rows: frozenset[int] = frozenset()
    day_zero: int = 0


@dataclass(frozen=True)
class BadCell:
    """`column` counts from 0; `row` is the file's own number."""

    row: int
    column: int
    value: str
    problem: str


@dataclass(frozen=True)
class Table:
    """The data rows, column by column. `rows` holds the file's own number for each.

    `remarks` holds the text of the titles and footnotes, by row. In a `turned` table, the rows are the file's columns.
    """

    headings: tuple[str, ...]
    columns: Sequence[Sequence[Cell]]
    rows: Array
    header: int = 0
    separator: str | None = None
    decimal: str | None = None
    notes: tuple[Note, ...] = ()
    suspect: tuple[BadCell, ...] = field(default=())
    merged: frozenset[tuple[int, int]] = frozenset()
    remarks: tuple[tuple[int, str], ...] = ()
    hidden_rows: frozenset[int] = frozenset()
    day_zero: int = 0
    turned: bool = False

    def name(self, column: int) -> str:
        """A column in a sentence."""
        heading = self.headings[column]
        if heading and self.headings.count(heading) > 1:
            return f"column '{shortened(heading)}' (no. {column + 1})"
        return f"column '{shortened(heading)}'" if heading else f"column {column + 1}"

    def names(self, columns: Sequence[int], most: int = 6) -> str:
        return listed([self.name(column) for column in columns], most)

    def headed(self, columns: Sequence[int], most: int = 6) -> str:
        """`names`, where it is plain that they are columns."""
        return listed([self.name(at).removeprefix("column " if self.headings[at] else "") for at in columns], most)

    def key(self, column: int) -> str:
        """A column in an option: its heading where that is plain and names no other."""
        heading = self.headings[column]
        plain = re.fullmatch(r"[^\W\d]\w{0,30}", heading) and self.headings.count(heading) == 1
        return heading if plain else str(column + 1)

    def find(self, key: str) -> int | None:
        """The column that an option names, by number from 1 or by heading."""
        key = text(key)
        if re.fullmatch(r"[0-9]{1,4}", key) and 1 <= int(key) <= len(self.headings):
            return int(key) - 1
        if key in self.headings:
            return self.headings.index(key)
        folded = [heading.casefold() for heading in self.headings]
        return folded.index(key.casefold()) if key.casefold() in folded else None

    def no_such_column(self, key: str) -> str:
        known = [shortened(heading) or str(at + 1) for at, heading in enumerate(self.headings[:30])]
        return f"the file has no column '{shortened(key)}'. {suggestion(key, known)}"

    def bad(self, at: int, column: int, problem: str) -> BadCell:
        """The fault of the `at`-th data row. `{}` in the problem stands for the cell."""
        value = text(self.columns[column][at])
        said = problem.replace("{}", f"'{shortened(value)}'") if value or "{}" not in problem else "it is blank"
        return BadCell(int(self.rows[at]), column, value, said)

    def describe(self, cell: BadCell) -> str:
        if self.separator == "list":
            return f"Row {cell.row} of the list, counting one value to a row: {cell.problem}."
        return f"Row {cell.row}, {self.name(cell.column)}: {cell.problem}."


def text(cell: Cell) -> str:
    """A cell as its author saw it, without stray spaces and invisible characters."""
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", re.sub(_INVISIBLE, "", cell))
    return " ".join(cell.split())


def folded(cell: Cell) -> str:
    """A cell for comparing with known words: lower case, and no accents or full-width forms."""
    plain = text(cell).casefold()
    if plain.isascii():
        return plain
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", plain)))


def distinct(cells: Sequence[Cell]) -> tuple[Sequence[Cell], Array]:
    """The different cells, in the order in which they first appear, and each row's place among them."""
    if isinstance(cells, Packed):
        return cells.distinct
    place = {cell: at for at, cell in enumerate(dict.fromkeys(cells))}
    return list(place), np.fromiter(map(place.__getitem__, cells), int, len(cells))


def taken(cells: Sequence[Cell], places: Array) -> Sequence[Cell]:
    return cells.take(places) if isinstance(cells, Packed) else [cells[at] for at in places.tolist()]


def is_missing(cell: Cell) -> bool:
    return folded(cell) in _MISSING


def listed(items: Sequence[object], most: int = 6) -> str:
    """'1, 2 and 3', or '1, 2 and 40 more'."""
    words = [str(item) for item in items[:most]] + ([f"{len(items) - most:,} more"] if len(items) > most else [])
    return joined(words)


def rows_listed(rows: Sequence[int]) -> str:
    return f"row{'s' * (len(rows) > 1)} {listed(rows)}"
