"""What is estimated from each replicate of a chunk, and what is kept of it."""

import contextlib
import functools
from typing import NamedTuple

import numpy as np

from lifeapp.bayes.batched import BatchEstimates, BatchPosteriors
from lifeapp.bayes.settings import CREDIBLE_METHODS, Method
from lifeapp.classical.intervals.bootstrap import Bootstrap, refits
from lifeapp.classical.intervals.methods import likelihood_limits
from lifeapp.classical.intervals.wald import natural_limits, transformed_limits, wald_limits
from lifeapp.classical.maximum.maximise import Maxima, maximise
from lifeapp.classical.spacings import maximise_spacings
from lifeapp.errors import InputError
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.plans.experiment import simulate_batch
from lifeapp.numerics.arrays import Array
from lifeapp.planning.study.chunks import Chunk, Purpose, seeds_of, simulate_chunk
from lifeapp.planning.study.definition import Study
from lifeapp.planning.study.performance import SUMS, interval_sums
from lifeapp.planning.study.prediction import PredictionBounds


class Tally(NamedTuple):
    """What is kept of a chunk.

    `estimates` is (quantities, estimators, replicates), NaN where missing. `missing` counts the replicates without
    a maximum, on a boundary and without a posterior. `intervals` is (quantities, methods at each level, sums), and
    `predictions` is (ranks, kinds of bounds at each level, sums).
    """

    estimates: Array
    missing: Array
    intervals: Array
    predictions: Array


class _Limits(NamedTuple):
    """Natural limits shaped (quantities, replicates, 2), and which intervals have an open limit."""

    ends: Array
    is_open: Array

    @staticmethod
    def of(ends: Array) -> "_Limits":
        return _Limits(ends, np.isinf(ends[..., 0]) | np.isinf(ends[..., 1]))


def run_chunk(study: Study, chunk: Chunk) -> Tally:
    study = study.as_run_in(chunk.cell)
    replicates = _Replicates(study, chunk)
    maxima, truth = replicates.maxima, study.true_values(chunk.cell)[:, None]
    posteriors = [replicates.bayes(method, study.level) for method in study.bayes_methods]
    fits = (maxima, replicates.spacings) if study.settings.spacings else (maxima,)
    classical = [[quantity.natural(fit.unconstrained(quantity)) for fit in fits] for quantity in replicates.quantities]
    estimates = np.concatenate([np.array(classical), *(each.estimates for each in posteriors)], axis=1)
    sums = [
        interval_sums(*replicates.limits(method, level), truth) for level in study.levels for method in study.methods
    ]
    intervals = np.reshape(sums, (len(sums), len(truth), SUMS)).swapaxes(0, 1)
    without_posterior = (posteriors[0].status != "ok").sum() if posteriors else 0
    missing = np.array([(maxima.status == "none").sum(), (maxima.status == "boundary").sum(), without_posterior])
    predictions = replicates.predictions() if study.ranks else np.zeros((0, 0, SUMS))
    return Tally(np.where(np.isfinite(estimates), estimates, np.nan), missing, intervals, predictions)


class _Replicates:
    """A chunk's samples. What serves several levels or intervals is computed once."""

    def __init__(self, study: Study, chunk: Chunk) -> None:
        self._study, self._chunk = study, chunk
        self._posteriors: dict[float, BatchPosteriors] = {}
        self._estimates: dict[tuple[str, float], BatchEstimates] = {}
        self._bounds = PredictionBounds(study, chunk) if study.ranks else None
        self.batch, self.quantities = simulate_chunk(study, chunk), list(study.targets.values())
        self.maxima: Maxima = maximise(Likelihood(self.batch, study.model))
        self.maxima.status[self.batch.failures == 0] = "none"

    @functools.cached_property
    def spacings(self) -> Maxima:
        return maximise_spacings(self.batch, self._study.model)

    def _integrated(self, level: float) -> BatchPosteriors:
        study = self._study
        assert study.bayes is not None
        if level not in self._posteriors:
            credible = [each for each in study.methods if each in CREDIBLE_METHODS]
            seeds = seeds_of(study, Purpose.POSTERIOR, self._chunk)
            predict = self._bounds.enter if self._bounds and level == study.level else None
            self._posteriors[level] = BatchPosteriors(
                self.batch, study.model, study.bayes, self.quantities, level, seeds, credible, self.maxima, predict
            )
        return self._posteriors[level]

    def bayes(self, method: Method, level: float) -> BatchEstimates:
        study = self._study
        if (method, level) not in self._estimates:
            credible = [each for each in study.methods if each in CREDIBLE_METHODS and method == study.bayes_methods[0]]
            independence = study.settings.sampler == "independence"
            posteriors = self._integrated(level)
            self._estimates[method, level] = posteriors.by(method, study.losses_under(method), credible, independence)
        return self._estimates[method, level]

    def predictions(self) -> Array:
        assert self._bounds is not None
        for replicate in self._integrated(self._study.level).left_alone:
            self._bounds.enter_alone(self.batch, replicate)
        return self._bounds.sums()

    def limits(self, method: str, level: float) -> _Limits:
        if method in CREDIBLE_METHODS:
            return _Limits.of(self.bayes(self._study.bayes_methods[0], level).intervals[method])
        method, _, estimator = method.partition(":")
        maxima = self.spacings if estimator else self.maxima
        if method in ("wald", "transformed"):
            rule = wald_limits if method == "wald" else transformed_limits
            return _Limits.of(np.array([rule(maxima, quantity, level) for quantity in self.quantities]))
        if method == "bootstrap":
            free = self._bootstrap[self._study.levels.index(level)]
        else:
            free = likelihood_limits(maxima, self.quantities, method, level)
        ends = np.array([natural_limits(each, pairs) for each, pairs in zip(self.quantities, free, strict=True)])
        return _Limits(ends, (np.isinf(free) | np.isinf(ends)).any(axis=-1))

    @functools.cached_property
    def _bootstrap(self) -> Array:
        """Unconstrained limits, shaped (levels, quantities, replicates, 2)."""
        study, maxima, seeds = self._study, self.maxima, seeds_of(self._study, Purpose.BOOTSTRAP, self._chunk)
        ends = np.full((len(study.levels), len(self.quantities), len(seeds), 2), np.nan)
        for replicate in np.flatnonzero(maxima.status == "ok"):
            point = {name: value[replicate, 0] if np.ndim(value) else value for name, value in maxima.point.items()}
            sampler = functools.partial(
                simulate_batch, study.model, point, study.plan(self._chunk.cell), arms=study.arms
            )
            # A wild fit can give lifetimes beyond floating point. That replicate then counts as having no interval.
            with contextlib.suppress(InputError):
                resampled = Bootstrap(
                    refits(sampler, study.model, study.settings.bootstrap_samples, int(seeds[replicate]))
                )
                ends[:, :, replicate] = [resampled.limits(self.quantities, level) for level in study.levels]
        return ends
