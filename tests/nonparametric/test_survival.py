"""Curves by group, rank tests and incidence. R's figures are from survival 3.5-3: survfit, survdiff and coxph."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import lifeapp
from lifeapp import InputError, LifeData
from lifeapp.data.samples import SAMPLES
from lifeapp.nonparametric.curves.incidence import aalen_johansen
from lifeapp.nonparametric.grouping import column_names, grouped, usual_column
from lifeapp.nonparametric.risk_sets import RiskSets, units_at_risk
from tests.nonparametric.cases import TIED, run, said


def curves(data, **settings):
    return run(data, survival=settings).survival.to_dict()["curves"]


def test_risk_sets_by_their_definition():
    sets = RiskSets(TIED)
    member = TIED.count * ((TIED.entry < sets.times[:, None]) & (sets.times[:, None] <= TIED.lower))
    assert_allclose(sets.sum_at_risk(TIED.covariates["x"]), member @ TIED.covariates["x"])
    assert_allclose(sets.while_at_risk(sets.times), sets.times @ member)
    assert units_at_risk(TIED, sets.times).tolist() == sets.at_risk.tolist() == member.sum(axis=1).tolist()
    assert units_at_risk(TIED, np.array([0, 10])).tolist() == [7, 0]


@pytest.mark.parametrize(
    ("label", "medians", "mean", "at_a_year"),
    [
        ("male", [270, 218, 303], [308.695919, 18.8371234], [0.33608783, 0.26579573, 0.40767269, 35]),
        ("female", [426, 348, 520], [428.058454, 26.0855140], [0.52646303, 0.42392625, 0.61901168, 30]),
    ],
)
def test_lung_agrees_with_r(label, medians, mean, at_a_year):
    results = run("lung", level=0.9, survival={"by": "sex", "times": [365], "horizon": 700}).to_dict()
    curve = results["survival"]["curves"][label]
    year = curve["at"]["365"]
    assert [curve["median"], *curve["median_interval"]] == medians
    assert [curve["restricted_mean"], curve["restricted_mean_se"]] == approx(mean)
    assert [year["estimate"], *year["interval"], year["at_risk"]] == approx(at_a_year)


def test_a_lower_bound_is_an_end_of_the_wider_interval():
    results = run("lung", intervals={"sides": "lower"}, survival={"by": "sex", "times": [365]}).to_dict()
    male = results["survival"]["curves"]["male"]
    assert (male["median_interval"], male["at"]["365"]["interval"]) == ([218, None], [approx(0.26579573), None])


def test_rank_tests_of_four_groups_agree_with_r_once_the_gap_is_left_out():
    with pytest.raises(InputError, match=r"'ph.ecog' has no value in 1 row of 228"):
        curves("lung", by="ph.ecog")
    result = run({"sample": "lung", "omit_missing": True}, survival={"by": "ph.ecog"})
    tests = result.survival.tests
    assert (*tests.logrank, *tests.peto) == approx((21.962132, 3, 23.395293, 3))
    assert result.survival.groups.labels == ("0", "1", "2", "3")
    assert "1 row of 228" in said(result, "omitted_missing")


def test_log_rank_with_delayed_entry_is_the_score_test_of_the_exact_partial_likelihood():
    assert run(TIED, survival={"by": "g"}).survival.tests.logrank.chisq == approx(1.8332999)


def test_groups_that_were_never_at_risk_together_have_no_rank_test():
    result = run(LifeData([1, 2, 5, 6], entry=[0, 0, 3, 3], group=list("AABB")), survival={"by": "group"})
    assert result.to_dict()["survival"]["logrank"] is None
    assert said(result, "no_rank_test")


def test_incidence_with_ties_and_entry_agrees_with_r():
    assert curves(TIED, times=[7])["all"]["at"]["7"]["incidence"] == approx({"a": 0.44077135, "b": 0.31818182})


def test_failures_of_unknown_mode_are_kept_apart():
    incidence = aalen_johansen(LifeData([1, 2, 3, 4], mode=["a", None, "b", "a"]))
    assert [incidence.at("a", 4), incidence.at("b", 4), incidence.unknown[-1]] == approx([0.5, 0.25, 0.25])


def test_without_censoring_the_median_and_mean_are_the_samples():
    times = np.array([3, 1, 8, 4, 12, 6.5])
    curve = curves(LifeData(times))["all"]
    assert [curve["median"], curve["restricted_mean"]] == approx([np.median(times), times.mean()])
    assert curve["restricted_mean_se"] == approx(times.std() / np.sqrt(6))


def test_nothing_is_said_beyond_the_follow_up():
    result = run(LifeData([1, 2, 3], [1, 0, 0]), survival={"times": [3, 4], "horizon": 5})
    curve = result.to_dict()["survival"]["curves"]["all"]
    assert [curve["median"], curve["at"]["3"]["estimate"], curve["at"]["4"]["estimate"]] == [None, approx(2 / 3), None]
    assert all(said(result, code) for code in ("median_not_reached", "outside_follow_up", "beyond_follow_up"))


def test_a_thin_start_is_named_and_a_later_one_gets_past_it():
    result = run("channing_house", survival={"by": "group"})
    assert "male falls at 781 with only 1 unit at risk" in said(result, "thin_risk_set")
    later = run("channing_house", survival={"by": "group", "start": 816})
    assert not said(later, "thin_risk_set")
    # The same hazards from then on: the women's curve is only rescaled.
    whole, rest = (each.survival.curves["female"] for each in (result, later))
    assert rest.estimate(1000) == approx(whole.estimate(1000) / whole.estimate(816))


def test_inspection_data_are_never_taken_as_exact():
    rows = LifeData(lower=[0, 0, 2, 4] * 2, upper=[2, 2, 4, None, 2, 2, 4, 6], group=list("AAAABBBB"))
    result = run(rows, survival={"by": "group", "times": [2, 3]})
    curves = result.to_dict()["survival"]
    curve = curves["curves"]["A"]
    assert (curve["method"], curve["at"]["2"]["estimate"], curve["at"]["3"]["estimate"]) == (
        "Turnbull",
        approx(0.5),
        None,
    )
    assert curve["restricted_mean"] is curve["at"]["2"]["at_risk"] is None
    assert "7 failures" in said(result, "interval_censored")
    with pytest.raises(InputError, match="interval- or left-censored"):
        RiskSets(rows)


def test_curves_say_that_they_are_not_adjusted():
    result = run("lung", {"covariates": ["age", "sex"]}, survival={"by": "sex"})
    assert "not adjusted for 'age'," in said(result, "unadjusted")


def test_labels_stay_text_and_numbers_sort_by_size():
    rows = LifeData([1, 2, 3, 4], covariates={"lot": ["a,b", "{x=1}"] * 2, "dose": [10.0, 2.5] * 2})
    assert list(curves(rows, by="lot")) == ["a,b", "{x=1}"]
    assert list(curves(rows, by="dose")) == ["2.5", "10"]
    assert grouped(rows, "dose").name("10") == "dose = 10"


def test_an_identifier_and_a_measurement_are_named():
    with pytest.raises(InputError, match=r"'age' has 42 different values.*continuous"):
        curves("lung", by="age")
    with pytest.raises(InputError, match=r"'serial' has 6 different values.*identifier"):
        curves(LifeData(range(1, 7), covariates={"serial": list("abcdef")}), by="serial")


def test_the_usual_column_is_the_groups_own_under_its_heading():
    rows = LifeData([1, 2, 3, 4], group=["10", "2"] * 2, covariates={"x": [1, 1, 2, 2], "arm": [10, 2] * 2})
    assert (column_names(rows), usual_column(rows)) == (["arm", "x"], "arm")
    assert usual_column(SAMPLES["ball_bearings"].load()) is None


@pytest.mark.parametrize("before", [0.5, 1])
def test_deaths_in_month_zero_rank_before_all_others(before):
    months, status = [0, 0, 0, 1, 1, 3, 4, 7, 9, 12], [1, 1, 0, 1, 1, 0, 1, 1, 0, 1]

    def ranked(columns):
        data = {"columns": columns | {"group": list("ABAABBABAB")}}
        document = {"version": 2, "data": data, "model": {"distribution": "weibull"}, "survival": {"by": "group"}}
        result = lifeapp.run(document | {"cox": {"covariates": ["group"]}}).to_dict()
        return result["survival"]["logrank"]["chisq"], result["cox"]["estimates"]["group=B"]["estimate"]

    upper = [(month or before) if died else None for month, died in zip(months, status, strict=True)]
    a_month_later = {"time": [month + 1 for month in months], "status": status}
    assert ranked({"lower": months, "upper": upper}) == pytest.approx(ranked(a_month_later))
