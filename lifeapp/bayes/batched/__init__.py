"""Bayes estimates for many simulated data sets at once.

The density, its peaks and the probe's verdict on what exists are those of a single analysis, run on all data sets in
one call. Only the points are simpler. A data set that they do not suit is left to `posterior_of`.
"""

from collections.abc import Callable, Sequence

import numpy as np

from lifeapp.bayes.batched import methods
from lifeapp.bayes.batched.importance import Frames, sizes
from lifeapp.bayes.batched.samples import Samples, groups
from lifeapp.bayes.batched.table import BatchEstimates
from lifeapp.bayes.inference import posterior_of_replicate
from lifeapp.bayes.methods.conjugate import gamma_mixture
from lifeapp.bayes.methods.target import Space
from lifeapp.bayes.priors.joint import JointPrior
from lifeapp.bayes.settings import BayesSettings, Method
from lifeapp.bayes.summaries.losses import Loss
from lifeapp.classical.maximum.maximise import Maxima, maximise
from lifeapp.model.batch import Batch
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.model import Model
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import Array, ignoring_overflow

__all__ = ["BatchEstimates", "BatchPosteriors", "estimate_batch"]


class BatchPosteriors:
    """The posteriors are integrated once, and every method starts from those integrals.

    Each data set has its own seed, and its numbers do not depend on the others. `intervals` names the credible
    intervals wanted. Lindley's approximation and balanced losses use the `maxima`, if they are at hand.
    `use_points` is given the data sets that have been integrated, some at a time, with their weighted points.
    """

    def __init__(
        self,
        batch: Batch,
        model: Model,
        settings: BayesSettings,
        quantities: Sequence[Quantity],
        level: float,
        seeds: Array,
        intervals: Sequence[str] = (),
        maxima: Maxima | None = None,
        use_points: Callable[[Array, Samples], None] | None = None,
    ) -> None:
        self._batch, self._model, self._settings, self._seeds, self._given_maxima = (
            batch,
            model,
            settings,
            seeds,
            maxima,
        )
        self._space, self._use_points = Space(JointPrior(model, settings.priors, batch)), use_points
        self._framed: list[methods.Framed] = []
        self._integrals = BatchEstimates(
            self._space.prior, quantities, settings.parsed_losses, level, intervals, len(batch)
        )
        if any(loss.weight for loss in settings.parsed_losses):
            self._integrals.mles[:] = [each.natural(self._maxima().unconstrained(each)) for each in quantities]
        with ignoring_overflow():
            self._integrate()

    def _maxima(self) -> Maxima:
        self._given_maxima = self._given_maxima or maximise(Likelihood(self._batch, self._model))
        return self._given_maxima

    @property
    def left_alone(self) -> list[int]:
        """The data sets that need a posterior of their own."""
        return list(np.flatnonzero(self._integrals.pending))

    def by(
        self, method: Method, losses: Sequence[Loss], intervals: Sequence[str] = (), independence: bool = False
    ) -> BatchEstimates:
        """With `independence`, MCMC tries that sampler first."""
        estimates = self._integrals.copy(losses, intervals)
        settings = self._settings.replace(method=method, losses=[loss.name for loss in losses])
        with ignoring_overflow():
            if method == "mcmc":
                methods.sample(self._space, settings, estimates, self._seeds, self._framed if independence else ())
            elif method != "auto":
                methods.approximate(self._space, method, self._maxima, estimates)
        for index in np.flatnonzero(estimates.pending).tolist():
            own = settings.replace(seed=int(self._seeds[index]))
            estimates.enter_posterior(index, posterior_of_replicate(self._batch, index, self._model, own))
        return estimates

    def _enter(self, sets: Array, samples: Samples) -> None:
        self._integrals.enter(sets, samples)
        if self._use_points and (trusted := ~self._integrals.pending[sets]).any():
            self._use_points(sets[trusted], samples.of(trusted))

    def _integrate(self) -> None:
        space, estimates = self._space, self._integrals
        prior, d = space.prior, len(space.prior.continuous)
        estimates.closed_form = form = gamma_mixture(prior)
        # A grid for expectations alone has too few nodes for whatever else its points may be asked.
        is_fine = estimates.needs_quantiles or (d == 1 and self._use_points is not None)
        # A mixture's peaks must be searched for by tempering.
        suited = form.proper if form else prior.surely_finite & (not prior.is_ordered)
        for sets in groups(np.flatnonzero(suited), 16 * d**2 * prior.branches + 1):
            if not d:
                branches = np.tile(np.arange(prior.branches), (len(sets), 1))
                self._enter(sets, Samples(*space.evaluate(np.zeros((*branches.shape, 0)), sets, branches)))
                continue
            frames = Frames(form.target(prior, sets) if form else space.target(sets), prior.branches, self._seeds[sets])
            self._framed.append((sets, frames))
            for size in sizes(d, prior.branches, is_fine):
                for rows in groups(np.flatnonzero(frames.usable & estimates.pending[sets]), size * prior.branches):
                    self._enter(sets[rows], frames.samples(rows, size))


def estimate_batch(
    batch: Batch,
    model: Model,
    settings: BayesSettings,
    quantities: Sequence[Quantity],
    level: float,
    seeds: Array,
    intervals: Sequence[str] = (),
    maxima: Maxima | None = None,
) -> BatchEstimates:
    """By the settings' own method."""
    posteriors = BatchPosteriors(batch, model, settings, quantities, level, seeds, intervals, maxima)
    return posteriors.by(settings.method, settings.parsed_losses, intervals)
