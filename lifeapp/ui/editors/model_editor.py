"""The controls of a model: its distribution, fixed parameters and stress design."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import streamlit as st

from lifeapp.analysis.editing.edits import filled
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError
from lifeapp.model.families import flexible
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.model import Model
from lifeapp.model.parameters import Parameter
from lifeapp.model.parts.stress import FAILURE_WEIGHTED, STRESS_DESIGNS, StressDesign
from lifeapp.model.typed.formula import CUSTOM
from lifeapp.ui.editors import formula_editor
from lifeapp.ui.editors.facts import Facts
from lifeapp.ui.editors.knots import edit_knots
from lifeapp.ui.widgets import controls, show

FAMILIES = {name: family.label for name, family in DISTRIBUTIONS.items()}
_MOST_ACROSS = 5
STRESS_LAWS = {
    "power": "Inverse power",
    "celsius": "Arrhenius, °C",
    "kelvin": "Arrhenius, kelvin",
    "fahrenheit": "Arrhenius, °F",
}
_EXPOSURES = {"cumulative": "Cumulative exposure", "restart": "Restart at each step"}


def edit_distribution(name: str, model: Model) -> Model:
    choices = FAMILIES | flexible.LABELS | {CUSTOM: "Type your own"}
    menu = f"{name}.distribution"
    # One container, so that the folds below stay open when the formula's button comes or goes.
    with st.container():
        chosen = controls.select("Distribution", menu, model.distribution, choices, help=model.family.about)
        if chosen in flexible.LABELS:
            return edit_knots(name, model.with_distribution(chosen))
        if chosen != CUSTOM:
            return model.with_distribution(chosen)
        formula = formula_editor.edit(name, model.formula, menu)
    return model.with_formula(formula) if formula else model


def edit_fixed(name: str, model: Model, rows: LifeData | None = None) -> Model:
    """The `rows` name the parameters of a model with covariates or failure modes."""
    settled = _settled(model, rows)
    parameters = (settled or model).parameters
    # Values that have no field for now are kept.
    fixed = {} if settled else {key: value for key, value in model.fixed.items() if key not in parameters}
    with st.expander("Fix parameters", expanded=bool(model.fixed or model.confounding)):
        for key, parameter in parameters.items():
            was, words = model.fixed.get(key), show.plain(parameter.meaning + ". Type a value to hold it there.")
            value = controls.optional_number(
                _label(parameter), f"{name}.{model.distribution}.{key}", was, placeholder="Free", help=words
            )
            if value is not None:
                parameter.check(value)
                fixed[key] = was if was is not None and f"{value:.12g}" == f"{was:.12g}" else value
    return model if fixed == model.fixed else model.replace(fixed=fixed)


def _label(parameter: Parameter) -> str:
    """A column's or a mode's name is the user's text."""
    return parameter.label if parameter.name.isalnum() else show.plain(parameter.label)


def _settled(model: Model, rows: LifeData | None) -> Model | None:
    """None while the data do not say which parameters it has."""
    if not model.awaits_data:
        return model
    with suppress(InputError):
        return None if rows is None else model.settled_by(rows)
    return None


def edit_values(name: str, model: Model, values: Mapping[str, float]) -> dict[str, float]:
    """A value for each free parameter, side by side."""
    values, edited = filled(model, values), {}
    across = min(len(model.free), _MOST_ACROSS)
    for start in range(0, len(model.free), _MOST_ACROSS):
        for column, key in zip(st.columns(across), model.free[start:], strict=False):
            label, words = _label(model.parameters[key]), show.plain(model.parameters[key].meaning)
            with column:
                edited[key] = controls.number(label, f"{name}.{model.distribution}.{key}", values[key], help=words)
    return edited


def edit_stress(name: str, model: Model, simulated: bool, optional: bool = True, rows: LifeData | None = None) -> Model:
    """`simulated` says that there are no rows. The constant-stress designs need `rows` with a stress column."""
    known: dict[str, Any] = model.stress.to_dict() if model.stress else {}
    has_levels = rows is None or rows.stress is not None
    designs = {
        kind: design
        for kind, design in STRESS_DESIGNS.items()
        if design.stepped or has_levels or kind == known.get("kind")
    }
    choices: dict[str | None, str] = {None: "None"} if optional else {}
    choices |= {kind: design.label for kind, design in designs.items()}
    words = "\n".join(f"- **{design.label}**: {design.__doc__}" for design in designs.values())
    words += "\n\nA stress column in the data brings up the constant-stress and ramp designs." * (not has_levels)
    kind = controls.select("Stress design", f"{name}.kind", known.get("kind"), choices, help=words)
    facts = Facts("stress design", name)
    chosen: dict[str, Any] | None = None
    if kind is not None:
        fields, chosen = STRESS_DESIGNS[kind].model_fields, {"kind": kind}
        if "change_time" in fields:
            chosen["change_time"] = facts.number("Stress rises at time", "change", known.get("change_time"))
        if "min_acceleration" in fields:
            words = "Type 1 if the raised stress cannot slow ageing."
            chosen["min_acceleration"] = facts.number(
                "Least acceleration", "least", known.get("min_acceleration"), if_empty="No bound", help=words
            )
        if "law" in fields:
            chosen |= _under_law(facts, known, STRESS_DESIGNS[kind], simulated)
    facts.require()
    try:
        changed = model.restressed(chosen)
    except InputError as error:
        raise InputError(f"Stress design: {str(error).removeprefix('stress').lstrip('.: ')}") from None
    return model if changed == model else changed


def _under_law(facts: Facts, known: dict[str, Any], design: type[StressDesign], simulated: bool) -> dict[str, Any]:
    name, words = facts.name, "Inverse power suits voltage and load; Arrhenius suits temperature."
    law = controls.select("Law", f"{name}.law", known.get("unit", "power"), STRESS_LAWS, help=words)
    chosen: dict[str, Any] = {"law": "power"} if law == "power" else {"law": "arrhenius", "unit": law}
    # Levels that no field shows are kept only for the design that they were given for.
    chosen["levels"] = known.get("levels") if STRESS_DESIGNS.get(known.get("kind", "")) is design else None
    if design.ramped and simulated:
        words = "How far the stress rises in one unit of time, on each ramp. Part them by commas."
        chosen["levels"] = facts.numbers("Ramp rates", "rates", chosen["levels"] or (), help=words)
    elif design.stepped or simulated:
        words = "In order, parted by commas."
        levels = () if known.get("kind") == "ramp" else known.get("levels", ())
        chosen["levels"] = facts.numbers("Stress levels", "levels", levels, help=words)
    if design.stepped:
        chosen["change_times"] = facts.numbers("Stress changes at times", "changes", known.get("change_times", ()))
        words = "Under cumulative exposure a unit carries its age into the next step. Under restart it begins anew."
        chosen["exposure"] = controls.select(
            "Past steps count by", f"{name}.exposure", known.get("exposure", "cumulative"), _EXPOSURES, help=words
        )
    weighted = known.get("reference") == FAILURE_WEIGHTED
    words = "El-Shahat and Ebrahim's reference: the geometric mean of the levels, weighted by their failures."
    can_weigh = not (simulated or design.ramped)
    if can_weigh and controls.toggle("Failure-weighted reference", f"{name}.weighted", weighted, help=words):
        return chosen | {"reference": FAILURE_WEIGHTED}
    reference, words = (
        None if weighted else known.get("reference"),
        "The stress in service, to which all results refer.",
    )
    return chosen | {"reference": facts.number("Use stress", "reference", reference, help=words)}
