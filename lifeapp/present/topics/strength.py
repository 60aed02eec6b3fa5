"""P(X > Y): the chance that a strength X exceeds a stress Y."""

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.model.overlap import LABEL
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import ignoring_overflow
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, spans_decades, time_axis
from lifeapp.present.primitives.glossary import HELP, INTERVALS
from lifeapp.present.primitives.numbers import number
from lifeapp.present.primitives.table import LIMITS, Cell, Column, Table, estimate, spread
from lifeapp.present.topics.bayesian.bayes import loss_cell
from lifeapp.present.topics.bayesian.posteriors import density_axes, mark_estimates
from lifeapp.present.topics.bounds import limits_cell, on_side
from lifeapp.present.topics.data import model_text
from lifeapp.present.topics.fitted.curves import drawn_point, reference_data
from lifeapp.present.topics.fitted.fit import time_unit
from lifeapp.present.topics.viewpoint import Viewpoint


def _source_text(result: Result) -> str:
    return f"“{result.analysis.data.title}”" if result.analysis.data else f"known: {model_text(result.model)}"


def roles_text(result: Result) -> str:
    x, y = _source_text(result), _source_text(result.second)
    return f"The strength X is {x}. The stress Y is {y}. A unit holds when its strength exceeds the stress on it."


def _is_known(result: Result) -> bool:
    return not (result.model.free or result.second.model.free)


def headline(result: Result) -> str:
    mle = result.strength_mle
    if mle.value is None:
        summary = result.strength.summary
        median = float(summary.marginal.quantile(0.5)) if summary else None
        return f"{LABEL} has no estimate." if median is None else f"{LABEL} is {number(median)} (posterior median)."
    said = f"The strength exceeds the stress with probability {number(mle.value, 3)}"
    if mle.value > 0.999:
        said += f" (it falls short with probability {number(mle.shortfall, 2)})"
    view = Viewpoint.of(result)
    return f"{said}." if _is_known(result) else said + view.clause(on_side(mle.transformed, view.sides))


def estimates_table(result: Result, with_bayes: bool = True) -> Table:
    strength, mle, view = result.strength, result.strength.mle, Viewpoint.of(result)
    if _is_known(result):
        row = [Cell("Both distributions known"), estimate(mle.value, 0)]
        return Table(LABEL, [Column("Method"), Column(LABEL)], [row])
    value = [Cell("Maximum likelihood"), estimate(mle.value, mle.se), spread(mle.se)]
    rows = [
        [*value, limits_cell(on_side(pair, view.sides), error=mle.se), Cell(INTERVALS[method])]
        for method, pair in (("transformed", mle.transformed), ("wald", mle.wald))
    ]
    bayes = strength.bayes if with_bayes else None
    if bayes and strength.summary:
        blank = Cell("", (None,))
        for at, loss in enumerate(result.settings.parsed_losses):
            row = [Cell(f"Bayes: {loss.label}"), loss_cell(bayes, loss)]
            rows.append([*row, spread(bayes.sd) if at == 0 else blank, blank, Cell("")])
        for method in view.credible_methods:
            limits = on_side(strength.summary.interval(method, view.two_sided_level), view.sides)
            kind = INTERVALS[method] if view.sides == "two" else "Posterior quantile"
            rows.append([Cell("Bayes"), blank, blank, limits_cell(limits, error=bayes.sd), Cell(kind)])
    columns = [
        *map(Column, ("Method", LABEL)),
        Column("Standard error or SD", HELP["se"]),
        Column(view.words(view.sides), parts=LIMITS),
        Column("Kind of interval"),
    ]
    how = (
        "in closed form, from two gamma posteriors" if strength.closed_form else "by quadrature at each pair of points"
    )
    caption = f"{LABEL} has Wald limits only, and the answer above takes the transformed ones."
    return Table(f"Estimates of {LABEL}", columns, rows, caption + f" The posterior is worked out {how}." * bool(bayes))


def overlap_chart(result: Result) -> Chart | None:
    samples = {"Strength X": result, "Stress Y": result.second}
    points = [drawn_point(each) for each in samples.values()]
    if points[0] is None or points[1] is None:
        return None
    fits = [(each.model, point or {}) for each, point in zip(samples.values(), points, strict=True)]
    ends = np.clip([Quantity(model, "B", np.array([0.2, 99.5])).values(point) for model, point in fits], 1e-300, 1e300)
    log = spans_decades(ends, 300)
    grid = (np.geomspace if log else np.linspace)(ends.min(), ends.max(), 300)
    with ignoring_overflow():  # A density may be infinite at 0.
        densities = [Quantity(model, "f", grid).values(point) * (grid if log else 1) for model, point in fits]
    caption = "Fitted densities, with the observed failures as ticks. The less they overlap, the surer the outcome."
    x = time_axis(
        time_unit(result) or time_unit(result.second), "Strength or stress", log=log, range=(grid[0], grid[-1])
    )
    chart = Chart("The two distributions", x, Axis("Density of the logarithm" if log else "Density"), caption)
    for at, (name, each) in enumerate(samples.items()):
        colour = (colours.TRUTH, colours.PRIOR)[at]
        chart.line(name, grid, densities[at], colour, colours.dash(at))
        if not each.has_rows:
            continue
        data = reference_data(each)
        seen = data.upper[~data.is_survivor]
        chart.points(
            f"{name}, data",
            seen,
            np.full(len(seen), -0.04 * (at + 1) * np.nanmax(densities)),
            colour,
            "line-ns",
            9,
            name,
        )
    chart.line("Overlap", grid, np.minimum(*densities), colours.DATA, width=0, filled=True)
    return chart


def posterior_chart(result: Result) -> Chart | None:
    strength = result.strength
    if strength.summary is None or strength.summary.marginal.is_discrete:
        return None
    values, density = strength.summary.marginal.density()
    if len(np.unique(values)) < 10:
        return None
    log = spans_decades(values, 150)
    density = density * (values if log else 1)
    top = float(density[8:-8].max(initial=density.min()))
    chart = Chart(f"Posterior of {LABEL}", *density_axes(LABEL, values, log, top))
    chart.line("Posterior", values, density, colours.BAYES, filled=True)
    mark_estimates(chart, top, strength.mle.value, strength.bayes, result.settings.parsed_losses)
    return chart
