"""The grid to which tied times were evidently rounded."""

from typing import NamedTuple

import numpy as np

from lifeapp.numerics.arrays import Array

# In steps. It lets months written in years to four decimals lie on their grid, and few other sets of times.
ON_GRID = 1e-3
# Grids such as months in years have no decimal form. They are looked for among these fractions of the smallest gap.
_FRACTIONS = 1 / np.arange(1, 13)


class Grid(NamedTuple):
    """The times `first`, `first + step`, and so on."""

    step: float
    first: float

    def rounded(self, time: Array, after: Array | float = 0.0) -> Array:
        """The nearest time of the grid that is later than `after`."""
        earliest = np.floor((after - self.first) / self.step + ON_GRID) + 1
        return self.first + self.step * np.maximum(np.round((time - self.first) / self.step), earliest)


def grid_of(time: Array, count: Array) -> Grid | None:
    """The coarsest grid, of whole steps or of midpoints, that holds the times. None unless some are tied."""
    distinct = np.unique(time)
    if len(distinct) < 2 or count.sum() == len(distinct):
        return None
    steps = [*(np.diff(distinct).min() * _FRACTIONS), *_decimal_steps(distinct)]
    for step in sorted(steps, reverse=True):
        for first in (step, step / 2):
            if _are_whole((distinct - first) / step):
                return Grid(float(step), float(first))
    return None


def _decimal_steps(distinct: Array) -> list[float]:
    for scale in 10.0 ** np.arange(7):
        if distinct[-1] * scale < 2**40 and distinct[0] * scale >= 0.5 and _are_whole(distinct * scale):
            return [np.gcd.reduce(np.round(distinct * scale).astype(np.int64)) / scale]
    return []


def _are_whole(values: Array) -> bool:
    return bool(np.abs(values - np.round(values)).max() < ON_GRID)
