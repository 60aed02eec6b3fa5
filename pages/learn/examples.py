"""The worked examples, each at an address of its own: /examples?example=NAME."""

from dataclasses import replace
from functools import partial

import streamlit as st

from lifeapp.analysis.examples import load_example
from lifeapp.analysis.result import Result
from lifeapp.analysis.run import run
from lifeapp.analysis.storage import dumps
from lifeapp.errors import Note
from lifeapp.present.learn.examples import EXAMPLES, Finding
from lifeapp.present.output.paper import paper_zip
from lifeapp.present.primitives.table import Table
from lifeapp.present.topics import data
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

# Under the question and the finding, a chart this high and its caption fit a projector's 720 lines.
_CHART_HEIGHT = 330

session = current()
titles = {name: f"{example.title}. {example.citation}" for name, example in EXAMPLES.items()}
with session.beside_title:
    name = controls.addressed("Example", "example", titles, label_visibility="collapsed", width=600)
    is_opened = st.button("Open in the Analyse pages", type="primary")
example, analysis = EXAMPLES[name], load_example(name)
if is_opened:
    session.open(analysis)
    session.view["example"] = name
    st.switch_page("pages/analyse/bayes.py")
st.markdown(show.plain(example.question))
result = Result(analysis, session.memo)
for block in example.blocks(result):
    if isinstance(block, Finding):
        show.lead(block.text)
    elif isinstance(block, str):
        st.markdown(show.plain(block))
    elif isinstance(block, Note):
        st.warning(show.plain(block.message), icon=":material/warning:")
    elif isinstance(block, Table):
        show.table(block)
    else:
        show.charts(*(replace(chart, height=min(chart.height, _CHART_HEIGHT)) for chart in block))
with st.container(horizontal=True, vertical_alignment="center"):
    show.download("The analysis, for lifeapp run", name, "json", partial(dumps, analysis))
    show.download("The paper: LaTeX and figures", f"{name} paper", "zip", lambda: paper_zip(run(analysis, workers=1)))
show.table(data.setting_table(result))
show.formula(result.model)
