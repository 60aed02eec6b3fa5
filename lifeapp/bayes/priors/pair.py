"""The prior of two samples that share parameters: each sample's own, with a shared parameter's counted once.

A shared parameter takes the prior that either sample states for it, and otherwise X's default.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from lifeapp.bayes.priors.joint import JointPrior
from lifeapp.bayes.priors.normal import Default
from lifeapp.bayes.priors.quantity import QuantityPrior
from lifeapp.bayes.priors.stated import AnyPrior, ConditionalGamma
from lifeapp.bayes.priors.stopping import StoppingFactor
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError
from lifeapp.model.model import Model
from lifeapp.model.pair import SECOND, PairModel
from lifeapp.model.parameters import Point
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import Array, Values

# A sample's rows, its model and its stated priors.
Side = tuple[LifeData, Model, Mapping[str, AnyPrior]]
_View = Callable[[Point], Point]


@dataclass(frozen=True, eq=False)
class _OfSecond(Quantity):
    """One of Y's quantities, at a point of the pair."""

    view: _View = dict

    @property
    def form(self) -> tuple[object, ...]:
        return SECOND, super().form

    def unconstrained(self, point: Point) -> Values:
        return super().unconstrained(self.view(point))


class _BothStopped(StoppingFactor):
    """The product of the two tests' factors."""

    def __init__(self, x: StoppingFactor | None, y: StoppingFactor | None, model: PairModel) -> None:
        self._factors = [(factor, view) for factor, view in ((x, dict), (y, model.second_point)) if factor]
        self.stopped = np.ones(1, bool)
        self.parameters = {
            *(x.parameters if x else ()),
            *(model.second_names[name] for name in (y.parameters if y else ())),
        }

    def log(self, point: Point, sets: Array | None) -> Values:
        return sum(factor.log(view(point), sets) for factor, view in self._factors)


class PairPrior(JointPrior):
    def __init__(self, model: PairModel, rows: LifeData, x: Side, y: Side) -> None:
        common = _common_priors(model, x[2], y[2])
        self._pair = model
        self._x, self._y = (JointPrior(own, {**priors, **common}, data) for data, own, priors in (x, y))
        self._first_failure_is_ys = y[0].upper.min() < x[0].upper.min()
        for name in model.shared:
            if quantity := self._x.on_quantities.get(name) or self._y.on_quantities.get(name):
                raise InputError(
                    f"The prior on '{quantity.quantity.name}' would set '{name}', which X and Y share. "
                    f"Put the prior on '{name}' itself."
                )
        given = {**x[2], **{model.second_names.get(key, f"{SECOND}.{key}"): prior for key, prior in y[2].items()}}
        super().__init__(model, given, rows)

    def _checked_quantity_priors(self) -> dict[str, QuantityPrior]:
        of_y = {}
        for name, prior in self._y.on_quantities.items():
            own, outer = prior.quantity, self._pair.second_names[name]
            called = f"{SECOND}.{own.name}"
            quantity = _OfSecond(
                own.model, own.kind, own.argument, "", called, own.conditions, 0, self._pair.second_point
            )
            of_y[outer] = replace(prior, quantity=quantity, parameter=self._pair.parameters[outer])
        return self._x.on_quantities | of_y

    def _default(self, name: str) -> Default:
        own = next((own for own, outer in self._pair.second_names.items() if outer == name), None)
        # A common threshold lies below the first failure of both.
        is_bound_by_y = self._first_failure_is_ys and self._pair.parameters[name].role == "threshold"
        if own is None or (own == name and not is_bound_by_y):
            return self._x.defaults[name]
        default, view = self._y.defaults[own], self._pair.second_point
        ceiling = default.ceiling
        return replace(
            default,
            place=lambda point, sets: default.place(view(point), sets),
            ceiling=ceiling and (lambda point, sets: ceiling(view(point), sets)),
        )

    def _stopping_factor(self) -> StoppingFactor | None:
        x, y = self._x.stopping, self._y.stopping
        return _BothStopped(x, y, self._pair) if x or y else None


def _common_priors(model: PairModel, x: Mapping[str, AnyPrior], y: Mapping[str, AnyPrior]) -> dict[str, AnyPrior]:
    if any(isinstance(prior, ConditionalGamma) for prior in (*x.values(), *y.values())):
        raise InputError(
            "Soland's prior ties two parameters of one sample, so it cannot be used where X and Y share a parameter. "
            "Give each parameter a prior of its own."
        )
    for name in model.shared:
        if name in x and name in y and x[name] != y[name]:
            raise InputError(f"X and Y share '{name}', but give it different priors. Keep one of them.")
    return {name: prior for priors in (x, y) for name, prior in priors.items() if name in model.shared}
