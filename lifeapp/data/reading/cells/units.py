"""Units of time and of use, as people abbreviate them."""

import re

from lifeapp.data.reading.cells.table import folded, text

_SPELLINGS = {
    "milliseconds": "ms msec millisecond",
    "seconds": "s sec secs second sekunden",
    "minutes": "min mins minute minuten minutos",
    "hours": "h hr hrs hour std stunden betriebsstunden heures horas ore uur",
    "days": "d day tage jours dias giorni dagen",
    "weeks": "wk wks week wochen semaines semanas",
    "months": "mo mos month monate mois meses",
    "years": "y yr yrs year jahre ans annees anos",
    "cycles": "cycle cyc zyklen lastspiele ciclos",
    "revolutions": "rev revs",
    "km": "kms kilometres kilometers",
    "miles": "mi mile mileage",
    "thousand miles": "kilomiles",
    "thousand cycles": "kilocycles kcycles",
    "million cycles": "megacycles",
    "operations": "ops",
    "landings": "",
}
UNITS = {spelling: unit for unit, others in _SPELLINGS.items() for spelling in (unit, *others.split())}
DAYS = {
    "milliseconds": 1 / 86_400_000,
    "seconds": 1 / 86_400,
    "minutes": 1 / 1440,
    "hours": 1 / 24,
    "days": 1.0,
    "weeks": 7.0,
    "months": 365.25 / 12,
    "years": 365.25,
}
_SCALES = r"hundreds?|thousands?|millions?|kilo|mega"


def conversion(unit: str, into: str) -> float | None:
    """What a time in one unit is multiplied by to be in the other; None unless both are the same, or of the clock."""
    own, other = (UNITS.get(folded(each), folded(each)) for each in (unit, into))
    if own == other:
        return 1.0
    return DAYS[own] / DAYS[other] if own in DAYS and other in DAYS else None


def unit_in(heading: str) -> str | None:
    """The unit that a column's heading names: 'Life (hr)', 'time_days', 'Cycles to failure'."""
    if bracketed := re.search(r"[(\[]([^()\[\]=]{1,40})[)\]]", heading):
        inside = re.sub(r"^in ", "", text(bracketed[1]))
        words = re.findall(r"[^\W\d_]+", folded(inside))
        if any(word in UNITS for word in words) or re.fullmatch(r"[kMG]?Pa|k?N|k?V|[mµ]?m|µs|ksi|psi", inside):
            return UNITS.get(folded(inside).rstrip("."), inside)
    words = re.findall(r"[^\W_]+", folded(heading))
    for at, word in enumerate(words):
        # A lone letter is a unit only after the quantity's name: 'time_s', but not 'Time to F or S'.
        if word in UNITS and (len(word) > 1 or (at == len(words) - 1 > 0 and words[at - 1] not in ("or", "f"))):
            scale = re.search(rf"\b({_SCALES})\b", " ".join(words))
            return f"{scale[1].rstrip('s')} {UNITS[word]}" if scale else UNITS[word]
    return None
