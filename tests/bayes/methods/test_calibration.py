"""Simulation-based calibration: truths drawn from the prior must have uniform ranks in their posteriors."""

import numpy as np
import pytest
from scipy import stats

import lifeapp
from lifeapp import Model
from lifeapp.bayes.prediction.ranks import PredictionSettings, predict
from lifeapp.model.plans.censoring import as_plan
from lifeapp.model.plans.experiment import simulate

PLAN = as_plan({"kind": "progressive", "removals": "3, 0*6, 2", "group_size": 2})
STEPPED = Model("rayleigh", stress={"kind": "step_palt", "change_time": 0.4})


def gammas(model, rate=4):
    return {name: {"kind": "gamma", "shape": 6, "rate": rate} for name in model.free}


def trials(model, count, assumed=None, **method):
    rng = np.random.default_rng(5)
    for seed in range(count):
        truth = {name: rng.gamma(6, 1 / 4) for name in model.free}
        data = simulate(model, truth, PLAN, seed)
        yield truth, lifeapp.posterior(data, model, assumed or gammas(model), seed=seed, **method)


def uniformity(model, count, assumed=None, **method):
    ranks = [
        [posterior.weights @ (posterior.points[name] < np.log(truth[name])) for name in model.free]
        for truth, posterior in trials(model, count, assumed, **method)
    ]
    return min(stats.kstest(each, "uniform").pvalue for each in np.transpose(ranks))


SHORT_CHAINS = {"method": "mcmc", "draws": 640, "chains": 64, "burn_in": 20}
CASES = [
    pytest.param(Model("exponential"), 200, {}, id="closed form"),
    pytest.param(Model("rayleigh"), 150, {}, id="quadrature"),
    pytest.param(STEPPED, 100, {}, id="quasi-Monte Carlo"),
    pytest.param(Model("weibull"), 60, SHORT_CHAINS, id="MCMC"),
]


@pytest.mark.parametrize(("model", "count", "method"), CASES)
def test_ranks_are_uniform(model, count, method):
    assert uniformity(model, count, **method) > 0.005


@pytest.mark.parametrize(("model", "count", "method"), CASES)
def test_the_control_with_a_wrong_prior_fails(model, count, method):
    assert uniformity(model, count // 2, gammas(model, rate=12), **method) < 0.005


@pytest.mark.parametrize(("rate", "calibrated"), [(4, True), (12, False)])
def test_lindleys_errors_average_to_nothing_over_the_prior(rate, calibrated):
    model, rng, errors = Model("exponential"), np.random.default_rng(2), []
    for _ in range(150):
        truth = rng.gamma(6, 1 / 4)
        data = lifeapp.LifeData(rng.exponential(1 / truth, 60))
        errors.append(
            lifeapp.posterior(data, model, gammas(model, rate), method="lindley").estimate("rate") / truth - 1
        )
    assert (stats.ttest_1samp(errors, 0).pvalue > 0.005) == calibrated


def test_prediction_bounds_cover_and_the_independent_ones_do_not():
    model, rng, covered = Model("exponential"), np.random.default_rng(8), []
    for truth, posterior in trials(model, 150):
        tenth = np.sort(rng.exponential(1 / truth["rate"], 40))[19]
        predicted = predict(posterior, PredictionSettings(size=40, ranks=(20,)), 0.9).ranks[20]
        covered.append([low < tenth < high for low, high in (predicted.bounds, predicted.independent_bounds)])
    joint, independent = (stats.binomtest(int(hits), 150, 0.9).pvalue for hits in np.sum(covered, axis=0))
    assert joint > 0.01 > independent


def test_the_forecast_for_survivors_is_the_closed_form():
    data = lifeapp.LifeData([1, 2, 3], [1, 1, 0], [1, 1, 40])
    posterior = lifeapp.posterior(data, "exponential", gammas(Model("exponential")))
    forecast = predict(posterior, PredictionSettings(size=1, by=8), 0.9).survivors
    assert forecast.expected == pytest.approx(40 * (1 - (127 / 132) ** 8), rel=1e-5)
    rates = stats.gamma(8, scale=1 / 127).ppf((np.arange(2000) + 0.5) / 2000)
    below = stats.binom.cdf(np.arange(41)[:, None], 40, -np.expm1(-5 * rates)).mean(axis=1)
    assert forecast.bounds == pytest.approx(np.searchsorted(below, [0.05, 0.95]), abs=1)
