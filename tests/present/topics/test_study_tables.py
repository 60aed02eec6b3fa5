"""The presets' tables have their papers' layouts, and every figure stands in its right place."""

import pytest

import lifeapp
from lifeapp.analysis.result import study_of
from lifeapp.planning.study.presets import STUDY_PRESETS
from lifeapp.planning.study.study import StudyResult
from lifeapp.present.primitives.export import as_csv
from lifeapp.present.topics.planning import study_charts
from lifeapp.present.topics.planning.study_tables import LAYOUTS, Layout, StudyTables
from tests.planning.studies import TYPE2, run_here, study


def preset_tables(name, plans=slice(None), truths=slice(None)):
    analysis = lifeapp.Analysis.parse(STUDY_PRESETS[name].document)
    asked = analysis.study
    asked = asked.replace(replicates=2, truth=asked.truths[truths]).with_entries(asked.entries[plans])
    return StudyTables(run_here(study_of(analysis.replace(study=asked))), Layout.of(analysis.view)).all()


def headings(table):
    return [column.full_label for column in table.columns if column.label != "No MLE"]


def stubs(table):
    return [[cell.text for cell in row[: table.stubs]] for row in table.rows]


def test_abushal_has_two_tables_for_each_truth():
    tables = preset_tables("abushal", slice(8, 12))
    assert [table.title for table in tables] == [
        f"MSE of {names} at {truth}"
        for truth in ("α = 0.5, β = 1", "α = 0.2, β = 0.1")
        for names in ("α and β", "R(1.5) and h(1.5)")
    ]
    estimators = ["MLE", "Bayes, Squared error", "Bayes, LINEX, c = 1", "Bayes, Entropy, q = 1"]
    assert headings(tables[0]) == ["k", "n", "m", "Plan", "Scheme", *(f"{q}, {e}" for q in "αβ" for e in estimators)]
    assert stubs(tables[0])[1] == ["3", "30", "15", "I", "(0*14, 15)"]
    for said in ("α = 0.2, β = 0.1", "α: Gamma (shape 2, rate 3) at each β", "2 replicates; seed 1"):
        assert said in tables[2].caption


def test_mahmoud_has_a_table_for_each_parameter():
    tables = preset_tables("mahmoud", slice(1, 2))
    assert [table.title for table in tables] == [f"MSE of {name}" for name in ("α", "β", "λ", "acceleration")]
    losses = ["Squared error", "LINEX, c = −1", "LINEX, c = 0.001", "LINEX, c = 1"]
    assert headings(tables[0])[4:] == ["MLE", *(f"{by}, {loss}" for by in ("MCMC", "Lindley") for loss in losses)]


def test_el_shahat_has_a_row_for_each_parameter():
    estimates, intervals = preset_tables("el_shahat", slice(2))
    assert stubs(estimates) == stubs(intervals) == [["25", m, name] for m in ("19", "23") for name in ("θ", "p")]
    assert headings(estimates)[-3:] == [f"Bayes, Entropy, q = {q}" for q in (0.5, 1, 2)]
    assert headings(intervals)[3:6] == ["MLE, Mean estimate", "MLE, MSE", "Wald, Mean lower limit"]


def test_prakash_has_the_sizes_side_by_side():
    plans, mles, *_, last = preset_tables("prakash", slice(0, None, 5), slice(1, 3))
    assert plans.rows[0][4].text == "(1, 2, 0, 2, 1, 1, 0, 0, 5, 0)"
    assert headings(mles)[2:] == [f"m = {m}, acceleration, {value}" for m in (10, 15) for value in (0.5, 1.4)]
    assert headings(last)[2:] == [f"m = {m}, {level}%" for m in (10, 15) for level in (90, 95, 99)]
    assert stubs(last) == [["FFPC", "0.5"], ["FFPC", "1.4"]]


@pytest.fixture(scope="module")
def mixed():
    """Two plans share their kind and size, and one quantity is typed."""
    plans = [TYPE2, {"kind": "type1", "n": 30, "time": 90}, TYPE2 | {"n": 20}, TYPE2]
    truths = [{"shape": shape, "scale": 100} for shape in (1, 2)]
    quantities = ["spread = B(90) - B(10)"]
    return run_here(study("weibull", truths, plans, quantities, replicates=20, intervals=["wald"], spacings=True))


@pytest.mark.parametrize("style", LAYOUTS)
@pytest.mark.parametrize("finished", [8, 3])
def test_every_layout_holds_every_figure_once(mixed, style, finished):
    result = StudyResult(mixed.study, mixed.cells[-finished:])
    tables = StudyTables(result, Layout(style, "mean_bias", detailed=True))
    printed = [cell.values[::2] for table in tables.estimates() for row in table.rows for cell in row if cell.detail]
    figures = [each for cell in result.cells for row in cell.estimates.values() for each in row.values()]
    assert sorted(printed) == sorted((each.mean, each.bias, each.used) for each in figures)
    assert len({table.title for table in tables.all()}) == len(tables.all())
    assert all(as_csv(table) for table in tables.all())


def test_a_figure_stands_in_the_row_of_its_plan_and_under_its_estimator(mixed):
    table = StudyTables(mixed, Layout()).estimates()[1]
    cell = table.rows[1][headings(table).index("spread, MPS")]
    estimates = mixed.cells[5].values("spread", "spacings")
    assert stubs(table)[1] == ["30", "—", "Type-I, T = 90"]
    assert float(cell.text) == pytest.approx(estimates.mean(), abs=0.51)
    # The true spread is 100·(√ln 10 − √ln(10/9)).
    assert cell.values[2] == pytest.approx(((estimates - 119.2835) ** 2).mean(), rel=1e-4)


def test_a_chart_names_each_plan(mixed):
    chart = study_charts.error_chart(mixed, "shape", "mse", truth=1)
    assert list(chart.y.ticks.values())[:2] == ["n = 30, m = 15: Type-II", "n = 30: Type-I, T = 90"]
    assert f"MLE,{mixed.cells[5].estimates['shape']['mle'].mse},1.0" in chart.csv().decode()
