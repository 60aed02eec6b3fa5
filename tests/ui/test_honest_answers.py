"""No page says what the data do not."""

import base64

import numpy as np
import pytest

from lifeapp import Analysis
from lifeapp.analysis.editing.edits import of_sample
from tests.ui.app import App


def survivors(times, **parts):
    data = {"columns": {"time": times, "status": [0] * len(times)}, "unit": "hours"}
    settings = {"level": 0.9, "intervals": {"sides": "lower"}}
    return Analysis.parse({"version": 1, "data": data, "model": {"distribution": "weibull"}, **settings, **parts})


def marked(app):
    mark = next(trace for trace in app.charts[0]["data"] if trace["name"] == "Your question")
    return tuple(np.frombuffer(base64.b64decode(mark[axis]["bdata"])).tolist() for axis in "xy")


def test_without_a_failure_or_a_shape_the_bound_is_the_binomial_one():
    """0.1 ** (1 / 12) = 0.825. With the shape 2, half the time has a quarter of the hazard: 0.953."""
    app = App("reliability", survivors([1000] * 12))
    for page in ("report", "reliability"):
        assert "At least 82.5% still work at 1,000 hours, whatever the distribution" in app.go(page).text
        assert "credible" not in app.text
    assert "no unit was watched to 1,500 hours" in app.set("calculator.time", "1,500").text
    assert "at least 95.3% still work at 500 hours" in app.set("calculator.time", 500).set("Known shape", 2).text
    assert "default priors" in app.go("predict").warnings[0]


def test_only_the_units_that_reached_the_time_count_towards_its_bound():
    app = App("reliability", survivors([100] * 8 + [1000] * 4)).set("calculator.time", 101)
    assert marked(app) == ([101], [pytest.approx(0.1 ** (1 / 4))])


def test_the_calculator_keeps_its_time_when_an_age_is_typed_and_marks_the_answer():
    app = App("reliability", of_sample("generator_fans")).set("calculator.time", "9,000").set("calculator.age", 2000)
    assert "still work at 9,000 hours" in app.text
    assert marked(app) == ([9000], [pytest.approx(app.session.result.fit.estimate("R(9000|2000)"))])
    assert "R(2.1|0.7)" in app.set("calculator.age", 0.7).set("calculator.further", 1.4).text


def test_survivors_of_a_step_stress_test_are_said_to_stay_on_it():
    app = App("predict", of_sample("rayleigh_step_stress")).set("predict.way", "Within a further time")
    for page in ("predict", "forecast"):
        assert "if they stay on test, at its last stress" in app.go(page).text
