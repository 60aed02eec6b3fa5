"""Whose a study is: it works only while a tab that owns it is open, and a reloaded tab finds it again."""

import secrets
import time

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.result import study_of
from lifeapp.planning.study.background import BackgroundStudy

# Long enough for a lost connection or a closed lid. A paused study costs only its memory.
KEPT_SECONDS = 30 * 60

_kept: dict[str, "OwnedStudy"] = {}


def _is_open(tab: str) -> bool:
    return not runtime.exists() or runtime.get_instance().is_active_session(tab)


class _Owners:
    def __init__(self) -> None:
        self._tabs: tuple[str, ...] = ()
        self.last_present = time.monotonic()
        self.join()

    def join(self) -> None:
        if context := get_script_run_ctx():
            self._tabs += (context.session_id,)

    def present(self) -> bool:
        if is_present := any(map(_is_open, self._tabs)):
            self.last_present = time.monotonic()
        return is_present


class OwnedStudy(BackgroundStudy):
    """The study of `analysis`. Its `ticket` cannot be guessed, and only its own tab is told it."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.owners, self.ticket = analysis, _Owners(), secrets.token_urlsafe()
        super().__init__(study_of(analysis), self.owners.present)
        _kept[self.ticket] = self

    def discard(self) -> None:
        self.cancel()
        _kept.pop(self.ticket, None)


def claim(ticket: str) -> OwnedStudy | None:
    if study := _kept.get(ticket):
        study.owners.join()
    return study


def forget_abandoned() -> None:
    for study in list(_kept.values()):
        if not study.owners.present() and time.monotonic() - study.owners.last_present > KEPT_SECONDS:
            study.discard()
