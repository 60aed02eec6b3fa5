"""The product as a user gets it: a wheel, installed outside the checkout, served on loopback and seen in Chromium."""

import subprocess
import sys

import pytest
from playwright.sync_api import sync_playwright

from lifeapp.bundle import ROOT
from tests.browser.driver import FLAGS, Dashboard, chromium_path
from tests.browser.serving import install, served
from tests.programs import required


@pytest.fixture(scope="package")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    return install(next(folder.glob("*.whl")), folder / "environment")


@pytest.fixture(scope="package")
def browser():
    program = required(chromium_path(), "Chromium (or the browser named in LIFEAPP_CHROMIUM)")
    with sync_playwright() as playwright:
        # A page is left before V8's optimising compilers have paid for themselves.
        yield playwright.chromium.launch(executable_path=program, args=[*FLAGS, "--js-flags=--no-turbofan --no-maglev"])


@pytest.fixture(scope="package")
def address(installed):
    with served([installed], installed.parent) as (address, _):
        yield address


@pytest.fixture(scope="package")
def spare_tabs():
    """A new window takes three times as long to load the dashboard as one that has compiled its scripts already."""
    return []


def forget_everything(page, address):
    """Leaves the dashboard, as closing the tab would, and empties all that the browser keeps for it."""
    page.context.set_offline(False)
    page.goto(f"{address}/_stcore/health")
    page.evaluate("() => { sessionStorage.clear(); localStorage.clear(); }")
    page.context.clear_cookies()


@pytest.fixture
def visit(browser, address, spare_tabs):
    """Opens the dashboard as a new user. No request may go anywhere but to the server, and no script may fail."""
    opened, faults, local = [], [], [address, "blob:", "data:", "file:"]
    listeners = {
        "request": lambda request: request.url.startswith(tuple(local)) or faults.append(request.url),
        "pageerror": lambda error: faults.append(error.message),
    }

    def new_user(path="", server=address, viewport=None, color_scheme="light", **device):
        page = spare_tabs.pop() if spare_tabs and not device else browser.new_context(**device).new_page()
        opened.append((page, not device))
        page.set_viewport_size(viewport or {"width": 1366, "height": 768})
        page.emulate_media(color_scheme=color_scheme)
        local.append(server)
        for event, listener in listeners.items():
            page.on(event, listener)
        return Dashboard(page, server).open(path)

    yield new_user
    for page, is_usual in opened:
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
        if is_usual and not page.is_closed():
            forget_everything(page, address)
            spare_tabs.append(page)
        else:
            page.context.close()
    assert not faults
