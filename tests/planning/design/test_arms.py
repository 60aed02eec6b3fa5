"""Test design with covariates, against the exponential's closed forms."""

import numpy as np
import pytest

import lifeapp

MODEL = {"distribution": "exponential", "covariates": ["lot"]}
TRUTH = {"rate": 0.01, "life[lot=B]": np.log(2)}
ARMS = {"lot": ["A", "B"]}


def designed(model=MODEL, plan=None, **keys):
    plan = plan or {"kind": "type1", "n": 50, "time": 100}
    design = {"truth": TRUTH, "covariates": ARMS, "minimise": ["life[lot=B]"]} | keys
    return lifeapp.run({"version": 3, "model": model, "plan": plan, "design": design}).to_dict()["design"]


def test_the_variance_of_a_log_ratio_is_the_sum_of_one_over_the_failures():
    design, failures = designed(), 50 * -np.expm1([-1, -0.5])
    assert design["expected_failures"] == pytest.approx(failures)
    assert design["plans"][0]["units"] == 100
    assert design["precision"]["life[lot=B]"] * np.log(2) == pytest.approx(np.sqrt((1 / failures).sum()))


def test_the_units_needed_count_every_arm():
    design = designed(plan={"kind": "complete"}, within={"quantity": "mean@{lot=B}", "factor": 1.5})
    assert design["units"] == np.ceil((1.959964 / np.log(1.5)) ** 2)
    assert design["total_units"] == 2 * design["units"]


def test_equal_arms_leave_the_best_change_time_where_it_was():
    stress, truth = {"kind": "step_palt", "change_time": 50}, {"rate": 0.01, "acceleration": 2}
    keys = {"minimise": ["acceleration"], "plan": {"kind": "type1", "n": 50, "time": 100}}
    alone = designed({"distribution": "exponential", "stress": stress}, truth=truth, covariates=None, **keys)
    both = designed(MODEL | {"stress": stress}, truth=truth | {"life[lot=B]": 0}, **keys)
    assert both["change_time"] == pytest.approx(alone["change_time"], rel=1e-3)
    assert both["expected_failures"] == pytest.approx(2 * np.array(alone["expected_failures"]), rel=1e-3)


def test_a_design_without_arms_says_where_to_give_them():
    with pytest.raises(lifeapp.InputError, match=r"design\.covariates"):
        designed(covariates=None)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_covariate_s_unit_does_not_change_the_precision(unit):
    model = {"distribution": "exponential", "covariates": [{"column": "dose", "law": "linear", "reference": 0}]}
    truth = {"rate": 0.01, "life[dose]": np.log(2) / unit}
    design = designed(model, truth=truth, covariates={"dose": [0, unit]}, minimise=["life[dose]"])
    assert design["precision"]["life[dose]"] == pytest.approx(designed()["precision"]["life[lot=B]"], rel=1e-5)
