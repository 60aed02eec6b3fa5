"""The estimates of a batch, filled in from many posteriors at a time or from one."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from lifeapp.bayes.batched.samples import Samples, weighted_quantiles
from lifeapp.bayes.methods.conjugate import GammaMixture
from lifeapp.bayes.posterior import Posterior
from lifeapp.bayes.priors.joint import JointPrior
from lifeapp.bayes.summaries.losses import Belief, Loss, Tilt
from lifeapp.bayes.summaries.marginal import Marginal
from lifeapp.bayes.summaries.tilted import Tilted, support_of
from lifeapp.model.quantities import Quantity, log_size
from lifeapp.numerics.arrays import Array

_PENDING = ""


class BatchEstimates:
    """`estimates` is (quantities, losses, data sets), and each of `intervals` (quantities, data sets, 2).

    What does not exist is NaN, as is everything where `status` is not "ok". An open limit is infinite.
    `mles` is (quantities, data sets), for balanced losses.
    """

    def __init__(
        self,
        prior: JointPrior,
        quantities: Sequence[Quantity],
        losses: Sequence[Loss],
        level: float,
        intervals: Sequence[str],
        size: int,
    ) -> None:
        self._prior, self.quantities, self.losses, self._level = prior, quantities, losses, level
        self.closed_form: GammaMixture | None = None
        self.status = np.full(size, _PENDING, "U10")
        self.estimates = np.full((len(quantities), len(losses), size), np.nan)
        self.intervals = {method: np.full((len(quantities), size, 2), np.nan) for method in intervals}
        self.needs_quantiles = bool(intervals) or not all(loss.tilts for loss in losses)
        self.mles = np.full((len(quantities), size), np.nan)
        is_signed = np.array([support_of(quantity, prior)[0] < 0 for quantity in quantities], bool)
        self._possible = ~np.outer(is_signed, [loss.definition.judges_ratios for loss in losses])

    def copy(self, losses: Sequence[Loss], intervals: Sequence[str]) -> "BatchEstimates":
        """With some of its losses and intervals, for another method to start from."""
        copy = BatchEstimates(self._prior, self.quantities, losses, self._level, intervals, len(self.status))
        copy.closed_form, copy.status, copy.mles = self.closed_form, self.status.copy(), self.mles
        copy.estimates[:] = self.estimates[:, [self.losses.index(loss) for loss in losses]]
        copy.intervals = {method: self.intervals[method].copy() for method in intervals}
        return copy

    @property
    def pending(self) -> Array:
        return self.status == _PENDING

    def clear(self, sets: Array | int, status: str = _PENDING) -> None:
        self.status[sets], self.estimates[:, :, sets] = status, np.nan
        for ends in self.intervals.values():
            ends[:, sets] = np.nan

    def enter_posterior(self, index: int, posterior: Posterior) -> None:
        self.status[index] = posterior.status
        for row, quantity in enumerate(self.quantities if posterior.status == "ok" else ()):
            summary = posterior.summary_of(quantity)
            self.estimates[row, :, index] = [summary.estimate(loss).value for loss in self.losses]
            for method, ends in self.intervals.items():
                lower, upper = summary.interval(method, self._level)
                ends[row, index] = -np.inf if lower is None else lower, np.inf if upper is None else upper

    def enter(self, sets: Array, samples: Samples, wanted: Array | None = None) -> None:
        """A data set stays pending unless its points can be trusted for every estimate, or every `wanted` one."""
        wanted = self._possible if wanted is None else wanted
        trusted = np.isfinite(samples.weights.sum(axis=1)) & samples.sound
        for row, quantity in enumerate(self.quantities):
            own = self._by_branch(samples) if quantity.parameter in self._prior.discrete else samples
            u = np.broadcast_to(quantity.unconstrained(own.points), own.weights.shape)
            belief, mles = self._belief(quantity, sets, own, u, trusted), self.mles[row, sets]
            for column in np.flatnonzero(wanted[row]).tolist():
                estimates = self.losses[column].estimate(belief, mles)
                self.estimates[row, column, sets] = np.where(np.isfinite(estimates), estimates, np.nan)
            if self.intervals:
                self._enter_intervals(row, sets[trusted], own.weights[trusted], u[trusted])
            if quantity.scale == "positive" and not quantity.parameter:
                self.estimates[row, :, sets[np.vecdot(own.weights, u == np.inf) > 0.5]] = np.nan
        self.status[sets] = "ok"
        self.clear(sets[~trusted])

    def _by_branch(self, samples: Samples) -> Samples:
        """One point for each branch, which is all that a discrete parameter needs."""
        if samples.probe is None:
            return samples
        branches = self._prior.branches
        shares = samples.weights.reshape(len(samples.weights), branches, -1).sum(axis=2)
        return Samples(self._prior.held(np.arange(branches)), np.log(shares))

    def _belief(self, quantity: Quantity, sets: Array, samples: Samples, u: Array, trusted: Array) -> Belief:
        """Asking it for a mean sets `trusted` to false for the data sets whose points cannot give that mean."""
        values, log_sizes = quantity.natural(u), log_size(quantity.scale, u)

        @cache
        def mean(tilt: Tilt) -> Array:
            tilted = Tilted(quantity, tilt, self._prior)
            exact = tilted.exactly(self.closed_form and self.closed_form[sets])
            if exact is not None:
                return np.where(exact < np.inf, tilt.undo(exact), np.nan)
            means, settled = samples.mean(tilted, values, log_sizes)
            trusted[~settled] = False
            return means

        return Belief(mean, lambda share: self._quantiles(quantity, samples.weights, u, np.array([share]))[:, 0])

    def _quantiles(self, quantity: Quantity, weights: Array, u: Array, shares: Array) -> Array:
        discrete = quantity.parameter in self._prior.discrete or not self._prior.continuous
        sign = -1 if quantity.scale == "survival" else 1
        return quantity.natural(sign * weighted_quantiles(sign * u, weights, shares, discrete))

    def _enter_intervals(self, row: int, sets: Array, weights: Array, u: Array) -> None:
        quantity, prior = self.quantities[row], self._prior
        if "equal_tailed" in self.intervals:
            shares = np.array([1 - self._level, 1 + self._level]) / 2
            self.intervals["equal_tailed"][row, sets] = self._quantiles(quantity, weights, u, shares)
        for index, values, own in zip(sets, u, weights, strict=True) if "hpd" in self.intervals else ():
            marginal = Marginal(values, own, quantity.scale, support_of(quantity, prior), prior.branches)
            self.intervals["hpd"][row, index] = marginal.shortest(self._level)
