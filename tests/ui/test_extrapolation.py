"""The Extrapolation page, and the knots in the sidebar."""

from lifeapp.analysis.editing.edits import of_sample
from tests.ui.app import App


def test_the_horizon_and_the_reference_reach_the_answer_and_the_report():
    app = App("extrapolation", of_sample("lung"))
    app.set("extrapolation.horizon", 1825).set("extrapolation.reference.sex", "male")
    assert "Up to 1,825 days" in app.text
    assert "sex = female gains" in app.text
    assert "above zero" in app.set("extrapolation.horizon", -1).errors[0]
    app.set("extrapolation.horizon", 1825)
    assert "Against male" in app.go("report").text


def test_knots_are_counted_or_typed_and_stay_with_their_family():
    app = App("fit", of_sample("lung")).set("model.distribution", "Piecewise exponential")
    assert len(app.session.result.model.knots) == 2
    assert not app.go("study").errors
    assert app.set("model.knots", "At times that I give").session.analysis.model.knots == (167, 338)
    app.set("model.knot_times", "100, 300")
    assert not app.errors
    assert app.session.analysis.model.knots == (100, 300)
    assert app.set("model.distribution", "Weibull").session.analysis.model.knots is None
