"""Values that lie far from the bulk of a column."""

from typing import NamedTuple

import numpy as np

from lifeapp.numerics.arrays import Array

# A value this many times the bulk's width from its centre is far. Nearer ones trouble no search.
FAR_OUT = 30.0
# Enough rows to place the bulk, however long the column is.
_SAMPLE = 2_000


class Bulk(NamedTuple):
    centre: float
    width: float

    @staticmethod
    def of(values: Array) -> "Bulk":
        """The median of the distinct values, and twice their median distance from it.

        Each value counts once, so that a column which is 0 in most rows still has a width. A constant one has all.
        """
        distinct = np.unique(values[:: 1 + len(values) // _SAMPLE])
        half = len(distinct) // 2
        deviation = np.sort(np.abs(distinct - distinct[half]))[half]
        return Bulk(float(distinct[half]), 2 * float(deviation) or np.inf)

    def distance(self, values: Array) -> Array:
        """From the centre, in widths."""
        return np.asarray(np.abs(values - self.centre) / self.width)
