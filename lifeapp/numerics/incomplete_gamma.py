"""The gamma distribution's log cumulative hazard, continued to where SciPy's functions underflow.

H = −log Q(shape, t), with Q the regularised upper incomplete gamma function. In each far tail a continued fraction
gives that tail's probability as a multiple of t·f(t), whose log does not underflow.
"""

import numpy as np

from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, Real, Values
from lifeapp.numerics.logspace import Curve, log_probability

_TINY = 1e-280


def gamma_log_mass(y: Real, log_shape: Real) -> Values:
    """log(t·f(t)) at log time y, for unit scale. Stirling's form keeps its digits at huge shapes."""
    offset, shape = y - log_shape, np.exp(log_shape)
    return shape * (offset - np.expm1(offset)) + (0.5 * (log_shape - np.log(2 * np.pi)) - stirling_error(shape))


def gamma_curve(y: Real, log_shape: Real) -> Curve:
    """log H and log(d log H / dy) at log time y, for unit scale."""
    shape, log_mass = np.exp(log_shape), gamma_log_mass(y, log_shape)
    layout = np.shape(log_mass)
    y, shape, log_mass = (np.broadcast_to(values, layout).ravel() for values in (y, shape, log_mass))
    time = np.exp(y)
    # Far past the mean only the upper tail has digits, so the lower one is not worked out.
    below, within = np.ones(len(time)), ~(time > shape + 1.3 * np.sqrt(shape))
    below[within] = special.gammainc(shape[within], time[within])
    log_survival = np.log1p(-below)
    late = below > 0.9
    log_survival[late] = np.log(special.gammaincc(shape[late], time[late]))
    log_rate = log_mass - log_survival
    if (far := log_survival < np.log(_TINY)).any():
        log_rate[far] = np.log(_time_times_hazard(shape[far], time[far]))
        log_survival[far] = np.where(np.isinf(time[far]), -np.inf, log_mass[far] - log_rate[far])
    log_cumulative = np.log(-log_survival)
    if (early := (below < _TINY) | (time < _TINY)).any():
        log_below = log_mass[early] + np.log(_series(shape[early], time[early]) / shape[early])
        log_survival = np.log1p(-np.exp(log_below))
        log_cumulative[early] = np.where(log_below < -40, log_below, np.log(-log_survival))
        log_rate[early] = log_mass[early] - log_survival
    return log_cumulative.reshape(layout), (log_rate - log_cumulative).reshape(layout)


def gamma_log_time(log_cumulative: Real, log_shape: Real) -> Values:
    """The inverse of `gamma_curve`."""
    layout = np.broadcast_shapes(np.shape(log_cumulative), np.shape(log_shape))
    log_cumulative, log_shape = (np.broadcast_to(values, layout).ravel() for values in (log_cumulative, log_shape))
    shape, cumulative, log_below = np.exp(log_shape), np.exp(log_cumulative), log_probability(log_cumulative)
    late = log_cumulative > 0
    y = np.empty(len(shape))
    y[late] = np.log(special.gammainccinv(shape[late], np.maximum(np.exp(-cumulative[late]), _TINY)))
    y[~late] = np.log(special.gammaincinv(shape[~late], np.maximum(np.exp(log_below[~late]), _TINY)))
    near_zero = (log_below + special.gammaln(shape + 1)) / shape
    y = np.where(near_zero < -40, near_zero, y)
    if (far := (near_zero >= -40) & (np.minimum(log_below, -cumulative) < np.log(_TINY))).any():
        for _ in range(12):
            reached, log_slope = gamma_curve(y[far], log_shape[far])
            y[far] += (log_cumulative[far] - reached) * np.exp(-log_slope)
    return y.reshape(layout)


def stirling_error(shape: Real) -> Values:
    """log Γ less Stirling's approximation to it."""
    direct = special.gammaln(shape) - (shape - 0.5) * np.log(shape) + shape - 0.5 * np.log(2 * np.pi)
    inverse = 1 / (shape * shape)
    return np.where(shape < 30, direct, (1 / 12 - (1 / 360 - (1 / 1260 - inverse / 1680) * inverse) * inverse) / shape)


def _time_times_hazard(shape: Array, time: Array) -> Array:
    """Legendre's continued fraction, which converges fast wherever the survival function underflows."""
    tail = np.zeros_like(time)
    for term in range(30, 0, -1):
        tail = term * (term - shape) / (time - shape + 2 * term + 1 - tail)
    return time - shape + 1 - tail


def _series(shape: Array, time: Array) -> Array:
    """Σ timeⁿ / ((shape + 1)…(shape + n)), as a continued fraction, since the sum is slow at huge shapes."""
    tail = np.zeros_like(time)
    for term in range(20, 0, -1):
        even = shape + 2 * term - (shape + term) * time / (shape + 2 * term + 1 + tail)
        tail = term * time / even
    return 1 / (1 - time / (shape + 1 + tail))
