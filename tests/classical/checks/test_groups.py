"""Likelihood-ratio tests between groups. R's figures are from survreg, in survival 3.5-3."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from lifeapp import InputError, LifeData
from lifeapp.data.samples import SAMPLES
from tests.nonparametric.cases import run, said

POWER = {"kind": "constant", "law": "power", "reference": 200}


def statistics(result):
    """Same distribution, same shape, same life: each statistic and its degrees of freedom."""
    return [number for test in result.groups.tests.values() for number in test or (None, None)]


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ({}, [13.54138, 2, 3.1421336, 1, 10.399247, 1]),
        ({"distribution": "lognormal"}, [14.112501, 2, 0.80642735, 1, 13.306074, 1]),
        ({"distribution": "loglogistic"}, [13.924813, 2, 1.2353651, 1, 12.689448, 1]),
        ({"covariates": ["age"]}, [12.890489, 3, 3.2116474, 2, 9.6788414, 1]),
        ({"covariates": ["age", "sex"], "varying": {"shape": ["sex"]}}, [12.890489, 3, 3.2116474, 2, 9.6788414, 1]),
    ],
)
def test_lung_agrees_with_r(model, expected):
    assert statistics(run("lung", model, groups={"by": "sex"})) == approx(expected, rel=1e-5)


def test_the_ratio_of_lives_is_against_the_reference():
    compared = run("lung", groups={"by": "sex", "reference": "male"}).to_dict()["groups"]
    assert compared["life_ratios"] == approx({"life[sex=female]": 1.4852424})


def test_under_a_stress_design():
    rows = SAMPLES["capacitor"].load()
    result = run(rows.replace(stress=rows.covariate("voltage")), {"stress": POWER}, groups={"by": "temperature"})
    assert statistics(result) == approx([5.730204, 3, 0.47454517, 2, 5.2556588, 1], rel=1e-5)


def test_the_levels_of_the_stress_are_compared_without_its_law():
    result = run("insulating_fluid", {"stress": POWER}, groups={"by": "stress"})
    assert statistics(result) == approx([56.527865, 6, 4.1293079, 3, 52.398557, 3], rel=1e-5)
    assert said(result, "groups_are_stresses")


def test_groups_that_cannot_be_told_from_the_stress_are_refused():
    rows = LifeData([5, 7, 9, 2, 3, 4], stress=[200] * 3 + [300] * 3, group=list("AAABBB"))
    with pytest.raises(InputError, match="one stress only"):
        statistics(run(rows, {"stress": POWER}, groups={"by": "group"}))


def test_a_covariate_that_is_constant_in_one_group_costs_it_a_parameter():
    rows = LifeData([5, 7, 9, 6, 2, 3, 4, 8, 1], group=list("AAAAABBBB"), covariates={"x": [1, 2, 3, 1, 2] + [2] * 4})
    assert statistics(run(rows, {"covariates": ["x"]}, groups={"by": "group"}))[1::2] == [2, 1, 1]


def test_a_group_without_failures_is_taken_at_its_limit():
    result = run("motor_insulation", groups={"by": "stress"})
    assert result.groups.tests["same_life"] == approx((50.720825, 3))
    assert (result.groups.reference, result.groups.ratio("life[stress=150]")) == ("170", None)
    assert "stress = 150" in said(result, "group_without_failures")


def test_exponential_groups_by_the_closed_form():
    result = run(
        LifeData([1, 2, 3, 10, 14], group=list("AAABB")), {"distribution": "exponential"}, groups={"by": "group"}
    )
    gain = 2 * (3 * np.log(3 / 6) + 2 * np.log(2 / 24) - 5 * np.log(5 / 30))
    assert statistics(result) == approx([gain, 1, None, None, gain, 1])
    assert "no shape" in said(result, "no_test")


def test_shapes_are_not_tested_where_the_models_are_not_nested():
    fits = run("lung", {"distribution": "burr12", "fixed": {"scale": 500}}, groups={"by": "sex"}).groups
    assert fits.tests["same_shape"] is None
    assert "no free scale" in fits.why_no_test("same_shape")


def test_a_typed_formula_is_tested_like_the_family_that_it_spells():
    typed = {"distribution": "custom", "formula": {"cumulative_hazard": "a * t^b"}}
    assert statistics(run("lung", typed, groups={"by": "sex"})) == approx(
        [13.54138, 2, 3.1421336, 1, 10.399247, 1], rel=1e-4
    )


def test_the_posterior_of_exponential_groups_is_near_the_f_distribution():
    """Under flat priors on the log rates, the ratio of lives over its estimate is F; the default priors are weak."""
    rng = np.random.default_rng(1)
    a, b = rng.exponential(10, 40), rng.exponential(14, 30)
    rows = LifeData([*a, *b], group=["A"] * 40 + ["B"] * 30)
    result = run(rows, {"distribution": "exponential"}, groups={"by": "group"}, bayes={})
    life_ratio = result.to_dict()["groups"]["posterior"]["life_ratios"]["life[group=B]"]
    ratio = stats.f(80, 60, scale=b.mean() / a.mean())
    assert [life_ratio["ratio"], *life_ratio["interval"]] == approx(ratio.ppf([0.5, 0.025, 0.975]), rel=0.02)
    assert life_ratio["longer_lived"] == approx(ratio.sf(1), abs=0.01)
    assert life_ratio["unit_outlasts"] == approx(
        integrate.quad(lambda r: r / (1 + r) * ratio.pdf(r), 0, 20)[0], abs=0.005
    )


def test_the_adjusted_p_is_close_to_the_exact_one_where_that_is_known():
    """Student's t for lognormal lives, and F for exponential ones."""
    first, second = np.array([31.0, 52, 77, 90, 140]), np.array([80.0, 115, 160, 240, 410])
    columns = {"time": [*first, *second], "group": ["A"] * 5 + ["B"] * 5}
    exact = {
        "lognormal": stats.ttest_ind(np.log(first), np.log(second)).pvalue,
        "exponential": 2 * stats.f.cdf(first.mean() / second.mean(), 10, 10),
    }
    for distribution, p in exact.items():
        test = run({"columns": columns}, {"distribution": distribution}, groups={"by": "group"}).to_dict()["groups"][
            "tests"
        ]["same_life"]
        assert test["p"] == approx(stats.chi2.sf(test["chisq"], 1))
        assert abs(test["adjusted_p"] - p) < abs(test["p"] - p) / 2
