"""The row filter on a file's cells, before they mean anything."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lifeapp.data.lifedata import BLANK
from lifeapp.data.reading.cells.table import Table, distinct, folded, is_missing, taken, text
from lifeapp.data.where import Labelled, matching
from lifeapp.errors import InputError


def labelled_cells(table: Table, column: int) -> Labelled:
    """'None' is a label like any other."""
    kinds, places = distinct(table.columns[column])
    return [BLANK if is_missing(cell) and folded(cell) != "none" else text(cell) for cell in kinds], places


def kept_rows(table: Table, where: Mapping[str, Sequence[str]]) -> Table:
    columns = {}
    for name in where:
        if (column := table.find(name)) is None:
            raise InputError(f"where: {table.no_such_column(name)}")
        columns[name] = labelled_cells(table, column)
    keep, note = matching(where, columns)
    places, left_out = np.flatnonzero(keep), set(table.rows[~keep].tolist())
    # A row whose cells have shifted may have been left out for that alone, so it stays suspect.
    return replace(
        table,
        columns=[taken(cells, places) for cells in table.columns],
        rows=table.rows[places],
        notes=(*table.notes, note),
        hidden_rows=table.hidden_rows - left_out,
    )
