"""Choose, upload, paste, type or simulate the data."""

import streamlit as st

from lifeapp.analysis.editing.new_data import with_simulation
from lifeapp.analysis.hidden import is_hidden, with_truth_hidden
from lifeapp.present.topics import data
from lifeapp.present.topics.timeline import timeline
from lifeapp.present.topics.vocabulary import vocabulary_of
from lifeapp.ui.editors.data import homework, row_filter, source_editor
from lifeapp.ui.shell import notices
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import show

session = current()


def simulate() -> None:
    source = session.source
    estimates = {} if source.simulate else session.fitted_values()
    drawn = source_editor.simulation("data", source, source_editor.simulated_model(session.analysis), estimates)
    show.caption("The censoring plan and stress design in the sidebar say how the test is run.")
    if not source.simulate and st.button("Simulate these data", type="primary"):
        session.open(with_simulation(session.document, drawn))
        st.rerun()
    elif source.simulate and drawn is not source:
        model, session.analysis = session.analysis.model, with_simulation(session.analysis, drawn)
        if is_hidden(drawn) != is_hidden(source):
            session.kept = {name: with_truth_hidden(each, is_hidden(drawn)) for name, each in session.kept.items()}
            st.rerun()
        if session.analysis.model != model:
            st.rerun()


def in_use() -> None:
    result = session.result
    rows, plan, words = result.data, result.analysis.test_plan, vocabulary_of(session.document)
    with answer:
        with st.container(horizontal=True, vertical_alignment="center"):
            show.lead(f"{session.source.title}. {data.counts(rows, words)}." + (f" {plan.describe()}." if plan else ""))
            st.page_link(source_editor.FIT_PAGE, label="See the fit", icon=":material/arrow_forward:")
        notices.offer_settings(session)
        notices.point_to_forecast(session)
    show.notes(result.data_notes)
    if session.source.simulate and way == "simulate":
        panel = st.expander(
            "Homework: a data set for each student, and an answer key", key="data.homework", on_change="rerun"
        )
        if panel.open:
            with panel:
                homework.draw(session)
    show.chart(timeline(result))
    panel = st.expander("The rows", key="data.rows", on_change="rerun")
    if panel.open:
        with panel:
            show.table(data.rows_table(rows, words))
            show.download("All rows as CSV", "data", "csv", lambda: data.rows_csv(rows))


answer = st.container(gap=None)
way = source_editor.choose_way("data", session.source)
with st.container():
    if way == "simulate":
        with show.editing():
            simulate()
    else:
        source_editor.offer_rows(way, "data", session.source, session.start_on)

if waiting := session.entries.waiting_title("data"):
    with answer, st.container(horizontal=True, vertical_alignment="center"):
        show.lead(f"{waiting} is not in use yet. The other pages still show “{session.source.title}”.")
        st.button("Keep the earlier data", type="tertiary", on_click=session.entries.stop_waiting, args=("data",))
else:
    if not (way in ("upload", "paste") and session.entries.told_to_filter(f"data.{way}")):
        row_filter.of_data_in_use(session)
    in_use()
