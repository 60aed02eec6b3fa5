"""Typed distributions against the built-in families, and against SciPy's fits of densities written apart."""

import pickle

import numpy as np
import pytest
from scipy import integrate, optimize, special

from lifeapp import InputError, LifeData, Model, fit
from lifeapp.model.families.distributions import COMPARED_BY_DEFAULT
from lifeapp.model.typed.mean import quick_log_mean
from lifeapp.numerics.arrays import ignoring_overflow
from tests.model.typed.formulas import COPIES
from tests.model.typed.published import PUBLISHED


def censored(model, values, size, unit=1.0):
    lives = model.family.time_at(np.random.default_rng(2).exponential(size=size), model.point(values)) * unit
    end = np.quantile(lives, 0.9)
    return np.minimum(lives, end), lives <= end


def examples(model):
    return {name: parameter.example for name, parameter in model.parameters.items()}


@pytest.mark.parametrize("name", COPIES)
def test_a_copy_has_the_built_in_tails_roles_and_mean(name):
    built_in, typed = Model(name), Model("custom", formula=COPIES[name])
    point, same = (each.point(examples(built_in)) for each in (built_in, typed))
    log_cumulative = np.array([-600, -100, -30, -3, 0, 3, 6])
    with ignoring_overflow():
        log_time = built_in.law.log_time_at(log_cumulative, point)
        assert typed.law.log_time_at(log_cumulative, same) == pytest.approx(log_time, rel=1e-10)
        for hazards, wanted in zip(
            typed.law.hazards(log_time, same), built_in.law.hazards(log_time, point), strict=True
        ):
            assert np.allclose(hazards, wanted, rtol=1e-9, atol=1e-9)
    assert typed.law.log_mean(same) == pytest.approx(built_in.law.log_mean(point), abs=1e-7)
    assert typed.law.log_tail_index(same) == pytest.approx(built_in.law.log_tail_index(point), abs=1e-7)
    assert typed.law.multiplier == built_in.law.multiplier
    for key, parameter in built_in.parameters.items():
        assert (typed.parameters[key].role, typed.parameters[key].time_power) == (parameter.role, parameter.time_power)


@pytest.mark.parametrize(("name", "unit"), [(name, (1e-6, 1e7)[at % 2]) for at, name in enumerate(COPIES)])
def test_a_copy_gives_the_built_in_fit_in_any_unit(name, unit):
    built_in = Model(name)
    time, failed = censored(built_in, examples(built_in), 150, unit)
    typed, wanted = (fit(LifeData(time, 1 * failed), m) for m in (Model("custom", formula=COPIES[name]), built_in))
    assert typed.status == wanted.status == "ok"
    assert typed.params == pytest.approx(wanted.params, rel=1e-4)
    assert typed.interval("B(10)", "profile") == pytest.approx(wanted.interval("B(10)", "profile"), rel=1e-4)


def test_every_family_that_is_compared_has_a_copy():
    assert set(COPIES) == {family.name for family in COMPARED_BY_DEFAULT}


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_distribution_gives_scipys_fit(name):
    formula, truth, density_and_survival = PUBLISHED[name]
    model = Model("custom", formula=formula)
    time, failed = censored(model, truth, 150)

    def values(links):
        return [model.parameters[key].natural(link) for key, link in zip(truth, links, strict=True)]

    def deviance(links):
        with np.errstate(all="ignore"):
            return -np.log(np.where(failed, *density_and_survival(time, *values(links)))).sum()

    start = [model.point(truth)[key] for key in truth]
    best = optimize.minimize(deviance, start, method="Nelder-Mead", options={"fatol": 1e-7, "maxfev": 2_000})
    fitted = fit(LifeData(time, 1 * failed), model)
    z = fitted.maxima.best.z
    assert fitted.maxima.coordinates.locate(fitted.maxima.coordinates.point(z)) == pytest.approx(z, abs=1e-6)
    assert fitted.loglik == pytest.approx(-best.fun, abs=1e-5)
    assert [fitted.params[key] for key in truth] == pytest.approx(values(best.x), rel=2e-3)
    if "no scale" not in model.family.about:
        in_seconds = fit(LifeData(time * 3e7, 1 * failed), model)
        assert in_seconds.loglik + failed.sum() * np.log(3e7) == pytest.approx(-best.fun, abs=1e-5)


@pytest.mark.parametrize("name", [name for name in PUBLISHED if name != "half-Cauchy"])
def test_the_mean_is_the_area_under_the_survival_function(name):
    formula, truth, density_and_survival = PUBLISHED[name]
    model, log_time = Model("custom", formula=formula), np.linspace(-25, 45, 1401)
    with np.errstate(all="ignore"):
        survival = np.nan_to_num(density_and_survival(np.exp(log_time), *truth.values())[1])
    area = integrate.trapezoid(np.where(survival > 1e-30, survival, 0) * np.exp(log_time), log_time)
    assert np.exp(model.law.log_mean(model.point(truth))) == pytest.approx(area, rel=1e-4)


def test_the_means_at_many_points_are_the_power_lindleys():
    """Γ(1/α)·(α(θ + 1) + 1) / (α²·θ^(1/α)·(θ + 1)). The smallest shapes are beyond the quick rule."""
    family = Model("custom", formula={"survival": "(1 + theta*t^alpha/(1 + theta)) * exp(-theta*t^alpha)"}).family
    alpha, theta = np.geomspace(0.05, 20, 12)[:, None], np.geomspace(0.01, 100, 5)
    exact = (
        special.gammaln(1 / alpha) + np.log((alpha * (theta + 1) + 1) / alpha**2 / (theta + 1)) - np.log(theta) / alpha
    )
    point = {"alpha": np.log(alpha), "theta": np.log(theta)}
    assert 0 < np.isnan(quick_log_mean(family.curve, point)).mean() < 0.4
    np.testing.assert_allclose(family.log_mean(point), exact, atol=1e-8)


@pytest.mark.parametrize(
    "formula",
    [{"cdf": "2/pi*atan(t/s)"}, {"survival": "s/(s + t)"}, {"cdf": "sin(pi/2*(t/(s + t))^3)^0.5 / 2 + t/(s + t)/2"}],
)
def test_a_tail_like_one_over_t_has_no_mean(formula):
    model = Model("custom", formula=formula)
    assert np.isinf(model.law.log_mean({"s": np.linspace(-5, 5, 21)})).all()


@pytest.mark.parametrize("unit", [1e-5, 1e8])
def test_a_family_without_a_scale_is_found_in_any_unit(unit):
    """Lindley's estimate from a complete sample is the root of m·θ² + (m − 1)·θ − 2, with m the mean."""
    time = np.random.default_rng(1).gamma(2, size=40) * unit
    mean = time.mean()
    fitted = fit(LifeData(time), Model("custom", formula=PUBLISHED["Lindley"][0]))
    assert fitted.params["a"] == pytest.approx(np.roots([mean, mean - 1, -2]).max(), rel=1e-5)


def test_a_power_of_a_family_without_a_scale_is_found_in_a_large_unit():
    """As θ goes to 0, Lindley's distribution becomes a gamma of shape 2."""
    data = LifeData(np.random.default_rng(1).gamma(4, size=40) * 1e7)
    lindley, gamma = (
        fit(data, Model("custom", formula={"cdf": f"(1 - (1 + a*t{share})*exp(-a*t))^b"})) for share in ("/(1 + a)", "")
    )
    assert lindley.params == pytest.approx(gamma.params, rel=1e-4)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_real_rate_is_found_in_any_unit(unit):
    data = LifeData(np.random.default_rng(1).weibull(2, size=40) * unit)
    model = Model("custom", formula={**COPIES["gompertz"], "real": ["growth"]})
    assert fit(data, model).params == pytest.approx(fit(data, "gompertz").params, rel=1e-4)


def test_values_that_give_no_distribution_have_no_likelihood():
    model = Model("custom", formula=PUBLISHED["transmuted Weibull"][0])
    assert "only for -1 ≤ l ≤ 1" in model.family.about
    densities = model.law.log_density(0.5, {"s": 0.0, "k": 0.0, "l": np.array([-1.1, -0.9, 0.9, 1.1])})
    assert np.isfinite(densities).tolist() == [False, True, True, False]
    with pytest.raises(InputError, match="only for -1 ≤ l ≤ 1, not at 2"):
        model.replace(fixed={"l": 2})


def test_a_maximum_on_an_end_of_the_range_is_found():
    """At l = −1 the transmuted Weibull is the square of the Weibull's distribution function."""
    lives = np.random.default_rng(0).weibull(1.5, (200, 4)).max(axis=1)
    transmuted, squared = (
        fit(LifeData(lives), Model("custom", formula=formula))
        for formula in (PUBLISHED["transmuted Weibull"][0], {"cdf": "(1 - exp(-(t/s)^k))^2"})
    )
    assert transmuted.status == "boundary"
    assert transmuted.params == pytest.approx(squared.params | {"l": -1}, rel=1e-4)


def test_a_typed_model_survives_pickling():
    model = Model("custom", formula=COPIES["gamma"])
    assert model.free == ("shape", "scale")
    assert pickle.loads(pickle.dumps(model)).family is model.family
