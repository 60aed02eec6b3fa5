"""What differs between analyses, in words; and a name for one that is to be kept."""

from collections.abc import Callable, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

from lifeapp.analysis.editing.kept import approach_of, rules_for_rows
from lifeapp.analysis.kept import LONGEST_NAME
from lifeapp.analysis.result import Result
from lifeapp.bayes.settings import METHOD_LABELS
from lifeapp.bayes.summaries.losses import parse_loss
from lifeapp.errors import joined, shortened
from lifeapp.model.description import designs_of
from lifeapp.model.terms import without_missing
from lifeapp.present.primitives.glossary import INTERVALS
from lifeapp.present.primitives.numbers import number
from lifeapp.present.primitives.table import Cell, Column, Table
from lifeapp.present.topics import data
from lifeapp.present.topics.side_by_side.lineup import MEDIAN, Entry


class Stated(NamedTuple):
    """One choice of an analysis. Two `value`s may differ by more than their `words` can say."""

    words: str
    value: Any = None


def _data(entry: Entry) -> Stated:
    result, source = entry.result, entry.result.analysis.data
    assert source is not None
    if source.simulate is None:
        warranty, needed = rules_for_rows(result.analysis)

        def digest() -> str:
            return without_missing(source.rows, tuple(needed)).replace(unit=None).digest

        said = data.rows_text(result) + (f", with a warranty of {number(warranty)}" if warranty else "")
        return Stated(said, result.remembered("rows compared", digest, source, needed))
    drawn = source.simulate.generating(result.analysis.model)
    return Stated(f"Simulated: {data.simulation_text(result)}", (drawn.distribution, drawn.fixed, source.simulate.seed))


def _plan(entry: Entry) -> Stated:
    plan, source = entry.result.analysis.test_plan, entry.result.analysis.data
    if plan is None:
        return Stated("None: the rows as they are")
    said, seed = plan.describe(), getattr(plan, "seed", None)
    if seed is not None and source and not source.simulate:
        spare = source.rows.units - entry.result.all_groups.units
        said += f"; dealt with seed {seed}" + f", {spare:,} left over" * (spare > 0)
    return Stated(said, plan)


def _model(entry: Entry) -> Stated:
    model = entry.result.analysis.model
    designs = [label for label, _ in designs_of(model).values()]
    return Stated("; ".join([data.model_text(model), *designs]), model)


def _priors(entry: Entry) -> Stated:
    priors = entry.result.settings.priors
    said = "; ".join(f"{name}: {prior.describe()}" for name, prior in priors.items())
    return Stated(said or "Weak defaults", priors)


def _conditions(entry: Entry) -> Stated:
    return Stated(entry.view.where(entry.result.model) or "None")


def _interval_method(entry: Entry) -> Stated:
    view = entry.view
    is_usual = view.method == entry.result.fit.headline
    return Stated("The usual for the fit" if is_usual else INTERVALS[view.method])


def _bayes_method(entry: Entry) -> Stated:
    settings = entry.result.settings
    draws = f", {settings.draws:,} draws, seed {settings.seed}" * (settings.method == "mcmc")
    return Stated(METHOD_LABELS[settings.method] + draws)


def _second_sample(entry: Entry) -> Stated:
    against = entry.result.analysis.against
    return Stated("None" if against is None else against.data.title if against.data else "Known", against)


_CHOICES: dict[str, Callable[[Entry], Stated]] = {
    "Data": _data,
    "Censoring plan": _plan,
    "Model": _model,
    "Conditions": _conditions,
    "Priors": _priors,
    "Estimator": lambda entry: Stated(entry.estimator),
    "Interval method": _interval_method,
    "Bayes method": _bayes_method,
    "Level": lambda entry: Stated(entry.view.words(entry.view.sides)),
    "Second sample": _second_sample,
    "Unit of time": lambda entry: Stated(entry.result.data.unit or "Not given"),
}


def differing(entries: Sequence[Entry]) -> dict[str, list[str]]:
    """Each choice that is not the same in all, with every entry's in words."""
    choices = {label: [stated(entry) for entry in entries] for label, stated in _CHOICES.items()}
    return {label: _told_apart(own) for label, own in choices.items() if any(each != own[0] for each in own)}


def _told_apart(choices: list[Stated]) -> list[str]:
    """Choices that read alike but differ, such as two files of one name, are numbered."""
    distinct = [each for at, each in enumerate(choices) if each not in choices[:at]]
    said = []
    for choice in choices:
        alike = [each for each in distinct if each.words == choice.words]
        said.append(choice.words + f" (variant {alike.index(choice) + 1})" * (len(alike) > 1))
    return said


def sentence(entries: Sequence[Entry]) -> str:
    if len(entries) < 2:
        return "Change something, and it is drawn beside this one."
    labels = [label if label.startswith("Bayes") else label.lower() for label in differing(entries)]
    if not labels:
        return "Nothing that is shown differs between them."
    is_ignored = "priors" in labels and not any(entry.loss for entry in entries)
    return f"They differ in {joined(labels)}." + " Maximum likelihood ignores the priors." * is_ignored


def table(entries: Sequence[Entry]) -> Table:
    differs = differing(entries)
    rows = [
        [
            Cell(entry.name),
            *(Cell(words[at]) for words in differs.values()),
            Cell(data.counts(entry.result.data, entry.view.vocabulary)),
        ]
        for at, entry in enumerate(entries)
    ]
    shared = [label for label in ("Data", "Censoring plan", "Model", "Priors") if label not in differs]
    caption = " ".join(f"{label}: {_CHOICES[label](entries[0]).words}." for label in shared)
    columns = [Column(label) for label in ("Analysis", *differs, "Observed")]
    return Table("What differs", columns, rows, caption and f"The same in all. {caption}")


def _plan_name(result: Result) -> str:
    rows, plan = result.data, result.analysis.test_plan
    if plan is None or not rows.survivors:
        return "" if rows.survivors else "complete"
    return f"{plan.name} ({rows.failures:,} of {rows.units:,})"


def _prior_name(result: Result) -> str:
    priors = result.settings.priors
    if len(priors) == 1:
        ((name, prior),) = priors.items()
        return f"{name} {prior.describe()}"
    return f"priors on {joined(priors)}" if priors else "weak priors"


def name_for(result: Result, others: Mapping[str, Result], stem: str = "") -> str:
    """Says the distribution, the plan and the priors, unless a `stem` is given; and more if that name is taken."""
    analysis = result.analysis
    assert analysis.data is not None
    entry = _as_kept(result)
    if not stem:
        rows = _data(entry)
        has_other_data = any(_data(Entry("", other)) != rows for other in others.values())
        title = shortened(data.rows_text(result), 30) * (has_other_data and not analysis.data.simulate)
        parts = [title, analysis.model.family.label, _plan_name(result), _prior_name(result) if entry.loss else ""]
        stem = ", ".join(filter(None, parts))
    stem = shortened(stem, LONGEST_NAME - 6)
    if stem in others:
        differs = differing([_as_kept(others[stem]), entry])
        said = _plan_name(result) if list(differs)[:1] == ["Censoring plan"] and _plan_name(result) not in stem else ""
        said = said or next((words[1] for words in differs.values()), "")
        stem = shortened(f"{stem}; {said}" if said else stem, LONGEST_NAME - 6)
    numbered = (stem + f" ({turn})" * (turn > 1) for turn in count(1))
    return next(name for name in numbered if name not in others)


def _as_kept(result: Result) -> Entry:
    return Entry("", result, parse_loss(MEDIAN) if approach_of(result.analysis) == "bayes" else None)
