"""The log-likelihood of a log-location-scale regression, in the coefficients in which it is concave.

With y = log t, the standardised log life w = (y + Σ β_j·x_j − μ) / σ is linear in b = (1/σ, −μ/σ, β/σ): w = b·X. So

    ℓ = Σ terms(w) + failures·log b₀,    ∇ℓ = X·terms′,    ∇²ℓ = X·diag(terms″)·Xᵀ,    but for the part of log b₀.

A log-concave density has a log-concave probability on every interval, so ℓ is concave under right, left and interval
censoring. A fixed parameter is a linear constraint on b, and leaves it so. Delayed entry and a varying shape do not.

Source: Pratt (1981).
"""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from lifeapp.model.batch import Batch, Tally
from lifeapp.model.derivatives.location_scale import LOCATION_SCALE, Link, LocationScale, log_one_minus_exp
from lifeapp.model.law import Law
from lifeapp.model.parameters import Point
from lifeapp.model.parts.limited import SUSCEPTIBLE, Limited
from lifeapp.model.parts.regression import Accelerated, Coefficient
from lifeapp.model.parts.threshold import THRESHOLD, Threshold
from lifeapp.numerics.arrays import Array, Values
from lifeapp.numerics.tolerances import maximum as tolerances

# Rows worked out at once, few enough for the processor's cache.
_BLOCK = 8_000


class _Block(NamedTuple):
    """X is shaped (data sets, coefficients, rows). Intervals have it at both ends, and `survived` marks lower > 0."""

    x: Array
    failed: Array
    survived: Array
    upper: Array | None = None


def concave_form(law: Law, fixed: Point) -> tuple[LocationScale, Sequence[Coefficient]] | None:
    """The family and coefficients of a law whose log-likelihood is concave. A part on its boundary does nothing."""
    if isinstance(law, Limited) and fixed.get(SUSCEPTIBLE.name) == math.inf:
        law = law.inner
    law, coefficients = (law.inner, law.coefficients) if isinstance(law, Accelerated) else (law, ())
    if isinstance(law, Threshold) and fixed.get(THRESHOLD.name) == -math.inf:
        law = law.inner
    return (LOCATION_SCALE[law], coefficients) if law in LOCATION_SCALE else None


def _known(link: Link, fixed: Point) -> Values | None:
    if link.name is None:
        return link.constant
    return link.sign * fixed[link.name] + link.constant if link.name in fixed else None


class ConcaveLikelihood:
    """Of every data set in a batch without delayed entry. Use it under `ignoring_overflow`.

    The rows of X are y, the free coefficients' covariates, and 1 if μ is free. They are centred and scaled so that
    the `start` has b₀ = 1, and a unit of any coefficient moves w by about 1. `free` picks those that are estimated.
    """

    def __init__(self, batch: Batch, family: LocationScale, coefficients: Sequence[Coefficient], fixed: Point) -> None:
        self._family, location, log_slope = family, _known(family.location, fixed), _known(family.log_slope, fixed)
        self._names = [each.parameter.name for each in coefficients if each.parameter.name not in fixed]
        self._has_intercept, self.free = location is None, slice(0 if log_slope is None else 1, None)

        def design(rows: Tally, time: Array) -> Array:
            x = np.ones((len(time), 1 + len(self._names) + self._has_intercept, time.shape[1]))
            np.log(time, out=x[:, 0])
            if location is not None:
                x[:, 0] -= location
            for parameter, column, sign in coefficients:
                if parameter.name in fixed:
                    x[:, 0] += fixed[parameter.name] * sign * rows.covariates[column]
                else:
                    x[:, 1 + self._names.index(parameter.name)] = sign * rows.covariates[column]
            return x

        exact, within = batch.exact, batch.intervals
        blocks = [_Block(design(exact, exact.time), exact.failed, exact.survived)]
        if within is not None and within.upper is not None:
            is_bounded = within.time > 0
            lower = design(within, np.where(is_bounded, within.time, within.upper / 2))
            blocks.append(_Block(lower, within.failed, 1.0 * is_bounded, design(within, within.upper)))
        self._failures = exact.failed.sum(axis=1)
        self._standardise(blocks, log_slope)
        self._constant = self._failures * np.log(self._scale[:, 0]) - (exact.failed * np.log(exact.time)).sum(axis=1)
        self._blocks = [piece for block in blocks for piece in _in_pieces(block)]

    def _standardise(self, blocks: list[_Block], log_slope: Values | None) -> None:
        """Centres and scales X in place, and sets the start: the slope from the spread, and the level of a Weibull."""
        x, failed, survived, _ = blocks[0]
        units = failed + survived
        for each in blocks[1:]:
            x = np.concatenate([x, (each.x + each.upper) / 2], axis=2)
            failed, units = np.hstack([failed, each.failed]), np.hstack([units, each.failed])
        count, failures = 1 + len(self._names), failed.sum(axis=1)[:, None]
        self._centre = (x[:, :count] @ failed[..., None])[..., 0] / failures * self._has_intercept
        centred = x[:, :count] - self._centre[..., None]
        y = centred[:, 0]
        spread = np.sqrt(((centred * centred) @ failed[..., None])[..., 0] / failures)
        # Under heavy censoring the failures alone understate the spread.
        spread[:, 0] = np.maximum(spread[:, 0], y.max(axis=1) / 3)
        self._scale = 1 / spread
        if log_slope is None:
            self._scale[:, 0] *= self._family.standard.deviation
            self._scale[spread[:, 0] < tolerances.SPIKE] = np.nan
        else:
            self._scale[:, 0] = math.exp(log_slope)
        self.start = np.zeros(x.shape[:2])
        self.start[:, 0] = 1
        if self._has_intercept:
            exposure = (units * np.exp(self._scale[:, :1] * y)).sum(axis=1)
            self.start[:, -1] = self._family.standard.at(np.log(failures[:, 0] / exposure))
        for design in (end for block in blocks for end in (block.x, block.upper) if end is not None):
            design[:, :count] -= self._centre[..., None]
            design[:, :count] *= self._scale[..., None]

    def take(self, sets: Array) -> Self:
        """For `derivatives` of those data sets alone."""
        taken = copy.copy(self)
        taken._failures, taken._constant = self._failures[sets], self._constant[sets]
        taken._blocks = [_Block(*(x[sets] for x in block if x is not None)) for block in self._blocks]
        return taken

    def derivatives(self, b: Array) -> tuple[Array, Array, Array]:
        """ℓ, and its gradient and negative Hessian in the free coefficients. NaN where b₀ is not positive."""
        slope = b[:, 0]
        value = self._constant + self._failures * np.log(slope)
        gradient, information = np.zeros(b.shape), np.zeros((*b.shape, b.shape[1]))
        gradient[:, 0] = self._failures / slope
        information[:, 0, 0] = gradient[:, 0] / slope
        for block in self._blocks:
            own, rise, bend = self._exact(b, block) if block.upper is None else self._intervals(b, block, block.upper)
            value += own.sum(axis=1)
            gradient += rise[..., 0]
            information -= bend
        return value, gradient[:, self.free], information[:, self.free, self.free]

    def _exact(self, b: Array, rows: _Block) -> tuple[Array, Array, Array]:
        value, first, second = self._family.standard.terms((b[:, None] @ rows.x)[:, 0], rows.failed, rows.survived)
        return value, rows.x @ first[..., None], _quadratic(rows.x, second)

    def _intervals(self, b: Array, rows: _Block, upper: Array) -> tuple[Array, Array, Array]:
        """log S(lower) + g(D), with D = log S(upper) − log S(lower). In D a narrow interval keeps its digits."""
        early = self._family.standard.terms((b[:, None] @ rows.x)[:, 0], 0.0, rows.survived)
        late = self._family.standard.terms((b[:, None] @ upper)[:, 0], 0.0, 1.0)
        value, first, second = (rows.failed * each for each in log_one_minus_exp(late[0] - early[0]))
        change = upper * late[1][:, None] - rows.x * early[1][:, None]
        bend = _quadratic(rows.x, (rows.failed - first) * early[2]) + _quadratic(upper, first * late[2])
        rise = rows.x @ (rows.failed * early[1])[..., None] + change @ first[..., None]
        return value + rows.failed * early[0], rise, bend + _quadratic(change, second)

    def point(self, b: Array) -> dict[str, Values]:
        """The free parameters at b, which is shaped (data sets, points, coefficients)."""
        slope, location = b[..., 0] * self._scale[:, :1], self._centre[:, :1]
        point = {}
        for k, coefficient in enumerate(self._names, start=1):
            point[coefficient] = b[..., k] * self._scale[:, k, None] / slope
            location = location + point[coefficient] * self._centre[:, k, None]
        name, sign, constant = self._family.location
        if name and self._has_intercept:
            point[name] = sign * (location - b[..., -1] / slope - constant)
        name, sign, _ = self._family.log_slope
        if name and not self.free.start:
            point[name] = sign * np.log(slope)
        return point


def _quadratic(x: Array, weights: Array) -> Array:
    return np.asarray((x * weights[:, None]) @ x.swapaxes(1, 2))


def _in_pieces(block: _Block) -> list[_Block]:
    starts = range(0, block.x.shape[2], _BLOCK)
    return [_Block(*(x[..., at : at + _BLOCK] for x in block if x is not None)) for at in starts]
