"""The comparison's sentence and table, and its section of the report."""

from collections.abc import Sequence
from dataclasses import replace

from lifeapp.analysis.result import Result
from lifeapp.errors import shortened
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.numbers import MISSING, digits_for, number, unit_of
from lifeapp.present.primitives.saved import saved
from lifeapp.present.primitives.table import Cell, Column, Table
from lifeapp.present.topics.bounds import limits_cell
from lifeapp.present.topics.section import Section
from lifeapp.present.topics.side_by_side import answers, charts, differences
from lifeapp.present.topics.side_by_side.answers import Answer, Question
from lifeapp.present.topics.side_by_side.lineup import Entry, Lineup

# Keys of the `view`.
LENGTHS, TWO_WAY, WITH_LIMITS = "side.lengths", "side.two_way", "side.limits"
_PARTS = ("", "lower", "upper", "length")


def headline(lineup: Lineup) -> str:
    entries, asked = lineup.entries, answers.chosen(lineup)
    if not entries:
        return "None of the kept analyses gives a result."
    said = differences.sentence(entries)
    values = [value for entry in entries if (value := answers.answer(entry, asked[0]).value) is not None]
    is_free_of_unit = asked[0].is_parameter and asked[0].time_power == 0
    if not values or (len(lineup.by_unit) > 1 and not is_free_of_unit):
        return said
    low, high = number(min(values), 3), number(max(values), 3)
    amount = f"is {low}" if low == high else f"runs from {low} to {high}"
    subject = f"The estimate of {asked[0].label}" if asked[0].is_parameter else asked[0].label
    return f"{subject} {amount} {unit_of(asked[0].time_power, entries[0].unit)}".rstrip() + f". {said}"


def _cell(answer: Answer, as_length: bool) -> Cell:
    lower, upper = answer.limits[:2] if answer.limits else (None, None)
    detail = ""
    if as_length and answer.length is not None:
        detail = f"(length {number(answer.length, 3)})"
    elif answer.limits:
        detail = f"({limits_cell(answer.limits, error=answer.error).text})"
    text = MISSING if answer.value is None else number(answer.value, digits_for(answer.value, answer.error))
    return Cell(text, (answer.value, lower, upper, answer.length), answer.note, detail)


def _row_name(entry: Entry, lineup: Lineup, method: str) -> Cell:
    """With what is not the same for all rows."""
    has_one_estimator = len({each.estimator for each in lineup.entries}) == 1
    unit = f"times in {entry.unit}" if entry.unit else "times without a unit"
    details = ["" if has_one_estimator else entry.estimator, method, unit * (len(lineup.by_unit) > 1)]
    doubts = " ".join(answers.doubts(entry))
    return Cell(entry.name, note=doubts or None, detail="; ".join(filter(None, details)))


def table(lineup: Lineup) -> Table | None:
    if not (entries := lineup.entries):
        return None
    asked, as_length = answers.chosen(lineup), saved(lineup.result.analysis.view, LENGTHS, False)
    given = [[answers.answer(entry, question) for question in asked] for entry in entries]
    levels = [entry.view.words(entry.view.sides) for entry in entries]
    rows = [
        [_row_name(entry, lineup, level * (len(set(levels)) > 1)), *(_cell(each, as_length) for each in own)]
        for entry, level, own in zip(entries, levels, given, strict=True)
    ]
    unit = entries[0].unit if len(lineup.by_unit) == 1 else None
    columns = [Column("Analysis"), *(Column(question.heading(unit), parts=_PARTS) for question in asked)]
    estimators = {entry.estimator for entry in entries}
    said = [f"{estimators.pop()}."] if len(estimators) == 1 else []
    said.append(answers.methods_text([each for own in given for each in own]))
    said += [_parameter_warning(entries, asked)]
    listed = Table("Estimates side by side", columns, rows, " ".join(filter(None, said)))
    grid = saved(lineup.result.analysis.view, TWO_WAY, False) and lineup.grid
    return _two_way(listed, *grid) if grid else listed


def _two_way(listed: Table, down: list[str], across: list[str]) -> Table:
    by_name = {row[0].text: row for row in listed.rows}

    def cells(name: str) -> list[Cell]:
        if name not in by_name:
            return [_cell(Answer(), False)] * (len(listed.columns) - 1)
        heading, first, *rest = by_name[name]
        said = " ".join(filter(None, (heading.detail and f"{heading.detail}.", heading.note, first.note)))
        return [first._replace(note=said or None), *rest]

    columns = [column._replace(above=(last,)) for last in across for column in listed.columns[1:]]
    rows = [[Cell(first), *(cell for last in across for cell in cells(f"{first}, {last}"))] for first in down]
    return replace(listed, columns=[listed.columns[0], *columns], rows=rows)


def _parameter_warning(entries: Sequence[Entry], asked: Sequence[Question]) -> str:
    for question in asked:
        families = [entry.result.model.family for entry in entries]
        if len({family.label for family in families if question.text in family.names}) > 1:
            return f"“{shortened(question.label)}” means something else under each distribution."
    return ""


def shows_limits(lineup: Lineup) -> bool:
    return bool(saved(lineup.result.analysis.view, WITH_LIMITS, len(lineup.entries) <= charts.MOST_SHADED))


def section(result: Result) -> Section:
    lineup = Lineup.of(result)

    def pictures() -> list[Chart | None]:
        drawn: list[Chart | None] = []
        asked, is_alone = answers.chosen(lineup), len(lineup.by_unit) == 1
        for entries in lineup.by_unit.values():
            drawn += [charts.curve_chart(entries, kind, shows_limits(lineup), is_alone) for kind in "Rh"]
            drawn += [charts.interval_chart(entries, question, is_alone) for question in asked]
            if any(entry.loss for entry in entries):
                drawn += [charts.posterior_chart(entries, question, is_alone) for question in asked]
        return drawn

    tables = [table(lineup), differences.table(lineup.entries)] if lineup.entries else []
    return Section("Side by side", headline(lineup), tables, lineup.notes, pictures)
