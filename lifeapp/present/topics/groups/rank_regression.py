"""Rank regression, set beside maximum likelihood."""

from lifeapp.analysis.result import Result
from lifeapp.model.quantities import Quantity
from lifeapp.nonparametric.rank_regression import why_no_rank_regression
from lifeapp.numerics.arrays import Array, finite
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.numbers import number, percent, timed
from lifeapp.present.primitives.table import Column, Table, figure, named
from lifeapp.wording import Worded

RANK_REGRESSION_HELP = (
    "Least squares of log time on the median ranks (Johnson's ranks, Benard's formula), as in many company procedures."
)
# From this share of survivors on, most of what the data say lies in times that the ranks ignore.
_HEAVILY_CENSORED = 0.5


def why_not(result: Result) -> str | None:
    """None where rank regression applies. Nothing else here may be called otherwise."""
    return why_no_rank_regression(result.data, result.model)


def _value(result: Result, quantity: Quantity) -> float | None:
    point = result.rank_regression.point
    return finite(quantity.values(point)) if point else None


def headline(result: Result) -> str:
    b10, unit = result.quantity("B(10)"), result.data.unit
    if (ranked := _value(result, b10)) is None:
        return "These data give no line by rank regression."
    likeliest = result.fit.estimate(b10)
    beside = f"; by maximum likelihood, {number(likeliest, 3)}" if likeliest else ""
    return Worded(f"By rank regression, 10% «fail» by {timed(ranked, unit)}{beside}.")


def why_they_differ(result: Result) -> str:
    share = result.data.survivors / result.data.units
    said = Worded(
        "Rank regression fits a line to the plotted «failures» and uses only the order of the survivors, while maximum "
        "likelihood uses every «unit»'s time."
    )
    if share >= _HEAVILY_CENSORED:
        return Worded(f"{said} With {percent(share, 2)} of the «units still working», prefer maximum likelihood.")
    return f"{said} Under heavy censoring, prefer maximum likelihood."


def estimates_table(result: Result) -> Table | None:
    if (regression := result.rank_regression).point is None:
        return None
    quantities = result.quantities | {"B(10)": result.quantity("B(10)")}
    rows = [
        [named(each, result.data.unit), figure(_value(result, each), 5), figure(result.fit.estimate(each), 5)]
        for each in quantities.values()
    ]
    columns = [Column("Quantity"), Column("Rank regression", RANK_REGRESSION_HELP), Column("Maximum likelihood")]
    fitness = f"r² = {regression.r_squared:.4f}. " if regression.r_squared is not None else ""
    return Table("Rank regression", columns, rows, fitness + why_they_differ(result))


def draw_line(chart: Chart, result: Result, times: Array, kind: str = "F") -> None:
    """On a probability plot, or on any chart of the curve `kind`."""
    if point := result.rank_regression.point:
        chart.line("Rank regression", times, Quantity(result.model, kind, times).values(point), colours.LINDLEY, "dash")
