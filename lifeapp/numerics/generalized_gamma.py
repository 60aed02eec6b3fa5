"""Prentice's generalized gamma on its standard scale w = (log t − μ)/σ, smooth through Q = 0.

With a = Q⁻², a·exp(Qw) has a gamma distribution of shape a. Near Q = 0 that loses its digits, and the incomplete gamma
function's uniform expansion in 1/a takes over:

    S = Φ(−r) + φ(r)·Q·(c₀(η) + c₁(η)·Q² + c₂(0)·Q⁴),    r²/2 = (exp(Qw) − 1 − Qw)/Q²,    η = Q·r.

The tests compare both forms with the integral of the density.

Source: Prentice (1974); the expansion is from Temme (1979).
"""

from collections.abc import Sequence

import numpy as np

from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, Real, Values
from lifeapp.numerics.incomplete_gamma import gamma_curve, gamma_log_time, stirling_error
from lifeapp.numerics.logspace import Curve, flip, normal_inverse
from lifeapp.numerics.roots import solve_rising

# At this |Q| the two forms agree to 1e-12, so differences across the seam are smooth.
_NEAR_LOGNORMAL = 0.02
# Below this, the series that follow are exact to rounding, and the closed forms cancel.
_SMALL = 0.05
_C0 = (-1 / 3, 1 / 12, -2 / 135, 1 / 864, 1 / 2835, -139 / 777600, 1 / 25515)
_C1 = (-1 / 540, -1 / 288, 1 / 378, -77 / 77760)
_C2 = 25 / 6048
_EXP_REMAINDER = 1 / np.cumprod(np.arange(2.0, 10))
_LOG_REMAINDER = np.array([(-1) ** k / ((k + 1) * (k + 2)) for k in range(11)])
_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


def _polynomial(x: Real, coefficients: Sequence[float] | Array) -> Values:
    """By Horner's rule, from the constant up. NumPy's own spends longer on its arguments than on a few values."""
    total = coefficients[-1]
    for each in coefficients[-2::-1]:
        total = total * x + each
    return total


def _signed_root(w: Real, q: Real) -> Values:
    u = q * w
    return w * np.sqrt(2 * np.where(np.abs(u) < _SMALL, _polynomial(u, _EXP_REMAINDER), (np.expm1(u) - u) / u**2))


def log_density(w: Real, q: Real) -> Values:
    return -(_signed_root(w, q) ** 2) / 2 - (_LOG_ROOT_2PI + stirling_error(np.divide(1, q * q)))


def curve(w: Real, q: Real) -> Curve:
    """log H and log(d log H / dw)."""
    near = (np.abs(q) < _NEAR_LOGNORMAL) & ~(np.abs(np.multiply(q, w)) > 1)
    if not near.any():
        return _by_gamma(w, q)
    if near.all():
        return _by_expansion(*np.broadcast_arrays(w, q))
    # Q is not spread over the rows, so that what depends on it alone is worked out once.
    log_terms = np.array(_by_gamma(np.where(near, 0, w), np.where(q == 0, 1, q)))
    w, q = np.broadcast_arrays(w, q)
    log_terms[:, near] = _by_expansion(w[near], q[near])
    return log_terms[0], log_terms[1]


def _by_gamma(w: Real, q: Real) -> Curve:
    log_q = np.log(np.abs(q))
    log_cumulative, log_slope = gamma_curve(q * w - 2 * log_q, -2 * log_q)
    if np.all(q > 0):
        return log_cumulative, log_slope + log_q
    flipped, steepness = flip(log_cumulative)
    return np.where(q > 0, log_cumulative, flipped), log_slope + log_q + np.where(q > 0, 0, steepness)


def _by_expansion(w: Array, q: Array) -> Curve:
    r = _signed_root(w, q)
    eta, inverse = q * r, 1 / np.expm1(q * w)
    small = np.abs(eta) < _SMALL
    c0 = np.where(small, _polynomial(eta, _C0), inverse - 1 / eta)
    c1 = np.where(small, _polynomial(eta, _C1), eta**-3 - inverse * (1 / 12 + inverse * (1 + inverse)))
    correction = np.where(r > 0, q, -q) * (c0 + q * q * (c1 + q * q * _C2))
    # The nearer tail's probability over φ(r).
    log_mills = np.log(np.sqrt(np.pi / 2) * special.erfcx(np.abs(r) / np.sqrt(2)) + correction)
    near_tail = np.log(r * r / 2 + _LOG_ROOT_2PI - log_mills)
    far_tail, steepness = flip(near_tail)
    log_slope = -log_mills - stirling_error(1 / (q * q)) - near_tail
    return np.where(r > 0, near_tail, far_tail), np.where(r > 0, log_slope, log_slope + steepness)


def inverse(log_cumulative: Real, q: Real) -> Values:
    """The w at which `curve` reaches that log H."""
    log_cumulative, q = np.broadcast_arrays(log_cumulative, q)
    near, w = np.abs(q) < _NEAR_LOGNORMAL, np.empty(q.shape)
    y, far, log_shape = log_cumulative[~near], q[~near], -2 * np.log(np.abs(q[~near]))
    w[~near] = (gamma_log_time(np.where(far > 0, y, flip(y)[0]), log_shape) - log_shape) / far
    if near.any():
        normal = np.nan_to_num(normal_inverse(log_cumulative[near]), posinf=0, neginf=0)
        # To first order in Q, w has the mean −Q/2 and the skewness −Q. Far out, that is no guide.
        start = normal - np.where(np.abs(normal) < 10, q[near] * (normal**2 + 2) / 6, 0)
        w[near] = start + solve_rising(lambda shift: curve(start + shift, q[near]), log_cumulative[near])
    return w


def log_mean(sigma: Real, q: Real) -> Values:
    """log E exp(σw) = log Γ(a + σ/Q) − log Γ(a) − (σ/Q)·log a, in Stirling's form. It needs σQ > −1."""
    u, shape = sigma * q, np.divide(1, q * q)
    remainder = np.where(np.abs(u) < _SMALL, _polynomial(u, _LOG_REMAINDER), ((1 + u) * np.log1p(u) - u) / u**2)
    return sigma**2 * remainder - np.log1p(u) / 2 + stirling_error(shape * (1 + u)) - stirling_error(shape)
