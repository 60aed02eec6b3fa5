"""Several samples in one table, each with a status column of its own.

Minitab sets the samples side by side, each time beside its status. Prism has one column of times, and a status column
for each group that is blank in the rows of the others. No sample ever takes another's status.
"""

import numpy as np

from lifeapp.data.reading.cells.headings import describes_a_unit
from lifeapp.data.reading.columns.column import Column, Columns
from lifeapp.data.reading.options import giving


def is_status_like(column: Column) -> bool:
    return (column.coded or column.worded) and column.role != "group" and not describes_a_unit(column.heading)


def have_own_statuses(columns: Columns) -> bool:
    times, statuses = columns.having("time"), columns.having("status")
    return len(times) == len(statuses) or (len(times) == 1 and _share_out_the_rows(statuses))


def recognise(columns: Columns) -> bool:
    """Give each sample its status, or ask. False if the table holds one sample."""
    times = columns.having("time")
    if len(times) > 1:
        _side_by_side(columns, times)
        return True
    statuses = columns.having("status")
    free = columns.guessed(None, "covariate", "group", "label")
    flags = statuses + [column for column in free if column.has_blanks and (column.coded or column.worded)]
    if len(times) != 1 or not _share_out_the_rows(flags):
        return False
    for column in flags:
        column.role = "status"
    return True


def _share_out_the_rows(flags: list[Column]) -> bool:
    """Whether each row is filled in just one of them. A column that only ticks its rows is no status."""
    if len(flags) < 2 or not any(len(column.values) > 2 for column in flags):
        return False
    filled = np.sum([~column.gaps for column in flags], axis=0)
    return bool((filled <= 1).all() and filled.mean() > 0.9)


def _side_by_side(columns: Columns, times: list[Column]) -> None:
    statuses = columns.having("status")
    free = [column for column in columns.left_over() if is_status_like(column)]
    if len(statuses) == len(times) or not statuses + free:
        return
    for step in (1, -1):
        beside = [columns[time.at + step] for time in times if 0 <= time.at + step < len(columns)]
        if len(beside) == len(times) and all(column in statuses + free for column in beside):
            columns.change("status", "covariate")
            for column in beside:
                column.role = "status"
            return
    unshared = statuses or free
    question = (
        f"The samples in {columns.names(times)} cannot share {columns.names(unshared)}: each needs a status column "
        "of its own. Read one sample at a time?"
    )
    answers = {
        f"Read only {columns.table.name(time.at)}": ["time" if each is time else "covariate" for each in times]
        for time in times[:4]
    }
    columns.ask_roles(times, question, answers)
    columns.doubts[-1].answers["Every unit failed"] = giving({column.at: "covariate" for column in unshared})
