"""What a test without a failure shows under any distribution.

If n units were watched to a time and none failed, the reliability there is at least (1 − level)^(1/n): at a lower one,
so many would all survive with a chance below 1 − level. It is Clopper and Pearson's bound for no failure in n.
"""

from dataclasses import dataclass

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.errors import counted
from lifeapp.numerics.arrays import Array
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Chart, thinned, time_axis
from lifeapp.present.primitives.numbers import level_text, percent, sentence, timed
from lifeapp.present.primitives.table import LIMITS, Cell, Column, Table
from lifeapp.present.topics.bounds import Limits, limits_cell
from lifeapp.present.topics.fitted import no_failures
from lifeapp.present.topics.fitted.curves import curve_axis
from lifeapp.present.topics.viewpoint import Viewpoint


def applies(result: Result, view: Viewpoint) -> bool:
    """Where nothing failed and the model gives no bound. Default priors would then make up the answer."""
    return bool(no_failures.prior_notes(result)) and view.method != "exact"


def usual_time(result: Result) -> float:
    """The longest time that every unit vouches for."""
    return float(result.data.last_seen.min())


def leading_bound(result: Result, view: Viewpoint) -> str | None:
    """The answer of the fit and of the page to sign, where there is such a bound."""
    if not applies(result, view) or view.sides == "upper":
        return None
    bounds, time = AnyShape(result, view, 0), usual_time(result)
    return bounds.headline(time) if bounds.reliability(time) else None


@dataclass(frozen=True)
class AnyShape:
    """The bounds for a unit that has reached `age`."""

    result: Result
    view: Viewpoint
    age: float

    @property
    def _level(self) -> float:
        return (1 + self.view.two_sided_level) / 2

    @property
    def _is_binomial(self) -> bool:
        """Weighted, related or truncated rows are not so many independent trials."""
        return self.result.data.kinds <= {"survivor", "entry"}

    def _watched(self) -> tuple[Array, Array]:
        """The ages at which units left the test, and how many were watched from `age` to each."""
        data = self.result.data
        counts = (data.lower > self.age) & (data.count > 0) & self._is_binomial
        if data.entry is not None:
            counts &= data.entry <= self.age
        ends, places = np.unique(data.lower[counts], return_inverse=True)
        return ends, np.cumsum(np.bincount(places, data.count[counts], len(ends))[::-1])[::-1]

    def _units(self, time: float) -> float:
        ends, units = self._watched()
        return float(units[ends >= time].max(initial=0))

    def reliability(self, time: float) -> float | None:
        units = self._units(time)
        return (1 - self._level) ** (1 / units) if units else None

    def as_python(self, time: float) -> list[str]:
        if not (units := self._units(time)):
            return []
        said = f"# With no failure in {units:.0f}, the least reliability at {time:.12g} under any distribution."
        return ["", said, f"print((1 - {self._level:.12g}) ** (1 / {units:.0f}))"]

    def headline(self, time: float) -> str:
        model, words, then = self.result.model, self.view.vocabulary, timed(time, self.result.data.unit, 6)
        seen, further = f"No {words.failure} was seen", ""
        if (shape := no_failures.shape_of(model)) and shape.name in model.free:
            further = f" Give the {shape.label} that you know from experience, for bounds at any time."
        elif len(model.free) > 1:
            further = " For bounds at any time, choose a plain Weibull and give its shape."
        if not self._is_binomial:
            return f"{seen}, and these rows are not independent units of equal weight, so they give no bound."
        if self.view.sides == "upper":
            return f"{seen}, so the {words.reliability.lower()} has no upper bound. Choose a lower bound instead."
        if (bound := self.reliability(time)) is None:
            return f"{seen}, but no {words.unit} was watched to {then}, so the data alone give no bound there.{further}"
        where = "under the conditions of the test, " * model.has_conditions
        among = f"of {words.unit}s that reach {timed(self.age, self.result.data.unit, 6)}, " * bool(self.age)
        claim = sentence(f"{where}{among}at least {percent(bound)} {words.survive} at {then}")
        end = f", the lower end of the {self.view.words('two')}" * (self.view.sides == "two")
        return (
            f"{seen} in {counted(self._units(time), words.unit)}. {claim}, whatever the distribution "
            f"(exact {level_text(self._level)} bound{end}).{further}"
        )

    def table(self, time: float, questions: list[str]) -> Table | None:
        """`questions` begin with those on the share that survive, and the share that fail."""
        if (bound := self.reliability(time)) is None or self.view.sides == "upper":
            return None
        bounds = Limits(bound, None, "lower"), Limits(None, 1 - bound, "upper")
        rows = [[Cell(question), limits_cell(each)] for question, each in zip(questions, bounds, strict=False)]
        columns = [Column("Question"), Column(f"{level_text(self._level)} confidence bound, Exact", parts=LIMITS)]
        said = "A rate or a life cannot be bounded so closely without the distribution's shape."
        return Table("Bounds under any distribution", columns, rows, said)

    def chart(self, time: float) -> Chart | None:
        ends, units = self._watched()
        if not ends.size or self.view.sides == "upper":
            return None
        kept, words = thinned(len(ends)), self.view.vocabulary
        bounds = (1 - self._level) ** (1 / units[kept])
        x = time_axis(self.result.data.unit, range=(self.age, 1.1 * max(ends[-1], time)))
        said = "The bound ends where the test did: the data say nothing of later ages."
        chart = Chart(f"{words.reliability}, under any distribution", x, curve_axis("R", None, words=words), said)
        name = f"Exact {level_text(self._level)} lower bound"
        chart.line(name, np.append(self.age, ends[kept]), np.append(bounds, bounds[-1]), colours.MLE, "dot", steps=True)
        if bound := self.reliability(time):
            chart.points("Your question", time, bound, colours.DATA, "star", 15)
        return chart
