"""A study's plans, as the rows that a user types."""

import pytest

from lifeapp.analysis.editing.plan_rows import all_settled, columns_for, edited, entries_of, row_of, settled
from lifeapp.errors import InputError
from lifeapp.model.plans.censoring import as_plan
from lifeapp.planning.settings import PlanEntry

PLANS = [
    {"kind": "complete", "n": 1200},
    {"kind": "type1", "n": 30, "time": 1234.567},
    {"kind": "type2", "n": 30, "failures": 10},
    {"kind": "hybrid2", "n": 25, "failures": 19, "time": 1e-7},
    {"kind": "random", "n": 30, "share": 0.25},
    {"kind": "progressive", "removals": "1 2 0 2 1 1 0 0 5 0", "group_size": 5},
    {"kind": "progressive", "removals": "5, 0*9", "min_failures": 4, "stop_by": 2.5},
    {"kind": "progressive", "removals": "5, 0*9", "run_until": 1, "removals_until": 0.5},
    {"kind": "progressive", "n": 30, "failures": 12, "removal_chance": 0.2},
]
TYPE2 = {"kind": "Type-II", "n": "30", "failures": "10"}


@pytest.mark.parametrize("change", [None, "best", (1.5, 200.0)])
def test_every_kind_of_plan_comes_back_from_its_row(change):
    entries = [PlanEntry(as_plan(plan), f"Plan {at}", change) for at, plan in enumerate(PLANS)]
    rows = list(map(row_of, entries))
    assert entries_of([{}, *rows]) == entries
    assert [settled(row, row) for row in rows] == rows
    assert set(columns_for(rows, False)) == {column for row in rows for column in row}


def test_a_typed_scheme_sets_the_kind_and_the_sizes():
    row = settled(TYPE2 | {"scheme": "1 2 0 2 1 1 0 0 5 0"}, TYPE2)
    assert row == {"kind": "Progressive", "n": "22", "failures": "10", "scheme": "1, 2, 0, 2, 1, 1, 0, 0, 5, 0"}
    assert settled(row | {"kind": "Type-I"}, row) == {"kind": "Type-I", "n": "22"}
    with pytest.raises(InputError, match="makes n = 22 and m = 10"):
        entries_of([settled(row | {"n": "30"}, row)])


def test_rows_are_edited_added_and_removed():
    start = [row_of(PlanEntry(as_plan(plan))) for plan in (PLANS[5], PLANS[0])]
    changes = {"edited_rows": {1: {"n": " 40 ", "name": None}}, "deleted_rows": [0], "added_rows": []}
    shown = edited(start, changes)
    assert all_settled(shown, start) == [{"kind": "Complete", "n": "40"}]
    added = all_settled(edited(start, changes | {"added_rows": [{"scheme": "3 0"}]}), shown)
    assert [entry.plan.groups for entry in entries_of(added)] == [40, 5]


def test_a_placed_scheme_follows_the_sizes():
    row = settled(TYPE2 | {"scheme": "First"}, TYPE2)
    assert row["scheme"] == "20, 0*9"
    assert settled(row | {"failures": "25"}, row)["scheme"] == "5, 0*24"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"n": "30"}, "Choose its kind"),
        (TYPE2 | {"time": "5"}, "takes no “Time T”"),
        (TYPE2 | {"n": "many"}, "“n”: 'many' is not"),
        (TYPE2 | {"failures": "40"}, "40 failures among only 30"),
        (TYPE2 | {"change": "-1"}, "a time above 0, or best"),
        ({"kind": "Type-I", "n": "30", "time": "-5"}, "“Time T”: give a number above 0"),
        (TYPE2 | {"kind": "Progressive", "scheme": "binomial 2"}, "“Scheme”: give at most 1"),
        ({"kind": "Progressive", "scheme": "1, a"}, "Entry 2 of the removal scheme"),
    ],
)
def test_a_fault_names_its_row(row, message):
    with pytest.raises(InputError, match=f"^Row 2 of the plans.*{message}"):
        entries_of([TYPE2, row])
