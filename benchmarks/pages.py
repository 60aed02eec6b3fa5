"""How long a changed control takes, beside the last release: python -m benchmarks.pages [PAGE ...]"""

import statistics
import sys
from contextlib import ExitStack
from functools import cache
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.servers import options, trees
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


def on_the_server(server, page, families):
    """Milliseconds to the answer and to the whole page, for each new level and each of these distributions.

    No value comes twice, so nothing is remembered.
    """
    user, sample = User(server.address, server.clock), SAMPLES[PAGES[page][1]]
    user.go("data")
    user.set("Sample", string_value=sample.title)
    user.go(page)
    if page == "strength":
        user.set("Sample", string_value="Aircraft air conditioning")

    def timed(label, **state):
        whole = user.set(label, **state)
        return 1000 * (user.answered or whole), 1000 * whole

    if page == "demonstration":
        levels = [timed("Confidence, %", **user.typed("Confidence, %", float(each[:-1]))) for each in LEVELS]
    else:
        levels = [timed("Level", string_value=each) for each in LEVELS]
    labels = [DISTRIBUTIONS[name].label for name in families if name != sample.model["distribution"]]
    changed = {label: timed("Distribution", string_value=label) for label in labels}
    user.close()
    return np.array(levels), changed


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


def figures(levels, changed):
    """The medians, and the slowest whole page."""
    times = np.array(list(changed.values()))
    return np.median(levels[:, 1]), *np.median(times, axis=0), times[:, 1].max()


def server_table(servers, pages):
    """Each cell has this tree's time and then the release's, over the distributions that both have."""
    ours, *theirs = servers
    common = [name for name in DISTRIBUTIONS if all(name in each.families for each in theirs)]
    later = [name for name in DISTRIBUTIONS if name not in common]
    later_labels = {DISTRIBUTIONS[name].label for name in later}
    print(f"Milliseconds: {', then '.join(each.name for each in servers)}.\n")
    print(
        "| Page | New level | New distribution: the answer | The whole page | Slowest distribution | Slowest of all |"
    )
    print("|---|---|---|---|---|---|")
    rows = []
    for page in pages:
        levels, changed = on_the_server(ours, page, common + later)
        shared = {label: times for label, times in changed.items() if label not in later_labels}
        rows.append([figures(levels, shared), *(figures(*on_the_server(each, page, common)) for each in theirs)])
        slowest = max(changed, key=lambda label: changed[label][1])
        print(f"| {PAGES[page][0]} | {cells(rows[-1])} | {changed[slowest][1]:,.0f}, {slowest} |", flush=True)
    print(f"| The median page | {cells(np.median(rows, axis=0))} | |")


def cells(by_tree):
    return " | ".join(" / ".join(f"{each:,.0f}" for each in column) for column in zip(*by_tree, strict=True))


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
    parser = options(__doc__)
    parser.add_argument("pages", nargs="*", help="addresses, with fit for the first page; all by default")
    parser.add_argument("--browser", action="store_true", help="also time this tree's pages in Chromium")
    asked = parser.parse_args()
    with ExitStack() as stack:
        servers = [stack.enter_context(tree.served(asked.cpu)) for tree in stack.enter_context(trees(asked.alone))]
        server_table(servers, [page.replace("fit", "") for page in asked.pages] or PAGES)
        if asked.browser:
            browser_table(servers[0].address)


if __name__ == "__main__":
    main()
