"""The best scheme, the best shares, binomial removals and ramps, on the pages."""

from lifeapp.analysis.editing.edits import of_sample
from lifeapp.present.output.sections import keyed_sections
from tests.ui.app import App


def test_the_best_scheme_joins_the_report_and_a_study():
    app = App("design").set("design.best_scheme", True).set("design.plan.failures", 4).set("design.plan.n", 12)
    assert "The best of all 165 schemes" in app.text and not app.errors
    best = app.session.result.design.best_scheme
    section = dict(keyed_sections(app.session.result, "design"))["design"]
    assert section.lead.startswith("The best scheme for") and section.tables[0].rows[0][2].text == "100%"
    study = app.click("Add these schemes to a study").session.analysis.study
    assert study.plans[0].removals == best.removals and study.names[0].startswith("Best")
    assert len(study.plans) == len({best.removals, *(rival.removals for rival in best.usual)})


def test_a_typed_scheme_is_set_against_the_best():
    app = (
        App("design").set("design.plan.kind", "Progressive, or first-failure").set("design.plan.removals", "1, 2, 5, 0")
    )
    assert "As entered" in app.set("design.best_scheme", True).text and "n = 12, m = 4" in app.text


def test_the_units_are_shared_among_the_stresses_of_the_data():
    app = App("design", of_sample("insulating_fluid")).set("design.allocate", True)
    assert "at stress 26" in app.text and "Equal shares are" in app.text and not app.errors


def test_a_designed_test_can_have_binomial_removals_and_ramps():
    app = App("design").set("design.plan.kind", "Progressive, or first-failure")
    app.set("design.plan.placement", "At random (binomial)").set("design.plan.removal_chance", 0.4)
    app.set("design.stress.kind", "Ramp stress with a law").set("design.stress.rates", "0.1, 1")
    assert "Expected failures on the ramp of rate 0.1" in app.set("design.stress.reference", 5).text
    assert app.session.analysis.design.plan.removal_chance == 0.4
    assert app.set("design.plan.placement", "At the last").session.analysis.design.plan.removals[-1] == 10
