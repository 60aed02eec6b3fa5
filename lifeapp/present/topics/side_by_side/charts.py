"""Curves, posteriors and intervals of several analyses on one pair of axes, which frames them all."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifeapp.errors import InputError, joined, shortened
from lifeapp.model import overlap
from lifeapp.numerics.arrays import Array
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, named_rows, spans_decades, time_axis
from lifeapp.present.topics.bayesian.posteriors import density_axes
from lifeapp.present.topics.fitted import curves
from lifeapp.present.topics.side_by_side import answers
from lifeapp.present.topics.side_by_side.answers import Question
from lifeapp.present.topics.side_by_side.lineup import Entry

# More shades than this run together.
MOST_SHADED = 2
_WIDTH, _THIN = 3.2, 1.5
_PROBABILITY = Axis("Probability", range=(0, 1.02))


def oldest_age(entry: Entry) -> float:
    return entry.factor * float(curves.reference_data(entry.result, entry.view.conditions).last_seen.max())


def common_times(entries: Sequence[Entry]) -> tuple[Array, bool]:
    """Times that frame every entry's data, and whether they are spaced in logarithms."""
    own = [curves.reference_data(entry.result, entry.view.conditions) for entry in entries]
    ends = [entry.factor * curves.time_grid(rows)[0][-1] for entry, rows in zip(entries, own, strict=True)]
    log = any(curves.time_grid(rows)[1] for rows in own) or spans_decades(ends)
    grids = [entry.factor * curves.time_grid(rows, log)[0] for entry, rows in zip(entries, own, strict=True)]
    if log:
        return np.geomspace(min(grid[0] for grid in grids), max(grid[-1] for grid in grids), 120), True
    return max(grids, key=lambda grid: grid[-1]), False


def curve_of(entry: Entry, kind: str, times: Array, with_limits: bool = False) -> curves.Curve | None:
    """At times in the common unit, and in that unit itself. None where there is no estimate."""
    result, view, own = entry.result, entry.view, times / entry.factor
    if entry.loss is None and result.fit.status != "none":
        curve = curves.mle_curve(result, kind, own, view if with_limits else view.by("transformed"))
    elif entry.loss is not None and result.whole_posterior.has_points:
        curve = curves.bayes_curve(result, kind, own, view)
    else:
        return None
    band, per = curve.band, entry.factor if kind in "fh" else 1.0
    return curve._replace(band=band._replace(centre=band.centre / per, lower=band.lower / per, upper=band.upper / per))


def _titled(title: str, entries: Sequence[Entry], is_alone: bool) -> str:
    return title if is_alone else f"{title} ({entries[0].unit or 'no unit'})"


def _not_drawn(entries: Sequence[Entry], drawn: Sequence[Entry], reason: str) -> str:
    names = [f"“{shortened(entry.name)}”" for entry in entries if entry not in drawn]
    return f"Not drawn, {reason}: {joined(names)}." if names else ""


def curve_chart(entries: Sequence[Entry], kind: str, with_limits: bool, is_alone: bool = True) -> Chart:
    """Of entries that share a unit. Unless they are alone, the title names it."""
    (times, log), words, drawn = common_times(entries), entries[0].view.vocabulary, {}
    for entry in entries:
        with suppress(InputError):
            if curve := curve_of(entry, kind, times, with_limits):
                drawn[entry] = curve
    if kind == "R":
        least = min((np.nanmin(curve.band.centre, initial=1) for curve in drawn.values()), default=0)
        top = min(1.0, (2 if with_limits else 1.15) * (1 - least)) or 1.0
    else:
        # Far beyond its data a hazard may soar, and would flatten the others.
        within = [curve.band.centre[2:][times[2:] <= 1.1 * oldest_age(entry)] for entry, curve in drawn.items()]
        top = 1.4 * max((np.nanmax(each, initial=0) for each in within), default=0) or 1.0
    x = time_axis(entries[0].unit, log=log, range=(times[0] * log, times[-1]))
    title = _titled(f"{curves.curve_names(words)[kind]} side by side", entries, is_alone)
    chart = Chart(title, x, curves.curve_axis(kind, entries[0].unit, top, words))
    for entry, curve in drawn.items():
        _draw_curve(chart, entry, times, curve, with_limits)
    said = ["Thin: beyond the data."] * any(oldest_age(entry) < times[-1] / 1.11 for entry in drawn)
    if any(entry.loss for entry in drawn):
        said.append(f"Bayes curves are posterior {'medians' if kind == 'h' else 'means'}.")
    bands = dict.fromkeys(curve.words for curve in drawn.values() if with_limits and curve.ends)
    said += [f"Limits: {'; '.join(bands)}."] * bool(bands)
    said.append(_not_drawn(entries, list(drawn), "for want of an estimate"))
    return replace(chart, caption=" ".join(filter(None, said)))


def _draw_curve(chart: Chart, entry: Entry, times: Array, curve: curves.Curve, with_limits: bool) -> None:
    centre, name = curve.band.centre, entry.name
    cut = max(int(np.searchsorted(times, oldest_age(entry))), 1)
    chart.line(name, times[: cut + 1], centre[: cut + 1], entry.colour, entry.dash, _WIDTH)
    if cut < len(times) - 1:
        chart.line(f"{name}, beyond the data", times[cut:], centre[cut:], entry.colour, entry.dash, _THIN, name)
    if with_limits and curve.side == "two":
        chart.band(name, times, curve.band.lower, curve.band.upper, entry.colour, group=name)
    elif with_limits:
        for side, end in curve.ends.items():
            chart.line(f"{name}, {side} bound", times, end, entry.colour, "dot", 1.4, name)


class Density(NamedTuple):
    """For a discrete posterior the `heights` are probabilities."""

    values: Array
    heights: Array
    is_discrete: bool

    def on(self, log: bool) -> Array:
        return self.heights * self.values if log and not self.is_discrete else self.heights

    @property
    def bulk(self) -> Array:
        """Without the far tails."""
        cut = 0 if self.is_discrete else len(self.values) // 16
        return self.values[cut : len(self.values) - cut]


def density_of(entry: Entry, question: Question) -> Density | None:
    """In the common unit. None where the entry has no posterior of that quantity."""
    result, summary, factor = entry.result, None, None
    with suppress(InputError):
        if question.text == overlap.NAME and result.analysis.against:
            summary, factor = result.strength.summary, 1.0
        elif (asked := answers.quantity_of(entry, question)) and result.whole_posterior.has_points:
            summary, factor = result.whole_posterior.summary_of(asked), answers.in_common_unit(entry, asked)
        if summary and factor:
            marginal = summary.marginal
            values, heights = marginal.atoms if marginal.is_discrete else marginal.density()
            if len(values) and np.isfinite(values).all():
                return Density(values * factor, heights / (1 if marginal.is_discrete else factor), marginal.is_discrete)
    return None


def posterior_chart(entries: Sequence[Entry], question: Question, is_alone: bool = True) -> Chart | None:
    drawn = {entry: density for entry in entries if (density := density_of(entry, question))}
    if not drawn:
        return None
    bulk = np.concatenate([density.bulk for density in drawn.values()])
    log = spans_decades(bulk)
    smooth = [density for density in drawn.values() if not density.is_discrete]
    top = max((each.on(log)[np.isin(each.values, each.bulk)].max() for each in smooth), default=1.0)
    x, y = density_axes(question.heading(entries[0].unit), np.array(_with_margins(bulk, log)), log, top)
    chart = Chart(_titled(f"Posteriors of {question.label}", entries, is_alone), x, y if smooth else _PROBABILITY)
    for entry, density in drawn.items():
        if density.is_discrete:
            chart.line(entry.name, density.values, top * density.heights, entry.colour, "dot", _THIN, symbol="circle")
        else:
            is_filled = len(drawn) <= 4
            chart.line(entry.name, density.values, density.on(log), entry.colour, entry.dash, _WIDTH, filled=is_filled)
    said = ["Points: probabilities, with 1 at the highest density."] * (0 < len(smooth) < len(drawn))
    said.append(_not_drawn(entries, list(drawn), "for want of such a posterior"))
    return replace(chart, caption=" ".join(filter(None, said)))


def _with_margins(values: Array, log: bool) -> tuple[float, float]:
    low, high = float(values.min()), float(values.max())
    if log:
        margin = (high / low) ** 0.06
        return low / margin, high * margin
    margin = 0.06 * ((high - low) or abs(high) or 1.0)
    return low - margin, high + margin


def interval_chart(entries: Sequence[Entry], question: Question, is_alone: bool = True) -> Chart | None:
    given = [answers.answer(entry, question) for entry in entries]
    rows = np.array([[each.value, *(each.limits or (None, None))[:2]] for each in given], float)
    for at, entry in enumerate(entries):
        asked = None if question.is_of_the_future else answers.quantity_of(entry, question)
        if asked and answers.in_common_unit(entry, asked) is None:
            rows[at] = np.nan
    known = rows[np.isfinite(rows)]
    if not known.size:
        return None
    log = spans_decades(known)
    x = Axis(question.heading(entries[0].unit), log, _with_margins(known, log))
    title = _titled(f"Intervals for {question.label}", entries, is_alone)
    y = named_rows([shortened(entry.name) for entry in entries])
    chart = Chart(title, x, y, answers.methods_text(given), 70 + 26 * len(entries))
    for at, entry in enumerate(entries):
        centre = rows[at, 0] if np.isfinite(rows[at, 0]) else np.nanmax(rows[at], initial=known.min())
        chart.whiskers(entry.name, [centre], rows[at : at + 1, 1:], [at], entry.colour)
        chart.points(entry.name, rows[at, 0], at, entry.colour, colours.symbol(entry.loss is not None), 10, "")
    return chart
