"""Cox's partial likelihood with Efron's rule for ties, and its derivatives.

With r = exp(x·β), S the sum of r over the units at risk and D its sum over the d units that fail at a time,

    log L = Σ_failures x·β − Σ_times Σ_{l=0}^{d−1} log(S − (l/d)·D).

A row with a count is that many tied units. With weights, each of the d terms has the mean weight of the d failures, as
in R. Breslow's rule, which Fine and Gray's model takes, has l = 0 in every term.

The information is gathered row by row, as Xᵀ diag(w) X less products of the risk sets' sums, so that no array is
larger than rows × coefficients.

Source: Cox (1972); Efron (1977); R's coxph for the score residuals under Efron's rule.
"""

from functools import cached_property
from typing import NamedTuple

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

    def __init__(self, sets: RiskSets, x: Array, efron: bool = True) -> None:
        self.sets, self.x = sets, x
        tied = sets.tied if efron else np.ones(len(sets.times))
        self.time, self.fraction, terms = efron_terms(tied)
        self.weight = terms * (sets.failed / tied)[self.time]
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
        self.risk = np.exp(predictor)
        at_risk, failed = sets.sum_at_risk(self.risk), sets.sum_failed(self.risk)
        # Under delayed entry a risk set's sum is a difference, which rounding may take below its own failures' part.
        self._denominator = np.maximum(at_risk, failed)[time] - likelihood.fraction * failed[time]
        self.loglik = np.nan
        if self._denominator.min() > _LEAST_RISK:
            self.loglik = float(sets.failures @ predictor - likelihood.weight @ np.log(self._denominator))

    @cached_property
    def sums(self) -> "Sums":
        likelihood, sets = self.likelihood, self.likelihood.sets
        inverse, risks = 1 / self._denominator, self.risk * likelihood.x
        at_risk = np.ascontiguousarray(sets.sum_at_risk(risks))
        plain = at_risk, likelihood.by_time(inverse), likelihood.by_time(inverse**2)
        if not likelihood.has_ties:
            return Sums(*plain, None)
        share = likelihood.fraction * inverse
        spared, c1, c2 = (likelihood.by_time(terms) for terms in (share, share * inverse, share**2))
        return Sums(*plain, (sets.sum_failed(risks), spared, c1, c2))

    def _expected(self, g: Array) -> Array:
        """Each row's expected failures."""
        sets, sums = self.likelihood.sets, self.sums
        exposure = sets.while_at_risk(g * sums.hazard)
        if sums.ties:
            exposure -= sets.on_failing(g * sums.ties[1])
        return np.asarray(self.risk * exposure)

    def derivatives(self, *weights: Array) -> list[tuple[Array, Array]]:
        """The score and the information for each g."""
        sets, x, (at_risk, _, c0, ties) = self.likelihood.sets, self.likelihood.x, self.sums
        summed = []
        for g in weights:
            means = (at_risk * (g * c0)) @ at_risk.T
            if ties:
                failed, _, c1, c2 = ties
                cross = (at_risk * (g * c1)) @ failed.T
                means += (failed * (g * c2)) @ failed.T - cross - cross.T
            expected = self._expected(g)
            summed.append((x @ (sets.on_failing(g) - expected), (x * expected) @ x.T - means))
        return summed

    def residuals(self, g: Array) -> Array:
        """Each row's part of the score, ∫ g·(x − x̄) dM with M its failures less those expected. Shaped as `x` is."""
        sets, (at_risk, hazard, c0, ties) = self.likelihood.sets, self.sums
        mean, mean_hazard = at_risk * hazard, at_risk * c0
        residuals = self.likelihood.x * (sets.on_failing(g) - self._expected(g))
        if ties:
            failed, spared, c1, c2 = ties
            mean, mean_hazard = mean - failed * spared, mean_hazard - failed * c1
            residuals -= self.risk * sets.on_failing(g * (at_risk * c1 - failed * c2))
        residuals -= sets.on_failing(g * mean / sets.failed)
        return np.asarray(residuals + self.risk * sets.while_at_risk(g * mean_hazard))


class Sums(NamedTuple):
    """At each time. With Q = S − (l/d)·D: Σ r·x over the units at risk, and over l the sums of 1/Q and 1/Q².

    `ties` holds Σ r·x over the failures, and the sums of (l/d)/Q, (l/d)/Q² and (l/d)²/Q².
    """

    at_risk: Array
    hazard: Array
    c0: Array
    ties: tuple[Array, Array, Array, Array] | None
