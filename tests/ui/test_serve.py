"""Starting Streamlit."""

import runpy
import sys

import pytest
from uvicorn import Server


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_the_dashboard_starts_if_streamlit_moves_its_internals(monkeypatch):
    started = []
    monkeypatch.setattr("streamlit.web.cli.main", lambda prog_name: started.append(prog_name))
    monkeypatch.setattr(Server, "startup", Server.startup)
    for module in ("components.v2.component_manager", "runtime.pages_manager", "runtime.app_session"):
        monkeypatch.setitem(sys.modules, f"streamlit.{module}", None)
    runpy.run_module("lifeapp.ui.shell.serve", run_name="__main__")
    assert started == ["streamlit"]
