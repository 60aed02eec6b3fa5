"""A study's plans: a table to edit, and a grid that fills it."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from lifeapp.analysis.editing import plan_rows
from lifeapp.analysis.editing.plan_rows import HEADINGS, Row
from lifeapp.errors import InputError, counted
from lifeapp.model.plans.censoring import PLANS, CensoringPlan
from lifeapp.model.plans.variants import VARIANTS
from lifeapp.planning.settings import PlanEntry
from lifeapp.planning.study.grid import plan_grid
from lifeapp.ui.editors.plan_editor import KINDS, LIMIT_FIELDS, PLACEMENTS, suggested_times
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

# In `view`: the rows as typed, where the study's own list would not give them back, and which list they belong to.
ROWS, _ROWS_OF = "study.rows", "study.rows_of"
_EDITOR, _JUST_TYPED = "study.plan_table", "study.just_typed"
_FIELD_WIDTH, _MOST_ROWS_IN_VIEW, _ROW_HEIGHT = 170, 10, 35
_HELP = {
    "name": "What the tables and charts call it, such as I or FFPC. It may be left empty.",
    "n": "Units on test, or groups if k is above 1.",
    "failures": "The failure at which the test is to stop.",
    "group_size": "Units in a group, for first-failure censoring.",
    "scheme": "The removals at each failure, as `1 2 0 2` or `15, 0*14`, which also set n and m. "
    "Or `first`, `middle`, `last`, `even` or `binomial 0.2`.",
    "time": "The set time of a Type-I or hybrid plan.",
    "change": "When the stress changes: a time, or `best`. Left empty, it is the model's.",
    **{key: words for key, (_, words) in LIMIT_FIELDS.items()},
}
_WIDTHS = {"name": 90, "kind": 190, "n": 55, "failures": 55, "group_size": 55, "scheme": 270, "time": 80}


@dataclass
class _Editor:
    """The widget keeps only its changes to the rows that it `started` from, and `shows` the outcome."""

    key: str
    columns: list[str]
    started: list[Row]
    shows: list[Row]
    restarts: int


def _fingerprint(entries: Sequence[PlanEntry]) -> str:
    return hashlib.sha256(repr(list(map(plan_rows.row_of, entries))).encode()).hexdigest()[:12]


def _rows(listed: Sequence[PlanEntry]) -> list[Row]:
    view = current().view
    typed = view.get(ROWS)
    if isinstance(typed, list) and view.get(_ROWS_OF) == _fingerprint(listed):
        return [plan_rows.tidied(row) for row in typed if isinstance(row, dict)]
    return list(map(plan_rows.row_of, listed))


def _keep(rows: list[Row], listed: Sequence[PlanEntry]) -> None:
    view = current().view
    if rows == list(map(plan_rows.row_of, listed)):
        view.pop(ROWS, None)
        view.pop(_ROWS_OF, None)
    else:
        view[ROWS], view[_ROWS_OF] = rows, _fingerprint(listed)


def _replace(rows: list[Row], words: str) -> None:
    current().drafts[_JUST_TYPED] = rows
    current().note_use(_EDITOR, words)


def _take_edits(editor: _Editor) -> None:
    before, editor.shows = editor.shows, plan_rows.edited(editor.started, st.session_state[editor.key])
    _replace(plan_rows.all_settled(editor.shows, before), "The study's plans")


def _editor_for(rows: list[Row], columns: list[str]) -> _Editor:
    """The same widget as long as it shows these rows, so that the cursor stays where it is."""
    drafts = current().drafts
    editor: _Editor | None = drafts.get(_EDITOR)
    restarts = editor.restarts if editor else 0
    is_live = editor and editor.key == controls.widget_key(f"{_EDITOR}.{restarts}") and editor.key in st.session_state
    if not (editor and is_live and (editor.shows, editor.columns) == (rows, columns)):
        key = controls.widget_key(f"{_EDITOR}.{restarts + 1}")
        editor = drafts[_EDITOR] = _Editor(key, columns, rows, rows, restarts + 1)
    return editor


def _draw(editor: _Editor) -> None:
    """Numbers are edited as text, since a column of numbers drops what the browser cannot read."""
    import pandas as pd

    config: dict[str, Any] = {
        column: st.column_config.TextColumn(HEADINGS[column], help=_HELP.get(column), width=_WIDTHS.get(column))
        for column in editor.columns
    }
    kinds = list(plan_rows.KINDS.values())
    config["kind"] = st.column_config.SelectboxColumn(HEADINGS["kind"], options=kinds, width=_WIDTHS["kind"])
    st.data_editor(
        pd.DataFrame(editor.started, columns=editor.columns).astype("string"),
        key=editor.key,
        num_rows="dynamic",
        column_config=config,
        hide_index=True,
        placeholder="",
        width="content",
        height="auto" if len(editor.started) < _MOST_ROWS_IN_VIEW else (_MOST_ROWS_IN_VIEW + 1) * _ROW_HEIGHT,
        on_change=_take_edits,
        args=(editor,),
        alt="The study's plans",
    )


def _grid(kind: str, life: float) -> tuple[CensoringPlan, ...]:
    def field(control: Any, label: str, key: str, usual: Any, **options: Any) -> Any:
        return controls.viewed(control, label, f"study.{key}", usual, width=_FIELD_WIDTH, **options)

    variant = VARIANTS.get(kind)
    fields = PLANS["progressive" if variant else kind].model_fields
    grid = {"sizes": field(controls.numbers, "Sample sizes n", "sizes", [15.0, 30.0, 60.0], whole=True)}
    if variant or "failures" in fields:
        grid["failure_shares"] = field(controls.numbers, "Shares that fail, m / n", "failure_shares", [0.7])
    if "time" in fields:
        grid["time"] = field(controls.number, "Stop at time", "time", life)
    if "share" in fields:
        grid["share"] = field(controls.number, "Share censored", "share", 0.3)
    if not variant:
        return plan_grid(kind, **grid)
    grid["group_sizes"] = field(controls.numbers, "Units in a group, k", "group_sizes", [1.0], whole=True)
    short = {placement: placement.capitalize() for placement in PLACEMENTS}
    usual = ["first", "middle", "last"]
    grid["placements"] = controls.viewed(controls.pills, "Removals", "study.placements", usual, short)
    times = {}
    for key in variant.limits:
        label, words = LIMIT_FIELDS[key]
        if key == "min_failures":
            grid["least_share"] = field(controls.number, "Least failures, over m", "least_share", 0.5, help=words)
        else:
            times[key] = field(controls.number, label, key, suggested_times(life)[key], help=words)
    return plan_grid("progressive", set_times=times, **grid)


def _offer_grid(rows: list[Row], usual_kind: str, life: float) -> None:
    with st.container(border=True):
        try:
            with st.container(horizontal=True):
                kind = controls.viewed(controls.select, "Kind of plan", "study.kind", usual_kind, KINDS, width=310)
                made = [plan_rows.row_of(PlanEntry(plan)) for plan in _grid(kind, life)]
        except InputError as error:
            show.problem(show.worded(error))
            return
        with st.container(horizontal=True):
            added, plans = [*filter(None, rows), *(row for row in made if row not in rows)], counted(len(made), "plan")
            st.button(f"Add {plans}", key="study.add", on_click=_replace, args=(added, "Add a grid of plans"))
            st.button("Replace the table", on_click=_replace, args=(made, "A grid of plans"))


def edit_plans(listed: Sequence[PlanEntry], changes_stress: bool, usual_kind: str, life: float) -> Sequence[PlanEntry]:
    """A row at fault stays as it was typed, and its fault is raised. `life` is a typical one."""
    if _JUST_TYPED in (drafts := current().drafts):
        _keep(drafts.pop(_JUST_TYPED), listed)
    rows = _rows(listed)
    show.caption("Plans: type in the cells, or in the last line to add one. To remove a row, tick it and press Delete.")
    _draw(_editor_for(rows, plan_rows.columns_for(rows, changes_stress)))
    if controls.viewed(controls.toggle, "Fill from a grid of sizes and schemes", "study.grid.part", False):
        _offer_grid(rows, usual_kind, life)
    return listed if rows == list(map(plan_rows.row_of, listed)) else plan_rows.entries_of(rows)


def keep_rows(listed: Sequence[PlanEntry], taken: Sequence[PlanEntry]) -> None:
    """Once the study has `taken` what the table says, the rows as typed belong to its new list."""
    _keep(_rows(listed), taken)
