"""The product as a user gets it: a wheel, installed outside the checkout, served on loopback and seen in Chromium."""

import subprocess
import sys

import pytest
from playwright.sync_api import sync_playwright

from lifeapp.bundle import ROOT
from tests.browser.driver import FLAGS, Dashboard, chromium_path
from tests.browser.serving import install, served
from tests.programs import required


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    return install(next(folder.glob("*.whl")), folder / "environment")


@pytest.fixture(scope="session")
def browser():
    program = required(chromium_path(), "Chromium (or the browser named in LIFEAPP_CHROMIUM)")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture(scope="session")
def address(installed):
    with served([installed], installed.parent) as (address, _):
        yield address


@pytest.fixture
def visit(browser, address):
    """Opens the dashboard as a new user. No request may go anywhere but to the server, and no script may fail."""
    contexts, faults = [], []

    def new_user(path="", **options):
        contexts.append(browser.new_context(**{"viewport": {"width": 1366, "height": 768}} | options))
        page = contexts[-1].new_page()
        local = (address, "blob:", "data:", "file:")
        page.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
        page.on("pageerror", lambda error: faults.append(error.message))
        return Dashboard(page, address).open(path)

    yield new_user
    for context in contexts:
        context.close()
    assert not faults
