"""A trial on the Groups and Covariates pages."""

from lifeapp.analysis.editing.edits import of_sample
from lifeapp.present.output.terminal import as_text
from tests.ui.app import App


def test_strata_wait_for_a_word_on_missing_rows_and_reach_the_report():
    app = App("groups", of_sample("lung")).set("groups.strata", ["ph.ecog"])
    assert "no value in 1 row" in app.errors[0]
    assert app.session.analysis.survival.strata is None
    # R's survdiff gives 10.8, and coxph with age 0.575 for women.
    app.set("groups.omit", True).set("Compare against", "sex = male")
    assert "Log-rank test, stratified: p = 0.001." in app.text
    assert "(Cox, adjusted, stratified): 0.575" in app.said
    assert "Log-rank, stratified" in as_text(app.session.result)
    assert app.set("groups.by", "ph.ecog").session.analysis.survival.strata is None


def test_one_cause_gets_both_models_until_a_filter_or_the_covariates_rule_a_choice_out():
    app = App("covariates", of_sample("mgus")).set("covariates.columns", ["age", "sex"])
    app.set("cox.mode", "progression").set("cox.strata", ["sex"])
    assert "Fine and Gray's model of the incidence of 'progression' within strata of 'sex'" in app.text
    assert "Cause-specific hazard of 'progression'" in app.text
    assert not app.set("covariates.columns", ["sex"]).errors
    assert app.session.analysis.cox.strata is None
    assert "Does the incidence differ?" in app.go("groups").tab("groups.tab", "Incidence").text
