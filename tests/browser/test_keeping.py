"""What only a browser can lose: text that was never sent, and the tab that owns a study."""

import json
import time

import psutil
from playwright.sync_api import expect

from lifeapp.analysis.editing.edits import of_sample
from lifeapp.analysis.storage import pack


def reloaded(app):
    app.page.reload()
    return app.settle()


def test_pasted_text_survives_a_reload_before_it_is_even_sent(visit):
    app = visit("data").click("Paste")
    app.main.locator("textarea").fill("12, 15, 20+, 31")
    expect(reloaded(app).main.locator("textarea")).to_have_value("12, 15, 20+, 31")
    app.go("Fit").shows("What you pasted is not in use yet")
    app.click("Finish on the Data page").click("Use these data").shows("Pasted data. 4 units: 3 failed")


def test_typed_times_survive_a_reload(visit):
    app = visit("data").click("Type")
    app.main.get_by_test_id("stDataFrame").click(position={"x": 110, "y": 52})
    for units, time_typed in enumerate(("12", "30", "41"), start=1):
        app.page.keyboard.press("Enter")
        app.page.locator(".gdg-input").fill(time_typed)
        app.page.keyboard.press("Enter")
        app.shows(f": {units} failed")
        app.settle()
    reloaded(app).click("Use these data").shows("Typed data. 3 units: 3 failed")


def test_a_link_is_one_more_step_and_a_download_holds_the_value_just_typed(visit):
    app = visit().upload("pumps.csv", b"hours\n110\n190\n240\n330\n410\n")
    app.choose("Censoring plan", "Type-II").type("Units on test", 20)
    app.open("report?a=damaged").shows("The link could not be opened", "pumps.csv")
    app.open("report?a=" + pack(of_sample("leukaemia").to_dict())).shows("Leukaemia")
    app.page.get_by_role("button", name="Undo “Open the link”").click()
    app.shows("20 units: 5 failed")
    app.settle().page.get_by_role("textbox", name="Units on test").fill("31")
    assert json.loads(app.download("Save this analysis"))["plan"]["n"] == 31


def workers_seconds(address):
    """The processor time so far of the workers under this test's own server."""
    port = address.rpartition(":")[2]
    server = next(each for each in psutil.Process().children(recursive=True) if port in each.cmdline())
    return sum(each.cpu_times().user for each in server.children(recursive=True))


def test_a_study_is_found_again_and_rests_once_its_tab_is_closed(visit, address):
    app = visit("study").click("Run the study")
    app.shows("3,000 simulated tests")
    reloaded(app.settle()).shows("3,000 simulated tests")

    app.click("The design of the study").type("Replicates", 500_000)
    app.page.get_by_role("button", name="Run the study").click()
    cancel = app.page.get_by_role("button", name="Cancel")
    expect(cancel).to_be_visible()
    expect(reloaded(app).main.get_by_role("progressbar")).to_be_visible()
    app.page.close()
    for _ in range(15):
        before = workers_seconds(address)
        time.sleep(1)
        if workers_seconds(address) - before < 0.05:
            return
    raise AssertionError("The workers are still busy.")
