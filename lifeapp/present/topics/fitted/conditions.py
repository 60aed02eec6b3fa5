"""Conditions in words: the stress, the covariates and the failure modes that an answer holds for."""

from lifeapp.model.batch import MODE, STRESS
from lifeapp.model.conditions import WITHOUT, Conditions, choices, references
from lifeapp.model.model import Model
from lifeapp.model.parts.stress import TEMPERATURE_SYMBOLS
from lifeapp.model.plans.experiment import change_times
from lifeapp.model.variables import Variable, variables
from lifeapp.present.primitives.numbers import number

# With more than this, a sentence names only the conditions that were chosen.
_MOST_NAMED = 3


def _level_text(stress: Variable, level: float) -> str:
    """'80 °C', 'stress 30' or 'raised stress'."""
    if stress.is_switch:
        return "raised stress" if level else "use stress"
    symbol = TEMPERATURE_SYMBOLS.get(stress.unit or "")
    return f"{number(level)} {symbol}" if symbol else f"stress {number(level)}"


def condition_text(model: Model, name: str, value: float | str, digits: int = 6) -> str:
    """'80 °C', 'temp = 80 °C' or 'sex = 1'."""
    if isinstance(value, str):
        return f"{name} = {value}"
    variable = {each.name: each for each in variables(model)}[name]
    if variable.is_planned:
        return _level_text(variable, value)
    return f"{name} = {number(value, digits)} {TEMPERATURE_SYMBOLS.get(variable.unit or '', '')}".rstrip()


def tested_at(model: Model, level: float) -> str:
    """Where the units of one level of a test run: 'at 80 °C', or 'on the ramp of rate 0.5'."""
    if any(each.is_ramp for each in variables(model)):
        return f"on the ramp of rate {number(level)}"
    return f"at {condition_text(model, STRESS, level)}"


def survivors_text(model: Model) -> str:
    """A forecast leaves the survivors as they were, whatever conditions were chosen for new units."""
    if change_times(model):
        return "if they stay on test, at its last stress"
    if any(each.is_ramp for each in variables(model)):
        return "if they stay on test, each on its rising ramp"
    return "each under its own conditions" * model.has_conditions


def where_text(model: Model, conditions: Conditions) -> str:
    """Such as 'without seal at temp = 80 °C, lot = B'; empty for a model that has no conditions."""
    given, usual = dict(conditions), references(model)
    modes = {MODE: "for {} alone", WITHOUT: "without {}"} if WITHOUT in choices(model) else {}
    parts = [modes[name].format(value) for name, value in conditions if name in modes]
    named = [name for name in usual if name in given or len(usual) <= _MOST_NAMED]
    said = [condition_text(model, name, given.get(name, usual[name]), 6 if name in given else 4) for name in named]
    if len(named) < len(usual):
        said.append("otherwise the reference conditions" if named else "the reference conditions")
    return " ".join([*parts, *([f"at {', '.join(said)}"] if said else [])])
