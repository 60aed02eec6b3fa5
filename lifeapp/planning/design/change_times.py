"""The search for the times at which a step-stress test should change its stress.

It minimises the large-sample criterion of `criterion.py`, by a scan of the first change time and then a local search.
Source: Miller and Nelson (1983), for the problem.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lifeapp import limits
from lifeapp.model.batch import Covariates
from lifeapp.model.model import Model
from lifeapp.numerics.arrays import Array
from lifeapp.numerics.tolerances.planning import SAME_CRITERION
from lifeapp.planning.design.attrition import Attrition
from lifeapp.planning.design.criterion import Criterion
from lifeapp.planning.design.information import ExpectedTest

MOST_STEPS = 10
# Shares of the failures before the change at which the search looks whether the criterion falls all the way.
_EXTREMES = np.array([1e-6, 1e-4])
_FAR = 1e290
# The length of a step that the search has closed, against the time at which it starts.
_CLOSED = 1e-10

Outcome = Literal["found", "singular", "flat", "at_once", "never"]


@dataclass(frozen=True)
class Search:
    """`times` are values of the first change time. `best` is None unless the outcome is "found"."""

    outcome: Outcome
    best: tuple[float, ...] | None
    times: Array
    log_criteria: Array


class StepTest:
    """A plan under a stepped stress design whose change times are open."""

    def __init__(self, model: Model, plan: Attrition, criterion: Criterion, arms: Sequence[Covariates] = ()) -> None:
        assert model.stress is not None
        self._model, self._stress, self._plan, self._criterion = model, model.stress, plan, criterion
        self._arms = arms
        self._count = len(model.stress.changes)
        limits.enforce(self._count + 1, MOST_STEPS, "steps for a design")

    def at(self, changes: Sequence[float] | Array) -> ExpectedTest:
        """Changes that are left out never come."""
        times = [float(time) for time in changes] + [_FAR * (i + 1) for i in range(self._count - len(changes))]
        for i in range(1, len(times)):
            times[i] = max(times[i], times[i - 1] * (1 + _CLOSED))
        model = self._model.replace(stress=self._stress.with_changes(times))
        return ExpectedTest(model, self._criterion.point, self._plan, self._arms)

    def _log_criterion(self, changes: Array) -> float:
        return self._criterion.log(self.at(changes))

    def search(self, points: int) -> Search:
        """Scan the first change time at so many points, with the later steps at their best lengths, then refine it."""
        from scipy.optimize import minimize_scalar

        unchanged = self.at(())
        if not sum(unchanged.failures) > 0:
            return Search("singular", None, np.zeros(0), np.zeros(0))
        later = np.zeros(1) if self._count == 1 else self._later_changes()
        shares = (1 - np.cos(np.pi * np.linspace(0.03, 0.97, points))) / 2
        times = unchanged.times_at_shares(np.concatenate([_EXTREMES, shares, 1 - _EXTREMES[::-1]]))
        times = np.clip(times, 1 / _FAR, _FAR / 2)
        logs = np.array([self._log_criterion(time + later) for time in times])
        shown = slice(len(_EXTREMES), -len(_EXTREMES))
        if (outcome := _outcome(logs)) != "found":
            return Search(outcome, None, times[shown], logs[shown])
        lowest = int(logs.argmin())
        refined = minimize_scalar(
            lambda log_time: min(self._log_criterion(np.exp(log_time) + later), logs[lowest] + 50),
            bounds=np.log(times[[lowest - 1, lowest + 1]]),
            method="bounded",
            options={"xatol": 1e-5 * np.log(times[lowest + 1] / times[lowest - 1])},
        )
        first, least = (np.exp(refined.x), refined.fun) if refined.fun < logs[lowest] else (times[lowest], logs[lowest])
        times, place = np.unique(np.append(times[shown], first), return_index=True)
        return Search("found", tuple((first + later).tolist()), times, np.append(logs[shown], least)[place])

    def _later_changes(self) -> Array:
        """Optimise all steps' lengths together. Returns each change time less the first."""
        from scipy.optimize import minimize

        # The best test often dwells on the extreme stresses, so one start does too.
        ends = np.array([1.0, *[0.1] * (self._count - 1), 1.0])
        later = []
        for weights in (np.ones(self._count + 1), ends):
            lengths = np.diff(self._sharing_failures(weights), prepend=0)
            ceiling = self._log_criterion(np.cumsum(lengths)) + 5
            if not np.isfinite(ceiling):
                later.append((np.inf, np.cumsum(lengths)))
                continue
            scale = lengths / weights[:-1]
            result = minimize(
                lambda x, scale, ceiling: min(self._log_criterion(np.cumsum(x * scale)), ceiling),
                weights[:-1],
                args=(scale, ceiling),
                method="SLSQP",
                bounds=[(1e-6, 1e3)] + [(0, 1e3)] * (self._count - 1),
                options={"ftol": 1e-8, "eps": 1e-5, "maxiter": 60},
            )
            later.append((result.fun, np.cumsum(np.where(result.x < 1e-7, 0, result.x) * scale)))
        changes = min(later, key=lambda pair: pair[0])[1]
        return changes - changes[0]

    def _sharing_failures(self, weights: Array) -> list[float]:
        """Change times that share the failures among the steps roughly in proportion to the weights."""
        changes: list[float] = []
        for step in range(self._count):
            share = weights[step : step + 1] / weights[step:].sum()
            time = self.at(changes).times_at_shares(share, after=changes[-1] if changes else 0.0)[0]
            changes.append(float(np.clip(time, 1 / _FAR, _FAR / 2)))
        return changes


def _outcome(logs: Array) -> Outcome:
    usable = logs[logs < np.inf]
    if not usable.size:
        return "singular"
    if not np.ptp(usable) > SAME_CRITERION:
        return "flat"
    least = usable.min() + SAME_CRITERION
    return "at_once" if logs[0] < least else "never" if logs[-1] < least else "found"
