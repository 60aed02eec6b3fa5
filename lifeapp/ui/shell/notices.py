"""What a page must say of its data before any result: that newer data wait, how they were read, what they left."""

from typing import Any

import streamlit as st

from lifeapp.analysis.editing.new_data import own_settings
from lifeapp.errors import InputError, shortened
from lifeapp.planning.forecast.history import is_triangle
from lifeapp.present.topics.data import reading_text
from lifeapp.present.topics.vocabulary import vocabulary_of
from lifeapp.ui.shell import welcome
from lifeapp.ui.shell.session import Session
from lifeapp.ui.widgets import show


def draw(session: Session, path: str, data_page: Any) -> None:
    """One container always, so that the page below keeps its place when a notice comes or goes."""
    with st.container(gap=None, key="notices"):
        if "data" in session.entries.waiting:
            _waiting(session, data_page)
        elif path == "" and session.is_new:
            welcome.label_sample(session.source.title, data_page)
        elif path == "":
            _understood(session, data_page)
            offer_settings(session)
            point_to_forecast(session)
        against = session.analysis.against
        if against and against.shared and session.shows_its_data and path not in ("strength", "report"):
            from lifeapp.present.topics.fitted.sections import FITTED_ALONE

            show.caption(FITTED_ALONE.message)


def tell_fault(session: Session, place: Any) -> None:
    """Why a link or a file was not opened. It stands until the next step or page: the browser too can start a run."""
    now = session.page, session.history.at
    if fault := session.drafts.pop("fault", None):
        session.drafts["told fault"] = fault, now
    fault, since = session.drafts.get("told fault", (None, None))
    if since == now:
        with place:
            show.problem(fault)
    else:
        session.drafts.pop("told fault", None)


def _row() -> Any:
    return st.container(horizontal=True, vertical_alignment="center", gap="small")


def _waiting(session: Session, data_page: Any) -> None:
    entries = session.entries
    said = f"{entries.waiting_title('data')} is not in use yet. This page still shows “{session.source.title}”."
    with _row():
        st.warning(show.plain(said), icon=":material/hourglass_top:")
        if st.button("Finish on the Data page", type="primary"):
            session.view["data.way"] = entries.waiting["data"]
            st.switch_page(data_page)
        st.button("Keep the earlier data", on_click=entries.stop_waiting, args=("data",))


def _understood(session: Session, data_page: Any) -> None:
    source = session.source
    if reading := reading_text(source, session.analysis.plan):
        with st.container(horizontal=True, vertical_alignment="center", gap="small", wrap=False):
            said = vocabulary_of(session.document).say(reading)
            show.caption(f"“{source.title}”: {said}")
            st.page_link(data_page, label="Not right? Change it", icon=":material/edit:")


def point_to_forecast(session: Session) -> None:
    if not session.source.simulate and is_triangle(session.source.rows):
        st.page_link("pages/analyse/forecast.py", label="Next year's returns", icon=":material/arrow_forward:")


def _take_settings(session: Session) -> None:
    try:
        session.take_offered_settings()
    except InputError as error:
        session.drafts["fault"] = f"The earlier settings do not suit these data. {error}"


def offer_settings(session: Session) -> None:
    offered = session.offered
    if offered and offered.data:
        title, left = shortened(offered.data.title, 40), "; ".join(own_settings(offered))
        with _row():
            show.caption(f"These data started clean, without what you set for “{title}” ({left}).")
            st.button(
                "Use those settings",
                type="tertiary",
                icon=":material/history:",
                on_click=_take_settings,
                args=(session,),
            )
