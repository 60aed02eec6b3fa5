"""Maximum product of spacings, set beside maximum likelihood."""

from dataclasses import replace

from lifeapp.analysis.result import Result
from lifeapp.classical.settings import Method
from lifeapp.classical.spacings import METHODS, why_no_spacings
from lifeapp.numerics.arrays import Array
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.glossary import HELP
from lifeapp.present.primitives.table import Column, Table, estimate, figure, spread
from lifeapp.present.topics.viewpoint import Viewpoint

TITLE = "Maximum product of spacings"


def applies(result: Result) -> bool:
    return bool(result.data.failures and result.model.free) and why_no_spacings(result.data, result.model) is None


def would_help(result: Result) -> bool:
    """Whether a threshold has left the likelihood without a maximum, and the spacings have not been asked for yet."""
    return not result.analysis.spacings and result.fit.runs_into_first_failure and applies(result)


def own_view(view: Viewpoint) -> Viewpoint:
    """The method on screen if the spacings have it, and those of theirs among the compared ones."""
    method: Method = view.method if view.method in METHODS else "profile"
    compared = (each for each in (method, *view.settings.methods) if each in METHODS)
    return replace(view, method=method, compared=tuple(dict.fromkeys(compared)))


def headline(result: Result, view: Viewpoint) -> str:
    fit, view = result.spacings_fit, own_view(view)
    if fit.status == "none":
        return "The product of spacings has no maximum for these data."
    name = view.name(view.vocabulary.life)
    reading = view.readings(result, [name], fit=fit)[name]
    if reading.row.value is None:
        return f"By the product of spacings there is no {view.vocabulary.life_words}."
    where = f" {view.where(result.model)}".rstrip()
    life = view.vocabulary.life_text(reading.row.value, result.data.unit)
    return f"By the product of spacings{where}, {life}{view.named_clause(reading)}"


def estimates_table(result: Result, view: Viewpoint, every_method: bool = False) -> Table | None:
    fit, view = result.spacings_fit, own_view(view)
    if fit.status == "none":
        return None
    methods = view.compared if every_method else [view.method]
    has_truth, has_mle, rows = bool(result.truth), result.fit.status != "none", []
    for reading in view.readings(result, view.quantities(result), every_method, fit).values():
        row, quantity = reading.row, reading.row.quantity
        missing = reading.note("infinite", "out_of_range", "undefined", "below_zero") if row.value is None else None
        rows.append(
            [
                view.named(quantity, result.data.unit),
                *[figure(result.true_value(quantity))] * has_truth,
                *[estimate(result.fit.estimate(quantity), result.fit.se(quantity) or row.se)] * has_mle,
                estimate(row.value, row.se, missing),
                spread(row.se),
                *map(reading.cell, methods),
            ]
        )
    columns = [
        Column("Quantity"),
        *[Column("Truth", HELP["truth"])] * has_truth,
        *[Column("MLE", HELP["mle"])] * has_mle,
        Column("Spacings", HELP["spacings"]),
        Column("Standard error", "From the curvature of the log of the product of spacings."),
        *map(view.column, methods),
    ]
    said = "The standard errors and limits are those of the spacings, whose product takes the likelihood's place."
    return Table(TITLE, columns, rows, f"{said} {view.parameters_caption}".strip())


def draw_line(chart: Chart, result: Result, view: Viewpoint, kind: str, times: Array) -> None:
    """On a chart of the curve `kind`, if the analysis asks for the spacings."""
    if result.analysis.spacings and applies(result) and (fit := result.spacings_fit).status != "none":
        chart.line("Spacings", times, view.quantity(fit.model, kind, times).values(fit.point), colours.SPACINGS, "dot")
