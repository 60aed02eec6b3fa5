"""Adjusted and exact limits, against exact theory, the formula for r* written out by hand, and simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lifeapp
from lifeapp import LifeData, Model
from lifeapp.classical.estimates import estimate_all
from lifeapp.classical.intervals.bands import band
from lifeapp.classical.intervals.methods import available, likelihood_limits
from lifeapp.classical.maximum.maximise import maximise
from lifeapp.classical.settings import IntervalSettings
from lifeapp.data.samples import SAMPLES
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.plans.censoring import TypeII
from lifeapp.model.plans.experiment import simulate_batch
from lifeapp.model.quantities import parse_quantity, quantities_of

TIMES = np.array([12.0, 19, 23, 31, 48, 50, 77])


def estimates_of(fit, *quantities, **settings):
    return estimate_all(fit, quantities_of(fit.model, quantities), 0.95, IntervalSettings(**settings))


def codes(outcome):
    return {(note.code, note.about) for note in outcome.notes}


@pytest.mark.parametrize("level", [0.1, 0.3, 0.5, 0.6, 0.95, 0.999])
def test_adjusted_limits_of_the_lognormal_are_nearly_students_and_chi_square(level):
    """The low levels put limits near the estimate, where r* is 0/0, and on its wrong side."""
    fit, logs, tails = lifeapp.fit(LifeData(TIMES), "lognormal"), np.log(TIMES), np.array([1 - level, 1 + level]) / 2
    n, spread = len(logs), logs.std(ddof=1)
    t = (np.array(fit.interval("mu", "adjusted", level)) - logs.mean()) / spread * np.sqrt(n)
    chi_square = (n - 1) * (spread / np.array(fit.interval("sigma", "adjusted", level))) ** 2
    assert_allclose(stats.norm.ppf(stats.t.cdf(t, n - 1)), stats.norm.ppf(tails), rtol=0.03)
    assert_allclose(stats.norm.ppf(stats.chi2.sf(chi_square, n - 1)), stats.norm.ppf(tails), atol=0.05)


def test_adjusted_limits_of_a_regression_are_nearly_students():
    x = np.array([1.0, 4, 2, 7, 5, 3, 6, 9, 8, 10])
    logs = np.array([2.1, 3.3, 2.0, 3.6, 2.7, 2.9, 3.9, 4.0, 4.6, 4.4])
    fit = lifeapp.fit(LifeData(np.exp(logs), covariates={"x": x}), Model("lognormal", covariates=["x"]))
    line = stats.linregress(x, logs)
    t = (np.array(fit.interval("life[x]", "adjusted")) - line.slope) / line.stderr
    assert_allclose(t, stats.t.ppf([0.025, 0.975], 8), rtol=0.03)


@pytest.mark.parametrize("entry", [np.zeros(8), np.array([0, 5, 0, 20, 11, 0, 30, 40.0])])
def test_severinis_form_agrees_with_the_formula_written_out(entry):
    time, failed, count = np.append(TIMES[:7], 90), np.arange(8) < 7, np.array([1] * 7 + [9])
    fit = lifeapp.fit(LifeData(time, failed, count, entry=entry), "weibull")
    step, unit = 1e-4, np.eye(2)

    def terms(theta):
        """In log B10 and log shape."""
        shape = np.exp(theta[1])
        life = stats.weibull_min(shape, scale=np.exp(theta[0]) / (-np.log(0.9)) ** (1 / shape))
        return np.where(failed, life.logpdf(time), life.logsf(time)) - life.logsf(entry)

    def jacobian(function, theta):
        return np.transpose([(function(theta + step * e) - function(theta - step * e)) / (2 * step) for e in unit])

    def information(theta):
        return -jacobian(lambda at: count @ jacobian(terms, at), theta)

    def phi(theta):
        return (count * terms(theta)) @ scores

    top = np.log([fit.estimate("B(10)"), fit.estimate("shape")])
    scores = jacobian(terms, top)
    for limit in np.log(fit.interval("B(10)", "adjusted")):
        best = optimize.minimize_scalar(
            lambda s, at=limit: -count @ terms([at, s]), bounds=(-3, 2), options={"xatol": 1e-9}
        )
        given, r = np.array([limit, best.x]), np.sqrt(2 * (fit.loglik + best.fun))
        u = np.linalg.det([phi(top) - phi(given), jacobian(phi, given)[:, 1]]) / np.linalg.det(jacobian(phi, top))
        u *= np.sqrt(np.linalg.det(information(top)) / information(given)[1, 1])
        assert r + np.log(abs(u) / r) / r == pytest.approx(stats.norm.ppf(0.975), abs=0.005)


def test_adjusted_limits_keep_their_level_with_four_failures_where_the_profile_does_not():
    model = Model("weibull")
    truth, quantity = model.point({"shape": 1.5, "scale": 100}), parse_quantity("shape", model)
    batch = simulate_batch(model, truth, TypeII(n=25, failures=4), np.random.default_rng(1), 2000)
    maxima = maximise(Likelihood(batch, model))
    adjusted, profile = (likelihood_limits(maxima, [quantity], method, 0.9)[0] for method in ("adjusted", "profile"))
    assert 0.035 < (adjusted[:, 0] > truth["shape"]).mean() < 0.07
    assert 0.035 < (adjusted[:, 1] < truth["shape"]).mean() < 0.07
    assert (profile[:, 0] > truth["shape"]).mean() > 0.15


def test_an_adjusted_limit_does_not_depend_on_how_the_question_is_put():
    fit = lifeapp.fit(LifeData(TIMES[:4]), "weibull", {"kind": "type2", "n": 20, "failures": 4})
    life = fit.interval("B(10)", "adjusted", sides="lower").lower
    assert fit.interval(f"R({life})", "adjusted", sides="lower").lower == pytest.approx(0.9, abs=5e-4)


def test_on_a_ridge_the_profile_leads_and_a_note_says_so():
    sample = SAMPLES["chemotherapy_first_failure"]
    fit = lifeapp.fit(sample.load(), sample.model, sample.plan)
    assert fit.headline == "profile" and "adjusted" not in available(fit)
    assert ("adjusted_is_profile", None) in codes(estimates_of(fit))
    row = estimates_of(fit, methods=("adjusted",)).rows["alpha"]
    assert row.used("adjusted") == "profile" and row.intervals["adjusted"] == fit.interval("alpha")
    assert band(fit, "R", np.array([0.5, 1.0]), method="adjusted").method == "profile"


def test_one_failure_is_too_few_to_adjust_two_parameters():
    assert lifeapp.fit(LifeData([40, 100], [1, 0], [1, 20]), "weibull").headline == "profile"
    staggered = lifeapp.fit(LifeData([40, 30, 60, 100], [1, 0, 0, 0], [1, 5, 5, 5]), "weibull")
    assert (staggered.status, staggered.headline) == ("ok", "profile")


def test_the_usual_methods_gain_the_headline_and_a_chosen_list_does_not():
    fit = lifeapp.fit(LifeData(TIMES), "weibull")
    usual, chosen = estimates_of(fit).to_dict(), estimates_of(fit, methods=("wald",)).to_dict()
    assert list(usual["estimates"]["shape"]) == ["estimate", "se", "wald", "transformed", "profile", "adjusted"]
    assert (usual["headline"], chosen["headline"]) == ("adjusted", None)
    assert list(chosen["estimates"]["shape"]) == ["estimate", "se", "wald"]


@pytest.mark.parametrize(("last", "degrees"), [(77, 14), (90, 16)])
@pytest.mark.parametrize(
    ("model", "power", "rate_of"),
    [
        (Model("exponential"), 1, lambda rate: rate),
        (Model("rayleigh"), 2, lambda theta: 0.5 / theta**2),
        (Model("weibull", fixed={"shape": 0.7}), 0.7, lambda scale: scale**-0.7),
    ],
)
def test_exact_limits_are_chi_square(model, power, rate_of, last, degrees):
    time, count, entry = np.append(TIMES, last), np.array([1] * 7 + [3]), np.array([0, 0, 10, 0, 0, 0, 0, 25.0])
    fit = lifeapp.fit(LifeData(time, np.arange(8) < 7, count, entry=entry), model)
    exposure = count @ (time**power - entry**power)
    rates = stats.chi2.ppf([0.025, 0.975], [14, degrees]) / (2 * exposure)
    assert fit.headline == "exact"
    assert_allclose(np.sort(rate_of(np.array(fit.interval(model.free[0], "exact")))), rates, rtol=1e-7)
    assert_allclose(fit.interval("R(30)", "exact"), np.exp(-rates[::-1] * 30**power), rtol=1e-7)


@pytest.mark.parametrize(
    ("data", "model"),
    [
        (LifeData(TIMES), Model("weibull")),
        (LifeData(TIMES), Model("weibull", fixed={"scale": 40})),
        (LifeData(TIMES), Model("lognormal", fixed={"sigma": 1})),
        (LifeData(lower=TIMES, upper=TIMES + 5), Model("exponential")),
    ],
)
def test_where_there_are_no_exact_limits_a_note_says_what_they_need(data, model):
    fit = lifeapp.fit(data, model)
    assert fit.headline == "adjusted" and fit.interval("B(10)", "exact") is None
    assert ("exact_unavailable", None) in codes(estimates_of(fit, methods=("exact",)))


def test_without_a_failure_the_limits_stand_though_there_is_no_estimate():
    """Twenty-two units that all pass show 90% reliability with 90% confidence, whatever the known shape."""
    data, shown = LifeData([500], [0], [22]), 0.1 ** (1 / 22)
    for model in (Model("weibull", fixed={"shape": 3}), Model("lognormal", fixed={"sigma": 0.5}), Model("exponential")):
        fit = lifeapp.fit(data, model)
        assert (fit.status, fit.estimate("R(500)"), fit.headline) == ("none", None, "exact")
        assert fit.interval("R(500)", "exact", 0.9, sides="lower") == (pytest.approx(shown), None)
        assert fit.interval("B(10)", "exact").upper is None
        assert_allclose(fit.curve("F", [500], 0.8).iloc[0, :3].astype(float), [np.nan, 0, 1 - shown])
    assert lifeapp.fit(data, "weibull").interval("R(500)", "exact") is None
