"""How long a changed control takes, on the server and in Chromium: python -m benchmarks.pages [server]"""

import statistics
import sys
from functools import cache
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from lifeapp.data.samples import SAMPLES
from lifeapp.model.families.distributions import DISTRIBUTIONS
from tests.browser.client import User
from tests.browser.driver import FLAGS, Dashboard, chromium_path
from tests.browser.serving import served

# By address: the title, and the sample that gives the page something to show.
PAGES = {
    "data": ("Data", "ball_bearings"),
    "": ("Fit", "ball_bearings"),
    "bayes": ("Bayes", "ball_bearings"),
    "reliability": ("Reliability", "ball_bearings"),
    "compare": ("Compare models", "ball_bearings"),
    "groups": ("Groups", "leukaemia"),
    "covariates": ("Covariates", "lung"),
    "strength": ("Stress–strength", "ball_bearings"),
    "predict": ("Future sample", "ball_bearings"),
    "forecast": ("Fleet and warranty", "warranty_returns"),
    "report": ("Report", "ball_bearings"),
    "design": ("Design a test", "ball_bearings"),
    "demonstration": ("Demonstrate reliability", "ball_bearings"),
}
LEVELS = ["50%", "60%", "80%", "90%", "99%", "99.9%"]
SAMPLE_TITLES = [each.title for each in SAMPLES.values()][1:7]
LIFEAPP = [Path(sys.executable).with_name("lifeapp")]
# From the click to the last change in the page, once it has been still for half a second.
_WATCH = """() => {
    window.timing = new Promise(done => document.addEventListener('pointerup', () => {
        const start = performance.now();
        let last = start;
        new MutationObserver(() => { last = performance.now(); }).observe(
            document.querySelector('[data-testid=stMain]'), {subtree: true, childList: true, attributeFilter: ['d']});
        const running = () => document.querySelector('[data-testid=stApp]').dataset.testScriptState !== 'notRunning';
        const wait = () => running() || performance.now() - last < 500 ? setTimeout(wait, 50) : done(last - start);
        wait();
    }, {once: true, capture: true}));
}"""


def on_the_server(address, page):
    """Milliseconds to the answer and to the whole page, for each new level and each new distribution.

    No value comes twice, so nothing is remembered.
    """
    user, sample = User(address), SAMPLES[PAGES[page][1]]
    user.go("data")
    user.set("Sample", string_value=sample.title)
    user.go(page)
    if page == "strength":
        user.set("Sample", string_value="Aircraft air conditioning")
    level = ("Confidence, %", [each[:-1] for each in LEVELS]) if page == "demonstration" else ("Level", LEVELS)
    families = [each.label for name, each in DISTRIBUTIONS.items() if name != sample.model["distribution"]]

    def timed(label, value):
        whole = user.set(label, string_value=value)
        return 1000 * (user.answered or whole), 1000 * whole

    timings = [
        np.array([timed(label, value) for value in values]) for label, values in (level, ("Distribution", families))
    ]
    user.close()
    return timings


def in_the_browser(browser, address, path, sample="ball_bearings"):
    page = browser.new_context(viewport={"width": 1400, "height": 1000}).new_page()
    app, times = Dashboard(page, address), []
    if sample != "ball_bearings":
        app.open("data").choose("Sample", SAMPLES[sample].title)
    app.open(path)
    if path == "strength":
        app.choose("Sample", "Aircraft air conditioning")
    # The level changes nothing on the Data page.
    label, values = ("Sample", SAMPLE_TITLES) if path == "data" else ("Level", LEVELS)
    for value in values:
        page.get_by_role("combobox", name=label).click()
        option = page.get_by_role("option", name=value, exact=True)
        option.hover()
        page.evaluate(_WATCH)
        option.click()
        times.append(page.evaluate("window.timing"))
    charts = page.locator(".js-plotly-plot").count()
    page.context.close()
    return statistics.median(times), charts


def server_table(address):
    print("| Page | New level | New distribution: the answer | The whole page | Slowest distribution |")
    print("|---|---|---|---|---|")
    for page, (title, _) in PAGES.items():
        levels, families = on_the_server(address, page)
        figures = (np.median(levels[:, 1]), *np.median(families, axis=0), families[:, 1].max())
        print(f"| {title} | {' | '.join(f'{each:,.0f} ms' for each in figures)} |", flush=True)


def browser_table(address):
    bare = [sys.executable, "-m", "lifeapp.ui.shell.serve", "run", Path(__file__).with_name("bare_page.py")]
    print("\n| Page | In the browser | Bare page | Ratio |\n|---|---|---|---|")
    with (
        served(bare, ".", ("--server.headless", "true", "--server.port")) as (bare_address, _),
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        yardstick = cache(lambda charts: in_the_browser(browser, bare_address, f"?charts={charts}")[0])
        # The level is not a menu on the one, and moves no chart on the other.
        for page in (each for each in PAGES if each not in ("demonstration", "design")):
            title, sample = PAGES[page]
            ours, charts = in_the_browser(browser, address, page, sample)
            against = f"{yardstick(charts):.0f} ms | {ours / yardstick(charts):.1f} ×" if charts else "no charts | —"
            print(f"| {title} | {ours:.0f} ms | {against} |", flush=True)


def main():
    with served(LIFEAPP, ".") as (address, _):
        server_table(address)
        if "server" not in sys.argv:
            browser_table(address)


if __name__ == "__main__":
    main()
