"""Every work that a module gives as its source is listed in docs/methods/sources.md."""

import re

from lifeapp.bundle import ROOT


def test_sources_are_listed():
    listed = re.findall(r"^\| (.*? \(\d{4}\))", (ROOT / "docs" / "methods" / "sources.md").read_text("utf-8"), re.M)
    texts = (path.read_text("utf-8") for path in (ROOT / "lifeapp").rglob("*.py"))
    lines = [line for text in texts for line in re.findall(r"Source: .*", text)]
    assert len(lines) > 40
    unlisted = [re.sub("|".join(map(re.escape, listed)), "", line) for line in lines]
    assert not [rest for rest in unlisted if re.search(r"\(\d{4}\)", rest)]
