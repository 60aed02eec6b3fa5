"""Clinical data get clinical words, and no one sees a template."""

import json
import re

import pytest

import lifeapp
from lifeapp.bundle import ROOT
from lifeapp.errors import Note
from lifeapp.present.output.terminal import as_text
from lifeapp.wording import Worded, in_words

ENGINEERS = re.compile(r"(?i)(?<!time )\b(units?|fail\w*|still working|modes?|lives)\b")


def test_every_marked_phrase_has_its_clinical_one():
    for path in [*ROOT.glob("lifeapp/**/*.py"), *ROOT.glob("pages/**/*.py")]:
        for marked in re.findall("«[^«»{]+»", path.read_text(encoding="utf-8")) if path.stem != "wording" else ():
            assert "«" not in in_words(marked, clinical=True), path


def test_only_marked_phrases_change():
    note = Note("any", "«Units» of 'failure unit' «failed», says «le chef».")
    assert note.message == "Units of 'failure unit' failed, says «le chef»."
    assert note.in_words(clinical=True).message == "Subjects of 'failure unit' had the event, says «le chef»."
    assert in_words("No " + Worded("«unit»") * 1 + ".", clinical=True) == "No subject."


@pytest.mark.parametrize("heading", ["sex", "lot"])
def test_notes_and_predictions_follow_the_data(heading, tmp_path):
    path = tmp_path / "rows.csv"
    rows = [f"{5 * at},{at % 3 // 2},{at % 2},{'ab'[at % 5 > 1] * (at % 3 // 2)}" for at in range(1, 19)]
    path.write_text("\n".join([f"time,status,{heading},mode", *rows]))
    asked = {"survival": {"by": heading}, "groups": {"by": heading}, "prediction": {"size": 3, "within": 20}}
    asked |= {"cox": {"covariates": [heading], "mode": "a"}, "quantities": ["mean", "R(500)"]}
    result = lifeapp.run({"version": 3, "data": {"file": str(path)}, "model": {"distribution": "exponential"}, **asked})
    text = as_text(result) + json.dumps([note["message"] for note in result.to_dict()["notes"]], ensure_ascii=False)
    assert "«" not in text
    engineers_words = ENGINEERS.findall(text.replace("per unit of time", "").replace("'mode'", ""))
    assert bool(engineers_words) == (heading == "lot")
