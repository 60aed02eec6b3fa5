"""A time or date of failure that is blank for the survivors, beside the time or date at which those were last seen."""

from itertools import permutations

import numpy as np

from lifeapp.data.reading.cells.headings import (
    describes_a_unit,
    names_a_time,
    names_failure,
    names_last_sighting,
    names_returns,
    surely_names_a_life,
)
from lifeapp.data.reading.cells.status import Outcome
from lifeapp.data.reading.columns.column import Column, Columns
from lifeapp.numerics.arrays import Array

_MOST_PAIRED = 12
# A registry has a few dead without a day of death. They become bad cells, and do not hide the layout.
_AGREEMENT = 0.9


def recognise(columns: Columns) -> None:
    if columns.having("last_seen", "inspection", "returns") or any(c.told for c in columns.having("lower", "upper")):
        return
    if not any(column.has_blanks for column in columns):
        return
    free = [c for c in columns if c.filled and (not c.told or c.role in ("time", "end", "failures", "survivors"))]
    dates = [column for column in free if column.dated]
    times = [c for c in free if c.numeric and c.role in (None, "time", "failures", "survivors", "lower")]
    if len(dates) > 2 and not any(map(_holds_every_life, columns)):
        _among_dates(columns, dates[:_MOST_PAIRED])
    if not columns.having("last_seen", "upper"):
        _among_times(columns, [column for column in times if not column.coded][:_MOST_PAIRED])


def _holds_every_life(column: Column) -> bool:
    is_named = column.told or surely_names_a_life(column.heading)
    return column.role == "time" and is_named and column.numeric and not column.has_blanks and not column.coded


def _filling(candidates: list[Column]) -> list[tuple[Column, Column]]:
    """The pairs of which the second is filled where the first is blank."""
    gapped = [column for column in candidates if column.has_blanks]
    pairs = [(first, second) for first, second in permutations(candidates, 2) if first in gapped and first.gaps.any()]
    return [(first, second) for first, second in pairs if np.mean(~second.gaps[first.gaps]) >= _AGREEMENT]


def _status_agrees(columns: Columns, gaps: Array) -> bool | None:
    """Whether the blanks are the survivors. None if no column says who those are."""
    for column in columns.having("status") + [c for c in columns.having("failures", "survivors") if c.coded]:
        if column.meanings:
            working = np.array([column.meanings.get(value) == Outcome.WORKING for value in column.first_values])
            if np.mean(working == gaps) >= _AGREEMENT and (working & gaps).sum() > (working ^ gaps).sum():
                return True
    return False if any(column.meanings for column in columns.having("status")) else None


def _names_an_event(column: Column) -> bool:
    return column.role == "failures" or names_failure(column.heading) or names_returns(column.heading)


def _among_times(columns: Columns, times: list[Column]) -> None:
    told = [column for column in times if column.told]
    if any(column.role == "time" and not column.has_blanks for column in told):
        return
    if sum(column.role == "time" for column in told) > 1:
        return
    pairs = [pair for pair in _filling(times) if all(column in pair for column in told)]
    pairs = [(failed, seen) for failed, seen in pairs if _is_one_unit_a_row(columns, failed, seen)]
    lives = [column for column in times if not told and _holds_every_life(column)]
    pairs = [pair for pair in pairs if all(life in pair and life.words != "time" for life in lives)]
    settled = [pair for pair in pairs if _are_named(*pair) and (columns.having("status") or _never_two_units(*pair))]
    settled = settled or [pair for pair in pairs if _take_turns(*pair) and _status_agrees(columns, pair[0].gaps)]
    possible = [(failed, seen) for failed, seen in pairs if np.mean(seen.gaps[~failed.gaps]) >= 0.25]
    possible = [pair for pair in possible if not any(describes_a_unit(column.heading) for column in pair)]
    if not columns.having("status"):
        possible += [(failed, seen) for failed, seen in pairs if _names_an_event(failed) and seen.role is not None]
    if len(settled) == 1:
        _give(columns, *settled[0], "time")
    elif (settled or possible) and len(told) < 2:
        _ask(columns, *(settled or possible)[0], "time")


def _take_turns(failed: Column, seen: Column) -> bool:
    return bool(np.mean(failed.gaps != seen.gaps) >= _AGREEMENT and seen.gaps.any())


def _never_two_units(failed: Column, seen: Column) -> bool:
    """Whether a row with both times is one unit: it was to be watched for longer, or was last seen before it failed."""
    within = not seen.gaps.any() and not (failed.numbers > seen.numbers).any()
    return within or _take_turns(failed, seen) or seen.says(r"last\w*|follow ?up")


def _are_named(failed: Column, seen: Column) -> bool:
    """Unlike a cost of failure, or a time to repair it, beside the unit's own time."""
    if not _names_an_event(failed) or not (names_a_time(failed.heading) or seen.role == "survivors"):
        return False
    return (
        names_last_sighting(seen.heading)
        or seen.role == "survivors"
        or (seen.role == "time" and _take_turns(failed, seen))
    )


def _is_one_unit_a_row(columns: Columns, failed: Column, seen: Column) -> bool:
    """Unlike two lists side by side, and unlike a time to some other event."""
    agrees = _status_agrees(columns, failed.gaps)
    if agrees is not None or columns.having("status"):
        return agrees is not False
    if not (failed.gaps == seen.gaps).any():
        return not (failed.role == "failures" and seen.role == "survivors") and seen.role != "failures"
    # A list has no blank above a time.
    has_gap_above_a_time = (np.diff(failed.gaps.astype(int)) < 0).any()
    return bool(has_gap_above_a_time or seen.says(r"last\w*|follow ?up")) and seen.role != "failures"


def _among_dates(columns: Columns, dates: list[Column]) -> None:
    """The start is one of the other dates."""
    pairs = [(failed, seen) for failed, seen in _filling(dates) if _status_agrees(columns, failed.gaps) is not False]
    checked = [(failed, seen) for failed, seen in pairs if _names_an_event(failed) and seen.says("last|latest")]
    pairs = [(failed, seen) for failed, seen in pairs if seen.has_blanks or names_last_sighting(seen.heading)]
    pairs = [pair for pair in pairs if all(column in pair for column in dates if column.told)]
    named = [pair for pair in pairs if _names_an_event(pair[0]) or _status_agrees(columns, pair[0].gaps)]
    named = named or [(failed, seen) for failed, seen in pairs if names_last_sighting(seen.heading)]
    named = [(failed, seen) for failed, seen in named if not names_last_sighting(failed.heading)]
    if len(named) != 1:
        if possible := named or pairs or [pair for pair in checked if not any(column.told for column in dates)]:
            _ask(columns, *possible[0], "end")
        return
    _give(columns, *named[0], "end")
    choose_start(columns)


def choose_start(columns: Columns) -> None:
    """Beside the dates of failure and of the last sighting, the one other date, or the one that is named a start."""
    others = [column for column in columns.guessed("start", "end", "date") if column.dated]
    complete = [column for column in others if not column.has_blanks and not column.says("birth|born|dob")]
    starts = [column for column in others if column.role == "start"] or complete
    for column in others:
        column.role = "covariate"
    if columns.having("start") or not columns.having("end"):
        return
    if len(starts) == 1:
        starts[0].role, starts[0].told = "start", True
    else:
        columns.ask_which("start", "From which date is each unit's time counted?", starts or others)


def _give(columns: Columns, failed: Column, seen: Column, role: str) -> None:
    columns.change("time", "covariate")
    failed.role, seen.role = role, "last_seen"
    failed.told = seen.told = True


def _ask(columns: Columns, failed: Column, seen: Column, role: str) -> None:
    first, second = (columns.table.name(column.at) for column in (failed, seen))
    question = (
        f"Where {first} is blank, {second} is filled. Is one of them for the failures, and one for the survivors?"
    )
    answers = {
        f"Failures are in {first}": (role, "last_seen"),
        f"Failures are in {second}": ("last_seen", role),
    }
    if role == "time":
        answers["They are lists of failures and of other, surviving units"] = ("failures", "survivors")
        answers["Each is a sample of its own"] = ("time", "time")
    columns.ask_roles((failed, seen), question, answers)
