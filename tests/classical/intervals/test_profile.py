"""The profile where a quantity is not monotone, where the data are large, and under the parts of a model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lifeapp
from lifeapp import LifeData, Model
from lifeapp.classical.estimates import estimate_all
from lifeapp.classical.intervals import penalty
from lifeapp.classical.intervals.contours import likelihood_contours
from lifeapp.classical.settings import IntervalSettings
from lifeapp.classical.strength import estimate_strength
from lifeapp.data.samples import SAMPLES
from lifeapp.model.quantities import parse_quantity, quantities_of

FALL = stats.chi2.ppf(0.95, 1) / 2
TIMES = np.array([22.0, 41, 47, 58, 66, 83, 90, 104, 131])


def fit_sample(name):
    return lifeapp.fit(SAMPLES[name].load(), SAMPLES[name].model, SAMPLES[name].plan)


def notes_of(fit, *quantities, **settings):
    estimates = estimate_all(fit, quantities_of(fit.model, quantities), 0.95, IntervalSettings(**settings))
    return {(note.code, note.about): note.message for note in estimates.notes}


@pytest.mark.parametrize(
    ("model", "quantity"),
    [
        (Model("weibull", fixed={"scale": 80}), "mean"),
        (Model("weibull", fixed={"scale": 80}), "f(50)"),
        (Model("exponential"), "f(60)"),
        (Model("weibull"), "f(45)"),
        (Model("weibull"), "f(70)"),
        (Model("weibull"), "f(100)"),
        (Model("lognormal"), "f(50)"),
        (Model("lognormal"), "f(90)"),
        (Model("gamma"), "h(40)"),
        (Model("exponentiated_weibull", fixed={"lambda": 2e-4}), "f(55)"),
    ],
)
def test_limits_are_the_range_of_the_quantity_over_the_region(model, quantity):
    fit = lifeapp.fit(LifeData(TIMES), model)
    sizes = (20_001,) if len(model.free) == 1 else (301, 301)
    w = np.stack(np.meshgrid(*(np.linspace(-4, 4, size) for size in sizes)), axis=-1).reshape(-1, len(sizes))
    z = fit.maxima.best.z + w @ fit.maxima.best.root_covariance[0].T
    inside = fit.maxima.coordinates.loglik(z) > fit.loglik - FALL
    values = parse_quantity(quantity, model).values(fit.maxima.coordinates.point(z[inside]))
    assert_allclose(fit.interval(quantity), [values.min(), values.max()], rtol=1e-3 if len(sizes) == 1 else 0.015)


def test_a_band_reaches_the_peak_of_a_density():
    """λ·exp(−λt) is greatest, 1/(e·t), at λ = 1/t."""
    curve = lifeapp.fit(LifeData(TIMES), "exponential").curve("f", [50, 70, 100])
    assert_allclose(curve["upper"], 1 / (np.e * curve.index), rtol=1e-8)


@pytest.mark.parametrize("method", ["profile", "adjusted"])
def test_expanding_the_likelihood_for_large_data_changes_no_limit(method, monkeypatch):
    rng = np.random.default_rng(1)
    x = rng.normal(size=(2, 600))
    life = rng.weibull(1.5, 600) * np.exp(0.3 * x[0])
    data = LifeData(np.minimum(life, 1), life < 1, covariates={"a": x[0], "b": x[1]})
    fit = lifeapp.fit(data, Model("weibull", covariates=["a", "b"]))
    plain = fit.summary("B(10)@{a=1}", method=method)
    monkeypatch.setattr(penalty, "_COSTLY_HESSIAN", 0)
    moved = (fit.summary("B(10)@{a=1}", method=method)[["lower", "upper"]] - plain[["lower", "upper"]]).abs()
    assert 0 < moved.div(plain["se"], axis=0).max(axis=None) < 0.01


@pytest.fixture(scope="module")
def nearly_all_fail():
    times = np.append(stats.weibull_min.ppf(np.arange(0.5, 17) / 18.5, 2, scale=50), 95)
    return lifeapp.fit(LifeData(times, np.arange(18) < 17, [1] * 17 + [3]), Model("weibull", population="limited"))


def test_a_share_that_may_be_1_has_that_limit_and_no_wald_interval(nearly_all_fail):
    fit = nearly_all_fail
    assert fit.status == "ok" and fit.loglik - lifeapp.fit(fit.data, "weibull").loglik < FALL
    assert fit.interval("susceptible").upper == 1
    assert fit.interval("susceptible", "wald") is None and ("wald_withheld", "susceptible") in notes_of(fit)


def test_a_life_that_part_of_the_region_never_reaches_has_no_upper_limit(nearly_all_fail):
    fit = nearly_all_fail
    least = 100 * fit.interval("susceptible").lower
    assert fit.interval(f"B({least + 1})").upper is None
    assert fit.interval(f"B({least - 1})").upper > fit.interval(f"B({least - 10})").upper
    assert "does not exist" in notes_of(fit, "B(99)")["infinite", "B(99)"]


def test_the_covariance_and_contours_of_a_share_are_on_its_own_scale():
    fit = fit_sample("circuit_boards")
    assert_allclose(np.sqrt(np.diag(fit.covariance)), [fit.se(name) for name in fit.params])
    contours = likelihood_contours(fit, "susceptible", "shape", 0.95)
    assert contours.x[contours.confidence.min(axis=0).argmin()] == pytest.approx(fit.estimate("susceptible"), rel=0.02)


def test_a_threshold_has_wald_limits_only_above_a_shape_of_2():
    for shape in (1.5, 3.0):
        data = LifeData(stats.weibull_min.ppf(np.arange(0.5, 60) / 60, shape, 100, 50))
        fit = lifeapp.fit(data, Model("weibull", threshold=True))
        assert (fit.interval("threshold", "wald") is None) == (fit.estimate("shape") <= 2) == (shape <= 2)
        assert 0 <= fit.interval("threshold").lower < 100 < fit.interval("threshold").upper <= data.lower.min()


def test_reliability_before_the_estimated_threshold_is_not_certain():
    fit = fit_sample("springs")
    time = fit.estimate("threshold") - 3
    lower, upper = fit.interval(f"R({time})")

    def loss(given):
        shape, threshold = given
        scale = (time - threshold) / (-np.log(lower)) ** (1 / shape)
        return -stats.weibull_min.logpdf(fit.data.lower, shape, threshold, scale) @ fit.data.count

    assert fit.estimate(f"R({time})") == upper == 1
    assert fit.loglik + optimize.minimize(loss, [2, time - 15], method="Nelder-Mead").fun == pytest.approx(FALL, 0.01)
    curve = fit.curve("R", np.linspace(time - 100, time + 100, 101), method="profile")
    assert_allclose(curve["lower"].iloc[[0, 50]], [1, lower])
    assert (np.diff(curve[["lower", "upper"]], axis=0) <= 0).all()


@pytest.mark.parametrize(
    ("name", "plan"),
    [("circuit_boards", None), ("pump_modes", None), ("springs", None), ("springs", {"kind": "complete"})],
)
def test_the_bootstrap_of_a_model_part_is_near_the_profile_in_a_large_sample(name, plan):
    fit = lifeapp.fit(SAMPLES[name].load(), SAMPLES[name].model, plan)
    quantity = f"F({np.median(fit.data.lower[fit.data.is_exact])})"
    assert_allclose(
        fit.interval(quantity, "bootstrap", samples=200), fit.interval(quantity), atol=0.7 * fit.se(quantity)
    )


def test_the_bootstrap_keeps_the_size_of_each_level_under_a_plan_too():
    """Each lot's mean life is then that of its own resampled units, so a lot of equal lives has no spread."""
    data = LifeData([*TIMES, 30, 30], covariates={"lot": ["B"] * 9 + ["A"] * 2})
    fit = lifeapp.fit(data, Model("exponential", covariates=["lot"]), {"kind": "complete"})
    assert_allclose(fit.interval("mean@{lot=A}", "bootstrap", samples=200), 30, rtol=1e-5)
    expected = stats.bootstrap([TIMES], np.mean, method="percentile", rng=1).confidence_interval
    assert_allclose(fit.interval("mean@{lot=B}", "bootstrap", samples=2000), expected, rtol=0.04)


def test_stress_and_strength_count_the_units_that_never_fail():
    def known(**values):
        return lifeapp.fit(LifeData([1.0], [0]), Model("exponential", fixed=values, population="limited"))

    strength = estimate_strength(known(rate=1, susceptible=0.3), known(rate=3, susceptible=0.6), 0.95)
    assert strength.value == pytest.approx(0.6 * (0.7 + 0.3 * 3 / 4), rel=1e-6)
