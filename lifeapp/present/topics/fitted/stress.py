"""An accelerated test: its stress profile, the fit under test conditions, and life against stress."""

from functools import partial

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.data.lifedata import LifeData
from lifeapp.model.batch import STRESS
from lifeapp.model.conditions import Conditions, law_under
from lifeapp.model.parts.stress import TEMPERATURE_SYMBOLS, StressDesign
from lifeapp.model.quantities import Quantity
from lifeapp.nonparametric.curves.empirical import empirical
from lifeapp.numerics.arrays import Array, ignoring_overflow
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, time_axis
from lifeapp.present.primitives.numbers import number, sentence
from lifeapp.present.primitives.table import Cell, Column, Table, estimate, figure
from lifeapp.present.topics.bounds import limits_cell
from lifeapp.present.topics.fitted.conditions import condition_text
from lifeapp.present.topics.fitted.curves import (
    curve_axis,
    draw_steps,
    drawn_data,
    drawn_point,
    reference_rows,
    rows_text,
    time_grid,
)
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.present.topics.vocabulary import ENGINEERING, Vocabulary

_MOST_LEVELS, _CROWDED = 12, 100
# The B-lives that a plot of life against a stress draws, with their dashes.
SHARES_DRAWN = {90.0: "dot", 50.0: "solid", 10.0: "dash"}


def _design(result: Result) -> StressDesign:
    assert result.model.stress is not None
    return result.model.stress


def _levels_of_rows(design: StressDesign, data: LifeData) -> tuple[Array, Array]:
    """When each row's units left the test, and at what stress."""
    times = data.last_seen
    return times, design.stress_at(times, data.stress)


def _levels(design: StressDesign, data: LifeData) -> list[float]:
    return list(dict.fromkeys(design.test_levels)) if design.stepped else np.unique(np.asarray(data.stress)).tolist()


def _stresses(design: StressDesign, data: LifeData) -> list[float]:
    """The steady stresses to describe. Those of a ramp are round ones across the range that its units reached."""
    if not design.ramped:
        return _levels(design, data)
    return sorted({float(f"{each:.2g}") for each in np.quantile(design.stresses_in(data), [0, 0.5, 1])})


def _level_name(result: Result, level: float) -> str:
    if _design(result).ramped:
        return f"Ramp rate {number(level)}"
    return sentence(condition_text(result.model, STRESS, level))


def _stress_axis(design: StressDesign, log: bool = False) -> Axis:
    if design.parameter.positive:
        return Axis("Stress", range=(-0.3, 1.3), ticks={0: "Use", 1: "Raised"})
    symbol = TEMPERATURE_SYMBOLS.get(getattr(design, "unit", None) or "")
    return Axis(f"Temperature ({symbol})" if symbol else "Stress", log)


def draw_outcomes(chart: Chart, data: LifeData, x: Array, y: Array, words: Vocabulary = ENGINEERING) -> None:
    held, size = data.count > 0, 8 if len(data) < _CROWDED else 5
    for name, chosen, symbol in (("«Failed»", ~data.is_survivor, "x"), ("«Survived»", data.is_survivor, "circle-open")):
        if (chosen & held).any():
            chart.points(words.say(name), x[chosen & held], y[chosen & held], colours.DATA, symbol, size)


def profile_chart(result: Result) -> Chart:
    design, data = _design(result), result.data
    times, levels = _levels_of_rows(design, data)
    grid, log = time_grid(data, False if design.ramped else None)
    chart = Chart("Stress during the test", time_axis(data.unit, log=log), _stress_axis(design))
    start = grid[0] * log
    if design.stepped:
        edges = [start, *design.changes, max(grid[-1], 1.1 * design.changes[-1])]
        chart.line("Stress", edges, [*design.test_levels, design.test_levels[-1]], colours.MLE, steps=True)
    else:
        shown = np.array(_levels(design, data)[:200])
        spans = np.array([[start, times[data.stress == level].max()] for level in shown])
        chart.segments("Stress", spans, design.stress_at(spans, shown[:, None]), colours.MLE)
    draw_outcomes(chart, data, times, levels)
    return chart


def under_test_chart(result: Result) -> Chart:
    design, data, point = _design(result), drawn_data(result), drawn_point(result)
    times, log = time_grid(data, None if design.stepped else True)
    times = np.union1d(times, [change for change in design.changes if change < times[-1]])
    x = time_axis(data.unit, log=log, range=(times[0] * log, times[-1]))
    caption = "Steps are the data, and smooth curves the " + ("Bayes fit." if result.fit.status == "none" else "fit.")
    chart = Chart(
        "Reliability under test conditions", x, curve_axis("R", data.unit), f"{caption} {rows_text(result)}".strip()
    )
    levels = [None] if design.stepped else _levels(design, data)[:_MOST_LEVELS]
    for at, level in enumerate(levels):
        name, colour = "Fit" if level is None else _level_name(result, level), colours.series(at)
        if point is not None:
            log_survival = result.model.law.log_survival(times, point, result.model.design_row({STRESS: level}))
            chart.line(name, times, np.exp(log_survival), colour)
        rows = data if level is None else data.select(np.asarray(data.stress) == level)
        steps = result.kept("empirical", partial(empirical, rows), rows.digest)
        if level is None:
            draw_steps(chart, steps, "R", colours.DATA, f"Data ({steps.method})")
        else:
            draw_steps(chart, steps, "R", colour, f"{name}, data", group=name)
    for change in design.changes:
        chart.rule("", colours.DATA, x=change)
    return chart


def _at(stress: float, conditions: Conditions) -> Conditions:
    return (*(pair for pair in conditions if pair[0] != STRESS), (STRESS, stress))


def life_chart(result: Result, view: Viewpoint) -> Chart:
    design, data, point = _design(result), reference_rows(result, view.conditions), drawn_point(result)
    tested = _stresses(design, result.data)
    known = [*tested, design.reference_level, *(float(v) for k, v in view.conditions if k == STRESS)]
    is_partial = design.parameter.positive
    grid = np.array([0.0, 1.0]) if is_partial else np.linspace(min(known), max(known), 40)
    chart = Chart("Life against stress", _stress_axis(design), time_axis(data.unit, "Life", log=True))
    times, levels = _levels_of_rows(design, result.data)
    if point is not None:
        law, covariates = law_under(result.model, view.conditions)
        at_grid, at_levels = (result.model.design_row(dict(view.conditions) | {STRESS: x}) for x in (grid, levels))
        colour = colours.BAYES if result.fit.status == "none" else colours.MLE
        with ignoring_overflow():
            for share, dash in SHARES_DRAWN.items():
                life = np.exp(law.log_quantile(share / 100, point, at_grid))
                chart.line(f"{share:g}% failed", grid, life, colour, dash)
            log_cumulative = law.log_cumulative_hazard(data.last_seen, point, covariates)
            times = np.exp(law.log_time_at(log_cumulative, point, at_levels))
        if design.changes_in_time:
            chart.caption = (
                "Each unit is drawn at its last stress, with the life that it would have had at that stress alone."
            )
    draw_outcomes(chart, data, levels, times)
    if not is_partial:
        chart.rule("Reference", colours.DATA, x=design.reference_level)
    return chart


def stress_charts(result: Result, view: Viewpoint) -> list[Chart]:
    """Units that also differ by covariates have no one curve at a stress."""
    under_test = [] if result.model.terms else [under_test_chart(result)]
    return [profile_chart(result), *under_test, life_chart(result, view)]


def levels_table(result: Result, view: Viewpoint) -> Table:
    design, data, fit, words = _design(result), result.data, result.fit, view.vocabulary
    at = _levels_of_rows(design, data)[1]
    stresses = dict.fromkeys([design.reference_level, *_stresses(design, data)[:50]])
    lives = [Quantity(result.model, "B", words.share, conditions=_at(each, view.conditions)) for each in stresses]
    depends = (view.level, view.method, view.settings, fit.plan, tuple(life.form for life in lives), words.share)
    intervals = result.kept("levels", lambda: view.confidence(fit, lives, result.watch("Bootstrap")), *depends)
    rows, in_use = [], fit.estimate(lives[0])
    for stress, quantity, limits in zip(stresses, lives, intervals, strict=True):
        life, error = fit.estimate(quantity), fit.se(quantity)
        name = Cell(
            sentence(condition_text(result.model, STRESS, stress)),
            detail="Reference" * (stress == design.reference_level),
        )
        failed = figure(data.count @ ((at == stress) & ~data.is_survivor), 12)
        rate = figure(in_use / life if in_use and life else None, 3)
        rows.append([name, failed, rate, estimate(life, error), limits_cell(limits, error=error)])
    columns = [
        Column("Stress"),
        Column("Failures"),
        Column("Acceleration", "How many times as long that life is at the reference stress."),
        Column(words.life_label, lives[0].meaning + "."),
        view.column(view.method),
    ]
    if design.ramped:
        # No unit was held at any of these stresses, so none has failures of its own.
        return Table(
            "Life at a steady stress", columns[:1] + columns[2:], [row[:1] + row[2:] for row in rows], view.caption
        )
    return Table("Life at each stress", columns, rows, view.caption)
