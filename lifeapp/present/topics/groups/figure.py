"""The Kaplan–Meier figure as journals print it: bands, censoring marks, and the numbers at risk under the axis."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lifeapp.errors import joined, shortened
from lifeapp.nonparametric.curves.curve import Curve
from lifeapp.nonparametric.risk_sets import units_at_risk
from lifeapp.nonparametric.survival import Survival
from lifeapp.numerics.arrays import Array
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, named_rows, thinned, time_axis
from lifeapp.present.primitives.numbers import number
from lifeapp.present.topics.viewpoint import Viewpoint

# Twice the palette, the second round dashed. More curves cannot be told apart.
MOST_DRAWN = 14
# More bands than this overlap into one grey.
MOST_BANDS = 3
# In pixels: the curves, the gap that holds the time axis and the table's heading, and a row of the table.
_PLOT, _GAP, _ROW = 230, 70, 20


class _AtRisk(NamedTuple):
    name: str
    colour: str
    counts: Array


@dataclass
class RiskTableChart(Chart):
    """The table is a second panel on the same time axis, so its columns stay under their ticks at any size or zoom."""

    at_risk: list[_AtRisk] = field(default_factory=list)

    def spec(self) -> dict[str, Any]:
        spec = super().spec()
        spec["layout"]["xaxis"] |= {"showgrid": False, "showline": True, "ticks": "outside", "tickangle": 0}
        spec["layout"]["xaxis"]["title"]["standoff"] = 4
        if not self.at_risk:
            return spec
        table, times = _ROW * len(self.at_risk), list(self.x.ticks or ())
        whole = _PLOT + _GAP + table
        rows = named_rows([shortened(row.name, 24) for row in self.at_risk]).layout([])
        rows |= {"domain": [0, table / whole], "anchor": "x", "showgrid": False, "fixedrange": True}
        heading = {"text": "<b>Number at risk</b>", "showarrow": False, "xanchor": "left", "yanchor": "bottom"}
        spec["layout"]["yaxis"]["domain"] = [1 - _PLOT / whole, 1]
        spec["layout"] |= {
            "yaxis2": rows | {"ticklabelstandoff": 6, "tickfont": {"size": 13}},
            "annotations": [heading | {"xref": "paper", "yref": "paper", "x": 0, "y": table / whole}],
        }
        style = {"type": "scatter", "mode": "text", "yaxis": "y2", "showlegend": False, "hoverinfo": "skip"}
        counts = [
            {"x": times, "y": [at] * len(times), "text": [f"{count:,.0f}" for count in row.counts], "cliponaxis": False}
            | {"textfont": {"color": row.colour, "size": 13, "weight": 600}, **style}
            for at, row in enumerate(self.at_risk)
        ]
        return spec | {"data": [*spec["data"], *counts]}

    def _rows(self) -> Iterator[tuple[object, ...]]:
        yield from super()._rows()
        for name, _, counts in self.at_risk:
            yield from ((f"{name}, at risk", *pair) for pair in zip(self.x.ticks or (), counts.tolist(), strict=True))


def round_times(first: float, last: float, most: int = 8) -> list[float]:
    """Evenly spaced, from the first to the last."""
    if not last - first > 1e-9 * last:
        return [last]
    rough = (last - first) / most
    step = next(size for lead in (1, 2, 5, 10) if (size := lead * 10 ** np.floor(np.log10(rough))) >= rough)
    return [float(f"{k * step:.12g}") for k in range(int(np.ceil(first / step - 1e-9)), int(last / step + 1e-9) + 1)]


def survival_chart(survival: Survival, view: Viewpoint, bands: bool | None = None) -> Chart:
    drawn = dict(list(survival.curves.items())[:MOST_DRAWN])
    exact = all(curve.has_risk_sets for curve in drawn.values())
    bands = any(curve.has_limits for curve in drawn.values()) and (len(drawn) <= MOST_BANDS if bands is None else bands)
    first, last = min(c.steps.origin for c in drawn.values()), max(c.steps.end for c in drawn.values())
    times, margin = round_times(first, last), 0.025 * (last - first) or 1.0
    ticks = {time: number(time, 10) for time in times}
    x = time_axis(survival.groups.data.unit, range=(first - margin, last + margin), ticks=ticks)
    y = Axis(view.vocabulary.reliability, range=_survival_range(list(drawn.values()), survival.level), percent=True)
    title = joined(sorted({curve.steps.method for curve in drawn.values()}))
    height = 50 + _PLOT + _GAP + _ROW * len(drawn) if exact else 400
    chart = RiskTableChart(
        f"{title} curve{'s' * (len(drawn) > 1)}", x, y, _caption(survival, view, exact, bands), height
    )
    for at, (label, curve) in enumerate(drawn.items()):
        name, colour = survival.groups.name(label), colours.series(at)
        chart.line(name, *curve.steps.outline(thinned(len(curve.steps.times))), colour, colours.dash(at // 7), 2.2)
        if bands and curve.has_limits:
            _draw_limits(chart, curve, name, colour, view)
        if exact:
            censored = np.unique(curve.data.lower[curve.data.is_in_service])
            chart.points(f"{name}, censored", censored, curve.steps.at(censored), colour, "line-ns", 8, name)
            chart.at_risk.append(_AtRisk(name, colour, units_at_risk(curve.data, np.array(times))))
    return chart


def _caption(survival: Survival, view: Viewpoint, exact: bool, bands: bool) -> str:
    said = ["A slope is a drop that the data place only within an interval."] * (not exact)
    if exact and survival.groups.data.survivors:
        said.append(f"Ticks mark censored {view.vocabulary.unit}s.")
    if bands:
        said.append(f"{'Shade' if view.sides == 'two' else 'Dotted'}: pointwise {view.words(view.sides)}s, log-log.")
    return " ".join(said + [f"The first {MOST_DRAWN} groups are drawn."] * (len(survival.curves) > MOST_DRAWN))


def _survival_range(curves: list[Curve], level: float) -> tuple[float, float]:
    """The whole scale, unless so few failed that the curves would lie flat along its top."""
    lowest = min(np.nanmin([*curve.steps.survival, *curve.steps.limits(level)[0], 1.0]) for curve in curves)
    return (1 - 1.1 * (1 - lowest), 1 + (1 - lowest) / 40) if 0.7 < lowest < 1 else (-0.015, 1.025)


def _draw_limits(chart: Chart, curve: Curve, name: str, colour: str, view: Viewpoint) -> None:
    steps = curve.steps
    if not (living := np.count_nonzero(steps.survival)):
        return
    kept = thinned(int(living))
    # The limits end where the curve reaches 0, or else with the follow-up.
    times = np.append(steps.times[kept], np.append(steps.times, steps.end)[living])
    lower, upper = (np.append(limit[kept], limit[kept][-1]) for limit in steps.limits(view.two_sided_level))
    if not curve.has_risk_sets:
        # A drop may come anywhere within its interval: the lower limit takes it at the start, the upper at the end.
        starts = np.append(steps.starts[kept], np.append(steps.starts, steps.end)[living])
        corners = np.union1d(starts, times)
        lower[-1] *= living == len(steps.times)
        lower = lower[np.searchsorted(starts, corners, "right") - 1]
        times, upper = corners, np.append(1.0, upper)[np.searchsorted(times, corners, "right")]
    words = f"{name}, {view.words(view.sides)}"
    if view.sides == "two":
        chart.band(words, times, lower, upper, colour, group=name, steps=True)
    else:
        chart.line(words, times, lower if view.sides == "lower" else upper, colour, "dot", 1.4, name, steps=True)
