"""The tables in docs/reference/models.md follow the definitions."""

from pathlib import Path

from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.parts.stress import STRESS_DESIGNS

PAGE = (Path(__file__).parents[2] / "docs" / "reference" / "models.md").read_text(encoding="utf-8")


def rows_under(heading):
    section = PAGE.split(f"# {heading}\n")[1].split("\n#")[0]
    return [line for line in section.splitlines() if line.startswith("| `")]


def distribution_rows():
    return [f"| `{d.name}` | {d.label} | ${d.formula}$ | {d.about} |" for d in DISTRIBUTIONS.values()]


def parameter_rows():
    return [f"| `{d.name}` | `{p.name}` | {p.meaning} |" for d in DISTRIBUTIONS.values() for p in d.parameters]


def test_distributions():
    assert rows_under("Distributions") == distribution_rows()


def test_parameters():
    assert rows_under("Parameters") == parameter_rows()


def test_every_stress_design_is_listed_with_its_keys():
    listed = {cells[1].strip("` "): cells[2] for cells in (row.split("|") for row in rows_under("Stress designs"))}
    assert {kind: set(keys.split("`")[1::2]) for kind, keys in listed.items()} == {
        kind: set(spec.model_fields) - {"kind"} for kind, spec in STRESS_DESIGNS.items()
    }
