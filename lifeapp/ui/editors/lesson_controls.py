"""A lesson's controls, and the address that holds their values: /lessons?lesson=losses&data=bearings&c=0.1."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import streamlit as st

from lifeapp.errors import InputError, shortened
from lifeapp.present.learn.lessons.lesson import Choice, Jump, Lesson, Slider
from lifeapp.present.learn.lessons.lives import Lives, bearings, has_own_data, own_lives
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

_FRAMES = 33
# Among the session's drafts: the address as the page last wrote it.
_WRITTEN = "lesson.settings"


def new_address() -> dict[str, str] | None:
    """The settings in an address that the user has just come by; None where it only follows the controls."""
    session, given = current(), st.query_params.to_dict()
    is_new = "lesson" in given and given != session.drafts.get(_WRITTEN) and not session.touched
    return given if is_new else None


def _read(control: Slider | Choice, text: str) -> Any:
    """None for what the control cannot take."""
    if isinstance(control, Choice):
        return text if text in control.choices else None
    with suppress(ValueError):
        if math.isfinite(float(text)):
            return control.nearest(float(text))
    return None


class LessonControls:
    """The values live in the session's view. The choice of data goes on to the next lesson.

    Each choice has its own values, since the sliders' ranges follow the data.
    """

    def __init__(self, name: str, lesson: Lesson, asked: Mapping[str, str] | None) -> None:
        self._name, self._lesson, self._asked = name, lesson, asked
        self._prefix, self._address = f"lesson.{name}", {"lesson": name}
        self._sliders: dict[str, Slider] = {}
        self._is_playing = current().drafts.get("playing") == name

    def draw(self) -> tuple[dict[str, Any], Lives | None]:
        lives, values = self._data(), dict[str, Any]()
        for control in self._lesson.controls(values, lives):
            values[control.name] = self._control(control, self._prefix)
        return values, lives

    def _data(self) -> Lives | None:
        if self._lesson.data == "none":
            return None
        session, why_not = current(), None
        offered: dict[str, Lives | None] = {"simulated": None} if self._lesson.simulated else {}
        offered["bearings"] = bearings()
        labels = {key: lives.title if lives else "Simulated" for key, lives in offered.items()}
        try:
            if has_own_data(session.result):
                offered["own"] = own = own_lives(session.result, complete=self._lesson.data == "complete")
                labels["own"] = f"Yours: {shortened(own.title, 40)}"
        except InputError as error:
            why_not = show.plain(f"Your own data are not offered. {error}")
        words = why_not or "Data of your own, once entered on the Data page, are offered here too."
        key = self._control(Choice("data", "Data", labels), "lesson", help=words)
        if key != next(iter(offered)):
            self._prefix += f".{key}"
        return offered[key]

    def _control(self, control: Slider | Choice, prefix: str, **options: Any) -> Any:
        key = f"{prefix}.{control.name}"
        if self._asked is not None:
            self._take_from_address(control, key, self._asked.get(control.name))
        if isinstance(control, Choice):
            value = controls.viewed(controls.select, control.label, key, control.value, control.choices, **options)
        else:
            self._sliders[key], reach = control, (control.low, control.high, control.step)
            value = controls.viewed(controls.slider, control.label, key, control.value, *reach, format="%g")
            if control.played:
                self._play(key, control)
        if value != control.value:
            self._address[control.name] = value if isinstance(value, str) else f"{value:.10g}"
        return value

    def _take_from_address(self, control: Slider | Choice, key: str, text: str | None) -> None:
        value = None if text is None else _read(control, text)
        current().view.pop(key, None)
        if value is not None:
            current().view[key] = value
        elif text == "own":
            st.toast("The address is for its sender's own data, which it does not hold.", duration="long")
        elif text is not None:
            st.toast(show.plain(f"“{control.label}” cannot be “{shortened(text)}”, as the address has it."))

    def _play(self, key: str, slider: Slider) -> None:
        session, is_playing = current(), self._is_playing
        if st.button("Stop" if is_playing else "Play", icon=f":material/{'stop' if is_playing else 'play_arrow'}:"):
            session.drafts["playing"] = None if is_playing else self._name
            session.view |= {} if is_playing else {key: slider.low}
            st.rerun()

    def offer(self, jump: Jump | None) -> None:
        if jump:
            sliders = {key: each for key, each in self._sliders.items() if each.name in jump.values}
            moved = {key: each.nearest(jump.values[each.name]) for key, each in sliders.items()}
            st.button(jump.label, on_click=current().view.update, args=(moved,))

    def finish(self) -> None:
        """Moves a slider that is being played, or else writes the address."""
        session = current()
        if not self._is_playing:
            if self._address != st.query_params.to_dict():
                st.query_params.from_dict(self._address)
            session.drafts[_WRITTEN] = self._address
            return
        for key, slider in ((key, each) for key, each in self._sliders.items() if each.played):
            stride = max(slider.step, (slider.high - slider.low) / _FRAMES)
            session.view[key] = slider.nearest(controls.remembered(key, slider.value) + stride)
            if session.view[key] == slider.high:
                session.drafts["playing"] = None
                st.rerun()
