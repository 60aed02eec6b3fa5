"""Giving each column a role, from the user's word, then its heading, then its cells.

A column that could change who failed, when or how many is used or asked about. Every other is a covariate.
"""

import numpy as np

from lifeapp.data.reading.cells.numerals import is_percentage, read_numbers
from lifeapp.data.reading.cells.table import Table, folded
from lifeapp.data.reading.columns import (
    count_roles,
    evidence,
    last_seen,
    repeats,
    samples,
    status_roles,
    time_roles,
    triangle,
)
from lifeapp.data.reading.columns.column import TIMED, Column, Columns
from lifeapp.data.reading.options import Question, ReadOptions
from lifeapp.errors import InputError

# The ways in which a table can give its lifetimes. It must use exactly one.
_FORMS = (
    {"time"},
    {"inspection"},
    {"failures", "survivors"},
    {"lower", "upper"},
    {"start", "end"},
    {"shipped", "returns"},
)
_REPEATABLE = ("time", "failures", "survivors", "returns", "group", "covariate", "ignore")
_TALLIES = ("count", "removed", "inspected", "found", "at_risk", "remaining")


# The columns are compared as they stand, with their infinities and gaps.
@np.errstate(invalid="ignore", over="ignore")
def assign_roles(table: Table, options: ReadOptions) -> Columns:
    columns = Columns(table)
    columns.change("ignore", "label")
    for key, role in (options.roles or {}).items():
        if (at := table.find(key)) is None:
            raise InputError(f"roles: {table.no_such_column(key)}")
        columns[at].role, columns[at].told = role, True
    if triangle.recognise(columns):
        evidence.weigh_beside_returns(columns)
    else:
        _check_cells(columns)
        last_seen.recognise(columns)
        _yield_to_user(columns)
        count_roles.tell_from_bounds(columns)
        time_roles.beside_a_status(columns)
        time_roles.from_dates(columns)
        time_roles.from_pairs(columns)
        time_roles.from_ranges(columns)
        count_roles.tell_from_times(columns)
        time_roles.choose(columns)
        count_roles.choose(columns)
        status_roles.choose(columns, options)
        time_roles.check_entry(columns)
        _stress_and_group(columns)
        _doubt_rows(columns, options)
        evidence.weigh(columns)
        if not (options.roles or options.failed):
            count_roles.doubt_unheaded(columns)
    for column in columns.guessed(None, "label", "covariate"):
        nameless_index = not column.heading and (column.counts_rows or (column.at == 0 and table.header > 0))
        column.role = "ignore" if not column.filled or (nameless_index and column.numeric) else "covariate"
    return columns


def _doubt_rows(columns: Columns, options: ReadOptions) -> None:
    """Whether rows are units comes before what they say. Start and stop rows are judged once they have been read."""
    if options.repeated == "separate" or not columns.having(*TIMED, "upper", "end"):
        return
    repeats.choose(columns)
    if options.repeated:
        return
    repeats.release_restarting(columns)
    for column in columns.having("id"):
        if not columns.having("entry") and len(repeats.repeated_rows(column.all_cells)):
            columns.doubts.insert(0, repeats.question(columns, column.at))


def _check_cells(columns: Columns) -> None:
    """Drop a role that the cells cannot play. A 'label', such as an id or a remark, is no candidate for a time."""
    for column in columns:
        if column.told or column.role == "label":
            continue
        if not column.filled and column.role not in (*TIMED, "upper", "lower", "end", "status"):
            column.role = "ignore"
        elif column.role in ("mode", "left_censored"):
            continue
        elif column.worded and (column.role != "group" or not columns.having("status")):
            column.role = "status"
        elif column.role == "status" and column.measured and not any(c.numeric for c in columns.having(*TIMED)):
            column.role = None
        elif column.dated:
            column.role = "start" if column.role in ("start", "entry", "lower") else "date"
        elif column.role == "stress" and all(map(is_percentage, column.filled)):
            continue
        elif column.filled and not column.numeric and column.role not in (None, "status", "group"):
            if column.role in ("failures", "survivors", "removed"):
                column.role = "status"
            elif folded(column.heading) != column.role:
                column.role = None
        elif column.role is None and column.numeric and {"°c", "°f"} & set(read_numbers(column.filled, ".").units):
            column.role = "stress"


def _yield_to_user(columns: Columns) -> None:
    told = {column.role for column in columns if column.told} - {"ignore", "covariate"}
    if "last_seen" in told and not told & {"time", "end"}:
        for column in columns.guessed("failures"):
            column.role = column.role if column.coded else "time"
    for role in told - {"failures", "survivors"}:
        columns.change(str(role), "covariate")
    if told & {"time", "inspection", "lower", "upper", "start", "end"}:
        columns.change("time", "covariate")
        columns.change("inspection", "covariate")
    if told & set(TIMED):
        for role in ("lower", "upper", "date"):
            columns.change(role, "covariate")


def _stress_and_group(columns: Columns) -> None:
    """One column at most has each role. All of them are covariates too."""
    for role in ("stress", "group"):
        candidates = columns.guessed(role)
        chosen = [column for column in candidates if folded(column.heading) == role]
        if not chosen and role == "stress":
            chosen = [column for column in candidates if _is_complete(column)]
            chosen = [column for column in chosen if len(column.values) > 1] or chosen
            chosen = chosen if len(chosen) == 1 else []
        elif not chosen:
            chosen = candidates[:1]
        for column in candidates:
            column.role = role if column in chosen else "covariate"


def _is_complete(column: Column) -> bool:
    """A covariate may have gaps, but a stress may not."""
    return any(np.isfinite(read_numbers(column.all_cells, mark).values).all() for mark in ".,")


def check_roles(columns: Columns) -> None:
    """Raise the question that these roles leave open, if any."""
    present = set(columns.roles)
    forms = [form for form in _FORMS if form & present]
    if columns.doubts:
        raise columns.doubts[0]
    if not forms:
        time_roles.ask(columns)
    for role in sorted(present - set(_REPEATABLE) - ({"status"} if samples.have_own_statuses(columns) else set())):
        if len(candidates := columns.having(role)) > 1:
            columns.ask_which(
                role, f"Only one column can be the '{role}'. Which of {columns.names(candidates)} is it?", candidates
            )
    if columns.doubts:
        raise columns.doubts[0]
    timing = columns.names(columns.having(*set().union(*forms)))
    if len(forms) > 1:
        raise Question(f"The times could come from {timing}. Which are not to be used?", "roles", "COLUMN=covariate")
    if forms[0] != {"failures", "survivors"} and (missing := forms[0] - present):
        role = missing.pop()
        raise Question(f"Which column is the '{role}' that goes with {timing}?", "roles", f"COLUMN={role}")
    if columns.having("last_seen") and len(columns.having("time", "end")) != 1:
        raise Question(
            f"Which one column holds the times of failure, beside {columns.names(columns.having('last_seen'))}?",
            "roles",
            "COLUMN=time",
        )
    beside = columns.having("status", "left_censored", "entry", *_TALLIES)
    if beside and forms[0] in ({"failures", "survivors"}, {"shipped", "returns"}):
        raise Question(
            f"The lifetimes in {timing} leave no use for {columns.names(beside)}. "
            "Is it not to be used, or is there one column of times?",
            "roles",
            "COLUMN=covariate or --role COLUMN=time",
        )
    totals = columns.having("inspected", "at_risk", "remaining")
    if len(totals) > 1 or (columns.having("count") and columns.having("found")):
        question = (
            f"The units could be counted from {columns.names(columns.having(*_TALLIES))}. Which is not to be used?"
        )
        raise Question(question, "roles", "COLUMN=covariate")
    if totals and not columns.having("count", "found"):
        raise Question(f"Which column counts the failures among {columns.names(totals)}?", "roles", "COLUMN=count")
