"""The tables in docs/reference/data-files.md follow the definitions."""

from pathlib import Path

from lifeapp import limits
from lifeapp.data.reading.options import ROLES, ReadOptions

PAGE = (Path(__file__).parents[3] / "docs" / "reference" / "data-files.md").read_text(encoding="utf-8")


def table_under(heading):
    section = PAGE.split(f"# {heading}\n")[1].split("\n#")[0]
    rows = (line.split(" | ") for line in section.splitlines() if line.startswith("| `"))
    return {cells[0].strip("|` "): cells[1] for cells in rows}


def test_every_role_and_option_is_listed():
    assert set(table_under("Columns")) == set(ROLES)
    assert set(table_under("Reading options")) == set(ReadOptions.model_fields)


def test_every_limit_is_listed_with_its_value():
    def shown(name, value):
        return f"{value // 2**20} MiB" if name.endswith("BYTES") else f"{value:,}"

    assert table_under("Limits") == {name: shown(name, value) for name, value in vars(limits).items() if name.isupper()}
