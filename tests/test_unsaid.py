"""What an analysis leaves unsaid is noted or asked, and never assumed in silence."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import optimize, stats

import lifeapp
from lifeapp import LifeData, Model
from lifeapp.cli.commands import main

RNG = np.random.default_rng(0)
LIVES = (100 * RNG.weibull(2, 24)).round(1)
MONTHS = [f"{month} 2024" for month in ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct"]]


def notes_of(result):
    return {note["code"]: note["message"] for note in result["notes"]}


def run(columns, model, **keys):
    document = {"version": 1, "data": {"columns": LifeData(**columns).to_columns()}, "model": model, **keys}
    return lifeapp.run(document).to_dict()


@pytest.fixture
def fit_file(tmp_path):
    def fit(columns, *flags):
        rows = [list(columns), *zip(*columns.values(), strict=True)]
        (path := tmp_path / "data.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
        outcome = CliRunner().invoke(main, ["fit", str(path), *flags])
        assert outcome.exit_code == 0, outcome.output
        return json.loads(outcome.output) if "--json" in flags else " ".join(outcome.output.split())

    return fit


def returns_table(tmp_path, by_age, **forecast):
    """Nine shipments of 1,000, each with the same returns at each age."""
    rows = [[month, 1000, *[""] * at, *by_age[: 9 - at]] for at, month in enumerate(MONTHS[:-1])]
    text = "\n".join(",".join(map(str, row)) for row in [["Month", "Shipped", *MONTHS[1:]], *rows])
    (path := tmp_path / "returns.csv").write_text(text)
    asked = {"forecast": {"periods": 6, **forecast}} if forecast else {}
    return lifeapp.run({"version": 1, "data": {"file": str(path)}, "model": {"distribution": "weibull"}, **asked})


def test_months_after_the_cover_are_not_months_without_failures(tmp_path):
    by_age, ages = np.array([2, 5, 7, 9]), np.minimum(np.arange(9, 0, -1), 4)

    def survival(age, logs):
        return np.exp(-((age / np.exp(logs[1])) ** np.exp(logs[0])))

    def loss(logs):
        chances = np.log(-np.diff(survival(np.arange(5), logs)))
        return -sum(by_age[:k] @ chances[:k] + (1000 - by_age[:k].sum()) * np.log(survival(k, logs)) for k in ages)

    best = optimize.minimize(loss, [0.5, 3], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10}).x
    due = sum((1000 - by_age[:k].sum()) * (1 - survival(4, best) / survival(k, best)) for k in ages)
    result = returns_table(tmp_path, [*by_age, 0, 0, 0, 0, 0], warranty=4).to_dict()
    assert result["forecast"][-1]["expected"] == pytest.approx(due, rel=1e-4)
    assert "up to the age 4" in notes_of(result)["cover_ended"]


def test_returns_that_stop_short_are_noted_where_no_warranty_is_given(tmp_path):
    assert "after the age 4" in notes_of(returns_table(tmp_path, [2, 5, 7, 9, 0, 0, 0, 0, 0]).to_dict())["returns_stop"]


def test_a_table_with_later_returns_is_fitted_whole(tmp_path):
    by_age = [2, 5, 7, 9, 8, 11, 9, 12, 10]
    covered = returns_table(tmp_path, by_age, warranty=4)
    assert covered.fit.loglik == returns_table(tmp_path, by_age).fit.loglik
    assert not covered.data_notes[-1].code.startswith(("cover", "returns"))


@pytest.mark.parametrize(
    ("values", "law", "is_noted"),
    [([1, 2, 3, 4] * 6, None, True), ([1, 2, 3, 4] * 6, "linear", False), (range(24), None, False)],
)
def test_few_whole_numbers_taken_as_a_slope_are_noted(values, law, is_noted):
    model = {"distribution": "exponential", "covariates": [{"column": "spool", "law": law}]}
    notes = notes_of(run({"time": LIVES, "covariates": {"spool": list(values)}}, model))
    assert ("'spool' has only 4 values" in notes.get("few_values", "")) == is_noted


def test_the_lead_is_for_a_value_that_units_have_and_the_json_for_the_mean(fit_file):
    columns = {"time": LIVES, "status": [1] * 24, "dose": [0, 0, 1] * 8}
    assert "At dose = 0, 10% fail" in fit_file(columns, "--covariate", "dose")
    assert fit_file(columns, "--covariate", "dose", "--json")["model"]["covariates"][0]["reference"] == 1 / 3


def test_coxs_ratio_is_printed_for_the_step_of_the_life_ratio(fit_file):
    columns = {"time": LIVES, "status": [1] * 24, "strain": [1e-4, 2e-4, 3e-4] * 8}
    flags = ("--covariate", "strain", "--cox")
    per_unit = fit_file(columns, *flags, "--json")["cox"]["estimates"]["strain"]["estimate"]
    assert f"strain, 0.0001 more: hazard ratio {np.exp(per_unit * 1e-4):.2f}" in fit_file(columns, *flags)


def test_an_accelerated_test_leads_with_the_question_of_use(fit_file):
    columns = {"hours": LIVES, "status": [1] * 24, "temperature": [150, 170] * 12, "voltage": [200, 250, 300] * 8}
    assert "What are the conditions in use? The test ran at 2 levels of 'temperature'" in fit_file(columns)
    laws = ("--law", "temperature=arrhenius:celsius", "--law", "voltage=power")
    said = fit_file(columns, *laws, "--reference", "temperature=60", "--reference", "voltage=100")
    assert "in use?" not in said
    assert "at temperature = 60 (the data have 150 to 170) or at voltage = 100 (the data have 200 to 300)" in said


def test_a_stray_mode_is_named_and_stops_no_other():
    data = LifeData([*LIVES, 400], mode=["seal", "wear"] * 12 + ["stray"])
    fit = lifeapp.fit(data, Model("weibull", modes={}))
    assert fit.params["stray.rate"] == pytest.approx(1 / (LIVES.sum() + 400))
    assert fit.params["seal.shape"] == pytest.approx(lifeapp.fit(data.of_mode("seal"), "weibull").params["shape"])
    assert "'stray' has only 1 failure" in fit.notes[0].message
    insisted = lifeapp.fit(data, Model("weibull", modes={"stray": {"distribution": "weibull"}}))
    assert (insisted.status, "'stray' has only 1 failure" in insisted.notes[0].message) == ("none", True)


def test_flags_name_a_group_and_its_coefficient(fit_file):
    columns = {"time": LIVES, "status": [1] * 24, "group": ["Good", "Poor"] * 12}
    for reference in ("group=Poor", "Poor"):
        assert fit_file(columns, "--by", "group", "--reference", reference, "--json")["groups"]["reference"] == "Poor"
    pooled = fit_file(columns, "--json")
    fixed = fit_file(columns, "--covariate", "group", "--fix", "life[group=Poor]=0", "--json")
    assert fixed["mle"]["loglik"] == pytest.approx(pooled["mle"]["loglik"])


def test_pooled_groups_are_named_by_their_column(fit_file):
    notes = notes_of(fit_file({"time": LIVES, "status": [1] * 24, "treatment": ["A", "B"] * 12}, "--json"))
    assert notes["pooled_groups"] == "The 2 groups of 'treatment' are pooled."


def test_e_is_eulers_number_beside_a_power_of_it_and_else_a_noted_parameter():
    typed, spelt = (
        lifeapp.fit(LifeData(LIVES), Model("custom", formula={"cdf": text}))
        for text in ("(e^(1 - exp(-t/a)) - 1)/(e - 1)", "(exp(1 - exp(-t/a)) - 1)/(exp(1) - 1)")
    )
    assert (typed.params, typed.notes) == (pytest.approx(spelt.params), ())
    named = lifeapp.fit(LifeData(LIVES), Model("custom", formula={"survival": "exp(-t/e)"}))
    assert named.params["e"] == pytest.approx(stats.expon.fit(LIVES, floc=0)[1])
    assert [note.code for note in named.notes] == ["e_is_parameter"]


@pytest.mark.parametrize("covariates", [["dose"], None])
def test_a_bootstrap_that_cannot_repeat_the_plan_says_so(covariates):
    columns = {"time": np.minimum(LIVES, 120), "status": LIVES < 120, "covariates": {"dose": np.arange(24)}}
    asked = {"plan": {"kind": "type1", "time": 120}, "intervals": {"methods": ["bootstrap"], "samples": 100}}
    notes = notes_of(run(columns, {"distribution": "exponential", "covariates": covariates}, **asked))
    assert ("plan_not_repeated" in notes) == bool(covariates)


def test_each_of_many_causes_has_its_incidence_and_a_table_shows_the_commonest(fit_file):
    columns = {"time": range(1, 301), "status": [1] * 300, "cause": [f"c{k % 100}" for k in range(300)]}
    shares = fit_file(columns, "--at", "150", "--json")["survival"]["curves"]["all"]["at"]["150"]["incidence"]
    assert shares == pytest.approx({f"c{k}": (2 if k < 50 else 1) / 300 for k in range(100)})
    assert "Only the 12 commonest of the 100 modes" in fit_file(columns, "--at", "150")
