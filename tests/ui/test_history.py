"""No work is lost: Undo reaches every step, also after a reload, and what is downloaded says what it is."""

import io
import json
import zipfile

import numpy as np
import pytest
from scipy import stats

import lifeapp
from lifeapp.analysis.editing.edits import of_sample, with_model
from lifeapp.analysis.result import Result
from lifeapp.analysis.storage import dumps, load_untrusted, pack
from lifeapp.present.output.paper import paper_zip
from lifeapp.present.output.script import as_script
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.ui.shell import history, reload
from lifeapp.ui.shell.session import Session
from tests.ui.app import App, unescaped
from tests.ui.test_new_data import FIRST, SECOND, csv, own, type2_of_fifty

PLANNED = {"shape": 0.8, "scale": 5000.0}


def label(app, key):
    return unescaped(app.widget(key).label)


def test_links_and_uploads_are_steps_that_survive_a_reload():
    app = type2_of_fifty()
    for link in ("damaged", pack(of_sample("leukaemia").to_dict())):
        app.test.query_params["a"] = link
        app.run()
    assert label(app, "undo") == "Undo “Open the link”"
    app.upload("wrong.csv", csv(SECOND)).go("data").upload("right.csv", csv(SECOND[1:])).go("compare").reload()
    assert app.click("undo").session.entries.files["data"].content == csv(SECOND).encode()
    assert app.click("undo").click("undo").session.result.data.survivors == 40
    assert (label(app, "undo"), label(app, "redo")) == ("Undo “Units on test: 50”", "Redo “Open the link”")
    assert app.go("fit").reload().click("redo").click("redo").click("redo").session.source.title == "right.csv"


def test_a_damaged_link_is_told_until_the_next_step():
    app = App("data")
    app.test.query_params["a"] = "damaged"
    assert "The link could not be opened" in app.run().run().errors[0]
    assert not app.set("level", "90%").errors


def test_a_long_history_holds_its_rows_once_and_keeps_the_last_step_on_earlier_data():
    session, rng = Session(), np.random.default_rng(1)
    session.open(own())
    session.open(own(time=rng.random(5_000).tolist()))
    for step in range(history.MOST_STEPS + 20):
        session.edit(level=0.5 + step / 1000, data=session.source.replace(unit=str(step)))
        session.record()
    slots = reload.packed_slots(session)
    assert len(slots["history"]) + len(slots["earlier"]) < len(slots["data"]) / 4
    reload.reopen(again := Session(), slots)
    for steps in (session.history.steps, again.history.steps):
        assert len(steps) == history.MOST_STEPS
        assert len({id(step.document.data.columns) for step in steps[1:]}) == 2
        assert steps[1].document.data.columns["time"] == FIRST


def test_a_unit_is_only_a_label_for_either_sample():
    app = App("data").upload("x.csv", csv(FIRST)).set("plan.kind", "Type-II").set("plan.n", "50")
    app.go("strength").upload("y.csv", csv(FIRST[:6]), "second").set("second.model.distribution", "Gamma")
    before = app.session.result.strength.mle.value
    assert app.set("Unit of time", "h").go("data").set("Unit of time", "h").session.result.strength.mle.value == before
    assert app.session.result.data.unit == app.session.result.second.data.unit == "h"
    assert app.click("undo").widget("Unit of time").value == "hours"


@pytest.mark.parametrize("key", ["design", "study"])
def test_planning_values_keep_their_lives_under_another_distribution_and_come_back(key):
    plan = {"kind": "complete", "n": 20}
    typed = own().replace(**{key: {"truth": PLANNED, "plans": [plan]}})
    lognormal = with_model(typed, lifeapp.Model("lognormal"))
    truth = lognormal.design.truth if key == "design" else lognormal.study.truths[0]
    # The closest lognormal has the mean and the standard deviation of the log life, which is Gumbel.
    log_life = stats.gumbel_l(np.log(5000), 1 / 0.8)
    assert truth == pytest.approx({"mu": log_life.mean(), "sigma": log_life.std()}, rel=0.01)
    back = with_model(with_model(lognormal, lifeapp.Model("gamma")), typed.model)
    assert (back.design.truth if key == "design" else back.study.truths[0]) == PLANNED
    assert "You gave Weibull values (shape = 0.8, scale = 5,000)" in App(key, lognormal).text


def test_an_edited_formula_keeps_the_true_values_and_the_paper_states_them():
    def typed(text):
        return lifeapp.Model("custom", formula={"survival": text})

    study = {"truth": {"a": 3, "b": 2.5}, "plans": [{"kind": "complete", "n": 20}], "replicates": 5}
    analysis = lifeapp.Analysis.parse({"version": 2, "model": typed("exp(-(t/a)^b)"), "study": study})
    edited = with_model(analysis, typed("exp(-(t/a)^b / 2)"))
    assert edited.study.truths[0] == {"a": 3, "b": 2.5}
    paper = zipfile.ZipFile(io.BytesIO(paper_zip(lifeapp.run(edited, workers=1))))
    assert "True values: a = 3, b = 2.5" in paper.read("tables/mean-estimate-mse-of-a-and-b.tex").decode()


def test_a_typed_formula_outlasts_another_distribution_and_a_reload():
    formula = lifeapp.Model("custom", formula={"survival": "exp(-(t/a)^b)"})
    app = App("fit", own().replace(model=formula)).set("model.distribution", "Exponential").reload()
    assert app.set("model.distribution", "Type your own").widget("model.formula.text").value == "exp(-(t/a)^b)"


def test_a_half_filled_plan_is_saved_as_it_was_left_and_says_so():
    app = App("fit", own()).set("plan.kind", "Type-I").set("plan.time", "900").go("lessons").go("fit").reload()
    app.test.session_state["keeping"] = True
    assert "A setting in the sidebar is unfinished" in app.run().warnings[0]
    again = App("fit", load_untrusted(dumps(app.session.document).encode()))
    assert again.set("plan.n", "50").session.analysis.plan.time == 900
    assert "unfinished" not in again.session.view


def test_a_demonstration_keeps_its_test_time_and_its_report_has_no_sample():
    app = App("demonstration").set("demonstration.test_time", "2500").go("fit").go("demonstration")
    app.set("demonstration.weibull.shape", "2").set("Find", "Test time").set("demonstration.units", "12")
    assert app.set("Find", "Units").session.analysis.demonstration.test_time == 2500
    report = app.go("report").download("Download the report")
    assert "<h1>Demonstration test</h1>" in report and "bearings" not in report
    assert "23 units" in app.set("report.with_stand_in", True).text


def test_a_design_without_data_takes_nothing_from_the_first_sample():
    app = App("design").set("design.plan.n", "60")
    assert app.session.analysis.design.stress is None
    for said in (app.text, app.go("report").download("Download the report")):
        assert "revolutions" not in said and "bearings" not in said


def test_the_report_and_the_saved_file_say_how_the_rows_were_read_and_the_file_opens_as_data():
    app = App("data").upload("m.csv", "hours,status\n1,1\n2,0\nx,1\n4,1\ny,1\n7,0\n9,1\n")
    saved = app.set("Mend row 4", "3").click("Leave out row 6").go("report").download("Save this analysis")
    again = App("data").upload("saved.json", saved)
    assert again.session.source.title == "m.csv"
    for said in ("'x' was read as '3'", "Left out, as asked: row 6", "'1' as failed"):
        assert said in json.dumps(json.loads(saved)) and said in again.go("report").text
    assert "could not be opened" in again.go("data").upload("cut.json", saved[:90]).errors[0]


def test_the_script_gives_the_bootstrap_bounds_of_the_calculator():
    intervals = {"methods": ["bootstrap"], "sides": "lower", "samples": 200, "seed": 7}
    result = Result(own().replace(intervals=intervals, bayes=None, view={"calculator.time": 123.0}))
    tables = []
    exec(as_script(result), {"print": tables.append})
    shown = Viewpoint.of(result).readings(result, ["R(123.0)", "F(123.0)"])
    assert tables[0].loc["R(123.0)", "lower"] == shown["R(123.0)"].limits("bootstrap").lower
    assert tables[1].loc["F(123.0)", "upper"] == shown["F(123.0)"].limits("bootstrap").upper
