"""The dashboard holds no fact that the user did not give: none from earlier data, and none of its own making."""

import pytest
from scipy import stats

from lifeapp.analysis.editing.edits import of_sample, starting
from lifeapp.analysis.editing.new_data import with_rows
from lifeapp.analysis.result import Result
from lifeapp.analysis.source import Source
from lifeapp.analysis.storage import dumps, load_untrusted
from lifeapp.data.samples import SAMPLES
from lifeapp.ui.editors.data import typed_table
from lifeapp.ui.shell import reload
from lifeapp.ui.shell.session import Session
from tests.ui.app import App, without_offer

FIRST = [110, 190, 240, 330, 410, 470, 560, 640, 720, 850]
SECOND = [9_000, 15_000, 21_000, 24_000, 30_000, 33_000, 39_000, 46_000, 52_000, 68_000]
DOUBTFUL = "hours\n12\n1O5\n20\n31\n44\n52\n67\n"


def csv(times):
    return "\n".join(["hours", *map(str, times)])


def own(**columns):
    return starting(Source(columns=columns or {"time": FIRST}, name="first.csv"), {"distribution": "weibull"})


def type2_of_fifty():
    return App("data", own()).set("plan.kind", "Type-II").set("plan.n", "50")


def test_new_rows_gain_no_survivors_until_the_old_settings_are_asked_for():
    app = type2_of_fifty().set("level", "90%").set("model.distribution", "Lognormal")
    assert app.session.result.data.survivors == 40
    app.upload("second.csv", csv(SECOND))
    assert app.test.title[0].value == "Fit"
    shape, _, scale = stats.weibull_min.fit(SECOND, floc=0)
    assert app.session.result.fit.estimate("B(10)") == pytest.approx(stats.weibull_min.ppf(0.1, shape, 0, scale), 1e-4)
    assert app.widget("plan.kind").value == "As the table says"
    assert app.session.analysis.level == 0.9
    assert "“second.csv”: Read 10 units" in app.text and "Type-II: 50 units" in app.text

    result = app.go("fit").click("Use those settings").session.result
    assert (result.data.survivors, result.data.lower.min(), result.model.distribution) == (40, 9_000, "lognormal")
    assert app.widget("plan.n").value == "50"
    assert result.analysis.quantities[-1] == "R(32000)"


def test_files_uploaded_one_after_another_each_give_what_they_give_alone():
    def seen(app, name):
        app.go("data").upload(f"{name}.csv", SAMPLES[name].file.read_text())
        return [(without_offer(app.go(page).said), app.charts) for page in ("fit", "bayes", "reliability")]

    app = App()
    for name in ("insulating_fluid", "generator_fans", "turbine_cracks"):
        assert seen(app, name) == seen(App(), name)
        app.set("calculator.time", 7.0).set("model.distribution", "Gamma").go("bayes").set("Prior on shape", "Gamma")


def test_only_the_preferences_outlast_the_data():
    preferences = {"level": 0.8, "intervals": {"sides": "lower"}}
    view = {"curve.kind": "h", "lesson.plans.time": 3}
    busy = own().replace(
        **preferences,
        plan={"kind": "type2", "n": 50, "failures": 10},
        model={"distribution": "weibull", "fixed": {"shape": 2}, "stress": {"kind": "step_palt", "change_time": 300}},
        bayes={"priors": {"scale": {"kind": "gamma", "shape": 9, "rate": 0.01}}, "method": "lindley"},
        prediction={"size": 7, "by": 900},
        against={"data": {"sample": "air_conditioning"}, "model": {"distribution": "gamma"}},
        view=view | {"curve.end": 900, "a.later.control": 1, "priors_set_aside": {"gamma.shape": {}}},
    )
    source = Source(columns={"time": SECOND})
    alone = starting(source, {"distribution": "weibull"})
    assert with_rows(busy, source) == alone.replace(**preferences, view=alone.view | view)


def test_a_sample_keeps_the_level_and_the_sides():
    app = App("data", own().replace(level=0.9, intervals={"sides": "lower"})).set("data.way", "Sample")
    analysis = app.set("data.sample", "Leukaemia").session.analysis
    assert (analysis.data.sample, analysis.level, analysis.intervals.sides) == ("leukaemia", 0.9, "lower")


def test_unfinished_fields_and_chart_ranges_do_not_reach_the_next_data():
    app = App("reliability", own()).set("calculator.time", 123.0)
    app.set("plan.kind", "Type-I").set("plan.time", "900").go("data").upload("second.csv", csv(SECOND))
    assert app.go("reliability").widget("calculator.time").value == "32000"
    assert app.set("plan.kind", "Type-I").widget("plan.time").value == ""


@pytest.mark.parametrize(
    ("control", "choice", "facts"),
    [
        ("plan.kind", "Type-II", {"plan.n": "50"}),
        ("plan.kind", "Type-I", {"plan.n": "50", "plan.time": "900"}),
        ("plan.kind", "Type-I hybrid", {"plan.n": "50", "plan.failures": "20", "plan.time": "900"}),
        ("plan.kind", "Progressive, or first-failure", {"plan.removals": "1*10"}),
        ("stress.kind", "Step-stress, partially accelerated", {"stress.change": "400"}),
        (
            "stress.kind",
            "Step-stress with a law",
            {"stress.levels": "20, 30", "stress.changes": "400", "stress.reference": "10"},
        ),
    ],
)
def test_facts_of_the_test_start_empty_and_there_is_no_result_without_them(control, choice, facts):
    app = App("fit", own()).set(control, choice)
    for field, value in facts.items():
        assert app.widget(field).value == ""
        assert app.widget(field).label in app.errors[0]
        assert not app.charts and "10% fail" not in app.text
        app.set(field, value)
    assert app.charts and not app.errors


def test_the_use_stress_is_asked_for_and_the_automatic_reliability_follows_it():
    app = App("fit", own(time=FIRST, stress=[30] * 5 + [20] * 5)).set("stress.kind", "Constant stress with a law")
    assert "“Use stress”" in app.errors[0] and not app.charts
    for stress in ("10", "30"):
        result = app.set("stress.reference", stress).session.result
        assert result.fit.estimate(result.analysis.quantities[-1]) == pytest.approx(0.5, abs=0.05)
    app.set("quantities", "R(77)").set("stress.reference", "10")
    assert app.session.analysis.quantities == ("R(77)",)


def test_a_slip_in_one_field_keeps_the_text_of_the_next():
    app = App("fit", own()).set("plan.kind", "Type-I").set("plan.time", "900").set("plan.n", "5O")
    assert "'5O' is not a number" in app.errors[0]
    assert app.set("plan.n", "50").session.result.data.survivors == 40


def test_a_simulation_repeats_the_test_at_the_levels_of_the_data_without_its_priors():
    stress = {"kind": "constant", "law": "power", "reference": 10}
    analysis = starting(own(time=FIRST, stress=[30] * 5 + [20] * 5).data, {"distribution": "weibull", "stress": stress})
    analysis = analysis.replace(bayes={"priors": {"shape": {"kind": "gamma", "shape": 9, "rate": 3}}})
    app = App("data", analysis).set("data.way", "Simulate").click("Simulate these data")
    assert set(app.session.result.data.stress) == {20, 30}
    assert not app.session.analysis.bayes.priors


def test_a_new_second_sample_keeps_nothing_of_the_one_before():
    model = {"distribution": "weibull", "fixed": {"shape": 9}}
    against = {"data": {"columns": {"time": FIRST}}, "model": model, "plan": {"kind": "type2", "n": 50, "failures": 10}}
    second = (
        App("strength", own().replace(against=against)).upload("y.csv", csv(SECOND), "second").session.result.second
    )
    assert (second.data.units, second.model.fixed) == (10, {})


def test_the_example_design_joins_the_analysis_only_when_it_is_changed():
    app = App("design", own())
    assert "An example" in app.text and app.session.analysis.design is None
    assert "An example" not in app.set("design.plan.n", "60").text
    assert app.session.analysis.design.plan.n == 60


def test_a_file_with_a_question_waits_and_the_pages_say_whose_result_they_show():
    app = App("data", own()).upload("doubtful.csv", DOUBTFUL)
    assert "is not in use yet" in app.text and not app.charts
    for page in ("fit", "reliability", "report"):
        assert "“doubtful.csv” is not in use yet. This page still shows “first.csv”." in app.go(page).warnings
    app.go("data").set("Mend row 3", "15")
    assert app.session.result.data.units == 7
    assert not app.go("fit").warnings
    assert app.click("undo").session.entries.waiting == {"data": "upload"}
    assert app.click("undo").session.source.title == "first.csv"
    assert app.go("data").session.source.title == "first.csv"


def test_a_waiting_file_can_be_put_aside():
    app = App("data", own()).upload("doubtful.csv", DOUBTFUL).go("fit").click("Keep the earlier data")
    assert not app.warnings and not app.go("data").go("fit").warnings


def test_the_table_keeps_modes_and_covariates():
    columns = {"time": [3, 5], "status": [1, 0], "mode": ["seal", None], "covariates": {"time": ["a", "b"]}}
    analysis = own(**columns)
    assert typed_table.rows_of(typed_table.of_source(analysis.data)).digest == analysis.data.rows.digest
    app = App("data", analysis).set("data.way", "Type")
    assert app.test.success and not app.session.entries.waiting


def test_the_offer_and_a_waiting_file_survive_a_reload():
    app = type2_of_fifty().upload("second.csv", csv(SECOND)).go("data").upload("doubtful.csv", DOUBTFUL)
    reload.reopen(again := Session(), reload.packed_slots(app.session) | {"unsent": '{"second": "1, 2, 3"}'})
    assert again.entries.files["data"].content == DOUBTFUL.encode()
    assert again.entries.waiting == {"data": "upload", "second": "paste"}
    assert again.offered.plan.n == 50


def test_damaged_entries_do_not_cost_the_analysis():
    slots = reload.packed_slots(App("fit", own()).session)
    reload.reopen(again := Session(), slots | {"entries": "x", "state": slots["data"], "unsent": "[1]"})
    assert again.source.title == "first.csv"


def test_a_saved_analysis_opens_whole_whatever_the_preferences():
    saved = load_untrusted(dumps(of_sample("leukaemia")).encode())
    app = App("fit", own().replace(level=0.8))
    app.session.open(saved)
    assert app.run().session.analysis.level == 0.95


def test_a_known_distribution_can_stand_for_the_stress():
    exponential = starting(own().data, {"distribution": "exponential"})
    app = App("strength", exponential).set("second.way", "Known distribution")
    (name,) = exponential.model.parameters
    assert app.widget(f"second.known.exponential.{name}").value == "" and not app.charts
    same_as_x = Result(exponential).fit.estimate(name)
    app.set(f"second.known.exponential.{name}", repr(same_as_x))
    assert app.session.result.strength.mle.value == pytest.approx(0.5)
    assert app.charts and not app.errors
    assert not app.go("report").errors
