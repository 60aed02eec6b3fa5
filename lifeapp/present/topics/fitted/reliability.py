"""The calculator: will a unit, new or of some age, last to a time; and by when will a share have failed?"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from lifeapp.analysis.result import Result
from lifeapp.bayes.summaries.losses import LOSSES, parse_loss
from lifeapp.errors import InputError, Note
from lifeapp.model.quantities import Quantity
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.glossary import HELP
from lifeapp.present.primitives.numbers import percent, sentence, timed
from lifeapp.present.primitives.saved import saved
from lifeapp.present.primitives.table import Cell, Column, Table, estimate, figure
from lifeapp.present.topics.bounds import limits_cell
from lifeapp.present.topics.fitted import any_shape, no_failures
from lifeapp.present.topics.fitted.curves import CURVES, curve_chart, has_classical_curve, reference_data, time_grid
from lifeapp.present.topics.fitted.fit import value_cell
from lifeapp.present.topics.viewpoint import Viewpoint

CLASSICAL: tuple[str, ...] = ("mle", "bands")
LAYERS = {"mle": "MLE", "bayes": "Bayes", "bands": "Bands", "data_band": "Data's interval"}


def was_used(controls: Mapping[str, object]) -> bool:
    return any(name.startswith(("calculator.", "curve.")) for name in controls)


def usual_time(result: Result, view: Viewpoint) -> float:
    """A round time among the failures, as they would be under the conditions that are shown."""
    from lifeapp.analysis.editing.edits import typical_time

    if any_shape.applies(result, view):
        return any_shape.usual_time(result)
    return typical_time(reference_data(result, view.conditions))


def usual_further(result: Result, view: Viewpoint) -> float:
    """Up to the time that was typed before the age, if there is one."""
    from lifeapp.analysis.editing.edits import rounded

    controls = result.analysis.view
    time, age = saved(controls, "calculator.time", None), saved(controls, "calculator.age", None) or 0.0
    if time:
        return float(f"{time - age:.12g}") if time > age else time
    return rounded(usual_time(result, view) / 4, 1)


def usual_layers(result: Result, view: Viewpoint) -> tuple[str, ...]:
    """One answer, unless the user has stated priors, or there is no other."""
    has_classical = result.fit.status == "ok" or view.method == "exact" or any_shape.applies(result, view)
    return CLASSICAL if has_classical and not result.settings.priors else ("mle", "bayes", "bands")


@dataclass(frozen=True)
class Calculator:
    """What the Reliability page asks of a unit that has reached `age`: whether it lasts a `further` time.

    `log` and `end` are None where the time axis is left to the data.
    """

    view: Viewpoint
    age: float
    further: float
    share: float
    kind: str
    layers: tuple[str, ...]
    log: bool | None
    end: float | None

    def __post_init__(self) -> None:
        if self.age < 0:
            raise InputError(
                f"{self.view.vocabulary.so_far}: give a time of 0 or more, not {self.age:g}, or leave it empty."
            )
        if self.further < 0:
            label = "For a further time" if self.age else f"{self.view.vocabulary.reliability} at time"
            raise InputError(f"{label}: {self.further:g} is before the start. Give a time of 0 or more.")
        if not 0 < self.share < 100:
            raise InputError(f"Time by which this % fail: give a percentage between 0 and 100, not {self.share:g}.")
        if self.end is not None and self.end <= self.age:
            least = f"{self.age:g}" if self.age else "zero"
            raise InputError(f"Draw up to time: give a time above {least}, not {self.end:g}, or leave it empty.")

    @classmethod
    def of(cls, result: Result, view: Viewpoint) -> Self:
        """From the page's controls, as the analysis's `view` holds them."""
        controls = result.analysis.view
        kind, age = saved(controls, "curve.kind", "R"), saved(controls, "calculator.age", None) or 0.0
        key, usual = ("calculator.further", usual_further) if age else ("calculator.time", usual_time)
        return cls(
            view,
            age,
            saved(controls, key, usual(result, view)),
            saved(controls, "calculator.share", view.vocabulary.share),
            kind if kind in CURVES else "R",
            tuple(saved(controls, "curve.layers", usual_layers(result, view))),
            {"log": True, "linear": False}.get(saved(controls, "curve.axis", "auto")),
            saved(controls, "curve.end", None),
        )

    @property
    def time(self) -> float:
        return float(f"{self.age + self.further:.15g}")  # 0.7 + 1.4 must read as 2.1 in the name of a quantity.

    def questions(self, unit: str | None) -> dict[str, str]:
        """By the name of the quantity that answers each."""
        words, time, then = self.view.vocabulary, repr(self.time), timed(self.time, unit, 6)
        span, of = (f"{time}|{self.age!r}", "Of those, what") if self.age else (time, "What")
        first = f"Of those that reach {timed(self.age, unit, 6)}, what" if self.age else of
        asked = {
            f"R({span})": f"{first} share {words.survive} at {then}?",
            f"F({span})": f"{of} share {words.fail} by then?",
            f"remaining({self.age!r})": "How much longer do they last, on average?" * bool(self.age),
            # The hazard at time 0 is only a limit, and often infinite.
            f"h({time})": f"At what rate do they {words.fail} at {then}?" * bool(self.time),
            f"B({self.share!r})": f"By when do {self.share:g}% of all {words.unit}s {words.fail}?",
        }
        return {self.view.name(name): question for name, question in asked.items() if question}

    def _answer(self, result: Result) -> Quantity:
        return result.quantity(next(iter(self.questions(None))))

    def without_bayes(self) -> Self:
        return replace(self, layers=tuple(layer for layer in self.layers if layer != "bayes"))

    def _any_shape(self, result: Result) -> any_shape.AnyShape | None:
        return any_shape.AnyShape(result, self.view, self.age) if any_shape.applies(result, self.view) else None

    def headline(self, result: Result) -> str:
        if bounds := self._any_shape(result):
            return bounds.headline(self.time)
        view, quantity, unit = self.view, self._answer(result), result.data.unit
        reading, words = view.reading(result, quantity.name), view.vocabulary
        among = f"of {words.unit}s that reach {timed(self.age, unit, 6)}, " * bool(self.age)
        opening, claim = view.opening(result.model) + among, f"{words.survive} at {timed(self.time, unit, 6)}"
        if (value := reading.row.value) is not None:
            return sentence(f"{opening}{percent(value)} {claim}{view.named_clause(reading, percent)}")
        if (limits := reading.limits(view.method)) and limits.lower is not None:
            said = f"{opening}at least {percent(limits.lower)} {claim}"
            return no_failures.bound_text(result.model, view, said)
        if result.fit.status != "none":
            return f"{quantity.label} cannot be worked out under the fitted model."
        if (value := result.whole_posterior.estimate(quantity)) is None:
            return "Neither maximum likelihood nor these priors give a reliability curve."
        ending = view.clause(view.credible(result.whole_posterior, quantity), "credible", percent)
        return sentence(f"{opening}{percent(value)} {claim}{ending}")

    def notes(self, result: Result) -> list[Note]:
        """Those that must stand beside the headline."""
        if self._any_shape(result):
            return [] if "bayes" not in self.layers else [no_failures.PRIORS_DECIDE, *result.whole_posterior.notes]
        view, answer = self.view, self._answer(result)
        is_bounded = not result.data.failures and view.method == "exact"
        gathered = [*(() if is_bounded else result.fit.notes), *result.cautions_of(answer)]
        gathered += view.reading(result, answer.name).general_notes
        return gathered if has_classical_curve(result, view) else [*gathered, *result.whole_posterior.notes]

    def table(self, result: Result) -> Table | None:
        from lifeapp.bayes.summaries.summary import Estimated

        if (bounds := self._any_shape(result)) and "bayes" not in self.layers:
            return bounds.table(self.time, list(self.questions(result.data.unit).values()))
        view, rows, questions = self.view, [], self.questions(result.data.unit)
        exists, has_classical, said = result.fit.status != "none", has_classical_curve(result, view), self.notes(result)
        # The headline's caution on a far time stands for the other questions on that time.
        said += result.cautions_of(*(q for q in map(result.quantity, questions) if q.kind in ("F", "h")))
        posterior = result.whole_posterior if "bayes" in self.layers or not has_classical else None
        for name, reading in view.readings(result, questions).items():
            quantity = reading.row.quantity
            row = [Cell(questions[name], detail=view.named(quantity, result.data.unit).text)]
            row += [figure(result.true_value(quantity))] if result.truth else []
            row += [value_cell(result, reading, said)] * exists + [reading.cell(view.method)] * has_classical
            if posterior:
                summary = posterior.summary_of(quantity) if posterior.has_points else None
                mean = summary.estimate(parse_loss("squared")) if summary else Estimated(None)
                sd = summary.sd if summary else None
                row += [
                    estimate(mean.value, sd, mean.remark),
                    limits_cell(view.credible(posterior, quantity), error=sd),
                ]
            rows.append(row)
        columns = [Column("Question"), *([Column("Truth", HELP["truth"])] if result.truth else [])]
        columns += [Column("MLE", HELP["mle"])] * exists + [view.column(view.method, "confidence")] * has_classical
        if posterior:
            columns += [
                Column("Bayes, posterior mean", LOSSES["squared"].about),
                view.column("equal_tailed", "credible"),
            ]
        return Table("Calculator", columns, rows, view.caption)

    def chart(self, result: Result) -> Chart | None:
        """It reaches at least to the time that is asked about, and marks the answer."""
        if (bounds := self._any_shape(result)) and "bayes" not in self.layers:
            return bounds.chart(self.time)
        usual_end = time_grid(reference_data(result, self.view.conditions), self.log)[0][-1]
        end = self.end or (1.1 * self.time if self.time >= usual_end else None)
        chart = curve_chart(result, self.kind, self.view, self.layers, self.log, end, self.age)
        first, last = chart.x.range or (0, 0)
        if first <= self.time <= last and self.time > 0 and (value := self._height(result)) is not None:
            chart.rule("", colours.DATA, x=self.time)
            chart.points("Your question", self.time, value, colours.DATA, "star", 15)
        return chart

    def _height(self, result: Result) -> float | None:
        """Of the curve that leads the chart, at the time asked about."""
        span = f"{self.time!r}|{self.age!r}" if self.age and self.kind in "RF" else repr(self.time)
        name = self.view.name(f"{self.kind}({span})")
        if "mle" in self.layers and has_classical_curve(result, self.view):
            reading = self.view.reading(result, name)
            if reading.row.value is not None:
                return reading.row.value
            bound = reading.limits(self.view.method)
            return bound and (bound.lower if self.kind == "R" else bound.upper)
        if "bayes" in self.layers and result.whole_posterior.has_points:
            return result.whole_posterior.estimate(name, "absolute" if self.kind == "h" else "squared")
        return None
