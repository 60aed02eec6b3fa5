"""The tables in docs/reference/plans.md follow the definitions."""

from pathlib import Path

from lifeapp.model.plans.censoring import PLANS
from lifeapp.model.plans.variants import VARIANTS

PAGE = (Path(__file__).parents[3] / "docs" / "reference" / "plans.md").read_text(encoding="utf-8")


def test_every_kind_is_listed_with_its_keys():
    rows = (line.split("|") for line in PAGE.splitlines() if line.startswith("| `"))
    listed = {cells[1].strip("` "): set(cells[2].split("`")[1::2]) for cells in rows}
    assert listed == {kind: set(plan.model_fields) - {"kind"} for kind, plan in PLANS.items()}


def test_every_named_plan_is_listed_with_its_keys():
    for label, keys, about in (variant for variant in VARIANTS.values() if variant.limits):
        assert f"| {label} | {', '.join(f'`{key}`' for key in keys)} | {about} |" in PAGE
