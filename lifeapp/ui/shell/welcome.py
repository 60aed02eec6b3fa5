"""The front door: what lifeapp is for, and a place to drop a file. It stays until the user has chosen some data."""

from typing import Any

import streamlit as st

from lifeapp.ui.editors.data.source_editor import entry_key, take_file
from lifeapp.ui.shell import steps
from lifeapp.ui.shell.entries import File
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import show

TITLE = "How long will it last?"
_PURPOSE = "lifeapp turns times to failure, and the ages of units that still work, into reliability with honest limits."


def draw(data_page: Any) -> Any:
    """Returns the place beside the title."""
    words, drop = st.columns([5, 4], vertical_alignment="center")
    with words:
        beside_title = steps.title(TITLE)
        st.html(f"<p>{_PURPOSE}</p>")
    with drop:
        given = st.file_uploader(
            "Drop your spreadsheet here: CSV, text, xlsx, xls or ods", key=entry_key("welcome.upload")
        )
    if given:
        current().entries_revision += 1
        if take_file(File(title=given.name, content=given.getvalue())):
            st.rerun()
        st.switch_page(data_page)
    return beside_title


def label_sample(title: str, data_page: Any) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        st.badge("Sample", color="orange", width="content")
        show.caption(f"This is the fit of “{title}”, one of lifeapp's samples.")
        st.page_link(data_page, label="Other samples, or paste your times", icon=":material/dataset:")
