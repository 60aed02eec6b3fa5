"""Seeded random walks over the controls: no exception, nothing unreadable, and no stale result."""

import os
import random
import re

import pytest

from lifeapp.analysis.edits import of_sample
from lifeapp.analysis.storage import dumps, load_untrusted
from lifeapp.data.samples import SAMPLES
from tests.ui.app import PAGES, App

# More walks find rarer faults: LIFEAPP_WALKS=100:200 takes seeds 100 to 199.
SEEDS = range(*map(int, os.environ.get("LIFEAPP_WALKS", "0:4").split(":")))
TABS = {
    "fit": ["Overview", "Stress", "Groups", "Interval methods", "Likelihood"],
    "bayes": ["Posterior plots", "Effect of the priors", "Losses and risks", "Predictive check"],
    "report": ["Preview", "Show as Python", "Link"],
}
TYPED = ["", "1", "2", "0.5, 3", "-1", "x", "0", "3, 0*4", "B(50), h(2), mean", "1e9"]
# These start long work or leave the page, and have tests of their own.
AVOIDED = re.compile("Run the study|Use your own|Open in the|Play|compare.tested|bootstrap|MCMC|Bootstrap")


def step(app, page, rng):
    if rng.random() < 0.2:
        page = rng.choice([*PAGES, "fit", "bayes", "bayes", "data"])
        if page in TABS:
            app.session.view[f"{page}.tab"] = rng.choice(TABS[page])
        app.go(page)
        return page, f"go to {page}, {app.session.view.get(f'{page}.tab')}"
    kinds = ["selectbox"] * 4 + ["button_group"] * 2 + ["number_input", "text_input", "toggle", "slider", "button"]
    widgets = [each for kind in kinds for each in app.test.get(kind)]
    widget = rng.choice([w for w in widgets if not w.disabled and not AVOIDED.search(f"{w.key} {w.label}")])
    options = [each for each in getattr(widget, "options", ()) if not AVOIDED.search(each)]
    if widget.type == "button":
        value = True
    elif widget.key == "study.preset":
        value = rng.choice(["classroom", "prakash", "el_shahat"])
    elif widget.type in ("selectbox", "button_group"):
        value = (
            rng.sample(options, min(rng.randint(0, 2), len(options)))
            if isinstance(widget.value, list)
            else rng.choice(options)
        )
    elif widget.type == "number_input":
        value = type(widget.value)(widget.value * rng.choice([0, 0.5, 0.5, 2, 2, -1, 10]))
    elif widget.type == "slider":
        value = type(widget.value)(rng.choice([widget.min, widget.max]))
    else:
        value = rng.choice(TYPED) if widget.type == "text_input" else not widget.value
    widget.set_value(value)
    print(f"{widget.key or widget.label} = {value!r}")
    app.run()
    return page, ""


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_walk(seed):
    rng = random.Random(seed)
    page, sample = rng.choice(list(PAGES)), rng.choice([name for name in SAMPLES if name != "channing_house"])
    app = App(page, of_sample(sample))
    print(sample, page)
    for count in range(1, 26):
        page, said = step(app, page, rng)
        print(said or app.errors)
        assert not re.search(r"\b(nan|inf|None)\b|\d{13}|\b[a-z]+_[a-z]+\b", app.text)
        if app.session.problem:
            assert app.errors
            assert not app.charts or page in ("lessons", "examples")
            if rng.random() < 0.6:
                app.session.change_to(app.session.analysis)
                app.run()
        elif count % 8 == 0:
            # A new session, with nothing remembered, must show the same from the saved file.
            fresh = App(page, load_untrusted(dumps(app.session.document).encode()))
            assert (fresh.text, fresh.charts, fresh.errors) == (app.text, app.charts, app.errors)
