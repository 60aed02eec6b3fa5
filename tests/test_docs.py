"""The examples in the docs run, and their links lead somewhere."""

import json
import re
import shlex

import pytest
from click.testing import CliRunner

import lifeapp
from lifeapp.bundle import ROOT
from lifeapp.cli import main

PAGES = [ROOT / "README.md", ROOT / "benchmarks" / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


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


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_to_files_and_headings():
    pattern = r"\]\((?!https?:)([^)# ]*)#?([^) ]*)\)"
    links = [(page, *link) for page in PAGES for link in re.findall(pattern, page.read_text("utf-8"))]
    assert links
    assert not [(page.name, to) for page, to, _ in links if not (page.parent / to).exists()]
    assert not [(page.name, at) for page, to, at in links if at and at not in anchors(page.parent / (to or page.name))]


@pytest.mark.parametrize(
    "command",
    [line for page in PAGES for code in blocks(page, "sh") for line in code.splitlines() if "sample_data" in line],
)
def test_commands_run(command, monkeypatch):
    monkeypatch.chdir(ROOT)
    done = CliRunner().invoke(main, shlex.split(command)[1:], catch_exceptions=False)
    assert done.exit_code == 0 and "95%" in done.stdout
