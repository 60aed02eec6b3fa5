"""The homework panel of the Data page."""

from functools import partial

import streamlit as st

from lifeapp.errors import counted
from lifeapp.present.output.homework import Homework, names_in
from lifeapp.ui.shell.session import Session
from lifeapp.ui.widgets import controls, show


def _names(label: str, name: str, value: str, **options: object) -> str:
    return str(controls.control(st.text_area, label, name, value, **options))


def draw(session: Session) -> None:
    listed, files = st.columns([2, 3], gap="medium")
    with listed:
        label = "Students, one to a line, or their number"
        typed = controls.viewed(_names, label, "homework.names", "", height=150, placeholder="30")
    with files, show.guarded():
        with_bayes = controls.viewed(
            controls.toggle, "With Bayes estimates in the key", "homework.bayes", bool(session.result.settings.priors)
        )
        if not (names := names_in(typed)):
            show.caption("Each student gets this test with a seed of their own. You get one key with all the answers.")
            return
        homework = Homework(session.document, names)
        with st.container(horizontal=True):
            show.download(
                f"Data for {counted(len(names), 'student')}", "homework", "zip", homework.data_zip, type="primary"
            )
            show.download("Answer key", "answer key", "csv", partial(homework.key_csv, with_bayes), type="secondary")
        show.caption(
            f"The zip holds “{homework.students[0].file}” and so on, with no truth, seed or answer. The key is yours: "
            "it has the truth, and each student's estimates and limits under the model in the sidebar."
        )
