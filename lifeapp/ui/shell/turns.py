"""Users' pages take turns, and long work gives way to them.

All sessions are threads of one interpreter. Pages that are drawn at once lose time in passing its lock to and fro, so
they queue. MCMC or a bootstrap would slow every page beside it. Such work reports its progress between steps, and
there it waits until those pages are done.
"""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

# Most pages are done within a turn. One that is not goes on beside the next, so that it holds no one up.
_TURN_SECONDS = 0.25
# A page that has taken longer is long work itself, even if it reports no progress.
_QUICK_SECONDS = 2.0
# On a server that is never idle, long work still takes a step this often.
_LONGEST_WAIT = 0.5

_started: dict[int, float] = {}
_waiting: deque[int] = deque()
_changed = threading.Condition()


@contextmanager
def drawing_a_page() -> Iterator[None]:
    _wait_for_turn()
    try:
        yield
    finally:
        _step_aside()


def _wait_for_turn() -> None:
    page = threading.get_ident()
    with _changed:
        _waiting.append(page)
        _changed.wait_for(lambda: _waiting[0] == page)
        while _started and (rest := max(_started.values()) + _TURN_SECONDS - time.monotonic()) > 0:
            _changed.wait(rest)
        _started[_waiting.popleft()] = time.monotonic()
        _changed.notify_all()


def _step_aside() -> None:
    with _changed:
        _started.pop(threading.get_ident(), None)
        _changed.notify_all()


def _is_clear() -> bool:
    return not _waiting and all(time.monotonic() - since > _QUICK_SECONDS for since in _started.values())


def give_way() -> None:
    """For the thread that does long work."""
    _step_aside()
    with _changed:
        _changed.wait_for(_is_clear, _LONGEST_WAIT)
