"""A fit's estimates and intervals for a list of quantities, with a reason for every number that is missing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifeapp.classical.fit import Fit, Interval, bootstrap, intervals
from lifeapp.classical.settings import IntervalSettings, Method
from lifeapp.errors import Note
from lifeapp.model.quantities import Quantity


@dataclass(frozen=True)
class Estimate:
    quantity: Quantity
    value: float | None
    se: float | None
    intervals: Mapping[Method, Interval | None]

    def leaves_range(self, method: Method) -> bool:
        low, high = self.quantity.range
        return any(limit is not None and not low <= limit <= high for limit in self.intervals.get(method) or ())

    def to_dict(self) -> dict[str, Any]:
        pairs = {str(method): pair and list(pair) for method, pair in self.intervals.items()}
        return {"estimate": self.value, "se": self.se, **pairs}


@dataclass(frozen=True)
class Estimates:
    fit: Fit
    rows: Mapping[str, Estimate]
    level: float
    settings: IntervalSettings
    notes: tuple[Note, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "status": self.fit.status,
            "loglik": self.fit.loglik,
            "sides": self.settings.sides,
            "estimates": {name: row.to_dict() for name, row in self.rows.items()},
        }


def estimate_all(fit: Fit, quantities: Mapping[str, Quantity], level: float, settings: IntervalSettings) -> Estimates:
    by_method = {
        method: intervals(fit, list(quantities.values()), method, level, settings) for method in settings.methods
    }
    rows = {
        name: Estimate(q, fit.estimate(q), fit.se(q), {method: found[i] for method, found in by_method.items()})
        for i, (name, q) in enumerate(quantities.items())
    }
    notes = (
        []
        if fit.status == "none"
        else [note for name, row in rows.items() for note in _notes(fit, name, row, settings)]
    )
    if "bootstrap" in settings.methods and fit.status == "ok" and (drawn := bootstrap(fit, settings)).without_maximum:
        message = (
            f"{drawn.without_maximum:,} of {drawn.samples:,} bootstrap samples have no maximum. They are not redrawn: "
            "each counts at the limit that its likelihood approaches."
        )
        notes.append(Note("bootstrap_without_maximum", message))
    return Estimates(fit, rows, level, settings, tuple(notes))


def _notes(fit: Fit, name: str, row: Estimate, settings: IntervalSettings) -> list[Note]:
    label = row.quantity.label
    if row.value is None:
        log_value = float(row.quantity.unconstrained(fit.point))
        if np.isfinite(log_value):
            size = f"{label} is about 10^{log_value / np.log(10):.0f}"
            return [Note("out_of_range", f"{size}, beyond the range of the computer's numbers.", name)]
        return [Note("infinite", f"{label} is infinite under the fitted model: its tail is too heavy.", name)]
    notes = []
    if row.se is None and fit.status == "ok":
        notes.append(Note("no_standard_error", f"{label} changes too abruptly for a standard error.", name))
    if row.leaves_range("wald"):
        message = f"The Wald interval for {label} includes impossible values. Prefer the profile interval."
        notes.append(Note("wald_out_of_range", message, name))
    reasons = {
        "profile": "the likelihood never falls far enough on that side",
        "bootstrap": "too many bootstrap samples run away on that side",
    }
    for method, pair in row.intervals.items():
        asked = {
            side: limit for side, limit in (pair._asdict() if pair else {}).items() if settings.sides in ("two", side)
        }
        if missing := [side for side, limit in asked.items() if limit is None]:
            reason = reasons.get(method, "it lies beyond the range of the computer's numbers")
            message = f"The {method} interval for {label} has no {' or '.join(missing)} limit: {reason}."
            notes.append(Note(f"{method}_open", message, name))
    return notes
