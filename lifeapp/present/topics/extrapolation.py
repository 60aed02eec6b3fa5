"""Models of each arm beyond the follow-up: the answer, the curves, the one table, and files for a cost model."""

import json
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.errors import InputError, counted
from lifeapp.numerics.arrays import Array
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, thinned, time_axis
from lifeapp.present.primitives.export import csv_of
from lifeapp.present.primitives.numbers import MISSING, number, percent, timed
from lifeapp.present.primitives.table import LIMITS, Cell, Column, Table, estimate, to_places
from lifeapp.present.topics.bounds import limits_cell, on_side
from lifeapp.present.topics.fitted.curves import binned
from lifeapp.present.topics.section import Section, Sections
from lifeapp.present.topics.viewpoint import Viewpoint

if TYPE_CHECKING:
    from lifeapp.classical.checks.extrapolation import Extrapolation, Figure, Rival, Row

# A model further than this from the least AIC has next to no support from the data.
_PLAUSIBLE = 10.0
_POINTS, _HEIGHT = 240, 470
_MOST_CYCLES = 20_000
_COLOURS = 6
# Less than one patient in 100,000 is nothing to a reader. The download keeps the figure.
_LEAST_SHARE = 1e-5


def _amount(value: float | None, unit: str | None) -> str:
    return timed(value, unit).removeprefix("time ")


def headline(extrapolation: "Extrapolation", view: Viewpoint) -> str:
    best, groups = extrapolation.fits.rivals[0], extrapolation.fits.groups
    if best.aic is None:
        return "No model can be fitted to every arm. The table's notes say why."
    unit, (first, *others) = groups.data.unit, extrapolation.rows_of(best)
    opening, mean = f"Up to {timed(extrapolation.horizon, unit, 6)}", f"mean {view.vocabulary.lifetime}"
    if not others:
        said = f"{opening}, the {mean} is {_amount(first.restricted_mean.estimate, unit)}"
        return said + view.clause(on_side(first.restricted_mean.interval, view.sides))
    row = _leading_row(extrapolation, best)
    arm, gain = groups.name(row.arm), _amount(row.gain.estimate, unit)
    change = f"gains {gain} of {mean}" if (row.gain.estimate or 0) >= 0 else f"changes the {mean} by {gain}"
    said = f"{opening}, {arm} {change} against {groups.name(first.arm)}"
    return said + view.clause(on_side(row.gain.interval, view.sides))


def _leading_row(extrapolation: "Extrapolation", rival: "Rival") -> "Row":
    """The arm that differs most from the reference."""
    first, *others = extrapolation.rows_of(rival)
    return max(others, key=lambda row: abs(row.gain.estimate or 0), default=first)


def spread_text(extrapolation: "Extrapolation") -> str:
    """How far the headline's figure depends on the model."""
    best, unit = extrapolation.fits.rivals[0], extrapolation.fits.groups.data.unit
    if best.aic is None:
        return ""
    arm, values, close = _leading_row(extrapolation, best).arm, [], []
    for row in extrapolation.rows:
        value = (row.gain if len(extrapolation.arms) > 1 else row.restricted_mean).estimate
        if row.rival and row.rival.aic is not None and row.arm == arm and value is not None:
            values.append(value)
            close += [value] * (row.rival.aic <= best.aic + _PLAUSIBLE)
    if len(values) < 2:
        return f"That is under the {best.name}."
    said = f"That is under the {best.name}, which fits best by AIC. "
    said += f"The {len(values)} models give from {number(min(values), 3)} to {_amount(max(values), unit)}."
    if 1 < len(close) < len(values):
        said += f" The {len(close)} within {_PLAUSIBLE:g} of the least AIC give from {number(min(close), 3)} to "
        said += f"{_amount(max(close), unit)}."
    return said


def _figure_cells(figure: "Figure", view: Viewpoint) -> list[Cell]:
    # To the second digit of the error, so that a gain near 0 has no more places than its neighbours.
    places = max(0, 1 - math.floor(math.log10(figure.se))) if figure.se else None
    value = estimate(figure.estimate, None) if places is None or places > 6 else to_places(figure.estimate, places)
    return [value, limits_cell(on_side(figure.interval, view.sides))]


def table(extrapolation: "Extrapolation", view: Viewpoint) -> Table:
    groups, has_arms = extrapolation.fits.groups, len(extrapolation.arms) > 1
    unit = f", {groups.data.unit}" if groups.data.unit else ""
    limits = view.words(view.sides)
    columns = [Column("Model"), *[Column(str(groups.by))] * has_arms]
    columns += [Column(name, "Lower is better. Compare models within an arm.") for name in ("AIC", "BIC")]
    at = (f"{view.vocabulary.reliability} at",)
    columns += [Column(number(time, 6), above=at) for time in extrapolation.times]
    headings = {"Mean": f"Restricted mean to {number(extrapolation.horizon, 6)}{unit}"}
    if has_arms:
        headings["Gain"] = f"Against {extrapolation.reference}{unit}"
    for label, heading in headings.items():
        columns += [Column(label, above=(heading,)), Column(limits, parts=LIMITS, above=(heading,))]
    rows = []
    for row in extrapolation.rows:
        fitted = row.fitted
        if row.rival is None and row.restricted_mean.estimate is None and not any(row.survival):
            continue
        cells = [Cell(row.name), *[Cell(row.arm)] * has_arms]
        cells += [to_places(fitted.aic, 1)._replace(note=fitted.remark), to_places(fitted.bic, 1)]
        cells += [Cell(_share(share), (share,)) for share in row.survival]
        cells += _figure_cells(row.restricted_mean, view)
        if has_arms:
            is_reference = row.arm == extrapolation.reference
            cells += [Cell("", (None,))] * 2 if is_reference else _figure_cells(row.gain, view)
        rows.append(cells)
    caption = "Each arm is fitted on its own, and the models are in order of their AIC over all arms. " * has_arms
    caption += "The restricted mean is the area under the curve up to the horizon. The limits are Wald's."
    return Table("Models side by side", columns, rows, caption, stubs=1 + has_arms)


def _share(share: float | None) -> str:
    if share is None:
        return MISSING
    if 0 < share < _LEAST_SHARE:
        return f"< {percent(_LEAST_SHARE, 1)}"
    return f"{100 * share:.1f}%" if 0.001 <= share <= 0.999 else percent(share, 1)


def _chart(extrapolation: "Extrapolation", arm: str, kind: str, y: Axis, caption: str) -> Chart:
    groups, horizon = extrapolation.fits.groups, extrapolation.horizon
    title = y.label.partition(" (")[0] + f", {groups.name(arm)}" * (len(extrapolation.arms) > 1)
    chart = Chart(title, time_axis(groups.data.unit, range=(0, horizon)), y, caption, _HEIGHT)
    # The points lie closer early on, where the curves bend.
    times = horizon * np.linspace(0, 1, _POINTS + 1)[kind == "h" :] ** 1.5
    for rank, rival in enumerate(extrapolation.fits.rivals):
        if rival.arms[arm].fit:
            colour, dash = colours.series(rank % _COLOURS), colours.dash(rank // _COLOURS)
            chart.line(rival.name, times, rival.arms[arm].curve(kind, times), colour, dash, 1.5 if rank else 2.8)
    end = extrapolation.fits.curves[arm].steps.end
    if end < horizon:
        chart.rule("End of follow-up", colours.DATA, x=end)
    return chart


def survival_chart(extrapolation: "Extrapolation", arm: str, view: Viewpoint) -> Chart:
    steps = extrapolation.fits.curves[arm].steps
    times, survival = steps.outline(thinned(len(steps.times)))
    caption = "The best fit is drawn boldest. Click a name to hide its curve."
    if steps.origin:
        at_entry = extrapolation.fits.rivals[0].arms[arm].curve("R", np.array([steps.origin]))
        survival = survival * np.nan_to_num(at_entry, nan=1)
        caption += " The data's curve starts from the best fit's value at the first entry."
    y = Axis(view.vocabulary.reliability, range=(-0.015, 1.025), percent=True)
    chart = _chart(extrapolation, arm, "R", y, caption)
    chart.line(steps.method, times, survival, colours.DATA, width=2.8)
    return chart


def hazard_chart(extrapolation: "Extrapolation", arm: str) -> Chart:
    curve, unit = extrapolation.fits.curves[arm], extrapolation.fits.groups.data.unit
    edges, heights = binned(curve.steps, "h", np.zeros(1), False, curve.data.failures, 1.0)
    # A hazard may be infinite at 0, so the data and the curves' later values set the scale.
    later = np.linspace(0.1, 1, 10) * extrapolation.horizon
    fitted = np.array([rival.arms[arm].curve("h", later) for rival in extrapolation.fits.rivals])
    observed = np.nanmax([0, *heights])
    # The model that rises most may leave the chart, or it would flatten all the others.
    peaks = np.sort(np.nan_to_num(fitted).max(axis=1))
    highest = np.clip(peaks[-2] if len(peaks) > 2 else peaks[-1], observed, 3 * observed)
    y = Axis(f"Hazard (1/{unit})" if unit else "Hazard", range=(0, 1.25 * highest or 1))
    chart = _chart(extrapolation, arm, "h", y, "The bars are the data's own hazard in each stretch of time.")
    chart.bars("Data", (edges[:-1] + edges[1:]) / 2, heights, colours.DATA, np.diff(edges))
    return chart


def usual_cycle(extrapolation: "Extrapolation") -> float:
    return float(f"{extrapolation.horizon / 200:.1g}")


def cycles(extrapolation: "Extrapolation", length: float) -> Array:
    """The start of each cycle of a cost model, and the end of the last."""
    if not 0 < length <= extrapolation.horizon or extrapolation.horizon / length > _MOST_CYCLES:
        raise InputError(f"Cycle length: give one that cuts the horizon into at most {counted(_MOST_CYCLES, 'cycle')}.")
    return length * np.arange(np.ceil(round(extrapolation.horizon / length, 9)) + 1)


def curves_csv(extrapolation: "Extrapolation", times: Array) -> bytes:
    """Survival at the start of each cycle, with a column for each model and arm."""
    rows, has_arms = [row for row in extrapolation.rows if row.fitted.fit], len(extrapolation.arms) > 1
    head = ["Cycle", "Time", *(row.name + f", {row.arm}" * has_arms for row in rows)]
    values = np.column_stack([times, *(row.fitted.curve("R", times) for row in rows)])
    return csv_of([head, *([cycle, *line] for cycle, line in enumerate(values.tolist()))])


def parameters_csv(extrapolation: "Extrapolation") -> bytes:
    """Each estimate with its row of the covariance matrix, for a probabilistic analysis."""
    fits = [(row, row.fitted.fit) for row in extrapolation.rows if row.fitted.fit]
    most = max((len(fit.params) for _, fit in fits), default=0)

    def lines() -> Iterator[list[object]]:
        yield ["Model", "Arm", "Model as JSON", "Parameter", "Estimate", *(f"Covariance {k + 1}" for k in range(most))]
        for row, fit in fits:
            form, covariance = json.dumps(fit.model.to_dict()), fit.covariance
            for at, (name, value) in enumerate(fit.params.items()):
                own = [] if covariance is None else covariance[at].tolist()
                yield [row.name, row.arm, form, name, value, *own, *[None] * (most - len(own))]

    return csv_of(lines())


def _section(result: Result, view: Viewpoint) -> Section:
    extrapolation = result.extrapolation

    def charts() -> list[Chart]:
        pairs = ((survival_chart(extrapolation, arm, view), hazard_chart(extrapolation, arm)) for arm in arms)
        return [chart for pair in pairs for chart in pair]

    arms = extrapolation.arms
    lead = f"{headline(extrapolation, view)} {spread_text(extrapolation)}".strip()
    notes = [note for note in result.extrapolation_notes() if note.about is None]
    return Section("Extrapolation", lead, [table(extrapolation, view)], notes, charts)


SECTIONS: Sections = {"extrapolation": _section}
