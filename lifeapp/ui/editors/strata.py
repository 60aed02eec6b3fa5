"""The controls of strata, and of the failure mode whose incidence Cox's tab describes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import streamlit as st

from lifeapp.errors import InputError, counted, joined, shortened
from lifeapp.model.abilities import FINE_GRAY
from lifeapp.model.terms import is_missing
from lifeapp.nonparametric.grouping import stratum_columns
from lifeapp.nonparametric.settings import CoxSettings
from lifeapp.present.topics.vocabulary import vocabulary_of
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

_HELP = "Compares «units» only with others of the same site, stage or pair. Each stratum may have any curve."


def choose_strata(name: str, chosen: Sequence[str], but: Sequence[str]) -> tuple[str, ...]:
    """Nothing is drawn where no other column could make strata."""
    session = current()
    result = session.result
    columns = result.remembered("strata", lambda: stratum_columns(result.all_groups), result.all_groups.digest)
    offered = [column for column in dict.fromkeys([*columns, *chosen]) if column not in but]
    if not offered:
        return ()
    options = {"placeholder": "None", "help": vocabulary_of(session.document).say(_HELP), "width": 220}
    kept = [column for column in chosen if column in offered]
    return tuple(controls.control(st.multiselect, "Within strata of", f"{name}.strata", kept, offered, **options))


def allows_gaps(name: str, columns: Sequence[str]) -> bool | None:
    """Whether the user leaves out the rows that lack one of these columns. None if there are no such rows."""
    session = current()
    rows = session.source.chosen(session.result.all_groups)
    gaps = {column: gap for column in columns if (gap := is_missing(rows.covariate(column))).any()}
    if not gaps:
        return None
    lacking = counted(np.any(list(gaps.values()), axis=0).sum(), "row")
    label = show.plain(f"Leave out the {lacking} without {joined((f'“{shortened(each, 30)}”' for each in gaps), 'or')}")
    words = "This leaves them out of every page, for as long as the column is in use."
    return controls.toggle(label, f"{name}.omit", bool(session.source.omit_missing), help=words)


def suited_cox() -> CoxSettings:
    """The analysis's, without the choices that its covariates or its rows have since ruled out."""
    session = current()
    settings, source = session.analysis.cox or CoxSettings(), session.source
    if not settings.covariates and set(session.analysis.model.columns) <= set(settings.strata or ()):
        settings = settings.replace(strata=None)
    mode = source.mode or settings.mode
    return settings.replace(mode=mode if mode in _competing_modes() else None)


def _competing_modes() -> tuple[str, ...]:
    rows = current().result.all_groups
    return rows.modes if len(rows.modes) > 1 and FINE_GRAY.allows(rows) else ()


def edit_cox() -> None:
    """A choice that is refused stays in its control, and does not reach the analysis."""
    session = current()
    was, source, words = suited_cox(), session.source, vocabulary_of(session.document)
    own = was.replace(strata=None).columns or session.analysis.model.columns
    with st.container(horizontal=True, vertical_alignment="bottom"):
        mode = was.mode
        if _competing_modes() and not source.mode:
            choices = {None: words.say(" Any «mode» ")} | {each: shortened(each) for each in _competing_modes()}
            mode = controls.select(words.say("«Failure» of interest"), "cox.mode", mode, choices, width=220)
        strata = choose_strata("cox", was.strata or (), but=own if len(own) == 1 or was.covariates else ())
        omit = allows_gaps("cox", [column for column in strata if column not in own])
    if omit is False:
        raise InputError("Some rows have no stratum. Choose above to leave them out, or fill them in.")
    changes: dict[str, Any] = {"cox": was.replace(strata=strata, mode=mode)}
    if omit and not source.omit_missing:
        changes["data"] = source.unchecked(omit_missing=True)
    before = session.analysis
    _ = session.result.varied(**changes).cox
    session.edit(**changes)
    if session.analysis is not before and (before.cox or CoxSettings()) != session.analysis.cox:
        st.rerun()  # The answer above was drawn for the settings before.
