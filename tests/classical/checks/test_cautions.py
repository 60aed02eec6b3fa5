import numpy as np
import pytest
from scipy import optimize, stats

import lifeapp
from lifeapp.classical.checks.cautions import CAUTIONS
from lifeapp.classical.checks.hazard_ratios import hazard_ratios

# Early failures, then a sharp wear-out.
RNG = np.random.default_rng(3)
BATHTUB = np.minimum(60 * RNG.weibull(0.5, 60), 85 * RNG.weibull(25, 60))


def notes(data, quantities=("B(10)",), **model):
    document = {"version": 1, "data": data, "model": {"distribution": "weibull", **model}, "quantities": quantities}
    return {note["code"]: note["message"] for note in lifeapp.run(document).to_dict()["notes"]}


def test_sound_data_get_no_caution():
    assert not set(CAUTIONS) & set(notes({"sample": "ball_bearings"}, ["B(10)", "mean", "R(300)"]))


@pytest.mark.parametrize(
    ("failures", "fixed", "fires"), [(5, {}, 1), (6, {}, 0), (4, {"shape": 2}, 1), (5, {"shape": 2}, 0)]
)
def test_few_failures_are_under_five_or_three_for_each_parameter(failures, fixed, fires):
    assert ("few_failures" in notes({"columns": {"time": list(range(10, 10 + failures))}}, fixed=fixed)) == fires


def test_extrapolation_names_the_quantity_and_the_oldest_age():
    note = notes({"sample": "ball_bearings"}, ["B(10)", "R(400)"])["extrapolation"]
    assert "R(400)" in note and "173.4" in note


def test_a_condition_outside_those_tested_is_named():
    data = {"columns": {"time": list(range(10, 30)), "covariates": {"load": [1, 2, 3, 4] * 5}}}
    assert "extrapolation" not in notes(data, ["B(10)", "B(10)@{load=4}"], covariates=["load"])
    assert "load = 5 (the data have 1 to 4)" in notes(data, ["B(10)@{load=5}"], covariates=["load"])["extrapolation"]


def test_a_bathtub_is_a_poor_fit_for_the_weibull():
    assert "poor_fit" in notes({"columns": {"time": BATHTUB.tolist()}})


def test_the_deviance_is_that_of_a_piecewise_exponential_fitted_directly():
    lower = np.repeat([0.0, 1, 2], [9, 5, 4])
    fit = lifeapp.fit(
        lifeapp.LifeData(lower=[*lower, 3], upper=[*lower + 1, np.inf]), lifeapp.Model("exponential", {"rate": 0.5})
    )
    edges = np.array([0, 0.5, 1, np.inf])  # Midway between the intervals' midpoints, in cumulative hazard.

    def loglik(log_ratios):
        survival = np.exp(-np.diff(np.minimum(0.5 * np.arange(4)[:, None], edges)) @ np.exp(log_ratios))
        return np.array([9, 5, 4]) @ np.log(-np.diff(survival)) + np.log(survival[-1])

    deviance = -2 * (optimize.minimize(lambda x: -loglik(x), np.zeros(3)).fun + loglik(np.zeros(3)))
    assert hazard_ratios(fit).p_value == pytest.approx(stats.chi2.sf(deviance, 3), rel=1e-4)


def test_true_models_are_seldom_called_poor():
    rng, p_values = np.random.default_rng(1), []
    for _ in range(150):
        life, end = rng.weibull(2, 60), rng.uniform(0, 3, 60)
        p_values.append(
            hazard_ratios(lifeapp.fit(lifeapp.LifeData(np.minimum(life, end), life < end), "weibull")).p_value
        )
    assert np.mean(np.array(p_values) < 0.05) < 0.05


def test_a_smooth_bend_is_seen_where_the_stretches_miss_it():
    times = 93 + 93 * stats.weibull_min.ppf((np.arange(60) + 0.5) / 60, 1.3)
    assert "poor_fit" in notes({"columns": {"time": times.tolist()}})
    assert "poor_fit" not in notes({"columns": {"time": (times - 93).tolist()}})
