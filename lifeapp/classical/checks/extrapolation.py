"""Several models fitted to each arm of a trial, and carried beyond its follow-up to a horizon τ.

    restricted mean = ∫₀^τ S(t) dt        gain = an arm's restricted mean less the reference arm's
    AIC = −2ℓ + 2k                        BIC = −2ℓ + k·log n, with the arm's n units

Each arm has its own fit, so no proportional hazards are assumed, and the variance of a gain is the sum of two. The
limits are Wald's: on the log scale for a restricted mean. They hold if the model does, also beyond the data.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lifeapp import limits
from lifeapp.classical.checks.settings import ExtrapolationSettings
from lifeapp.classical.fit import Fit, fit_rows, two_sided_level
from lifeapp.classical.intervals.wald import transformed_limits
from lifeapp.data.columns import label_of
from lifeapp.data.lifedata import LifeData, as_life_data
from lifeapp.errors import InputError, Note, joined, shortened
from lifeapp.model.abilities import EXTRAPOLATION
from lifeapp.model.description import short_name
from lifeapp.model.model import Model
from lifeapp.model.quantities import Quantity
from lifeapp.model.rows import mean_weight
from lifeapp.nonparametric.curves.curve import Curve, Pair, on_sides
from lifeapp.nonparametric.curves.empirical import empirical
from lifeapp.nonparametric.grouping import Grouping, grouped
from lifeapp.numerics.arrays import Array, finite
from lifeapp.numerics.quantiles import critical_value
from lifeapp.wording import Worded, template_of

if TYPE_CHECKING:
    from pandas import DataFrame

# Health-technology appraisals ask for these families. Their Gompertz may have a hazard that falls.
_STANDARD = ("exponential", "weibull", "signed_gompertz", "lognormal", "loglogistic", "gamma", "generalized_gamma")
USUAL_MODELS = (
    *map(Model, _STANDARD),
    *(Model("spline", knots=knots) for knots in (1, 2, 3)),
    Model("weibull", population="limited"),
)
# Without a horizon, the curves run about this many times as far as the data.
_USUAL_REACH = 3


class Figure(NamedTuple):
    """An estimate with its standard error and two-sided limits. What does not exist is None."""

    estimate: float | None = None
    se: float | None = None
    interval: Pair | None = None

    def to_dict(self, sides: str) -> dict[str, Any]:
        return {"estimate": self.estimate, "se": self.se, "interval": on_sides(self.interval, sides)}


def _with_wald_limits(estimate: float, se: float | None, level: float) -> Figure:
    if se is None:
        return Figure(estimate)
    reach = critical_value(level) * se
    return Figure(estimate, se, (estimate - reach, estimate + reach))


def _gain(own: Figure, reference: Figure, level: float) -> Figure:
    if own.estimate is None or reference.estimate is None:
        return Figure()
    se = None if own.se is None or reference.se is None else math.hypot(own.se, reference.se)
    return _with_wald_limits(own.estimate - reference.estimate, se, level)


class ArmFit(NamedTuple):
    """`fit` is None where it has no maximum. `remark` says why, or what else must be said of it."""

    fit: Fit | None
    remark: str | None

    def criterion(self, penalty: float) -> float | None:
        if self.fit is None or self.fit.loglik is None:
            return None
        return penalty * len(self.fit.model.free) - 2 * self.fit.loglik / mean_weight(self.fit.data)

    @property
    def aic(self) -> float | None:
        return self.criterion(2)

    @property
    def bic(self) -> float | None:
        return self.criterion(math.log(self.fit.data.units)) if self.fit else None

    def curve(self, kind: str, times: Array) -> Array:
        """Survival for "R", and the hazard for "h"."""
        if self.fit is None:
            return np.full(len(times), np.nan)
        return np.ravel(Quantity(self.fit.model, kind, times).values(self.fit.point))

    def restricted_mean(self, horizon: float, level: float) -> Figure:
        if self.fit is None:
            return Figure()
        quantity = Quantity(self.fit.model, "restricted_mean", horizon)
        estimate, se = self.fit.estimate(quantity), self.fit.se(quantity)
        if se is None:
            return Figure(estimate)
        lower, upper = transformed_limits(self.fit.maxima, quantity, level)[0]
        return Figure(estimate, se, (finite(lower), finite(upper)))


def _arm_fit(rows: LifeData, model: Model) -> ArmFit:
    try:
        fit = fit_rows(rows, model, None)
    except InputError as error:
        return ArmFit(None, str(error))
    # A note goes on to advise on the model of the analysis, which this is not.
    remark = Worded(template_of(fit.notes[0].message).partition(". ")[0].rstrip(".") + ".") if fit.notes else None
    is_told = remark and fit.notes[0].code != "robust_errors"
    return ArmFit(None if fit.status == "none" else fit, remark if is_told else None)


def name_of(model: Model) -> str:
    return short_name(model).replace("(limited)", "cure model")


class Rival(NamedTuple):
    """One model, with its fit to each arm."""

    model: Model
    arms: dict[str, ArmFit]

    @property
    def name(self) -> str:
        return name_of(self.model)

    @property
    def aic(self) -> float | None:
        """Of all arms together."""
        each = [arm.aic for arm in self.arms.values()]
        return None if None in each else sum(filter(None, each))


class ArmFits(NamedTuple):
    """All that does not depend on the horizon. The `rivals` are in order of their AIC over all arms."""

    groups: Grouping
    curves: dict[str, Curve]
    rivals: tuple[Rival, ...]


def fit_arms(data: LifeData, by: str | None, models: Sequence[Model] | None) -> ArmFits:
    EXTRAPOLATION.require(data)
    groups = grouped(data, by)
    limits.enforce(len(groups.labels), limits.ARMS, "arms to extrapolate")
    rows = {label: groups.rows(label) for label in groups.labels}
    rivals = [Rival(model, {arm: _arm_fit(rows[arm], model) for arm in rows}) for model in models or USUAL_MODELS]
    rivals.sort(key=lambda rival: math.inf if rival.aic is None else rival.aic)
    return ArmFits(groups, {arm: Curve(own, empirical(own)) for arm, own in rows.items()}, tuple(rivals))


class Row(NamedTuple):
    """Of one model in one arm. The data's own curve has no `rival`."""

    name: str
    arm: str
    rival: Rival | None
    survival: tuple[float | None, ...]
    restricted_mean: Figure
    gain: Figure

    @property
    def fitted(self) -> ArmFit:
        return self.rival.arms[self.arm] if self.rival else ArmFit(None, None)


@dataclass(frozen=True, repr=False)
class Extrapolation:
    """What `lifeapp.extrapolate` returns: `summary()` is its table, and `curves(times)` every model's survival."""

    fits: ArmFits
    settings: ExtrapolationSettings
    level: float = 0.95
    sides: str = "two"

    def __post_init__(self) -> None:
        if self.reference not in self.arms:
            known = shortened(", ".join(self.arms), 200)
            raise InputError(f"The reference '{shortened(self.reference)}' must be one of the arms: {known}.")

    def __repr__(self) -> str:
        return f"Extrapolation(horizon={self.horizon:g}, arms={list(self.arms)}, best={self.fits.rivals[0].name!r})"

    def summary(self) -> "DataFrame":
        """One row for each model and arm: AIC, BIC, survival at the times, the restricted mean and the gain."""
        from pandas import DataFrame, MultiIndex

        columns = ["aic", "bic", *(f"R({time:g})" for time in self.times)]
        columns += [name + end for name in ("restricted_mean", "gain") for end in ("", "_lower", "_upper")]
        values = []
        for row in self.rows:
            values.append([row.fitted.aic, row.fitted.bic, *row.survival])
            for figure in (row.restricted_mean, row.gain):
                values[-1] += [figure.estimate, *(figure.interval or (None, None))]
        index = MultiIndex.from_tuples([(row.name, row.arm) for row in self.rows], names=["model", "arm"])
        return DataFrame(values, index, columns, float)

    def curves(self, times: Sequence[float]) -> "DataFrame":
        """Survival at these times, in a column for each model and arm."""
        from pandas import DataFrame, Index

        at = np.array(times, float, ndmin=1)
        if not (np.isfinite(at) & (at >= 0)).all():
            raise InputError("A curve needs times of 0 or more.")
        columns = {(row.name, row.arm): row.fitted.curve("R", at) for row in self.rows if row.rival}
        return DataFrame(columns, Index(at, name="time")).rename_axis(columns=["model", "arm"])

    def to_dict(self) -> dict[str, Any]:
        """As under `extrapolation` in the results of an analysis."""
        written: dict[str, Any] = {"by": self.fits.groups.by, "reference": self.reference, "horizon": self.horizon}
        written["observed"] = {row.arm: self._row_json(row) for row in self.rows if row.rival is None}
        written["models"] = [
            {
                "name": rival.name,
                "model": rival.model.to_dict(),
                "aic": rival.aic,
                "arms": {row.arm: _fit_json(row.fitted) | self._row_json(row) for row in self.rows_of(rival)},
            }
            for rival in self.fits.rivals
        ]
        return written

    # The rest serves the package, and is not part of the public interface.

    @property
    def arms(self) -> tuple[str, ...]:
        return self.fits.groups.labels

    @property
    def reference(self) -> str:
        return self.settings.reference or self.arms[0]

    @cached_property
    def follow_up(self) -> float:
        """Up to this time, every arm was observed."""
        return min(curve.steps.end for curve in self.fits.curves.values())

    @property
    def usual_horizon(self) -> float:
        return float(f"{_USUAL_REACH * max(curve.steps.end for curve in self.fits.curves.values()):.1g}") or 1.0

    @property
    def horizon(self) -> float:
        return self.settings.horizon or self.usual_horizon

    @property
    def usual_times(self) -> tuple[float, ...]:
        return (*(float(f"{share * self.horizon:.2g}") for share in (0.25, 0.5)), self.horizon)

    @property
    def times(self) -> tuple[float, ...]:
        return self.settings.times or self.usual_times

    @cached_property
    def rows(self) -> list[Row]:
        """The data's own first, and in each model the reference arm first."""
        rows = []
        for rival in (None, *self.fits.rivals):
            arms = sorted(self.arms, key=lambda arm: arm != self.reference)
            read = {arm: self._fitted(rival.arms[arm]) if rival else self._observed(arm) for arm in arms}
            for arm, (survival, mean) in read.items():
                gain = Figure() if arm == self.reference else _gain(mean, read[self.reference][1], self.level)
                name = rival.name if rival else self.fits.curves[self.reference].steps.method
                rows.append(Row(name, arm, rival, survival, mean, gain))
        return rows

    def rows_of(self, rival: Rival) -> list[Row]:
        return [row for row in self.rows if row.rival is rival]

    def _fitted(self, arm: ArmFit) -> tuple[tuple[float | None, ...], Figure]:
        survival = tuple(map(finite, arm.curve("R", np.array(self.times))))
        return survival, arm.restricted_mean(self.horizon, self.level)

    def _observed(self, arm: str) -> tuple[tuple[float | None, ...], Figure]:
        """Nothing beyond the follow-up, and nothing of a curve that is conditional on a late entry."""
        curve = self.fits.curves[arm]
        if curve.steps.origin:
            return (None,) * len(self.times), Figure()
        survival = tuple(map(curve.estimate, self.times))
        mean = curve.restricted_mean(self.horizon) if self.horizon <= curve.known_until else None
        if mean is None:
            return survival, Figure()
        # Greenwood's variance would take a weight for a number of units.
        return survival, _with_wald_limits(mean.estimate, mean.se if curve.data.weight is None else None, self.level)

    def _row_json(self, row: Row) -> dict[str, Any]:
        return {
            "survival": dict(zip(map(label_of, self.times), row.survival, strict=True)),
            "restricted_mean": row.restricted_mean.to_dict(self.sides),
            "gain": None if row.arm == self.reference else row.gain.to_dict(self.sides),
        }

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """Those on one fit carry its model's name in `about`."""
        name = self.fits.groups.name
        remarks = ((row, template_of(row.fitted.remark)) for row in self.rows if row.fitted.remark)
        on_fits = [Note("arm_fit", f"{row.name}, {name(row.arm)}: {said}", row.name) for row, said in remarks]
        return (*EXTRAPOLATION.notes(self.fits.groups.data), *self._general_notes(), *on_fits)

    def _general_notes(self) -> Iterator[Note]:
        if self.horizon > self.follow_up:
            end = f"{self.follow_up:,g} {self.fits.groups.data.unit or ''}".rstrip()
            said = f"The follow-up ends at {end}. Beyond it, AIC cannot tell the models apart, and the "
            said += "limits hold only if the model does."
            if levelling := [rival.name for rival in self.fits.rivals if _levels_off(rival)]:
                said += f" The {joined(levelling)} level{'s' * (len(levelling) == 1)} off for ever: no background "
                said += "mortality is added."
            yield Note("beyond_follow_up", said)
        if origin := max(curve.steps.origin for curve in self.fits.curves.values()):
            said = f"An arm's first entry is at {origin:g}. The curves start at 0, and before that entry they rest "
            yield Note("conditional_survival", said + "on each model's form alone.")


def _levels_off(rival: Rival) -> bool:
    fits = (arm.fit for arm in rival.arms.values() if arm.fit)
    return any(np.isneginf(fit.model.law.log_tail_index(fit.point)).all() for fit in fits)


def _fit_json(arm: ArmFit) -> dict[str, Any]:
    fit = arm.fit
    covariance = fit.covariance if fit else None
    return {
        "status": fit.status if fit else "none",
        "model": fit and fit.model.to_dict(),
        "parameters": fit and fit.params,
        "covariance": covariance.tolist() if covariance is not None and np.isfinite(covariance).all() else None,
        "loglik": fit and fit.loglik,
        "aic": arm.aic,
        "bic": arm.bic,
    }


def extrapolate(
    data: LifeData,
    by: str | None = None,
    *,
    horizon: float | None = None,
    times: Sequence[float] = (),
    reference: str | float | None = None,
    models: Sequence[Model | str | Mapping[str, Any]] | None = None,
    level: float = 0.95,
) -> Extrapolation:
    """Fit several models to each arm, and carry them to a horizon: `extrapolate(data, "arm", horizon=20).summary()`.

    `by` is the column of arms, and gains are against the arm `reference`, by default the first in sorted order.
    `times` are those at which survival is given. The `models` are by default seven standard families, splines with
    one to three knots, and a Weibull cure model.
    """
    keys = {"by": by, "horizon": horizon, "times": tuple(times), "reference": reference, "models": models}
    settings = ExtrapolationSettings.parse(keys)
    return Extrapolation(fit_arms(as_life_data(data), by, settings.models), settings, two_sided_level(level, "two"))
