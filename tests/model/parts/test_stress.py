"""Every stress design, against its ageing rule written out."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lifeapp
from lifeapp import InputError, LifeData, Model
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.parts.stress import STRESS_DESIGNS
from lifeapp.model.plans.censoring import Complete, TypeII
from lifeapp.model.plans.experiment import simulate
from lifeapp.model.quantities import parse_quantity

POWER = {"law": "power", "levels": [10, 15, 25], "reference": 10}
HEAT = {"law": "arrhenius", "unit": "celsius", "levels": [40, 60, 80], "reference": 40}
POWER_RATES = (np.array([10, 15, 25]) / 10) ** 2
HEAT_RATES = np.exp(0.5 / 8.617333262e-5 * (1 / 313.15 - 1 / np.array([313.15, 333.15, 353.15])))
STEPS = {"kind": "step", "change_times": [45, 65]}
# The design, and the ageing rate at each of its levels when its parameter has its example value.
DESIGNS = {
    "step PALT": ({"kind": "step_palt", "change_time": 60}, [1, 2]),
    "constant PALT": ({"kind": "constant_palt"}, [1, 2]),
    "constant power": ({"kind": "constant", **POWER}, POWER_RATES),
    "constant Arrhenius": ({"kind": "constant", **HEAT}, HEAT_RATES),
    "step power": (STEPS | POWER, POWER_RATES),
    "step Arrhenius": (STEPS | HEAT, HEAT_RATES),
    "ramp": ({"kind": "ramp", **POWER, "levels": [0.1, 0.15, 0.25]}, POWER_RATES / 1e4),
    "restart": (STEPS | POWER | {"exposure": "restart"}, POWER_RATES),
}
every_design = pytest.mark.parametrize("design", DESIGNS)


def example(design, distribution="weibull"):
    model = Model(distribution, stress=DESIGNS[design][0])
    return model, {name: parameter.example for name, parameter in model.parameters.items()}


def weibull_survival(design, time, level):
    (model, truth), rates = example(design), np.array(DESIGNS[design][1])
    law = stats.weibull_min(truth["shape"], scale=truth["scale"])
    if not model.stress.stepped:
        exposure = time**3 / 3 if design == "ramp" else time
        return law.sf(exposure * rates[np.searchsorted(model.stress.test_levels, level)])
    ages = rates * np.diff(np.minimum(time[:, None], [0, *model.stress.changes, np.inf]))
    return law.sf(ages).prod(axis=1) if design == "restart" else law.sf(ages.sum(axis=1))


def test_every_design_has_an_example():
    assert {design["kind"] for design, _ in DESIGNS.values()} == set(STRESS_DESIGNS)


@every_design
def test_the_likelihood_follows_the_ageing_rule(design):
    model, truth = example(design)
    # Failures exactly at a change time take the density just before it.
    lower, upper = np.array([20, 45, 50, 60, 70, 55, 0, 40.0]), np.array([20, 45, 50, 60, 70, np.inf, 50, 70])
    level, entry = np.resize(model.stress.test_levels, 8), np.array([0, 0, 0, 50, 10, 0, 0, 0.0])
    data = LifeData(lower=lower, upper=upper, stress=level, entry=entry)

    def survival(time):
        return weibull_survival(design, time, level)

    density = (survival(lower * (1 - 1e-7)) - survival(lower)) / np.maximum(lower * 1e-7, 1e-99)
    chance = np.where(data.is_exact, density, survival(lower) - survival(np.minimum(upper, 1e9))) / survival(entry)
    assert Likelihood(data, model)(model.point(truth)) == pytest.approx(np.log(chance).sum(), abs=1e-4)


@every_design
def test_simulated_lives_follow_the_ageing_rule(design):
    model, truth = example(design)
    data = simulate(model, truth, Complete(n=5000), seed=1)
    assert stats.kstest(weibull_survival(design, data.lower, data.stress), "uniform").pvalue > 1e-3


def pairs():
    """A law that reaches below 0 cannot restart."""
    every = itertools.product(DESIGNS, DISTRIBUTIONS)
    return [
        (design, name) for design, name in every if design != "restart" or not DISTRIBUTIONS[name].reaches_below_zero
    ]


@pytest.mark.parametrize(("design", "distribution"), pairs())
def test_the_clock_inverts_the_cumulative_hazard(design, distribution):
    model, truth = example(design, distribution)
    point, hazard = model.point(truth), np.geomspace(1e-8, 30, 40)
    at = model.design_row({"stress": model.stress.test_levels[-1]})
    hazard = hazard + model.hazard_at_start(point, at)
    assert_allclose(
        model.law.log_cumulative_hazard(model.law.time_at(hazard, point, at), point, at), np.log(hazard), atol=1e-7
    )


@pytest.mark.parametrize(("design", "distribution"), pairs())
def test_parameters_are_recovered(design, distribution):
    model, truth = example(design, distribution)
    units = 900 if model.stress.stepped else 300
    data = simulate(model, truth, TypeII(n=units, failures=units - 15), seed=3)
    fit = lifeapp.fit(data, model)
    assert fit.status == "ok"
    assert 0 <= 2 * (fit.loglik - Likelihood(data, model)(model.point(truth))) < stats.chi2.isf(1e-4, len(truth))


def test_an_exponential_step_test_by_hand():
    """Each step's rate is its failures over its time on test."""
    data = LifeData([2, 4, 5, 6, 7, 8], [1, 1, 1, 1, 1, 0])
    fit = lifeapp.fit(data, Model("exponential", stress={"kind": "step_palt", "change_time": 5}))
    assert fit.params == pytest.approx({"rate": 3 / 26, "acceleration": (2 / 6) / (3 / 26)}, rel=1e-6)
    assert fit.se("acceleration") == pytest.approx(fit.estimate("acceleration") * np.sqrt(1 / 3 + 1 / 2), rel=1e-5)


def test_quantities_at_another_stress():
    model, truth = example("constant power")
    law = stats.weibull_min(truth["shape"], scale=truth["scale"] / 4)
    expected = {"R(9)": law.sf(9), "f(9)": law.pdf(9), "h(9)": law.pdf(9) / law.sf(9), "B(10)": law.ppf(0.1)}
    for name, value in (expected | {"mean": law.mean()}).items():
        assert parse_quantity(f"{name}@20", model).values(model.point(truth)) == pytest.approx(value, rel=1e-10)


def test_the_failure_weighted_reference_is_a_geometric_mean():
    model = Model("rayleigh", stress=STEPS | POWER | {"reference": "failure_weighted"})
    settled = model.for_data(LifeData([10, 45, 50, 70, 80], [1, 1, 1, 1, 0]))
    assert settled.stress.reference == pytest.approx((10 * 10 * 15 * 25) ** 0.25)


def test_temperature_units_agree():
    celsius = np.array([40, 60, 80.0])
    for unit, levels in {"kelvin": celsius + 273.15, "fahrenheit": celsius * 1.8 + 32}.items():
        design = Model("weibull", stress={"kind": "constant", "law": "arrhenius", "unit": unit, "reference": levels[0]})
        assert_allclose(np.exp(0.5 * design.stress.covariate(levels)), HEAT_RATES)


@pytest.mark.parametrize(
    ("stress", "levels", "message"),
    [
        (STEPS | POWER | {"change_times": [45]}, None, "3 stress levels need 2 change times"),
        (STEPS | POWER | {"change_times": [65, 45]}, None, "later than the one before"),
        (STEPS | HEAT | {"unit": None}, None, "needs a 'unit'"),
        ({"kind": "constant", **POWER}, None, "needs a 'stress' column"),
        ({"kind": "constant", **POWER}, [10, 0], "above zero under the power law"),
        ({"kind": "constant", **HEAT}, [10, -300], "absolute zero"),
        ({"kind": "constant_palt"}, [0, 30], "0 .use. or 1 .raised., not 30"),
    ],
)
def test_a_design_that_does_not_fit_is_refused(stress, levels, message):
    with pytest.raises(InputError, match=message):
        lifeapp.fit(LifeData([1, 2], stress=levels), Model("weibull", stress=stress))
