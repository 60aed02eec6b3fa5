"""The Keep button beside a page's title, and the switch for the kept analysis behind a page's charts."""

from collections.abc import Iterable

import streamlit as st

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.kept import Approach, approach_of, name_among, to_keep, with_another
from lifeapp.analysis.result import Result
from lifeapp.errors import InputError
from lifeapp.present.topics.side_by_side.behind import is_of_same_data, last_kept
from lifeapp.present.topics.side_by_side.differences import name_for
from lifeapp.present.topics.side_by_side.lineup import Entry, fault_of
from lifeapp.ui.shell.session import Session
from lifeapp.ui.widgets import controls, show

PAGE = "pages/analyse/side_by_side.py"
# By the address of the page, the answer that it shows.
_APPROACHES: dict[str, Approach] = {"": "mle", "bayes": "bayes"}
_HELP = "Keeps this analysis, to set it side by side with the next ones."


def add(session: Session, analyses: Iterable[tuple[str, Analysis]], step: str = "") -> list[str]:
    """As one step. Each comes with the stem of its name, or none. Returns the names of those not kept before."""
    kept, added = session.kept, []
    for stem, analysis in analyses:
        # One of a set joins it under the set's name, although it may be kept under another.
        alike = {name: each for name, each in kept.items() if name.startswith(stem)}
        if name_among(alike, analysis, approach_of(analysis)) is None:
            others = Result(session.analysis.unchecked(kept=kept), session.memo).of_kept
            sound = {name: each for name, each in others.items() if not fault_of(each)}
            name = name_for(Result(analysis, session.memo), sound, stem)
            kept = with_another(kept, name + "*" * (name in kept), analysis)
            added.append(name)
    if added:
        session.change_kept(kept, step or f"Keep {added[0]}")
    return added


def button(session: Session, path: str) -> None:
    """Drawn after the page, so that it keeps a value that was typed just before the click."""
    approach = _APPROACHES.get(path)
    if name := name_among(session.kept, session.document, approach):
        if path != "side-by-side":
            label = f"Kept. See all {len(session.kept)}" if len(session.kept) > 1 else "Kept. See side by side"
            st.page_link(PAGE, label=label, icon=":material/check:", help=show.plain(f"Kept as “{name}”."))
    elif st.button("Keep", key="keep", type="tertiary", icon=":material/push_pin:", help=_HELP):
        try:
            add(session, [("", to_keep(session.document, approach))])
        except InputError as error:
            session.drafts["fault"] = f"This analysis was not kept. {error}"
        st.rerun()


def behind(session: Session, approach: Approach) -> Entry | None:
    """The kept analysis to draw faintly, if there is one and the user wants it."""
    if not session.kept:
        return None
    result = Result(session.document, session.memo, session.watch)
    if (entry := last_kept(result, approach)) is None:
        return None
    words, usual = show.plain(f"Draws “{entry.name}” faintly behind this analysis."), is_of_same_data(entry, result)
    with session.beside_title:
        return entry if controls.viewed(controls.toggle, "Last kept", "side.behind", usual, help=words) else None
