"""Whether a row is a unit. Where the labels of units repeat, that is for the user to say."""

import re
from collections.abc import Sequence

import numpy as np

from lifeapp.data.reading.cells.headings import describes_a_unit, names_failure, names_units, says
from lifeapp.data.reading.cells.status import BLANK, Outcome
from lifeapp.data.reading.cells.table import distinct, is_missing, rows_listed, text
from lifeapp.data.reading.columns.column import Column, Columns
from lifeapp.data.reading.files.kept_rows import labelled_cells
from lifeapp.data.reading.options import Answer, Question
from lifeapp.data.where import where_text
from lifeapp.errors import counted, shortened
from lifeapp.numerics.arrays import Array

# Fewer labels than this, under a heading that may name kinds of unit, are the groups of a comparison.
_MANY_LABELS = 8
# Under an unknown heading, labels with more rows than this on average are batches, unless their rows form a log.
_FEW_ROWS = 3
# In a wide table, what names or describes a unit stands among the first columns.
_FIRST_COLUMNS = 20
# A trial follows a few kinds of event. More values than this count visits.
_MOST_KINDS = 5
_REPAIRABLE = r"system|machine|engine|pump|vehicle|car|truck|bus|aircraft|plane|turbine|compressor|generator|asset"
_ENDPOINTS = r"os|[dprem]fs|recurrence|progression|survival"
_OCCASIONS = r"etype|end ?point|event\w*|outcome|visit|enum|episode|recurrence|reading|eye|side|period"


def choose(columns: Columns) -> None:
    """Give the role `id` to a column of units' labels that repeat, if there is one."""
    if columns.having("id") or not _each_row_counts_one(columns):
        return
    for column in columns.left_over():
        is_candidate = names_units(column.heading) or (column.unknown and column.at < _FIRST_COLUMNS)
        if is_candidate and _repeats(column) and _names_units(columns, column):
            column.role = "id"
            return


def _each_row_counts_one(columns: Columns) -> bool:
    tallies = columns.having("found", "inspected", "at_risk", "remaining", "removed")
    return not tallies and not any((column.numbers > 1).any() for column in columns.having("count"))


def _repeats(column: Column) -> bool:
    if column.role == "group" or column.dated:
        return False
    if column.numeric and not column.whole and not names_units(column.heading):
        return False
    # Labels that are all different in a long file's first rows may yet repeat further down.
    return len(repeated_rows(column.all_cells if names_units(column.heading) else column.all_cells[:5000])) > 0


def repeated_rows(cells: Sequence[str | float]) -> Array:
    """The places of the rows that have the first label to repeat."""
    kinds, places = distinct(cells)
    for kind in np.flatnonzero(np.bincount(places) > 1).tolist():
        if not is_missing(kinds[kind]):
            return np.flatnonzero(places == kind)
    return np.array([], int)


def _names_units(columns: Columns, column: Column) -> bool:
    named, labels = names_units(column.heading), column.variety
    if named == "surely":
        return not column.says("units?") or not _holds_measures(column)
    if _is_a_log(columns, column) or (named and _is_a_log_without_ends(columns, column)):
        return True
    few_rows_each = 1.5 <= len(column.kinds) / labels <= _FEW_ROWS
    if labels < _MANY_LABELS or not (named or few_rows_each) or column.has_blanks:
        return False
    if any(map(tells_rows_apart, columns)):
        return False
    return bool(named or column.in_blocks or _shares_traits(columns, column))


def _holds_measures(column: Column) -> bool:
    """Under 'Unit' may stand 'hours'."""
    return len(column.values) <= 2 and not column.numeric and not any(re.search(r"\d|^.$", v) for v in column.values)


def tells_rows_apart(column: Column) -> bool:
    return names_units(column.heading) == "surely" and column.variety == len(column.kinds)


def _is_a_log(columns: Columns, column: Column) -> bool:
    """Whether each label's times rise, and either end with its only survivor or are the same for all labels."""
    times, sizes = columns.having("time"), np.bincount(column.kinds)
    if len(sizes) < (2 if names_units(column.heading) else 3) or not _times_rise(columns, column):
        return False
    order = np.argsort(column.kinds, kind="stable")
    time, is_last = times[0].numbers[order], np.append(np.diff(column.kinds[order]) > 0, True)
    for status in columns.having("status"):
        codes = status.kinds[order]
        # A test that is stopped at one time also ends each group with its survivors.
        ends_differ = len(set(time[is_last].tolist())) > len(sizes) / 2
        closes = len(set(codes[is_last].tolist())) == 1 and codes[-1] not in codes[~is_last]
        is_survivor = status.meanings.get(status.first_values[order[-1]], Outcome.WORKING) == Outcome.WORKING
        return closes and is_survivor and ends_differ and len(sizes) > 2
    entered = columns.having("entry")
    visits = np.unique(time, return_counts=True)[1]
    once_each = len(set(zip(column.kinds[order].tolist(), time.tolist(), strict=True))) == len(time)
    return not entered and once_each and len(visits) > 2 and bool(np.median(visits) >= 0.8 * len(sizes))


def _is_a_log_without_ends(columns: Columns, column: Column) -> bool:
    """Machines with rising ages and no survivors. A comparison of kinds of machine would have samples of one size."""
    is_uneven = column.variety > 2 and bool(np.ptp(np.bincount(column.kinds)))
    return is_uneven and column.says(_REPAIRABLE) and not columns.having("status") and _times_rise(columns, column)


def _times_rise(columns: Columns, column: Column) -> bool:
    times = columns.having("time")
    if len(times) != 1 or len(column.kinds) < 1.5 * column.variety:
        return False
    order = np.argsort(column.kinds, kind="stable")
    same_label = np.diff(column.kinds[order]) == 0
    return not (np.diff(times[0].numbers[order])[same_label] < 0).any()


def _shares_traits(columns: Columns, column: Column) -> bool:
    """Whether rows with one label agree in a column, such as the age, that differs between most labels."""
    labels = column.variety
    numeric = [other for other in columns.left_over()[:_FIRST_COLUMNS] if other.numeric]
    traits = [other for other in numeric if min(labels / 2, 20) < other.variety < labels]
    return any(_combinations([column, trait]) == labels for trait in traits)


def _combinations(columns: Sequence[Column]) -> int:
    return len(set(zip(*(column.kinds.tolist() for column in columns), strict=True)))


def release_restarting(columns: Columns) -> None:
    """Specimens that are numbered afresh in each group, or at each stress, are all different units."""
    for column in columns.guessed("id"):
        others = dict.fromkeys([*columns.left_over()[:_FIRST_COLUMNS], *columns.having("stress", "group")])
        groups = [other for other in others if _may_group(other)]
        groupings = [[group] for group in groups] + [groups] * (len(groups) > 1)
        if not _shares_traits(columns, column) and any(_restarts(column, grouping) for grouping in groupings):
            column.role = "covariate"


def _may_group(column: Column) -> bool:
    """Unlike a column that tells one unit's rows apart, by the kind of event or the visit."""
    if not 1 < column.variety <= len(column.kinds) / 2 or column.says(_OCCASIONS):
        return False
    return column.numeric or not any(names_failure(value) or says(value, _ENDPOINTS) for value in column.values)


def _restarts(column: Column, grouping: list[Column]) -> bool:
    if _combinations([column, *grouping]) < len(column.kinds):
        return False
    known = all(group.role in ("stress", "group") or describes_a_unit(group.heading) for group in grouping)
    if column.in_blocks:
        # One patient's rows stand together, whatever else differs between them.
        return known and not column.says("id|patient|subject|pid")
    if column.says("patient|subject|pid"):
        return known
    numbers = [re.search(r"\d{1,9}$", value) for value in set(column.first_values) - {BLANK}]
    return known or (all(numbers) and min(int(number[0]) for number in numbers if number) <= 1)


def question(columns: Columns, column: int, are_spans: bool = False) -> Question:
    """`are_spans` says that each row has a start and a stop of its own."""
    table = columns.table
    cells = table.columns[column]
    rows = repeated_rows(cells)
    labels = sum(not is_missing(kind) for kind in distinct(cells)[0])
    answers: dict[str, Answer] = {}
    example = "separate, if each row is a unit of its own"
    occasion = None if are_spans else _occasion(columns, columns[column])
    if occasion:
        for value in sorted(set(labelled_cells(table, occasion.at)[0])):
            where = {occasion.heading: [value]}
            answers[f"Keep the rows with {where_text(where)}"] = {"where": where}
        example += f"; or --where {shortened(occasion.heading)}=VALUE, to keep the rows of one kind"
    if are_spans or not _is_a_log(columns, columns[column]):
        answers["Rows with one label are related: allow for that"] = {"repeated": "related"}
        example += "; or --repeated related, for robust errors"
    return Question(
        f"Is each row a unit of its own? The {counted(len(cells), 'row')} have {counted(labels, 'label')} in "
        f"{table.name(column)}: '{shortened(text(cells[rows[0]]))}' is in {rows_listed(table.rows[rows].tolist())}. "
        "If a unit has a row for each kind of event, keep the rows of one kind. A log of repairs, or repeated readings "
        "of wear, holds no lifetimes, and is not analysed.",
        "repeated",
        example,
        answers | {"Each row is a unit of its own": {"repeated": "separate"}},
    )


def _occasion(columns: Columns, ids: Column) -> Column | None:
    """The column that tells one unit's rows apart by their kind. A treatment given to one eye of two is no kind."""
    for column in columns.left_over()[:_FIRST_COLUMNS]:
        may_be = column.heading and 1 < column.variety <= _MOST_KINDS and not _may_group(column)
        if may_be and _combinations([ids, column]) == len(ids.kinds):
            return column
    return None
