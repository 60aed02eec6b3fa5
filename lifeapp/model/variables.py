"""What a unit's life depends on under a model. A covariate and a stress answer the same questions here."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from lifeapp.data.columns import label_of
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import shortened
from lifeapp.model.batch import STRESS
from lifeapp.model.model import Model
from lifeapp.model.parts.stress import StressDesign, TemperatureUnit
from lifeapp.model.terms import Term, design_key, levels_of
from lifeapp.numerics.arrays import Array


@dataclass(frozen=True)
class _Covariate:
    term: Term
    # Whether the model itself says which values a simulated test gives it.
    is_planned = False
    # Whether it is only on or off, written 1 and 0.
    is_switch = False
    # Whether the rows give the rate at which it rises, and not its value.
    is_ramp = False

    @property
    def name(self) -> str:
        """As a condition names it."""
        return self.term.column

    @property
    def words(self) -> str:
        return f"'{shortened(self.name)}'"

    @property
    def levels(self) -> tuple[str, ...] | None:
        """Its labels; None for a number."""
        return self.term.levels

    @property
    def unit(self) -> TemperatureUnit | None:
        return self.term.unit

    @property
    def reference(self) -> float | str | None:
        return self.term.reference

    @property
    def accelerates(self) -> bool:
        """Whether life under test may be nothing like life at its reference."""
        return self.term.is_stress

    @property
    def is_set(self) -> bool:
        """Whether an experimenter sets it to a few values, rather than measures it on each unit."""
        return self.term.law != "linear"

    def is_estimated(self, model: Model) -> bool:
        """Whether any of its coefficients is free."""
        columns = {design_key(name) for name in self.term.names}
        return any(model.parameters[name].column in columns for name in model.free)

    def in_rows(self, data: LifeData) -> Array | None:
        """Each row's value; None if every unit meets the same."""
        return data.covariate(self.name)

    def tested(self, data: LifeData) -> Array | None:
        """The numbers that it took in the test; None for labels."""
        return None if self.term.law == "factor" else data.covariate(self.name)[data.count > 0].astype(float)


@dataclass(frozen=True)
class _Stress:
    design: StressDesign
    name, words, levels = STRESS, "the stress", None
    is_planned = accelerates = is_set = True

    @property
    def is_switch(self) -> bool:
        return self.design.parameter.positive

    @property
    def is_ramp(self) -> bool:
        return self.design.ramped

    @property
    def unit(self) -> TemperatureUnit | None:
        return getattr(self.design, "unit", None)

    @property
    def reference(self) -> float:
        return self.design.reference_level

    def is_estimated(self, model: Model) -> bool:
        return self.design.parameter.name in model.free

    def in_rows(self, data: LifeData) -> Array | None:
        return None if self.design.stepped else data.stress

    def tested(self, data: LifeData) -> Array:
        return self.design.stresses_in(data)


Variable = _Covariate | _Stress


def variables(model: Model) -> list[Variable]:
    """The covariates, and then the stress."""
    own: list[Variable] = [_Covariate(term) for term in model.terms]
    return [*own, _Stress(model.stress)] if model.stress else own


def unplanned(model: Model) -> list[Variable]:
    """Those whose values no plan gives, so that a simulation must be told them."""
    return [each for each in variables(model) if not each.is_planned]


def is_accelerated(model: Model) -> bool:
    return any(each.accelerates for each in variables(model))


def without(model: Model, dropped: Collection[Variable]) -> Model:
    """With nothing fixed, and no longer depending on those."""
    terms = [term for term in model.terms if _Covariate(term) not in dropped]
    return model.with_columns(terms, stress=None if any(each.is_planned for each in dropped) else model.stress)


def estimable_in(model: Model, rows: LifeData) -> Model:
    """With nothing fixed, and without what these rows cannot estimate: a constant's effect, or an absent level's."""
    terms = []
    for term in model.terms:
        levels = levels_of(rows.covariate(term.column))[0]
        if len(levels) == 1:
            continue
        if term.law == "factor":
            term = term.replace(levels=levels, reference=term.reference if label_of(term.reference) in levels else None)
        terms.append(term)
    stress = model.row_stress(rows)
    is_lost = model.stress and stress is not None and not np.ptp(stress) and model.stress.parameter.name in model.free
    return model.with_columns(terms, stress=None if is_lost else model.stress)


def strata_of(model: Model, data: LifeData) -> Array:
    """A number for each row, the same for rows that were set to the same conditions."""
    settings = (each.in_rows(data) for each in variables(model) if each.is_set)
    codes = [levels_of(values)[1] for values in settings if values is not None]
    return np.unique(np.column_stack([*codes, np.zeros(len(data))]), axis=0, return_inverse=True)[1].ravel()


def runs(model: Model, data: LifeData) -> dict[float | None, Array]:
    """The rows of each test that ran the plan, by its stress. With no stress of their own, all are one test."""
    stress = model.row_stress(data)
    if stress is None:
        return {None: np.ones(len(data), bool)}
    return {level: stress == level for level in np.unique(stress[data.count > 0]).tolist()}
