"""Saving an analysis, opening one, and links to one."""

import codecs
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.hidden import has_hidden_truth, without_hidden_truth
from lifeapp.analysis.storage import dumps, is_linkable, linkable_part, load_untrusted, pack, unpack
from lifeapp.errors import InputError, joined
from lifeapp.present.output.subject import title_of
from lifeapp.ui.shell import unfinished
from lifeapp.ui.shell.entries import File
from lifeapp.ui.shell.session import Session
from lifeapp.ui.widgets import show

_LINK_KEY = "a"
_LONGEST_LINK = 8_000


def open_link(session: Session) -> None:
    """Opens the analysis in the address, if there is one, and takes it out so that a reload keeps later edits."""
    if (packed := st.query_params.get(_LINK_KEY)) is None:
        return
    del st.query_params[_LINK_KEY]
    try:
        session.open(load_untrusted(unpack(packed)), "Open the link")
    except InputError as error:
        session.drafts["fault"] = f"The link could not be opened. {error}"


def is_saved_analysis(file: File) -> bool:
    """Also a damaged one, whose fault should be told as that of an analysis. Pasted times may start with a brace."""
    start = file.content.removeprefix(codecs.BOM_UTF8)[:200]
    return re.match(rb'\s*\{\s*"', start) is not None


def open_saved(session: Session, file: File, opened: Callable[[Analysis], Analysis] = lambda saved: saved) -> bool:
    """False if it cannot be opened, which the next page then says. `opened` gives what the session is to hold."""
    try:
        session.open(opened(load_untrusted(file.content)), f"Open {file.title}")
    except InputError as error:
        session.drafts["fault"] = f"“{file.title}” could not be opened. {error}"
        return False
    return True


def _open_upload(session: Session, key: str) -> None:
    if given := st.session_state[key]:
        open_saved(session, File(title=given.name, content=given.getvalue()))


def save_button(session: Session, key: str) -> None:
    document, title = session.document, title_of(session.document)
    options: dict[str, Any] = {"type": "secondary"}
    if any(not is_linkable(each) and each.data != document.data for each in session.kept.values()):
        options["help"] = "The file also holds the kept analyses, with their own data."
    if has_hidden_truth(document):
        options["help"] = "For the class: it holds the simulated rows, and not the hidden truth."
    show.download(
        "Save this analysis", title, "json", lambda: dumps(without_hidden_truth(document)), key=key, **options
    )
    if has_hidden_truth(document):
        words = "For yourself: it opens with the truth hidden, but whoever has the file can show it."
        content = partial(dumps, document)
        show.download("Save with the truth", f"{title} with the truth", "json", content, key=f"{key}.truth", help=words)


def warn_of_unfinished(session: Session) -> None:
    """Beside a file or a link that is made while some of the user's work is not part of the analysis."""
    for place, waiting in unfinished.by_place(session.view).items():
        if waiting.fault:
            where = "in the sidebar" if place == unfinished.SIDEBAR else f"on the page {place}"
            said = f"A setting {where} is unfinished. It is saved as you left it, and is in no result. {waiting.fault}"
            st.warning(show.plain(said), icon=":material/edit:")


def link(session: Session) -> None:
    if not is_linkable(session.analysis):
        show.caption("An analysis of your own data has no link, so that the data stay private. Share the saved file.")
        return
    linked = linkable_part(session.document)
    if has_hidden_truth(linked):
        show.caption("A link would hold the hidden truth, so there is none. Share the saved file, which does not.")
        return
    # A class list is private too.
    view = {key: value for key, value in linked.view.items() if not key.startswith("homework.")}
    address = f"{st.context.url or ''}?{_LINK_KEY}={pack(linked.unchecked(view=view).to_dict())}"
    if len(address) > _LONGEST_LINK:
        show.caption("This analysis is too large for a link. Share the saved file.")
        return
    show.caption("A link to this page and analysis:")
    st.code(address, language=None)
    if private := [f"“{name}”" for name in session.kept if name not in (linked.kept or ())]:
        show.caption(f"It leaves out what you kept of your own data: {joined(private)}. The saved file has all.")


def save_open_share(session: Session) -> None:
    panel = st.expander("Save, open, share", icon=":material/save:", key="keeping", on_change="rerun")
    if panel.open:
        with panel:
            save_button(session, "save")
            warn_of_unfinished(session)
            if title := session.entries.waiting_title("data"):
                st.warning(show.plain(f"{title} is not in use yet, and is not saved."), icon=":material/hourglass_top:")
            key = f"open:{session.revision}"
            st.file_uploader("Open a saved analysis", key=key, on_change=_open_upload, args=(session, key))
            link(session)
