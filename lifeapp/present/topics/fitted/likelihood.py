"""Pictures for those who compare methods: the intervals side by side, and the shape of the likelihood."""

import numpy as np
from scipy.special import ndtri

from lifeapp.analysis.result import Result
from lifeapp.classical.fit import Interval
from lifeapp.classical.intervals.contours import likelihood_contours
from lifeapp.classical.intervals.profile import profile_curve
from lifeapp.model.abilities import PROFILE
from lifeapp.model.quantities import Quantity
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, named_rows, spans_decades
from lifeapp.present.primitives.glossary import INTERVALS
from lifeapp.present.primitives.numbers import level_text
from lifeapp.present.primitives.table import (
    label_with_unit,
)
from lifeapp.present.topics.fitted.fit import mark_estimate_and_truth
from lifeapp.present.topics.viewpoint import Viewpoint


def intervals_chart(result: Result, view: Viewpoint, name: str) -> Chart:
    row, side, *_ = view.reading(result, name, every_method=True)
    pairs = {method: pair or Interval(None, None) for method, pair in row.intervals.items()}
    ends = np.array([row.value, *(end for pair in pairs.values() for end in pair)], float)
    log = spans_decades(ends)
    low, high = np.nanmin(ends), np.nanmax(ends)
    margin = (high / low) ** 0.12 if log else 0.12 * (high - low)
    edges = (low / margin, high * margin) if log else (low - margin, high + margin)
    axis = Axis(label_with_unit(row.quantity, result.data.unit), log)
    caption = view.captioned("An arrow marks an open limit." if np.isnan(ends).any() else "")
    chart = Chart(f"{view.words(side)}s by method", axis, named_rows([INTERVALS[m] for m in pairs]), caption, 240)
    for at, (method, pair) in enumerate(pairs.items()):
        drawn = [edge if end is None else end for end, edge in zip(pair, edges, strict=True)]
        chart.line(INTERVALS[method], drawn, [at, at], colours.MLE, width=4, group="")
        for end, edge, arrow in zip(pair, edges, ("triangle-left", "triangle-right"), strict=True):
            if end is None:
                chart.points("Open", edge, at, colours.MLE, arrow, 12, "")
        chart.points("Estimate", ends[0], at, colours.MLE, "diamond", 13, "")
    if (true := result.true_value(row.quantity)) is not None:
        chart.rule("Truth", colours.TRUTH, x=true)
    return chart


def profile_chart(result: Result, view: Viewpoint, quantity: Quantity) -> Chart:
    level, side, fit = view.two_sided_level, view.side(quantity), result.fit
    PROFILE.require(fit.data, fit.model)
    drop = ndtri((1 + level) / 2) ** 2 / 2
    values, fall = result.kept("profile", lambda: profile_curve(fit.maxima, quantity, 2 * drop), quantity.text, drop)
    shown = fall < 3 * drop
    x = Axis(label_with_unit(quantity, result.data.unit), spans_decades(values[shown]))
    where = {
        "two": "interval is where the curve lies above",
        "lower": "lower bound is where the rising curve meets",
        "upper": "upper bound is where the falling curve meets",
    }[side]
    caption = f"The profile {where} the dotted line. Wald's assumes the dashed parabola."
    chart = Chart("Profile likelihood", x, Axis("Log-likelihood, less its maximum", range=(-2 * drop, 0.15)), caption)
    chart.line("Profile", values[shown], -fall[shown], colours.MLE)
    if (se := fit.se(quantity)) and (centre := fit.estimate(quantity)) is not None:
        steps = np.linspace(-2, 2, 81) * np.sqrt(drop)
        chart.line("Wald approximation", centre + se * steps, -(steps**2) / 2, colours.DATA, "dash", 1.8)
    chart.rule(view.words(side), colours.DATA, y=-drop)
    return chart


def contour_chart(result: Result, x: str, y: str) -> Chart:
    level, fit = result.analysis.level, result.fit
    contours = result.kept("contours", lambda: likelihood_contours(fit, x, y, level), x, y, level)
    across, up = (label_with_unit(result.quantities[name], result.data.unit) for name in (x, y))
    axes = (
        Axis(across, contours.log_x, tuple(contours.x[[0, -1]])),
        Axis(up, contours.log_y, tuple(contours.y[[0, -1]])),
    )
    caption = "Where the ellipse and the contour part, distrust Wald intervals."
    caption += " A joint region has no one-sided form." * (result.analysis.intervals.sides != "two")
    chart = Chart("Joint confidence region", *axes, caption)
    chart.contours("Likelihood", contours.x, contours.y, contours.confidence, sorted({0.5, level}), colours.MLE)
    chart.line(f"Wald ellipse, {level_text(level)}", *contours.ellipse, colours.DATA, "dash", 1.8)
    mark_estimate_and_truth(chart, result, x, y)
    return chart
