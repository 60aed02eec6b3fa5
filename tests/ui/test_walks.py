"""Seeded random walks over the controls.

They look for exceptions, unreadable numbers, a control that changes nothing, and a result that outlives its settings
or its data. They also hold that Undo returns to any earlier state, that a label changes no number, and that a download
holds the numbers on screen.
"""

import html
import os
import random
import re

import pytest

from lifeapp.analysis.editing.edits import of_sample
from lifeapp.analysis.editing.new_data import with_preferences
from lifeapp.analysis.storage import dumps, load_untrusted
from lifeapp.data.samples import SAMPLES
from tests.ui.app import PAGES, App, without_offer

# More walks find rarer faults: LIFEAPP_WALKS=100:200 takes seeds 100 to 199.
SEEDS = range(*map(int, os.environ.get("LIFEAPP_WALKS", "0:4").split(":")))
TYPED = ["", "1", "2", "7", "40", "0.5, 3", "-1", "x", "0", "3, 0*4", "B(50), h(2), mean", "1e9"]
# These start long work or leave the page, and have tests of their own.
AVOIDED = re.compile(
    "Run the study|Use your own|Open in the|Play|compare.tested|bootstrap|MCMC|Bootstrap|Methods compared|Type your own"
    "|Add a typed one|^(un|re)do "
)
UNREADABLE = re.compile(r"\b(nan|inf|None)\b|\d{13}|\b[a-z]+_[a-z]+\b|\.9{7}|factor of [\d,]{9}")
# Controls that rightly leave the page as it is. Every other must move a sentence, a table, a chart or a control.
QUIET = re.compile(
    r"study\.|data\.(seed|truth|family)|second\.(seed|truth|family)"  # They wait for their button.
    r"|Take them from the fit"  # They may be the fit's already.
    r"|report\.every_method"  # The script has one table.
    r"|curve\.axis"  # Automatic is one of the other two.
    r"|.*seed"  # It may move a result by less than the digits shown.
)
# On these pages the sidebar sets up what the others show.
WITHOUT_RESULTS = ("data", "study", "design", "strength", "covariates", "groups")
TEACHING = ("lessons", "examples")
NUMBER = re.compile(r"\d[\d,.]*\d|\d")
KINDS = ["selectbox"] * 3 + ["button_group"] * 3 + ["number_input", "text_input", "toggle", "slider", "button"] * 2


def seen(app):
    kinds = sorted({*KINDS, "text_area", "file_uploader"})
    controls = [(each.label, getattr(each, "options", None)) for kind in kinds for each in app.test.get(kind)]
    return app.said, app.charts, controls


def new_value(widget, rng):
    options = [each for each in getattr(widget, "options", ()) if not AVOIDED.search(each)]
    if widget.type == "button":
        return True
    if widget.key == "study.preset":
        return rng.choice(["classroom", "prakash", "el_shahat"])
    if isinstance(widget.value, list):
        return rng.sample(options, min(rng.randint(0, 2), len(options)))
    if widget.type in ("selectbox", "button_group"):
        return rng.choice(options)
    if widget.type == "number_input":
        return type(widget.value)(widget.value * rng.choice([0, 0.5, 0.5, 2, 2, -1, 10]))
    if widget.type == "slider":
        return type(widget.value)(rng.choice([widget.min, widget.max]))
    return rng.choice(TYPED) if widget.type == "text_input" else not widget.value


def as_meant(value):
    """1e9 typed over 1000000000 is no change."""
    try:
        return float(value)
    except (TypeError, ValueError):
        return value


def numbers(app):
    """The 1 of a rate's unit, as in 1/hours, is none."""
    text = re.sub(r"\b1/(?=[a-z])", "", app.text)
    return NUMBER.findall(text), [trace.get("y") for chart in app.charts for trace in chart["data"]]


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


class Walk:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        # In turn, so that any two dozen seeds start on every sample and every page.
        self.page, sample = list(PAGES)[seed % len(PAGES)], list(SAMPLES)[7 * seed % len(SAMPLES)]
        print(sample, self.page)
        self.app = App(self.page, of_sample(sample))
        # What was last on screen at each step of the history.
        self.screens = {}
        self.note_screen()

    def note_screen(self):
        if self.page not in TEACHING:
            self.screens[self.app.session.history.at] = self.page, self.app.text, self.app.charts, self.app.errors

    def go(self):
        self.page = self.rng.choice([*PAGES, "fit", "fit", "bayes", "reliability", "groups"])
        print("go to", self.page)
        self.app.go(self.page)

    def open_a_tab(self):
        tabs = [tab.label for tab in self.app.test.tabs if not AVOIDED.search(tab.label)]
        if tabs:
            label = self.rng.choice(tabs)
            print("open", label)
            self.app.session.view["fit.part"] = label
            self.app.tab(f"{self.page}.tab", label)

    def use_a_control(self):
        app, rng = self.app, self.rng
        in_sidebar = rng.random() < 0.3
        widgets = [each for kind in KINDS for each in (app.test.sidebar if in_sidebar else app.test.main).get(kind)]
        if not (widgets := [w for w in widgets if not w.disabled and not AVOIDED.search(f"{w.key} {w.label}")]):
            return
        widget = rng.choice(widgets)
        was, value, before, had_error = widget.value, new_value(widget, rng), seen(app), bool(app.errors)
        document, analysis, step = app.session.document, app.session.analysis, app.session.history.at
        print(f"{widget.key or widget.label} = {value!r}")
        widget.set_value(value)
        app.run()
        assert app.session.analysis == analysis or app.session.history.at == step + 1, "The change is not one step."
        is_same = set(was) == set(value) if isinstance(was, list) else as_meant(was) == as_meant(value)
        # A field that must hold a number takes its value again when it is emptied.
        is_refilled = value == "" and app.test.session_state[widget.key] == was
        if is_same or is_refilled or had_error or QUIET.match(widget.key or widget.label) or seen(app) != before:
            return
        assert in_sidebar and self.page in WITHOUT_RESULTS and app.session.document != document, "Nothing changed."

    def take_new_data(self):
        """Whatever was set for the data before, these must show what they show to a user who set nothing."""
        app, name = self.app, self.rng.choice(list(SAMPLES))
        print("upload", name)
        app.session.change_to(app.session.analysis)
        fresh = App("data", with_preferences(of_sample("ball_bearings"), app.session.document))
        self.page = self.rng.choice([page for page in PAGES if PAGES[page].startswith("pages/analyse")])
        for each in (app, fresh):
            each.go("data").upload(f"{name}.csv", SAMPLES[name].file.read_text()).go(self.page)
        if not app.session.entries.waiting:
            assert (without_offer(app.said), app.charts) == (without_offer(fresh.said), fresh.charts)

    def reopen(self):
        """A new session, with nothing remembered, must show the same from the saved file."""
        app, fresh = self.app, App(self.page, load_untrusted(dumps(self.app.session.document).encode()))
        fresh.session.entries = app.session.entries
        fresh.run()
        assert (fresh.text, fresh.charts, fresh.errors) == (app.text, app.charts, app.errors)

    def undo_and_redo(self):
        """After a reload, back through some of the earlier steps and forward again to the last."""
        app = self.app.reload()
        last = app.session.history.at
        visited = sorted(self.rng.sample(sorted(self.screens), min(3, len(self.screens))), reverse=True)
        for step in visited:
            print("undo to", step)
            for _ in range(app.session.history.at - step):
                app.session.undo()
            page, *screen = self.screens[step]
            assert [app.go(page).text, app.charts, app.errors] == screen
        for _ in range(last - app.session.history.at):
            app.session.redo()
        assert app.go(self.page).session.history.at == last

    def relabel(self):
        """On the user's own file, with whatever has been set for it."""
        app, before, times = self.app, numbers(self.app), self.app.session.source.rows.lower
        app.go("data").set("data.way", "Upload a file").set("Unit of time", "laps").go(self.page)
        # Dates are counted in the unit, which is then more than a label.
        if not app.session.entries.waiting and (app.session.source.rows.lower == times).all():
            assert app.session.source.unit == "laps"
            assert numbers(app) == before

    def download(self):
        """The report must hold Fit's answer, and every table of the Report page."""
        app = self.app.go("fit")
        answers = [] if app.errors else re.findall('class="life-lead">(.*?)</p>', app.html)[:1]
        app.session.view["report.tab"] = "Preview"
        if not app.go("report").errors:
            tables, report = re.findall("<table.*?</table>", app.html, re.DOTALL), app.download("Download the report")
            assert tables
            for shown in (*answers, *tables):
                assert words(shown) in words(report)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_walk(seed):
    walk = Walk(seed)
    app, rng = walk.app, walk.rng
    for count in range(1, 21):
        rng.choices([walk.use_a_control, walk.go, walk.open_a_tab], [7, 2, 1])[0]()
        print(*app.errors)
        assert not UNREADABLE.search(app.text)
        if app.session.problem:
            # Kept analyses do not depend on the faulty control, so they stay on screen.
            if not (walk.page == "side_by_side" and "The present analysis is left out" in "".join(app.warnings)):
                assert app.errors
                assert not app.charts or walk.page in TEACHING
            if rng.random() < 0.8:
                app.session.change_to(app.session.analysis)
                app.run()
        elif count % 10 == 0 and not app.errors:
            walk.reopen()
        walk.note_screen()
    walk.undo_and_redo()
    walk.take_new_data()
    if app.session.entries.waiting:
        return
    for _ in range(3):
        walk.use_a_control()
    app.session.change_to(app.session.analysis)
    if app.run().session.reading_options is not None and not app.session.entries.waiting:
        walk.relabel()
    walk.download()
