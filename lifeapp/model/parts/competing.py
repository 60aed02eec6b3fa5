"""Independent failure modes, or competing risks: the first to occur ends the unit, so H = Σ H_j.

A failure of mode j has the density h_j·S, and one of unknown mode Σ h_j·S.

Source: Prentice et al. (1978).
"""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from lifeapp.model.batch import MODE, NO_COVARIATES, UNKNOWN_MODE, Covariates
from lifeapp.model.law import Hazards, Law, Start, widened
from lifeapp.model.parameters import Point
from lifeapp.model.parts.component import Component
from lifeapp.model.search.sample import Axes, Sample
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow
from lifeapp.numerics.logspace import log_cumulative_of, log_difference, log_probability, log_sum
from lifeapp.numerics.quadrature import legendre_nodes, unit_nodes
from lifeapp.numerics.roots import solve_rising

# A short quadrature of a mode's share of an interval is kept if it gives two known integrals this well. Where a search
# passes to the long one, the jump is then too small to upset its differences.
QUICK_INCIDENCE = 1e-11


def _where(chosen: Array, values: Real) -> Values:
    return np.broadcast_to(values, chosen.shape)[chosen]


def _log_total(logs: Sequence[Values]) -> Values:
    """log Σ exp, with one logarithm however many terms there are."""
    if len(logs) == 2:
        return log_sum(*logs)
    largest = functools.reduce(np.maximum, logs)
    shift = np.where(np.isfinite(largest), largest, 0.0)
    return shift + np.log(sum(np.exp(each - shift) for each in logs))


class Competing(Law):
    """Given the covariate `MODE`, hazards and probabilities are those of failing by that mode, among all the others."""

    def __init__(self, modes: Sequence[Component]) -> None:
        self.modes = modes
        self.parameters = tuple(parameter for mode in modes for parameter in mode.parameters)

    def hazards(self, log_time: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Hazards:
        each = [mode.hazards(log_time, point, covariates) for mode in self.modes]
        log_rates = [log_cumulative + log_slope for log_cumulative, log_slope in each]
        log_cumulative, log_rate = _log_total([hazards.log_cumulative for hazards in each]), _log_total(log_rates)
        for code, own in enumerate(log_rates if MODE in covariates else ()):
            log_rate = np.where(covariates[MODE] == code, own, log_rate)
        return Hazards(log_cumulative, np.where(log_cumulative == -np.inf, 0.0, log_rate - log_cumulative))

    def log_time_at(self, log_cumulative: Real, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        covariates = {name: values for name, values in covariates.items() if name != MODE}
        # At the root no mode has more than all of H, and one has at least its even share.
        low, high = (
            functools.reduce(np.minimum, [mode.log_time_at(target, point, covariates) for mode in self.modes])
            for target in (log_cumulative - np.log(len(self.modes)), log_cumulative)
        )
        # Where every mode levels off below its even share, H never gets there.
        is_reached = low < np.inf
        low = np.where(is_reached, low, 0.0)
        log_time = solve_rising(lambda log_time: self.hazards(log_time, point, covariates), log_cumulative, low, high)
        return np.where(is_reached, log_time, np.inf)

    def log_interval_probability(
        self, log_lower: Real, log_upper: Real, point: Point, covariates: Covariates
    ) -> Values:
        log_chance = super().log_interval_probability(log_lower, log_upper, point, covariates)
        codes = np.asarray(covariates.get(MODE, UNKNOWN_MODE))
        if (codes == UNKNOWN_MODE).all():
            return log_chance
        with ignoring_overflow():  # Intervals from 0 have no finite nodes, and are left to the slower rule.
            quick, settled = self._by_gauss(log_lower, log_upper, point, covariates, log_chance)
        log_chance = np.where(codes == UNKNOWN_MODE, log_chance, quick)
        for code in range(len(self.modes)):
            if (left := (codes == code) & ~settled).any():
                at = ({name: _where(left, each) for name, each in given.items()} for given in (point, covariates))
                log_chance[left] = self._log_incidence(code, _where(left, log_lower), _where(left, log_upper), *at)
        return log_chance

    def _by_gauss(
        self, log_lower: Real, log_upper: Real, point: Point, covariates: Covariates, log_whole: Values
    ) -> tuple[Values, Values]:
        """log ∫ h_j·S dt by Gauss's rule in log t, and whether the rule also gives the known ∫ h·S dt and ∫ h_j dt."""
        half, chosen = (log_upper - log_lower) / 2, [covariates[MODE] == code for code in range(len(self.modes))]
        own, whole, gained = 0.0, 0.0, 0.0
        for node, weight in zip(*legendre_nodes(), strict=True):
            each = [mode.hazards(log_lower + half * (1 + node), point, covariates) for mode in self.modes]
            rates = [np.exp(log_cumulative + log_slope) for log_cumulative, log_slope in each]
            survival = weight * np.exp(-sum(np.exp(hazards.log_cumulative) for hazards in each))
            rate = np.select(chosen, rates)
            own, whole, gained = own + rate * survival, whole + sum(rates) * survival, gained + rate * weight
        before, after = (
            np.exp(np.select(chosen, [mode.hazards(end, point, covariates).log_cumulative for mode in self.modes]))
            for end in (log_lower, log_upper)
        )
        error = np.abs(np.log(half * whole) - log_whole) + np.abs(half * gained / (after - before) - 1)
        return np.log(half * own), (error < QUICK_INCIDENCE) & (own > 0)

    def _log_incidence(
        self, code: int, log_lower: Real, log_upper: Real, point: Point, covariates: Covariates
    ) -> Values:
        """log ∫ f_j·Π S_k dt over the other modes k, with nodes spread over the mode's own probability."""
        mode, (log_u, log_weights) = self.modes[code], unit_nodes()
        lower, upper = (mode.log_cumulative_hazard(np.exp(end), point, covariates) for end in (log_lower, log_upper))
        log_chance = log_probability(log_difference(upper, lower))
        log_failed = np.asarray(log_chance)[..., None] + log_u
        gained = log_cumulative_of(log_failed, np.log(-np.expm1(log_failed)))
        point, covariates = widened(point), widened(covariates)
        log_time = mode.log_time_at(np.logaddexp(np.asarray(lower)[..., None], gained), point, covariates)
        others = sum(np.exp(each.hazards(log_time, point, covariates)[0]) for each in self.modes if each is not mode)
        least = np.nan_to_num(np.min(others, axis=-1))
        return log_chance - np.exp(lower) - least + np.log(np.exp(least[..., None] - others) @ np.exp(log_weights))

    def marks(self, rng: "np.random.Generator", time: Real, point: Point, covariates: Covariates) -> Covariates:
        """A failure at t is of mode j with probability h_j(t) / h(t)."""
        log_hazards = np.array([mode.log_hazard(time, point, covariates) for mode in self.modes])
        with ignoring_overflow():
            below = np.cumsum(special.softmax(log_hazards, axis=0), axis=0)[:-1]
        return {MODE: (rng.random(np.shape(time)) > below).sum(axis=0).astype(float)}

    def point_under(self, point: Point, covariates: Covariates) -> Point:
        return functools.reduce(lambda moved, mode: mode.point_under(moved, covariates), self.modes, point)

    @property
    def has_heavy_tail(self) -> bool:
        return all(mode.has_heavy_tail for mode in self.modes)

    def log_tail_index(self, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        with ignoring_overflow():
            return functools.reduce(np.logaddexp, [mode.log_tail_index(point, covariates) for mode in self.modes])

    def components(self, sample: Sample) -> list[tuple[Law, Real]]:
        """Each mode's own failures, and an even share of those of unknown mode."""
        codes = sample.covariates.get(MODE, UNKNOWN_MODE)
        unknown = (codes == UNKNOWN_MODE) / len(self.modes)
        return [(mode, (codes == code) + unknown) for code, mode in enumerate(self.modes)]

    def axes(self, sample: Sample) -> Axes:
        each = [mode.axes(sample.counting(share)) for mode, share in self.components(sample)]
        return lambda point, sets: (axis for axes in each for axis in axes(point, sets))

    def starts(self, sample: Sample) -> list[Start]:
        each = [mode.starts(sample.counting(share)) for mode, share in self.components(sample)]
        together = itertools.zip_longest(*each, fillvalue={})
        return [{name: z for start in starts for name, z in start.items()} for starts in together]
