"""A name says what it holds."""

import ast

from lifeapp.bundle import ROOT

VAGUE = "found"


def lines_naming(text):
    """Where a variable, an argument or an attribute has that name."""
    nodes = ast.walk(ast.parse(text)) if VAGUE in text else ()
    return [node.lineno for node in nodes if VAGUE in (getattr(node, key, None) for key in ("id", "arg", "attr"))]


def test_no_variable_is_called_found():
    folders = ("lifeapp", "pages", "tests", "benchmarks", ".ci")
    paths = [*ROOT.glob("*.py"), *(path for folder in folders for path in (ROOT / folder).rglob("*.py"))]
    assert not [f"{path}:{line}" for path in paths for line in lines_naming(path.read_text(encoding="utf-8"))]


def test_the_word_may_stand_in_a_sentence():
    text = f"said = 'none was {VAGUE}'\n{VAGUE} = 1\ndef f({VAGUE}): pass\nself.{VAGUE} = 2"
    assert sorted(lines_naming(text)) == [2, 3, 4]
