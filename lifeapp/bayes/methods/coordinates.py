"""The coordinates in which a posterior is explored: the likelihood's, bent to follow the priors as well."""

from collections.abc import Iterator

import numpy as np

from lifeapp.bayes.priors.joint import JointPrior
from lifeapp.bayes.priors.quantity import QuantityPrior
from lifeapp.model.parameters import Point
from lifeapp.model.search.coordinates import Coordinates, squeezed, unsqueezed
from lifeapp.model.search.sample import Axis
from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow

_QUARTILES = np.array([0.25, 0.5, 0.75])
# A normal distribution's quartiles are this many standard deviations apart.
_QUARTILE_SPAN = 1.35


def _blended(axis: Axis, failures: Values, centre: Real, sd: float, stretch: Real = 1.0) -> Axis:
    """The data's axis and a prior's centre and spread, each weighted by its precision."""
    from_data = failures / np.maximum(axis.gain, 1e-150) ** 2
    precision = from_data + (sd * stretch) ** -2
    offset = centre + np.where(from_data > 0, (axis.offset - centre) * (from_data / precision), 0)
    return axis._replace(offset=offset, gain=np.sqrt((failures + sd**-2) / precision))


class PosteriorCoordinates(Coordinates):
    """An axis that moves with other parameters follows the data or the prior, whichever says more at that point.

    With few failures the data's own axes would squeeze the prior into a funnel. Where a prior is on a quantity, the
    quantity itself has the axis, and its parameter is solved for once all the others are known.
    """

    def __init__(self, prior: JointPrior) -> None:
        super().__init__(prior.likelihood, {name: prior.support(name) for name in prior.continuous})
        self._defaults, self._failures = prior.defaults, prior.likelihood.batch.failures[:, None]
        self._on_quantities = prior.on_quantities
        self._stated = {}
        for name in prior.continuous:
            if name in prior.on_quantities:
                low, centre, high = prior.on_quantities[name].quantile(_QUARTILES)
            elif self.model.parameters[name].order and name not in prior.defaults:
                low, centre, high = prior.own_quantiles(name, _QUARTILES)
            else:
                continue
            if 0 < abs(high - low) < np.inf:
                self._stated[name] = centre, abs(high - low) / _QUARTILE_SPAN

    def _axes(self, point: dict[str, Values], sets: Array | None) -> Iterator[Axis]:
        failures = self.sample.pick(self._failures, sets)
        for axis in super()._axes(point, sets):
            default = self._defaults.get(axis.name)
            if axis.name in self._on_quantities:
                yield axis._replace(gain=1.0)
            elif axis.name in self._stated:
                yield _blended(axis, failures, *self._stated[axis.name])
            elif default and self.model.parameters[axis.name].order:
                centre, stretch = default.place(point, sets)
                yield _blended(axis, failures, centre, default.sd, stretch)
            elif default and default.ceiling:
                yield axis._replace(ceiling=default.ceiling(point, sets))
            else:
                yield axis

    def _without(self, z: Array, names: list[str]) -> Array:
        return np.where([name in names for name in self.model.free], 0.0, z)

    def _quantity_axis(self, prior: QuantityPrior, z: Array, sets: Array | None, held: Point) -> Axis:
        """About the quantity's value on the curve through the data. It reads no coordinate that sets the level."""
        name = prior.parameter.name
        levels = [each for each in self.model.free if self.model.parameters[each].order >= prior.parameter.order]
        through_data = super()._map(self._without(z, [*levels, *self._on_quantities]), sets, held, jacobian=False)[0]
        gain = next(axis.gain for axis in super()._axes(through_data, sets) if axis.name == name)
        u, log_slope = prior.value_and_log_slope(through_data)
        centre, sd = self._stated.get(name, (0.0, 1.0))
        gain = gain * np.exp(log_slope)
        is_known = np.isfinite(u + gain) & (gain > 0)
        axis = Axis(name, np.where(is_known, u, centre), np.where(is_known, gain, sd))
        return _blended(axis, self.sample.pick(self._failures, sets), centre, sd) if name in self._stated else axis

    def _map(self, z: Array, sets: Array | None, held: Point, jacobian: bool) -> tuple[dict[str, Values], Values]:
        if not self._on_quantities:
            return super()._map(z, sets, held, jacobian)
        point, log_jacobian = super()._map(self._without(z, list(self._on_quantities)), sets, held, jacobian)
        for name, prior in self._on_quantities.items():
            axis = self._quantity_axis(prior, z, sets, held)
            u = axis.offset + axis.gain * z[..., self._places[name]]
            log_squeeze: Real = 0.0
            if np.isfinite(prior.ends).any():
                u, log_squeeze = squeezed(u, *prior.ends, axis.gain)
            solved = prior.solved(u, point)
            point[name] = np.where(np.isnan(solved), point[name], solved)
            if jacobian:
                log_slope = np.where(np.isnan(solved), np.inf, prior.value_and_log_slope(point)[1])
                log_jacobian = log_jacobian + np.log(axis.gain) + log_squeeze - log_slope
        return point, log_jacobian

    def locate(self, point: Point, sets: Array | None = None) -> Array:
        if not self._on_quantities:
            return super().locate(point, sets)
        point = {**self.model.fixed_point, **point}
        unsolved = dict(point)
        with ignoring_overflow():
            for axis in self._axes(unsolved, sets):
                if axis.name in self._on_quantities:
                    unsolved[axis.name] = axis.offset
            z = super().locate(unsolved, sets)
            coordinates = dict(zip(self.model.free, np.moveaxis(z, -1, 0), strict=True))
            held = {name: point[name] for name in self.model.fixed}
            for name, prior in self._on_quantities.items():
                axis, u = self._quantity_axis(prior, z, sets, held), prior.quantity.unconstrained(point)
                coordinates[name] = (unsqueezed(u, *prior.ends, axis.gain) - axis.offset) / axis.gain
        return np.stack(np.broadcast_arrays(*coordinates.values()), axis=-1)
