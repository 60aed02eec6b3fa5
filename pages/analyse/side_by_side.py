"""The kept analyses, laid over each other."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from lifeapp.analysis.editing.kept import approach_of, renamed
from lifeapp.analysis.result import Result
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.topics.side_by_side import answers, charts, differences, sections
from lifeapp.present.topics.side_by_side.lineup import ESTIMATOR, WITH_PRESENT, Lineup, has_own_row
from lifeapp.ui.editors import estimation, varying
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

# With its legend and axes, a chart then fits a projector's 720 lines.
_CHART_HEIGHT = 335
VARY, KEPT = "Vary one thing", "Reopen or remove"

session = current()
made: list[Lineup] = []


def lineup() -> Lineup:
    """As the controls drawn so far have left it. While one of them is at fault, the kept analyses stand alone."""
    document = session.document
    if session.problem:
        document = document.unchecked(view=document.view | {WITH_PRESENT: False})
    if not made or made[-1].result.analysis != document:
        made.append(Lineup.of(Result(document, session.memo, session.watch)))
    return made[-1]


def for_each_unit(draw: Callable[..., Chart | None], height: int | None = _CHART_HEIGHT) -> None:
    by_unit = lineup().by_unit
    for entries in by_unit.values():
        chart = draw(entries, is_alone=len(by_unit) == 1)
        show.chart(chart and replace(chart, height=height or chart.height), is_of_its_data=False)
        if chart is None:
            st.info("None of these analyses has that to draw.")


def curves(kind: str) -> None:
    with options:
        with_limits = controls.viewed(controls.toggle, "Limits", sections.WITH_LIMITS, sections.shows_limits(lineup()))
    for_each_unit(partial(charts.curve_chart, kind=kind, with_limits=with_limits))


def posteriors() -> None:
    offered, first = answers.questions(lineup()), answers.chosen(lineup())[0].text
    labels = {text: each.label for text, each in offered.items() if not each.is_of_the_future}
    with options:
        text = controls.viewed(
            controls.select, "Quantity", "side.quantity", first, labels, width=210, label_visibility="collapsed"
        )
    for_each_unit(partial(charts.posterior_chart, question=offered[text]))


def choose_quantities() -> None:
    with options, st.popover("Quantities", type="tertiary", icon=":material/view_column:"):
        estimation.edit_quantities()
        labels = {text: show.plain(each.label) for text, each in answers.questions(lineup()).items()}
        usual = [each.text for each in answers.chosen(lineup())]
        controls.viewed(controls.pills, "Shown", answers.CHOSEN, usual, labels)


def intervals() -> None:
    choose_quantities()
    for question in answers.chosen(lineup()):
        for_each_unit(partial(charts.interval_chart, question=question), height=None)


def table_alone() -> None:
    choose_quantities()
    with options:
        controls.viewed(controls.toggle, "Lengths", sections.LENGTHS, False, help="Of the intervals, for their limits.")
        if lineup().grid:
            words = "As papers print it: the last part of each name runs across, and the rest down."
            controls.viewed(controls.toggle, "Two-way", sections.TWO_WAY, False, help=words)


def vary() -> None:
    if varying.vary(session):
        session.view["side.tab"] = "Reliability"
        st.rerun()


def manage() -> None:
    for at, name in enumerate(session.kept):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            typed = controls.text(f"Name {at + 1}", f"side.name.{name}", name, label_visibility="collapsed")
            if st.button("Reopen", key=f"side.reopen.{at}", icon=":material/open_in_new:"):
                session.reopen_kept(name)
                is_bayes = approach_of(session.kept[name]) == "bayes"
                st.switch_page("pages/analyse/bayes.py" if is_bayes else "pages/analyse/fit.py")
            if st.button("Remove", key=f"side.remove.{at}", type="tertiary", icon=":material/close:"):
                session.change_kept({key: each for key, each in session.kept.items() if key != name}, f"Remove {name}")
                st.rerun()
        if " ".join(typed.split()) != name:
            with show.guarded():
                session.change_kept(renamed(session.kept, name, typed), f"Rename {name}")
                st.rerun()
    if len(session.kept) > 1 and st.button("Remove all", type="tertiary", icon=":material/delete:"):
        session.change_kept({}, "Remove all kept analyses")
        st.rerun()


PICTURES: dict[str, Callable[[], None]] = {
    "Reliability": lambda: curves("R"),
    "Hazard": lambda: curves("h"),
    "Posteriors": posteriors,
    "Intervals": intervals,
    "Table": table_alone,
}


def choose_estimator() -> None:
    now = lineup()
    with options:
        controls.viewed(
            controls.select,
            "Estimator",
            ESTIMATOR,
            now.estimator,
            now.estimators,
            width=240,
            label_visibility="collapsed",
        )
        if has_own_row(now.result):
            controls.viewed(controls.toggle, "With the present analysis", WITH_PRESENT, True)


if not session.kept:
    show.lead("Nothing is kept yet. Press Keep on any result, change something, and come back. Or vary one thing here.")
    vary()
else:
    answer = st.container()
    chosen, tab = controls.tabs("side.tab", [*PICTURES, "What differs", VARY, KEPT])
    with tab, show.guarded():
        if chosen == VARY:
            vary()
        elif chosen == KEPT:
            manage()
        elif lineup().entries and chosen in PICTURES:
            options = st.container(horizontal=True, vertical_alignment="center")
            choose_estimator()
            PICTURES[chosen]()
            show.table(sections.table(lineup()))
        elif lineup().entries:
            show.table(differences.table(lineup().entries))
    with answer:
        show.lead(sections.headline(lineup()))
        if session.problem and chosen != VARY:
            st.warning(show.plain(f"The present analysis is left out. {session.problem}"), icon=":material/edit:")
        show.notes(lineup().notes)
