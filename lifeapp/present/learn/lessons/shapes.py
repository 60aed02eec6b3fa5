"""Lessons on the shapes of curves: under step stress, and as parameters move."""

from collections.abc import Iterator

import numpy as np

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import rounded, starting
from lifeapp.analysis.source import Source
from lifeapp.errors import joined
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import Complete
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import ignoring_overflow
from lifeapp.present.learn.lessons.lesson import Choice, Lesson, Picture, Slider, Values
from lifeapp.present.learn.lessons.lives import TRUTH, expected_error, expected_test
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, time_axis
from lifeapp.present.primitives.numbers import number, percent
from lifeapp.present.topics.fitted.curves import CURVES, curve_axis

_TEST = Complete(n=40)
# The families whose hazard can be a bathtub, and when it is.
BATHTUBS = {
    "modified_weibull": "α < 1",
    "exponential_power": "α < 1",
    "exponentiated_weibull": "δ > 1 and αδ < 1",
    "generalized_gamma": "Q above both σ and 1/σ",
}


def _step_test(values: Values) -> tuple[Model, dict[str, float]]:
    model = Model("weibull", stress={"kind": "step_palt", "change_time": values["change"]})
    return model, TRUTH | {"acceleration": values["acceleration"]}


def _simulated(model: Model, truth: dict[str, float], unit: str | None = None) -> Analysis:
    return starting(Source.parse({"simulate": {"truth": truth}, "unit": unit}), model, _TEST)


def _draw_step(values: Values, _: object) -> Picture:
    model, truth = _step_test(values)
    point = model.point(truth)
    times = np.union1d(np.linspace(0.5, 200, 200), [values["change"]])
    x = time_axis("hours", "Time on test")
    clock = Chart("The unit's clock", x, time_axis("hours", "Age at use stress", range=(0, 250)))
    clock.line("At use stress", times, times, colours.DATA, "dash", 3)
    clock.line("On test", times, np.exp(model.law.log_age(np.log(times), point)), colours.MLE, width=3)
    alive = Chart("The share still working", x, curve_axis("R", None))
    alive.line("At use stress", times, Quantity(model, "R", times).values(point), colours.DATA, "dash", 3)
    alive.line("On test", times, np.exp(model.law.log_survival(times, point)), colours.MLE, width=3)
    for chart in (clock, alive):
        chart.rule("Stress rises", colours.BAYES, x=values["change"])
    on_test, in_use = float(model.law.time_at(np.log(10), point)), float(Quantity(model, "B", 90).values(point))
    return Picture(
        f"90% fail by {number(float(on_test), 3)} hours on test, against {number(in_use, 3)} at use stress.",
        (clock, alive),
    )


def error_in_use(values: Values) -> float:
    """The relative standard error of the median life at use stress."""
    model, truth = _step_test(values)
    return expected_error(expected_test(truth, _TEST, model), truth, "B(50)")


def _answer_step(values: Values, _: object) -> str:
    early, late = (percent(error_in_use({**values, "change": change}), 2) for change in (10, 80))
    return (
        "Then no unit fails at use stress, and a long life with a strong acceleration looks just like a short one with "
        f"a weak one. With {_TEST.units} units, the standard error of the median life in use is {early} of it if the "
        f"stress rises at 10 hours, and {late} if at 80."
    )


STEP_STRESS = Lesson(
    "Step stress",
    "Raising the stress does not change how a unit wears out. It makes the unit's clock run faster.",
    "An early change gives the shortest test. Why, then, not raise the stress from the very start?",
    lambda *_: [
        Slider("change", "Stress rises at, hours", 50, 5, 150, 5),
        Slider("acceleration", "Acceleration", 3.0, 1.0, 10.0, 0.5),
    ],
    _draw_step,
    _answer_step,
    lambda values, _: _simulated(*_step_test(values), "hours"),
)


def _family_controls(values: Values, _: object) -> Iterator[Slider | Choice]:
    names = sorted(DISTRIBUTIONS, key=lambda name: name != "modified_weibull")
    yield Choice("family", "Distribution", {name: DISTRIBUTIONS[name].label for name in names})
    family = DISTRIBUTIONS[values["family"]]
    for each in family.parameters:
        step = rounded(each.example / 20, 1)
        low, high = (2 * step, 3 * each.example) if each.positive else (each.example - 2, each.example + 2)
        yield Slider(f"{family.name}.{each.name}", each.label, float(each.example), low, high, step)


def _chosen(values: Values) -> tuple[Model, dict[str, float]]:
    model = Model(values["family"])
    return model, {name: values[f"{model.distribution}.{name}"] for name in model.free}


def hazard_shape(model: Model, values: dict[str, float]) -> str:
    point = model.point(values)
    with ignoring_overflow():  # The far tails are left out below.
        log_hazard = model.family.log_hazard(Quantity(model, "B", np.geomspace(1e-3, 99.9, 400)).values(point), point)
    moves = np.sign(np.round(np.diff(log_hazard[np.isfinite(log_hazard)]), 9))
    shapes = {
        (-1, 1): "is a bathtub: it falls, then rises",
        (1, -1): "rises, then falls",
        (1, 1): "rises",
        (-1, -1): "falls",
    }
    return shapes[tuple(moves[moves != 0][[0, -1]])] if moves.any() else "is constant"


def _draw_family(values: Values, _: object) -> Picture:
    model, truth = _chosen(values)
    point = model.point(truth)
    usual = model.point({name: each.example for name, each in model.parameters.items()})
    # A bathtub may fall within the first thousandth of the axis.
    early = np.geomspace(1e-5, 0.015, 30)
    times = np.append(early, np.linspace(0.016, 1, 220)) * min(Quantity(model, "B", 98).values(usual), 400)
    charts = []
    for kind in "fRh":
        at_first, now = (Quantity(model, kind, times).values(each) for each in (usual, point))
        top = (
            1.0
            if kind == "R"
            else float(
                np.clip(1.1 * np.nanmax(now[len(early) :]), *(np.array([1.2, 4]) * at_first[len(early) :].max()))
            )
        )
        chart = Chart(CURVES[kind], Axis("Time"), curve_axis(kind, None, top))
        chart.line("At first", times, at_first, colours.DATA, "dot", 1.5, group="")
        chart.line(CURVES[kind], times, now, colours.MLE, width=3, group="")
        charts.append(chart)
    said = f"With these values the hazard {hazard_shape(model, truth)}."
    return Picture(said, tuple(charts), formula=f"R(t)={model.family.formula}")


def _answer_family(*_: object) -> str:
    families = joined(f"{DISTRIBUTIONS[name].label} ({when})" for name, when in BATHTUBS.items())
    return f"{families}. No other hazard here falls and then rises."


FAMILIES = Lesson(
    "The distributions",
    "Density, reliability and hazard are three views of one distribution. The hazard shows best how units age.",
    "Find a bathtub, and then make it vanish. Which distributions can have one?",
    _family_controls,
    _draw_family,
    _answer_family,
    lambda values, _: _simulated(*_chosen(values)),
    page="reliability",
)
