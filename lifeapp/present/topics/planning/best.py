"""The best removal scheme beside the usual ones, and the best shares of the units beside equal ones."""

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.errors import counted, joined
from lifeapp.model.plans.schemes import format_scheme
from lifeapp.planning.design.best_scheme import BestScheme, Rival
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, named_rows, spans_decades, time_axis
from lifeapp.present.primitives.numbers import number, percent, sentence, timed
from lifeapp.present.primitives.table import Cell, Column, Table, figure, percentage
from lifeapp.present.topics.planning.design import criterion_label, goal_text, share_names, unit_of_design

_PLACEMENTS = {"first": "First", "middle": "Middle", "last": "Last (Type-II)", "even": "Even", "entered": "As entered"}
# With more removals than this in a row of the chart, their numbers would collide.
_MOST_LABELLED = 15


def named_schemes(best: BestScheme) -> dict[str, Rival]:
    """The best first, and each distinct scheme once."""
    distinct = {rival.removals: rival for rival in reversed(best.usual)}
    same = distinct.pop(best.removals, None)
    order = list(_PLACEMENTS)
    others = sorted(distinct.values(), key=lambda rival: order.index(rival.placement))
    first = Rival("best", best.removals, best.summary, 1.0)
    return {f"Best = {_PLACEMENTS[same.placement]}" if same else "Best": first} | {
        _PLACEMENTS[rival.placement]: rival for rival in others
    }


def scheme_text(result: Result) -> str:
    if not (best := result.design.best_scheme):
        return ""
    unit, type2 = unit_of_design(result), best.usual[0]
    said = f"The best scheme for {goal_text(result)} is R = ({format_scheme(best.removals)})"
    if best.summary.change_times:
        said += f", with the stress changed at {joined(timed(time, unit) for time in best.summary.change_times)}"
    if type2.removals == best.removals:
        return f"{said}, which is Type-II censoring."
    said += f". Type-II censoring is {percent(type2.efficiency, 2)} as efficient"
    if best.summary.duration and type2.summary.duration:
        said += f", and takes {percent(type2.summary.duration / best.summary.duration, 2)} of its time"
    return f"{said}."


def _search_text(best: BestScheme) -> str:
    if best.exhaustive:
        return f"The best of all {best.schemes:,} schemes." if best.schemes > 1 else "There is only one scheme."
    among = number(best.schemes, 3) if best.schemes < 1e300 else "the"
    return f"The best that exchanges of removals reached among {among} schemes; not every one was tried."


def _efficiency_text(result: Result, what: str) -> str:
    assert result.analysis.design is not None
    ratio = f"The best {what} criterion over this one's"
    return f"{ratio}." if result.analysis.design.quantities else f"{ratio}, to the power 1 over the parameters."


def schemes_table(result: Result) -> Table | None:
    if not (best := result.design.best_scheme):
        return None
    schemes, rows = named_schemes(best), []
    stepped = any(rival.summary.change_time for rival in schemes.values())
    for name, rival in schemes.items():
        figures = (rival.summary.duration, *[rival.summary.change_time] * stepped, rival.summary.criterion)
        removals = Cell(f"({format_scheme(rival.removals)})")
        rows.append([Cell(name), removals, percentage(rival.efficiency), *map(figure, figures)])
    columns = [
        Column("Scheme"),
        Column("Removals", "At each failure in turn. 0*9 is nine zeros."),
        Column("Efficiency", _efficiency_text(result, "scheme's")),
        Column(time_axis(unit_of_design(result), "Expected duration").label),
        *[Column("Best change time")] * stepped,
        Column(criterion_label(result), "Lower is better."),
    ]
    plan = best.summary.plan
    size = f"n = {plan.groups:,}, m = {len(best.removals):,}"
    size += f", k = {plan.units // plan.groups:,}" * (plan.units > plan.groups)
    caption = f"{size}; for {goal_text(result)}, by the expected information. {_search_text(best)}"
    return Table("The best scheme beside the usual ones", columns, rows, caption)


def _colour(at: int) -> str:
    return colours.series({0: 1, 1: 0}.get(at, at))


def schemes_chart(result: Result) -> Chart | None:
    if not (best := result.design.best_scheme):
        return None
    schemes, failures = named_schemes(best), np.arange(1, len(best.removals) + 1)
    ticks = {float(each): str(each) for each in failures[:: 1 + len(failures) // 16]}
    x = Axis("Failure", range=(0.4, 1.08 * len(failures) + 0.6), ticks=ticks)
    noun = "groups" if best.summary.plan.units > best.summary.plan.groups else "units"
    caption = f"A mark's area is the number of {noun} withdrawn at that failure."
    chart = Chart("Where each scheme withdraws", x, named_rows(list(schemes)), caption, 300)
    for row, (name, rival) in enumerate(schemes.items()):
        removals = np.array(rival.removals)
        for at in np.flatnonzero(removals).tolist():
            label = f"{removals[at]:,}" if np.count_nonzero(removals) <= _MOST_LABELLED else ""
            size = max(4, 26 * np.sqrt(removals[at] / removals.sum()))
            chart.labelled(f"{name}: {removals[at]:,} withdrawn", at + 1, row, _colour(row), label, size=size)
    return chart


def trade_chart(result: Result) -> Chart | None:
    """None where no scheme has a finite expected duration."""
    best = result.design.best_scheme
    schemes = named_schemes(best) if best else {}
    if not (durations := [rival.summary.duration for rival in schemes.values() if rival.summary.duration]):
        return None
    x = time_axis(unit_of_design(result), "Expected duration", log=spans_decades(durations))
    caption = "Upper left is better." + " A scheme of infinite duration is left out." * (len(durations) < len(schemes))
    chart = Chart("Efficiency against duration", x, Axis("Efficiency", percent=True), caption, 300)
    for at, (name, rival) in enumerate(schemes.items()):
        if rival.summary.duration:
            symbol, size = (colours.symbol(at - 1), 11) if at else ("star", 17)
            chart.points(name, rival.summary.duration, rival.efficiency, _colour(at), symbol, size)
    return chart


def allocation_text(result: Result) -> str:
    if not (allocation := result.design.allocation):
        return ""
    places = zip(allocation.units, share_names(result), strict=True)
    placed = [f"{counted(units, 'unit')} {where}" for units, where in places if units]
    said = f"test {joined(placed)}" if len(placed) <= 4 else "share the units as the table shows"
    return f"For {goal_text(result)}, {said}. Equal shares are {percent(allocation.efficiency, 2)} as efficient."


def allocation_table(result: Result) -> Table | None:
    if not (allocation := result.design.allocation):
        return None
    rows, equal = [], sum(allocation.units) / len(allocation.units)
    for at, name in enumerate(share_names(result)):
        own = [percentage(allocation.shares[at]), figure(allocation.units[at], 12), figure(allocation.failures[at], 3)]
        rows.append([Cell(sentence(name)), *own, figure(equal, 12), figure(allocation.equal_failures[at], 3)])
    columns = [Column("Condition")]
    columns += [Column(label, above=("Best",)) for label in ("Share", "Units", "Expected failures")]
    columns += [Column(label, above=("Equal shares",)) for label in ("Units", "Expected failures")]
    criteria = f"{number(allocation.criterion)} at the best shares, {number(allocation.equal_criterion)} at equal ones"
    return Table("The best share of the units", columns, rows, f"{criterion_label(result)}: {criteria}.")


def allocation_chart(result: Result) -> Chart | None:
    if not (allocation := result.design.allocation):
        return None
    places, total = np.arange(len(allocation.units)), sum(allocation.units)
    ticks = {float(at): name.partition(" ")[2] for at, name in enumerate(share_names(result))}
    chart = Chart("Units and failures under the best shares", Axis("", ticks=ticks), Axis("Units"), height=300)
    chart.bars("Units", places, allocation.units, colours.MLE, 0.6)
    chart.bars("Expected to fail", places, allocation.failures, colours.BAYES, 0.3, 0.9)
    chart.rule("Equal shares", colours.DATA, y=total / len(places))
    return chart
