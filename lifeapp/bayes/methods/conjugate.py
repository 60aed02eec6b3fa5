"""Posteriors that are a gamma, or a mixture of gammas over the branches of a discrete prior.

If α multiplies H (or, with complete data, log F), the likelihood is α^failures · exp(−α · exposure). So a Gamma(a, b)
prior gives the posterior Gamma(a + failures, b + exposure).

Source: Soland (1969) for the mixture, and Chaturvedi and Pathak (2015) for a multiplier of log F.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from lifeapp.bayes.methods.proposal import log_sum
from lifeapp.bayes.methods.target import Target
from lifeapp.bayes.priors.joint import JointPrior
from lifeapp.bayes.priors.stated import Gamma, Reciprocal
from lifeapp.bayes.summaries.losses import Tilt
from lifeapp.model.abilities import CONJUGATE
from lifeapp.model.batch import Batch, Tally
from lifeapp.model.parameters import Point
from lifeapp.numerics.arrays import Array, Values, ignoring_overflow
from lifeapp.numerics.logspace import log_probability


@dataclass(frozen=True)
class GammaMixture:
    """The posterior of the multiplier `name`. Arrays are shaped (data sets, branches), the priors' (branches,).

    `log_mass` is each branch's share of the evidence.
    """

    name: str
    prior_shape: Array
    prior_rate: Array
    shape: Array
    rate: Array
    log_mass: Array

    def __getitem__(self, sets: Array) -> "GammaMixture":
        return replace(self, shape=self.shape[sets], rate=self.rate[sets], log_mass=self.log_mass[sets])

    @property
    def proper(self) -> Array:
        return np.minimum(self.shape, self.rate).min(axis=1) > 0

    def log_expectation(self, power: float, tilt: Tilt) -> Array | None:
        """Of the tilt of the multiplier's `power`, for each data set: inf if infinite, None without a closed form."""
        if tilt.kind == "power":
            s = tilt.s * power
            with ignoring_overflow():
                each = np.where(self.shape + s > 0, _log_rising(self.shape, s) - s * np.log(self.rate), np.inf)
        elif power == 1:
            with ignoring_overflow():
                each = np.where(tilt.s < self.rate, -self.shape * np.log1p(-tilt.s / self.rate), np.inf)
        elif tilt.s > 0 and not 0 < power < 1:
            each = np.full(self.shape.shape, np.inf)
        else:
            return None
        return log_sum((self.log_mass + each).T) - log_sum(self.log_mass.T)

    def target(self, prior: JointPrior, sets: Array) -> Target:
        """The gamma densities in z = log(α / its mean), for the expectations that have no closed form."""
        shapes, problems = self.shape.reshape(-1, 1), prior.problems(sets)
        with ignoring_overflow():
            log_means = np.log(shapes / self.rate.reshape(-1, 1))
            tops = self.log_mass.reshape(-1, 1) + shapes * (np.log(shapes) - 1) - special.gammaln(shapes)

        def density(z: Array, k: Array) -> tuple[Point, Array]:
            point = {**prior.model.fixed_point, **prior.held(k[:, None] % prior.branches)}
            with ignoring_overflow():
                return point | {self.name: log_means[k] + z[..., 0]}, tops[k] + shapes[k] * (z - np.expm1(z))[..., 0]

        return Target(density, problems, np.zeros((len(problems), 1, 1)), size=max(shapes.mean(), 4.0))


def _log_rising(shape: Array, s: float) -> Array:
    """log Γ(shape + s) / Γ(shape), without the difference's loss of digits where the shape is large."""
    direct = np.log(special.poch(shape, s))
    return np.where(np.isfinite(direct), direct, special.gammaln(shape + s) - special.gammaln(shape))


def _gamma_prior(prior: JointPrior, name: str) -> tuple[Array, Array] | None:
    if name in prior.conditional:
        return prior.conditional[name]
    stated, ones = prior.stated.get(name), np.ones(prior.branches)
    if isinstance(stated, Gamma):
        return stated.shape * ones, stated.rate * ones
    return (0 * ones, 0 * ones) if isinstance(stated, Reciprocal) else None


def _is_conjugate(prior: JointPrior, batch: Batch) -> bool:
    """Whether the log-likelihood is failures × log α − exposure × α, in the one continuous parameter α."""
    multiplier = prior.model.law.multiplier
    if multiplier is None or prior.continuous != (multiplier.parameter,) or not CONJUGATE.allows(batch):
        return False
    return multiplier.of == "log_survival" or not (batch.entries or batch.exact.survived.any())


def gamma_mixture(prior: JointPrior) -> GammaMixture | None:
    """The closed form for every data set of the likelihood, if the model's structure and the priors give one."""
    likelihood, batch, model = prior.likelihood, prior.likelihood.batch, prior.model
    if not _is_conjugate(prior, batch) or (pair := _gamma_prior(prior, prior.continuous[0])) is None:
        return None
    assert model.law.multiplier is not None
    (name, multiplied), (prior_shape, prior_rate) = model.law.multiplier, pair
    held = prior.held(np.arange(prior.branches))
    at_one = {**model.fixed_point, **{key: values[:, None] for key, values in held.items()}, name: 0.0}

    def total(rows: Tally) -> Values:
        covariates = {name: values[:, None] for name, values in rows.covariates.items()}
        log_cumulative = model.law.log_cumulative_hazard(rows.time[:, None], at_one, covariates)
        with ignoring_overflow():
            each = np.exp(log_cumulative) if multiplied == "log_survival" else -log_probability(log_cumulative)
        return (each @ (rows.failed + rows.survived)[..., None])[..., 0] + np.zeros(prior.branches)

    exposure = total(batch.exact) - (total(batch.entries) if batch.entries else 0)
    failures = batch.failures[:, None]
    shape, rate = prior_shape + failures, prior_rate + exposure
    # The rest of the log-likelihood does not depend on α, so any α will give it.
    with ignoring_overflow():
        alpha = (shape + 1) / rate
        loglik = likelihood({**model.fixed_point, **held, name: np.log(alpha)})
        log_mass = loglik - failures * np.log(alpha) + alpha * exposure + special.gammaln(shape) - shape * np.log(rate)
        log_mass += np.where(prior_shape > 0, prior_shape * np.log(prior_rate) - special.gammaln(prior_shape), 0)
    if np.isinf(rate).any() or np.isneginf(loglik[rate > 0]).any():
        return None
    return GammaMixture(name, prior_shape, prior_rate, shape, rate, log_mass + prior.log_shares)
