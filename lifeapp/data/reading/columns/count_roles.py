"""Which columns say how many."""

import numpy as np

from lifeapp.data.reading.cells.headings import names_a_measure, names_failure, names_returns
from lifeapp.data.reading.cells.status import Outcome
from lifeapp.data.reading.cells.table import folded
from lifeapp.data.reading.columns.column import Column, Columns
from lifeapp.data.reading.columns.evidence import ONE_UNIT, THAT_MANY
from lifeapp.data.reading.columns.tallies import withdrawals
from lifeapp.data.reading.options import giving
from lifeapp.numerics.arrays import Array

_ONE_EVENT = r"event|death|dead|died|relapsed?"
_VAGUE_COUNT = (
    r"^(number|no|n|num) of \w+|\w+ count$|"
    r"^(amount|total|cases|persons|people|no|f|reps|replicates|multiplier)$"
)
# Counts can run 1, 2, 3, 4 by chance, but hardly further.
_CHANCE_RUN = 4
_COUNT_OR_NOT = {"count": THAT_MANY, "covariate": ONE_UNIT}


def tell_from_bounds(columns: Columns) -> None:
    """Beside the units inspected, 'found failed' is a count and no interval's end."""
    if columns.having("inspected") and not columns.having("lower"):
        for column in columns.guessed("upper"):
            column.role = "failures" if names_failure(column.heading) else "upper"


def tell_from_times(columns: Columns) -> None:
    """'Failures' and 'Suspensions' hold times when they stand alone, and counts or flags beside a time."""
    times = columns.having("time", "inspection", "upper", "end")
    for column in columns.guessed("inspected"):
        if not times and column.says("inspected"):
            column.role, times = "inspection", [column]
    for column in columns.guessed("failures", "survivors"):
        is_a_measure = column.numeric and not column.coded and names_a_measure(column.heading)
        if times and is_a_measure and not _holds_shares(column):
            column.role = "covariate"
        elif times and not column.filled:
            column.role = "status" if column.role == "failures" else "ignore"
        elif _numbers_the_failures(column) if times else _holds_shares(column) and len(columns) > 1:
            column.role = "covariate"
        elif times and not columns.having("count", "status", "inspected", "at_risk"):
            _doubt_summary(columns, column)
    failures, survivors = columns.guessed("failures"), columns.guessed("survivors")
    if survivors and not survivors[0].coded and not failures and not columns.having("count", "status"):
        failing = [c for c in columns.guessed("time") if "fail" in folded(c.heading)]
        if len(times) == 1 == len(failing) and "0" not in survivors[0].values:
            failing[0].role = "failures"
            return
    totals = columns.having("inspected", "at_risk")
    if not times and not totals and not any(column.coded for column in failures + survivors):
        _doubt_counts_as_times(columns, failures)
        return
    paired = len(failures) == len(survivors) == 1 and failures[0].numeric and survivors[0].numeric
    if paired and times and not columns.having("count") and not (failures[0].flag and _are_flags(columns, failures[0])):
        failures[0].role, survivors[0].role = "count", "removed"
        return
    for column in failures:
        counted = (times or totals) and _counts_failures(columns, column)
        column.role = "count" if counted else "status" if column.coded or times else "time"
    for column in survivors:
        column.role = "removed" if columns.having("count") and not column.coded else "status"


def _numbers_the_failures(column: Column) -> bool:
    """1, 2, 3 under 'Failure' are row numbers. Under 'Failures' a short run may be counts."""
    singular = column.words in ("failure", "event", "death")
    return column.counts_rows and column.numbers[0] == 1 and (singular or len(column.numbers) > _CHANCE_RUN)


def _holds_shares(column: Column) -> bool:
    return "%" in column.heading or column.says(r"per ?cent\w*|pct|fraction|share|proportion|probability|rate")


def _doubt_summary(columns: Columns, column: Column) -> None:
    """Shares and running totals describe a whole sample, and would pass for each row's own units."""
    if not column.numeric or column.coded or len(columns.guessed("failures", "survivors")) > 1:
        return
    steps = np.diff(column.numbers)
    if _holds_shares(column):
        what = "shares"
    elif column.role == "failures" and column.says("total|so far") and len(steps) > 2 and (steps >= 0).all():
        what = "running totals"
    elif column.role == "survivors" and not column.says("censored|susp\\w*") and len(steps) > 2 and (steps <= 0).all():
        what = "the units that are left"
    else:
        return
    question = f"A fit needs each row's own number of failures, but {{}} seems to hold {what}. What is a row?"
    answers = {"covariate": _COUNT_OR_NOT["covariate"], "count": _COUNT_OR_NOT["count"]}
    columns.ask_role(column, question, answers)


def _are_flags(columns: Columns, column: Column) -> bool:
    """Whether zeros and ones mark single units. Beside bounds, they do if no interval holds a zero."""
    lower, upper = columns.having("lower"), columns.having("upper")
    if lower and upper and not column.says(_ONE_EVENT):
        spans = (lower[0].numbers < upper[0].numbers) & np.isfinite(upper[0].numbers)
        return not (column.numbers[spans] == 0).any() and "0" in column.values
    return column.says(_ONE_EVENT)


def _counts_failures(columns: Columns, column: Column) -> bool:
    if not column.numeric:
        return False
    if columns.having("inspected", "inspection", "removed") and not columns.having("status"):
        return True
    if not column.flag:
        coded = column.says("event|relapse") or column.words in ("dead", "death", "died") or "-1" in column.values
        return not coded and not (columns.having("status") and column.says(_ONE_EVENT))
    if columns.having("upper"):
        return not _are_flags(columns, column) and not columns.having("status", "count")
    return bool(columns.having("at_risk")) and "0" not in column.values


def _doubt_counts_as_times(columns: Columns, failures: list[Column]) -> None:
    """Whole numbers under 'Failures', beside a rising column of unknown meaning, may be counts at those times."""
    rising = [c for c in columns.guessed(None) if c.numeric and c.heading and (np.diff(c.numbers) > 0).all()]
    rising = [column for column in rising if not column.counts_rows or column.says("period|interval|step|stage")]
    if rising and failures and failures[0].whole and len(rising[0].cells) > 2:
        question = (
            f"Does {{}} hold times of failure, or numbers of failures at the times in {columns.names(rising[:1])}?"
        )
        columns.ask_role(failures[0], question, {"failures": "Times of failure", "count": "Numbers of failures"})


def choose(columns: Columns) -> None:
    for column in columns.guessed("count"):
        _check_count(columns, column)
    if columns.having("at_risk", "inspected") and not columns.having("count", "found", "status"):
        _failures_among_totals(columns)
    counts = columns.having("count", "found")
    failing = [column for column in counts if column.told or _counts_events(column)]
    if columns.having("at_risk") and len(counts) == 1:
        failing = counts
    if len(counts) == 2 and len(failing) == 1 and not columns.having("status", "inspected"):
        for column in counts:
            column.role = column.role if column in failing else "inspected"
    elif len(failing) == 2 and (spared := [c for c in failing if c.says("not|no|non") and not c.told]):
        spared[0].role = "removed"
        failing.remove(spared[0])
        if not failing[0].told:
            answers = {"count": "They failed at that time", "found": "They were found failed at their only inspection"}
            columns.ask_role(failing[0], "When did the units counted in {} fail?", answers)
    columns.keep_one("count")
    columns.keep_one("removed")
    _doubt_unsure_tallies(columns)
    _totals(columns, failing[0] if failing and failing[0].role in ("count", "found") else None)
    for column in columns.guessed("label") if not columns.having("count", "status") else ():
        if column.says("cum|cumulative") and names_failure(column.heading) and column.whole and not column.counts_rows:
            question = "The failures in {} are running totals. Put each row's own number there. Or is a row one unit?"
            columns.ask_role(column, question, {"covariate": _COUNT_OR_NOT["covariate"]})


def _counts_events(column: Column) -> bool:
    return names_failure(column.heading) or names_returns(column.heading)


def _failures_among_totals(columns: Columns) -> None:
    """Units at risk are those of a life table, so whole numbers that never exceed them may count its failures."""
    total = columns.having("at_risk", "inspected")[0]
    fewer = [column for column in columns.guessed(None) if column.whole and not (column.numbers > total.numbers).any()]
    named = [column for column in fewer if names_returns(column.heading)]
    if len(named) == 1:
        named[0].role = "count"
    elif total.role == "at_risk" and total.whole and not total.told:
        offered = [column for column in fewer if not column.counts_rows]
        question = f"Which column counts the failures among {columns.names([total])}?"
        # Units at risk that fall by one with each row are single units.
        if (np.abs(np.diff(total.numbers)) > 1).any():
            columns.ask_which("count", question, offered)
            columns.doubts[-1].answers[ONE_UNIT] = giving({total.at: "covariate"})


def _doubt_unsure_tallies(columns: Columns) -> None:
    """A vague heading over numbers that behave as counts do, and zeros and ones that are no scheme of removals."""
    others = [column for column in columns.guessed(None, "label", "covariate", "inspected") if column.filled]
    times = columns.having("time", "upper")
    if len(others) == 1 and times and not columns.having("count", "found", "at_risk"):
        (column,) = others
        vague = column.heading == "#" or column.says(_VAGUE_COUNT)
        if vague and column.whole and not column.has_blanks and column.numbers.min() == 1 < len(column.values):
            # Numbers that name units are all different, or run on by one.
            repeats = len(column.values) < len(column.cells) and np.mean(np.diff(column.numbers) == 1) < 0.5
            if repeats:
                columns.ask_role(column, "Does {} count the units in each row?", _COUNT_OR_NOT)
    for column in columns.guessed("removed") if times and not columns.having("count") else ():
        if column.flag and "1" in column.values and _may_mark_its_own_row(columns, column, times[0]):
            own = "covariate" if columns.having("status") else "status"
            answers = {own: "It marks the row's own unit", "removed": "It counts further units"}
            columns.ask_role(column, "Does a 1 in {} mark a unit that did not fail, or count one more?", answers)


def _may_mark_its_own_row(columns: Columns, flag: Column, time: Column) -> bool:
    """A scheme of removals is named as one, has its times in order, and withdraws units at failures."""
    for status in columns.having("status"):
        marked = {value for value, mark in zip(status.first_values, flag.first_values, strict=True) if mark == "1"}
        return all(status.meanings.get(value) != Outcome.FAILED for value in marked)
    is_a_scheme = flag.says(r"r|r i|ri|scheme|removals|withdrawals|n|no|number|units")
    is_unsorted = bool(np.mean(np.diff(time.numbers) < 0) > 0.25)
    return not is_a_scheme or (is_unsorted and not columns.having("group", "stress"))


def _check_count(columns: Columns, column: Column) -> None:
    """A weight may be a body's, a frequency a vibration's, and a number anything."""
    if column.words == "count" or _counts_events(column):
        return
    fractional = column.says("weights?|wts?|wgt|w|units|num|pieces") and not column.whole
    # A table of counts has few columns. One with many describes individuals.
    among_many = len(columns.guessed(None, "label", "covariate")) > 2 and len(column.values) > 1
    if fractional or column.counts_rows or column.says("kg|g|grams?|lbs?|hz|khz|tons?"):
        column.role = "covariate"
    elif column.words in ("weight", "wt", "wgt", "w"):
        least, most = np.nanmin(column.numbers), np.nanmax(column.numbers)
        # Counts start near 1 and range widely. Measured weights do neither.
        if column.has_blanks or columns.guessed("count") != [column] or (least >= 10 and most < 10 * least):
            column.role = "covariate"
        elif not (least == 1 or (least <= 5 and most >= 10 * max(least, 1))):
            columns.ask_role(column, "Does {} count units, or is it a measured weight?", _COUNT_OR_NOT)
    elif column.words in ("number", "num", "n") and among_many:
        columns.ask_role(column, "Does {} count the units in each row, or describe one unit?", _COUNT_OR_NOT)


def _totals(columns: Columns, failed: Column | None) -> None:
    """Beside a count of failures, a count of all units gives the survivors."""
    when = next(iter(columns.having("time", "inspection", "upper")), None)
    if failed is None or when is None or columns.having("status"):
        for column in columns.guessed("inspected"):
            counts = column.whole and not column.counts_rows and column.says("tested|inspected|examined|sample size")
            if counts and not columns.having("count") and len(column.values) > 1:
                columns.ask_role(column, "Does {} count the units in each row?", _COUNT_OR_NOT)
        columns.change("inspected", "covariate")
        columns.change("at_risk", "covariate")
        return
    lost = np.nan_to_num(failed.numbers)
    for column in columns.guessed("removed"):
        falls_by_failures = len(lost) > 2 and lost[1:].any() and (-np.diff(column.numbers) == lost[1:]).all()
        if falls_by_failures and column.says(r"surviv\w*|alive|working|running|unfailed"):
            column.role = "remaining"
    for column in columns.guessed("inspected", "at_risk"):
        left = withdrawals(when.numbers, column.numbers, lost)
        follows_one_sample = column.whole and (left >= 0).all()
        if column.role == "at_risk" and follows_one_sample and not columns.having("remaining"):
            if any(np.array_equal(np.nan_to_num(other.numbers), left) for other in columns.having("removed")):
                column.role = "covariate"
            else:
                columns.change("removed", "covariate")
        elif columns.having("removed", "remaining") or not column.whole:
            column.role = "covariate"
        elif not _inspected_once(column, when, lost, bool(follows_one_sample and not left[:-1].any())):
            answers = {"inspected": "Other units in each row, each inspected once"}
            answers |= {"at_risk": "The same units, still on test"} if follows_one_sample else {}
            question = "What does {} count? If it is the size of one sample, give its survivors a row of their own."
            columns.ask_role(column, question, answers | {"covariate": "Only the failures are units"})


def _inspected_once(column: Column, when: Column, failed: Array, dwindles: bool) -> bool:
    """One sample inspected again and again has a constant size, or one that falls by its failures."""
    named = column.says("inspected|tested|examined|checked|sampled")
    repeated = len(failed) > 1 and (dwindles or len(column.values) == 1)
    return column.role == "inspected" and named and not repeated and when.role != "upper"


def doubt_unheaded(columns: Columns) -> None:
    if columns.table.header or not columns.having("time") or columns.having("count") or columns.rival_statuses:
        return
    for column in columns.guessed(None):
        if not column.heading and column.whole and set(column.values) == {"1", "2"} and not column.counts_rows:
            columns.ask_role(column, "Does {} count units? It has no heading.", _COUNT_OR_NOT)
