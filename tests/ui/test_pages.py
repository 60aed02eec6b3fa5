"""Each page under AppTest, with the controls that matter on it."""

import re
import time

import pytest

from lifeapp import Analysis
from lifeapp.analysis.editing.edits import of_sample, starting
from lifeapp.analysis.examples import load_example
from lifeapp.analysis.source import Source
from lifeapp.analysis.storage import pack
from lifeapp.data.samples import SAMPLES
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.present.topics.viewpoint import Viewpoint
from tests.ui.app import PAGES, App, unescaped

NO_FAILURES = starting(Source(columns={"time": [100], "status": [0], "count": [12]}), {"distribution": "weibull"})


def test_every_page_copes_with_no_failures():
    app = App("fit", NO_FAILURES)
    for page in ("data", "fit", "bayes", "reliability", "compare", "predict", "report", "design"):
        assert app.go(page).text.strip()
        assert all("No unit has failed" in error for error in app.errors)


def test_a_widget_that_the_browser_draws_late_still_shows_its_value():
    """From a run after the one that set the value, a widget starts at its default."""
    app = App("reliability", of_sample("ball_bearings").replace(level=0.9, view={"curve.kind": "h"})).run()
    level, curve, share = (app.widget(name).proto for name in ("level", "curve.kind", "calculator.share"))
    assert not level.set_value
    assert (level.options[level.default], curve.options[curve.default[0]].content, share.default) == (
        "90%",
        "Hazard",
        "10",
    )


def test_clinical_data_get_clinical_words():
    app = App("data").upload("lung.csv", SAMPLES["lung"].file.read_text())
    for page in ("fit", "data", "reliability", "compare"):
        said = app.go(page).said + " ".join(trace["name"] for chart in app.charts for trace in chart["data"])
        assert not re.findall(r"B\d+ life|working|wear-out|[Ff]ailed,|\d units", said)


def test_the_automatic_reliability_moves_where_the_conditions_leave_it_nothing_to_say():
    app = App("fit", of_sample("insulating_fluid")).set("conditions.stress", "38")
    view, result = Viewpoint.of(app.session.result.beside(app.session.document)), app.session.result
    (shown,) = (each for each in view.quantities(result).values() if each.kind == "R")
    assert shown.label in app.text and result.fit.estimate(shown) == pytest.approx(0.5, abs=0.05)


def test_a_study_of_modes_opens_without_data():
    truth = {"a.shape": 1, "a.scale": 9, "b.shape": 3, "b.scale": 7}
    study = {"truth": truth, "plans": [{"kind": "complete", "n": 40}], "replicates": 10}
    app = App(
        "study", Analysis.parse({"version": 2, "model": {"distribution": "weibull", "modes": {}}, "study": study})
    )
    assert not app.errors and app.session.result.data.modes == ("a", "b")


def test_a_limited_population_is_simulated_under_a_plan_that_ends():
    app = App("data", of_sample("circuit_boards"))
    assert not app.set("data.way", "Simulate").click("Simulate these data").errors


def test_the_script_obeys_the_method_and_the_conditions():
    view = {"report.tab": "Show as Python", "interval.method": "wald", "conditions": {"stress": 30}}
    script = App("report", of_sample("insulating_fluid").replace(view=view)).test.code[0].value
    assert "method='wald'" in script and "'B(10)@30'" in script


def test_data_with_modes_can_be_simulated_again():
    app = App("data", of_sample("pump_modes")).set("data.way", "Simulate").click("Simulate these data")
    assert not app.errors and app.session.result.data.modes == SAMPLES["pump_modes"].load().modes


def test_the_groups_page_doubts_a_ratio_under_a_poor_fit():
    app = App("groups", starting(Source(sample="lung"), {"distribution": "rayleigh"}))
    assert any("does not follow the data" in warning for warning in app.warnings)
    assert not app.set("model.distribution", "Weibull").warnings


def test_without_a_maximum_bayes_still_answers():
    app = App("fit", NO_FAILURES)
    assert "No failure was seen" in app.text
    assert "Maximum likelihood estimates" not in app.text
    assert "Bayes estimates under each loss" in app.go("bayes").text


def test_a_plan_that_does_not_fit_names_the_numbers_and_keeps_what_was_typed():
    app = App("fit", of_sample("chemotherapy_first_failure")).set("plan.removals", "2, 0*11")
    assert "12 entries" in app.errors[0] and "15 failures" in app.errors[0]
    assert not app.charts
    app.set("plan.removals", "2, 0*x").go("bayes")
    assert app.widget("plan.removals").value == "2, 0*x"
    assert "Entry 2" in app.errors[0]
    assert app.set("plan.removals", "8, 0*14").charts


def test_a_chosen_scheme_replaces_the_typed_one():
    app = App("data", of_sample("chemotherapy_first_failure")).set("plan.placement", "At the first failure")
    assert app.session.analysis.plan.removals == (8,) + (0,) * 14


def test_priors_wait_for_their_distribution_to_come_back():
    app = App("bayes").set("Prior on shape", "Gamma").set("Shape", 7.0)
    app.set("model.distribution", "Lognormal")
    assert not app.session.analysis.bayes.priors
    assert app.set("model.distribution", "Weibull").widget("Shape").value == "7"


def test_an_improper_posterior_replaces_the_table_and_leaves_the_priors_to_mend():
    app = App("bayes", of_sample("chemotherapy"))
    app.set("Prior on α (alpha)", "Reciprocal").set("Prior on β (beta)", "Reciprocal")
    assert "improper" in app.errors[0]
    assert "Bayes estimates under each loss" not in app.text
    assert not app.set("Prior on β (beta)", "Lognormal").errors


def test_solands_prior_can_be_built_and_filled_from_the_data():
    app = App("bayes", of_sample("chemotherapy")).set("Prior on β (beta)", "Discrete")
    app.set("Prior on α (alpha)", "Soland's conditional gamma").set("Gamma pairs from", "Two beliefs")
    assert not app.errors
    assert "use the data twice" in app.text
    assert "Gamma shape a" in app.text


@pytest.mark.parametrize(
    ("tab", "words"),
    [
        ("Effect of the priors", "Under weaker and stronger priors"),
        ("Losses and risks", "Frequentist risk"),
        ("Methods compared", "R-hat"),
        ("Predictive check", "look like them"),
    ],
)
def test_the_bayes_tabs(tab, words):
    assert words in App("bayes", load_example("chaturvedi_pathak")).tab("bayes.tab", tab).text


def test_the_calculator_inverts_itself():
    app = App("reliability")
    assert "90% still work" in app.set("calculator.time", app.session.result.fit.estimate("B(10)")).text


def test_a_model_is_adopted_with_a_click():
    app = App("compare").set("compare.families", f"All {len(DISTRIBUTIONS)}").click("Use Rayleigh")
    assert app.widget("model.distribution").value == "Rayleigh"
    assert "KS p-value" in app.set("compare.tested", True).text


@pytest.mark.parametrize(("page", "label"), [("design", "θ (theta)"), ("study", "True θ (theta)")])
def test_planning_values_follow_the_fit_to_another_distribution(page, label):
    app = App(page, of_sample("generator_fans")).go("fit").set("model.distribution", "Rayleigh").go(page)
    fields = (*app.test.main.number_input, *app.test.main.text_input)
    entered = next(each for each in fields if unescaped(each.label) == label)
    assert float(entered.value) == pytest.approx(app.session.result.fit.estimate("theta"), rel=0.05)


def test_one_group_or_all():
    app = App("fit", starting(Source(sample="lung"), {"distribution": "weibull"})).set("group", "sex = female")
    assert "90 subjects: 53 with the event, 37 censored" in app.text
    assert "Lung cancer, sex = female" in app.go("report").text


def test_two_groups_as_strength_and_stress_swap_to_the_complement():
    app = App("strength", of_sample("leukaemia"))
    next(button for button in app.test.button if button.label.startswith("Compare the groups")).click()
    before = app.run().session.result.strength.mle.value
    assert app.click("Swap X and Y").session.result.strength.mle.value == pytest.approx(1 - before)


def test_pasted_data_wait_to_be_accepted_and_the_old_can_be_had_back():
    app = App("data", of_sample("leukaemia").replace(quantities=["B(1)"])).set("data.way", "Paste")
    app.set("pasted-data", "12, 15, 20+, 31")
    assert app.session.source.sample == "leukaemia"
    assert "4 units: 3 failed" in app.click("Use these data").text
    assert app.click("undo").session.analysis.quantities == ("B(1)",)
    assert app.click("redo").session.source.title == "Pasted data"


def test_a_link_can_never_name_a_file(tmp_path):
    (secret := tmp_path / "secret.csv").write_text("time\n1\n2\n3\n")
    app = App()
    app.test.query_params["a"] = pack({"version": 1, "data": {"file": str(secret)}, "model": {"distribution": "gamma"}})
    assert "opens only analyses with their data inside" in app.run().errors[0]
    assert app.session.source.sample == "ball_bearings"


def test_odd_values_in_a_saved_view_fall_back():
    names = ["fit.tab", "paper", "interval.method", "curve.kind", "curve.layers", "calculator.time", "study.kind"]
    names += ["lesson", "example", "report.left_out", "study.preset", "data.way", "lesson.plans.time"]
    names += ["study.rows", "study.rows_of", "study.layout"]
    for value in ({"a": 1}, "nonsense"):
        app = App("fit", of_sample("air_conditioning").replace(view=dict.fromkeys(names, value)))
        assert not any(app.go(page).errors for page in PAGES)


def test_a_study_runs_and_is_hidden_once_its_settings_change():
    app = App("study").set("study.replicates", 50).click("Run the study")
    while app.session.study.running:
        time.sleep(0.05)
    assert "150 simulated tests" in app.run().text
    assert "Simulation study" in app.go("report").widget("report.parts").options
    assert "simulated tests" not in app.go("study").set("study.seed", 2).text
