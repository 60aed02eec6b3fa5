"""Reliability, share failed, density and hazard, with a calculator."""

from contextlib import suppress

import streamlit as st

from lifeapp.errors import InputError
from lifeapp.present.topics.fitted import any_shape, curves, reliability
from lifeapp.ui.editors import conditions, estimation
from lifeapp.ui.editors.known_shape import ask_for_shape
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

AXES = {"auto": "Automatic", "linear": "Linear", "log": "Logarithmic"}
WIDTH = 190
DOUBTS = ("prior_dominates", "prior_conflict", "unreliable")

session = current()
answer, questions = st.container(), st.container(horizontal=True, vertical_alignment="bottom")
conditions.edit_conditions()
view = estimation.viewpoint()
words, time, further, layers, has_limits = view.vocabulary, 1.0, 1.0, reliability.CLASSICAL, True
with questions, show.editing():
    said = f"For a {words.unit} that has already lasted this long."
    controls.viewed(
        controls.optional_number, words.so_far, "calculator.age", None, placeholder="0", help=said, width=WIDTH
    )
has_curves = True
with suppress(InputError):
    result = estimation.accepted_result().beside(session.document)
    time, further = reliability.usual_time(result, view), reliability.usual_further(result, view)
    layers = reliability.usual_layers(result, view)
    has_curves = not any_shape.applies(result, view) or "bayes" in controls.remembered("curve.layers", layers)
    has_limits = has_curves and curves.reference_steps(result, view.conditions).log_variance is not None
with questions:
    if controls.remembered("calculator.age", None):
        controls.viewed(controls.number, "For a further time", "calculator.further", further, width=WIDTH)
    else:
        was = controls.remembered("calculator.time", time)
        label = f"{words.reliability} at time"
        if controls.viewed(controls.number, label, "calculator.time", time, width=WIDTH) != was:
            session.view.pop("calculator.further", None)  # The newer time is the one to keep when an age is typed.
    if has_curves:
        label = f"Time by which this % {words.fail}"
        controls.viewed(controls.number, label, "calculator.share", words.share, width=WIDTH + 70)
    with suppress(InputError):
        ask_for_shape(estimation.accepted_result())
# Bayes adds two columns to the table, which then needs the whole width.
is_wide = "bayes" in controls.remembered("curve.layers", layers)
table, picture = (st.container(), st.container()) if is_wide else st.columns(2, gap="medium")
with picture:
    # Kept even while it is the usual one: it is how the report knows that this page was opened.
    names = curves.curve_names(words)
    kind = controls.remembered("curve.kind", "R")
    if has_curves:
        kind = controls.viewed(controls.segments, "Curve", "curve.kind", "R", names, label_visibility="collapsed")
    session.view["curve.kind"] = kind
with st.expander("More: Bayes, interval method, time axis"), st.container(horizontal=True):
    offered = {
        key: label for key, label in reliability.LAYERS.items() if key != "data_band" or (kind in "RF" and has_limits)
    }
    if ("bayes" in controls.viewed(controls.pills, "Show", "curve.layers", layers, offered)) != is_wide:
        st.rerun()
    estimation.edit_interval_method(width=WIDTH)
    if has_curves:
        controls.viewed(controls.select, "Time axis", "curve.axis", "auto", AXES, width=140)
        with show.editing():
            options = {"placeholder": "The data's end", "width": 140}
            controls.viewed(controls.optional_number, "Draw up to time", "curve.end", None, **options)

with answer, show.guarded():
    result = session.result.beside(session.document)
    asked = reliability.Calculator.of(result, estimation.viewpoint())
    show.lead(asked.headline(result))
    show.notes([*result.data_notes, *asked.notes(result)])
    with table:
        show.table(asked.table(result))
        if "bayes" in asked.layers and result.fit.status != "none":
            show.notes(note for note in result.whole_posterior.notes if note.code in DOUBTS or show.grave([note]))
    with picture:
        show.chart(asked.chart(result))
