"""Dates as people write them, turned into days."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from lifeapp.data.reading.cells.table import Cell, Table, distinct, folded, text
from lifeapp.data.reading.options import Question
from lifeapp.numerics.arrays import Array

SPREADSHEET_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
_UNIX_EPOCH_DAYS = 25_569
_MONTH_NAMES = (
    "jan ene gen",
    "feb fev",
    "mar mrz",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}
_CLOCK = re.compile(
    r"(?:t|,? )(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:z|utc|gmt)?(?:([-+])(\d\d):?([0-5]\d)?)?$"
)
_DIGITS = re.compile(r"(\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)\.?", re.ASCII)
_DAY_FIRST = re.compile(r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<m>[a-z]{3,9})\.?,?[- /]?(?P<y>\d{4}|\d\d)")
_MONTH_FIRST = re.compile(r"(?P<m>[a-z]{3,9})\.?[- ](?P<d>\d\d?)(?:st|nd|rd|th)?,?[- ](?P<y>\d{4})")
# A plain number or word, which most cells are.
_NO_DATE = re.compile(r"[0-9]+[.,]?[0-9]*|[A-Za-z ]*")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)|(\d{4})年(\d\d?)月(\d\d?)日")


def month_named(word: str) -> int:
    """From 1, or 0 if the word starts as no month does."""
    return _MONTHS.get(word[:4]) or _MONTHS.get(word[:3], 0)


def _year_month_day(date: str, order: str) -> tuple[str, str, str] | None:
    if match := _DIGITS.fullmatch(date):
        parts = dict(zip("ymd" if len(match[1]) == 4 else order, match.group(1, 3, 4), strict=True))
        return parts["y"], parts["m"], parts["d"]
    if match := _DAY_FIRST.fullmatch(date) or _MONTH_FIRST.fullmatch(date):
        return match["y"], str(month_named(match["m"])), match["d"]
    if match := _COMPACT.fullmatch(date):
        return match.group(1, 2, 3) if match[1] else match.group(4, 5, 6)  # type: ignore[return-value]
    return None


def _time_of_day(clock: re.Match[str]) -> timedelta:
    hour, minute, second, half, sign, zone_hour, zone_minute = clock.groups()
    if int(hour) > (12 if half else 24):
        raise ValueError("no such hour")
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    offset = timedelta(hours=int(zone_hour or 0), minutes=int(zone_minute or 0)) * (-1 if sign == "-" else 1)
    return timedelta(hours=hours, minutes=int(minute), seconds=float((second or "0").replace(",", "."))) - offset


def days(cell: Cell, order: str) -> float:
    """Days since the spreadsheets' day zero, or NaN if the cell is no date."""
    plain = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "", folded(cell)[:80])
    clock = _CLOCK.search(plain)
    parts = _year_month_day(plain[: clock.start()] if clock else plain, order)
    if parts is None:
        return np.nan
    year, month, day = map(int, parts)
    if len(parts[0]) <= 2:
        year += 2000 if year < 69 else 1900
    try:
        moment = datetime(year, month, day, tzinfo=UTC) + (_time_of_day(clock) if clock else timedelta())
    except (ValueError, OverflowError):
        return np.nan
    return (moment - SPREADSHEET_EPOCH) / timedelta(days=1)


def is_date(cell: Cell) -> bool:
    """Written as a date, in any order, and not merely a number that could stand for one."""
    if not isinstance(cell, str) or _NO_DATE.fullmatch(cell):
        return False
    return not cell.strip().isdigit() and any(days(cell, order) > 0 for order in ("dmy", "mdy"))


def _days_or_serial(cell: Cell, order: str, day_zero: int) -> float:
    if re.fullmatch(r"\d{5}([.,]\d+)?", plain := text(cell), re.ASCII):
        return day_zero + float(plain.replace(",", "."))
    if re.fullmatch(r"\d{9,10}(\.\d+)?|\d{12,13}", plain, re.ASCII):
        return _UNIX_EPOCH_DAYS + float(plain) / (86_400 if float(plain) < 1e11 else 86_400_000)
    return days(cell, order)


def read_dates(table: Table, columns: Sequence[int], order: str | None) -> tuple[list[Array], str]:
    """Each column in days, and the order of day and month: the one given, or the one that reads more cells."""
    coded = [distinct(table.columns[column]) for column in columns]
    written = list(dict.fromkeys(cell for kinds, _ in coded for cell in kinds))
    orders = [order] if order else ["dmy", "mdy"]
    read = {each: np.array([_days_or_serial(cell, each, table.day_zero) for cell in written]) for each in orders}
    best = min(orders, key=lambda each: np.isnan(read[each]).sum())
    if len(orders) > 1 and np.isnan(read["dmy"]).sum() == np.isnan(read["mdy"]).sum():
        differ = (read["dmy"] != read["mdy"]) & ~(np.isnan(read["dmy"]) & np.isnan(read["mdy"]))
        # Nobody writes the month first with dots.
        if doubtful := [cell for at in np.flatnonzero(differ) if text(cell := written[at]).count(".") < 2]:
            raise Question(
                f"Does the day or the month come first in dates such as '{text(doubtful[0])}'?",
                "dates",
                "dmy or --dates mdy",
                {"The day": {"dates": "dmy"}, "The month": {"dates": "mdy"}},
            )
    known = dict(zip(written, read[best].tolist(), strict=True))
    return [np.array([known[cell] for cell in kinds])[rows] for kinds, rows in coded], best
