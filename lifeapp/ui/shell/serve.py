"""Starts Streamlit for the `lifeapp` command, and passes its arguments on.

It tunes a few of Streamlit's internals. If a release moves one, the dashboard starts without that tuning.
"""

import asyncio
import gc
import socket
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from streamlit.web.cli import main
from uvicorn import Server

# Under a frame of the screen, so that no one sees the wait.
_GATHERING_SECONDS = 0.01
# New objects between collections. Python's 700 suit short programs: a page makes tens of thousands.
_COLLECT_AFTER = 50_000


def _load_ahead() -> None:
    """Loads what the first page needs while the browser opens. Modules are never garbage, so they are frozen."""
    gc.disable()
    try:
        # Only the module that app.py starts from: it then waits on that one lock, and meets nothing half imported.
        import lifeapp.ui.shell.frame  # noqa: F401
    finally:
        gc.freeze()
        gc.set_threshold(_COLLECT_AFTER)
        gc.enable()


def _send_without_delay() -> None:
    """Streamlit leaves Nagle's algorithm on, which holds each page back for 40 ms. Connections inherit the option."""
    startup = Server.startup

    async def prompt_startup(self: Server, sockets: list[socket.socket] | None = None) -> None:
        for listener in sockets or ():
            if listener.family in (socket.AF_INET, socket.AF_INET6):
                listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        await startup(self, sockets)
        threading.Thread(target=_load_ahead, daemon=True).start()

    Server.startup = prompt_startup  # type: ignore[method-assign]


def _send_in_batches() -> None:
    """Streamlit wakes the server's thread for each of a page's hundred elements. Here one waking serves several."""
    waiting: deque[Callable[[], None]] = deque()
    is_due = threading.Lock()

    def send(loop: asyncio.AbstractEventLoop) -> None:
        is_due.release()
        while waiting:
            loop.call_soon(waiting.popleft())

    def gathered(self: Any, callback: Callable[[], None]) -> None:
        waiting.append(callback)
        loop = self._event_loop
        if is_due.acquire(blocking=False):
            with suppress(RuntimeError):  # The loop is closed once the server stops.
                loop.call_soon_threadsafe(loop.call_later, _GATHERING_SECONDS, send, loop)

    with suppress(ImportError):
        from streamlit.runtime.app_session import AppSession

        AppSession._call_soon_on_event_loop = gathered  # type: ignore[method-assign]


def skip_search_for_components() -> None:
    """Streamlit would read every installed package's metadata at its start, for components that lifeapp never uses."""
    with suppress(ImportError):
        from streamlit.components.v2.component_manager import BidiComponentManager

        BidiComponentManager.discover_and_register_components = lambda *_, **__: None  # type: ignore[method-assign]


def _serve_deep_links() -> None:
    """Until app.py has run once, Streamlit takes pages/ for its older layout, and tells a link "Page not found"."""
    with suppress(ImportError):
        from streamlit.runtime.pages_manager import PagesManager

        PagesManager.uses_pages_directory = False


if __name__ == "__main__":
    _serve_deep_links()
    _send_without_delay()
    _send_in_batches()
    skip_search_for_components()
    main(prog_name="streamlit")
