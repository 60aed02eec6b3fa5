"""Numbers, tables and charts: readable, valid, and with users' text kept as text."""

import csv
import io
import json
from xml.etree import ElementTree

import numpy as np
import pytest
from plotly.graph_objects import Figure

from lifeapp import Analysis
from lifeapp.analysis.editing.edits import of_sample
from lifeapp.analysis.examples import load_example
from lifeapp.analysis.result import Result
from lifeapp.data.samples import SAMPLES
from lifeapp.present.learn.examples import EXAMPLES
from lifeapp.present.output.latex import as_latex
from lifeapp.present.output.report import report_html
from lifeapp.present.output.sections import sections
from lifeapp.present.output.terminal import as_text
from lifeapp.present.primitives import export
from lifeapp.present.primitives.chart import Axis, Chart
from lifeapp.present.primitives.image import image
from lifeapp.present.primitives.numbers import number, percent, span
from lifeapp.present.primitives.table import Cell, Column, Table, estimate, spread

NASTY = "=1+1 </script><b>x</b> %{y} \\input{a} & $5_"


@pytest.fixture(scope="module")
def nasty():
    columns = {"time": [1, 2, 4, 3, 5, 9], "group": [NASTY] * 3 + ["b"] * 3}
    data = {"columns": columns, "name": NASTY, "unit": NASTY}
    return Result(Analysis.parse({"version": 1, "data": data, "model": {"distribution": "weibull"}}))


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (number(129.99613, 6), "129.996"),
        (number(26296.8), "26,300"),
        (number(-0.00012345, 2), "−0.00012"),
        (number(3.2e-7), "3.2×10⁻⁷"),
        (number(0.999996), "0.999996"),
        (number(float("nan")), "—"),
        (percent(0.99998), "99.998%"),
        (span(1000.01, 1000.03), "1,000.01 to 1,000.03"),
        (percent(0.9999999934), "over 99.999%"),
        (number(0.9999999934), "1 − 7×10⁻⁹"),
        (span(0.99991, 0.9999999934, 3), "0.99991 to 1 − 7×10⁻⁹"),
        (estimate(1505.92, 232.8).text, "1,510"),
        (estimate(1.05845, 0.2682).text, "1.06"),
        (estimate(1505.92, 1.3).text, "1,505.9"),
        (estimate(0.951234, 0.0004).text, "0.95123"),
        (spread(232.8).text, "230"),
        (span(2.5, None), "above 2.5"),
    ],
)
def test_numbers_read_well(text, wanted):
    assert text == wanted


def test_text_stays_text_in_tables():
    table = Table("Groups", [Column("Group")], [[Cell(NASTY)]])
    assert "<b>" not in export.as_html(table)
    assert list(csv.reader(io.StringIO(export.as_csv(table).decode("utf-8-sig"))))[1][0] == f"'{NASTY}"
    latex = as_latex(table)
    assert r"\textbackslash{}input\{a\} \& \$5\_" in latex.replace(r" \\ ", " ")
    assert r"\input" not in latex


def test_text_stays_text_in_charts_and_the_report(nasty):
    chart = Chart(NASTY, Axis(NASTY), Axis("Share"))
    chart.line(NASTY, [1, 2], [3, 4], "#000000")
    assert NASTY in ElementTree.fromstring(image(chart, "svg")).itertext()
    labels = json.dumps([chart.spec()["layout"]["xaxis"]["title"], *(t["name"] for t in chart.spec()["data"])])
    assert not any(mark in labels for mark in ("<", "%{", "$"))
    assert chart.csv().decode().splitlines()[1].startswith("'=")
    report = report_html(nasty)
    assert "<b>x</b>" not in report
    assert "script>" not in report.replace("script&gt;", "")


@pytest.mark.parametrize("sample", SAMPLES)
def test_every_samples_charts_are_valid_plotly_with_numbers_to_download(sample):
    for section in sections(Result(of_sample(sample))):
        for chart in filter(None, section.charts()):
            assert Figure(chart.spec()).layout.xaxis.title.text
            assert len(chart.csv().splitlines()) > 2


@pytest.mark.parametrize(
    ("name", "agreeing", "differing"),
    [("abushal", 14, 6), ("chaturvedi_pathak", 16, 0), ("el_shahat_ebrahim", 2, 4), ("mahmoud", 0, 4)],
)
def test_the_examples_verdicts_are_the_ones_their_text_explains(name, agreeing, differing):
    tables = [block for block in EXAMPLES[name].blocks(Result(load_example(name))) if isinstance(block, Table)]
    verdicts = [row[-1].text for table in tables for row in table.rows]
    assert (verdicts.count("Agrees"), verdicts.count("Differs")) == (agreeing, differing)


def test_chaturvedis_example_draws_the_true_curves():
    blocks = EXAMPLES["chaturvedi_pathak"].blocks(Result(load_example("chaturvedi_pathak")))
    charts = {chart.title: chart for block in blocks if type(block) is tuple for chart in block}
    true = {
        "Reliability": lambda t: 1 - (1 - np.exp(-(t**2))) ** 2,
        "Density": lambda t: 7 * t**2.5 * np.exp(-(t**3.5)) * (1 - np.exp(-(t**3.5))),
    }
    for title, curve in true.items():
        (drawn,) = (trace for trace in charts[title].spec()["data"] if trace["name"].startswith("Truth"))
        np.testing.assert_allclose(drawn["y"], curve(drawn["x"]), atol=1e-9)


def test_known_distributions_are_presented_without_data():
    x, y = ({"distribution": "exponential", "fixed": {"rate": rate}} for rate in (1, 3))
    parts = {"model": x, "against": {"model": y}, "quantities": ["R(1)"], "prediction": {"size": 1}}
    result = Result(Analysis.parse({"version": 1, **parts}))
    # P(X > Y) = 3/(1 + 3), R(1) = 1/e, and the median is ln 2.
    for text in (" ".join(as_text(result).split()), report_html(result)):
        assert all(words in text for words in ("with probability 0.75.", "0.367879", "near time 0.693"))
