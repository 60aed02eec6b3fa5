"""A law as a function of its few linear predictors, however many coefficients they have.

The predictors are the effect on time, hazard or odds, Σ β_j·x_j; each varying parameter, link(θ) + Σ γ_j·x_j;
and every other parameter as it is.
"""

import copy
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from lifeapp.model.law import Law, Wrapper
from lifeapp.model.parts.competing import Competing
from lifeapp.model.parts.component import Component
from lifeapp.model.parts.mixture import Mixture
from lifeapp.model.parts.regression import Coefficient, Regression, Varying
from lifeapp.numerics.arrays import Real, Values

# The one covariate that a reduced law reads besides the mode. Its value is 1.
ONE = "one"


class Summand(NamedTuple):
    """A parameter times transform(the covariate `column`)."""

    parameter: str
    column: str = ONE
    transform: Callable[[Real], Values] = lambda x: x


def by_predictors(law: Law) -> tuple[Law, dict[str, list[Summand]]]:
    """The law with each predictor in the place of its first parameter, and under that name the predictor's summands."""
    by_name: dict[str, list[Summand]] = {}
    reduced = _reduced(law, {}, by_name)
    used = {summand.parameter for summands in by_name.values() for summand in summands}
    return reduced, by_name | {each.name: [Summand(each.name)] for each in law.parameters if each.name not in used}


def _reduced(law: Law, names: Mapping[str, str], by_name: dict[str, list[Summand]]) -> Law:
    """`names` are the model's names for the parameters of a component."""
    if isinstance(law, Regression):
        summands = [
            Summand(names.get(parameter.name, parameter.name), column, np.positive if sign > 0 else np.negative)
            for parameter, column, sign in law.coefficients
        ]
        inner = _reduced(law.inner, names, by_name)
        if not isinstance(law, Varying):
            by_name[summands[0].parameter] = summands
            return type(law)(inner, [Coefficient(law.coefficients[0].parameter, ONE)])
        name = names.get(law.name, law.name)
        # A subpopulation's parameter may vary both with the other's and on its own.
        by_name[name] = [*by_name.get(name, [Summand(name)]), *summands]
        return inner
    if isinstance(law, Competing):
        return Competing([_reduced_component(mode, by_name) for mode in law.modes])
    if isinstance(law, Mixture):
        law = copy.copy(law)
        law.early, law.late = _reduced_component(law.early, by_name), _reduced_component(law.late, by_name)
    elif isinstance(law, Wrapper):
        law = copy.copy(law)
        law.inner = _reduced(law.inner, names, by_name)
    return law


def _reduced_component(component: Component, summands: dict[str, list[Summand]]) -> Component:
    component = copy.copy(component)
    component.inner = _reduced(component.inner, component.names, summands)
    return component
