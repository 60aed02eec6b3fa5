"""What the values of a status column mean: as the user says, as the file leaves no doubt, or else a question."""

from collections import Counter

from lifeapp.data.reading.cells import status
from lifeapp.data.reading.cells.legends import legend
from lifeapp.data.reading.cells.status import BLANK, LONGEST_QUOTED, Meanings, Outcome, quoted
from lifeapp.data.reading.cells.table import SPREADSHEET_ERROR, taken, text
from lifeapp.data.reading.columns.findings import Findings
from lifeapp.data.reading.options import Answer, Question, giving
from lifeapp.errors import InputError, shortened
from lifeapp.numerics.arrays import Array

# Given as `failed`, it stands for every value but a blank.
FILLED = "(filled)"
_MOST_BUTTONS = 5


def meanings_of(findings: Findings, column: int, rows: Array | None = None) -> Meanings:
    """The outcome for each value in these rows, or in all. Values left out are bad cells."""
    table = findings.table
    counts = status.values_in(table.columns[column] if rows is None else taken(table.columns[column], rows))
    if findings.options.failed or findings.options.failed_before:
        return _as_told(findings, column, counts)
    plain = status.plain_meanings(table.headings[column], counts)
    if plain is None:
        raise _question(findings, column, counts)
    # One stray value is a slip of the hand. One that recurs is a code.
    strays = [count for value, count in counts.items() if value not in plain and not _is_gap(value)]
    if max(strays, default=0) > 1 or sum(strays) > max(1, counts.total() / 5):
        raise _question(findings, column, counts)
    for row, remark in table.remarks:
        told = status.by_legend(legend(remark, plain), plain, "")
        if any(plain.get(value) != outcome for value, outcome in told.items()):
            raise _question(findings, column, counts, f" Row {row} says '{shortened(remark, LONGEST_QUOTED)}'.")
    return plain


def _is_gap(value: str) -> bool:
    return value == BLANK or bool(SPREADSHEET_ERROR.fullmatch(value))


def _question(findings: Findings, column: int, counts: Counter[str], remark: str = "") -> Question:
    table, rivals = findings.table, findings.columns.rival_statuses
    name, key = table.name(column), table.key(column)
    if set(counts) == {BLANK}:
        question = f"Did every unit fail? There is nothing in {name}, which should say so."
        return Question(question, "roles", f"{key}=ignore", {"Every unit failed": giving({column: "ignore"})})
    spelt = as_written(findings, column)
    question = f"Which value in {name} means that a unit failed? "
    question += f"It holds {quoted([spelt.get(value, value) for value in sorted(counts)])}"
    question += ", and tools disagree on what these stand for." if status.are_codes(list(counts)) else "."
    question += remark
    example, answers = "VALUE", _values_as_answers(findings, column, counts)
    if len(counts) > 2:
        question += " Several may, and the others then mean still working."
        example += ", and --failed-before VALUE for units that had failed before their time"
    if any(value != BLANK and len(value) > 2 and status.word(value) is None for value in counts):
        answers["It holds failure modes"] = giving({column: "mode"})
        example += f"; or --role {key}=mode if it holds failure modes"
    if findings.columns[column].unknown and findings.columns[column].whole and set(counts) != {"0", "1"}:
        answers["It counts the failures in each row"] = giving({column: "count"})
        answers["It counts units withdrawn"] = giving({column: "removed"})
        example += f"; or --role {key}=count, or --role {key}=removed, if it counts failures or units withdrawn"
    if rivals:
        question += f" The status could also be in {table.names(rivals)}."
        answers |= {f"The status is in {table.name(at)}": giving({at: "status"}) for at in rivals[:4]}
    if findings.columns[column].named == "status":
        answers["It is no status"] = giving({column: "covariate"})
    else:
        answers["Every unit failed"] = giving(dict.fromkeys([column, *rivals], "covariate"))
    return Question(question, "failed", f"{example}; or --role {key}=covariate if it is no status", answers)


def as_written(findings: Findings, column: int) -> dict[str, str]:
    """Each value with the capitals and accents that the file gives it."""
    return {status.value_of(cell): text(cell) for cell in findings.columns[column].cells} | {BLANK: BLANK}


def _values_as_answers(findings: Findings, column: int, counts: Counter[str]) -> dict[str, Answer]:
    """Each value as the one that means failed, with the likelier first."""

    def likelihood(value: str) -> tuple[bool, bool, bool, int]:
        said = status.word(value)
        speaks_of_survival = said == Outcome.WORKING or status.hints_at_survival(value)
        return not speaks_of_survival, said == Outcome.FAILED, status.is_yes(value), counts[value]

    if len(counts) > 2 * _MOST_BUTTONS:
        if findings.columns[column].dated or findings.columns[column].numeric:
            return {"Units with a value there failed": {"failed": [FILLED]}} if BLANK in counts else {}
        return {}
    spelt = as_written(findings, column)
    answers: dict[str, Answer] = {}
    for value in sorted(counts, key=likelihood, reverse=True)[:_MOST_BUTTONS]:
        words = "A blank" if value == BLANK else f"'{shortened(spelt.get(value, value), LONGEST_QUOTED)}'"
        answers[f"{words} means failed"] = {"failed": [spelt.get(value, value)]}
    return answers


def _named_values(told: tuple[str, ...] | None, counts: Counter[str]) -> set[str]:
    """The values that an option names. A label that a question cut short stands for the whole of it."""
    named = set()
    for each in told or ():
        value = status.value_of(each)
        if each == FILLED:
            named |= {held for held in counts if not _is_gap(held)}
        elif each.endswith("…") and value not in counts:
            named |= {held for held in counts if held.startswith(status.value_of(each[:-1]))} or {value}
        else:
            named.add(value)
    return named


def _as_told(findings: Findings, column: int, counts: Counter[str]) -> Meanings:
    table, options = findings.table, findings.options
    failed, before = _named_values(options.failed, counts), _named_values(options.failed_before, counts)
    for option, told in (("failed", failed), ("failed_before", before)):
        if told and len(counts) > 1 and not told & set(counts):
            raise InputError(
                f"{option}: {table.name(column)} has no {quoted(sorted(told))}. It holds {quoted(list(counts))}."
            )
    heading = table.headings[column]
    meanings = dict.fromkeys((value for value in counts if not _is_gap(value)), Outcome.WORKING)
    if not failed:
        rest = Counter({value: count for value, count in counts.items() if value not in before})
        meanings |= status.plain_meanings(heading, rest) or {}
    # Beside a code for survivors a blank is a gap, but beside other failure modes it is a survivor.
    others = set(meanings) - failed - before
    if all(status.names_a_mode(v) and not v.lstrip("-").isdigit() and not status.is_yes_or_no(v) for v in others):
        meanings.setdefault(BLANK, Outcome.WORKING)
    meanings |= dict.fromkeys(failed, Outcome.FAILED)
    meanings |= {value: kind for value, kind in status.known_words(counts, heading).items() if kind > Outcome.FAILED}
    return meanings | dict.fromkeys(before, Outcome.BEFORE)
