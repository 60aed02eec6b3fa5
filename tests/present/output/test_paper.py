"""The paper's zip is whole, reproduces its numbers, and compiles whatever the user's text."""

import io
import json
import re
import subprocess
import zipfile

import pytest

import lifeapp
from lifeapp.analysis.examples import load_example
from lifeapp.present.output.paper import paper_zip
from tests.programs import pdflatex

TITLE = r"\input{secret} 50% & $x_1^2$ #1 ~ Größe 寿命 срок"
STUDY = {"truth": {"θ_1": 0.3}, "plans": [{"kind": "type2", "n": 20, "failures": 10}], "replicates": 20}


@pytest.fixture(scope="module")
def result():
    example = load_example("typed_formula")
    model = {
        "distribution": "custom",
        "formula": {"survival": "(1 + θ_1*t/(1 + θ_1)) * exp(-θ_1*t)", "name": "Lindley"},
    }
    parts = {"bayes": None, "quantities": [], "compare": {"distributions": ["custom", "weibull"]}, "study": STUDY}
    data = example.data.replace(name=TITLE, unit="%}")
    return lifeapp.run(example.replace(data=data, model=model, **parts), workers=1)


@pytest.fixture(scope="module")
def paper(result):
    return zipfile.ZipFile(io.BytesIO(paper_zip(result)))


def test_every_part_is_there_and_used(paper):
    names = paper.namelist()
    source = "".join(paper.read(name).decode() for name in names if name.endswith(".tex"))
    used = {*re.findall(r"\\(?:input|includegraphics\[.*?\])\{(.*?)\}", source), "main"}
    assert used == {name[:-4] for name in names if name.endswith((".tex", ".pdf"))}
    assert {"model", "maximum-likelihood", "models-compared", "simulation-study", "methods"} <= used
    assert r"R(t)=\left(1+\frac{\theta_{1}\,t}{1+\theta_{1}}\right)" in source
    # The estimate is 0.24802, by direct maximisation.
    assert "0.248" in source
    assert not any(b"/Subtype /Image" in paper.read(name) for name in names if name.endswith(".pdf"))


def test_the_sample_is_printed_with_its_removals(paper):
    rows = [line.split(",") for line in paper.read("tables/the-sample.csv").decode().splitlines()[1:]]
    pairs = [(float(row[at]), float(row[at + 1])) for at in (0, 2) for row in rows]
    assert pairs == list(zip((0.19, 0.78, 0.96, 1.31, 2.78, 4.85, 6.5, 7.35), (0, 0, 3, 0, 3, 0, 0, 5), strict=True))


def test_the_analysis_inside_gives_the_same_numbers(paper, result):
    assert lifeapp.run(json.loads(paper.read("analysis.json")), workers=1).to_dict() == result.to_dict()


def test_it_compiles(paper, tmp_path):
    paper.extractall(tmp_path)
    run = subprocess.run([pdflatex(), "-interaction=nonstopmode", "main"], cwd=tmp_path, capture_output=True)
    assert not re.findall(rb"^! .*|Overfull.*|Float too large.*", run.stdout, re.MULTILINE)
    assert run.returncode == 0
