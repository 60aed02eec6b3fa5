"""A study's plans as the rows of a table in which a user types. A row maps its filled columns to their text."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from lifeapp.data.reading.typed import typed_number, typed_numbers
from lifeapp.errors import InputError, KeyedError, joined, shortened
from lifeapp.model.plans.censoring import PLANS, BinomialRemovals, Progressive, ProgressiveRule, as_plan
from lifeapp.model.plans.schemes import PLACEMENTS, format_scheme, parse_scheme, placed_scheme
from lifeapp.model.plans.variants import LIMITS, OTHER, VARIANTS
from lifeapp.planning.settings import BEST, LONGEST_NAME, ChangeTimes, PlanEntry

Row = dict[str, str]

# Most columns are named after the plan's key that they hold.
HEADINGS = {
    "name": "Name",
    "kind": "Plan",
    "n": "n",
    "failures": "m",
    "group_size": "k",
    "scheme": "Scheme",
    "time": "Time T",
    "share": "Share censored",
    "min_failures": "Least failures",
    "run_until": "Run until",
    "stop_by": "Stop by",
    "removals_until": "No removals after",
    "change": "Change time",
}
KINDS = {kind: plan.label for kind, plan in PLANS.items()} | {kind: each.label for kind, each in VARIANTS.items()}
KINDS[OTHER] = "Progressive, with other limits"
_KIND_OF_LABEL = {label: kind for kind, label in KINDS.items()}
_OF_ANY_PLAN, _USUAL = ("name", "kind", "change"), ("n", "failures", "group_size", "scheme", "time")
_WHOLE = ("n", "failures", "group_size", "min_failures")
_BINOMIAL = re.compile(r"binomial\W*?\s*\(?\s*(?:p\s*=\s*)?(?P<chance>[^\s()]+)\s*\)?", re.IGNORECASE)


def _text(value: float) -> str:
    return f"{value:.15g}"


def _is_progressive(kind: str | None) -> bool:
    return kind == OTHER or kind in VARIANTS


def _own_columns(kind: str) -> tuple[str, ...]:
    if _is_progressive(kind):
        return "n", "failures", "group_size", "scheme", *(VARIANTS[kind].limits if kind in VARIANTS else LIMITS)
    return tuple(key for key in PLANS[kind].model_fields if key != "kind")


def _kind_of(row: Row) -> str | None:
    return _KIND_OF_LABEL.get(row.get("kind", ""))


def columns_for(rows: Sequence[Row], changes_stress: bool) -> list[str]:
    """The usual columns, and those that these rows fill or need."""
    needed = {"name", "kind", *_USUAL, *["change"] * changes_stress}
    for row in rows:
        kind = _kind_of(row)
        needed |= {*row, *(_own_columns(kind) if kind else ())}
    return [column for column in HEADINGS if column in needed]


def row_of(entry: PlanEntry) -> Row:
    plan, name, change = entry
    keys = plan.to_dict()
    row = {"name": name, "kind": KINDS[plan.variant if isinstance(plan, ProgressiveRule) else keys["kind"]]}
    if isinstance(plan, Progressive):
        keys |= {"n": plan.groups, "failures": plan.failures}
        row["scheme"] = format_scheme(plan.removals)
    elif isinstance(plan, BinomialRemovals):
        row["scheme"] = f"binomial {_text(plan.removal_chance)}"
    row |= {key: _text(value) for key, value in keys.items() if key in HEADINGS and key != "kind"}
    row["change"] = "; ".join(map(_text, change)) if isinstance(change, tuple) else change or ""
    return {column: text for column, text in row.items() if text}


def _sizes(row: Row) -> tuple[int, int]:
    n, failures = (int(_number(row, column)) for column in ("n", "failures"))
    return n, failures


def _placement_of(removals: Sequence[int]) -> str | None:
    sizes = len(removals) + sum(removals), len(removals)
    return next((each for each in ("last", *PLACEMENTS) if placed_scheme(*sizes, each) == tuple(removals)), None)


def settled(row: Row, before: Row) -> Row:
    """The row with the cells that follow from the one just edited."""
    row, scheme = dict(row), row.get("scheme", "")
    is_new_scheme = scheme != before.get("scheme", "")
    if scheme and is_new_scheme and not _is_progressive(_kind_of(row)):
        row["kind"] = KINDS["progressive"]
    kind = _kind_of(row)
    if kind and before.get("kind") and kind != _kind_of(before):
        row = {column: text for column, text in row.items() if column in (*_OF_ANY_PLAN, *_own_columns(kind))}
    if "scheme" not in row:
        return row
    with suppress(InputError):
        if scheme.lower() in PLACEMENTS:
            row["scheme"] = format_scheme(placed_scheme(*_sizes(row), scheme.lower()))
        elif is_new_scheme:
            removals = parse_scheme(scheme)
            row |= {"n": str(len(removals) + sum(removals)), "failures": str(len(removals))}
            row["scheme"] = format_scheme(removals)
        elif row != before and (placement := _placement_of(parse_scheme(scheme))):
            row["scheme"] = format_scheme(placed_scheme(*_sizes(row), placement))
    return row


def all_settled(rows: list[Row], before: Sequence[Row]) -> list[Row]:
    if len(rows) < len(before):
        # A deletion moves the rows, and edits none.
        return rows
    return [settled(row, before[at] if at < len(before) else {}) for at, row in enumerate(rows)]


def _number(row: Row, column: str) -> float:
    if column not in row:
        raise InputError(f"Fill in “{HEADINGS[column]}”.")
    try:
        return typed_number(row[column], whole=column in _WHOLE)
    except InputError as error:
        raise InputError(f"“{HEADINGS[column]}”: {error}") from None


def _scheme_keys(row: Row) -> dict[str, Any]:
    if not (scheme := row.get("scheme", "")):
        raise InputError("Fill in “Scheme”: the removals, as 1 2 0*7 5, or first, middle, last, even or binomial 0.2.")
    if drawn := _BINOMIAL.fullmatch(scheme):
        n, failures = _sizes(row)
        return {"n": n, "failures": failures, "removal_chance": typed_number(drawn["chance"])}
    if scheme.lower() in PLACEMENTS:
        return {"removals": placed_scheme(*_sizes(row), scheme.lower())}
    removals = parse_scheme(scheme)
    n, failures = len(removals) + sum(removals), len(removals)
    if any(column in row and _number(row, column) != size for column, size in (("n", n), ("failures", failures))):
        raise InputError(
            f"The scheme makes n = {n:,} and m = {failures:,}. Give those, or another scheme, such as first or even."
        )
    return {"removals": removals}


def _change_times(text: str) -> ChangeTimes:
    if text.lower() == BEST:
        return BEST
    with suppress(InputError):
        times = typed_numbers(text)
        if all(time > 0 for time in times):
            return times or None
    raise InputError(f"“{HEADINGS['change']}” should be a time above 0, or best, not '{shortened(text)}'.")


def _entry_of(row: Row) -> PlanEntry:
    kind = _kind_of(row)
    if kind is None:
        raise InputError("Choose its kind under “Plan”, or type a scheme.")
    own = _own_columns(kind)
    if unused := [f"“{HEADINGS[column]}”" for column in row if column not in (*_OF_ANY_PLAN, *own)]:
        raise InputError(
            f"A plan of the kind {KINDS[kind]} takes no {joined(unused)}. Clear it, or choose another kind."
        )
    if len(row.get("name", "")) > LONGEST_NAME:
        raise InputError(f"A name can have at most {LONGEST_NAME} characters.")
    keys: dict[str, Any] = {"kind": kind}
    if _is_progressive(kind):
        keys = {"kind": "progressive", **_scheme_keys(row)}
        needed = VARIANTS[kind].limits if kind in VARIANTS else ()
        own = tuple(column for column in ("group_size", *LIMITS) if column in row or column in needed)
    keys |= {column: _number(row, column) for column in own}
    return PlanEntry(as_plan(keys), row.get("name", ""), _change_times(row.get("change", "")))


def entries_of(rows: Sequence[Row]) -> list[PlanEntry]:
    """Empty rows are passed over."""
    entries = []
    for place, row in enumerate(rows, start=1):
        try:
            entries += [_entry_of(row)] if row else []
        except KeyedError as error:
            heading = HEADINGS.get(error.key, HEADINGS["scheme"])
            raise InputError(f"Row {place} of the plans, “{heading}”: {error.cause}") from None
        except InputError as error:
            raise InputError(f"Row {place} of the plans: {error}") from None
    if not entries:
        raise InputError("The study needs a plan. Add a row to the table, or fill it from a grid.")
    return entries


def edited(rows: Sequence[Row], changes: Mapping[str, Any]) -> list[Row]:
    """After the changes that Streamlit's editor reports, whose places are those of the rows that it started from."""
    changed = [row | changes["edited_rows"].get(at, {}) for at, row in enumerate(rows)]
    kept = [row for at, row in enumerate(changed) if at not in changes["deleted_rows"]]
    return [tidied(row) for row in (*kept, *changes["added_rows"])]


def tidied(cells: Mapping[str, Any]) -> Row:
    """From cells that may hold anything."""
    texts = {column: text.strip() for column, text in cells.items() if column in HEADINGS and isinstance(text, str)}
    return {column: text for column, text in texts.items() if text}
