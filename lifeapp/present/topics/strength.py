"""P(X > Y): the chance that a strength X exceeds a stress Y."""

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.classical.intervals.methods import available
from lifeapp.classical.settings import Method
from lifeapp.errors import Note, joined
from lifeapp.model.overlap import LABEL
from lifeapp.model.pair import SECOND
from lifeapp.model.parameters import Point
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import ignoring_overflow
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, spans_decades, time_axis
from lifeapp.present.primitives.glossary import HELP, INTERVALS
from lifeapp.present.primitives.numbers import number
from lifeapp.present.primitives.table import LIMITS, Cell, Column, Table, estimate, spread
from lifeapp.present.topics.bayesian.bayes import loss_cell
from lifeapp.present.topics.bayesian.posteriors import density_axes, mark_estimates
from lifeapp.present.topics.bounds import limits_cell, method_text, on_side
from lifeapp.present.topics.data import model_text
from lifeapp.present.topics.fitted.curves import drawn_point, reference_data
from lifeapp.present.topics.fitted.fit import time_unit
from lifeapp.present.topics.viewpoint import Viewpoint


def _source_text(result: Result) -> str:
    return f"“{result.analysis.data.title}”" if result.analysis.data else f"known: {model_text(result.model)}"


def roles_text(result: Result) -> str:
    x, y = _source_text(result), _source_text(result.second)
    common = f" They have {_shared_text(result)} in common." if result.joint else ""
    return f"The strength X is {x}. The stress Y is {y}.{common} A unit holds when its strength exceeds its stress."


def _shared_text(result: Result) -> str:
    assert result.joint is not None
    return joined(result.model.parameters[name].symbol for name in result.joint.shared)


def notes(result: Result) -> list[Note]:
    fitted = result.joint or result
    return [*fitted.fit.notes, *fitted.whole_posterior.notes, *result.second_notes, *result.strength.notes]


def method_shown(result: Result, view: Viewpoint) -> Method:
    """The best that P(X > Y) has, unless the user chose another that it has too."""
    mle = result.strength_mle
    is_chosen = view.method != result.fit.headline and mle.intervals.get(view.method)
    return view.method if is_chosen else mle.headline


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
    method = method_shown(result, view)
    if _is_known(result) or (limits := on_side(mle.intervals[method], view.sides)) is None:
        return f"{said}."
    return f"{said}{view.clause(limits)[:-1]} ({method_text(method)})."


def estimates_table(result: Result, with_bayes: bool = True) -> Table:
    strength, mle, view = result.strength, result.strength.mle, Viewpoint.of(result)
    if _is_known(result):
        row = [Cell("Both distributions known"), estimate(mle.value, 0)]
        return Table(LABEL, [Column("Method"), Column(LABEL)], [row])
    value = [Cell("Maximum likelihood"), estimate(mle.value, mle.se), spread(mle.se)]
    blank = Cell("", (None,))
    # Where the adjustment fails, its limits are the profile's.
    shown = [each for each in mle.intervals.items() if each[0] != "adjusted" or mle.headline == "adjusted"]
    rows = [
        [
            *(value if at == 0 else [value[0], blank, blank]),
            limits_cell(on_side(pair, view.sides), error=mle.se),
            Cell(INTERVALS[method]),
        ]
        for at, (method, pair) in enumerate(shown)
    ]
    bayes = strength.bayes if with_bayes else None
    if bayes and strength.summary:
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
    return Table(f"Estimates of {LABEL}", columns, rows, f"The posterior is worked out {how}." * bool(bayes))


def joint_table(result: Result, with_bayes: bool = True) -> Table | None:
    """The parameters of two samples that share some, and the quantities of X."""
    if not (joint := result.joint):
        return None
    view, fit = Viewpoint.of(result), joint.fit
    view = view.by(view.method if view.method in available(fit) else fit.headline)
    quantities = list(joint.quantities.values())
    limits = joint.kept(
        "limits",
        lambda: view.confidence(fit, quantities),
        view.method,
        view.level,
        view.settings,
        result.analysis.quantities,
    )
    bayes, losses, rows = joint.bayes if with_bayes and result.has_bayes else None, result.settings.parsed_losses, []
    for quantity, ends in zip(quantities, limits, strict=True):
        name, error = view.named(quantity, time_unit(result)), fit.se(quantity)
        is_ys = quantity.parameter.startswith(f"{SECOND}.")
        whose = "Both" if quantity.parameter in joint.shared else SECOND if is_ys else "X"
        row = [name._replace(text=name.text.replace(f"{SECOND}.", "") if is_ys else name.text), Cell(whose)]
        row += [estimate(fit.estimate(quantity), error), spread(error), limits_cell(ends, error=error)]
        rows.append(row + [loss_cell(bayes.rows[quantity.name], loss) for loss in losses if bayes])
    columns = [Column("Quantity"), Column("Of"), Column("MLE", HELP["mle"]), Column("Standard error", HELP["se"])]
    columns += [view.column(view.method), *(Column(f"Bayes: {loss.label}") for loss in losses if bayes)]
    caption = ""
    if test := fit.test_of_sharing:
        caption = (
            f"Against separate fits, the likelihood ratio is χ² = {number(test.chisq, 3)} on {test.df} df, "
            f"p = {number(test.p, 2)}. A small p speaks against a common {_shared_text(result)}."
        )
    return Table("The joint fit", columns, rows, f"{caption} {view.parameters_caption}".strip())


def _drawn_points(result: Result) -> list[Point | None]:
    """Of X and of Y."""
    if not (joint := result.joint):
        return [drawn_point(each) for each in (result, result.second)]
    if joint.fit.status == "none":
        return [None, None]
    return [joint.model.first_point(joint.fit.point), dict(joint.model.second_point(joint.fit.point))]


def overlap_chart(result: Result) -> Chart | None:
    samples = {"Strength X": result, "Stress Y": result.second}
    points = _drawn_points(result)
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
