"""The one control for the conditions: the stress, the covariates and the failure modes that answers hold for."""

from collections.abc import Mapping, Sequence

import streamlit as st

from lifeapp.errors import InputError, shortened
from lifeapp.model.batch import MODE
from lifeapp.model.conditions import WITHOUT, Conditions, choices, covariates_under, references, suited_conditions
from lifeapp.model.model import Model
from lifeapp.model.variables import variables
from lifeapp.present.primitives.numbers import number
from lifeapp.present.topics.viewpoint import stored_conditions, usual_conditions_of
from lifeapp.ui.editors.estimation import accepted_result
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show
from lifeapp.wording import Worded

_WIDTH = 150
_HELP = "Fit, Bayes, Reliability and Predict all answer for these conditions. Left empty, it is as shown in grey."
_MODES_HELP = Worded(
    "One «mode» as if no other acted, or the «unit» once a «mode» is designed out. «Modes» are taken as independent."
)


def edit_conditions() -> None:
    """Draws nothing where the model has no conditions. Call it before `estimation.viewpoint()`."""
    session = current()
    try:
        result = accepted_result()
        model = result.model
    except InputError:
        return
    if not (known := choices(model)):
        return
    was, chosen = dict(suited_conditions(stored_conditions(session.view), model)), {}
    with st.container(horizontal=True, vertical_alignment="bottom", width="content"):
        for name, reference in (references(model) | usual_conditions_of(result)).items():
            with show.editing():
                if (value := _value(model, name, known[name], reference, was.get(name))) not in (None, reference):
                    chosen[name] = value
        chosen |= _modes(known.get(WITHOUT) or (), was) if WITHOUT in known else ()
    if chosen != was:
        session.view["conditions"] = chosen
        session.view.pop("calculator.stress", None)


def _value(
    model: Model, name: str, levels: Sequence[str] | None, reference: float | str, was: float | str | None
) -> float | str | None:
    label, key = f"At {show.plain(shortened(name, 24))}", f"conditions.{name}"
    options = {"help": _HELP, "width": _WIDTH}
    labels: dict[float | str, str] = {level: level for level in levels or ()}
    if any(each.name == name and each.is_switch for each in variables(model)):
        labels = {0.0: "Use", 1.0: "Raised"}
    if labels:
        return controls.select(label, key, reference if was is None else was, labels, **options)
    assert not isinstance(was, str) and not isinstance(reference, str)
    value = controls.optional_number(label, key, was, placeholder=number(reference), **options)
    try:
        covariates_under(model, () if value is None else ((name, value),))
    except InputError as error:
        raise InputError(f"At {shortened(name)}: {error}") from None
    return value


def _modes(modes: Sequence[str], was: Mapping[str, float | str]) -> Conditions:
    options: dict[Conditions, str] = {(): Worded("All «modes»")}
    options |= {((MODE, mode),): f"Only {mode}" for mode in modes}
    options |= {((WITHOUT, mode),): f"Without {mode}" for mode in modes}
    now = tuple((name, was[name]) for name in (MODE, WITHOUT) if name in was)[:1]
    return controls.select(Worded("«Modes» acting"), "conditions:modes", now, options, help=_MODES_HELP, width=220)
