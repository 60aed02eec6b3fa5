"""Each arm's models beyond the follow-up, against the exponential's closed forms and fits made one by one."""

import csv
import io
import json

import numpy as np
import pytest
from pytest import approx

import lifeapp
from lifeapp import InputError, LifeData, Model
from lifeapp.classical.checks.extrapolation import extrapolate
from lifeapp.present.output.sections import keyed_sections
from lifeapp.present.topics import extrapolation as shown

LUNG = lifeapp.sample("lung")
ARMS = {sex: LUNG.select(LUNG.covariate("sex") == sex) for sex in ("female", "male")}


def run(model="weibull", **keys):
    model = {"distribution": model} if isinstance(model, str) else model
    return lifeapp.run({"version": 3, "data": {"sample": "lung"}, "model": model, "extrapolation": keys})


@pytest.fixture(scope="module")
def usual():
    return run(by="sex", reference="male", horizon=3000, times=[365, 2000])


def test_the_exponential_s_row_has_its_closed_forms():
    table = extrapolate(LUNG, "sex", horizon=1500, times=[365], reference="male", models=["exponential"]).summary()
    means, variances = {}, 0
    for sex, rows in ARMS.items():
        deaths, row = rows.failures, table.loc["Exponential", sex]
        rate = deaths / rows.lower.sum()
        means[sex] = -np.expm1(-1500 * rate) / rate
        variances += (means[sex] - 1500 * np.exp(-1500 * rate)) ** 2 / deaths
        deviance = -2 * deaths * (np.log(rate) - 1)
        wanted = [deviance + 2, deviance + np.log(rows.units), np.exp(-365 * rate), means[sex]]
        assert row[["aic", "bic", "R(365)", "restricted_mean"]].tolist() == approx(wanted)
    gain = means["female"] - means["male"] + 1.959964 * np.sqrt(variances) * np.array([0, -1, 1])
    assert table.loc["Exponential", "female"][["gain", "gain_lower", "gain_upper"]].tolist() == approx(gain, rel=1e-5)
    assert np.isnan(table.loc["Exponential", "male"]["gain"])


def test_the_usual_models_are_ranked_and_each_is_the_arm_s_own_fit(usual):
    models = json.loads(json.dumps(usual.to_dict(), allow_nan=False))["extrapolation"]["models"]
    assert {"Weibull cure model", "Spline (3 knots)", "Generalized gamma"} < {each["name"] for each in models}
    assert [each["aic"] for each in models] == sorted(each["aic"] for each in models)
    spline = next(each["arms"]["female"] for each in models if each["name"] == "Spline (2 knots)")
    alone = lifeapp.fit(ARMS["female"], Model("spline", knots=2))
    assert (spline["aic"], spline["survival"]["2000"]) == approx((alone.aic, alone.estimate("R(2000)")))
    assert spline["restricted_mean"]["interval"] == approx(list(alone.interval("restricted_mean(3000)", "transformed")))


def test_kaplan_meier_speaks_only_within_the_follow_up(usual):
    observed = usual.to_dict()["extrapolation"]["observed"]["female"]
    assert observed["survival"] == {"365": approx(0.5265, abs=1e-4), "2000": None}  # R's survfit
    assert observed["restricted_mean"]["estimate"] is None
    early = extrapolate(LUNG, "sex", horizon=700, models=["weibull"])
    assert early.summary().loc["Kaplan–Meier", "male"]["gain"] < 0
    assert not early.notes


def test_the_report_has_the_table_and_both_pictures_of_each_arm(usual):
    ((_, section),) = keyed_sections(usual, only="extrapolation")
    assert "sex = female gains" in section.lead
    assert len(section.tables[0].rows) == 2 * 12
    assert len([chart.figure(editable=True) for chart in section.charts()]) == 4


def test_the_curves_by_cycle_add_up_to_the_restricted_mean(usual):
    content = shown.curves_csv(usual.extrapolation, shown.cycles(usual.extrapolation, 2))
    rows = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    area = np.trapezoid([float(row["Weibull, male"]) for row in rows], dx=2)
    assert area == approx(usual.extrapolation.summary().loc["Weibull", "male"]["restricted_mean"], rel=1e-4)


def test_an_arm_without_failures_leaves_the_others_their_rows():
    data = LifeData([2, 3, 5, 8, 9, 9], [1, 1, 1, 1, 0, 0], group=list("aaaabb"))
    result = extrapolate(data, "group", horizon=20)
    assert result.summary().loc["Weibull"]["restricted_mean"].isna().tolist() == [False, True]
    assert any("No unit has failed" in note.message for note in result.notes)


def test_it_says_what_the_analysis_s_model_adjusts_for():
    result = run({"distribution": "weibull", "covariates": ["age", "sex"]}, by="sex", models=["weibull"])
    assert "not adjusted for 'age'," in next(note.message for note in result.notes if note.code == "unadjusted")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"by": "sex", "reference": "other"}, "must be one of the arms: female, male"),
        ({"by": "age"}, "continuous measurement"),
        ({"horizon": 0}, "greater than 0"),
        ({"models": [{"distribution": "weibull", "covariates": ["age"]}]}, "no covariates"),
        ({"models": ["weibull", {"distribution": "weibull", "fixed": {"shape": 1}}]}, "both be called 'Weibull'"),
    ],
)
def test_what_cannot_be_extrapolated_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        run(**keys)
