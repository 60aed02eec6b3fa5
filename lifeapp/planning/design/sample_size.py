"""The units needed to know a quantity within a factor.

That is the least n at which z · se(log quantity) ≤ log factor, with z the two-sided normal quantile and the standard
error from the expected information at the planning values.

Source: Meeker and Escobar (1998), chapter 10.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import special

from lifeapp import limits
from lifeapp.errors import InputError, Note, counted
from lifeapp.model.batch import Covariates
from lifeapp.model.model import Model
from lifeapp.model.parameters import Point
from lifeapp.model.plans.censoring import BinomialRemovals, CensoringPlan, Progressive, ProgressiveRule
from lifeapp.model.plans.experiment import has_immune_units, tested_levels
from lifeapp.model.quantities import parse_quantity
from lifeapp.numerics.arrays import Array, finite
from lifeapp.planning.design.attrition import attrition
from lifeapp.planning.design.binomial_course import MOST_GROUPS
from lifeapp.planning.design.criterion import relative_slopes
from lifeapp.planning.design.information import ExpectedTest
from lifeapp.planning.design.settings import Within

# Past this many units, or failures of a progressive plan, the variance is taken to fall as 1/n. That is exact for a
# plan that counts no failures, and spares the others work that grows as the cube.
_PROPORTIONAL_FROM = 200
# With the failures fixed, the error can fall and then rise with n, so the sizes are scanned in steps of this ratio.
_STEP = 1.25
# The figure is a large-sample one, and its sample is the failures.
_FEW_FAILURES = 10
_ROUGH = Note(
    "rough_sample_size",
    f"The units needed give fewer than {_FEW_FAILURES} failures, too few for the large-sample figure to be more than a "
    "rough guide. Check it with a simulation study.",
)


@dataclass(frozen=True)
class _Sizes:
    """Plans of one kind, by a size that runs from `least` to `most`, and the log of the factor that each attains."""

    plan: Callable[[int], CensoringPlan]
    log_factor: Callable[[int], float]
    least: int
    most: int

    def search(self, goal: float) -> int:
        """The least size that attains the goal, or else the one that comes nearest."""
        scanned = [self.least]
        while self.log_factor(scanned[-1]) > goal and scanned[-1] < self.most:
            scanned.append(min(math.ceil(scanned[-1] * _STEP), self.most))
        at = min(range(len(scanned)), key=lambda i: self.log_factor(scanned[i]))
        low, best = scanned[max(at - 1, 0)], scanned[at]
        if self.log_factor(best) > goal:
            around = range(low, scanned[min(at + 1, len(scanned) - 1)])
            best = low + bisect_left(around, True, key=lambda size: self.log_factor(size + 1) >= self.log_factor(size))
        return low + bisect_left(range(low, best), True, key=lambda size: self.log_factor(size) <= goal)


@dataclass(frozen=True)
class SampleSize:
    """`plan` has the least size that will do, and is None if none will.

    It is run `levels` times: in each arm, at each stress.
    `curve` holds units against the factor that they attain. `smaller` is a test that would do with fewer units, by
    stopping at the plan's share of failures and not at their number.
    """

    plan: CensoringPlan | None
    levels: int
    failures: float | None
    factor: float | None
    curve: Array
    notes: tuple[Note, ...] = ()
    smaller: "SampleSize | None" = None

    @property
    def units(self) -> int | None:
        return self.plan.units if self.plan else None

    @property
    def total_units(self) -> int | None:
        return self.plan.units * self.levels if self.plan else None

    @property
    def nearest_units(self) -> int:
        """Those on the curve that give the smallest factor."""
        return int(self.curve[self.curve[:, 1].argmin(), 0])

    def to_dict(self) -> dict[str, Any]:
        return {"units": self.units, "total_units": self.total_units, "sized_plan": self.plan and self.plan.to_dict()}


def with_some_size(plan: CensoringPlan) -> CensoringPlan:
    """A plan need not say how many units it has, but cannot be checked without."""
    return plan if plan.is_sized else plan.replace(n=plan.to_dict().get("failures", 1))


def _with_failures(plan: CensoringPlan, failures: int) -> CensoringPlan:
    """The plan with so many failures, the same share of them, and its withdrawals at the same stages."""
    if not isinstance(plan, ProgressiveRule):
        return plan.replace(n=round(failures * plan.units / plan.to_dict()["failures"]), failures=failures)
    least = plan.min_failures and math.ceil(plan.min_failures * failures / plan.failures)
    if isinstance(plan, BinomialRemovals):
        chance = float(f"{1 - (1 - plan.removal_chance) ** (plan.failures / failures):.3g}")
        n = round(failures * plan.n / plan.failures)
        return plan.replace(n=n, failures=failures, removal_chance=chance, min_failures=least, seed=None)
    assert isinstance(plan, Progressive)
    places = np.linspace(failures - 1, 0, plan.failures)[::-1].round().astype(int)
    so_far = np.cumsum(np.bincount(places, plan.removals, failures)) * failures / plan.failures
    removals = np.diff(so_far.round(), prepend=0).astype(int).tolist()
    return plan.replace(removals=removals, min_failures=least, n=None, seed=None)


def _largest_computed(plan: CensoringPlan) -> int:
    """Binomial removals take far more work than a given scheme."""
    if isinstance(plan, BinomialRemovals):
        return max(1, MOST_GROUPS // 4 * plan.failures // plan.n)
    return _PROPORTIONAL_FROM


def _proportional(log_factor: Callable[[int], float], largest: int, size: int) -> float:
    known = min(size, largest)
    return log_factor(known) * math.sqrt(known / size)


def sample_size(
    model: Model, point: Point, plan: CensoringPlan, within: Within, level: float, arms: Sequence[Covariates] = ()
) -> SampleSize:
    slopes = relative_slopes(model, parse_quantity(within.quantity, model), point)
    if not np.isfinite(slopes).all():
        raise InputError(
            f"'{within.quantity}' is zero or infinite at the planning values, so no factor can bound it. "
            "Choose another quantity."
        )
    if has_immune_units(model, point) and len(with_some_size(plan).awaited_rates):
        raise InputError(
            "In a limited population a small test that waits for a failure may never end. "
            "To find the units needed, choose a plan that stops at a set time."
        )
    z, goal, largest = special.ndtri((1 + level) / 2), math.log(within.factor), _largest_computed(plan)

    def sizes(resized: Callable[[int], CensoringPlan], least: int, most: int, is_proportional: bool) -> _Sizes:
        @cache
        def log_factor(size: int) -> float:
            root = ExpectedTest(model, point, attrition(resized(size)), arms).root_covariance
            return math.inf if root is None else z * float(np.linalg.norm(slopes @ root))

        attained = partial(_proportional, log_factor, largest) if is_proportional else log_factor
        return _Sizes(resized, attained, least, most)

    grown = sizes(partial(_with_failures, plan), 1, limits.SIMULATED_UNITS, True)
    fixed: int | None = None if isinstance(plan, ProgressiveRule) else plan.to_dict().get("failures")
    own = sizes(lambda n: plan.replace(n=n), fixed or 1, limits.SIMULATED_UNITS if fixed else limits.UNITS, not fixed)
    own = grown if isinstance(plan, ProgressiveRule) else own
    size, levels = own.search(goal), len(tested_levels(model)) * max(len(arms), 1)
    # A plan's own number of failures may be too few for any size, or more than the goal needs.
    other = grown.search(goal) if fixed and plan.is_sized else None
    instead = other and grown.log_factor(other) <= goal and _instead(grown.plan(other), other)

    def answer(chosen: _Sizes, size: int, *notes: Note) -> SampleSize:
        known = size if fixed else min(size, largest)
        expected = sum(ExpectedTest(model, point, attrition(chosen.plan(known)), arms).failures) * size / known
        rough = [_ROUGH] * (round(expected, 1) < _FEW_FAILURES)
        factor = finite(math.exp(chosen.log_factor(size)))
        return SampleSize(chosen.plan(size), levels, expected, factor, _curve(chosen, size), (*notes, *rough))

    if own.log_factor(size) > goal:
        reason = Note("no_sample_size", f"{_why_not(own, size, within)} {instead or ''}".rstrip())
        smaller = answer(grown, other) if instead and other else None
        return SampleSize(None, levels, None, None, _curve(own, size), (reason,), smaller)
    if not (instead and other and grown.plan(other).units < own.plan(size).units):
        return answer(own, size)
    entered = f"Stopped at failure {fixed:,}, as entered, the test needs {counted(own.plan(size).units, 'unit')}."
    entire = answer(own, size, Note("fewer_failures", f"{entered} {instead}"))
    return replace(entire, smaller=answer(grown, other))


def _instead(plan: CensoringPlan, failures: int) -> str:
    units = counted(plan.units, "unit")
    return f"With the plan's own share of failures, {units} stopped at failure {failures:,} would do."


def _curve(sizes: _Sizes, size: int) -> Array:
    ends = max(sizes.least, size // 4), min(4 * size, sizes.most)
    chosen = sorted({size, *np.geomspace(*ends, 15).round().astype(int).tolist()})
    return np.array([(sizes.plan(each).units, math.exp(min(sizes.log_factor(each), 700))) for each in chosen])


def _why_not(sizes: _Sizes, size: int, within: Within) -> str:
    if (best := sizes.log_factor(size)) > 700:
        return f"This plan cannot estimate {within.quantity} at any size: its expected information is singular."
    return (
        f"No number of units gives {within.quantity} within a factor of {within.factor:g} under this plan. "
        f"The best is a factor of {math.exp(best):,.4g}, with {counted(sizes.plan(size).units, 'unit')}."
    )
