"""A test statistic that is referred to the chi-squared distribution."""

from typing import NamedTuple

import numpy as np

from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array
from lifeapp.numerics.tolerances.nonparametric import SINGULAR


class ChiSquared(NamedTuple):
    chisq: float
    df: int

    @property
    def p(self) -> float:
        return float(special.chdtrc(self.df, self.chisq))

    def to_dict(self) -> dict[str, float]:
        return {"chisq": self.chisq, "df": self.df, "p": self.p}


class Adjusted(NamedTuple):
    """A statistic with a p-value that allows for small samples."""

    chisq: float
    df: int
    p: float


Test = ChiSquared | Adjusted


def quadratic_test(score: Array, variance: Array, size: float | None = None) -> ChiSquared | None:
    """UᵀV⁻U, with the rank of V as its degrees of freedom; None if that is 0.

    Where V is a difference, `size` is that of its terms, so that what rounding leaves of them counts as 0.
    """
    if len(score) == 1:
        only = variance.item()
        return ChiSquared(score.item() ** 2 / only, 1) if only > SINGULAR * max(size or 0.0, 0.0) else None
    values, axes = np.linalg.eigh(variance)
    informative = values > SINGULAR * max(values.max() if size is None else size, 0.0)
    if not informative.any():
        return None
    return ChiSquared(float(np.sum((score @ axes[:, informative]) ** 2 / values[informative])), int(informative.sum()))
