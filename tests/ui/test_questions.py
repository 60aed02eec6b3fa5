"""The pages' answers to what a file leaves open: the stress in use, and whether numbers are labels."""

import numpy as np

from tests.ui.app import App

LIVES = (100 * np.random.default_rng(0).weibull(2, 24)).round(1)


def uploaded(heading, values):
    rows = "".join(f"{life},1,{value}\n" for life, value in zip(LIVES, values, strict=True))
    return App("data").upload("test.csv", f"hours,status,{heading}\n{rows}")


def test_the_stress_in_use_is_asked_for_and_then_leads():
    app = uploaded("temp (°C)", [150, 170, 190] * 8).go("fit")
    assert "What is the stress in use?" in app.text
    assert "in use" in app.click("Estimate the life in use").errors[0]
    app.set("use.temp (°C)", 60).click("Estimate the life in use")
    assert "At 60 °C, 10% fail" in app.text


def test_a_column_of_codes_can_be_taken_as_labels():
    app = uploaded("spool", [1, 2, 3, 4] * 6).go("covariates").set("covariates.columns", ["spool"])
    assert "was taken as a number" in app.said
    app.click("Take spool as labels")
    assert "spool = 4, against 1" in app.text
    assert "was taken as a number" not in app.said
