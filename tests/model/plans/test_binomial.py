"""Binomial removals, against their own distribution and against the schemes that they mix."""

import itertools

import numpy as np
import pytest
from scipy import stats

import lifeapp
from lifeapp.analysis.document import Analysis
from lifeapp.errors import InputError
from lifeapp.model.plans.censoring import as_plan
from lifeapp.model.plans.experiment import simulate, simulate_batch
from lifeapp.planning.design.attrition import attrition
from lifeapp.planning.design.information import ExpectedTest

PLAN = {"kind": "progressive", "removal_chance": 0.3, "n": 9, "failures": 4}
MODEL, TRUTH = lifeapp.Model("weibull"), {"shape": 1.5, "scale": 100}


def test_each_spare_unit_leaves_at_a_geometric_stage():
    rows = simulate_batch(MODEL, MODEL.point(TRUTH), as_plan(PLAN), np.random.default_rng(1), 20_000).exact
    assert (rows.failed == 1).all() and (rows.survived.sum(axis=1) == 5).all()
    assert rows.survived.mean(axis=0) == pytest.approx(5 * np.array([0.3, 0.21, 0.147, 0.343]), abs=0.03)


def test_the_expected_test_is_the_mixture_of_its_schemes():
    def figures(plan):
        test = ExpectedTest(MODEL, MODEL.point(TRUTH), attrition(as_plan(plan)))
        return np.append(test.root_information.T @ test.root_information, test.duration)

    schemes = [each for each in itertools.product(range(6), repeat=4) if sum(each) == 5]
    chances = stats.multinomial.pmf(schemes, 5, [0.3, 0.21, 0.147, 0.343])
    mixture = chances @ [figures({"kind": "progressive", "removals": each}) for each in schemes]
    assert figures(PLAN) == pytest.approx(mixture, rel=1e-4)


@pytest.mark.parametrize("keys", [{}, {"group_size": 3}, {"stop_by": 40}, {"run_until": 150, "removals_until": 30}])
def test_the_plan_reads_its_own_simulated_tests(keys):
    plan = as_plan(PLAN | keys)
    for seed in range(15):
        rows = simulate(MODEL, TRUTH, plan, seed)
        read = plan.apply(rows)
        assert (read.failures, read.lower @ read.count) == pytest.approx((rows.failures, rows.lower @ rows.count))


def test_removals_that_were_drawn_are_never_made_up():
    with pytest.raises(InputError, match="must list all 9 units"):
        as_plan(PLAN).apply(lifeapp.LifeData([1, 2, 3, 4]))
    with pytest.raises(InputError, match="not both"):
        as_plan(PLAN | {"removals": [1, 2]})


def test_it_is_saved_in_the_newest_format():
    given = {"version": 1, "data": {"simulate": {"truth": TRUTH}}, "plan": PLAN, "model": {"distribution": "weibull"}}
    saved = Analysis.parse(given).to_dict()
    assert saved["version"] == 3 and Analysis.parse(saved).plan == as_plan(PLAN)
