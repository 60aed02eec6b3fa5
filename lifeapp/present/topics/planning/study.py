"""A simulation study's tables and charts."""

from collections.abc import Mapping, Sequence

import numpy as np

from lifeapp.bayes.settings import CREDIBLE_METHODS, METHOD_LABELS
from lifeapp.errors import counted, joined
from lifeapp.model.quantities import parse_quantity
from lifeapp.planning.study.definition import BOUNDS
from lifeapp.planning.study.execution import StudyProgress
from lifeapp.planning.study.study import MLE, Coverage, Study, StudyResult
from lifeapp.planning.study.study import Cell as StudyCell
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, spans_decades
from lifeapp.present.primitives.glossary import HELP, INTERVALS
from lifeapp.present.primitives.numbers import level_text, number, percent
from lifeapp.present.primitives.table import WITH_ERROR, Cell, Column, Table, figure, with_error

MEASURES = {"mse": "Mean squared error", "median_absolute_error": "Median absolute error", "bias": "Bias"}
_CONDITIONAL = "Conditional: over only the replicates that gave a result."
_UNSETTLED = "A few replicates dominate this figure, and it may be infinite. Go by the median absolute error."
_METHOD_COLOURS = {"mcmc": colours.MCMC, "lindley": colours.LINDLEY, "tierney_kadane": colours.PRIOR}
_OF_CLOSED = ("width", "lower", "upper")
_ERRORS = "± gives the Monte Carlo standard error."


def progress_text(progress: StudyProgress) -> str:
    said = f"{progress.share:.0%} done, {len(progress.result.cells)} of {counted(progress.result.total_cells, 'cell')}"
    if left := progress.seconds_left:
        said += f", about {counted(max(left, 1), 'second') if left < 120 else counted(left / 60, 'minute')} left"
    return said


def left_out_text(study: Study) -> str:
    if not (names := study.settings.left_out):
        return ""
    labels = joined(parse_quantity(name, study.model).label for name in names)
    return f"Not estimated, being infinite or undefined at the true values: {labels}."


def size_text(study: Study) -> str:
    cells, each = counted(study.total_cells, "cell"), counted(study.settings.replicates, "replicate")
    arms = f". Each of {len(study.arms)} combinations of covariates runs the whole plan" * bool(study.arms)
    return f"{study.model.family.label}: {cells} of {each}, {counted(len(study.estimators), 'estimator')}{arms}"


def estimator_labels(study: Study) -> dict[str, str]:
    names = METHOD_LABELS | {"auto": "Bayes"} if len(study.bayes_methods) > 1 else {}
    return {
        key: f"{names.get(method, 'Bayes')}: {loss.label}" if loss and method else "MLE"
        for key, (loss, method) in study.estimators.items()
    }


def cell_label(study: Study, cell: StudyCell) -> str:
    truth = ", ".join(f"{study.model.parameters[name].symbol} = {number(value)}" for name, value in cell.truth.items())
    return f"{cell.index + 1}. {cell.plan.describe()}" + (f"; {truth}" if len(study.settings.truths) > 1 else "")


def _heading(study: Study, cell: StudyCell, is_first: bool = True) -> Cell:
    """Where a cell has several rows, the later ones give only its number."""
    return Cell(cell_label(study, cell) if is_first else f"{cell.index + 1}.")


def headline(result: StudyResult, name: str) -> str:
    study, label = result.study, result.study.targets[name].label
    said = f"{counted(sum(cell.replicates for cell in result.cells), 'simulated test')}."
    labels = estimator_labels(study)
    winners = [winner for cell in result.cells if (winner := cell.least_error(name))]
    if winners and len(labels) > 1:
        best = max(dict.fromkeys(winners), key=winners.count)
        share = f"{winners.count(best)} of {counted(len(winners), 'cell')}"
        if 2 * winners.count(best) > len(winners):
            said += f" The least median error for {label}, in {share}, is that of “{labels[best]}”."
        else:
            said += f" No estimator has the least median error for {label} in most cells."
    figures = [cell.intervals[name][method] for cell in result.cells for method in study.methods]
    covered = [each.coverage for each in figures if each.coverage is not None]
    if covered:
        ends = " to ".join(dict.fromkeys(percent(each) for each in (min(covered), max(covered))))
        said += f" The two-sided {level_text(study.level)} intervals for {label} cover {ends} of the time."
    return said


def accuracy_table(result: StudyResult, name: str, measures: Sequence[str] = tuple(MEASURES)) -> Table:
    study, rows = result.study, []
    labels = estimator_labels(study)
    for cell in result.cells:
        row = [_heading(study, cell), figure(cell.without_maximum, 12)]
        for measure in measures:
            for key in labels:
                each = cell.estimates[name][key]
                remarks = [_CONDITIONAL] * each.conditional + [_UNSETTLED] * (
                    each.unsettled and "median" not in measure
                )
                note = " ".join(remarks) or None
                row.append(with_error(getattr(each, measure), getattr(each, f"{measure}_error"), note))
        rows.append(row)
    columns = [
        Column("Plan"),
        Column("No maximum", "Replicates whose likelihood has no maximum. They are not redrawn."),
    ]
    columns += [
        Column(label if len(measures) == 1 else f"{MEASURES[m]}, {label}", HELP[m.replace("_absolute", "")], WITH_ERROR)
        for m in measures
        for label in labels.values()
    ]
    what = MEASURES[measures[0]] if len(measures) == 1 else "Accuracy"
    caption = f"{counted(study.settings.replicates, 'replicate')} in each row; seed {study.settings.seed}. {_ERRORS}"
    return Table(f"{what} for {study.targets[name].label}", columns, rows, caption)


def _figures(each: Coverage, *names: str) -> list[Cell]:
    conditional = _CONDITIONAL if each.conditional else None
    closed = "Intervals with an open limit are left out of this mean." if each.open else conditional
    return [
        with_error(getattr(each, name), getattr(each, f"{name}_error"), closed if name in _OF_CLOSED else conditional)
        for name in names
    ]


def _pair_columns(label: str, width: str, help_on_width: str) -> list[Column]:
    return [
        Column(f"{label}: coverage", HELP["coverage"], WITH_ERROR),
        Column(f"{label}: {width}", help_on_width, WITH_ERROR),
    ]


def _method_heading(study: Study, cell: StudyCell, method: str) -> list[Cell]:
    return [_heading(study, cell, method == study.methods[0]), Cell(INTERVALS[method])]


def _at_each_level(study: Study, figures: Mapping[str, Coverage], method: str) -> list[Cell]:
    return [each for level in study.levels for each in _figures(figures[study.key(method, level)], "coverage", "width")]


def coverage_table(result: StudyResult, name: str) -> Table:
    """The methods stand side by side; or with several levels the levels do, and each method has its rows."""
    study, label = result.study, result.study.targets[name].label
    if len(study.levels) > 1:
        rows = [
            [*_method_heading(study, cell, method), *_at_each_level(study, cell.intervals[name], method)]
            for cell in result.cells
            for method in study.methods
        ]
        pairs = [each for level in study.levels for each in _pair_columns(level_text(level), "width", "")]
        return Table(f"Two-sided intervals for {label}", [Column("Plan"), Column("Method"), *pairs], rows, _ERRORS)
    rows = [
        [
            _heading(study, cell),
            *(each for m in study.methods for each in _at_each_level(study, cell.intervals[name], m)),
        ]
        for cell in result.cells
    ]
    pairs = [each for method in study.methods for each in _pair_columns(INTERVALS[method], "width", HELP[method])]
    return Table(f"Two-sided {level_text(study.level)} intervals for {label}", [Column("Plan"), *pairs], rows, _ERRORS)


def limits_table(result: StudyResult, name: str) -> Table:
    """Good coverage can hide one limit that errs too often, beside one that never does."""
    study = result.study
    rows = [
        [
            *_method_heading(study, cell, method),
            *_figures(cell.intervals[name][method], "too_high", "too_low", "lower", "upper"),
        ]
        for cell in result.cells
        for method in study.methods
    ]
    labels = "Lower limit above the truth", "Upper limit below the truth", "Mean lower limit", "Mean upper limit"
    columns = [Column("Plan"), Column("Method"), *(Column(label, "", WITH_ERROR) for label in labels)]
    caption = f"Each limit should be on the wrong side in a share {(1 - study.level) / 2:g} of the tests. {_ERRORS}"
    return Table(f"Each {level_text(study.level)} limit for {study.targets[name].label}", columns, rows, caption)


def prediction_tables(result: StudyResult) -> list[Table]:
    study, asked = result.study, result.study.settings.prediction
    if asked is None:
        return []
    words = "The mean of the upper bound less the lower."
    pairs = [each for level in study.levels for each in _pair_columns(level_text(level), "length", words)]
    columns = [Column("Plan"), Column(f"Failure of {asked.size:,}"), *pairs]

    def table(kind: str, title: str, about: str) -> Table:
        rows = [
            [_heading(study, cell, int(rank) == study.ranks[0]), Cell(rank), *_at_each_level(study, figures, kind)]
            for cell in result.cells
            for rank, figures in cell.predictions.items()
        ]
        return Table(title, columns, rows, f"{about} {_ERRORS}")

    joint, independent = BOUNDS
    return [
        table(joint, "Bayes prediction bounds", "Each replicate's bounds meet a future sample drawn from the truth."),
        table(
            independent,
            "For comparison: bounds as in Prakash (2022)",
            "They ignore that the future units share their parameters.",
        ),
    ]


def _estimator_styles(study: Study) -> dict[str, tuple[str, str, str]]:
    """A colour for each method, and a dash and a symbol for each loss."""
    losses = study.bayes.parsed_losses if study.bayes else ()
    method_colours = _METHOD_COLOURS if len(study.bayes_methods) > 1 else {}
    styles = {MLE: (colours.MLE, colours.dash(0), "diamond")}
    for key, (loss, method) in study.estimators.items():
        if loss and method:
            at = losses.index(loss)
            styles[key] = method_colours.get(method, colours.BAYES), colours.dash(at), colours.symbol(at + 1)
    return styles


def _against_size(
    chart: Chart, result: StudyResult, name: str, figures: Sequence[float | None], style: tuple[str, str, str]
) -> None:
    """A mark for each cell's figure, and a line through the median of the cells that share a size."""
    sizes, values = np.array([cell.plan.groups for cell in result.cells]), np.array(figures, float)
    known = np.isfinite(values)
    distinct = np.unique(sizes[known])
    medians = [np.median(values[known & (sizes == size)]) for size in distinct]
    chart.line(name, distinct, medians, style[0], style[1], 2, symbol=style[2])
    if len(distinct) < known.sum():
        chart.points(f"{name}, each cell", sizes, values, colours.faint(style[0], 0.4), style[2], 6, name)


def _size_axis(result: StudyResult) -> Axis:
    sizes = sorted({cell.plan.groups for cell in result.cells})
    ticks = {float(size): f"{size:,}" for size in sizes} if len(sizes) < 9 else None
    return Axis("Sample size n (units, or groups)", spans_decades(sizes, 6), ticks=ticks)


def error_chart(result: StudyResult, name: str, measure: str) -> Chart:
    values = [getattr(each, measure) for cell in result.cells for each in cell.estimates[name].values()]
    y = Axis(f"{MEASURES[measure]} for {result.study.targets[name].label}", spans_decades(np.array(values, float), 10))
    chart = Chart("Error against sample size", _size_axis(result), y)
    for key, label in estimator_labels(result.study).items():
        figures = [getattr(cell.estimates[name][key], measure) for cell in result.cells]
        _against_size(chart, result, label, figures, _estimator_styles(result.study)[key])
    return chart


def coverage_chart(result: StudyResult, name: str) -> Chart:
    chart = Chart("Coverage against sample size", _size_axis(result), Axis("Coverage", percent=True))
    for at, method in enumerate(result.study.methods):
        style = (
            colours.BAYES if method in CREDIBLE_METHODS else colours.MLE,
            colours.dash(at),
            colours.symbol(at),
        )
        figures = [cell.intervals[name][method].coverage for cell in result.cells]
        _against_size(chart, result, INTERVALS[method], figures, style)
    chart.rule("Promised", colours.TRUTH, y=result.study.level)
    return chart


def sampling_chart(result: StudyResult, cell: StudyCell, name: str) -> Chart:
    labels = estimator_labels(result.study)
    drawn = {key: values[np.isfinite(values)] for key in labels if np.isfinite(values := cell.values(name, key)).any()}
    truth = cell.true_values[name]
    ends = np.array([(truth, truth), *(np.quantile(values, [0.005, 0.985]) for values in drawn.values())])
    log = spans_decades(ends, 50)
    edges = (np.geomspace if log else np.linspace)(ends.min(), ends.max() + 1e-12 * abs(ends.max()) + 1e-300, 41)
    caption = f"{cell_label(result.study, cell)}. The farthest 2% of estimates are off the chart."
    chart = Chart(
        "Sampling distributions",
        Axis(result.study.targets[name].label, log),
        Axis("Share of replicates", percent=True),
        caption,
    )
    for key in labels:
        if key in drawn:
            shares = np.histogram(drawn[key], edges)[0] / cell.replicates
            colour, dash, _ = _estimator_styles(result.study)[key]
            chart.line(labels[key], edges, [*shares, shares[-1]], colour, dash, 1.8, steps=True, filled=key == MLE)
    chart.rule("Truth", colours.TRUTH, x=truth)
    return chart
