"""What was understood, in one sentence that can be checked against the file at a glance."""

import re
from collections.abc import Iterator

from lifeapp.data.lifedata import LifeData
from lifeapp.data.reading.cells.status import hints_at_survival
from lifeapp.data.reading.cells.table import folded
from lifeapp.data.reading.columns.findings import Findings
from lifeapp.errors import Note, counted, shortened

UNDERSTOOD = "understood"
_SOURCES = {
    "times": ("time", "failures", "survivors", "inspection", "lower", "upper", "start", "end"),
    "shipments": ("shipped",),
    "entry": ("entry",),
    "status": ("status", "left_censored"),
    "modes": ("mode",),
    "counts": ("count", "found", "removed", "inspected", "at_risk", "remaining"),
    "stress": ("stress",),
    "groups": ("group",),
}


def understood(findings: Findings, data: LifeData) -> Note:
    table = findings.table
    sources = [f"{what}: {table.headed(at)}" for what, roles in _SOURCES.items() if (at := findings.having(*roles))]
    if returns := findings.having("returns"):
        sources.insert(1, f"returns: {table.headed(returns[:1])} to {table.headed(returns[-1:])}")
    outcome = f"{data.failures:,} failed and {data.survivors:,} still working" if data.survivors else "all failed"
    return Note(UNDERSTOOD, f"Read {counted(data.units, 'unit')}, {outcome} ({'; '.join(sources)}).")


def unheeded(findings: Findings, data: LifeData) -> Iterator[Note]:
    """A title or a footnote may be all that tells of the survivors."""
    for row, remark in findings.table.remarks if not data.survivors else ():
        plain = folded(remark)
        sizes = re.findall(r"\b(\d{1,9}) (?:units|items|specimens|patients)\b|\bn ?= ?(\d{1,9})\b", plain)
        if hints_at_survival(plain) or any(int("".join(size)) > data.units for size in sizes):
            said = f"Row {row} says '{shortened(remark, 120)}', but the table lists no survivors."
            yield Note("survivors_unlisted", f"{said} If there were some, add them or give the censoring plan.")
