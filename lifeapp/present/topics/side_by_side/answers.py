"""What the analyses are asked, and each one's answer in the common unit of time."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from lifeapp.analysis.editing.edits import suited
from lifeapp.bayes.prediction.settings import PredictionSettings
from lifeapp.errors import InputError
from lifeapp.model import overlap
from lifeapp.model.conditions import NUMBER, conditions_text
from lifeapp.model.quantities import Quantity
from lifeapp.present.primitives.numbers import unit_of
from lifeapp.present.primitives.saved import saved
from lifeapp.present.topics import strength
from lifeapp.present.topics.bounds import Limits, method_text, on_side
from lifeapp.present.topics.fitted import use_condition
from lifeapp.present.topics.fitted.fit import value_cell
from lifeapp.present.topics.side_by_side.lineup import Entry, Lineup, fault_of
from lifeapp.present.topics.viewpoint import Viewpoint

# The key in `view` that lists the chosen questions.
CHOSEN = "side.quantities"
# As many as fit across a projector.
_USUALLY_SHOWN = 4
_USUAL_FUTURE_UNITS = 10
_FUTURE = re.compile(r"failure (\d+) of (\d+)")
_CALL_ON_TIMES = re.compile(rf"\b([RFhf]|remaining|incidence|restricted_mean) *\(( *{NUMBER} *(?:\| *{NUMBER} *)?)\)")


class Question(NamedTuple):
    """`text` is a quantity with its times in the common unit, or a future failure: 'failure 1 of 10'."""

    text: str
    label: str
    time_power: float | None
    is_parameter: bool = False

    @property
    def is_of_the_future(self) -> bool:
        return _FUTURE.fullmatch(self.text) is not None

    def heading(self, unit: str | None) -> str:
        own = unit_of(self.time_power, unit)
        return f"{self.label}, {own}" if own else self.label


class Answer(NamedTuple):
    """`method` names the limits. `note` says why something is missing, or is to be doubted."""

    value: float | None = None
    error: float | None = None
    limits: Limits | None = None
    method: str = ""
    note: str | None = None

    @property
    def length(self) -> float | None:
        if self.limits is None or self.limits.lower is None or self.limits.upper is None:
            return None
        return self.limits.upper - self.limits.lower

    def times(self, factor: float) -> "Answer":
        def scaled(value: float | None) -> float | None:
            return value and value * factor

        limits = self.limits and Limits(scaled(self.limits.lower), scaled(self.limits.upper), self.limits.side)
        return self._replace(value=scaled(self.value), error=scaled(self.error), limits=limits)


def _with_times_scaled(text: str, factor: float) -> str:
    def scaled(call: re.Match[str]) -> str:
        return f"{call[1]}({'|'.join(f'{float(time) * factor:.12g}' for time in call[2].split('|'))})"

    return text if factor == 1 else _CALL_ON_TIMES.sub(scaled, text)


def questions(lineup: Lineup) -> dict[str, Question]:
    """All on offer, by their text: the present analysis's first."""
    offered: dict[str, Question] = {}
    asking = [Entry("", lineup.result)] * (not fault_of(lineup.result)) + list(lineup.entries)
    if any(entry.result.analysis.against for entry in lineup.entries):
        offered[overlap.NAME] = Question(overlap.NAME, overlap.LABEL, 0)
    for entry in asking:
        analysis, model = entry.result.analysis, entry.result.model
        for own in (*analysis.model_quantities, *model.free):
            text = _with_times_scaled(own, entry.factor)
            if text not in offered and any(suited([text], each.result.model) for each in lineup.entries):
                quantity = entry.result.quantity(text)
                offered[text] = Question(
                    text, asking[0].view.named(quantity, None).text, quantity.time_power, quantity.is_parameter
                )
    asked = lineup.result.analysis.prediction
    size = (asked and asked.size) or _USUAL_FUTURE_UNITS
    for rank in (asked and asked.chosen_ranks) or (1, size):
        text = f"failure {rank} of {size}"
        offered[text] = Question(text, f"Future {text}", 1)
    return offered


def _usual(lineup: Lineup, offered: dict[str, Question]) -> list[str]:
    """The life that a headline gives, the parameters if they mean the same in all, then the other quantities."""
    models = [entry.result.model for entry in lineup.entries]
    is_one_family = len({(model.distribution, model.family.formula) for model in models}) == 1
    parameters = [name for name in models[0].free if all(name in model.free for model in models)] * is_one_family
    listed = [name for name, question in offered.items() if not (question.is_of_the_future or question.is_parameter)]
    return [*listed[:1], *parameters, *listed[1:]][:_USUALLY_SHOWN] or list(offered)[:1]


def chosen(lineup: Lineup) -> list[Question]:
    if not lineup.entries:
        return []
    offered = questions(lineup)
    names = [name for name in saved(lineup.result.analysis.view, CHOSEN, [""]) if name in offered]
    names = names or _usual(lineup, offered)
    return [question for name, question in offered.items() if name in names]


def quantity_of(entry: Entry, question: Question) -> Quantity | None:
    """In the entry's own unit and under its conditions. None if its model has no such thing."""
    model, text = entry.result.model, _with_times_scaled(question.text, 1 / entry.factor)
    with suppress(InputError):
        if text in model.free:
            text = entry.view.of_parameter(model, text)
        return entry.result.quantity(text).within(entry.view.conditions)
    return None


def in_common_unit(entry: Entry, quantity: Quantity) -> float | None:
    """What the quantity's values are multiplied by; None where a change of unit does more than that."""
    if quantity.time_power is None:
        return 1.0 if entry.factor == 1 else None
    return float(entry.factor**quantity.time_power)


def answer(entry: Entry, question: Question) -> Answer:
    try:
        if future := _FUTURE.fullmatch(question.text):
            return _predicted(entry, int(future[1]), int(future[2])).times(entry.factor)
        if question.text == overlap.NAME:
            return _of_two_samples(entry)
        if (asked := quantity_of(entry, question)) is None:
            return Answer(note="This model has no such quantity.")
        own = _by_bayes(entry, asked) if entry.loss else _by_likelihood(entry, asked.text)
    except InputError as error:
        return Answer(note=str(error))
    if (factor := in_common_unit(entry, asked)) is None:
        return own._replace(note=own.note or f"For times in {entry.result.data.unit}.")
    return own.times(factor)


def _by_likelihood(entry: Entry, name: str) -> Answer:
    result, view = entry.result, entry.view
    reading = view.reading(result, name)
    note = value_cell(result, reading).note or reading.note(view.method)
    if result.fit.status == "none":
        note = "These data have no maximum likelihood fit under this model."
    method = view.words(view.sides, "confidence") + f" ({method_text(reading.row.used(view.method))})"
    return Answer(reading.row.value, reading.row.se, reading.limits(view.method), method, note)


def _by_bayes(entry: Entry, quantity: Quantity) -> Answer:
    result, view, loss = entry.result, entry.view, entry.loss
    assert loss is not None
    if not result.posterior.has_points:
        return Answer(note="These priors give no posterior.")

    def compute() -> Answer:
        # An approximation to expectations gives no median.
        posterior = result.whole_posterior if loss.name == "absolute" else result.posterior
        summary = posterior.summary_of(quantity)
        estimate, limits = summary.estimate(loss), view.credible(result.whole_posterior, quantity)
        return Answer(estimate.value, summary.sd, limits, _credible_words(view), estimate.remark)

    depends = (result.settings, quantity.text, loss.name, view.level, view.sides)
    return result.kept("answer by Bayes", compute, *depends)


def _of_two_samples(entry: Entry) -> Answer:
    result, view = entry.result, entry.view
    if result.analysis.against is None:
        return Answer(note="This analysis has no second sample.")
    if entry.loss is None:
        mle, shown = result.strength_mle, strength.method_shown(result, view)
        method = f"{view.words(view.sides, 'confidence')} ({method_text(shown)})"
        note = next((note.message for note in mle.notes), None)
        return Answer(mle.value, mle.se, on_side(mle.intervals[shown], view.sides), method, note)
    if (summary := result.strength.summary) is None:
        return Answer(note="These priors give no posterior.")
    limits = on_side(summary.interval("equal_tailed", view.two_sided_level), view.sides)
    return Answer(summary.estimate(entry.loss).value, summary.sd, limits, _credible_words(view))


def _credible_words(view: Viewpoint) -> str:
    return view.words(view.sides, "credible") + " (equal-tailed)" * (view.sides == "two")


def _predicted(entry: Entry, rank: int, size: int) -> Answer:
    view = entry.view
    asked = PredictionSettings.parse({"size": size, "ranks": [rank], "at": conditions_text(view.conditions) or None})
    analysis = entry.result.analysis.unchecked(prediction=asked, level=view.two_sided_level, kept=None)
    prediction = entry.result.beside(analysis).prediction
    note = next((note.message for note in prediction.notes), None)
    if (predicted := prediction.ranks.get(rank)) is None:
        return Answer(note=note)
    method = f"{view.words(view.sides, 'prediction')} (Bayes, about the predictive median)"
    return Answer(predicted.median, None, on_side(predicted.bounds, view.sides), method, note)


def doubts(entry: Entry) -> list[str]:
    """What the analysis's own page says beside its answer."""
    result = entry.result
    if use_condition.open_stresses(result):
        return ["Its life is pooled over the stresses of the test, and holds at none of them."]
    if entry.loss is None:
        return [note.message for note in result.cautions_of() if note.about is None]
    from lifeapp.present.topics.bayesian.bayes import cautions

    with suppress(InputError):
        return [note.message for note in (*result.posterior.notes, *cautions(result, entry.view)) if not note.about]
    return []


def methods_text(answers: Sequence[Answer]) -> str:
    methods = dict.fromkeys(each.method for each in answers if each.limits)
    return f"Limits: {'; '.join(methods)}." if methods else ""
