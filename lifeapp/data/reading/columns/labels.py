"""The columns that describe a unit: its group, its mode and its covariates."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np

from lifeapp.data.columns import Coded
from lifeapp.data.reading.cells.numerals import decimal_mark, is_percentage, read_numbers
from lifeapp.data.reading.cells.status import BLANK
from lifeapp.data.reading.cells.table import SPREADSHEET_ERROR, Cell, distinct, folded, is_missing, listed, text
from lifeapp.data.reading.columns.findings import COUNTS, TIMES, Findings
from lifeapp.data.reading.options import Question
from lifeapp.errors import shortened
from lifeapp.numerics.arrays import Array

# Past this many different values a column names single units, whose spelling is not worth tidying.
_MOST_TIDIED = 20_000


def labels(findings: Findings, columns: Sequence[int], kind: str) -> Coded:
    """Words that differ only in case or a full stop are one label, under their commonest spelling."""
    cells = [findings.table.columns[at] for at in columns]
    if len(cells) > 1:
        cells = [[", ".join(filter(None, map(text, row))) for row in zip(*cells, strict=True)]]
    kinds, rows = distinct(cells[0])
    usual: dict[str, str] = {}
    spelt, respelt = [""] * len(kinds), []
    for at in np.argsort(-np.bincount(rows), kind="stable").tolist():
        label = text(kinds[at]) or BLANK
        spelt[at] = usual.setdefault(folded(label).rstrip(".") if len(label) > 2 else label, label)
        if spelt[at] != label:
            respelt.append(f"'{shortened(label)}' as '{shortened(spelt[at])}'")
    if respelt:
        findings.note("groups_merged", f"Read as the same {kind}: {listed(respelt)}.")
    return Coded(spelt, rows)


def covariates(findings: Findings, known: dict[str, Any]) -> dict[str, Array | Coded]:
    """Every column that does not give the lifetimes, under its heading. `known` has the stress and group as read."""
    kept: dict[str, Array | Coded] = {}
    for at in findings.having("covariate", "id", "group", "stress"):
        heading, role = findings.table.headings[at] or f"column {at + 1}", findings.roles[at]
        name = next(name for copy in count(1) if (name := heading + f" ({copy})" * (copy > 1)) not in kept)
        values = known["stress"] if role == "stress" else _numbers(findings, at)
        if values is None and role == "group" and len(findings.having("group")) == 1:
            values = _without_gaps(known["group"].kinds, known["group"].places)
        kept[name] = _text(findings.table.columns[at]) if values is None else values
    return kept


def _is_gap(cell: Cell) -> bool:
    """'None' is a label like any other in a column of words."""
    plain = folded(cell)
    return (is_missing(plain) and plain != "none") or plain == BLANK or bool(SPREADSHEET_ERROR.fullmatch(plain))


def _text(cells: Sequence[Cell]) -> Array | Coded:
    if len(set(cells[: 2 * _MOST_TIDIED])) > _MOST_TIDIED:
        return np.array([cell or None if isinstance(cell, str) else text(cell) for cell in cells], dtype=object)
    return _without_gaps(*distinct(cells))


def _without_gaps(kinds: Sequence[Cell], places: Array) -> Coded:
    return Coded([None if _is_gap(cell) else text(cell) for cell in kinds], places)


def _numbers(findings: Findings, at: int) -> Array | None:
    """The column as numbers, unless one of its cells is none."""
    table = findings.table
    if not findings.columns[at].numeric and not any(map(is_percentage, table.columns[at][:200])):
        return None
    if (decimal := _decimal(findings, at)) is None:
        findings.note("covariate_as_text", f"Kept as text: {table.name(at)}, whose decimal mark is unclear.")
        return None
    read = read_numbers(table.columns[at], decimal)
    odd = np.flatnonzero(read.unreadable | read.plus | read.less | np.isinf(read.values)).tolist()
    if (row := next((row for row in odd if not _is_gap(table.columns[at][row])), None)) is not None:
        cell = shortened(text(table.columns[at][row]))
        findings.note(
            "covariate_as_text", f"Kept as text: {table.name(at)}, since row {table.rows[row]} holds '{cell}'."
        )
        return None
    # A float cannot hold every digit of a long serial number.
    return None if len(read.units) > 1 or ((read.values > 2**53) | (read.values < -(2**53))).any() else read.values


def _decimal(findings: Findings, at: int) -> str | None:
    if told := findings.options.decimal or findings.table.decimal:
        return told
    for witnesses in ([at], [at, *findings.having(*TIMES, *COUNTS)]):
        try:
            return decimal_mark(findings.table, witnesses)[0]
        except Question:
            continue
    return None
