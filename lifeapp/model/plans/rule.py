"""The one rule of progressive censoring, with its first-failure, hybrid and adaptive forms.

With m the length of the scheme and X_i failure i, the test ends at max(X_k, min(max(X_m, T₁), T₂)), where k is
`min_failures`, T₁ `run_until` and T₂ `stop_by`. The planned removals are made at failures 1 to m − 1, but none after
`removals_until`. All that are left leave at the end.

Source: Balakrishnan and Cramer (2014); Wu and Kuş (2009) for first-failure censoring.
"""

import math
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

from lifeapp import limits
from lifeapp.errors import counted
from lifeapp.model.batch import Tally
from lifeapp.model.plans.plan import CensoringPlan, Clock
from lifeapp.model.plans.variants import LIMITS, VARIANTS, variant_with
from lifeapp.numerics.arrays import Array
from lifeapp.spec import Count, Positive, Whole

_LIMIT_WORDS = {
    "min_failures": "at least {:,} to fail",
    "run_until": "run until time {:g}",
    "stop_by": "stopped by time {:g}",
    "removals_until": "no removals after time {:g}",
}


class ProgressiveRule(CensoringPlan):
    """All of a progressive plan but its scheme, which is either given or drawn."""

    label: ClassVar[str] = "Progressive"
    kind: Literal["progressive"] = "progressive"
    group_size: Count = 1
    stop_by: Positive | None = None
    run_until: Positive | None = None
    min_failures: Count | None = None
    removals_until: Positive | None = None
    # With a seed the data are a complete sample, on which the test is acted out.
    seed: Whole | None = None

    if TYPE_CHECKING:

        @property
        def failures(self) -> int:
            """The m of the papers: the number that the scheme plans."""

    @property
    def scheme_text(self) -> str:
        raise NotImplementedError

    @property
    def planned_rates(self) -> Array:
        """The units at risk before each failure, if all goes as the scheme says; the fewest, where that is drawn."""
        raise NotImplementedError

    def _schemes(self, rng: "np.random.Generator", tests: int) -> Array:
        """The removals of each simulated test, or those of all."""
        raise NotImplementedError

    def _check_limits(self) -> None:
        limits.enforce(self.units, limits.UNITS, "units")
        if (self.min_failures or 0) > self.failures:
            planned = counted(self.failures, "failure")
            raise ValueError(f"The least number of failures is {self.min_failures:,}, but the scheme plans {planned}.")
        if (self.run_until or 0) > (self.stop_by or math.inf):
            raise ValueError(f"The test cannot both run until time {self.run_until:g} and stop by {self.stop_by:g}.")

    @property
    def given_limits(self) -> dict[str, float]:
        return {key: value for key in LIMITS if (value := getattr(self, key)) is not None}

    @property
    def variant(self) -> str:
        return variant_with(tuple(self.given_limits))

    @property
    def name(self) -> str:
        return VARIANTS[self.variant].label if self.variant in VARIANTS else self.label

    @property
    def is_sized(self) -> bool:
        return True

    @property
    def units(self) -> int:
        return self.groups * self.group_size

    @property
    def awaited_rates(self) -> Array:
        return self.planned_rates[: (self.min_failures or 0) if self.stop_by else None]

    @property
    def set_times(self) -> dict[str, float]:
        latest = "Time limit" if self.min_failures else "Latest end"
        times = {"Removals stop": self.removals_until, "Earliest end": self.run_until, latest: self.stop_by}
        return {words: time for words, time in times.items() if time}

    def describe(self) -> str:
        planned = counted(self.failures, "failure") + " planned" * bool(self.stop_by or self.run_until)
        scheme = f"{planned}, removals {self.scheme_text}"
        size = counted(self.units, "unit")
        if self.group_size > 1:
            size = f"{counted(self.groups, 'group')} of {self.group_size}"
        if self.given_limits:
            rules = ", ".join(_LIMIT_WORDS[key].format(value) for key, value in self.given_limits.items())
            return f"{self.name}: {size}, {scheme}; {rules}"
        if self.group_size > 1 and self.groups == self.failures:
            return f"First-failure: {size}"
        return f"Progressive{' first-failure' * (self.group_size > 1)}: {size}, {scheme}"

    # Times are in order along their last axis, and infinite for failures that never came.

    def _removals_at(self, time: Array, schemes: Array) -> Array:
        """The groups withdrawn at each failure, if the test goes on past it."""
        planned = np.zeros((*schemes.shape[:-1], time.shape[-1]))
        made = min(self.failures - 1, time.shape[-1])
        planned[..., :made] = schemes[..., :made]
        return planned * (time <= (self.removals_until or math.inf))

    def _end(self, time: Array) -> tuple[Array, Array]:
        """The time at which the test ends, and the number of failures that it has then seen."""
        earliest, latest, least = self.run_until or 0.0, self.stop_by or math.inf, self.min_failures or 0
        end = np.clip(time[..., self.failures - 1], earliest, latest)
        by_earliest, by_latest = (time <= earliest).sum(axis=-1), (time <= latest).sum(axis=-1)
        seen = np.maximum(least, np.minimum(np.maximum(self.failures, by_earliest), by_latest))
        return np.maximum(end, time[..., least - 1]) if least else end, seen

    def simulate(self, rng: "np.random.Generator", tests: int, clock: Clock) -> Tally:
        spacings, order = rng.standard_exponential((tests, self.width)), np.arange(self.width)
        schemes = self._schemes(rng, tests)

        def failure_times(removed: Array) -> Array:
            groups = self.groups - order - (np.cumsum(removed, axis=-1) - removed)
            time = clock(np.cumsum(spacings / (self.group_size * np.maximum(groups, 1)), axis=1))
            return np.where(groups > 0, time, np.inf)

        time = failure_times(self._removals_at(np.zeros(self.width), schemes))
        if self.removals_until:
            # The planned course is the true one up to the first failure that comes too late for its removals.
            time = failure_times(self._removals_at(time, schemes))
        end, seen = self._end(time)
        failed = (order < seen[:, None]).astype(float)
        survived = failed * (self.group_size * (self._removals_at(time, schemes) + 1) - 1)
        survived[:, -1] += self.units - (failed + survived).sum(axis=1)
        return Tally(np.minimum(time, end[:, None]), failed, survived)
