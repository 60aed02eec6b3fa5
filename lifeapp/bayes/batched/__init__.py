"""Bayes estimates for many simulated data sets at once.

The density, its peaks and the probe's verdict on what exists are those of a single analysis, run on all data sets in
one call. Only the points are simpler. A data set that they do not suit is left to `posterior_of`.
"""

from collections.abc import Sequence

import numpy as np

from lifeapp.bayes.batched import methods
from lifeapp.bayes.batched.importance import Frames, sizes
from lifeapp.bayes.batched.samples import Samples, groups
from lifeapp.bayes.batched.table import BatchEstimates
from lifeapp.bayes.inference import posterior_of_replicate
from lifeapp.bayes.methods.conjugate import gamma_mixture
from lifeapp.bayes.methods.target import Space
from lifeapp.bayes.priors.joint import JointPrior
from lifeapp.bayes.settings import BayesSettings
from lifeapp.classical.maximum.maximise import Maxima, maximise
from lifeapp.model.batch import Batch
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.model import Model
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import Array, ignoring_overflow

__all__ = ["BatchEstimates", "estimate_batch"]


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
    """Each data set has its own seed, and its numbers do not depend on the others.

    `intervals` names the credible intervals wanted. Lindley's approximation and balanced losses use the `maxima`,
    if they are at hand.
    """
    space = Space(JointPrior(model, settings.priors, batch))
    estimates = BatchEstimates(space.prior, quantities, settings.parsed_losses, level, intervals, len(batch))
    if any(loss.weight for loss in estimates.losses):
        maxima = maxima or maximise(Likelihood(batch, model))
        estimates.mles[:] = [quantity.natural(maxima.unconstrained(quantity)) for quantity in quantities]
    with ignoring_overflow():
        _integrate_together(space, estimates, seeds)
        if settings.method == "mcmc":
            methods.sample(space, settings, estimates, seeds)
        elif settings.method != "auto":
            methods.approximate(space, settings.method, maxima, estimates)
    for index in np.flatnonzero(estimates.pending).tolist():
        own = settings.replace(seed=int(seeds[index]))
        estimates.enter_posterior(index, posterior_of_replicate(batch, index, model, own))
    return estimates


def _integrate_together(space: Space, estimates: BatchEstimates, seeds: Array) -> None:
    prior, d = space.prior, len(space.prior.continuous)
    estimates.closed_form = form = gamma_mixture(prior)
    # A mixture's peaks must be searched for by tempering.
    for sets in groups(
        np.flatnonzero(form.proper if form else prior.surely_finite & (not prior.is_ordered)),
        16 * d**2 * prior.branches + 1,
    ):
        if not d:
            branches = np.tile(np.arange(prior.branches), (len(sets), 1))
            estimates.enter(sets, Samples(*space.evaluate(np.zeros((*branches.shape, 0)), sets, branches)))
            continue
        frames = Frames(form.target(prior, sets) if form else space.target(sets), prior.branches, seeds[sets])
        for size in sizes(d, prior.branches, estimates.needs_quantiles):
            for rows in groups(np.flatnonzero(frames.usable & estimates.pending[sets]), size * prior.branches):
                estimates.enter(sets[rows], frames.samples(rows, size))
