"""When future units will fail, and how many of the survivors will."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.bayes.prediction.forecast import Forecast
from lifeapp.bayes.prediction.ranks import Future, Pair, Prediction, PredictionSettings, length
from lifeapp.errors import counted
from lifeapp.model.conditions import conditions_text
from lifeapp.numerics.arrays import Array, finite
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, spans_decades, time_axis
from lifeapp.present.primitives.numbers import digits_for, level_text, number, sentence, timed
from lifeapp.present.primitives.table import LIMITS, Cell, Column, Table, figure
from lifeapp.present.topics.bounds import limits_cell, on_side
from lifeapp.present.topics.fitted.conditions import survivors_text
from lifeapp.present.topics.fitted.fit import time_unit
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.wording import Worded

# By whether some units never fail.
_NEVER = {True: "more likely than not never comes", False: "most likely lies beyond any time that can be computed"}
_LEVELS = (0.9, 0.95, 0.99)
_INDEPENDENT = Worded(
    "Prakash's form treats each future «unit» as if it had parameters of its own. It ignores that they share them, so "
    "its bounds do not keep their level. It is shown for comparison only."
)


def _rank_text(rank: int, size: int, view: Viewpoint) -> str:
    failure = view.vocabulary.failure
    return f"the first {failure}" if rank == 1 else f"the last {failure}" if rank == size else f"{failure} {rank:,}"


def _bounds_cell(result: Result, pair: Pair, view: Viewpoint) -> Cell:
    cell = limits_cell(on_side(pair, view.sides), error=length(pair))
    return cell._replace(text="may never come") if result.model.may_never_fail and cell.values == (None, None) else cell


def _seen(result: Result, view: Viewpoint) -> Result:
    """With the future units under the view's conditions, if it has any."""
    if not view.conditions:
        return result
    asked = _asked(result).unchecked(at=conditions_text(view.conditions))
    return result.beside(result.analysis.unchecked(prediction=asked))


def predicted(result: Result, view: Viewpoint) -> Prediction:
    """With equal-tailed bounds, one end of which is the one-sided bound."""
    result = _seen(result, view)
    if view.sides == "two":
        return result.prediction
    both = result.analysis.unchecked(level=view.two_sided_level, intervals=view.settings.replace(sides="two"))
    return result.beside(both).prediction


def headline(result: Result, view: Viewpoint) -> str:
    prediction = predicted(result, view)
    if not prediction.ranks:
        if prediction.survivors:
            return forecast_text(result, view, prediction.survivors)
        if result.whole_posterior.has_points:
            return view.say("Every «unit» has «failed». Give a number of new «units» to predict their «failures».")
        return "These priors give no posterior, so nothing can be predicted."
    size, (rank, first) = _size(result), next(iter(prediction.ranks.items()))
    opening = replace(view, conditions=_asked(_seen(result, view)).conditions(result.model)).opening(result.model)
    new = counted(size, f"new {view.vocabulary.unit}")
    if first.median is None:
        never = _NEVER[result.model.may_never_fail]
        said = f"{opening}among {new}, {_rank_text(rank, size, view)} {never}"
        if first.bounds[0] is None or view.sides == "upper":
            return sentence(f"{said}.")
        chance = level_text((1 + view.two_sided_level) / 2)
        return sentence(f"{said}; with {chance} probability, not before {timed(first.bounds[0], time_unit(result))}.")
    return sentence(
        f"{opening}among {new}, expect {_rank_text(rank, size, view)} near "
        f"{timed(first.median, time_unit(result))}{view.clause(on_side(first.bounds, view.sides), 'prediction')}"
    )


def bounds_table(result: Result, view: Viewpoint | None = None, with_prakash: bool = False) -> Table:
    """`with_prakash` adds what only reproduces that paper: its form of the bounds, and the lengths that it compares."""
    if view is None:
        view, with_prakash = Viewpoint.of(result), True
    size, lengths, rows = _size(result), with_prakash and view.sides == "two", []
    for rank, each in predicted(result, view).ranks.items():
        row = [Cell(sentence(_rank_text(rank, size, view).removeprefix("the "))), figure(each.median, 3)]
        if each.median is None and result.model.may_never_fail:
            row[1] = Cell("never", (None,))
        for pair in (each.bounds, each.independent_bounds)[: 1 + with_prakash]:
            row += [_bounds_cell(result, pair, view), *[figure(length(pair), 3)] * lengths]
        rows.append(row)
    columns = [Column(view.say(f"Of {counted(size, '«unit»')}")), Column("Median")]
    columns += [Column(view.words(view.sides, "prediction"), "Averaged over the joint posterior.", LIMITS)]
    columns += [Column("Length")] * lengths
    if with_prakash:
        columns += [Column("Prakash's form, for comparison", _INDEPENDENT, LIMITS), *[Column("Its length")] * lengths]
    title = time_axis(time_unit(result), "Prakash's bounds beside ours" if with_prakash else "Prediction bounds").label
    return Table(title, columns, rows, view.say(_INDEPENDENT) * with_prakash)


def levels_table(result: Result, view: Viewpoint) -> Table:
    """The bounds at the usual levels and the analysis's own, side by side."""
    result, size, ranks = _seen(result, view), _size(result), _asked(result).chosen_ranks
    views = [replace(view, level=level) for level in sorted({*_LEVELS, view.level})]
    tails = [(1 + sign * each.two_sided_level) / 2 for each in views for sign in (-1, 1)]
    quantiles = _quantiles(result, ranks, tails, exact=True).reshape(len(ranks), -1, 2)
    lengths, rows = view.sides == "two", []
    for rank, pairs in zip(ranks, quantiles, strict=True):
        row = [Cell(sentence(_rank_text(rank, size, view).removeprefix("the ")))]
        for pair in ((finite(lower), finite(upper)) for lower, upper in pairs):
            row += [_bounds_cell(result, pair, view), *[figure(length(pair), 3)] * lengths]
        rows.append(row)
    columns = [Column(view.say(f"Of {counted(size, '«unit»')}"))]
    for each in views:
        columns += [
            Column(each.words(view.sides), parts=LIMITS),
            *[Column(f"{level_text(each.level)} length")] * lengths,
        ]
    return Table(time_axis(time_unit(result), "Prediction bounds at several levels").label, columns, rows)


def _asked(result: Result) -> PredictionSettings:
    assert result.analysis.prediction is not None
    return result.analysis.prediction


def _size(result: Result) -> int:
    return _asked(result).size or 0


def _quantiles(result: Result, ranks: Sequence[int], shares: Sequence[float], exact: bool = False) -> Array:
    """`exact` is for a table, which must agree with the result's own bounds; a chart needs fewer points."""

    def compute() -> Array:
        return _future(result, 1_500 if exact else 400, exact).quantiles(size, ranks, shares)

    size = _size(result)
    return result.kept("ranks", compute, result.settings, size, _asked(result).at, tuple(ranks), tuple(shares), exact)


def _future(result: Result, points: int, polish: bool = False) -> Future:
    return Future(result.whole_posterior, points, polish, _asked(result).conditions(result.model))


def ranks_chart(result: Result, view: Viewpoint | None = None) -> Chart:
    view = view or Viewpoint.of(result)
    result, size, level = _seen(result, view), _size(result), view.two_sided_level
    ranks = np.unique(np.linspace(1, size, min(size, 20)).round().astype(int))
    quantiles = _quantiles(result, ranks.tolist(), [0.5, (1 - level) / 2, (1 + level) / 2])
    ends = np.where([view.sides != "upper", view.sides != "lower"], quantiles[:, 1:], np.nan)
    words = view.words(view.sides, "prediction")
    y = Axis(
        view.say(f"«Failure» number, of {size:,}"),
        ticks={rank: f"{rank:,}" for rank in ranks[:: 1 + (size > 12)].tolist()},
    )
    x = time_axis(time_unit(result), log=spans_decades(quantiles, 50))
    chart = Chart(view.say("Every «failure» of the future sample"), x, y, f"Medians, with {words}s.")
    chart.whiskers(words, quantiles[:, 0], ends, ranks, colours.BAYES)
    chart.points("Median", quantiles[:, 0], ranks, colours.BAYES, size=9)
    return chart


def density_chart(result: Result, view: Viewpoint) -> Chart:
    result, size, ranks = _seen(result, view), _size(result), _asked(result).chosen_ranks[:7]
    ends = _quantiles(result, ranks, [0.001, 0.998])
    log = spans_decades(ends, 50)
    chart = Chart(
        "Predictive densities", time_axis(time_unit(result), log=log), Axis("Density of log time" if log else "Density")
    )
    future = _future(result, 1_000)
    for at, (rank, pair) in enumerate(zip(ranks, ends, strict=True)):
        if np.isfinite(pair).all() and pair[0] > 0:
            times = (np.geomspace if log else np.linspace)(pair[0], pair[1], 70)
            name = sentence(_rank_text(rank, size, view).removeprefix("the "))
            density = future.density(size, rank, times) * (times if log else 1)
            chart.line(name, times, density, colours.series(at + 1), colours.dash(at), filled=True)
    return chart


def forecast_text(result: Result, view: Viewpoint, forecast: Forecast) -> str:
    asked, unit = _asked(result), time_unit(result)
    when = f"by {timed(asked.by, unit, 6)}" if asked.by else f"within a further {timed(asked.within, unit, 6)}"
    whose = ", ".join(filter(None, (counted(forecast.survivors, "survivor"), survivors_text(result.model))))
    said = view.say(f"Of the {whose}, expect {number(forecast.expected, 3)} to «fail» {when}")
    # The bounds are simulated, and good to a few hundredths of the count's standard deviation.
    limits, spread = on_side(forecast.bounds, view.side_of_failures), float(forecast.counts.std())
    return said + view.clause(limits, written=lambda count: number(count, digits_for(count, spread)))


def forecast_chart(view: Viewpoint, forecast: Forecast) -> Chart:
    low, high = np.quantile(forecast.counts, [0.0005, 0.9995]).astype(int)
    width = max(1, (high - low) // 50)
    chances, edges = np.histogram(forecast.counts, np.arange(low, high + width + 1, width) - 0.5)
    middles, chances = edges[:-1] + width / 2, chances / len(forecast.counts)
    x = Axis(
        view.say("Survivors that «fail»"),
        ticks={k: f"{k:,}" for k in range(low, high + 1)} if high - low < 12 else None,
    )
    side = view.side_of_failures
    chart = Chart(view.say("How many survivors will «fail»"), x, Axis("Probability", percent=True), view.caption, 300)
    inside = ((middles >= forecast.bounds[0]) | (side == "upper")) & (
        (middles <= forecast.bounds[1]) | (side == "lower")
    )
    chart.bars(f"Within the {view.words(side)}", middles[inside], chances[inside], colours.BAYES, 0.85 * width, 0.85)
    chart.bars("Beyond it", middles[~inside], chances[~inside], colours.BAYES, 0.85 * width)
    return chart
