"""One suite for every distribution."""

import decimal
from decimal import Decimal

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import lifeapp
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.plans.censoring import TypeII
from lifeapp.model.plans.experiment import simulate

SCIPY = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "rayleigh": lambda theta: stats.rayleigh(scale=theta),
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "gompertz": lambda rate, growth: stats.gompertz(rate / growth, scale=1 / growth),
    "inverse_weibull": lambda shape, scale: stats.invweibull(shape, scale=scale),
    "burr12": lambda c, k, scale: stats.burr12(c, k, scale=scale),
    "exponential_power": lambda alpha, beta: stats.exponpow(alpha, scale=beta),
    "compound_rayleigh": lambda alpha, beta: stats.burr12(2, alpha, scale=np.sqrt(beta)),
    "exponentiated_weibull": lambda alpha, rate, delta: stats.exponweib(alpha, delta, scale=rate ** (-1 / delta)),
    "generalized_gamma": lambda mu, sigma, q: stats.gengamma(
        q**-2, q / sigma, scale=np.exp(mu) * (q * q) ** (sigma / q)
    ),
    "birnbaum_saunders": lambda shape, scale: stats.fatiguelife(shape, scale=scale),
    "inverse_gaussian": lambda mu, shape: stats.invgauss(mu / shape, scale=shape),
    "normal": stats.norm,
    "logistic": stats.logistic,
    "smallest_extreme_value": stats.gumbel_l,
    "largest_extreme_value": stats.gumbel_r,
}
# The textbook survival functions, for decimal arithmetic with digits to spare.
SURVIVAL = {
    "weibull": lambda t, shape, scale: (-((t / scale) ** shape)).exp(),
    "exponential": lambda t, rate: (-rate * t).exp(),
    "rayleigh": lambda t, theta: (-t * t / (2 * theta * theta)).exp(),
    "loglogistic": lambda t, shape, scale: 1 / (1 + (t / scale) ** shape),
    "gamma": lambda t, shape, scale: (1 + t / scale + (t / scale) ** 2 / 2) * (-t / scale).exp(),  # shape 3
    "gompertz": lambda t, rate, growth: (-rate / growth * ((growth * t).exp() - 1)).exp(),
    "inverse_weibull": lambda t, shape, scale: 1 - (-((t / scale) ** -shape)).exp(),
    "burr12": lambda t, c, k, scale: (1 + (t / scale) ** c) ** -k,
    "exponential_power": lambda t, alpha, beta: (1 - ((t / beta) ** alpha).exp()).exp(),
    "compound_rayleigh": lambda t, alpha, beta: (1 + t * t / beta) ** -alpha,
    "exponentiated_weibull": lambda t, alpha, rate, delta: 1 - (1 - (-rate * t**delta).exp()) ** alpha,
    "generalized_inverted_exponential": lambda t, sigma, theta: (1 - (-theta / t).exp()) ** sigma,
    "modified_weibull": lambda t, alpha, beta, rate: (rate * beta * (1 - ((t / beta) ** alpha).exp())).exp(),
}
SURVIVAL["signed_gompertz"] = SURVIVAL["gompertz"]
SHARES = np.array([1e-6, 0.01, 0.3, 0.5, 0.9, 0.9999])
every_distribution = pytest.mark.parametrize("name", DISTRIBUTIONS)


def example(name, factor=1.0):
    """The family, natural values and their point. `factor` pulls neighbouring parameters apart."""
    family = DISTRIBUTIONS[name]
    values = {p.name: p.example * factor ** (-1) ** at for at, p in enumerate(family.parameters)}
    return family, values, lifeapp.Model(name).point(values)


def test_every_distribution_has_an_outside_reference():
    assert {*SCIPY, *SURVIVAL} == set(DISTRIBUTIONS)


@pytest.mark.parametrize("factor", [0.4, 1, 2.5])
@pytest.mark.parametrize("name", SCIPY)
def test_agrees_with_scipy(name, factor):
    family, values, point = example(name, factor)
    law = SCIPY[name](*values.values())
    assert_allclose(np.exp(family.log_quantile(SHARES, point)), np.maximum(law.ppf(SHARES), 0), rtol=1e-8)
    shares = SHARES[law.ppf(SHARES) > 0]
    time = law.ppf(shares)
    assert_allclose(family.log_density(time, point), law.logpdf(time), rtol=1e-9)
    if family.reaches_below_zero:
        assert np.exp(family.log_mean(point)) == pytest.approx(law.mean())
    assert_allclose(family.log_cdf(time, point), np.log(shares), rtol=1e-8)
    assert_allclose(family.log_hazard(time, point), law.logpdf(time) - np.log1p(-shares), rtol=1e-8)


@pytest.mark.parametrize("log_hazard", [-800, -100, -30, -1, 1, 3.7, 6.7])
@pytest.mark.parametrize("name", SURVIVAL)
def test_far_tails_agree_with_exact_arithmetic(name, log_hazard):
    """Out to F(t) and S(t) of 1e−350, where floats underflow."""
    family, values, point = example(name)
    with decimal.localcontext(prec=400 if log_hazard in (-800, 6.7) else 90), np.errstate(all="ignore"):
        log_time = float(family.inverse(np.float64(log_hazard), point))
        step, given = Decimal("1e-20"), [Decimal(str(value)) for value in values.values()]
        times = (Decimal(log_time).exp() * factor for factor in (1, 1 + step))
        here, later = (-SURVIVAL[name](time, *given).ln() for time in times)
        expected = float(here.ln()), float(((later / here - 1) / step).ln())
        assert_allclose(family.curve(np.float64(log_time), point), expected, rtol=1e-10, atol=1e-10)
    assert expected[0] == pytest.approx(log_hazard, rel=1e-10)


def test_the_lognormals_far_tails_agree_with_scipy():
    family, values, point = example("lognormal")
    z = np.array([-200, -40, -8, 8, 40, 200])
    time = np.exp(values["mu"] + values["sigma"] * z)
    assert_allclose(family.log_survival(time, point), special.log_ndtr(-z), rtol=1e-10)
    assert_allclose(family.log_cdf(time, point), special.log_ndtr(z), rtol=1e-10)
    assert_allclose(family.log_density(time, point), SCIPY["lognormal"](*values.values()).logpdf(time), rtol=1e-10)


@pytest.mark.parametrize("factor", [0.05, 0.4, 1, 2.5, 20])
@every_distribution
def test_quantile_survival_and_hazard_agree(name, factor):
    family, _, point = example(name, factor)
    log_hazard, step = np.linspace(-300, 5, 62), 1e-5
    with np.errstate(all="ignore"):
        if family.reaches_below_zero:
            log_hazard = np.linspace(max(family.curve(-np.inf, point)[0] + 0.1, -300), 5, 62)
        log_time = family.log_time_at(log_hazard, point)
        reached, log_slope = family.curve(log_time, point)
        run = family.log_time_at(log_hazard + step, point) - family.log_time_at(log_hazard - step, point)
    assert_allclose(reached, log_hazard, rtol=1e-9, atol=1e-9)
    assert_allclose(np.exp(log_slope), 2 * step / run, rtol=1e-4)


@pytest.mark.parametrize("factor", [0.8, 1, 1.6])
@pytest.mark.parametrize("name", [name for name, family in DISTRIBUTIONS.items() if not family.reaches_below_zero])
def test_the_mean_is_the_area_under_the_survival_curve(name, factor):
    family, _, point = example(name, factor)
    ends = np.append(family.log_quantile(np.array([1e-12, 0.1, 0.5, 0.9, 1 - 1e-9]), point), 150)
    parts = (
        integrate.quad(lambda x: np.exp(x + family.log_survival(np.exp(x), point)), low, high)[0]
        for low, high in zip([-50, *ends], ends, strict=False)
    )
    assert np.exp(family.log_mean(point)) == pytest.approx(sum(parts), rel=1e-6)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("loglogistic", {"shape": 1, "scale": 5}),
        ("inverse_weibull", {"shape": 0.7, "scale": 5}),
        ("burr12", {"c": 2, "k": 0.4, "scale": 5}),
        ("compound_rayleigh", {"alpha": 0.45, "beta": 5}),
        ("generalized_inverted_exponential", {"sigma": 0.9, "theta": 5}),
    ],
)
def test_a_heavy_tail_has_no_mean(name, values):
    assert DISTRIBUTIONS[name].log_mean(lifeapp.Model(name).point(values)) == np.inf


@pytest.mark.parametrize("name", [name for name, family in DISTRIBUTIONS.items() if family.multiplier])
def test_the_multiplier_multiplies(name):
    family, values, point = example(name)
    parameter, of = family.multiplier
    tripled = lifeapp.Model(name).point(values | {parameter: 3 * values[parameter]})
    time = np.exp(family.log_quantile(SHARES, point))
    assert_allclose(getattr(family, of)(time, tripled), 3 * getattr(family, of)(time, point), rtol=1e-10)


@every_distribution
def test_parameters_are_recovered(name):
    _, truth, _ = example(name)
    model = lifeapp.Model(name)
    fit = lifeapp.fit(simulate(model, truth, TypeII(n=40_000, failures=36_000), seed=1), model)
    for parameter, value in truth.items():
        assert abs(fit.estimate(parameter) - value) < 3.5 * fit.se(parameter)
        assert fit.se(parameter) < 0.3 * value


@every_distribution
def test_fixing_a_parameter_at_its_estimate_leaves_the_others(name):
    _, truth, _ = example(name)
    data = simulate(lifeapp.Model(name), truth, TypeII(n=400, failures=380), seed=2)
    free = lifeapp.fit(data, name)
    for parameter, value in free.params.items():
        held = lifeapp.fit(data, lifeapp.Model(name, fixed={parameter: value}))
        assert held.params | {parameter: value} == pytest.approx(free.params, rel=1e-5)
        assert held.loglik == pytest.approx(free.loglik, abs=1e-7)


@pytest.mark.parametrize("unit", [1e-9, 1e12])
@every_distribution
def test_the_time_unit_changes_nothing(name, unit):
    family, truth, _ = example(name)
    data = simulate(lifeapp.Model(name), truth, TypeII(n=400, failures=380), seed=2)
    before, after = (lifeapp.fit(data.replace(lower=data.lower * u, upper=data.upper * u), name) for u in (1, unit))
    assert after.loglik == pytest.approx(before.loglik - data.failures * np.log(unit), abs=1e-7)
    assert after.estimate(f"R({50 * unit})") == pytest.approx(before.estimate("R(50)"), rel=1e-6)
    assert_allclose(after.interval("B(10)"), np.multiply(before.interval("B(10)"), unit), rtol=1e-5)
    for parameter in family.parameters:
        if parameter.time_power is not None:
            for read in (type(before).estimate, type(before).se):
                expected = read(before, parameter.name) * unit**parameter.time_power
                assert read(after, parameter.name) == pytest.approx(expected, rel=1e-4, abs=0)
