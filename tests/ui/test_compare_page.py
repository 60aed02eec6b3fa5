"""Which distributions the Compare models page sets side by side."""

from lifeapp.analysis.editing.edits import of_sample
from lifeapp.model.typed.formula import Formula
from tests.ui.app import App

CHEN = Formula(cumulative_hazard="a*(exp(t^b) - 1)", name="Chen")
LINDLEY = Formula(survival="(1 + a*t/(1 + a)) * exp(-a*t)", name="Lindley")


def compared(app):
    return {row.model.family.label for row in app.session.result.comparison.rows}


def test_it_starts_from_the_standard_families_and_keeps_typed_rivals_when_another_is_chosen():
    bearings = of_sample("ball_bearings")
    app = App("compare", bearings.replace(model=bearings.model.with_formula(CHEN)))
    assert compared(app) == {"Weibull", "Lognormal", "Exponential", "Log-logistic", "Gamma", "Chen"}
    app.session.drafts["rival.formula"].accepted = LINDLEY
    app.run().click("Use Gamma")
    assert app.session.analysis.model.distribution == "gamma" and {"Chen", "Lindley"} <= compared(app)
    assert "Chen" not in compared(app.click("Remove Chen"))
    assert len(compared(app.set("Distributions", "All 22"))) == 23


def test_a_saved_comparison_keeps_its_families_and_heavy_censoring_hides_the_ks_distance():
    app = App("compare", of_sample("generator_fans").replace(compare={"distributions": ["weibull", "rayleigh"]}))
    assert compared(app) == {"Weibull", "Rayleigh"}
    assert "KS distance is small under any model" in app.text
    assert app.session.result.to_dict()["compare"][0]["ks"] > 0
