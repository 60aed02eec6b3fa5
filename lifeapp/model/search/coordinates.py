"""The coordinates in which likelihoods and posteriors are explored.

They are unconstrained and free of the time unit, their origin is a curve through the data, and the ridges along
which a family tends to a simpler one are nearly straight in them. The map is triangular, θ_k = a_k + b_k·z_k with a_k
and b_k functions of the earlier θ, so its Jacobian is the product of the b_k.
"""

import copy
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from lifeapp.model.likelihood import Likelihood
from lifeapp.model.parameters import Point
from lifeapp.model.search.sample import Axis, Sample
from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow
from lifeapp.numerics.tolerances import maximum as tolerances

# A boundary is a maximum if the profile is lower this share of the way in: near enough to see its slope there.
INSIDE = 0.01
# A first failure within an interval makes no spike, so a threshold's gap to it counts until it has only four digits.
LOST_GAP = 1e-11


class Coordinates:
    """Maps z, of shape (..., free parameters) in the order of `model.free`, to points.

    `bounds` keeps parameters between natural limits; their own ranges always hold. Away from a bound the map
    is as if it were not there. With several data sets z is (problems, points, parameters), and `sets` is as for
    `Likelihood`.
    """

    def __init__(self, likelihood: Likelihood, bounds: Mapping[str, tuple[float, float]] | None = None) -> None:
        self.likelihood = likelihood
        self.model = model = likelihood.model
        # A threshold may reach as far as the end of the first failure's interval.
        has_threshold = any(parameter.role == "threshold" for parameter in model.law.parameters)
        self.sample = Sample.of(likelihood.batch, 1.0 if has_threshold else 0.5)
        has_ceiling = any(model.parameters[name].role == "threshold" for name in model.free)
        self.has_singularities = has_ceiling or model.law.has_singularities
        # The ceiling is the least age at failure. As the coefficients move, it passes from one unit to another.
        self.has_corners = has_ceiling and any(model.parameters[name].role == "coefficient" for name in model.free)
        self._all_axes = model.law.axes(self.sample)
        self._places = {name: place for place, name in enumerate(model.free)}
        self._bounds: dict[str, tuple[Values, Values]] = {}
        for name in {*(bounds or {}), *model.bounded}:
            parameter = model.parameters[name]
            low, high = np.clip((bounds or {}).get(name, parameter.range), *parameter.range)
            ends = parameter.unconstrained(low), parameter.unconstrained(high)
            if np.isfinite(ends).any():
                self._bounds[name] = ends

    def of(self, likelihood: Likelihood) -> "Coordinates":
        """The same map, for another likelihood of the same model and data sets."""
        other = copy.copy(self)
        other.likelihood = likelihood
        return other

    def gain(self, name: str, point: Point) -> Real:
        """How far a free parameter moves, on its link scale, for one unit of its coordinate."""
        with ignoring_overflow():
            return next(
                axis.gain for axis in self._axes({**self.model.fixed_point, **point}, None) if axis.name == name
            )

    def starts(self) -> Array:
        """The law's starts, shaped (starts, free parameters)."""
        starts = (tuple(start.get(name, 0.0) for name in self._places) for start in self.model.law.starts(self.sample))
        return np.array(list(dict.fromkeys(starts)), float)

    def _axes(self, point: dict[str, Values], sets: Array | None) -> Iterator[Axis]:
        """Those of the free parameters. The caller enters each one's value in `point` before taking the next."""
        return (axis for axis in self._all_axes(point, sets) if axis.name in self._places)

    def _ends(self, axis: Axis) -> tuple[Values, Values] | None:
        if axis.ceiling is None:
            return self._bounds.get(axis.name)
        low, high = self._bounds.get(axis.name, (-np.inf, np.inf))
        return low, np.minimum(high, axis.ceiling)

    def point(self, z: Array, sets: Array | None = None, held: Point | None = None) -> dict[str, Values]:
        """`held` gives fixed parameters other values, which may be arrays."""
        with ignoring_overflow():
            return self._map(z, sets, held or {}, jacobian=False)[0]

    def point_and_log_jacobian(
        self, z: Array, sets: Array | None = None, held: Point | None = None
    ) -> tuple[dict[str, Values], Values]:
        """The Jacobian is that of the unconstrained parameters against z."""
        with ignoring_overflow():
            return self._map(z, sets, held or {}, jacobian=True)

    def _map(self, z: Array, sets: Array | None, held: Point, jacobian: bool) -> tuple[dict[str, Values], Values]:
        point: dict[str, Values] = {**self.model.fixed_point, **held}
        log_jacobian: Real = 0.0
        for axis in self._axes(point, sets):
            value = axis.offset + axis.gain * z[..., self._places[axis.name]]
            if ends := self._ends(axis):
                value, log_squeeze = squeezed(value, *ends, axis.gain)
                log_jacobian = log_jacobian + log_squeeze
            if jacobian:
                log_jacobian = log_jacobian + np.log(axis.gain)
            point[axis.name] = value
        return point, log_jacobian

    def locate(self, point: Point, sets: Array | None = None) -> Array:
        """The inverse of `point`."""
        located = {}
        with ignoring_overflow():
            for axis in self._axes({**self.model.fixed_point, **point}, sets):
                value, gain = point[axis.name], axis.gain
                if ends := self._ends(axis):
                    value = unsqueezed(value, *ends, gain)
                located[axis.name] = (value - axis.offset) / gain
        return np.stack(np.broadcast_arrays(*(located[name] for name in self.model.free)), axis=-1)

    def loglik(self, z: Array, sets: Array | None = None) -> Array:
        return self.likelihood(self.point(z, sets), sets)

    def is_singular(self, z: Array, sets: Array) -> Array:
        """Whether each z, shaped (problems, parameters), has run into a ceiling or a singularity of the law."""
        point, batch = self.point(z[:, None], sets), self.likelihood.batch
        with ignoring_overflow():
            singular = self.model.law.is_singular(point, batch[sets])
            for axis in (axis for axis in self._axes(point, sets) if axis.ceiling is not None):
                data = self.sample.summary(point, sets)
                usual_gap = np.minimum(1, np.exp(data.log_spread) / batch.failures[sets, None])
                closed = np.where(self._starts_exactly[sets], tolerances.CLOSED_GAP * usual_gap, LOST_GAP)
                singular = singular | (axis.ceiling - point[axis.name] < closed)[:, 0]
        return singular

    @cached_property
    def _starts_exactly(self) -> Array:
        """Whether each data set's first failure has a density, which a threshold can make infinite."""
        exact, intervals = self.likelihood.batch.exact, self.likelihood.batch.intervals
        if intervals is None or intervals.upper is None:
            return np.ones((len(exact.time), 1), bool)
        first_exact = np.where(exact.failed > 0, exact.time, np.inf).min(axis=1, keepdims=True, initial=np.inf)
        return np.asarray(first_exact <= np.where(intervals.failed > 0, intervals.upper, np.inf).min(axis=1)[:, None])

    def in_order(self, z: Array, sets: Array) -> tuple[Array, Array]:
        """Each z as `Law.in_order` has it, and whether the fixed values and the terms allow that."""
        point = self.point(z[:, None], sets)
        ordered = self.model.law.in_order(point)
        same = {name: np.ravel(ordered[name] == point[name]) & np.ones(len(z), bool) for name in point}
        possible = np.all([np.ones(len(z), bool), *(same[name] for name in self.model.fixed)], axis=0)
        for values in ordered.values():
            possible &= ~np.isnan(np.ravel(values))
        return np.where(np.all([*same.values()], axis=0)[:, None], z, self.locate(ordered, sets)[:, 0]), possible

    def just_inside(self, point: Point, name: str) -> Array:
        """A parameter's coordinate a short way in from its boundary, on which the point lies."""
        parameter, step = self.model.parameters[name], INSIDE
        with ignoring_overflow():
            ceiling = next(axis for axis in self._axes(dict(point), None) if axis.name == name).ceiling
        if parameter.boundary is None:
            # The range of a typed formula's parameter has two ends.
            end = parameter.natural(point[name])
            value = parameter.unconstrained(end + np.where(np.isclose(end, parameter.range[0]), step, -step))
        elif parameter.boundary:
            inward = 1 if parameter.boundary == parameter.range[0] else -1
            value = parameter.unconstrained(parameter.boundary * (1 + inward * step))
        else:
            value = ceiling + np.log(step)
        return self.locate({**point, name: value})[..., self._places[name]]


def _log_expits(x: Real) -> tuple[Values, Values]:
    """SciPy's `log_expit` at x and at −x, several times quicker."""
    excess = np.log1p(np.exp(-np.abs(x)))
    return np.minimum(x, 0) - excess, np.minimum(-x, 0) - excess


def squeezed(value: Real, low: Real, high: Real, width: Real) -> tuple[Array, Real]:
    """A smooth clip to (low, high), which bends over `width`, and the log of its derivative."""
    (above, not_above), (below, not_below) = _log_expits((value - low) / width), _log_expits((high - value) / width)
    # Each branch measures from the nearer bound, where the other would lose its digits.
    from_low = low - width * (not_above - below) if np.isfinite(low).any() else np.nan
    from_high = high + width * (not_below - above) if np.isfinite(high).any() else np.nan
    clipped = np.where(value - low < high - value, from_low, from_high)
    return clipped, above + below + np.log(-np.expm1((low - high) / width))


def unsqueezed(value: Real, low: Real, high: Real, width: Real) -> Values:
    """The inverse of `squeezed`."""
    return value + width * np.log(np.expm1((low - value) / width) / np.expm1((value - high) / width))
