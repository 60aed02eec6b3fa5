"""What was understood, in one sentence that can be checked against the file at a glance."""

import re
from collections.abc import Iterator

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.data.reading.cells.status import hints_at_survival
from lifeapp.data.reading.cells.table import folded
from lifeapp.data.reading.columns.findings import Findings
from lifeapp.errors import Note, counted, shortened
from lifeapp.numerics.arrays import Array
from lifeapp.wording import Worded

UNDERSTOOD = "understood"
SHOWN_ROWS = 5
_MOST_PARTS = 3
_SOURCES = {
    "times": ("time", "failures", "survivors", "inspection", "lower", "upper", "start", "end", "last_seen"),
    "shipments": ("shipped",),
    "entry": ("entry",),
    "cutoffs": ("cutoff",),
    "status": ("status", "left_censored"),
    "«modes»": ("mode",),
    "counts": ("count", "found", "removed", "inspected", "at_risk", "remaining"),
    "weights": ("weight",),
    "«units»": ("id",),
    "stress": ("stress",),
    "groups": ("group",),
}


def understood(findings: Findings, data: LifeData) -> Note:
    table = findings.table
    sources = [f"{what}: {table.headed(at)}" for what, roles in _SOURCES.items() if (at := findings.having(*roles))]
    if returns := findings.having("returns"):
        sources.insert(1, f"returns: {table.headed(returns[:1])} to {table.headed(returns[-1:])}")
    outcome = f"{data.failures:,} «failed and» {data.survivors:,} «still working»" if data.survivors else "all «failed»"
    # Related rows may be several units, or one unit several times.
    noun = "row" if data.repeated == "related" else "«unit»"
    return Note(UNDERSTOOD, f"Read {counted(data.units, noun)}, {outcome} ({'; '.join(sources)}).")


def first_rows(findings: Findings, data: LifeData, sources: Array, removed: Array | None) -> tuple[str, ...]:
    """What each of the table's first rows was read as. `sources` has the table's row for each row that was read."""
    if removed is not None:
        sources = np.append(sources, sources[removed > 0])
    shown, is_counted = np.flatnonzero(sources < SHOWN_ROWS), bool((data.count != 1).any())
    said = []
    for at in range(min(SHOWN_ROWS, len(findings.table.rows))):
        rows = shown[(sources[shown] == at) & (data.count[shown] > 0)].tolist()
        parts = [f"{data.count[row]:,.0f} " * is_counted + _row_in_words(data, row) for row in rows]
        if len(parts) > _MOST_PARTS:
            parts[1:-1] = ["…"]
        said.append(Worded("; ".join(parts) or "no «units»"))
    return tuple(said)


def _row_in_words(data: LifeData, row: int) -> str:
    lower, upper = data.lower[row], data.upper[row]
    if upper == np.inf:
        said = f"«still working» at {lower:.7g}"
    elif lower == upper:
        said = f"«failed at» {lower:.7g}"
    elif lower == 0:
        said = f"«failed before» {upper:.7g}"
    else:
        said = f"«failed between» {lower:.7g} and {upper:.7g}"
    if data.entry is not None and data.entry[row] > 0:
        said += f", watched from {data.entry[row]:.7g}"
    return said


def unheeded(findings: Findings, data: LifeData) -> Iterator[Note]:
    """A title or a footnote may be all that tells of the survivors."""
    for row, remark in findings.table.remarks if not data.survivors else ():
        plain = folded(remark)
        sizes = re.findall(r"\b(\d{1,9}) (?:units|items|specimens|patients)\b|\bn ?= ?(\d{1,9})\b", plain)
        if hints_at_survival(plain) or any(int("".join(size)) > data.units for size in sizes):
            said = f"Row {row} says '{shortened(remark, 120)}', but the table lists no survivors."
            yield Note("survivors_unlisted", f"{said} If there were some, add them or give the censoring plan.")
