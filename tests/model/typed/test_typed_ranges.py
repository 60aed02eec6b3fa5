"""Typed formulas whose lives have bounds, or whose units do not all fail."""

import numpy as np
import pytest
from scipy import special, stats

from lifeapp import InputError, LifeData, Model, fit, sample

KUMARASWAMY = {"survival": "(1 - t^a)^b", "support": [0, 1]}
LIVES = np.random.default_rng(4).beta(3, 5, 60)


def typed(**formula):
    return Model("custom", formula=formula)


def test_kumaraswamys_law_solves_its_likelihood_equation_and_has_its_mean():
    fitted = fit(LifeData(LIVES), typed(**KUMARASWAMY))
    a, b = fitted.params.values()
    assert b == pytest.approx(-1 / np.log1p(-(LIVES**a)).mean(), rel=1e-6)
    assert fitted.estimate("mean") == pytest.approx(b * special.beta(1 + 1 / a, b), rel=1e-7)
    assert fitted.estimate("B(90)") == pytest.approx((1 - 0.1 ** (1 / b)) ** (1 / a), rel=1e-8)
    assert fitted.estimate("R(1.5)") == 0


def test_a_beta_between_two_bounds_gives_scipys_fit():
    times = 2 + 3 * LIVES
    fitted = fit(LifeData(times), typed(cdf="betainc(a, b, (t - 2)/3)", support=[2, 5]))
    a, b, *ends = stats.beta.fit(times, floc=2, fscale=3)
    assert fitted.params == pytest.approx({"a": a, "b": b}, rel=1e-5)
    assert fitted.loglik == pytest.approx(stats.beta.logpdf(times, a, b, *ends).sum(), abs=1e-8)


def test_a_support_may_be_open_above():
    fitted = fit(LifeData(1 / LIVES), typed(survival="t^(-a)", support=[1, None]))
    assert fitted.params["a"] == pytest.approx(-1 / np.log(LIVES).mean(), rel=1e-7)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ({"survival": "(1 - t^a)^b"}, "give that as its support"),
        ({**KUMARASWAMY, "support": [0, 2]}, "every time between 0 and 2"),
        ({**KUMARASWAMY, "support": [0.5, 1]}, "at t = 0.5, but must start at 1"),
        ({**KUMARASWAMY, "support": [1, 0]}, "must rise"),
        ({"survival": "exp(-a*t)", "support": [0, 1]}, "survives to t = 1, where its support ends"),
    ],
)
def test_a_formula_must_suit_its_support(formula, cause):
    with pytest.raises(InputError, match=cause):
        typed(**formula)


def test_a_typed_share_that_never_fails_is_a_limited_population():
    data = sample("circuit_boards")
    own = fit(data, typed(cdf="susceptible*(1 - exp(-(t/scale)^shape))", shares=["susceptible"]))
    built_in = fit(data, Model("weibull", population="limited"))
    assert own.params == pytest.approx(built_in.params, rel=1e-4)
    assert own.interval("F(100)") == pytest.approx(built_in.interval("F(100)"), rel=1e-4)
    assert own.estimate("mean") is None
    assert own.estimate("median") is None
