"""Every number obeys its controls: each control moves what depends on it, and nothing else."""

import csv
import re

import numpy as np
import pytest

from lifeapp import Analysis
from lifeapp.analysis.editing.edits import of_sample
from lifeapp.analysis.memo import Memo
from lifeapp.analysis.result import Result
from lifeapp.present.output.report import report_html
from lifeapp.present.output.sections import sections
from lifeapp.present.output.terminal import as_text
from lifeapp.present.topics.bounds import Limits
from lifeapp.present.topics.fitted import compare, curves, fit, probability, stress
from lifeapp.present.topics.fitted.reliability import Calculator
from lifeapp.present.topics.viewpoint import Viewpoint

TIMES = [310, 520, 640, 800, 900, 900, 41, 77, 95, 130, 168, 210]
COLUMNS = {
    "time": TIMES,
    "status": [1] * 4 + [0] * 2 + [1] * 6,
    "stress": [2] * 6 + [4] * 6,
    "group": ["a", "b"] * 6,
}
EVERYTHING = {
    "version": 1,
    "data": {"columns": COLUMNS},
    "model": {"distribution": "rayleigh", "stress": {"kind": "constant", "law": "power", "reference": 1.5}},
    "quantities": ["B(10)", "F(500)"],
    "bayes": {},
    "compare": {"distributions": ["rayleigh", "exponential"]},
    "prediction": {"size": 3, "within": 900},
    "view": {"curve.layers": ["mle", "bayes", "bands"], "report.every_method": False},
}
MEMO = Memo(500)


def result_of(document, view=None, **changes):
    return Result(Analysis.parse(document | changes | {"view": document.get("view", {}) | (view or {})}), MEMO)


def series(chart):
    shown = {}
    for name, x, y in list(csv.reader(chart.csv().decode("utf-8-sig").splitlines()))[1:]:
        shown.setdefault(name, []).append((float(x), float(y)))
    return {name: np.array(points).T for name, points in shown.items()}


def untitled(title):
    return re.sub(r"( without \w+)? at (stress |load =).*", "", title)


def numbers(result):
    """The numbers in each sentence, table and chart, without their labels: a new caption alone is no move."""
    shown = {}
    for section in sections(result):
        shown[f"{section.title}: sentence"] = re.findall(r"\d[\d,.]*", re.sub(r"; \d+%", "", section.lead))
        for table in filter(None, section.tables):
            shown[f"{section.title}: {untitled(table.title)}"] = [cell.values for row in table.rows for cell in row]
        for chart in filter(None, section.charts()):
            title = "curve" if section.title == "Reliability" else untitled(chart.title)
            drawn = [np.nan_to_num(trace[axis]).tolist() for trace in chart.spec()["data"] for axis in "xy"]
            shown[f"{section.title}: {title}"] = drawn
    return shown


def within(section, *titles):
    return {f"{section}: {title}" for title in titles}


CALCULATOR = within("Reliability", "sentence", "Calculator", "curve")
PAPERS = {"Maximum likelihood: Probability plot", "Models compared: The best models over the data"}
CONFIDENCE = {
    *within("Maximum likelihood", "sentence", "Maximum likelihood estimates", "Life at each stress"),
    *within("Maximum likelihood", "Reliability", "Probability plot"),
    *CALCULATOR,
    "Bayes: Reliability",
    "Models compared: B10 life under each model",
}
CREDIBLE = {
    *within("Bayes", "sentence", "Bayes estimates under each loss"),
    *within("Prediction", "sentence", "Prediction bounds", "Every failure of the future sample"),
}
FORECAST = {"Prediction: How many survivors will fail"}
LOSSES = within(
    "Bayes", "Bayes estimates under each loss", "Prior and posterior of θ (theta)", "Prior and posterior of p"
)
CONDITIONS = {
    *CONFIDENCE - {"Maximum likelihood: Life at each stress"},
    *CREDIBLE,
    *PAPERS,
    "Prediction: Predictive densities",
    "Models compared: Ranked by AICc",
}
# Each control: a change to the document, and everything that must move with it.
CONTROLS = {
    "level": ({"level": 0.6}, CONFIDENCE | CREDIBLE | FORECAST),
    "lower bound": ({"intervals": {"sides": "lower"}}, CONFIDENCE | CREDIBLE | FORECAST),
    "profile": ({"view": {"interval.method": "profile"}}, CONFIDENCE),
    "Wald": ({"view": {"interval.method": "wald"}}, CONFIDENCE),
    "transformed Wald": ({"view": {"interval.method": "transformed"}}, CONFIDENCE),
    "probability scale": ({"view": {"paper": "lognormal"}}, PAPERS),
    "conditions": ({"view": {"conditions": {"stress": 3.0}}}, CONDITIONS),
    "a stress saved in format 1": ({"view": {"calculator.stress": 3.0}}, CONDITIONS),
    "conditions that the model lacks": ({"view": {"conditions": {"lot": "B", "stress": -1, "mode": [1]}}}, set()),
    "age so far": ({"view": {"calculator.age": 100.0}}, CALCULATOR),
    "calculator's time": ({"view": {"calculator.time": 200.0}}, CALCULATOR),
    "calculator's share": ({"view": {"calculator.share": 1.0}}, {"Reliability: Calculator"}),
    "curve": ({"view": {"curve.kind": "h"}}, {"Reliability: curve"}),
    "draw up to": ({"view": {"curve.end": 300.0}}, {"Reliability: curve"}),
    "time axis": ({"view": {"curve.axis": "log"}}, {"Reliability: curve"}),
    "layers": ({"view": {"curve.layers": ["mle"]}}, CALCULATOR - {"Reliability: sentence"}),
    "losses": ({"bayes": {"losses": ["absolute"]}}, LOSSES),
}


@pytest.fixture(scope="module")
def before():
    return numbers(result_of(EVERYTHING))


@pytest.mark.parametrize("control", CONTROLS)
def test_a_control_moves_what_depends_on_it_and_nothing_else(control, before):
    change, dependents = CONTROLS[control]
    after = numbers(result_of(EVERYTHING, **change))
    assert after.keys() == before.keys()
    assert {name for name in before if after[name] != before[name]} == dependents


@pytest.mark.parametrize(("sides", "end"), [("lower", 0), ("upper", 1)])
def test_the_plots_cross_ten_percent_at_the_headlines_bound(sides, end):
    result = Result(of_sample("ball_bearings").replace(intervals={"sides": sides}))
    view, bound = Viewpoint.of(result), result.fit.interval("B(10)", "adjusted", level=0.9)[end]
    assert fit.headline(result, view).endswith(f"95% {sides} bound {bound:.3g} (adjusted likelihood).")
    for chart, share in (
        (probability.probability_plot(result, view), 0.1),
        (curves.curve_chart(result, "R", view), 0.9),
    ):
        (times, shares), *others = (points for name, points in series(chart).items() if "confidence" in name)
        assert not others
        assert np.interp(bound, times, shares) == pytest.approx(share, abs=0.002)
        assert "side of" in chart.caption


def test_the_other_methods_come_only_in_the_comparison():
    (_, plain, *_), (_, full, *_) = (
        sections(result_of(EVERYTHING, {"report.every_method": on})) for on in (False, True)
    )
    assert plain.tables[0] == full.tables[0]
    assert [column.label for column in plain.tables[0].columns[3:]] == ["95% interval, Adjusted likelihood"]
    compared = next(table for table in full.tables if table.title == "Interval methods compared")
    assert len(compared.columns[3:]) == 4 and compared.title not in [table.title for table in plain.tables]


@pytest.mark.parametrize(
    ("changes", "method"),
    [
        ({}, "exact"),
        ({"model": {"distribution": "weibull"}}, "adjusted"),
        ({"model": {"distribution": "weibull"}, "view": {"interval.method": "exact"}}, "adjusted"),
        ({"intervals": {"methods": ["wald", "profile"]}}, "profile"),
        ({"intervals": {"methods": ["wald", "transformed", "profile", "bootstrap"]}}, "exact"),
    ],
)
def test_the_best_method_that_holds_leads_unless_others_are_asked_for(changes, method):
    result = result_of(
        {"version": 1, "data": {"columns": {"time": TIMES}}, "model": {"distribution": "exponential"}}, **changes
    )
    view = Viewpoint.of(result)
    assert f"({method}" in fit.headline(result, view)
    assert f"({method}" in probability.probability_plot(result, view).caption


def regression():
    rng, count = np.random.default_rng(4), 60
    load, lot = np.repeat([2.0, 3.0, 5.0], 20), np.tile(["a, {b}", "c=d"], 30)
    lives = 900 * rng.weibull(2, (2, count)) * np.where(lot == "c=d", 1.7, 1) / load
    modes = np.array(["seal", "shaft"])[lives.argmin(axis=0)].tolist()
    terms = [{"column": "load", "law": "power", "reference": 2}, "lot"]
    return {
        "version": 2,
        "data": {
            "columns": {
                "time": lives.min(axis=0).tolist(),
                "mode": modes,
                "covariates": {"load": load.tolist(), "lot": lot.tolist()},
            }
        },
        "model": {"distribution": "rayleigh", "covariates": terms, "modes": {}},
        "quantities": ["B(10)"],
        "view": {"calculator.time": 200.0, "report.every_method": False},
    }


FIT = within("Maximum likelihood", "sentence", "Maximum likelihood estimates", "Reliability", "Probability plot")
RATIOS = within("Covariates", "sentence", "Ratios under the Rayleigh model", "Life ratios")
LIFE, RESIDUALS = {"Covariates: Life against load"}, {"Covariates: Residual probability plot"}
WITH_COVARIATES = {
    "level": ({"level": 0.6}, FIT | CALCULATOR | RATIOS | LIFE),
    "lower bound": ({"intervals": {"sides": "lower"}}, FIT | CALCULATOR | RATIOS | LIFE),
    "Wald": ({"view": {"interval.method": "wald"}}, FIT | CALCULATOR | RATIOS | LIFE),
    "the stress plotted": ({"view": {"conditions": {"load": 4}}}, FIT | CALCULATOR | RESIDUALS),
    "another covariate": ({"view": {"conditions": {"lot": "c=d"}}}, FIT | CALCULATOR | LIFE | RESIDUALS),
    "without a mode": ({"view": {"conditions": {"without": "seal"}}}, FIT | CALCULATOR | LIFE | RESIDUALS),
}


@pytest.mark.parametrize("control", WITH_COVARIATES)
def test_with_covariates_and_modes_too_a_control_moves_what_depends_on_it(control):
    change, dependents = WITH_COVARIATES[control]
    before, after = (numbers(result_of(regression(), **each)) for each in ({}, change))
    # Values carried along different routes agree only to rounding.
    moved = {name for name in before if rounded(after[name]) != rounded(before[name])}
    assert {name for name in moved if name.startswith(("Maximum", "Reliability", "Covariates"))} == dependents


def rounded(values):
    return re.sub(r"\d+\.\d{6,}", lambda match: f"{float(match[0]):.5g}", str(values))


def test_a_lower_bound_on_life_is_an_upper_bound_on_failures_in_both_schools():
    result = result_of(EVERYTHING, intervals={"sides": "lower"})
    table = Calculator.of(result, Viewpoint.of(result)).table(result)
    alive, failed, hazard, life = table.rows
    for column in (2, 4):
        assert failed[column].values == (None, pytest.approx(1 - alive[column].values[0], abs=1e-4))
        assert [row[column].text.split()[1] for row in table.rows] == ["least", "most", "most", "least"]
    assert life[4].values[0] == result.posterior.interval("B(10)", level=2 * 0.95 - 1).lower
    assert hazard[2].values[1] > hazard[1].values[0]
    # The document keeps its own meaning.
    assert result.to_dict()["mle"]["estimates"]["F(500)"]["profile"][1] is None
    assert "upper bound" in re.search(r"Of the \d+ survivors.*", as_text(result), re.DOTALL)[0]


def test_each_tables_bound_is_the_one_that_python_gives():
    result = result_of(EVERYTHING, {"interval.method": "wald"}, intervals={"sides": "lower"})
    view = Viewpoint.of(result)

    def bound(of, name="B(10)"):
        return pytest.approx(of.interval(name, "wald", sides="lower").lower)

    assert stress.levels_table(result, view).rows[2][-1].values == (bound(result.fit, "B(10)@4"), None)
    whiskers = series(compare.life_chart(result, view))["95% lower bound"][0]
    assert whiskers[::2].tolist() == [bound(row.fit) for row in result.comparison.rows]


def test_the_chart_at_a_stress_passes_through_the_table_and_takes_the_data_along():
    result = result_of(EVERYTHING, {"calculator.stress": 4.0, "calculator.time": 100.0})
    asked = Calculator.of(result, Viewpoint.of(result))
    assert np.interp(100, *series(asked.chart(result))["MLE"]) == pytest.approx(result.fit.estimate("R(100)@4"), 1e-3)
    assert curves.reference_data(result, (("stress", 4.0),)).lower[6:] == pytest.approx(TIMES[6:])


def test_bayes_switched_off_stays_out_though_a_prediction_needs_it():
    result = result_of(EVERYTHING, {"report.left_out": ["bayes"]})
    titles = [section.title for section in sections(result)]
    assert "Prediction" in titles and "Bayes" not in titles
    assert "posterior mean" not in as_text(result)
    assert "Priors" in report_html(result)


@pytest.mark.parametrize(
    ("limits", "wanted"),
    [
        (Limits(302.2, None, "lower"), "; 95% lower bound 302."),
        (Limits(302.2, None, "two"), "; 95% interval from 302, with no upper limit."),
        (Limits(None, None, "upper"), "; the data give no 95% upper bound."),
    ],
)
def test_limits_in_a_sentence(limits, wanted):
    assert Viewpoint.of(Result(of_sample("ball_bearings"))).clause(limits) == wanted
