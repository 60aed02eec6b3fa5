"""An interval or a one-sided bound, as it is shown."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from lifeapp.classical.estimates import Estimate
from lifeapp.classical.intervals.methods import is_threshold
from lifeapp.classical.settings import Method, Sides
from lifeapp.errors import Note
from lifeapp.present.primitives.glossary import INTERVALS
from lifeapp.present.primitives.numbers import MISSING, digits_for, number, span
from lifeapp.present.primitives.table import Cell

# A threshold and its upper limit lie close below the first failure, and fewer digits would round them onto it.
THRESHOLD_DIGITS = 5


class Limits(NamedTuple):
    """An interval, or one end of it. A limit is None where it is open, or not on `side`."""

    lower: float | None
    upper: float | None
    side: Sides

    @property
    def bound(self) -> float | None:
        return self.lower if self.side == "lower" else self.upper


def on_side(pair: Sequence[float | None] | None, side: Sides) -> Limits | None:
    if pair is None:
        return None
    return Limits(None if side == "upper" else pair[0], None if side == "lower" else pair[1], side)


def limits_cell(
    limits: Limits | None,
    note: str | None = None,
    error: float | None = None,
    written: Callable[[float], str] | None = None,
) -> Cell:
    """Unless limits are `written` otherwise, the estimate's `error` sets a lone bound's digits."""
    if limits is None:
        return Cell(MISSING, (None, None), note)
    if limits.side == "two":
        is_closed = limits.lower is not None and limits.upper is not None
        text = " to ".join(written(end or 0.0) for end in limits[:2]) if written and is_closed else span(*limits[:2], 3)
    elif limits.bound is None:
        text = f"no {limits.side} bound"
    else:
        bound = written(limits.bound) if written else number(limits.bound, digits_for(limits.bound, error))
        text = f"at least {bound}" if limits.side == "lower" else f"at most {bound}"
    return Cell(text, limits[:2], note)


def method_text(method: str) -> str:
    """Within a sentence."""
    return INTERVALS[method].lower().replace("wald", "Wald")


class Reading(NamedTuple):
    """A quantity's maximum likelihood estimate, with its limits on the side that is shown."""

    row: Estimate
    side: Sides
    notes: tuple[Note, ...]
    general_notes: tuple[Note, ...]

    def limits(self, method: Method) -> Limits | None:
        return on_side(self.row.intervals.get(method), self.side)

    def note(self, *codes: str) -> str | None:
        return next((note.message for note in self.notes if note.code.startswith(codes)), None)

    def cell(self, method: Method) -> Cell:
        written = partial(number, digits=THRESHOLD_DIGITS) if is_threshold(self.row.quantity) else None
        return limits_cell(self.limits(method), self.note(method), self.row.se, written)
