"""The positive function whose expectation gives an estimate, and what is known of it beforehand."""

from typing import NamedTuple

import numpy as np

from lifeapp.bayes.methods.conjugate import GammaMixture
from lifeapp.bayes.priors.joint import JointPrior
from lifeapp.bayes.summaries.losses import Tilt
from lifeapp.model.parameters import Point
from lifeapp.model.quantities import Quantity, log_size, natural
from lifeapp.numerics.arrays import Array, Values, ignoring_overflow


def support_of(quantity: Quantity, prior: JointPrior) -> tuple[float, float]:
    return prior.support(quantity.parameter) if quantity.is_parameter else quantity.range


class Tilted(NamedTuple):
    """A tilt of a quantity under a prior."""

    quantity: Quantity
    tilt: Tilt
    prior: JointPrior

    @property
    def support(self) -> tuple[float, float]:
        return support_of(self.quantity, self.prior)

    def log(self, point: Point) -> Values:
        return self.log_at(self.quantity.unconstrained(point))

    def log_at(self, u: Values) -> Values:
        """From the quantity's unconstrained values."""
        with ignoring_overflow():
            scale = self.quantity.scale
            if self.tilt.kind == "exponential":
                return self.tilt.log(natural(scale, u), np.nan)
            return self.tilt.log(np.nan, log_size(scale, u))

    @property
    def is_signed(self) -> bool:
        """Whether it stands for the size of something that can be negative."""
        return self.tilt.kind == "logarithm" or (self.tilt.kind == "power" and self.support[0] < 0)

    @property
    def is_bounded(self) -> bool:
        """Then its expectation exists under any posterior."""
        low, high = self.support
        if self.tilt.kind == "exponential":
            return self.quantity.range == (0, 1)
        if self.tilt.kind == "logarithm":
            return low > 0 and high < np.inf
        return max(-low, high) < np.inf if self.tilt.s > 0 else low > 0

    @property
    def is_moment_of_default(self) -> bool:
        """A default prior has every moment, so a tail that seems level only falls beyond the probe's reach."""
        has_default = self.quantity.is_parameter and self.quantity.parameter in self.prior.defaults
        return has_default and self.tilt.kind != "exponential"

    @property
    def ceiling(self) -> float:
        """A far tail that carries a life or a hazard e^this times over is not worth integrating."""
        derived = self.quantity.scale == "positive" and not self.quantity.parameter
        return 30 * abs(self.tilt.s) if derived and self.tilt.kind == "power" else np.inf

    def exactly(self, form: GammaMixture | None) -> Array | None:
        """Each data set's log expectation, if it has a closed form."""
        if self.tilt.kind == "logarithm":
            return None
        if form and self.quantity.is_power_of_parameter and self.quantity.parameter == form.name:
            return form.log_expectation(self.quantity.argument, self.tilt)
        return None
