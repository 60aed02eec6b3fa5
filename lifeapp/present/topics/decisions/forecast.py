"""Failures to come in a fleet, or returns under a warranty."""

import calendar
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifeapp.analysis.editing.edits import rounded, typical_life
from lifeapp.analysis.result import Result
from lifeapp.errors import Note, counted, joined
from lifeapp.model.conditions import conditions_text
from lifeapp.numerics.arrays import Array, finite
from lifeapp.planning.forecast.history import History, history, is_triangle
from lifeapp.planning.forecast.returns import Counts, Returns
from lifeapp.planning.forecast.settings import ForecastSettings
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, time_axis
from lifeapp.present.primitives.numbers import MISSING, digits_for, number, sentence
from lifeapp.present.primitives.table import LIMITS, Cell, Column, Table, estimate
from lifeapp.present.topics.bounds import Limits
from lifeapp.present.topics.fitted.conditions import survivors_text
from lifeapp.present.topics.fitted.no_failures import prior_notes
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.wording import Worded, template_of

_IN_A_YEAR = {"weeks": 52, "months": 12, "quarters": 4, "years": 1, "periods": 12}
_FEW_PERIODS, _PAST_PERIODS = 60, 120
_BOUNDS = "They carry both the uncertainty of the parameters, under the priors on the Bayes page, and chance."


def first_forecast(result: Result) -> ForecastSettings:
    """The next year where time is on the calendar; otherwise half as long again as the survivors have run."""
    data = result.data
    if data.unit in _IN_A_YEAR:
        return ForecastSettings(periods=_IN_A_YEAR[data.unit])
    oldest = data.lower[data.is_survivor].max(initial=0) or typical_life(result.analysis)
    # A few whole numbers are periods already.
    if oldest <= _FEW_PERIODS and not (data.last_seen % 1).any():
        return ForecastSettings(periods=12)
    return ForecastSettings(periods=10, length=rounded(oldest / 20, 1))


@dataclass(frozen=True)
class Outlook:
    """A forecast as one viewpoint shows it: a lower bound on life is an upper bound on failures."""

    result: Result
    view: Viewpoint
    with_bounds: bool = True

    @cached_property
    def forecast(self) -> Returns:
        result, asked = self.result, self.result.analysis.forecast
        if asked and self.view.conditions and asked.entering.any():
            asked = asked.unchecked(at=conditions_text(self.view.conditions))
            result = result.beside(result.analysis.unchecked(forecast=asked))
        counted = result.forecast if self.with_bounds else result.forecast_at_mle
        return replace(counted, sides=self.view.side_of_failures)

    @cached_property
    def _total(self) -> Counts:
        return self.forecast.counts()

    @cached_property
    def _each(self) -> Counts:
        return self.forecast.counts(cumulative=False)

    @cached_property
    def _past(self) -> History | None:
        return history(self.result.data, self.forecast.settings.length, _PAST_PERIODS) if self.result.has_rows else None

    @property
    def _unit(self) -> str | None:
        return self.result.data.unit if self.result.has_rows else None

    @property
    def _noun(self) -> str:
        is_warranty = self.forecast.settings.warranty or (self.result.has_rows and is_triangle(self.result.data))
        return "returns" if is_warranty else f"{self.view.vocabulary.failure}s"

    @property
    def _words(self) -> str:
        return self.view.words(self.forecast.sides, "prediction")

    @property
    def exists(self) -> bool:
        return self.forecast.units > 0 and bool(np.isfinite([self._total.expected, self._total.bayes]).any())

    @property
    def notes(self) -> list[Note]:
        """The headline already says when no unit is left."""
        pooled = (note for note in self.result.data_notes if note.code.startswith("pooled"))
        doubts = (note for note in self.result.cautions_of() if note.code == "poor_fit")
        own = (note for note in self.forecast.notes if note.code != "no_survivors")
        return [*pooled, *doubts, *prior_notes(self.result), *own]

    def _period_name(self, period: int) -> str | None:
        """On the calendar, where the data have one. The first period to come is 1."""
        if self._past is None or self._past.now is None or self._unit not in ("months", "quarters", "years"):
            return None
        year, part = divmod(self._past.now + period, _IN_A_YEAR[self._unit])
        # The reader keeps two digits of a year.
        year += 2000 if self._past.now < 70 * _IN_A_YEAR[self._unit] else 1900
        name = {"months": calendar.month_abbr[part + 1], "quarters": f"Q{part + 1}", "years": ""}[self._unit]
        return f"{name} {year}".strip()

    def _duration(self, time: float) -> str:
        unit = self._unit or "time units"
        return f"{number(time, 6)} {unit.removesuffix('s') if time == 1 else unit}"

    # Sentences

    def headline(self) -> str:
        asked, total = self.forecast.settings, self._total
        if not self.forecast.units:
            return Worded("No «unit» is left to «fail». Give a number of new «units» to forecast their «failures».")
        if not self.exists:
            return "These data give no forecast."
        when = f"Over the next {self._duration(asked.times[-1]).removeprefix('1 ')}"
        when += f", to the end of {last}" if (last := self._period_name(asked.periods)) else ""
        value, limits = self._last(total)
        said = f"{when}, expect {value} {self._noun} among {self._whose()}"
        said += self.view.clause(limits, "prediction", lambda count: self._written(count, total, -1))
        if asked.cost:
            priced = total.priced(asked.cost)
            value, limits = self._last(priced)
            said += f" At {number(asked.cost, 10)} each they cost {value}"
            said += self.view.clause(limits, "prediction", lambda cost: self._written(cost, priced, -1))
        return said

    def _whose(self) -> str:
        asked, unit, parts = self.forecast.settings, self.view.vocabulary.unit, []
        if survivors := self.forecast.survivors:
            state = "still covered" if asked.warranty else "now in service" if unit == "unit" else "still at risk"
            where = survivors_text(self.result.model)
            parts.append(f"the {counted(survivors, unit)} {state}" + f" ({where})" * bool(where))
        if entering := asked.entering.sum():
            parts.append(f"{counted(entering, f'new {unit}')} {self._conditions()}".rstrip())
        cover = f", under a warranty of {self._duration(asked.warranty)}" if asked.warranty else ""
        return joined(parts) + cover

    def _conditions(self) -> str:
        model = self.result.model
        return replace(self.view, conditions=self.forecast.settings.conditions(model)).where(model)

    def _last(self, counts: Counts) -> tuple[str, Limits | None]:
        return self._written(self._centre(counts)[-1], counts, -1), self._limits(counts, -1)

    def _limits(self, counts: Counts, period: int) -> Limits | None:
        if np.isnan(counts.bayes[period]):
            return None
        return Limits(finite(counts.lower[period]), finite(counts.upper[period]), self.forecast.sides)

    @staticmethod
    def _error(counts: Counts, period: int) -> float | None:
        """About a standard deviation of the count, for the digits that it supports."""
        return finite(np.fmax(counts.upper - counts.bayes, counts.bayes - counts.lower)[period] / 2) or None

    def _written(self, value: float, counts: Counts, period: int) -> str:
        return number(value, digits_for(value, self._error(counts, period)))

    def assumptions(self) -> str:
        forecast, model, total = self.forecast, self.result.model, self._total.expected[-1]
        said: list[str] = [Worded(f"From the {model.family.label} model. «Failed units» are not replaced.")]
        if not forecast.settings.entering.any():
            said.append(Worded("«Units» still to be shipped are not counted."))
        elif forecast.survivors and total > 0:
            said.append(
                Worded(f"«Units» «now in service» give {forecast.of_survivors[-1] / total:.0%} of the {self._noun}.")
            )
        if forecast.survivors:
            own = " and under its own conditions" * model.has_conditions
            said.append(f"Every survivor in the data is taken to run on from its own age{own}.")
        return Worded(" ".join(map(template_of, said)))

    # The table

    def _cells(self, counts: Counts, period: int) -> list[Cell]:
        limits, text = self._limits(counts, period), MISSING
        if limits:
            ends = [self._written(end, counts, period) for end in limits[:2] if end is not None]
            text = {"two": "", "lower": "at least ", "upper": "at most "}[limits.side] + " to ".join(
                dict.fromkeys(ends)
            )
        bounds = Cell(text, limits[:2] if limits else (None, None))
        return [estimate(counts.expected[period], self._error(counts, period)), bounds]

    def table(self) -> Table:
        asked, total, rows = self.forecast.settings, self._total, []
        for period, time in enumerate(asked.times):
            row = [Cell(self._period_name(period + 1) or number(time, 6))]
            row += [*self._cells(self._each, period), *self._cells(total, period)]
            row.append(estimate(total.bayes[period], self._error(total, period)))
            rows.append(row + (self._cells(total.priced(asked.cost), period) if asked.cost else []))
        fitted = "At the maximum likelihood fit."
        columns = [
            Column("Period" if self._period_name(1) else time_axis(self._unit, "Time from now").label),
            Column("In the period", fitted),
            Column(self._words, _BOUNDS, LIMITS),
            Column("In total", f"From now to the end of the period. {fitted}"),
            Column(f"{self._words} of the total", _BOUNDS, LIMITS),
            Column("Bayes mean of the total", "Averaged over the posterior."),
        ]
        columns += [Column("Total cost", fitted), Column(f"{self._words} of the cost", _BOUNDS, LIMITS)] * bool(
            asked.cost
        )
        return Table(f"Expected {self._noun}", columns, rows, self.view.captioned(self.assumptions()))

    # The charts

    def _axis(self, periods: Array) -> Axis:
        if self._period_name(1) is None:
            return time_axis(self._unit, "Time from now")
        step = next(step for step in (1, 3, 6, 12, 24, 60, 120) if len(periods) <= 6 * step)
        return Axis("", ticks={each: self._period_name(each) or "" for each in periods[periods % step == 0].tolist()})

    def charts(self) -> list[Chart]:
        asked, past = self.forecast.settings, self._past.failures if self._past else np.zeros(0)
        periods = np.arange(1 - len(past), asked.periods + 1)
        before, axis = asked.length * periods[: len(past)], self._axis(periods)
        return [self._each_chart(axis, before, past), self._total_chart(axis, before, past)]

    @staticmethod
    def _centre(counts: Counts) -> Array:
        return np.where(np.isnan(counts.expected), counts.bayes, counts.expected)

    def _each_chart(self, axis: Axis, before: Array, past: Array) -> Chart:
        asked, each, centre = self.forecast.settings, self._each, self._centre(self._each)
        caption = ""
        if self._past and not is_triangle(self.result.data):
            caption = Worded("The survivors are all of one age, so the «units» are drawn as if they started together.")
        chart = Chart(f"{sentence(self._noun)} in each period", axis, Axis(sentence(self._noun)), caption, 320)
        if len(past):
            chart.bars("So far", before, past, colours.DATA, 0.8 * asked.length, 0.7)
        chart.bars("Expected", asked.times, centre, colours.MLE, 0.8 * asked.length, 0.7)
        if self.forecast.predictive:
            ends = np.column_stack([np.where(np.isnan(end), centre, end) for end in (each.lower, each.upper)])
            chart.segments(self._words, asked.times[:, None], ends, colours.BAYES, 2 if asked.periods < 40 else 1)
        return chart

    def _total_chart(self, axis: Axis, before: Array, past: Array) -> Chart:
        """It goes on from the failures so far where their past can be drawn."""
        asked, total, so_far = self.forecast.settings, self._total, self.result.data.failures if len(past) else 0
        label = f"{sentence(self._noun)} {'since the start' if len(past) else 'from now'}"
        chart, times = Chart(label, axis, Axis(sentence(self._noun)), height=320), np.append(0, asked.times)
        centre, lower, upper = (so_far + np.append(0, each) for each in (self._centre(total), total.lower, total.upper))
        if len(past):
            chart.line("So far", before, so_far - past.sum() + np.cumsum(past), colours.DATA)
        chart.line("Expected", times, centre, colours.MLE)
        if self.forecast.predictive and self.forecast.sides == "two":
            chart.band(self._words, times, lower, upper, colours.BAYES)
        elif self.forecast.predictive:
            chart.line(self._words, times, lower if self.forecast.sides == "lower" else upper, colours.BAYES, "dash")
        return chart
