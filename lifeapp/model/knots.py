"""A model's keys `knots` and `end_knots`, and where data place them.

k knots lie at the quantiles j/(k + 1) of the log failure times, as NumPy interpolates them. A spline's end knots lie at
the first and the last failure. A failure within an interval counts at its middle.
"""

from itertools import pairwise
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from lifeapp import limits
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, counted, joined
from lifeapp.model.families import flexible
from lifeapp.model.families.family import Distribution
from lifeapp.numerics.arrays import Array
from lifeapp.spec import Positive

# What a flexible family starts with when it takes another's place.
USUAL_KNOTS = 2


def _count_or_times(given: Any) -> Any:
    is_number = isinstance(given, int | float | np.number) and not isinstance(given, bool)
    times = [] if is_number else given.tolist() if isinstance(given, np.ndarray) else given
    if (is_number and not (given >= 0 and float(given).is_integer())) or not isinstance(times, list | tuple):
        raise ValueError("should be a whole number of knots, or a list of their times")
    if any(isinstance(time, bool) or not isinstance(time, int | float) or not 0 < time < np.inf for time in times):
        raise ValueError("the knots' times should be numbers above 0")
    limits.enforce(given if is_number else len(times), limits.KNOTS, "knots")
    return int(given) if is_number else _rising(tuple(map(float, times)))


def _rising(times: tuple[float, ...]) -> tuple[float, ...]:
    if any(later <= earlier for earlier, later in pairwise(times)):
        raise ValueError("each time should be later than the one before it")
    return times


InnerKnots = Annotated[int | tuple[float, ...], BeforeValidator(_count_or_times)]
EndKnots = Annotated[tuple[Positive, Positive], AfterValidator(_rising)]


class Knots(NamedTuple):
    """Those of the flexible family `name`. `inner` is their number until data place them."""

    name: str
    inner: int | tuple[float, ...]
    ends: tuple[float, float] | None

    @property
    def number(self) -> int:
        return self.inner if isinstance(self.inner, int) else len(self.inner)

    @property
    def times(self) -> tuple[float, ...] | None:
        return self.inner if isinstance(self.inner, tuple) else None if self.inner else ()

    @property
    def are_placed(self) -> bool:
        return self.times is not None and (self.name == flexible.PIECEWISE or self.ends is not None)

    @property
    def family(self) -> Distribution:
        if self.times is None or not self.are_placed:
            return flexible.unplaced(self.name, self.number)
        return flexible.placed(self.name, self.times, self.ends)

    @property
    def words(self) -> str:
        said = counted(self.number, "knot")
        if self.times:
            said += f" at {joined(f'{time:.4g}' for time in self.times)}"
        return f"{said}, between end knots at {self.ends[0]:.4g} and {self.ends[1]:.4g}" if self.ends else said

    def check(self) -> None:
        if self.ends and self.name == flexible.PIECEWISE:
            raise InputError("The piecewise exponential has no end knots.")
        for time in (self.times or ()) if self.ends else ():
            assert self.ends is not None
            if not self.ends[0] < time < self.ends[1]:
                raise InputError(
                    f"The knot at {time:g} must lie between the spline's end knots, {self.ends[0]:g} and "
                    f"{self.ends[1]:g}. Unless they are given, those are the first and the last failure."
                )

    def placed_by(self, data: LifeData) -> "Knots":
        if self.are_placed:
            return self
        times, counts = _failure_times(data)
        if not len(times) or times[0] == times[-1]:
            raise InputError(
                f"The {flexible.LABELS[self.name].lower()} needs failures at two or more times to place its knots. "
                "Choose another distribution."
            )
        first, last = float(times[0]), float(times[-1])
        ends = (self.ends or (first, last)) if self.name == flexible.SPLINE else None
        if self.times is not None:
            return self._replace(ends=ends)
        inner = _quantiles(times, counts, np.arange(1, self.number + 1) / (self.number + 1))
        if len({*inner, last, *(ends or ())}) < self.number + len({last, *(ends or ())}):
            raise InputError(
                f"So many failures are tied that {counted(self.number, 'knot')} cannot be placed apart. "
                "Ask for fewer, or give their times."
            )
        return Knots(self.name, inner, ends)


def _failure_times(data: LifeData) -> tuple[Array, Array]:
    """In rising order, with their numbers of units."""
    failed = (data.count > 0) & ~data.is_survivor
    times = np.where(data.is_exact, data.lower, data.lower / 2 + data.upper / 2)[failed]
    order = np.argsort(times)
    return times[order], data.count[failed][order]


def _quantiles(times: Array, counts: Array, shares: Array) -> tuple[float, ...]:
    """Interpolated in log time, with each time repeated as often as its count."""
    last_ranks = np.cumsum(counts) - 1
    ranks = np.round(shares * last_ranks[-1], 9)
    before, after = (times[np.searchsorted(last_ranks, rank)] for rank in (np.floor(ranks), np.ceil(ranks)))
    return tuple((before * (after / before) ** (ranks % 1)).tolist())
