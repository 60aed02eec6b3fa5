"""Posteriors estimated together, against closed forms, single posteriors and their own calibration."""

import numpy as np
import pytest
from scipy import stats

from lifeapp.bayes import batched
from lifeapp.bayes.inference import posterior_of
from lifeapp.bayes.settings import BayesSettings
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import as_plan
from lifeapp.model.plans.experiment import simulate_batch
from lifeapp.model.quantities import quantities_of
from lifeapp.planning.settings import StudySettings
from lifeapp.planning.study.presets import STUDY_PRESETS
from tests.planning.studies import TYPE2

LOSSES = ["squared", "absolute", "linex(1)", "entropy(1)"]
INTERVALS = ["equal_tailed", "hpd"]
WEIBULL, TRUTH = Model("weibull"), {"shape": 2, "scale": 1}
RECIPROCAL = {"kind": "reciprocal"}


def gamma(shape, rate):
    return {"kind": "gamma", "shape": shape, "rate": rate}


def discrete(*values):
    return {"kind": "discrete", "values": values}


PRIORS = {"shape": gamma(8, 4), "scale": gamma(9, 9)}


class Case:
    def __init__(self, model, truth, bayes, plan=TYPE2, quantities=(), size=4, intervals=INTERVALS):
        self.model, self.settings, self.intervals = model, BayesSettings.parse(bayes), intervals
        self.quantities = list(quantities_of(model, quantities).values())
        self.batch = simulate_batch(model, model.point(truth), as_plan(plan), np.random.default_rng(1), size)
        self.summaries = self.estimate(np.arange(size))

    def estimate(self, sets):
        batch, seeds = self.batch[sets], sets + 100
        return batched.estimate_batch(batch, self.model, self.settings, self.quantities, 0.9, seeds, self.intervals)

    def assert_as_single_posteriors(self, within):
        """Estimates within so many posterior standard deviations, and intervals that hold their probability."""
        for index, status in enumerate(self.summaries.status):
            posterior = posterior_of(self.batch.data(index), self.model, self.settings)
            assert status == posterior.status
            for row, quantity in enumerate(self.quantities if status == "ok" else ()):
                singly = np.array([posterior.estimate(quantity, loss) for loss in self.settings.losses], float)
                sd = posterior.sd(quantity) or np.nan_to_num(np.ptp(np.array(posterior.interval(quantity), float))) / 4
                np.testing.assert_allclose(self.summaries.estimates[row, :, index], singly, atol=within * sd, rtol=1e-9)
                values = quantity.values(posterior.points)
                for method, ends in self.summaries.intervals.items():
                    low, high = ends[row, index]
                    if posterior.summary_of(quantity).marginal.is_discrete:
                        assert (low, high) == pytest.approx(posterior.interval(quantity, method, 0.9))
                    else:
                        assert posterior.weights @ ((low <= values) & (values <= high)) == pytest.approx(0.9, abs=0.025)


@pytest.fixture
def only_together(monkeypatch):
    monkeypatch.setattr(
        batched, "posterior_of_replicate", lambda *_, **__: pytest.fail("A data set was left to itself.")
    )


def test_a_gamma_posterior_gives_its_closed_forms(only_together):
    bayes = {"priors": {"rate": gamma(2, 1)}, "losses": LOSSES}
    case = Case(Model("exponential"), {"rate": 2}, bayes, quantities=["R(0.5)", "mean"], size=50)
    rows, summaries = case.batch.exact, case.summaries
    a, b = 17, 1 + (rows.time * (rows.failed + rows.survived)).sum(axis=1)
    rate, reliability, mean = summaries.estimates
    np.testing.assert_allclose(rate[[0, 2, 3]], [a / b, a * np.log1p(1 / b), (a - 1) / b], rtol=1e-12)
    np.testing.assert_allclose(reliability[[0, 3]], [(1 + 0.5 / b) ** -a, (1 - 0.5 / b) ** a], rtol=1e-9)
    np.testing.assert_allclose(mean[[0, 3]], [b / (a - 1), b / a], rtol=1e-9)
    quantiles = stats.gamma.ppf([0.05, 0.95, 0.5], a) / b[:, None]
    np.testing.assert_allclose(rate[1], quantiles[:, 2], rtol=1e-4)
    np.testing.assert_allclose(summaries.intervals["equal_tailed"][0], quantiles[:, :2], rtol=1e-4)
    np.testing.assert_allclose(-2 * np.log(summaries.intervals["equal_tailed"][1]), quantiles[:, 1::-1], rtol=1e-4)
    ends = summaries.intervals["hpd"][0] * b[:, None]
    np.testing.assert_allclose(*stats.gamma.pdf(ends, a).T, rtol=0.01)


def test_estimates_that_do_not_exist_are_missing_one_by_one():
    """LINEX needs c above minus the posterior's rate, and the mean life's mean a shape above 1."""
    bayes = {"priors": {"rate": gamma(1, 1)}, "losses": ["squared", "linex(-2.3)"]}
    case = Case(Model("exponential"), {"rate": 1}, bayes, {"kind": "type1", "n": 3, "time": 0.5}, ["mean"], 12)
    rows, (rate, mean) = case.batch.exact, case.summaries.estimates
    no_linex, no_mean = 1 + (rows.time * (rows.failed + rows.survived)).sum(axis=1) <= 2.3, case.batch.failures == 0
    assert 0 < no_linex.sum() < 12 and 0 < no_mean.sum() < 12
    np.testing.assert_array_equal(np.isnan([rate[0], rate[1], mean[0]]), [np.zeros(12), no_linex, no_mean])


@pytest.mark.parametrize(("model", "truth"), [(Model("exponential"), {"rate": 1}), (Model("rayleigh"), {"theta": 0.5})])
def test_an_improper_posterior_gives_nothing(model, truth):
    bayes, plan = {"priors": dict.fromkeys(truth, RECIPROCAL)}, {"kind": "type1", "n": 3, "time": 0.35}
    case = Case(model, truth, bayes, plan, size=10)
    empty = case.batch.failures == 0
    assert 0 < empty.sum() < 10
    np.testing.assert_array_equal(case.summaries.status, np.where(empty, "improper", "ok"))
    np.testing.assert_array_equal(np.isnan(case.summaries.intervals["hpd"][0, :, 0]), empty)
    assert np.isnan(case.summaries.estimates[..., empty]).all()


def test_an_expectation_that_diverges_at_a_bound_is_missing():
    document = STUDY_PRESETS["el_shahat"].document
    priors = {"theta": gamma(2, 2), "p": {"kind": "uniform", "low": 0, "high": 2}}
    bayes = {"priors": priors, "losses": ["squared", "entropy(1)"]}
    case = Case(Model.parse(document["model"]), {"theta": 1, "p": 0.5}, bayes, document["study"]["plans"][0])
    np.testing.assert_array_equal(np.isnan(case.summaries.estimates).sum(axis=2), [[0, 0], [0, 4]])


@pytest.mark.parametrize(
    ("name", "within"), [("abushal", 1e-6), ("el_shahat", 0.02), ("prakash", 0.03), ("mahmoud", 0.05)]
)
def test_the_papers_models_agree_with_single_posteriors(name, within, only_together):
    document = STUDY_PRESETS[name].document
    model, study = Model.parse(document["model"]), StudySettings.parse(document["study"])
    bayes = document["bayes"] | {"method": "auto"}
    case = Case(model, study.truths[0], bayes, study.plans[0], document["quantities"], size=3)
    case.assert_as_single_posteriors(within)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_every_distribution_agrees_with_single_posteriors_under_default_priors(name):
    truth = {each.name: each.example for each in DISTRIBUTIONS[name].parameters}
    case = Case(Model(name), truth, {}, {"kind": "complete", "n": 40}, ["R(50)"], 2, ["equal_tailed"])
    case.assert_as_single_posteriors(0.08)


@pytest.mark.parametrize(
    ("model", "truth", "priors"),
    [
        (WEIBULL, {"shape": 2, "scale": 100}, {}),
        (WEIBULL, TRUTH, {"shape": discrete(1, 2, 3)}),
        (WEIBULL, TRUTH, {"shape": discrete(1, 2, 3), "scale": discrete(0.8, 1, 1.3)}),
        (Model("lognormal"), {"mu": 0, "sigma": 1}, {}),
        (
            Model("rayleigh", stress={"kind": "constant", "law": "power", "levels": [2, 4], "reference": 1}),
            {"theta": 1, "p": 1},
            {},
        ),
    ],
)
def test_every_loss_agrees_with_single_posteriors(model, truth, priors, only_together):
    Case(model, truth, {"priors": priors, "losses": LOSSES}, size=3).assert_as_single_posteriors(0.06)


def test_lindley_is_that_of_single_posteriors(only_together):
    bayes = {"priors": {"alpha": gamma(2, 1), "beta": gamma(2, 2)}, "losses": LOSSES[:3], "method": "lindley"}
    case = Case(Model("compound_rayleigh"), {"alpha": 1, "beta": 1}, bayes, size=8)
    assert set(case.summaries.status) == {"ok", "unreliable"}
    case.assert_as_single_posteriors(1e-3)


@pytest.mark.parametrize("priors", [PRIORS, PRIORS | {"shape": discrete(1.5, 2, 2.5)}])
def test_mcmc_gives_the_posterior_with_noise_of_its_own(priors, only_together):
    bayes = {"priors": priors, "losses": ["squared", "linex(1)"]}
    case = Case(WEIBULL, TRUTH, bayes | {"method": "mcmc", "draws": 8000, "burn_in": 50}, intervals=["equal_tailed"])
    integrated = Case(WEIBULL, TRUTH, bayes).summaries
    gaps = (case.summaries.estimates - integrated.estimates) / (np.diff(integrated.intervals["hpd"]) / 3.3).swapaxes(
        1, 2
    )
    assert 0.005 < np.abs(gaps).max() < 0.1
    np.testing.assert_allclose(
        case.estimate(np.array([2])).estimates[..., 0], case.summaries.estimates[..., 2], rtol=1e-6
    )


def test_the_independence_sampler_gives_the_posterior_with_the_noise_of_its_draws(only_together, monkeypatch):
    monkeypatch.setattr(batched.methods, "run_chains", lambda *_: pytest.fail("Gibbs was needed."))
    bayes = {"priors": PRIORS, "losses": ["squared", "linex(-1)", "absolute"], "draws": 2000, "burn_in": 20}
    case, seeds = Case(WEIBULL, TRUTH, bayes, size=100, intervals=["equal_tailed"]), np.arange(100)

    def sampled(sets):
        posteriors = batched.BatchPosteriors(case.batch[sets], WEIBULL, case.settings, case.quantities, 0.9, sets)
        return posteriors.by("mcmc", case.settings.parsed_losses, independence=True).estimates

    sds, together = (np.diff(case.summaries.intervals["equal_tailed"]) / 3.3).swapaxes(1, 2), sampled(seeds)
    gaps = (together - case.summaries.estimates) / sds
    # 2,000 independent draws would err by 0.022 standard deviations, and the fewest accepted by 0.05.
    assert 0.02 < gaps.std() < 0.05
    assert np.abs(gaps.mean(axis=2)).max() < 0.015
    np.testing.assert_allclose(sampled(seeds[7:8])[..., 0], together[..., 7], rtol=1e-6)


def test_chains_that_are_too_short_give_no_estimates():
    summaries = Case(
        WEIBULL, TRUTH, {"priors": PRIORS, "method": "mcmc", "draws": 100, "burn_in": 20}, size=2
    ).summaries
    assert list(summaries.status) == ["unreliable"] * 2
    assert np.isnan(summaries.estimates).all()


def test_intervals_are_calibrated_over_the_prior(only_together):
    """With truths drawn from the prior, a 90% interval covers 90% of them, and a posterior mean has no bias."""
    rng, size = np.random.default_rng(2), 1500
    truth = {"shape": rng.gamma(8, 1 / 4, (size, 1)), "scale": rng.gamma(9, 1 / 9, (size, 1))}
    values = np.array(list(truth.values()))[..., 0]

    def is_calibrated(priors):
        plan = {"kind": "type2", "n": 10, "failures": 6}
        summaries = Case(WEIBULL, truth, {"priors": priors}, plan, size=size, intervals=["equal_tailed"]).summaries
        ends, errors = summaries.intervals["equal_tailed"], summaries.estimates[:, 0] - values
        outside = np.array([values < ends[..., 0], values > ends[..., 1]]).mean(axis=2)
        unbiased = np.abs(errors.mean(axis=1)) < 3.5 * stats.sem(errors, axis=1)
        return (np.abs(outside - 0.05) < 3.5 * np.sqrt(0.05 * 0.95 / size)).all() and unbiased.all()

    assert is_calibrated(PRIORS)
    assert not is_calibrated(PRIORS | {"shape": gamma(8, 5)})


@pytest.mark.parametrize(
    ("name", "failures"), [("weibull", 9), ("inverse_weibull", 10), ("gompertz", 8), ("compound_rayleigh", 14)]
)
def test_a_study_and_an_analysis_agree_on_what_exists(name, failures):
    """With so few failures, whether the mean life has a posterior mean turns on the sample."""
    truth = {each.name: each.example for each in DISTRIBUTIONS[name].parameters}
    plan = {"kind": "type2", "n": 16, "failures": failures}
    case = Case(
        Model(name),
        truth,
        {"losses": ["squared", "entropy(1)", "linex(-0.02)"]},
        plan,
        ["mean", "B(10)", "h(50)"],
        12,
        [],
    )
    singly = [posterior_of(case.batch.data(index), case.model, case.settings) for index in range(12)]
    missing = [
        [[each.estimate(quantity, loss) is None for each in singly] for loss in case.settings.losses]
        for quantity in case.quantities
    ]
    assert 0 < np.mean(missing) < 1
    np.testing.assert_array_equal(np.isnan(case.summaries.estimates), missing)


def test_tierney_kadane_is_that_of_single_posteriors(only_together):
    bayes = {"losses": ["squared", "entropy(1)"], "method": "tierney_kadane"}
    Case(Model("lognormal"), {"mu": 1, "sigma": 1}, bayes, intervals=[]).assert_as_single_posteriors(1e-3)


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (Model("exponential", population="limited"), {"rate": 1, "susceptible": 0.4}),
        (Model("exponential", threshold=True), {"rate": 1, "threshold": 0.5}),
    ],
)
def test_model_parts_agree_with_single_posteriors(model, truth):
    plan = {"kind": "type1", "n": 60, "time": 4}
    Case(model, truth, {"losses": LOSSES}, plan, ["B(90)"], 3, []).assert_as_single_posteriors(0.06)
