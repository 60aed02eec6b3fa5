"""The number that a design minimises, and the precision that goes with it.

Σ ∇log gᵀ I⁻¹ ∇log g over the chosen quantities g,    or det I⁻¹,    with I the expected Fisher information.
"""

import math

import numpy as np

from lifeapp.errors import InputError
from lifeapp.model.model import Model
from lifeapp.model.parameters import Point
from lifeapp.model.quantities import Quantity, quantities_of, quantity_name
from lifeapp.numerics.arrays import Array, finite, ignoring_overflow
from lifeapp.planning.design.information import ExpectedTest, gradient, nudged, steps_of
from lifeapp.planning.design.settings import DesignSettings


def relative_slopes(model: Model, quantity: Quantity, point: Point) -> Array:
    """The gradient of the log of a quantity's size; not finite where the quantity is zero or infinite."""
    steps = steps_of(model, point, [part.under[1] for part in quantity.parts])
    points = nudged(model, point, steps)
    with ignoring_overflow():
        if quantity.scale in ("real", "negative"):
            return gradient(quantity.values(points), steps)[:, 0] / quantity.values(point)
        return gradient(quantity.log_values(points), steps)[:, 0]


class Criterion:
    """The sum of Var / value² over the chosen quantities, or the determinant of the free parameters' covariance."""

    def __init__(self, model: Model, settings: DesignSettings) -> None:
        self.point, self._parameters = model.point(settings.truth), len(model.free)
        self._chosen = tuple(map(quantity_name, settings.quantities))
        quantities = quantities_of(model, settings.quantities)
        self._slopes = {name: relative_slopes(model, quantity, self.point) for name, quantity in quantities.items()}
        for name in self._chosen:
            if not np.isfinite(self._slopes[name]).all():
                raise InputError(
                    f"design.minimise: '{name}' is zero or infinite at the planning values, so it has no relative "
                    "variance. Choose another quantity, or the determinant."
                )
        self._log_jacobian = sum(model.parameters[name].log_jacobian(self.point[name]) for name in model.free)

    @property
    def slopes(self) -> Array:
        """A row for each chosen quantity, and none for the determinant."""
        return np.array([self._slopes[name] for name in self._chosen]).reshape(-1, self._parameters)

    def efficiency(self, log_ratio: float) -> float:
        """From the log of the best criterion over a design's own: the part of its units that the best would need."""
        return math.exp(log_ratio if self._chosen else log_ratio / self._parameters)

    def log(self, test: ExpectedTest) -> float:
        """The criterion's logarithm; infinite where the information is singular."""
        if (root := test.root_covariance) is None:
            return math.inf
        if not self._chosen:
            return float(2 * (np.linalg.slogdet(root)[1] + self._log_jacobian))
        with ignoring_overflow():
            return float(np.log(sum(np.sum((self._slopes[name] @ root) ** 2) for name in self._chosen)))

    def value(self, test: ExpectedTest) -> float | None:
        with ignoring_overflow():
            return finite(np.exp(self.log(test)))

    def precision(self, test: ExpectedTest) -> dict[str, float | None]:
        """The relative standard error of each free parameter and chosen quantity."""
        root = test.root_covariance
        with ignoring_overflow():
            return {
                name: None if root is None else finite(np.linalg.norm(slopes @ root))
                for name, slopes in self._slopes.items()
            }
