"""Progressive censoring whose removals are drawn: R_i ~ Binomial(n − m − R_1 − … − R_{i−1}, `removal_chance`).

The chance says nothing of the lives, so the likelihood is that of the removals that were made.
"""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from lifeapp import limits
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, counted
from lifeapp.model.plans.progressive import Progressive
from lifeapp.model.plans.rule import ProgressiveRule
from lifeapp.model.plans.schemes import placed_scheme
from lifeapp.model.plans.survivors import by_time
from lifeapp.numerics.arrays import Array
from lifeapp.spec import Count, Number


class BinomialRemovals(ProgressiveRule):
    """At each failure, every unit that need not fail leaves with the same chance. The rest leave at the last."""

    removal_chance: Annotated[Number, Field(ge=0, le=1)]
    n: Count
    failures: Annotated[Count, Field(le=limits.SIMULATED_UNITS)]

    @model_validator(mode="before")
    @classmethod
    def _has_no_scheme(cls, given: Any) -> Any:
        if isinstance(given, dict) and "removals" in given:
            raise ValueError("give either 'removals', or 'removal_chance' with 'n' and 'failures', but not both.")
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.failures > self.n:
            raise ValueError(f"The plan waits for {counted(self.failures, 'failure')}, but n is {self.n:,}.")
        self._check_limits()
        return self

    @property
    def groups(self) -> int:
        return self.n

    @property
    def width(self) -> int:
        return self.failures if self.run_until is None else self.n

    @property
    def scheme_text(self) -> str:
        return f"binomial with chance {self.removal_chance:g}"

    @property
    def planned_rates(self) -> Array:
        slowest = placed_scheme(self.n, self.failures, "first" if self.removal_chance else "last")
        return self.with_removals(np.array(slowest)).planned_rates

    def with_removals(self, removals: Array) -> Progressive:
        """The same test, once its removals are known."""
        shared = {key: getattr(self, key) for key in ProgressiveRule.model_fields}
        return Progressive.parse(shared | {"removals": removals.astype(int).tolist()})

    def _schemes(self, rng: "np.random.Generator", tests: int) -> Array:
        schemes, spare = np.zeros((tests, self.failures)), np.full(tests, self.n - self.failures)
        for failure in range(self.failures - 1):
            if not spare.any():
                break
            schemes[:, failure] = removed = rng.binomial(spare, self.removal_chance)
            spare = spare - removed
        schemes[:, -1] = spare
        return schemes

    def apply(self, data: LifeData) -> LifeData:
        self._require_plain_times(data)
        if self.seed is not None:
            return self.with_removals(self._schemes(np.random.default_rng([self.seed, 1]), 1)[0]).apply(data)
        if data.units != self.units:
            raise InputError(
                f"Binomial removals differ from test to test, so the data must list all {self.units:,} units, but "
                f"they list {data.units:,}. Add those withdrawn, or give the plan the removals that were made."
            )
        return self.with_removals(self._listed_scheme(by_time(data))).apply(data)

    def _listed_scheme(self, data: LifeData) -> Array:
        """The groups that the rows withdraw at each failure, and all the others at the last."""
        limits.enforce(data.failures, limits.SIMULATED_UNITS, "failures under a progressive plan")
        times = np.repeat(data.lower[data.is_exact], data.count[data.is_exact].astype(int))[: self.failures - 1]
        removals, spare = np.zeros(self.failures), self.n - self.failures
        for time, first, tied in zip(*np.unique(times, return_index=True, return_counts=True), strict=True):
            listed = data.count[data.is_survivor & (data.lower == time)].sum()
            groups = (listed - tied * (self.group_size - 1)) // self.group_size
            removals[first] = np.clip(groups, 0, spare)
            spare -= removals[first]
        removals[-1] = spare
        return removals
