"""The end of a warranty. Returns are not seen after it, so a table's zeros there are not months without failures."""

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.errors import Note, counted
from lifeapp.planning.forecast.history import is_triangle

COVER_ENDED = "cover_ended"
# Where this many returns are due, none comes with a chance of 1 in 1,000.
_TOO_MANY_MISSING = 7.0


def within_cover(data: LifeData, cover: float | None) -> LifeData:
    """A table of returns that has none after the cover, with every unit's record ended there. Other data stay."""
    if cover is None or not is_triangle(data) or (data.entry is not None and data.entry.max() >= cover):
        return data
    failed = ~data.is_survivor & (data.count > 0)
    if (failed & (data.lower >= cover) & (data.upper > cover)).any() or not (data.last_seen > cover).any():
        return data
    older = counted(data.count[data.last_seen > cover].sum(), "unit")
    message = (
        f"The table has no return after the warranty's end, so its later zeros were not taken for survival: "
        f"{older} count only up to the age {cover:g}."
    )
    return data.replace(
        lower=np.minimum(data.lower, cover),
        upper=np.where(failed, np.minimum(data.upper, cover), np.inf),
        notes=(*data.notes, Note(COVER_ENDED, message)),
    )


def silence_notes(data: LifeData, cover: float | None) -> tuple[Note, ...]:
    """Where failures stop short although many units went on: in a table of returns, or by the end of a warranty.

    The number due is at the rate of the later half of the ages that have failures.
    """
    failed = ~data.is_survivor & (data.count > 0)
    if not failed.any() or not (cover or is_triangle(data)):
        return ()
    last = float(data.upper[failed].max())
    if not is_triangle(data) and last > (cover or 0):
        return ()
    entry = 0.0 if data.entry is None else data.entry

    def exposure(start: float, end: float) -> float:
        return float(data.count @ (np.clip(data.last_seen, start, end) - np.clip(entry, start, end)))

    recent = data.count @ (failed & (data.upper > last / 2))
    if last <= 0 or recent * exposure(last, np.inf) <= _TOO_MANY_MISSING * exposure(last / 2, last):
        return ()
    remedy = "give its length with the forecast" if is_triangle(data) else "end the survivors' times there too"
    message = (
        f"No failure is recorded after the age {last:g}, though many units are older, and the fit takes them to have "
        f"survived. If returns stop with the warranty, that understates the failures: {remedy}."
    )
    return (Note("returns_stop", message),)
