"""Intervals, bands and joint regions: against closed forms and brute force, and their coverage."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lifeapp
from lifeapp import InputError, LifeData, Model
from lifeapp.classical.estimates import estimate_all
from lifeapp.classical.intervals.bands import band
from lifeapp.classical.intervals.contours import likelihood_contours
from lifeapp.classical.intervals.profile import profile_curve, profile_limits
from lifeapp.classical.intervals.wald import natural_limits, transformed_limits
from lifeapp.classical.maximum.maximise import maximise
from lifeapp.classical.settings import IntervalSettings
from lifeapp.data.samples import SAMPLES
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.plans.censoring import Progressive, TypeII
from lifeapp.model.plans.experiment import simulate, simulate_batch
from lifeapp.model.quantities import parse_quantity, quantities_of

FALL = stats.chi2.ppf(0.95, 1) / 2
FANS, BEARINGS = SAMPLES["generator_fans"].load(), SAMPLES["ball_bearings"].load()
METHODS = ("wald", "transformed", "profile", "bootstrap")
FEW = IntervalSettings(samples=200)


def fit_sample(name):
    return lifeapp.fit(SAMPLES[name].load(), SAMPLES[name].model, SAMPLES[name].plan)


def notes_of(fit, quantities=(), **settings):
    estimates = estimate_all(fit, quantities_of(fit.model, quantities), 0.95, IntervalSettings(**settings))
    return {(note.code, note.about) for note in estimates.notes}


def test_the_exponential_by_hand():
    fit = lifeapp.fit(LifeData([2, 5, 9, 12], [1, 1, 1, 0]), "exponential")
    rate, reach = 3 / 28, np.array([-1, 1]) * stats.norm.ppf(0.95) / np.sqrt(3)
    assert_allclose(fit.interval("rate", "wald", 0.9), rate * (1 + reach), rtol=1e-5)
    assert_allclose(fit.interval("rate", "transformed", 0.9), rate * np.exp(reach), rtol=1e-5)
    assert_allclose(fit.interval("R(4)", "transformed", 0.9), np.exp(-4 * rate * np.exp(-reach)), rtol=1e-5)
    ratio = np.divide(fit.interval("rate"), rate)
    assert_allclose(3 * (ratio - 1 - np.log(ratio)), FALL, rtol=1e-4)
    assert_allclose(fit.interval("rate^-2"), np.power(fit.interval("rate"), -2)[::-1], rtol=1e-4)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_fixing_a_parameter_at_its_profile_limit_costs_the_critical_fall(name):
    model = Model(name)
    truth = {parameter.name: parameter.example for parameter in model.family.parameters}
    fit = lifeapp.fit(simulate(model, truth, TypeII(n=400, failures=380), seed=2), model)
    for parameter in model.free:
        for limit in fit.interval(parameter):
            assert fit.loglik - lifeapp.fit(fit.data, Model(name, {parameter: limit})).loglik == pytest.approx(
                FALL, 1e-3
            )


@pytest.mark.parametrize(
    ("quantity", "scale_for"),
    [
        ("B(10)", lambda value, shape: value / (-np.log(0.9)) ** (1 / shape)),
        ("R(8000)", lambda value, shape: 8000 / (-np.log(value)) ** (1 / shape)),
        ("h(2000)", lambda value, shape: 2000 * (shape / 2000 / value) ** (1 / shape)),
        ("mean", lambda value, shape: value / stats.weibull_min.mean(shape)),
    ],
)
def test_the_profile_of_a_derived_quantity_agrees_with_solving_for_it(quantity, scale_for):
    fit = lifeapp.fit(FANS, "weibull")

    def fall(value):
        def loss(shape):
            given = FANS.lower, shape, 0, scale_for(value, shape)
            return -np.where(FANS.is_exact, stats.weibull_min.logpdf(*given), stats.weibull_min.logsf(*given)).sum()

        return fit.loglik + optimize.minimize_scalar(loss, bounds=(0.2, 4)).fun

    assert_allclose([fall(limit) for limit in fit.interval(quantity)], FALL, rtol=2e-4)
    values, falls = profile_curve(fit.maxima, parse_quantity(quantity, fit.model), 4)
    assert min(falls[0], falls[-1]) > FALL
    assert_allclose([fall(value) for value in values[::8]], falls[::8], atol=1e-4)


def test_a_limit_is_open_where_a_simpler_family_fits_as_well():
    fit = fit_sample("chemotherapy_first_failure")
    assert fit.loglik - lifeapp.fit(fit.data, "rayleigh").loglik < FALL
    # The finite limits are from root finding on the profile.
    assert fit.interval("alpha") == (pytest.approx(0.1890568, rel=1e-4), None)
    assert fit.interval("beta") == (pytest.approx(0.0292653, rel=1e-4), None)
    assert {("profile_open", "alpha"), ("wald_out_of_range", "alpha")} <= notes_of(fit)


def test_an_infinite_mean_is_missing_and_one_that_might_be_has_no_upper_limit():
    assert ("infinite", "mean") in notes_of(
        lifeapp.fit(SAMPLES["air_conditioning"].load(), "inverse_weibull"), ["mean"]
    )
    fit = fit_sample("chemotherapy")
    assert fit.interval("alpha").lower < 0.5 < fit.estimate("alpha")
    assert fit.interval("mean").lower < fit.estimate("mean")
    assert fit.interval("mean").upper is None


def test_a_profile_interval_stops_at_a_bound():
    model = Model("exponential", stress={"kind": "step_palt", "change_time": 5, "min_acceleration": 1})
    fit = lifeapp.fit(LifeData([2, 4, 5, 6, 7, 8], [1, 1, 1, 1, 1, 0]), model)
    assert fit.interval("acceleration").lower == pytest.approx(1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("quantity", ["shape", "R(8000)"])
def test_a_one_sided_limit_is_that_of_the_matching_two_sided_interval(quantity, method):
    fit = lifeapp.fit(FANS, "weibull")
    lower, upper = fit.interval(quantity, method, 0.9, samples=200)
    assert lower < fit.estimate(quantity) < upper
    assert fit.interval(quantity, method, sides="lower", samples=200) == (pytest.approx(lower), None)
    assert fit.interval(quantity, method, sides="upper", samples=200) == (None, pytest.approx(upper))


def test_the_bootstrap_repeats_the_plan():
    """Under progressive censoring, an exponential's estimated mean is the true one times Gamma(m) / m."""
    plan = {"kind": "progressive", "removals": [4, 0, 0, 3, 0, 2], "group_size": 3}
    fit = lifeapp.fit(LifeData([1, 2, 4, 7, 8, 15]), "exponential", plan)
    limits = np.divide(fit.interval("mean", "bootstrap", samples=5000), fit.estimate("mean"))
    assert_allclose(stats.gamma.cdf(6 * limits, 6), [0.025, 0.975], atol=3 * np.sqrt(0.025 * 0.975 / 5000))


def test_without_a_plan_the_bootstrap_resamples_units():
    fit = lifeapp.fit(BEARINGS, "exponential")
    expected = stats.bootstrap([BEARINGS.lower], np.mean, method="percentile", rng=1).confidence_interval
    first, other, again = (fit.interval("mean", "bootstrap", samples=3000, seed=seed) for seed in (1, 2, 1))
    assert first == again != other
    assert_allclose(first, expected, rtol=0.02)


def test_bootstrap_samples_without_a_maximum_are_counted_and_open_the_limit():
    fit = fit_sample("chemotherapy_first_failure")
    assert fit.interval("beta", "bootstrap", samples=200).upper is None
    assert fit.interval("B(10)", "bootstrap", samples=200).upper is not None
    assert ("bootstrap_without_maximum", None) in notes_of(fit, methods=("bootstrap",), samples=200)


@pytest.mark.parametrize("plan", [None, {"kind": "type1", "n": 10, "time": 10}])
def test_bootstrap_samples_without_a_failure_count_as_endless_lives(plan):
    fit = lifeapp.fit(LifeData([4, 7, 10], [1, 1, 0], [1, 1, 8]), "weibull", plan)
    assert fit.interval("B(10)", "bootstrap", samples=300).upper is None
    assert fit.interval("scale", "bootstrap", samples=300).upper is None
    assert 0 < fit.interval("B(10)", "bootstrap", samples=300).lower < fit.estimate("B(10)")


@pytest.mark.parametrize(
    ("model", "plan"),
    [
        (Model("weibull"), Progressive(removals=(1, 0) * 30, group_size=2)),
        (Model("lognormal", stress={"kind": "step_palt", "change_time": 80}), TypeII(n=120, failures=100)),
    ],
)
def test_coverage(model, plan):
    tests, truth = 1000, model.point({name: parameter.example for name, parameter in model.parameters.items()})
    maxima = maximise(Likelihood(simulate_batch(model, truth, plan, np.random.default_rng(1), tests), model))
    quantities = [parse_quantity(name, model) for name in (model.free[-1], "B(10)")]
    for quantity, profile in zip(quantities, profile_limits(maxima, quantities, 0.9), strict=True):
        for lower, upper in (natural_limits(quantity, profile).T, transformed_limits(maxima, quantity, 0.9).T):
            covered = (lower < quantity.values(truth)) & (quantity.values(truth) < upper)
            assert covered.mean() == pytest.approx(0.9, abs=3.5 * np.sqrt(0.09 / tests))


def test_the_bootstraps_coverage():
    model, plan = Model("exponential"), TypeII(n=50, failures=40)
    fits = (lifeapp.fit(simulate(model, {"rate": 1}, plan, seed), model, plan) for seed in range(250))
    lower, upper = np.transpose(
        [f.interval("rate", "bootstrap", 0.8, samples=199, seed=k) for k, f in enumerate(fits, 999)]
    )
    assert ((lower < 1) & (upper > 1)).mean() == pytest.approx(0.8, abs=3 * np.sqrt(0.16 / 250))


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_reliability_bands_stay_between_0_and_1(name):
    fit = lifeapp.fit(SAMPLES["turbine_cracks"].load(), name)
    for method in ("wald", "profile"):
        limits = band(fit, "R", np.geomspace(1e-3, 1e7, 60), method=method)
        assert (
            np.diff([0 * limits.centre, limits.lower, limits.centre, limits.upper, 1 + 0 * limits.centre], axis=0) >= 0
        ).all()


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("kind", ["R", "F", "h", "B"])
def test_a_band_joins_the_pointwise_intervals(kind, method):
    fit, arguments = lifeapp.fit(BEARINGS, "weibull"), np.geomspace(5, 95, 100)
    limits = band(fit, kind, arguments, 0.9, method, FEW)
    for at in (0, 38, 99):
        expected = fit.interval(f"{kind}({arguments[at]})", method, 0.9, samples=FEW.samples)
        assert (limits.lower[at], limits.upper[at]) == pytest.approx(expected, rel=0.02 if at == 38 else 1e-5)


def test_a_fit_on_a_bound_has_a_curve_but_no_band():
    limits = band(fit_sample("modified_weibull_step_stress"), "R", np.array([0.5, 1]), method="profile")
    assert np.isfinite(limits.centre).all() and np.isnan([limits.lower, limits.upper]).all()


@pytest.mark.parametrize(("name", "pair"), [("ball_bearings", ("shape", "scale")), ("motor_insulation", ("mu", "Ea"))])
def test_contours_agree_with_refitting_and_frame_their_region(name, pair):
    fit = fit_sample(name)
    contours = likelihood_contours(fit, *pair, 0.95)
    for j, i in np.argwhere(contours.confidence < 0.999)[::37][:12]:
        held = lifeapp.fit(
            fit.data, fit.model.replace(fixed=dict(zip(pair, (contours.x[i], contours.y[j]), strict=True)))
        )
        assert contours.confidence[j, i] == pytest.approx(stats.chi2.cdf(2 * (fit.loglik - held.loglik), 2), abs=1e-3)
    assert (
        min(contours.confidence[[0, -1]].min(), contours.confidence[:, [0, -1]].min())
        > 0.95
        > 0.1
        > contours.confidence.min()
    )
    at = [fit.model.free.index(parameter) for parameter in pair]
    away = np.array(
        [
            centre * np.log(edge / centre) if in_logs else edge - centre
            for edge, centre, in_logs in zip(
                contours.ellipse, map(fit.estimate, pair), (contours.log_x, contours.log_y), strict=True
            )
        ]
    )
    assert_allclose((away * np.linalg.solve(fit.covariance[np.ix_(at, at)], away)).sum(0), stats.chi2.ppf(0.95, 2))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit: fit.interval("shape", level=95), "like 0.95, not 95"),
        (lambda fit: fit.interval("shape", "fisher"), "'profile'"),
        (lambda fit: fit.interval("shape", "bootstrap", samples=10**6), "samples.*20000"),
        (lambda fit: likelihood_contours(fit, "shape", "shape", 0.95), "two different"),
    ],
)
def test_a_bad_request_is_explained(ask, message):
    with pytest.raises(InputError, match=message):
        ask(lifeapp.fit(FANS, "weibull"))


def test_a_ridge_opens_only_the_limits_that_run_away_along_it():
    """These data are almost a Pareto sample, which Burr XII reaches as c → ∞ and k → 0."""
    fit = lifeapp.fit(LifeData([10, 11.8, 12.6, 13.3, 14.1, 15, 16.2, 17.9, 20.5, 26]), "burr12")
    pareto = stats.pareto(1 / np.log(fit.data.lower / 10).mean(), scale=10)
    assert 0 < fit.loglik - pareto.logpdf(fit.data.lower).sum() < FALL
    assert fit.interval("c").upper is None and fit.interval("k").lower is None
    assert 5 < fit.interval("scale").lower <= 10
    assert 5 < fit.interval("B(10)").lower < pareto.ppf(0.1) < fit.interval("B(10)").upper < 20


@pytest.mark.parametrize(
    "times", [[0.7, 1.4, 2.7, 4.3, 7.0, 10.3, 11.1, 12.1], [0.4, 3.3, 5.3, 6.6, 12.3, 13.6, 16.8, 19.9]]
)
def test_a_limit_is_open_if_another_branch_of_the_region_runs_away(times):
    """As β grows, H tends to λ β^(1 − α) t^α. If α = 1 is inside the region there, λ can go to either end."""
    fit = lifeapp.fit(LifeData(times), "modified_weibull")
    assert fit.loglik - lifeapp.fit(LifeData(times), "exponential").loglik < FALL
    assert fit.interval("lambda") == (None, None)


def test_a_data_sets_profile_limits_are_the_same_in_a_batch():
    model, truth = Model("modified_weibull"), {"alpha": 1.2, "beta": 40, "lambda": 0.01}
    batch = simulate_batch(model, model.point(truth), TypeII(n=10, failures=10), np.random.default_rng(1), 8)
    quantities = [parse_quantity(name, model) for name in ("lambda", "B(10)")]
    together = profile_limits(maximise(Likelihood(batch, model)), quantities, 0.95)
    alone = [profile_limits(maximise(Likelihood(batch.data(i), model)), quantities, 0.95)[:, 0] for i in range(8)]
    assert np.isinf(together).any() and np.isfinite(together).any()
    assert_allclose(together.swapaxes(0, 1), alone, atol=1e-3)
