"""A fit's estimates and intervals for a list of quantities, with a reason for every number that is missing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lifeapp.classical.fit import Fit, Interval, Labelled, labelled_intervals
from lifeapp.classical.intervals.bootstrap import why_not_repeated
from lifeapp.classical.intervals.methods import (
    bootstrap,
    has_limits,
    is_before_threshold,
    is_threshold,
    why_not_adjusted,
    why_refused,
    why_withheld,
)
from lifeapp.classical.intervals.ranges import FOREVER
from lifeapp.classical.settings import IntervalSettings, Method
from lifeapp.errors import Note, joined
from lifeapp.model.quantities import Quantity
from lifeapp.wording import template_of

_NEVER_FALLS = "the likelihood never falls far enough on that side"
_WHY_OPEN = {
    "profile": _NEVER_FALLS,
    "adjusted": _NEVER_FALLS,
    "bootstrap": "too many bootstrap samples run away on that side",
}


@dataclass(frozen=True)
class Estimate:
    """`headline` is the key of the interval to lead with, if that method was asked for.

    `model_se` stands beside a robust `se`.
    """

    quantity: Quantity
    value: float | None
    se: float | None
    labelled: Mapping[Method, Labelled]
    headline: Method | None = None
    model_se: float | None = None

    @property
    def intervals(self) -> dict[Method, Interval | None]:
        return {method: each.interval for method, each in self.labelled.items()}

    def used(self, method: Method) -> Method:
        """The method that gave that interval: the profile stands in where the adjustment fails."""
        return self.labelled[method].method if method in self.labelled else method

    def leaves_range(self, method: Method) -> bool:
        low, high = self.quantity.range
        return any(limit is not None and not low <= limit <= high for limit in self.intervals.get(method) or ())

    def to_dict(self) -> dict[str, Any]:
        pairs = {str(method): pair and list(pair) for method, pair in self.intervals.items()}
        beside = {} if self.model_se is None else {"model_se": self.model_se}
        return {"estimate": self.value, "se": self.se, **beside, **pairs}


@dataclass(frozen=True)
class Estimates:
    fit: Fit
    rows: Mapping[str, Estimate]
    level: float
    settings: IntervalSettings
    notes: tuple[Note, ...]
    headline: Method | None = None

    def to_dict(self) -> dict[str, Any]:
        return {
            "status": self.fit.status,
            "loglik": self.fit.loglik,
            "aic": self.fit.aic,
            "sides": self.settings.sides,
            "headline": self.headline,
            "estimates": {name: row.to_dict() for name, row in self.rows.items()},
        }


def estimate_all(fit: Fit, quantities: Mapping[str, Quantity], level: float, settings: IntervalSettings) -> Estimates:
    methods = tuple(dict.fromkeys((*settings.methods, fit.headline) if settings.adds_headline else settings.methods))
    # Only these can lead, and finding out which does takes a pass over the data.
    can_lead = fit.is_robust or {"exact", "adjusted", "profile"} & set(methods)
    headline = fit.headline if can_lead and fit.headline in methods else None
    by_method = {
        method: labelled_intervals(fit, list(quantities.values()), method, level, settings) for method in methods
    }
    rows = {}
    for at, (name, quantity) in enumerate(quantities.items()):
        labelled = {method: by_method[method][at] for method in methods}
        model_se = fit.model_se(quantity) if fit.is_robust else None
        rows[name] = Estimate(quantity, fit.estimate(quantity), fit.se(quantity), labelled, headline, model_se)
    notes = [note for name, row in rows.items() for note in _notes(fit, name, row, settings)]
    return Estimates(fit, rows, level, settings, (*notes, *_method_notes(fit, methods, settings)), headline)


def _method_notes(fit: Fit, methods: Sequence[Method], settings: IntervalSettings) -> Iterator[Note]:
    refusals = {method: why_refused(fit, method) for method in methods if fit.model.free}
    for method, reason in refusals.items():
        if reason:
            yield Note("exact_unavailable" if method == "exact" else f"{method}_withheld", reason)
    methods = [method for method in methods if not refusals.get(method)]
    if "exact" in methods and not has_limits(fit, "exact") and fit.model.free:
        message = (
            "There are no exact limits. They need exact «failure» times and one free parameter that multiplies the "
            "hazard, as in the exponential or a Weibull whose shape is fixed. The exponential with a threshold needs "
            "two «failures» or more, and no delayed entry."
        )
        yield Note("exact_unavailable", message)
    if fit.status != "ok":
        return
    wanted = "adjusted" in methods or ("profile" in methods and fit.headline == "profile")
    if wanted and (reason := why_not_adjusted(fit)):
        message = (
            f"The profile limits are not adjusted for few «failures», because {reason}. Take them as rough: such "
            "limits can miss over twice as often as the level says."
        )
        yield Note("adjusted_is_profile", message)
    if "bootstrap" in methods and fit.plan and (reason := why_not_repeated(fit.data, fit.model, fit.point, fit.plan)):
        message = f"The bootstrap resamples the «units», and does not repeat the censoring plan, because {reason}."
        yield Note("plan_not_repeated", message)
    if "bootstrap" in methods and (drawn := bootstrap(fit, settings)).without_maximum:
        message = (
            f"{drawn.without_maximum:,} of {drawn.samples:,} bootstrap samples have no maximum. They are not redrawn: "
            "each counts at the limit that its likelihood approaches."
        )
        yield Note("bootstrap_without_maximum", message)


def _notes(fit: Fit, name: str, row: Estimate, settings: IntervalSettings) -> Iterator[Note]:
    """Without a maximum, the fit's own note says why all is missing."""
    if fit.status == "none":
        return
    label = template_of(row.quantity.label)
    if row.value is None:
        yield _why_missing(fit, name, row.quantity)
        return
    if is_before_threshold(fit, row.quantity):
        yield Note("no_standard_error", f"{label} lies before the estimated threshold: go by its limits.", name)
    elif row.se is None and fit.covariance is not None:
        yield Note("no_standard_error", f"{label} changes too abruptly for a standard error.", name)
    if row.leaves_range("wald"):
        message = f"The Wald interval for {label} includes impossible values. Prefer the {fit.headline} interval."
        yield Note("wald_out_of_range", message, name)
    if is_threshold(row.quantity) and fit.status == "ok" and not fit.refusals and any(row.intervals.values()):
        message = "The limits of a threshold are rough: its lower limit is too high more often than the level says."
        yield Note("threshold_rough", message, name)
    for method, each in row.labelled.items():
        if row.se and has_limits(fit, method) and (reason := why_withheld(fit, row.quantity, method)):
            called = "bootstrap" if method == "bootstrap" else "Wald"
            yield Note(f"{method}_withheld", f"{label} has no {called} interval, because {reason}.", name)
        asked = [side for side in Interval._fields if each.interval and settings.sides in ("two", side)]
        if missing := [side for side in asked if getattr(each.interval, side) is None]:
            reason = _WHY_OPEN.get(method, "it lies beyond the range of the computer's numbers")
            if missing == ["lower"] and row.quantity.may_lie_below_zero:
                reason = "it lies below 0"
            message = f"The {each.method} interval for {label} has no {joined(missing, 'or')} limit: {reason}."
            yield Note(f"{method}_open", message, name)
        unadjusted = [side for side in asked if side in each.from_profile and side not in missing]
        if unadjusted and not why_not_adjusted(fit):
            which = f"{unadjusted[0]} limit of {label} is" if len(unadjusted) == 1 else f"limits of {label} are"
            message = f"The {which} the profile's: the adjustment for few «failures» breaks down there."
            yield Note("adjusted_is_profile", message, name)


def _why_missing(fit: Fit, name: str, quantity: Quantity) -> Note:
    if quantity.kind == "typed":
        lacking = [_why_missing(fit, name, part) for part in quantity.parts if fit.estimate(part) is None]
        reason = lacking[0].message if lacking else "Its formula has no finite value at the estimates."
        return Note(lacking[0].code if lacking else "undefined", f"{quantity.label} has no estimate. {reason}", name)
    log_value = float(quantity.unconstrained(fit.point))
    if np.isfinite(log_value):
        size = f"{quantity.label} is about 10^{log_value / np.log(10):.0f}"
        return Note("out_of_range", f"{size}, beyond the range of the computer's numbers.", name)
    if quantity.kind in ("h", "f") or np.isnan(log_value):
        return Note("undefined", f"{quantity.label} cannot be worked out under the fitted model.", name)
    if log_value == -np.inf and fit.model.reaches_below_zero:
        return Note(
            "below_zero", f"{template_of(quantity.label)} does not exist: under the fitted model it lies below 0.", name
        )
    ever_failing = float(replace(quantity, kind="F", argument=FOREVER, since=0.0).values(fit.point))
    law, covariates = quantity.under
    levels_off = np.isneginf(law.log_tail_index(fit.point, covariates))
    if levels_off or (ever_failing < 1 and (quantity.kind == "B" or not law.has_heavy_tail)):
        message = (
            f"{template_of(quantity.label)} does not exist: under the fitted model only {100 * ever_failing:.3g}% ever "
            "«fail»."
        )
        return Note("infinite", message, name)
    return Note("infinite", f"{quantity.label} is infinite under the fitted model: its tail is too heavy.", name)
