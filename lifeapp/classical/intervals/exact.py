"""Exact limits for one free parameter that multiplies the cumulative hazard, H = α·H₁, or a power of which does.

With m failures, the exposure A = Σ H(t_i) − Σ H(entry_i) over all units, and a tail probability a,

    χ²_a(2m) / 2  ≤  A  ≤  χ²_{1−a}(2m + 2) / 2.

The second takes 2m where every survivor left at a failure time; otherwise it is conservative. With no failure only the
second stands (Weibayes). It says that all survive with probability exp(−A) ≥ a, and so holds for a scale of time too,
as in a lognormal whose sigma is known.

The exponential with a threshold has exact limits too, in `shifted_exponential.py`.

Source: Meeker and Escobar (1998); Abernethy (2006) for Weibayes.
"""

from collections.abc import Sequence

import numpy as np

from lifeapp.classical.intervals.canonical import ends_at_failures
from lifeapp.classical.intervals.ranges import range_over
from lifeapp.classical.intervals.shifted_exponential import has_pivots, is_shifted_exponential, shifted_limits
from lifeapp.model.abilities import EXACT
from lifeapp.model.batch import Batch, Covariates, Tally
from lifeapp.model.model import Model
from lifeapp.model.quantities import Quantity
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, Real, ignoring_overflow
from lifeapp.numerics.logspace import Curve, log_difference
from lifeapp.numerics.roots import solve_rising
from lifeapp.numerics.tolerances.intervals import PROPORTIONAL

_STEP = 1e-4
# The cumulative hazards, in logs, at which a model is probed.
_PROBES = np.array([-6.0, -2.0, 0.0, 1.5])


def _shifts(model: Model, log_time: Array, covariates: Covariates) -> Array:
    """The rise in log H as the free parameter takes a step from 0, and then another: shaped (2, times)."""
    point = {**model.fixed_point, model.free[0]: np.arange(3.0)[:, None]}
    with ignoring_overflow():
        log_cumulative = model.law.hazards(log_time, point, covariates).log_cumulative
        return np.diff(log_cumulative + np.zeros((3, 1)), axis=0)


def _probed(model: Model) -> Array:
    with ignoring_overflow():
        return _shifts(model, model.law.log_time_at(_PROBES, {**model.fixed_point, model.free[0]: 1.0}), {})


def has_exact_limits(model: Model, batch: Batch | None = None) -> bool:
    """Whether the model has them; and, given data, whether those do."""
    if is_shifted_exponential(model):
        return batch is None or bool(has_pivots(model, batch).any())
    if len(model.free) != 1 or (batch is not None and not (EXACT.allows(batch) and batch.exact.time.size)):
        return False
    shifts = _probed(model)
    if batch is not None:
        if not batch.failures.any() and _is_time_scale(model) and (shifts * shifts[0, 0] > 0).all():
            return True
        rows = batch.exact[0]
        on_rows = _shifts(model, np.log(rows.time), rows.covariates)
        # Before a known threshold H is 0, whatever multiplies it.
        shifts = np.hstack([shifts, on_rows[:, ~np.isnan(on_rows).all(axis=0)]])
    return bool(np.isfinite(shifts).all() and np.ptp(shifts) < PROPORTIONAL * abs(shifts[0, 0]))


def _is_time_scale(model: Model) -> bool:
    """Whether the free parameter alone carries the unit of time, and so stretches every life alike."""
    return tuple(name for name, parameter in model.parameters.items() if parameter.time_power != 0) == model.free


def parameter_limits(model: Model, batch: Batch, level: float) -> Array:
    """On the link scale, shaped (data sets, 2); ±inf where open. `level` is two-sided."""
    failures, tail = batch.failures, (1 - level) / 2
    least = np.where(failures > 0, special.gammaincinv(np.maximum(failures, 1), tail), 0)
    most = special.gammainccinv(failures + ~(ends_at_failures(batch) & (failures > 0)), tail)
    direction = np.sign(_probed(model)[0, 0])

    def log_total(rows: Tally, value: Real) -> Array:
        point = {**model.fixed_point, model.free[0]: direction * np.asarray(value)[..., None]}
        covariates = {name: values[:, None] for name, values in rows.covariates.items()}
        log_cumulative = model.law.hazards(np.log(rows.time)[:, None], point, covariates).log_cumulative
        return np.asarray(special.logsumexp(log_cumulative + np.log(rows.failed + rows.survived)[:, None], axis=-1))

    def log_exposure(value: Real) -> Array:
        total = log_total(batch.exact, value)
        return log_difference(total, log_total(batch.entries, value)) if batch.entries else total

    def with_slope(value: Real) -> Curve:
        here = log_exposure(value)
        return here, np.log((log_exposure(value + _STEP) - here) / _STEP)

    with ignoring_overflow():
        target = np.log(np.column_stack([least, most]))
        roots = solve_rising(with_slope, np.where(np.isinf(target), 0, target))
    return np.sort(direction * np.where(np.isinf(target), target, roots), axis=1)


def exact_limits(model: Model, batch: Batch, quantities: Sequence[Quantity], level: float) -> Array:
    """Unconstrained limits, shaped (quantities, data sets, 2): ±inf where open, and NaN if there are no exact ones."""
    if not has_exact_limits(model, batch):
        return np.full((len(quantities), len(batch), 2), np.nan)
    if is_shifted_exponential(model):
        return shifted_limits(model, batch, quantities, level)
    ends = parameter_limits(model, batch, level)
    return np.array([range_over(quantity, ends) for quantity in quantities])
