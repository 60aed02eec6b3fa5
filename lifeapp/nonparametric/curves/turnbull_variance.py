"""The variance of Turnbull's estimate, from the observed information of its levels between the drops.

A row adds count·(e_lower − e_upper)(e_lower − e_upper)ᵀ / (S(lower) − S(upper))², where e picks the level at that
end, and delayed entry takes count/S(entry)² from its own level. With exact times this is Greenwood's variance.

Source: Turnbull (1976).
"""

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.nonparametric.curves.empirical import Empirical
from lifeapp.nonparametric.ties import with_ties
from lifeapp.numerics.arrays import Array

# Of more levels only this many are free, and those between follow them in proportion. That keeps the matrix small, and
# loses only the variance within a five-hundredth of the drops.
_MOST_FREE = 500


def row_levels(data: LifeData, steps: Empirical) -> tuple[Array, Array, Array]:
    """The levels 1, S₁, S₂, … and 0, and the places among them of each row's lower and upper end."""
    levels = np.concatenate([[1.0], steps.survival, [0.0]])
    lower, upper = (np.searchsorted(steps.times, end, side="right") for end in (data.lower, data.upper))
    lower = np.where(data.is_exact, np.searchsorted(steps.times, data.lower), lower)
    return levels, lower, np.where(data.is_survivor, len(levels) - 1, upper)


def turnbull_log_variance(data: LifeData, steps: Empirical) -> Array | None:
    """That of log S after each drop. None where the information is singular."""
    from scipy import sparse

    data = with_ties(data.select(data.count > 0))
    levels, lower, upper = row_levels(data, steps)
    living = int(np.count_nonzero(steps.survival))
    if not living or (levels[lower] <= levels[upper]).any():
        return None
    free = np.unique(np.linspace(0, living, min(living, _MOST_FREE) + 1).round().astype(int))
    # Each level as a mean of the free ones on either side. The first is 1, and those after the last are 0.
    place = np.interp(-levels[: living + 1], -levels[free], np.arange(len(free)))
    below, share, own = place.astype(int), place % 1, np.arange(living + 1)
    entries = np.append(1 - share, share), (np.tile(own, 2), np.append(below, below + 1))
    follows = sparse.csr_array(entries, shape=(len(levels), len(free) + 1))[:, 1:-1]

    def squares(gradient: sparse.csr_array, probability: Array) -> Array:
        return np.asarray((gradient.T @ gradient.multiply((data.count / probability**2)[:, None])).toarray())

    information = squares(follows[lower] - follows[upper], levels[lower] - levels[upper])
    if data.entry is not None:
        entered = np.searchsorted(steps.times, data.entry, side="right")
        information -= squares(follows[entered], levels[entered])
    try:
        root = np.linalg.inv(np.linalg.cholesky(information))
    except np.linalg.LinAlgError:
        return None
    variance = np.interp(place[1:], np.arange(len(free)), np.append(0.0, (root**2).sum(axis=0)))
    return np.append(variance / steps.survival[:living] ** 2, np.full(len(steps.times) - living, np.inf))
