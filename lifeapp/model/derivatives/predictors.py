"""A law as a function of its few linear predictors, however many coefficients they have.

The predictors are the log of the ageing rate, Σ β_j·x_j; each varying parameter, link(θ) + Σ γ_j·x_j; and every other
parameter as it is.
"""

import copy
from collections.abc import Callable, Mapping
from typing import NamedTuple

from lifeapp.model.law import Law, Wrapper
from lifeapp.model.parts.accelerated import Accelerated, Coefficient
from lifeapp.model.parts.competing import Competing
from lifeapp.model.parts.component import Component
from lifeapp.model.parts.mixture import Mixture
from lifeapp.model.parts.varying import Varying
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
    if isinstance(law, Varying | Accelerated):
        summands = [Summand(names.get(p.name, p.name), column, x) for p, column, x in law.coefficients]
        inner = _reduced(law.inner, names, by_name)
        if isinstance(law, Accelerated):
            by_name[summands[0].parameter] = summands
            return Accelerated(inner, [Coefficient(law.coefficients[0].parameter, ONE)])
        name = names.get(law.name, law.name)
        by_name[name] = [Summand(name), *summands]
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
