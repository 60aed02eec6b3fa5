"""Widgets that show a value of the analysis and return the user's.

The analysis is the one record. A widget follows it unless the user has just touched the widget, and keeps a value that
the analysis refused, so that nothing typed is lost.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import streamlit as st

from lifeapp.data.reading.typed import is_plain, typed_number, typed_numbers, written
from lifeapp.errors import InputError, shortened
from lifeapp.present.primitives.saved import saved
from lifeapp.ui.shell import unfinished
from lifeapp.ui.shell.session import current, is_only_a_look
from lifeapp.ui.widgets.show import FIELDS, editing, plain, say

T = TypeVar("T")


def widget_key(name: str) -> str:
    return f"{name}:{current().revision}"


def _starting_at(widget: Callable[..., Any], value: Any, choices: Sequence[Any] = ()) -> dict[str, Any]:
    """The value as the widget's own default.

    Streamlit tells the browser only once of a value set through the session. A busy browser that draws the widget from
    a later run would show the default instead, beside results for another value.
    """
    if widget == st.selectbox:
        return {"index": choices.index(value)}
    if widget in (st.segmented_control, st.pills, st.multiselect):
        return {"default": [each for each in value if each in choices] if isinstance(value, list) else value}
    return {} if widget == st.tabs else {"value": value}


def _is_among(given: Any, choices: Sequence[Any] = ()) -> bool:
    return isinstance(given, list) or given in choices


def _in_words(label: Any, given: Any) -> str:
    """'Distribution: Lognormal', to name a step of the history."""
    if isinstance(given, bool):
        given = "on" if given else "off"
    elif isinstance(given, list):
        given = ", ".join(map(str, given))
    return f"{label}: {given or 'none'}".replace("\\", "").replace("\u2060", "")


def control(widget: Callable[..., Any], label: Any, name: str, value: Any, *arguments: Any, **options: Any) -> Any:
    session, key, label = current(), widget_key(name), say(label)
    options |= {option: say(words) for option, words in options.items() if option in ("help", "placeholder")}
    page, shown = session.shown.get(key, (None, None))
    if key not in st.session_state:
        choices = arguments[0] if arguments else None
        st.session_state[key] = unfinished.resumed(session.view, name, value, choices)
    elif key not in session.touched and shown != value:
        st.session_state[key] = value
    elif page != session.page:
        # On another page the same key is a new widget, which would start blank.
        st.session_state[key] = st.session_state[key]
    session.shown[key] = session.page, value
    given = st.session_state[key]
    if key in session.touched:
        session.touched.remove(key)
        session.note_use(name, _in_words(label, given))
    if given != value and not is_only_a_look(name):
        session.differing[name] = value, given
    options |= _starting_at(
        widget, given if widget == st.text_input or _is_among(given, *arguments[:1]) else value, *arguments[:1]
    )
    return widget(label, *arguments, key=key, on_change=session.touched.add, args=(key,), **options)


def text(label: str, name: str, value: str, **options: Any) -> str:
    return str(control(st.text_input, label, name, value, **options))


def tidied_text(label: str, name: str, value: str, tidy: Callable[[str], str], **options: Any) -> str:
    """Text that has just been typed is rewritten in its field as it was understood. `tidy` may refuse it."""
    key = widget_key(name)
    if key in current().touched and key in st.session_state:
        typed = st.session_state[key]
        with suppress(InputError):
            understood = tidy(typed)
            if understood != typed:
                st.session_state[key] = understood
            if typed.strip() and understood.split() != typed.split():
                st.toast(plain(f"“{shortened(typed)}” was read as {shortened(understood)}."), duration="long")
    return text(label, name, value, **options)


def read_field(
    label: str, name: str, values: Sequence[float], several: bool, whole: bool = False, **options: Any
) -> tuple[float, ...]:
    """The field under every control for numbers. It is text, since a browser's number box drops commas unasked.

    With `refill`, a field that is emptied takes its value again.
    """
    shown, refill = written(values), options.pop("refill", False)

    def read(typed: str) -> tuple[float, ...]:
        if typed == shown or (refill and not typed.strip()):
            return tuple(values)
        if several or not typed.strip():
            return typed_numbers(typed, whole, in_percent="%" in label)
        return (typed_number(typed, whole, in_percent="%" in label),)

    def tidy(typed: str) -> str:
        if typed.strip() and is_plain(typed) and not whole:
            return typed
        return written(read(typed))

    typed = tidied_text(label, name, shown, tidy, **options)
    label_in_words = say(label).replace("\\", "")  # A label is Markdown, and a message is not.
    try:
        given = read(typed)
    except InputError as error:
        raise InputError(f"{label_in_words}: {error}") from None
    fields = current().drafts.setdefault(FIELDS, {})
    fields.pop(name, None)
    fields[name] = label_in_words, given
    return given


def number(label: str, name: str, value: float, **options: Any) -> float:
    """Text that is no number stays in the field, and its fault replaces the results."""
    with editing():
        (value,) = read_field(label, name, [value], several=False, refill=True, **options)
    return float(value)


def whole(label: str, name: str, value: int, **options: Any) -> int:
    return int(number(label, name, int(value), whole=True, **options))


def optional_number(label: str, name: str, value: float | None, **options: Any) -> float | None:
    """Raises InputError for text that is no number, as `numbers` does."""
    values = read_field(label, name, () if value is None else (value,), several=False, **options)
    return values[0] if values else None


def numbers(label: str, name: str, values: Sequence[float], **options: Any) -> tuple[float, ...]:
    """With `whole=True` they are counts, and 1,5 is two of them."""
    return read_field(label, name, values, several=True, **options)


def listed(values: Sequence[float]) -> str:
    return written(values)


def _choice(widget: Callable[..., Any], label: str, name: str, value: T, choices: Mapping[T, str], **options: Any) -> T:
    """The widget holds the labels, so that any value can stand behind one, None included."""
    choices = {each: say(shown) for each, shown in choices.items()}
    values = {shown: each for each, shown in choices.items()}
    shown = choices.get(value, next(iter(values)))
    return values.get(control(widget, label, name, shown, list(values), **options), values[shown])


def select(label: str, name: str, value: T, choices: Mapping[T, str], **options: Any) -> T:
    return _choice(st.selectbox, label, name, value, choices, **options)


def segments(label: str, name: str, value: T, choices: Mapping[T, str], **options: Any) -> T:
    return _choice(st.segmented_control, label, name, value, choices, required=True, **options)


def pills(label: str, name: str, chosen: Sequence[T], choices: Mapping[T, str], **options: Any) -> list[T]:
    shown = [choices[each] for each in chosen if each in choices]
    picked = control(st.pills, label, name, shown, list(choices.values()), selection_mode="multi", wrap=True, **options)
    return [each for each, words in choices.items() if words in picked]


def toggle(label: str, name: str, value: bool, **options: Any) -> bool:
    return bool(control(st.toggle, label, name, value, **options))


def slider(label: str, name: str, value: float, low: float, high: float, step: float, **options: Any) -> Any:
    inside, low, high = map(type(step), (min(max(value, low), high), low, high))
    return control(st.slider, label, name, inside, min_value=low, max_value=high, step=step, **options)


def remembered(name: str, usual: Any) -> Any:
    return saved(current().view, name, usual)


def viewed(kind: Callable[..., T], label: str, name: str, usual: Any, *arguments: Any, **options: Any) -> T:
    """A control that is not part of any result. Until it is changed, it follows `usual`."""
    kept = remembered(name, usual)
    value = kind(label, name, kept, *arguments, **options)
    as_json = list(value) if isinstance(value, tuple) else value
    if as_json != (list(kept) if isinstance(kept, tuple) else kept):
        current().view[name] = as_json
    return value


def addressed(label: str, name: str, choices: Mapping[str, str], **options: Any) -> str:
    """A menu whose choice stands in the address, as ?name=choice. A new address counts; then it follows the menu."""
    session, asked = current(), st.query_params.get(name)
    if asked in choices and asked != session.drafts.get(f"{name}.address"):
        session.view[name] = asked
    elif asked and asked not in choices:
        st.warning(f"The address names no {name} that lifeapp has. Choose one from the list.")
    chosen = session.drafts[f"{name}.address"] = viewed(select, label, name, next(iter(choices)), choices, **options)
    if chosen != asked:
        st.query_params[name] = chosen
    return chosen


def tabs(name: str, labels: Sequence[str]) -> tuple[str, Any]:
    """The open tab's label and container. Only that tab is computed."""

    def lazy(_: str, name: str, label: str) -> str:
        made.extend(control(st.tabs, labels, name, label if label in labels else labels[0]))
        return next((each for each, tab in zip(labels, made, strict=True) if tab.open), labels[0])

    made: list[Any] = []
    chosen = viewed(lazy, "", name, labels[0])
    return chosen, made[labels.index(chosen)]
