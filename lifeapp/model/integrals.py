"""Integrals over a lifetime's law: the restricted mean, the standard deviation and Shannon's entropy.

    ∫₀^τ S dt,        sd² = 2·∫₀^m (m − t)·F dt + 2·∫_m^∞ (t − m)·S dt  with m the mean,        −∫ f·ln f dt.

Each is Gauss–Legendre quadrature in log time, on panels that end at quantiles of the law itself. The panels thus move
smoothly with the parameters, as derivatives by differences need. The variance is taken by parts because S is
continuous where f need not be, as at a threshold.
"""

import math
from collections.abc import Callable
from functools import cache, wraps

import numpy as np

from lifeapp.model.batch import Covariates
from lifeapp.model.law import Law
from lifeapp.model.parameters import Point
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow
from lifeapp.numerics.logspace import log_cumulative_of, log_difference, log_probability, log_sum

# The logits of the shares at which panels end: 0.6 apart in the bulk, and out to a share of 1e-11 at either end.
_LOGITS = 2 * np.sinh(np.linspace(-3.25, 3.25, 23))
# Values of log H beyond those. Under a tail like t^−2.05, the variance beyond the last is below 1e-9 of the whole.
_FAR_TAIL = np.arange(3.6, 7.1, 0.35)
_NODES = 6
# No quantile falls in the gap between two subpopulations, so there even panels are added between two of the others.
_EVEN, _BULK = np.linspace(0, 1, 61)[1:-1], [4, -5]
_POINTS_AT_ONCE = 100

_Integral = Callable[[Law, Array, Point, Covariates], Array]


def _in_blocks(integral: _Integral) -> Callable[[Law, Real, Point, Covariates], Values]:
    """Hands it a few points at a time, as a column, so that memory stays flat however many there are."""

    @wraps(integral)
    def at_every_point(law: Law, log_time: Real, point: Point, covariates: Covariates) -> Values:
        arrays = np.broadcast_arrays(log_time, *point.values())
        columns = [np.reshape(each, (-1, 1)) for each in arrays]
        values = np.empty(arrays[0].size)
        with ignoring_overflow():
            for start in range(0, len(values), _POINTS_AT_ONCE):
                block = slice(start, start + _POINTS_AT_ONCE)
                times, *parameters = (column[block] for column in columns)
                values[block] = integral(law, times, dict(zip(point, parameters, strict=True)), covariates)
        return values.reshape(arrays[0].shape)

    return at_every_point


def _edges(law: Law, log_horizon: Array, point: Point, covariates: Covariates) -> Array:
    """Log times from −inf up, which divide the units that fail by the horizon."""
    by_then = np.where(log_horizon < np.inf, law.hazards(log_horizon, point, covariates).log_cumulative, np.inf)
    log_failed = log_probability(by_then)
    log_survival = log_sum(-np.exp(by_then), log_failed + special.log_expit(-_LOGITS))
    log_cumulatives = log_cumulative_of(log_failed + special.log_expit(_LOGITS), log_survival)
    if law.has_heavy_tail or np.isinf(log_horizon).any():
        log_cumulatives = np.hstack([log_cumulatives, _FAR_TAIL + np.zeros_like(log_horizon)])
    edges = np.fmin(law.log_time_at(log_cumulatives, point, covariates), log_horizon)
    if law.jumps:
        edges = np.hstack([edges, np.fmin(np.log(law.jumps), log_horizon)])
    if law.is_exchangeable:
        first, last = np.exp(edges[:, _BULK, None]).swapaxes(0, 1)
        between = np.hstack([first + (last - first) * _EVEN, first * (last / first) ** _EVEN])
        edges = np.hstack([edges, np.fmin(np.log(between), edges[:, -1:])])
    return np.hstack([np.full_like(log_horizon, -np.inf), edges])


@cache
def _unit_nodes() -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return (1 + nodes) / 2, weights / 2


def _nodes(edges: Array) -> tuple[Array, Array]:
    """log t and log weights for ∫ g dt, shaped (points, panels × nodes). The edges must be in order."""
    low, high = edges[:, :-1, None], edges[:, 1:, None]
    places, weights = _unit_nodes()
    # A panel that starts at time 0 has no width in log time.
    from_zero = low == -np.inf
    log_time = np.where(from_zero, high + np.log(places), low + (high - low) * places)
    log_weights = np.log(weights) + np.where(from_zero, high, log_time + np.log(high - low))
    is_used = (high > low) & (high < np.inf)
    shape = len(edges), -1
    return np.where(is_used, log_time, 0).reshape(shape), np.where(is_used, log_weights, -np.inf).reshape(shape)


def _log_total(log_values: Array, log_weights: Array) -> Array:
    """A value that has no weight may be anything."""
    terms = np.where(log_weights > -np.inf, log_values + log_weights, -np.inf)
    largest = np.nan_to_num(terms.max(axis=1, keepdims=True))
    return np.asarray(largest[:, 0] + np.log(np.exp(terms - largest).sum(axis=1)))


@_in_blocks
def log_restricted_mean(law: Law, log_horizon: Array, point: Point, covariates: Covariates) -> Array:
    log_time, log_weights = _nodes(np.sort(np.hstack([_edges(law, log_horizon, point, covariates), log_horizon])))
    cumulative = np.exp(law.hazards(log_time, point, covariates).log_cumulative)
    whole = _log_total(-cumulative, log_weights)
    # Where few fail, the time lost to failures has the digits that differences need.
    share_lost = np.exp(_log_total(np.log(-np.expm1(-cumulative)), log_weights) - log_horizon[:, 0])
    return np.where(share_lost < 0.5, log_horizon[:, 0] + np.log1p(-share_lost), whole)


@_in_blocks
def _log_sd_about(law: Law, log_mean: Array, point: Point, covariates: Covariates) -> Array:
    edges = _edges(law, np.full_like(log_mean, np.inf), point, covariates)
    log_time, log_weights = _nodes(np.sort(np.hstack([edges, log_mean])))
    log_cumulative = law.hazards(log_time, point, covariates).log_cumulative
    log_beyond = np.where(log_time > log_mean, -np.exp(log_cumulative), log_probability(log_cumulative))
    log_distance = log_difference(np.maximum(log_time, log_mean), np.minimum(log_time, log_mean))
    return (math.log(2) + _log_total(log_distance + log_beyond, log_weights)) / 2


def log_sd(law: Law, point: Point, covariates: Covariates) -> Values:
    """Infinite where S(t) falls no faster than t^−2."""
    log_spread = _log_sd_about(law, law.log_mean(point, covariates), point, covariates)
    return np.where(law.log_tail_index(point, covariates) > math.log(2), log_spread, np.inf)


@_in_blocks
def _entropy_until(law: Law, log_horizon: Array, point: Point, covariates: Covariates) -> Array:
    """Each panel's mean of ln f has the panel's exact probability for its weight, which forgives a steep density."""
    edges = np.sort(_edges(law, log_horizon, point, covariates))
    log_time, log_weights = _nodes(edges)
    log_cumulative, log_slope = law.hazards(log_time, point, covariates)
    log_density = log_cumulative + log_slope - log_time - np.exp(log_cumulative)
    by_panel = len(edges), -1, _NODES
    mass = np.nan_to_num(np.exp(log_density + log_weights)).reshape(by_panel)
    weighted = np.where(mass > 0, mass * log_density.reshape(by_panel), 0)
    means = np.nan_to_num(weighted.sum(axis=2) / mass.sum(axis=2))
    failed = -np.expm1(-np.exp(law.hazards(edges[:, 1:], point, covariates).log_cumulative))
    return np.asarray(-(np.diff(np.nan_to_num(failed), prepend=0) * means).sum(axis=1))


def shannon_entropy(law: Law, point: Point, covariates: Covariates) -> Values:
    """Infinite, as the mean is, where some units never fail."""
    entropy = _entropy_until(law, np.inf, point, covariates)
    return np.where(law.log_tail_index(point, covariates) > -np.inf, entropy, np.inf)
