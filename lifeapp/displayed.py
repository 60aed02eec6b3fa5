"""Pictures for the core's results. What draws them lies in an outer layer, and is loaded only when asked for."""

from importlib import import_module
from typing import Any


def drawing() -> Any:
    """The module that draws."""
    return import_module("lifeapp.present.output.notebook")


def side_by_side_frame(result: Any) -> Any:
    return drawing().side_by_side(result)


class Displayed:
    def plot(self, kind: str = "R", level: float = 0.95) -> Any:
        """A Plotly figure of the curve "R", "F", "h" or "f" with its band, over the data.

        A fit also draws "probability", its probability plot. A posterior also draws the density of any quantity,
        such as "shape" or "B(10)".
        """
        return drawing().figure(self, kind, level)

    def _repr_html_(self) -> str:
        return str(drawing().html(self))
