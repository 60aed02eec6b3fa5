"""Compiles the flat keys of a model into one law, from the inside out:

    distribution → threshold → effect of the terms → stress that changes in time → limited population or mixture

A parameter's terms wrap the part that brings the parameter. A constant stress is one more term on time.
Failure modes each get a law of their own in this way, and then compete.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from lifeapp.model.families.family import Distribution
from lifeapp.model.law import Law
from lifeapp.model.parameters import Parameter
from lifeapp.model.parts.limited import Limited
from lifeapp.model.parts.mixture import Mixture
from lifeapp.model.parts.ramped import ArrheniusRamp, PowerRamp
from lifeapp.model.parts.regression import Accelerated, Coefficient, ProportionalHazards, ProportionalOdds, Varying
from lifeapp.model.parts.stepped import Stepped
from lifeapp.model.parts.stress import STRESS_COEFFICIENTS, RampStress, StressDesign
from lifeapp.model.parts.threshold import Threshold
from lifeapp.model.terms import AnyTerm, Term, design_key
from lifeapp.wording import Worded

Effect = Literal["time", "hazard", "odds"]
LIFE = "life"
# What a coefficient acts on, if not on a parameter.
EFFECTS = frozenset({LIFE, "hazard", "odds"})
# The design column of a constant stress.
STRESS_COLUMN = design_key("the stress design")

_PROPORTIONAL = {"hazard": ProportionalHazards, "odds": ProportionalOdds}
_RAMPS = {"power": PowerRamp, "arrhenius": ArrheniusRamp}
_POPULATIONS = {"limited": Limited, "mixture": Mixture}
_MEANINGS = {
    LIFE: "The log of the «ratio of lives»",
    "hazard": "The log of the ratio of hazards",
    "odds": "The log of the ratio of the «odds of failure»",
}
_SHIFTS = {
    "log": "The log of the ratio of {}",
    "logit": "The log of the odds ratio of {}",
    "identity": "The shift in {}",
}


def compose(
    family: Distribution,
    *,
    threshold: bool = False,
    terms: Sequence[AnyTerm] = (),
    effect: Effect = "time",
    varying: Mapping[str, Sequence[AnyTerm]] | None = None,
    stress: StressDesign | None = None,
    population: str | None = None,
    on_test: bool = True,
) -> Law:
    """Off test, a unit stays at one stress, whatever steps or ramps the test had."""
    law: Law = Threshold(family) if threshold else family
    inner_names = {parameter.name for parameter in law.parameters}
    shifted = varying or {}
    law = _varied(law, {name: own for name, own in shifted.items() if name in inner_names})
    rates = []
    if effect == "time":
        rates = [each for term in terms for each in _on_time(term)]
    elif coefficients := [each for term in terms for each in _coefficients(term, effect, _MEANINGS[effect])]:
        law = _PROPORTIONAL[effect](law, coefficients)
    changing = stress is not None and stress.changes_in_time and on_test
    if stress and not changing:
        rates.append(Coefficient(_of_rows(stress), STRESS_COLUMN))
    if rates:
        law = Accelerated(law, rates)
    if isinstance(stress, RampStress) and changing:
        law = _RAMPS[stress.law](law, _of_rows(stress), stress)
    elif stress and changing:
        x = np.asarray(stress.covariate(np.array(stress.test_levels)))
        law = Stepped(law, stress.parameter, x, stress.changes, stress.restarts)
    if population:
        law = _POPULATIONS[population](law)
    return _varied(law, {name: own for name, own in shifted.items() if name not in inner_names})


def _of_rows(stress: StressDesign) -> Parameter:
    """The coefficient of a stress that each row names."""
    return replace(stress.parameter, column=STRESS_COLUMN, acts_on=LIFE)


def _varied(law: Law, varying: Mapping[str, Sequence[AnyTerm]]) -> Law:
    for name, terms in varying.items():
        varied = next(each for each in law.parameters if each.name == name)
        if coefficients := [each for term in terms for each in _shifts(term, varied)]:
            law = Varying(law, name, coefficients)
    return law


def _shifts(term: AnyTerm, varied: Parameter) -> list[Coefficient]:
    # A shift in a parameter such as the normal's μ is in that parameter's own unit.
    time_power = varied.time_power if varied.is_signed_with_unit else 0
    return _coefficients(term, varied.name, _SHIFTS[varied.link].format(varied.name), time_power=time_power)


def _coefficients(
    term: AnyTerm, acts_on: str, meaning: str, sign: float = 1.0, time_power: int | None = 0
) -> list[Coefficient]:
    coefficients = []
    for column, change in zip(map(design_key, term.names), term.changes, strict=True):
        name = acts_on + column
        parameter = Parameter(name, name, Worded(f"{meaning} {change}"), 0, "coefficient", "identity", time_power)
        coefficients.append(Coefficient(replace(parameter, column=column, acts_on=acts_on), column, sign))
    return coefficients


def _on_time(term: AnyTerm) -> list[Coefficient]:
    """Coefficients of the log of the rate of ageing. A longer life is a slower rate, and a stress's law a faster."""
    if not (isinstance(term, Term) and term.is_stress):
        return _coefficients(term, LIFE, _MEANINGS[LIFE], sign=-1.0)
    plain, column = STRESS_COEFFICIENTS[str(term.law)], design_key(term.column)
    name = plain.name + column
    return [Coefficient(replace(plain, name=name, symbol=name, starts=(0.0,), column=column, acts_on=LIFE), column)]
