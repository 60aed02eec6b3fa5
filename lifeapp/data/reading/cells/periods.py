"""Periods as people label them in a warranty table: Jan 2025, 2025-01, Q1 2025, week 7, month 3."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise

from lifeapp.data.reading.cells.dates import SPREADSHEET_EPOCH, days, is_date, month_named
from lifeapp.data.reading.cells.headings import says
from lifeapp.data.reading.cells.table import Cell, folded, is_missing, text
from lifeapp.data.reading.cells.units import UNITS

_YEAR = r"(?P<year>(?:19|20)\d\d)"
_ANY_YEAR = r"'?(?P<year>(?:19|20)?\d\d)"
_GAP = r"[-/. _]*"
_CALENDAR = (
    ("months", rf"(?P<name>[a-z]{{3,9}})(?:{_GAP}{_ANY_YEAR})?"),
    ("months", rf"{_ANY_YEAR}{_GAP}(?P<name>[a-z]{{3,9}})"),
    ("months", rf"{_YEAR}{_GAP}m?(?P<part>0?[1-9]|1[0-2])"),
    ("months", rf"(?P<part>0?[1-9]|1[0-2])[-/.]{_ANY_YEAR}"),
    ("quarters", rf"q(?P<part>[1-4]){_GAP}{_ANY_YEAR}"),
    ("quarters", rf"{_YEAR}{_GAP}q(?P<part>[1-4])"),
    ("years", _YEAR),
)
_IN_A_YEAR = {"months": 12, "quarters": 4, "years": 1}
_NUMBERED = re.compile(rf"(?:(?P<word>[a-z]+){_GAP})?(?P<part>\d{{1,3}})(?: ?(?P<after>[a-z]+))?")
_PERIOD_WORDS = {word: unit for word, unit in UNITS.items() if unit in ("days", "weeks", "months", "years")}
_PERIOD_WORDS |= {"m": "months", "mis": "months", "w": "weeks", "q": "quarters", "quarter": "quarters"}
_PERIOD_WORDS |= dict.fromkeys(("", "p", "period", "age"), "periods")
_SHIPPED = (
    r"ship(ped|ments?)?|sold|sales|produced|production|built|delivered|installed|volume|units|qty|quantity|n|size|"
    r"in service|verkauft|geliefert|menge|vendid[oa]s|ventas|vendas"
)


@dataclass(frozen=True)
class Periods:
    """`places` counts periods from some origin, which labels on the `calendar` share."""

    places: list[int]
    unit: str
    calendar: bool

    @property
    def consecutive(self) -> bool:
        return all(later - earlier == 1 for earlier, later in pairwise(self.places))


def _on_calendar(label: str) -> tuple[str, int | None, int] | None:
    """The unit, the year if there is one, and the period within the year from 0."""
    for unit, pattern in _CALENDAR:
        if match := re.fullmatch(pattern, label):
            fields = match.groupdict()
            part = month_named(fields["name"]) if "name" in fields else int(fields.get("part", 1))
            if part:
                return unit, int(fields["year"]) % 100 if fields["year"] else None, part - 1
    return None


def _dated(labels: Sequence[str], unit: str | None) -> Periods | None:
    """Whole dates that stand for their week, month, quarter or year."""
    readings = []
    for order in ("dmy", "mdy"):
        serials = [days(label, order) for label in labels]
        if not all(serial > 0 for serial in serials):
            continue
        dates = [SPREADSHEET_EPOCH + timedelta(days=serial) for serial in serials]
        for each, in_a_year in _IN_A_YEAR.items():
            places = [date.year % 100 * in_a_year + (date.month - 1) * in_a_year // 12 for date in dates]
            readings.append(Periods(places, each, True))
        readings.append(Periods([date.toordinal() // 7 for date in dates], "weeks", True))
    readings = [each for each in readings if unit in (None, each.unit)]
    # The right order of day and month gives the most periods, and the closest together.
    readings.sort(key=lambda each: (-len(set(each.places)), max(each.places) - min(each.places)))
    return next((each for each in readings if each.consecutive), readings[0] if readings else None)


def periods(cells: Sequence[Cell], unit: str | None = None) -> Periods | None:
    """The periods that the cells name, if all name one in the same way. Dates are counted in `unit`."""
    labels = [folded(cell)[:40] for cell in cells]
    if not labels or all(map(is_date, labels)):
        return _dated(labels, unit) if labels else None
    named = [on_calendar for label in labels if (on_calendar := _on_calendar(label))]
    if len(named) == len(labels) and len({(each, year is None) for each, year, _ in named}) == 1:
        unit, places = named[0][0], list[int]()
        for _, year, part in named:
            previous = places[-1] if places else 0
            # Months without a year run on from the one before.
            places.append(previous + (part - previous) % 12 if year is None else year * _IN_A_YEAR[unit] + part)
        return Periods(places, unit, True)
    numbered = [match for label in labels if (match := _NUMBERED.fullmatch(label))]
    words = {match["word"] or match["after"] or "" for match in numbered}
    units = {_PERIOD_WORDS.get(word) for word in words}
    if len(numbered) == len(labels) and len(units) == 1 and (unit := units.pop()):
        return Periods([int(match["part"]) for match in numbered], unit, False)
    return None


def run_of_periods(headings: Sequence[Cell]) -> range:
    """The columns of the first run of headings that name consecutive periods, after at least one other column."""
    for start in range(1, min(len(headings) - 1, 8)):
        if (pair := periods(headings[start : start + 2])) is None or not pair.consecutive:
            continue
        for stop in range(len(headings), max(start + 1, len(headings) - 6), -1):
            if (named := periods(headings[start:stop])) and named.consecutive:
                return range(start, stop)
    return range(0)


def names_shipments(heading: Cell) -> bool:
    named = says(text(heading), _SHIPPED) and not is_missing(heading)
    return named and not says(text(heading), "date|month|week|quarter|year|period")


def usual_order(headings: Sequence[Cell]) -> list[int] | None:
    """The order that makes a triangle of columns whose periods run backwards, or stand before the shipments."""
    places = list(range(len(headings)))
    if len(places) < 4 or not (shipments := [at for at in places if names_shipments(headings[at])]):
        return None
    others = [at for at in places if at in shipments or periods([headings[at]]) is None]
    dated = [at for at in places if at not in others]
    for run in (dated, dated[::-1]):
        if len(run) > 2 and (named := periods([headings[at] for at in run])) and named.consecutive:
            return None if run == dated and run[0] > 0 else [*sorted(others, key=shipments.__contains__), *run]
    return None


def heads_a_triangle(row: Sequence[Cell], below: Sequence[Cell]) -> bool:
    """Headings that are dates or numbers would pass for a row of data."""
    if sum(map(is_date, below)) > 1:
        return False
    if usual_order(row):
        return True
    if not (run := run_of_periods(row)):
        return False
    named = periods(row[run.start : run.stop])
    on_calendar = named is not None and named.calendar and periods(below[:1]) is not None and periods(row[:1]) is None
    return on_calendar or any(names_shipments(cell) for cell in (*row[: run.start], *row[run.stop :]))
