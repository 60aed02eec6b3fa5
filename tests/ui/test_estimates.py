"""Typed quantities, the product of spacings and shared parameters, on the pages."""

from lifeapp import Analysis
from lifeapp.analysis.editing.edits import with_model
from lifeapp.model.model import Model
from tests.ui.app import App

STEEP = {"columns": {"time": [10.02, 10.15, 10.4, 10.9, 11.7, 13.1, 15.2, 19.8, 27.5, 44.0]}}


def test_the_spacings_are_offered_for_a_threshold_and_follow_a_retyped_formula():
    app = App("fit", Analysis.parse({"version": 3, "data": STEEP, "model": Model("weibull", threshold=True)}))
    app.click("Fit by product of spacings")
    assert "By the product of spacings, 10% fail by time 10" in app.said
    app.set("quantities", "later = threshold + 100, odd = gammainc(shape, 1)")
    assert "109.989" in app.text
    assert "209.989" in app.set("quantities", "later = threshold + 200").text


def test_a_shared_shape_stays_while_it_can_and_other_pages_say_that_they_set_it_aside():
    against = {"data": {"columns": {"time": [2.0, 4, 5, 11, 12]}}}
    app = App("strength", Analysis.parse({"version": 3, "data": STEEP, "model": Model("weibull"), "against": against}))
    assert "(adjusted likelihood)" in app.said
    app.set("second.shared", ["shape"])
    assert "The joint fit" in app.said
    assert app.click("Swap X and Y").session.analysis.against.shared == ("shape",)
    assert "for X alone" in app.go("fit").said
    assert with_model(app.session.analysis, Model("lognormal")).against.shared is None
