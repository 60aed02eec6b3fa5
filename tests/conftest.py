"""Which tests are slow, and how the workers share the tests."""

from pathlib import Path

import pytest

TESTS = Path(__file__).parent
SLOW = [line for line in (TESTS / "slow.txt").read_text().splitlines() if line and not line.startswith("#")]
# The longest groups start first, so that the workers finish together.
_FIRST = ("browser", "ui")


def _folder(item):
    return item.path.relative_to(TESTS).parts[0]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes all the browser's tests, which share a wheel, a server and Chromium. Other files stay whole."""
    slow = set(SLOW)
    for item in items:
        file, folder = item.path.relative_to(TESTS).as_posix(), _folder(item)
        if slow & {folder, file, f"{file}::{item.originalname}"}:
            item.add_marker(pytest.mark.slow)
        item.add_marker(pytest.mark.xdist_group(folder if folder == "browser" else file))
    items.sort(key=lambda item: (*_FIRST, _folder(item)).index(_folder(item)))
