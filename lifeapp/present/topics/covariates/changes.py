"""A change in a covariate, in words."""

from collections.abc import Sequence

from lifeapp.data.columns import label_of
from lifeapp.errors import shortened
from lifeapp.model.parts.stress import TEMPERATURE_SYMBOLS
from lifeapp.model.steps import DEGREES, Value
from lifeapp.model.terms import AnyTerm, Term
from lifeapp.present.primitives.numbers import number


def step_text(term: Term, value: Value) -> str:
    if term.law == "arrhenius":
        return f"{DEGREES:g} {TEMPERATURE_SYMBOLS[str(term.unit)]}"
    return number(float(value) - float(term.reference or 0))


def _change(term: Term, value: Value) -> str:
    column = shortened(term.column, 30)
    if term.law == "factor":
        return f"{column} = {shortened(value, 30)}, against {shortened(label_of(term.reference), 30)}"
    if term.law == "arrhenius":
        return f"{column}, {step_text(term, value)} above {number(float(term.reference or 0))}"
    return f"{column}, doubled" if term.law == "power" else f"{column}, {step_text(term, value)} more"


def change_text(term: AnyTerm, values: Sequence[Value]) -> str:
    """'sex = 2, against 1', 'age, 1 more', 'volts, doubled' or '(age, 1 more) × (sex = 2, against 1)'."""
    changes = [_change(factor, value) for factor, value in zip(term.factors, values, strict=True)]
    return changes[0] if len(changes) == 1 else f"({changes[0]}) × ({changes[1]})"
