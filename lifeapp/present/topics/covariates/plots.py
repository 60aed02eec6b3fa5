"""Pictures that judge a model with covariates: life against one of them, and the residuals."""

from dataclasses import replace

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.errors import shortened
from lifeapp.model.conditions import law_under, references
from lifeapp.model.parts.stress import TEMPERATURE_SYMBOLS
from lifeapp.model.quantities import Quantity
from lifeapp.model.terms import Term, levels_of
from lifeapp.nonparametric.positions import plotting_positions
from lifeapp.numerics.arrays import Array, ignoring_overflow
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, time_axis
from lifeapp.present.primitives.numbers import sentence
from lifeapp.present.topics.bounds import method_text
from lifeapp.present.topics.fitted.conditions import condition_text
from lifeapp.present.topics.fitted.curves import origin_survival, reference_data, reference_rows
from lifeapp.present.topics.fitted.probability import paper_chart
from lifeapp.present.topics.fitted.stress import SHARES_DRAWN, draw_outcomes
from lifeapp.present.topics.viewpoint import Viewpoint

# More sets of points than this cannot be told apart on one plot.
_MOST_LEVELS = 7
# On a log axis a life is close to a straight line in its covariate, so few points draw it and its limits.
_POINTS = 9


def term_of(result: Result, column: object) -> Term:
    """The one named, or else the first."""
    return next((term for term in result.model.terms if term.column == column), result.model.terms[0])


def _times_at_own_value(result: Result, view: Viewpoint, term: Term) -> Array:
    """Each unit's time with this covariate as it was, and all others under the view's conditions."""
    (law, covariates), point = law_under(result.model, view.conditions), result.fit.point
    own = result.model.design_row(dict(view.conditions) | {term.column: result.data.covariate(term.column)})
    log_cumulative = law.log_cumulative_hazard(reference_rows(result, view.conditions).last_seen, point, covariates)
    with ignoring_overflow():
        return np.exp(law.log_time_at(log_cumulative, point, own))


def _horizontal(result: Result, view: Viewpoint, term: Term) -> tuple[Axis, list[float | str], Array, Array]:
    """The axis, the values at which to draw the fit, their places, and the rows' places."""
    values = result.data.covariate(term.column)
    if term.levels:
        labels, codes = levels_of(values)
        ticks = {float(at): shortened(level, 20) for at, level in enumerate(term.levels)}
        # The units of a level are fanned out, so that they do not hide each other.
        fan = 0.5 * ((np.arange(len(codes)) * 0.618) % 1 - 0.5)
        places = np.array([term.levels.index(label) for label in labels])[codes] + fan
        axis = Axis(term.column, range=(-0.6, len(ticks) - 0.4), ticks=ticks)
        return axis, list(term.levels), np.array(list(ticks)), places
    shown = float((references(result.model) | dict(view.conditions))[term.column])
    ends, log = (min(values.min(), shown), max(values.max(), shown)), term.law == "power"
    grid = (np.geomspace if log else np.linspace)(*ends, _POINTS)
    symbol = TEMPERATURE_SYMBOLS.get(term.unit or "")
    return Axis(f"{term.column} ({symbol})" if symbol else term.column, log), grid.tolist(), grid, values


def life_chart(result: Result, view: Viewpoint, term: Term) -> Chart | None:
    if (fit := result.fit).status == "none":
        return None
    axis, values, grid, places = _horizontal(result, view, term)
    words, others = view.vocabulary, tuple(pair for pair in view.conditions if pair[0] != term.column)
    y = time_axis(result.data.unit, sentence(words.lifetime), log=True)
    chart = Chart(f"{sentence(words.lifetime)} against {shortened(term.column, 30)}", axis, y)
    times = _times_at_own_value(result, view, term)
    draw_outcomes(chart, reference_rows(result, view.conditions), places, times, view.vocabulary)
    lives = [Quantity(result.model, "B", words.share, conditions=(*others, (term.column, value))) for value in values]
    for share, dash in SHARES_DRAWN.items():
        heights = np.array([fit.estimate(replace(life, argument=share)) for life in lives], float)
        if term.levels:
            x = np.column_stack([grid - 0.35, grid + 0.35, grid * np.nan]).ravel()
            chart.line(f"{share:g}%", x, np.repeat(heights, 3), colours.MLE, dash)
        else:
            chart.line(f"{share:g}%", grid, heights, colours.MLE, dash)
    depends = (term.column, view.conditions, words.share, view.level, view.method, view.settings, fit.plan)
    life_limits = result.kept("life limits", lambda: view.confidence(fit, lives, result.watch("Bootstrap")), *depends)
    ends = np.array([(limits or (None, None))[:2] for limits in life_limits], float)
    name = f"{view.words(view.sides)} of the {words.life_words}"
    if term.levels:
        through = np.column_stack([ends[:, 0], np.array([fit.estimate(life) for life in lives], float), ends[:, 1]])
        chart.segments(name, grid[:, None] + np.full(3, 0.35), through, colours.MLE, 6, "")
    elif view.sides == "two":
        chart.band(name, grid, ends[:, 0], ends[:, 1], colours.MLE, "Limits")
    else:
        chart.line(name, grid, ends[:, int(view.sides == "upper")], colours.MLE, "dashdot", 1.4, "")
    mark = "Bars" if term.levels else "Shade" if view.sides == "two" else "Dash and dot"
    chart.caption = f"Lines: when that share {words.fail}. {mark}: {name} ({method_text(view.method)})."
    chart.caption += " The fit takes the other covariates' effects out of each time." * (len(result.model.terms) > 1)
    return chart


def residual_chart(result: Result, view: Viewpoint, term: Term) -> Chart | None:
    """The rows of each value of the covariate are plotted apart, if its values are few."""
    if result.fit.status == "none":
        return None
    model, data = result.model, reference_data(result, view.conditions)
    labels, codes = levels_of(data.covariate(term.column))
    parts = {"Residuals": data}
    if len(labels) <= _MOST_LEVELS:
        named = (condition_text(model, term.column, label if term.levels else float(label)) for label in labels)
        parts = {name: data.select(codes == at) for at, name in enumerate(named) if data.count[codes == at].any()}
    points = {
        name: plotting_positions(rows, origin_survival(result, rows, view.conditions)) for name, rows in parts.items()
    }
    times, shares = np.concatenate(list(points.values()), axis=1)
    chart, grid = paper_chart("Residual probability plot", view.paper, data.unit, times, shares, view.vocabulary)
    for at, (name, (times, shares)) in enumerate(points.items()):
        chart.points(
            name, times, shares, colours.series(at + 1) if len(points) > 1 else colours.DATA, colours.symbol(at)
        )
    chart.line("MLE", grid, view.quantity(model, "F", grid).values(result.fit.point), colours.MLE)
    chart.caption = (
        f"Each time is carried to what it would be {view.where(model)}. If the model holds, the points follow the line."
    )
    chart.caption += " A set that crosses it suggests a shape that varies." * (
        len(points) > 1 and not result.effects.shifts
    )
    return chart
