"""Failures to come, period by period, among the survivors and the units still to be shipped.

Counts run from now, and failed units are not replaced. bayes/prediction/fleet.py has the formula.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lifeapp.bayes.posterior import Posterior
from lifeapp.bayes.prediction.fleet import Fleet, Predictive, count_quantiles, predictive
from lifeapp.classical.fit import Fit, two_sided_level
from lifeapp.classical.settings import Sides
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import Note
from lifeapp.model.conditions import law_under
from lifeapp.model.model import Model
from lifeapp.numerics.arrays import Array, finite
from lifeapp.planning.forecast.history import recorded_up_to
from lifeapp.planning.forecast.settings import ForecastSettings
from lifeapp.wording import Worded

# A forecast is called an extrapolation if over this share of its failures come after so many times the oldest age in
# the data. Any forecast passes that age a little, and a warning on all of them would go unread.
REACH, SHARE_BEYOND_REACH = 1.5, 0.25
# The forecast at the MLE is said to disagree with the bounds once it lies outside the usual 95% of them.
FAR_TAIL = 0.025

ONE_MODE = Note(
    "one_mode",
    "Only «failures» of the chosen «mode» are forecast, as if no other «mode» took a «unit» out of service first.",
)


class Counts(NamedTuple):
    """One value for each period: at the MLE, the posterior mean, and the bounds. NaN where there is none."""

    expected: Array
    bayes: Array
    lower: Array
    upper: Array

    def priced(self, cost: float) -> "Counts":
        return Counts(*(cost * values for values in self))

    def to_dict(self, period: int, bound: type = int) -> dict[str, Any]:
        expected, bayes, *ends = (finite(values[period]) for values in self)
        bounds = None if bayes is None else [end if end is None else bound(end) for end in ends]
        return {"expected": expected, "bayes": bayes, "bounds": bounds}


@dataclass(frozen=True, eq=False)
class Returns:
    """Cumulative failures. `survivors` counts those still covered; `of_survivors` is their part of `expected`."""

    settings: ForecastSettings
    survivors: int
    expected: Array
    of_survivors: Array
    predictive: Predictive | None
    notes: tuple[Note, ...]
    level: float = 0.95
    sides: Sides = "two"

    @property
    def units(self) -> int:
        return self.survivors + int(self.settings.entering.sum())

    def to_dict(self) -> list[dict[str, Any]]:
        total, each, cost = self.counts(), self.counts(cumulative=False), self.settings.cost
        return [
            {"time": time, **total.to_dict(period), "in_period": each.to_dict(period)}
            | ({"cost": total.priced(cost).to_dict(period, float)} if cost else {})
            for period, time in enumerate(self.settings.times.tolist())
        ]

    def counts(self, cumulative: bool = True) -> Counts:
        """From now to the end of each period, or within each period alone."""

        def chosen(totals: Array) -> Array:
            return totals if cumulative else np.diff(totals, axis=0, prepend=0)

        none = np.full(self.settings.periods, np.nan)
        if self.predictive is None:
            return Counts(chosen(self.expected), none, none, none)
        tail = (1 - two_sided_level(self.level, self.sides)) / 2
        lower, upper = count_quantiles(chosen(self.predictive.paths), [tail, 1 - tail])
        ends = none if self.sides == "upper" else lower, none if self.sides == "lower" else upper
        return Counts(chosen(self.expected), chosen(self.predictive.mean), *ends)


def returns(fit: Fit, posterior: Posterior | None, in_service: LifeData | None, settings: ForecastSettings) -> Returns:
    """The survivors are those of `in_service`; a known model without data has none. The bounds need a posterior."""
    cover, times = settings.warranty or math.inf, settings.times
    new = _new_units(fit.model, settings, cover)
    old = [] if in_service is None else [Fleet.of_survivors(in_service, fit.model, cover)]
    fleets, notes = [*old, new], [*fit.notes]
    if not any(fleet.units for fleet in fleets):
        notes.append(Note("no_survivors", _why_none(in_service)))
    if in_service is not None and (end := recorded_up_to(in_service)) and end < cover:
        message = (
            f"The table follows no shipment past the age {end:g}, so its older shipments are forecast as if they were "
            f"only that old. If the warranty ends there, give its length as {end:g}."
        )
        notes.append(Note("older_than_recorded", message))
    expected = of_survivors = np.full(len(times), np.nan)
    if fit.status != "none":
        of_survivors = sum((fleet.expected(fit.point, times) for fleet in old), np.zeros(len(times)))
        expected = of_survivors + new.expected(fit.point, times)
        notes += _extrapolation(fit, fleets, times, expected[-1])
    predicted = None
    if posterior is not None:
        reason = _why_no_bounds(posterior)
        predicted = None if reason else predictive(fleets, posterior, times)
        notes += [*posterior.notes, Note("no_bounds", reason)] if reason else posterior.notes
    if predicted and not np.isnan(expected[-1]):
        notes += _disagreement(predicted, expected[-1])
    return Returns(settings, sum(fleet.units for fleet in old), expected, of_survivors, predicted, tuple(notes))


def _new_units(model: Model, settings: ForecastSettings, cover: float) -> Fleet:
    """They are in use, so they meet no steps of stress."""
    law, covariates = law_under(model, settings.conditions(model))
    columns = {name: np.full(settings.periods, value) for name, value in covariates.items()}
    ages = -settings.length * np.arange(settings.periods)
    return Fleet(law, ages, settings.entering, columns, cover)[settings.entering > 0]


def _why_none(in_service: LifeData | None) -> str:
    if in_service is None:
        return Worded("There are no data, and so no survivors. Give the number of new «units».")
    why = (
        "Every survivor is past the warranty"
        if in_service.survivors
        else Worded("Every «unit» in the data has «failed»")
    )
    return why + Worded(", so none is left to forecast. Give the number of new «units».")


def _why_no_bounds(posterior: Posterior) -> str | None:
    if not posterior.has_points:
        return "The bounds average over the posterior, and these priors give none. Choose proper priors."
    if posterior.model.free and not posterior.data.failures and not posterior.settings.priors:
        return Worded(
            "With no «failures», a forecast would come from the default priors alone. State priors of your own."
        )
    return None


def _disagreement(predicted: Predictive, expected: float) -> Iterator[Note]:
    lower, upper = count_quantiles(predicted.paths[-1], [FAR_TAIL, 1 - FAR_TAIL])
    # A count is whole, and its mean need not be.
    if not lower - 1 < expected < upper + 1:
        yield Note(
            "forecasts_disagree",
            f"The fit expects {expected:,.0f} «failures», but the posterior, which gives the bounds, expects "
            f"{predicted.mean[-1]:,.0f}. The priors outweigh the data, or the data allow very different fits.",
        )


def _extrapolation(fit: Fit, fleets: Sequence[Fleet], times: Array, total: float) -> Iterator[Note]:
    if not (fit.model.free and total > 0):
        return
    oldest = float(fit.data.last_seen[fit.data.count > 0].max())
    reach = REACH * oldest
    near = sum(replace(each, cover=min(each.cover, reach)).expected(fit.point, times[-1:])[0] for each in fleets)
    if (share := 1 - near / total) > SHARE_BEYOND_REACH:
        yield Note(
            "extrapolation",
            f"The oldest «unit» in the data reached the age {oldest:,.4g}, and {share:.0%} of these «failures» come "
            f"after {reach:,.4g}. They rest on the distribution's form, whose error the bounds do not carry.",
        )
