"""Prediction for a future sample, and for the data's survivors."""

from contextlib import suppress

import streamlit as st

from lifeapp.analysis.editing.edits import typical_life
from lifeapp.bayes.prediction.ranks import PredictionSettings
from lifeapp.errors import InputError
from lifeapp.present.topics import prediction
from lifeapp.present.topics.fitted.no_failures import prior_notes
from lifeapp.ui.editors import conditions, estimation
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show
from lifeapp.wording import Worded

session = current()
survivors = 0
with suppress(InputError):
    survivors = session.result.data.survivors
asked = session.analysis.prediction or PredictionSettings(size=10)
answer = st.container()
words = "The size of the future sample." + " With 0, only the survivors are forecast." * bool(survivors)
size = controls.whole(Worded("New «units»"), "predict.size", asked.size or 0, help=words, width=180)
if size:
    conditions.edit_conditions()
future, horizon = st.container(), {"by": asked.by, "within": asked.within}
ranks, more = asked.ranks, st.container()
if size:
    more = more.expander(
        show.say(Worded("More: which «failures», other levels, Prakash's form")), expanded=bool(asked.ranks)
    )
    with more, show.editing():
        options = {
            "placeholder": "First, middle and last",
            "help": Worded("1 is the first «failure». Part several with commas."),
        }
        typed = controls.numbers(Worded("Which «failures»"), "predict.ranks", asked.ranks or (), whole=True, **options)
        ranks = tuple(map(int, typed))
if survivors:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        ways = {"": "Not asked", "within": "Within a further time", "by": "By an age"}
        was = "by" if asked.by else "within" if asked.within else ""
        way = controls.segments(Worded("Count the survivors that «fail»"), "predict.way", was, ways)
        # Without new units, the survivors are all that is left to predict.
        way = way or ("" if size else "within")
        time = asked.by or asked.within or typical_life(session.analysis)
        horizon = {way: controls.number("Time", "predict.time", time, width=180)} if way else {}
        st.page_link("pages/analyse/forecast.py", label="Period by period: Fleet and warranty", icon=":material/east:")
with show.editing():
    if size < (0 if survivors else 1):
        raise InputError("New units: give the size of the future sample, 1 or more.")
    sample = {"size": size, "ranks": ranks or None} if size else {}
    session.edit(prediction=PredictionSettings.parse(sample | horizon | {"at": asked.at}))
counts = st.container()

with answer, show.guarded():
    result, view = session.result, estimation.viewpoint()
    predicted = prediction.predicted(result, view)
    show.lead(prediction.headline(result, view))
    show.notes(prior_notes(result))
    show.notes(
        [*result.data_notes, *result.whole_posterior.notes, *(n for n in predicted.notes if n.code != "no_survivors")]
    )
    if predicted.ranks:
        with future:
            show.charts(prediction.ranks_chart(result, view), prediction.density_chart(result, view))
            show.table(prediction.bounds_table(result, view))
            show.caption("Predictions average over the posterior, under the priors on the Bayes page.")
        with more:
            if controls.viewed(controls.toggle, "Bounds at several levels", "predict.levels", False):
                show.table(prediction.levels_table(result, view))
            show.table(prediction.bounds_table(result, view, with_prakash=True))
    if predicted.survivors:
        with counts:
            if predicted.ranks:
                show.lead(prediction.forecast_text(result, view, predicted.survivors))
            show.chart(prediction.forecast_chart(view, predicted.survivors))
