"""Fitted curves over the data: reliability, share failed, density and hazard."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.classical.intervals.bands import Band, band
from lifeapp.classical.settings import Method, Sides
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError
from lifeapp.model.conditions import Conditions, choices, data_under, suited_conditions, with_acting_modes
from lifeapp.model.parameters import Point
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import Array, ignoring_overflow
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, spans_decades, thinned, time_axis
from lifeapp.present.primitives.numbers import timed, unit_of
from lifeapp.present.topics.bounds import method_text
from lifeapp.present.topics.fitted import spacings
from lifeapp.present.topics.fitted.conditions import where_text
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.present.topics.vocabulary import ENGINEERING, Vocabulary
from lifeapp.wording import Worded

if TYPE_CHECKING:
    from lifeapp.nonparametric.curves.empirical import Empirical

CURVES = {"R": "Reliability", "F": Worded("«Share failed»"), "f": "Density", "h": "Hazard"}


def drawn_point(result: Result) -> Point | None:
    """The parameters by which data under stress are carried to the reference: the MLE, or else the posterior's."""
    if result.fit.status != "none":
        return result.fit.point
    from lifeapp.bayes.summaries.densities import central_point

    posterior = result.whole_posterior
    return result.kept("centre", lambda: central_point(posterior), result.settings) if posterior.has_points else None


def drawn_data(result: Result) -> LifeData:
    """The rows; and after them, where cutoffs hide some units, the survivors that the fit says went unseen."""
    if result.data.cutoff is None:
        return result.data
    from lifeapp.nonparametric.curves.empirical import with_unseen_survivors

    point = drawn_point(result)
    return result.kept(
        "unseen", lambda: with_unseen_survivors(result.data, result.model, point), *(point or {}).values()
    )


def reference_rows(result: Result, conditions: Conditions = ()) -> LifeData:
    """Of `reference_data`, only the data's own rows."""
    data = reference_data(result, conditions)
    return data if len(data) == len(result.data) else data.select(np.arange(len(result.data)))


def reference_data(result: Result, conditions: Conditions = ()) -> LifeData:
    """The data as they would have been under the conditions, by default the reference ones."""
    data, model = drawn_data(result), result.model
    if not choices(model):
        return data
    if (point := drawn_point(result)) is None:
        return with_acting_modes(data, model, conditions)
    carried = result.kept("carried", lambda: data_under(data, model, point, conditions), conditions, *point.values())
    if conditions and not 1e-100 < np.median(carried.last_seen) < 1e100:
        where = where_text(model, conditions)
        raise InputError(f"Life {where} is beyond any number: that lies too far from the conditions tested.")
    return carried


def origin_survival(result: Result, data: LifeData, conditions: Conditions = (), since: float = np.inf) -> float:
    """With delayed entry the data's curve starts from the model's: at the first entry, or `since` if that is sooner."""
    if data.entry is None or not (origin := data.entry[data.count > 0].min()) or (point := drawn_point(result)) is None:
        return 1.0
    return float(Quantity(result.model, "R", min(origin, since), conditions=conditions).values(point))


def reference_steps(result: Result, conditions: Conditions = ()) -> "Empirical":
    from lifeapp.nonparametric.curves.empirical import empirical

    data = reference_data(result, conditions)
    return result.kept("empirical", lambda: empirical(data), data.digest)


def time_grid(data: LifeData, log: bool | None = None, end: float | None = None) -> tuple[Array, bool]:
    """Times that frame the data, and whether they are spaced in logarithms."""
    seen = data.last_seen
    seen = np.clip(seen[(seen > 0) & (data.count > 0)], 1e-290, 1e290)
    seen = seen if seen.size else np.ones(1)
    log = spans_decades([np.median(seen), seen.max()], 15) if log is None else log
    last = end or seen.max() * (1.5 if log else 1.1)
    if log:
        return np.geomspace(min(seen.min(), last) / 1.5, last, 90), True
    first = 0.0 if data.entry is None else 0.9 * min(data.entry.min(), last)
    return np.linspace(first, last, 91)[1:] - (last - first) * np.append(1 / 100, np.zeros(89)), False


def curve_names(words: Vocabulary) -> dict[str, str]:
    return CURVES | {"R": words.reliability, "F": f"Share {words.failed}"}


def curve_axis(kind: str, unit: str | None, top: float = 1.0, words: Vocabulary = ENGINEERING) -> Axis:
    label = f"{curve_names(words)[kind]} {kind}(t)"
    if kind in "RF":
        return Axis(label, range=(-0.01, 1.02) if top > 0.8 else _part(kind, top), percent=True)
    per = unit_of(-1, unit)
    return Axis(label + (f", {per}" if per else ""), range=(0, top))


def _part(kind: str, failed: float) -> tuple[float, float]:
    return (1 - failed, 1 + failed / 50) if kind == "R" else (-failed / 100, failed)


def draw_steps(
    chart: Chart, steps: "Empirical", kind: str, colour: str, name: str, scale: float = 1.0, group: str | None = None
) -> None:
    """A nonparametric estimate. Within an interval the data do not say where it drops, so there it slopes."""
    kept = thinned(len(steps.times))
    x = np.concatenate([[steps.origin], np.column_stack([steps.starts, steps.times])[kept].ravel(), [steps.end]])
    levels = np.column_stack([steps.before, steps.survival])[kept].ravel()
    alive = scale * np.concatenate([[1.0], levels, levels[-1:] if levels.size else [1.0]])
    if chart.x.log and chart.x.range:
        x = np.maximum(x, chart.x.range[0])
    chart.line(name, x, alive if kind == "R" else 1 - alive, colour, width=1.6, group=group)


def binned(steps: "Empirical", kind: str, times: Array, log: bool, failures: int, scale: float) -> tuple[Array, Array]:
    """Bin edges, and the density or hazard that the nonparametric estimate puts in each bin."""
    count = int(np.clip(1.3 * np.sqrt(failures), 2, 40))
    edges = (np.geomspace if log else np.linspace)(max(steps.origin, times[0] * log), steps.end, count + 1)
    corners = np.column_stack([np.nextafter(steps.starts, 0), steps.times]).ravel()
    alive = np.interp(edges, corners, np.column_stack([steps.before, steps.survival]).ravel())
    with ignoring_overflow():  # The last bins may have no unit left.
        heights = -np.diff(scale * alive if kind == "f" else np.log(alive)) / np.diff(edges)
    return edges, np.where(np.isfinite(heights), heights, np.nan)


class Curve(NamedTuple):
    """An estimated curve. `words` name its band, of which only `side` is drawn."""

    name: str
    colour: str
    band: Band
    side: Sides
    words: str

    @property
    def ends(self) -> dict[str, Array]:
        ends = {"lower": self.band.lower, "upper": self.band.upper}
        return {side: end for side, end in ends.items() if self.side in ("two", side) and not np.isnan(end).all()}

    def draw(self, chart: Chart, times: Array, oldest: float) -> None:
        """Past the `oldest` unit's age only the distribution's form speaks, and the line is thin and broken."""
        centre, dash = self.band.centre, "solid" if self.name == "MLE" else "longdash"
        if np.isnan(centre).all():
            return
        if oldest >= times[-1]:
            chart.line(self.name, times, centre, self.colour, dash)
            return
        cut = int(np.searchsorted(times, oldest))
        if cut:
            times, centre = np.insert(times, cut, oldest), np.insert(centre, cut, np.interp(oldest, times, centre))
            chart.line(self.name, times[: cut + 1], centre[: cut + 1], self.colour, dash)
        chart.line(f"{self.name}, beyond the data", times[cut:], centre[cut:], self.colour, "dash", 1.4, self.name)

    def draw_limits(self, chart: Chart, times: Array, shaded: bool = True) -> str:
        """Returns the sentence for the caption."""
        if not self.ends:
            return ""
        if shaded and self.side == "two":
            chart.band(self.words, times, self.band.lower, self.band.upper, self.colour, group=self.name)
            return f"Shade: {self.words}."
        for side, end in self.ends.items():
            name = f"{self.words}, {side}" if self.side == "two" else self.words
            chart.line(name, times, end, self.colour, "dot", 1.4 if self.side == "two" else 2, self.name)
        return f"Dotted {'blue' if self.colour == colours.MLE else 'orange'}: {self.words}."


def has_classical_curve(result: Result, view: Viewpoint) -> bool:
    """Without a failure there is no estimate, but there may be an exact bound."""
    return result.fit.status != "none" or view.method == "exact"


def carried_text(result: Result, view: Viewpoint) -> str:
    """What was done to the data to draw them."""
    return " ".join(filter(None, (_conditions_text(result, view), rows_text(result))))


def rows_text(result: Result) -> str:
    if "cutoff" not in result.data.kinds:
        return "Each row counts by its weight." if "weight" in result.data.kinds else ""
    if drawn_point(result) is None:
        return Worded("With no fit, the data are drawn without their cutoffs, and so show too short a «life».")
    return Worded("The data are drawn with the «units» that, by the fit, outlasted their cutoffs unseen.")


def _conditions_text(result: Result, view: Viewpoint) -> str:
    if not result.model.has_conditions:
        return view.say("«Failures» by other «modes» count as survivors.") if view.conditions else ""
    if drawn_point(result) is None:
        return "With no fit, the data of all conditions are pooled."
    return "The data are carried to these conditions by the fitted model."


def mle_curve(result: Result, kind: str, times: Array, view: Viewpoint, since: float = 0.0) -> Curve:
    side = view.side(view.quantity(result.model, kind, times))

    def compute() -> Band:
        settings = view.settings.replace(sides=side)
        return band(result.fit, kind, times, view.level, view.method, settings, view.conditions, since)

    depends = (kind, times.tobytes(), view.method, view.level, view.settings, view.conditions, since, result.fit.plan)
    confidence_band = result.kept("band", compute, *depends)
    words = f"{view.words(side, 'confidence', 'band')} ({method_text(confidence_band.method)})"
    name = result.fit.estimator if result.fit.status != "none" else "Exact bound"
    return Curve(name, colours.MLE, confidence_band, side, words)


def bayes_curve(result: Result, kind: str, times: Array, view: Viewpoint, since: float = 0.0) -> Curve:
    curve, level = view.quantity(result.model, kind, times[:, None], since), view.two_sided_level

    def compute() -> Band:
        from lifeapp.bayes.summaries.densities import credible_band

        return credible_band(curve, *result.whole_posterior.thinned(1_500), level)

    credible = result.kept(
        "credible band", compute, kind, times.tobytes(), result.settings, level, view.conditions, since
    )
    name, side = "Bayes, median" if kind == "h" else "Bayes, mean", view.side(curve)
    return Curve(name, colours.BAYES, credible, side, view.words(side, "credible", "band"))


def true_curve(result: Result, kind: str, times: Array, view: Viewpoint, since: float = 0.0) -> Array | None:
    if (truth := result.truth) is None or suited_conditions(dict(view.conditions), truth) != view.conditions:
        return None
    return view.quantity(truth, kind, times, since).values(truth.fixed_point)


def _draw_data_limits(chart: Chart, steps: "Empirical", kind: str, scale: float, view: Viewpoint) -> None:
    kept = thinned(len(steps.times))
    low, high = (scale * np.append(end[kept], end[-1]) for end in steps.limits(view.two_sided_level))
    known = ~np.isnan(low)
    at = np.append(steps.times[kept], steps.end)[known]
    lower, upper = (low[known], high[known]) if kind == "R" else (1 - high[known], 1 - low[known])
    side = view.sides if kind == "R" else view.side_of_failures
    if side == "two":
        chart.band("Data's log–log interval", at, lower, upper, colours.DATA, steps=True)
    else:
        end = lower if side == "lower" else upper
        chart.line(f"Data's log–log {side} bound", at, end, colours.DATA, "dot", 1.4, steps=True)


def beyond_text(oldest: float, times: Array) -> str:
    return "Dashes: beyond the data." if oldest < times[-1] else ""


def _since(steps: "Empirical", age: float) -> "Empirical | None":
    """Of the units that reached an age; None if the data have none."""
    if age >= steps.end or not (alive := float(steps.at(np.array(age)))):
        return None
    from lifeapp.nonparametric.curves.empirical import Empirical

    later, variance = steps.times > age, steps.log_variance
    if variance is not None:
        variance = variance[later] - np.append(0.0, variance[~later])[-1]
    starts, survival = np.maximum(steps.starts[later], age), steps.survival[later] / alive
    return Empirical(steps.method, starts, steps.times[later], survival, steps.end, max(age, steps.origin), variance)


def _top(kind: str, curves: Sequence[Curve], of_data: float) -> float:
    """The largest share failed, density or hazard to make room for."""
    if kind in "RF":
        last = np.array([values[-1] for each in curves for values in (each.band.centre, *each.ends.values())])
        return min(1.0, 1.15 * np.nanmax(np.append(of_data, 1 - last if kind == "R" else last))) or 1.0
    peaks = [1.5 * np.nanmax(each.band.centre[2:], initial=0) for each in curves]
    return max([*peaks, 1.1 * of_data]) or 1.0


def curve_chart(
    result: Result,
    kind: str,
    view: Viewpoint | Method,
    shown: Collection[str] = ("mle", "bands"),
    log: bool | None = None,
    end: float | None = None,
    since: float = 0.0,
) -> Chart:
    """`shown` may hold "mle", "bayes", "bands" and "data_band". R and F are of the units that reach the age `since`."""
    view = Viewpoint.of(result).by(view) if isinstance(view, str) else view
    data, whole = reference_data(result, view.conditions), reference_steps(result, view.conditions)
    (times, log), scale = time_grid(data, log, end), origin_survival(result, data, view.conditions)
    title, since = curve_names(view.vocabulary)[kind], since * (kind in "RF")
    steps = _since(whole, since) if since else whole
    if since:
        times = (np.geomspace if log else np.linspace)(since, times[-1], 91)[1:]
        scale = min(1.0, scale / origin_survival(result, data, view.conditions, since))
        title += f" from {timed(since, data.unit, 6)}"
    curves = []
    if "mle" in shown and has_classical_curve(result, view):
        curves.append(
            mle_curve(
                result,
                kind,
                times,
                view if "bands" in shown or result.fit.status == "none" else view.by("transformed"),
                since,
            )
        )
    if "bayes" in shown and result.whole_posterior.has_points:
        curves.append(bayes_curve(result, kind, times, view, since))
    bins = binned(whole, kind, times, log, data.failures, scale) if kind in "fh" and data.failures else None
    of_data = np.nanmax(bins[1], initial=0) if bins else 0.0
    if kind in "RF" and steps:
        of_data = 1 - scale * steps.at(times[-1:])[0]
    x = time_axis(data.unit, log=log, range=(since or (times[0] if log or whole.origin else 0), times[-1]))
    y = curve_axis(kind, data.unit, _top(kind, curves, of_data), view.vocabulary)
    chart, captions = Chart(view.titled(title, result.model), x, y), [carried_text(result, view)]
    if bins:
        name, heights = f"Data ({whole.method}, in bins)", [*bins[1], bins[1][-1]]
        chart.line(name, bins[0], heights, colours.DATA, width=1, steps=True, filled=True)
    elif kind in "RF" and steps:
        draw_steps(chart, steps, kind, colours.DATA, f"Data ({steps.method})", scale)
        if "data_band" in shown and steps.log_variance is not None and len(steps.times):
            _draw_data_limits(chart, steps, kind, scale, view)
    for curve in curves:
        curve.draw(chart, times, whole.end)
        if "bands" in shown:
            # Two shades on top of each other would be one grey.
            captions.append(curve.draw_limits(chart, times, shaded=curve is curves[0]))
    if "mle" in shown and not since:
        spacings.draw_line(chart, result, view, kind, times)
    captions += [beyond_text(whole.end, times)] * (result.fit.status != "none" and bool(curves))
    if (true := true_curve(result, kind, times, view, since)) is not None:
        chart.line("Truth", times, true, colours.TRUTH, "dashdot")
    bounded = "bands" in shown or "data_band" in shown
    return replace(chart, caption=view.captioned(*captions) if bounded else " ".join(filter(None, captions)))
