"""Random censoring, by times that are independent of the lives."""

from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, counted
from lifeapp.model.batch import Tally
from lifeapp.model.plans.plan import CensoringPlan, Clock
from lifeapp.numerics.arrays import Array
from lifeapp.spec import Count, Number


class Random(CensoringPlan):
    """Each unit has its own censoring time, independent of its life."""

    label: ClassVar[str] = "Random"
    kind: Literal["random"] = "random"
    n: Count | None = None
    share: Annotated[Number, Field(ge=0, lt=1)]

    @property
    def awaited_rates(self) -> Array:
        """Units leave, by failure or censoring, faster than they fail; and the test waits for the last of them."""
        return (self.units - np.arange(self.units)) / (1 - self.share)

    def describe(self) -> str:
        return f"Random: {counted(self.n, 'unit') + ', ' if self.n else ''}{self.share:.0%} censored on average"

    def apply(self, data: LifeData) -> LifeData:
        if self.n not in (None, data.units):
            raise InputError(f"The plan puts {counted(self.units, 'unit')} on test, but the data list {data.units:,}.")
        return data

    def simulate(self, rng: "np.random.Generator", tests: int, clock: Clock) -> Tally:
        # A censoring hazard in proportion to the failure hazard gives the stated share under any distribution.
        draws = rng.standard_exponential((tests, 2, self.units))
        hazard = np.sort(draws[:, 0], axis=1) * (1 - self.share)
        failed = (np.exp(-draws[:, 1]) >= self.share).astype(float)
        return Tally(clock(hazard), failed, 1 - failed)
