"""Plans under which all survivors leave together: complete, Type-I, Type-II and the two hybrids."""

from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, counted
from lifeapp.model.batch import Tally
from lifeapp.model.plans.plan import CensoringPlan, Clock
from lifeapp.model.plans.survivors import by_time, ended, first_failures
from lifeapp.numerics.arrays import Array, Real, Values
from lifeapp.spec import Count, Positive


class _Stopping(CensoringPlan):
    """All units start together, and the survivors leave together when the test stops."""

    n: Count | None = None

    @model_validator(mode="after")
    def _check_failures(self) -> Self:
        if self.n is not None and (self._target(self.n) > self.n):
            raise ValueError(
                f"The plan waits for {self._target(self.n)} failures among only {counted(self.n, 'unit')}."
            )
        return self

    def _target(self, units: int) -> int:
        """The failure that the plan waits for."""
        return getattr(self, "failures", units)

    def _stop(self, target_time: Real) -> tuple[Values, Values]:
        """The end of the test, and whether the target failure is what ends it."""
        return target_time, np.True_

    def _rule(self) -> str:
        raise NotImplementedError

    @property
    def awaited_rates(self) -> Array:
        waits = np.isinf(self._stop(np.inf)[0])
        return self.units - np.arange(self._target(self.units) if waits else 0.0)

    def describe(self) -> str:
        return f"{self.label}: {counted(self.n, 'unit') + ', ' if self.n else ''}{self._rule()}"

    def apply(self, data: LifeData) -> LifeData:
        self._require_plain_times(data)
        units = self.n or data.units
        if data.units > units:
            raise InputError(f"The plan puts {counted(units, 'unit')} on test, but the data list {data.units:,}.")
        data, target = by_time(data), self._target(units)
        awaited = first_failures(data, target)
        end, by_count = self._stop(data.lower[awaited > 0][-1] if data.failures >= target else np.inf)
        if np.isinf(end):
            raise InputError(
                f"The plan ({self.label}) runs until {counted(target, 'failure')}, but the data have {data.failures:,}."
            )
        seen = awaited if by_count else data.count * (data.lower <= end)
        return ended(data, seen, float(end), np.array([end]), np.array([units - data.units]))

    def simulate(self, rng: "np.random.Generator", tests: int, clock: Clock) -> Tally:
        order = np.arange(self.width)
        time = clock(np.cumsum(rng.standard_exponential((tests, self.width)) / (self.units - order), axis=1))
        target = self._target(self.units)
        end, by_count = self._stop(time[:, target - 1 : target])
        failed = np.where(by_count, order < target, time <= end) * np.ones_like(time)
        survived = np.zeros_like(time)
        survived[:, -1] = self.units - failed.sum(axis=1)
        return Tally(np.minimum(time, end), failed, survived)


class Complete(_Stopping):
    """The test runs until every unit has failed."""

    label: ClassVar[str] = "Complete"
    kind: Literal["complete"] = "complete"

    def _rule(self) -> str:
        return "all run to failure"


class TypeI(_Stopping):
    """The test stops at a set time."""

    label: ClassVar[str] = "Type-I"
    kind: Literal["type1"] = "type1"
    time: Positive

    def _stop(self, target_time: Real) -> tuple[Values, Values]:
        return self.time, np.False_

    @property
    def set_times(self) -> dict[str, float]:
        return {"Test stops": self.time}

    def _rule(self) -> str:
        return f"stopped at time {self.time:g}"


class TypeII(_Stopping):
    """The test stops at a set number of failures."""

    label: ClassVar[str] = "Type-II"
    kind: Literal["type2"] = "type2"
    failures: Count

    @property
    def width(self) -> int:
        return min(self.failures, self.units)

    def _rule(self) -> str:
        return f"stopped at failure {self.failures}"


class HybridI(_Stopping):
    """The test stops at a set number of failures or a set time, whichever comes first."""

    label: ClassVar[str] = "Type-I hybrid"
    kind: Literal["hybrid1"] = "hybrid1"
    failures: Count
    time: Positive

    def _stop(self, target_time: Real) -> tuple[Values, Values]:
        return np.minimum(target_time, self.time), target_time <= self.time

    @property
    def set_times(self) -> dict[str, float]:
        return {"Latest end": self.time}

    def _rule(self) -> str:
        return f"stopped at failure {self.failures} or time {self.time:g}, whichever is first"


class HybridII(_Stopping):
    """The test stops at a set number of failures or a set time, whichever comes last."""

    label: ClassVar[str] = "Type-II hybrid"
    kind: Literal["hybrid2"] = "hybrid2"
    failures: Count
    time: Positive

    def _stop(self, target_time: Real) -> tuple[Values, Values]:
        return np.maximum(target_time, self.time), target_time > self.time

    @property
    def set_times(self) -> dict[str, float]:
        return {"Earliest end": self.time}

    def _rule(self) -> str:
        return f"stopped at failure {self.failures} or time {self.time:g}, whichever is last"
