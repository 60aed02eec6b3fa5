"""Ramp stress, against the integral that defines it and the regression that it is under a Weibull."""

import numpy as np
import pytest
from scipy import integrate

import lifeapp
from lifeapp.errors import InputError
from lifeapp.model.derivatives.expansion import Expansions
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.parts.stress import BOLTZMANN
from lifeapp.model.plans.censoring import TypeII
from lifeapp.model.plans.experiment import simulate

POWER = {"kind": "ramp", "law": "power", "reference": 10, "levels": [0.5, 4]}
HEAT = {"kind": "ramp", "law": "arrhenius", "unit": "celsius", "reference": 40, "levels": [0.5, 4]}
TRUTH = {"shape": 1.5, "scale": 100, "p": 2}


def simulated(stress=POWER, truth=TRUTH, n=60):
    model = lifeapp.Model("weibull", stress=stress)
    return model, simulate(model, truth, TypeII(n=n, failures=3 * n // 4), 1)


@pytest.mark.parametrize(
    ("stress", "coefficient", "rate"),
    [
        (POWER, {"p": -0.5}, lambda v: (v / 10) ** -0.5),
        (POWER, {"p": 3}, lambda v: (v / 10) ** 3),
        (HEAT, {"Ea": 1.2}, lambda v: np.exp(1.2 / BOLTZMANN * (1 / 313.15 - 1 / (273.15 + v)))),
    ],
)
def test_a_units_age_is_the_integral_of_its_rate(stress, coefficient, rate):
    model = lifeapp.Model("exponential", stress=stress)
    point, ramp = model.point({"rate": 1e-3} | coefficient), model.design_row({"stress": 4})
    for time in (0.1, 10, 60):
        hazard = 1e-3 * integrate.quad(lambda s: rate(4 * s), 0, time)[0]
        assert -model.law.log_survival(time, point, ramp) == pytest.approx(hazard, rel=1e-7)
        assert np.exp(model.law.log_hazard(time, point, ramp)) == pytest.approx(1e-3 * rate(4 * time))
        assert model.law.time_at(hazard, point, ramp) == pytest.approx(time)
    assert -model.law_in_use.log_survival(7.0, point, ramp) == pytest.approx(7e-3 * rate(4))


def test_a_weibull_on_ramps_is_a_weibull_regression_on_their_rates():
    model, data = simulated()
    ramp, steady = (lifeapp.fit(data, model.restressed(POWER | {"kind": kind})) for kind in ("ramp", "constant"))
    p = ramp.params["p"]
    assert ramp.loglik == pytest.approx(steady.loglik, abs=1e-7)
    assert (steady.params["p"], steady.params["shape"]) == pytest.approx(
        (p / (p + 1), ramp.params["shape"] * (p + 1)), 1e-4
    )


def test_the_row_wise_derivatives_know_each_rows_ramp():
    model, data = simulated()
    fit = lifeapp.fit(data, model)
    value, gradient, _ = Expansions(Likelihood(data, model)).at(fit.point, np.zeros(1, int))
    assert value[0] == pytest.approx(fit.loglik) and np.abs(gradient).max() < 1e-2


def test_a_rising_temperature_gives_back_its_activation_energy():
    model, data = simulated(HEAT, {"shape": 1.5, "scale": 5000, "Ea": 0.6}, 200)
    low, high = lifeapp.fit(data, model).interval("Ea", "wald")
    assert 0.4 < low < 0.6 < high < 0.8


def test_one_ramp_tells_the_exponent_only_where_the_shape_is_known():
    model, data = simulated(POWER | {"levels": [2]})
    fit = lifeapp.fit(data, model)
    assert fit.status == "none" and "on one ramp" in fit.notes[0].message
    assert lifeapp.fit(data, model.replace(fixed={"shape": 1.5})).params["p"] == pytest.approx(2, abs=0.6)


def test_impossible_ramps_are_refused():
    model, data = simulated()
    with pytest.raises(InputError, match="above −1"):
        model.point(TRUTH | {"p": -1})
    with pytest.raises(InputError, match="rate must be above zero, but row 1"):
        lifeapp.fit(data.replace(stress=0 * data.stress), model)
