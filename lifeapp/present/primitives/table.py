"""A table of results, before it becomes a page, text, CSV or LaTeX."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from lifeapp.limits import PRINTED_ROWS
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import finite
from lifeapp.present.primitives.numbers import decimals, digits_for, number, percent, unit_of
from lifeapp.wording import Worded, in_words, template_of

LIMITS = ("lower", "upper")


class Cell(NamedTuple):
    """`values` are the numbers behind the text, `note` becomes a footnote, and `detail` is set small."""

    text: str
    values: tuple[float | None, ...] | None = None
    note: str | None = None
    detail: str = ""

    @property
    def text_with_error(self) -> str:
        return f"{self.text} {self.detail}" if self.values and self.detail else self.text


class Column(NamedTuple):
    """In CSV a column of pairs becomes one column for each of its `parts`.

    The headings `above` it, outermost first, span the neighbours that have the same.
    """

    label: str
    help: str = ""
    parts: tuple[str, ...] = ("",)
    above: tuple[str, ...] = ()

    @property
    def full_label(self) -> str:
        return ", ".join(filter(None, (*self.above, self.label)))


@dataclass(frozen=True)
class Table:
    """The first column names the rows, or else the first `stubs` columns do so together."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    stubs: int = 0

    def in_words(self, clinical: bool) -> "Table":
        """With the text that was made from a template in a clinician's words. Users' text is no such text."""
        if not clinical:
            return self

        def worded(part: Cell | Column) -> list[Any]:
            return [in_words(each, True) if isinstance(each, Worded) else each for each in part]

        title, caption = (in_words(text, True) for text in (self.title, self.caption))
        columns = [Column(*worded(column)) for column in self.columns]
        rows = [[Cell(*worded(cell)) for cell in row] for row in self.rows]
        return replace(self, title=title, columns=columns, rows=rows, caption=caption)

    @property
    def spanning_headings(self) -> list[list[tuple[str, int]]]:
        """Each line of headings above the columns' own, as texts and the numbers of columns that they span."""
        lines = []
        for depth in range(1, 1 + max(len(column.above) for column in self.columns)):
            runs = itertools.groupby(column.above[:depth] for column in self.columns)
            lines.append([(above[-1] if len(above) == depth else "", len(list(run))) for above, run in runs])
        return lines

    def repeated_stubs(self, row: Sequence[Cell], before: Sequence[Cell] | None) -> int:
        """How many of a row's first cells only repeat the row before. Print leaves them blank, as journals do."""
        if before is None:
            return 0
        return next((at for at in range(self.stubs - 1) if row[at] != before[at]), max(self.stubs - 1, 0))

    @property
    def footnotes(self) -> dict[str, str]:
        """Each note's letter: a digit would read as a power."""
        notes = dict.fromkeys(cell.note for row in self.rows for cell in row if cell.note)
        return {note: chr(ord("a") + at % 26) * (at // 26 + 1) for at, note in enumerate(notes)}

    @property
    def printed(self) -> tuple[Sequence[Sequence[Cell]], list[str]]:
        """The rows that fit on paper, and the remarks under them."""
        cut = len(self.rows) > PRINTED_ROWS
        remarks = [f"Only the first {PRINTED_ROWS:,} of {len(self.rows):,} rows are shown."] * cut
        return self.rows[:PRINTED_ROWS], remarks + [self.caption] * bool(self.caption)

    def is_numeric(self, column: int) -> bool:
        return column > 0 and any(row[column].values is not None for row in self.rows)


def figure(value: float | None, digits: int = 4, note: str | None = None) -> Cell:
    return Cell(number(value, digits), (finite(value),), note)


def estimate(value: float | None, error: float | None, note: str | None = None) -> Cell:
    """With the digits that its standard error supports. A CSV file has them all."""
    return figure(value, digits_for(value, error), note)


def spread(error: float | None, note: str | None = None) -> Cell:
    return figure(error, 2, note)


def to_places(value: float | None, places: int) -> Cell:
    return Cell(decimals(value, places), (value,))


def percentage(share: float | None) -> Cell:
    return Cell(percent(share), (share,))


def named(quantity: Quantity, unit: str | None) -> Cell:
    """A quantity as the name of a row."""
    return Cell(label_with_unit(quantity, unit), detail=quantity.meaning)


def label_with_unit(quantity: Quantity, unit: str | None) -> str:
    own = "eV" if quantity.is_parameter and quantity.parameter == "Ea" else unit_of(quantity.time_power, unit)
    return Worded(f"{template_of(quantity.label)}, {own}") if own else quantity.label
