"""Newton's method with exact derivatives, for the log-likelihoods that `model/derivatives/concave.py` shows concave.

A concave function has no maximum but its stationary point. So where the iteration converges, and the curvature is
strong in every direction, the maximum is proved and needs no other start or check. Of the other data sets nothing is
concluded: the general search decides. Where every failure's mode and time are known, the likelihood is a product
over the modes, and each factor is maximised alone.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifeapp.model.abilities import CONCAVE
from lifeapp.model.batch import MODE, UNKNOWN_MODE, Batch
from lifeapp.model.derivatives.concave import ConcaveLikelihood, concave_form
from lifeapp.model.law import Law
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.parameters import Point
from lifeapp.model.parts.competing import Competing
from lifeapp.numerics.arrays import Array, Values, ignoring_overflow
from lifeapp.numerics.newton import eigen
from lifeapp.numerics.tolerances import maximum as tolerances

# Five or six are usual. Those that need more than this are left to the general search.
_ITERATIONS = 30


class _Factor(NamedTuple):
    """The maxima of one factor of the likelihood. The columns of `root_covariance` are one standard error long."""

    likelihood: ConcaveLikelihood
    names: Mapping[str, str]
    proved: Array
    value: Array
    b: Array
    root_covariance: Array


class ConcaveMaxima:
    """`loglik` and `point` mean something only for the data sets that are `proved`."""

    def __init__(self, factors: list[_Factor]) -> None:
        first, *others = self._factors = factors
        self.proved, self.loglik = first.proved, first.value
        for factor in others:
            self.proved, self.loglik = self.proved & factor.proved, self.loglik + factor.value

    def point(self, offsets: Array) -> dict[str, Values]:
        """The free parameters at offsets from the maximum, which are shaped (points, axes) and in standard errors."""
        point: dict[str, Values] = {}
        for factor in self._factors:
            d = factor.root_covariance.shape[2]
            with ignoring_overflow():  # What is not proved may be anything.
                own = factor.likelihood.point(
                    factor.b[:, None] + offsets[:, :d] @ factor.root_covariance.swapaxes(1, 2)
                )
            point |= {factor.names.get(name, name): values for name, values in own.items()}
            offsets = offsets[:, d:]
        return point


def concave_maxima(likelihood: Likelihood) -> ConcaveMaxima | None:
    """None if the log-likelihood is not known to be concave, or a parameter is kept within a range."""
    batch, law, fixed = likelihood.batch, likelihood.model.law, likelihood.model.fixed_point
    if likelihood.model.ends or not CONCAVE.allows(batch) or not (batch.exact.time.size or batch.intervals):
        return None
    parts: list[tuple[Batch, Law, Point, Mapping[str, str]]] = [(batch, law, fixed, {})]
    if isinstance(law, Competing):
        codes = batch.exact.covariates[MODE]
        if batch.intervals is not None or batch.exact.failed[codes == UNKNOWN_MODE].any():
            return None
        parts = [
            (_of_mode(batch, codes == code), mode.inner, dict(mode.own(fixed)), mode.names)
            for code, mode in enumerate(law.modes)
        ]
    factors = []
    for rows, part, known, names in parts:
        if not (form := concave_form(part, known)) or len(known) == len(part.parameters):
            return None
        with ignoring_overflow():  # A step may overshoot, and is then taken back.
            concave = ConcaveLikelihood(rows, *form, known)
            coarse = tolerances.coarseness(batch.typical_failures)
            factors.append(_Factor(concave, names, *(_newton_in_floats(concave, coarse) or _newton(concave, coarse))))
    return ConcaveMaxima(factors)


def _of_mode(batch: Batch, members: Array) -> Batch:
    """The failures of other modes survived this one."""
    rows = batch.exact
    failed = rows.failed * members
    return Batch(replace(rows, failed=failed, survived=rows.survived + rows.failed - failed))


def _newton_in_floats(likelihood: ConcaveLikelihood, coarse: float) -> tuple[Array, Array, Array, Array] | None:
    """`_newton` for one data set and two free parameters, where NumPy's calls would cost more than the arithmetic.

    It takes only full steps. None for any other problem, and wherever a step loses or is too long.
    """
    if likelihood.start.shape != (1, 2) or likelihood.free.start:
        return None
    trial, highest = likelihood.start.copy(), -np.inf
    for _ in range(_ITERATIONS):
        values, gradient, information = likelihood.derivatives(trial)
        value, (g, h), (a, b, _, c) = values.item(), gradient.ravel().tolist(), information.ravel().tolist()
        determinant = a * c - b * b
        if not (value > highest - coarse * tolerances.ROUNDING and 0 < determinant < np.inf):
            return None
        step = (c * g - b * h) / determinant, (a * h - b * g) / determinant
        if not math.hypot(*step) < tolerances.LARGEST_RADIUS:
            return None
        trial, highest, gain_left = trial + step, value, g * step[0] + h * step[1]
        if gain_left < coarse * tolerances.GAIN_LEFT:
            curvature, axes = eigen(information)
            is_strong = curvature[0, 0] * min(trial[0, 0], 1) ** 2 > coarse * tolerances.WEAK
            return np.array([is_strong]), values + gain_left / 2, trial, axes / np.sqrt(curvature[:, None])
    return None


def _newton(likelihood: ConcaveLikelihood, coarse: float) -> tuple[Array, Array, Array, Array]:
    """Steps that lose are halved. A converged search takes its last, tiny step on trust."""
    trial, free = likelihood.start.copy(), likelihood.free
    step: Array = np.zeros(trial[:, free].shape)
    proved, values, ends = np.zeros(len(trial), bool), np.zeros(len(trial)), trial.copy()
    root_covariance = np.zeros((*trial.shape, step.shape[1]))
    live, highest = np.arange(len(trial)), np.full(len(trial), -np.inf)
    for _ in range(_ITERATIONS):
        value, gradient, information = likelihood.derivatives(trial)
        better = value + 0 * information.sum(axis=(1, 2)) > highest - coarse * tolerances.ROUNDING
        if not (everywhere := better.all()):
            information[~better] = np.eye(step.shape[1])
        curvature, axes = eigen(information)
        slope = (gradient[:, None] @ axes)[:, 0]
        newton = slope / np.maximum(curvature, tolerances.FLAT)
        gain_left, length = (slope * newton).sum(axis=1), np.abs(newton).max(axis=1, keepdims=True)
        ahead = (axes @ newton[..., None])[..., 0] / np.maximum(length / tolerances.LARGEST_RADIUS, 1)
        done = gain_left < coarse * tolerances.GAIN_LEFT
        if everywhere:
            step, highest = ahead, value
        else:
            done = np.where(better, done, highest == -np.inf)
            trial[~better, free] -= step[~better]
            step, highest = np.where(better[:, None], ahead, step / 2), np.where(better, value, highest)
        trial[:, free] += step
        if done.any():
            # The slope is judged against its own size: near 0 a life's spread runs to infinity.
            is_strong = curvature[:, 0] * np.minimum(trial[:, 0], 1) ** 2 > coarse * tolerances.WEAK
            proved[live], values[live], ends[live] = done & better & is_strong, value + gain_left / 2, trial
            root_covariance[live, free] = axes / np.sqrt(curvature[:, None])
            if done.all():
                break
            live, trial, step, highest = live[~done], trial[~done], step[~done], highest[~done]
            likelihood = likelihood.take(~done)
    return proved, values, ends, root_covariance
