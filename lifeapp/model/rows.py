"""The table of rows as the likelihood reads it: all numbers, for one data set or many. `batch.py` packs it for sums."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.numerics.arrays import Array


@dataclass(frozen=True)
class Rows:
    """Arrays of one shape, (data sets, rows). A column that the data do not have is None.

    lower, upper   the life lies in (lower, upper]. Equal ends are a failure then, and an infinite upper is a survivor
    count          the number of units alike
    covariates     what the law reads of a row: its row of the design matrix, its stress and its failure mode
    entry, cutoff  the row is in the data only because its life lies in (entry, cutoff]. 0 and infinity are no limits
    weight         multiplies each unit's term. Their mean is 1
    cluster        numbers from 0; rows with the same one are related
    """

    lower: Array
    upper: Array
    count: Array
    covariates: Mapping[str, Array]
    entry: Array | None = None
    cutoff: Array | None = None
    weight: Array | None = None
    cluster: Array | None = None

    @staticmethod
    def of(data: LifeData, covariates: Mapping[str, Array]) -> "Rows":
        """Without the rows that say nothing: those of no units, and survivors at time 0."""
        entry = data.entry if "entry" in data.kinds else None
        cutoff = data.cutoff if "cutoff" in data.kinds else None
        weight = None if data.weight is None else data.weight / mean_weight(data)
        whole = Rows(data.lower, data.upper, data.count, covariates, entry, cutoff, weight, data.clusters)
        return whole[None, (data.count > 0) & (data.last_seen > 0)]

    @staticmethod
    def joined(parts: "Sequence[Rows]") -> "Rows":
        """Side by side. The parts have no columns but the first four."""
        if len(parts) == 1:
            return parts[0]
        lower, upper, count = (np.hstack(columns) for columns in zip(*(each._ends for each in parts), strict=True))
        covariates = {name: np.hstack([each.covariates[name] for each in parts]) for name in parts[0].covariates}
        return Rows(lower, upper, count, covariates)

    @property
    def _ends(self) -> tuple[Array, Array, Array]:
        return self.lower, self.upper, self.count

    def __getitem__(self, index: Any) -> "Rows":
        covariates = {name: values[index] for name, values in self.covariates.items()}
        optional = (self.entry, self.cutoff, self.weight, self.cluster)
        picked = (None if values is None else values[index] for values in optional)
        return Rows(self.lower[index], self.upper[index], self.count[index], covariates, *picked)

    @cached_property
    def is_exact(self) -> Array:
        return self.lower == self.upper

    @cached_property
    def is_interval(self) -> Array:
        return ~self.is_exact & (self.upper < np.inf)

    @cached_property
    def intervals(self) -> int:
        """How many rows are intervals."""
        return int(np.count_nonzero(self.is_interval))

    @cached_property
    def log_lower(self) -> Array:
        return log_time(self.lower)

    @cached_property
    def log_upper(self) -> Array:
        return log_time(self.upper)


def log_time(time: Array) -> Array:
    """−inf at time 0, which stands for the very start of life: there S is 1, also for a law that reaches below 0."""
    with np.errstate(divide="ignore"):
        return np.log(time)


def mean_weight(data: LifeData) -> float:
    """Of a unit. The weights are used divided by it, so that their scale affects no search and no posterior."""
    return 1.0 if data.weight is None else float((data.count / data.count.sum()) @ data.weight)


def weighted_count(data: LifeData) -> Array:
    return data.count if data.weight is None else data.count * (data.weight / mean_weight(data))
