"""Which distributions are compared: the standard ones or all, and any that are typed."""

from itertools import count

import streamlit as st

from lifeapp.classical.checks.settings import CompareSettings
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.model import Model
from lifeapp.model.typed.formula import CUSTOM, Formula
from lifeapp.ui.editors import formula_editor
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

STANDARD = ("weibull", "lognormal", "exponential", "loglogistic", "gamma")


def edit(saved: CompareSettings | None, model: Model) -> CompareSettings:
    """The distribution in use is always among them, and a typed one stays when another is chosen."""
    asked = saved or CompareSettings(distributions=STANDARD)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = _edit_families(asked.distributions, model)
        formulas = _edit_formulas(asked.formulas or (), model)
    return asked.replace(distributions=names, formulas=formulas or None)


def _edit_families(names: tuple[str, ...] | None, model: Model) -> tuple[str, ...] | None:
    choices, was = {"standard": "Standard", "all": f"All {len(DISTRIBUTIONS)}"}, "saved"
    if names == tuple(DISTRIBUTIONS):
        was = "all"
    elif names and names[: len(STANDARD)] == STANDARD and len(names) <= len(STANDARD) + 1:
        was = "standard"
    else:
        choices["saved"] = "As saved"
    chosen = controls.segments("Distributions", "compare.families", was, choices)
    if chosen == "standard":
        in_use = () if model.distribution == CUSTOM else (model.distribution,)
        # One that was in use before stays, so that choosing a better one does not remove it from the table.
        other = [name for name in (*in_use, *(names if was == "standard" and names else ())) if name not in STANDARD]
        return (*STANDARD, *other[:1])
    if chosen == "all":
        return tuple(DISTRIBUTIONS)
    return names


def _edit_formulas(formulas: tuple[Formula, ...], model: Model) -> tuple[Formula, ...]:
    # Tables tell them apart by name, so a new one takes the place of its namesake.
    by_label = {formula.family.label: formula for formula in formulas}
    typed = formula_editor.add("rival", "Add a typed one")
    if typed and not typed.name:
        typed = typed.replace(name=next(name for at in count(1) if (name := f"Typed {at}") not in by_label))
    for formula in filter(None, (typed, model.formula)):
        by_label[formula.family.label] = formula
    for label, formula in by_label.items():
        if formula != model.formula:
            words, key = show.plain(f"Remove {label}"), f"rival.remove.{label}"
            st.button(words, key, on_click=_remove, args=(formula,), type="tertiary", icon=":material/close:")
    return tuple(by_label.values())


def _remove(formula: Formula) -> None:
    analysis = current().analysis
    if analysis.compare:
        others = tuple(each for each in analysis.compare.formulas or () if each != formula)
        current().change_to(analysis.replace(compare=analysis.compare.replace(formulas=others or None)))
