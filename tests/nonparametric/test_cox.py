"""Cox's model. R's figures are from survival 3.5-3: coxph and cox.zph."""

import numpy as np
import pytest
from pytest import approx
from scipy import special

from lifeapp import InputError, LifeData
from lifeapp.model.terms import Term
from lifeapp.nonparametric.cox import cox
from lifeapp.nonparametric.partial_likelihood import efron_terms
from tests.nonparametric.cases import TIED, run


def fitted(data, *columns):
    return cox(data, [Term(column=column) for column in columns])


def figures(regression):
    return [regression.loglik, *np.transpose(list(regression.effects.values())).ravel()]


def trends(regression):
    return [test.chisq for test in (*regression.proportional.values(), regression.proportionality)]


def test_lung_agrees_with_r():
    terms = ["age", {"column": "sex", "reference": "male"}, {"column": "ph.ecog", "law": "factor"}]
    regression = run({"sample": "lung", "omit_missing": True}, cox={"covariates": terms}).cox
    estimates = [0.010794676, -0.54583052, 0.41004801, 0.90330301, 1.9545434]
    errors = [0.0093121245, 0.16822787, 0.19960424, 0.22807848, 1.0297013]
    assert figures(regression) == approx([-729.04709, *estimates, *errors])
    assert trends(regression) == approx([0.16322458, 2.4064261, 5.6498636, 7.7767314])
    assert regression.likelihood_ratio == approx((30.866722, 5))
    assert regression.proportional["ph.ecog"].df == 3


def test_ties_counts_and_delayed_entry_agree_with_r():
    regression = fitted(TIED, "x", "g")
    assert figures(regression) == approx([-28.19277, 0.79124065, -0.28231959, 0.48848732, 0.62556785])
    assert trends(regression) == approx([2.091298, 1.0391887, 5.4151493])


def test_it_takes_the_models_covariates_and_needs_some():
    assert list(run("lung", {"covariates": ["age"]}, cox={}).to_dict()["cox"]["estimates"]) == ["age"]
    with pytest.raises(InputError, match="needs covariates"):
        run("lung", cox={}).to_dict()


def test_the_unit_and_origin_of_a_covariate_do_not_matter():
    moved = TIED.replace(covariates={"x": 1e9 + 1e6 * TIED.covariates["x"]})
    assert 1e6 * fitted(moved, "x").effects["x"].estimate == approx(fitted(TIED, "x").effects["x"].estimate)


@pytest.mark.parametrize("tied", [1, 2, 99, 1234, 10**6, 10**11])
def test_efrons_sum_over_a_tie_of_any_size(tied):
    """Where all at risk fail, the terms are hardest, and their sums are known."""
    _, fraction, weight = efron_terms(np.array([float(tied)]))
    assert weight @ np.log1p(-fraction) == approx(special.gammaln(tied + 1) - tied * np.log(tied), rel=1e-8, abs=1e-12)
    assert weight @ (1 / (1 - fraction)) == approx(tied * (special.digamma(tied + 1) + np.euler_gamma), rel=1e-6)


NOISE = [0.3, -1, 0.8, 0.1, -0.5, 1.2, 0.4, -0.7]


@pytest.mark.parametrize(
    ("status", "column", "words"),
    [
        ([1, 0] * 4, list("ABABABAB"), "no unit failed at z = B"),
        ([0, 1] * 4, list("ABABABAB"), "no unit failed at z = A"),
        ([1] * 8, list("AAAABBBB"), "'z' runs to 0 or to infinity (a monotone likelihood)"),
        ([1] * 8, [1, 2, 3, 4, 5, 6, 7, 8], "monotone likelihood"),
        ([0] + [1] * 7, [5, 0, 0, 0, 0, 0, 0, 0], "do not differ in 'z'"),
        ([0] * 8, [1, 2] * 4, "no unit failed."),
    ],
)
def test_no_maximum_is_named(status, column, words):
    regression = fitted(LifeData(range(1, 9), status, covariates={"noise": NOISE, "z": column}), "noise", "z")
    assert regression.status == "none"
    assert words in regression.notes[0].message
    assert regression.to_dict()["estimates"]["noise"]["hazard_ratio"] is None


def test_one_exception_to_the_order_gives_a_maximum():
    lots = ["A"] * 199 + ["B", "A"] + ["B"] * 199
    assert fitted(LifeData(range(1, 401), covariates={"lot": lots}), "lot").effects["lot=B"].hazard_ratio < 0.01


def test_inspection_data_are_refused():
    with pytest.raises(InputError, match=r"Cox's model needs the order.*2 failures"):
        fitted(LifeData(lower=[0, 1, 3], upper=[2, 4, 3], covariates={"x": [1, 2, 4]}), "x")
