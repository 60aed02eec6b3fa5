"""'All failed', 'one unit a row' and 'watched from age 0' are conclusions.

Each is drawn only when no column of numbers is left that could overturn it, judged by its contents. Otherwise there is
a question. The columns that could be a status are judged in the same way by `status_roles`.
"""

import numpy as np

from lifeapp.data.reading.cells.headings import names_returns
from lifeapp.data.reading.cells.numerals import is_percentage
from lifeapp.data.reading.cells.status import Outcome
from lifeapp.data.reading.columns.column import Column, Columns
from lifeapp.data.reading.columns.repeats import tells_rows_apart
from lifeapp.numerics.arrays import Array

ONE_UNIT = "Each row is one unit"
THAT_MANY = "Each row stands for that many units"
# A table of counts has few columns. One with more describes individuals.
_MOST_LEFT_OVER = 3
# Counts come close to 1 somewhere or range widely. Ages and weights do neither.
_SMALL_COUNT, _WIDE_RANGE = 10, 3
# Two columns that keep one order in every row belong together, if chance would do that less often than this.
_CHANCE = 0.01
_WEAR = r"wear|degradation|drift|crack (length|size)"
_SHARES = r"[frsp] [tx]|cdf|ecdf|km|(un)?reliability|surviv\w+|prob\w*|per ?cent\w*|pct|fraction|share|proportion"


def weigh(columns: Columns) -> None:
    times = columns.having("time", "inspection", "upper", "end")
    numeric = [column for column in columns.left_over() if column.numeric and not column.dated]
    if not _has_outcomes(columns):
        _doubt_second_list(columns, [column for column in numeric if column.unknown])
    if len(times) != 1:
        return
    (time,) = times
    percentages = [column for column in columns.left_over() if all(map(is_percentage, column.filled))]
    for column in [] if _has_outcomes(columns) else numeric + percentages:
        if _is_a_curve(column, time):
            question = (
                "The numbers in {} move with the time, as the points of a curve such as F(t) do, and a fit needs the "
                "units themselves: give the number that failed in each row."
            )
        elif _holds_readings(column, time):
            question = (
                "The numbers in {} move with the time, as repeated readings of wear do. Such readings are no "
                "lifetimes, and are not analysed: give the time at which each unit reached its limit."
            )
        else:
            continue
        columns.ask_role(column, f"{question} Or is each row one failure?", {"covariate": "Each row is one failure"})
    for column in numeric:
        if column.unknown and time.role == "time":
            _doubt_second_time(columns, column, time)
    for column in numeric:
        may_count = column.whole and (column.unknown or _dwindles(columns, column))
        if may_count and not _describes_individuals(columns, column):
            _doubt_tally(columns, column, time)


def weigh_beside_returns(columns: Columns) -> None:
    """Among a warranty table's periods, a column of such counts under another heading may be one more."""
    returns, shipped = columns.having("returns"), columns.having("shipped")
    if not returns or len(shipped) != 1:
        return
    cells = np.nan_to_num([column.numbers for column in returns])
    unsure = [
        column
        for column in columns.left_over()
        if column.at > shipped[0].at and column.unknown and column.whole and not column.counts_rows
        if column.greatest <= _WIDE_RANGE * (cells.max() + 1)
        and not np.array_equal(np.nan_to_num(column.numbers), cells.sum(axis=0))
    ]
    if unsure:
        answers = {"It holds a period's returns": ["returns"] * len(unsure), "It does not": ["covariate"] * len(unsure)}
        columns.ask_roles(unsure, f"Are there more returns in {columns.names(unsure)}?", answers)


def _doubt_second_list(columns: Columns, unknown: list[Column]) -> None:
    """Beside a list of times, a list of another length, or of like numbers, may hold the others."""
    lists = columns.having("time", "failures", "survivors")
    if len(lists) != 1 or columns.having("entry"):
        return
    (named,) = lists
    for column in unknown:
        if column.coded or column.counts_rows:
            continue
        lengths_differ = not np.array_equal(column.gaps, named.gaps) and _is_a_list(column) and _is_a_list(named)
        alike = column.greatest >= named.least and column.least > 0
        if alike and (lengths_differ or (named.role != "time" and not named.told)):
            answers = {
                "It holds the survivors' times": ("survivors", "failures"),
                "It holds the failures' times": ("failures", "survivors"),
                "It holds another sample": ("time", "time"),
                "It holds no times": ("covariate", str(named.role)),
            }
            del answers[
                "It holds the survivors' times" if named.role == "survivors" else "It holds the failures' times"
            ]
            question = f"Does {columns.names([column])} hold the times of other units than {columns.names([named])}?"
            columns.ask_roles((column, named), question, answers)


def _is_a_list(column: Column) -> bool:
    """A list has no blank above a number."""
    return not (np.diff(column.gaps.astype(int)) < 0).any()


def _has_outcomes(columns: Columns) -> bool:
    return bool(columns.having("status", "mode", "count", "found", "removed", "last_seen"))


def _is_a_curve(column: Column, time: Column) -> bool:
    """Whether the numbers are shares that rise or fall with the time, and not the rows' own plotting positions."""
    named = column.says(_SHARES) or "%" in column.heading or column.words in ("f", "r", "s")
    named = named or (column.says("cum|cumulative") and not column.whole)
    size = len(column.numbers)
    if not (named or column.unknown) or column.has_blanks or len(column.values) < (3 if named else 5):
        return False
    shares = column.numbers[np.argsort(time.numbers, kind="stable")]
    if named and column.greatest > 1:
        shares = shares / 100
    if shares[0] > shares[-1]:
        shares = 1 - shares
    if not ((shares >= 0) & (shares <= 1)).all() or (np.diff(shares) < 0).any():
        return False
    # The i-th of n failures is plotted between (i − 1)/n and i/n, to within rounding.
    return not (np.abs(shares - (np.arange(size) + 0.5) / size) <= 0.5 / size + 0.005).all()


def _holds_readings(column: Column, time: Column) -> bool:
    """Whether the numbers drift one way over a schedule of times. Failures keep no schedule."""
    steps, changes = np.diff(time.numbers), np.diff(column.numbers)
    if len(steps) < 3 or not (steps > 0).all() or column.has_blanks or column.counts_rows:
        return False
    if max(np.mean(changes > 0), np.mean(changes < 0)) < 0.75:
        return False
    is_scheduled = np.mean(np.isclose(steps, np.median(steps))) >= 0.75
    # Whole numbers under another heading may be counts, which have their own question.
    return column.says(_WEAR) or bool(is_scheduled and not (column.whole and column.unknown))


def _doubt_second_time(columns: Columns, column: Column, time: Column) -> None:
    """An age at entry, the other end of an interval, or a time that only the failures have."""
    if columns.having("last_seen") or column.coded or (columns.having("entry") and not columns.having("status")):
        return
    if (column.numbers < time.numbers).any() and (column.numbers > time.numbers).any():
        return
    statuses = columns.having("status")
    # An interval's ends are equal for the survivors, and only for them. Another endpoint's time ties in other rows.
    ties = column.numbers == time.numbers
    may_tie = all(np.array_equal(ties, status.kinds == status.kinds[ties.argmax()]) for status in statuses)
    has_one_kind_of_gap = all(len(set(status.kinds[column.gaps].tolist())) <= 1 for status in statuses)
    has_intervals = any(Outcome.WITHIN in status.meanings.values() for status in statuses)
    if has_intervals and (column.numbers > time.numbers).any():
        answers = {"The two are the ends of an interval": ("upper", "lower")}
    elif has_intervals:
        answers = {"The two are the ends of an interval": ("lower", "upper")}
    elif columns.having("entry"):
        return
    elif _keep_order(column.numbers, time.numbers, strictly=not may_tie) and has_one_kind_of_gap:
        answers = {
            "It is the age at entry": ("entry", "time"),
            "The two are the ends of an interval": ("lower", "upper"),
            "It is no time": ("covariate", "time"),
        }
    elif _keep_order(time.numbers, column.numbers, strictly=True) and not column.has_blanks:
        answers = {
            "It is no time": ("covariate", "time"),
            "It is the age at exit": ("time", "entry"),
            "The two are the ends of an interval": ("upper", "lower"),
        }
    else:
        return
    first, second = (columns.table.name(each.at) for each in (column, time))
    question = f"Is {first} a time too? It is on the same side of {second} in every row."
    columns.ask_roles((column, time), question, answers)


def _keep_order(low: Array, high: Array, strictly: bool) -> bool:
    """Whether `low` is below `high` in every row, which neither their sizes nor a formula between them explain."""
    known = np.isfinite(low) & np.isfinite(high)
    low, high = low[known], high[known]
    if len(low) < 3 or (low > high).any() or np.mean(low == high) > (0.1 if strictly else 0.9):
        return False
    ratios = low[high > 0] / high[high > 0]
    if not len(ratios) or np.ptp(ratios) < 0.02 * ratios.max():
        return False
    # In a random order, the k-th greatest `low` has this many `high` at or above it, of which k are taken.
    free = len(high) - np.searchsorted(np.sort(high), np.sort(low)[::-1]) - np.arange(len(low))
    return bool(np.log(free / np.arange(len(low), 0, -1)).sum() < np.log(_CHANCE))


def _describes_individuals(columns: Columns, column: Column) -> bool:
    """Whether the other columns name single units or measure them, as no table of counts does."""
    others = [other for other in columns.left_over() if other is not column and not other.counts_rows]
    if len(others) >= _MOST_LEFT_OVER or columns.having("id"):
        return True
    if any(map(tells_rows_apart, columns)):
        return True
    return any(other.numeric and not other.unknown and len(other.values) > len(other.cells) / 2 > 5 for other in others)


def _dwindles(columns: Columns, column: Column) -> bool:
    """Whether the numbers fall by at least each row's failures, as units at risk do under any heading."""
    counts = columns.having("count")
    return bool(counts and len(column.numbers) > 3 and (-np.diff(column.numbers) >= counts[0].numbers[:-1]).all())


def _doubt_tally(columns: Columns, column: Column, time: Column) -> None:
    """Whole numbers that could count each row's units, or the survivors beside a count of failures."""
    if (
        len(column.values) < 2
        or column.is_designed
        or column.counts_rows
        or _numbers_rows(column)
        or not _is_tabulated(columns, column)
    ):
        return
    least, most = column.least, column.greatest
    counts = columns.having("count", "found")
    if counts:
        has_survivors = columns.having("status", "mode", "removed", "inspected", "at_risk", "remaining")
        if not has_survivors and time.role != "end" and not (time.role == "upper" and time.has_blanks):
            answers = {"removed": "Units withdrawn still working", "covariate": "It counts no units"}
            if (column.numbers >= counts[0].numbers).all():
                answers = {"at_risk": "Units at risk", "inspected": "Units inspected once"} | answers
            columns.ask_role(column, "Does {} count units that did not fail?", answers)
        return
    in_order = time.dated or _is_mostly_sorted(time.numbers)
    if least > _SMALL_COUNT and not (most >= _WIDE_RANGE * least and in_order):
        return
    if columns.having("status", "mode"):
        has_zeros = least == 0 and not (in_order and np.mean(column.numbers == 0) < 0.25)
        if not has_zeros and not column.has_blanks and not _are_labels(column):
            columns.ask_role(column, "Does {} count the units in each row?", _count_or_not(column))
        return
    answers = {"count": "The units that failed", "removed": "Units withdrawn, besides one failure"}
    if least == 0 and np.mean(column.numbers == 0) >= 0.5 and not names_returns(column.heading):
        answers = dict(reversed(answers.items()))
    if not _are_labels(column):
        columns.ask_role(column, "Does {} count units?", answers | {"covariate": ONE_UNIT})


def _is_mostly_sorted(times: Array) -> bool:
    """Up or down. A table may be sorted within each group, or for failures and survivors apart."""
    steps = np.diff(times[np.isfinite(times)])
    return min((steps < 0).sum(), (steps > 0).sum()) <= 0.2 * len(steps)


def _count_or_not(column: Column) -> dict[str, str]:
    """Counts are the likelier reading where many rows hold a 1."""
    answers = {"count": THAT_MANY, "covariate": ONE_UNIT}
    return answers if column.values["1"] >= len(column.cells) / 4 else dict(reversed(answers.items()))


def _numbers_rows(column: Column) -> bool:
    """Row numbers, in any order. Counts can be 1, 2, 3 by chance, but hardly run further."""
    steps = np.diff(np.sort(column.numbers))
    return len(steps) > 3 and bool((steps == 1).all())


def _are_labels(column: Column) -> bool:
    """Groups numbered 1, 2, 3, each with its rows together."""
    return column.in_blocks and np.bincount(column.kinds).min() > 2 and np.ptp(column.numbers) == len(column.values) - 1


def _is_tabulated(columns: Columns, column: Column) -> bool:
    """Whether rows that are alike have been merged, as in a table of counts. Rows of one unit need not be."""
    row_numbers = [other for other in columns.left_over() if other.counts_rows]
    others = [other.kinds for other in columns if other is not column and other not in row_numbers]
    _, places, copies = np.unique(others, axis=1, return_inverse=True, return_counts=True)
    return bool(np.mean(copies[places.ravel()][column.numbers != 1] > 1) <= 0.5)
