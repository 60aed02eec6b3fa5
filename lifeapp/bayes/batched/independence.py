"""The independence sampler: Metropolis–Hastings whose proposals do not depend on where the chain is.

A proposal z′ is accepted with probability min(1, w(z′) / w(z)), where w is the posterior density over the proposal's.
So a chain's densities can all be computed before it runs. The proposal is a multivariate t with the mean and spread
that the posterior's integral has shown, and its heavier tails keep w bounded.

Source: Tierney (1994).
"""

import numpy as np

from lifeapp.bayes.batched.importance import Frames
from lifeapp.bayes.batched.samples import Samples
from lifeapp.bayes.settings import BayesSettings
from lifeapp.numerics.arrays import Array
from lifeapp.numerics.tolerances.bayes import HEAVIEST_DRAW, LOWEST_ESS

_DEGREES_OF_FREEDOM = 6


def independence_draws(frames: Frames, rows: Array, seeds: Array, settings: BayesSettings, longer: int) -> Samples:
    """Each proposal, weighted by the draws for which a chain stayed there. Rows worth too few draws are not `sound`."""
    d, chains, kept = frames.target.dimensions, settings.chain_count, longer * settings.chain_length
    length = settings.burn_in + kept
    rngs = [np.random.default_rng([seed, 2]) for seed in seeds]
    normal = np.array([rng.standard_normal((chains * length, d)) for rng in rngs])
    chi_squared = np.array([rng.chisquare(_DEGREES_OF_FREEDOM, chains * length) for rng in rngs])
    thresholds = np.array([rng.standard_exponential((chains, length)) for rng in rngs])

    standard = normal * np.sqrt(_DEGREES_OF_FREEDOM / chi_squared)[..., None]
    log_proposal = -(_DEGREES_OF_FREEDOM + d) / 2 * np.log1p(np.vecdot(normal, normal) / chi_squared)
    z = frames.centre[rows] + standard @ frames.root[rows, 0].swapaxes(1, 2)
    points, log_density = frames.target[rows].evaluate(z)

    visited = _course((log_density - log_proposal).reshape(-1, length), thresholds.reshape(-1, length))
    places = visited[:, -kept:] + length * np.arange(len(visited))[:, None]
    stays = np.bincount(places.ravel(), minlength=visited.size).reshape(len(rows), -1)
    # The accepted proposals are all but independent, so Kish's formula gives the effective number of draws.
    effective = (chains * kept) ** 2 / np.vecdot(stays, stays)
    return Samples(points, np.log(stays), effective >= LOWEST_ESS, HEAVIEST_DRAW)


def _course(log_weights: Array, thresholds: Array) -> Array:
    """The proposal at which each chain stands after each step. All three arrays are shaped (chains, steps)."""
    is_taken, current = np.ones(log_weights.shape, bool), log_weights[:, 0]
    for step in range(1, log_weights.shape[1]):
        is_taken[:, step] = log_weights[:, step] > current - thresholds[:, step]
        current = np.where(is_taken[:, step], log_weights[:, step], current)
    return np.maximum.accumulate(is_taken * np.arange(log_weights.shape[1]), axis=1)
