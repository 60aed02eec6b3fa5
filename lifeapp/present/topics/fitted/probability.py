"""Probability plots."""

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.nonparametric.positions import PAPERS, plotting_positions
from lifeapp.numerics.arrays import Array
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, time_axis
from lifeapp.present.primitives.numbers import percent
from lifeapp.present.topics.fitted import spacings
from lifeapp.present.topics.fitted.curves import carried_text, mle_curve, origin_survival, reference_data, true_curve
from lifeapp.present.topics.groups import rank_regression
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.present.topics.vocabulary import ENGINEERING, Vocabulary

_PAPER_TICKS = (1e-6, 1e-5, 1e-4, 1e-3, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999, 0.9999)


def paper_chart(
    title: str, paper: str, unit: str | None, times: Array, shares: Array, words: Vocabulary = ENGINEERING
) -> tuple[Chart, Array]:
    """An empty probability plot that frames these points, and the times at which to draw curves on it."""
    scale = PAPERS[paper]
    low, high = (shares.min(), shares.max()) if shares.size else (0.02, 0.9)
    ends = low / 2.5, min(1 - (1 - high) / 3, 4 * high)
    ticks, last, room = {}, -np.inf, np.ptp(scale.height(np.array(ends))) / 16
    for tick in _PAPER_TICKS:
        if ends[0] <= tick <= ends[1] and scale.height(tick) > last + room:
            ticks[tick], last = percent(tick), float(scale.height(tick))
    first, final = (times.min(), times.max()) if times.size else (1.0, 10.0)
    margin = max((final / first) ** 0.12, 1.02 if final > first else 2)
    grid = np.geomspace(first / margin, final * margin, 70) if scale.log_time else np.linspace(0, 1.08 * final, 91)[1:]
    x = time_axis(unit, log=scale.log_time, range=(grid[0] * scale.log_time, grid[-1]))
    return Chart(title, x, Axis(f"Share {words.failed}, {scale.label} scale", False, ends, scale.height, ticks)), grid


def positions(result: Result, view: Viewpoint) -> tuple[Array, Array]:
    data = reference_data(result, view.conditions)
    origin = origin_survival(result, data, view.conditions)
    return result.kept("positions", lambda: plotting_positions(data, origin), data.digest, origin)


def probability_plot(result: Result, view: Viewpoint, framed: tuple[Array, Array] | None = None) -> Chart:
    """Its axes also hold the times and shares that are `framed`."""
    times, shares = positions(result, view)
    title = view.titled("Probability plot", result.model)
    all_times, all_shares = np.hstack([(times, shares), framed]) if framed else (times, shares)
    chart, grid = paper_chart(title, view.paper, result.data.unit, all_times, all_shares, view.vocabulary)
    chart.points("Data", times, shares, colours.DATA)
    chart.caption = f"A good model passes through the points. {carried_text(result, view)}".strip()
    if result.fit.status != "none":
        curve = mle_curve(result, "F", grid, view)
        curve.draw(chart, grid, float(reference_data(result, view.conditions).last_seen.max()))
        if said := curve.draw_limits(chart, grid):
            chart.caption = view.captioned(chart.caption, said)
    if result.analysis.rank_regression:
        rank_regression.draw_line(chart, result, grid)
    spacings.draw_line(chart, result, view, "F", grid)
    if (true := true_curve(result, "F", grid, view)) is not None:
        chart.line("Truth", grid, true, colours.TRUTH, "dashdot")
    return chart
