"""A class on the ball bearings, given on a projector: nothing that it needs may lie beyond the screen."""

import csv
import io
import zipfile

import pytest
from playwright.sync_api import expect

import lifeapp
from lifeapp.present.learn.lessons import LESSONS

PROJECTOR = {"width": 1280, "height": 720}
PRIOR = "shape 95% between 1 and 2"
KEPT = [
    "Weibull, complete, weak priors",
    f"Weibull, complete, {PRIOR}",
    f"Weibull, Type-II (10 of 23), {PRIOR}",
    "Weibull, Type-II (10 of 23), weak priors",
]


def charts(app):
    return app.main.locator(".js-plotly-plot")


def on_screen(app, *parts, pictures=1):
    app.is_sound(pictures)
    app.in_view(*(charts(app).nth(at) for at in range(pictures)), *parts)


def curves(app):
    """Each line of the first chart as it is drawn, and its legend."""
    chart = charts(app).first
    lines = chart.locator(".scatterlayer .js-line").evaluate_all("lines => lines.map((line) => line.getAttribute('d'))")
    return lines, chart.locator(".legendtext").all_text_contents()


def teach(app, name):
    lesson = LESSONS[name]
    app.choose("Lesson", lesson.title)
    expect(app.main.get_by_role("combobox", name="Data").first).to_have_value("Ball bearings")
    on_screen(app.click("Answer"), lesson.idea, app.main.get_by_test_id("stAlert").last)
    return app


def give_the_lessons(app):
    teach(app, "plans")
    teach(app, "likelihood").click("Go to the maximum").shows("23 failures", "shape 2.1 (1.5 to 2.8)")
    for key in ("Home", "PageUp", "PageUp"):
        app.main.get_by_role("slider", name="Stop the test at").press(key)
    app.shows("11 failures (heights), 12 survivors (areas)")
    on_screen(app.settle(), app.main.get_by_test_id("stAlert").last, pictures=3)
    teach(app, "updating")
    teach(app, "losses")


def keep_two_plans_under_two_priors(app):
    app.go("Bayes").click("Keep").choose("Prior on shape", "Between two values").type("From", 1).type("To", 2)
    app.click("Keep").choose("Censoring plan", "Type-II").type("Units on test", 23).type("Stop at failure number", 10)
    on_screen(app, app.main.get_by_role("textbox", name="To", exact=True), "Keep", pictures=2)
    assert "Last kept" in curves(app)[1]
    app.click("Keep").choose("Prior on shape", "Weak default").click("Keep").go("Fit")
    on_screen(app, "10% fail by 34.1", f"Last kept: “{KEPT[1]}”", pictures=2)

    app.go("Side by side")
    for tab in ("Posteriors", "Intervals", "Reliability"):
        on_screen(app.click(tab, app.main), "They differ in censoring plan and priors.")
    assert curves(app)[1] == KEPT


def set_homework(app):
    names = [f"Student {number}" for number in range(28)] + ["Zoë O'Neil", "=SUM(A1)"]
    app.go("Data").click("Simulate").click("Simulate these data").type("scale", 77.125, app.main).click(
        "Hide the truth"
    )
    app.click("Homework: a data set for each student, and an answer key")
    app.type("Students, one to a line, or their number", "\n".join(names)).in_view("Answer key", "The key is yours")
    assert "77.125" not in app.page.content()
    files = zipfile.ZipFile(io.BytesIO(app.download("Data for 30 students")))
    truth, *key = csv.DictReader(io.StringIO(app.download("Answer key").decode("utf-8-sig")))
    assert float(truth["scale, estimate"]) == 77.125
    assert [row["Student"].lstrip("'") for row in key] == names
    assert len({files.read(row["File"]) for row in key}) == 30
    fit = lifeapp.fit(lifeapp.read(files.read(key[-1]["File"])), "weibull")
    assert float(key[-1]["shape, estimate"]) == pytest.approx(fit.params["shape"])


def test_a_class_on_the_ball_bearings(visit):
    app = visit("lessons?lesson=survivors&data=bearings", viewport=PROJECTOR)
    give_the_lessons(app)
    keep_two_plans_under_two_priors(app)
    drawn, table = curves(app), app.table.inner_text()
    saved = app.click("Save, open, share").download("Save this analysis")
    set_homework(app)

    app.page.evaluate("sessionStorage.clear()")
    app.open("side-by-side").shows("Nothing is kept yet")
    on_screen(app.go("Fit").upload("class.json", saved).go("Side by side"))
    assert curves(app) == drawn
    app.shows_table(table)
