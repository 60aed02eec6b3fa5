"""Posteriors with several peaks and under each model part, against grids and closed forms."""

import pickle

import numpy as np
import pytest
from scipy import special, stats

import lifeapp
from lifeapp import LifeData, Model
from lifeapp.bayes import inference
from lifeapp.bayes.methods.target import Space
from lifeapp.bayes.methods.tempering import tempered
from lifeapp.bayes.prediction.ranks import PredictionSettings, predict
from lifeapp.bayes.prediction.strength import strength_posterior
from lifeapp.bayes.summaries.checking import predictive_check
from lifeapp.bayes.summaries.densities import conditional_density
from lifeapp.bayes.summaries.losses import parse_loss

RNG = np.random.default_rng(4)
WEAR = LifeData(20 + 30 * RNG.weibull(2, 30))
FLAT = {"kind": "normal", "mu": 0, "sigma": 300}
RECIPROCAL = {"kind": "reciprocal"}


def lognormal(median, sigma):
    return {"kind": "lognormal", "mu": np.log(median), "sigma": sigma}


def gamma(shape, rate):
    return {"kind": "gamma", "shape": shape, "rate": rate}


def moments(log_weights, values):
    weights = special.softmax(log_weights)
    mean = (weights * values).sum()
    return mean, np.sqrt((weights * (values - mean) ** 2).sum())


@pytest.mark.parametrize("spread", [0.36, 0.42, 0.48])
def test_a_prior_at_odds_with_the_data_keeps_both_peaks(spread):
    times = np.array([48.0, 50, 53, 51, 49.5, 52])
    priors = {"shape": lognormal(2, 1), "scale": lognormal(700, spread)}
    shape, scale = np.geomspace(0.03, 200, 250)[:, None], np.geomspace(30, 4000, 1500)
    logs = stats.norm.logpdf(np.log(shape / 2)) + stats.norm.logpdf(np.log(scale / 700) / spread)
    for time in times:
        log_cumulative = np.minimum(shape * np.log(time / scale), 99)
        logs += np.log(shape) + log_cumulative - np.exp(log_cumulative)
    posterior = lifeapp.posterior(LifeData(times), "weibull", priors)
    for name, values in (("R(40)", np.exp(-((40 / scale) ** shape))), ("scale", scale)):
        mean, sd = moments(logs, values)
        assert (posterior.estimate(name), posterior.sd(name)) == pytest.approx((mean, sd), abs=0.02 * sd)


def test_the_limit_of_a_strength_near_one_is_that_of_exact_draws():
    rng, priors = np.random.default_rng(1), {"mu": FLAT, "sigma": RECIPROCAL}
    logs = [rng.normal(centre, 0.1, 9) for centre in (2, 1.3)]
    variances = [8 * each.var(ddof=1) / rng.chisquare(8, 200_000) for each in logs]
    x, y = (rng.normal(each.mean(), np.sqrt(v / 9)) for each, v in zip(logs, variances, strict=True))
    exact = np.quantile(special.ndtr((y - x) / np.sqrt(sum(variances))), 0.975)
    strength = strength_posterior(*(lifeapp.posterior(LifeData(np.exp(each)), "lognormal", priors) for each in logs))
    limit = np.quantile(strength.unconstrained, 0.975, weights=strength.weights, method="inverted_cdf")
    assert -np.expm1(-np.exp(limit)) == pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize("method", ["auto", "lindley"])
def test_reliability_at_time_zero_is_exactly_one(method):
    posterior = lifeapp.posterior(WEAR, "weibull", method=method)
    for loss in ("squared", "absolute", "linex(2)", "entropy(1)"):
        assert (posterior.estimate("R(0)", loss), posterior.estimate("F(0)", loss)) == (1, 0)
    assert (posterior.sd("R(0)"), posterior.interval("R(0)"), posterior.interval("R(0)", "hpd")) == (0, (1, 1), (1, 1))


def test_a_regression_of_twelve_parameters_has_students_posterior_and_prediction():
    x = np.random.default_rng(2).normal(size=(60, 10))
    y, columns = (
        2 + 0.3 * x[:, 0] + np.random.default_rng(3).normal(0, 0.5, 60),
        dict(zip("abcdefghij", x.T, strict=True)),
    )
    priors = {"mu": FLAT, "sigma": lognormal(1, 30)} | {f"life[{name}]": FLAT for name in columns}
    posterior = lifeapp.posterior(
        LifeData(np.exp(y), covariates=columns), Model("lognormal", covariates=list(columns)), priors
    )
    design = np.column_stack([np.ones(60), x - x.mean(axis=0)])
    fitted, (squares,), *_ = np.linalg.lstsq(design, y)
    covariance = squares / 49 * np.linalg.inv(design.T @ design)
    exact = stats.t(49, fitted[1], np.sqrt(covariance[1, 1]))
    assert posterior.interval("life[a]") == pytest.approx(exact.interval(0.95), abs=0.06 * exact.std())
    row = np.array([1, 2 - x[:, 0].mean(), *[0] * 9])
    future = stats.t(49, row @ fitted, np.sqrt(squares / 49 + row @ covariance @ row))
    bounds = predict(posterior, PredictionSettings(size=1, at="@{a=2}"), 0.9).ranks[1].bounds
    assert np.log(bounds) == pytest.approx(future.interval(0.9), abs=0.01)
    _, weights = posterior.thinned(1_000)
    assert len(weights) <= 1_300 and weights.sum() ** 2 / (weights @ weights) > 200


def test_exponential_modes_have_gamma_posteriors():
    data = LifeData([1, 2, 3, 4, 5, 9], [1, 1, 1, 1, 1, 0], mode=["a", "b", "a", "a", "b", None])
    posterior = lifeapp.posterior(data, Model("exponential", modes={}), {"a.rate": gamma(2, 6), "b.rate": gamma(1, 6)})
    assert posterior.estimate("a.rate") == pytest.approx(5 / 30, rel=2e-3)
    assert posterior.estimate("R(2)") == pytest.approx((30 / 32) ** 8, rel=2e-3)
    assert posterior.estimate("R(2)@{without=a}") == pytest.approx((30 / 32) ** 3, rel=2e-3)
    # With the other rate held, this one is still its gamma.
    curve = conditional_density(posterior, "a.rate")
    assert curve.density == pytest.approx(stats.gamma.pdf(curve.values, 5, scale=1 / 30), rel=2e-3)


def test_a_limited_populations_share_is_a_beta_and_it_has_no_mean():
    data = LifeData([1, 2, 3, 1e4], [1, 1, 1, 0], [2, 2, 2, 14])
    priors = {"rate": gamma(20, 40), "susceptible": {"kind": "uniform", "low": 0, "high": 5}}
    posterior = lifeapp.posterior(data, Model("exponential", population="limited"), priors)
    assert posterior.interval("susceptible") == pytest.approx(stats.beta(7, 15).interval(0.95), abs=2e-3)
    evidence = special.betaln(7, 15) + special.gammaln(26) - special.gammaln(20) + 20 * np.log(40) - 26 * np.log(52)
    assert posterior.log_evidence == pytest.approx(evidence, abs=2e-3)
    assert [posterior.estimate("B(80)", loss) for loss in ("absolute", "linex(1)", "entropy(1)")] == [None] * 3
    assert "does not exist: only a share" in posterior.summary_of("mean").estimate(parse_loss("squared")).remark
    assert "never come" in predict(posterior, PredictionSettings(size=3), 0.9).notes[0].message


def test_an_exponentials_threshold_has_its_closed_form():
    """With the rate known the likelihood rises as exp(n·rate·γ), up to the first failure."""
    model, priors = (
        Model("exponential", {"rate": 0.5}, threshold=True),
        {"threshold": {"kind": "uniform", "low": 0, "high": 99}},
    )
    posterior = lifeapp.posterior(LifeData([30, 31, 33, 36]), model, priors)
    assert (posterior.estimate("threshold"), posterior.sd("threshold")) == pytest.approx((29.5, 0.5), rel=1e-4)


def test_rounded_times_do_not_pull_a_threshold_onto_the_first_of_them():
    data = LifeData(np.round(5 + 3 * np.random.default_rng(1).weibull(1.5, 100)))
    low, high = lifeapp.posterior(data, Model("weibull", threshold=True)).interval("shape")
    assert 1 < low < high < 4


MIXED = LifeData(np.append(RNG.exponential(1, 12), RNG.exponential(6, 12)))


@pytest.fixture(scope="module")
def mixed():
    priors = {
        "early.rate": lognormal(0.5, 1),
        "late.rate": lognormal(0.3, 1),
        "early.share": {"kind": "uniform", "low": 0, "high": 1},
    }
    return lifeapp.posterior(MIXED, Model("exponential", population="mixture"), priors)


def test_a_mixture_is_that_of_a_grid_over_its_ordered_components(mixed):
    early, late, share = np.ix_(np.geomspace(0.02, 40, 121), np.geomspace(0.003, 6, 121), (np.arange(40) + 0.5) / 40)
    prior = stats.norm.pdf(np.log(early / 0.5)) * stats.norm.pdf(np.log(late / 0.3)) * (early > late) + 0 * share
    likelihood = np.ones(prior.shape)
    for time in MIXED.lower:
        likelihood *= share * early * np.exp(-early * time) + (1 - share) * late * np.exp(-late * time)
    evidence, logs = np.log((prior * likelihood).sum() / prior.sum()), np.log(prior * likelihood + 1e-300)
    particles = tempered(Space(mixed.prior), 0, 4096, 6)
    assert (mixed.log_evidence, particles.log_total) == pytest.approx((evidence, evidence), abs=0.06)
    for name, values in (("late.rate", late), ("early.share", share)):
        mean, sd = moments(logs, values)
        assert mixed.estimate(name) == pytest.approx(mean, abs=0.02 * sd)
        assert particles.weights @ mixed.model.natural(particles.points)[name] == pytest.approx(mean, abs=0.07 * sd)


def test_a_mixture_can_be_sampled_and_checked_but_needs_proper_ordered_priors(mixed):
    sampled = lifeapp.posterior(MIXED, mixed.model, mixed.settings.priors, method="mcmc", chains=64, burn_in=60)
    assert sampled.estimate("late.rate") == pytest.approx(
        mixed.estimate("late.rate"), abs=4 * sampled.chains.mcse["late.rate"]
    )
    assert predictive_check(mixed, None).p_value > 0.05
    assert lifeapp.posterior(MIXED, mixed.model, {"late.rate": RECIPROCAL}).status == "improper"
    with pytest.raises(lifeapp.InputError, match="Swap them"):
        lifeapp.posterior(MIXED, mixed.model, {"early.rate": lognormal(0.1, 0.1), "late.rate": lognormal(9, 0.1)})


def test_tempering_takes_over_from_points_that_fail_their_check(mixed, monkeypatch):
    monkeypatch.setattr(inference, "LARGEST_ERROR", 1e-6)
    monkeypatch.setattr(inference, "LARGEST_PARETO_K", -np.inf)
    posterior = lifeapp.posterior(MIXED, mixed.model, mixed.settings.priors)
    assert (posterior.method, posterior.status) == ("smc", "unreliable")
    assert posterior.estimate("R(2)") == pytest.approx(mixed.estimate("R(2)"), abs=0.05 * mixed.sd("R(2)"))


def test_tierney_kadane_gives_stirlings_ratio_for_a_gamma():
    posterior = lifeapp.posterior(LifeData([1, 2, 3]), "exponential", {"rate": gamma(2, 4)}, method="tierney_kadane")
    assert posterior.estimate("rate") == pytest.approx(5**5.5 / 4**4.5 / np.e / 10, rel=1e-5)
    assert posterior.estimate("rate", "linex(2)") == pytest.approx(2.5 * np.log(1.2), rel=1e-5)
    assert posterior.estimate("rate", "absolute") is None


@pytest.mark.parametrize("method", ["lindley", "tierney_kadane"])
def test_the_approximations_suit_every_link(method):
    lives = np.where(np.arange(300) < 120, np.random.default_rng(1).lognormal(0, 0.5, 300), 9)
    data, model = LifeData(lives, lives < 9), Model("lognormal", population="limited")
    exact, approximate = (lifeapp.posterior(data, model, method=each) for each in ("auto", method))
    for name in model.free:
        assert approximate.estimate(name) == pytest.approx(exact.estimate(name), abs=0.01 * exact.sd(name))


def test_tables_are_the_gamma_posteriors_and_survive_pickling():
    posterior = pickle.loads(pickle.dumps(lifeapp.posterior(LifeData([1, 2, 3]), "exponential", {"rate": gamma(2, 4)})))
    exact = stats.gamma(5, scale=0.1)
    row = posterior.summary("R(1)").loc["rate"]
    assert row.tolist() == pytest.approx([0.5, exact.median(), exact.std(), *exact.interval(0.95)], rel=1e-3)
    curve = posterior.curve("R", [0, 2], level=0.8)
    assert curve.to_numpy() == pytest.approx(np.exp(-np.outer([0, 2], exact.ppf([0.5, 0.9, 0.1]))), rel=1e-3)
    with pytest.raises(lifeapp.InputError, match="A curve is"):
        posterior.curve("S", [1])
