"""Lessons for a class, or for oneself. Each fits a projector's 720 lines, and its address holds its settings."""

from dataclasses import replace

import streamlit as st

from lifeapp.present.learn.lessons import LESSONS
from lifeapp.present.learn.lessons.lesson import Picture
from lifeapp.ui.editors.lesson_controls import LessonControls, new_address
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

_SECONDS_A_FRAME = 0.4
_CHART_HEIGHT, _FORMULA_HEIGHT = 330, 45
_PAGES = {name: f"pages/analyse/{name}.py" for name in ("fit", "bayes", "reliability")} | {
    "study": "pages/plan/study.py"
}

session, asked = current(), new_address()
titles = {name: f"{number}. {lesson.title}" for number, (name, lesson) in enumerate(LESSONS.items(), start=1)}
with session.beside_title:
    name = controls.addressed("Lesson", "lesson", titles, label_visibility="collapsed", width=280)
    words = "The same data, model and settings on the full pages. Undo there brings your own analysis back."
    is_opened = st.button("Open in the dashboard", icon=":material/open_in_new:", help=words)
lesson = LESSONS[name]
show.lead(lesson.idea)


def draw(picture: Picture) -> None:
    charts = [
        replace(chart, height=_CHART_HEIGHT - _FORMULA_HEIGHT * bool(picture.formula)) for chart in picture.charts
    ]
    left, right = st.columns([2, 3]) if picture.table else (st.container(), None)
    with left:
        show.charts(*charts, large=True)
    if right:
        with right:
            show.table(picture.table)
    if picture.formula:
        st.latex(picture.formula)
    show.lead(picture.sentence)


def teach() -> None:
    panel = LessonControls(name, lesson, asked)
    with st.container(gap="xsmall", key="lesson"):
        beside, main = st.columns([1, 4], gap="medium")
        with beside:
            values, lives = panel.draw()
        if is_opened:
            session.open(lesson.analysis(values, lives), f"Open the lesson “{lesson.title}”")
            st.switch_page(_PAGES[lesson.page])
        picture = lesson.draw(values, lives)
        with beside:
            panel.offer(picture.jump)
        with main, st.container(gap="xsmall"):
            draw(picture)
        question, switch = st.columns([7, 1], vertical_alignment="center")
        with switch:
            is_revealed = controls.viewed(controls.toggle, "Answer", f"lesson.{name}.answer", False)
        answer = f"\n\n{show.plain(lesson.answer(values, lives))}" if is_revealed else ""
        question.info(f"**Try this.** {lesson.question}{answer}")
    panel.finish()


if session.drafts.get("playing") == name:
    st.fragment(teach, run_every=_SECONDS_A_FRAME)()
else:
    teach()
