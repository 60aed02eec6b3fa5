"""Undo and Redo, beside the page's title."""

from typing import Any

import streamlit as st

from lifeapp.errors import shortened
from lifeapp.ui.shell.session import Session
from lifeapp.ui.widgets import show

_LONGEST_NAME = 34


def title(words: str) -> Any:
    """Returns the place beside it, to be filled once the page has made its change."""
    with st.container(horizontal=True, vertical_alignment="center", gap="small", key="title"):
        st.title(words, anchor=False, width="content")
        return st.container(
            horizontal=True, horizontal_alignment="right", vertical_alignment="center", gap="small", key="steps"
        )


def draw(session: Session) -> None:
    """Each names its step, and is there only when it has one."""
    history = session.history
    for word, name, move in (("Undo", history.to_undo, session.undo), ("Redo", history.to_redo, session.redo)):
        if name is not None:
            label = show.plain(f"{word} “{shortened(name, _LONGEST_NAME)}”")
            st.button(label, key=word.lower(), type="tertiary", icon=f":material/{word.lower()}:", on_click=move)
