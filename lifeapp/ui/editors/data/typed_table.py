"""The table into which a user types data, or in which they mend the rows in use."""

from contextlib import suppress
from typing import Any

import streamlit as st

from lifeapp.analysis.source import Source
from lifeapp.data.lifedata import LifeData, RowError
from lifeapp.data.reading.typed import is_plain, typed_number, written
from lifeapp.errors import InputError
from lifeapp.ui.shell.entries import TypedTable
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

_MOST_EDITED_ROWS = 2_000
_MOST_TOLD = 8
_TITLE, _EDITED = "Typed data", ", edited"
_HEADINGS = {
    "time": "Time",
    "status": "Failed",
    "count": "Units",
    "lower": "Last seen working",
    "upper": "Found failed",
    "entry": "Age at entry",
    "cutoff": "Had to fail by",
    "weight": "Weight",
    "stress": "Stress",
    "group": "Group",
    "mode": "Failure mode",
    "id": "Unit",
}
# Before a covariate's name, which may be any of the above.
_COVARIATE = "covariate "


def of_source(source: Source | None) -> TypedTable:
    """The user's rows in use, if they are few enough to edit, or else an empty table."""
    if source is None or source.columns is None or len(source.unfiltered) > _MOST_EDITED_ROWS:
        blank: dict[str, Any] = {"time": [None] * 8, "status": [1] * 8, "count": [1] * 8}
        return TypedTable(title=_TITLE, unit="", columns=blank)
    given = {"count": [1] * len(source.unfiltered), **source.unfiltered.to_columns()}
    columns = {name: given[name] for name in _HEADINGS if name in given}
    columns |= {_COVARIATE + name: values for name, values in given.get("covariates", {}).items()}
    title = source.title if source.title == _TITLE else source.title.removesuffix(_EDITED) + _EDITED
    return TypedTable(title=title, unit=source.unit or "", columns=columns, repeated=source.repeated)


def _heading(column: str) -> str:
    return _HEADINGS.get(column) or column.removeprefix(_COVARIATE)


def _numeric_columns(table: TypedTable) -> list[str]:
    """Of the covariates, those with a number in them."""
    return [
        name
        for name, values in table.columns.items()
        if name not in ("status", "group", "mode", "id")
        and (name in _HEADINGS or any(isinstance(value, float | int) for value in values))
    ]


def _frame_of(table: TypedTable) -> Any:
    """Numbers are edited as text, since a column of numbers drops what the browser cannot read."""
    import pandas as pd

    def as_text(value: Any) -> str | None:
        return f"{value:.15g}" if isinstance(value, float | int) else value

    columns = {name: list(map(as_text, values)) for name, values in table.columns.items() if name != "status"}
    frame = pd.DataFrame(table.columns | columns)
    return frame.astype({name: bool if name == "status" else "string" for name in table.columns})


def read_cells(columns: dict[str, list[Any]], numeric: list[str]) -> list[str]:
    """Turns text into numbers, in place, and tells of each doubtful reading. What is no number stays for `rows_of`."""
    readings = []
    for name in numeric:
        for row, cell in enumerate(columns[name]):
            if cell is None or not cell.strip():
                columns[name][row] = None
                continue
            with suppress(InputError):
                value = columns[name][row] = typed_number(cell, whole=name == "count")
                if not is_plain(cell):
                    readings.append(f"“{cell}” as {written([value])}")
    return list(dict.fromkeys(readings))


def edit(name: str, table: TypedTable) -> TypedTable:
    drafts, key = current().drafts, controls.widget_key(f"{name}.typed")
    if key not in st.session_state:
        # An editor keeps only its changes, and forgets them with the page: start it again from the last table.
        drafts[f"{name}.start"], drafts[f"{name}.numeric"] = _frame_of(table), _numeric_columns(table)
    numeric = drafts[f"{name}.numeric"]
    config = {
        column: st.column_config.TextColumn(_heading(column), alignment="right" if column in numeric else "left")
        for column in table.columns
    }
    config["status"] = st.column_config.CheckboxColumn(
        "Failed", default=True, help="Clear it for a unit still working."
    )
    config["count"] = st.column_config.TextColumn("Units", default="1", alignment="right")
    show.caption("Type or paste into the cells. The last line adds a row, and rows with no time are not used.")
    frame = st.data_editor(
        drafts[f"{name}.start"],
        key=key,
        num_rows="dynamic",
        column_config=config,
        hide_index=True,
        placeholder="",
        width=620,
    )
    columns = {column: frame[column].astype(object).where(frame[column].notna(), None).tolist() for column in frame}
    readings, told = read_cells(columns, numeric), st.empty()
    if readings:
        more = f", and {len(readings) - _MOST_TOLD} more in the same way" * (len(readings) > _MOST_TOLD)
        told.info(show.plain(f"Read {'; '.join(readings[:_MOST_TOLD])}{more}."), icon=":material/info:")
    unit = controls.text("Unit of time", f"{name}.typed_unit", table.unit, max_chars=60, width=260)
    return TypedTable(title=table.title, unit=unit, columns=columns, repeated=table.repeated)


def rows_of(table: TypedTable) -> LifeData | None:
    """None while no row has a time."""
    for name in _numeric_columns(table):
        for row, cell in enumerate(table.columns[name]):
            try:
                if isinstance(cell, str):
                    typed_number(cell, whole=name == "count")
            except InputError as error:
                raise InputError(f"Row {row + 1}, column '{_heading(name)}': {error}") from None
    times = [table.columns[name] for name in ("time", "lower", "upper") if name in table.columns]
    timed = [row for row, cells in enumerate(zip(*times, strict=True)) if any(cell is not None for cell in cells)]
    if not timed:
        return None
    columns: dict[str, Any] = {name: [values[row] for row in timed] for name, values in table.columns.items()}
    covariates = {_heading(name): columns.pop(name) for name in table.columns if name not in _HEADINGS}
    try:
        return LifeData(**columns, covariates=covariates or None, unit=table.unit or None, repeated=table.repeated)
    except RowError as error:
        raise InputError(f"Row {timed[error.row] + 1}, column '{_heading(error.column)}': {error.problem}.") from None
