"""Shares that differ, interactions and other effects, from the controls to the other pages."""

import re

import numpy as np

from lifeapp.analysis.editing.edits import starting
from lifeapp.analysis.source import Source
from tests.ui.app import App

RNG, IS_B = np.random.default_rng(2), np.arange(300) % 2
SIZE, LIFE = RNG.normal(size=300).round(1), 100 * RNG.weibull(2, 300)


def opened(page, life, **model):
    covariates = {"lot": np.where(IS_B, "B", "A").tolist(), "size": SIZE.tolist()}
    columns = {"time": np.minimum(life, 400).tolist(), "status": (1 * (life < 400)).tolist(), "covariates": covariates}
    return App(page, starting(Source(columns=columns, name="test.csv"), {"distribution": "weibull", **model}))


def test_under_a_limited_population_a_column_is_tried_on_the_share():
    life = np.where(np.arange(300) // 2 < np.where(IS_B, 39, 15), LIFE, np.inf)
    app = opened("covariates", life, population="limited").set("covariates.columns", ["lot"])
    assert "ever fail differs with lot" in app.text
    assert "10% for A and 26% for B" in app.set("covariates.life", []).text
    assert app.session.result.model.free == ("shape", "scale", "susceptible", "susceptible[lot=B]")
    assert "The groups differ in the share of units that ever fail" in app.go("groups").text
    assert re.search(r"At lot = B, 26(\.0)?% of the units ever fail", app.go("fit").set("conditions.lot", "B").said)
    # Without the population the column is not lost.
    app.set(next(each.key for each in app.test.selectbox if each.label == "Population"), "One population")
    assert "life[lot=B]" in app.session.result.model.free


def test_an_interaction_on_the_hazard_can_be_fitted_and_a_test_designed_for_it():
    app = opened("covariates", LIFE * np.exp(0.4 * IS_B * SIZE)).set("covariates.columns", ["lot", "size"])
    app.set("covariates.pairs", ["lot × size"]).set("covariates.effect", "The hazard")
    assert "multiplies the hazard by" in app.text
    assert "The effect of lot depends on size" in app.text
    assert "With 160 units" in app.go("design").text
    assert "With 240 units" in app.set("design.covariates.size", "-1, 0, 1").text
    assert "Expected failures with lot = B, size = 0" in app.text
    assert not app.errors
