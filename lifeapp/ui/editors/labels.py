"""The offer to take a column of few whole numbers as labels, where it was taken as a number."""

import streamlit as st

from lifeapp.analysis.editing.edits import with_model
from lifeapp.analysis.result import Result
from lifeapp.errors import shortened
from lifeapp.model.terms import Term
from lifeapp.model.unsaid import doubtful_slopes
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import show


def offer_factors(result: Result) -> None:
    """Either answer states the law, and so ends the note."""
    session = current()
    model = session.analysis.model
    for column in doubtful_slopes(model.terms, result.data):
        name = show.plain(shortened(column, 30))
        with st.container(horizontal=True):
            as_labels = st.button(f"Take {name} as labels", key=f"labels.{column}", type="primary")
            as_number = st.button("Keep it a number", key=f"number.{column}")
        if as_labels or as_number:
            changes = {"law": "factor", "reference": None} if as_labels else {"law": "linear"}
            listed = [
                each.replace(**changes) if isinstance(each, Term) and each.column == column else each
                for each in model.listed
            ]
            with show.guarded():
                changed = model.changed(covariates=listed)
                changed.replace(fixed={}).for_data(result.data)
                session.change_to(with_model(session.analysis, changed))
                st.rerun()
