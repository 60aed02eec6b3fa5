"""The Covariates page, and the conditions that it brings to the others."""

import numpy as np

from lifeapp.analysis.editing.edits import starting
from lifeapp.analysis.source import Source
from lifeapp.data.samples import SAMPLES
from tests.ui.app import App

LOTS = ["a, b", "{x=1}"]


def uploaded(columns, name="test.csv"):
    return App("covariates", starting(Source(columns=columns, name=name), {"distribution": "weibull"}))


def test_a_clinician_gets_a_hazard_ratio_and_decides_about_missing_rows():
    app = uploaded(SAMPLES["lung"].load().to_columns()).set("covariates.columns", ["sex"])
    # R's coxph gives 0.588 for women against men.
    assert "hazard ratio 0.588" in app.set("covariates.sex.level", "male").text
    assert "posterior median" not in app.tab("covariates.tab", "Time ratios").text
    assert "posterior median" in app.set("covariates.bayes", True).text
    app.set("covariates.bayes", False)
    assert "in 1 row of 228" in app.set("covariates.columns", ["sex", "ph.ecog"]).errors[0]
    assert app.session.analysis.model.columns == ("sex",)
    assert app.set("covariates.omit", True).session.result.data.units == 227
    assert any("1 row of 228" in each.value for each in app.go("fit").test.info)


def test_bad_terms_are_named_and_labels_stay_text():
    size = np.arange(24) % 5 + 1.0
    covariates = {
        "lot": LOTS * 12,
        "serial": [f"s{at}" for at in range(24)],
        "size": size.tolist(),
        "twice": (2 * size).tolist(),
    }
    app = uploaded({"time": (50 * np.random.default_rng(1).weibull(2, 24)).tolist(), "covariates": covariates})
    assert "identifier" in app.set("covariates.columns", ["serial"]).errors[0]
    assert "'size' and 'twice' are linearly dependent" in app.set("covariates.columns", ["size", "twice"]).errors[0]
    assert (
        "in use" in app.set("covariates.columns", ["lot", "size"]).set("covariates.size.law", "Inverse power").errors[0]
    )
    assert "size, doubled" in str(app.set("covariates.size.reference", "1").charts)
    app.go("fit").set("conditions.lot", LOTS[1]).set("conditions.size", "9")
    assert "At lot = {x=1}, size = 9, 10% fail by" in app.text
    assert "No unit was tested at size = 9" in app.warnings[0]
    names = ("median@{lot=a, b}", "life[lot={x=1}]", "mean")
    assert app.set("quantities", ", ".join(names)).session.analysis.quantities == names
    assert "At lot = {x=1}, size = 9," in app.go("reliability").text


def test_without_a_failure_the_fit_page_asks_for_the_shape():
    app = uploaded({"time": [500] * 10, "status": [0] * 10})
    assert "no other column" in app.text
    assert "above zero" in app.go("fit").set("fit.shape", "-1").errors[0]
    assert "at least 267" in app.set("fit.shape", "2").text
    assert app.go("reliability").session.analysis.model.fixed == {"shape": 2} and "at least 69.2%" in app.text
