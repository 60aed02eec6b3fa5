"""Maximum likelihood for one data set."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from lifeapp.classical.intervals import sandwich, wald
from lifeapp.classical.intervals.bands import band
from lifeapp.classical.intervals.methods import (
    Fitted,
    Interval,
    NamedInterval,
    bootstrap,
    has_limits,
    headline,
    is_before_threshold,
    named,
    reported_limits,
    two_sided_level,
    why_refused,
    why_withheld,
)
from lifeapp.classical.maximum import existence
from lifeapp.classical.maximum.maximise import maximise
from lifeapp.classical.settings import IntervalSettings, Method, Sides
from lifeapp.classical.stray import with_stray_modes
from lifeapp.data.lifedata import LifeData
from lifeapp.displayed import Displayed
from lifeapp.errors import InputError, Note, shortened
from lifeapp.model.abilities import FIT
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.model import Model
from lifeapp.model.new_units import At, Prediction, Units, curves_at, predictions
from lifeapp.model.plans.censoring import CensoringPlan
from lifeapp.model.plans.experiment import as_test
from lifeapp.model.quantities import Quantity, natural_slope, parse_quantity, quantities_of
from lifeapp.model.rows import mean_weight
from lifeapp.model.unsaid import formula_notes
from lifeapp.nonparametric.chi_squared import ChiSquared
from lifeapp.numerics.arrays import Array, finite, ignoring_overflow

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["Fit", "Interval", "bootstrap", "fit", "fit_rows", "intervals", "two_sided_level"]

# The logs of the least and greatest floats.
_SMALLEST_LOG, _LARGEST_LOG = -708.0, 709.0
_CURVES = ("R", "F", "h", "f", "B")
# A curve's limits are worked out at every time up to this many, and interpolated between as many beyond.
_CURVE_KNOTS = 60


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Fitted, Displayed):
    """A maximum likelihood fit, as `lifeapp.fit` returns it.

        fit.summary("B(10)", "R(500)")   a table of estimates and limits
        fit.curve("R", [100, 200, 500])  reliability at those times, with limits
        fit.predict("median", units)     a quantity for each row of a DataFrame
        fit.estimate("mean"), fit.se("shape"), fit.interval("B(10)", fit.headline, sides="lower")

    A quantity is a parameter's name, "R(t)", "F(t)", "h(t)", "f(t)", "B(percent)", "median", "mean", "sd", "cv",
    "shannon_entropy", "restricted_mean(t)", "R(t|age)" or "remaining(age)", and may name conditions:
    "B(10)@{temp=80, lot=B}". A formula in these has a name: "spread = B(90) - B(10)". What does not exist is None, or
    NaN in a table. If `status` is not "ok", `notes` say why and what to try.
    """

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.model.distribution}, status={self.status!r}, params={self.params})"

    def __reduce__(self) -> tuple[Callable[..., "Fit"], tuple[LifeData, Model, CensoringPlan | None]]:
        """A search holds closures, and gives the same result each time, so a pickle keeps only its inputs."""
        return fit_rows, (self.data, self.model, self.plan)

    @property
    def loglik(self) -> float | None:
        """The log-likelihood at the maximum, on the time scale and without combinatorial constants, as in R."""
        if self._maxima is None or self.status == "none":
            return None
        return float(self._maxima.loglik[0]) * mean_weight(self.data)

    @property
    def aic(self) -> float | None:
        """Akaike's criterion, −2 × `loglik` + 2 × the number of free parameters."""
        return None if self.loglik is None else 2 * len(self.model.free) - 2 * self.loglik

    @property
    def bic(self) -> float | None:
        """Schwarz's criterion, −2 × `loglik` + the number of free parameters × the log of the number of units."""
        return None if self.aic is None else self.aic + len(self.model.free) * (math.log(self.data.units) - 2)

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """Remarks on the fit, each with a `code` and a `message`."""
        notes = existence.explain(self.data, self.model, self._maxima) + formula_notes(self.model)
        if self.is_robust and self.status == "ok" and self.model.free:
            notes += sandwich.notes(self.data, len(self.model.free))
        return notes

    @property
    def params(self) -> dict[str, float | None]:
        """The estimates of the free parameters."""
        return {name: self.estimate(name) for name in self.model.free}

    @property
    def covariance(self) -> Array | None:
        """The covariance matrix of the estimates in `params`, in their order.

        It is the inverse observed information, or with weights or related rows the sandwich.
        """
        if self.status != "ok" or (self.is_robust and np.isnan(self.maxima.root_covariance).any()):
            return None
        free = quantities_of(self.model).values()
        with ignoring_overflow():
            rows = [natural_slope(q.scale, q.unconstrained(self.point)) * self.maxima.sensitivity(q)[0] for q in free]
            root = np.reshape(rows, (len(rows), len(rows)))
            return np.asarray(root @ root.T)

    @property
    def headline(self) -> Method:
        """The best interval method for this fit: "exact" where it exists, "adjusted" where it holds, else "profile".

        With weights or related rows it is "transformed".
        """
        return headline(self)

    def estimate(self, quantity: str | Quantity) -> float | None:
        """The maximum likelihood estimate of a quantity, such as "shape" or "B(10)"."""
        if self.status == "none":
            return None
        quantity = self._quantity(quantity)
        if quantity.kind == "typed" and any(self.estimate(part) is None for part in quantity.parts):
            return None
        return _representable(quantity, float(quantity.unconstrained(self.point)))

    def se(self, quantity: str | Quantity) -> float | None:
        """The standard error of a quantity: from the observed information, or the sandwich if `is_robust`."""
        quantity = self._quantity(quantity)
        if self.status != "ok" or self.estimate(quantity) is None:
            return None
        slope = natural_slope(quantity.scale, quantity.unconstrained(self.point))
        return finite(float(self.maxima.standard_error(quantity)[0]) * float(slope))

    def model_se(self, quantity: str | Quantity) -> float | None:
        """The standard error from the observed information alone, which takes a weight for a number of units."""
        quantity = self._quantity(quantity)
        if self._maxima is None or self.status != "ok" or self.estimate(quantity) is None:
            return None
        return finite(wald.standard_error(self._maxima, quantity)[0] / np.sqrt(mean_weight(self.data)))

    def interval(
        self,
        quantity: str | Quantity,
        method: Method | None = None,
        level: float = 0.95,
        *,
        sides: Sides = "two",
        samples: int = 1000,
        seed: int = 1,
    ) -> NamedInterval | None:
        """A confidence interval, as (lower, upper); None if the method gives none. Pass `fit.headline` for the best.

        "exact"        chi-square limits, for the exponential, also with a threshold, or a Weibull of known shape
        "adjusted"     the profile corrected for few failures (r*); the profile's own limits where that fails
        "profile"      the values that a likelihood-ratio test does not reject
        "transformed"  Wald's interval on a scale that keeps it in range
        "wald"         the estimate ± z standard errors
        "bootstrap"    percentiles of `samples` refits, drawn from `seed`

        The default is "profile". With weights or related rows the first three are refused, and it is "transformed".
        `summary` gives the `headline` method, so its limits may differ; an interval's `method` says which it is.
        `sides` is "two", "lower" or "upper".
        """
        if method is None:
            method = "transformed" if self.is_robust else "profile"
        settings = self._settings(method, sides=sides, samples=samples, seed=seed)
        (labelled,) = labelled_intervals(self, [self._quantity(quantity)], method, level, settings)
        return named(labelled.interval, labelled.method)

    def summary(
        self,
        *quantities: str | Iterable[str],
        level: float = 0.95,
        method: Method | None = None,
        sides: Sides = "two",
        samples: int = 1000,
        seed: int = 1,
    ) -> "DataFrame":
        """The free parameters and any further quantities, one to a row: estimate, se, lower, upper and method.

        The limits are the `headline` method's, unless another is named. The other arguments are as for `interval`.
        """
        from pandas import DataFrame, Index

        settings = self._settings(method, sides=sides, samples=samples, seed=seed)
        names = [name for each in quantities for name in ([each] if isinstance(each, str) else each)]
        asked = quantities_of(self.model, names)
        labelled = labelled_intervals(self, list(asked.values()), settings.methods[0], level, settings)
        rows = [
            (self.estimate(q), self.se(q), *(each.interval or (None, None)))
            for q, each in zip(asked.values(), labelled, strict=True)
        ]
        table = DataFrame(rows, Index(list(asked), name="quantity"), ["estimate", "se", "lower", "upper"], float)
        return table.assign(method=[each.method for each in labelled])

    def curve(
        self,
        kind: str,
        times: ArrayLike,
        level: float = 0.95,
        method: Method | None = None,
        *,
        sides: Sides = "two",
        at: At = None,
    ) -> "DataFrame":
        """A curve with pointwise limits, one time to a row: estimate, lower, upper and method.

        `kind` is "R" (reliability), "F" (share failed), "h" (hazard) or "f" (density); or "B", with percentages for
        `times`. The limits are the `headline` method's by default. `at` names conditions, as {"temp": 80} or
        "temp=80"; a DataFrame of units gives a curve for each, under an index of unit and time.
        """
        from pandas import DataFrame, Index

        settings = self._settings(method, sides=sides)
        arguments = _curve_arguments(kind, times)
        rising, order = np.unique(arguments, return_inverse=True)
        index = Index(arguments, name="percent" if kind == "B" else "time")

        def curve_at(where: str) -> "DataFrame":
            first, _ = (parse_quantity(f"{kind}({end!r}){where}", self.model) for end in rising[[0, -1]].tolist())
            drawn = band(self, kind, rising, level, settings.methods[0], settings, first.conditions, knots=_CURVE_KNOTS)
            columns = {"estimate": drawn.centre[order], "lower": drawn.lower[order], "upper": drawn.upper[order]}
            return DataFrame(columns, index).assign(method=drawn.method)

        return curves_at(at, self.model, curve_at)

    def predict(
        self,
        quantity: str,
        units: Units,
        level: float = 0.95,
        method: Method | None = None,
        *,
        sides: Sides = "two",
        samples: int = 1000,
        seed: int = 1,
    ) -> "DataFrame":
        """A quantity such as "median" or "R(365)" for each row of a DataFrame: estimate, lower and upper.

        `units` has a column for each covariate, and "stress" under a stress design. Other columns are passed over, and
        a unit that lacks a value gets NaN. The limits are confidence limits for the quantity, by the `headline` method
        unless another is named; "transformed" is far quicker for many units. `attrs["method"]` says which.
        """
        settings = self._settings(method, sides=sides, samples=samples, seed=seed)
        chosen = settings.methods[0]

        def predicted(quantities: list[Quantity]) -> list[Prediction]:
            pairs = [pair or Interval(None, None) for pair in intervals(self, quantities, chosen, level, settings)]
            return [(self.estimate(q), pair.lower, pair.upper) for q, pair in zip(quantities, pairs, strict=True)]

        table = predictions(self._quantity(quantity), units, predicted)
        table.attrs["method"] = chosen
        return table

    def _settings(self, method: Method | None, **keys: Any) -> IntervalSettings:
        settings = IntervalSettings.parse({"methods": (method or self.headline,), **keys})
        reason = (self.is_robust or self.refusals) and why_refused(self, settings.methods[0])
        if reason:
            raise InputError(f'{reason} Use "{self.headline}" or "bootstrap".')
        return settings

    def _quantity(self, quantity: str | Quantity) -> Quantity:
        if not isinstance(quantity, str):
            return quantity
        if quantity in self.model.parameters:  # Parsing would take longer than the estimate.
            return Quantity(self.model, "parameter", parameter=quantity, name=quantity)
        return parse_quantity(quantity, self.model)


def fit(data: LifeData, model: Model | str, plan: CensoringPlan | Mapping[str, Any] | None = None) -> Fit:
    """Fit a model by maximum likelihood: `lifeapp.fit(data, "weibull").summary("B(10)")`.

    `data` come from `lifeapp.read` or `lifeapp.LifeData`, or are SciPy's `CensoredData`. `model` is a distribution's
    name, or a `lifeapp.Model` with known parameters, covariates or other parts. A censoring `plan`, such as
    {"kind": "type2", "n": 25, "failures": 5}, adds its survivors, and the bootstrap repeats it. No starting values are
    needed. `help` on the result says what it gives.
    """
    data, model, plan = as_test(data, model, plan)
    FIT.require(data, model)
    return fit_rows(data, with_stray_modes(data, model.for_data(data)), plan)


def fit_rows(data: LifeData, model: Model, plan: CensoringPlan | None) -> Fit:
    """`fit`, for rows that the plan has already given."""
    FIT.require(data, model)
    if not data.failures and model.free:
        return Fit(data, model.for_data(data), plan, None)
    likelihood = Likelihood(data, model)
    existence.require_sight_of_shares(data, likelihood.model)
    return Fit(data, likelihood.model, plan, maximise(likelihood))


def wald_test(fit: Fit, names: Sequence[str]) -> ChiSquared | None:
    """That these coefficients are all 0: βᵀ V⁻¹ β. None without a covariance, or with a singular sandwich."""
    covariance = fit.covariance
    if covariance is None:
        return None
    places = [fit.model.free.index(name) for name in names]
    errors = np.sqrt(covariance.diagonal()[places])
    if not errors.all():
        return None
    correlation = covariance[np.ix_(places, places)] / np.outer(errors, errors)
    if np.linalg.matrix_rank(correlation) < len(names):
        return None
    z = np.array([fit.point[name] for name in names]) / errors
    return ChiSquared(float(z @ np.linalg.solve(correlation, z)), len(names))


def _representable(quantity: Quantity, unconstrained: float) -> float | None:
    if quantity.scale == "positive" and quantity.kind != "typed" and not _SMALLEST_LOG < unconstrained < _LARGEST_LOG:
        # A hazard or density that underflows is zero for every purpose; a parameter or a life is not.
        on_boundary = unconstrained == -np.inf and quantity.is_parameter
        return 0.0 if on_boundary or (unconstrained < 0 and quantity.kind in ("h", "f")) else None
    return finite(quantity.natural(unconstrained))


def _curve_arguments(kind: str, times: ArrayLike) -> Array:
    if kind not in _CURVES:
        raise InputError(f"There is no curve '{shortened(kind)}'. Choose from: {', '.join(_CURVES)}.")
    given = np.atleast_1d(times)
    if given.dtype.kind not in "iuf" or given.ndim != 1 or not given.size or not np.isfinite(given).all():
        raise InputError("A curve needs a list of finite numbers for its times.")
    return given.astype(float)


@dataclass(frozen=True)
class Labelled:
    """An interval and the method that gave it. `from_profile` names the adjusted limits that are the profile's."""

    interval: Interval | None
    method: Method
    from_profile: tuple[str, ...] = ()


def labelled_intervals(
    fit: Fit, quantities: Sequence[Quantity], method: Method, level: float, settings: IntervalSettings
) -> list[Labelled]:
    limits, labelled = reported_limits(fit, quantities, method, level, settings), []
    for quantity, ends, from_profile in zip(quantities, *limits, strict=True):
        if method == "exact":
            exists = has_limits(fit, method) and not (fit.status == "ok" and fit.estimate(quantity) is None)
        else:
            exists = fit.se(quantity) is not None or (is_before_threshold(fit, quantity) and not np.isnan(ends).all())
            exists = exists and has_limits(fit, method) and not why_withheld(fit, quantity, method)
        sides = tuple(side for side, is_so in zip(Interval._fields, from_profile, strict=True) if is_so and exists)
        interval = Interval(finite(ends[0]), finite(ends[1])) if exists else None
        labelled.append(Labelled(interval, "profile" if from_profile.all() else method, sides))
    return labelled


def intervals(
    fit: Fit, quantities: Sequence[Quantity], method: Method, level: float, settings: IntervalSettings
) -> list[Interval | None]:
    return [each.interval for each in labelled_intervals(fit, quantities, method, level, settings)]
