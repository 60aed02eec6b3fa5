"""What surrounds every page."""

import logging
from typing import Any

import streamlit as st

from lifeapp.analysis.hidden import parts_that_tell
from lifeapp.errors import InputError
from lifeapp.ui.shell import (
    downloads,
    keep,
    keeping,
    notices,
    reload,
    sidebar,
    steps,
    studies,
    turns,
    unfinished,
    welcome,
)
from lifeapp.ui.shell.session import current
from lifeapp.ui.shell.style import NO_SIDEBAR, STYLE
from lifeapp.ui.widgets import show

_PLANNING, _TEACHING = ("design", "study"), ("examples", "lessons")
_WOULD_TELL = "This page is set at the true values, which are hidden. Show them again on the Data page to see it."
FAULT = (
    "This page met a fault in lifeapp itself. Your analysis is safe: try other settings, or save it and send it with "
    "a report of the fault. The terminal has the details."
)


@turns.drawing_a_page()
def run(page: Any, data_page: Any, with_sidebar: bool) -> None:
    session = current()
    st.html(STYLE + NO_SIDEBAR * (not with_sidebar))
    # The tab's work first, so that a link is one more step after it.
    if not reload.restore(session):
        return
    session.drafts["restored"] = True
    session.arrive_at(page.title)
    keeping.open_link(session)
    session.shows_its_data = with_sidebar and page.url_path not in _PLANNING
    if page.url_path == "bayes":
        session.view["bayes.opened"] = True
    session.watch.start_run()
    studies.forget_abandoned()
    if with_sidebar:
        with st.sidebar:
            heading = sidebar.draw(session, data_page)
        session.keep_unfinished(unfinished.SIDEBAR, not session.problem, session.problem)
    problem_in_sidebar = session.problem
    with st.container(gap=None):
        if page.url_path == "" and session.is_new:
            session.beside_title = welcome.draw(data_page)
        else:
            session.beside_title = steps.title(page.title)
            if session.shows_its_data and page is not data_page:
                sidebar.name_data_on_a_phone(session)
    above_page = st.empty()
    if with_sidebar and page is not data_page:
        notices.draw(session, page.url_path, data_page)
    has_result = False
    try:
        if page.url_path in parts_that_tell(session.analysis):
            show.lead(_WOULD_TELL)
        else:
            page.run()
        session.settled, has_result = session.analysis, session.shows_its_data and page is not data_page
    except InputError as error:
        show.problem(show.worded(error))
    except Exception:
        logging.getLogger(__name__).exception("The page %s failed", page.title)
        show.problem(FAULT)
    session.watch.end_run()
    own_problem = None if problem_in_sidebar else session.problem
    session.keep_unfinished(page.title, not (session.problem or session.question), own_problem or session.question)
    session.record()
    notices.tell_fault(session, above_page)
    if page.url_path not in _TEACHING:
        with session.beside_title:
            steps.draw(session)
            if has_result and page.url_path != "report" and not (session.problem or session.question):
                keep.button(session, page.url_path)
    if with_sidebar:
        sidebar.describe_data(session, heading)
        with st.sidebar:
            keeping.save_open_share(session)
    if not reload.keep(session):
        st.warning("These data are too large to survive a reload of the page. Save the analysis.")
    downloads.answer()
