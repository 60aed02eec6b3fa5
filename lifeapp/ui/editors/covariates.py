"""The controls of a model's covariates: which columns, by which law, from which reference, and what varies."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import streamlit as st

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import with_model
from lifeapp.data.columns import label_of
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, counted, shortened
from lifeapp.limits import COEFFICIENTS
from lifeapp.model.model import Model
from lifeapp.model.terms import Term, is_missing, levels_of, without_missing
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

# An Arrhenius law is chosen by its unit.
_LAWS = {
    "linear": "Number",
    "factor": "Factor",
    "power": "Inverse power",
    "celsius": "Arrhenius, °C",
    "kelvin": "Arrhenius, kelvin",
    "fahrenheit": "Arrhenius, °F",
}
_LAW_HELP = (
    "- **Number**: each unit more multiplies the life by one ratio.\n- **Factor**: each value has its own ratio.\n"
    "- **Inverse power**: for a voltage, load or pressure.\n- **Arrhenius**: for a temperature."
)
_MOST_PILLS = 16


def offered_columns(analysis: Analysis) -> list[str]:
    """A group or stress column that came without a heading goes by that word."""
    if analysis.data is None or analysis.data.simulate:
        return []
    rows = analysis.data.rows
    unnamed = [] if rows.covariates else [key for key in ("group", "stress") if getattr(rows, key) is not None]
    return list(dict.fromkeys([*rows.covariates, *unnamed, *analysis.model.columns]))


def _choose(label: str, name: str, chosen: Sequence[str], columns: Sequence[str], **options: Any) -> list[str]:
    if len(columns) > _MOST_PILLS:
        return list(controls.control(st.multiselect, label, name, list(chosen), columns, **options))
    picked = controls.pills(label, name, chosen, {column: show.plain(column) for column in columns}, **options)
    return [column for column in chosen if column in picked] + [column for column in picked if column not in chosen]


def _edit_term(rows: LifeData, column: str, was: Term | None) -> Term:
    values = rows.covariate(column)
    levels, is_text = levels_of(values[~is_missing(values)])[0], values.dtype == object
    # Two codes, such as 1 and 2 for sex, name groups. Either law fits them alike, but a factor reads better.
    usual = (
        "factor"
        if is_text or (was is None and len(levels) == 2) or isinstance(was and was.reference, str)
        else "linear"
    )
    name, had = f"covariates.{column}", (was.unit or was.law if was else None) or usual
    title, laws = show.plain(shortened(column, 30)), {"factor": _LAWS["factor"]} if is_text else _LAWS
    law = controls.select(f"{title} enters as", f"{name}.law", had, laws, help=_LAW_HELP, width=185)
    reference = was.reference if was and (had == "factor") == (law == "factor") else None
    given: dict[str, Any] = {"column": column, "law": law}
    if law == "factor":
        if 1 < len(levels) <= COEFFICIENTS:
            first = levels[0] if reference is None else label_of(reference)
            options = {level: level for level in dict.fromkeys((*levels, first))}
            picked = controls.select("Against", f"{name}.level", first, options, width=110)
            reference = reference if picked == first else picked
    else:
        label, empty = ("Reference", "The mean") if law == "linear" else ("Value in use", "Needed")
        assert not isinstance(reference, str)
        reference = controls.optional_number(label, f"{name}.reference", reference, placeholder=empty, width=110)
        if reference is None and law != "linear":
            raise InputError(f"Give the value of “{shortened(column)}” in use: life is reported at that stress.")
        given |= {} if law in ("linear", "power") else {"law": "arrhenius", "unit": law}
    if was and law == had and reference == was.reference:
        return was
    return Term.parse(given | {"reference": reference})


def _edit_varying(model: Model, columns: Sequence[str]) -> dict[str, list[str]]:
    was, varying = model.varying or {}, {}
    words = "By default a covariate only stretches time. Chosen here, it also changes the spread of the lives."
    for parameter in model.family.parameters:
        if parameter.name in was or (parameter.role == "shape" and model.population != "mixture"):
            kept = [column for column in was.get(parameter.name, ()) if column in columns]
            label, name = f"Let {parameter.label} vary with", f"covariates.varying.{parameter.name}"
            varying[parameter.name] = _choose(label, name, kept, columns, help=words)
    return {name: chosen for name, chosen in varying.items() if chosen}


def _edit_omission(analysis: Analysis, rows: LifeData, columns: Sequence[str]) -> Analysis:
    gaps = {column: gap for column in columns if (gap := is_missing(rows.covariate(column))).any()}
    if not gaps or (source := analysis.data) is None:
        return analysis
    lacking, names = int(np.any(list(gaps.values()), axis=0).sum()), " or ".join(f"“{shortened(c, 30)}”" for c in gaps)
    label = show.plain(f"Leave out the {counted(lacking, 'row')} without {names}")
    if not (omit := controls.toggle(label, "covariates.omit", bool(source.omit_missing))):
        raise InputError(
            f"There is no value of {names} in {counted(lacking, 'row')} of {len(rows):,}. "
            "Choose below to leave such rows out, or fill them in."
        )
    return analysis if source.omit_missing else analysis.replace(data=source.unchecked(omit_missing=omit))


def edit_covariates(columns: Sequence[str], unfolded: bool) -> None:
    """Terms that the data refuse stay on this page with their message, and the other pages keep the model before."""
    session = current()
    analysis = session.analysis
    assert analysis.data is not None
    model, rows = analysis.model, analysis.data.chosen(analysis.data.rows)
    chosen = _choose("Covariates", "covariates.columns", model.columns, columns, label_visibility="collapsed")
    with show.editing():
        analysis = _edit_omission(analysis, rows, chosen)
    was, terms, varying = dict(zip(model.columns, model.terms, strict=True)), [], {}
    if chosen:
        with st.expander("Laws and references", expanded=unfolded):
            with st.container(horizontal=True, gap="medium"):
                for column in chosen:
                    with st.container(horizontal=True, width="content", wrap=False), show.editing():
                        terms.append(_edit_term(rows, column, was.get(column)))
            varying = _edit_varying(model, chosen)
    if session.problem:
        return
    with show.editing():
        edited = model.changed(covariates=terms, varying=varying)
        if (edited.terms, edited.varying) != (model.terms, model.varying):
            edited.replace(fixed={}).for_data(without_missing(rows, chosen))
            analysis = with_model(analysis, edited)
        if analysis is not session.analysis:
            session.analysis = analysis
            # The sidebar was drawn for the model before.
            st.rerun()
