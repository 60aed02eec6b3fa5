"""Best change times and compared plans."""

import json
import math

import numpy as np
import pytest

from lifeapp.classical.maximum.maximise import maximise
from lifeapp.errors import InputError
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import as_plan
from lifeapp.model.plans.experiment import simulate_batch
from lifeapp.model.quantities import parse_quantity
from lifeapp.planning.design.design import design
from lifeapp.planning.design.settings import DesignSettings
from lifeapp.planning.study.presets import special_cases

PALT = {"kind": "step_palt", "change_time": 1}
COMPLETE = {"kind": "complete", "n": 40}


def designed(model, plan, truth, **settings):
    best = design(model, plan and as_plan(plan), DesignSettings.parse({"truth": truth, **settings}))
    json.dumps(best.to_dict(), allow_nan=False)
    return best


def stepped(distribution, levels, **more):
    times = list(range(1, len(levels)))
    stress = {"kind": "step", "law": "power", "levels": levels, "change_times": times, "reference": 1}
    return Model(distribution, stress=stress | more)


def codes(outcome):
    return [note.code for note in outcome.notes]


def test_half_of_the_units_fail_before_the_best_change():
    """With a share q failing first, log acceleration has the variance 1 / (n q (1 − q))."""
    best = designed(
        Model("exponential", stress=PALT), COMPLETE, {"rate": 0.01, "acceleration": 3}, minimise="acceleration"
    )
    assert best.change_time == pytest.approx(100 * math.log(2), rel=1e-4)
    assert best.criterion == pytest.approx(0.1)
    assert best.expected_failures == pytest.approx((20, 20), rel=1e-4)
    assert best.precision["acceleration"] == pytest.approx(math.sqrt(0.1))
    early = -np.expm1(-0.01 * np.append(best.times, 1))
    np.testing.assert_allclose([*best.criteria, best.current_criterion], 1 / (40 * early * (1 - early)), rtol=1e-5)
    assert not best.notes


def test_the_determinant_is_that_of_the_natural_parameters():
    best = designed(Model("exponential", stress=PALT), COMPLETE, {"rate": 0.01, "acceleration": 3})
    assert best.criterion == pytest.approx((0.01 * 3) ** 2 / (20 * 20))


@pytest.mark.parametrize(("low", "high"), [(2, 4), (1.2, 5), (8, 9)])
def test_miller_and_nelson(low, high):
    """Their optimum simple step-stress test (1983), for an extrapolation of ξ times the distance between the levels."""
    best = designed(stepped("exponential", [low, high]), COMPLETE, {"rate": 0.001, "p": 2}, minimise=["rate"])
    xi = math.log(low) / math.log(high / low)
    assert best.change_time == pytest.approx(1000 / low**2 * math.log((1 + 2 * xi) / xi), rel=1e-4)
    assert best.criterion == pytest.approx((1 + 2 * xi) ** 2 / 40, rel=1e-5)


@pytest.mark.parametrize("levels", [[2, 3, 4], [2, 2.5, 3, 3.5, 4]])
def test_a_straight_line_is_best_estimated_from_its_ends(levels):
    best = designed(stepped("exponential", levels), COMPLETE, {"rate": 0.001, "p": 2}, minimise=["rate"])
    assert best.criterion == pytest.approx(9 / 40, rel=1e-4)
    assert best.change_time == pytest.approx(250 * math.log(3), rel=2e-3)
    assert codes(best).count("step_left_out") == len(levels) - 2


def test_prakash_design():
    """The reference values come from the information in 40,000 simulated tests."""
    plan = {"kind": "progressive", "removals": [1, 2, 0, 2, 1, 1, 0, 0, 5, 3, 0, 1, 4, 2, 1], "group_size": 5}
    model, truth = Model("generalized_inverted_exponential", stress=PALT), {"sigma": 3.67, "theta": 3.5}
    best = designed(model, plan, truth | {"acceleration": 1.4}, minimise=["theta", "acceleration"])
    assert (best.change_time, best.criterion) == pytest.approx((0.89955, 0.48463), rel=0.04)
    assert "rough_precision" in codes(best)


def test_promised_precision_is_that_of_large_simulated_tests():
    plan, truth = {"kind": "type2", "n": 500, "failures": 400}, {"shape": 2, "scale": 100, "acceleration": 3}
    best = designed(Model("weibull", stress=PALT), plan, truth, minimise=["B(10)", "acceleration"])
    model = Model("weibull", stress=PALT | {"change_time": best.change_time})
    batch = simulate_batch(model, model.point(truth), as_plan(plan), np.random.default_rng(1), 600)
    maxima = maximise(Likelihood(batch, model))
    for name, promised in best.precision.items():
        spread = maxima.unconstrained(parse_quantity(name, model)).std()
        assert spread == pytest.approx(promised, rel=4 / math.sqrt(2 * 600))


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_time_unit_changes_nothing(unit):
    def under(unit):
        plan = {"kind": "hybrid1", "n": 30, "failures": 20, "time": 90 * unit}
        truth = {"shape": 2, "scale": 100 * unit, "acceleration": 3}
        return designed(Model("weibull", stress=PALT), plan, truth, minimise=["mean", "acceleration"])

    assert under(unit).change_time / unit == pytest.approx(under(1).change_time, rel=1e-3)
    assert under(unit).criterion == pytest.approx(under(1).criterion, rel=1e-6)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_every_distribution_has_a_best_time_at_the_foot_of_its_curve(name):
    model = Model(name, stress=PALT)
    best = designed(model, COMPLETE, {each.name: each.example for each in model.parameters.values()})
    assert best.times[np.nanargmin(best.criteria)] == best.change_time
    assert best.criterion == pytest.approx(np.nanmin(best.criteria))
    assert sum(best.expected_failures) == pytest.approx(40, rel=1e-5)


@pytest.mark.parametrize(
    ("model", "truth", "minimise", "code", "words"),
    [
        (Model("exponential", stress=PALT), {"acceleration": 2}, ["rate"], "no_best_time", "never changes"),
        (Model("exponential", {"acceleration": 2}, PALT), {}, ["rate"], "no_best_time", "the same whenever"),
        (Model("exponential", {"rate": 1}, PALT), {"acceleration": 2}, "determinant", "no_best_time", "at once"),
        (stepped("exponential", [2, 2]), {"p": 1}, "determinant", "singular_information", "levels that differ"),
    ],
)
def test_a_missing_best_time_has_its_reason(model, truth, minimise, code, words):
    best = designed(model, COMPLETE, {"rate": 1} | truth, minimise=minimise)
    assert (best.change_time, best.criterion) == (None, None)
    assert words in best.notes[codes(best).index(code)].message


def test_a_current_change_time_after_the_end_is_explained():
    model = Model("exponential", stress=PALT | {"change_time": 50})
    best = designed(model, {"kind": "type1", "n": 40, "time": 2}, {"rate": 1, "acceleration": 2})
    assert 0 < best.change_time < 2
    assert best.current_criterion is None
    assert "current_time_singular" in codes(best)


def test_prakash_five_cases_differ_in_time_and_units_but_not_in_exponential_precision():
    cases = special_cases(30, 15, 5)
    best = designed(Model("exponential"), None, {"rate": 1}, minimise=["mean"], plans=list(cases.values()))
    harmonic = sum(1 / i for i in range(1, 16))
    durations = [harmonic / 10, harmonic / 2, harmonic / 5, sum(1 / i for i in range(16, 31)), harmonic]
    assert [each.units for each in best.plans] == [150, 30, 75, 30, 15]
    assert [each.duration for each in best.plans] == pytest.approx(durations, rel=1e-4)
    assert [each.criterion for each in best.plans] == pytest.approx([1 / 15] * 5, rel=1e-4)


def test_each_compared_plan_is_at_its_own_best_time():
    model, truth = Model("weibull", stress=PALT), {"shape": 2, "scale": 100, "acceleration": 3}
    plans = list(special_cases(20, 10, 3).values())
    for plan, compared in zip(plans, designed(model, COMPLETE, truth, plans=plans).plans, strict=True):
        alone = designed(model, plan, truth)
        assert (compared.change_time, compared.criterion) == pytest.approx(
            (alone.change_time, alone.criterion), rel=1e-3
        )


@pytest.mark.parametrize(
    ("plan", "truth", "settings", "message"),
    [
        (None, {}, {}, "needs a censoring plan"),
        ({"kind": "complete"}, {}, {}, "plan: .* needs 'n'"),
        (COMPLETE, {"shape": -1}, {}, "design.truth: .*'shape' must be above zero"),
        (COMPLETE, {"rate": 1}, {}, "no parameter 'rate'"),
        (COMPLETE, {}, {"minimise": ["mode"]}, "'mode' is not a quantity"),
        (COMPLETE, {}, {"minimise": []}, "minimise: too few"),
        (COMPLETE, {"shape": 0.5}, {"minimise": ["mean"]}, "'mean' is zero or infinite"),
        (COMPLETE, {}, {"plans": [COMPLETE, {"kind": "type1", "time": 3}]}, "design.plans, entry 2"),
    ],
)
def test_bad_input_names_its_place(plan, truth, settings, message):
    with pytest.raises(InputError, match=message):
        designed(Model("loglogistic"), plan, {"shape": 2, "scale": 1} | truth, **settings)
