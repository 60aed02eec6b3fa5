"""The answer to an accelerated test's first question: each stress's law, and its value in use."""

import re
from typing import Any

import streamlit as st

from lifeapp.analysis.editing.edits import with_model
from lifeapp.analysis.result import Result
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, shortened
from lifeapp.model.model import Model
from lifeapp.present.topics.fitted.use_condition import open_stresses
from lifeapp.ui.editors.model_editor import STRESS_LAWS
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

# The law that a heading suggests. It is only the menu's first choice.
_TEMPERATURES = {
    "fahrenheit": r"fahrenheit|℉|(°|deg\w*|temp\w*)[ _(\[]*f\b",
    "kelvin": r"kelvin|(°|deg\w*|temp\w*)[ _(\[]*k\b|[(\[]k[)\]]",
    "celsius": r"temp|deg|celsius|centigrade|°|℃|[(\[]c[)\]]",
}
_HELP = "Inverse power suits voltage and load; Arrhenius suits temperature."


def ask(result: Result) -> None:
    """Draws nothing unless the question is open."""
    if not (columns := open_stresses(result)):
        return
    session, rows = current(), result.data
    with st.container(border=True), show.guarded():
        with st.container(horizontal=True, vertical_alignment="bottom"):
            if len(columns) == 1 and rows.stress is not None and set(rows.stress.tolist()) == {0, 1}:
                label, parts = "Take 0 as use, and 1 as raised", {"stress": {"kind": "constant_palt"}}
                is_asked = st.button(label, type="primary")
                model = session.analysis.model.changed(**parts) if is_asked else None
            else:
                laws = {column: _edit_law(column) for column in columns}
                is_asked = st.button("Estimate the life in use", type="primary")
                model = _under(session.analysis.model, rows, laws) if is_asked else None
        if model:
            model.for_data(rows)
            session.change_to(with_model(session.analysis, model))
            st.rerun()


def _edit_law(column: str) -> dict[str, Any]:
    title, name = show.plain(shortened(column, 24)), f"use.{column}"
    likely = next((unit for unit, pattern in _TEMPERATURES.items() if re.search(pattern, column, re.I)), "power")
    law = controls.viewed(controls.select, f"Law of {title}", f"{name}.law", likely, STRESS_LAWS, help=_HELP, width=190)
    drafts = current().drafts
    drafts[name] = controls.optional_number(f"{title} in use", name, drafts.get(name), width=150)
    return {"reference": drafts[name]} | ({"law": law} if law == "power" else {"law": "arrhenius", "unit": law})


def _under(model: Model, rows: LifeData, laws: dict[str, dict[str, Any]]) -> Model:
    """The data's one column of stresses makes a stress design. Several are covariates."""
    if lacking := [column for column, law in laws.items() if law["reference"] is None]:
        raise InputError(f"Give the value of “{shortened(lacking[0])}” in use: life is reported at that stress.")
    if len(laws) == 1 and rows.stress is not None and rows.stress.min() < rows.stress.max():
        return model.restressed({"kind": "constant", **next(iter(laws.values()))})
    return model.changed(covariates=[{"column": column, **law} for column, law in laws.items()])
