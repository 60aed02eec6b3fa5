"""Which values of a status column mean failed."""

import re
import string
from collections import Counter
from collections.abc import Collection, Sequence
from enum import IntEnum

import numpy as np

from lifeapp.data.lifedata import BLANK
from lifeapp.data.reading.cells.dates import is_date
from lifeapp.data.reading.cells.headings import means_failed, names_failure, one_means_failed, says
from lifeapp.data.reading.cells.legends import legend
from lifeapp.data.reading.cells.table import Cell, distinct, folded, is_missing, listed
from lifeapp.errors import shortened


class Outcome(IntEnum):
    """What a row says of its units. BEFORE is left-censored, and WITHIN interval-censored."""

    UNKNOWN = -1
    WORKING = 0
    FAILED = 1
    BEFORE = 2
    WITHIN = 3


Meanings = dict[str, Outcome]
LONGEST_QUOTED = 120
_FAILED = (
    r"[f=]|fail(ed|ure|s)?|dead|death|died|deceased|event|broken?|fractured?|cracked|defective|exact|uncensored|observed|"
    r"complete|relapsed?|ausfall|ausgefallen|defekt|defaillant|defaillance|panne|fall[ao]|falha|guasto|отказ|失效|故障|"
    r"死亡|отказал|умер"
)
_SURVIVED = (
    r"[sc+>≥]|>=|rc|cens|censor(ed)?|right[- _.]?cens\w*|susp|suspen(ded|sion)|surviv(ed|or|ing)|alive|living|ok|good|"
    r"(still )?(running|working|operating|alive)|in service|operational|active|pass(ed)?|intact|run[- ]?out|"
    r"withdrawn|removed|lost|unfailed|(not|no|non)[- ](fail(ed|ure)|event)|zensiert|intakt|durchlaufer|"
    r"censuree?|censurad[oa]|r[- _]?cens\w*|did ?(not|n'?t) fail|dnf|no (fault|defect)( found)?|still in (service|use)|"
    r"lost to follow[- ]?up|end of (test|study)|unbroken|(not|no)[- ](broken?|cracked)|uncracked|ongoing|"
    r"did ?(not|n'?t) break|not (yet failed|failed yet)|no failures?( yet)?|still (ok|good|fine|intact|on test)|"
    r"打ち?切り?|删失|刪失|截尾|生存|存活|цензурировано|цензура|работает|исправен|жив|"
    r"(censored|suspended|alive|survived)( ?[(,:-]| (at|after|by|on|until|without)\b).*"
)
_BEFORE = r"lc|<=?|≤|(left|l)[- _.]?cens\w*|already failed|failed before|below (lod|detection( limit)?)"
_WITHIN = r"ic|(interval|int|i)[- _.]?cens\w*"
# These also name a side or an eye, so they count only in the company of a status.
_SIDES = {"left": Outcome.BEFORE, "right": Outcome.WORKING, "interval": Outcome.WITHIN}
_SIDE_LETTERS = {"l": Outcome.BEFORE, "r": Outcome.WORKING, "i": Outcome.WITHIN}
_HINT_OF_SURVIVAL = (
    r"\b(censor\w*|suspen(ded|sion)|surviv(ed|or)|still \w+|running|alive|withdrawn|unfailed|unbroken|run[- ]?out|"
    r"removed|intact|(not|no|without|never|didn'?t) (fail|break|broke|crack|fractur)\w*|(test|study) (ended|stopped)|"
    r"ongoing|preventive|scheduled($| (re|main)\w+)|(in|to) (service|use)|end of (test|study)|not yet)\b"
)
# Labels of groups, which no language uses for an outcome.
_GROUP_LABEL = re.compile(
    r"(fe)?male|wom[ae]n|m[ae]n|present|absent|pos(itive)?|neg(ative)?|old|new|low|mid|medium|high|small|large|"
    r"front|rear|north|south|east|west|(in|out)door|control|placebo|drug|(un)?treated|treatment|standard|"
    r"[^\W\d]+[ _-]?\d+|\w+[ _-][a-e]"
)
_PLAIN_FAILURE = re.compile(r"[f=]|fail(ed|ure|s)?|event|exact|uncensored|observed|complete|dead|death|died|deceased")
_YES = frozenset({"1", "true", "t", "yes", "y", "x", "✓", "wahr", "ja", "vrai", "oui", "si", "sim", "verdadero"})
_NO = frozenset({"0", "false", "no", "n", "falsch", "nein", "faux", "non", "nao", "falso"})
_TICKS = frozenset({"x", "✓", "+", "*"})


def value_of(cell: Cell) -> str:
    """One spelling for each value: 1, 1.0 and 1e0 are the same, and so are F and f."""
    if isinstance(cell, str) and cell.isascii() and cell.isdigit() and cell[0] != "0":
        return cell
    plain = folded(cell).strip("'")
    if re.fullmatch(r"-?\d{1,9}([.,]0*)?(e[-+]?0+)?", plain, re.ASCII):
        return str(int(float(plain.replace(",", "."))))
    return BLANK if plain != "*" and is_missing(plain) else plain.removesuffix(".")


def values_in(cells: Sequence[Cell]) -> Counter[str]:
    counts: Counter[str] = Counter()
    kinds, rows = distinct(cells)
    for cell, count in zip(kinds, np.bincount(rows).tolist(), strict=True):
        counts[value_of(cell)] += count
    return counts


def word(value: str) -> Outcome | None:
    """What a value says by itself."""
    if not value.strip("0123456789.,"):
        return None
    patterns = {Outcome.FAILED: _FAILED, Outcome.WORKING: _SURVIVED, Outcome.BEFORE: _BEFORE, Outcome.WITHIN: _WITHIN}
    bare = re.sub(r"^\d ?[:=] ?(?=[a-z]{4})", "", value)  # As in 1:deceased.
    return next((outcome for outcome, pattern in patterns.items() if re.fullmatch(pattern, bare)), None)


def known_words(values: Collection[str], heading: str) -> Meanings:
    known = {value: outcome for value in values if (outcome := word(value)) is not None}
    headed = says(heading, r"cens\w*|status|event")
    sides = {value: _SIDES[value] for value in values if value in _SIDES}
    if headed or any(len(value) > 1 for value in known) or ("interval" in sides and len(sides) > 1):
        known |= sides
    letters = {value: _SIDE_LETTERS[value] for value in values if value in _SIDE_LETTERS}
    if len(letters) > 1 and (headed or "f" in known):
        known |= letters | ({"e": Outcome.FAILED} if "e" in values else {})
    return known


def are_words(cells: Sequence[Cell], heading: str = "") -> bool:
    """Whether the cells say 'failed' or 'still working' by themselves, under any heading."""
    counts = values_in(cells)
    known = known_words(counts, heading)
    if all(len(value) == 1 for value in known) and len(set(known.values())) < 2:
        return set(counts) in ({"+", BLANK}, {"<", BLANK}, {">", BLANK})
    return sum(counts[value] for value in known) >= 0.8 * (len(cells) - counts[BLANK])


def are_codes(cells: Sequence[Cell]) -> bool:
    """Whether the cells are two-valued, as a status is, or −1, 0 and 1."""
    values = set(values_in(cells)) - {BLANK}
    return bool(values) and (values <= _YES | _NO | {"f"} or values <= {"1", "2"} or values <= {"-1", "0", "1"})


def hints_at_survival(value: str) -> bool:
    return bool(re.search(_HINT_OF_SURVIVAL, value[:300]))


def are_group_labels(values: Collection[str]) -> bool:
    """Such as male and female, A and B, or Op1 and Op2."""
    labels = set(values) - {BLANK}
    if len(labels) < 2:
        return False
    lettered = labels == set(string.ascii_lowercase[: len(labels)])
    return lettered or labels in ({"m", "f"}, {"x", "y"}) or all(map(_GROUP_LABEL.fullmatch, labels))


def says_failed(value: str) -> bool:
    return value in ("fail", "failed", "failure", "dead", "died", "death")


def names_a_mode(value: str) -> bool:
    """Whether a failure's label says more than that it failed."""
    return value != BLANK and not _PLAIN_FAILURE.fullmatch(value) and word(value) in (None, Outcome.FAILED)


def mode_meaning(value: str) -> Outcome:
    """What a value in a column of failure modes says. A single letter is a mode's name, and a blank says nothing."""
    if value in ("0", "no", "nil") or (len(value) > 1 and (word(value) == Outcome.WORKING or value == "right")):
        return Outcome.WORKING
    return Outcome.UNKNOWN if value == BLANK else Outcome.FAILED


def ticked(value: str) -> bool | None:
    """A flag's value, where a blank is a no."""
    if value in _YES | _TICKS or word(value) == Outcome.BEFORE:
        return True
    return False if value in _NO | {BLANK, "f"} else None


def plain_meanings(heading: str, counts: Counter[str]) -> Meanings | None:
    """What the values mean, where they or their heading leave no doubt. Values left out are not understood."""
    values = set(counts) - {BLANK}
    yes, no = values & _YES, values & (_NO | {"f"} if "t" in values else _NO)
    if values == {"a", "d"}:
        return {"a": Outcome.WORKING, "d": Outcome.FAILED}
    known = known_words(values - yes - no, heading)
    # A legend is obeyed or asked about. The rest of the heading never overrules it.
    if explained := legend(heading, values):
        told = by_legend(explained, values, heading)
        return known | told if told else None
    one = one_means_failed(heading)
    if BLANK in counts and len(values) == 1 and values <= _TICKS:
        if values == {"*"} and says(heading, r"notes?|remarks?|comments?"):
            return None
        if values <= {"+", "*"} and one is not False and "fail" not in folded(heading):
            return _outcomes(dict.fromkeys(values, False) | {BLANK: True})
        if one is not None:
            return _outcomes(dict.fromkeys(values, one) | {BLANK: not one})
    if BLANK in counts and values and set(known) == values:
        # People mark the exceptions. Blanks beside 'failed' alone could be survivors or gaps.
        if Outcome.FAILED not in known.values():
            return known | {BLANK: Outcome.FAILED}
        if set(known.values()) == {Outcome.FAILED}:
            return None
    if values and names_failure(heading) and all(map(is_date, values)):
        return dict.fromkeys(values, Outcome.FAILED) | {BLANK: Outcome.WORKING}
    if "-1" in values:
        return None
    if "2" in values and "0" not in values:
        return _outcomes({"1": False, "2": True}) if re.fullmatch(r"status|event|dead|death", folded(heading)) else None
    if counts[BLANK] > 1 and yes == values:
        return None
    if (yes or no) and one is not None:
        return known | _outcomes(dict.fromkeys(yes, one) | dict.fromkeys(no, not one))
    return known if sum(counts[value] for value in known) > sum(counts[value] for value in yes | no) else None


def by_legend(explained: dict[str, str], values: Collection[str], heading: str) -> Meanings:
    """What a legend says of the values, or nothing if it leaves a doubt."""
    yes_means_failed = one_means_failed(re.split(r"[\d(\[]", heading)[0])
    told: Meanings = {}
    for value, words in explained.items():
        failed = means_failed(words)
        if words in _YES | _NO and yes_means_failed is not None and not says(heading, "status"):
            failed = yes_means_failed == (words in _YES)
        outcome = word(words) if len(words) > 1 else None
        if outcome is None and failed is not None:
            outcome = Outcome.FAILED if failed else Outcome.WORKING
        if outcome is not None:
            told[value] = outcome
    if len(values) == 2 and len(told) == 1 and max(told.values()) <= Outcome.FAILED:
        (said,) = told.values()
        return dict.fromkeys(values, Outcome(1 - said)) | told
    if set(told) != set(explained) or (len(told) > 1 and set(told.values()) == {Outcome.WORKING}):
        return {}
    return told


def _outcomes(failed: dict[str, bool]) -> Meanings:
    return {value: Outcome.FAILED if yes else Outcome.WORKING for value, yes in failed.items()}


def is_yes_or_no(value: str) -> bool:
    return value in _YES or value in _NO


def is_yes(value: str) -> bool:
    return value in _YES


def quoted(values: Sequence[str]) -> str:
    """Long enough to be told apart, and to be typed back as an answer."""
    return listed(["blanks" if value == BLANK else f"'{shortened(value, LONGEST_QUOTED)}'" for value in values], 12)
