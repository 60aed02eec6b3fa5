"""One user's analysis, its history, and the results remembered for it. Nothing here is shared between users."""

import hashlib
from contextlib import suppress
from copy import deepcopy
from typing import Any

import streamlit as st

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import BOOKKEEPING, STAND_IN, has_stand_in, of_sample, rounded, with_some_data
from lifeapp.analysis.editing.kept import Kept, is_its_own
from lifeapp.analysis.editing.new_data import own_settings, relabelled, view_preferences, with_rows, with_settings_of
from lifeapp.analysis.memo import Memo
from lifeapp.analysis.result import Result
from lifeapp.analysis.source import Source
from lifeapp.data.reading.options import ReadOptions
from lifeapp.errors import InputError
from lifeapp.ui.shell import unfinished
from lifeapp.ui.shell.entries import READ_AGAIN, Entries
from lifeapp.ui.shell.history import History, Step, name_of_change
from lifeapp.ui.shell.studies import OwnedStudy
from lifeapp.ui.widgets.progress import Watch

FIRST_SAMPLE = "ball_bearings"
# The first words of the controls that teach, and the last words of those that only choose what to look at.
_TEACHING, _LOOKING = ("lesson", "example"), ("tab", "part")
_WAYS_TO_DATA = ("data.way", "second.way")


def is_only_a_look(name: str) -> bool:
    """Whether using the control of this name is no work of the user's."""
    return name.partition(".")[0] in _TEACHING or name.rpartition(".")[2] in _LOOKING or name in _WAYS_TO_DATA


class Session:
    """`view` holds the controls that change no result, `entries` the data that were uploaded, pasted or typed, and
    `drafts` whatever else a page keeps between runs. The `kept` analyses stand apart from the one in hand, and so
    outlast it. Pages only change these and the analysis: the frame then calls `record`, which makes the change a step
    of the `history`.

    `problem` is the fault in a control whose value the analysis could not take: while it lasts, no result is shown.
    `question` is what a page must be told before it can take its controls' values, although none is at fault.
    """

    def __init__(self) -> None:
        first = of_sample(FIRST_SAMPLE)
        self.analysis = self.settled = first.unchecked(view=first.view | {STAND_IN: True})
        self.view: dict[str, Any] = {}
        self.kept: Kept = {}
        self.drafts: dict[str, Any] = {}
        self.memo = Memo()
        self.entries = Entries()
        self.history = History([Step("", self.document, Entries())])
        self.study: OwnedStudy | None = None
        self.problem: str | None = None
        self.question: str | None = None
        self.cancelled: str | None = None
        # Part of every widget's key, so that opening an analysis starts every control afresh.
        self.revision = 0
        # The same for the widgets that hold entries, which only Undo and Redo take back.
        self.entries_revision = 0
        self.touched: set[str] = set()
        self.page = ""
        # The row of Undo and Keep, in the run that is being drawn.
        self.beside_title: Any = None
        # Whether the page being drawn is about the data in use, and not a lesson or a test to come.
        self.shows_its_data = False
        # The page on which each widget was last drawn, and the value that it was given.
        self.shown: dict[str, tuple[str, Any]] = {}
        # The controls drawn so far whose value is not the analysis's: both values, by name.
        self.differing: dict[str, tuple[Any, Any]] = {}
        self.watch = Watch(self)
        self._result: Result | None = None
        self._was_given_analysis = False
        # What the user has done since the last step, and whether any other change is only of a page's own making.
        self._act: str | None = None
        self._is_looking = False

    @property
    def source(self) -> Source:
        assert self.analysis.data is not None
        return self.analysis.data

    @property
    def is_new(self) -> bool:
        """Whether the first sample is still in use as it came, nothing is kept, and no other data have been tried."""
        is_first = self.source.sample == FIRST_SAMPLE and has_stand_in(self.analysis)
        is_untouched = not (self.kept or self.analysis.plan or self.entries.waiting or self._was_given_analysis)
        return is_first and is_untouched

    @property
    def reading_options(self) -> dict[str, Any] | None:
        """What the user told the reader, if the data in use are those of the uploaded file."""
        file = self.entries.files.get("data")
        if file is None or not self.source.columns or file.read_as != self.source.unfiltered.digest:
            return None
        digest, told = self.entries.told.get("data.upload", ("", {}))
        return ReadOptions.parse(told).to_dict() if digest == hashlib.sha256(file.content).hexdigest() else {}

    @property
    def document(self) -> Analysis:
        """The analysis with every control and the kept analyses in it, to be saved."""
        return self.analysis.unchecked(view=self.analysis.view | self.view, kept=self.kept or None)

    @property
    def result(self) -> Result:
        if self.problem:
            raise InputError(self.problem)
        if self._result is None or self._result.analysis is not self.analysis:
            self._result = Result(self.analysis, self.memo, self.watch)
        return self._result

    def fitted_values(self, digits: int = 2) -> dict[str, float]:
        """Round estimates to start other controls from; empty where there is no fit."""
        with suppress(InputError):
            # A spline's coefficients nearly cancel, so round ones would give another curve.
            digits = max(digits, 6) if self.result.model.family.can_fall else digits
            return {name: rounded(value, digits) for name, value in self.result.fit.params.items() if value}
        return {}

    def planning_values(self, digits: int = 2) -> dict[str, float]:
        """The same for a test to come, which owes nothing to a sample that the user never chose."""
        return {} if self.source.sample and has_stand_in(self.analysis) else self.fitted_values(digits)

    # Changing the analysis

    def edit(self, **changes: Any) -> None:
        """For a control's value, as the script passes it."""
        if any(getattr(self.analysis, key) != value for key, value in changes.items()):
            self.analysis = self.analysis.replace(**changes)

    def change_to(self, analysis: Analysis) -> None:
        """For a change that other controls must follow. Call it from a callback, or rerun after it."""
        for place in (unfinished.SIDEBAR, self.page):
            unfinished.keep(self.view, place, {})
        self._restart_controls(analysis)

    def _restart_controls(self, analysis: Analysis) -> None:
        self.analysis = analysis.unchecked(kept=None) if analysis.kept else analysis
        self.problem, self._is_looking = None, False
        self.revision += 1
        self.shown.clear()
        self.differing.clear()

    def open(self, analysis: Analysis, step: str | None = None) -> None:
        """Another analysis altogether, as one more step. Without a name, the step is called after what it changes.

        The kept analyses stay, unless it brings its own.
        """
        # The run that made the last change may have been cut short.
        self._record(self.history.present.entries)
        self._act, self._was_given_analysis = step, True
        if analysis.data is not self.source:
            self.entries.waiting.clear()
        self.kept = analysis.kept or self.kept
        self._take(analysis)

    def reopen(self, analysis: Analysis) -> None:
        """After a reload, which is no step, and leaves a newcomer at the front door."""
        self.kept = analysis.kept or {}
        self._take(analysis)
        self._is_looking = True

    def change_kept(self, kept: Kept, step: str) -> None:
        self.record()
        self.kept, self._act = kept, step

    def reopen_kept(self, name: str) -> None:
        """It stays kept, and the comparison stays as it was set."""
        analysis = self.kept[name]
        own = {key: value for key, value in analysis.view.items() if is_its_own(key)}
        others = {key: value for key, value in self.view.items() if not is_its_own(key)}
        self.open(analysis.unchecked(view=own | others), f"Reopen {name}")

    def _take(self, analysis: Analysis) -> None:
        self.view = {key: value for key, value in analysis.view.items() if key not in BOOKKEEPING}
        books = {key: value for key, value in analysis.view.items() if key in BOOKKEEPING}
        self._restart_controls(with_some_data(analysis.unchecked(view=books)))
        self.settled, self.cancelled = self.analysis, None

    def start_on(self, source: Source) -> None:
        """New rows start clean. The rows in use under another name or unit keep everything."""
        if renamed := relabelled(self.source, source):
            if renamed.unit != self.source.unit:
                self._act = f"Unit of time: {renamed.unit or 'none'}"
            self.analysis = self.analysis.replace(data=renamed)
        else:
            self.open(with_rows(self.document, source))

    @property
    def offered(self) -> Analysis | None:
        """The analysis whose settings these data left behind, until the user has set something for them."""
        rows, title, earlier = self.source.columns, self.source.title, self.history.steps[: self.history.at + 1]
        if rows is None:
            return None
        for step in reversed(earlier):
            source = step.document.data
            assert source is not None
            if source.columns is rows or source.columns == rows:
                # The steps share this copy, so the next comparison is by identity.
                rows = source.columns
                continue
            if own_settings(step.document):
                return None if own_settings(self.analysis) else step.document
            if source.title != title:
                break
            # An earlier reading of the same file, so look at what came before it.
            rows = source.columns
        return None

    def take_offered_settings(self) -> None:
        if offered := self.offered:
            self._take(with_settings_of(self.document, offered))
            self._act = "Use those settings"

    def forget_view(self, prefix: str = "") -> None:
        """For controls whose data have changed under them."""
        kept = view_preferences(self.view)
        self.view = {key: value for key, value in self.view.items() if key in kept or not key.startswith(prefix)}

    def keep_unfinished(self, place: str, is_finished: bool, fault: str | None) -> None:
        """Once the controls of the sidebar, or of the page, are drawn."""
        unfinished.keep(self.view, place, {} if is_finished else self.differing, fault)
        self.differing = {}

    # The history

    def arrive_at(self, page: str) -> None:
        """What a page adds to the analysis on being opened is no step."""
        if page != self.page:
            self.record()
            self.page, self._is_looking = page, True
        self.problem, self.question, self.differing = None, None, {}

    def note_use(self, name: str, words: str) -> None:
        """The control that the user has just used gives its words to the step."""
        if is_only_a_look(name):
            self._is_looking = self._is_looking or self.document == self.history.present.document
        else:
            self._act = words

    def record(self) -> None:
        self._record(self.entries)

    def _record(self, entries: Entries) -> None:
        present = self.history.present
        document = self.document.unchecked(view=deepcopy(self.analysis.view | self.view))
        name = self._act
        if name is None and not self._is_looking:
            name = entries.change_from(present.entries)
            if name != READ_AGAIN:
                name = name_of_change(present.document, document) or name
        if name and (document, entries) != (present.document, present.entries):
            self.history.add(name, document, entries)
        else:
            self.history.amend(document, entries)
        self._act, self._is_looking = None, False

    def undo(self) -> None:
        self.record()
        self._go_to(self.history.at - 1)

    def redo(self) -> None:
        self.record()
        self._go_to(self.history.at + 1)

    def _go_to(self, at: int) -> None:
        if not 0 <= at < len(self.history.steps):
            return
        self.history.at, step = at, self.history.steps[at]
        taught = {key: value for key, value in self.view.items() if key.partition(".")[0] in _TEACHING}
        if (step.document.kept or {}) != self.kept:
            self.kept = step.document.kept or {}
        # The source in use has its arrays built already.
        source = self.source if step.document.data == self.source else step.document.data
        self._take(step.document.unchecked(data=source, view=deepcopy(step.document.view) | taught))
        if self.entries != step.entries:
            self.entries = step.entries.model_copy(deep=True)
            self.entries_revision += 1
        self._is_looking = True


def current() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = Session()
    session: Session = st.session_state["session"]
    return session
