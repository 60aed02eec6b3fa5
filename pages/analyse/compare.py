"""Several distributions fitted to the same data."""

from typing import Literal

import streamlit as st

from lifeapp.analysis.editing.edits import with_model
from lifeapp.classical.checks.compare import CompareSettings
from lifeapp.model.model import Model
from lifeapp.present.primitives.glossary import HELP
from lifeapp.present.topics.fitted import compare
from lifeapp.ui.editors import conditions, estimation, rivals
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show
from lifeapp.wording import Worded

session = current()
answer = st.container()
asked = session.analysis.compare or CompareSettings()
with show.editing():
    asked = rivals.edit(session.analysis.compare, session.analysis.model)
conditions.edit_conditions()
ranking = st.container()
more = st.expander("More: goodness of fit, mixed populations, interval method")
with more, st.container(horizontal=True, vertical_alignment="bottom"):
    estimation.choose_paper(width=200)
    estimation.edit_interval_method(width=200)
    samples, seed, populations = None, asked.seed, None
    if session.analysis.model.modes is None:
        words = Worded(
            "Sets every distribution, as one population, against this one with a threshold, with only a share that "
            "can «fail», and as a mix of two. Otherwise all have the sidebar's population."
        )
        was = bool(asked.populations)
        populations = controls.viewed(controls.toggle, "Mixed populations", "compare.populations", was, help=words)
    if controls.toggle(
        "Goodness-of-fit p-values",
        "compare.tested",
        bool(asked.samples),
        help=f"{HELP['p_value']} By the parametric bootstrap.",
    ):
        samples = controls.whole("Bootstrap samples", "compare.samples", asked.samples or 200, width=160)
        seed = controls.whole("Seed", "compare.seed", asked.seed, width=100)
with show.editing():
    session.edit(compare=asked.replace(samples=samples, seed=seed, populations=populations or None))


def adopt(model: Model) -> None:
    session.change_to(with_model(session.analysis, model.replace(stress=session.analysis.model.stress)))


with answer, show.guarded():
    result, view = session.result, estimation.viewpoint()
    # The ranking does not depend on the level, and the limits follow the view, so a new level need not refit anything.
    result = result if samples else result.varied(level=0.95)
    show.lead(compare.headline(result, view))
    if fitted := compare.fitted(result):
        with st.container(horizontal=True):
            for at, row in enumerate(fitted[:4]):
                label, in_use = compare.label(row.model), row.model == result.model
                text = f"Using {label}" if in_use else f"Use {label}"
                kind: Literal["primary", "secondary"] = "secondary" if at else "primary"
                st.button(text, f"compare.use.{at}", type=kind, disabled=in_use, on_click=adopt, args=(row.model,))
    with ranking:
        pictures = st.container()
        show.table(compare.ranking_table(result, view))
        show.notes([*result.data_notes, *show.general(result.comparison.notes)])
        show.caption(" ".join(note.message for note in result.comparison.notes if note.about))
    # The limits of every model take longest, so they come last.
    with pictures:
        if fitted:
            show.charts(compare.overlay_chart(result, view), compare.life_chart(result, view))
