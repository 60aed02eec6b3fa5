"""Strata, related rows, competing modes and inspections. R's figures are from survival 3.5-3 and cmprsk 2.2-11."""

import numpy as np
import pytest
from pytest import approx

import lifeapp
from lifeapp import InputError, LifeData
from lifeapp.model.terms import Term
from lifeapp.nonparametric.cox import cox
from lifeapp.nonparametric.curves.empirical import kaplan_meier, turnbull
from lifeapp.nonparametric.curves.turnbull_variance import turnbull_log_variance
from lifeapp.nonparametric.settings import SurvivalSettings
from lifeapp.nonparametric.survival import survival
from tests.nonparametric.cases import TIED, run, said
from tests.nonparametric.test_cox import figures

LUNG = {"sample": "lung", "omit_missing": True}
X = [Term(column="x")]


def test_strata_and_an_interaction_agree_with_r():
    terms = [{"column": "age", "reference": 0}, {"column": "sex", "reference": "male"}, "age:sex"]
    strata = {"strata": ["ph.ecog"]}
    result = run(LUNG, survival={"by": "sex", **strata}, cox={"covariates": terms, **strata})
    assert [test.chisq for test in result.survival.tests[:2]] == approx([10.79506, 13.857773])
    assert [*figures(result.cox), result.cox.proportionality.chisq] == approx(
        [-560.04219, 0.018276585, 0.82953566, -0.021991175, 0.011506722, 1.2328675, 0.019475936, 3.8386778], rel=1e-5
    )
    assert result.analysis.to_dict()["version"] == 3


def test_a_covariate_of_the_model_gives_way_to_its_strata():
    result = run("lung", {"covariates": ["age", "sex", "age:sex"]}, cox={"strata": ["sex"]})
    assert list(result.cox.effects) == ["age"]
    assert not said(result, "unadjusted")
    with pytest.raises(InputError, match="covariate and make the strata"):
        cox(TIED, X, strata=["x"])
    with pytest.raises(InputError, match="most units are alone"):
        cox(LifeData([1, 2, 3], covariates={"x": [1, 3, 2], "s": [4, 5, 6]}), X, strata=["s"])


def test_clusters_and_weights_agree_with_r_under_ties_counts_and_entry():
    related = cox(TIED.replace(id=[1, 2, 3, 4, 5] * 2 + [1, 2], repeated="related"), X, strata=["g"])
    assert figures(related)[1:] == approx([0.94018877, 0.50210488], rel=1e-6)
    assert related.likelihood_ratio is None
    assert related.overall.p == approx(related.effects["x"].p)
    assert figures(cox(TIED.replace(weight=np.arange(1, 13)), X))[1:] == approx([0.69296626, 0.5361206], rel=1e-6)


def test_cutting_lives_into_episodes_changes_nothing():
    whole = TIED.replace(entry=None, count=np.ones(12), id=np.arange(12), weight=np.arange(1, 13))
    early = whole.replace(lower=np.full(12, 1.5), upper=np.full(12, np.inf), entry=np.zeros(12))
    cut = LifeData.join([early, whole.replace(entry=np.full(12, 1.5))]).replace(repeated="episodes")
    assert cut.units == 12
    assert figures(cox(cut, X))[1:] == approx(figures(cox(whole, X))[1:])


def test_competing_modes_agree_with_cmprsk():
    terms = [{"column": "age", "reference": 0}, "sex"]
    keys = {"survival": {"by": "sex", "times": [120]}, "cox": {"covariates": terms, "mode": "progression"}}
    result = run("mgus", **keys)
    written = result.to_dict()["survival"]
    at = next(iter(written["curves"].values()))["at"]["120"]
    assert written["gray"]["progression"]["chisq"] == approx(1.194507825)
    assert at["incidence_se"]["progression"] == approx(0.01078145545)
    assert at["incidence_interval"]["progression"][0] < at["incidence"]["progression"]
    assert figures(result.cox)[1:] == approx([-0.01733815322, -0.2600382378, 0.005737103242, 0.1856810348], rel=1e-5)
    alone = run({"sample": "mgus", "mode": "progression"}, cox={"covariates": terms})
    assert figures(result.cox.cause_specific) == approx(figures(alone.cox))
    # Picking the mode for the other pages must not turn its rivals into survivors here.
    assert figures(run({"sample": "mgus", "mode": "progression"}, **keys).cox) == figures(result.cox)


def test_fine_and_gray_on_two_copies_as_strata_halves_the_variance():
    once = TIED.replace(entry=None)
    twice = LifeData.join([once.replace(covariates={"x": once.covariates["x"] + s, "s": [s] * 12}) for s in (0, 5)])
    _, estimate, error = figures(cox(once, X, mode="a"))
    assert [estimate, error] == approx([1.2814984, 0.7644831], rel=1e-6)
    assert figures(cox(twice, X, strata=["s"], mode="a"))[1:] == approx([estimate, error / np.sqrt(2)])


@pytest.mark.parametrize("data", [TIED, lifeapp.sample("generator_fans")], ids=["entry", "survivors"])
def test_turnbulls_variance_is_greenwoods_for_exact_times(data):
    assert turnbull_log_variance(data, turnbull(data)) == approx(kaplan_meier(data).log_variance, rel=1e-4)


def test_turnbulls_variance_is_binomial_where_all_are_inspected_together():
    data = LifeData(lower=[0, 2, 4], upper=[2, 4, None], count=[10, 30, 60])
    (curve,) = survival(data, SurvivalSettings()).curves.values()
    assert curve.steps.log_variance * curve.steps.survival**2 == approx([0.9 * 0.1 / 100, 0.6 * 0.4 / 100])


def test_the_interval_tests_of_one_inspection_are_those_of_a_table():
    columns = {"lower": [0, 5] * 2, "upper": [5, None] * 2, "count": [12, 8, 5, 15], "group": list("AABB")}
    tests = survival(LifeData(**columns), SurvivalSettings(by="group")).tests
    mantel_haenszel = 39 * (12 * 15 - 8 * 5) ** 2 / (20 * 20 * 17 * 23)
    assert [tests.logrank.chisq, tests.peto.chisq] == approx([mantel_haenszel] * 2)
    doubled = LifeData(**{name: values * 2 for name, values in columns.items()}, covariates={"s": [1] * 4 + [2] * 4})
    within = survival(doubled, SurvivalSettings(by="group", strata=("s",))).tests
    assert within.logrank.chisq == approx(2 * mantel_haenszel)


def test_the_difference_of_restricted_means_has_the_sum_of_their_variances():
    written = run("lung", survival={"by": "sex", "horizon": 365}).to_dict()["survival"]
    first, second = written["curves"].values()
    difference = written["differences"]["male"]["restricted_mean"]
    assert difference["estimate"] == approx(second["restricted_mean"] - first["restricted_mean"])
    assert difference["se"] == approx(np.hypot(first["restricted_mean_se"], second["restricted_mean_se"]))


def test_the_curves_name_the_rows_that_a_covariate_cost_them():
    result = run(LUNG, {"covariates": ["ph.ecog"]}, survival={"by": "sex"})
    assert "the 1 row with no 'ph.ecog'" in said(result, "curves_omit_missing")
    assert not said(run(LUNG, survival={"by": "ph.ecog"}), "curves_omit_missing")
