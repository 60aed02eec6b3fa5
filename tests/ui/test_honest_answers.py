"""No page says what the data do not."""

import base64

import numpy as np
import pytest

from lifeapp import Analysis, InputError, run
from lifeapp.analysis.editing.edits import of_sample
from lifeapp.present.output.script import as_script
from lifeapp.present.primitives.numbers import number
from lifeapp.present.topics.bayesian import bayes
from lifeapp.present.topics.planning import design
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
    for page in ("fit", "report", "reliability"):
        assert "At least 82.5% still work at 1,000 hours, whatever the distribution" in app.go(page).text
        assert "credible" not in app.text
    assert "print((1 - 0.9) ** (1 / 12))" in as_script(app.session.result.beside(app.session.document))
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
    assert "0999" not in app.set("calculator.age", 0.7).set("calculator.further", 1.4).text


def test_survivors_of_a_step_stress_test_are_said_to_stay_on_it():
    app = App("predict", of_sample("rayleigh_step_stress")).set("predict.way", "Within a further time")
    for page in ("predict", "forecast"):
        assert "if they stay on test, at its last stress" in app.go(page).text


@pytest.mark.parametrize(("heading", "arms"), [("arm", "AB"), ("group", "AB"), ("arm", "12")])
def test_a_blank_cell_is_no_third_group(heading, arms):
    lines = [f"{10 + 7 * row},{int(row % 5 > 0)},{arms[row % 2]}\n" for row in range(30)]
    whole = App("data").upload("a.csv", f"time,status,{heading}\n" + "".join(lines)).go("groups")
    app = App("data").upload("a.csv", f"time,status,{heading}\n" + "".join(lines) + "5,1,\n").go("groups")
    assert app.widget("groups.by").options == [" No groups ", heading]
    assert app.errors[0].startswith(f"'{heading}' has no value in 1 row of 31")
    assert app.set("groups.omit", True).text == whole.text


def test_a_column_that_only_failures_have_is_not_offered_and_is_refused():
    app = App("covariates", of_sample("warranty_returns"))
    assert app.widget("covariates.columns").options == ["Ship month"]
    analysis = app.session.analysis.to_dict()
    analysis["data"]["omit_missing"], analysis["model"]["covariates"] = True, ["Period of return"]
    with pytest.raises(InputError, match="would leave out every survivor"):
        run(analysis).to_dict()


def test_a_column_has_one_reference_on_groups_and_on_covariates():
    app = App("groups", of_sample("lung")).set("groups.reference.sex", "sex = male")
    assert "sex = female survives 1.47 times as long as sex = male" in app.text
    assert "sex = female survive 1.47 times as long" in app.go("covariates").text
    app.set("covariates.sex.level", "female")
    assert app.session.result.groups.reference == "female"
    assert app.go("groups").widget("groups.reference.sex").value == "sex = female"


def test_covariates_gives_the_life_in_service():
    app = App("covariates", of_sample("capacitor"))
    life = number(app.session.result.fit.estimate("B(10)"), 3)
    assert f"In service: At temperature = 150 °C, voltage = 100, 10% fail by {life} hours" in " ".join(app.text.split())


def test_an_approximation_that_fails_in_many_cells_has_one_footnote():
    losses = ["squared", "absolute", "linex(1)", "entropy(1)"]
    result = run(of_sample("generator_fans").replace(bayes={"method": "lindley", "losses": losses}))
    assert len([note for note in result.bayes.notes if note.code.startswith("lindley_")]) > 2
    assert len([note for note in bayes.estimates_table(result).footnotes if "Lindley" in note]) == 1


def test_a_study_leaves_out_what_does_not_exist_at_its_truth():
    analysis = of_sample("circuit_boards")
    app = App("study", analysis.replace(model=analysis.model.replace(population="limited")))
    assert not app.errors
    assert "Not estimated, being infinite or undefined at the true values: B10 life" in app.text
    assert app.session.analysis.study is None
    assert "Circuit boards, a few defective (a simulated sample)" in app.text


def test_a_requirement_keeps_its_confidence_and_one_figure_for_it():
    app = App("demonstration").set("demonstration.level", "90%")
    assert app.session.analysis.level == 0.95
    assert "with 90% confidence, test 22 units" in app.go("fit").set("level", "99%").go("demonstration").text
    # 1 − 0.9 ** 3 = 27.1%, and 1 − 0.9 ** 4 = 34.39%, which must not be claimed as 34.4%.
    app.set("demonstration.sought", "Confidence").set("demonstration.units", 4)
    assert app.text.count("34.3%") == 2


def test_design_leads_with_the_fewest_units_that_will_do():
    plan, within = {"kind": "type2", "n": 40, "failures": 30}, {"quantity": "median", "factor": 1.3}
    asked = {"truth": {"shape": 2, "scale": 80}, "plan": plan, "within": within}
    result = run(of_sample("ball_bearings").replace(design=asked))
    assert result.to_dict()["design"]["units"] == 30
    fewest = result.design.sample_size.smaller
    assert fewest.units < 30 and fewest.factor <= 1.3
    assert f"test {fewest.units} units" in design.sample_size_text(result)
    # Stopped at failure 30, no number of units would do.
    result = result.varied(design=asked | {"within": within | {"factor": 1.1}})
    assert result.to_dict()["design"]["units"] is None
    assert f"test {result.design.sample_size.smaller.units} units" in design.sample_size_text(result)
