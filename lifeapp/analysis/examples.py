"""The worked examples, which are analysis documents like any other."""

from functools import cache

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.storage import load
from lifeapp.bundle import SAMPLE_DATA

FOLDER = SAMPLE_DATA / "examples"


@cache
def load_example(name: str) -> Analysis:
    return load(FOLDER / f"{name}.json")
