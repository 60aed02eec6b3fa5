"""Starts Streamlit for the `lifeapp` command, and passes its arguments on.

It tunes two of Streamlit's internals. If a release moves either, the dashboard starts without that tuning.
"""

import gc
import socket
import threading
from contextlib import suppress

from streamlit.web.cli import main
from uvicorn import Server


def _load_ahead() -> None:
    """Loads what the first page needs while the browser opens. Modules are never garbage, so they are frozen."""
    gc.disable()
    try:
        # Only the module that app.py starts from: it then waits on that one lock, and meets nothing half imported.
        import lifeapp.ui.shell.frame  # noqa: F401
    finally:
        gc.freeze()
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
    skip_search_for_components()
    main(prog_name="streamlit")
