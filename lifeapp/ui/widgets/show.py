"""Putting sentences, notes, tables and charts on a page."""

import mimetypes
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from html import escape
from typing import Any

import streamlit as st

from lifeapp.classical.checks.cautions import CAUTIONS
from lifeapp.errors import InputError, KeyedError, Note
from lifeapp.model.description import formulas
from lifeapp.model.model import Model
from lifeapp.present.output.latex import as_latex
from lifeapp.present.primitives import export
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.image import image
from lifeapp.present.primitives.numbers import sentence
from lifeapp.present.primitives.table import Table
from lifeapp.present.topics.data import provenance
from lifeapp.present.topics.vocabulary import vocabulary_of
from lifeapp.ui.shell.session import current
from lifeapp.wording import Worded, in_words

_PLOTLY = {"displaylogo": False, "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d"]]}
_GRAVE = frozenset({"no_maximum", "no_failures", "improper", "out_of_reach", "no_prediction", "impossible"})
# Short notes share a line, which leaves the picture in view.
_ONE_LINE = 130
# Among the session's drafts: each number field's label and values by its name, the last drawn last.
FIELDS = "number fields"
_KEY = re.compile(r"^(design|forecast|prediction|study)\.[a-z_.]+: ")
_JOINER = "\u2060"


def _is_clinical() -> bool:
    """Lessons and plans bring data of their own."""
    session = current()
    return session.shows_its_data and vocabulary_of(session.document).is_clinical


def say(text: str) -> str:
    """Text that was made from a template, in the reader's words. Any other stays as it is."""
    return in_words(text, _is_clinical()) if isinstance(text, Worded) else text


def plain(text: str) -> str:
    """Text that Markdown shows as it is. An invisible joiner breaks up what would become a link, emoji or arrow."""
    apart = re.sub(r"(:(?=\S)|www(?=\.)|@|[-<>~](?=[-=>]))", rf"\1{_JOINER}", " ".join(say(text).split()), flags=re.I)
    # No more is escaped than Markdown would act on: a screen reader is given a field's label with its backslashes.
    escaped = re.sub(r"([!#$&*:<>@\[\\\]_`|~])", r"\\\1", apart)
    return re.sub(r"^(\d*)([-+.)])", r"\1\\\2", escaped)


def lead(sentence: str) -> None:
    st.html(f'<p class="life-lead">{escape(say(sentence))}</p>')


def caption(text: str) -> None:
    if text:
        st.html(f'<p class="life-notes">{escape(say(text))}</p>')


def problem(message: str) -> None:
    st.error(plain(message), icon=":material/error:")


def worded(error: InputError) -> str:
    """The fault under the label of the field that holds its value, in place of a key of the document."""
    if not isinstance(error, KeyedError):
        return sentence(_KEY.sub("", str(error))) if _KEY.match(str(error)) else str(error)
    if error.given is None:
        is_clause = error.cause.startswith(("should", "too "))
        return sentence(f"{error.key.replace('_', ' ')}: {error.cause}" if is_clause else error.cause)
    fields = current().drafts.get(FIELDS, {})
    holding = [(name, label) for name, (label, values) in reversed(fields.items()) if error.given in values]
    named = [label for name, label in holding if name.endswith(error.key)] or [label for _, label in holding]
    return f"{named[0] if named else sentence(error.key.replace('_', ' '))}: {error.cause}"


@contextmanager
def guarded() -> Iterator[None]:
    """Bad input replaces the results inside with its message."""
    try:
        yield
    except InputError as error:
        problem(worded(error))


@contextmanager
def editing() -> Iterator[None]:
    """Around controls. If the analysis refuses their values, no result is shown until they are mended."""
    try:
        yield
    except InputError as error:
        session = current()
        session.problem = session.problem or worded(error)


def notes(given: Iterable[Note]) -> None:
    """The notes on a whole result. Those on one quantity go on its cell."""
    distinct = list(dict.fromkeys(given))
    for note in grave(distinct):
        problem(note.message)
    if cautions := [plain(note.message) for note in distinct if note.code in CAUTIONS]:
        st.warning("\n\n".join(cautions), icon=":material/warning:")
    if remarks := [plain(note.message) for note in distinct if note.code not in (*_GRAVE, *CAUTIONS)]:
        st.info((" " if sum(map(len, remarks)) < _ONE_LINE else "\n\n").join(remarks), icon=":material/info:")


def grave(given: Iterable[Note]) -> list[Note]:
    return [note for note in given if note.code in _GRAVE]


def general(given: Iterable[Note]) -> list[Note]:
    return [note for note in given if note.about is None]


def download(label: str, title: str, extension: str, content: Any, **options: Any) -> None:
    """`content` is a function, called only when the button is pressed."""
    name = f"{export.file_stem(title) or 'lifeapp'}.{extension}"
    mime = mimetypes.guess_type(name)[0] or "text/plain"
    options = {"type": "tertiary", "icon": ":material/download:", "key": f"download.{name}.{label}"} | options
    st.download_button(label, content, name, mime, on_click="ignore", **options)


def heading(title: str) -> None:
    st.html(f'<h2 class="life-heading">{escape(title)}</h2>')


def _heading_with_downloads(title: str) -> Any:
    """Returns the menu of downloads beside it."""
    with st.container(horizontal=True, vertical_alignment="center", gap="small", wrap=False):
        heading(title)
        return st.popover("Download", type="tertiary", icon=":material/download:")


def table(shown: Table | None, place: str = "") -> None:
    """Two tables of one title on a page need each a `place`."""
    if shown is None:
        return
    shown = shown.in_words(_is_clinical())
    with st.container(gap=None):
        with _heading_with_downloads(shown.title):
            download("CSV", shown.title, "csv", partial(export.as_csv, shown), key=f"table.{place}{shown.title}")
            download("LaTeX", shown.title, "tex", partial(as_latex, shown), key=f"latex.{place}{shown.title}")
        st.html(export.as_html(shown))


def chart(drawn: Chart | None, large: bool = False, is_of_its_data: bool = True) -> None:
    """A download names the data and the model in use, if the chart is of those."""
    if drawn is None:
        return
    drawn = drawn.in_words(_is_clinical())
    with st.container(gap=None):
        with _heading_with_downloads(drawn.title):
            session = current()
            name, about = drawn.title, ""
            if session.shows_its_data and is_of_its_data:
                name, about = f"{session.source.title} {drawn.title}", provenance(session.result)
            download("PNG", name, "png", partial(image, drawn, "png", about), key=f"png.{drawn.title}")
            download("SVG", name, "svg", partial(image, drawn, "svg", about), key=f"svg.{drawn.title}")
            download("CSV", name, "csv", drawn.csv, key=f"csv.{drawn.title}")
        _plot(drawn, "chart", large)


def preview(drawn: Chart | None) -> None:
    """A chart that follows some controls. Its downloads are with the same chart elsewhere."""
    if drawn is None:
        return
    drawn = drawn.in_words(_is_clinical())
    with st.container(gap=None):
        heading(drawn.title)
        _plot(drawn, "preview")


def _plot(drawn: Chart, place: str, large: bool = False) -> None:
    figure = drawn.figure(font_size=17 if large else 13)
    st.plotly_chart(figure, config=_PLOTLY, key=f"{place}.{drawn.title}", height=drawn.height, alt=drawn.title)
    caption(drawn.caption)


def charts(*drawn: Chart | None, large: bool = False) -> None:
    """Side by side, where there is room."""
    present = [each for each in drawn if each]
    for column, each in zip(st.columns(len(present), gap="medium") if present else (), present, strict=True):
        with column:
            chart(each, large)


def formula(model: Model) -> None:
    for latex in formulas(model):
        st.latex(latex)
