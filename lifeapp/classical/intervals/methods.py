"""Which interval methods hold for a fit, which of them leads, and the limits by any of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from lifeapp.classical.intervals import wald
from lifeapp.classical.intervals.adjusted import Adjustment
from lifeapp.classical.intervals.bootstrap import Bootstrap, Progress, Sampler, refits, sampler_for
from lifeapp.classical.intervals.exact import exact_limits, has_exact_limits
from lifeapp.classical.intervals.profile import profile_limits
from lifeapp.classical.intervals.sandwich import needs_sandwich, with_sandwich
from lifeapp.classical.intervals.threshold import limits_before, may_be_certain, threshold_of
from lifeapp.classical.maximum.maximise import Maxima
from lifeapp.classical.settings import IntervalSettings, Method, Sides
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, shortened
from lifeapp.model import abilities
from lifeapp.model.batch import Batch
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import CensoringPlan
from lifeapp.model.quantities import Quantity
from lifeapp.model.rows import Rows
from lifeapp.model.variables import unplanned
from lifeapp.numerics.arrays import Array

ABILITIES: dict[Method, abilities.Ability] = {
    "wald": abilities.WALD,
    "transformed": abilities.WALD,
    "profile": abilities.PROFILE,
    "adjusted": abilities.ADJUSTED,
    "exact": abilities.EXACT,
    "bootstrap": abilities.BOOTSTRAP,
}


class Interval(NamedTuple):
    """A limit is None where it is open, or where a one-sided interval leaves it out."""

    lower: float | None
    upper: float | None


class NamedInterval(Interval):
    """The pair (lower, upper), which also says by which `method` it was made."""

    method = ""

    def __repr__(self) -> str:
        return f"Interval(lower={self.lower!r}, upper={self.upper!r}, method={self.method!r})"


def named(interval: Interval | None, method: str) -> NamedInterval | None:
    if interval is None:
        return None
    pair = NamedInterval(*interval)
    pair.method = method
    return pair


@dataclass(frozen=True, eq=False, repr=False)
class Fitted:
    """A data set with its maximum, and what the interval methods keep of it. `Fit` is its public face."""

    data: LifeData
    model: Model
    plan: CensoringPlan | None
    _maxima: Maxima | None
    _bootstrap: dict[tuple[int, int], Bootstrap] = field(default_factory=dict)
    # Its name in a chart's legend, and the interval methods that this estimator lacks, each with the reason.
    estimator: ClassVar[str] = "MLE"
    refusals: ClassVar[Mapping[str, str]] = {}

    @property
    def status(self) -> str:
        """Either "ok" (a maximum inside the range), "boundary" (one on its edge) or "none" (no maximum)."""
        return "none" if self._maxima is None else str(self._maxima.status[0])

    @property
    def is_robust(self) -> bool:
        """Whether the standard errors are the sandwich's, as they are with weights or related rows."""
        return needs_sandwich(self.data)

    @property
    def runs_into_first_failure(self) -> bool:
        """Internal: whether there is no maximum because a threshold closes in on the first failure."""
        return self._maxima is not None and bool(self._maxima.singular[0] and threshold_of(self.model))

    @cached_property
    def maxima(self) -> Maxima:
        """Internal: the maximiser's outcome."""
        assert self._maxima is not None
        if self.is_robust and self.status == "ok" and self.model.free:
            return with_sandwich(self._maxima, self.data)
        return self._maxima

    @cached_property
    def point(self) -> dict[str, float]:
        """Internal: the maximum, in unconstrained parameters."""
        return {name: float(np.asarray(value).item(0)) for name, value in self.maxima.point.items()}

    @cached_property
    def _batch(self) -> Batch:
        if self._maxima is None:
            return Batch.of(self.data, self.model.covariates_of(self.data))
        return self._maxima.coordinates.likelihood.batch

    @cached_property
    def _adjustment(self) -> Adjustment:
        if self._batch.entries or self._batch.cutoffs:
            return Adjustment(self.maxima, Rows.of(self.data, self.model.covariates_of(self.data)))
        return Adjustment(self.maxima)

    @cached_property
    def _has_exact(self) -> bool:
        return not why_refused(self, "exact") and has_exact_limits(self.model, self._batch)

    def _sampler(self) -> Sampler:
        """For the bootstrap: draws the rows whose likelihood this estimator maximises."""
        return sampler_for(self.data, self.model, self.point, self.plan)


def why_refused(fit: Fitted, method: Method) -> str | None:
    """Why a method cannot take these kinds of row, or this model's parts."""
    return fit.refusals.get(method) or ABILITIES[method].why_not(fit.data, fit.model)


def headline(fit: Fitted) -> Method:
    """The method to lead with: exact where it exists, adjusted where it holds, and otherwise the profile.

    All three need independent units of equal weight. Without those it is Wald's, on the link scale.
    """
    if why_refused(fit, "profile"):
        return "transformed"
    if fit._has_exact:
        return "exact"
    return "profile" if fit.status != "ok" or why_not_adjusted(fit) else "adjusted"


def available(fit: Fitted) -> tuple[Method, ...]:
    """The methods that give this fit limits of their own, the headline first."""
    others: tuple[Method, ...] = ()
    if fit.status == "ok":
        others = ("adjusted", "profile", "transformed", "wald", "bootstrap")
        others = others[1:] if why_not_adjusted(fit) else others
        others = tuple(method for method in others if not why_refused(fit, method))
    return tuple(dict.fromkeys((headline(fit), *others)))


def why_not_adjusted(fit: Fitted) -> str | None:
    """Why r* does not hold for a fit with an interior maximum."""
    if why_refused(fit, "adjusted"):
        return "it does not hold for such rows"
    return fit._adjustment.obstacles[0] or None


def why_withheld(fit: Fitted, quantity: Quantity, method: Method) -> str | None:
    """Why a method's theory fails for this one quantity, in a fit with an interior maximum."""
    if method in ("wald", "transformed"):
        return wald.obstacle(fit.maxima, quantity)
    if method == "bootstrap" and is_threshold(quantity) and (fit.plan is None or unplanned(fit.model)):
        return "no resampled unit fails before the first failure, so the samples put the threshold too high"
    return None


def is_threshold(quantity: Quantity) -> bool:
    return quantity.is_power_of_parameter and quantity.parameter == threshold_of(quantity.model)


def is_before_threshold(fit: Fitted, quantity: Quantity) -> bool:
    return fit.status == "ok" and may_be_certain(quantity) and bool(quantity.unconstrained(fit.point) == -np.inf)


def bootstrap(fit: Fitted, settings: IntervalSettings, progress: Progress | None = None) -> Bootstrap:
    """The refitted samples. Only the latest are kept."""
    key = settings.samples, settings.seed
    replicates = fit._bootstrap.get(key)
    if replicates is None:
        replicates = Bootstrap(refits(fit._sampler(), fit.model, *key, progress))
        fit._bootstrap.clear()
        fit._bootstrap[key] = replicates
    return replicates


def two_sided_level(level: float, sides: Sides) -> float:
    """The level of the two-sided interval that shares its limit with the one asked for."""
    least = 0 if sides == "two" else 0.5
    if not (isinstance(level, float | int) and least < level < 1):
        raise InputError(f"The level must lie between {least} and 1, like 0.95, not {shortened(level)}.")
    return level if sides == "two" else 2 * level - 1


def likelihood_limits(maxima: Maxima, quantities: Sequence[Quantity], method: str, level: float) -> Array:
    """Two-sided exact, adjusted or profile limits for a batch, as `profile_limits` gives them."""
    if method == "exact":
        return exact_limits(maxima.coordinates.model, maxima.coordinates.likelihood.batch, quantities, level)
    if method == "adjusted":
        return Adjustment(maxima).limits(quantities, level)[0]
    return profile_limits(maxima, quantities, level)


class Limits(NamedTuple):
    """Two-sided limits shaped (quantities, 2), and which of them are the profile's in place of adjusted ones."""

    ends: Array
    from_profile: Array


def has_limits(fit: Fitted, method: Method) -> bool:
    if method == "exact":
        return fit._has_exact
    return fit.status == "ok" and not why_refused(fit, method)


def unconstrained_limits(
    fit: Fitted, quantities: Sequence[Quantity], method: Method, level: float, settings: IntervalSettings
) -> Limits:
    """By any method but Wald's, ±inf where open."""
    bounds = _searched(fit, quantities, method, level, settings)
    early = [
        at for at, quantity in enumerate(quantities) if method != "bootstrap" and is_before_threshold(fit, quantity)
    ]
    for form in {quantities[at].form for at in early}:
        alike = [at for at in early if quantities[at].form == form]
        times = np.array([quantities[at].argument for at in alike])
        bounds.ends[alike] = limits_before(
            quantities[alike[0]], times, lambda lives: _searched(fit, lives, method, level, settings).ends
        )
    return bounds


def _searched(
    fit: Fitted, quantities: Sequence[Quantity], method: Method, level: float, settings: IntervalSettings
) -> Limits:
    if method == "adjusted":
        return Limits(*(each[:, 0] for each in fit._adjustment.limits(quantities, level)))
    if method == "bootstrap":
        ends = bootstrap(fit, settings).limits(quantities, level)
    elif method == "exact":
        ends = exact_limits(fit.model, fit._batch, quantities, level)[:, 0]
    else:
        ends = profile_limits(fit.maxima, quantities, level)[:, 0]
    return Limits(ends, np.zeros(ends.shape, bool))


def reported_limits(
    fit: Fitted, quantities: Sequence[Quantity], method: Method, level: float, settings: IntervalSettings
) -> Limits:
    """NaN where a limit is open, left out or withheld."""
    level = two_sided_level(level, settings.sides)
    ends, from_profile = np.full((len(quantities), 2), np.nan), np.zeros((len(quantities), 2), bool)
    if not (quantities and has_limits(fit, method)):
        return Limits(ends, from_profile)
    if method in ("wald", "transformed"):
        rule = wald.wald_limits if method == "wald" else wald.transformed_limits
        ends[:] = [rule(fit.maxima, quantity, level)[0] for quantity in quantities]
    else:
        bounds = unconstrained_limits(fit, quantities, method, level, settings)
        for at, quantity in enumerate(quantities):
            ends[at] = _closed_at_boundary(quantity, bounds.ends[at], method)
            from_profile[at] = bounds.from_profile[at, :: -1 if quantity.scale == "survival" else 1]
    ends[np.isinf(ends)] = np.nan
    if settings.sides != "two":
        left_out = int(settings.sides == "lower")
        ends[:, left_out], from_profile[:, left_out] = np.nan, from_profile[:, 1 - left_out]
    return Limits(ends, from_profile)


def _closed_at_boundary(quantity: Quantity, unconstrained: Array, method: Method) -> Array:
    """Natural limits. One that runs to a value that the quantity may take, as a share may be 1, is that value."""
    boundary = quantity.model.parameters[quantity.parameter].boundary if quantity.is_parameter else None
    is_open = np.isinf(unconstrained) & (quantity.natural(unconstrained) != boundary)
    reaches_zero = may_be_certain(quantity) or (method == "exact" and threshold_of(quantity.model) is not None)
    is_open &= ~(reaches_zero & (unconstrained < 0))
    return wald.natural_limits(quantity, np.where(is_open, np.nan, unconstrained))
