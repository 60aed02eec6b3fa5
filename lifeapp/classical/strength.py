"""P(X > Y) by maximum likelihood.

Two separate fits give its estimate, and Wald's limits by the delta method on log(−log P). As one fit of a joint model
they also give its profile and adjusted limits, and may share parameters.

Source: Kotz, Lumelskii and Pensky (2003).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from lifeapp.classical.estimates import estimate_all
from lifeapp.classical.fit import Fit, Interval, two_sided_level
from lifeapp.classical.intervals.bootstrap import Sampler, sampler_for
from lifeapp.classical.maximum.local import search_from
from lifeapp.classical.maximum.maximise import Maxima, maximise
from lifeapp.classical.settings import IntervalSettings, Method, Sides
from lifeapp.errors import Note, joined
from lifeapp.model.abilities import PROFILE, SHARED, STRENGTH
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.overlap import LABEL, NAME, Overlap, chances
from lifeapp.model.pair import PairModel, joined_batches, joined_rows
from lifeapp.model.parameters import Point
from lifeapp.model.quantities import natural, natural_slope
from lifeapp.model.search.coordinates import Coordinates
from lifeapp.nonparametric.chi_squared import ChiSquared
from lifeapp.numerics.arrays import Array, finite, ignoring_overflow
from lifeapp.numerics.quantiles import critical_value

_STEP = 1e-3  # of a standard error
# Below this p-value the data speak against sharing, as they do for 1% of the pairs that truly share.
_AGAINST_SHARING = 0.01
_AT_AN_END = "it cannot be told from 0 or 1"


@dataclass(frozen=True, eq=False, repr=False)
class JointFit(Fit):
    """Of a `PairModel`. `alone` holds the separate fits of X and Y."""

    alone: tuple[Fit, ...] = ()
    refusals = {"exact": "The joint fit of two samples has no exact limits."}  # noqa: RUF012 (never changed)

    def _sampler(self) -> Sampler:
        """Each sample is drawn as its own bootstrap would draw it, but at the joint estimates."""
        assert isinstance(self.model, PairModel)
        points = self.model.first_point(self.point), dict(self.model.second_point(self.point))
        samplers = {
            flag: sampler_for(fit.data, fit.model, point, fit.plan)
            for flag, (fit, point) in enumerate(zip(self.alone, points, strict=True))
            if fit.model.free
        }
        return lambda rng, size: joined_batches({flag: draw(rng, size) for flag, draw in samplers.items()})

    @cached_property
    def test_of_sharing(self) -> ChiSquared | None:
        """The likelihood ratio against the separate fits."""
        x, y = (fit.loglik for fit in self.alone)
        if x is None or y is None or self.loglik is None:
            return None
        freedom = sum(len(fit.model.free) for fit in self.alone) - len(self.model.free)
        return ChiSquared(max(2 * (x + y - self.loglik), 0.0), freedom)

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        assert isinstance(self.model, PairModel)
        if self.status == "none":
            said = "The joint likelihood of X and Y has no maximum. Try simpler models, or use Bayes estimates."
            return (Note("no_maximum", said),)
        notes = []
        if self.status == "boundary":
            notes.append(Note("boundary", "The joint maximum lies on a bound, so it has no confidence limits."))
        if (test := self.test_of_sharing) and test.p < _AGAINST_SHARING:
            said = (
                f"The data speak against a common {joined(self.model.shared)} (likelihood ratio, p = {test.p:.1g}). "
                f"{LABEL} depends much on that, so compare the separate fits."
            )
            notes.append(Note("poor_fit", said))
        return tuple(notes)


def fit_sharing(x: Fit, y: Fit, shared: Sequence[str]) -> JointFit:
    """With these parameters common to both."""
    for fit in (x, y):
        SHARED.require(fit.data, fit.model)
    model, rows = PairModel.of(x.model, y.model, shared), joined_rows((x.data, x.model), (y.data, y.model))
    return JointFit(rows, model, None, maximise(Likelihood(rows, model)) if rows.failures else None, alone=(x, y))


def _as_one_fit(x: Fit, y: Fit) -> JointFit:
    """Two interior maxima are the joint one, so a search from there only measures its curvature."""
    model, rows = PairModel.of(x.model, y.model), joined_rows((x.data, x.model), (y.data, y.model))
    coordinates = Coordinates(Likelihood(rows, model))
    start = coordinates.locate(x.point | {model.second_names[name]: value for name, value in y.point.items()})
    searches = search_from(coordinates, start.reshape(1, 1, -1))
    best = searches[:, 0]
    status = np.where(best.converged, "ok", "none").astype("U8")
    maxima = Maxima(coordinates, best, searches, status, coordinates.point(best.z[:, None]))
    return JointFit(rows, model, None, maxima, alone=(x, y))


@dataclass(frozen=True)
class StrengthEstimate:
    """`shortfall` is 1 − `value`, with its own digits. `further` has the limits by the likelihood and the bootstrap.

    `headline` is the method to lead with.
    """

    value: float | None = None
    shortfall: float | None = None
    se: float | None = None
    wald: Interval | None = None
    transformed: Interval | None = None
    notes: tuple[Note, ...] = ()
    further: Mapping[Method, Interval | None] = field(default_factory=dict)
    headline: Method = "transformed"

    @property
    def intervals(self) -> dict[Method, Interval | None]:
        """The headline's first."""
        by_method: dict[Method, Interval | None] = {**self.further, "transformed": self.transformed, "wald": self.wald}
        return {self.headline: by_method[self.headline]} | by_method

    def to_dict(self) -> dict[str, Any]:
        pairs = {"profile": None, "adjusted": None} | {key: pair and list(pair) for key, pair in self.intervals.items()}
        return {"estimate": self.value, "complement": self.shortfall, "se": self.se, **pairs, "headline": self.headline}


def strength_with_limits(x: Fit, y: Fit, level: float, settings: IntervalSettings) -> StrengthEstimate:
    """`estimate_strength`, and the further limits where the rows and the fits allow them."""
    by_wald = estimate_strength(x, y, level, settings.sides)
    if not by_wald.se or not all(PROFILE.allows(fit.data) for fit in (x, y)):
        return by_wald
    joint = _as_one_fit(x, y)
    return _with_further_limits(by_wald, joint, level, settings) if joint.status == "ok" else by_wald


def shared_strength(joint: JointFit, level: float, settings: IntervalSettings) -> StrengthEstimate:
    if joint.status == "none":
        return StrengthEstimate()
    assert isinstance(joint.model, PairModel)
    overlap = Overlap(joint.model)
    log_log, error = float(overlap.unconstrained(joint.point)), float(joint.maxima.standard_error(overlap)[0])
    value, shortfall = float(natural("survival", log_log)), float(natural("failure", log_log))
    if not np.isfinite(error):
        cause = "the fit lies on a bound" if joint.status == "boundary" else _AT_AN_END
        return _without_limits(value, shortfall, cause)
    by_wald = _by_wald(value, shortfall, log_log, error, level, settings.sides)
    return _with_further_limits(by_wald, joint, level, settings)


def _with_further_limits(
    by_wald: StrengthEstimate, joint: JointFit, level: float, settings: IntervalSettings
) -> StrengthEstimate:
    assert isinstance(joint.model, PairModel)
    can_refit = all(SHARED.allows(None, fit.model) for fit in joint.alone)
    methods = ("adjusted", "profile", *["bootstrap"] * (can_refit and "bootstrap" in settings.methods))
    estimates = estimate_all(joint, {NAME: Overlap(joint.model)}, level, settings.replace(methods=methods))
    row = estimates.rows[NAME]
    notes = (
        Note(note.code, note.message if note.about else f"{LABEL}: {note.message}", NAME) for note in estimates.notes
    )
    headline = row.used("adjusted") if row.intervals["adjusted"] else by_wald.headline
    return replace(by_wald, further=row.intervals, headline=headline, notes=(*by_wald.notes, *notes))


def estimate_strength(x: Fit, y: Fit, level: float, sides: Sides = "two") -> StrengthEstimate:
    for fit in (x, y):
        STRENGTH.require(fit.data, fit.model)
    lacking = [name for name, fit in (("X", x), ("Y", y)) if fit.status == "none"]
    if lacking:
        message = f"{LABEL} has no maximum likelihood estimate, because the fit of {joined(lacking)} has none."
        return StrengthEstimate(notes=(Note("no_maximum", message, NAME),))
    both = chances(x.model, _around_maximum(x), y.model, _around_maximum(y))
    value, shortfall = float(both.above[0, 0]), float(both.below[0, 0])
    with ignoring_overflow():
        log_log = np.where(both.above > 0, both.unconstrained, np.inf)
        slopes = [np.subtract(*line[1:].reshape(2, -1)) / (2 * _STEP) for line in (log_log[:, 0], log_log[0])]
        error = float(np.linalg.norm(np.concatenate(slopes)))
    cause = _why_no_interval(x, y, error)
    if cause:
        return _without_limits(value, shortfall, cause)
    return _by_wald(value, shortfall, float(log_log[0, 0]), error, level, sides)


def _without_limits(value: float, shortfall: float, cause: str) -> StrengthEstimate:
    return StrengthEstimate(value, shortfall, notes=(Note("no_interval", f"{LABEL} has no interval: {cause}.", NAME),))


def _by_wald(
    value: float, shortfall: float, log_log: float, error: float, level: float, sides: Sides
) -> StrengthEstimate:
    """`error` is the standard error of `log_log`."""
    se = float(error * natural_slope("survival", log_log))
    reach = critical_value(two_sided_level(level, sides)) * np.array([-1, 1])
    wald = _sided(value + se * reach, sides)
    notes = []
    if any(limit is not None and not 0 <= limit <= 1 for limit in wald):
        message = f"The Wald interval for {LABEL} includes impossible values. Prefer another method."
        notes.append(Note("wald_out_of_range", message, NAME))
    transformed = _sided(natural("survival", log_log - error * reach), sides)
    return StrengthEstimate(value, shortfall, se, wald, transformed, tuple(notes))


def _why_no_interval(x: Fit, y: Fit, error: float) -> str | None:
    if not np.isfinite(error):
        return _AT_AN_END
    if "boundary" in (x.status, y.status):
        return "a fit lies on a bound"
    if any(fit.is_robust and fit.covariance is None for fit in (x, y)):
        return "a fit has no standard errors"
    return None


def _sided(limits: Array, sides: Sides) -> Interval:
    return Interval(None if sides == "upper" else finite(limits[0]), None if sides == "lower" else finite(limits[1]))


def _around_maximum(fit: Fit) -> Point:
    """The maximum, then a step ahead along each axis of the covariance, then a step back."""
    if fit.status != "ok" or not fit.model.free:
        return fit.point
    steps = _STEP * np.nan_to_num(fit.maxima.root_covariance[0].T)
    return fit.maxima.coordinates.point(fit.maxima.best.z + np.vstack([np.zeros(len(steps)), steps, -steps]))
