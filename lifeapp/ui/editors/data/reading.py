"""Shows how a file was understood, and lets the user say otherwise."""

import hashlib
from collections.abc import Callable
from itertools import islice
from typing import Any

import streamlit as st

from lifeapp.data.lifedata import LifeData
from lifeapp.data.reading.cells.status import Outcome, value_of
from lifeapp.data.reading.cells.table import Table as FileTable
from lifeapp.data.reading.cells.table import distinct, rows_listed, text
from lifeapp.data.reading.columns.sentence import SHOWN_ROWS
from lifeapp.data.reading.files.kept_rows import labelled_cells
from lifeapp.data.reading.files.sources import open_book
from lifeapp.data.reading.options import DECIMALS, ROLES, SEPARATORS, Answer, Question, ReadOptions
from lifeapp.data.reading.reader import Reading, choose_table, first_period, interpret
from lifeapp.errors import InputError, counted, shortened
from lifeapp.present.primitives.export import as_html
from lifeapp.present.primitives.table import Cell, Column, Table
from lifeapp.present.topics.vocabulary import vocabulary_of
from lifeapp.ui.editors.data import row_filter
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import show

_COLUMNS_ACROSS, _MOST_COLUMNS, _MOST_BAD_CELLS = 5, 30, 8
_MOST_VALUES = 200
_FOLDED = ("decimal", "separator", "encoding", "header", "dates", "until")
_DESCRIBING = ("covariate", "group", "stress", "id", "ignore")
_REPAIRS = ("leave_out", "mend", "zero_before")
_OF_A_STATUS = ("failed", "failed_before")
_RETURNS = {"within": "Within their period (JMP, Minitab)", "at": "At the end of their period (Weibull++)"}
_CELLS = {"period": "Each period alone", "cumulative": "Running totals"}
_DATES = {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"}
# The buttons of a question that brings none of its own.
_USUAL_ANSWERS = {
    "decimal": {"point": "The point is the decimal mark", "comma": "The comma is the decimal mark"},
    "dates": {"dmy": "The day comes first", "mdy": "The month comes first"},
    "cells": _CELLS,
}
_ANSWERS = ("roles", "where", "repeated", *_OF_A_STATUS)


class FileReader:
    """`told` holds what the user has said of this file, as the reader's options."""

    def __init__(self, name: str, content: bytes) -> None:
        self._content, self._digest = content, hashlib.sha256(content).hexdigest()
        self._name, told = f"{name}.{self._digest[:8]}", current().entries.told
        if told.get(name, ("",))[0] != self._digest:
            told[name] = self._digest, {}
        self._told: dict[str, Any] = told[name][1]

    def _kept(self, step: str, compute: Callable[[], Any], depends: object) -> Any:
        """Only the latest of each step is kept: a large file's cells take room."""
        drafts, slot, key = current().drafts, f"reading.{step}", (self._digest, depends)
        if drafts.get(slot, (None,))[0] != key:
            drafts[slot] = key, compute()
        return drafts[slot][1]

    def _option(
        self,
        widget: Callable[..., Any],
        label: str,
        option: str,
        value: Any,
        *choices: Any,
        part: str = "",
        **more: Any,
    ) -> None:
        """Shows what the reader decided. A change becomes the option, or one `part` of it."""
        key = f"{self._name}.{option}.{part}"

        def tell() -> None:
            said = st.session_state[key]
            self._told[option] = (
                {**self._told.get(option, {}), part: said} if part else None if said in ("", []) else said
            )
            if option == "sheet":
                self._forget(*_ANSWERS, *_REPAIRS)
            elif option == "roles" and "status" in (said, value):
                self._forget(*_OF_A_STATUS)

        st.session_state[key] = value
        widget(label, *choices, key=key, on_change=tell, **more)

    def draw(self) -> LifeData | None:
        """The data, once the file can be read without doubt."""
        sheets: list[str] = []
        sheet, table, reading, fault = None, None, None, None
        try:
            options = ReadOptions.parse(self._told)
            book = self._kept(
                "book",
                lambda: open_book(self._content, options),
                (options.separator, options.encoding, options.decimal),
            )
            sheets = list(book.sheets)

            sheet, table = self._kept("table", lambda: choose_table(book, options), options.replace(where=None).digest)
            reading = self._kept("reading", lambda: interpret(table, options), options.digest)
            fault = reading.error if reading else None
        except InputError as error:
            fault = error
        if len(sheets) > 1:
            self._option(st.selectbox, "Sheet", "sheet", sheet, sheets, width=300, placeholder="Choose a sheet")
        if isinstance(fault, Question):
            self._ask(fault)
        elif fault:
            show.problem(str(fault))
        # Once a file reads whole, the filter is that of the data in use, which keeps the settings.
        if table and (self._told.get("where") or (reading and reading.data is None)):
            self._filter(table, reading)
        if reading:
            self._bad_cells(reading)
            self._first_rows(reading)
            self._meanings(reading)
            self._columns(reading)
        if any(map(self._told.get, _ANSWERS)):
            st.button(
                "Take back my answers",
                key=f"{self._name}.again",
                type="tertiary",
                icon=":material/undo:",
                on_click=self._forget,
                args=_ANSWERS,
            )
        self._folded(
            fault is not None and (reading is None or getattr(fault, "option", "") in _FOLDED) and len(sheets) < 2
        )
        return reading.data if reading else None

    def _filter(self, table: FileTable, reading: Reading | None) -> None:
        """Keeping rows by their time or their status would bias every result, so those columns are not offered."""

        def values() -> dict[str, list[str]]:
            names = filter(None, table.headings[:_MOST_COLUMNS])
            return {name: sorted(set(labelled_cells(table, table.headings.index(name))[0])) for name in names}

        where = self._told.get("where") or {}
        roles = dict(zip(reading.table.headings, reading.roles, strict=True)) if reading else {}
        listed = self._kept("values", values, (table.headings, len(table.rows)))
        offered = {name: own for name, own in listed.items() if name in where or roles.get(name, "id") in _DESCRIBING}
        chosen = row_filter.choose(self._name, offered, where)
        if chosen != where:
            self._told["where"] = chosen or None
            st.rerun()

    def _forget(self, *options: str) -> None:
        for option in options:
            self._told.pop(option, None)

    def _answer(self, answer: Answer) -> None:
        roles = self._told.get("roles", {}) | answer.get("roles", {})
        where = (self._told.get("where") or {}) | answer.get("where", {})
        self._told.update(answer, where=where or None)
        if "roles" in answer and "failed" not in answer and "status" in answer["roles"].values():
            self._forget(*_OF_A_STATUS)
        if roles:
            self._told["roles"] = roles

    def _ask(self, question: Question) -> None:
        st.warning(show.plain(question.text), icon=":material/help:")
        usual = _USUAL_ANSWERS.get(question.option, {})
        answers = question.answers or {words: {question.option: value} for value, words in usual.items()}
        if answers:
            with st.container(horizontal=True):
                for at, (words, answer) in enumerate(answers.items()):
                    st.button(show.plain(words), key=f"{self._name}.answer.{at}", on_click=self._answer, args=(answer,))

    def _first_rows(self, reading: Reading) -> None:
        st.html(f'<h2 class="life-heading">How it was understood</h2>{as_html(_preview(reading))}')

    def _columns(self, reading: Reading) -> None:
        shown = _shown(reading)
        periods = [at for at in shown if reading.roles[at] == "returns"]
        self._roles(reading, [at for at in shown if at not in periods])
        if periods:
            with st.expander(f"The {counted(len(periods), 'column')} of returns"):
                self._roles(reading, periods)

    def _roles(self, reading: Reading, shown: list[int]) -> None:
        for start in range(0, len(shown), _COLUMNS_ACROSS):
            for column, at in zip(st.columns(_COLUMNS_ACROSS), shown[start:], strict=False):
                with column:
                    label = show.plain(_heading(reading.table, at))
                    self._option(
                        st.selectbox,
                        label,
                        "roles",
                        reading.roles[at],
                        list(ROLES),
                        part=str(at + 1),
                        format_func=ROLES.get,
                    )

    def _meanings(self, reading: Reading) -> None:
        first, second, third = st.columns(3)
        with first:
            words = "It labels the results. Dates are counted in it."
            self._option(
                st.text_input,
                "Unit of time",
                "unit",
                reading.unit or "",
                placeholder="hours, cycles, km …",
                help=words,
                max_chars=60,
            )
        if "returns" in reading.roles:
            with second:
                told = self._told.get("returns", "within")
                self._option(st.selectbox, "Returns failed", "returns", told, list(_RETURNS), format_func=_RETURNS.get)
            with third:
                shown: dict[str, Any] = {"index": None, "placeholder": _CELLS["period"], "format_func": _CELLS.get}
                self._option(st.selectbox, "Cells count", "cells", self._told.get("cells"), list(_CELLS), **shown)
        statuses = [reading.table.columns[at] for at, role in enumerate(reading.roles) if role == "status"]
        if not statuses:
            return
        cells = (cell for column in statuses for cell in distinct(column)[0])
        values = list({value_of(cell): text(cell) for cell in islice(cells, _MOST_VALUES) if text(cell)}.values())

        def choose(label: str, option: str, outcome: Outcome, **more: str) -> None:
            chosen = [value for value in values if reading.meanings.get(value_of(value)) == outcome]
            chosen = chosen or [value for value in values if value in (self._told.get(option) or ())]
            self._option(st.multiselect, label, option, chosen, values, **more)

        with second:
            words = "Every other value means still working."
            choose("Which value means failed", "failed", Outcome.FAILED, help=words, placeholder="Choose a value")
        if len(values) > 2 or Outcome.BEFORE in reading.meanings.values():
            with third:
                words = "Left-censored: the unit was found failed, and when it failed is not known."
                choose(
                    "Which means failed before its time",
                    "failed_before",
                    Outcome.BEFORE,
                    help=words,
                    placeholder="None",
                )

    def _leave_out(self, rows: list[int]) -> None:
        self._told["leave_out"] = sorted({*self._told.get("leave_out", ()), *rows})

    def _bad_cells(self, reading: Reading) -> None:
        rows = sorted({cell.row for cell in reading.bad_cells})
        if reading.why_keep:
            st.warning(show.plain(f"{counted(len(rows), 'row')} cannot be read. {reading.why_keep}"))
        if reading.zero_rows and rows:
            st.button(
                f"Read the failures at time 0 as before {first_period(reading.unit)}",
                key=f"{self._name}.zero",
                type="primary",
                on_click=self._told.update,
                args=({"zero_before": 1},),
            )
        for cell in reading.bad_cells[:_MOST_BAD_CELLS]:
            message, mend, leave = st.columns([5, 2, 2], vertical_alignment="bottom")
            with message:
                show.problem(reading.table.describe(cell))
            place = f"{cell.row}:{cell.column + 1}"
            with mend:
                self._option(st.text_input, f"Mend row {cell.row}", "mend", cell.value, part=place)
            if reading.why_keep and len(rows) > 1:
                continue
            leave.button(
                f"Leave out row {cell.row}",
                key=f"{self._name}.leave.{place}",
                on_click=self._leave_out,
                args=([cell.row],),
            )
        if len(rows) > 1:
            anyway = " anyway" if reading.why_keep else ""
            st.button(
                f"Leave out all {counted(len(rows), 'bad row')} ({rows_listed(rows)}){anyway}",
                key=f"{self._name}.all",
                type="tertiary" if reading.why_keep else "secondary",
                on_click=self._leave_out,
                args=(rows,),
            )
        if any(map(self._told.get, _REPAIRS)):
            st.button(
                "Undo mending and leaving out",
                key=f"{self._name}.undo",
                type="tertiary",
                icon=":material/undo:",
                on_click=self._forget,
                args=_REPAIRS,
            )

    def _folded(self, needed: bool) -> None:
        told = self._told
        choices = {
            "separator": ("Separator", {name: name.capitalize() for name in SEPARATORS}),
            "decimal": ("Decimal mark", {name: name.capitalize() for name in DECIMALS}),
            "dates": ("Order in dates", _DATES),
        }
        with st.expander("Separators, encoding, headings and dates", expanded=needed):
            for column, (option, (label, labels)) in zip(st.columns(3), choices.items(), strict=True):
                with column:
                    self._option(
                        st.selectbox,
                        label,
                        option,
                        told.get(option),
                        list(labels),
                        index=None,
                        format_func=labels.get,
                        placeholder="Automatic",
                    )
            typed = {"encoding": "Encoding", "header": "Row of the headings, or 0", "until": "Still working on date"}
            for column, (option, label) in zip(st.columns(3), typed.items(), strict=True):
                with column:
                    words = ReadOptions.model_fields[option].description
                    self._option(
                        st.text_input, label, option, told.get(option) or "", placeholder="Automatic", help=words
                    )


def _heading(table: FileTable, column: int) -> str:
    return shortened(table.headings[column], 40) or f"Column {column + 1}"


def _shown(reading: Reading) -> list[int]:
    return [at for at, role in enumerate(reading.roles) if at < _MOST_COLUMNS or role not in ("ignore", "covariate")]


def _preview(reading: Reading) -> Table:
    """The first rows under their roles, each with what it was read as once that is known."""
    table, shown = reading.table, _shown(reading)
    columns = [Column("Row"), *(Column(f"{_heading(table, at)} → {ROLES[reading.roles[at]]}") for at in shown)]
    rows = [
        [Cell(str(table.rows[row])), *(Cell(shortened(text(table.columns[at][row]), 40)) for at in shown)]
        for row in range(min(len(table.rows), SHOWN_ROWS))
    ]
    if reading.first_rows:
        columns.insert(1, Column("Read as"))
        words = vocabulary_of(current().document)
        for cells, said in zip(rows, reading.first_rows, strict=True):
            cells.insert(1, Cell(words.say(said)))
    return Table("The file's first rows", columns, rows, f"The first {len(rows)} of {counted(len(table.rows), 'row')}.")
