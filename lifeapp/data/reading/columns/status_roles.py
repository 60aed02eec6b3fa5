"""Which columns say who failed, and how."""

import numpy as np

from lifeapp.data.reading.cells import status
from lifeapp.data.reading.cells.headings import (
    describes_a_unit,
    names_a_measure,
    names_failure,
    names_units,
    surely_names_a_life,
)
from lifeapp.data.reading.cells.status import BLANK, Outcome
from lifeapp.data.reading.columns import samples
from lifeapp.data.reading.columns.column import Column, Columns
from lifeapp.data.reading.options import ReadOptions
from lifeapp.numerics.arrays import Array

_MOST_MODES = 50
# A status has no more values than this, even where it names the kinds of failure.
_FEW_VALUES = 6


def choose(columns: Columns, options: ReadOptions) -> None:
    for column in columns.guessed("mode"):
        if column.worded and not any(map(status.names_a_mode, _failing(column))):
            column.role = "status"
    for column in columns.guessed("status"):
        if _holds_modes(columns, column) and not columns.having("mode"):
            column.role = "mode"
    if columns.having("failures", "survivors") or samples.recognise(columns):
        return
    if any(column.told for column in columns.having("status")):
        columns.change("status", "covariate")
    elif len(columns.guessed("status")) > 1:
        _one_of_several(columns)
    _one_mode(columns)
    if not columns.having("status", "removed", "inspection", "inspected", "found", "at_risk", "remaining"):
        _look_elsewhere(columns, options)
    _doubt_endpoint(columns)


def _failing(column: Column) -> list[str]:
    return [value for value in column.values if value != BLANK and column.meanings.get(value) != Outcome.WORKING]


def _holds_modes(columns: Columns, column: Column) -> bool:
    """Labels under a heading such as 'Failure type', where something else than a blank marks the survivors."""
    if column.numeric or column.worded or column.coded or not column.filled or not names_failure(column.heading):
        return False
    others = [other for other in columns.having("status") if other is not column and (other.worded or other.coded)]
    marked = any(len(value) > 1 and status.word(value) == Outcome.WORKING for value in column.values)
    return bool(others or marked or columns.having("upper"))


def _one_of_several(columns: Columns) -> None:
    candidates = columns.guessed("status")
    keep = [column for column in candidates if column.filled] or candidates[:1]
    keep = [c for c in keep if c.worded or c.coded or (c.words == "status" and c.numeric)] or keep
    keep = [column for column in keep if len(column.values) > 1] or keep
    clear = sorted((c for c in keep if c.meanings), key=lambda column: -len(set(column.meanings.values())))
    if clear and all(_agree(clear[0], other) for other in keep):
        keep = clear[:1]
    elif exact := [column for column in keep if column.words == "status"]:
        keep = exact + [c for c in clear if c.named in ("failures", "survivors") and not _agree(exact[0], c)]
    for column in candidates:
        column.role = "status" if column in keep else "covariate"
    if len(keep) > 1:
        columns.ask_which("status", f"Which of {columns.names(keep)} says whether a unit failed?", keep)


def _agree(first: Column, second: Column) -> bool:
    """Whether two columns mark the same rows as survivors, or could."""
    pairs = set(zip(first.first_values, second.first_values, strict=True))
    if first.meanings and second.meanings:
        return all(
            (first.meanings.get(one) == Outcome.WORKING) == (second.meanings.get(other) == Outcome.WORKING)
            for one, other in pairs
        )
    return len(pairs) == len(set(first.first_values)) == len(set(second.first_values))


def _marks_survivors(column: Column) -> bool:
    return any(status.mode_meaning(value) in (Outcome.WORKING, Outcome.UNKNOWN) for value in column.values)


def _one_mode(columns: Columns) -> None:
    """A 'mode' that survivors have too is a mode of operation, and so a group."""
    has_survivors = any(len(column.values) > 1 for column in columns.having("status"))
    for column in columns.guessed("mode"):
        of_failure = names_failure(column.heading) or not column.says("modes?|modo")
        of_use = column.says(r"operat\w+|test|load\w*|drive|control|delivery|use|usage")
        if not of_failure and (of_use or (has_survivors and not _marks_survivors(column))):
            column.role = "group"
    candidates = sorted(columns.guessed("mode"), key=lambda c: (not _marks_survivors(c), len(c.values) > _MOST_MODES))
    if len(flags := [column for column in candidates if column.flag]) > 1 and not columns.having("status"):
        question = (
            f"Each of {columns.names(flags)} marks one failure mode. To use them all, name each unit's mode in one "
            "column. Or which of them is the failure to fit?"
        )
        columns.ask_which("status", question, flags)
    for column in candidates[1:]:
        column.role = "covariate"


def _look_elsewhere(columns: Columns, options: ReadOptions) -> None:
    """With no status so far, any column that may mark survivors is used or asked about, and never passed over."""
    if any(map(_marks_survivors, columns.having("mode"))) or columns.having("last_seen"):
        return
    free = [column for column in columns.left_over() if not (column.role == "date" and column.told)]
    if any(column.has_blanks or "inf" in column.values for column in columns.having("upper", "end")):
        return
    words = [column for column in (*free, *columns.guessed("mode")) if _may_speak_of_survivors(column)]
    words += [column for column in columns.guessed("mode") if _may_hide_survivors(columns, column)]
    dates = [column for column in free if _only_failures_may_have(columns, column)]
    codes = [column for column in free if _could_be_codes(column) or _could_be_words(column)]
    if columns.having("count"):
        codes = [column for column in codes if _could_be_codes(column) or not column.numeric]
    if _marks_in_times(columns):
        codes = [column for column in codes if column.coded]
    for lower, upper in zip(columns.having("lower"), columns.having("upper"), strict=False):
        # Only a row with one time can be a survivor's, so its code must be found on no other row.
        one_time = (lower.numbers == upper.numbers) | lower.gaps
        codes = [column for column in codes if _sets_apart(column, one_time)]
    codes.sort(key=lambda column: (not column.coded, set(column.values) == {"1", "2"}))
    candidates = list(dict.fromkeys(sorted(words, key=lambda column: not column.worded) + dates + codes))
    failed = set(map(status.value_of, options.failed or ()))
    candidates.sort(key=lambda column: not failed & set(column.values))
    if candidates:
        candidates[0].role = "status"
        columns.rival_statuses = [column.at for column in candidates[1:]]


def _may_speak_of_survivors(column: Column) -> bool:
    if column.numeric or column.dated:
        return False
    if any(map(status.hints_at_survival, column.values)):
        return True
    if column.role == "mode":
        # An S, or a recurring C, among modes that have names.
        letters = {value for value in column.values if len(value) == 1}
        return len(column.values) > 1 and (letters == {"s"} or (letters == {"c"} and column.values["c"] > 1))
    partly_failed = len(column.values) > 1 and any(map(status.says_failed, column.values))
    return column.worded or partly_failed or (names_failure(column.heading) and column.has_blanks)


def _could_be_codes(column: Column) -> bool:
    values = set(column.values)
    is_no_time = column.named == "time" and column.role == "covariate" and not column.says("age")
    headed = column.coded and (is_no_time or (column.role == "label" and not names_units(column.heading)))
    if len(values) < 2 or not (column.role is None or headed):
        return False
    if column.coded or (values <= {"left", "right", "interval"} and column.says(r"type|kind|code")):
        return True
    if values - {BLANK} in ({"s"}, {"c"}, {"f"}, {"*"}):
        return True
    return "0" in values and values <= set("0123") and not column.counts_rows and not names_a_measure(column.heading)


def _could_be_words(column: Column) -> bool:
    """A few labels that recur, in any language, or one remark that does."""
    values, rows = column.values, len(column.cells)
    if column.dated or not 2 <= len(values) <= _FEW_VALUES or status.are_group_labels(values):
        return False
    if column.numeric:
        are_digits = all(len(value.lstrip("-")) == 1 for value in set(values) - {BLANK})
        is_few = (len(values) == 2 and "0" in values) or (are_digits and len(values) <= 3 and rows >= 3 * len(values))
        return column.unknown and is_few and not column.is_designed
    if column.says(r"notes?|remarks?|comments?|description|reason"):
        marks = [value for value in values if value != BLANK and (values[value] > 1 or len(value) == 1)]
        return len(values) == 2 and bool(marks)
    if not (column.unknown or column.words in ("type", "kind")) or names_units(column.heading):
        return False
    return len(values) == 2 or (rows >= 2 * len(values) and not column.is_designed)


def may_be_status(column: Column) -> bool:
    """By its contents, under an unknown heading."""
    return column.unknown and (_could_be_codes(column) or _could_be_words(column))


def _only_failures_may_have(columns: Columns, column: Column) -> bool:
    """Dates, or copies of the time, that some rows lack."""
    if not column.has_blanks or describes_a_unit(column.heading):
        return False
    if column.dated:
        return names_failure(column.heading) or column.named not in ("start", "entry", "lower", "inspection")
    times = columns.having("time") if column.numeric and not column.coded else []
    return any(np.array_equal(column.numbers[~column.gaps], time.numbers[~column.gaps]) for time in times)


def _may_hide_survivors(columns: Columns, modes: Column) -> bool:
    """Whether a label may be the survivors': one in an unknown script, or that of all who reach the last time."""
    if len(modes.values) < 2:
        return False
    if not all(value.isascii() for value in modes.values):
        return True
    for time in columns.having("time"):
        at_the_end = time.numbers == time.greatest
        if at_the_end.sum() > 2 and _sets_apart(modes, at_the_end):
            return True
    return False


def _marks_in_times(columns: Columns) -> bool:
    """Whether the times show the survivors themselves, as 52+ does."""
    return any(value[-1] in "+*" or value[0] == ">" for time in columns.having("time") for value in time.values)


def _doubt_endpoint(columns: Columns) -> None:
    """Of several times, each has its own status: 'rtime' goes with 'recur', and 'dtime' with 'death'."""
    times, statuses = columns.having("time"), columns.guessed("status")
    if len(times) != 1 or len(statuses) != 1 or columns.doubts or columns.rival_statuses:
        return
    (time,), (chosen,) = times, statuses
    flags = [column for column in columns.left_over() if samples.is_status_like(column)]
    others = [
        c for c in columns.left_over() if flags and c.numeric and not c.coded and (c.named == "time" or c.unknown)
    ]
    for other in others:
        if rivals := [flag for flag in flags if _fits_better(flag, chosen, time, other)]:
            question = (
                f"Which of {columns.names([*rivals, chosen])} goes with the times in {columns.names([time])}? "
                f"There are other times in {columns.names([other])}."
            )
            columns.ask_which("status", question, [*rivals, chosen])
            return


def _fits_better(flag: Column, chosen: Column, time: Column, other: Column) -> bool:
    """By where the columns stand, or by the rows in which one event came before the other."""
    is_a_time = (
        surely_names_a_life(other.heading)
        or other.words.endswith("time")
        or np.mean(other.numbers == time.numbers) > 0.1
    )
    if not is_a_time:
        return False
    if abs(chosen.at - other.at) == 1 and flag.at - time.at == chosen.at - other.at:
        return True
    sooner, later = time.numbers < other.numbers, time.numbers > other.numbers
    if sooner.sum() > 2 and not later.any():
        return np.ptp(flag.kinds[sooner]) == 0 < np.ptp(chosen.kinds[sooner])
    return later.sum() > 2 and not sooner.any() and np.ptp(chosen.kinds[later]) == 0 < np.ptp(flag.kinds[later])


def _sets_apart(column: Column, rows: Array) -> bool:
    inside = {value for value, within in zip(column.first_values, rows, strict=True) if within}
    return bool(inside - {value for value, within in zip(column.first_values, rows, strict=True) if not within})
