"""A typed formula as a distribution like any other."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from lifeapp.errors import InputError
from lifeapp.model.batch import NO_COVARIATES, Covariates
from lifeapp.model.families.family import Distribution
from lifeapp.model.parameters import Link, Point
from lifeapp.model.typed import program
from lifeapp.model.typed.calculus import derivative
from lifeapp.model.typed.checks import Candidate, Checked, Ranges, check, natural
from lifeapp.model.typed.grammar import symbol
from lifeapp.model.typed.logs import in_logs, log_abs
from lifeapp.model.typed.mean import quick_log_mean
from lifeapp.model.typed.program import Program
from lifeapp.model.typed.ranged import between
from lifeapp.model.typed.roles import parameters_of
from lifeapp.model.typed.structure import LOG_FOREVER, Structure
from lifeapp.model.typed.support import Support
from lifeapp.model.typed.tree import ONE, Node, exp
from lifeapp.model.typed.typeset import typeset
from lifeapp.numerics.arrays import Real, Values, ignoring_overflow
from lifeapp.numerics.logspace import Curve
from lifeapp.numerics.roots import solve_rising
from lifeapp.numerics.tolerances.typed import LAST_SURE_HAZARD, LEVEL_TAIL, STRAY, TAIL_ERROR

_Curve = Callable[[Real, Point], Curve]
_SYMBOLS = {"survival": "R", "cdf": "F", "cumulative_hazard": "H"}
# So far out in log time, a power-law tail has nothing else left in it.
_FAR = 1e5
# Characters of LaTeX beyond which a derivative is of no use to a reader.
_LONGEST_SHOWN = 1_500
# At fewer points than this, the time goes on Python's calls whichever way the mean is found.
_MANY_POINTS = 32


@dataclass(frozen=True, eq=False, kw_only=True)
class TypedDistribution(Distribution):
    """`tree` is the formula as typed, of its `kind`. The `remarks` are what its user should know of it."""

    kind: str
    tree: Node
    remarks: list[str]
    structure: Structure
    has_closed_inverse: bool

    @cached_property
    def equations(self) -> dict[str, str]:
        """LaTeX for the formula as typed, the density and the hazard, each under its left side."""
        survival, slope = _survival(self.kind, self.tree), derivative(self.tree)
        density = {"survival": -slope, "cdf": slope, "cumulative_hazard": slope * survival}[self.kind]
        typeset_forms = {f"{_SYMBOLS[self.kind]}(t)": typeset(self.tree)}
        for left, tree, in_short in (("f(t)", density, "-R'(t)"), ("h(t)", density / survival, "f(t)/R(t)")):
            typeset_forms[left] = text if len(text := typeset(tree)) <= _LONGEST_SHOWN else in_short
        return typeset_forms

    def log_mean(self, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        own = dict(zip(self.names, np.broadcast_arrays(*(point[name] for name in self.names)), strict=True))
        if self.has_closed_inverse or own[self.names[0]].size < _MANY_POINTS:
            return super().log_mean(point)
        log_mean = quick_log_mean(self.curve, own)
        if (rest := np.isnan(log_mean)).any():
            log_mean[rest] = super().log_mean({name: values[rest] for name, values in own.items()})
        return np.where(self.log_tail_index(point) > 0, log_mean, np.inf)

    def confounding(self, fixed: Collection[str] = ()) -> str | None:
        """Names the free parameters that no data could tell apart."""
        names = [f"'{name}'" for name in self.structure.confounded([name for name in self.names if name not in fixed])]
        if len(names) < 2:
            return f"The parameter {names[0]} has no effect on the formula. Remove it." if names else None
        return (
            f"The parameters {', '.join(names[:-1])} and {names[-1]} cannot be told apart: a change in one can be "
            "undone by the rest, so no data identify them. Fix one at a known value, or write the formula with fewer."
        )


def typed_distribution(
    kind: str, tree: Node, links: Mapping[str, Link], label: str, support: Support
) -> TypedDistribution:
    """Refuses a formula that is no distribution."""
    survival = _survival(kind, tree)
    root = log_abs(log_abs(in_logs([survival], links)[survival]))
    log_cumulative = Program(root)
    checked = check(Candidate(kind, tree, log_cumulative, links, support))
    ranges = checked.ranges
    if not links:
        raise InputError("The formula has no parameter. Put a name for one of its numbers; it can then be fixed.")
    curve = _curve(log_cumulative, ranges, links, support)
    with ignoring_overflow():
        structure = Structure(curve, links, checked.probes, support)
        parameters = parameters_of(structure, root, ranges)
        has_tail = support.high == math.inf and not _levels_off(curve, structure.point).all()
        tail_index = _tail_index(curve, structure.point) if has_tail else None
        multiplier, remarks = structure.multiplier(), _remarks(checked, support, bool(structure.unit_rates()))
    # A closed form takes no note of a plateau or of the support, and would give a time on the wrong side of them.
    undone = None if checked.can_level_off or support.is_bounded else program.inverse(root)
    return TypedDistribution(
        "custom",
        label,
        " ".join(["Typed as a formula.", *remarks]),
        typeset(survival),
        parameters,
        curve,
        inverse=_inverse(undone, curve, support, tail_index is not None, checked.can_level_off),
        multiplier=multiplier,
        tail_index=tail_index,
        quick_log_mass=None if ranges or support.is_bounded else program.quick_log_mass(root),
        leaves_survivors=partial(_levels_off, curve) if checked.can_level_off else None,
        support=support,
        kind=kind,
        tree=tree,
        remarks=remarks,
        structure=structure,
        has_closed_inverse=undone is not None,
    )


def _survival(kind: str, tree: Node) -> Node:
    return tree if kind == "survival" else ONE - tree if kind == "cdf" else exp(-tree)


def _remarks(checked: Checked, support: Support, has_scale: bool) -> list[str]:
    said = []
    if support.is_bounded:
        said.append(f"Its lives lie {support.words}.")
    elif not has_scale:
        said.append("It has no scale parameter, so its fit depends on the unit of time.")
    if checked.can_level_off:
        said.append("It allows a share of the units never to fail.")
    for name, (low, high) in checked.ranges.items():
        said.append(f"It is a distribution only for {between(symbol(name), low, high)}, so other values are left out.")
    return said


def _curve(log_cumulative: Program, ranges: Ranges, links: Mapping[str, Link], support: Support) -> _Curve:
    """Outside the `ranges` the formula is no distribution, and so has no likelihood."""

    def curve(log_time: Real, point: Point) -> Curve:
        value, slope = log_cumulative(log_time, point)
        log_slope = np.log(slope)
        if support.is_bounded:
            value, log_slope = support.confined((value, log_slope), log_time)
        for name, (low, high) in ranges.items():
            given = natural(links[name], point[name])
            value = np.where((given >= low) & (given <= high), value, np.nan)
        return value, log_slope

    return curve


def _levels_off(curve: _Curve, point: Point) -> Values:
    """Whether H has stopped growing long before the end of time."""
    return np.abs(curve(LOG_FOREVER, point)[0] - curve(LOG_FOREVER / 2, point)[0]) < STRAY


def _power_at(curve: _Curve, cumulative: float, point: Point) -> Values:
    """t·h(t) where H(t) has that value: the a of a tail that falls like t^−a. NaN if rounding has taken over."""
    log_cumulative, log_slope = curve(solve_rising(lambda x: curve(x, point), np.log(cumulative)), point)
    return np.where(
        np.abs(log_cumulative - np.log(cumulative)) < TAIL_ERROR, np.exp(log_cumulative + log_slope), np.nan
    )


def _tail_index(curve: _Curve, probes: Point) -> Callable[[Point], Values] | None:
    """None where the tail is lighter than any power of t. It errs low, so that an index of 1 never gives a mean."""

    def far_out(point: Point) -> Values:
        return np.nan_to_num(np.exp(np.add(*curve(_FAR, point))), nan=np.inf, posinf=np.inf) * (1 - STRAY)

    def while_sure(point: Point) -> Values:
        late = _power_at(curve, LAST_SURE_HAZARD, point)
        return np.where(np.isnan(late), _power_at(curve, LAST_SURE_HAZARD / 3, point), late) * (1 - TAIL_ERROR)

    late, farthest = _power_at(curve, LAST_SURE_HAZARD, probes), far_out(probes)
    if (heavy := late <= LEVEL_TAIL * _power_at(curve, 18.0, probes)).any():
        # Where the formula subtracts nearly equal numbers, its far tail is rounding.
        return far_out if np.all(~heavy | (np.abs(np.log(farthest / late)) < 1)) else while_sure
    return far_out if np.all((farthest > 0) & (farthest < 1)) else None


def _inverse(
    undone: Node | None, curve: _Curve, support: Support, has_heavy_tail: bool, can_level_off: bool
) -> Callable[[Real, Point], Values]:
    if undone is not None:
        closed = Program(undone)
        return lambda log_cumulative, point: closed(log_cumulative, point)[0]

    def by_search(log_cumulative: Real, point: Point) -> Values:
        with ignoring_overflow():
            log_time = support.solve(lambda x: curve(x, point), log_cumulative)
            if can_level_off:
                return np.where(log_cumulative >= curve(LOG_FOREVER, point)[0], np.inf, log_time)
            return log_time

    def along_the_tail(log_cumulative: Real, point: Point) -> Values:
        """The mean needs times beyond any root search, where H grows in proportion to log t."""
        log_time = by_search(np.minimum(log_cumulative, np.log(LAST_SURE_HAZARD)), point)
        beyond = (np.exp(log_cumulative) - LAST_SURE_HAZARD) * np.exp(-np.add(*curve(log_time, point)))
        return log_time + np.where(beyond > 0, beyond, 0)

    return along_the_tail if has_heavy_tail else by_search
