"""Number formats that change what a number means: durations, times of day, and marks such as the + of 0"+"."""

import re
from collections.abc import Callable
from functools import lru_cache, partial

# The text that the reader is to see for a number, or None to leave the number as the parser gave it.
Writer = Callable[[float], str | None]

# The formats of time that xlsx and xls know by number. 32 and 33 are the East Asian ones.
BUILT_IN = {
    18: "h:mm AM/PM",
    19: "h:mm:ss AM/PM",
    20: "h:mm",
    21: "h:mm:ss",
    22: "m/d/yy h:mm",
    32: "h:mm",
    33: "h:mm:ss",
    45: "mm:ss",
    46: "[h]:mm:ss",
    47: "mm:ss.0",
}
# Under a format without a year, a larger number is a date after 1927, and a smaller one a duration.
_LONGEST_DAYS = 10_000
_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|am/pm|a/p|e[-+]|.', re.IGNORECASE)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) ?(-?\d+(?:\.\d+)?)\]")
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]")
_UNIT = re.compile(r"h|hrs?|d|km|mi|min|(hour|day|week|month|year|minute|mile|cycle)s?", re.IGNORECASE)
_SURVIVED = re.compile(r"[+*]|\bS\b|\([csS]\)|(?i:cens|susp|surviv|run.?out|running|alive)")


@lru_cache(maxsize=1024)
def writer_for(code: str) -> Writer | None:
    """None for the many formats that only round or decorate."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    conditions = [_CONDITION.search("".join(section)) for section in sections]
    writers = [_section_writer(section) for section in sections]
    if _word(sections[0]):
        # As in "Failed";;"Running", whose sections are for numbers above 0, below 0, and for 0.
        writers = [partial(_always, word) if (word := _word(section)) else None for section in sections]
        if not any(conditions) and len(sections) > 1:
            conditions = [_CONDITION.search(each) for each in ("[>0]" if len(sections) > 2 else "[>=0]", "[<0]", "")]
    if not any(conditions):
        return writers[0]
    return partial(_by_condition, conditions, writers) if any(writers) else None


def _word(tokens: list[str]) -> str:
    """What a section shows in place of the number, if anything."""
    return _literal(tokens) if all(token[0] in '"[' for token in tokens) else ""


def _always(word: str, _: float) -> str:
    return word


def _by_condition(conditions: list[re.Match[str] | None], writers: list[Writer | None], value: float) -> str | None:
    """As in [>=1000]0"+";0, which marks the units that reached the test's end."""
    for condition, writer in zip(conditions, writers, strict=False):
        if condition is None or _holds(value, condition[1], float(condition[2])):
            return writer(value) if writer else None
    return None


def _holds(value: float, comparison: str, bound: float) -> bool:
    if value == bound:
        return "=" in comparison
    return ("<" if value < bound else ">") in comparison


def _section_writer(tokens: list[str]) -> Writer | None:
    codes = {token.lower() for token in tokens}
    if codes & {"h", "s", "d"} or any(map(_ELAPSED.fullmatch, codes)):
        writer = _time_writer(codes, "".join(tokens).lower())
        return partial(_survived, writer) if writer and re.search(r'[+*]"?$', "".join(tokens)) else writer
    digits = [at for at, token in enumerate(tokens) if token.lower() in ("0", "#", "?", "@", "general")]
    if not digits:
        return None
    before, after = _literal(tokens[: digits[0]]), _literal(tokens[digits[-1] + 1 :])
    if re.search("[<≤]", before):
        return partial(_marked, "<", "")
    if re.search("[>≥]", before) or _SURVIVED.search(after):
        return partial(_marked, "", "+")
    # With a comma after its digits, a format shows thousands, and its unit is theirs.
    if _UNIT.fullmatch(after) and "," not in tokens[digits[-1] :]:
        return partial(_marked, "", f" {after}")
    # Authors differ on what a dagger or brackets mean, so these make a bad cell.
    if re.search("[†‡]", after) or (before, after) in (("(", ")"), ("[", "]")):
        return partial(_marked, before, after)
    return None


def _time_writer(codes: set[str], code: str) -> Writer | None:
    if any(map(_ELAPSED.fullmatch, codes)):
        return elapsed
    if "y" in codes or re.search(r"mmm|ddd|d[-/.]m|m[-/.]d", code.replace("\\", "")):
        return _in_the_first_year if "h" in codes else None
    if "d" in codes:
        return _days if "h" in codes else None
    if codes & {"am/pm", "a/p"}:
        return _time_of_day
    return clock if "h" in codes else elapsed


def _survived(writer: Writer, days: float) -> str | None:
    shown = writer(days)
    return f"{shown}+" if shown else None


def _literal(tokens: list[str]) -> str:
    """Without colours, padding, and the commas and point of the number itself."""
    shown = (token.strip('"').removeprefix("\\") for token in tokens if token[0] not in "[_*.," or token == "*")
    return "".join(shown).strip()


def _marked(before: str, after: str, value: float) -> str:
    digits = f"{value:.15g}"
    # 1.234 could be a thousand and more, but 1.2340 cannot.
    return before + digits + "0" * bool(re.search(r"\.\d{3}$", digits)) + after


def _hours_minutes_seconds(days: float) -> str:
    minutes, milliseconds = divmod(round(abs(days) * 86_400_000), 60_000)
    seconds = f"{milliseconds / 1000:06.3f}".removesuffix(".000")
    return f"{'-' * (days < 0)}{minutes // 60}:{minutes % 60:02}:{seconds}"


def elapsed(days: float) -> str:
    """The unit tells it from a time of day."""
    return f"{_hours_minutes_seconds(days)} h"


def clock(days: float) -> str | None:
    """A time of day, or a duration whose format hides its whole days."""
    return _hours_minutes_seconds(days) if days < _LONGEST_DAYS else None


def _in_the_first_year(days: float) -> str | None:
    """A moment in the year 1900 is a duration under a date's format."""
    return elapsed(days) if days < 366 else None


def _days(days: float) -> str | None:
    whole, milliseconds = divmod(round(days * 86_400_000), 86_400_000)
    return f"{whole} days {_hours_minutes_seconds(milliseconds / 86_400_000)}" if days < _LONGEST_DAYS else None


def _time_of_day(days: float) -> str | None:
    if not 0 <= days < 1:
        return clock(days)
    hour, rest = _hours_minutes_seconds(days).split(":", 1)
    return f"{int(hour) % 12 or 12}:{rest} {'PM' if 12 <= int(hour) < 24 else 'AM'}"
