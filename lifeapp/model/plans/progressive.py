"""Progressive censoring under a given scheme of removals, and the rows that it makes of failure times."""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from lifeapp import limits
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note, counted
from lifeapp.model.plans.rule import ProgressiveRule
from lifeapp.model.plans.schemes import parse_scheme, scheme_words
from lifeapp.model.plans.stopping import TypeII
from lifeapp.model.plans.survivors import by_time, ended, first_failures
from lifeapp.numerics.arrays import Array
from lifeapp.spec import Count, Whole


def _typed_scheme(removals: Any) -> Any:
    return parse_scheme(removals) if isinstance(removals, str) else removals


class Progressive(ProgressiveRule):
    """Working units are withdrawn at each failure. In groups, a group leaves the test at its first failure."""

    removals: Annotated[
        tuple[Whole, ...], Field(min_length=1, max_length=limits.SIMULATED_UNITS), BeforeValidator(_typed_scheme)
    ]
    n: Count | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        planned = counted(self.failures, "failure")
        if self.n is not None and self.n != self.groups:
            raise ValueError(
                f"{planned} and {counted(sum(self.removals), 'removal')} make {self.groups:,}, but n is {self.n:,}."
            )
        self._check_limits()
        return self

    @property
    def failures(self) -> int:
        return len(self.removals)

    @property
    def groups(self) -> int:
        return self.failures + sum(self.removals)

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
        return np.cumsum((self.withdrawn + 1)[::-1])[::-1]

    @property
    def scheme_text(self) -> str:
        return scheme_words(self.removals)

    def _schemes(self, rng: "np.random.Generator", tests: int) -> Array:
        return np.array(self.removals)

    def apply(self, data: LifeData) -> LifeData:
        self._require_plain_times(data)
        if self.seed is not None:
            return self._acted_out(by_time(data), self.seed)
        if data.failures > self.failures and self._withdraws_nothing_early and not self.given_limits:
            return TypeII(n=self.units, failures=self.failures).apply(data)
        data = by_time(data)
        time = self._failure_times(data)
        end, seen = (each.item() for each in self._end(time))
        removed = self._removals_at(time[:seen], np.array(self.removals))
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
        """What the test would have seen of a complete sample, dealt at random into groups, as in Abushal (2011).

        Units beyond those that the plan needs are left over at random, and are no part of the test.
        """
        if data.survivors or data.units < self.units:
            raise InputError(
                f"To censor a complete sample, the plan needs the failure times of all its {self.units:,} units, "
                f"but the data have {counted(data.failures, 'failure')} and {counted(data.survivors, 'survivor')}."
            )
        limits.enforce(data.units, limits.SIMULATED_UNITS, "units to censor at random")
        dealt = np.random.default_rng(seed).permutation(np.repeat(np.arange(len(data)), data.count.astype(int)))
        rows = np.sort(dealt[: self.units].reshape(self.groups, self.group_size), axis=1)
        first = data.lower[rows[:, 0]]
        failing, leaves = self._course(first)
        end, seen = self._end(first[failing])
        time = np.repeat(np.minimum(leaves, end), self.group_size)
        upper = np.full(rows.shape, np.inf)
        upper[failing[:seen], 0] = first[failing[:seen]]
        dealing = f", dealt into {counted(self.groups, 'group')} of {self.group_size}," * (self.group_size > 1)
        message = f"The complete sample{dealing} is censored by the plan with seed {seed}: {seen:,} failures are seen."
        if spare := data.units - self.units:
            message += f" That leaves {counted(spare, 'unit')} over, drawn at random and not used."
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
