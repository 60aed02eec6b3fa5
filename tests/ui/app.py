"""The dashboard under Streamlit's AppTest."""

import html
import itertools
import json
import re
from unittest import mock

from streamlit.runtime.scriptrunner.script_cache import ScriptCache
from streamlit.testing.v1 import AppTest, app_test, local_script_runner

from lifeapp.bundle import ROOT
from lifeapp.ui.shell import reload
from lifeapp.ui.shell.frame import FAULT
from lifeapp.ui.shell.serve import skip_search_for_components
from lifeapp.ui.shell.session import Session

skip_search_for_components()
# AppTest would compile app.py and the page anew for every run. A server keeps them.
_SCRIPTS = ScriptCache()
app_test.ScriptCache = local_script_runner.ScriptCache = lambda: _SCRIPTS

# A reloaded tab has none of the widgets of the one before.
_FRESH_WIDGETS = itertools.count(1000, 1000)
PAGES = {path.stem: path.relative_to(ROOT).as_posix() for path in sorted((ROOT / "pages").glob("*/*.py"))}
_OWN_ADDRESS = [page for page in PAGES if "_" in page]


def unescaped(markdown):
    return markdown.replace("\\", "").replace("\u2060", "")


def without_offer(said):
    """Without the line that offers the earlier data's settings."""
    return " ".join(re.sub(r"These data started clean, .*?\)\.(?=\s\s)", "", said).split())


class App:
    def __init__(self, page="fit", analysis=None):
        self.test = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
        self.test.session_state["session"] = Session()
        if analysis:
            self.session.open(analysis)
        # Until a first run lists the pages, AppTest takes a file's name for its address. That run shows Fit.
        if page in _OWN_ADDRESS:
            self.run()
        if page != "fit":
            self.test.switch_page(PAGES[page])
        self.run()

    @property
    def session(self):
        return self.test.session_state["session"]

    def run(self):
        self.test.run()
        assert not self.test.exception, self.test.exception[0].value
        assert not any(FAULT in error for error in self.errors)
        return self

    def go(self, page):
        self.test.switch_page(PAGES[page])
        return self.run()

    def widget(self, name):
        """By the name in its key, or by its label."""
        kinds = ("selectbox", "number_input", "text_input", "text_area", "toggle", "slider", "button_group", "button")
        widgets = [each for kind in (*kinds, "multiselect") for each in self.test.get(kind)]
        return next(each for each in widgets if name in (each.key, (each.key or "").rpartition(":")[0], each.label))

    def set(self, name, value):
        widget = self.widget(name)
        widget.set_value(str(value) if widget.type == "text_input" else value)
        return self.run()

    def click(self, label):
        self.widget(label).click()
        return self.run()

    def upload(self, name, content, sample="data"):
        self.set(f"{sample}.way", "Upload a file")
        uploader = next(each for each in self.test.file_uploader if each.key.startswith(f"{sample}.upload"))
        uploader.set_value((name, content.encode(), "text/csv"))
        return self.run()

    def reload(self):
        """A new session, from what the browser's storage would hold."""
        slots = reload.packed_slots(self.session)
        self.test.session_state["session"] = Session()
        self.session.revision = self.session.entries_revision = next(_FRESH_WIDGETS)
        reload.reopen(self.session, slots)
        return self.run()

    def download(self, label):
        """What the first button of that label would fetch."""
        with mock.patch("streamlit.download_button") as button:
            self.run()
        return next(call.args[1] for call in button.call_args_list if call.args[0] == label)()

    def tab(self, name, label):
        self.session.view[name] = label
        return self.run()

    @property
    def errors(self):
        return [unescaped(each.value) for each in self.test.error]

    @property
    def warnings(self):
        return [unescaped(each.value) for each in self.test.warning]

    @property
    def html(self):
        return " ".join(each.proto.body for each in self.test.get("html") if "<style>" not in each.proto.body)

    @property
    def text(self):
        """The sentences and tables on the page."""
        return html.unescape(re.sub(r"<[^>]+>", " ", self.html))

    @property
    def said(self):
        """The text, with every note, formula and script."""
        kinds = ("title", "markdown", "text", "latex", "code", "success", "info", "warning", "error")
        return " ".join([self.text, *(unescaped(each.value) for kind in kinds for each in self.test.get(kind))])

    @property
    def charts(self):
        return [json.loads(each.proto.spec) for each in self.test.get("plotly_chart")]
