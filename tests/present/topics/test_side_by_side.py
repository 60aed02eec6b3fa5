"""Kept analyses against the same analyses run alone, and against identities."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

import lifeapp
from lifeapp.analysis.editing import varying
from lifeapp.analysis.editing.edits import of_sample
from lifeapp.analysis.result import Result
from lifeapp.analysis.storage import dumps, load_untrusted
from lifeapp.bayes.priors.stated import Gamma
from lifeapp.cli import main
from lifeapp.model.plans.schemes import parse_scheme
from lifeapp.present.output.script import as_script
from lifeapp.present.topics.side_by_side import answers, charts, differences, sections
from lifeapp.present.topics.side_by_side.lineup import Lineup

BEARINGS = {"version": 3, "data": {"sample": "ball_bearings"}, "model": {"distribution": "weibull"}}
TYPE_II = {"kind": "type2", "failures": 10}
PRIORS = {"shape": {"kind": "range", "low": 1, "high": 2}}


def lineup(**keys):
    return Lineup.of(Result(lifeapp.Analysis.parse(BEARINGS | keys)))


def test_python_the_terminal_and_the_script_give_the_table_of_the_analyses_run_alone(tmp_path, capsys):
    kept = {"All": {}, "Censored": {"plan": TYPE_II}, "=Prior": {"plan": TYPE_II, "bayes": {"priors": PRIORS}}}
    result = lifeapp.run(BEARINGS | {"quantities": ["B(10)"], "kept": kept})
    table, data = result.side_by_side()["B10 life, million revolutions"], lifeapp.sample("ball_bearings")
    fit, posterior = lifeapp.fit(data, "weibull", TYPE_II), lifeapp.posterior(data, "weibull", PRIORS, plan=TYPE_II)
    lower, upper = fit.interval("B(10)", fit.headline)
    assert list(table.index) == list(kept)
    assert list(table.loc["Censored"]) == pytest.approx([fit.estimate("B(10)"), lower, upper, upper - lower])
    by_bayes = [posterior.estimate("B(10)", "absolute"), *posterior.interval("B(10)", "equal_tailed")]
    assert list(table.loc["=Prior"])[:3] == pytest.approx(by_bayes)

    (path := tmp_path / "kept.json").write_text(dumps(result.analysis))
    assert f"({lower:.3g} to {upper:.3g})" in CliRunner().invoke(main, ["run", str(path)]).output
    written = json.loads(CliRunner().invoke(main, ["run", str(path), "--json"]).output)
    assert written["kept"]["Censored"]["mle"]["loglik"] == pytest.approx(fit.loglik)
    exec(as_script(result), {"__name__": "script"})
    assert str(result.side_by_side()) in capsys.readouterr().out


def test_rows_are_written_once_and_opened_as_one_copy():
    own, other = ({"columns": {"time": [1.25, 2, 3, last]}} for last in (7.125, 9.375))
    kept = {"a": {"plan": {"kind": "type2", "failures": 3}}, "b": {"data": other}, "c": {"data": other | {"unit": "h"}}}
    analysis = lifeapp.Analysis.parse(BEARINGS | {"data": own, "kept": kept})
    text = dumps(analysis)
    opened = load_untrusted(text.encode())
    assert (text.count("7.125"), text.count("9.375"), json.loads(text)["version"]) == (1, 1, 3)
    assert opened == analysis
    assert opened.kept["a"].data.columns is opened.data.columns
    assert opened.kept["b"].data.columns is opened.kept["c"].data.columns


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"data": {"file": "lives.csv"}}, "kept/a/data: this analysis points to the file"),
        ({"data": {"columns": "elsewhere"}}, "no rows stand before it at 'elsewhere'"),
        ({"kept": {"b": {}}}, "can keep no analyses of its own"),
        ({"plan": {"kind": "type2"}}, "kept.a.plan.failures"),
    ],
)
def test_a_faulty_entry_is_named(entry, message):
    with pytest.raises(lifeapp.InputError, match=message):
        load_untrusted(BEARINGS | {"kept": {"a": entry}})


def test_the_same_lives_in_days_and_in_hours_give_the_same_answers_and_curves():
    days = np.array([3.0, 5, 6, 9, 13, 14])
    in_days, in_hours = ({"columns": {"time": list(days * k)}, "unit": unit} for k, unit in ((1, "days"), (24, "hr")))
    asked = ["B(10)", "R(8|2)", "h(8)", "gap = B(90) - B(10)", "shape", "failure 1 of 10"]
    kept = {"days": {}, "hours": {"data": in_hours}}
    both = lineup(data=in_days, quantities=asked[:4], kept=kept, view={"side.quantities": asked})
    one, other = (np.array([cell.values for cell in row[1:]]) for row in sections.table(both).rows)
    assert one.shape == (6, 4)
    assert other == pytest.approx(one, rel=2e-3)
    hazards = [charts.curve_of(entry, "h", days).band.centre for entry in both.entries]
    assert hazards[1] == pytest.approx(hazards[0], rel=1e-5)


def test_any_models_stand_together_each_under_its_own_conditions():
    formula = {"distribution": "custom", "formula": {"survival": "exp(-(t/b)^a)"}}
    kept = {name: of_sample(name).to_dict() for name in ("motor_insulation", "pump_modes")}
    lung = {"data": {"sample": "lung"}, "model": {"distribution": "weibull", "covariates": ["age"]}}
    kept |= {"typed": {"model": formula}, "old": lung | {"view": {"conditions": {"age": 75}}}}
    kept |= {"faulty": {"plan": {"kind": "type2", "failures": 30}}}
    every = lineup(quantities=["B(10)"], kept=kept)
    lives = {row[0].text: row[1].values[0] for row in sections.table(every).rows}
    at_75 = lifeapp.fit(lifeapp.sample("lung"), lifeapp.Model(**lung["model"])).estimate("B(10)@{age=75}")
    assert lives["old"] == pytest.approx(24 * at_75)  # In hours, as the motors are.
    assert lives["typed"] == pytest.approx(lives["Present analysis"], rel=1e-5)
    assert "“faulty” is left out" in every.notes[0].message
    assert {"Data", "Model", "Conditions", "Unit of time"} <= set(differences.differing(every.entries))
    drawn = [chart for chart in sections.section(every.result).charts() if chart]
    assert len({chart.title for chart in drawn}) == len(drawn) == (2 + len(answers.chosen(every))) * len(every.by_unit)


def test_prakashs_five_plans_at_two_sizes():
    """Table 1 of Prakash (2022), on simulated tests of 30."""
    simulated = {"data": {"simulate": {"truth": {"shape": 2, "scale": 3}}}, "plan": {"kind": "complete", "n": 30}}
    result = Result(lifeapp.Analysis.parse(BEARINGS | simulated))
    schemes = [parse_scheme("1 2 0 2 1 1 0 0 5 0"), parse_scheme("1 2 0 2 1 1 0 0 5 0 0 1 4 2 1")]
    variants = varying.under_plans(result, list(varying.PLAN_KINDS), [10, 15], 5, schemes)
    tests = [result.beside(variant.analysis).data for variant in variants]
    assert [rows.failures for rows in tests] == [10] * 5 + [15] * 5
    assert [rows.units for rows in tests] == [110, 22, 50, 30, 10, 175, 35, 75, 30, 15]


def test_units_left_over_are_drawn_at_random_and_counted():
    lives, plan = lifeapp.LifeData(np.arange(1.0, 8)), {"kind": "progressive", "removals": "0*3", "group_size": 2}
    tests = [lifeapp.fit(lives, "exponential", plan | {"seed": seed}).data for seed in range(140)]
    assert {(rows.units, rows.failures) for rows in tests} == {(6, 3)}
    assert "That leaves 1 unit over" in tests[0].notes[-1].message
    # The shortest life is seen unless it is the one in seven that is left over: 20 times, give or take 4.
    assert 8 <= sum(rows.lower[0] > 1 for rows in tests) <= 32


def test_plans_are_not_varied_on_what_another_plan_saw():
    with pytest.raises(lifeapp.InputError, match="list only what their own plan saw"):
        varying.stock_of(Result(of_sample("chemotherapy_first_failure")))


def test_a_prior_on_a_life_takes_the_place_of_that_on_the_scale():
    stated = PRIORS | {"scale": {"kind": "gamma", "shape": 2, "rate": 0.02}}
    result = Result(lifeapp.Analysis.parse(BEARINGS | {"bayes": {"priors": stated}}))
    variants = varying.under_priors(result, "B(10)", [None, Gamma(shape=3, rate=0.1)])
    assert [list(variant.analysis.bayes.priors) for variant in variants] == [["shape"], ["shape", "B(10)"]]


def test_a_kept_warranty_still_decides_which_returns_were_seen():
    rows = lifeapp.sample("warranty_returns")
    within = rows.select(rows.is_survivor | (rows.upper <= 2)).to_columns()
    returns = lifeapp.Analysis.parse(BEARINGS | {"data": {"columns": within}})
    covered = returns.replace(forecast={"periods": 3, "warranty": 2})
    both = Lineup.of(Result(returns.replace(kept={"covered": covered})))
    assert [entry.result.fit.loglik for entry in both.entries] == [
        Result(each).fit.loglik for each in (covered, returns)
    ]
    assert both.entries[0].result.fit.loglik != both.entries[1].result.fit.loglik
    assert list(differences.differing(both.entries)) == ["Data"]


def test_the_chance_of_outlasting_a_stress_is_compared():
    """For exponential lives P(X > Y) is Y's share of the two rates, and the rate of X is 23 over its total time."""
    known = {rate: {"against": {"model": {"distribution": "exponential", "fixed": {"rate": rate}}}} for rate in (1, 3)}
    both = lineup(model={"distribution": "exponential"}, kept={str(rate): each for rate, each in known.items()})
    own = 23 / lifeapp.sample("ball_bearings").lower.sum()
    chances = [row[1].values[0] for row in sections.table(both).rows]
    assert chances == [pytest.approx(1 / (1 + own)), pytest.approx(3 / (3 + own)), None]


def test_plans_run_down_and_sizes_across():
    kept = {
        f"{kind}, m = {m}": {"plan": TYPE_II | {"failures": m + extra}}
        for kind, extra in (("a", 0), ("b", 1))
        for m in (5, 10)
    }
    listed, two_way = (
        lifeapp.run(BEARINGS | {"kept": kept, "view": {"side.two_way": on}}).side_by_side() for on in (False, True)
    )
    assert list(two_way.index) == ["a", "b"]
    assert list(two_way["m = 10"].loc["a"]) == list(listed.loc["a, m = 10"])
