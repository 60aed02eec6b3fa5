"""A row is not always a unit."""

import numpy as np
import pytest

import lifeapp
from tests.data.reading.test_evidence import file_of, question

TIMES = [640, 215, 980, 433, 1210, 87, 756, 1502, 329, 871, 1105, 548, 402, 1333, 66, 719]
LIVES = {"time": TIMES, "status": [1, 1, 0, 1] * 4}
PAIRS, TWICE = np.repeat(np.arange(101, 109), 2), np.tile(np.arange(1, 9), 2)
EPISODES = {
    "id": [1, 2, 2, 3, 3, 3],
    "start": [0, 0, 4, 0, 2, 7],
    "stop": [5, 4, 9, 2, 7, 8],
    "event": [1, 0, 1, 0, 0, 0],
}


@pytest.mark.parametrize(
    "columns",
    [
        *({heading: PAIRS} | LIVES for heading in ("id", "Patient", "Serial No.", "Engine", "Potilas")),
        {"id": TWICE, "etype": np.repeat([1, 2], 8)} | LIVES,
        {"id": TWICE, "type": np.repeat(["death", "relapse"], 8)} | LIVES,
        {"id": PAIRS, "trt": [0, 1] * 8} | LIVES,
        {"qux": np.repeat(list("ABCD"), 4), "Hours": [0, 100, 200, 300] * 4, "Wear": np.divide(TIMES, 1000)},
        {
            "qux": np.repeat(list("ABCD"), 4),
            "Days": np.sort(np.reshape(TIMES, (4, 4))).ravel(),
            "status": [1, 1, 1, 0] * 4,
        },
        {"Compressor": list("AAABBCCCC"), "Hours": [100, 500, 900, 300, 850, 50, 200, 640, 1000]},
        {"Bearing": list("AAAABBBB"), "Hours": [100, 200, 300, 400] * 2, "Wear": np.divide(TIMES[:8], 1000)},
        EPISODES | {"event": [1, 1, 1, 0, 0, 0]},
        EPISODES | {"start": [0, 0, 3, 0, 2, 7]},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_labels_of_units_that_repeat_are_asked_about(columns):
    asked = question(columns)
    assert "--repeated separate" in str(asked)
    assert "repairs" in asked.text
    assert "not analysed" in asked.text


def test_separate_rows_are_each_a_unit():
    columns = {"id": PAIRS} | LIVES
    answer = question(columns).answers["Each row is a unit of its own"]
    data = lifeapp.read(file_of(columns), **answer)
    assert (data.units, data.failures, list(data.covariates)) == (16, 12, ["id"])


@pytest.mark.parametrize(
    "labels",
    [
        *({heading: PAIRS} for heading in ("Lot ID", "batch", "Sample", "litter")),
        {"Machine": np.repeat(list("ABCD"), 4)},
        {"Unit": ["hours"] * 16},
        {"Supplier": np.repeat(["North", "South"], 8), "Serial": TWICE},
        {"Voltage": np.repeat([200, 250], 8), "Specimen": TWICE},
        {"Toimittaja": np.repeat(["Oulu", "Turku"], 8), "Serial": TWICE},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_batches_and_serials_that_restart_raise_no_question(labels):
    assert lifeapp.read(file_of(labels | LIVES)).units == 16


def test_rows_that_follow_one_another_are_one_unit_and_the_fit_is_that_of_whole_lives():
    data = lifeapp.read(file_of(EPISODES))
    assert (data.units, data.failures, data.survivors) == (3, 2, 1)
    whole = lifeapp.LifeData([5, 9, 8], [1, 1, 0])
    model = lifeapp.Model("weibull")
    assert lifeapp.fit(data, model).loglik == pytest.approx(lifeapp.fit(whole, model).loglik)
    assert lifeapp.read(file_of(EPISODES), repeated="separate").units == 6


def test_saved_columns_never_raise_the_question():
    document = {"version": 1, "data": {"columns": LIVES | {"id": PAIRS.tolist()}}, "model": {"distribution": "weibull"}}
    assert lifeapp.run(document).to_dict()["data"]["units"] == 16
