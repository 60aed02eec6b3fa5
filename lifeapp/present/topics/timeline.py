"""Each unit's time on test, as a line."""

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.data.lifedata import LifeData
from lifeapp.model.plans.experiment import change_times
from lifeapp.numerics.arrays import Array
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, spans_decades, time_axis
from lifeapp.present.topics.vocabulary import vocabulary_of

_MOST_LINES = 150


def _unit_rows(data: LifeData) -> tuple[Array, Array]:
    """The row of each unit that is drawn, longest life first, and its place among all units."""
    ends = data.last_seen
    order = np.lexsort((data.is_survivor, ends, *([] if data.stress is None else [-data.stress])))
    reached = np.cumsum(data.count[order])
    places = np.unique(np.linspace(1, reached[-1], int(min(reached[-1], _MOST_LINES))).round())
    # Rare failures must not be lost among many survivors.
    failing = ~data.is_survivor[order] & (data.count[order] > 0)
    places = np.union1d(places, reached[failing]) if failing.sum() <= _MOST_LINES else places
    return order[np.searchsorted(reached, places)], places


def timeline(result: Result) -> Chart:
    assert result.analysis.data is not None
    data, plan = result.data, result.analysis.test_plan
    (rows, places), said = _unit_rows(data), vocabulary_of(result.analysis).say
    lower, upper = data.lower[rows], data.upper[rows]
    ends = data.last_seen[rows]
    log = spans_decades(ends, 2_000)
    starts = np.zeros(len(rows)) if data.entry is None else data.entry[rows]
    floor = ends.min() / 2 if log else 0
    caption = (
        f"Each line is one {vocabulary_of(result.analysis).unit}'s time «on test»."
        + " A sample of the «units» is drawn." * (len(rows) < int(data.count.sum()))
    )
    # A set time that the test came nowhere near would only squeeze the lines.
    set_times = {words: time for words, time in (plan.set_times if plan else {}).items() if time <= 2 * ends.max()}
    room_for_labels = (0, 1.15 * max(ends.max(), *set_times.values())) if set_times and not log else None
    x = time_axis(data.unit, log=log, range=room_for_labels)
    # On a short axis the usual ticks would number half units.
    last = int(places.max())
    ticks = {float(unit): str(unit) for unit in range(1, last + 1, 1 + last // 11)} if last < 30 else None
    chart = Chart(f"Timeline: {result.analysis.data.title}", x, Axis(said("«Unit»"), ticks=ticks), said(caption), 420)

    def pairs(chosen: Array, start: Array, end: Array) -> tuple[Array, Array]:
        return np.maximum(np.column_stack([start, end])[chosen], floor), places[chosen, None]

    size = 8 if len(rows) < 60 else 5
    chart.segments(
        said("«On test»"), *pairs(np.ones(len(rows), bool), starts, lower), colours.faint(colours.DATA, 0.55), 1.2, ""
    )
    if (within := data.is_interval[rows]).any():
        chart.segments(said("«Failed within» this interval"), *pairs(within, lower, upper), colours.BAYES)
    if (survived := data.is_survivor[rows]).any():
        chart.points(
            said("«Withdrawn or still working»"), lower[survived], places[survived], colours.MLE, "triangle-right", size
        )
    if (failed := data.is_exact[rows]).any():
        chart.points(said("«Failed»"), lower[failed], places[failed], colours.BAYES, "x", size)
    if data.cutoff is not None:
        # A cutoff far beyond every unit would only squeeze the lines.
        near = data.cutoff[rows] <= 2 * ends.max()
        chart.points("Cutoff", data.cutoff[rows][near], places[near], colours.TRUTH, "diamond", size - 2)
    for change in change_times(result.model):
        chart.rule("Stress changes", colours.DATA, x=change)
    for words, time in set_times.items():
        chart.rule(words, colours.TRUTH, x=time)
    return chart
