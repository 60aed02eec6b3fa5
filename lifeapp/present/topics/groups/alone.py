"""Each group fitted alone: its estimates, its probability plot and its likelihood contour, beside the others'."""

from contextlib import suppress

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.classical.checks.groups import GroupFits
from lifeapp.classical.fit import Fit
from lifeapp.classical.intervals.contours import Contours, likelihood_contours
from lifeapp.errors import InputError
from lifeapp.model.abilities import DATA_CURVE
from lifeapp.model.conditions import data_under
from lifeapp.model.quantities import Quantity, parse_quantity
from lifeapp.nonparametric.curves.empirical import with_unseen_survivors
from lifeapp.nonparametric.positions import plotting_positions
from lifeapp.numerics.arrays import Array
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, spans_decades
from lifeapp.present.primitives.numbers import level_text
from lifeapp.present.primitives.table import Cell, Column, Table, estimate, figure, label_with_unit
from lifeapp.present.topics.bounds import Limits, limits_cell
from lifeapp.present.topics.fitted.curves import rows_text
from lifeapp.present.topics.fitted.probability import paper_chart
from lifeapp.present.topics.groups.comparison import suited
from lifeapp.present.topics.groups.figure import MOST_DRAWN
from lifeapp.present.topics.groups.survival import count_columns
from lifeapp.present.topics.viewpoint import Viewpoint

_NOT_CARRIED = "It was not tested under enough different conditions to be carried to the reference ones."


def _is_whole(fits: GroupFits, fit: Fit) -> bool:
    """A group whose model lacks coefficients describes other conditions than the rest."""
    return fit.model.free == fits.pooled.model.free


def _comparable(fits: GroupFits) -> dict[str, Fit]:
    return {label: fit for label, fit in fits.separate.items() if _is_whole(fits, fit)}


def _conditions_text(fits: GroupFits) -> str:
    model = fits.pooled.model
    return "Each group is carried to the reference conditions by its own fit." * model.has_conditions


def _life_limits(result: Result, view: Viewpoint) -> dict[str, Limits | None]:
    def compute() -> dict[str, Limits | None]:
        progress, intervals, fits = result.watch("Groups"), {}, _comparable(result.groups)
        for label, fit in fits.items():
            (intervals[label],) = view.confidence(fit, [parse_quantity(view.vocabulary.life, fit.model)])
            if progress:
                progress(len(intervals) / len(fits))
        return intervals

    return result.kept(
        "groups' lives", compute, result.analysis.groups, view.vocabulary.life, view.level, view.method, view.settings
    )


def estimates_table(result: Result, view: Viewpoint) -> Table:
    view = suited(view, _comparable(result.groups).values())
    fits, limits, rows = result.groups, _life_limits(result, view), []
    model, comparable, life = fits.pooled.model, _comparable(fits), view.vocabulary.life
    for label in fits.groups.labels:
        data, fit = fits.groups.rows(label), comparable.get(label)
        if fit is None:
            note = _NOT_CARRIED if label in fits.separate else view.say("No «unit» «failed», so there is no fit.")
            values = [figure(None)] * (len(model.free) + 1)
        else:
            note = fit.notes[0].message if fit.status != "ok" and fit.notes else ""
            values = [estimate(fit.estimate(name), fit.se(name)) for name in (*model.free, life)]
        counts = figure(data.units, 12), figure(data.failures, 12)
        bounds = limits_cell(limits.get(label), error=fit.se(life) if fit else None)
        rows.append([Cell(fits.groups.name(label), note=note or None), *counts, *values, bounds])
    columns = [
        *count_columns(fits.groups, view),
        *(Column(model.parameters[name].label) for name in model.free),
        Column(view.vocabulary.life_label, parse_quantity(life, model).meaning),
        view.column(view.method),
    ]
    return Table("Each group fitted alone", columns, rows, view.captioned(_conditions_text(fits)))


def _positions(fit: Fit) -> tuple[Array, Array]:
    if fit.status == "none":
        needs_fit = fit.model.has_conditions or not DATA_CURVE.allows(fit.data)
        return (np.zeros(0), np.zeros(0)) if needs_fit else plotting_positions(fit.data)
    data = data_under(with_unseen_survivors(fit.data, fit.model, fit.point), fit.model, fit.point, ())
    origin = 0.0 if data.entry is None else float(data.entry.min())
    return plotting_positions(data, float(Quantity(fit.model, "R", origin).values(fit.point)) if origin else 1.0)


def _drawn(fits: GroupFits) -> list[tuple[int, str, Fit]]:
    """With each group's place, which gives it the colour that it has among the curves."""
    comparable, labels = _comparable(fits), fits.groups.labels[:MOST_DRAWN]
    return [(at, fits.groups.name(label), comparable[label]) for at, label in enumerate(labels) if label in comparable]


def _left_out_text(fits: GroupFits, drawn: int) -> str:
    return f"{drawn} of the {len(fits.groups.labels)} groups are drawn." * (drawn < len(fits.groups.labels))


def probability_plot(result: Result, view: Viewpoint) -> Chart | None:
    fits = result.groups
    if not (drawn := _drawn(fits)):
        return None
    points = result.kept("groups' positions", lambda: [_positions(fit) for *_, fit in drawn], result.analysis.groups)
    times, shares = np.concatenate(points, axis=1)
    chart, grid = paper_chart(
        "Probability plot of each group", view.paper, result.data.unit, times, shares, view.vocabulary
    )
    for (at, name, fit), (times, shares) in zip(drawn, points, strict=True):
        colour = colours.series(at)
        if fit.status != "none":
            chart.line(name, grid, Quantity(fit.model, "F", grid).values(fit.point), colour, colours.dash(at // 7))
        chart.points(f"{name}, data", times, shares, colour, colours.symbol(at), group=name)
    said = view.say("Parallel lines mean one shape, and the gap between them is the «ratio of lives».") * chart.x.log
    chart.caption = " ".join(
        filter(None, (said, rows_text(result), _conditions_text(fits), _left_out_text(fits, len(drawn))))
    )
    return chart


def _framing(label: str, grids: list[Array]) -> Axis:
    values = np.concatenate(grids)
    return Axis(label, spans_decades(values, 12), (values.min(), values.max()))


def contour_chart(result: Result, pair: tuple[str, str]) -> Chart | None:
    fits, level = result.groups, result.analysis.level

    def compute() -> list[tuple[int, str, Fit, Contours]]:
        contours = []
        for at, name, fit in _drawn(fits):
            with suppress(InputError):  # A fit without an interior maximum has no contour; the caption counts them.
                contours.append((at, name, fit, likelihood_contours(fit, *pair, level)))
        return contours

    if not (regions := result.kept("groups' contours", compute, result.analysis.groups, pair, level)):
        return None
    across, up = (label_with_unit(parse_quantity(name, fits.pooled.model), result.data.unit) for name in pair)
    x, y = _framing(across, [region.x for *_, region in regions]), _framing(up, [region.y for *_, region in regions])
    said = f"Joint {level_text(level)} regions. Groups whose regions lie apart differ; those that overlap still may."
    said += " A joint region has no one-sided form." * (result.analysis.intervals.sides != "two")
    chart = Chart("Likelihood contours", x, y, f"{said} {_left_out_text(fits, len(regions))}".strip())
    for at, name, fit, region in regions:
        chart.contours(name, region.x, region.y, region.confidence, [level], colours.series(at))
        centre = np.array([fit.estimate(each) for each in pair], float)
        chart.points(f"{name}, estimate", centre[0], centre[1], colours.series(at), colours.symbol(at), 9, "")
    return chart
