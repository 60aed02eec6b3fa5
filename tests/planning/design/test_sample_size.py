"""The units needed to know a quantity within a factor."""

import math

import pytest
from scipy import stats

import lifeapp

Z = stats.norm.ppf(0.975)
WEIBULL, TRUTH = {"distribution": "weibull"}, {"shape": 2, "scale": 100}
TIMED = {"kind": "type1", "time": 50}


def run(plan, quantity="B(10)", factor=1.4, model=WEIBULL, truth=TRUTH, **keys):
    design = {"truth": truth, "within": {"quantity": quantity, "factor": factor}}
    return lifeapp.run({"version": 2, "model": model, "plan": plan, "design": design, **keys})


def exponential(plan, factor=1.3, **keys):
    return run(plan, "mean", factor, {"distribution": "exponential"}, {"rate": 0.01}, **keys)


@pytest.mark.parametrize("factor", [3, 1.3, 1.002])
@pytest.mark.parametrize(
    ("plan", "failing"),
    [({"kind": "complete"}, 1), (TIMED | {"n": 7}, 1 - math.exp(-0.5)), ({"kind": "random", "share": 0.25}, 0.75)],
)
def test_an_exponential_mean_needs_a_set_number_of_failures(plan, failing, factor):
    assert exponential(plan, factor).to_dict()["design"]["units"] == math.ceil((Z / math.log(factor)) ** 2 / failing)


def test_it_obeys_the_level():
    expected = math.ceil((stats.norm.ppf(0.9) / math.log(1.3)) ** 2)
    assert exponential({"kind": "complete"}, level=0.8).design.sample_size.units == expected


def test_a_weibull_shape_from_a_complete_sample():
    # Var(log shape) = 6 / (π²·n).
    expected = math.ceil(6 / math.pi**2 * (Z / math.log(1.1)) ** 2)
    assert run({"kind": "complete"}, "shape", 1.1).design.sample_size.units == expected


def test_a_progressive_plan_keeps_its_share_of_failures():
    plan = exponential({"kind": "progressive", "removals": [3, 0, 0, 1], "group_size": 2}).design.sample_size.plan
    assert (plan.failures, plan.removals[0], plan.removals[-1], plan.units) == (56, 42, 14, 224)


def test_too_few_failures_cannot_be_made_up_by_units():
    results = exponential({"kind": "type2", "n": 20, "failures": 10}).to_dict()
    assert results["design"]["units"] is None
    assert "112 units stopped at failure 56" in results["notes"][-1]["message"]


@pytest.mark.parametrize("plan", [{"kind": "type2", "failures": 10}, {"kind": "hybrid1", "failures": 12, "time": 45}])
def test_with_the_failures_fixed_no_smaller_test_will_do(plan):
    units = run(plan).design.sample_size.units
    design = {"truth": TRUTH, "minimise": ["B(10)"], "plans": [plan | {"n": n} for n in range(units - 40, units + 1)]}
    plans = lifeapp.run({"version": 2, "model": WEIBULL, "design": design}).design.plans
    assert [each.units for each in plans if Z * each.precision["B(10)"] <= math.log(1.4)] == [units]


def test_each_failure_mode_is_known_by_its_own_failures():
    model = {"distribution": "exponential", "modes": {"a": {}, "b": {}}}
    result = run({"kind": "complete"}, "a.rate", 1.3, model, {"a.rate": 0.01, "b.rate": 0.03})
    assert result.design.sample_size.units == math.ceil(4 * (Z / math.log(1.3)) ** 2)


def test_a_limited_population_seen_to_its_end_is_a_binomial_share():
    model, truth = WEIBULL | {"population": "limited"}, TRUTH | {"susceptible": 0.2}
    result = run(TIMED | {"time": 1000}, "susceptible", 1.3, model, truth)
    assert result.design.sample_size.units == math.ceil(4 * (Z / math.log(1.3)) ** 2)


@pytest.mark.parametrize(
    ("parts", "truth", "plan", "message"),
    [
        ({"threshold": True}, {"threshold": 5}, TIMED, "unknown threshold"),
        ({"population": "limited"}, {"susceptible": 0.4}, {"kind": "complete"}, "never end"),
        ({"population": "limited"}, {"susceptible": 0.05}, TIMED, "zero or infinite"),
    ],
)
def test_what_cannot_be_designed_is_refused_by_name(parts, truth, plan, message):
    with pytest.raises(lifeapp.InputError, match=message):
        run(plan, model=WEIBULL | parts, truth=TRUTH | truth)
