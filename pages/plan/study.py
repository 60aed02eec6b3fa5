"""Simulation studies."""

import streamlit as st

from lifeapp.analysis.document import Analysis
from lifeapp.planning.study.presets import STUDY_PRESETS
from lifeapp.planning.study.study import Study, StudyResult
from lifeapp.present.topics.data import values_text
from lifeapp.present.topics.planning import study, study_charts, study_labels
from lifeapp.present.topics.planning.study_tables import (
    FIGURES,
    LAYOUTS,
    Layout,
    StudyTables,
    figures_text,
    printed_quantities,
)
from lifeapp.ui.editors import study_editor
from lifeapp.ui.shell.session import current
from lifeapp.ui.shell.studies import OwnedStudy
from lifeapp.ui.widgets import controls, show

session = current()


def open_preset() -> None:
    if name := st.session_state["study.preset"]:
        preset = STUDY_PRESETS[name]
        view = preset.document.get("view", {}) | {"study.preset": name}
        session.open(Analysis.parse(preset.document | {"view": view}), f"Preset: {preset.title}")


def start(planned: Study) -> None:
    if session.study:
        session.study.discard()
    session.edit(study=planned.settings)
    session.study = OwnedStudy(session.document)


def results(finished: StudyResult) -> None:
    lead, planned, truths = st.container(), finished.study, study_labels.by_truth(finished)
    labels = {name: quantity.label for name, quantity in planned.targets.items()}
    with st.container(horizontal=True):
        name = controls.viewed(controls.select, "Quantity", "study.quantity", next(iter(labels)), labels, width=240)
        truth = min(truths)
        if len(planned.settings.truths) > 1:
            choices = {at: f"{at + 1}. {values_text(planned.model, cells[0].truth)}" for at, cells in truths.items()}
            truth = controls.viewed(controls.select, "True values", "study.at_truth", truth, choices, width=340)
    with lead:
        show.lead(study.headline(finished, name))
    show.notes(
        note
        for note in finished.notes
        if note.about in (None, name) and not (note.code == "study_incomplete" and running())
    )
    has = {"Estimates": True, "Intervals": planned.methods, "Prediction": planned.ranks, "Distributions": True}
    tab, place = controls.tabs("study.tab", [label for label, is_there in has.items() if is_there])
    with place:
        if tab == "Distributions":
            cells = {at: study_labels.cell_label(planned, cell) for at, cell in enumerate(finished.cells)}
            chosen = controls.viewed(controls.select, "Cell", "study.cell", 0, cells)
            show.chart(study_charts.sampling_chart(finished, finished.cells[chosen], name))
            return
        if tab == "Estimates":
            measures = study_charts.MEASURES
            measure = controls.viewed(controls.select, "Measure of error", "study.measure", "mse", measures, width=240)
            show.chart(study_charts.error_chart(finished, name, measure, truth))
        elif tab == "Intervals":
            show.chart(study_charts.coverage_chart(finished, name, truth))
        tables(finished, tab)


def tables(finished: StudyResult, tab: str) -> None:
    usual = Layout()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        words = "The report and the paper take the same layout."
        controls.viewed(controls.select, "Layout", "study.layout", usual.style, LAYOUTS, help=words, width=240)
        if tab == "Estimates":
            figures = {key: figures_text(measures) for key, measures in FIGURES.items()}
            controls.viewed(controls.select, "Figures", "study.figures", usual.figures, figures, width=240)
        controls.viewed(controls.toggle, "Monte Carlo errors, and each limit", "study.detailed", usual.detailed)
    made = StudyTables(finished, Layout.of(session.view), printed_quantities(finished))
    kinds = {
        "Estimates": (made.plans, made.estimates),
        "Intervals": (made.intervals, made.limits),
        "Prediction": (made.predictions,),
    }
    # A truth or a loss that is listed twice gives the same title twice.
    for table in {table.title: table for kind in kinds[tab] for table in kind()}.values():
        show.table(table)


def running() -> bool:
    return bool(session.study and session.study.running)


def follow(job: OwnedStudy, was_running: bool, current_study: Study | None) -> None:
    """Its progress always, but its results only under the settings that gave them. The plans' names may differ."""
    if was_running and not job.running:
        st.rerun()
    progress = job.progress
    if job.running:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.progress(min(progress.share, 1.0), study.progress_text(progress))
            st.button("Cancel", on_click=job.cancel)
        show.caption(study.advice_text(progress))
    if current_study is None:
        if job.running or progress.result.cells:
            offer_return(job)
        return
    if job.error:
        show.problem(job.error)
    with st.container():
        if progress.result.cells:
            results(StudyResult(current_study, progress.result.cells))
        elif not job.running and not job.error:
            st.info("The study was cancelled before its first cell finished.")


def offer_return(job: OwnedStudy) -> None:
    which = "The study that is running" if job.running else "Your last study"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(f"{which} has other settings than these, so its results are put away. A new run replaces it.")
        if st.button("Return to its settings", icon=":material/history:"):
            session.open(job.analysis, "Return to the study's settings")
            st.rerun()


show.lead("Simulate a test thousands of times, and see how each estimator and interval really behaves.")
titles = {name: preset.title for name, preset in STUDY_PRESETS.items()}
preset = session.view.get("study.preset")
st.session_state["study.preset"] = preset = preset if isinstance(preset, str) and preset in titles else None
st.selectbox(
    "Start from a preset",
    list(titles),
    None,
    titles.__getitem__,
    "study.preset",
    on_change=open_preset,
    placeholder="Your own design",
    width=560,
)
show.caption(STUDY_PRESETS[preset].description if preset else "")
planned = None
with st.expander("The design of the study", expanded=not preset and session.study is None), show.editing():
    planned = study_editor.edit(session)
job = session.study
is_current = bool(job and not session.problem and job.study == planned)
with st.container(horizontal=True, vertical_alignment="center"):
    if session.problem or planned is None:
        show.problem(str(session.problem))
    else:
        done = bool(job and is_current and (job.running or job.progress.result.complete))
        icon = ":material/play_arrow:"
        st.button("Run the study", type="primary", icon=icon, disabled=done, on_click=start, args=(planned,))
        st.text(study.size_text(planned))
if planned:
    show.caption(study.left_out_text(planned))
if job:
    st.fragment(follow, run_every=1.0 if job.running else None)(job, job.running, planned if is_current else None)
