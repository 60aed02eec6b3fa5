"""The question that a test without a failure raises: what is the shape?"""

import streamlit as st

from lifeapp.analysis.editing.edits import with_model
from lifeapp.analysis.result import Result
from lifeapp.present.topics.fitted.no_failures import shape_of
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show


def ask_for_shape(result: Result) -> None:
    """The same value as under 'Fix parameters', asked for where it is needed."""
    session = current()
    model = session.analysis.model
    if result.data.failures or (shape := shape_of(result.model)) is None:
        return
    was, words = model.fixed.get(shape.name), f"{shape.meaning}. Take it from earlier tests of this kind of failure."
    with show.editing():
        value = controls.optional_number(f"Known {shape.label}", "fit.shape", was, help=words, width=200)
        if value != was:
            others = {name: known for name, known in model.fixed.items() if name != shape.name}
            fixed = others if value is None else others | {shape.name: value}
            session.analysis = with_model(session.analysis, model.replace(fixed=fixed))
            st.rerun()
