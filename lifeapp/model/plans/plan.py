"""What every censoring plan does: it turns failure times into rows, and it simulates tests.

Tests are simulated on the scale of cumulative hazard H, where no distribution is needed: with γ units at risk, the
next failure comes after a unit exponential divided by γ.

Source: Balakrishnan and Cramer (2014).
"""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError
from lifeapp.model.batch import Tally
from lifeapp.numerics.arrays import Array, Values
from lifeapp.spec import Spec

# The time on test at which a cumulative hazard is reached.
Clock = Callable[[Array], Values]


class CensoringPlan(Spec):
    label: ClassVar[str]

    @property
    def name(self) -> str:
        return self.label

    @property
    def units(self) -> int:
        """The number of units put on test."""
        if (n := getattr(self, "n", None)) is None:
            raise InputError("To be simulated, the plan needs 'n', the number of units on test.")
        return int(n)

    @property
    def is_sized(self) -> bool:
        """Whether it says how many units are on test, as it must to be simulated."""
        return getattr(self, "n", None) is not None

    @property
    def groups(self) -> int:
        """The n of the papers: groups under first-failure censoring, and otherwise units."""
        return self.units

    @property
    def width(self) -> int:
        """The number of rows in a simulated test."""
        return self.units

    @property
    def set_times(self) -> dict[str, float]:
        """The times that it fixes in advance, by what happens then."""
        return {}

    @property
    def awaited_rates(self) -> Array:
        """γ before each failure that the test waits for, however long that takes."""
        raise NotImplementedError

    def describe(self) -> str:
        raise NotImplementedError

    def apply(self, data: LifeData) -> LifeData:
        """The rows that this plan gives, from failure times or from a table that lists its survivors too."""
        raise NotImplementedError

    def simulate(self, rng: "np.random.Generator", tests: int, clock: Clock) -> Tally:
        raise NotImplementedError

    def _require_plain_times(self, data: LifeData) -> None:
        if data.is_interval.any() or (data.entry is not None and data.entry.any()):
            raise InputError(
                f"The plan ({self.name}) needs exact failure times from age 0, but the data have inspection "
                "intervals or delayed entry. Leave the plan out: the table says it all."
            )
