"""A check of fit that needs no simulation: a likelihood-ratio test of the fitted hazard, stretch by stretch.

On the scale of the fitted cumulative hazard (Cox–Snell residuals) every unit should fail at rate 1. That scale is cut
into K stretches with about equal numbers of failures, and each gets a rate c_j of its own. With O_j failures and an
exposure E_j, c_j = O_j / E_j and the deviance is 2 Σ (O_j log c_j − (c_j − 1) E_j). An interval-censored failure is
shared among its stretches by the EM algorithm. The model's parameters stay at their estimates, which can only lower
the deviance, so χ² with K degrees of freedom, less one for a free scale, is a cautious reference.

Source: Cox and Snell (1968), for the residuals. The test is lifeapp's own.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lifeapp.classical.fit import Fit
from lifeapp.classical.maximum.maximise import Maxima
from lifeapp.model.abilities import GOODNESS
from lifeapp.model.batch import Tally
from lifeapp.model.likelihood import cox_snell_residuals
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array

# With fewer failures in a stretch the deviance is too far from χ²; more stretches than these only cost power.
_FAILURES_PER_STRETCH, _FEWEST_STRETCHES, _MOST_STRETCHES = 5, 3, 6
# EM only raises the deviance, so stopping early is cautious too.
_EM_STEPS = 50
# A failure that the model makes all but impossible still needs a finite exposure.
_LEAST_HAZARD, _MOST_HAZARD = -300.0, 300.0


class HazardRatios(NamedTuple):
    """Observed over fitted hazard, from the youngest stretch to the oldest."""

    ratios: Array
    p_value: float


class Stretches(NamedTuple):
    """Each stretch's rate, between `edges` that run from the first entry to the last residual."""

    edges: Array
    ratios: Array
    deviance: float


def hazard_ratios(fit: Fit) -> HazardRatios | None:
    """None without a maximum, with too few different failures, or for rows that it cannot take."""
    if not GOODNESS.allows(fit.data, fit.model):
        return None
    if fit.status == "none" or fit.data.failures < _FEWEST_STRETCHES * _FAILURES_PER_STRETCH:
        return None
    _, ratios, deviance = next(stretches(fit.maxima))
    if len(ratios) < _FEWEST_STRETCHES:
        return None
    freedom = len(ratios) - any(fit.model.parameters[name].time_power != 0 for name in fit.model.free)
    return HazardRatios(ratios, special.chi_squared_tail(freedom, deviance))


def stretches(maxima: Maxima) -> Iterator[Stretches]:
    """For each data set in turn."""
    law, batch = maxima.coordinates.model.law, maxima.coordinates.likelihood.batch

    def residuals(rows: Tally, time: Array) -> Array:
        cumulative = cox_snell_residuals(law, maxima.point, time, rows.covariates)
        return np.nan_to_num(cumulative, nan=1.0).clip(np.exp(_LEAST_HAZARD), np.exp(_MOST_HAZARD))

    exact, inspected, late = batch.exact, batch.intervals, batch.entries
    lower = upper = within = entry = entering = np.zeros((len(batch), 0))
    if inspected and inspected.upper is not None:
        lower, upper = residuals(inspected, inspected.time), residuals(inspected, inspected.upper)
        within = inspected.failed
    if late:
        entry, entering = residuals(late, late.time), late.survived
    columns = residuals(exact, exact.time), exact.failed, exact.survived, lower, upper, within, entry, entering
    return (_stretches(*each) for each in zip(*columns, strict=True))


def _stretches(*columns: Array) -> Stretches:
    time, failed, survived, lower, upper, within, entry, entering = columns
    edges = _edges(np.append(time, (lower + upper) / 2), np.append(failed, within))
    leaving, units = np.append(time, lower), np.append(failed + survived, within)
    exposure = exposure_between(leaving, units, edges) - exposure_between(entry, entering, edges)
    observed = np.bincount(np.searchsorted(edges, time) - 1, failed, len(edges) - 1)
    spans = np.clip(upper[:, None], edges[:-1], edges[1:]) - np.clip(lower[:, None], edges[:-1], edges[1:])
    first = entry[entering > 0].min() if entering.sum() == units.sum() else 0.0
    last = np.append(time, upper)[units > 0].max()
    return Stretches(edges.clip(first, last), *_maximised(observed, np.maximum(exposure, 0), spans, within))


def _edges(residual: Array, failed: Array) -> Array:
    """From 0 to infinity. Each cut lies midway between two failures, since tied times were rounded."""
    distinct, place = np.unique(residual[failed > 0], return_inverse=True)
    reached = np.cumsum(np.bincount(place, failed[failed > 0]))
    count = int(np.clip(failed.sum() // _FAILURES_PER_STRETCH, _FEWEST_STRETCHES, _MOST_STRETCHES))
    last = np.searchsorted(reached, failed.sum() * np.arange(1, count) / count)
    last = last[(np.diff(last, prepend=-1) > 0) & (last < len(distinct) - 1)]
    return np.concatenate([[0], (distinct[last] + distinct[last + 1]) / 2, [np.inf]])


def exposure_between(residual: Array, units: Array, edges: Array) -> Array:
    return np.diff([units @ np.minimum(residual, edge) for edge in edges])


def _maximised(observed: Array, exposure: Array, spans: Array, within: Array) -> tuple[Array, float]:
    """The rates, and the deviance. `spans` holds each interval's share of each stretch, and `within` its failures."""

    def chances(ratios: Array) -> Array:
        return np.maximum(-np.expm1(-spans @ ratios), np.exp(_LEAST_HAZARD))

    def loglik(ratios: Array) -> float:
        seen = observed > 0
        return float(observed[seen] @ np.log(ratios[seen]) - ratios @ exposure + within @ np.log(chances(ratios)))

    ratios = ones = np.ones(len(observed))
    whole = np.maximum(exposure + within @ spans, np.exp(_LEAST_HAZARD))
    for _ in range(_EM_STEPS if len(within) else 1):
        ratios = (observed + ratios * ((within / chances(ratios)) @ spans)) / whole
    return ratios, 2 * (loglik(ratios) - loglik(ones))
