"""The factor that calibrates the default prior where the clock, and not a failure, stopped the test.

There the number of failures is a count. Jeffreys' prior for a count has a factor √(expected failures) beyond one that
is flat in log H, and without it the lower limits of life are too high. The factor is

    √(mean of F(C_i)),

with C_i the time for which unit i could have run. A survivor's is its own time. A failed unit's is not known, and is
shared among the survivors that outlasted it, as in the Kaplan–Meier estimate of the censoring times. Where every
survivor left at a failure the count was fixed, and there is no factor.

A Poisson count with mean μ has the information μ about log μ, and Jeffreys' prior is the root of that. Its use for
censored tests is checked by simulation, in benchmarks/coverage.py.
"""

from collections.abc import Sequence

import numpy as np

from lifeapp.model.batch import MODE, Batch
from lifeapp.model.law import Law
from lifeapp.model.model import Model
from lifeapp.model.parameters import Point
from lifeapp.model.search.sample import Sample
from lifeapp.numerics.arrays import Array, Values, ignoring_overflow
from lifeapp.numerics.logspace import NEGLIGIBLE

# This many quantiles stand for the censoring times: the factor needs only their rough spread.
_TIMES = 4


class StoppingFactor:
    """For each of `laws`, at the data's mean conditions. It is 1 for the data sets that are not `stopped`."""

    def __init__(self, laws: Sequence[Law], sample: Sample, stopped: Array) -> None:
        self._laws, self._sample, self.stopped = laws, sample, stopped
        self.parameters = {each.name for law in laws for each in law.parameters if each.order}
        self._log_times = _log_censoring_times(sample)[:, None]
        units = np.maximum(sample.units.sum(axis=1, keepdims=True), 1)
        self._covariates = {
            name: np.where(sample.units > 0, sample.units * x, 0).sum(axis=1, keepdims=True) / units
            for name, x in sample.covariates.items()
            if name != MODE
        }

    def log(self, point: Point, sets: Array | None) -> Values:
        pick = self._sample.pick
        covariates = {name: pick(mean, sets) for name, mean in self._covariates.items()}
        # The few times go first, since NumPy is slow along a short last axis.
        log_times = np.asarray(pick(self._log_times, sets))
        missing_axes = max(map(np.ndim, point.values())) + 1 - log_times.ndim
        log_times = np.moveaxis(log_times[(None,) * missing_axes], -1, 0)
        total: Values = 0.0
        with ignoring_overflow():
            for law in self._laws:
                log_cumulative = np.asarray(law.hazards(log_times, point, covariates).log_cumulative)
                # A tiny F equals H, so it can be scaled out of the reach of underflow. The latest is the largest.
                log_scale = np.minimum(log_cumulative[-1] - NEGLIGIBLE, 0)
                survival_less_one = np.expm1(-np.exp(log_cumulative - log_scale))
                total = total + (log_scale + np.log(survival_less_one.sum(axis=0) / -len(log_times))) / 2
        return np.where(pick(self.stopped[:, None], sets), np.fmax(total, -np.inf), 0.0)


def stopping_factor(batch: Batch, model: Model, with_defaults: Sequence[str]) -> StoppingFactor | None:
    """For the laws whose scales and multipliers all have default priors; None where it has nothing to do."""
    if not with_defaults:
        return None
    stopped = stopped_by_clock(batch, model)
    if not stopped.any():
        return None
    sample = Sample.of(batch, interval_place=1.0)

    def is_default(part: Law) -> bool:
        levels = [each.name for each in part.parameters if each.order and each.name in model.free]
        return bool(levels) and set(levels) <= set(with_defaults)

    laws = [part for part, _ in model.law.components(sample) if is_default(part)]
    return StoppingFactor(laws, sample, stopped) if laws else None


def stopped_by_clock(batch: Batch, model: Model) -> Array:
    """Whether each data set has a survivor that did not leave at a failure.

    Truncated data, and a share that may never fail, have no such calibration and count as not stopped.
    """
    rows = batch.exact
    has_share = any(each.role == "share" and each.name not in model.family.names for each in model.law.parameters)
    if has_share or batch.entries or batch.cutoffs or not rows.survived.any():
        return np.zeros(len(batch), bool)
    order = np.lexsort((rows.failed == 0, rows.time), axis=1)
    time, failed, survived = (np.take_along_axis(each, order, 1) for each in (rows.time, rows.failed, rows.survived))
    last_failure = np.maximum.accumulate(np.where(failed > 0, time, 0), axis=1)
    return np.any((survived > 0) & (time > last_failure), axis=1)


def _log_censoring_times(sample: Sample) -> Array:
    """Evenly spaced quantiles, shaped (data sets, quantiles), or one if they are all alike."""
    order = np.lexsort((sample.failed == 0, sample.log_time), axis=1)
    log_time, failed, units = (np.take_along_axis(x, order, 1) for x in (sample.log_time, sample.failed, sample.units))
    at_risk = np.cumsum(units[:, ::-1], axis=1)[:, ::-1] - failed
    with ignoring_overflow():
        still_watched = np.cumprod(1 - np.nan_to_num((units - failed) / at_risk), axis=1)
    # Units that failed after the last survivor left could have run at least until the last of them did.
    oldest = np.where(units > 0, np.arange(units.shape[1]), 0).max(axis=1, keepdims=True)
    shares = (np.arange(_TIMES)[::-1] + 0.5) / _TIMES
    # The margin keeps rounding from choosing between two times.
    places = np.stack([(still_watched > share + 1e-9).sum(axis=1) for share in shares], axis=1)
    quantiles = np.take_along_axis(log_time, np.minimum(places, oldest), 1)
    return quantiles[:, :1] if (quantiles == quantiles[:, :1]).all() else quantiles
