"""Demonstration tests, against the success-run formula, the binomial law and SciPy's distributions."""

import numpy as np
import pytest
from scipy import stats

import lifeapp

WEIBULL = {"distribution": "weibull", "fixed": {"shape": 1.5}}


def run(model=WEIBULL, level=0.9, **asked):
    asked = {"reliability": 0.9, "time": 1000} | asked
    return lifeapp.run({"version": 2, "model": model, "level": level, "demonstration": asked})


# The success-run sizes, and the sizes of Wilks's one-sided 95%/95% tolerance limits of orders 1 to 4.
@pytest.mark.parametrize(
    ("reliability", "level", "failures", "units"),
    [
        *[(0.9, 0.9, 0, 22), (0.99, 0.95, 0, 299), (0.999, 0.9, 0, 2302), (0.5, 0.75, 0, 2)],
        *[(0.95, 0.95, failures, units) for failures, units in enumerate((59, 93, 124, 153))],
    ],
)
def test_at_the_required_time_no_shape_is_needed(reliability, level, failures, units):
    result = run({"distribution": "weibull"}, level, reliability=reliability, failures=failures, test_time=1000)
    assert result.to_dict()["demonstration"]["units"] == units


def test_with_no_failures_the_time_is_a_closed_form():
    expected = 1000 * (np.log(0.1) / (8 * np.log(0.9))) ** (1 / 1.5)
    assert run(units=8).demonstration.test_time == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("model", "life"),
    [
        (WEIBULL, stats.weibull_min(1.5)),
        ({"distribution": "lognormal", "fixed": {"sigma": 0.4}}, stats.lognorm(0.4)),
        ({"distribution": "gamma", "fixed": {"shape": 3, "scale": 7}}, stats.gamma(3)),
        ({"distribution": "exponential"}, stats.expon()),
        ({"distribution": "custom", "formula": {"cdf": "1 / (1 + (b / t)^k)"}, "fixed": {"k": 2}}, stats.fisk(2)),
    ],
)
def test_the_confidence_and_the_chance_of_passing(model, life):
    demonstration = run(model, units=20, failures=2, test_time=1700, true_reliability=0.98).to_dict()["demonstration"]
    at_limit, better = life.cdf(1.7 * life.isf([0.9, 0.98]))
    assert demonstration["confidence"] == pytest.approx(stats.binom.sf(2, 20, at_limit))
    assert demonstration["chance_to_pass"] == pytest.approx(stats.binom.cdf(2, 20, better))
    time = run(model, units=20, failures=2).demonstration.test_time
    assert stats.binom.sf(2, 20, life.cdf(time / 1000 * life.isf(0.9))) == pytest.approx(0.9)


def test_the_reliability_that_is_likely_to_pass():
    demonstration = run(test_time=1500, failures=1).demonstration
    failing = 1 - demonstration.reliability_to_pass(0.9) ** 1.5**1.5
    assert stats.binom.cdf(1, demonstration.units, failing) == pytest.approx(0.9)


def limited(share):
    return {"distribution": "weibull", "population": "limited", "fixed": {"shape": 2, "susceptible": share}}


@pytest.mark.parametrize(
    ("model", "asked", "reason"),
    [
        (limited(0.05), {"units": 12}, "the model alone decides"),
        (limited(0.15), {"units": 12}, "No test time is long enough"),
        (WEIBULL, {"test_time": 1e-9}, "Test for longer"),
    ],
)
def test_a_requirement_that_cannot_be_met_has_its_reason(model, asked, reason):
    results = run(model, **asked).to_dict()
    assert results["demonstration"]["confidence"] is None and reason in results["notes"][0]["message"]


@pytest.mark.parametrize(
    ("model", "asked", "message"),
    [
        ({"distribution": "weibull"}, {"units": 5}, "shape must be known"),
        ({"distribution": "weibull", "fixed": {"scale": 9}}, {"test_time": 5}, "shape must be known"),
        (WEIBULL, {"units": 2, "failures": 2}, "passed by any product"),
        (WEIBULL, {}, "give 'units'"),
    ],
)
def test_nothing_is_assumed(model, asked, message):
    with pytest.raises(lifeapp.InputError, match=message):
        run(model, **asked)
