"""Gray's test that groups have the same cumulative incidence of one mode, as in `cuminc` of R's cmprsk with rho 0.

In group k, with n at risk, survival S and incidence F, h = n/S(t−) estimates the units still followed, and
R = h·(1 − F(t−)) those of them that have not failed of the mode. The score is Σ (d_k − d·R_k/ΣR) over the times.

Its variance is that of its expansion in each group's two counting processes, under the pooled incidence
F₀ = Σ d/Σh. With a_jk = h_j·(1[j = k] − h_k/Σh), and c_jk(t) the sum of a_jk·dF₀/(1 − F₀(t−)) over the later times, a
failure of the mode in group k moves score j by (a_jk + (1 − (1 − F₀)/S_k)·c_jk)/h_k, and any other failure there by
−(1 − F₀)/S_k·c_jk/h_k. Ties get the hypergeometric factor. Strata add their scores and their variances.

Source: Gray (1988).
"""

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.model.abilities import GRAY
from lifeapp.nonparametric.chi_squared import ChiSquared, quadratic_test
from lifeapp.nonparametric.grouping import Grouping, stratum_rows
from lifeapp.nonparametric.risk_sets import RiskSets, in_order_of_failure, tie_factor
from lifeapp.numerics.arrays import Array, ratio_or_zero


def gray_test(groups: Grouping, mode: str, strata: Array | None = None) -> ChiSquared | None:
    """None where no failure of the mode found two groups at risk."""
    data, size = in_order_of_failure(groups.data), len(groups.labels)
    GRAY.require(data)
    score, variance = np.zeros(size), np.zeros((size, size))
    for rows in stratum_rows(strata):
        own_score, own_variance = _score(data if strata is None else data.select(rows), groups.codes[rows], size, mode)
        score, variance = score + own_score, variance + own_variance
    return quadratic_test(score, variance, max(float(variance.max()), 1.0))


def _score(data: LifeData, codes: Array, size: int, mode: str) -> tuple[Array, Array]:
    sets, members = RiskSets(data), codes == np.arange(size)[:, None]
    at_risk, failed = sets.sum_at_risk(members), sets.sum_failed(members)
    own = sets.sum_failed(members & (data.mode == mode))
    others, total = failed - own, own.sum(axis=0)
    survival = np.cumprod(1 - ratio_or_zero(failed, at_risk), axis=1)
    followed = ratio_or_zero(at_risk, np.hstack([np.ones((size, 1)), survival])[:, :-1])
    gains = ratio_or_zero(own, followed)
    spared = followed * (1 - np.cumsum(gains, axis=1) + gains)
    score = (own - total * spared / spared.sum(axis=0)).sum(axis=1)

    all_followed = followed.sum(axis=0)
    pooled_gains = total / all_followed
    pooled_spared = 1 - np.cumsum(pooled_gains)
    pooled_hazard = ratio_or_zero(pooled_gains, pooled_spared + pooled_gains)
    variance = np.zeros((size, size))
    for group in range(size):
        now = followed * ((np.arange(size) == group)[:, None] - followed[group] / all_followed)
        running = np.cumsum(now * pooled_hazard, axis=1)
        later = running[:, -1:] - running
        odds = ratio_or_zero(pooled_spared, survival[group])
        by_own, by_others = now + (1 - odds) * later, odds * later
        # The group's own number at risk, had all the groups shared its survival.
        alike = ratio_or_zero(all_followed * at_risk[group], followed[group])
        own_weight = tie_factor(total, alike) * ratio_or_zero(pooled_gains, followed[group])
        other_weight = tie_factor(others[group], at_risk[group]) * ratio_or_zero(others[group], followed[group] ** 2)
        variance += (by_own * own_weight) @ by_own.T + (by_others * other_weight) @ by_others.T
    return score, variance
