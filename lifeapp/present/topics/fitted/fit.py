"""Maximum likelihood estimates and their intervals."""

import sys
from collections.abc import Collection

from lifeapp.analysis.result import Result
from lifeapp.classical.intervals.methods import is_threshold
from lifeapp.errors import Note
from lifeapp.model.parts.limited import SUSCEPTIBLE
from lifeapp.numerics.arrays import finite
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.glossary import HELP
from lifeapp.present.primitives.numbers import MISSING, decimals, percent, sentence
from lifeapp.present.primitives.table import (
    Cell,
    Column,
    Table,
    estimate,
    figure,
    named,
    spread,
)
from lifeapp.present.topics.bounds import THRESHOLD_DIGITS, Reading
from lifeapp.present.topics.data import model_text
from lifeapp.present.topics.fitted import any_shape, no_failures, use_condition
from lifeapp.present.topics.fitted.conditions import where_text
from lifeapp.present.topics.fitted.curves import has_classical_curve
from lifeapp.present.topics.viewpoint import Viewpoint


def time_unit(result: Result) -> str | None:
    return result.data.unit if result.has_rows else None


def known_table(result: Result) -> Table | None:
    """The quantities of a distribution that is given whole, with no data."""
    point = result.model.fixed_point
    rows = [[named(each, None), estimate(finite(each.values(point)), 0)] for each in result.quantities.values()]
    return Table("Under the known distribution", [Column("Quantity"), Column("Value")], rows) if rows else None


def headline(result: Result, view: Viewpoint) -> str:
    model, words = result.model, view.vocabulary
    if not result.data.failures and model.free:
        return any_shape.leading_bound(result, view) or no_failures.headline(result, view)
    if asked := use_condition.question(result):
        return asked
    if result.fit.status == "none":
        return f"These data have no maximum likelihood fit under this model: {model_text(model)}."
    reading = view.reading(result, view.name(words.life))
    if reading.row.value is not None:
        said = view.opening(model) + words.life_text(reading.row.value, result.data.unit)
        return sentence(said + view.named_clause(reading))
    life = words.life_words
    if not model.may_never_fail:
        return f"The {model.family.label} model fits, but puts the {life} beyond any number."
    if SUSCEPTIBLE.name not in model.shares:
        ever = result.fit.estimate(view.quantity(model, "F", sys.float_info.max))
        said = f"only {percent(ever)} of the {words.unit}s ever {words.fail}."
    else:
        share = view.reading(result, view.of_parameter(model, SUSCEPTIBLE.name))
        said = f"only {percent(share.row.value)} of the {words.unit}s ever {words.fail}"
        said += view.named_clause(share, percent)
    return sentence(f"{view.opening(model)}{said} So there is no {life}.")


def headline_notes(result: Result, view: Viewpoint) -> list[Note]:
    """What must stand beside the headline. Notes on other quantities are their cells' footnotes."""
    life = view.life(result.model)
    if not result.data.failures and no_failures.can_bound(result.model):
        return list(result.cautions_of(life))
    general = view.reading(result, life.name).general_notes
    return [*result.fit.notes, *result.cautions_of(life), *general]


def value_cell(result: Result, reading: Reading, said: Collection[Note] = ()) -> Cell:
    """The estimate, with the reason why there is none, or a caution that has not been `said` already."""
    row = reading.row
    if row.value is None and (reason := reading.note("infinite", "out_of_range", "undefined")):
        return Cell("does not exist" if reading.note("infinite") else MISSING, (None,), reason)
    known = {note.message for note in said}
    cautions = (note.message for note in result.cautions_of(row.quantity) if note.about and note.message not in known)
    if row.se is None and is_threshold(row.quantity):
        return figure(row.value, THRESHOLD_DIGITS)
    return estimate(row.value, row.se, next(cautions, None))


def estimates_table(result: Result, view: Viewpoint, every_method: bool = False) -> Table | None:
    """With no failure and a known shape there are bounds, but no estimates."""
    exists, truth, rows = result.fit.status != "none", result.truth, []
    if not has_classical_curve(result, view):
        return None
    methods, said = view.compared if every_method else [view.method], result.cautions_of(view.life(result.model))
    for reading in view.readings(result, view.quantities(result), every_method).values():
        row = reading.row
        values = [value_cell(result, reading, said), spread(row.se, reading.note("no_standard_error"))]
        true = [figure(result.true_value(row.quantity))] if truth else []
        rows.append([view.named(row.quantity, result.data.unit), *true, *values * exists, *map(reading.cell, methods)])
    columns = [
        Column("Quantity"),
        *([Column("Truth", HELP["truth"])] if truth else []),
        *[Column("Estimate", HELP["mle"]), _error_column(result)] * exists,
        *map(view.column, methods),
    ]
    where = where_text(result.model, ())
    caption = [f"Log-likelihood {decimals(result.fit.loglik, 4)}."] * exists + [view.parameters_caption]
    caption += [f"Unless a row says otherwise, it holds {where}."] * bool(where)
    title = "Maximum likelihood estimates" if exists else view.say("Bounds without «a failure»")
    return Table("Interval methods compared" if every_method else title, columns, rows, " ".join(filter(None, caption)))


def _error_column(result: Result) -> Column:
    if result.fit.is_robust:
        said = "How far the estimate typically falls from the truth, from how much the rows disagree (the sandwich)."
        return Column("Robust standard error", said)
    return Column("Standard error", HELP["se"])


def covariance_table(result: Result) -> Table | None:
    if (covariance := result.fit.covariance) is None or not covariance.size:
        return None
    labels = [result.model.parameters[name].label for name in result.model.free]
    rows = [
        [Cell(label), *(figure(each, 3) for each in row)]
        for label, row in zip(labels, covariance.tolist(), strict=True)
    ]
    said = "The robust (sandwich) estimate." if result.fit.is_robust else "The inverse of the observed information."
    said += " Its diagonal holds the squares of the standard errors."
    return Table("Covariance matrix of the estimates", [Column("Parameter"), *map(Column, labels)], rows, said)


def mark_estimate_and_truth(chart: Chart, result: Result, x: str, y: str) -> None:
    pair = [result.quantities[name] for name in (x, y)]
    for name, value_of, colour in (
        ("MLE", result.fit.estimate, colours.MLE),
        ("Truth", result.true_value, colours.TRUTH),
    ):
        across, up = (value_of(quantity) for quantity in pair)
        if across is not None and up is not None:
            chart.points(name, across, up, colour, "diamond" if name == "MLE" else "star", 11)
