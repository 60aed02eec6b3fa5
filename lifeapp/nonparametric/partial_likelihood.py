"""Cox's partial likelihood with Efron's rule for ties, and its derivatives.

With r = exp(x·β), S the sum of r over the units at risk and D its sum over the d units that fail at a time,

    log L = Σ_failures x·β − Σ_times Σ_{l=0}^{d−1} log(S − (l/d)·D).

A row with a count is that many tied units. The information is gathered row by row, as Xᵀ diag(w) X less products of
the risk sets' sums, so that no array is larger than rows × coefficients.

Source: Cox (1972); Efron (1977).
"""

import numpy as np

from lifeapp.nonparametric.risk_sets import RiskSets
from lifeapp.numerics.arrays import Array

# Efron's terms are summed in blocks that grow by this factor, counted from the last failure of a tie, where the terms
# change fastest. A block's two-point Gauss rule is exact up to ties of 100, and errs by under 1e-8 beyond.
_BLOCK_GROWTH = 1.02
# The information divides by the square of a risk set's sum, and multiplies by counts; neither may overflow.
_LEAST_RISK = 1e-130


def efron_terms(failed: Array) -> tuple[Array, Array, Array]:
    """For each term of the sums over l: the index of its time, l/d, and its weight."""
    if failed.max() == 1:
        return np.arange(len(failed)), 0 * failed, failed
    steps = np.log(failed.max() + 1) / np.log(_BLOCK_GROWTH) + 2
    edges = np.unique(np.floor(_BLOCK_GROWTH ** np.arange(steps)))
    blocks = np.searchsorted(edges, failed, side="right")
    time = np.repeat(np.arange(len(failed)), blocks)
    block = np.arange(len(time)) - np.repeat(np.cumsum(blocks) - blocks, blocks)
    size = np.minimum(edges[block + 1], failed[time] + 1) - edges[block]
    middle, reach = edges[block] + (size - 1) / 2, np.sqrt((size**2 - 1) / 12)
    pair = size > 1
    time, left = np.append(time, time[pair]), np.append(middle - reach, (middle + reach)[pair])
    weight = np.where(pair, size / 2, size)
    return time, 1 - left / failed[time], np.append(weight, weight[pair])


class PartialLikelihood:
    """`x` is shaped (coefficients, rows)."""

    def __init__(self, sets: RiskSets, x: Array) -> None:
        self.sets, self.x = sets, x
        self.time, self.fraction, self.weight = efron_terms(sets.failed)
        self.has_ties = bool(self.fraction.any())

    def at(self, beta: Array) -> "Expansion":
        return Expansion(self, beta)

    def by_time(self, terms: Array) -> Array:
        return np.bincount(self.time, self.weight * terms, len(self.sets.times))


class Expansion:
    """The log partial likelihood at one β; NaN where the hazards differ by more than floats can hold.

    `derivatives` weights each failure time by `g`. With g = 1 they are the usual ones. For the coefficients
    of x·g(t), the score takes g, and the information g against β and g² against themselves.
    """

    def __init__(self, likelihood: PartialLikelihood, beta: Array) -> None:
        self.likelihood, self.beta, sets, time = likelihood, beta, likelihood.sets, likelihood.time
        predictor = beta @ likelihood.x
        predictor -= predictor.max()
        self._risk = np.exp(predictor)
        at_risk, failed = sets.sum_at_risk(self._risk), sets.sum_failed(self._risk)
        # Under delayed entry a risk set's sum is a difference, which rounding may take below its own failures' part.
        self._denominator = np.maximum(at_risk, failed)[time] - likelihood.fraction * failed[time]
        self.loglik = np.nan
        if self._denominator.min() > _LEAST_RISK:
            self.loglik = float(sets.failures @ predictor - likelihood.weight @ np.log(self._denominator))

    def derivatives(self, *weights: Array) -> list[tuple[Array, Array]]:
        """The score and the information for each g."""
        likelihood, sets, x = self.likelihood, self.likelihood.sets, self.likelihood.x
        inverse, risks = 1 / self._denominator, self._risk * x
        at_risk = np.ascontiguousarray(sets.sum_at_risk(risks))
        hazard, c0 = likelihood.by_time(inverse), likelihood.by_time(inverse**2)
        if likelihood.has_ties:
            failed, share = sets.sum_failed(risks), likelihood.fraction * inverse
            spared, c1, c2 = (likelihood.by_time(terms) for terms in (share, share * inverse, share**2))
        summed = []
        for g in weights:
            exposure, means = sets.while_at_risk(g * hazard), (at_risk * (g * c0)) @ at_risk.T
            if likelihood.has_ties:
                cross = (at_risk * (g * c1)) @ failed.T
                exposure -= sets.on_failing(g * spared)
                means += (failed * (g * c2)) @ failed.T - cross - cross.T
            expected = self._risk * exposure
            summed.append((x @ (sets.on_failing(g) - expected), (x * expected) @ x.T - means))
        return summed
