"""What one pass over a table gathers besides the data: notes, and every bad cell."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from lifeapp.data.reading.cells.numerals import Numerals, decimal_mark, is_percentage, read_numbers
from lifeapp.data.reading.cells.status import Outcome, hints_at_survival, value_of, word
from lifeapp.data.reading.cells.table import UNCALCULATED, BadCell, Table, distinct, listed, rows_listed, text
from lifeapp.data.reading.columns.column import Columns
from lifeapp.data.reading.options import Question, ReadOptions, giving
from lifeapp.errors import InputError, Note, shortened
from lifeapp.numerics.arrays import Array

TIMES = ("time", "failures", "survivors", "inspection", "lower", "upper", "entry", "last_seen", "cutoff")
COUNTS = ("count", "removed", "inspected", "found", "at_risk", "remaining", "shipped", "returns")
AT_ZERO = "a failure time of {} is impossible; it must be above zero"
_MOST_BAD_CELLS = 10_000


class Findings:
    """They stay readable if the pass stops at a question."""

    def __init__(self, columns: Columns, options: ReadOptions) -> None:
        self.table: Table = columns.table
        self.columns, self.roles, self.options = columns, columns.roles, options
        self.notes = list(self.table.notes)
        self.decimal = "."
        self.unit = options.unit
        self.units_in_cells: list[str] = []
        self.meanings: dict[str, int] = {}
        self.zero_rows: list[int] = []
        self.first_rows: tuple[str, ...] = ()
        self._bad = {(cell.row, cell.column): cell for cell in self.table.suspect[:_MOST_BAD_CELLS]}
        self._bad_in_column = Counter(cell.column for cell in self.table.suspect)

    @property
    def bad_cells(self) -> tuple[BadCell, ...]:
        return tuple(cell for _, cell in sorted(self._bad.items()))

    def having(self, *roles: str) -> list[int]:
        return [at for at, role in enumerate(self.roles) if role in roles]

    def note(self, code: str, message: str) -> None:
        self.notes.append(Note(code, message))

    def refuse(self, rows: Array, column: int, problem: str) -> None:
        places = np.flatnonzero(rows)
        if problem != AT_ZERO:
            self._bad_in_column[column] = max(self._bad_in_column[column], len(places))
        for at in places[: max(1, _MOST_BAD_CELLS - len(self._bad))].tolist():
            self._bad.setdefault((int(self.table.rows[at]), column), self.table.bad(at, column, problem))

    def settle_decimal(self) -> None:
        if told := self.options.decimal or self.table.decimal:
            self.decimal = told
        else:
            self.decimal, notes = decimal_mark(self.table, self.having(*TIMES, *COUNTS, "stress"))
            self.notes += notes

    def numbers(
        self, column: int, *, blank: bool = False, marks: bool = False, endless: bool = False, used: Array | bool = True
    ) -> Numerals:
        """A column's numbers. The flags allow blanks, marks such as +, and infinity. Only `used` rows can be bad."""
        read = read_numbers(self.table.columns[column], self.decimal)
        wrong = read.unreadable | (read.blank & (not blank)) | ((read.plus | read.less) & (not marks))
        self.refuse(used & (wrong | (np.isinf(read.values) & (not endless))), column, "{} is not a number")
        if "%" in read.units and self.roles[column] != "stress":
            shares = np.array([is_percentage(cell) for cell in self.table.columns[column]])
            self.refuse(shares, column, "{} is a percentage, which is neither a time nor a count")
        elif self.roles[column] in TIMES:
            self.refuse(used & (read.values < 0), column, "{} is negative, and a time cannot be")
            self.units_in_cells += read.units
        elif len(read.units) > 1:
            raise InputError(f"The values in {self.table.name(column)} mix {listed(read.units)}. Use one unit.")
        return read

    def counts(self, column: int, *, blank: bool = False) -> Array:
        """Whole numbers of units, with NaN for blanks."""
        values = self.numbers(column, blank=blank).values
        self.refuse((values < 0) | (values > np.floor(values)), column, "{} is not a whole number of units")
        if shared := [row for row, at in self.table.merged if at == column]:
            self.refuse(np.isin(self.table.rows, shared), column, "{} is one count, merged over several rows")
        return values

    def refuse_uncalculated(self, columns: Sequence[int]) -> None:
        for column in columns:
            if UNCALCULATED in (cells := self.table.columns[column]):
                rows = [int(row) for row, cell in zip(self.table.rows, cells, strict=True) if cell == UNCALCULATED]
                raise InputError(
                    f"In {self.table.name(column)}, {rows_listed(rows)}, the workbook has a formula but not its value. "
                    "Open it in a spreadsheet program, recalculate (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in "
                    "LibreOffice), and save it again."
                )

    def why_keep_bad_rows(self) -> str | None:
        """What the bad rows have in common, if that is so much that leaving them out would bias the result."""
        common = self._common_to_bad_rows()
        return common and f"{common}. Without these rows the result would be biased."

    def _common_to_bad_rows(self) -> str | None:
        suspect = set(self.table.suspect)
        cells = [cell for cell in self.bad_cells if cell not in suspect]
        is_bad = np.isin(self.table.rows, [cell.row for cell in cells])
        if is_bad.sum() > 1 and set(self.zero_rows) >= {cell.row for cell in cells}:
            return "These are the earliest failures"
        for column in self.having("status", "mode", "group") if cells else ():
            kinds, places = distinct(self.table.columns[column])
            alike = places == places[is_bad.argmax()]
            value = text(kinds[places[is_bad.argmax()]])
            if column == cells[0].column or not alike[is_bad].all() or alike.all():
                continue
            if is_bad.sum() > max(1, alike.sum() / 2):
                share = "all" if is_bad.sum() == alike.sum() else "most of"
                return f"These are {share} the rows with '{shortened(value)}' in {self.table.name(column)}"
        if not cells or self.roles[cells[0].column] not in TIMES:
            return None
        # One code, such as -1, or one mark on different numbers, such as a minus.
        marks = {re.sub(r"[\d.,]+", "0", cell.value) for cell in cells}
        if len(marks) > 1 or (marks == {"0"} and len({cell.value for cell in cells}) > 1):
            return None
        in_words = word(value_of(cells[0].value)) == Outcome.WORKING or hints_at_survival(value_of(cells[0].value))
        if in_words or (is_bad.sum() > 1 and not self.having("status")):
            return "That may mark units still working, which need the time at which they were last seen, as in 500+"
        return None

    def doubt_layout(self) -> None:
        """Where most of a column is bad, the column has the wrong role, and leaving rows out would hide that."""
        size = len(self.table.rows)
        for column, count in self._bad_in_column.most_common():
            # A covariate taken for the age at entry is above the time in only some rows.
            if count < 3 or count <= size * (0.1 if self.roles[column] == "entry" else 0.5):
                continue
            first = next((cell for cell in self.bad_cells if cell.column == column), None)
            example = f" {self.table.describe(first)}" if first else ""
            spilt = any(cell.column == column for cell in self.table.suspect)
            self._bad.clear()
            name = self.table.name(column)
            if spilt:
                question = (
                    f"{count:,} of {size:,} rows have more cells than there are headings. What parts the columns?"
                )
                raise Question(question + example, "separator", "MARK or --header ROW")
            raise Question(
                f"What does {name} hold? Read as the '{self.roles[column]}', it fails in {count:,} of {size:,} rows, "
                f"so it or another column has the wrong role.{example}",
                "roles",
                f"COLUMN=ROLE, such as --role {self.table.key(column)}=covariate",
                {f"Keep {name} only as a covariate": giving({column: "covariate"})},
            )
