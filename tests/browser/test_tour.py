"""Every page and example, from the installed wheel and from a git URL."""

import json
import subprocess

import psutil
import pytest
from axe_playwright_python.sync_playwright import Axe

from lifeapp.bundle import ROOT
from lifeapp.present.learn.examples import EXAMPLES
from tests.browser.client import User
from tests.browser.serving import install, served
from tests.ui.app import PAGES as SCRIPTS

# By address: the title, some words of the answer, and the number of charts.
PAGES = {
    "data": ("Data", "23 failed", 1),
    "fit": ("Fit", "10% fail by 28.1 million revolutions", 2),
    "bayes": ("Bayes", "posterior median", 4),
    "reliability": ("Reliability", "still work at", 1),
    "side-by-side": ("Side by side", "Nothing is kept yet", 0),
    "compare": ("Compare models", "fits best", 2),
    "groups": ("Groups", "The median life is", 1),
    "covariates": ("Covariates", "no other column", 0),
    "strength": ("Stress–strength", "Choose the data for Y", 0),
    "predict": ("Future sample", "expect the first failure", 2),
    "forecast": ("Fleet and warranty", "new units", 0),
    "report": ("Report", "Maximum likelihood estimates", 0),
    "design": ("Design a test", "An example", 0),
    "demonstration": ("Demonstrate reliability", "An example", 1),
    "study": ("Simulation study", "Simulate a test thousands of times", 0),
    "lessons": ("Lessons", "Try this", 1),
    "examples": ("Worked examples", "Data and model", 2),
}


def our_violations(app):
    """What axe-core finds in the markup that we write, as against Streamlit's own."""
    violations = Axe().run(app.page, context=".stHtml, h1, .js-plotly-plot").response["violations"]
    return [(each["id"], each["nodes"][0]["html"]) for each in violations]


def test_every_page(visit):
    # The extrapolation is not in the menu for these data.
    assert {path.replace("-", "_") for path in PAGES} == SCRIPTS.keys() - {"extrapolation"}
    app = visit("data", color_scheme="dark")
    for title, words, charts in PAGES.values():
        app.go(title).shows(words)
        app.is_sound(charts)
        assert not our_violations(app)


def test_every_example_has_its_own_address(visit):
    app = visit("examples?example=typed_formula", viewport={"width": 1280, "height": 720})
    app.shows(EXAMPLES["typed_formula"].question)
    for name, example in EXAMPLES.items():
        app.choose("Example", example.title).shows(example.question)
        app.is_sound(charts=2)
        app.in_view(app.main.locator(".life-lead").first, app.main.locator(".js-plotly-plot").first)
        assert app.page.url.endswith(f"example={name}")
    app.choose("Example", EXAMPLES["mahmoud"].title).click("Open in the Analyse pages")
    app.shows("Prior and posterior of acceleration")


def test_an_install_from_a_git_url_opens_every_page_on_loopback_alone(visit, tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("This copy is not a git checkout.")
    command = install(f"git+{ROOT.as_uri()}", tmp_path / "environment")
    example = next(tmp_path.glob("environment/lib/*/site-packages/lifeapp/bundled/sample_data/examples/abushal.json"))
    printed = subprocess.run([command, "run", example, "--json"], capture_output=True, check=True, cwd=tmp_path).stdout
    assert json.loads(printed)["bayes"]["method"] == "mixture"
    with served([command], tmp_path) as (address, server):
        # The very first visit is to a deep link, which must not be told "Page not found".
        app = visit("data", server=address)
        app.shows("Ball bearings")
        assert app.page.get_by_role("dialog").count() == 0
        sockets = psutil.Process(server.pid).net_connections()
        app.page.goto(f"{address}/_stcore/health")
        user = User(address)
        for path, (_, words, _) in PAGES.items():
            user.go(path)
            assert words in user.text
        user.close()
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
