"""Times that differ only by rounding error, as an exit less an entry does, are one time.

Source: the `timefix` of R's survival. Here the tolerance is relative to the time itself, so no unit changes a tie.
"""

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.numerics.arrays import Array

# √ε, as in R. A difference of two dates in days, or of two ages, carries less than a hundredth of this.
_SAME_TIME = 1.5e-8


def tied_times(data: LifeData) -> dict[str, Array]:
    """The rows' `lower`, `upper` and `entry`, each run of nearly equal times at its least; empty if there is none."""
    columns = {"lower": data.lower, "upper": data.upper}
    if data.entry is not None:
        columns["entry"] = data.entry
    others = [data.upper[data.is_interval], () if data.entry is None else data.entry]
    times = np.unique(np.concatenate([data.lower, *others]))
    gaps = np.diff(times)
    # Whole numbers, such as cycles, are exact however large they are.
    joins = np.append(False, (gaps <= _SAME_TIME * np.abs(times[1:])) & (gaps < 0.5))
    if not joins.any():
        return {}
    moved, least = times[joins], times[~joins][np.cumsum(~joins) - 1][joins]

    def snapped(values: Array) -> Array:
        place = np.searchsorted(moved, values).clip(max=len(moved) - 1)
        return np.where(moved[place] == values, least[place], values)

    tied = {name: snapped(values) for name, values in columns.items()}
    # A row must keep a length of its own, however short.
    collapsed = data.is_interval & (tied["lower"] == tied["upper"])
    if data.entry is not None:
        collapsed |= tied["entry"] == tied["upper"]
    return {name: np.where(collapsed, columns[name], values) for name, values in tied.items()}


def with_ties(data: LifeData) -> LifeData:
    times = tied_times(data)
    return data.replace(**times) if times else data
