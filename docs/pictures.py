"""Makes the guide's pictures from the dashboard, in Chromium: python -m docs.pictures [NAME ...]

Each is the top of a page, after the steps that its guide page describes. The guide quotes their figures.
"""

import io
import json
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from PIL import Image
from playwright.sync_api import Page, sync_playwright

import lifeapp
from lifeapp.analysis.storage import pack
from lifeapp.bundle import ROOT
from tests.browser.driver import FLAGS, Dashboard, chromium_path
from tests.browser.serving import served

FOLDER = ROOT / "docs" / "guide" / "pictures"
WIDTH = 1280


class Picture(NamedTuple):
    page: str
    analysis: dict[str, Any] | None = None
    steps: Callable[[Dashboard], object] = lambda _: None
    height: int = 760


def of(sample: str | None, model: dict[str, Any] | None = None, **keys: Any) -> dict[str, Any]:
    data = {"data": {"sample": sample}} if sample else {}
    return {"version": 3, **data, "model": {"distribution": "weibull", **(model or {})}, **keys}


def example(name: str) -> dict[str, Any]:
    return json.loads((ROOT / "sample_data" / "examples" / f"{name}.json").read_text("utf-8"))


def between(low: float, high: float) -> dict[str, Any]:
    return {"kind": "range", "low": low, "high": high}


def ask_about_a_file(dashboard: Dashboard) -> None:
    dashboard.upload("rig.csv", b"hours,cens\n412,0\n905,1\n1130,0\n1288,0\n1500,1\n1500,1\n")


def run_the_study(dashboard: Dashboard) -> None:
    dashboard.click("Run the study")
    dashboard.table.wait_for()
    dashboard.page.get_by_role("button", name="Cancel").wait_for(state="hidden")
    dashboard.settle()


def typing(fields: dict[str, object]) -> Callable[[Dashboard], object]:
    return lambda dashboard: [dashboard.type(label, value, dashboard.main) for label, value in fields.items()]


def stop_at_the_tenth(dashboard: Dashboard) -> None:
    dashboard.choose("Censoring plan", "Type-II").type("Units on test", 23).type("Stop at failure number", 10)


def size_a_test(dashboard: Dashboard) -> None:
    dashboard.choose("Censoring plan", "Type-I", dashboard.main)
    typing({"Stop at time": 500, "Unit of time": "hours", "shape": 2, "scale": 1000})(dashboard)
    dashboard.choose("Find the units needed to know", "B10 life")


def type_a_formula(dashboard: Dashboard) -> None:
    dashboard.choose("Distribution", "Type your own").type("Name", "Lindley").type("Formula", LINDLEY)
    dashboard.page.get_by_role("dialog").locator(".katex").first.wait_for()


def set_homework(dashboard: Dashboard) -> None:
    dashboard.click("Simulate").click("Simulate these data").click("Hide the truth")
    dashboard.click("Homework: a data set for each student, and an answer key")
    dashboard.type("Students, one to a line, or their number", "Ada\nBen\nChen")


LINDLEY = "(1 + theta*t/(1 + theta)) * exp(-theta*t)"
REQUIREMENT = {"Unit of time": "hours", "Known shape": 2, "Test time": 1500, "True reliability, %": 98}
CENSORED = {"kind": "type2", "failures": 10}
STRESSES = [
    {"column": "temperature", "law": "arrhenius", "unit": "celsius", "reference": 150},
    {"column": "voltage", "law": "power", "reference": 100},
]
METHODS = ["wald", "transformed", "adjusted"]
PLANNED = {"shape": 2, "scale": 100}
SCHEMES = [{"kind": "progressive", "removals": scheme} for scheme in ("20, 0*9", "2*10", "0*9, 20")]
PICTURES = {
    "file": Picture("", steps=ask_about_a_file, height=740),
    "fit": Picture("", of("generator_fans", intervals={"sides": "lower"})),
    "plan": Picture("", of("ball_bearings"), stop_at_the_tenth, 690),
    "priors": Picture("bayes", of("generator_fans", bayes={"priors": {"B(10)": between(2000, 20000)}}), height=750),
    "losses": Picture("bayes", None, typing({"Entropy constants q": 3}), 1060),
    "reliability": Picture(
        "reliability", of("generator_fans"), typing({"Age so far": 5000, "For a further time": 4000}), 800
    ),
    "compare": Picture("compare", of("ball_bearings"), height=820),
    "groups": Picture("groups", of("lung", survival={"by": "sex"}, groups={"by": "sex"}), height=820),
    "accelerated": Picture("covariates", of("capacitor", {"covariates": STRESSES}), height=860),
    "modes": Picture("", of("pump_modes"), lambda dashboard: dashboard.click("Fit each mode"), 1150),
    "forecast": Picture("forecast", of("warranty_returns", forecast={"periods": 12})),
    "strength": Picture("strength", example("chaturvedi_pathak_strength"), height=685),
    "demonstration": Picture("demonstration", None, typing(REQUIREMENT), 1130),
    "design": Picture("design", None, size_a_test, 1210),
    "study": Picture(
        "study",
        of(None, study={"truth": PLANNED, "plans": SCHEMES, "replicates": 1000, "intervals": METHODS}),
        run_the_study,
        1310,
    ),
    "paper": Picture("", of("ball_bearings"), type_a_formula, 790),
    "side-by-side": Picture(
        "side-by-side", of("ball_bearings", kept={"Complete": {}, "First ten failures": {"plan": CENSORED}}), height=890
    ),
    "class": Picture("data", of("ball_bearings"), set_homework, 570),
    "trial": Picture("extrapolation", of("lung", extrapolation={"by": "sex", "horizon": 1825}), height=990),
}


def save(page: Page, name: str) -> None:
    Image.open(io.BytesIO(page.screenshot())).convert("RGB").save(FOLDER / f"{name}.png", optimize=True)


def open_dashboard(dashboard: Dashboard, picture: Picture) -> None:
    dashboard.page.set_viewport_size({"width": WIDTH, "height": picture.height})
    dashboard.open(picture.page + (f"?a={pack(picture.analysis)}" if picture.analysis else ""))
    picture.steps(dashboard)
    dashboard.is_sound()
    # A chart under the pointer would show its buttons.
    dashboard.page.mouse.move(0, 0)


def open_python_figure(page: Page) -> None:
    figure = lifeapp.fit(lifeapp.sample("generator_fans"), "weibull").plot("probability")
    page.set_viewport_size({"width": 800, "height": 500})
    page.set_content(figure.to_html())
    page.locator(".cartesianlayer .xtick").first.wait_for()


def main(names: list[str]) -> None:
    FOLDER.mkdir(exist_ok=True)
    # Started in the checkout, this serves the checkout's code, whichever lifeapp is installed.
    command = [sys.executable, "-c", "from lifeapp.cli import main; main()"]
    with served(command, ROOT) as (address, _), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        for name in names:
            # A tab of its own, since a tab's storage carries its analysis into the next address.
            with browser.new_page() as page:
                if name == "python":
                    open_python_figure(page)
                else:
                    open_dashboard(Dashboard(page, address), PICTURES[name])
                save(page, name)
            print(name, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or [*PICTURES, "python"])
