"""A simulation study's charts: its plans compared, and the estimates of one cell."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifeapp.bayes.settings import CREDIBLE_METHODS
from lifeapp.errors import counted
from lifeapp.planning.study.study import MLE, SPACINGS, Cell, Study, StudyResult
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, named_rows, spans_decades
from lifeapp.present.primitives.glossary import INTERVALS
from lifeapp.present.primitives.numbers import level_text
from lifeapp.present.topics.data import values_text
from lifeapp.present.topics.planning import study_labels as labels

MEASURES = {"mse": "Mean squared error", "median_absolute_error": "Median absolute error", "bias": "Bias"}
_METHOD_COLOURS = {"mcmc": colours.MCMC, "lindley": colours.LINDLEY, "tierney_kadane": colours.PRIOR}
# More rows than this fit neither a screen nor a page.
_MOST_PLANS = 36
# A figure so many times the median would squeeze all the others together.
_WILD = 1_000
_ROW_HEIGHT, _LEGEND_HEIGHT, _AXIS_HEIGHT = 18, 11, 130


class _Style(NamedTuple):
    colour: str
    dash: str
    symbol: str


class _Series(NamedTuple):
    """A figure for each cell."""

    style: _Style
    figures: Sequence[float | None]


def _estimator_styles(study: Study) -> dict[str, _Style]:
    """A colour for each method, and a dash and a symbol for each loss."""
    losses = study.bayes.parsed_losses if study.bayes else ()
    method_colours = _METHOD_COLOURS if len(study.bayes_methods) > 1 else {}
    styles = {}
    for key, estimator in study.estimators.items():
        if estimator.loss and estimator.method:
            at, colour = losses.index(estimator.loss), method_colours.get(estimator.method, colours.BAYES)
            styles[key] = _Style(colour, colours.dash(at), colours.symbol(at + 1))
        elif key == MLE:
            styles[key] = _Style(colours.MLE, "solid", "circle")
        else:
            styles[key] = _Style(colours.SPACINGS, "dash", "diamond")
    return styles


def _differ_only_in_size(study: Study) -> bool:
    plans = study.settings.plans
    kinds = {(plan.name, tuple(plan.set_times.values()), labels.group_size(plan)) for plan in plans}
    return len({plan.groups for plan in plans}) == len(plans) > 2 and len(kinds) == 1 and not study.settings.names


def _compared(what: str, study: Study, cells: Sequence[Cell], axis: Axis, series: Mapping[str, _Series]) -> Chart:
    """Against n, where nothing else tells the plans apart. Otherwise each plan has a labelled row."""
    caption = f"At {values_text(study.model, cells[0].truth)}." * (len(study.settings.truths) > 1)
    if _differ_only_in_size(study):
        sizes = np.array([cell.plan.groups for cell in cells])
        ticks = {float(size): f"{size:,}" for size in sizes} if len(sizes) < 9 else None
        across, order = Axis("Sample size n", spans_decades(sizes, 6), ticks=ticks), np.argsort(sizes)
        chart = Chart(f"{what} against sample size", across, axis, caption)
        for name, (style, figures) in series.items():
            values = np.array(figures, float)[order]
            chart.line(name, sizes[order], values, style.colour, style.dash, 2, symbol=style.symbol)
        return chart
    shown = cells[:_MOST_PLANS]
    caption += f" Only the first {_MOST_PLANS} plans are drawn." * (len(cells) > len(shown))
    height = _AXIS_HEIGHT + _ROW_HEIGHT * max(len(shown), 8) + _LEGEND_HEIGHT * len(series)
    rows = named_rows([labels.plan_label(study, cell) for cell in shown])
    chart = Chart(f"{what} by plan", axis, rows, caption.strip(), height)
    # A line joins the plans of one size, and breaks before the next size.
    sizes_in_words = [labels.size_text(study, cell.plan) for cell in shown]
    breaks = [at for at in range(1, len(shown)) if sizes_in_words[at] != sizes_in_words[at - 1]]
    places = np.insert(np.arange(len(shown), dtype=float), breaks, np.nan)
    for name, (style, figures) in series.items():
        values = np.insert(np.array(figures[: len(shown)], float), breaks, np.nan)
        chart.line(name, values, places, style.colour, style.dash, 1, symbol=style.symbol)
    return chart


def error_chart(result: StudyResult, name: str, measure: str, truth: int = 0) -> Chart:
    """At the truth in that place."""
    study, cells = result.study, labels.by_truth(result)[truth]
    styles = _estimator_styles(study)
    series = {
        label: _Series(styles[key], [getattr(cell.estimates[name][key], measure) for cell in cells])
        for key, label in labels.estimator_labels(study).items()
    }
    values, of = np.array([each.figures for each in series.values()], float), labels.symbol(study, name)
    values = values[np.isfinite(values)]
    usual = values[np.abs(values) <= _WILD * np.median(np.abs(values))] if values.size else values
    axis = Axis(f"{MEASURES[measure]} of {of}", spans_decades(usual, 10))
    if wild := values.size - usual.size:
        low, high, margin = usual.min(), usual.max(), np.ptp(usual) / 20
        axis = replace(axis, range=(low / 1.3, high * 1.3) if axis.log else (low - margin, high + margin))
    chart = _compared(f"Error in {of}", study, cells, axis, series)
    chart.caption = (chart.caption + f" Off the chart: {counted(wild, 'far larger figure')}." * bool(wild)).strip()
    return chart


def coverage_chart(result: StudyResult, name: str, truth: int = 0) -> Chart:
    study, cells, series = result.study, labels.by_truth(result)[truth], {}
    for at, method in enumerate(study.methods):
        colour = (
            colours.BAYES if method in CREDIBLE_METHODS else colours.SPACINGS if SPACINGS in method else colours.MLE
        )
        style = _Style(colour, colours.dash(at), colours.symbol(at))
        series[INTERVALS[method]] = _Series(style, [cell.intervals[name][method].coverage for cell in cells])
    chart = _compared(f"Coverage of {labels.symbol(study, name)}", study, cells, Axis("Coverage", percent=True), series)
    chart.rule("", colours.TRUTH, **{"x" if chart.x.percent else "y": study.level})
    chart.caption = f"{chart.caption} The dotted line is the promised {level_text(study.level)}.".strip()
    return chart


def sampling_chart(result: StudyResult, cell: Cell, name: str) -> Chart:
    study, truth = result.study, cell.true_values[name]
    names, styles = labels.estimator_labels(study), _estimator_styles(study)
    drawn = {key: values[np.isfinite(values)] for key in names if np.isfinite(values := cell.values(name, key)).any()}
    ends = np.array([(truth, truth), *(np.quantile(values, [0.005, 0.985]) for values in drawn.values())])
    log = spans_decades(ends, 50)
    edges = (np.geomspace if log else np.linspace)(ends.min(), ends.max() + 1e-12 * abs(ends.max()) + 1e-300, 41)
    caption = f"{labels.cell_label(study, cell)}. The farthest 2% of estimates are off the chart."
    across, up = Axis(study.targets[name].label, log), Axis("Share of replicates", percent=True)
    chart = Chart("Sampling distributions", across, up, caption)
    for key, values in drawn.items():
        shares = np.histogram(values, edges)[0] / cell.replicates
        colour, dash, _ = styles[key]
        chart.line(names[key], edges, [*shares, shares[-1]], colour, dash, 1.8, steps=True, filled=key == MLE)
    chart.rule("Truth", colours.TRUTH, x=truth)
    return chart
