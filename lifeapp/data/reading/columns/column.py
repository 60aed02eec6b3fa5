"""A column while its role is being decided: what its heading and its cells say."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifeapp.data.reading.cells import status
from lifeapp.data.reading.cells.dates import is_date
from lifeapp.data.reading.cells.headings import describes_a_unit, names_a_date, role_named, says, words_of
from lifeapp.data.reading.cells.numerals import is_endless, is_number, read_numbers
from lifeapp.data.reading.cells.table import Cell, Table, distinct, folded, is_missing, text
from lifeapp.data.reading.options import ROLES, Question, giving
from lifeapp.numerics.arrays import Array

TIMED = ("time", "failures", "survivors", "inspection")
_SAMPLE_CELLS = 300
_COMPARED_ROWS = 5_000


@dataclass(eq=False)
class Column:
    """`role` is None while nothing is known, and `told` once it is settled, as by the user."""

    at: int
    heading: str
    all_cells: Sequence[Cell]
    role: str | None
    told: bool = False

    @property
    def named(self) -> str | None:
        return role_named(self.heading)

    @property
    def words(self) -> str:
        return words_of(self.heading)

    def says(self, pattern: str) -> bool:
        return says(self.heading, pattern)

    @cached_property
    def cells(self) -> list[Cell]:
        """An even sample of the cells, with the distinct ones of a status column all present."""
        kinds = set(distinct(self.all_cells)[0]) if len(set(self.all_cells[:1000])) < 30 else set()
        sample = self.all_cells[:: max(1, len(self.all_cells) // _SAMPLE_CELLS)]
        rare = sorted(kinds - set(sample), key=str)[:30]
        return [*sample, *rare]

    @cached_property
    def filled(self) -> list[Cell]:
        """A star stands for a missing value among others, but is a mark by itself."""
        return [cell for cell in self.cells if not is_gap(cell)] or [cell for cell in self.cells if cell == "*"]

    @property
    def has_blanks(self) -> bool:
        return len(self.filled) < len(self.cells)

    @cached_property
    def values(self) -> Counter[str]:
        return status.values_in(self.cells)

    @cached_property
    def first_values(self) -> list[str]:
        """The first rows, for comparing one column with another."""
        cells = self.all_cells[:_COMPARED_ROWS]
        spelt = {cell: status.value_of(cell) for cell in set(cells)}
        return [spelt[cell] for cell in cells]

    @cached_property
    def numbers(self) -> Array:
        """The first rows under the decimal mark that reads more of them, with NaN for the rest."""
        readings = (read_numbers(self.all_cells[:_COMPARED_ROWS], mark).values for mark in ".,")
        return min(readings, key=lambda values: np.isnan(values).sum())

    @property
    def least(self) -> float:
        """NaN if there is no number, as `greatest` is."""
        return float(np.fmin.reduce(self.numbers))

    @property
    def greatest(self) -> float:
        return float(np.fmax.reduce(self.numbers))

    @cached_property
    def gaps(self) -> Array:
        """Which of the first rows hold nothing."""
        kinds, places = distinct(self.all_cells[:_COMPARED_ROWS])
        return np.array([is_gap(cell) for cell in kinds])[places]

    @cached_property
    def kinds(self) -> Array:
        """The first rows as numbers from 0, one for each value."""
        return distinct(self.all_cells[:_COMPARED_ROWS] if self.numeric else self.first_values)[1]

    @cached_property
    def variety(self) -> int:
        """The number of different values in the first rows."""
        return int(self.kinds.max()) + 1

    @property
    def unknown(self) -> bool:
        """Whether neither the user nor the heading has said what the column is."""
        return not self.told and self.named is None and not describes_a_unit(self.heading)

    @property
    def in_blocks(self) -> bool:
        """Whether the rows of each value stand together."""
        return bool((np.diff(self.kinds) >= 0).all())

    @property
    def is_designed(self) -> bool:
        """Whether the values are the levels of an experiment: equally many of each, in blocks or in rotation."""
        sizes = np.bincount(self.kinds)
        in_rotation = np.array_equal(self.kinds, np.arange(len(self.kinds)) % len(sizes))
        return len(sizes) > 1 and sizes.min() == sizes.max() > 1 and (self.in_blocks or in_rotation)

    @cached_property
    def numeric(self) -> bool:
        return sum(is_number(cell) or is_endless(cell) for cell in self.filled) >= len(self.filled) / 2 > 0

    @cached_property
    def whole(self) -> bool:
        """Whether the cells could count units."""
        known = self.numbers[np.isfinite(self.numbers)] if self.numeric else np.array([])
        return bool(len(known) and (known >= 0).all() and (known == np.floor(known)).all())

    @cached_property
    def dated(self) -> bool:
        if not self.numeric:
            return sum(map(is_date, self.filled)) >= len(self.filled) / 2 > 0
        return names_a_date(self.heading)

    @cached_property
    def coded(self) -> bool:
        return status.are_codes(self.cells)

    @property
    def flag(self) -> bool:
        return set(self.values) <= {"0", "1", status.BLANK}

    @cached_property
    def worded(self) -> bool:
        return bool(self.filled) and not self.numeric and status.are_words(self.cells, self.heading)

    @cached_property
    def meanings(self) -> status.Meanings:
        """As a status; empty where that would need a question."""
        return status.plain_meanings(self.heading, self.values) or {}

    @property
    def measured(self) -> bool:
        """Whether the cells are numbers that no status would use."""
        values = status.values_in(self.filled)
        return self.numeric and sum(count for value, count in values.items() if len(value) > 2) > len(self.filled) / 2

    @property
    def holds_years(self) -> bool:
        return self.says("year|yr|jahr|annee|ano") and all(re.fullmatch(r"(19|20)\d\d", text(c)) for c in self.filled)

    @cached_property
    def counts_rows(self) -> bool:
        numbers = [text(cell) for cell in self.all_cells[:50]]
        if len(numbers) < 3 or not all(number.isdecimal() and len(number) < 15 for number in numbers):
            return False
        return list(map(int, numbers)) == list(range(int(numbers[0]), int(numbers[0]) + len(numbers)))


def is_gap(cell: Cell) -> bool:
    """Blank, or one of the ways in which registries write that there is no value."""
    if isinstance(cell, str) and cell[:1].isdigit():
        return False
    bare = folded(cell).strip("'[]")
    return is_missing(bare) or bare in ("not applicable", "not available", "not reported")


class Columns(list[Column]):
    """`doubts` holds the questions that the roles, as given so far, leave open."""

    def __init__(self, table: Table) -> None:
        super().__init__(
            Column(at, name, table.columns[at], role_named(name)) for at, name in enumerate(table.headings)
        )
        self.table = table
        self.doubts: list[Question] = []
        self.rival_statuses: list[int] = []

    @property
    def roles(self) -> tuple[str, ...]:
        return tuple(column.role or "covariate" for column in self)

    def having(self, *roles: str | None) -> list[Column]:
        return [column for column in self if column.role in roles]

    def guessed(self, *roles: str | None) -> list[Column]:
        return [column for column in self.having(*roles) if not column.told]

    def left_over(self) -> list[Column]:
        """The columns that hold something and have no part in the lifetimes, unless the user has said so."""
        return [column for column in self.guessed(None, "label", "covariate", "group", "date") if column.filled]

    def change(self, old: str, new: str | None) -> None:
        for column in self.guessed(old):
            column.role = new

    def keep_one(self, role: str) -> None:
        """Of several columns with a role, the one that is headed by its very name."""
        if exact := [column for column in self.guessed(role) if column.words == role]:
            self.change(role, "covariate")
            exact[0].role = role

    def names(self, columns: Sequence[Column]) -> str:
        return self.table.names([column.at for column in columns])

    def ask_role(self, column: Column, question: str, answers: dict[str, str]) -> None:
        """`answers` says in words what each role would mean. `{}` in the question stands for the column."""
        question = question.replace("{}", self.table.name(column.at))
        self.ask_roles([column], question, {words: [role] for role, words in answers.items()})

    def ask_roles(self, columns: Sequence[Column], question: str, answers: Mapping[str, Sequence[str]]) -> None:
        """`ask_role` for several columns at once."""
        given = {words: list(zip(columns, roles, strict=True)) for words, roles in answers.items()}
        example = "; or --role ".join(
            " --role ".join(f"{self.table.key(column.at)}={role}" for column, role in pairs)
            + f": {words[0].lower()}{words[1:]}"
            for words, pairs in given.items()
        )
        replies = {words: giving({column.at: role for column, role in pairs}) for words, pairs in given.items()}
        self.doubts.append(Question(question, "roles", example, replies))

    def ask_which(self, role: str, question: str, candidates: Sequence[Column]) -> None:
        """Which of the candidates has the role. No example names one, since that would be a guess."""
        holders = {column.at: "covariate" for column in candidates if column.told and column.role == role}
        replies = {f"{ROLES[role]}: {self.table.name(c.at)}": giving(holders | {c.at: role}) for c in candidates[:6]}
        self.doubts.append(Question(question, "roles", f"COLUMN={role}", replies))
