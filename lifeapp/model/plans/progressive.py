"""Progressive censoring, with its first-failure, hybrid and adaptive forms, by one rule.

With m the length of the scheme and X_i failure i, the test ends at max(X_k, min(max(X_m, T₁), T₂)), where k is
`min_failures`, T₁ `run_until` and T₂ `stop_by`. The planned removals are made at failures 1 to m − 1, but none after
`removals_until`. All that are left leave at the end.

Source: Balakrishnan and Cramer (2014); Wu and Kuş (2009) for first-failure censoring.
"""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from lifeapp import limits
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note, counted
from lifeapp.model.batch import Tally
from lifeapp.model.plans.plan import CensoringPlan, Clock
from lifeapp.model.plans.schemes import parse_scheme, scheme_words
from lifeapp.model.plans.stopping import TypeII
from lifeapp.model.plans.survivors import by_time, ended, first_failures
from lifeapp.model.plans.variants import LIMITS, VARIANTS, variant_with
from lifeapp.numerics.arrays import Array
from lifeapp.spec import Count, Positive, Whole

_LIMIT_WORDS = {
    "min_failures": "at least {:,} to fail",
    "run_until": "run until time {:g}",
    "stop_by": "stopped by time {:g}",
    "removals_until": "no removals after time {:g}",
}


def _typed_scheme(removals: Any) -> Any:
    return parse_scheme(removals) if isinstance(removals, str) else removals


class Progressive(CensoringPlan):
    """Working units are withdrawn at each failure. In groups, a group leaves the test at its first failure."""

    label: ClassVar[str] = "Progressive"
    kind: Literal["progressive"] = "progressive"
    removals: Annotated[
        tuple[Whole, ...], Field(min_length=1, max_length=limits.SIMULATED_UNITS), BeforeValidator(_typed_scheme)
    ]
    group_size: Count = 1
    n: Count | None = None
    stop_by: Positive | None = None
    run_until: Positive | None = None
    min_failures: Count | None = None
    removals_until: Positive | None = None
    # With a seed the data are a complete sample, on which the test is acted out.
    seed: Whole | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        limits.enforce(self.units, limits.UNITS, "units")
        planned = counted(self.failures, "failure")
        if self.n is not None and self.n != self.groups:
            raise ValueError(
                f"{planned} and {counted(sum(self.removals), 'removal')} make {self.groups:,}, but n is {self.n:,}."
            )
        if (self.min_failures or 0) > self.failures:
            raise ValueError(f"The least number of failures is {self.min_failures:,}, but the scheme plans {planned}.")
        if (self.run_until or 0) > (self.stop_by or math.inf):
            raise ValueError(f"The test cannot both run until time {self.run_until:g} and stop by {self.stop_by:g}.")
        return self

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
    def failures(self) -> int:
        """The m of the papers: the number that the scheme plans."""
        return len(self.removals)

    @property
    def groups(self) -> int:
        return self.failures + sum(self.removals)

    @property
    def units(self) -> int:
        return self.groups * self.group_size

    @property
    def width(self) -> int:
        """The most failures that a test can see."""
        if self.run_until is None:
            return self.failures
        return self.groups if self.removals_until else self.failures + self.removals[-1]

    @property
    def withdrawn(self) -> Array:
        """The working units that leave at each failure, if all goes as the scheme says."""
        return self.group_size * (np.array(self.removals, float) + 1) - 1

    @property
    def planned_rates(self) -> Array:
        """The units at risk before each failure, if all goes as the scheme says."""
        return np.cumsum((self.withdrawn + 1)[::-1])[::-1]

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
        scheme = f"{planned}, removals {scheme_words(self.removals)}"
        size = counted(self.units, "unit")
        if self.group_size > 1:
            size = f"{counted(self.groups, 'group')} of {self.group_size}"
        if self.given_limits:
            rules = ", ".join(_LIMIT_WORDS[key].format(value) for key, value in self.given_limits.items())
            return f"{self.name}: {size}, {scheme}; {rules}"
        if self.group_size > 1 and not any(self.removals):
            return f"First-failure: {size}"
        return f"Progressive{' first-failure' * (self.group_size > 1)}: {size}, {scheme}"

    # The rule. Times are in order along their last axis, and infinite for failures that never came.

    def _removals_at(self, time: Array) -> Array:
        """The groups withdrawn at each failure, if the test goes on past it."""
        planned = np.zeros(time.shape[-1])
        planned[: self.failures - 1] = self.removals[: min(self.failures - 1, len(planned))]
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

        def failure_times(removed: Array) -> Array:
            groups = self.groups - order - (np.cumsum(removed, axis=-1) - removed)
            time = clock(np.cumsum(spacings / (self.group_size * np.maximum(groups, 1)), axis=1))
            return np.where(groups > 0, time, np.inf)

        time = failure_times(self._removals_at(np.zeros(self.width)))
        if self.removals_until:
            # The planned course is the true one up to the first failure that comes too late for its removals.
            time = failure_times(self._removals_at(time))
        end, seen = self._end(time)
        failed = (order < seen[:, None]).astype(float)
        survived = failed * (self.group_size * (self._removals_at(time) + 1) - 1)
        survived[:, -1] += self.units - (failed + survived).sum(axis=1)
        return Tally(np.minimum(time, end[:, None]), failed, survived)

    def apply(self, data: LifeData) -> LifeData:
        self._require_plain_times(data)
        if self.seed is not None:
            return self._acted_out(by_time(data), self.seed)
        if data.failures > self.failures and self._withdraws_nothing_early and not self.given_limits:
            return TypeII(n=self.units, failures=self.failures).apply(data)
        data = by_time(data)
        time = self._failure_times(data)
        end, seen = (each.item() for each in self._end(time))
        removed = self._removals_at(time[:seen])
        left = self.groups - seen - removed.sum()
        if data.failures > seen + left:
            raise InputError(
                f"After its removals the plan ({self.name}) has room for {counted(seen + left, 'failure')}, "
                f"but the data have {data.failures:,}."
            )
        times, groups = np.append(time[:seen], end), np.append(removed, left)
        units = self.group_size * groups + np.append(np.full(seen, self.group_size - 1), 0)
        units[-1] -= data.failures - seen
        groups[-1] -= data.failures - seen
        if data.survivors:
            times, units = self._unlisted(data, times, units, groups)
        return ended(data, first_failures(data, seen), end, times, units)

    @property
    def _withdraws_nothing_early(self) -> bool:
        return self.group_size == 1 and not any(self.removals[:-1])

    def _failure_times(self, data: LifeData) -> Array:
        """Those of the data, filled up to the length of the scheme. Refuses a number that no such test can give."""
        have = f"but the data have {counted(data.failures, 'failure')}"
        most = self.groups if self._withdraws_nothing_early else self.width
        if not self.given_limits and data.failures != self.failures:
            raise InputError(f"The removal scheme has {self.failures:,} entries, one for each failure, {have}.")
        if data.failures > most:
            raise InputError(f"The plan ({self.name}) can see at most {counted(most, 'failure')}, {have}.")
        if data.failures < (least := len(self.awaited_rates)):
            raise InputError(f"The plan ({self.name}) runs until it has {counted(least, 'failure')}, {have}.")
        limits.enforce(data.failures, limits.SIMULATED_UNITS, "failures under a progressive plan")
        time = np.repeat(data.lower[data.is_exact], data.count[data.is_exact].astype(int))
        return np.append(time, np.full(max(0, self.failures - len(time)), np.inf))

    def _unlisted(self, data: LifeData, times: Array, units: Array, groups: Array) -> tuple[Array, Array]:
        """The survivors that are still to be added. A table may list what left at each failure as units or as groups.

        Where the end is not known in advance, it need not list all that were left then.
        """
        left_at = np.minimum(data.lower, times[-1]) if self.given_limits else data.lower
        distinct, place = np.unique(np.concatenate([times, left_at]), return_inverse=True)
        listed = np.bincount(place[len(times) :], data.count * data.is_survivor, len(distinct))
        units, groups = (np.bincount(place[: len(times)], each, len(distinct)) for each in (units, groups))
        excused = bool(self.given_limits) & (distinct == times[-1]) & (listed <= units)
        wrong = (listed != units) & ~excused
        if wrong.any() and ((listed != groups) & ~excused).any():
            at = wrong.argmax()
            raise InputError(
                f"At time {distinct[at]:g} the plan withdraws {counted(units[at], 'unit')}, but the data list "
                f"{counted(listed[at], 'survivor')} there."
            )
        return distinct, units - listed

    def _acted_out(self, data: LifeData, seed: int) -> LifeData:
        """What the test would have seen of a complete sample, dealt at random into groups, as in Abushal (2011)."""
        if data.survivors or data.units != self.units:
            raise InputError(
                f"To censor a complete sample, the plan needs the failure times of all its {self.units:,} units, "
                f"but the data have {counted(data.failures, 'failure')} and {counted(data.survivors, 'survivor')}."
            )
        limits.enforce(self.units, limits.SIMULATED_UNITS, "units to censor at random")
        dealt = np.random.default_rng(seed).permutation(np.repeat(np.arange(len(data)), data.count.astype(int)))
        rows = np.sort(dealt.reshape(self.groups, self.group_size), axis=1)
        first = data.lower[rows[:, 0]]
        failing, leaves = self._course(first)
        end, seen = self._end(first[failing])
        time = np.repeat(np.minimum(leaves, end), self.group_size)
        upper = np.full(rows.shape, np.inf)
        upper[failing[:seen], 0] = first[failing[:seen]]
        dealing = f", dealt into {counted(self.groups, 'group')} of {self.group_size}," * (self.group_size > 1)
        message = f"The complete sample{dealing} is censored by the plan with seed {seed}: {seen:,} failures are seen."
        censored = data.select(rows.ravel()).replace(
            lower=time,
            upper=upper.ravel(),
            count=np.ones(self.units),
            notes=(*data.notes, Note("censored_at_random", message)),
        )
        return by_time(censored)

    def _course(self, first: Array) -> tuple[Array, Array]:
        """The groups that fail in turn if the test is never stopped, and the time at which each group leaves."""
        leaves, failing = np.full(self.groups, np.inf), list[int]()
        # The groups are in random order, so to withdraw the next ones in line is to withdraw at random.
        in_line = (group for group in range(self.groups) if np.isinf(leaves[group]))
        for group in np.argsort(first, kind="stable").tolist():
            if np.isinf(leaves[group]):
                leaves[group] = first[group]
                failing.append(group)
                if len(failing) < self.failures and first[group] <= (self.removals_until or math.inf):
                    for _ in range(self.removals[len(failing) - 1]):
                        leaves[next(in_line)] = first[group]
        return np.array(failing), leaves
