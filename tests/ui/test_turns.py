"""Long work waits for other users' pages, but not for ever."""

import threading

from lifeapp.ui.shell import turns


def long_work():
    """Returns the event that is set after its next step."""
    stepped = threading.Event()

    def work():
        with turns.drawing_a_page():
            turns.give_way()
            stepped.set()

    threading.Thread(target=work, daemon=True).start()
    return stepped


def test_long_work_waits_until_a_page_is_drawn(monkeypatch):
    monkeypatch.setattr(turns, "_LONGEST_WAIT", 600)
    monkeypatch.setattr(turns, "_QUICK_SECONDS", 600)
    monkeypatch.setattr(turns, "_TURN_SECONDS", 0)
    with turns.drawing_a_page():
        first, second = long_work(), long_work()
        assert not first.wait(0.1) and not second.is_set()
    assert first.wait(60) and second.wait(60)


def test_a_page_that_never_ends_does_not_stop_it(monkeypatch):
    monkeypatch.setattr(turns, "_LONGEST_WAIT", 0.01)
    monkeypatch.setattr(turns, "_QUICK_SECONDS", 600)
    monkeypatch.setattr(turns, "_TURN_SECONDS", 0)
    with turns.drawing_a_page():
        assert long_work().wait(60)


def test_a_page_waits_for_the_one_before_it_for_one_turn(monkeypatch):
    def next_page():
        drawn = threading.Event()
        threading.Thread(target=turns.drawing_a_page()(drawn.set), daemon=True).start()
        return drawn

    monkeypatch.setattr(turns, "_TURN_SECONDS", 600)
    with turns.drawing_a_page():
        drawn = next_page()
        assert not drawn.wait(0.1)
    assert drawn.wait(60)
    monkeypatch.setattr(turns, "_TURN_SECONDS", 0.01)
    with turns.drawing_a_page():
        assert next_page().wait(60)
