"""Lessons on censoring."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import rounded, starting
from lifeapp.analysis.source import Source
from lifeapp.classical.fit import fit
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import counted
from lifeapp.model.plans.censoring import CensoringPlan, Complete, HybridI, HybridII, Progressive, TypeI, TypeII
from lifeapp.model.plans.experiment import simulate
from lifeapp.model.plans.schemes import placed_scheme
from lifeapp.model.quantities import Quantity
from lifeapp.nonparametric.curves.empirical import kaplan_meier
from lifeapp.numerics.arrays import Array
from lifeapp.present.learn.lessons.lesson import Choice, Lesson, Picture, Slider, Values, slider_over
from lifeapp.present.learn.lessons.lives import TRUTH, WEIBULL, Lives, expected_error, expected_test
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, time_axis
from lifeapp.present.primitives.numbers import number, timed
from lifeapp.present.primitives.table import Cell, Column, Table, figure
from lifeapp.present.topics.fitted.curves import curve_axis, draw_steps

_MEDIAN = Quantity(WEIBULL, "B", 50)
# The seed that puts the units in line, to be paired and withdrawn.
_DEALING = 4


def _truth(lives: Lives | None) -> dict[str, float]:
    """For real data, the fit to all of them stands for it."""
    return lives.params if lives else TRUTH


def _true_median(lives: Lives | None) -> float:
    return float(_MEDIAN.values(WEIBULL.point(_truth(lives))))


@cache
def _twenty() -> Lives:
    return Lives.of("Twenty simulated units", simulate(WEIBULL, TRUTH, Complete(n=20), 12).replace(unit="hours"))


def _plans(lives: Lives | None) -> dict[str, tuple[str, CensoringPlan]]:
    """By their keys in the address, with their names."""
    n, time = (lives.rows.units, rounded(lives.fit.estimate("B(40)") or 1)) if lives else (20, 80.0)
    failures, half = round(0.6 * n), n // 2
    return {
        "type1": (f"Type-I: to time {number(time)}", TypeI(n=n, time=time)),
        "type2": (f"Type-II: to failure {failures}", TypeII(n=n, failures=failures)),
        "hybrid1": ("Hybrid: first of the two", HybridI(n=n, failures=failures, time=time)),
        "hybrid2": ("Hybrid: last of the two", HybridII(n=n, failures=failures, time=time)),
        "progressive": (
            f"Progressive: {half} fail",
            Progressive(removals=placed_scheme(n, half, "even"), seed=_DEALING),
        ),
        "first_failure": (
            f"First-failure: {half} pairs",
            Progressive(removals=(0,) * half, group_size=2, seed=_DEALING),
        ),
        "complete": ("Complete", Complete(n=n)),
    }


def _lives_and_ends(plan: CensoringPlan, rows: LifeData) -> tuple[Array, Array]:
    """The life of each unit in line, and when it leaves the test."""
    # Tied lives are parted, so that a unit has failed exactly if it leaves at its own life.
    lives = np.random.default_rng(_DEALING).permutation(rows.lower * (1 + 1e-13 * np.arange(len(rows))))[: plan.units]
    if not isinstance(plan, Progressive):
        return lives, np.minimum(lives, plan.apply(LifeData(lives)).lower.max())
    firsts = lives.reshape(-1, plan.group_size).min(axis=1)
    ends, running = np.zeros(len(firsts)), list(range(len(firsts)))
    for removals in plan.removals:
        failing = min(running, key=firsts.__getitem__)
        running.remove(failing)
        # The units are in random order, so the first in line are a random choice.
        ends[[failing, *running[:removals]]] = firsts[failing]
        del running[:removals]
    return lives, np.repeat(ends, plan.group_size)


class PlanFigures(NamedTuple):
    """In this sample, and on average over samples. The error is the median life's standard error."""

    name: str
    duration: float
    expected_duration: float
    error: float | None
    expected_error: float


def plan_figures(lives: Lives | None) -> dict[str, PlanFigures]:
    figures, truth = {}, _truth(lives)
    for key, (name, plan) in _plans(lives).items():
        seen, test = fit((lives or _twenty()).rows, WEIBULL, plan), expected_test(truth, plan)
        error = _true_median(lives) * expected_error(test, truth, "B(50)")
        figures[key] = PlanFigures(name, seen.data.lower.max(), test.duration or np.inf, seen.se("B(50)"), error)
    return figures


def _plans_table(lives: Lives | None) -> Table:
    rows = [[Cell(name), *(figure(each, 3) for each in figures)] for name, *figures in plan_figures(lives).values()]
    average = "On average over samples, by theory" + ", from the Weibull that fits all these data" * bool(lives)
    columns = [Column("Plan")]
    for above in ("Duration", "Standard error of the median"):
        columns += [Column("This sample", above=(above,)), Column("Expected", f"{average}.", above=(above,))]
    return Table("What each plan saves, and what it loses", columns, rows)


def _plan_controls(_: Values, lives: Lives | None) -> Iterator[Slider | Choice]:
    yield Choice("plan", "Plan", {key: name for key, (name, _) in _plans(lives).items()})
    last = (lives or _twenty()).rows.lower.max()
    clock = slider_over("time", "Time on the clock", last, 0, last, played=True)
    yield clock._replace(value=clock.high)


def _draw_plan(values: Values, given: Lives | None) -> Picture:
    rows, now = (given or _twenty()).rows, values["time"]
    lives, ends = _lives_and_ends(_plans(given)[values["plan"]][1], rows)
    units, size = np.arange(1.0, len(lives) + 1), 11 if len(lives) < 40 else 5
    failed, withdrawn = (ends == lives) & (ends <= now), (ends < lives) & (ends <= now)
    x = time_axis(rows.unit, range=(0, 1.03 * rows.lower.max()))
    chart = Chart(f"The same {rows.units} units", x, Axis("Unit", range=(0, rows.units + 1)))
    on_test, unseen = np.column_stack([0 * ends, np.minimum(ends, now)]), np.column_stack([ends, lives])[withdrawn]
    chart.segments("On test", on_test, units[:, None], colours.DATA, size / 4, "")
    chart.segments("Life never seen", unseen, units[withdrawn, None], colours.faint(colours.MLE, 0.3), size / 4, "")
    chart.points("Failed", ends[failed], units[failed], colours.BAYES, "x", size)
    chart.points("Withdrawn", ends[withdrawn], units[withdrawn], colours.MLE, "triangle-right", size)
    chart.rule("", colours.DATA, x=now)
    if now < ends.max():
        state = f"At {timed(now, rows.unit)}: {(ends > now).sum()} running, "
    else:
        state = f"The test ended at {timed(ends.max(), rows.unit)}: "
    spare = ", one left without a pair" * (len(lives) < rows.units)
    said = f"{state}{failed.sum()} failed, {withdrawn.sum()} withdrawn{spare}. Pale lines are the lives never seen."
    return Picture(said, (chart,), _plans_table(given))


def _answer_plans(_: Values, lives: Lives | None) -> str:
    figures = plan_figures(lives).values()
    soonest = min(figures, key=lambda each: each.expected_duration)
    best = min(figures, key=lambda each: each.expected_error)
    luckiest = min(figures, key=lambda each: each.error or np.inf)
    said = (
        f"On average “{soonest.name}” ends soonest, with a standard error of "
        f"{number(soonest.expected_error, 3)}. “{best.name}” knows the median best, with "
        f"{number(best.expected_error, 3)}, since it sees every life."
    )
    luck = "One sample's error rests on its own fitted shape, which here flatters the shorter tests by chance."
    return said if luckiest is best else f"{said} {luck}"


PLANS = Lesson(
    "Censoring plans",
    "Stopping early, or withdrawing units, saves time and units. The price is lives that are never seen.",
    "Which plan ends soonest? Is it also the one that knows the median life best?",
    _plan_controls,
    _draw_plan,
    _answer_plans,
    lambda values, lives: starting((lives or _twenty()).source, WEIBULL, _plans(lives)[values["plan"]][1]),
    data="complete",
)


def _survivor_controls(_: Values, lives: Lives | None) -> list[Slider]:
    if lives is None:
        return [Slider("stop", "Stop the test at, hours", 70, 20, 220, 10), Slider("units", "Units", 50, 20, 500, 10)]
    failures = lives.rows.lower[lives.rows.is_exact]
    return [slider_over("stop", "Stop the test at", float(np.median(failures)), failures[1], lives.rows.lower.max())]


def _stopped(values: Values, lives: Lives | None) -> Analysis:
    if lives is None:
        source = Source.parse({"simulate": {"truth": TRUTH, "seed": 3}, "unit": "hours"})
        return starting(source, WEIBULL, TypeI(n=values["units"], time=values["stop"]))
    return lives.analysis_stopped_at(values["stop"])


def _three_ways(data: LifeData) -> dict[str, LifeData]:
    return {
        "With the survivors": data,
        "Survivors left out": data.select(data.is_exact),
        "Survivors counted as failures": data.replace(upper=data.lower),
    }


def _draw_survivors(values: Values, lives: Lives | None) -> Picture:
    if lives:
        data, unit, last = lives.stopped_at(values["stop"]), lives.rows.unit, 1.1 * lives.rows.lower.max()
    else:
        data, unit, last = simulate(WEIBULL, TRUTH, TypeI(n=values["units"], time=values["stop"]), 3), "hours", 220
    times = np.linspace(0.002, 1, 150) * last
    curve = Quantity(WEIBULL, "R", times)
    chart = Chart("Three fits to one test", time_axis(unit), curve_axis("R", None))
    draw_steps(chart, kaplan_meier(data), "R", colours.DATA, "Data")
    true_curve = curve.values(WEIBULL.point(_truth(lives)))
    chart.line("Never stopped" if lives else "Truth", times, true_curve, colours.TRUTH, "dot", 3)
    chart.rule("Test stops", colours.DATA, x=values["stop"])
    if len(np.unique(data.lower[data.is_exact])) < 2:
        return Picture(f"With {counted(data.failures, 'failure')} there is nothing to fit. Stop later.", (chart,))
    styles, medians = ((colours.MLE, "solid"), (colours.PRIOR, "dash"), (colours.LINDLEY, "dashdot")), []
    for (name, rows), style in zip(_three_ways(data).items(), styles, strict=True):
        fitted = fit(rows, WEIBULL)
        medians.append(number(fitted.estimate("B(50)"), 3))
        chart.line(name, times, curve.values(fitted.point), *style, 3)
    true = f"{number(_true_median(lives), 3)} {unit or ''}".rstrip()
    said = f"All the data put the median life at {true}." if lives else f"The median life is {true}."
    said += f" This test gives {medians[0]} with the survivors, {medians[1]} without them, "
    said += f"and {medians[2]} if they count as failures."
    return Picture(said, (chart,))


def limits_of_fits(truth: dict[str, float], stop: float) -> list[float | None]:
    """The three medians in an endless sample, for which evenly spaced quantiles of the lives stand."""
    point = WEIBULL.point(truth)
    failed, units = float(np.exp(WEIBULL.law.log_cdf(stop, point))), 2_000
    lives = np.exp(WEIBULL.law.log_quantile(failed * (np.arange(units) + 0.5) / units, point))
    survivors = min(round(units / max(failed, 1e-9)) - units, 10**11)
    data = LifeData(np.append(lives, stop), np.arange(units + 1) < units, np.append(np.ones(units), survivors))
    return [fit(rows, WEIBULL).estimate("B(50)") for rows in _three_ways(data).values()]


def _answer_survivors(values: Values, lives: Lives | None) -> str:
    right, without, as_failures = (number(each, 3) for each in limits_of_fits(_truth(lives), values["stop"]))
    return (
        f"No. More units shrink chance, not bias. With endless units and this stopping time, the median settles at "
        f"{right} with the survivors, but at {without} without them and at {as_failures} if they count as failures. "
        "Only a later stop helps."
    )


SURVIVORS = Lesson(
    "Why survivors matter",
    "A unit that has not failed still says something: its life is longer than this. Ignore that, and life looks short.",
    "Would ten times as many units bring the two wrong fits any closer to the truth?",
    _survivor_controls,
    _draw_survivors,
    _answer_survivors,
    _stopped,
    data="censored",
)
