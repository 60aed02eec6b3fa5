"""Failure modes, limited populations, mixtures and thresholds: their offer, their one control and their tab."""

from collections.abc import Callable
from contextlib import suppress

import streamlit as st

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import with_model
from lifeapp.analysis.result import Result
from lifeapp.classical.checks.populations import MODES, PLAIN, structure_of, with_structure
from lifeapp.errors import InputError, shortened
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.present.topics.populations import modes, sections
from lifeapp.present.topics.populations.offers import STRUCTURES, offer_for
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show
from lifeapp.wording import Worded

_HELP = Worded(
    "One curve for all «units», or: a curve for each «failure mode»; a share that can never «fail»; a mixture of a "
    "shorter-lived and a longer-lived kind; or an age before which nothing «fails». Once one is chosen, this also "
    "lists what it combines with."
)


def _has_modes(analysis: Analysis) -> bool:
    with suppress(InputError):
        result = Result(analysis, current().memo)
        return result.has_rows and len(result.data.modes) > 1
    return False


def _is_in_sidebar(analysis: Analysis) -> bool:
    return structure_of(analysis.model) != PLAIN


def _restructured(analysis: Analysis, structure: str) -> Analysis:
    return with_model(analysis, with_structure(analysis.model, structure))


def _select(key: str, analysis: Analysis) -> str:
    now = structure_of(analysis.model)
    # A combination is offered once one of its parts is in use.
    in_use = set(now.split("+"))
    offered = {PLAIN, "limited", "mixture", "threshold", *[MODES] * (MODES in in_use or _has_modes(analysis))}
    choices = {
        each: label
        for each, label in STRUCTURES.items()
        if each in offered or (set(each.split("+")) <= offered and set(each.split("+")) & in_use)
    }
    return controls.select("Population", key, now, choices, help=_HELP)


def structure(name: str, analysis: Analysis) -> Analysis:
    """The sidebar's control, while a part is in use."""
    return _restructured(analysis, _select(f"{name}structure", analysis)) if _is_in_sidebar(analysis) else analysis


def choose() -> None:
    """The same control while the sidebar has none, among a page's folded options."""
    session = current()
    if not _is_in_sidebar(session.analysis) and (chosen := _select("fit.structure", session.analysis)) != PLAIN:
        with show.editing():
            _take(chosen)


def _take(structure: str) -> None:
    session = current()
    session.change_to(_restructured(session.analysis, structure))
    session.view["fit.part"] = show.say(sections.title_of(structure) or "")
    st.rerun()


def offer(result: Result) -> None:
    """What the part in use says, or else the one that the data call for. Plain data see nothing."""
    # The conditions may have changed since the result was taken.
    result = result.beside(current().document)
    view = Viewpoint.of(result)
    if said := sections.summary(result, view):
        st.markdown(show.plain(said))
    elif offered := offer_for(result, view):
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            st.markdown(show.plain(offered.sentence))
            if st.button(offered.action, type="primary"):
                with show.guarded():
                    _take(offered.structure)


def tabs(result: Result, view: Viewpoint) -> dict[str, Callable[[], None]]:
    title = view.say(sections.title(result) or "")
    if title and result.model.modes:
        return {title: lambda: _modes(result, view)}
    return {title: lambda: _subpopulations(result, view)} if title and result.fit.status != "none" else {}


def _subpopulations(result: Result, view: Viewpoint) -> None:
    if section := sections.section(result, view):
        show.charts(*section.charts())
        show.table(section.tables[0])


def _modes(result: Result, view: Viewpoint) -> None:
    pictures = st.container()
    _edit_distributions(result)
    with pictures:
        if result.fit.status == "none":
            show.chart(modes.probability_chart(result, view))
            return
        show.charts(modes.probability_chart(result, view), modes.share_chart(result, view))
    show.table(modes.modes_table(result, view))
    show.chart(modes.incidence_chart(result, view))


def _edit_distributions(result: Result) -> None:
    session, model = current(), result.model
    families: dict[str | None, str] = {None: f"As the model ({model.family.label})"}
    families |= {name: family.label for name, family in DISTRIBUTIONS.items()}
    was = {label: mode.distribution for label, mode in (model.modes or {}).items()}
    with st.container(horizontal=True):
        chosen = {
            label: controls.select(
                f"Distribution of {show.plain(shortened(label, 24))}", f"mode.{label}", name, families, width=220
            )
            for label, name in was.items()
        }
    if chosen != was:
        own = {label: {"distribution": name} for label, name in chosen.items() if name}
        # Only the exceptions are kept, so that the data still say which modes there are; but a simulation has no rows.
        listed = {label: own.get(label, {}) for label in chosen} if session.source.simulate else own
        session.change_to(with_model(session.analysis, session.analysis.model.replace(modes=listed)))
        st.rerun()
