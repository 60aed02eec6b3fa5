"""A chart as plain numbers. Plotly is loaded only to draw it."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from html import escape
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from lifeapp.errors import shortened
from lifeapp.numerics.arrays import Array, Values, ignoring_overflow
from lifeapp.present.primitives.colours import faint
from lifeapp.present.primitives.export import csv_of
from lifeapp.present.primitives.numbers import number
from lifeapp.wording import in_words

MOST_POINTS = 600


def _text(text: str, most: int = 90) -> str:
    """Plotly reads tags in labels, and %{...} in hover text."""
    return escape(shortened(text, most), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


@dataclass(frozen=True)
class Axis:
    """`warp` places values on a scale of its own, as on probability paper. `ticks` map values to their labels."""

    label: str
    log: bool = False
    range: tuple[float, float] | None = None
    warp: Callable[[Array], Values] | None = None
    ticks: dict[float, str] | None = None
    percent: bool = False

    def place(self, values: ArrayLike) -> Array:
        with ignoring_overflow():  # 0 and 1 lie off probability paper.
            placed = np.asarray(self.warp(np.asarray(values, float)) if self.warp else values, float)
        return np.where(np.isfinite(placed) & ((placed > 0) | (not self.log)), placed, np.nan)

    def layout(self, drawn: Sequence[Array]) -> dict[str, Any]:
        axis: dict[str, Any] = {"title": {"text": _text(self.label)}, "zeroline": False, "automargin": True}
        axis |= {"exponentformat": "power", "minexponent": 5, "separatethousands": True}
        ends, ticks = self.range and self.place(self.range), self.ticks
        if ends is not None and np.isfinite(ends).all() and ends[0] != ends[1]:
            axis["range"] = (np.log10(ends) if self.log else ends).tolist()
        if self.log:
            axis["type"] = "log"
            ticks = ticks or _log_ticks(np.concatenate([[], *drawn]) if ends is None else ends)
        if ticks is not None:
            axis |= {
                "tickvals": self.place(list(ticks)).tolist(),
                "ticktext": [_text(each) for each in ticks.values()],
            }
        axis |= {"showgrid": True} if self.log else {}
        return axis | ({"tickformat": ".3~%"} if self.percent and not self.warp else {})


def _log_ticks(values: Array) -> dict[float, str] | None:
    """Plotly's own leave the small ticks without their power of ten."""
    values = values[np.isfinite(values)]
    if not values.size or (decades := np.ptp(np.log10(values))) < 0.7:
        return None
    low, high = np.clip([np.floor(np.log10(values.min())), np.ceil(np.log10(values.max()))], -300, 300).astype(int)
    leads = (1, 2, 3, 5, 7) if decades < 1.2 else (1, 2, 5) if decades < 2.6 else (1,)
    ticks = (lead * 10.0**power for power in range(low, high + 1, 1 + int(decades / 7)) for lead in leads)
    return {tick: number(tick) for tick in ticks}


class _Series(NamedTuple):
    name: str
    x: Array
    y: Array


@dataclass
class Chart:
    """Marks that share a `group` share one entry in the legend."""

    title: str
    x: Axis
    y: Axis
    caption: str = ""
    height: int = 380
    _traces: list[dict[str, Any]] = field(default_factory=list)
    _series: list[_Series] = field(default_factory=list)
    _shades: list[dict[str, Any]] = field(default_factory=list)

    def in_words(self, clinical: bool) -> Self:
        """With its title, caption and axes in a clinician's words, where they were made from templates."""
        if not clinical:
            return self
        chart = copy(self)
        chart.title, chart.caption = in_words(self.title, True), in_words(self.caption, True)
        chart.x, chart.y = (replace(axis, label=in_words(axis.label, True)) for axis in (self.x, self.y))
        return chart

    def _add(self, name: str, x: ArrayLike, y: ArrayLike, group: str | None = None, **style: Any) -> None:
        across, up = (np.array(values, float, ndmin=1) for values in (x, y))
        self._series.append(_Series(name, across, up))
        legend = _text(name if group is None else group, 60)
        is_first = bool(legend) and all(trace.get("legendgroup") != legend for trace in self._traces)
        shown = "%{customdata:.3~%}" if self.y.warp else "%{y:.3~%}" if self.y.percent else "%{y:.4~g}"
        trace: dict[str, Any] = {
            "type": "scatter",
            "x": self.x.place(across),
            "y": self.y.place(up),
            "name": legend or _text(name),
        }
        trace |= {"legendgroup": legend, "showlegend": is_first, **({"customdata": up} if self.y.warp else {})}
        self._traces.append(trace | {"hovertemplate": f"{_text(name)}<br>%{{x:.4~g}}, {shown}<extra></extra>"} | style)

    def line(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        colour: str,
        dash: str = "solid",
        width: float = 2.4,
        group: str | None = None,
        steps: bool = False,
        filled: bool = False,
        symbol: str | None = None,
    ) -> None:
        style: dict[str, Any] = {
            "line": {"color": colour, "dash": dash, "width": width, "shape": "hv" if steps else "linear"}
        }
        style |= {"fill": "tozeroy", "fillcolor": faint(colour)} if filled else {}
        style |= {"mode": "lines+markers", "marker": {"symbol": symbol, "size": 8}} if symbol else {"mode": "lines"}
        self._add(name, x, y, group, **style)

    def points(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        colour: str,
        symbol: str = "circle",
        size: float = 7,
        group: str | None = None,
    ) -> None:
        kept = thinned(np.size(x))
        marker = {
            "color": colour,
            "symbol": symbol,
            "size": size,
            "line": {"color": colour, "width": 1.5 * ("-" in symbol)},
        }
        self._add(name, np.ravel(x)[kept], np.ravel(y)[kept], group, mode="markers", marker=marker, cliponaxis=size > 4)

    def segments(
        self, name: str, x: ArrayLike, y: ArrayLike, colour: str, width: float = 2, group: str | None = None
    ) -> None:
        """Separate lines, one for each row of x and y."""
        across, up = (np.column_stack([each, np.full(len(each), np.nan)]).ravel() for each in np.broadcast_arrays(x, y))
        self.line(name, across, up, colour, width=width, group=group)

    def whiskers(self, name: str, centres: ArrayLike, ends: Array, rows: ArrayLike, colour: str) -> None:
        """From each row's centre to its lower and upper limit. A limit that is NaN has no whisker."""
        rows = np.reshape(rows, (-1, 1))
        self.segments(name, np.column_stack([ends[:, 0], centres, ends[:, 1]]), rows, colour, 2.5, "")
        self.points(name, ends, np.broadcast_to(rows, ends.shape), colour, "line-ns", 9, "")
        self._series.pop()

    def stem(
        self,
        name: str,
        x: float | None,
        top: float,
        colour: str,
        symbol: str,
        dash: str = "solid",
        group: str | None = None,
    ) -> None:
        """Marks a value on the x axis."""
        if x is not None:
            self.points(name, x, top, colour, symbol, 9, group)
            self.line(name, [x, x], [0, top], colour, dash, 1.3, group or name)
            self._series.pop()

    def named_stem(self, name: str, x: float | None, top: float, colour: str, symbol: str) -> None:
        """A stem with its name beside it, on the side with more room, and not in the legend."""
        if x is None or self.x.range is None:
            return
        low, high = self.x.range
        is_left = x < (np.sqrt(low) * np.sqrt(high) if self.x.log else (low + high) / 2)
        self.line(name, [x, x], [0, top], colour, width=1.3, group="")
        self._series.pop()
        self.labelled(name, x, top, colour, name, symbol, side="right" if is_left else "left")

    def labelled(
        self,
        name: str,
        x: float,
        y: float,
        colour: str,
        label: str,
        symbol: str = "circle",
        size: float = 9,
        side: str = "right",
    ) -> None:
        """One point with words beside it, and not in the legend."""
        self.points(name, x, y, colour, symbol, size, "")
        words = {"text": [_text(label)], "textposition": f"middle {side}"}
        self._traces[-1] |= {"mode": "markers+text", "textfont": {"size": 12, "shadow": "auto"}, **words}

    def band(
        self, name: str, x: Array, lower: Array, upper: Array, colour: str, group: str = "", steps: bool = False
    ) -> None:
        """A limit that is NaN or off the scale runs to the chart's edge. With no limits at all, nothing is drawn."""
        if np.isnan(lower).all() and np.isnan(upper).all():
            return
        self._series += [_Series(f"{name}, lower", x, lower), _Series(f"{name}, upper", x, upper)]
        low, high = self.y.range or (np.nanmin([lower, upper]), np.nanmax([lower, upper]))
        lower, upper = (
            np.clip(np.nan_to_num(lower, nan=low), low, high),
            np.clip(np.nan_to_num(upper, nan=high), low, high),
        )
        if steps:
            x, lower, upper = np.repeat(x, 2)[1:], np.repeat(lower, 2)[:-1], np.repeat(upper, 2)[:-1]
        outline = {"x": self.x.place(np.append(x, x[::-1])), "y": self.y.place(np.append(upper, lower[::-1]))}
        style = {"fill": "toself", "fillcolor": faint(colour), "mode": "none", "hoverinfo": "skip"}
        legend = {"name": _text(name), "showlegend": not group, "legendgroup": f"band {_text(group or name)}"}
        self._traces.insert(0, {"type": "scatter", **outline, **style, **legend, "legendrank": 2_000})

    def bars(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        colour: str,
        width: ArrayLike,
        opacity: float = 0.35,
        group: str | None = None,
    ) -> None:
        self._add(
            name, x, y, group, type="bar", width=np.asarray(width).tolist(), marker={"color": faint(colour, opacity)}
        )

    def contours(
        self,
        name: str,
        x: Array,
        y: Array,
        heights: Array,
        levels: Sequence[float],
        colour: str,
        group: str | None = None,
    ) -> None:
        """The edges of the regions that hold these probabilities; the last is drawn boldest."""
        from contourpy import contour_generator

        tracer = contour_generator(x, y, heights, line_type="ChunkCombinedNan")
        for rank, level in enumerate(sorted(levels, reverse=True)):
            if (edge := tracer.lines(level)[0][0]) is not None:
                dash = ("solid", "dash", "dot")[rank % 3]
                self.line(
                    f"{name}, {100 * level:g}%", edge[:, 0], edge[:, 1], colour, dash, 1.5 if rank else 2.4, group
                )

    def rule(self, label: str, colour: str, x: float | None = None, y: float | None = None) -> None:
        """A dotted line across the whole chart."""
        place = (
            {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
            if y is None
            else {"y0": y, "y1": y, "x0": 0, "x1": 1, "xref": "paper"}
        )
        words = {"text": _text(label), "textposition": "end", "font": {"size": 12}, "textangle": 0}
        words |= {"xanchor": "left", "yanchor": "top"} if y is None else {"xanchor": "right", "yanchor": "bottom"}
        self._shades.append(
            {"type": "line", **place, "line": {"color": colour, "dash": "dot", "width": 1.3}, "label": words}
        )

    def send_back(self) -> None:
        """Puts the last mark behind the others, and last in the legend."""
        self._traces.insert(0, self._traces.pop() | {"legendrank": 3_000})

    def spec(self) -> dict[str, Any]:
        """In Plotly's JSON form."""
        layout = {
            "xaxis": self.x.layout([trace["x"] for trace in self._traces]),
            "yaxis": self.y.layout([trace["y"] for trace in self._traces]),
            "height": self.height,
            "margin": {"l": 10, "r": 12, "t": 8, "b": 10},
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1.01,
                "yanchor": "bottom",
                "traceorder": "normal",
                "maxheight": 0.4,
            },
            "showlegend": sum(trace["showlegend"] for trace in self._traces) > 1,
            "shapes": self._shades,
            "barmode": "overlay",
            "hovermode": "closest",
            # A swipe must scroll the page. The chart's own button turns zooming on.
            "dragmode": False,
        }
        return {"data": self._traces, "layout": layout}

    def figure(self, font_size: int = 13, editable: bool = False) -> Any:
        """Plotly's figure. Unless it is `editable`, it serves only to be sent to a page."""
        from plotly.graph_objects import Figure

        from lifeapp.present.primitives.sealed import SealedFigure

        spec, font = self.spec(), {"size": font_size}
        for axis in (spec["layout"]["xaxis"], spec["layout"]["yaxis"]):
            axis["tickfont"] = axis["title"]["font"] = font
        spec["layout"]["legend"]["font"] = font
        return Figure(spec) if editable else SealedFigure(spec)

    def _rows(self) -> Iterator[tuple[object, ...]]:
        yield "Series", self.x.label, self.y.label
        for name, across, up in self._series:
            known = np.isfinite(across) & np.isfinite(up)
            yield from ((name, x, y) for x, y in zip(across[known].tolist(), up[known].tolist(), strict=True))

    def csv(self) -> bytes:
        return csv_of(self._rows())


def thinned(count: int, most: int = MOST_POINTS) -> Array:
    """Indices of at most about `most` items, kept densest at both ends, where the tails are."""
    if count <= most:
        return np.arange(count)
    ends = np.geomspace(1, count, most // 4).astype(int)
    return np.unique(np.concatenate([np.linspace(0, count - 1, most // 2).astype(int), ends - 1, count - ends]))


def time_axis(unit: str | None, label: str = "Time", **options: Any) -> Axis:
    return Axis(f"{label} ({unit})" if unit else label, **options)


def named_rows(labels: Sequence[str]) -> Axis:
    """A y axis with one line for each label, the first on top."""
    return Axis("", range=(len(labels) - 0.4, -0.6), ticks=dict(enumerate(labels)))


def spans_decades(values: ArrayLike, ratio: float = 30) -> bool:
    """Whether the values call for a logarithmic axis."""
    known = np.asarray(values, float)
    known = known[np.isfinite(known)]
    return bool(known.size and known.min() > 0 and known.max() / ratio > known.min())
