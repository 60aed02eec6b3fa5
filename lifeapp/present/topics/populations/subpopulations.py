"""A limited population, a mixture or a threshold: what it says, and what it changes against one population."""

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.classical.checks.populations import PLAIN, structure_of, with_structure
from lifeapp.classical.fit import Fit, fit_rows
from lifeapp.errors import InputError, counted
from lifeapp.model.parts.limited import SUSCEPTIBLE, Limited
from lifeapp.model.parts.mixture import SHARE, Mixture
from lifeapp.model.parts.threshold import THRESHOLD
from lifeapp.model.shares import failures_by_kind, population_under
from lifeapp.numerics.arrays import Array
from lifeapp.numerics.tolerances.maximum import CHANCE_CLUSTER
from lifeapp.numerics.tolerances.populations import GAIN
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Chart, time_axis
from lifeapp.present.primitives.numbers import percent, sentence, timed
from lifeapp.present.primitives.table import Cell, Column, Table, estimate, figure, label_with_unit, to_places
from lifeapp.present.topics.fitted.curves import (
    curve_axis,
    draw_steps,
    origin_survival,
    reference_data,
    reference_steps,
)
from lifeapp.present.topics.viewpoint import Viewpoint

TITLES = {
    "limited": "Limited population",
    "mixture": "Two subpopulations",
    "threshold": "Threshold",
    "limited+threshold": "Limited population and threshold",
}
_PLAIN_TITLE = "One population"


def _plain_fit(result: Result) -> Fit:
    return result.kept("plain fit", lambda: fit_rows(result.data, with_structure(result.model, PLAIN), None))


def summary(result: Result, view: Viewpoint) -> str:
    """Empty on a boundary, where the fit's own note says it all."""
    if result.fit.status != "ok":
        return ""
    texts = {"limited": _limited, "mixture": _mixture, "threshold": _threshold}
    return " ".join(texts[part](result, view) for part in structure_of(result.model).split("+")).strip()


def _share(result: Result, view: Viewpoint, name: str) -> tuple[str, str]:
    """Its estimate, and the clause of its interval."""
    reading = view.reading(result, view.of_parameter(result.model, name))
    limits = None if reading.row.quantity.name in result.model.fixed else reading.limits(view.method)
    return percent(reading.row.value), view.clause(limits, written=percent)


def _limited(result: Result, view: Viewpoint) -> str:
    (law, point, covariates), words = population_under(result.model, result.fit.point, view.conditions), view.vocabulary
    assert isinstance(law, Limited)
    if result.fit.estimate(SUSCEPTIBLE.name) == 1:
        return ""
    share, limits = _share(result, view, SUSCEPTIBLE.name)
    median = timed(float(np.exp(law.inner.log_quantile(0.5, point, covariates))), result.data.unit)
    # Where the headline has no life to give, it gives the share.
    is_said = result.fit.estimate(view.life(result.model)) is None
    ever = f"{share} of the {words.unit}s ever {words.fail}{limits} "
    half = f"{'of' if is_said else 'Of'} those that {words.fail}, half do so by {median}. "
    return (
        sentence(view.opening(result.model) + ("" if is_said else ever) + half)
        + f"Under this fit there is no mean life, and no age by which more than {share} {words.fail}."
    )


def _mixture(result: Result, view: Viewpoint) -> str:
    fit, words = result.fit, view.vocabulary
    law, point, covariates = population_under(result.model, fit.point, view.conditions)
    assert isinstance(law, Mixture)
    share, limits = _share(result, view, SHARE.name)
    medians = (np.exp(part.log_quantile(0.5, point, covariates)) for part in (law.early, law.late))
    early, late = (timed(float(median), result.data.unit) for median in medians)
    said = sentence(f"{view.opening(result.model)}{share} of the {words.unit}s are of a shorter-lived kind{limits} ")
    said += f"Half of them {words.fail} by {early}, and half of the others by {late}."
    fewer = failures_by_kind(fit.model, fit.point, fit.maxima.coordinates.likelihood.batch).min()
    plain = _plain_fit(result).loglik
    if plain is not None and 2 * (fit.maxima.loglik[0] - plain) < GAIN["mixture"]:
        return f"The evidence for two kinds is weak: chance can give one population such a bend. As fitted: {said}"
    if fewer < CHANCE_CLUSTER:
        said += f" One kind rests on only about {counted(round(fewer), words.failure)}."
    return said


def _threshold(result: Result, view: Viewpoint) -> str:
    reading, words = view.reading(result, view.name(THRESHOLD.name)), view.vocabulary
    age = timed(reading.row.value, result.data.unit)
    limits = None if THRESHOLD.name in result.model.fixed else reading.limits(view.method)
    return (
        sentence(f"{view.opening(result.model)}no {words.unit} can {words.fail} before {age}{view.clause(limits)}")
        + " That rests on the distribution's form, and is no guarantee."
    )


def _fits(result: Result) -> dict[str, Fit]:
    both = {TITLES[structure_of(result.model)]: result.fit, _PLAIN_TITLE: _plain_fit(result)}
    return {name: fit for name, fit in both.items() if fit.status != "none"}


def against_plain_table(result: Result, view: Viewpoint) -> Table:
    """The quantities that both models have, side by side."""
    fits = _fits(result)
    shown = [each for each in view.quantities(result).values() if each.kind != "parameter"]
    rows = [
        [Cell(label_with_unit(each, result.data.unit)), *(_value(fit, each.text) for fit in fits.values())]
        for each in shown
    ]
    rows.append([Cell("Log-likelihood"), *(to_places(fit.loglik, 2) for fit in fits.values())])
    rows.append([Cell("Free parameters"), *(figure(len(fit.model.free)) for fit in fits.values())])
    return Table("What it changes", [Column("Estimate"), *map(Column, fits)], rows)


def _value(fit: Fit, name: str) -> Cell:
    """A typed quantity may name a parameter that the plain model lacks."""
    try:
        value = fit.estimate(name)
    except InputError:
        value = None
    return Cell("does not exist", (None,)) if value is None else estimate(value, fit.se(name))


def _draw_fits(chart: Chart, result: Result, view: Viewpoint, times: Array) -> None:
    for name, fit in _fits(result).items():
        colour, dash = (colours.PRIOR, "dash") if name == _PLAIN_TITLE else (colours.MLE, "solid")
        chart.line(name, times, view.quantity(fit.model, "F", times).values(fit.point), colour, dash)


def probability_chart(result: Result, view: Viewpoint) -> Chart:
    from lifeapp.present.topics.fitted.probability import paper_chart, positions

    times, shares = positions(result, view)
    last = reference_data(result, view.conditions).last_seen.max()
    title = view.titled("Against one population", result.model)
    chart, grid = paper_chart(title, view.paper, result.data.unit, np.append(times, last), shares, view.vocabulary)
    chart.points("Data", times, shares, colours.DATA)
    _draw_fits(chart, result, view, np.geomspace(grid[0], grid[-1], 300))
    return chart


def detail_chart(result: Result, view: Viewpoint) -> Chart | None:
    if result.fit.status != "ok":
        return None
    return _outlook_chart(result, view) if result.model.population else _past_threshold_chart(result, view)


def _outlook_chart(result: Result, view: Viewpoint) -> Chart:
    """The share failed, to twice the oldest age."""
    data = reference_data(result, view.conditions)
    times = 2 * data.last_seen.max() * np.linspace(0, 1, 121)[1:] ** 2
    top = max(float(view.quantity(fit.model, "F", times[-1]).values(fit.point)) for fit in _fits(result).values())
    x, y = time_axis(data.unit, range=(0, times[-1])), curve_axis("F", data.unit, min(1.0, 1.15 * top))
    chart = Chart(
        view.titled("Beyond the data", result.model), x, y, "Past the oldest age, each curve is its model's guess."
    )
    steps, scale = reference_steps(result, view.conditions), origin_survival(result, data, view.conditions)
    draw_steps(chart, steps, "F", colours.DATA, "Data", scale)
    _draw_fits(chart, result, view, times)
    law, point, covariates = population_under(result.model, result.fit.point, view.conditions)
    if isinstance(law, Mixture):
        early = SHARE.natural(point[SHARE.name]) * np.exp(law.early.log_cdf(times, point, covariates))
        chart.line("Early kind", times, early, colours.TRUTH, "dot")
    return chart


def _past_threshold_chart(result: Result, view: Viewpoint) -> Chart:
    from lifeapp.present.topics.fitted.probability import paper_chart, positions

    (times, shares), threshold = positions(result, view), result.fit.estimate(view.name(THRESHOLD.name)) or 0.0
    ages, shares = times[times > threshold] - threshold, shares[times > threshold]
    chart, grid = paper_chart(
        view.titled("With the threshold taken off", result.model),
        view.paper,
        result.data.unit,
        ages,
        shares,
        view.vocabulary,
    )
    chart.x = time_axis(result.data.unit, "Time past the threshold", log=chart.x.log, range=chart.x.range)
    chart.points("Data", ages, shares, colours.DATA)
    chart.line("MLE", grid, view.quantity(result.model, "F", grid + threshold).values(result.fit.point), colours.MLE)
    chart.caption = "If the threshold explains the bend, the points now follow the line."
    return chart
