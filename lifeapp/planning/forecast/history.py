"""When the failures in the data happened. Rows hold ages, so the calendar is known only for some layouts."""

from typing import NamedTuple

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.data.reading.cells.periods import periods
from lifeapp.data.reading.columns.triangle import RETURN_PERIOD, SHIPMENT_AGE
from lifeapp.numerics.arrays import Array

# Ages that are whole periods must not fall into the next one by rounding.
_ROUNDING = 1e-9


class History(NamedTuple):
    """The failures in each past period, up to now. `now` is the last one's place on the calendar, if it is named."""

    failures: Array
    now: int | None


def is_triangle(data: LifeData) -> bool:
    return {RETURN_PERIOD, SHIPMENT_AGE} <= set(data.covariates)


def history(data: LifeData, length: float, most: int) -> History | None:
    """For at most the last `most` periods; None unless the data say when each failure was seen."""
    failed, alive = ~data.is_survivor & (data.count > 0), data.is_in_service & (data.count > 0)
    if is_triangle(data):
        ago = (data.covariate(SHIPMENT_AGE) - data.upper)[failed]
    elif alive.any() and np.ptp(data.lower[alive]) == 0 and data.entry is None:
        # Survivors of one age are a batch that started together.
        ago = data.lower[alive][0] - data.upper[failed]
    else:
        return None
    # A failure that is known only within an interval longer than a period belongs to no one period.
    if not failed.any() or ago.min() < 0 or (data.upper - data.lower)[failed].max() > length * (1 + _ROUNDING):
        return None
    back = np.floor(np.minimum(ago / length + _ROUNDING, most)).astype(int)
    # The earliest period is left out if the record covers only a part of it.
    whole = int(min((ago + data.upper[failed]).max() / length + _ROUNDING, most))
    failures = np.bincount(back, data.count[failed], most + 1)[:whole][::-1]
    now = _now(data, data.covariate(RETURN_PERIOD)[failed], ago) if is_triangle(data) and length == 1 else None
    return History(failures, now) if whole else None


def recorded_up_to(data: LifeData) -> float | None:
    """The age at which a triangle's columns stop, if some of its shipments are older."""
    if not is_triangle(data):
        return None
    older = data.is_survivor & (data.covariate(SHIPMENT_AGE) > data.lower)
    return float(data.lower[older].max()) if older.any() else None


def _now(data: LifeData, labels: Array, ago: Array) -> int | None:
    """In months, quarters or years since the turn of the century, where the periods of return have their years."""
    named = dict(sorted(set(zip(map(str, labels), ago.tolist(), strict=True)), key=lambda pair: -pair[1]))
    calendar = periods(list(named), data.unit)
    if not (calendar and calendar.calendar and calendar.unit == data.unit) or any(map(str.isalpha, named)):
        return None
    places = {place + int(back) for place, back in zip(calendar.places, named.values(), strict=True)}
    return places.pop() if len(places) == 1 else None
