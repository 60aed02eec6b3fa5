"""The control that keeps only some of the rows, of a file that is being read or of the data in use."""

from collections.abc import Mapping, Sequence

import streamlit as st

from lifeapp.analysis.editing.new_data import with_filter
from lifeapp.data.where import labelled, where_text
from lifeapp.nonparametric.grouping import column_names
from lifeapp.ui.shell.session import Session
from lifeapp.ui.widgets import controls, show

# A column with more values than this is a measurement, and no one picks among them.
MOST_VALUES = 30
_MOST_COLUMNS, _ACROSS = 30, 3
Kept = Mapping[str, Sequence[str]]


def choose(name: str, values: Kept, where: Kept) -> dict[str, list[str]]:
    """`values` lists those of each column. Nothing is drawn where no column could divide the rows."""
    offered = [column for column, own in values.items() if 1 < len(own) <= MOST_VALUES][:_MOST_COLUMNS]
    offered = list(dict.fromkeys([*offered, *where]))
    if not offered:
        return {}
    chosen = {}
    with st.expander("Keep only some rows", expanded=bool(where), icon=":material/filter_alt:"):
        show.caption(f"Only the rows with {where_text(where)} are analysed." if where else "Every row is analysed.")
        for start in range(0, len(offered), _ACROSS):
            for place, column in zip(st.columns(_ACROSS), offered[start:], strict=False):
                kept = list(where.get(column, ()))
                choices = list(dict.fromkeys([*values.get(column, ())[:MOST_VALUES], *kept]))
                label, key = show.plain(f"Keep {column} ="), f"{name}.where.{column}"
                with place:
                    chosen[column] = controls.control(st.multiselect, label, key, kept, choices, placeholder="All")
    return {column: kept for column, kept in chosen.items() if kept}


def of_data_in_use(session: Session) -> None:
    source = session.source
    if source.simulate:
        return
    rows = source.unfiltered
    values = session.memo.get(
        ("filter values", rows.digest), lambda: {name: labelled(rows, name)[0] for name in column_names(rows)}
    )
    where = {column: list(kept) for column, kept in (source.where or {}).items()}
    chosen = choose("data", values, where)
    if chosen != where:
        with show.editing():
            session.analysis = with_filter(session.analysis, chosen)
        st.rerun()
