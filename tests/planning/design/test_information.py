"""What a test is expected to give, against closed forms and against simulated tests."""

import math

import numpy as np
import pytest
from scipy import special

from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import as_plan
from lifeapp.model.plans.experiment import simulate_batch
from lifeapp.planning.design.attrition import attrition
from lifeapp.planning.design.information import ExpectedTest

SCHEME = {"kind": "progressive", "removals": [3, 0, 2, 0, 1, 2]}
BINOMIAL = {"kind": "progressive", "removal_chance": 0.3, "n": 14, "failures": 6}
PLANS = {
    "complete": {"kind": "complete", "n": 12},
    "type1": {"kind": "type1", "n": 12, "time": 80},
    "type2": {"kind": "type2", "n": 12, "failures": 7},
    "hybrid1": {"kind": "hybrid1", "n": 12, "failures": 7, "time": 80},
    "hybrid2": {"kind": "hybrid2", "n": 12, "failures": 7, "time": 80},
    "progressive": {"kind": "progressive", "removals": [3, 0, 0, 2, 0, 0, 1, 0]},
    "first-failure": {"kind": "progressive", "removals": [0, 0, 0, 0, 0, 0, 3], "group_size": 2},
    "progressive hybrid 1": SCHEME | {"stop_by": 80},
    "progressive hybrid 2": SCHEME | {"run_until": 120},
    "generalized 1": SCHEME | {"stop_by": 50, "min_failures": 4},
    "unified": SCHEME | {"run_until": 60, "stop_by": 70, "min_failures": 4, "group_size": 2},
    "unified, no early removals": SCHEME
    | {"removals": "0*4, 5", "run_until": 40, "stop_by": 50, "min_failures": 4, "group_size": 2},
    "adaptive": SCHEME | {"removals_until": 20},
    "all limits": SCHEME | {"removals_until": 15, "run_until": 40, "stop_by": 45, "min_failures": 4, "group_size": 2},
    "binomial": BINOMIAL,
    "binomial, run on": BINOMIAL | {"run_until": 120, "group_size": 2},
    "binomial, all limits": BINOMIAL | {"removals_until": 25, "run_until": 50, "stop_by": 70, "min_failures": 4},
    "random": {"kind": "random", "n": 12, "share": 0.3},
}
STEPS = {"kind": "step", "law": "power", "levels": [1, 1.5, 2], "change_times": [40, 60], "reference": 0.8}
STRESSES = {
    "step_palt": ({"kind": "step_palt", "change_time": 60}, {"acceleration": 2}),
    "constant_palt": ({"kind": "constant_palt"}, {"acceleration": 2}),
    "arrhenius": (
        {"kind": "constant", "law": "arrhenius", "unit": "celsius", "levels": [50, 60, 80], "reference": 40},
        {"Ea": 0.3},
    ),
    "ramp": ({"kind": "ramp", "law": "power", "levels": [0.1, 0.4], "reference": 10}, {"p": 1}),
    "cumulative": (STEPS, {"p": 1}),
    "restart": (STEPS | {"exposure": "restart"}, {"p": 1}),
}


def expected(model, truth, plan):
    return ExpectedTest(model, model.point(truth), attrition(as_plan(plan)))


def information(test):
    return test.root_information.T @ test.root_information


def assert_mean_is(values, wanted):
    error = values.std(axis=-1) / math.sqrt(values.shape[-1])
    assert (np.abs(values.mean(axis=-1) - wanted) <= 4.5 * error + 1e-6 * np.abs(wanted)).all()


def assert_agrees_with_simulation(model, truth, plan, tests=8000):
    """The information is the covariance of the likelihood's score, which takes no hazard's gradient and no integral."""
    test, point = expected(model, truth, plan), model.point(truth)
    batch = simulate_batch(model, point, as_plan(plan), np.random.default_rng(1), tests)
    likelihood, step = Likelihood(batch, model), np.tile([1e-5, -1e-5], (tests, 1))
    scores = np.array([likelihood(point | {name: point[name] + step}) @ [1, -1] / 2e-5 for name in model.free])
    assert_mean_is(scores[:, None] * scores, information(test))
    assert_mean_is(batch.failures, sum(test.failures))
    return test, batch


@pytest.mark.parametrize("plan", PLANS)
def test_every_plan_agrees_with_simulation(plan):
    test, batch = assert_agrees_with_simulation(Model("weibull"), {"shape": 1.5, "scale": 100}, PLANS[plan])
    # A Type-I test runs to its set time even if no unit is left.
    earliest = 80 if plan in ("type1", "hybrid2") else PLANS[plan].get("run_until", 0)
    assert_mean_is(np.maximum(batch.exact.time.max(axis=1), earliest), test.duration)


@pytest.mark.parametrize(
    ("parts", "values", "plan"),
    [
        ({"modes": {"a": {}, "b": {}}}, [0.8, 200, 3, 100], "adaptive"),
        ({"population": "limited"}, [1.5, 20, 0.4], "hybrid1"),
        ({"population": "limited"}, [1.5, 60, 0.4], "progressive hybrid 1"),
        ({"population": "mixture"}, [1, 10, 4, 100, 0.3], "type2"),
    ],
)
def test_every_model_part_agrees_with_simulation(parts, values, plan):
    model = Model("weibull", **parts)
    test, batch = assert_agrees_with_simulation(model, dict(zip(model.free, values, strict=True)), PLANS[plan], 3000)
    assert_mean_is(batch.exact.time.max(axis=1), test.duration)


@pytest.mark.parametrize("until", [1e-4, 0.5, 5, 1e4])
@pytest.mark.parametrize("removals", ["2*60", "5000, 0*3, 9, 0"])
def test_an_adaptive_plan_sees_all_its_failures(removals, until):
    plan = {"kind": "progressive", "removals": removals, "removals_until": until, "group_size": 2}
    test = expected(Model("exponential"), {"rate": 0.1}, plan)
    assert test.failures == pytest.approx((as_plan(plan).failures,), rel=1e-4)


def test_a_test_that_waits_for_units_that_may_never_fail_has_no_duration():
    model, truth = Model("exponential", population="limited"), {"rate": 1, "susceptible": 0.25}
    test = expected(model, truth, PLANS["complete"])
    assert (test.failures, test.duration) == (pytest.approx((3,)), None)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_every_distribution_agrees_with_simulation(name):
    model = Model(name, stress={"kind": "step_palt", "change_time": 50})
    truth = {parameter.name: parameter.example for parameter in model.parameters.values()}
    test, batch = assert_agrees_with_simulation(model, truth, PLANS["progressive"], 4000)
    assert_mean_is((batch.exact.failed * (batch.exact.time <= 50)).sum(axis=1), test.failures[0])


@pytest.mark.parametrize("stress", STRESSES)
def test_every_stress_design_agrees_with_simulation(stress):
    design, coefficient = STRESSES[stress]
    assert_agrees_with_simulation(
        Model("weibull", stress=design), {"shape": 1.5, "scale": 100} | coefficient, PLANS["hybrid2"]
    )


@pytest.mark.parametrize("shape", [0.2, 1, 30])
def test_complete_weibull_sample(shape):
    """The textbook matrix, in log shape and log scale."""
    test = expected(Model("weibull"), {"shape": shape, "scale": 7}, {"kind": "complete", "n": 20})
    c = 1 - np.euler_gamma
    wanted = 20 * np.array([[math.pi**2 / 6 + c**2, -shape * c], [-shape * c, shape**2]])
    np.testing.assert_allclose(information(test), wanted, rtol=1e-5)
    np.testing.assert_allclose(test.root_covariance @ test.root_covariance.T, np.linalg.inv(wanted), rtol=1e-5)


def test_complete_gamma_sample():
    test = expected(Model("gamma"), {"shape": 3, "scale": 2}, {"kind": "complete", "n": 5})
    np.testing.assert_allclose(information(test), 5 * np.array([[9 * special.polygamma(1, 3), 3], [3, 3]]), rtol=1e-5)


@pytest.mark.parametrize(
    "plan",
    [
        {"kind": "type2", "n": 1, "failures": 1},
        {"kind": "type2", "n": 1_000_000, "failures": 3},
        {"kind": "type2", "n": 100_000, "failures": 60_000},
        {"kind": "progressive", "removals": "5000, 0*4", "group_size": 4},
        {"kind": "progressive", "removals": "2*150", "group_size": 3},
    ],
)
def test_exponential_information_is_the_failures_and_duration_the_sum_of_spacings(plan):
    test, plan = expected(Model("exponential"), {"rate": 0.1}, plan), as_plan(plan)
    leaving = plan.withdrawn + 1 if plan.kind == "progressive" else np.ones(plan.failures)
    at_risk = plan.units - np.cumsum(leaving) + leaving
    assert test.failures == pytest.approx((len(leaving),), rel=1e-4)
    assert information(test)[0, 0] == pytest.approx(len(leaving), rel=1e-4)
    assert test.duration == pytest.approx(10 * (1 / at_risk).sum(), rel=1e-4)


@pytest.mark.parametrize("time", [1e-6, 5, 1e6])
def test_type1_failures(time):
    test = expected(Model("exponential"), {"rate": 0.1}, {"kind": "type1", "n": 30, "time": time})
    assert test.failures == pytest.approx((-30 * math.expm1(-time / 10),), rel=1e-6)
    assert test.duration == pytest.approx(time)


@pytest.mark.parametrize("shape", [1.05, 1.5, 4])
def test_duration_under_a_heavy_tail(shape):
    """The largest of n log-logistic lives has the mean n·B(n + 1/shape, 1 − 1/shape)."""
    test = expected(Model("loglogistic"), {"shape": shape, "scale": 1}, {"kind": "complete", "n": 6})
    assert test.duration == pytest.approx(6 * special.beta(6 + 1 / shape, 1 - 1 / shape), rel=1e-3)


def test_duration_is_infinite_only_if_the_test_waits_for_the_tail():
    model, truth = Model("loglogistic"), {"shape": 0.9, "scale": 1}
    assert expected(model, truth, {"kind": "complete", "n": 6}).duration is None
    assert expected(model, truth, {"kind": "type2", "n": 6, "failures": 5}).duration > 0


def test_levels_run_side_by_side_until_the_slowest_ends():
    model = Model("exponential", stress={"kind": "constant_palt"})
    test = expected(model, {"rate": 1, "acceleration": 4}, {"kind": "type2", "n": 3, "failures": 2})
    assert (test.units, test.failures) == (6, pytest.approx((2, 2)))
    assert test.duration == pytest.approx(1 / 3 + 1 / 2)
