"""Each row's outcome and failure mode, from the columns that speak of them."""

from collections.abc import Mapping, Sequence

import numpy as np

from lifeapp.data.columns import Coded
from lifeapp.data.reading.cells import status
from lifeapp.data.reading.cells.status import BLANK, Outcome
from lifeapp.data.reading.cells.table import SPREADSHEET_ERROR, Cell, distinct, folded
from lifeapp.data.reading.columns.findings import Findings
from lifeapp.data.reading.columns.labels import labels
from lifeapp.data.reading.columns.meanings import as_written, meanings_of
from lifeapp.data.reading.options import Question
from lifeapp.numerics.arrays import Array

_IN_WORDS = {
    Outcome.FAILED: "«as failed»",
    Outcome.BEFORE: "«as failed» before the row's time",
    Outcome.WITHIN: "«as failed» within the row's interval",
    Outcome.WORKING: "as «still working»",
}
# The event codes of Surv(type = "interval") in R's survival package.
_R_CODES = {"0": Outcome.WORKING, "1": Outcome.FAILED, "2": Outcome.BEFORE, "3": Outcome.WITHIN}


def _values(cells: Sequence[Cell]) -> tuple[list[str], Array]:
    """The distinct values, and each row's place among them."""
    kinds, rows = distinct(cells)
    values, places = distinct([status.value_of(cell) for cell in kinds])
    return list(map(str, values)), rows if len(values) == len(kinds) else places[rows]


def _apply(findings: Findings, column: int, meanings: Mapping[str, Outcome], used: Array | bool = True) -> Array:
    """The outcome of each row. Only those that are `used` need to have one."""
    values, rows = _values(findings.table.columns[column])
    outcomes = np.array([meanings.get(value, Outcome.UNKNOWN) for value in values], np.int8).take(rows)
    findings.refuse((outcomes == Outcome.UNKNOWN) & used, column, "{} means neither failed nor still working")
    present = {value: meanings[value] for value in sorted(values) if value in meanings}
    findings.meanings |= present
    is_plain = all(value == str(int(outcome)) and outcome <= 1 for value, outcome in present.items())
    if folded(findings.table.headings[column]) != "status" or not is_plain:
        # A word without its accents would look like a wrong code page.
        spelt = {value: cell for value, cell in as_written(findings, column).items() if not cell.isascii()}
        grouped = {
            words: [spelt.get(value, value) for value in present if present[value] == outcome]
            for outcome, words in _IN_WORDS.items()
        }
        said = "; ".join(f"{status.quoted(values)} {words}" for words, values in grouped.items() if values)
        findings.note("status", f"Read in {findings.table.name(column)}: {said}.")
    return outcomes


def stated(findings: Findings) -> Array | None:
    """What the status column says, if there is one. Where each group has its own, what the row's own says."""
    statuses = findings.having("status")
    if not statuses:
        if findings.options.failed or findings.options.failed_before:
            raise Question("Which column says whether a unit failed?", "roles", "COLUMN=status")
        return None
    if len(statuses) == 1:
        return _apply(findings, statuses[0], meanings_of(findings, statuses[0]))
    owners = owning_columns(findings)
    return np.max([stated_in(findings, column, owners == column) for column in statuses], axis=0)


def stated_in(findings: Findings, column: int, used: Array) -> Array:
    """What a status says of the rows of its own sample."""
    meanings = meanings_of(findings, column, np.flatnonzero(used))
    return np.where(used, _apply(findings, column, meanings, used), Outcome.UNKNOWN)


def owning_columns(findings: Findings) -> Array:
    """For each row, the one of several status columns that is filled."""
    statuses = findings.having("status")
    filled = []
    for column in statuses:
        values, rows = _values(findings.table.columns[column])
        filled.append(np.array([value != BLANK for value in values])[rows])
    findings.refuse(np.sum(filled, axis=0) > 1, statuses[0], "this row has a status in more than one column")
    return np.array(statuses)[np.argmax(filled, axis=0)]


def stated_beside_bounds(findings: Findings, start: Array, end: Array) -> Array | None:
    """The status of rows with two ends. Codes that only repeat what the ends show need no question."""
    if not findings.having("status") or findings.options.failed or findings.options.failed_before:
        return stated(findings)
    (column,) = findings.having("status")
    values, rows = _values(findings.table.columns[column])
    endless, point = np.isinf(end), start == end
    on_endless, on_point, on_span = (
        {values[at] for at in np.unique(rows[shape])} for shape in (endless, point, ~endless & ~point)
    )
    if "3" in on_span and set(values) <= set(_R_CODES) and "3" not in on_endless and not {"0", "1"} & on_span:
        return _apply(findings, column, _R_CODES)
    if not on_endless:
        return stated(findings)
    plain = (
        status.plain_meanings(findings.table.headings[column], status.values_in(findings.table.columns[column])) or {}
    )
    in_words = findings.columns[column].worded
    if in_words or (on_endless & on_point and len(on_endless) > 1 and plain):
        # An interval is 'censored' too, and here the survivors are those without an end.
        vague = {value for value in on_span & on_endless if plain.get(value) == Outcome.WORKING}
        outcomes = _apply(findings, column, plain) if plain else stated(findings)
        assert outcomes is not None
        return np.where(np.isin(rows, [values.index(v) for v in vague]) & ~endless & ~point, Outcome.WITHIN, outcomes)
    if len(on_endless) == 1 and on_endless & on_point and not on_endless & on_span and len(values) > 1:
        return _apply(findings, column, {v: Outcome.WORKING if v in on_endless else Outcome.FAILED for v in values})
    findings.note("status", f"The bounds show who «failed», so {findings.table.name(column)} was not needed.")
    return None


def _with_modes(findings: Findings, column: int, outcomes: Array, from_status: bool) -> Array:
    """A column of modes is the status where there is no other, and must not contradict one."""
    cells = findings.table.columns[column]
    values, rows = _values(cells)
    said = np.array([status.mode_meaning(value) for value in values], int)[rows]
    if from_status:
        worded = np.array([len(value) > 1 and status.word(value) == Outcome.WORKING for value in values])[rows]
        findings.refuse(worded & (outcomes > 0), column, "{} marks a survivor, but the row's status says failed")
        return outcomes
    broken = np.array([bool(SPREADSHEET_ERROR.fullmatch(value)) for value in values])[rows]
    findings.refuse(broken, column, "{} means neither failed nor still working")
    working = said == Outcome.WORKING
    if not findings.having("removed", "inspected", "at_risk") and not (outcomes == Outcome.WORKING).any():
        kinds, places = distinct(cells)
        nones = np.array([folded(cell) == "none" for cell in kinds])[places]
        # A failure's mode may be unknown, so a blank marks a survivor only where no word does.
        working = working | nones if working.any() else said == Outcome.UNKNOWN
    if working.any():
        marks = status.quoted(sorted(values[at] for at in np.flatnonzero(np.bincount(rows[working]))))
        findings.note(
            "status", f"Read in {findings.table.name(column)}: {marks} as «still working»; the rest «as failed»."
        )
    return np.where(working, Outcome.WORKING, outcomes)


def amended(findings: Findings, outcomes: Array, from_status: bool) -> Array:
    """The outcomes, after a column of modes and a flag for left-censoring have had their say."""
    for column in findings.having("mode"):
        outcomes = _with_modes(findings, column, outcomes, from_status)
    for column in findings.having("left_censored"):
        values, rows = _values(findings.table.columns[column])
        ticks = [status.ticked(value) for value in values]
        findings.refuse(np.array([tick is None for tick in ticks])[rows], column, "{} is neither yes nor no")
        findings.note("status", f"«Units» marked in {findings.table.name(column)} «had failed» before their time.")
        outcomes = np.where(np.array([bool(tick) for tick in ticks])[rows], Outcome.BEFORE, outcomes)
    return outcomes


def modes(findings: Findings) -> Coded | None:
    """Each row's label in the column of modes, or in a status column that has several kinds of failure."""
    kinds = [value for value, outcome in findings.meanings.items() if outcome == Outcome.FAILED and value != BLANK]
    several = len(kinds) > 1 and (bool(findings.options.failed) or sum(map(status.names_a_mode, kinds)) > 1)
    several = several and len(findings.having("status")) == 1
    columns = findings.having("mode") or [
        at for at in findings.having("status") if several and not findings.columns[at].dated
    ]
    if not columns:
        return None
    spelt, unknown = labels(findings, columns[:1], "mode"), (BLANK, "unknown", "?", "unk")
    return Coded([None if status.value_of(label or "") in unknown else label for label in spelt.kinds], spelt.places)
