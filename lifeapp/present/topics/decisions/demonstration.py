"""A test that demonstrates a reliability: its size, the trade of units against time, and its chance of passing."""

import math

import numpy as np

from lifeapp.errors import counted, joined
from lifeapp.model.model import Model
from lifeapp.planning.demonstration import Demonstration, unknown_shapes
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, spans_decades, time_axis
from lifeapp.present.primitives.numbers import level_text, number, percent
from lifeapp.present.primitives.table import Cell, Column, Table, figure, percentage

_LIKELY = 0.9


def _time(planned: Demonstration, time: float, digits: int = 10) -> str:
    return f"{number(time, digits)} {planned.settings.unit or 'time units'}"


def _rounded_up(time: float) -> float:
    """To four digits. A test time that was rounded down would show less than was asked."""
    step = 10.0 ** (math.floor(math.log10(time)) - 3)
    return math.ceil(time / step - 1e-6) * step


def _confidence(test: Demonstration) -> Cell:
    """Rounded down, since a test must not claim more than it shows."""
    assert test.confidence is not None
    floor = math.floor(1_000 * test.confidence + 1e-6) / 1_000
    return Cell(percent(floor or test.confidence), (test.confidence,))


def _requirement(test: Demonstration) -> str:
    return f"a reliability of at least {level_text(test.settings.reliability)} at {_time(test, test.settings.time)}"


def _assumed(planned: Demonstration) -> str:
    """The model, where the answer depends on it."""
    if planned.test_time == planned.settings.time:
        return ""
    model = planned.shape.model
    known = joined(f"{model.parameters[name].symbol} {number(value, 6)}" for name, value in planned.shape.known.items())
    return f" This takes the lives to be {model.family.label}{' with ' * bool(known)}{known}."


def headline(planned: Demonstration) -> str:
    asked = planned.settings
    if planned.units is None or planned.test_time is None or planned.confidence is None:
        return f"No such test can show {_requirement(planned)}."
    time = _time(planned, asked.test_time or _rounded_up(planned.test_time))
    units = counted(planned.units, "unit")
    allowed = f"at most {counted(asked.failures, 'failure')}" if asked.failures else "no failures"
    if asked.units and asked.test_time:
        said = f"Testing {units} for {time} each, with {allowed}, "
        said += f"shows {_requirement(planned)} with {_confidence(planned).text} confidence."
    else:
        said = f"To show {_requirement(planned)} with {level_text(planned.level)} confidence, "
        said += f"test {units} for {time} each, with {allowed}."
    return said + _assumed(planned)


def shape_question(model: Model) -> str:
    names = joined(model.parameters[name].label for name in unknown_shapes(model))
    return (
        f"What is the {model.family.label} {names}? The answer depends on it whenever the test time differs from the "
        "required time. Give a value from earlier tests, or find the units for the required time itself."
    )


def passing_text(planned: Demonstration) -> str:
    if not planned.exists:
        return ""
    said = []
    if true := planned.settings.true_reliability:
        chance = percent(float(planned.chance_to_pass(true)), 2)
        said.append(f"A product whose true reliability is {level_text(true)} has a {chance} chance of passing.")
    if needed := planned.reliability_to_pass(_LIKELY):
        said.append(f"For a {_LIKELY:.0%} chance of passing, the true reliability must be {percent(needed)}.")
    return " ".join(said)


def trade_chart(planned: Demonstration) -> Chart | None:
    """None without a known shape, which alone relates one test time to another."""
    if not (planned.exists and planned.units and planned.test_time) or unknown_shapes(planned.shape.model):
        return None
    allowed = planned.settings.failures
    units = np.unique(np.geomspace(max(1, planned.units / 8), max(8 * planned.units, 30), 60).round())
    x = Axis("Units on test", log=True)
    curves = {
        failures: (units[units > failures], planned.test_times(units[units > failures], failures))
        for failures in range(max(allowed - 1, 0), max(allowed - 1, 0) + 3)
    }
    y = time_axis(planned.settings.unit, "Test time", log=spans_decades(np.hstack([t for _, t in curves.values()]), 10))
    caption = f"Every test on a line shows the requirement with {level_text(planned.level)} confidence."
    chart = Chart("Fewer units, or less time", x, y, caption, 330)
    for at, (failures, curve) in enumerate(curves.items()):
        colour, dash = (colours.MLE, "solid") if failures == allowed else (colours.DATA, colours.dash(at + 1))
        chart.line(f"{counted(failures, 'failure')} allowed", *curve, colour, dash, 2.4 if failures == allowed else 1.5)
    chart.points("This test", planned.units, planned.test_time, colours.BAYES, "star", 15)
    return chart


def passing_chart(planned: Demonstration) -> Chart | None:
    if not planned.exists:
        return None
    asked, true = planned.settings, planned.settings.true_reliability
    lowest = min(asked.reliability**1.5, planned.reliability_to_pass(0.02) or 1, true or 1)
    reliability = lowest ** np.linspace(1, 0.002, 120)
    x = Axis(f"True reliability at {_time(planned, asked.time)}", percent=True)
    caption = "A product that only just meets the requirement will most likely fail the test." * planned.reaches_level
    chart = Chart("The chance of passing", x, Axis("Chance of passing", range=(0, 1.03), percent=True), caption, 330)
    chart.line("Chance of passing", reliability, planned.chance_to_pass(reliability), colours.MLE)
    chart.rule("Requirement", colours.DATA, x=asked.reliability)
    if true:
        chart.points("Your product", true, planned.chance_to_pass(true), colours.BAYES, "star", 15)
    return chart


def alternatives_table(planned: Demonstration) -> Table | None:
    """The same requirement with other numbers of failures allowed."""
    if not planned.exists:
        return None
    asked, true, rows = planned.settings, planned.settings.true_reliability, []
    for other in planned.alternatives():
        assert other.units is not None and other.test_time is not None
        failures = other.settings.failures
        row = [Cell(f"{failures:,}", detail="This test" * (failures == asked.failures))]
        row += [Cell(f"{other.units:,}", (other.units,)), figure(asked.test_time or _rounded_up(other.test_time), 10)]
        row += [_confidence(other), percentage(other.reliability_to_pass(_LIKELY))]
        rows.append(row + ([percentage(float(other.chance_to_pass(true)))] if true else []))
    columns = [
        *map(Column, ("Failures allowed", "Units", time_axis(asked.unit, "Test time").label)),
        Column("Confidence", "The chance that a product which only just meets the requirement fails the test."),
        Column(f"Reliability for a {_LIKELY:.0%} chance of passing"),
        *([Column(f"Chance of passing at {level_text(true)}")] if true else []),
    ]
    caption = "Allowing more failures takes a larger test, but a good product is then more likely to pass."
    return Table(
        "With other numbers of failures allowed", columns, rows, caption * (not (asked.units and asked.test_time))
    )
