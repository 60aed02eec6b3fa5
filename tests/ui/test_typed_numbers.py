"""Every field reads numbers alike, shows what it understood, and names itself when it refuses one."""

import pytest

from lifeapp import InputError
from lifeapp.analysis.editing.edits import of_sample
from lifeapp.bundle import ROOT
from lifeapp.model.plans.schemes import parse_scheme
from lifeapp.ui.editors.data import typed_table
from lifeapp.ui.shell.entries import TypedTable
from lifeapp.ui.widgets.show import plain
from tests.ui.app import App, unescaped


def test_no_page_has_a_box_that_drops_commas():
    sources = [*(ROOT / "pages").rglob("*.py"), *(ROOT / "lifeapp/ui").rglob("*.py")]
    assert not [path.name for path in sources for box in ("number_input", "NumberColumn") if box in path.read_text()]


def test_a_field_is_rewritten_as_it_was_understood():
    app = App("reliability").set("calculator.time", "12,5")
    assert unescaped(app.test.toast[0].value) == "“12,5” was read as 12.5."
    assert app.widget("calculator.time").value == "12.5"
    assert "still work at 12.5 million" in app.text
    assert app.set("calculator.time", "3 days").errors[0].startswith("Reliability at time: '3 days' is not a number")
    assert (app.widget("calculator.time").value, app.charts) == ("3 days", [])
    assert app.set("calculator.time", "").widget("calculator.time").value == "12.5"


def test_the_numbers_within_a_quantity_are_read_alike():
    app = App("fit").set("quantities", "R(1,000), B(2,5), R(50|1,5)")
    assert app.session.analysis.quantities == ("R(1000)", "B(2.5)", "R(50|1.5)")


def test_a_thousand_new_units_are_not_one_and_none():
    app = App("forecast", of_sample("generator_fans")).set("forecast.new_units", "1,000")
    assert app.session.analysis.forecast.new_units == 1000
    assert app.set("forecast.periods", "0").errors == ["Periods ahead: give 1 or more, not 0."]
    assert parse_scheme("0,0,1,000") == (0, 0, 1000)


def test_a_refused_prior_names_its_field_and_no_key():
    app = App("bayes").set("Prior on shape", "Gamma").set("Shape", "-1")
    assert app.errors == ["The prior on shape needs mending. Shape: give a number above 0, not -1."]


def test_the_typed_table_reads_either_mark_and_refuses_a_word():
    columns = {"time": ["1,200", "33,5", " ", "7"], "status": [1] * 4, "count": ["1", "1.000", "1", "1"]}
    assert typed_table.read_cells(columns, ["time", "count"]) == [
        "“1,200” as 1200",
        "“33,5” as 33.5",
        "“1.000” as 1000",
    ]
    rows = typed_table.rows_of(TypedTable(title="", unit="", columns=columns))
    assert (rows.lower.tolist(), rows.units) == ([1200, 33.5, 7], 1002)
    columns["time"][2] = "soon"
    with pytest.raises(InputError, match="Row 3, column 'Time': 'soon' is not a number"):
        typed_table.rows_of(TypedTable(title="", unit="", columns=columns))


def test_a_label_has_a_backslash_only_where_markdown_needs_one():
    assert plain("True λ (lambda), 2.5%") == "True λ (lambda), 2.5%"
    assert [plain(text) for text in ("1. a", "- a", "*a* [b](c)")] == [r"1\. a", r"\- a", r"\*a\* \[b\](c)"]
