"""What holds across pages: the data's name, the distribution, the plan, the stress design and the level."""

from collections.abc import Callable
from contextlib import suppress
from html import escape
from typing import Any

import streamlit as st

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import has_stand_in
from lifeapp.errors import InputError
from lifeapp.present.topics.data import counts, filter_text
from lifeapp.present.topics.vocabulary import vocabulary_of
from lifeapp.ui.editors import analysis_editor as editor
from lifeapp.ui.editors import estimation, populations
from lifeapp.ui.shell import unfinished
from lifeapp.ui.shell.session import Session
from lifeapp.ui.widgets import show

_SIMULATED = " (simulated)"


def draw(session: Session, data_page: Any) -> Any:
    """Returns the place for `describe_data`, which must wait for the page's own controls."""
    heading = st.empty()
    describe_data(session, heading)
    # In a place of its own, so that the folds below stay open on the Data page, which needs no such button.
    place = st.empty()
    if session.page != data_page.title and place.button(
        "Use your own data", icon=":material/upload_file:", width="stretch"
    ):
        session.view["data.way"] = "upload"
        st.switch_page(data_page)
    # A test to come has a plan on its page. That of a sample which no one chose would only be mistaken for it.
    plan = [] if _needs_no_data(session) and not (session.analysis.plan or _is_unfinished(session)) else [editor.plan]
    _edit(session, editor.group, editor.mode, editor.distribution, *plan, populations.structure)
    estimation.edit_level_and_sides()
    _edit(session, editor.fixed)
    with st.expander("Accelerated test", expanded=_has_stress(session.analysis)):
        _edit(session, editor.stress)
    return heading


def _needs_no_data(session: Session) -> bool:
    return not session.shows_its_data and has_stand_in(session.analysis)


def _is_unfinished(session: Session) -> bool:
    return unfinished.SIDEBAR in unfinished.by_place(session.view)


def _edit(session: Session, *editors: Callable[[str, Analysis], Analysis]) -> None:
    for edit in editors:
        with show.editing():
            session.analysis = edit("", session.analysis)


def _has_stress(analysis: Analysis) -> bool:
    if analysis.model.stress:
        return True
    source = analysis.data
    return source is not None and not source.simulate and source.rows.stress is not None


def _title(session: Session) -> str:
    title = escape(session.source.title)
    if not session.source.sample:
        return title
    if title.endswith(_SIMULATED):
        return f"{title.removesuffix(_SIMULATED)} (a simulated sample)"
    return f"{title} (a sample)"


def name_data_on_a_phone(session: Session) -> None:
    """There the sidebar is closed."""
    st.html(f'<p class="life-notes life-phone">Data: {_title(session)}</p>')


def describe_data(session: Session, place: Any) -> None:
    if _needs_no_data(session):
        place.html('<p class="life-source"><b>No data of yours</b><br><small>A plan needs none</small></p>')
        return
    said = "A setting needs your attention"
    with suppress(InputError):
        said = counts(session.result.data, vocabulary_of(session.document))
    if kept := filter_text(session.source):
        said += f"<br>{escape(kept)}"
    place.html(f'<p class="life-source"><b>{_title(session)}</b><br><small>{said}</small></p>')
