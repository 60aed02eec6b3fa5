"""The best scheme against every scheme's own quadrature, and the best shares against closed forms."""

import itertools
import math

import numpy as np
import pytest

import lifeapp
from lifeapp.errors import InputError
from lifeapp.model.model import Model
from lifeapp.planning.design.assessment import assess
from lifeapp.planning.design.criterion import Criterion
from lifeapp.planning.design.scheme_search import SchemeSearch
from lifeapp.planning.design.settings import DesignSettings

WEIBULL = {"shape": 2, "scale": 100}
POWER = {"kind": "constant", "law": "power", "levels": [20, 40], "reference": 10}


def designed(model, plan=None, **design):
    return lifeapp.run({"version": 1, "model": model, "plan": plan, "design": design}).to_dict()


@pytest.mark.parametrize(
    ("model", "truth", "minimise", "size"),
    [
        (Model("weibull"), WEIBULL, "determinant", 1),
        (Model("lognormal"), {"mu": 1, "sigma": 0.5}, ["B(1)", "B(90)"], 3),
        (Model("exponentiated_weibull"), {"alpha": 2, "lambda": 1, "delta": 1.5}, ["median"], 1),
        (Model("weibull", stress=POWER), WEIBULL | {"p": 2}, ["B(10)"], 1),
        (
            Model("weibull", stress={"kind": "step_palt", "change_time": 50}),
            WEIBULL | {"acceleration": 3},
            "determinant",
            1,
        ),
    ],
)
def test_no_scheme_beats_the_best(model, truth, minimise, size):
    asked = {"truth": truth, "minimise": minimise}
    settings = DesignSettings.parse(asked | {"best_scheme": {"n": 8, "failures": 3, "group_size": size}})
    schemes = [each for each in itertools.product(range(6), repeat=3) if sum(each) == 5]
    criterion = Criterion(model, settings)
    each = {s: assess(model, settings.best_scheme.plan_with(s), criterion, ()).summary.criterion for s in schemes}
    best = designed(model, **settings.to_dict())["design"]["best_scheme"]
    assert tuple(best["removals"]) == min(each, key=each.get)
    assert best["exhaustive"] == ("acceleration" not in truth)
    for rival in best["usual"]:
        ratio = best["criterion"] / each[tuple(rival["removals"])]
        assert rival["efficiency"] == pytest.approx(ratio if settings.quantities else ratio ** (1 / len(truth)))


def test_exchanges_reach_a_best_scheme_that_has_two_steps():
    model, truth = Model("exponentiated_weibull"), {"alpha": 2, "lambda": 1, "delta": 1.5}
    search = SchemeSearch(model, Criterion(model, DesignSettings(truth=truth, minimise=["median"])), 22, 7, 1)
    assert search.best_by_exchanges() == search.best_of_all()
    assert np.count_nonzero(search.best_of_all()) > 1


def test_without_a_plan_the_design_is_that_of_the_best_scheme():
    design = designed(Model("weibull"), truth=WEIBULL, minimise=["B(10)"], best_scheme={"n": 12, "failures": 4})[
        "design"
    ]
    # From the exact information of each of the 165 schemes, computed apart from lifeapp.
    assert design["best_scheme"]["removals"] == design["plans"][0]["plan"]["removals"] == [0, 0, 8, 0]
    assert design["criterion"] == pytest.approx(0.1423571036, rel=1e-4)


def test_for_the_exponential_every_scheme_is_as_good_so_the_shortest_is_chosen():
    answer = designed(Model("exponential"), truth={"rate": 2}, minimise=["rate"], best_scheme={"n": 60, "failures": 25})
    best = answer["design"]["best_scheme"]
    assert (best["removals"][-1], best["exhaustive"]) == (35, False)
    assert best["criterion"] == pytest.approx(1 / 25, rel=1e-4)
    assert best["duration"] == pytest.approx(sum(1 / (2 * left) for left in range(36, 61)), rel=1e-4)
    assert [note["code"] for note in answer["notes"]] == ["equal_schemes"]


def allocated(levels, **design):
    model = Model("exponential", stress=POWER | {"levels": levels})
    plan = {"kind": "type1", "n": 50, "time": 500}
    answer = designed(model, plan, truth={"rate": 1e-4, "p": 3}, allocate=True, **design)
    return answer["design"], [note["code"] for note in answer["notes"]]


def test_the_best_shares_for_the_rate_in_service():
    # The log rate in service is 2·(that at 20) − (that at 40), and each of those has the variance 1/failures.
    failing = -np.expm1(-0.05 * np.array([8, 64]))
    weights = np.array([2, 1]) / np.sqrt(failing)
    design, _ = allocated([20, 40], minimise=["rate"])
    assert design["allocation"] == pytest.approx(weights / weights.sum(), abs=1e-5)
    best = design["allocated"]
    assert best["units"] == [77, 23] and best["expected_failures"] == pytest.approx(failing * [77, 23], rel=1e-4)
    assert best["criterion"] == pytest.approx(weights.sum() ** 2 / 100, rel=1e-4)
    assert best["equal"]["efficiency"] == pytest.approx(weights.sum() ** 2 / (2 * weights @ weights), rel=1e-4)


def test_a_level_that_does_not_help_gets_no_units():
    design, codes = allocated([20, 38, 40], minimise=["rate"])
    assert design["allocation"][1] == 0 and math.fsum(design["allocation"]) == pytest.approx(1)
    assert "level_left_out" in codes
    # With as many points as parameters, the determinant shares equally.
    assert allocated([20, 40])[0]["allocation"] == pytest.approx([0.5, 0.5], abs=1e-5)


def test_arms_are_shared_out_as_levels_are():
    model = Model("exponential", covariates=[{"column": "volts", "law": "power", "reference": 10}])
    plan, truth = {"kind": "type1", "n": 50, "time": 500}, {"rate": 1e-4, "p[volts]": 3}
    arms = designed(model, plan, truth=truth, minimise=["rate"], allocate=True, covariates={"volts": [20, 40]})
    assert arms["design"]["allocation"] == pytest.approx(allocated([20, 40], minimise=["rate"])[0]["allocation"], 1e-4)


def test_a_test_at_one_stress_has_nothing_to_share():
    with pytest.raises(InputError, match="nothing to share out"):
        designed(Model("weibull"), {"kind": "complete", "n": 9}, truth=WEIBULL, allocate=True)
