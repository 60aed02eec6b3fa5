"""The product of spacings, against its formula maximised by SciPy, and against closed forms."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import lifeapp
from lifeapp.present.output.report import report_html
from lifeapp.present.output.script import as_script

STEEP = [10.02, 10.15, 10.4, 10.9, 11.7, 13.1, 15.2, 19.8, 27.5, 44.0]
SHIFTED = {"distribution": "weibull", "threshold": True}


def log_product(law, failures, survivors=()):
    times = np.sort(failures)
    gaps = np.diff(law.cdf(times), prepend=0)
    return np.log(np.where(gaps > 0, gaps, law.pdf(times))).sum() + law.logsf([times[-1], *survivors]).sum()


def greatest(function, start):
    options = {"xatol": 1e-7, "fatol": 1e-12, "maxiter": 2000}
    return optimize.minimize(lambda x: -function(*x), start, method="Nelder-Mead", options=options).x


def test_ties_and_survivors_enter_as_the_formula_says():
    failures, survivors = [2, 3.5, 3.5, 3.5, 6, 9, 14], [1, 3.5, 7, 20, 20]
    fit = lifeapp.spacings(lifeapp.LifeData(failures + survivors, [1] * 7 + [0] * 5), "weibull")
    outside = greatest(lambda k, s: log_product(stats.weibull_min(k, scale=s), failures, survivors), [1, 12])
    assert list(fit.params.values()) == approx(outside, rel=1e-5)
    assert [note.code for note in fit.notes] == ["tied_spacings"]
    assert pickle.loads(pickle.dumps(fit)).params == fit.params


def test_each_condition_has_spacings_of_its_own():
    a, b = [3, 5, 8, 13.0], [4, 9, 21, 30, 41.0]
    data = lifeapp.LifeData(a + b, covariates={"lot": ["A"] * 4 + ["B"] * 5})
    fit = lifeapp.spacings(data, lifeapp.Model("weibull", covariates=["lot"]))

    def both(k, s, shift):
        return log_product(stats.weibull_min(k, scale=s), a) + log_product(
            stats.weibull_min(k, scale=s * np.exp(shift)), b
        )

    assert list(fit.params.values()) == approx(greatest(both, [1.5, 8, 1]), rel=1e-5)
    with pytest.raises(lifeapp.InputError, match="9 failures under 9 sets"):
        lifeapp.spacings(data.replace(covariates={"x": np.arange(9.0)}), lifeapp.Model("weibull", covariates=["x"]))


def test_a_threshold_without_a_likeliest_value_has_an_estimate_and_limits():
    analysis = {"version": 3, "data": {"columns": {"time": STEEP}}, "model": SHIFTED, "spacings": {}}
    result = lifeapp.run(analysis)
    results = result.to_dict()
    assert (results["mle"]["status"], results["spacings"]["status"]) == ("none", "ok")
    threshold = results["spacings"]["estimates"]["threshold"]
    assert threshold["estimate"] == approx(9.988832488, rel=1e-6)  # By direct maximisation from many starts.
    assert threshold["wald"] is None

    def profile(gamma):
        def at(k, s):
            return log_product(stats.weibull_min(abs(k), gamma, abs(s)), STEEP)

        return at(*greatest(at, [0.5, 5]))

    lower, upper = threshold["profile"]
    assert profile(threshold["estimate"]) - profile(lower) == approx(stats.chi2.ppf(0.95, 1) / 2, abs=0.02)
    # The profile falls only in the last hundredth of a standard error before the first failure.
    assert STEEP[0] - 0.01 * threshold["se"] < upper < STEEP[0]
    assert "Maximum product of spacings" in report_html(result)
    names = {}
    exec(as_script(result), names)
    assert names["table"].loc["threshold", "estimate"] == threshold["estimate"]


def test_a_study_of_one_failure_has_the_closed_form():
    """F(t)·S(t) is greatest at F = ½, so the rate's estimate is ln 2 times the likeliest."""
    study = {"truth": {"rate": 2}, "plans": [{"kind": "complete", "n": 1}], "replicates": 30}
    result = lifeapp.run({"version": 3, "model": {"distribution": "exponential"}, "study": study, "spacings": {}})
    (cell,) = result.study.cells
    assert cell.values("rate", "spacings") == approx(np.log(2) * cell.values("rate", "mle"), rel=1e-5)
    assert cell.intervals["rate"]["wald:spacings"].used == 30
