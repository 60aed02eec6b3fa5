"""A life table for inspection data with staggered entry: a constant hazard in each of a few bins of age.

Turnbull's estimate is known to fall far too early on such data. A unit found failed at its first inspection has an
interval that starts at its entry, so the likelihood gains by piling mass between two early entries, where few units
can contradict it. Bins that each hold many failures leave no room for that.

With A and B a row's time in each bin before and within its interval, the log-likelihood of the hazards λ is
Σ −A·λ + log(1 − exp(−B·λ)), with log λ in place of the last term for an exact failure. It is concave, and is maximised
by EM, with the failures as the first events of Poisson processes.

Source: Carstensen (1996), for the model.
"""

from itertools import pairwise

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.model.rows import weighted_count
from lifeapp.numerics.arrays import Array

# EM creeps, so the life table's steps must be this small for the three digits that are shown to have settled.
LIFE_TABLE_CONVERGED = 1e-8
# The bins grow as the cube root of the failures, as a histogram's should, until a plot gains nothing from more.
_MOST_BINS = 25


def _edges(data: LifeData, origin: float) -> Array:
    """Ends of the failures' intervals, with about as many such ends between each two."""
    failed = ~data.is_survivor
    ends, place = np.unique(np.append(data.lower[failed], data.upper[failed]), return_inverse=True)
    shares = np.cumsum(np.bincount(place, np.tile(data.count[failed], 2))) / (2 * data.failures)
    bins = min(int(2 * data.failures ** (1 / 3)), _MOST_BINS)
    return np.unique([origin, *ends[np.searchsorted(shares, np.arange(1, bins) / bins)], ends[-1]])


def life_table(data: LifeData) -> tuple[Array, Array]:
    """The bins' edges from the first entry on, and reliability at the end of each bin. Every row must hold units."""
    assert data.entry is not None
    edges = _edges(data, data.entry.min())
    bins = list(pairwise(edges))
    units = weighted_count(data)
    exposure = np.array([units @ (data.last_seen.clip(*each) - data.entry.clip(*each)) for each in bins])
    exact = np.bincount(np.searchsorted(edges, data.upper[data.is_exact]) - 1, units[data.is_exact], len(bins))
    spans, place = np.unique(np.column_stack([data.lower, data.upper])[data.is_interval], axis=0, return_inverse=True)
    count = np.bincount(place.ravel(), units[data.is_interval])
    within = np.column_stack([np.diff(spans.clip(*each))[:, 0] for each in bins])

    hazard, widths = np.full(len(bins), data.failures / exposure.sum()), np.diff(edges)
    survival = np.ones(len(bins))
    for _ in range(int(np.clip(1e9 / within.size, 100, 5_000))):
        expected = exact + hazard * (count / -np.expm1(-within @ hazard) @ within)
        hazard = expected / exposure
        previous, survival = survival, np.exp(-np.cumsum(hazard * widths))
        if np.abs(survival - previous).max() < LIFE_TABLE_CONVERGED:
            break
    return edges, survival
