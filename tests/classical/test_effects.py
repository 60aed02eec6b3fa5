"""Ratios and tests of covariates, against R's survival package: `survreg` and `drop1`."""

import math

import numpy as np
import pytest

import lifeapp
from lifeapp.classical import effects
from lifeapp.classical.effects import Effects
from lifeapp.classical.settings import IntervalSettings
from lifeapp.data.samples import SAMPLES

AGE, FEMALE, SIGMA = -0.0122570256, 0.3820851397, 0.754050948


def lung(distribution="weibull", **parts):
    terms = ["age", {"column": "sex", "reference": "male"}]
    return Effects(lifeapp.fit(lifeapp.sample("lung"), lifeapp.Model(distribution, covariates=terms, **parts)))


def test_ratios_and_tests_are_those_of_survreg():
    effects = lung()
    assert [effects.fit.estimate(row.life) for row in effects.rows] == pytest.approx(np.exp([AGE, FEMALE]), 1e-6)
    hazards = np.exp(-np.array([AGE, FEMALE]) / SIGMA)
    assert [effects.fit.estimate(row.hazard) for row in effects.rows] == pytest.approx(hazards, 1e-6)
    assert [test.chisq for test in effects.tests.values()] == pytest.approx([3.1942665, 9.6788414], 1e-6)


def test_with_many_failures_the_tests_are_walds(monkeypatch):
    monkeypatch.setattr(effects, "MANY_FAILURES", 100)
    assert [test.chisq for test in lung().tests.values()] == pytest.approx([3.10361054, 8.98375112], 1e-4)


def test_a_varying_shape_is_tested_as_strata_are_and_has_no_hazard_ratio():
    effects = lung(varying={"shape": ["sex"]})
    assert effects.tests["shape[sex]"][:2] == (pytest.approx(2.72926053, 1e-5), 1)
    assert effects.tests["sex"].df == 2
    assert not any(row.hazard for row in effects.rows)


@pytest.mark.parametrize(
    ("name", "has"), [("exponential", True), ("rayleigh", True), ("lognormal", False), ("gamma", False)]
)
def test_hazard_ratios_exist_only_where_they_hold_at_every_age(name, has):
    effects = lung(name)
    ratios = [effects.fit.estimate(f"h({t})@{{sex=female}}") / effects.fit.estimate(f"h({t})") for t in (20, 900)]
    hazard = effects.rows[1].hazard
    assert (hazard is not None) == has == bool(np.isclose(*ratios))
    assert not has or effects.fit.estimate(hazard) == pytest.approx(ratios[0])


def test_a_stress_is_raised_by_ten_degrees_or_doubled():
    effects = Effects(lifeapp.fit(lifeapp.sample("capacitor"), SAMPLES["capacitor"].model))
    assert [effects.fit.estimate(row.life) for row in effects.rows] == pytest.approx([0.712359412, 0.324583608], 1e-5)


def test_a_life_ratios_limits_are_its_coefficients():
    effects = lung()
    limits = effects.fit.interval(effects.rows[1].life, "adjusted")
    assert np.log(limits) == pytest.approx(effects.fit.interval("life[sex=female]", "adjusted"), 1e-4)


def test_the_limits_of_a_ratio_are_those_of_survreg():
    # exp(confint(survreg(Surv(time, status) ~ sex, lung), level = 0.9)): 0.395578 with a standard error of 0.127649.
    fit = lifeapp.fit(lifeapp.sample("lung"), lifeapp.Model("weibull", covariates=[{"column": "sex"}]))
    effects = Effects(fit, 0.9, IntervalSettings(methods=("transformed",))).to_dict()
    limits = effects["ratios"]["life[sex=male]"]["life"]["interval"]
    assert limits == pytest.approx([math.exp(-0.395578 + z * 0.127649) for z in (-1.644854, 1.644854)], rel=1e-4)
    assert Effects(fit).to_dict()["interval_method"] == "adjusted"
