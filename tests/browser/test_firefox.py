"""Storage and downloads are the browser's own, so they are also tried in Firefox. Playwright cannot drive Debian's."""

import json
import shutil

import pytest
from marionette_driver import By, Wait
from marionette_driver.errors import MarionetteException
from marionette_driver.marionette import Marionette

from tests.browser.driver import PATIENCE
from tests.browser.serving import free_port
from tests.programs import required

AT_REST = "return document.querySelector('[data-testid=stApp]')?.dataset.testScriptState === 'notRunning'"


class Firefox:
    def __init__(self, marionette, downloads):
        self.tab, self.downloads = marionette, downloads

    def until(self, condition):
        return Wait(self.tab, PATIENCE / 1000, ignored_exceptions=MarionetteException).until(lambda _: condition())

    def find(self, selector):
        return self.until(lambda: self.tab.find_element(By.CSS_SELECTOR, selector))

    def shows(self, text):
        self.until(lambda: text in self.find("[data-testid=stMain]").text and self.tab.execute_script(AT_REST))

    def click(self, selector):
        self.until(lambda: self.find(selector).click() or True)


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    program = required(shutil.which("firefox-esr") or shutil.which("firefox"), "Firefox")
    folder, downloads = tmp_path_factory.mktemp("firefox"), tmp_path_factory.mktemp("downloads")
    preferences = {
        "browser.download.folderList": 2,
        "browser.download.dir": str(downloads),
        "browser.download.alwaysOpenPanel": False,
        "network.captive-portal-service.enabled": False,
        "network.connectivity-service.enabled": False,
        "ui.prefersReducedMotion": 1,
    }
    places = {"workspace": str(folder), "gecko_log": str(folder / "gecko.log")}
    marionette = Marionette(bin=program, port=free_port(), headless=True, prefs=preferences, **places)
    marionette.start_session()
    marionette.set_window_rect(width=1366, height=900)
    yield Firefox(marionette, downloads)
    marionette.quit(in_app=False)
    marionette.cleanup()


@pytest.fixture
def tab(firefox):
    """A new tab has a storage of its own."""
    firefox.tab.switch_to_window(firefox.tab.open(type="tab", focus=True)["handle"])
    return firefox


def test_data_and_their_undo_survive_a_reload(tab, address, tmp_path):
    (file := tmp_path / "pumps.csv").write_text("hours\n110\n190\n240\n330\n410\n")
    tab.tab.navigate(address)
    tab.shows("How long will it last?")
    tab.find("input[type=file]").send_keys(str(file))
    tab.shows("Undo “Data")
    tab.tab.refresh()
    tab.shows("“pumps.csv”: Read 5 units")
    tab.click(".st-key-undo button")
    tab.shows("Redo “Data")
    assert "Ball bearings" in tab.find("[data-testid=stSidebar]").text


def test_a_download_holds_the_value_typed_just_before_it(tab, address):
    tab.tab.navigate(f"{address}/report")
    tab.shows("Maximum likelihood")
    tab.click("[data-testid=stSidebar] summary")
    tab.until(lambda: tab.find("input[aria-label=shape]").is_displayed())
    tab.find("input[aria-label=shape]").send_keys("2.5")
    tab.click(".st-key-report-save button")
    file = tab.downloads / "ball-bearings.json"
    saved = tab.until(lambda: file.exists() and file.read_text())
    assert json.loads(saved)["model"]["fixed"] == {"shape": 2.5}
