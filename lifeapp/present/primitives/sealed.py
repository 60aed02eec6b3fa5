"""A Plotly figure that is only its JSON.

Plotly's own checks and copies every value, which on a page takes longer than the statistics. The tests validate every
chart instead.
"""

import base64
from functools import cache
from typing import Any

import numpy as np
import plotly.io
from plotly.graph_objects import Figure


class SealedFigure(Figure):
    """Of a figure's methods it has only `to_dict`, which is all that Streamlit calls."""

    def __init__(self, spec: dict[str, Any]) -> None:
        self._spec = spec

    def to_dict(self) -> dict[str, Any]:
        traces = [{key: _packed(value) for key, value in trace.items()} for trace in self._spec["data"]]
        return {"data": traces, "layout": self._spec["layout"] | {"template": _template(plotly.io.templates.default)}}


def _packed(value: Any) -> Any:
    """Numbers go as plotly.js's typed arrays."""
    if not isinstance(value, np.ndarray):
        return value
    if value.ndim != 1 or not value.size:
        return value.tolist()
    return {"dtype": "f8", "bdata": base64.b64encode(value.astype("<f8").tobytes()).decode()}


@cache
def _template(name: str) -> dict[str, Any]:
    return dict(plotly.io.templates[name].to_plotly_json())
