"""Exact limits for the two-parameter exponential, S(t) = exp(−λ·(t − γ)).

With m failures, the first at t₁ among n units at risk, and the total time on test T after t₁, there are two pivots,
and they are independent:

    G = λ·T ~ Gamma(m − 1),        E = n·λ·(t₁ − γ) ~ Exponential(1).

So λ = G/T and γ = t₁ − E/(n·λ), and H(t) = λ·(t − t₁) + E/n. The limits of a quantity are its quantiles over G and E.
They are exact for λ, γ, every life and R(t), where every survivor left at a failure time. Otherwise they are the wider
of those with m − 1 and with m for the shape of G. For any other quantity they are generalised pivotal limits.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from lifeapp.classical.intervals.canonical import ends_at_failures
from lifeapp.classical.intervals.threshold import threshold_of
from lifeapp.model.batch import Batch
from lifeapp.model.model import Model
from lifeapp.model.quantities import Quantity
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, ignoring_overflow
from lifeapp.numerics.tolerances.intervals import PROPORTIONAL

# A Fibonacci lattice on the unit square. Each pivot alone has evenly spaced shares, and so its quantiles to six digits.
_POINTS, _STRIDE = 4181, 2584
# With this many shares of G, a tail probability is right to about 1e-5.
_NODES, _HALVINGS = 400, 36
_AGES = np.array([0.01, 1.0, 30.0])


def _log_rate_line(model: Model) -> tuple[float, float] | None:
    """log λ = a + b·θ for the other free parameter θ, with b = 0 if there is none. None for other laws."""
    threshold = threshold_of(model)
    if threshold is None or len(model.free) > 2 or model.has_conditions:
        return None
    point = {**model.fixed_point, **dict.fromkeys(model.free, np.arange(3.0)[:, None]), threshold: 0.0}
    with ignoring_overflow():
        log_rates = model.law.hazards(np.log1p(_AGES), point).log_cumulative - np.log(_AGES) + np.zeros((3, 1))
        start, slope = log_rates[0, 0], log_rates[1, 0] - log_rates[0, 0]
        is_linear = np.abs(log_rates - start - slope * np.arange(3)[:, None]).max() < PROPORTIONAL
    return (float(start), float(slope)) if is_linear and (slope or len(model.free) == 1) else None


def is_shifted_exponential(model: Model) -> bool:
    """Under whatever name: a Weibull of shape 1 with a threshold is one too."""
    return _log_rate_line(model) is not None


class _Tests(NamedTuple):
    """Columns with a row for each data set. `rates` gives λ at that many evenly spaced shares of G."""

    first: Array
    at_risk: Array
    rates: Callable[[int], Array]


def _statistics(batch: Batch) -> tuple[Array, Array, Array]:
    """t₁, n and T."""
    rows = batch.exact
    first = np.where(rows.failed > 0, rows.time, rows.time.max()).min(axis=1, keepdims=True)
    units = (rows.failed + rows.survived) * (rows.time >= first)
    return first, units.sum(axis=1, keepdims=True), (units * (rows.time - first)).sum(axis=1, keepdims=True)


def has_pivots(model: Model, batch: Batch) -> Array:
    """For each data set. With delayed entry the number at risk before t₁ is not n."""
    if batch.kinds or not batch.exact.time.size:
        return np.zeros(len(batch), bool)
    is_rate_known = len(model.free) == 1
    return np.asarray(
        (batch.failures > 0) & (is_rate_known | ((batch.failures > 1) & (_statistics(batch)[2][:, 0] > 0)))
    )


@cache
def _gamma_quantiles(shape: float, size: int) -> Array:
    return np.asarray(special.gammaincinv(shape, (np.arange(size) + 0.5) / size))


def shifted_limits(model: Model, batch: Batch, quantities: Sequence[Quantity], level: float) -> Array:
    """Unconstrained limits, shaped (quantities, problems, 2). A problem is a data set, or a time of one set's curve."""
    line, is_usable = _log_rate_line(model), has_pivots(model, batch)[:, None]
    assert line is not None
    first, at_risk, exposure = _statistics(batch)
    tails = np.array([1 - level, 1 + level]) / 2

    def limits_with(shapes: Array) -> Array:
        def rates(size: int) -> Array:
            if not line[1]:
                return np.full((len(batch), size), np.exp(line[0]))
            return np.array([_gamma_quantiles(shape, size) for shape in np.maximum(shapes, 1).tolist()]) / exposure

        return np.array([_limits(each, line, _Tests(first, at_risk, rates), tails) for each in quantities])

    with ignoring_overflow():
        limits, is_stopped = limits_with(batch.failures - 1), ~ends_at_failures(batch)
        if is_stopped.any():
            other = limits_with(batch.failures - 1 + is_stopped)
            limits = np.stack([np.minimum(limits, other)[..., 0], np.maximum(limits, other)[..., 1]], axis=-1)
    return np.where(is_usable, limits, np.nan)


def _limits(quantity: Quantity, line: tuple[float, float], tests: _Tests, tails: Array) -> Array:
    if quantity.kind in ("R", "F") and not quantity.since:
        return np.log(_hazard_quantiles(tests, quantity.argument, tails))
    if (hazard := _hazard_at(quantity)) is not None:
        return np.log(_life_quantiles(tests, hazard, tails))
    return _on_lattice(quantity, line, tests, tails)


def _hazard_at(quantity: Quantity) -> Array | float | None:
    """The H at which a life, the mean or the threshold lies."""
    if quantity.kind == "B":
        return np.asarray(-np.log1p(-quantity.argument / 100))
    if quantity.is_parameter and quantity.parameter == threshold_of(quantity.model):
        return 0.0
    return 1.0 if quantity.kind == "mean" else None


def _chance_beyond(tests: _Tests, rates: Array, time: Array, hazard: Array) -> Array:
    """P(H(time) > hazard), which is also the chance that the life at that hazard is below the time."""
    needed = hazard[..., None] - (time - tests.first)[..., None] * rates[:, None]
    return np.asarray(np.exp(-np.maximum(tests.at_risk[..., None] * needed, 0)).mean(axis=-1))


def _bisected(is_below: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Stays at `low` where the root lies below it."""
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        rises = is_below(middle)
        low, high = np.where(rises, middle, low), np.where(rises, high, middle)
    return low


def _life_quantiles(tests: _Tests, hazard: Array | float, tails: Array) -> Array:
    rates, wanted = tests.rates(_NODES), hazard + 0 * tails
    latest = tests.first + wanted / rates[:, :1]
    return _bisected(lambda time: _chance_beyond(tests, rates, time, wanted) < tails, 0 * latest, latest)


def _hazard_quantiles(tests: _Tests, time: Array | float, tails: Array) -> Array:
    rates, at = tests.rates(_NODES), time + 0 * tails
    greatest = np.maximum(at - tests.first, 0) * rates[:, -1:] - np.log1p(-tails) / tests.at_risk
    return _bisected(lambda hazard: _chance_beyond(tests, rates, at, hazard) > 1 - tails, 0 * greatest, greatest)


def _on_lattice(quantity: Quantity, line: tuple[float, float], tests: _Tests, tails: Array) -> Array:
    model, rates = quantity.model, tests.rates(_POINTS)
    unit_exponentials = -np.log((np.arange(_POINTS) * _STRIDE % _POINTS + 0.5) / _POINTS)
    threshold = np.maximum(tests.first - unit_exponentials / (tests.at_risk * rates), 0)
    point = {**model.fixed_point, **dict.fromkeys(model.free, (np.log(rates) - line[0]) / (line[1] or 1))}
    point[str(threshold_of(model))] = np.log(threshold)
    # These are integrals for other laws, and a study needs them at millions of points.
    closed = {"sd": -np.log(rates), "cv": -np.log1p(rates * threshold), "shannon_entropy": 1 - np.log(rates)}
    parts = (closed[part.kind] if part.kind in closed else part.unconstrained(point) for part in quantity.parts)
    values = np.sort(quantity.from_parts(parts) + 0 * rates, axis=1)
    places = np.clip(tails * _POINTS - 0.5, 0, _POINTS - 2)
    below, above = values[:, places.astype(int)], values[:, places.astype(int) + 1]
    return np.where(np.isfinite(above - below), below + (above - below) * (places % 1), below)
