"""The failures to come in a fleet, against each unit's own chance and the exact law of their sum."""

import numpy as np
import pytest
from scipy import stats

import lifeapp
from lifeapp.bayes.prediction.fleet import Fleet, count_quantiles, predictive
from lifeapp.numerics.clusters import clusters, one_of_each

WEIBULL = {"shape": 2, "scale": 100}
AGES, HORIZONS = np.array([0, 20, 55, 90.0]), np.array([10, 40.0])
X = np.array([0, 1, 2, 1.0])


def weibull(time, shape=2, scale=100):
    return np.exp(-((np.maximum(time, 0) / scale) ** shape))


def forecast_of(data, model, horizons=HORIZONS):
    posterior = lifeapp.posterior(data, model)
    return predictive([Fleet.of_survivors(data, posterior.model)], posterior, horizons)


@pytest.mark.parametrize(
    ("parts", "fixed", "survival"),
    [
        ({}, WEIBULL, weibull),
        ({"threshold": True}, WEIBULL | {"threshold": 30}, lambda t: weibull(t - 30)),
        ({"population": "limited"}, WEIBULL | {"susceptible": 0.3}, lambda t: 0.7 + 0.3 * weibull(t)),
        (
            {"population": "mixture"},
            {"early.shape": 1, "early.scale": 10, "late.shape": 2, "late.scale": 100, "early.share": 0.2},
            lambda t: 0.2 * weibull(t, 1, 10) + 0.8 * weibull(t),
        ),
        (
            {"modes": {"a": {}, "b": {}}},
            {"a.shape": 1, "a.scale": 300, "b.shape": 2, "b.scale": 100},
            lambda t: weibull(t, 1, 300) * weibull(t),
        ),
        (
            {"stress": {"kind": "step_palt", "change_time": 50}},
            WEIBULL | {"acceleration": 3},
            lambda t: weibull(np.where(t > 50, 50 + 3 * (t - 50), t)),
        ),
        (
            {"stress": {"kind": "constant", "law": "power", "reference": 1}},
            WEIBULL | {"p": 0.5},
            lambda t: weibull(t * np.sqrt(1 + X)),
        ),
        (
            {"covariates": [{"column": "x", "reference": 0}]},
            WEIBULL | {"life[x]": 0.4},
            lambda t: weibull(t * np.exp(-0.4 * X)),
        ),
        (
            {"distribution": "custom", "formula": {"survival": "1 / (1 + t / b)"}},
            {"b": 70},
            lambda t: 1 / (1 + t / 70),
        ),
    ],
)
def test_each_survivor_runs_on_from_its_own_age_and_conditions(parts, fixed, survival):
    counts, x = np.array([5, 7, 11, 13]), np.append(X, [0, 1])
    data = lifeapp.LifeData(
        [*AGES, 45, 60], [0, 0, 0, 0, 1, 1], [*counts, 1, 1], stress=1 + x, mode=[*"aaaaab"], covariates={"x": x}
    )
    forecast = forecast_of(data, lifeapp.Model(**{"distribution": "weibull", "fixed": fixed} | parts))
    expected = [counts @ (1 - survival(AGES + horizon) / survival(AGES)) for horizon in HORIZONS]
    assert forecast.mean == pytest.approx(expected, rel=1e-9)


def test_with_known_parameters_the_counts_are_a_sum_of_binomials():
    counts = [3, 40, 2, 6]
    forecast = forecast_of(lifeapp.LifeData(AGES, [0] * 4, counts), lifeapp.Model("weibull", WEIBULL))
    first, last = forecast.paths
    for drawn, start, end in ((first, 0, 10), (last, 0, 40), (last - first, 10, 40)):
        chances, exact = (weibull(AGES + start) - weibull(AGES + end)) / weibull(AGES), [1.0]
        for count, chance in zip(counts, chances, strict=True):
            exact = np.convolve(exact, stats.binom.pmf(np.arange(count + 1), count, chance))
        simulated = np.bincount(drawn, minlength=len(exact)) / len(drawn)
        # Kolmogorov's 0.1% point.
        assert np.abs(np.cumsum(simulated - exact)).max() < 1.95 / np.sqrt(len(drawn))


def test_a_large_fleets_bounds_are_those_of_the_rate():
    data = lifeapp.LifeData([1, 2, 1e-9], [1, 1, 0], [2, 2, 10**7])
    posterior = lifeapp.posterior(data, "exponential", {"rate": {"kind": "gamma", "shape": 3, "rate": 4}})
    forecast = predictive([Fleet.of_survivors(data, posterior.model)], posterior, np.array([0.1]))
    rates = stats.gamma(7, scale=1 / 10.01).ppf([0.05, 0.95])
    assert count_quantiles(forecast.paths[0], [0.05, 0.95]) == pytest.approx(-1e7 * np.expm1(-0.1 * rates), rel=0.01)


@pytest.mark.parametrize("has_covariate", [False, True])
def test_grouping_keeps_the_ungrouped_sum(has_covariate):
    rng, size = np.random.default_rng(3), 1_500
    age = np.where(rng.random(size) < 0.85, rng.uniform(0, 4, size), rng.uniform(80, 120, size))
    x = rng.standard_normal(size)
    life = 150 * np.exp(0.5 * has_covariate * x) * rng.weibull(3, size)
    data = lifeapp.LifeData(np.minimum(age, life), life < age, covariates={"x": x})
    terms = {"covariates": [{"column": "x", "reference": 0}], "fixed": {"life[x]": 0.5, "shape": 3}}
    posterior = lifeapp.posterior(data, lifeapp.Model("weibull", **terms if has_covariate else {}))
    forecast = predictive([Fleet.of_survivors(data, posterior.model)], posterior, HORIZONS)
    points, weights = posterior.thinned(20_000)
    shape, scale = (np.exp(points[name])[:, None] for name in ("shape", "scale"))
    alive, scale = age[life >= age], scale * np.exp(0.5 * has_covariate * x[life >= age])
    gained = (((alive + horizon) / scale) ** shape - (alive / scale) ** shape for horizon in HORIZONS)
    assert forecast.mean == pytest.approx([weights @ -np.expm1(-each).sum(axis=1) for each in gained], rel=1e-3)


def test_only_equal_rows_share_a_cluster_while_there_is_room():
    features = np.array([[0.1, 0.3, 0.1, 0.1, 0.3, 0.1], [7, 7, 7, 8, 7, 7]])
    weights = np.array([1, 2, 3, 4, 5, 1e9])
    labels = clusters(features, weights, 5)
    chosen = one_of_each(labels, weights, np.random.default_rng(1))
    assert len(chosen) == 3 and 5 in chosen and (features[:, chosen[labels]] == features).all()
