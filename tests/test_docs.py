"""The examples in the docs run, and their links lead somewhere."""

import json
import re

import pytest

import lifeapp
from lifeapp.bundle import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    for code in blocks(page, "python"):
        exec(compile(code, str(page), "exec"), names)


@pytest.mark.parametrize(
    "document",
    [
        pytest.param(text, id=f"{page.name} {at}")
        for page in PAGES
        for at, text in enumerate(blocks(page, "json"))
        if '"version"' in text
    ],
)
def test_analysis_documents_run(document, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert lifeapp.run(json.loads(document), workers=1).to_dict().keys() & {"mle", "design", "study"}


def test_links_between_pages_lead_to_files():
    links = [(page, to) for page in PAGES for to in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))]
    assert links
    assert not [(page.name, to) for page, to in links if not (page.parent / to).exists()]
