"""What a lesson declares. The page makes its controls from this."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, NamedTuple

from lifeapp.analysis.document import Analysis
from lifeapp.present.learn.lessons.lives import Lives
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.table import Table

Values = Mapping[str, Any]


class Slider(NamedTuple):
    """A `played` one also gets a button that runs it from end to end."""

    name: str
    label: str
    value: float
    low: float
    high: float
    step: float
    played: bool = False

    def nearest(self, value: float) -> float:
        """The position that is nearest to a value."""
        steps = round((min(max(value, self.low), self.high) - self.low) / self.step)
        return type(self.step)(float(f"{min(self.low + steps * self.step, self.high):.10g}"))


def slider_over(name: str, label: str, value: float, low: float, high: float, played: bool = False) -> Slider:
    """For a range that depends on the data: with round ends that take it in, and 40 to 100 round steps."""
    power = 10.0 ** math.floor(math.log10((high - low) / 40))
    step = max(lead * power for lead in (1, 2, 5) if lead * power <= 1.001 * (high - low) / 40)
    first = max(math.floor(low / step), 1) if low > 0 else math.floor(low / step)
    low, high = (float(f"{steps * step:.10g}") for steps in (first, math.ceil(high / step)))
    slider = Slider(name, label, value, low, high, float(f"{step:.1g}"), played)
    return slider._replace(value=slider.nearest(value))


class Choice(NamedTuple):
    name: str
    label: str
    choices: Mapping[str, str]

    @property
    def value(self) -> str:
        return next(iter(self.choices))


class Jump(NamedTuple):
    """A button that moves sliders to these values."""

    label: str
    values: Mapping[str, float]


class Picture(NamedTuple):
    """Several charts are panels of the one picture, and a table stands beside them. `formula` is LaTeX."""

    sentence: str
    charts: tuple[Chart, ...]
    table: Table | None = None
    formula: str = ""
    jump: Jump | None = None


class Lesson(NamedTuple):
    """The functions take the controls' values, and the real data in use or None for the lesson's own simulation.

    `controls` may read the values of the controls that it has already given. `analysis` is what the dashboard opens,
    on its `page`. `data` says which real data it takes, and a lesson that is not `simulated` has no other.
    """

    title: str
    idea: str
    question: str
    controls: Callable[[Values, Lives | None], Iterable[Slider | Choice]]
    draw: Callable[[Values, Lives | None], Picture]
    answer: Callable[[Values, Lives | None], str]
    analysis: Callable[[Values, Lives | None], Analysis]
    page: Literal["fit", "bayes", "reliability", "study"] = "fit"
    data: Literal["none", "complete", "censored"] = "none"
    simulated: bool = True

    def usual_values(self, lives: Lives | None, **changes: Any) -> dict[str, Any]:
        """Those that the controls start at, but for the changes."""
        values: dict[str, Any] = {}
        for control in self.controls(values, lives):
            values[control.name] = changes.get(control.name, control.value)
        return values
