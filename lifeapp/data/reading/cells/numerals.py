"""Numbers as people write them: either decimal mark, thousands marks, a unit, and the marks of censoring."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np

from lifeapp.data.reading.cells.packed import Packed
from lifeapp.data.reading.cells.table import Cell, Table, distinct, folded, is_missing, text
from lifeapp.data.reading.cells.units import UNITS
from lifeapp.data.reading.options import Question
from lifeapp.errors import Note
from lifeapp.numerics.arrays import Array


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’_]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}(?![\d,])"
    return re.compile(rf"[-+]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_BARE = re.compile(r"[0-9]{1,30}(?:[.,][0-9]{1,30})?")
_DRESSED = re.compile(r"([<>]=?|[≤≥])? ?(.*?[\d.])(?: ?([a-z]+|°[cf]|%)\.?)? ?([+*])?")
_DURATION = re.compile(r"(\d{1,9}):([0-5]\d):([0-5]\d(?:\.\d+)?)", re.ASCII)
_DAYS_AND_CLOCK = re.compile(r"(\d{1,9}) days?,? (\d\d?):([0-5]\d):([0-5]\d(?:\.\d+)?)", re.ASCII)
_INFINITE = frozenset({"inf", "+inf", "infinity", "∞"})
_STRESS_UNITS = frozenset({"v", "kv", "°c", "°f", "mpa", "gpa", "kn", "%"})
_EVIDENCE_CELLS = 1_000


@dataclass(frozen=True)
class Numerals:
    """One column. `values` is NaN where a cell is `blank` or `unreadable`.

    `plus` marks a survivor's time, as in 52+ or >52, and `less` a failure before the time, as in <15.
    """

    values: Array
    blank: Array
    unreadable: Array
    plus: Array
    less: Array
    units: tuple[str, ...] = ()


@lru_cache(maxsize=256)
def _undressed(cell: Cell) -> tuple[str, str, str]:
    """The digits, the unit and the mark of censoring."""
    if isinstance(cell, str) and _BARE.fullmatch(cell):
        return cell, "", ""
    plain = folded(cell).replace("−", "-")
    if plain.startswith(("'", '="')):  # How spreadsheets keep digits as text.
        plain = plain.strip("'=\"")
    match = _DRESSED.fullmatch(plain) if len(plain) < 80 else None
    if not match or (match[3] and match[3] not in UNITS and match[3] not in _STRESS_UNITS):
        return "", "", ""
    if match[1] and match[1][0] in "<≤":
        return ("", "", "") if match[4] else (match[2], UNITS.get(match[3], match[3] or ""), "<")
    return match[2], UNITS.get(match[3], match[3] or ""), "+" if match[1] or match[4] else ""


def is_number(cell: Cell) -> bool:
    """Under either decimal mark."""
    if not isinstance(cell, str) or _BARE.fullmatch(cell):
        return True
    digits, unit, _ = _undressed(cell)
    patterns = (*_NUMBER.values(), _DURATION, _DAYS_AND_CLOCK)
    return bool(digits) and unit != "%" and any(pattern.fullmatch(digits) for pattern in patterns)


def is_duration(cell: Cell) -> bool:
    """As 26:30:00, or 1 day 02:30:00."""
    if not isinstance(cell, str) or ":" not in cell:
        return False
    return any(pattern.fullmatch(_undressed(cell)[0]) for pattern in (_DURATION, _DAYS_AND_CLOCK))


def is_percentage(cell: Cell) -> bool:
    """`read_numbers` takes 85% for 85, but `is_number` does not: it is never a time or a count."""
    return isinstance(cell, str) and "%" in folded(cell) and is_number(folded(cell).removesuffix("%").rstrip())


def is_endless(cell: Cell) -> bool:
    return folded(cell) in _INFINITE


def _value(cell: Cell, decimal: str) -> tuple[float, str, str]:
    if not isinstance(cell, str):
        return cell, "", ""
    digits, unit, mark = _undressed(cell)
    if _NUMBER[decimal].fullmatch(digits):
        return float(re.sub(rf"[^-+\de{decimal}]", "", digits).replace(",", ".")), unit, mark
    if duration := _DURATION.fullmatch(digits):
        return int(duration[1]) + int(duration[2]) / 60 + float(duration[3]) / 3600, "hours", mark
    if span := _DAYS_AND_CLOCK.fullmatch(digits):
        return int(span[1]) + (int(span[2]) * 3600 + int(span[3]) * 60 + float(span[4])) / 86_400, "days", mark
    return (np.inf if is_endless(cell) else np.nan), "", ""


def _plain_values(cells: Sequence[Cell], decimal: str) -> Array | None:
    """The quick way, for a column of bare numbers."""
    try:
        if str not in set(map(type, cells)):
            return np.array(cells, dtype=float)
        joined = "\n".join(cells)  # type: ignore[arg-type]
        if re.search(rf"[^-+\deE \n{decimal}]", joined):
            return None
        values = np.array([cell or "nan" for cell in joined.replace(",", ".").split("\n")], dtype=float)
    except (TypeError, ValueError):
        return None
    return values if len(values) == len(cells) else None


def read_numbers(cells: Sequence[Cell], decimal: str) -> Numerals:
    if isinstance(cells, Packed):
        return _in_bulk(cells, decimal)
    if (values := _plain_values(cells, decimal)) is not None:
        never = np.zeros(len(cells), bool)
        return Numerals(values, np.isnan(values), never, never, never)
    kinds, rows = distinct(cells)
    numbers, units, marks = zip(*(_value(cell, decimal) for cell in kinds), strict=True)
    values = np.array(numbers)
    blank = np.array([number != number and is_missing(cell) for cell, number in zip(kinds, numbers, strict=True)])
    plus, less = np.array(marks) == "+", np.array(marks) == "<"
    named = tuple(unit for unit in dict.fromkeys(units) if unit)
    if "%" in named:
        # Beside 85%, the number 0.6 could be 60% or 0.6%.
        values[(np.array(units) == "") & (values > 0) & (values <= 1)] = np.nan
    return Numerals(values[rows], blank[rows], (np.isnan(values) & ~blank)[rows], plus[rows], less[rows], named)


def _in_bulk(cells: Packed, decimal: str) -> Numerals:
    """Arrow reads the plain digits, and the other cells are read as in any file."""
    values, others = cells.bare_numbers(decimal)
    rest = read_numbers(list(cells.take(others)), decimal)
    if "%" in rest.units and len(others) < len(cells):
        return read_numbers(list(cells), decimal)
    if len(others):
        values[others] = rest.values
    blank, unreadable, plus, less = flags = np.zeros((4, len(cells)), bool)
    flags[:, others] = rest.blank, rest.unreadable, rest.plus, rest.less
    return Numerals(values, blank, unreadable, plus, less, rest.units)


def _with_marks(cells: Sequence[Cell]) -> Iterable[tuple[int, Cell]]:
    """The first cells of text with a point or a comma, and their places."""
    if isinstance(cells, Packed):
        places = cells.holding(".,", _EVIDENCE_CELLS)
        return zip(places, cells.take(np.array(places, int)), strict=True)
    marked = ((at, cell) for at, cell in enumerate(cells) if isinstance(cell, str) and ("." in cell or "," in cell))
    return islice(marked, _EVIDENCE_CELLS)


def decimal_mark(table: Table, columns: Sequence[int]) -> tuple[str, tuple[Note, ...]]:
    """The mark that the cells show. Those such as 1,234 fit either, so they have no vote."""
    votes: Counter[str] = Counter()
    doubtful: dict[str, tuple[int, int]] = {}
    for column in columns:
        for at, cell in _with_marks(table.columns[column]):
            digits = _undressed(cell)[0]
            fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(digits)]
            if len(fits) == 1:
                votes[fits[0]] += 1
            elif fits:
                doubtful.setdefault("," if "," in digits else ".", (at, column))
    if not votes and not doubtful:
        return ".", ()
    if not votes:
        return _settle_doubt(table, doubtful)
    if votes[","] > votes["."]:
        return ",", (Note("decimal_comma", "Commas in numbers were read as decimal marks."),)
    return ".", ()


def _settle_doubt(table: Table, doubtful: dict[str, tuple[int, int]]) -> tuple[str, tuple[Note, ...]]:
    mark = "," if "," in doubtful else "."
    at, column = doubtful[mark]
    cell = text(table.columns[column][at])
    # 450 beside 1.150 looks like thousands; 12 beside 1.155 does not.
    beside_hundreds = any(re.fullmatch(r"\d{3}\+?", text(other)) for other in table.columns[column][:_EVIDENCE_CELLS])
    if len(doubtful) == 1:
        if mark == "." and (table.separator == "," or (table.separator != ";" and not beside_hundreds)):
            return ".", ()
        if mark == "," and table.separator == "," and beside_hundreds:
            return ".", (Note("thousands", f"Commas in numbers such as {cell} were read as thousands marks."),)
    raise Question(
        f"In row {table.rows[at]}, {table.name(column)}, the mark in '{cell}' could set off decimals or thousands. "
        "Is the decimal mark a point or a comma?",
        "decimal",
        "point or --decimal comma",
        {"A point": {"decimal": "point"}, "A comma": {"decimal": "comma"}},
    )
