"""The list of slow tests."""

from tests.conftest import SLOW, TESTS


def exists(entry):
    path, _, name = entry.partition("::")
    return (TESTS / path).exists() and (not name or f"def {name}(" in (TESTS / path).read_text(encoding="utf-8"))


def test_every_slow_test_that_is_listed_exists():
    assert not [entry for entry in SLOW if not exists(entry)]
