"""How many units a row stands for, and how many survivors it implies."""

import numpy as np

from lifeapp.data.reading.columns.findings import Findings
from lifeapp.numerics.arrays import Array


def withdrawals(time: Array, at_risk: Array, failed: Array) -> Array:
    """The survivors that leave a life table at each row: nᵢ − dᵢ − nᵢ₊₁. A new table starts where the time falls."""
    following = np.append(np.where(time[1:] < time[:-1], 0, at_risk[1:]), 0)
    return at_risk - failed - following


def tallies(findings: Findings) -> dict[str, Array]:
    """The columns `count` and `removed`, as far as the table has them."""
    columns = {}
    for column in findings.having("removed"):
        columns["removed"] = np.nan_to_num(findings.counts(column, blank=True))
    for each in findings.columns.guessed("ignore"):
        if each.named == "count" and not findings.having("count"):
            findings.note(
                "counts", f"There is nothing in {findings.table.name(each.at)}, so each row was read as one unit."
            )
    totals = findings.having("inspected", "at_risk", "remaining")
    for column in findings.having("count", "found"):
        columns["count"] = np.nan_to_num(findings.counts(column, blank=bool(totals) or "removed" in columns))
    for column in totals:
        total, failed, name = findings.counts(column), columns["count"], findings.table.name(column)
        if findings.roles[column] == "inspected":
            rest = total - failed
            findings.refuse(rest < 0, column, "{} is fewer than the units that failed")
            said = f"Each unit in {name} was inspected once: the failed ones failed before then, and the rest survived."
        else:
            time = findings.columns[findings.having("time", "inspection", "upper", "failures", "survivors", "end")[0]]
            at_risk = total + failed if findings.roles[column] == "remaining" else total
            rest = withdrawals(findings.numbers(time.at, blank=True, endless=True).values, at_risk, failed)
            findings.refuse(rest < 0, column, "{} is too few for this row's failures and the next row's units")
            said = f"Units that leave {name} without failing survived to their last row's time."
        columns["removed"] = rest
        findings.note("counts", said)
    return columns
