"""A prior on a life or a reliability, which stands in for that on the parameter that sets the time scale.

The quantity q and the other parameters are independent. So with θ that parameter,

    π(θ | the others) = π_q(q(θ)) · |∂q/∂θ|.
"""

from dataclasses import dataclass, replace

import numpy as np

from lifeapp.bayes.priors.stated import AnyPrior, Continuous
from lifeapp.errors import InputError, joined, shortened
from lifeapp.model.model import Model
from lifeapp.model.parameters import Link, Parameter, Point
from lifeapp.model.quantities import Quantity, log_natural, parse_quantity
from lifeapp.numerics.arrays import Real, Values, ignoring_overflow
from lifeapp.numerics.logspace import Curve
from lifeapp.numerics.roots import solve_rising

# The step of the central difference for ∂q/∂θ, which leaves about eight digits.
_STEP = 1e-4
# A root search that ends farther than this from its target has met a value that the quantity cannot take.
_MISSED = 1e-5


@dataclass(frozen=True)
class QuantityPrior:
    """`prior` speaks of `quantity`, and takes the place of a prior on `parameter`.

    The methods work on u, the quantity's unconstrained form. `sign` is that of ∂u/∂θ.
    """

    quantity: Quantity
    parameter: Parameter
    prior: Continuous
    sign: float

    def strengthened(self, factor: float) -> "QuantityPrior":
        return replace(self, prior=self.prior.strengthened(factor))

    def _unit(self, value: Values) -> Real:
        """A parameter without a link may carry the time unit, and then has no size but its own."""
        carries_unit = self.parameter.link == "identity" and self.parameter.time_power
        return np.abs(value) + 1e-100 if carries_unit else 1.0

    def value_and_log_slope(self, point: Point) -> Curve:
        """u, and log |∂u/∂θ|."""
        name = self.parameter.name
        step = _STEP * self._unit(point[name])
        behind, ahead = (self.quantity.unconstrained({**point, name: point[name] + side * step}) for side in (-1, 1))
        with ignoring_overflow():
            return (ahead + behind) / 2, np.log(np.abs(ahead - behind) / (2 * step))

    def log_density(self, point: Point) -> Values:
        """Of θ on its link scale."""
        u, log_slope = self.value_and_log_slope(point)
        scale, (low, high) = self.quantity.scale, self.prior.support
        with ignoring_overflow():
            x = self.quantity.natural(u)
            log_stretch = u if scale == "positive" else u - np.exp(u)
            total = self.prior.log_density(x, log_natural(scale, u)) + log_stretch + log_slope - np.log(self._kept)
        return np.where((x >= low) & (x <= high) & (total < np.inf), total, -np.inf)

    @property
    def _kept(self) -> float:
        """The share of the prior that lies in the quantity's range."""
        return self.prior.share_between(*self.quantity.range) if self.prior.proper else 1.0

    def _unconstrained(self, x: Real) -> Values:
        with ignoring_overflow():
            if self.quantity.scale == "positive":
                return np.log(x)
            return np.log(-np.log(x) if self.quantity.scale == "survival" else -np.log1p(-x))

    def quantile(self, share: Real) -> Values:
        """The u at which the prior has that share of the quantity below it. NaN if it is improper."""
        if not self.prior.proper:
            return share * np.nan
        above = self.prior.share_between(self.quantity.range[1], np.inf) + (1 - share) * self._kept
        with ignoring_overflow():
            return self._unconstrained(self.prior.exceeded_by(above))

    @property
    def ends(self) -> tuple[float, float]:
        """Of the prior's support, as u."""
        low, high = np.sort(self._unconstrained(np.clip(self.prior.support, *self.quantity.range)))
        return float(low), float(high)

    def solved(self, u: Real, start: Point) -> Values:
        """The θ at which the quantity is u, with the other parameters as at `start`; NaN if there is none."""
        name = self.parameter.name
        unit = self._unit(start[name])

        def rising(move: Real) -> Curve:
            value, log_slope = self.value_and_log_slope({**start, name: start[name] + unit * move})
            return self.sign * value, log_slope + np.log(unit)

        with ignoring_overflow():
            theta = start[name] + unit * solve_rising(rising, self.sign * u)
            gap = np.abs(self.quantity.unconstrained({**start, name: theta}) - u)
        return np.where(gap < _MISSED * (1 + np.abs(u)), theta, np.nan)


def quantity_prior(text: str, prior: AnyPrior, model: Model) -> QuantityPrior:
    """Refuses a quantity that does not fix the time scale."""
    try:
        quantity = parse_quantity(text, model)
    except InputError:
        if "(" not in text and "@" not in text:
            model.parameter(text)
        raise
    if quantity.kind not in ("B", "mean", "R", "F") or quantity.since or quantity.argument == 0:
        raise InputError(
            f"'{shortened(text)}' does not fix the time scale, so it cannot have a prior. "
            "Put one on a parameter, or on B(10), median, mean, R(t) or F(t)."
        )
    if not isinstance(prior, Continuous):
        raise InputError(
            f"The prior on '{shortened(text)}' must be continuous: only a parameter takes a list of values."
        )
    parameter, sign = _scale_behind(quantity)
    link: Link = "log" if quantity.scale == "positive" else "logit"
    return QuantityPrior(quantity, parameter, prior.on(link, text), sign)


def _scale_behind(quantity: Quantity) -> tuple[Parameter, float]:
    """The parameter whose place the quantity takes, and the sign of the quantity's slope against it."""
    model = quantity.model
    example = {name: each.unconstrained(each.example) for name, each in model.parameters.items()}
    # An early life exists under every model, and moves with the same parameters as any other quantity.
    life = Quantity(model, "B", 1e-3, conditions=quantity.conditions)
    usual = life.unconstrained(example)
    with ignoring_overflow():
        slopes = {name: life.unconstrained(example | {name: example[name] + 0.1}) - usual for name in example}
    scales = [each for each in model.parameters.values() if _sets_scale(each) and slopes[each.name] != 0]
    if not scales:
        raise InputError(f"This model has no time scale for '{quantity.name}' to fix. Put priors on its parameters.")
    if len({each.component for each in scales}) > 1:
        names = joined(f"'{each.name}'" for each in scales)
        raise InputError(
            f"'{quantity.name}' does not fix one time scale: it depends on {names}. "
            "Put priors on those, or on a quantity of one failure mode, such as B(10)@{mode=NAME}."
        )
    # A multiplier of the hazard can give any life, whatever the others are.
    parameter = next((each for each in scales if each.role == "multiplier"), scales[0])
    if parameter.name in model.fixed:
        raise InputError(
            f"'{parameter.name}' is fixed, and with it the time scale, so '{quantity.name}' takes no prior."
        )
    longer = float(np.sign(np.nan_to_num(slopes[parameter.name], nan=1.0)))
    return parameter, longer if quantity.scale == "positive" else -longer


def _sets_scale(parameter: Parameter) -> bool:
    if parameter.role in ("coefficient", "threshold") or parameter.time_power == 0:
        return False
    return parameter.time_power is not None or parameter.rescaled is not None or parameter.role == "multiplier"
