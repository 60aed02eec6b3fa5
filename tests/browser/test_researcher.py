"""From a typed formula and a progressive sample to the paper's material, in a real browser."""

import io
import json
import zipfile

from playwright.sync_api import expect

TIMES = b"minutes\n0.19\n0.78\n0.96\n1.31\n2.78\n4.85\n6.5\n7.35\n"
POWER_LINDLEY = "(1 + theta*t^alpha/(1 + theta)) * exp(-theta*t^alpha)"


def test_a_researcher_types_a_distribution_and_downloads_the_paper(visit):
    app = visit().upload("fluid.csv", TIMES)
    app.choose("Censoring plan", "Progressive, or first-failure").type("Removal scheme", "0, 0, 3, 0, 3, 0, 0, 5")
    app.choose("Distribution", "Type your own")
    dialog = app.page.get_by_role("dialog")
    box = dialog.get_by_role("textbox", name="Formula")
    box.press_sequentially("1 - exp(-a*t)")
    expect(dialog).to_contain_text("looks like a distribution function")
    expect(box).to_have_value("1 - exp(-a*t)")
    box.fill(POWER_LINDLEY)
    expect(dialog.locator(".katex")).to_have_count(3)
    app.type("Name", "Power Lindley", dialog).click("Use this distribution")
    expect(dialog).to_have_count(0)
    app.shows("Power Lindley", "θ (theta)")
    app.go("Bayes").is_sound(charts=1)
    app.go("Compare models").shows("Ranked by AICc", "Power Lindley")
    app.go("Simulation study").type("Replicates", 20).click("Run the study").shows("20 simulated tests")
    paper = zipfile.ZipFile(io.BytesIO(app.go("Report").download("Download the paper")))
    assert {"main.tex", "bayes.tex", "models-compared.tex", "simulation-study.tex"} <= set(paper.namelist())
    assert json.loads(paper.read("analysis.json"))["model"]["formula"]["survival"] == POWER_LINDLEY


def test_closing_the_dialog_keeps_the_model_and_the_text(visit):
    app = visit().choose("Distribution", "Type your own").type("Formula", "exp(-a*t")
    app.page.get_by_role("dialog").get_by_role("button", name="Close").click()
    app.settle().shows("Weibull")
    app.choose("Distribution", "Type your own")
    expect(app.page.get_by_role("textbox", name="Formula")).to_have_value("exp(-a*t")
