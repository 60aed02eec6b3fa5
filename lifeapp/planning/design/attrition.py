"""How a plan uses up its units, on the scale of cumulative hazard H, where no distribution is needed.

With γ units at risk the next failure comes after an exponential spacing of mean 1/γ, so the number of failures is a
pure birth chain, and a plan is its sequence of γ. The rule that stops the test only chooses, at each H, up to which
failure the chain still counts.

Source: Balakrishnan and Cramer (2014), for the spacings.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from lifeapp import limits
from lifeapp.model.plans.censoring import (
    BinomialRemovals,
    CensoringPlan,
    HybridI,
    HybridII,
    ProgressiveRule,
    Random,
    TypeI,
)
from lifeapp.numerics.arrays import Array, Real
from lifeapp.planning.design.binomial_course import BinomialCourse

MOST_PROGRESSIVE_FAILURES = 1_000
_STEPS_PER_OCTAVE = 256
_TINY = 1e-150  # products of smaller numbers are subnormal, and slow
# In standard deviations about the mean of H at a failure.
_AROUND = np.array([-7, -5, -3.5, -2, -1, 0, 1, 2, 3.5, 5, 7, 10])


class Densities(NamedTuple):
    """For a test that ends at one failure: the expected number at risk, and the density of H at that failure."""

    at_risk: Array
    ending: Array


class Course(Protocol):
    """A plan's units, whose removals stop at the cumulative hazard `last_removal`."""

    def until(self, failure: int, hazard: Array, last_removal: float) -> Densities: ...

    def unstopped(self, hazard: Array, last_removal: float) -> Array:
        """The expected number at risk, if no failure ends the test."""


@dataclass(frozen=True)
class Attrition:
    """The test ends at failure len(`rates`), but not before the time `earliest`, or after `latest` once it has `least`.

    `knots` mark where the densities bend; past the last one nothing is left.
    """

    units: int
    course: Course
    rates: Array
    knots: Array
    earliest: float
    latest: float
    least: int = 0
    removals_until: float = math.inf

    @property
    def awaited(self) -> int:
        """The failure that the test waits for, however long that takes; 0 if there is none."""
        return len(self.rates) if math.isinf(self.latest) else self.least


def attrition(plan: CensoringPlan) -> Attrition:
    if isinstance(plan, ProgressiveRule):
        return _progressive(plan)
    # Under random censoring units leave faster than they fail.
    speed = 1 / (1 - plan.share) if isinstance(plan, Random) else 1.0
    rates = speed * (plan.units - np.arange(getattr(plan, "failures", plan.units)))
    earliest = plan.time if isinstance(plan, TypeI | HybridII) else 0.0
    latest = plan.time if isinstance(plan, TypeI | HybridI) else math.inf
    return Attrition(
        plan.units, _OrderStatistics(plan.units, plan.units, speed), rates, _knots(rates), earliest, latest
    )


def _progressive(plan: ProgressiveRule) -> Attrition:
    rates, least = plan.planned_rates, plan.min_failures or 0
    knots = np.union1d(_knots(rates), _knots(rates[:least])[:-1] if least else [])
    course: Course = _OrderStatistics(plan.units, plan.groups, plan.group_size)
    is_drawn = isinstance(plan, BinomialRemovals)
    if (np.diff(rates) < -plan.group_size).any():
        limits.enforce(len(rates), MOST_PROGRESSIVE_FAILURES, "failures in a progressive plan for a design")
        if isinstance(plan, BinomialRemovals):
            course = _Drawn(plan, knots[-1])
        else:
            course = _Chain(rates, plan.group_size, knots[-1])
        knots = np.union1d(knots, np.cumsum(1 / rates)[:: math.ceil(math.sqrt(len(rates)))])
    if plan.removals_until or is_drawn:
        # The end lies anywhere from that of a test without removals to the planned one, with a spread of H/√m or more.
        soonest = _knots(plan.units - plan.group_size * np.arange(least or len(rates)))[0]
        panels = math.log(knots[-2] / soonest) * math.sqrt(len(rates))
        knots = np.union1d(knots, np.geomspace(soonest, knots[-2], math.ceil(panels) + 1))
    earliest, latest = plan.run_until or 0.0, plan.stop_by or math.inf
    return Attrition(plan.units, course, rates, knots, earliest, latest, least, plan.removals_until or math.inf)


def _knots(rates: Array) -> Array:
    """Around H at the last of these failures, and one where its exponential tail has fallen to 1e-22."""
    around = (1 / rates).sum() + math.sqrt((rates**-2.0).sum()) * _AROUND
    return np.append(around[around > 0], around[-1] + 50 / rates[-1])


@dataclass(frozen=True)
class _OrderStatistics:
    """Nothing is withdrawn early: a group is on test if it has not left, and too few of the others have to end it."""

    units: Real
    groups: Real
    speed: float

    def until(self, failure: Real, hazard: Array, last_removal: float = math.inf) -> Densities:
        log_staying, spare = -self.speed * hazard, self.groups - failure
        running = np.where(spare > 0, special.betainc(np.maximum(spare, 1), failure, np.exp(log_staying)), 1.0)
        log_ending = special.xlogy(failure - 1, -np.expm1(log_staying)) + (spare + 1) * log_staying
        ending = self.speed * np.exp(log_ending - special.betaln(failure, spare + 1))
        return Densities(self.unstopped(hazard) * running, ending)

    def unstopped(self, hazard: Array, last_removal: float = math.inf) -> Array:
        return self.units * np.exp(-self.speed * hazard)


class _Drawn(BinomialCourse):
    def until(self, failure: int, hazard: Array, last_removal: float) -> Densities:
        at_risk = self.at_risk(hazard, last_removal)
        return Densities(at_risk[:, :failure].sum(axis=1), at_risk[:, failure - 1])

    def unstopped(self, hazard: Array, last_removal: float) -> Array:
        return np.asarray(self.at_risk(hazard, last_removal).sum(axis=1))


class _Chain:
    """The chance of each number of failures so far, tabulated by repeated squaring of the transition matrix.

    Only positive terms are added, so the far tail keeps its digits; the closed form's alternating sum does not.
    One more state follows the last planned failure: it holds the share of the groups then left that still work.
    """

    def __init__(self, rates: Array, group_size: int, top: float) -> None:
        self._group_size = group_size
        self._at_risk = np.append(rates, rates[-1] - group_size)
        leaving = np.append(rates, group_size)
        step = 1 / (_STEPS_PER_OCTAVE * rates[0])
        term = move = np.eye(len(leaving))
        for order in range(1, 8):
            flow = term * (leaving * step / order)
            term = np.pad(flow[:, :-1], ((0, 0), (1, 0))) - flow
            move = move + term
        hazards, states = np.zeros(1), np.eye(1, len(leaving))
        grid, table = [hazards], [states]
        while hazards[-1] < top:
            grid.append(hazards + step)
            table.append(states @ move)
            hazards, states = np.append(hazards, grid[-1]), np.vstack([states, table[-1]])
            if len(hazards) > _STEPS_PER_OCTAVE:
                hazards, states = hazards[::2], states[::2]
            move, step = move @ move, 2 * step
            move[move < _TINY], states[states < _TINY] = 0, 0
        self._grid, self._states = np.concatenate(grid), np.vstack(table)
        self._log_readings: dict[tuple[int, int], Array] = {}

    def _planned(self, first: int, stop: int, hazard: Array) -> Array:
        """The expected number at risk in the states from `first` up to `stop`, with every planned removal made."""
        if (first, stop) not in self._log_readings:
            reading = self._states[:, first:stop] @ self._at_risk[first:stop]
            self._log_readings[first, stop] = np.log(np.maximum(reading, _TINY))
        return np.exp(np.interp(hazard, self._grid, self._log_readings[first, stop]))

    def until(self, failure: int, hazard: Array, last_removal: float) -> Densities:
        densities = Densities(self._planned(0, failure, hazard), self._planned(failure - 1, failure, hazard))
        if (later := hazard > last_removal).any():
            # From each state at the last removal, the rest of the test is a plain one of the groups then left.
            chances = self._chances_at(last_removal)[:failure]
            units = self._at_risk[:failure, None]
            rest = _OrderStatistics(units, units / self._group_size, self._group_size)
            each = rest.until(failure - np.arange(failure)[:, None], hazard[later] - last_removal)
            densities.at_risk[later], densities.ending[later] = chances @ each.at_risk, chances @ each.ending
        return densities

    def unstopped(self, hazard: Array, last_removal: float) -> Array:
        planned = np.minimum(hazard, min(last_removal, self._grid[-1]))
        return self._planned(0, len(self._at_risk), planned) * np.exp(-self._group_size * (hazard - planned))

    def _chances_at(self, hazard: float) -> Array:
        row, share = divmod(float(np.interp(hazard, self._grid, np.arange(len(self._grid)))), 1)
        pair = self._states[int(row) : int(row) + 2]
        return (1 - share) * pair[0] + share * pair[-1]
