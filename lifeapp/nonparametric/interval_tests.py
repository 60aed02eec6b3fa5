"""The log-rank test and Peto's for inspection data, as permutation tests of a score for each unit.

With S Turnbull's estimate for all groups together, a unit that failed in (l, r] has the log-rank score
(S(l)·log S(l) − S(r)·log S(r)) / (S(l) − S(r)), and Peto's score S(l) + S(r) − 1. A group's statistic is the sum of its
scores about their mean. Its covariance is that under all ways of dealing the units to the groups, which supposes that
the groups were inspected alike. Each stratum has its own S, and the strata add their sums and covariances.

Source: Peto and Peto (1972).
"""

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.model.abilities import INTERVAL_TESTS
from lifeapp.nonparametric.chi_squared import quadratic_test
from lifeapp.nonparametric.curves.empirical import turnbull
from lifeapp.nonparametric.curves.turnbull_variance import row_levels
from lifeapp.nonparametric.grouping import Grouping, stratum_rows
from lifeapp.nonparametric.rank_tests import RankTests
from lifeapp.nonparametric.ties import with_ties
from lifeapp.numerics.arrays import Array, ratio_or_zero


def interval_tests(groups: Grouping, strata: Array | None = None) -> RankTests:
    INTERVAL_TESTS.require(groups.data)
    size = len(groups.labels)
    sums, covariances = np.zeros((2, size)), np.zeros((2, size, size))
    for rows in stratum_rows(strata):
        data, codes = groups.data.select(rows), groups.codes[rows]
        if not (data.failures and np.ptp(codes)):
            continue
        sizes, units = np.bincount(codes, data.count, size), data.count.sum()
        dealing = (np.diag(sizes) - np.outer(sizes, sizes) / units) / (units - 1)
        for test, scores in enumerate(_scores(with_ties(data))):
            centred = scores - data.count @ scores / units
            sums[test] += np.bincount(codes, data.count * centred, size)
            covariances[test] += data.count @ centred**2 * dealing
    logrank, peto = (quadratic_test(*pair, max(pair[1].max(), 1.0)) for pair in zip(sums, covariances, strict=True))
    return RankTests(logrank, peto, groups.failures - sums[0])


def _scores(data: LifeData) -> tuple[Array, Array]:
    levels, lower, upper = row_levels(data, turnbull(data))
    entropy = levels * np.log(np.where(levels > 0, levels, 1.0))
    logrank = ratio_or_zero(entropy[lower] - entropy[upper], levels[lower] - levels[upper])
    return logrank, levels[lower] + levels[upper] - 1
