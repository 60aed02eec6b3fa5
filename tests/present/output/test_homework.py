"""The key against what each student gets from the file alone."""

import csv
import io
import zipfile

import pytest

import lifeapp
from lifeapp.analysis.hidden import without_hidden_truth
from lifeapp.present.output.homework import Homework, names_in

NAMES = ["Zoë O'Neil", "=1+1", "../../x", "李雷", "CON", "zoë o'neil"]
STRESS = {"kind": "constant", "law": "power", "levels": [10, 20], "reference": 5}


def design(plan, truth=None, **model):
    simulate = {"truth": truth or {"shape": 1.7319, "scale": 86.4213}, "hidden": True}
    parts = {"data": {"simulate": simulate, "unit": "hours"}, "plan": plan, "quantities": ["B(10)"]}
    return lifeapp.Analysis.parse({"version": 3, "model": {"distribution": "weibull", **model}, **parts})


def opened(homework, with_bayes=False):
    key = list(csv.DictReader(io.StringIO(homework.key_csv(with_bayes).decode("utf-8-sig"))))
    return zipfile.ZipFile(io.BytesIO(homework.data_zip())), key[0], key[1:]


DESIGNS = [
    design({"kind": "type2", "n": 20, "failures": 12}),
    design({"kind": "progressive", "removals": "2,0,0,3,0,1", "group_size": 2}),
    design({"kind": "type1", "n": 15, "time": 60}, {"shape": 2, "scale": 200, "p": 1.5}, stress=STRESS),
    design({"kind": "random", "n": 30, "share": 0.3}),
]


@pytest.mark.parametrize("analysis", DESIGNS)
def test_the_key_has_what_each_student_gets_from_the_file(analysis):
    files, truth, key = opened(Homework(analysis, NAMES[:2]), with_bayes=True)
    assert float(truth["shape, estimate"]) == analysis.data.simulate.truth["shape"]
    for row in key:
        data = lifeapp.read(files.read(row["File"]))
        fit = lifeapp.fit(data, analysis.model)
        answers = [float(row[f"B10 life, hours, {part}"]) for part in ("estimate", "lower", "upper")]
        assert answers == pytest.approx(list(fit.summary(["B(10)"]).loc["B(10)", ["estimate", "lower", "upper"]]))
        assert data.unit == "hours"
        mean = lifeapp.posterior(data, analysis.model).estimate("B(10)")
        assert float(row["B10 life, hours, Bayes, Squared error"]) == pytest.approx(mean, rel=1e-3)


def test_names_stay_text_and_a_late_name_changes_no_other_data():
    files, _, key = opened(Homework(DESIGNS[0], NAMES))
    listed = ["01 Zoë O'Neil.csv", "02 1 1.csv", "03 x.csv", "04 李雷.csv", "05 CON.csv", "06 zoë o'neil.csv"]
    assert files.namelist() == [*listed, "README.txt"]
    assert [row["Student"] for row in key] == [NAMES[0], "'=1+1", *NAMES[2:]]
    assert len({files.read(name) for name in listed}) == len({row["Seed"] for row in key}) == 6
    assert not any(secret in files.read("README.txt").decode() for secret in ("1.73", "86.4", "Weibull", "eed"))
    later, _, _ = opened(Homework(DESIGNS[0], ["Ann", NAMES[0]]))
    assert later.read("02 Zoë O'Neil.csv") == files.read(listed[0])


def test_a_student_without_failures_has_a_note_for_an_estimate():
    _, _, (row,) = opened(Homework(design({"kind": "type1", "n": 3, "time": 0.01}), ["Ann"]))
    assert (row["Failures"], row["shape, estimate"]) == ("0", "")
    assert "fail" in row["Notes"]


def test_the_list_may_be_a_number_and_may_not_repeat():
    assert names_in("30")[-1] == "Student 30"
    assert names_in("007\n\n 12 \n") == ["007", "12"]
    with pytest.raises(lifeapp.InputError, match="“Ann Li” is on the list twice"):
        names_in("Ann Li\nBo\nAnn  Li")


@pytest.mark.parametrize("analysis", DESIGNS)
def test_the_rows_in_place_of_a_hidden_truth_give_the_same_fit(analysis):
    handed_out = without_hidden_truth(analysis)
    assert handed_out.data.simulate is None
    assert lifeapp.run(handed_out).fit.params == pytest.approx(lifeapp.run(analysis).fit.params)
