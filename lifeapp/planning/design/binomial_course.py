"""How a progressive test with binomial removals uses up its units, on the scale of cumulative hazard H.

The state is the number of failures so far, with the number of spare groups: those on test that need not fail.
A failure moves the test to the next stage, and each spare group then stays with the chance 1 − `removal_chance`.

The chain is solved by uniformisation. With Λ above every state's rate, its law after a length h of H is
Σ_k Poisson(k; Λh)·(law after k steps of I + Q/Λ), a sum of positive terms. Λ falls as the crowded states empty.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from lifeapp import limits
from lifeapp.model.plans.censoring import BinomialRemovals
from lifeapp.numerics.arrays import Array

# The work grows as the cube of the groups, and is about a second here.
MOST_GROUPS = 400
# A window of H holds this many steps on average. The chance of more than `_STEPS` is below 1e-19.
_MEAN_STEPS, _STEPS = 64, 152
# The quadrature ends where the chance of lasting is 1e-22, so a state below this never matters.
_NEGLIGIBLE = 1e-40


class _Window(NamedTuple):
    """`at_risk` holds the expected units at risk in each stage, after each number of steps from `start`."""

    start: float
    rate: float
    at_risk: Array


def _poisson(mean: Array) -> Array:
    steps = np.arange(_STEPS)
    return np.asarray(np.exp(special.xlogy(steps, mean[..., None]) - mean[..., None] - special.gammaln(steps + 1)))


class BinomialCourse:
    """One more stage follows the last planned failure: it holds the groups then left that still work."""

    def __init__(self, plan: BinomialRemovals, top: float) -> None:
        limits.enforce(plan.n, MOST_GROUPS, "units or groups in a design with binomial removals")
        self._size, self._top = plan.group_size, top
        spare = np.arange(plan.n - plan.failures + 1)
        self._rates = plan.group_size * (np.arange(plan.failures, 0, -1.0)[:, None] + spare)
        removed = np.maximum(spare[:, None] - spare, 0)
        log_chances = special.xlogy(removed, plan.removal_chance) + special.xlog1py(spare, -plan.removal_chance)
        # From the number of spare groups before a failure's removals to the number after them.
        self._thinning = special.comb(spare[:, None], spare) * np.exp(log_chances)
        self._thinning[self._thinning < _NEGLIGIBLE] = 0
        self._solved: dict[float, list[_Window]] = {}

    def at_risk(self, hazard: Array, last_removal: float) -> Array:
        """Shaped (hazards, stages)."""
        if last_removal not in self._solved:
            self._solved[last_removal] = self._windows(last_removal)
        windows = self._solved[last_removal]
        within = np.minimum(hazard, self._top)
        places = np.searchsorted([window.start for window in windows], within, side="right") - 1
        at_risk = np.zeros((len(hazard), len(self._rates) + 1))
        for place, window in enumerate(windows):
            inside = places == place
            at_risk[inside] = _poisson(window.rate * (within[inside] - window.start)) @ window.at_risk
        return at_risk * np.exp(-self._size * (hazard - within))[:, None]

    def _windows(self, last_removal: float) -> list[_Window]:
        chances, run_on = np.zeros(self._rates.shape), 0.0
        chances[0, -1] = 1
        start, windows = 0.0, list[_Window]()
        while start < self._top:
            chances[chances < _NEGLIGIBLE] = 0
            rate = float(self._rates[chances > 0].max(initial=self._size))
            withdraws = start < last_removal
            end = min(start + _MEAN_STEPS / rate, last_removal if withdraws else math.inf)
            weights = _poisson(np.array(rate * (end - start)))
            at_risk, chances, run_on = self._stepped(chances, run_on, rate, withdraws, weights)
            windows.append(_Window(start, rate, at_risk))
            start = end
        return windows

    def _stepped(
        self, chances: Array, run_on: float, rate: float, withdraws: bool, weights: Array
    ) -> tuple[Array, Array, float]:
        """The units at risk after each step, and the state averaged over the steps with these weights."""
        stages, spares = np.nonzero(chances)
        # No state is ever reached that has fewer failures, or more spare groups.
        first, width = stages.min(initial=len(chances) - 1), spares.max(initial=0) + 1
        now, rates, thinning = chances[first:, :width], self._rates[first:, :width], self._thinning[:width, :width]
        at_risk, later, later_run_on = np.zeros((_STEPS, len(chances) + 1)), np.zeros(chances.shape), 0.0
        spare_units = self._size * np.arange(width)
        for step, weight in enumerate(weights):
            later[first:, :width] += weight * now
            later_run_on += weight * run_on
            flow = now * rates
            at_risk[step, first:-1], at_risk[step, -1] = flow.sum(axis=1), run_on
            run_on += (flow[-1] @ spare_units - self._size * run_on) / rate
            now = now * (1 - rates / rate)
            now[1:] += (flow[:-1] @ thinning if withdraws else flow[:-1]) / rate
        return at_risk, later, later_run_on
