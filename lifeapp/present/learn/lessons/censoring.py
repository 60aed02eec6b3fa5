"""Lessons on censoring."""

from functools import cache

import numpy as np

from lifeapp.classical.fit import fit
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import counted
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import CensoringPlan, Complete, HybridI, HybridII, Progressive, TypeI, TypeII
from lifeapp.model.plans.experiment import simulate
from lifeapp.model.quantities import Quantity
from lifeapp.nonparametric.curves.empirical import kaplan_meier
from lifeapp.numerics.arrays import Array
from lifeapp.present.learn.lessons.lesson import Choice, Lesson, Picture, Slider, Values
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, time_axis
from lifeapp.present.primitives.numbers import number
from lifeapp.present.primitives.table import Cell, Column, Table, figure
from lifeapp.present.topics.fitted.curves import curve_axis, draw_steps

_MODEL, _TRUTH, _UNITS = Model("weibull"), {"shape": 2.0, "scale": 100.0}, 20
_PLANS: dict[str, CensoringPlan] = {
    "Complete": Complete(n=_UNITS),
    "Type-I: stop at 80 hours": TypeI(n=_UNITS, time=80),
    "Type-II: stop at failure 12": TypeII(n=_UNITS, failures=12),
    "Hybrid: the first of the two": HybridI(n=_UNITS, failures=12, time=80),
    "Hybrid: the last of the two": HybridII(n=_UNITS, failures=12, time=80),
    "Progressive: withdraw one at each failure": Progressive(removals=(1,) * 10),
    "First-failure: ten pairs": Progressive(removals=(0,) * 10, group_size=2),
}


def _lives() -> Array:
    return np.random.default_rng(4).permutation(simulate(_MODEL, _TRUTH, Complete(n=_UNITS), 12).lower)


def _left_at(plan: CensoringPlan, lives: Array) -> Array:
    """When each of these very units leaves the test."""
    if not isinstance(plan, Progressive):
        return np.minimum(lives, plan.apply(LifeData(lives)).lower.max())
    firsts = lives.reshape(-1, plan.group_size).min(axis=1)
    ends, running = np.zeros(len(firsts)), list(range(len(firsts)))
    for removals in plan.removals:
        failing = min(running, key=firsts.__getitem__)
        running.remove(failing)
        # The units are in random order, so the first in line are a random choice.
        ends[[failing, *running[:removals]]] = firsts[failing]
        del running[:removals]
    return np.repeat(ends, plan.group_size)


@cache
def _saved_and_lost() -> Table:
    lives, rows = _lives(), []
    for name, plan in _PLANS.items():
        ends = _left_at(plan, lives)
        fitted = fit(LifeData(ends, ends == lives), _MODEL)
        figures = ends.max(), ends.sum(), fitted.data.survivors, fitted.se("B(50)")
        rows.append([Cell(name), *(figure(each, 3) for each in figures)])
    labels = "Plan", "Duration (hours)", "Unit-hours on test", "Units spared", "Standard error of the median life"
    return Table("What each plan saves, and what it loses", list(map(Column, labels)), rows)


def _draw_plan(values: Values) -> Picture:
    lives, now = _lives(), values["time"]
    ends, units = _left_at(_PLANS[values["plan"]], lives), np.arange(1.0, _UNITS + 1)
    failed, withdrawn = (ends == lives) & (ends <= now), (ends < lives) & (ends <= now)
    x = time_axis("hours", range=(0, 1.03 * lives.max()))
    chart = Chart("The same 20 units", x, Axis("Unit", range=(0, _UNITS + 1)), height=390)
    chart.segments("On test", np.column_stack([0 * ends, np.minimum(ends, now)]), units[:, None], colours.DATA, 3)
    unseen = np.column_stack([ends, lives])[withdrawn]
    chart.segments("Life never seen", unseen, units[withdrawn, None], colours.faint(colours.MLE, 0.3), 3)
    chart.points("Failed", ends[failed], units[failed], colours.BAYES, "x", 12)
    chart.points("Withdrawn", ends[withdrawn], units[withdrawn], colours.MLE, "triangle-right", 12)
    chart.rule("", colours.DATA, x=now)
    state = f"The test ended at {number(ends.max(), 3)} hours" if now >= ends.max() else f"At {now:g} hours"
    said = f"{state}: {failed.sum()} failed, {withdrawn.sum()} withdrawn, {(ends > now).sum()} running."
    return Picture(said, (chart,), _saved_and_lost())


PLANS = Lesson(
    "Censoring plans",
    "Stopping early, or withdrawing units, saves time and units. The price is lives that are never seen.",
    "Which plan ends soonest? Is it also the one that knows the median life best?",
    lambda _: [
        Choice("plan", "Plan", {name: name for name in [*list(_PLANS)[1:], "Complete"]}),
        Slider("time", "Time, hours", 180, 0, 180, 5, played=True),
    ],
    _draw_plan,
)


def _draw_survivors(values: Values) -> Picture:
    data = simulate(_MODEL, _TRUTH, TypeI(n=values["units"], time=values["stop"]), 3)
    times = np.linspace(0.5, 220, 150)
    chart = Chart("Three fits to one test", time_axis("hours"), curve_axis("R", None), height=390)
    draw_steps(chart, kaplan_meier(data), "R", colours.DATA, "Data")
    chart.line("Truth", times, Quantity(_MODEL, "R", times).values(_MODEL.point(_TRUTH)), colours.TRUTH, "dot", 3)
    chart.rule("Test stops", colours.DATA, x=values["stop"])
    if data.failures < 2:
        return Picture(f"With {counted(data.failures, 'failure')} there is nothing to fit. Stop later.", (chart,))
    ways = {
        "With the survivors": (data, colours.MLE, "solid"),
        "Survivors left out": (data.select(data.is_exact), colours.PRIOR, "dash"),
        "Survivors counted as failures": (data.replace(upper=data.lower), colours.LINDLEY, "dashdot"),
    }
    medians = []
    for name, (rows, colour, dash) in ways.items():
        fitted = fit(rows, _MODEL)
        medians.append(number(fitted.estimate("B(50)"), 3))
        chart.line(name, times, Quantity(_MODEL, "R", times).values(fitted.point), colour, dash, 3)
    true = number(float(Quantity(_MODEL, "B", 50).values(_MODEL.point(_TRUTH))), 3)
    said = f"The median life is {true} hours. The fit gives {medians[0]} with the survivors, {medians[1]} without them"
    return Picture(f"{said}, and {medians[2]} if they count as failures.", (chart,))


SURVIVORS = Lesson(
    "Why survivors matter",
    "A unit that has not failed still says something: its life is longer than this. Ignore that, and life looks short.",
    "Put ten times as many units on test. Do the two wrong fits come any closer to the truth?",
    lambda _: [Slider("stop", "Stop the test at, hours", 70, 20, 220, 10), Slider("units", "Units", 50, 20, 500, 10)],
    _draw_survivors,
)
