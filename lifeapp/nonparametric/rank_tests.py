"""The log-rank test and Peto's, as R's survdiff gives them with rho 0 and 1.

At each failure time a group with the share p of the n units at risk expects d·p of the d failures, with the
hypergeometric covariance d(n − d)/(n − 1) × (diag p − ppᵀ). The statistic sums observed less expected over the times,
weighted by S(t−)^rho, with S the pooled Kaplan–Meier estimate. Delayed entry changes only the risk sets.
With strata, the sums run over each stratum's own risk sets, and S is its own. With related rows, the variance is
the sum of squares of each cluster's part of the statistic, as in the robust score test of R's coxph.

Source: Peto and Peto (1972); Harrington and Fleming (1982).
"""

from typing import NamedTuple

import numpy as np

from lifeapp.nonparametric.chi_squared import ChiSquared, quadratic_test
from lifeapp.nonparametric.grouping import Grouping
from lifeapp.nonparametric.risk_sets import RiskSets, in_order_of_failure
from lifeapp.numerics.arrays import Array


class RankTests(NamedTuple):
    """A test is None where no failure found two groups at risk. `expected` are the log-rank test's failures."""

    logrank: ChiSquared | None
    peto: ChiSquared | None
    expected: Array


def rank_tests(groups: Grouping, strata: Array | None = None) -> RankTests:
    sets, size = RiskSets(in_order_of_failure(groups.data), strata), len(groups.labels)
    shares = np.array([sets.sum_at_risk(groups.codes == code) / sets.at_risk for code in range(size)])
    spread = sets.failed * (sets.at_risk - sets.failed) / np.maximum(sets.at_risk - 1, 1)

    def test(weight: Array) -> ChiSquared | None:
        observed = np.bincount(groups.codes, sets.on_failing(weight), size)
        weighted = shares * (weight**2 * spread)
        totals = weighted.sum(axis=1)
        variance = np.diag(totals) - weighted @ shares.T
        if groups.data.clusters is not None:
            variance = _robust_variance(groups, sets, shares, weight)
        return quadratic_test(observed - shares @ (weight * sets.failed), variance, totals.max())

    return RankTests(test(np.ones(len(sets.times))), test(sets.survival_before), shares @ sets.failed)


def _robust_variance(groups: Grouping, sets: RiskSets, shares: Array, weight: Array) -> Array:
    assert groups.data.clusters is not None
    hazard = weight * sets.failed / sets.at_risk
    surprise = sets.on_failing(weight) - sets.while_at_risk(hazard)
    parts = []
    for code, share in enumerate(shares):
        pooled = sets.on_failing(weight * share) - sets.while_at_risk(hazard * share)
        parts.append(np.bincount(groups.data.clusters, (groups.codes == code) * surprise - pooled))
    return np.asarray(np.array(parts) @ np.transpose(parts))
