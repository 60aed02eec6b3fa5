"""Cells such as 10:28:00, which may be durations or times of day."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifeapp.data.reading.cells.dates import is_date
from lifeapp.data.reading.cells.headings import role_named, says, words_of
from lifeapp.data.reading.cells.numerals import is_duration, is_number, read_numbers
from lifeapp.data.reading.cells.table import Cell, Table, folded, is_missing, rows_listed, text
from lifeapp.data.reading.cells.units import DAYS, UNITS, unit_in
from lifeapp.data.reading.options import Question, ReadOptions, giving
from lifeapp.errors import InputError, Note

_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?([ap]m)?", re.ASCII)
_OPENING = r"start\w*|begin\w*|from|entry|enter\w*|on|in|von|install\w*|anfang|debut|inicio"
_SAMPLE_CELLS = 200


def _hours(cell: Cell) -> float:
    """Since midnight, or NaN."""
    clock = _CLOCK.fullmatch(folded(cell))
    if clock is None:
        return np.nan
    hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
    return hour + int(clock[2]) / 60 + float(clock[3] or 0) / 3600


def _holds_clocks(cells: Sequence[Cell]) -> bool:
    sample = cells[:_SAMPLE_CELLS]
    if not any(isinstance(cell, str) and ":" in cell for cell in sample):
        return False
    filled = [cell for cell in sample if not is_missing(cell)]
    return 2 * sum(bool(_CLOCK.fullmatch(folded(cell))) for cell in filled) > len(filled)


def _within_a_day(cells: Sequence[Cell]) -> bool:
    return not any(_hours(cell) >= 24 for cell in cells)


def _surely_of_day(table: Table, column: int) -> bool:
    in_words = says(table.headings[column], "of day|clock|uhrzeit|heure|hora")
    return in_words or any(folded(cell).endswith(("am", "pm")) for cell in table.columns[column][:_SAMPLE_CELLS])


def with_clocks_read(table: Table, options: ReadOptions) -> tuple[Table, ReadOptions]:
    """Times of day become moments, which are read as dates are. The options then count the lives in hours."""
    clocks = [at for at, cells in enumerate(table.columns) if _holds_clocks(cells)]
    if not clocks:
        return table, options
    told = {table.find(key): role for key, role in (options.roles or {}).items()}
    table, joined = _joined_to_dates(table, [at for at in clocks if at not in told])
    if joined:
        return table, options.replace(roles=(options.roles or {}) | {str(at + 1): "ignore" for at in joined})
    pair = [at for role in ("start", "end") for at in clocks if told.get(at) == role]
    if not pair and not told.keys() & clocks and (guessed := _start_and_end(table, clocks)):
        pair = guessed if any(_surely_of_day(table, at) for at in guessed) else []
    if len(pair) != 2:
        return _with_seconds(table, [at for at in clocks if told.get(at) not in ("covariate", "ignore")], told), options
    unit = options.unit if UNITS.get(folded(options.unit or "")) in DAYS else "hours"
    roles = (options.roles or {}) | {str(pair[0] + 1): "start", str(pair[1] + 1): "end"}
    return _as_moments(table, *pair), options.replace(roles=roles, unit=unit)


def _joined_to_dates(table: Table, clocks: list[int]) -> tuple[Table, list[int]]:
    """'Start date' takes in 'Start time', where two dates span the life."""
    dated = [at for at, cells in enumerate(table.columns) if any(map(is_date, cells[:20]))]
    columns, notes, joined = list(table.columns), list(table.notes), []
    for at in clocks if len(dated) == 2 else ():
        stem = _stem(table.headings[at])
        own = [date for date in dated if _stem(table.headings[date]) == stem and (stem or date == at - 1)]
        if len(own) == 1 and _within_a_day(columns[at]) and not any(":" in text(c) for c in columns[own[0]][:20]):
            moments = zip(columns[own[0]], columns[at], strict=True)
            columns[own[0]] = [f"{text(day)} {text(time)}" if not is_missing(time) else day for day, time in moments]
            notes.append(Note("dates", f"The times of day in {table.name(at)} go with {table.name(own[0])}."))
            joined.append(at)
    return replace(table, columns=columns, notes=tuple(notes)), joined


def _stem(heading: str) -> str:
    return re.sub(r"date|time|datum|uhrzeit|zeit|of|day| ", "", words_of(heading))


def _start_and_end(table: Table, clocks: list[int]) -> list[int]:
    """Two columns, of which the first opens something, where no other column of numbers is headed as a life."""
    others = (at for at in range(len(table.columns)) if at not in clocks and role_named(table.headings[at]) == "time")
    if any(any(map(is_number, table.columns[at][:20])) for at in others):
        return []
    opening = [at for at in clocks if says(table.headings[at], _OPENING) and _within_a_day(table.columns[at])]
    closing = [at for at in clocks if at not in opening[:1]]
    if not opening or not closing:
        return []
    return [opening[0], next((at for at in closing if at > opening[0]), closing[0])]


def _as_moments(table: Table, start: int, end: int) -> Table:
    """On a day that the file does not name. An end before its start is past midnight."""
    first, second = (np.array([_hours(cell) for cell in table.columns[at]]) for at in (start, end))
    overnight = second < first
    columns, notes = list(table.columns), list(table.notes)
    for at, hours in ((start, first), (end, second + 24 * overnight)):
        moments = np.datetime64("2000-01-01") + np.round(np.nan_to_num(hours) * 3.6e6).astype("timedelta64[ms]")
        cells = zip(columns[at], moments, hours, strict=True)
        columns[at] = [cell if np.isnan(hour) else str(moment).removesuffix(".000") for cell, moment, hour in cells]
    notes.append(Note("dates", "The starts and ends are times of day, so no life was read as more than a day."))
    if overnight.any():
        rows = rows_listed(table.rows[overnight].tolist())
        notes.append(Note("dates", f"In {rows} the end is before the start, and was read as on the next day."))
    return replace(table, columns=columns, notes=tuple(notes))


def _with_seconds(table: Table, clocks: list[int], told: dict[int | None, str]) -> Table:
    """26:30 under a time's heading is hours and minutes, unless that names minutes. Elsewhere it may be a ratio."""
    columns, notes = list(table.columns), list(table.notes)
    timed = [at for at, heading in enumerate(table.headings) if role_named(heading) == "time" and at not in clocks]
    for at in clocks:
        heading = table.headings[at]
        named = role_named(heading) in ("time", "start", "end", "lower", "upper", "entry") and not timed
        short = [bool(re.fullmatch(r"\d+:[0-5]\d", text(cell))) for cell in columns[at]]
        if not (named or at in told) or not any(short) or any(map(is_duration, columns[at])):
            continue
        in_minutes = unit_in(heading) == "minutes" or says(heading, "m+ ss?")
        columns[at] = [
            (f"{_hours(cell):.12f} min" if in_minutes else f"{text(cell)}:00") if is_short else cell
            for cell, is_short in zip(columns[at], short, strict=True)
        ]
        parts = "minutes and seconds" if in_minutes else "hours and minutes"
        notes.append(Note("durations", f"The values in {table.name(at)} were read as {parts}."))
    return replace(table, columns=columns, notes=tuple(notes))


def doubt_clocks(table: Table, timing: Sequence[int], options: ReadOptions) -> None:
    """Raise what clocks leave open, if they are among the columns that give the ages."""
    _doubt_plain_numbers(table, timing)
    clocks = [at for at, cells in enumerate(table.columns) if _holds_clocks(cells)]
    if not clocks or {table.find(key) for key in options.roles or ()} & set(clocks):
        return
    pair = _start_and_end(table, clocks)
    if not pair and not timing and len(clocks) == 2 and _within_a_day(table.columns[clocks[0]]):
        pair = clocks
    if pair and (set(pair) & set(timing) or not timing):
        start, end = pair
        first, second = table.key(start), table.key(end)
        raise Question(
            f"Do {table.names(pair)} hold times of day, with the life between them, or ages?",
            "roles",
            f"{first}=start --role {second}=end: times of day; or --role {first}=entry --role {second}=time: ages at "
            f"entry and exit; or --role {first}=lower --role {second}=upper: ages between which the unit failed",
            {
                "Times of day": giving({start: "start", end: "end"}),
                "Ages at entry and exit": giving({start: "entry", end: "time"}),
                "Ages between which it failed": giving({start: "lower", end: "upper"}),
            },
        )
    for at in clocks:
        could_be_the_time = at in timing or (not timing and role_named(table.headings[at]) == "time")
        if could_be_the_time and _surely_of_day(table, at):
            raise InputError(
                f"The values in {table.name(at)} are times of day, which are no ages. "
                "Add a column with the time at which each unit started, or one with its life."
            )
        is_dated = any(any(map(is_date, cells[:20])) for cells in table.columns)
        if at in timing and is_dated and _within_a_day(table.columns[at]) and not _names_a_span(table.headings[at]):
            raise Question(
                f"Does {table.name(at)} hold durations? If those are times of day, the file needs each unit's start.",
                "roles",
                f"{table.key(at)}=time: they are durations",
                {"They are durations": giving({at: "time"})},
            )


def _names_a_span(heading: str) -> bool:
    return unit_in(heading) is not None or says(heading, r"life\w*|duration|elapsed|run ?time|to|ttf|\w*dauer")


def _plain_beside_durations(table: Table, timing: Sequence[int]) -> list[tuple[int, int]]:
    """Their columns and places. A workbook keeps 36:00 as 1.5, so they may be days without a format, or typed hours."""
    if table.separator is not None:
        return []
    worded = [at for at in timing if any(map(is_duration, table.columns[at]))]
    unlabelled = [at for at in timing if at in worded or unit_in(table.headings[at]) is None] if worded else []
    return [(at, place) for at in unlabelled for place, cell in enumerate(table.columns[at]) if _is_bare(cell)]


def in_one_unit(table: Table, timing: Sequence[int], told: str | None) -> Table:
    """With a workbook's durations in the unit of the plain numbers beside them, or else in that of their heading."""
    worded = [at for at in timing if any(map(is_duration, table.columns[at][:_SAMPLE_CELLS]))]
    notes = [
        Note("durations", f"The values in {table.name(at)} were read as durations, not as times of day.")
        for at in worded
        if _holds_clocks(table.columns[at]) and _within_a_day(table.columns[at])
    ]
    if _plain_beside_durations(table, timing):
        unit = UNITS.get(folded(told or ""))
    else:
        unit = _unit_for_durations(table, worded)
    if unit not in DAYS:
        return replace(table, notes=(*table.notes, *notes))
    columns = list(table.columns)
    for at in timing:
        columns[at] = [_counted_in(cell, unit) if is_duration(cell) else cell for cell in columns[at]]
    notes.append(Note("durations", f"Durations were counted in {unit}, like any plain numbers beside them."))
    return replace(table, columns=columns, notes=(*table.notes, *notes))


def _unit_for_durations(table: Table, columns: list[int]) -> str | None:
    """None if they need no other. 5:30 under 'minutes' stays a fault: a spreadsheet takes it for 5½ hours."""
    if table.separator is not None:
        return None
    for at in columns:
        headed, own = unit_in(table.headings[at]), read_numbers(table.columns[at], ".").units
        if headed in ("minutes", "seconds") and _holds_clocks(table.columns[at]):
            return None
        if len({headed, *own} - {None}) > 1:
            return headed or "hours"
    return None


def _doubt_plain_numbers(table: Table, timing: Sequence[int]) -> None:
    for at, place in _plain_beside_durations(table, timing)[:1]:
        example = next(text(cell) for column in timing for cell in table.columns[column] if is_duration(cell))
        raise Question(
            f"Row {table.rows[place]}, {table.name(at)}, holds the plain number {text(table.columns[at][place])} "
            f"among durations such as {example}. Are the plain numbers hours, or days that have lost their format?",
            "unit",
            "hours or --unit days",
            {"They are hours": {"unit": "hours"}, "They are days": {"unit": "days"}},
        )


def _is_bare(cell: Cell) -> bool:
    return not isinstance(cell, str) and cell != 0


def _counted_in(duration: Cell, unit: str) -> Cell:
    read = read_numbers([duration], ".")
    value = read.values[0] * DAYS[read.units[0]] / DAYS[unit]
    # The extra digit keeps 1.234 from passing for a thousand and more.
    digits = np.format_float_positional(value, 12, unique=False, fractional=False, trim="-")
    digits += "0" * bool(re.search(r"\.\d{3}$", digits))
    return f"{'<' * bool(read.less[0])}{digits} {unit}{'+' * bool(read.plus[0])}"
