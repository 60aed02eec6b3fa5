"""Typing a distribution: in a dialog, since the sidebar is too narrow for a formula."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import streamlit as st

from lifeapp.errors import InputError
from lifeapp.model.typed.formula import Formula
from lifeapp.model.typed.grammar import MOST_CHARACTERS, MOST_PARAMETERS, parse, symbol
from lifeapp.ui.shell.entries import TypedFormula
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

_KINDS = {
    "survival": "Survival function R(t)",
    "cdf": "Distribution function F(t)",
    "cumulative_hazard": "Cumulative hazard H(t)",
}
_PLACEHOLDERS = {
    "survival": "(1 + theta*t/(1 + theta)) * exp(-theta*t)",
    "cdf": "(1 - exp(-lambda*t))^alpha",
    "cumulative_hazard": "lambda * (exp(t^beta) - 1)",
}
_RANGES = {"positive": "Positive", "real": "Any real number", "shares": "Between 0 and 1"}
_NOTATION = (
    "Write t for time; every other name is a parameter, and alpha or α gives a Greek letter. Use + - * / ^, brackets, "
    "and exp, log, sqrt, sin, cos, tan, atan, sinh, cosh, tanh, erf, Phi (the normal distribution function), gamma, "
    "and the regularised gammainc(a, x), gammaincc(a, x) and betainc(a, b, x). "
    f"Up to {MOST_PARAMETERS} parameters and {MOST_CHARACTERS} characters."
)


@dataclass
class _Dialog:
    """`started_from` is the formula in use, and the session's revision, when the typed text last followed it."""

    started_from: tuple[Formula, int] | None = None
    accepted: Formula | None = None
    is_open: bool = False
    action: str = "Use this distribution"


def _as_typed(formula: Formula) -> TypedFormula:
    ranges = dict.fromkeys(formula.real or (), "real") | dict.fromkeys(formula.shares or (), "shares")
    low, high = formula.support or (None, None)
    return TypedFormula(
        kind=formula.kind, text=formula.text, name=formula.name or "", ranges=ranges, low=low, high=high
    )


def edit(name: str, formula: Formula | None, menu: str) -> Formula | None:
    """The formula to use; None until the first is accepted. `menu` names the control that offered to type one."""
    session = current()
    dialog: _Dialog = session.drafts.setdefault(f"{name}.formula", _Dialog())
    formula, dialog.accepted = dialog.accepted or formula, None
    if formula:
        # Among the entries, the text outlasts a fault, another distribution, new data and a reload.
        if dialog.started_from != (formula, session.revision):
            dialog.started_from, session.entries.formulas[name] = (formula, session.revision), _as_typed(formula)
        label = f"Edit the {formula.name} formula" if formula.name else "Edit the formula"
        dialog.is_open |= st.button(label, key=f"{name}.edit", icon=":material/function:", width="stretch")
    if dialog.is_open or formula is None:
        _open(name, dialog, menu)
    return formula


def add(name: str, label: str) -> Formula | None:
    """A button that opens the same dialog for one more formula, which is returned once."""
    dialog: _Dialog = current().drafts.setdefault(f"{name}.formula", _Dialog(action="Add to the comparison"))
    formula, dialog.accepted = dialog.accepted, None
    dialog.is_open |= st.button(label, key=f"{name}.add", icon=":material/function:")
    if dialog.is_open:
        _open(name, dialog, menu="")
    return formula


def _open(name: str, dialog: _Dialog, menu: str) -> None:
    form = st.dialog("Type your own distribution", width="large", on_dismiss=partial(_close, dialog, menu))(_form)
    form(name, dialog)


def _close(dialog: _Dialog, menu: str) -> None:
    """The menu goes back to the distribution in use."""
    dialog.is_open = False
    current().shown.pop(controls.widget_key(menu), None)


def _form(name: str, dialog: _Dialog) -> None:
    draft = current().entries.formulas.setdefault(name, TypedFormula())
    with (top := st.container(horizontal=True, vertical_alignment="bottom")):
        draft.kind = controls.segments("The formula is the", f"{name}.formula.kind", draft.kind, _KINDS)
        draft.name = controls.text("Name", f"{name}.formula.name", draft.name, placeholder="Optional", width=240)
    example = f"For example {_PLACEHOLDERS[draft.kind]}"
    draft.text = controls.text(
        "Formula", f"{name}.formula.text", draft.text, placeholder=example, live="300ms", autocomplete="off"
    )
    show.caption(_NOTATION)
    listed = _edit_ranges(name, draft)
    formula = None
    with show.guarded():
        support = _edit_support(name, draft)
        if draft.text.strip():
            formula = Formula.parse({draft.kind: draft.text, "name": draft.name.strip(), "support": support, **listed})
            _preview(formula)
    # The button stands above the preview, which comes and goes.
    if top.button(dialog.action, type="primary", disabled=formula is None) and formula:
        dialog.accepted, dialog.is_open = formula, False
        current().note_use(name, f"Formula: {formula.name or formula.text}")
        st.rerun()


def _edit_ranges(name: str, draft: TypedFormula) -> dict[str, list[str]]:
    """The formula's `real` and `shares`."""
    parameters: tuple[str, ...] = ()
    with suppress(InputError):
        parameters = parse(draft.text, [key for key, chosen in draft.ranges.items() if chosen != "positive"]).parameters
    with st.container(horizontal=True):
        for key in parameters:
            was, label = draft.ranges.get(key, "positive"), show.plain(f"{symbol(key)} is")
            draft.ranges[key] = controls.select(label, f"{name}.formula.range.{key}", was, _RANGES, width=180)
    return {kind: [key for key in parameters if draft.ranges[key] == kind] for kind in ("real", "shares")}


def _edit_support(name: str, draft: TypedFormula) -> tuple[float, float | None] | None:
    options = {"width": 180, "help": "Only for a formula that holds within a range of times, such as 0 to 1."}
    with st.container(horizontal=True):
        low = controls.optional_number("Lives lie above", f"{name}.formula.low", draft.low, placeholder="0", **options)
        high = controls.optional_number("and below", f"{name}.formula.high", draft.high, placeholder="∞", **options)
    draft.low, draft.high = low, high
    return (low or 0.0, high) if low or high is not None else None


def _preview(formula: Formula) -> None:
    family = formula.family
    if confounding := family.confounding():
        st.warning(show.plain(confounding), icon=":material/warning:")
    for left, right in family.equations.items():
        st.latex(f"{left}={right}")
    show.caption(" ".join(family.remarks))
