"""The first minute, and the roads of an engineer, a clinician and a teacher. The researcher's has a file of its own."""

import io
import re

import numpy as np
import openpyxl
import pytest
from PIL import Image

import lifeapp
from lifeapp.data.samples import SAMPLES
from lifeapp.present.learn.lessons import LESSONS

TIMES = [110, 190, 240, 330, 410, 470, 560, 640, 720, 850, 910, 1130]
ONE_COLUMN = "\n".join(["hours", *map(str, TIMES)]).encode()
# As `count_controls` finds them for the same file in release 17a0d13. No page may have more than three more.
RELEASED_CONTROLS = {"Fit": 12, "Bayes": 26, "Reliability": 17, "Compare models": 15, "Future sample": 12}
RELEASED_CONTROLS |= {"Report": 25, "Data": 18}


def test_four_clicks_give_a_lower_bound_and_the_plain_case_stays_plain(visit):
    app = visit()
    upload, sides = app.main.get_by_role("button", name="Upload").last, app.page.get_by_role("combobox", name="Sides")
    app.in_view("How long will it last?", "one of lifeapp's samples", upload, sides)
    with app.page.expect_file_chooser() as chooser:
        upload.click()
    chooser.value.set_files({"name": "mine.csv", "mimeType": "text/csv", "buffer": ONE_COLUMN})
    app.shows("Read 12 units")
    app.settle()
    sides.click()
    app.page.get_by_role("option", name="Lower bound").click()
    bound = lifeapp.fit(lifeapp.LifeData(TIMES), "weibull").interval("B(10)", "adjusted", sides="lower")[0]
    app.settle().in_view(f"95% lower bound {bound:.3g}", app.main.locator(".js-plotly-plot").first)

    counted = {}
    for title in RELEASED_CONTROLS:
        counted[title] = app.go(title).count_controls()
        assert not re.findall(r"(?i)\bmodes?\b|covariate|stress", app.main.inner_text() + app.sidebar.inner_text())
    print(counted)
    assert not {title: count for title, count in counted.items() if count > RELEASED_CONTROLS[title] + 3}


def test_priors_and_losses_on_the_bearings_stay_as_plain(visit):
    """Release 17a0d13 has 30 controls there."""
    app = visit("bayes").choose("Prior on shape", "Gamma").choose("Prior on scale", "Gamma")
    app.type("Entropy constants q", 3).shows("Reliability curves that the priors imply", "q = 3")
    assert app.count_controls() <= 30 + 3
    app.click("Effect of the priors").is_sound(charts=5)


def test_on_a_phone_the_upload_and_the_name_are_in_view_and_a_swipe_scrolls(visit):
    app = visit(viewport={"width": 390, "height": 800}, has_touch=True, is_mobile=True)
    app.in_view(app.main.get_by_role("button", name="Upload").last, "Ball bearings")
    app.upload("mine.csv", ONE_COLUMN).in_view("Data: mine.csv", "10% fail by")
    plot = app.main.locator(".js-plotly-plot").first
    box, shown = plot.locator(".nsewdrag").bounding_box(), plot.evaluate("plot => plot._fullLayout.yaxis.range")
    touch, x, y = app.page.context.new_cdp_session(app.page), box["x"] + 100, box["y"] + 200
    for kind, rise in (("touchStart", 0), *(("touchMove", step) for step in range(30, 181, 30))):
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y - rise}]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    app.page.wait_for_function("() => document.querySelector('[data-testid=stMain]').scrollTop > 50")
    assert plot.evaluate("plot => plot._fullLayout.yaxis.range") == shown
    assert app.open("bayes").main.evaluate("main => main.scrollWidth <= main.clientWidth")


def pump_trial():
    """A titled workbook with two suppliers and two modes, and its times and modes."""
    rng, book, content = np.random.default_rng(3), openpyxl.Workbook(), io.BytesIO()
    suppliers = np.tile(["Acme", "Borg"], 40)
    wear = np.where(suppliers == "Acme", 6_000, 10_000) * rng.weibull(3, 80)
    ends = np.array([wear, 14_000 * rng.weibull(1.2, 80), rng.uniform(3_000, 9_000, 80)])
    hours, modes = ends.min(axis=0).round(), np.array(["bearing", "seal", "running"])[ends.argmin(axis=0)]
    rows = zip((f"P{at:03}" for at in range(80)), suppliers.tolist(), hours.tolist(), modes.tolist(), strict=True)
    for row in [("Pump endurance trial",), (), ("Serial", "Supplier", "Hours", "Failure mode"), *rows]:
        book.active.append(row)
    book.save(content)
    return content.getvalue(), hours, modes


def test_an_engineer_signs_a_bound_and_takes_a_chart_and_next_years_returns(visit):
    workbook, hours, modes = pump_trial()
    app = visit().upload("pumps.xlsx", workbook).choose("Sides", "Lower bound").click("Fit each mode")
    answer = app.main.locator(".life-lead").first.inner_text()
    assert re.fullmatch(r"10% fail by [\d,]+ hours; 95% lower bound [\d,]+ \(adjusted likelihood\)\.", answer)

    assert Image.open(io.BytesIO(app.download_of("Probability plot of each mode", "PNG"))).width >= 1_600
    drawing = app.download_of("Probability plot of each mode", "SVG").decode()
    assert all(words in drawing for words in ("Probability plot of each mode", "pumps.xlsx", "95%", "seal"))

    app.go("Groups").shows("Supplier = Acme", "Log-rank test")
    app.go("Fleet and warranty").type("Periods ahead", 12).type("Each period, hours", 730)
    fits = [
        lifeapp.fit(lifeapp.LifeData(hours, status=modes == mode), "weibull").params for mode in ("bearing", "seal")
    ]
    age = hours[modes == "running"]
    gained = sum(
        ((age + 8_760) / each["scale"]) ** each["shape"] - (age / each["scale"]) ** each["shape"] for each in fits
    )
    expected = re.search(r"Over the next 8,760 hours, expect ([\d.]+) failures", app.main.inner_text())
    assert float(expected[1]) == pytest.approx(-np.expm1(-gained).sum(), abs=0.5)

    report = app.go("Report").download("Download the report").decode()
    assert report.index(answer) < report.index("Approved by") < report.index("Over the next 8,760 hours")


def test_a_clinician_gets_medians_numbers_at_risk_a_test_and_a_hazard_ratio(visit):
    """The figures are those of survfit, survdiff and coxph in R's survival package."""
    app = visit().upload("lung.csv", SAMPLES["lung"].file.read_bytes())
    app.in_view("Median survival is", "228 subjects")
    app.main.get_by_role("link", name="Compare them").click()
    app.shows("Kaplan–Meier curves")
    app.settle().in_view("426 for sex = female; 270 for sex = male", "Log-rank test: p = 0.0013", "Number at risk")
    app.in_view("(Cox): 1.7; 95% interval 1.23 to 2.36")
    app.go("Covariates").click("sex").click("age").shows("1.67")
    app.is_sound(charts=1)


def test_a_teachers_link_fits_a_projector_and_leads_to_a_fit(visit):
    app = visit("lessons?lesson=updating", viewport={"width": 1280, "height": 720})
    app.shows(LESSONS["updating"].idea)
    for number, (name, lesson) in enumerate(LESSONS.items(), start=1):
        app.choose("Lesson", f"{number}. {lesson.title}").shows(lesson.question)
        app.is_sound(charts=1)
        app.in_view(lesson.idea, app.main.locator(".js-plotly-plot").last, lesson.question)
        assert app.page.url.endswith(f"lesson={name}")
    app.go("Fit").in_view("10% fail by", app.main.locator(".js-plotly-plot").first)
