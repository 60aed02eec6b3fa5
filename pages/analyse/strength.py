"""P(X > Y): the sidebar's data are the strength X, and this page holds the stress Y."""

import streamlit as st

from lifeapp.analysis.examples import load_example
from lifeapp.present.topics import strength
from lifeapp.ui.editors.data import second_sample
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import show

session = current()
answer = st.container()
if session.analysis.against is None:
    with answer:
        show.lead(
            f"How often does a strength X exceed a stress Y? X is “{session.source.title}”. "
            "Choose the data for Y, or give its distribution."
        )
        st.button(
            "Or see a worked example",
            type="tertiary",
            icon=":material/school:",
            on_click=lambda: session.open(load_example("chaturvedi_pathak_strength")),
        )
    second_sample.edit(session)
else:
    with st.container(border=True):
        show.heading("The stress Y")
        second_sample.edit(session)
    with answer, show.guarded():
        if waiting := session.entries.waiting_title("second"):
            st.warning(show.plain(f"{waiting} is not in use yet. This result is still for the earlier Y."))
        result = session.result
        show.lead(strength.headline(result))
        show.caption(f"{strength.roles_text(result)} The sidebar and the Bayes page set up X.")
        show.notes(strength.notes(result))
        show.charts(strength.overlap_chart(result), strength.posterior_chart(result))
        show.table(strength.estimates_table(result))
        show.table(strength.joint_table(result))
