"""Goodness of fit: Kolmogorov–Smirnov and Anderson–Darling distances, and their bootstrap p-values.

Every time is first turned into its fitted cumulative hazard under test conditions. On that scale all units follow one
known law, whatever their stress, and Kaplan–Meier or Turnbull is compared with it as far as the data reach. Turnbull's
estimate falls too early on inspections after staggered entry, so there a life table takes its place.

Source: Stute, González Manteiga and Presedo Quindimil (1993), for the bootstrap of a fitted model's distances.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lifeapp.classical.checks.hazard_ratios import stretches
from lifeapp.classical.checks.pattern import observed_sampler
from lifeapp.classical.fit import Fit
from lifeapp.classical.intervals.bootstrap import Progress, refits
from lifeapp.classical.maximum.maximise import Maxima
from lifeapp.classical.settings import IntervalSettings
from lifeapp.model.abilities import GOODNESS
from lifeapp.model.batch import Tally
from lifeapp.nonparametric.curves.empirical import needs_life_table
from lifeapp.nonparametric.curves.turnbull import Steps, turnbull_steps
from lifeapp.numerics.arrays import Array, finite, ignoring_overflow

# Discrete data repeat the observed distance, but for rounding.
SAME_DISTANCE = 1e-6

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class Distances(NamedTuple):
    """Smaller is closer. None without a maximum, for rows that it cannot take, or where a distance is infinite."""

    ks: float | None
    ad: float | None


class PValues(NamedTuple):
    """The chance of a distance as large if the model is right. `without_maximum` of the `samples` had none."""

    ks: float | None
    ad: float | None
    samples: int
    without_maximum: int


def distances(fit: Fit) -> Distances:
    if fit.status == "none" or not fit.data.failures or not GOODNESS.allows(fit.data, fit.model):
        return Distances(None, None)
    return Distances(*map(finite, _measure(fit)(fit.maxima)[0]))


def p_values(fit: Fit, samples: int, seed: int, progress: Progress | None = None) -> PValues:
    """By refitting samples from the fitted model, censored and rounded as the data were.

    A sample without a maximum is not redrawn: it is measured at the limit that its likelihood approaches.
    """
    IntervalSettings.parse({"samples": samples, "seed": seed})
    GOODNESS.require(fit.data, fit.model)
    observed = distances(fit)
    if observed.ks is None:
        return PValues(None, None, 0, 0)
    sampler = observed_sampler(fit.data, fit.model, fit.point, fit.plan)
    measure, as_large, without_maximum = _measure(fit), np.zeros(2), 0
    for maxima in refits(sampler, fit.model, samples, seed, progress):
        as_large += (measure(maxima) >= np.array(observed, float) - SAME_DISTANCE).sum(axis=0)
        without_maximum += int((maxima.status == "none").sum())
    ks, ad = ((as_large + 1) / (samples + 1)).tolist()
    return PValues(ks, None if observed.ad is None else ad, samples, without_maximum)


def _measure(fit: Fit) -> Callable[[Maxima], Array]:
    """The data choose it, so that their simulated copies are all measured alike."""
    return _life_table_distances if needs_life_table(fit.data) else _distances


def _life_table_distances(maxima: Maxima) -> Array:
    batch, distances = maxima.coordinates.likelihood.batch, []
    for edges, ratios, _ in stretches(maxima):
        hazard, survival = edges - edges[0], np.exp(-np.cumsum(ratios * np.diff(edges)))
        with ignoring_overflow():  # The first stretch starts at a probability of 0.
            distances.append(
                np.ravel(_from_unit_exponential(Steps(hazard[None, :-1], hazard[None, 1:], survival[None])))
            )
    return np.array(distances) * [1, batch.failures[0] + batch.exact.survived[0].sum()]


def _distances(maxima: Maxima) -> Array:
    """Shaped (data sets, 2)."""
    model, batch = maxima.coordinates.model, maxima.coordinates.likelihood.batch

    def log_cumulative(rows: Tally, time: Array) -> Array:
        return np.asarray(model.law.log_cumulative_hazard(time, maxima.point, rows.covariates))

    exact, inspected, late = batch.exact, batch.intervals, batch.entries
    time = log_cumulative(exact, exact.time)
    entry, entering = (log_cumulative(late, late.time), late.survived) if late else (time[:, :0], time[:, :0])
    if inspected is None or inspected.upper is None:
        count = exact.failed + exact.survived
        steps = _kaplan_meier_steps(time, exact.failed, count, entry, entering)
    else:
        lower = np.hstack([time, time, log_cumulative(inspected, inspected.time)])
        upper = np.hstack([time, np.full_like(time, np.inf), log_cumulative(inspected, inspected.upper)])
        count = np.hstack([exact.failed, exact.survived, inspected.failed])
        # A hazard that cannot be computed still needs a place in the order.
        lower = np.clip(np.nan_to_num(lower, neginf=-np.inf), None, 1e300)
        upper = np.maximum(np.nan_to_num(upper, posinf=np.inf), lower)
        steps = turnbull_steps(lower, upper, count, np.nan_to_num(entry), entering, 1e-6)
    units = count.sum(axis=1, keepdims=True)
    # If every unit came late, all is conditional on reaching the first entry.
    all_late = entering.sum(axis=1, keepdims=True) == units
    origin = np.exp(np.where(all_late, entry.min(axis=1, keepdims=True, initial=np.inf), -np.inf))
    with ignoring_overflow():  # The last step may run on to an infinite hazard.
        starts, ends = (np.maximum(np.exp(side) - origin, 0) for side in steps[:2])
        ks, ad = _from_unit_exponential(Steps(starts, ends, steps.survival))
    return np.column_stack([ks, units[:, 0] * ad])


def _kaplan_meier_steps(time: Array, failed: Array, units: Array, entry: Array, entering: Array) -> Steps:
    time, failed, leaving = (np.hstack(pair) for pair in ((time, entry), (failed, 0 * entering), (units, -entering)))
    order = np.lexsort((failed == 0, time), axis=1)
    time, failed, leaving = (np.take_along_axis(values, order, 1) for values in (time, failed, leaving))
    at_risk = np.cumsum(leaving[:, ::-1], axis=1)[:, ::-1]
    return Steps(time, time, np.cumprod(1 - failed / np.where(failed > 0, at_risk, 1), axis=1))


def _from_unit_exponential(steps: Steps) -> tuple[Array, Array]:
    """The largest gap between the steps and u = 1 − exp(−H), and the integral of gap² / (u (1 − u)) over u."""
    zero = np.zeros((len(steps.starts), 1))
    # The level stretches between the steps. If all have failed, the last one runs on for ever.
    level = 1 - np.hstack([zero + 1, steps.survival])
    last = np.where(steps.survival[:, -1:] > 0, steps.ends[:, -1:], np.inf)
    begin, end = np.hstack([zero, steps.ends]), np.hstack([steps.starts, last])
    low, high = -np.expm1(-begin), -np.expm1(-end)
    largest = np.maximum(np.abs(level - low), np.abs(level - high)).max(axis=1)
    early = np.where(level > 0, level**2 * np.log(high / low), 0)
    late = np.where(level < 1, (1 - level) ** 2 * (end - begin), 0)
    integral = np.where(end > begin, early + late - (high - low), 0).sum(axis=1)
    if (wide := low[:, 1:] > high[:, :-1]).any():
        # Within an interval the data are silent, so the fall follows the model's own shape.
        width = low[:, 1:] - high[:, :-1]
        for share, weight in zip((_NODES + 1) / 2, _WEIGHTS / 2, strict=True):
            u = high[:, :-1] + share * width
            gap = level[:, :-1] + share * np.diff(level, axis=1) - u
            integral += np.where(wide & (u < 1), weight * width * gap**2 / (u * (1 - u)), 0).sum(axis=1)
    return largest, integral
