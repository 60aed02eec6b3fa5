"""The row filter, and rows that belong together."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

import lifeapp
from lifeapp.analysis.document import Analysis
from lifeapp.analysis.storage import dumps
from lifeapp.cli import main
from tests.data.reading.test_evidence import file_of, question
from tests.data.reading.test_repeats import EPISODES, LIVES, PAIRS, TIMES
from tests.ui.app import App

TWO_EVENTS = {"id": PAIRS, "etype": [1, 2] * 8, "arm": np.repeat(["A", "B"], 8)} | LIVES


def analysis(**data):
    return {"version": 1, "data": data, "model": {"distribution": "weibull"}}


def test_the_filter_acts_before_the_question_and_counts_what_it_left_out():
    first, second, *_ = question(TWO_EVENTS).answers.values()
    assert first == {"where": {"etype": ["1"]}}
    data = lifeapp.read(file_of(TWO_EVENTS), **second)
    assert data.lower.tolist() == TIMES[1::2]
    assert "Kept the 8 rows with etype = 2, and left out 8." in [note.message for note in data.notes]


def test_a_file_its_saved_copy_its_columns_and_the_command_line_keep_the_same_rows(tmp_path):
    path, where = tmp_path / "trial.csv", {"etype": [1], "arm": ["A", "B"]}
    path.write_bytes(file_of(TWO_EVENTS))
    saved = json.loads(dumps(Analysis.parse(analysis(file=str(path), where=where))))
    assert "left out 8" in json.dumps(saved["data"]["reading"])
    columns = LIVES | {"covariates": {"etype": [1, 2] * 8, "arm": TWO_EVENTS["arm"].tolist()}}
    assert Analysis.parse(analysis(columns=columns, where=where)).to_dict()["version"] == 3
    flags = ["--where", "etype=1.0", "--where", "arm=A", "--where", "arm=B", "--json"]
    printed = json.loads(CliRunner().invoke(main, ["fit", str(path), *flags]).output)
    by_hand = lifeapp.fit(lifeapp.LifeData(TIMES[::2], [1, 0] * 4), lifeapp.Model("weibull")).loglik
    for result in (printed, *(lifeapp.run(each).to_dict() for each in (saved, analysis(columns=columns, where=where)))):
        assert result["mle"]["loglik"] == pytest.approx(by_hand)


def test_the_filter_does_not_change_what_a_status_means():
    columns = {"time": TIMES, "status": [2, 1] * 4 + [1] * 8, "arm": TWO_EVENTS["arm"]}
    assert lifeapp.read(file_of(columns), failed=2, where={"arm": "B"}).failures == 0
    whole = lifeapp.read(file_of(columns | {"status": ["dead", "alive"] * 4 + ["alive"] * 8}), where={"arm": "B"})
    assert (whole.units, whole.failures) == (8, 0)


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"etype": 3}, "no row has etype = 3. Its values: 1, 2"),
        ({"typ": 1}, "no column 'typ'"),
        ({"arm": "A", "id": 108}, "no row has arm = A and id = 108"),
    ],
)
def test_a_filter_that_misses_is_refused(where, words):
    with pytest.raises(lifeapp.InputError, match=words):
        lifeapp.read(file_of(TWO_EVENTS), where=where)


def test_related_rows_are_clusters():
    data = lifeapp.read(file_of(EPISODES | {"event": [1, 1, 1, 0, 0, 0]}), repeated="related")
    assert data.clusters.tolist() == [0, 1, 1, 2, 2, 2]
    assert "whose each row is" in question(LIVES, repeated="related").text


@pytest.mark.parametrize(
    ("change", "words"),
    [({"start": [0, 0, 3, 0, 2, 7]}, "overlap"), ({"event": [1, 1, 1, 0, 0, 0]}, "ends in failure")],
)
def test_episodes_must_follow_one_another(change, words):
    rows = EPISODES | change
    with pytest.raises(lifeapp.InputError, match=f"Rows 3 and 4 of '2' .*{words}"):
        lifeapp.read(file_of(rows), repeated="episodes")
    with pytest.raises(lifeapp.InputError, match=f"Rows 2 and 3 of '2' .*{words}"):
        lifeapp.LifeData(rows["stop"], rows["event"], entry=rows["start"], id=rows["id"], repeated="episodes")


def test_the_data_page_filters_a_file_that_asks_and_the_data_in_use():
    app = App("data").upload("trial.csv", file_of(TWO_EVENTS).decode()).click("Keep the rows with etype = 2")
    assert app.session.result.data.units == 8
    app.go("data").set("Keep arm =", ["B"])
    assert app.session.result.data.units == 4
    app = App("data", Analysis.parse(analysis(sample="lung"))).set("data.where.sex", ["female"])
    assert app.session.source.where == {"sex": ("female",)}
    assert "left out 138" in app.go("fit").said
