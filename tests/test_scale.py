"""No unit, offset or multiple of the counts changes a conclusion, and neither does rounding or one far value."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lifeapp
from lifeapp import LifeData, Model

FEW = settings(max_examples=6, deadline=None, derandomize=True, database=None)
SEEDS, POWERS = st.integers(0, 999), st.sampled_from([-12, -7, -4, 3, 6, 11])
FAMILIES = st.sampled_from(["weibull", "lognormal", "gamma"])


def regression(seed, size=16):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=size).round(2)
    time = (50 * np.exp(0.6 * x) * rng.weibull(2, size)).round(1) + 0.1
    return time, (np.arange(size) % 4 > 0).astype(int), x


def run(columns, model="weibull", **keys):
    model = {"distribution": model} if isinstance(model, str) else model
    return lifeapp.run({"version": 1, "data": {"columns": LifeData(**columns).to_columns()}, "model": model, **keys})


def cox_of(time, status, x):
    asked = {"covariates": [{"column": "x", "law": "linear"}]}
    return run({"time": time, "status": status, "covariates": {"x": x}}, "exponential", cox=asked).cox.to_dict()


def slope_of(time, status, x, family):
    fit = lifeapp.fit(LifeData(time, status, covariates={"x": x}), Model(family, covariates=["x"]))
    name = "life[x]"
    return np.array([fit.estimate(name), fit.se(name), *fit.interval(name), *fit.interval(name, "adjusted")], float)


@FEW
@given(SEEDS, FAMILIES, POWERS, st.sampled_from([0, -3, 1e5]), POWERS)
def test_units_and_offsets_only_rescale_a_slope_and_its_limits(seed, family, power, offset, time_power):
    time, status, x = regression(seed)
    moved, plain = (x + offset) * 10.0**power, slope_of(time, status, x, family)
    rescaled = slope_of(time * 10.0**time_power, status, moved, family) * 10.0**power
    assert_allclose(rescaled, plain, atol=2e-3 * plain[1], equal_nan=False)
    first, second = cox_of(time, status, x), cox_of(time * 10.0**time_power, status, moved)
    assert second["estimates"]["x"]["estimate"] * 10.0**power == pytest.approx(first["estimates"]["x"]["estimate"])
    assert second["proportionality"] == pytest.approx(first["proportionality"], rel=1e-5)


def test_the_limits_of_a_strain_near_one_ten_thousandth():
    """By root finding on the profile, with SciPy."""
    time = [93.1, 61.5, 159.4, 65.1, 26.9, 67.1, 43.8, 45.3, 10.4, 30.6, 33.9, 20.5]
    assert_allclose(slope_of(time, None, np.repeat([1e-4, 2e-4, 3e-4], 4), "weibull")[2:4], [-9576.32, -4411.33], 1e-3)


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_separation_is_found_and_named_in_any_unit(unit):
    time, status, x = [3, 5, 8, 9, 9, 9], [1, 1, 1, 0, 0, 0], unit * np.array([1, 1, 1, 2, 3, 4])
    fit = lifeapp.fit(LifeData(time, status, covariates={"x": x}), Model("weibull", covariates=["x"]))
    assert fit.status == "none"
    assert "life[x] go" in fit.notes[0].message
    assert cox_of(time, status, x)["status"] == "none"


@settings(FEW, max_examples=20)
@given(
    SEEDS,
    st.sampled_from(["weibull", "lognormal", "gamma", "gompertz", "burr12", "exponentiated_weibull"]),
    st.sampled_from([10**5, 10**9, 6 * 10**10]),
)
def test_a_multiple_of_the_counts_changes_no_estimate(seed, family, multiple):
    time, status, _ = regression(seed, 12)
    once, many = (lifeapp.fit(LifeData(time, status, np.full(12, count)), family) for count in (1, multiple))
    assert many.status == once.status
    if once.status == "ok":
        assert many.loglik == pytest.approx(multiple * once.loglik, rel=1e-8)
        assert many.estimate("median") == pytest.approx(once.estimate("median"), rel=1e-4)
        assert many.se("median") == pytest.approx(once.se("median") / np.sqrt(multiple), rel=0.01)


def test_counts_of_a_billion_give_scipys_gamma():
    shape, _, scale = stats.gamma.fit([12, 19, 25, 31], floc=0)
    fit = lifeapp.fit(LifeData([12, 19, 25, 31], count=[10**9] * 4), "gamma")
    assert fit.params == pytest.approx({"shape": shape, "scale": scale}, rel=1e-5)
    assert fit.interval("shape") == pytest.approx(fit.interval("shape", "wald"), abs=0.02 * fit.se("shape"))


@FEW
@given(SEEDS, FAMILIES, st.sampled_from([1e4, 1e8, 1e10]))
def test_a_far_survivor_that_ran_no_risk_changes_no_slope(seed, family, far):
    time, status, x = regression(seed, 24)
    longer = np.append(time, 60), np.append(status, 0), np.append(x, far)
    assert cox_of(*longer)["estimates"]["x"]["se"] == pytest.approx(cox_of(time, status, x)["estimates"]["x"]["se"])
    model = Model(family, covariates=[{"column": "x", "reference": 0}])
    without, with_it = (
        lifeapp.fit(LifeData(*rows[:2], covariates={"x": rows[2]}), model) for rows in ((time, status, x), longer)
    )
    assert with_it.params == pytest.approx(without.params, rel=1e-5)
    assert with_it.interval("life[x]")[1] == pytest.approx(without.interval("life[x]")[1], rel=1e-3)


@pytest.mark.parametrize(("time", "status", "far"), [(12, 0, -1e8), (0.5, 1, 1e8), (12, 1, -1e12)])
def test_one_far_value_is_no_separation_in_coxs_model(time, status, far):
    """R's coxph gives 0.1404314 without that row."""
    fitted = cox_of([*range(1, 9), time], [1] * 8 + [status], [2, 3, 7, 8, 5, 6, 1, 3, far])
    assert fitted["estimates"]["x"]["estimate"] == pytest.approx(0.1404314, rel=1e-5)


def test_a_far_survivor_on_the_side_of_high_risk_still_counts():
    fitted = cox_of([*range(1, 9), 12], [1] * 8 + [0], [2, 3, 7, 8, 5, 6, 1, 3, 1e8])
    assert -1e-6 < fitted["estimates"]["x"]["estimate"] < 0


@FEW
@given(SEEDS, st.sampled_from([70, 2020, 45_000]), POWERS)
def test_an_exit_less_an_entry_ties_as_the_times_themselves_do(seed, origin, power):
    rng = np.random.default_rng(seed)
    tenths, start = rng.integers(1, 9, 24), origin + rng.integers(0, 300, 24) / 10
    others = {"status": rng.random(24) < 0.75, "group": ["A", "B"] * 12}
    asked = {"survival": {"by": "group"}, "cox": {"covariates": ["group"]}}
    exact, rounded = (
        run({"time": time, **others}, "exponential", **asked)
        for time in (tenths, ((start + tenths / 10) - start) * 10.0**power)
    )
    assert rounded.survival.to_dict()["logrank"] == pytest.approx(exact.survival.to_dict()["logrank"])
    assert rounded.cox.loglik == pytest.approx(exact.cox.loglik)


def test_large_whole_numbers_are_not_tied():
    others = {"group": ["A", "A", "B", "A", "B", "B"]}
    small, large = (
        run({"time": start + np.arange(6), **others}, "exponential", survival={"by": "group"}) for start in (1, 1e9)
    )
    assert large.survival.to_dict()["logrank"] == small.survival.to_dict()["logrank"]


@pytest.mark.parametrize(("a", "b"), [(2e-4, 0.08), (3e-6, 0.13)])
def test_kannistos_law_has_its_maximum_when_typed_as_it_is_written(a, b):
    def cumulative(t, a, b):
        return (np.log1p(a * np.exp(b * t)) - np.log1p(a)) / b

    rng = np.random.default_rng(3)
    entry = rng.uniform(70, 90, 80)
    time = np.log(np.expm1(b * (cumulative(entry, a, b) + rng.exponential(size=80)) + np.log1p(a)) / a) / b

    def loss(logs):
        a, b = np.exp(logs)
        return np.sum(np.log1p(np.exp(-b * time) / a) + cumulative(time, a, b) - cumulative(entry, a, b))

    best = optimize.minimize(loss, np.log([a, b]), method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10})
    model = Model("custom", formula={"cumulative_hazard": "log((1+a*exp(b*t))/(1+a))/b"})
    fit = lifeapp.fit(LifeData(time, entry=entry), model)
    assert (fit.loglik, fit.params["b"]) == pytest.approx((-best.fun, np.exp(best.x[1])), rel=1e-4)


@pytest.mark.parametrize(
    "formula",
    [
        {"cumulative_hazard": "log((1+a*exp(b*t))/(1+a))/b"},
        {"cumulative_hazard": "(log(1+a*exp(b*t)) - log(1+a))/b"},
        {"survival": "(1+a)^(1/b) * (1+a*exp(b*t))^(-1/b)"},
    ],
)
def test_kannistos_law_becomes_the_exponential_as_its_slope_vanishes(formula):
    time, rate = np.array([20.0, 75, 140]), 0.006 / 1.006
    model = Model("custom", formula=formula, fixed={"a": 0.006, "b": 1e-18})
    assert lifeapp.fit(LifeData(time), model).loglik == pytest.approx(3 * np.log(rate) - rate * time.sum(), rel=1e-12)
