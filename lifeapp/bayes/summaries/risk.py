"""Frequentist and Bayes risks under a gamma posterior, for a test that runs to the data's number of failures.

Given α, the exposure S is Gamma(failures, α). Given S, α is Gamma(prior shape + failures, prior rate + S).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from lifeapp.bayes.posterior import Posterior
from lifeapp.bayes.summaries.losses import GEOMETRIC, MEAN, Belief, Loss, Tilt
from lifeapp.model.abilities import PLAN
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import Array, finite, ignoring_overflow

# The nodes reach where RISK_TAIL of the probability is left. An average of which the last ones still hold
# RISK_EDGE depends on where it was cut, and so does not exist.
RISK_TAIL, RISK_EDGE = 1e-18, 1e-5

_NODES = 161


class _Test(NamedTuple):
    name: str
    prior_shape: float
    prior_rate: float
    failures: int


def _test_of(posterior: Posterior) -> _Test | None:
    data, form = posterior.data, posterior.closed_form
    if form is None or posterior.gamma is None or not data.failures or (data.entry is not None and data.entry.any()):
        return None
    # The risks are over repeats of the test, which a plan must be able to describe.
    if not PLAN.allows(data):
        return None
    if not np.isin(data.lower[data.is_survivor & (data.count > 0)], data.lower[data.is_exact]).all():
        return None
    return _Test(form.name, float(form.prior_shape[0]), float(form.prior_rate[0]), data.failures)


def has_risks(posterior: Posterior) -> bool:
    return _test_of(posterior) is not None


def _stretched(centre: float, sd: float, low: float, high: float) -> tuple[Array, Array]:
    """Nodes that lie closest at the centre, and the log of their spacing up to a constant."""
    even = np.linspace(np.arcsinh((low - centre) / (3 * sd)), np.arcsinh((high - centre) / (3 * sd)), _NODES)
    return centre + 3 * sd * np.sinh(even), np.log(np.cosh(even))


def _log_gamma_nodes(shape: float) -> tuple[Array, Array]:
    low = np.log(max(special.gammaincinv(shape, RISK_TAIL), 1e-300))
    high = np.log(special.gammainccinv(shape, RISK_TAIL))
    nodes, log_step = _stretched(np.log(shape), shape**-0.5, low, high)
    return nodes, special.softmax(shape * nodes - np.exp(nodes) + log_step)


def _settled(values: Array, weights: Array) -> Array:
    """The average over the last axis; NaN where it depends on the ends."""
    with ignoring_overflow():
        terms = values * weights
        total = terms.sum(axis=-1)
        return np.where(np.abs(terms[..., [0, -1]]).sum(axis=-1) <= RISK_EDGE * np.abs(total), total, np.nan)


def _values(posterior: Posterior, quantity: Quantity, name: str, log_alpha: Array) -> Array:
    return quantity.values({**posterior.model.fixed_point, name: log_alpha}) + np.zeros(log_alpha.shape)


def bayes_risk(posterior: Posterior, quantity: Quantity) -> float | None:
    """Under squared loss: the posterior variance, averaged over the samples that the prior expects."""
    if (test := _test_of(posterior)) is None or not test.prior_shape:
        return None
    name, a, b, r = test
    # α = G × V / b, with G ~ Gamma(a + r) and V = b / (b + S) ~ Beta(a, r).
    if quantity.parameter == name:
        s = quantity.argument
        with ignoring_overflow():
            variance = special.poch(a + r, 2 * s) - special.poch(a + r, s) ** 2
            moment = special.poch(a, 2 * s) / special.poch(a + r, 2 * s)
            return finite(variance * moment * np.power(b, -2 * s)) if a + 2 * s > 0 else None
    low, high = (np.log(max(special.betaincinv(*pair, RISK_TAIL), 1e-300)) for pair in ((a, r), (r, a)))
    low, high = low - np.log(-np.expm1(low)), np.log(-np.expm1(high)) - high
    odds, log_step = _stretched(np.log(a / r), min(np.sqrt(1 / a + 1 / r), 1), low, high)
    log_v = special.log_expit(odds)
    log_g, weights = _log_gamma_nodes(a + r)
    values = _values(posterior, quantity, name, log_v[:, None] + log_g - np.log(b))
    with ignoring_overflow():
        variance = (values - (values @ weights)[:, None]) ** 2 @ weights
    return finite(_settled(variance, special.softmax(a * log_v + r * special.log_expit(-odds) + log_step)))


class RiskCurves(NamedTuple):
    """The quantity's true value and each estimator's average loss there; NaN where that is infinite."""

    truth: Array
    bayes: Array
    mle: Array


def frequentist_risk(posterior: Posterior, quantity: Quantity, loss: Loss, multipliers: Array) -> RiskCurves:
    """At each true value of the free parameter."""
    test = _test_of(posterior)
    assert test is not None
    name, a, b, r = test
    log_unit, sample_weights = _log_gamma_nodes(r)
    exposure = np.exp(log_unit) / multipliers[:, None]
    log_g, weights = _log_gamma_nodes(a + r)
    values = _values(posterior, quantity, name, log_g - np.log(b + exposure)[..., None])

    def mean(tilt: Tilt) -> Array:
        if tilt in (MEAN, GEOMETRIC):
            return values @ weights if tilt == MEAN else np.exp(np.log(values) @ weights)
        logs = tilt.log(values, np.log(values))
        top = (logs + np.log(weights)).max(axis=-1)
        return tilt.undo(top + np.log(_settled(np.exp(logs - top[..., None]), weights)))

    def quantile(share: float) -> Array:
        rises = values[..., -1] > values[..., 0]
        alpha = special.gammaincinv(a + r, np.where(rises, share, 1 - share)) / (b + exposure)
        return _values(posterior, quantity, name, np.log(alpha))

    truth = _values(posterior, quantity, name, np.log(multipliers))
    mle = _values(posterior, quantity, name, np.log(r / exposure))
    estimates = loss.estimate(Belief(mean, quantile), mle), mle
    return RiskCurves(truth, *(_settled(loss(each, truth[:, None], mle), sample_weights) for each in estimates))
