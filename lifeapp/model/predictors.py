"""Which terms enter which linear predictor: that of life, and that of each parameter that varies."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, shortened
from lifeapp.model.terms import AnyTerm, Covariate, Term, columns_of, require_independent, terms_of, with_interactions


class Predictors:
    """From a model's keys `covariates` and `varying`. Its edits return those two keys.

    `listed` are the covariates, and then those that only `varying` names. `all_terms` are what they stand for, `life`
    those that have the model's effect, and `varying` each parameter's, in the order of the covariates.
    """

    def __init__(self, covariates: Sequence[Covariate], varying: Mapping[str, Sequence[str]]) -> None:
        self._names = varying
        known = {entry.name for entry in covariates}
        others = dict.fromkeys(name for names in varying.values() for name in names if name not in known)
        self.listed = (*covariates, *(Term(column=name, life=False) for name in others))
        self.all_terms = terms_of(self.listed) if self.listed else ()
        self.life = tuple(term for term in self.all_terms if term.life is not False)
        self.varying = {
            parameter: tuple(term for term in self.all_terms if term.name in names)
            for parameter, names in varying.items()
        }

    def check(self) -> None:
        for parameter, names in self._names.items():
            if len(set(names)) < len(names):
                raise InputError(f"A column is listed twice for '{shortened(parameter)}'.")
        acting = [*self.life, *(term for terms in self.varying.values() for term in terms)]
        used = {*columns_of(acting), *(term.name for term in acting)}
        for term in self.all_terms:
            if term.name not in used:
                raise InputError(f"'{shortened(term.name)}' acts on nothing. Let it act on life, or on a parameter.")

    def require_independent(self, data: LifeData) -> None:
        for terms in (self.life, *self.varying.values()):
            require_independent(terms, data)

    def varying_in(self, mode: str) -> dict[str, tuple[AnyTerm, ...]]:
        """`shape` varies in every failure mode, and `seal.shape` in that one alone."""
        varying: dict[str, tuple[AnyTerm, ...]] = {}
        for parameter, terms in self.varying.items():
            label, _, own = parameter.rpartition(".")
            if label in ("", mode):
                varying[own] = tuple(dict.fromkeys((*varying.get(own, ()), *terms)))
        return varying

    def varying_only(self, parameters: Collection[str]) -> dict[str, Any]:
        """With no other parameter varying. A column that would then act on nothing acts on life."""
        varying = {parameter: names for parameter, names in self._names.items() if parameter in parameters}
        idle = {name for names in self._names.values() for name in names}
        idle -= {name for names in varying.values() for name in names}
        covariates = [entry.replace(life=None) if entry.name in idle else entry for entry in self.listed]
        return {"covariates": covariates, "varying": varying}

    def with_columns(self, terms: Sequence[Term]) -> dict[str, Any]:
        """With these for its columns. Interactions and `varying` stay where their columns do."""
        columns = {term.column for term in terms}
        remaining = [term for term in self.all_terms if set(columns_of([term])) <= columns]
        kept = {term.name for term in remaining}
        interactions = [entry for entry in with_interactions(self.listed) if entry.name in kept - columns]
        varying = {parameter: [name for name in names if name in kept] for parameter, names in self._names.items()}
        used = {name for names in varying.values() for name in names}
        used |= set(columns_of(term for term in remaining if term.name not in columns))
        acting = [term for term in terms if term.life is not False or term.column in used]
        return {"covariates": [*acting, *interactions], "varying": varying}

    def with_term(self, term: Term, parameters: Sequence[str]) -> dict[str, Any]:
        """With one more column, with which those parameters vary."""
        varying = {parameter: [*self._names.get(parameter, ()), term.column] for parameter in parameters}
        return {"covariates": [*self.listed, term], "varying": {**self._names, **varying}}
