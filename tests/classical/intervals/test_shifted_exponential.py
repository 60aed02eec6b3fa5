"""The exponential with a threshold: its maximum at the first failure, and its exact limits."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import lifeapp

TIMES = np.array([12.0, 13.5, 15, 19, 22, 30, 41])
MODEL = lifeapp.Model("exponential", threshold=True)
TYPE_II = {"kind": "type2", "n": 10, "failures": 7}
EXPOSURE = (TIMES - 12).sum() + 3 * 29


@pytest.mark.parametrize(
    ("model", "rate"),
    [
        (MODEL, "rate"),
        (lifeapp.Model("weibull", {"shape": 1}, threshold=True), "scale^-1"),
        (lifeapp.Model("custom", formula={"survival": "exp(-t/m)"}, threshold=True), "m^-1"),
    ],
)
def test_the_estimates_and_limits_are_the_textbooks(model, rate):
    fit = lifeapp.fit(lifeapp.LifeData(TIMES), model, TYPE_II)
    assert (fit.status, fit.headline) == ("boundary", "exact")
    assert [fit.estimate("threshold"), fit.estimate(rate)] == approx([12, 7 / EXPOSURE], rel=1e-6)
    assert fit.loglik == approx(7 * np.log(7 / EXPOSURE) - 7)
    assert fit.interval(rate, "exact") == approx(stats.chi2.ppf([0.025, 0.975], 12) / (2 * EXPOSURE), rel=1e-4)
    assert fit.interval("threshold", "exact") == (0, approx(12 - stats.f.ppf(0.025, 2, 12) * EXPOSURE / 60))
    assert fit.interval("threshold", "exact", 0.8) == approx(12 - stats.f.ppf([0.9, 0.1], 2, 12) * EXPOSURE / 60, 1e-3)


def test_limits_of_life_and_of_reliability_are_one_band():
    fit = lifeapp.fit(lifeapp.LifeData(TIMES), MODEL, TYPE_II)
    early, late = fit.interval("B(10)", "exact")
    curve = fit.curve("R", [early, late])
    assert [curve["lower"].iloc[0], curve["upper"].iloc[1]] == approx([0.9, 0.9], abs=1e-5)


def test_the_limits_keep_their_level():
    study = {
        "truth": {"rate": 0.1, "threshold": 30},
        "plans": [{"kind": "progressive", "removals": [3, 0, 1, 2]}],
        "replicates": 500,
        "intervals": ["exact"],
    }
    analysis = {"version": 3, "model": MODEL, "study": study, "quantities": ["median", "R(32)"], "level": 0.8}
    (cell,) = lifeapp.run(analysis).study.cells
    # Three standard errors of a share among 500.
    assert [row["exact"].coverage for row in cell.intervals.values()] == approx([0.8] * 4, abs=0.054)


def test_with_delayed_entry_there_is_a_maximum_but_no_exact_limit():
    entry = np.array([0, 0, 0, 14, 14, 25, 0])
    fit = lifeapp.fit(lifeapp.LifeData(TIMES, entry=entry), MODEL)
    assert fit.params == approx({"rate": 7 / (TIMES - np.maximum(entry, 12)).sum(), "threshold": 12}, rel=1e-6)
    assert fit.interval("rate", "exact") is None
