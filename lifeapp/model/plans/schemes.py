"""Removal schemes for progressive censoring, as papers write them."""

import itertools
import re
from collections.abc import Sequence

from lifeapp import limits
from lifeapp.errors import InputError, shortened

PLACEMENTS = ("first", "middle", "last", "even")
_LONGEST_WRITTEN = 24
_TERM = re.compile(r"([0-9]{1,12})(?:[*^×x]([0-9]{1,12}))?")


def parse_scheme(text: str) -> tuple[int, ...]:
    """`2,0,0,1`, `{3, 0*14}` or `0^14`: a number followed by * or ^ is repeated."""
    bare = re.sub(r"[()\[\]{}]", " ", re.sub(r"^\s*[Rr]\s*=", "", text))
    bare = re.sub(r" ?([*^×x]) ?", r"\1", " ".join(bare.replace("∗", "*").split()))
    bare = re.sub(r"(?<=[0-9]),(?=0[0-9]{2}\b)", "", bare)  # No entry is written 000, so 1,000 is a thousand.
    if not bare:
        raise InputError("The removal scheme is empty. Write it like 2,0,0,1 or {3, 0*14}.")
    removals: list[int] = []
    for place, term in enumerate(re.split(r" ?[,;] ?| ", bare), start=1):
        if not (match := _TERM.fullmatch(term)):
            raise InputError(
                f"Entry {place} of the removal scheme, '{shortened(term, 20)}', is not a whole number "
                "or a repeat such as 0*14."
            )
        repeats = int(match[2] or 1)
        if repeats == 0:
            raise InputError(
                f"Entry {place} of the removal scheme, '{term}', repeats nothing. Fourteen zeros are 0*14."
            )
        limits.enforce(len(removals) + repeats, limits.SIMULATED_UNITS, "failures in the removal scheme")
        removals += [int(match[1])] * repeats
    return tuple(removals)


def format_scheme(removals: Sequence[int]) -> str:
    """The short form that `parse_scheme` reads."""
    runs = ((value, len(list(run))) for value, run in itertools.groupby(removals))
    return ", ".join(f"{value}*{length}" if length > 2 else ", ".join([str(value)] * length) for value, length in runs)


def scheme_words(removals: Sequence[int]) -> str:
    """For a sentence, in which a long scheme would be cut short."""
    written, failures = format_scheme(removals), len(removals)
    is_even = tuple(removals) == placed_scheme(failures + sum(removals), failures, "even")
    return "spread evenly" if is_even and len(written) > _LONGEST_WRITTEN else shortened(written)


def placed_scheme(groups: int, failures: int, placement: str) -> tuple[int, ...]:
    """All withdrawals at the first, middle or last failure, or spread evenly."""
    if not 1 <= failures <= groups:
        raise InputError(f"The number of failures, {failures}, must lie between 1 and the number on test, {groups}.")
    limits.enforce(failures, limits.SIMULATED_UNITS, "failures in the removal scheme")
    spare = groups - failures
    if placement == "even":
        return tuple(spare * (i + 1) // failures - spare * i // failures for i in range(failures))
    at = {"first": 0, "middle": (failures - 1) // 2, "last": failures - 1}[placement]
    return tuple(spare if i == at else 0 for i in range(failures))
