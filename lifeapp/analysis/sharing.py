"""Many analyses of the same rows, with one copy of those rows between them."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from lifeapp.analysis.source import Source
from lifeapp.spec import Spec

T = TypeVar("T")
Columns = dict[str, Any]


def with_columns(part: T, change: Callable[[Columns], Columns]) -> T:
    """A part of an analysis, with `change` applied to the columns of every source in it, always in the same order.

    The sources are new ones, without the arrays that the old ones had built.
    """
    changed: Any = part
    if isinstance(part, Source):
        if part.columns is not None:
            changed = part.unchecked(columns=change(part.columns))
    elif isinstance(part, Spec):
        fields = {name: getattr(part, name) for name in type(part).model_fields}
        inner = with_columns(fields, change)
        if inner is not fields:
            changed = part.unchecked(**inner)
    elif isinstance(part, dict):
        members = {key: with_columns(member, change) for key, member in part.items()}
        if any(members[key] is not part[key] for key in part):
            changed = members
    elif isinstance(part, tuple):
        items = tuple(with_columns(item, change) for item in part)
        if any(new is not old for new, old in zip(items, part, strict=True)):
            changed = items
    return changed


def columns_in(part: Spec) -> list[Columns]:
    """In the order of `with_columns`."""
    seen: list[Columns] = []

    def note(columns: Columns) -> Columns:
        seen.append(columns)
        return columns

    with_columns(part, note)
    return seen


def sharing_rows(part: T, known: Iterable[Columns]) -> T:
    """With each set of columns replaced by the equal one among those known, where there is one."""
    copies = list(known)
    return with_columns(part, lambda own: next((each for each in copies if each is own or each == own), own))
