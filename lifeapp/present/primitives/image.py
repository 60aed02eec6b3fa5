"""A chart as a picture for a slide, a journal or the report. Matplotlib draws it, so no browser is needed."""

import io
import json
import re
import textwrap
import threading
import unicodedata
import warnings
from html import unescape
from typing import Any, Literal

import numpy as np

from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.fonts import families_for
from lifeapp.present.primitives.numbers import number, percent

Format = Literal["png", "svg", "pdf"]

# In inches. At this width the type is still 7 points in a journal's column, and a PNG is 2,100 pixels wide.
_WIDTH, _DOTS_PER_INCH = 7.0, 300
_PIXELS_PER_INCH, _POINTS_PER_PIXEL = 100, 0.72
_INK, _GRID = "#1c2330", "#e4e7ec"
_STYLE = {
    "font.size": 10.5,
    # Users' text stays text: no dollar sign starts a formula, and an SVG or PDF can be searched and edited.
    "text.parse_math": False,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "svg.hashsalt": "lifeapp",
    "text.color": _INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "figure.constrained_layout.w_pad": 0.1,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.titleweight": "bold",
    "grid.color": _GRID,
}
# Without a date, the same chart gives the same file.
_UNDATED: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_DASHES = {"dash": "--", "dot": ":", "dashdot": "-.", "longdash": (0, (7, 3))}
_MARKERS = {"square": "s", "diamond": "D", "star": "*", "cross": "P", "x": "X", "line-ns": "|", "line-ew": "_"}
_MARKERS |= {"triangle-up": "^", "triangle-down": "v", "triangle-left": "<", "triangle-right": ">"}
# Matplotlib's settings and fonts are shared by all threads.
_ONE_AT_A_TIME = threading.Lock()


def image(chart: Chart, kind: Format, subtitle: str = "", titled: bool = True, width: float = _WIDTH) -> bytes:
    """With its title, subtitle and caption, unless the page around it will have them."""
    import matplotlib
    from matplotlib.figure import Figure

    spec, content = chart.spec(), io.BytesIO()
    with _ONE_AT_A_TIME, matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|.*constrained_layout not applied")
        words = json.dumps([spec, chart.title, subtitle, chart.caption], ensure_ascii=False, default=lambda _: "")
        matplotlib.rcParams["font.family"] = families = families_for(words)
        if len(families) > 1:
            # Such a font has no bold face, and its outlines are not the TrueType ones that a PDF's Type 42 needs.
            matplotlib.rcParams.update({"figure.titleweight": "normal", "pdf.fonttype": 3})
        figure = Figure((width, chart.height / _PIXELS_PER_INCH + 0.9 * titled), layout="constrained")
        axes = _with_table(figure, spec) if "yaxis2" in spec["layout"] else figure.add_subplot()
        handles = [(trace, _draw(axes, trace)) for trace in spec["data"] if "yaxis" not in trace]
        for shape in spec["layout"]["shapes"]:
            _rule(axes, shape)
        _scale(axes, "y", spec["layout"]["yaxis"])
        _scale(axes, "x", spec["layout"]["xaxis"])
        if spec["layout"]["showlegend"]:
            _legend(axes, handles, width)
        if titled:
            _titles(figure, chart, subtitle, width)
        figure.draw_without_rendering()
        for axis in (axes.xaxis, axes.yaxis):
            _thin_ticks(axis)
        figure.savefig(content, format=kind, dpi=_DOTS_PER_INCH, metadata=_UNDATED[kind], facecolor="white")
    return content.getvalue()


def _with_table(figure: Any, spec: dict[str, Any]) -> Any:
    """Rows of numbers under the time axis, such as those at risk. Returns the axes above them."""
    layout = spec["layout"]
    heights = [np.ptp(layout[axis]["domain"]) for axis in ("yaxis", "yaxis2")]
    axes, table = figure.subplots(2, sharex=True, height_ratios=heights)
    for trace in (each for each in spec["data"] if "yaxis" in each):
        for x, y, text in zip(trace["x"], trace["y"], trace["text"], strict=True):
            table.text(x, y, text, color=_colour(trace["textfont"]["color"]), ha="center", va="center")
    _scale(table, "y", layout["yaxis2"])
    table.set_title(re.sub("<.*?>", "", layout["annotations"][0]["text"]), loc="left", fontsize="medium")
    table.set(frame_on=False)
    table.grid(False)
    table.tick_params(length=0, labelbottom=False, pad=10)
    axes.tick_params(labelbottom=True)
    return axes


def _words(text: str) -> str:
    return "".join(mark if mark.isprintable() else " " for mark in unescape(text))


def _breadth(words: str) -> int:
    """In letters. An East Asian character is as wide as two."""
    return sum(1 + (unicodedata.east_asian_width(mark) in ("W", "F")) for mark in words)


def _wrapped(text: str, letters: float) -> list[str]:
    words = _words(text)
    return textwrap.wrap(words, int(letters * len(words) / _breadth(words))) if words else []


def _colour(text: str) -> str | tuple[float, ...]:
    if not text.startswith("rgba"):
        return text
    *channels, opacity = map(float, re.findall(r"[\d.]+", text))
    return *(each / 255 for each in channels), opacity


def _draw(axes: Any, trace: dict[str, Any]) -> Any:
    x, y, line, marker = trace["x"], trace["y"], trace.get("line"), trace.get("marker")
    if trace["type"] == "bar":
        return axes.bar(x, y, trace["width"], color=_colour(trace["marker"]["color"]))
    if trace.get("fill") == "toself":
        known = np.isfinite(x) & np.isfinite(y)
        return axes.fill(x[known], y[known], color=_colour(trace["fillcolor"]), linewidth=0)[0]
    if trace.get("fill"):
        axes.fill_between(x, y, color=_colour(trace["fillcolor"]), linewidth=0)
    style: dict[str, Any] = {"linestyle": "none"}
    if line:
        style = {"color": _colour(line["color"]), "linewidth": line["width"] * _POINTS_PER_PIXEL}
        style |= {"linestyle": _DASHES.get(line["dash"], "-")}
        style |= {"drawstyle": "steps-post"} if line["shape"] == "hv" else {}
    if marker:
        symbol = marker["symbol"].removesuffix("-open")
        style |= {"marker": _MARKERS.get(symbol, "o"), "markersize": marker["size"] * _POINTS_PER_PIXEL}
        style |= {"color": _colour(marker["color"])} if "color" in marker else {}
        style |= {"markerfacecolor": "none"} if symbol != marker["symbol"] else {}
        style |= {"markeredgewidth": 1.1 * (symbol != marker["symbol"] or symbol.startswith("line"))}
    if "textposition" in trace:
        gap = 3 + style["markersize"] / 2
        side, offset = ("left", gap) if trace["textposition"].endswith("right") else ("right", -gap)
        small = {"textcoords": "offset points", "fontsize": "small", "va": "center"}
        axes.annotate(_words(trace["text"][0]), (x[0], y[0]), (offset, 0), ha=side, **small)
    return axes.plot(x, y, **style)[0]


def _rule(axes: Any, shape: dict[str, Any]) -> None:
    style = {"color": _colour(shape["line"]["color"]), "linestyle": ":", "linewidth": 1}
    words, small = _words(shape["label"]["text"]), {"textcoords": "offset points", "fontsize": "small"}
    if "yref" in shape:
        axes.axvline(shape["x0"], **style)
        axes.annotate(words, (shape["x0"], 1), (3, -2), xycoords=axes.get_xaxis_transform(), va="top", **small)
    else:
        axes.axhline(shape["y0"], **style)
        axes.annotate(words, (1, shape["y0"]), (-2, 3), xycoords=axes.get_yaxis_transform(), ha="right", **small)


def _scale(axes: Any, side: str, layout: dict[str, Any]) -> None:
    axis, is_log = getattr(axes, f"{side}axis"), layout.get("type") == "log"
    axes.set(**{f"{side}label": _words(layout["title"]["text"]), f"{side}scale": "log" if is_log else "linear"})
    ends = layout.get("range")
    ends = getattr(axes, f"get_{side}lim")() if ends is None else 10.0 ** np.array(ends) if is_log else ends
    if "tickvals" in layout:
        ticks = {at: _words(text) for at, text in zip(layout["tickvals"], layout["ticktext"], strict=True)}
        ticks = {at: text for at, text in ticks.items() if min(ends) <= at <= max(ends)}
        axis.set_ticks(list(ticks), list(ticks.values()))
    else:
        if is_log:  # Less than a decade is in view.
            axis.set_ticks([tick for tick in _round_ticks(*ends) if min(ends) <= tick <= max(ends)])
        written = percent if "tickformat" in layout else number
        axis.set_major_formatter(lambda value, _: written(value, 8))
    axis.minorticks_off()
    axes.set(**{f"{side}lim": ends})


def _round_ticks(low: float, high: float) -> list[float]:
    from matplotlib.ticker import MaxNLocator

    return list(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high))


def _thin_ticks(axis: Any) -> None:
    """Hides each label that would touch the one before."""
    last = None
    for label in axis.get_ticklabels():
        box = label.get_window_extent().padded(2 if axis.axis_name == "x" else -1)
        if last is not None and box.overlaps(last):
            label.set_visible(False)
        else:
            last = box


def _legend(axes: Any, handles: list[tuple[dict[str, Any], Any]], width: float) -> None:
    shown = sorted((each for each in handles if each[0]["showlegend"]), key=lambda each: each[0].get("legendrank", 0))
    labels = [_words(trace["name"]) for trace, _ in shown]
    # The legend starts where the axes do, after the names of any rows.
    indent = max((_breadth(label.get_text()) for label in axes.get_yticklabels()), default=0)
    across = max(1, int((13 * width - 1.2 * max(indent - 6, 0)) // (max(map(_breadth, labels)) + 7)))
    place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2, "columnspacing": 1.2}
    axes.legend([handle for _, handle in shown], labels, ncols=across, frameon=False, fontsize="small", **place)


def _titles(figure: Any, chart: Chart, subtitle: str, width: float) -> None:
    figure.suptitle("\n".join(_wrapped(chart.title, 8.5 * width)), x=0.015, ha="left")
    lines = [line for text in (subtitle, chart.caption) for line in _wrapped(text, 15 * width)]
    figure.supxlabel("\n".join(lines), x=0.015, ha="left", fontsize="small", color="#4a5260")
