"""Failure modes: each one's life, the ages at which it matters, and what removing it would gain."""

from dataclasses import replace

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.errors import counted, shortened
from lifeapp.model.batch import MODE
from lifeapp.model.conditions import WITHOUT
from lifeapp.model.parts.limited import SUSCEPTIBLE
from lifeapp.model.parts.threshold import THRESHOLD
from lifeapp.model.shares import hazard_shares, mean_incidence
from lifeapp.nonparametric.curves.incidence import aalen_johansen
from lifeapp.nonparametric.risk_sets import why_no_risk_sets
from lifeapp.numerics.arrays import Array
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, spans_decades, thinned, time_axis
from lifeapp.present.primitives.numbers import number, percent, timed
from lifeapp.present.primitives.table import Cell, Column, Table, estimate, figure, label_with_unit
from lifeapp.present.topics.fitted.curves import drawn_data, reference_data, rows_text
from lifeapp.present.topics.fitted.probability import paper_chart, positions
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.wording import Worded

INDEPENDENCE = Worded("The «modes» are assumed to act independently, which such data cannot test.")
# A sentence names no more changes of the leading mode than this.
_MOST_SPELLS = 3


def _labels(result: Result) -> list[str]:
    return list(result.model.modes or ())


def _acting(view: Viewpoint, *modes: tuple[str, str]) -> Viewpoint:
    """The view's other conditions, with this choice of modes in place of its own."""
    return replace(view, conditions=(*(pair for pair in view.conditions if pair[0] not in (MODE, WITHOUT)), *modes))


def _hazard_shares(result: Result, view: Viewpoint, times: Array) -> Array:
    return hazard_shares(result.model, result.fit.point, _acting(view).conditions, times)


def _ages_of_failures(result: Result, view: Viewpoint, count: int) -> Array:
    """Beyond them, the modes' shares would be a guess."""
    data = reference_data(result, _acting(view).conditions)
    seen = data.upper[~data.is_survivor] if data.failures else data.lower[data.lower > 0]
    return np.geomspace(seen.min(), seen.max(), count)


def _parts_text(result: Result, view: Viewpoint) -> str:
    """Each mode's share that can fail, and its threshold, where they restrict it."""
    model, words, said = result.model, view.vocabulary, ""

    def value(name: str) -> float | None:
        return result.fit.estimate(_acting(view).of_parameter(model, name)) if name in model.parameters else None

    for mode in _labels(result):
        share, age, named = value(f"{mode}.{SUSCEPTIBLE.name}"), value(f"{mode}.{THRESHOLD.name}"), shortened(mode, 40)
        if share is not None and share < 1 and model.population:
            said += f"Only {percent(share)} of the {words.unit}s can {words.fail} of '{named}'. "
        if age and model.threshold:
            said += f"None can {words.fail} of '{named}' before {timed(age, result.data.unit)}. "
    return said


def summary(result: Result, view: Viewpoint) -> str:
    """Which mode leads at which age, over the ages of the failures."""
    data, times = result.data, _ages_of_failures(result, view, 2_000)
    leader = _hazard_shares(result, view, times).argmax(axis=0)
    starts = np.flatnonzero(np.diff(leader, prepend=-1))[:_MOST_SPELLS]
    names = [f"'{shortened(_labels(result)[leader[at]], 40)}'" for at in starts]
    ending = _parts_text(result, view) + view.say(INDEPENDENCE)
    if len(starts) == 1:
        return view.say(f"The likeliest «mode» is {names[0]} at every age observed. {ending}")
    later = [f"{name} from about {timed(times[at], data.unit, 2)}" for name, at in zip(names, starts, strict=True)]
    return view.say(f"The likeliest «mode» is {names[0]} at first, then {', then '.join(later[1:])}. {ending}")


def modes_table(result: Result, view: Viewpoint) -> Table:
    model, data, words = result.model, result.data, view.vocabulary
    whole = _acting(view).life(model)
    without = {mode: _acting(view, (WITHOUT, mode)).life(model).name for mode in _labels(result)}
    readings = view.readings(result, [whole.name, *without.values()])
    now, counts = readings[whole.name].row.value, {mode: data.count @ (data.mode == mode) for mode in without}

    def cells(name: str) -> list[Cell]:
        row = readings[name].row
        gain = row.value / now if row.value and now else None
        if row.value is None:
            return [Cell("does not exist", (None,)), readings[name].cell(view.method), figure(None)]
        against = Cell(f"× {number(gain, 3)}", (gain,)) if gain else figure(None)
        return [estimate(row.value, row.se), readings[name].cell(view.method), against]

    rows = [[Cell(view.say("All «modes»")), *cells(whole.name)]]
    for mode, name in without.items():
        seen = f"It caused {counts[mode]:,.0f} of the {counted(data.failures, words.failure)}"
        rows.append([Cell(f"Without {mode}", detail=seen), *cells(name)])
    columns = [
        Column(view.say("«Modes» acting")),
        Column(label_with_unit(replace(whole, conditions=()), data.unit)),
        view.column(view.method),
        Column("Against now", view.say("As a multiple of its value with all «modes» acting.")),
    ]
    unknown = data.failures - sum(counts.values())
    shared = view.say(f"Of unknown «mode», and shared out by the hazards: {counted(unknown, words.failure)}.") * bool(
        unknown
    )
    caption = view.captioned(view.say("Removing a «mode» is taken to leave the others as they are."), shared)
    return Table(_acting(view).titled(view.say("What if a «mode» were removed?"), model), columns, rows, caption)


def probability_chart(result: Result, view: Viewpoint) -> Chart:
    views = {mode: _acting(view, (MODE, mode)) for mode in _labels(result) if mode in result.data.modes}
    series = [(mode, each, colours.series(_labels(result).index(mode))) for mode, each in views.items()]
    series.append((view.say("All «modes»"), _acting(view), colours.DATA))
    points = [positions(result, each) for _, each, _ in series]
    times, shares = (np.concatenate(each) for each in zip(*points, strict=True))
    title = _acting(view).titled(view.say("Probability plot of each «mode»"), result.model)
    chart, grid = paper_chart(title, view.paper, result.data.unit, times, shares, view.vocabulary)
    for at, ((name, each, colour), (x, y)) in enumerate(zip(series, points, strict=True)):
        if result.fit.status != "none":
            chart.line(name, grid, each.quantity(result.model, "F", grid).values(result.fit.point), colour)
        chart.points(name, x, y, colour, colours.symbol(at), 5)
    chart.caption = view.say(
        f"Each «mode» as if it acted alone, with {view.vocabulary.failure}s of the others as censored."
    )
    return chart


def share_chart(result: Result, view: Viewpoint) -> Chart:
    times = _ages_of_failures(result, view, 150)
    x = time_axis(result.data.unit, log=spans_decades(times))
    y = Axis("Share of the hazard", range=(-0.01, 1.02), percent=True)
    caption = view.say(f"The chance that one of the {view.vocabulary.failure}s at that age is of each «mode».")
    chart = Chart(_acting(view).titled(view.say("Which «mode» matters at which age"), result.model), x, y, caption)
    for at, (mode, shares) in enumerate(zip(_labels(result), _hazard_shares(result, view, times), strict=True)):
        chart.line(mode, times, shares, colours.series(at), colours.dash(at))
    return chart


def incidence_chart(result: Result, view: Viewpoint) -> Chart:
    data, model = drawn_data(result), result.model
    origin, end = 0.0 if data.entry is None else data.entry[data.count > 0].min(), data.last_seen.max()
    times = origin + (end - origin) * np.linspace(0, 1, 61)[1:] ** 2
    y = Axis(view.say(f"Share {view.vocabulary.failed}, by «mode»"), percent=True)
    chart = Chart("Cumulative incidence", time_axis(data.unit), y)
    steps = None if why_no_risk_sets(data, "The Aalen–Johansen estimate") else aalen_johansen(data)
    fitted = result.kept("incidence", lambda: mean_incidence(model, result.fit.point, data, origin, times))
    for at, (mode, shares) in enumerate(zip(_labels(result), fitted, strict=True)):
        chart.line(mode, [origin, *times], [0, *shares], colours.series(at), colours.dash(at))
        if steps:
            x = np.concatenate([[origin], steps.times[thinned(len(steps.times))], [end]])
            chart.line(
                f"{mode}, Aalen–Johansen", x, steps.at(mode, x), colours.series(at), width=1.2, group=mode, steps=True
            )
    said = [
        view.say("What each «mode» takes while all act") + " on those alive at the first entry" * bool(origin) + ".",
        f"The model is averaged over the {view.vocabulary.unit}s' own conditions." * model.has_conditions,
        "The steps are the Aalen–Johansen estimate, which assumes neither a distribution nor independence."
        if steps
        else "Inspection data have no Aalen–Johansen estimate to set beside it.",
        view.say("They leave out those of unknown «mode», and so lie lower.") * bool(steps and steps.unknown.any()),
        rows_text(result),
    ]
    return replace(chart, caption=" ".join(filter(None, said)))
