"""Competing modes: each group's cumulative incidence with its limits, and Gray's test between the groups."""

import numpy as np

from lifeapp.errors import shortened
from lifeapp.nonparametric.survival import Survival
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, thinned, time_axis
from lifeapp.present.primitives.table import LIMITS, Cell, Column, Table, figure, percentage
from lifeapp.present.topics.bounds import on_side
from lifeapp.present.topics.groups.figure import MOST_BANDS, MOST_DRAWN
from lifeapp.present.topics.groups.significance import TEST_COLUMNS, p_text, statistic_cells
from lifeapp.present.topics.groups.survival import share_limits, usual_times, with_unit
from lifeapp.present.topics.viewpoint import Viewpoint

_MEANING = "The share that has had this «mode» as its first «failure», while all «modes» act (Aalen–Johansen)."
# A sentence can list this many tests and still be read.
_MOST_LISTED = 3


def applies(survival: Survival) -> bool:
    return survival.has_competing_modes and all(curve.has_risk_sets for curve in survival.curves.values())


def gray_text(survival: Survival) -> str:
    """Empty without a test."""
    tests = [f"{p_text(test.p)} for '{shortened(mode, 30)}'" for mode, test in survival.gray.items() if test]
    return f"Gray's test of the incidence: {'; '.join(tests)}." if 0 < len(tests) <= _MOST_LISTED else ""


def gray_table(survival: Survival, view: Viewpoint) -> Table | None:
    if not any(survival.gray.values()):
        return None
    rows = [[Cell(mode), *statistic_cells(test)] for mode, test in survival.gray.items()]
    said = "Gray's test. A group may have less of one «mode» only because another takes its «units» first."
    return Table("Does the incidence differ?", [Column(view.say("«Mode»")), *TEST_COLUMNS], rows, view.say(said))


def incidence_table(survival: Survival, view: Viewpoint, modes: list[str]) -> Table:
    several, rows = len(survival.curves) > 1, []
    for mode in modes:
        for time in survival.settings.times or usual_times(survival):
            for label, curve in survival.curves.items():
                limits = on_side(survival.incidence_interval(curve, mode, time), view.side_of_failures)
                names = [Cell(mode), figure(time, 10), *[Cell(survival.groups.name(label))] * several]
                rows.append([*names, percentage(survival.incidence(curve, time)[mode]), share_limits(limits)])
    columns = [
        Column(view.say("«Mode»")),
        Column(with_unit("Time", survival)),
        *[Column("Group")] * several,
        Column("Incidence", view.say(_MEANING)),
        Column(view.words(view.side_of_failures), "Log-log, from Aalen's variance.", LIMITS),
    ]
    return Table("Cumulative incidence at chosen times", columns, rows)


def incidence_chart(survival: Survival, view: Viewpoint, mode: str) -> Chart:
    drawn, side = dict(list(survival.curves.items())[:MOST_DRAWN]), view.side_of_failures
    outlines = {}
    for label, curve in drawn.items():
        estimate = curve.incidence_of(mode)
        rises = estimate.times[np.diff(estimate.shares, prepend=0) > 0]
        times = np.concatenate([[curve.steps.origin], rises[thinned(len(rises))], [curve.steps.end]])
        limits = np.array(estimate.limits(times, survival.level))
        shares = estimate.at(times)[0]
        outlines[label] = times, shares, *np.where(np.isnan(limits), shares, limits)
    bands = len(drawn) <= MOST_BANDS
    top = max(outline[3 if bands else 1].max() for outline in outlines.values()) or 1.0
    y = Axis("Cumulative incidence", range=(-top / 60, 1.05 * top), percent=True)
    said = view.say(_MEANING) + f" {'Shade' if side == 'two' else 'Dotted'}: pointwise {view.words(side)}s." * bands
    chart = Chart(f"Cumulative incidence of '{shortened(mode, 40)}'", time_axis(survival.groups.data.unit), y, said)
    for at, (label, (times, shares, lower, upper)) in enumerate(outlines.items()):
        name, colour = survival.groups.name(label), colours.series(at)
        chart.line(name, times, shares, colour, colours.dash(at // 7), 2.2, steps=True)
        words = f"{name}, {view.words(side)}"
        if bands and side == "two":
            chart.band(words, times, lower, upper, colour, group=name, steps=True)
        elif bands:
            chart.line(words, times, lower if side == "lower" else upper, colour, "dot", 1.4, name, steps=True)
    return chart
