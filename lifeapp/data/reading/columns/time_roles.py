"""Which columns say when."""

from itertools import permutations

import numpy as np

from lifeapp.data.reading.cells.headings import (
    has_other_senses,
    names_a_measure,
    names_a_time,
    names_failure,
    names_units,
    plainly_names_a_life,
    role_named,
    surely_names_a_life,
)
from lifeapp.data.reading.cells.status import BLANK, Outcome
from lifeapp.data.reading.cells.table import folded, text
from lifeapp.data.reading.columns import last_seen, status_roles
from lifeapp.data.reading.columns.column import TIMED, Column, Columns
from lifeapp.data.reading.options import giving
from lifeapp.errors import InputError

# What sets the two headings apart, and their roles. Without roles, they are asked for.
_PAIRS = (
    ("min/max left/right l/r earliest/latest /upper", ("lower", "upper")),
    ("in/out start/end start/stop", ("start", "end")),
    ("0/1 0/ 1/2 /2 start/ initial/ time/upper", ()),
)
_MOST_PAIRED = 12


def from_dates(columns: Columns) -> None:
    """Two dates give a lifetime, unless a column already holds it."""
    if columns.having("last_seen"):
        last_seen.choose_start(columns)
        return
    dated = [column for column in columns if column.role in ("start", "end", "date") and (column.dated or column.told)]
    ends = [column for column in columns.guessed("end") if not column.filled]
    timed = [column for column in columns.having("time", "lower", "upper") if column.numeric]
    if len(dated + ends) == 2 and not any(_is_sure(column) for column in timed):
        first, second = sorted(dated + ends, key=lambda c: (c.role != "start", c.role == "end", -len(c.filled)))
        if not timed or first.role == "start":
            if rivals := [column for column in timed if not column.holds_years]:
                question = f"Is the lifetime in {{}}, or is it the time between {columns.names([first, second])}?"
                columns.ask_role(rivals[0], question, {"time": "It is the lifetime", "covariate": "Use the dates"})
            columns.change("time", "covariate")
            first.role, second.role = (first.role if first.told else "start"), (second.role if second.told else "end")
            first.told = second.told = True
            return
    for column in dated:
        if not column.told:
            column.role = "covariate"


def _is_sure(column: Column) -> bool:
    if column.told or column.role != "time":
        return True
    if has_other_senses(column.heading):
        return False
    return surely_names_a_life(column.heading) and not (len(column.words) == 1 and column.counts_rows)


def from_pairs(columns: Columns) -> None:
    """Two headings that differ only by a pair such as min and max, over numbers that keep that order in every row."""
    if columns.having("entry", "lower", "inspection") or any(c.told for c in columns.having(*TIMED, "start", "upper")):
        return
    numeric = [column for column in columns.guessed(None, "time", "start", "end", "upper") if column.numeric]
    for first, second in permutations(numeric[:_MOST_PAIRED], 2):
        roles = next((roles for marks, roles in _PAIRS if _differ_by(first, second, marks)), None)
        if roles is None or (first.numbers > second.numbers).any() or not (first.numbers < second.numbers).any():
            continue
        if any(_is_sure(column) for column in columns.having("time") if column not in (first, second)):
            continue
        if roles:
            first.role, second.role = roles
            return
        readings = {
            "Entry and exit": ("entry", "time"),
            "The two ends of an interval": ("lower", "upper"),
            "Only the first is the time": ("time", "covariate"),
            "Only the second is the time": ("covariate", "time"),
        }
        question = f"What do {columns.names([first, second])} hold? The first is never above the second."
        columns.ask_roles((first, second), question, readings)
        return


def _differ_by(first: Column, second: Column, marks: str) -> bool:
    for pair in marks.split():
        stems = [
            {name.removeprefix(mark), name.removesuffix(mark)} - ({name} if mark else set())
            for name, mark in zip((c.words.replace(" ", "") for c in (first, second)), pair.split("/"), strict=True)
        ]
        if any(not stem or role_named(stem) == "time" for stem in stems[0] & stems[1]):
            return True
    return False


def beside_a_status(columns: Columns) -> None:
    """A status says who survived, so no column of times beside it is the survivors' own."""
    has_status = columns.having("status", "mode") or any(c.coded for c in columns.having("failures", "survivors"))
    lists = [column for column in columns.having("failures", "time") if names_failure(column.heading)]
    for column in columns.guessed("survivors"):
        if column.numeric and not column.coded and names_a_time(column.heading):
            is_an_age = column.says("running|working|alive|surviv\\w+") and not column.says("still")
            if has_status or (is_an_age and not any(other.numeric and not other.coded for other in lists)):
                column.role = "covariate" if columns.having("time") and not is_an_age else "time"
    numeric = [column for column in columns if column.numeric and not column.coded and not column.counts_rows]
    if (
        has_status
        and len(numeric) == 1
        and not columns.having("time", "last_seen")
        and not any(c.dated for c in columns)
    ):
        (lone,) = numeric
        is_a_tally = lone.whole and (lone.role in ("count", "removed") or names_units(lone.heading))
        if not (lone.told or is_a_tally or lone.holds_years or lone.role in ("status", "mode", "inspection")):
            lone.role = "time"


def from_ranges(columns: Columns) -> None:
    """Numbers under 'start' and 'end' are entry and exit beside a status, as in R, and else an interval."""
    if columns.having("time") and not columns.having("upper"):
        for column in columns.guessed("lower"):
            # SurPyval's name for left truncation.
            column.role = "entry" if column.words == "tl" else "lower"
    if columns.having("lower") and not columns.having("upper"):
        for role in ("removed", "end", "time"):
            holders = columns.guessed(role)
            if len(holders) == 1 and (role != "removed" or folded(holders[0].heading) == "r"):
                holders[0].role = "upper"
                break
    if columns.having("upper") and not columns.having("lower"):
        columns.change("start", "lower")
    if columns.guessed("start") and not columns.having("end", "upper", *TIMED):
        lives = [column for column in _unnamed_numbers(columns) if _could_be_a_life(column)]
        if len(lives) == 1:
            lives[0].role = "end"
    starts, ends = columns.guessed("start"), columns.guessed("end")
    if starts and ends:
        for column in columns.guessed("time"):
            is_span = np.allclose(starts[0].numbers + column.numbers, ends[0].numbers)
            if not is_span and (not _is_sure(column) or np.array_equal(column.numbers, ends[0].numbers)):
                column.role = "covariate"
        statuses = columns.having("status") + [c for c in columns.having("failures", "survivors") if c.coded]
        if not statuses and not ends[0].has_blanks:
            statuses = [column for column in columns.left_over() if status_roles.may_be_status(column)][:1]
        if not columns.having("time") and all(_are_bounds(starts[0], ends[0], each) for each in statuses):
            columns.change("start", "lower")
            columns.change("end", "upper")
    timed = columns.having("time", "upper") or any(column.told for column in columns.having("end"))
    for column in columns.guessed("end") if columns.having("start") and not timed else ():
        column.role, column.told = "time", True
    columns.change("start", "covariate" if timed else "entry")
    columns.change("end", "covariate" if timed else "time")
    if columns.having("lower") and columns.having("upper"):
        columns.change("time", "covariate")
        columns.change("inspection", "covariate")
    elif columns.having("time"):
        columns.change("lower", "covariate")
        columns.change("upper", "covariate")


def _are_bounds(start: Column, end: Column, status: Column) -> bool:
    """Whether the status speaks of intervals, or its survivors have one time where an entry would give them two."""
    if {Outcome.BEFORE, Outcome.WITHIN} & set(status.meanings.values()):
        return Outcome.WITHIN in status.meanings.values() or bool((start.numbers == end.numbers).any())
    if np.isinf(end.numbers).any():
        return True
    spanning = {value for value, spans in zip(status.first_values, start.numbers < end.numbers, strict=True) if spans}
    return any(status.meanings.get(value) != Outcome.FAILED for value in set(status.first_values) - spanning - {BLANK})


def choose(columns: Columns) -> None:
    if columns.having("time"):
        columns.change("inspection", "covariate")
    elif not columns.having("count", "found", "inspected"):
        columns.change("inspection", "time")
    named = columns.guessed("time")
    times = [column for column in named if column.filled and not column.holds_years] if len(columns) > 1 else named
    if len(times) > 1 and not any(entry.says(r"age\w*") for entry in columns.having("entry")):
        # Beside a survival time, an age is the patient's.
        others = [column for column in times if not column.says("age") or _is_sure(column)]
        times = others if any(map(_is_sure, others)) else times
    if len(times) > 1 and not (columns.having("entry") and any(column.words == "age" for column in times)):
        times = [column for column in times if folded(column.heading).split(" (")[0] == "time"] or times
    plain = [column for column in times if _is_sure(column)]
    if len(plain) == 1 and plainly_names_a_life(plain[0].heading) and sum(column.dated for column in columns) < 2:
        # 'Weeks to relapse' is a rival, but 'waiting time' and 'years employed' are covariates.
        rivals = "to|until|till|before|free" + "|age" * bool(columns.having("entry"))
        times = times if any(column.says(rivals) for column in times if column not in plain) else plain
    if len(times) == 1 and not _is_sure(times[0]):
        times += [column for column in _unnamed_numbers(columns) if _could_be_a_life(column)]
    for column in named:
        column.role = "time" if times == [column] else "covariate"
    if len(times) > 1:
        ask(columns, sorted(times, key=lambda column: not column.words.endswith("time")))
    elif not columns.having(*TIMED, "lower", "upper", "start", "end") and all(c.holds_years for c in named if c.filled):
        _by_elimination(columns, sure=all(column.filled for column in named))


def _unnamed_numbers(columns: Columns) -> list[Column]:
    return [column for column in columns.guessed(None) if column.numeric]


def _could_be_a_life(column: Column) -> bool:
    varied = len(column.values) > min(5, len(column.cells) / 2)
    is_other = names_a_measure(column.heading) or column.says("returns|claims")
    return varied and not (column.coded or column.counts_rows or is_other)


def _by_elimination(columns: Columns, sure: bool) -> None:
    free = _unnamed_numbers(columns)
    if len(filled := [column for column in columns if column.filled]) == 1 and not filled[0].told:
        free = filled
    elif len(free) > 1 or columns.table.header:
        free = [column for column in free if not column.coded and not column.counts_rows]
    if len(free) == 1 and sure:
        free[0].role = "time"


def ask(columns: Columns, likely: list[Column] | None = None) -> None:
    """Ask for the column of times, and never propose the row numbers."""
    usable = [column for column in columns if column.numeric or column.dated]
    if not usable:
        opening = next(filter(None, (text(column.all_cells[0]) for column in columns)), "")
        raise InputError(f"No column holds times. Row {columns.table.rows[0]} starts with '{opening[:60]}'.")
    offered = likely or [c for c in usable if not (c.counts_rows or c.coded or c.named == "ignore")]
    if offered:
        choices = f"It could be {columns.names(offered).replace(' and column', ' or column')}."
    else:
        choices = f"The only numbers, in {columns.names(usable)}, look like row numbers or codes."
    columns.ask_which("time", f"Which column holds the times? {choices}", [c for c in offered if not c.dated])
    if likely and all(columns[at].coded or columns[at].worded for at in _places_after(likely, len(columns))):
        columns.doubts[-1].answers["Each is a sample, with the status beside it"] = giving(
            {column.at: "time" for column in likely}
        )


def _places_after(times: list[Column], width: int) -> list[int]:
    return [min(column.at + 1, width - 1) for column in times]


def check_entry(columns: Columns) -> None:
    """Truncation from the right cannot be fitted, and must not pass for a delayed entry."""
    for column in columns:
        marked = column.says(r"trun\w*") and (column.says("right") or "right" in column.values)
        if not column.told and column.filled and marked:
            question = "The data in {} are truncated on the right. Does it hold the age by which each unit had to fail?"
            answers = {"cutoff": "It holds that age"} if column.numeric and not column.coded else {}
            columns.ask_role(column, question, answers | {"ignore": "Fit as if they were not truncated"})
    for column in columns.guessed("entry"):
        if column.coded and column.says(r"\w*(code|type|flag|truncated)"):
            column.role = "covariate"
    columns.keep_one("entry")
