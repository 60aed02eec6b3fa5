"""How failures begin after a threshold, which decides what maximum likelihood can say of it.

With H ∝ (t − γ)^k just after the threshold γ, the likelihood is unbounded for k < 1, greatest at the first failure for
k = 1, and has the usual large-sample theory only for k > 2.

Source: Smith (1985).
"""

import numpy as np

from lifeapp.model.model import Model
from lifeapp.model.pair import SECOND, Pair
from lifeapp.model.parameters import Point
from lifeapp.numerics.arrays import ignoring_overflow

_JUST_AFTER = 1e-7  # in log time


def free_thresholds(model: Model) -> list[str]:
    return [name for name in model.free if model.parameters[name].role == "threshold"]


def power_at_threshold(model: Model, point: Point, name: str) -> float:
    """That k, at one point."""
    with ignoring_overflow():
        law = model.law.second if isinstance(model.law, Pair) and name.startswith(f"{SECOND}.") else model.law_in_use
        hazards = law.hazards(point[name] + _JUST_AFTER, point)
        return float(np.exp(hazards.log_slope).item() * _JUST_AFTER)


def abrupt_thresholds(model: Model) -> list[str]:
    """The free thresholds, if k is 1 after each whatever the parameters, as in the exponential and the Gompertz."""
    names = free_thresholds(model)
    anywhere = {**dict(zip(model.free, np.linspace(0.3, 0.7, len(model.free)), strict=True)), **model.fixed_point}
    # The other failure modes are kept from beginning.
    later = {name: np.inf for name, parameter in model.parameters.items() if parameter.role == "threshold"}
    powers = [power_at_threshold(model, {**anywhere, **later, name: 0.0}, name) for name in names]
    return names if np.allclose(powers, 1, atol=1e-4) else []
