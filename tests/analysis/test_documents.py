"""The analysis document: its faults, its files and links, and the script that repeats it."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lifeapp
from lifeapp import InputError
from lifeapp.analysis.examples import FOLDER, load_example
from lifeapp.analysis.storage import dumps, load, load_untrusted, pack, unpack

SAVED = Path(__file__).with_name("format_1.json")
PLAIN = {"version": 1, "data": {"columns": {"time": [1, 2, 4, 7]}}, "model": {"distribution": "weibull"}}


def test_an_analysis_saved_in_format_1_opens_whole_and_gives_the_same_numbers():
    saved = json.loads(SAVED.read_text())
    assert json.loads(dumps(load_untrusted(SAVED.read_bytes()))) == saved
    results = lifeapp.run(SAVED, workers=1).to_dict()
    # The rate's posterior is Gamma(2 + 4, 10 + 50), and Y's Gamma(1 + 3, 1 + 6).
    assert results["mle"]["estimates"]["rate"]["estimate"] == pytest.approx(4 / 50)
    assert results["bayes"]["estimates"]["rate"]["squared"] == pytest.approx(6 / 60)
    assert results["mle"]["estimates"]["P(X>Y)"]["estimate"] == pytest.approx(0.5 / 0.58)
    assert {"compare", "prediction", "against", "design", "study"} <= set(results)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 4, "novelty": 1}, "newer lifeapp"),
        ({"bayse": {}}, "Unknown key 'bayse'. Did you mean 'bayes'"),
        ({"plan": {"kind": "type2", "r": 8}}, "Unknown key 'plan.r'. Choose from: .*failures"),
        ({"model": {"distribution": "wiebull"}}, "Did you mean 'weibull'"),
        ({"quantities": ["B(100)"]}, "between 0 and 100"),
        ({"bayes": {"losses": ["linex"]}}, "is not a loss"),
        ({"bayes": {"priors": {"rate": {"kind": "reciprocal"}}}}, "no parameter 'rate'"),
        ({"bayes": {"priors": {"shape": {"kind": "gamma", "shape": -1, "rate": 1}}}}, "bayes.priors.shape.shape"),
        ({"bayes": {"draws": 10**9}}, "bayes.draws"),
        ({"plan": {"kind": "type2", "n": 10, "failures": 6}}, "6 failures, but the data have 4"),
        ({"prediction": {"size": 3, "ranks": [4]}}, "no failure 4 among 3"),
        ({"data": {"columns": {"time": [1, -2]}}}, "Row 2, column 'time'"),
    ],
)
def test_a_fault_names_its_cause_and_place(change, words):
    with pytest.raises(InputError, match=words):
        lifeapp.run(PLAIN | change)


@pytest.mark.parametrize("content", [b"", b"[1]", b'{"version": 1, "mod', b"\xff\xfe\x00", b"[" * 100_000])
def test_a_damaged_file_gets_a_clear_message(content):
    with pytest.raises(InputError, match="not an analysis"):
        load_untrusted(content)


@pytest.mark.parametrize("place", ["data", "against"])
def test_a_document_from_a_browser_cannot_name_a_file(place):
    source = {"file": str(SAVED)}
    with pytest.raises(InputError, match="data inside"):
        load_untrusted(PLAIN | {place: source if place == "data" else {"data": source}})


def test_a_file_is_found_beside_its_document_and_saved_inside_it(tmp_path):
    (tmp_path / "lives.csv").write_text("Hours,Flag\n1,0\n2,1\n4,0\n7,0\n")
    (tmp_path / "a.json").write_text(json.dumps(PLAIN | {"data": {"file": "lives.csv", "read": {"failed": 0}}}))
    saved = dumps(load(tmp_path / "a.json"))
    from_file = lifeapp.run(tmp_path / "a.json").to_dict()["mle"]
    (tmp_path / "lives.csv").unlink()
    assert lifeapp.run(json.loads(saved)).to_dict()["mle"] == from_file


@pytest.mark.parametrize("given", [1, 2, 3])
@pytest.mark.parametrize(
    ("change", "written"),
    [
        ({"bayes": {"losses": ["linex(2)"], "priors": {"shape": {"kind": "reciprocal"}}}}, 1),
        ({"survival": {}}, 2),
        ({"model": {"distribution": "generalized_gamma"}}, 2),
    ],
)
def test_any_version_takes_every_key_and_the_oldest_that_holds_them_is_written(given, change, written):
    assert lifeapp.Analysis.parse(PLAIN | change | {"version": given}).to_dict()["version"] == written


def test_a_link_survives_whole_or_not_at_all():
    packed = pack(load_example("abushal").to_dict())
    assert load_untrusted(unpack(packed)) == load_example("abushal")
    with pytest.raises(InputError, match="cut short"):
        unpack(packed[:-9])


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.json")), ids=lambda path: path.stem)
def test_every_worked_example_runs_to_strict_json(path):
    assert json.loads(json.dumps(lifeapp.run(path).to_dict(), allow_nan=False))["bayes"]["status"] == "ok"


def places(part, path=()):
    children = part.items() if isinstance(part, dict) else enumerate(part) if isinstance(part, list) else ()
    return [path] * bool(path) + [place for key, child in children for place in places(child, (*path, key))]


WITHOUT_STUDY = {key: part for key, part in json.loads(SAVED.read_text()).items() if key not in ("study", "compare")}
DOCUMENTS = [WITHOUT_STUDY, *(load_example(name).to_dict() for name in ("abushal", "el_shahat_ebrahim"))]
ODD = st.sampled_from(
    [None, True, 0, -1, 1, 0.5, 3, 1e-300, 1e300, 10**30, "", "x", "0*3", [], [0], [[]], {}, {"a": 1}]
)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.data())
def test_a_mangled_document_gives_a_result_or_a_clear_error(data):
    part = document = json.loads(json.dumps(data.draw(st.sampled_from(DOCUMENTS))))
    *path, last = data.draw(st.sampled_from(places(document)))
    for key in path:
        part = part[key]
    part[last] = data.draw(ODD)
    try:
        results = lifeapp.run(document).to_dict()
    except InputError as error:
        assert len(str(error)) > 10
    else:
        json.dumps(results, allow_nan=False)
