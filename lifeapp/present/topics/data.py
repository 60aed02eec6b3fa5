"""The data, in words and as a table."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.result import Result
from lifeapp.analysis.source import Source
from lifeapp.data.lifedata import LifeData
from lifeapp.data.where import FILTERED, where_text
from lifeapp.errors import counted, joined
from lifeapp.model.abilities import KINDS
from lifeapp.model.description import designs_of, parts_of
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import CensoringPlan
from lifeapp.nonparametric.grouping import column_names
from lifeapp.present.primitives.chart import time_axis
from lifeapp.present.primitives.export import csv_of
from lifeapp.present.primitives.numbers import level_text, number
from lifeapp.present.primitives.table import Cell, Column, Table, figure
from lifeapp.present.topics.vocabulary import ENGINEERING, Vocabulary, vocabulary_of
from lifeapp.wording import Worded

# A paper prints a sample that takes about a third of a page.
_MOST_PRINTED_ROWS, _MOST_PRINTED_COLUMNS, _SHORTEST_BLOCK = 100, 8, 4


def counts(data: LifeData, words: Vocabulary = ENGINEERING) -> str:
    whose = counted(data.units, words.unit)
    if data.clusters is not None:
        whose = f"{counted(data.units, 'related row')} in {counted(data.clusters.max() + 1, 'cluster')}"
    said = f"{whose}: {words.counted.format(data.failures, data.survivors)}"
    further = [KINDS[kind] for kind in ("cutoff", "weight") if kind in data.kinds]
    return f"{said}, with {joined(further)}" if further else said


def group_heading(result: Result) -> str:
    """Of the column that gave the groups."""
    rows = result.all_groups
    return result.remembered("group heading", lambda: column_names(rows)[0], rows.digest)


def model_text(model: Model) -> str:
    """'Weibull with a threshold and shape = 2 fixed'."""
    symbols = {name: parameter.symbol for name, parameter in model.parameters.items()}
    fixed = joined(f"{symbols.get(name, name)} = {number(value, 6)}" for name, value in model.fixed.items())
    parts = [part.words for part in parts_of(model)] + [f"{fixed} fixed"] * bool(fixed)
    return model.family.label + (f" with {joined(parts)}" if parts else "")


def values_text(model: Model, values: Mapping[str, float]) -> str:
    """'shape = 2, scale = 1,000'."""
    symbols = {name: parameter.symbol for name, parameter in model.parameters.items()}
    return ", ".join(f"{symbols.get(name, name)} = {number(value, 6)}" for name, value in values.items())


def conversion_text(analysis: Analysis, key: str, truths: Sequence[dict[str, float]]) -> str:
    """Where the true values of the `design` or `study` came from, if the user typed them for another distribution."""
    from lifeapp.analysis.editing.planning_values import conversion_behind

    conversion = conversion_behind(analysis.view, key, truths)
    if conversion is None:
        return ""
    old, typed = conversion.model.family.label, "; ".join(values_text(conversion.model, v) for v in conversion.typed)
    return (
        f"You gave {old} values ({typed}). These are the {analysis.model.family.label} values closest to those lives, "
        f"so check them. Yours return with the {old} distribution."
    )


def rows_text(result: Result) -> str:
    """The data's name, and which part of them is analysed."""
    source = result.analysis.data
    assert source is not None
    # Where modes are the only labels, a document may name one as its group.
    group, mode = (
        (None, source.mode or source.group) if result.all_groups.group is None else (source.group, source.mode)
    )
    parts = [source.title, where_text(source.where) if source.where else None]
    parts += [
        group and f"{group_heading(result)} = {group}",
        mode and vocabulary_of(result.analysis).say(f"«failure mode» {mode}"),
    ]
    return ", ".join(filter(None, parts))


def simulation_text(result: Result) -> str:
    source = result.analysis.data
    assert source is not None and source.simulate is not None
    if result.truth is None:
        return "A truth that is hidden"
    return f"{model_text(result.truth).removesuffix(' fixed')}; seed {source.simulate.seed}"


def filter_text(source: Source) -> str:
    """Which rows were kept, as the file was read or since. Empty if all were."""
    said = [note.message for note in source.reading or () if note.code == FILTERED]
    return " ".join([*said, *[f"Only {where_text(source.where or {})}."] * bool(source.where)])


def reading_text(source: Source, plan: CensoringPlan | None) -> str:
    """How the rows were read from their file, where the source has a record of it.

    A plan may add survivors to the rows or censor them, so the file's counts must not pass for those analysed.
    """
    notes = source.reading or ()
    if not (plan and notes):
        return Worded(" ".join(note.as_template for note in notes))
    said = " ".join(note.as_template for note in notes if note.code != "survivors_unlisted")
    return Worded(f"{said.replace('Read ', 'The table lists ', 1)} The censoring plan then gives the «units» analysed.")


def provenance(result: Result) -> str:
    """What a chart needs to say of itself once it has left the page."""
    level = level_text(result.analysis.level)
    seen = counts(result.data, vocabulary_of(result.analysis))
    return f"Data: {rows_text(result)}; {seen}. Model: {model_text(result.model)}. Level: {level}."


def setting_table(result: Result) -> Table:
    analysis, model = result.analysis, result.model if result.analysis.data else result.analysis.model
    rows = {}
    if source := analysis.data:
        words = vocabulary_of(analysis)
        rows["Data"] = rows_text(result)
        rows |= {words.say("«Units»"): counts(result.data, words), "Time unit": result.data.unit or "Not given"}
        if reading := reading_text(source, analysis.plan):
            rows["How it was read"] = words.say(reading)
        if source.simulate:
            rows["Simulated from"] = simulation_text(result)
    elif analysis.demonstration and not (analysis.design or analysis.study):
        model = analysis.demonstration.model or model
    if analysis.test_plan or analysis.data:
        rows["Censoring plan"] = analysis.test_plan.describe() if analysis.test_plan else "As the table of data says"
    rows["Model"] = model_text(model)
    for heading, (label, given) in designs_of(model).items():
        details = "; ".join(f"{key.replace('_', ' ')} {_listed(value)}" for key, value in given.items())
        rows[heading] = label + (f": {details}" if details else "")
    if analysis.design and not source:
        if analysis.design.plan:
            rows["Censoring plan"] = analysis.design.plan.describe()
        rows["Planning values"] = values_text(model, analysis.design.truth)
    return Table("Data and model", [Column("Part"), Column("Choice")], [[Cell(k), Cell(v)] for k, v in rows.items()])


def _listed(value: str | float | list[float]) -> str:
    if isinstance(value, str):
        return value.replace("_", "-")
    return ", ".join(number(each, 6) for each in np.atleast_1d(value))


def _row_cell(value: str | float | None) -> Cell:
    if value is None or value == np.inf:
        return Cell("")
    return Cell(value) if isinstance(value, str) else figure(value, 8)


def rows_table(data: LifeData, words: Vocabulary = ENGINEERING, most: int = 200) -> Table:
    """The first rows, as the likelihood sees them."""
    extra = {"Age at entry": data.entry, "Had to «fail» by": data.cutoff, "Weight": data.weight, "Belongs to": data.id}
    extra |= {"Stress": data.stress, "Group": data.group, "«Failure mode»": data.mode}
    present = {label: values for label, values in extra.items() if values is not None}
    rows = []
    for at in range(min(len(data), most)):
        outcome = "Survived" if data.is_survivor[at] else "Failed" if data.is_exact[at] else "Failed within"
        ends = (data.lower[at], data.upper[at])[: 1 + data.is_interval[at]]
        time = Cell(" to ".join(number(end, 8) for end in ends), tuple(map(float, ends)))
        others = (_row_cell(values[at]) for values in present.values())
        rows.append([Cell(words.say(f"«{outcome}»")), time, figure(data.count[at], 12), *others])
    columns = [Column("Outcome"), Column(time_axis(data.unit).label, parts=("", "up to"))]
    columns += [Column(words.say(label)) for label in ("«Units»", *present)]
    caption = f"The first {most} of {len(data):,} rows." if len(data) > most else ""
    return Table("The rows that are analysed", columns, rows, caption)


def sample_table(result: Result) -> Table | None:
    """A small sample as papers print it: each time, with the units that failed and that left then."""
    if not result.has_rows or len(result.data) > _MOST_PRINTED_ROWS:
        return None
    data, words = result.data, vocabulary_of(result.analysis)
    if not set(data.to_columns()) <= {"time", "status", "count"}:
        return None if data.covariates else rows_table(data, words)
    times, place = np.unique(data.lower, return_inverse=True)
    failed, left = (np.bincount(place, data.count * kind) for kind in (data.is_exact, data.is_survivor))
    shown = {time_axis(data.unit).label: times}
    shown |= {words.say("«Failed»"): failed} if (failed != 1).any() else {}
    shown |= {words.say("«Withdrawn or still working»"): left} if left.any() else {}
    cells = [[figure(value, 8) for value in row] for row in zip(*shown.values(), strict=True)]
    # In blocks side by side, to be read down each in turn.
    depth = max(_SHORTEST_BLOCK, math.ceil(len(cells) / (_MOST_PRINTED_COLUMNS // len(shown))))
    blocks = [cells[start : start + depth] for start in range(0, len(cells), depth)]
    lines = itertools.zip_longest(*blocks, fillvalue=[Cell("")] * len(shown))
    rows = [list(itertools.chain(*line)) for line in lines]
    caption = "" if (failed != 1).any() else words.say("Each time is that of one «failure».")
    return Table("The sample", [Column(label) for label in shown] * len(blocks), rows, caption)


def rows_csv(data: LifeData) -> bytes:
    """In the form that the reader takes."""
    columns = data.to_columns()
    covariates = columns.pop("covariates", {})
    columns = {"failed" if name == "status" else name: values for name, values in columns.items()}
    columns |= {name: values for name, values in covariates.items() if name not in columns}
    return csv_of([list(columns), *zip(*columns.values(), strict=True)])
