"""The controls of a model's covariates: which columns, by which law, from which reference, and what they act on."""

import itertools
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import streamlit as st

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import with_model
from lifeapp.data.columns import label_of
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, counted, joined, shortened
from lifeapp.limits import COEFFICIENTS
from lifeapp.model.model import Model
from lifeapp.model.terms import Interaction, Product, Term, is_missing, levels_of, without_missing
from lifeapp.model.unsaid import doubtful_slopes
from lifeapp.nonparametric.grouping import explanatory_columns
from lifeapp.present.topics.vocabulary import vocabulary_of
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show
from lifeapp.wording import Worded

# An Arrhenius law is chosen by its unit.
_LAWS = {
    "linear": "Number",
    "factor": "Factor",
    "power": "Inverse power",
    "celsius": "Arrhenius, °C",
    "kelvin": "Arrhenius, kelvin",
    "fahrenheit": "Arrhenius, °F",
}
_LAW_HELP = Worded(
    "- **Number**: each unit more multiplies the «life» by one ratio.\n- **Factor**: each value has its own ratio.\n"
    "- **Inverse power**: for a voltage, load or pressure.\n- **Arrhenius**: for a temperature."
)
_MOST_PILLS = 16
_EFFECTS = {"time": "Time", "hazard": "The hazard", "odds": Worded("The «odds of failure»")}
_EFFECT_HELP = Worded(
    "- **Time**: a covariate stretches «every life» by one ratio.\n- **The hazard**: it multiplies the hazard at every "
    "age, so any distribution gives a hazard ratio.\n- **The «odds of failure»**: it multiplies those at every age."
)
_SHARE_LABELS = {"susceptible": Worded("The share that can «fail»"), "share": "The shorter-lived share"}


def offered_columns(analysis: Analysis) -> list[str]:
    """A group or stress column that came without a heading goes by that word."""
    if analysis.data is None or analysis.data.simulate:
        return []
    rows = analysis.data.rows
    unnamed = [] if rows.covariates else [key for key in ("group", "stress") if getattr(rows, key) is not None]
    # A filter leaves its own column with one value, which can explain nothing.
    varied = [name for name in explanatory_columns(rows) if (rows.covariates[name] != rows.covariates[name][0]).any()]
    return list(dict.fromkeys([*varied, *unnamed, *analysis.model.columns]))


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
            groups = current().analysis.groups
            if was is None and groups and groups.by == column and groups.reference in levels:
                reference = groups.reference  # As on Groups, so that one effect has one figure.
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
    # Nobody has said that these few values are amounts, so the law stays open, and a note says how they were taken.
    unstated = Term(column=column, reference=reference) if law == had == "linear" and not (was and was.law) else None
    if unstated and doubtful_slopes([unstated], rows):
        return unstated
    return Term.parse(given | {"reference": reference})


def _edit_interactions(model: Model, columns: Sequence[str]) -> list[Interaction]:
    products = [term for term in model.all_terms if isinstance(term, Product)]
    had = {frozenset(each.column for each in term.factors): term for term in products}
    offered, kept = {}, []
    for pair in itertools.combinations(columns, 2):
        was = had.get(frozenset(pair))
        entry = Interaction(interaction=(was.first.column, was.second.column), life=was.life) if was else None
        name = " × ".join(entry.interaction if entry else pair)
        offered[name] = entry or Interaction(interaction=pair)
        kept += [name] * bool(was)
    if not offered:
        return []
    words = "Lets the effect of one column depend on the other."
    return [offered[name] for name in _choose("Interactions", "covariates.pairs", kept, list(offered), help=words)]


def _edit_varying(label: str, name: str, was: Sequence[str], names: Sequence[str], words: str) -> list[str]:
    kept = [each for each in names if each in was]
    return _choose(show.plain(label), f"covariates.varying.{name}", kept, names, help=words)


def _shares(model: Model) -> list[str]:
    """By mode where the data name those, unless the analysis lets all modes' shares vary as one key."""
    if "susceptible" in (model.varying or ()):
        return ["susceptible"]
    with suppress(InputError):
        model = current().result.model
    return [name for name in model.shares if name not in model.fixed or name in (model.varying or ())]


def _edit_shares(model: Model, names: Sequence[str], new: Sequence[str]) -> dict[str, list[str]]:
    """A column that was just chosen acts on the shares as well as on life, so that the data can say which it does."""
    varying, words = {}, Worded("Groups often differ more in this share than in the «lives» within it.")
    for name in _shares(model):
        mode, _, own = name.rpartition(".")
        label = _SHARE_LABELS[own] + f" of {shortened(mode, 24)}" * bool(mode and own == "susceptible")
        was = [*(model.varying or {}).get(name, ()), *new]
        varying[name] = _edit_varying(f"{label} depends on", name, was, names, words)
    return varying


def _edit_parameters(model: Model, names: Sequence[str], shown: Mapping[str, Any]) -> dict[str, list[str]]:
    """The shapes, a threshold, and whatever else the analysis lets vary."""
    was, varying = model.varying or {}, {}
    labels = {each.name: each.label for each in model.family.parameters if each.role == "shape"}
    labels |= {"threshold": "the threshold"} | {name: labels.get(name, name) for name in was}
    words = Worded(
        "By default a covariate only lengthens or shortens «life». Chosen here, it also changes this parameter."
    )
    for name, label in labels.items():
        if name not in shown and not model.why_not_varying(name):
            varying[name] = _edit_varying(f"Let {label} vary with", name, was.get(name, ()), names, words)
    return varying


def _edit_life(model: Model, terms: Sequence[Term], varying: Mapping[str, Sequence[str]]) -> list[Term]:
    """Offered once a parameter varies, since a column may then act on that alone."""
    varied = {name for names in varying.values() for name in names}
    varied |= {each.column for term in model.all_terms if isinstance(term, Product) for each in term.factors}
    was_off = {term.column for term in model.terms if term.life is False} & varied
    columns = [term.column for term in terms]
    on = [column for column in columns if column not in was_off]
    if any(varying.values()) or was_off:
        words = "Switch a column off to let it act only on what varies with it."
        label = f"The {vocabulary_of(current().document).lifetime} depends on"
        on = _choose(label, "covariates.life", on, columns, help=words)
    if idle := [column for column in columns if column not in on and column not in varied]:
        raise InputError(f"“{shortened(idle[0])}” would act on nothing. Let the life depend on it, or leave it out.")
    return [term.replace(life=term.column in on) for term in terms]


def _edit_omission(analysis: Analysis, rows: LifeData, columns: Sequence[str]) -> Analysis:
    gaps = {column: gap for column in columns if (gap := is_missing(rows.covariate(column))).any()}
    if not gaps or (source := analysis.data) is None:
        return analysis
    lacking, names = (
        int(np.any(list(gaps.values()), axis=0).sum()),
        joined((f"“{shortened(c, 30)}”" for c in gaps), "or"),
    )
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
    parts: dict[str, Any] = {"covariates": None, "varying": None, "effect": None}
    if chosen:
        parts = _edit_parts(model, rows, chosen, unfolded)
    if session.problem:
        return
    with show.editing():
        edited = model.changed(**parts)
        if _acting(edited) != _acting(model):
            edited.replace(fixed={}).for_data(without_missing(rows, chosen))
            analysis = _with_same_reference(with_model(analysis, edited))
        if analysis is not session.analysis:
            session.analysis = analysis
            # The sidebar was drawn for the model before.
            st.rerun()


def _with_same_reference(analysis: Analysis) -> Analysis:
    """The comparison of groups follows the reference level of their column."""
    for term in analysis.model.terms:
        if analysis.groups and analysis.groups.by == term.column and term.law == "factor" and term.reference:
            return analysis.replace(groups=analysis.groups.replace(reference=label_of(term.reference)))
    return analysis


def _acting(model: Model) -> tuple[Any, ...]:
    """What the controls set, however the analysis happens to write it."""
    varying = {name: set(names) for name, names in (model.varying or {}).items()}
    return model.terms, set(model.all_terms), varying, model.terms and model.effect


def _edit_parts(model: Model, rows: LifeData, chosen: Sequence[str], unfolded: bool) -> dict[str, Any]:
    was, terms = {term.column: term for term in model.terms}, []
    above = st.container(horizontal=True, gap="large") if model.shares else None
    with st.expander("Laws, references and interactions", expanded=unfolded):
        with st.container(horizontal=True, gap="medium"):
            for column in chosen:
                with st.container(horizontal=True, width="content", wrap=False), show.editing():
                    terms.append(_edit_term(rows, column, was.get(column)))
        options = st.container(horizontal=True, gap="large")
    with options:
        now = model.effect or "time"
        effects = {key: words for key, words in _EFFECTS.items() if key != "time" or not model.family.is_flexible}
        effect = controls.select("Covariates act on", "covariates.effect", now, effects, help=_EFFECT_HELP, width=185)
        interactions = _edit_interactions(model, chosen)
    names = [*chosen, *(each.name for each in interactions)]
    with above or options:
        varying = _edit_shares(model, names, [column for column in chosen if column not in was])
    with options:
        varying |= _edit_parameters(model, names, varying)
    with above or options, show.editing():
        terms = _edit_life(model, terms, varying)
    return {"covariates": [*terms, *interactions], "varying": varying, "effect": effect}
