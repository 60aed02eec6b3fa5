"""The last kept analysis, drawn faintly behind the present one on axes that hold both."""

from dataclasses import replace

import numpy as np

from lifeapp.analysis.editing.kept import Approach, has_same_curve
from lifeapp.analysis.result import Result
from lifeapp.data.reading.cells.units import conversion
from lifeapp.errors import InputError, shortened
from lifeapp.numerics.arrays import Array
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.topics.fitted import curves, probability
from lifeapp.present.topics.side_by_side import charts
from lifeapp.present.topics.side_by_side.answers import Question
from lifeapp.present.topics.side_by_side.lineup import Entry
from lifeapp.present.topics.viewpoint import Viewpoint

_FAINT, _WIDTH = colours.faint(colours.DATA, 0.45), 5
_LABEL = "Last kept"


def last_kept(result: Result, approach: Approach) -> Entry | None:
    """The last whose curve would not lie exactly under the present one, if its times can stand on the same axis."""
    all_kept = result.analysis.kept or {}
    others = [name for name, each in all_kept.items() if not has_same_curve(each, result.analysis, approach)]
    if not others:
        return None
    name, kept = others[-1], result.of_kept[others[-1]]
    try:
        own, unit = kept.fit.data.unit, result.data.unit
    except InputError:
        return None
    factor = conversion(own, unit) if own and unit else 1.0
    return Entry(name, kept, None, unit, factor) if factor else None


def is_of_same_data(entry: Entry, result: Result) -> bool:
    """Or of another simulation, which is then likely of the same test."""
    one, other = entry.result.analysis.data, result.analysis.data
    assert one is not None and other is not None
    if one.simulate or other.simulate:
        return bool(one.simulate and other.simulate)
    return (one.sample, one.columns) == (other.sample, other.columns)


def _draw(chart: Chart, entry: Entry, x: Array, y: Array) -> None:
    chart.line(entry.name, x, y, _FAINT, width=_WIDTH, group=_LABEL)
    chart.send_back()


def fit_charts(result: Result, view: Viewpoint, entry: Entry) -> list[Chart]:
    """The reliability curve and the probability plot."""
    times, log = charts.common_times([Entry("", result), entry])
    reliability = curves.curve_chart(result, "R", view, log=log, end=float(times[-1]))
    if curve := charts.curve_of(entry, "R", times):
        assert reliability.y.range is not None
        if (least := np.nanmin(curve.band.centre, initial=1)) < reliability.y.range[0]:
            reliability.y = curves.curve_axis("R", entry.unit, min(1.0, 1.15 * (1 - least)), view.vocabulary)
        _draw(reliability, entry, times, curve.band.centre)
        reliability.caption = f"Last kept: “{shortened(entry.name)}”. {reliability.caption}"
    ages, shares = probability.positions(entry.result, entry.view)
    plot = probability.probability_plot(result, view, framed=(ages * entry.factor, shares))
    assert plot.x.range is not None
    times = np.geomspace(plot.x.range[0] or plot.x.range[1] / 100, plot.x.range[1], 90)
    if curve := charts.curve_of(entry, "F", times):
        _draw(plot, entry, times, curve.band.centre)
    return [reliability, plot]


def draw_posterior(result: Result, name: str, entry: Entry, chart: Chart) -> None:
    """Into the chart of one quantity's posterior."""
    families = result.model.family, entry.result.model.family
    if name in families[0].names and families[0].label != families[1].label:
        chart.caption = "The last kept analysis is not drawn: its distribution has other parameters."
        return
    quantity = result.quantity(name)
    density = charts.density_of(entry, Question(quantity.text, quantity.label, quantity.time_power))
    if density is None or density.is_discrete or not (chart.x.range and chart.y.range):
        return
    heights, (low, high), top = density.on(chart.x.log), chart.x.range, chart.y.range[1]
    chart.x = replace(chart.x, range=(min(low, density.bulk.min()), max(high, density.bulk.max())))
    # A far narrower posterior must not flatten the present one.
    chart.y = replace(chart.y, range=(0, float(np.clip(1.08 * heights.max(), top, 3 * top))))
    _draw(chart, entry, density.values, heights)
