"""The roles, search axes and starting values of a typed formula's parameters, from its `Structure`.

As for the built-in families, the origin of the search is a curve through the data in any time unit. Shapes come first,
then the parameters that carry the unit, and last the one that sets the level of the curve.
"""

from dataclasses import replace

import numpy as np

from lifeapp.model.families.family import Distribution
from lifeapp.model.law import Law, Multiplier
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.search import axes
from lifeapp.model.search.sample import TimeSummary
from lifeapp.model.typed.checks import Ranges, natural
from lifeapp.model.typed.grammar import symbol
from lifeapp.model.typed.program import Program
from lifeapp.model.typed.ranged import Ranged
from lifeapp.model.typed.structure import LOG_FOREVER, Structure, UnitRate, among_those_that_fail, passing_through
from lifeapp.model.typed.tree import Node, walk
from lifeapp.numerics.arrays import Real, Values
from lifeapp.numerics.tolerances.typed import IDENTITY

# Shifts of a start, by the number of parameters: all their combinations are tried.
_WIDE = (-4.0, -2.5, -1.5, -0.7, 0.0, 0.7, 1.5, 3.0, 5.0, 7.0)
_TRIALS = {1: (-2.0, 0.0, 2.0), 2: _WIDE[:-1], 3: _WIDE, 4: (-3.0, -1.5, 0.0, 1.5, 3.0)}
_FEW_TRIALS, _LEVELS = (-1.5, 0.0, 1.5), (-3.0, -1.5, 0.0, 1.0, 2.0)
# With more than two parameters there are often several maxima, with the curve's bend before, in or after the data.
_BENDS, _SHAPES = (-7.0, -2.0, 0.0, 1.5, 4.0, 10.0), (-2.5, -0.8, 0.8, 2.5)
_TYPICAL_LIFE = 100.0
# The log H at which 93% have failed.
_MOSTLY_FAILED = 1.0
# Formulas are often 0/0 where a positive parameter is exactly 1, or a real one 0, so no search starts there.
_NEAR_ZERO = 0.05
_MEANINGS = {
    "log": "A shape, free of the time unit",
    "identity": "A shape that may be any real number",
    "logit": "A share between 0 and 1",
    "log_survival": "Multiplies the hazard",
    "log_cdf": "The power on the distribution function",
}


def parameters_of(structure: Structure, root: Node, ranges: Ranges) -> tuple[Parameter, ...]:
    """Under `ignoring_overflow`. `root` is the tree of log H."""
    rates, multiplier = structure.unit_rates(), structure.multiplier()
    anchor = _anchor(structure, multiplier, len(rates))
    parameters = {name: _as_shape(structure, root, name, bool(rates)) for name in structure.links}
    for name, rate in rates.items():
        if rate.own:
            parameters[name] = _real_with_a_unit(parameters[name], rate.own)
        else:
            axis = _unit_axis(name, rate, Program(_argument_with(root, name)), anchor)
            scale = replace(parameters[name], axis=axis, trials=parameters[name].trials if anchor else (0.0,))
            parameters[name] = _carrying_the_unit(scale, rate, structure.typical)
    if multiplier:
        name, meaning = multiplier.parameter, _MEANINGS[multiplier.of]
        power = parameters[name].time_power if rates else None
        parameters[name] = replace(
            parameters[name], role="multiplier", meaning=meaning, time_power=power, axis=None, trials=(0,)
        )
    if not rates and (level := structure.level([name for name in parameters if parameters[name].role == "shape"])):
        name, axis, meaning = level[0], _level_axis(*level), "Sets how long lives are"
        parameters[name] = replace(
            parameters[name], role="scale", meaning=meaning, time_power=None, axis=axis, trials=_LEVELS
        )
    parameters |= {name: Ranged(**vars(parameters[name]), within=ends) for name, ends in ranges.items()}
    return _with_starts(parameters, has_bend=bool(rates and anchor))


def _as_shape(structure: Structure, root: Node, name: str, has_scale: bool) -> Parameter:
    link = structure.links[name]
    return Parameter(
        name,
        symbol(name),
        _MEANINGS[link] if has_scale or link == "logit" else "A parameter of the formula",
        float(f"{natural(link, structure.typical[name]):.2g}"),
        link=link,
        axis=_shape_axis(structure, root, name, has_scale),
        trials=_TRIALS.get(len(structure.links), _FEW_TRIALS),
    )


def _with_starts(parameters: dict[str, Parameter], has_bend: bool) -> tuple[Parameter, ...]:
    """Several starts for one parameter of three, and for two of more."""
    scales = [
        each for each in parameters.values() if each.role == "scale" and has_bend and (each.positive or each.rescaled)
    ]
    shapes = [each for each in parameters.values() if each.role == "shape"]
    for each in [*scales[:1], *shapes[::-1]][: min(max(len(parameters) - 2, 0), 2)]:
        parameters[each.name] = replace(each, starts=_BENDS if each.role == "scale" else _SHAPES, trials=(0.0,))
    return tuple(parameters.values())


def _argument_with(root: Node, name: str) -> Node:
    """The innermost argument of a function that holds both the parameter and t, such as c·(log t − log scale)."""
    arguments = (each for node in walk(root) if node.kind not in ("sum", "product") for each in node.args)
    return next((each for each in arguments if each.has_time and name in each.names), root)


def _shape_axis(structure: Structure, root: Node, name: str, has_scale: bool) -> axes.Rule:
    """A power of t grows as the log times draw together. Any other shape starts near 1."""
    argument, point = Program(_argument_with(root, name)), structure.typical
    before, after = (argument(0.5, {**point, name: point[name] + shift})[1] for shift in (0, 1))
    power = float(np.log(np.divide(after, before)))
    if has_scale and abs(abs(power) - 1) < IDENTITY:
        return axes.steepness(round(power))
    return lambda family, point, data: (_NEAR_ZERO, 1.0)


def _anchor(structure: Structure, multiplier: Multiplier | None, scales: int) -> str | None:
    """The time from which a scale is measured. None for a lone scale, which must itself put the curve on the data."""
    if multiplier is None:
        return None if scales == 1 else "centre"
    # As the multiplier goes to 0, the bend becomes a corner at the first failure or at the oldest unit.
    return "first" if multiplier.of == "log_survival" and structure.is_concave else "last"


def _shapes_of(family: Law, point: Point) -> dict[str, Values]:
    """An axis may read only the parameters before it, or the coordinates could not be inverted."""
    return {each.name: point[each.name] if each.role == "shape" else _NEAR_ZERO for each in family.parameters}


def _unit_axis(name: str, rate: UnitRate, argument: Program, anchor: str | None) -> axes.Rule:
    def rule(family: Law, point: Point, data: TimeSummary) -> tuple[Values, Values]:
        unit, speed = {**_shapes_of(family, point), name: 0.0}, rate(point)
        if anchor:
            steepness = 1.0 if anchor == "centre" else np.abs(argument(0.0, unit)[1] / speed)
            return speed * getattr(data, anchor), 1 / np.where(steepness > 0, steepness, 1.0)
        log_time = family.log_time_at(_within_reach(family, data.log_cumulative, unit), unit)
        return speed * (data.centre - log_time), np.abs(speed) * np.exp(-family.hazards(log_time, unit).log_slope)

    return rule


def _within_reach(family: Law, log_cumulative: Real, point: Point) -> Values:
    """That log H; or, if the curve levels off too low for it, the one at which most of its failures are over."""
    assert isinstance(family, Distribution)
    if family.leaves_survivors is None:
        return log_cumulative
    highest = among_those_that_fail(_MOSTLY_FAILED, family.hazards(LOG_FOREVER, point).log_cumulative)
    return np.where(family.leaves_survivors(point), np.minimum(log_cumulative, highest), log_cumulative)


def _level_axis(name: str, way: int) -> axes.Rule:
    """For a family without a scale: from the value at which the curve passes through the data, by a root search."""

    def rule(family: Law, point: Point, data: TimeSummary) -> tuple[Values, Values]:
        known = _shapes_of(family, point)
        return passing_through(family.hazards, known, name, way, data.centre, data.log_cumulative), 1.0

    return rule


def _real_with_a_unit(parameter: Parameter, power: float) -> Parameter:
    """Such as a growth rate of either sign: a change of unit multiplies it, where it shifts the log of any other."""
    return replace(
        parameter,
        role="scale",
        meaning=f"A real number in the unit of time to the power {power:g}",
        example=float(f"{parameter.example * _TYPICAL_LIFE**power:.2g}"),
        time_power=None,
        axis=lambda family, point, data: (0.0, np.exp(power * data.last)),
        # At 0 itself such a formula is often 0/0.
        trials=(-1.3, -0.3, 0.3, 1.3, 4.0),
    )


def _carrying_the_unit(parameter: Parameter, rate: UnitRate, typical: Point) -> Parameter:
    name, is_whole = parameter.name, not rate.shapes and rate.constant.is_integer() and parameter.link == "log"
    example = parameter.natural(typical[name] + rate(typical) * np.log(_TYPICAL_LIFE))
    meaning = {1: "A time scale", -1: "A rate per unit of time"}.get(int(rate.constant) * is_whole)
    return replace(
        parameter,
        role="scale",
        meaning=meaning or ("Sets the time scale" if parameter.positive else "Locates the log of life"),
        example=float(f"{example:.2g}"),
        time_power=int(rate.constant) if is_whole else None,
        rescaled=None if is_whole else lambda point, log_factor: point[name] + rate(point) * log_factor,
    )
