"""A study is found again by its owner, and costs nothing without one."""

import time

import pytest

from lifeapp.planning.study.presets import STUDY_PRESETS
from lifeapp.ui.shell import reload, studies
from lifeapp.ui.shell.session import Session
from tests.ui.app import App


@pytest.fixture
def tab(monkeypatch):
    """A tab with a long study under way. Setting `is_open` to False closes it."""
    app = App("study").set("study.replicates", 300_000)
    app.is_open = True
    monkeypatch.setattr(studies, "_is_open", lambda _: app.is_open)
    yield app.click("Run the study")
    app.session.study.discard()


def test_progress_and_cancel_outlast_a_change_of_level(tab):
    job = tab.set("level", "90%").session.study
    assert tab.test.get("progress") and "other settings" in tab.test.info[0].value
    assert tab.click("Return to its settings").session.analysis.level == 0.95
    assert tab.widget("Run the study").disabled
    tab.set("study.replicates", -1).click("Cancel")
    assert not job.running


def test_only_its_ticket_finds_a_study_after_a_reload(tab):
    reload.reopen(again := Session(), reload.packed_slots(tab.session))
    assert again.study is tab.session.study
    assert studies.claim("") is None


def test_a_study_without_an_owner_pauses_and_in_the_end_is_dropped(tab, monkeypatch):
    job = tab.session.study

    def wait_for_more_than(share):
        deadline = time.monotonic() + 120
        while job.progress.share <= share:
            assert job.running and time.monotonic() < deadline
            time.sleep(0.05)

    wait_for_more_than(0)
    tab.is_open = False
    time.sleep(0.5)
    paused_at = job.progress.share
    time.sleep(1)
    studies.forget_abandoned()
    assert job.running and job.progress.share == paused_at
    tab.is_open = True
    wait_for_more_than(paused_at)

    tab.is_open = False
    monkeypatch.setattr(studies, "KEPT_SECONDS", -1)
    studies.forget_abandoned()
    assert not job.running and studies.claim(job.ticket) is None


def test_every_preset_opens_ready_to_run():
    app = App("study")
    for name in STUDY_PRESETS:
        assert not app.set("study.preset", name).errors
