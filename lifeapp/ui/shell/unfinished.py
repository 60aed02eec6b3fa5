"""Controls whose values the analysis has not taken: a half-filled plan, or a choice made while a fault showed.

They wait in the `view`, and so outlast a change of page, a reload and saving.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from lifeapp.errors import InputError
from lifeapp.spec import Spec

UNFINISHED = "unfinished"
SIDEBAR = "sidebar"
_Value = bool | str | list[str]


class Unfinished(Spec):
    """In the sidebar or on one page. `controls` has the analysis's value and the user's, by the control's name."""

    fault: str | None = None
    controls: dict[str, tuple[_Value, _Value]]


def by_place(view: dict[str, Any]) -> dict[str, Unfinished]:
    stored = view.get(UNFINISHED)
    if isinstance(stored, dict):
        with suppress(InputError):
            return {place: Unfinished.parse(each) for place, each in stored.items()}
    return {}


def keep(view: dict[str, Any], place: str, controls: dict[str, tuple[Any, Any]], fault: str | None = None) -> None:
    """Replaces what waited in that place."""
    places = by_place(view)
    places.pop(place, None)
    plain = {name: pair for name, pair in controls.items() if all(map(_is_plain, pair))}
    if plain:
        places[place] = Unfinished(fault=fault, controls=plain)
    view.pop(UNFINISHED, None)
    if places:
        view[UNFINISHED] = {name: each.to_dict() for name, each in places.items()}


def _is_plain(value: Any) -> bool:
    return all(isinstance(each, str) for each in value) if isinstance(value, list) else isinstance(value, bool | str)


def resumed(view: dict[str, Any], name: str, value: Any, choices: Sequence[Any] | None = None) -> Any:
    """What a new control starts at: the user's value while the analysis still has the one that it was to replace."""
    for place in by_place(view).values():
        was, typed = place.controls.get(name, (None, None))
        chosen = typed if isinstance(typed, list) else [typed]
        is_offered = choices is None or all(each in choices for each in chosen)
        if was == value and type(typed) is type(value) and is_offered:
            return typed
    return value
