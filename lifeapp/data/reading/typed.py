"""Numbers as people type them into a field: 1,200 and 1 200, 33,5 and 33.5, 2e3, 90%.

The digits and marks are those that a file may have. A lone field has no column to settle a doubtful mark, so 1,200 is
read as lifeapp itself writes it, and the caller shows what was understood.
"""

import math
import re
from collections.abc import Iterable

from lifeapp.data.reading.cells.numerals import read_numbers
from lifeapp.errors import InputError, shortened

# A unit or a mark of censoring is no part of a field's number: "3 days" may not be in the unit of the data.
_BARE = re.compile(r"[-+]?[\d.,'’_ ]*\d[.,]?(?:e[-+]?\d+)?", re.IGNORECASE)
# No number is written 000 or 05, so such digits belong to the number before them.
_CONTINUATION = re.compile(r"0\d")


def _cleaned(text: str) -> str:
    return " ".join(text.replace("−", "-").replace("–", "-").split())


def _value(word: str, whole: bool, in_percent: bool) -> float | None:
    digits = word.removesuffix("%").rstrip()
    if not _BARE.fullmatch(digits):
        return None
    readings = [float(read_numbers([digits], decimal).values[0]) for decimal in ".,"]
    readings = [value for value in readings if math.isfinite(value)]
    if not readings:
        return None
    # A count has no decimals, so its 1.000 is a thousand.
    value = max(readings, key=abs) if whole else readings[0]
    if word.endswith("%") and not in_percent:
        return value / 100
    return value


def typed_number(text: str, whole: bool = False, in_percent: bool = False) -> float:
    """`in_percent` says that the field asks for a percentage, so that 90% is 90 and not 0.9."""
    word = _cleaned(text)
    value = _value(word, whole, in_percent)
    if value is None:
        raise InputError(f"'{shortened(word, 20)}' is not a number. Give one, such as 1200 or 33.5, without a unit.")
    if whole and not value.is_integer():
        raise InputError(f"give a whole number, not {written([value])}.")
    return value


def _is_list(word: str, whole: bool) -> bool:
    """Whether the commas of a word without spaces part numbers, as in 1,2,3 and 10,20 but not in 1,200 and 33,5."""
    pieces = word.split(",")
    value = _value(word, whole, in_percent=False)
    if value is None or (whole and not value.is_integer()):
        return not any(_CONTINUATION.match(piece) for piece in pieces[1:])
    if len(pieces) == 1 or any(_CONTINUATION.match(piece) for piece in pieces[1:]):
        return False
    return len(pieces) > 2 or len(pieces[0]) == len(pieces[1]) > 1


def typed_numbers(text: str, whole: bool = False, in_percent: bool = False) -> tuple[float, ...]:
    """Numbers parted by semicolons, spaces or commas."""
    cleaned = _cleaned(text).replace(" %", "%").strip(",; ")
    # The strongest separator in the text is the one in use, which leaves the weaker marks to the numbers.
    if ";" in cleaned:
        words = cleaned.split(";")
    elif ", " in cleaned:
        words = cleaned.split(", ")
    elif re.search(r" (?!0\d)", cleaned):
        words = re.split(r" (?!0\d)", cleaned)
    elif _is_list(cleaned, whole):
        words = cleaned.split(",")
    else:
        words = [cleaned]
    values: list[float] = []
    for word in filter(None, (each.strip(", ") for each in words)):
        value = _value(word, whole, in_percent)
        is_one = value is not None and (value.is_integer() or not whole)
        if is_one or word == cleaned:
            values.append(typed_number(word, whole, in_percent))
        else:
            values += typed_numbers(word, whole, in_percent)
    return tuple(values)


def written(values: Iterable[float]) -> str:
    """As a field shows them: without thousands marks, and short of the digits that rounding spoils."""
    return ", ".join(str(value) if isinstance(value, int) else f"{value:.12g}" for value in values)


def is_plain(text: str) -> bool:
    """Whether the text has only one reading, so that there is nothing to tell about it."""
    words = re.split(r"[,;] +", text.strip())
    return all(re.fullmatch(r"-?\d*\.?\d*(e[-+]?\d+)?", w) and not re.fullmatch(r"[1-9]\d*\.\d\d0", w) for w in words)
