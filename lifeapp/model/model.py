"""The `model` key of an analysis: a distribution, the parts around it, and the parameters held at known values."""

import weakref
from collections.abc import Collection, Mapping, Sequence
from functools import cache, cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, ValidationError, field_validator, model_validator

from lifeapp import limits
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note, counted, shortened
from lifeapp.model.batch import MODE, NO_COVARIATES, STRESS, UNKNOWN_MODE, Covariates
from lifeapp.model.composition import STRESS_COLUMN, Effect, compose
from lifeapp.model.families import flexible
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.families.family import Distribution
from lifeapp.model.knots import USUAL_KNOTS, EndKnots, InnerKnots, Knots
from lifeapp.model.law import FIRST_MOMENT, Law
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.parts.competing import Competing
from lifeapp.model.parts.component import Component
from lifeapp.model.parts.stress import Stress
from lifeapp.model.pooling import pooling_notes
from lifeapp.model.predictors import Predictors
from lifeapp.model.terms import (
    AnyTerm,
    Covariate,
    Term,
    design_columns,
    design_key,
    settled_entries,
    without_missing,
)
from lifeapp.model.typed.formula import CUSTOM, Formula
from lifeapp.model.typed.ranged import Ranged
from lifeapp.numerics.arrays import Array, Values
from lifeapp.spec import Number, Part, Spec, explain, suggestion


def known_distribution(name: str) -> str:
    known = (*DISTRIBUTIONS, *flexible.LABELS)
    if name not in known and name != CUSTOM:
        raise ValueError(f"there is no distribution '{shortened(name)}'. {suggestion(name, known)}")
    return name


DistributionName = Annotated[str, AfterValidator(known_distribution)]


class Mode(Spec):
    """A failure mode takes the model's distribution unless it names its own."""

    distribution: DistributionName | None = None


class Model(Spec):
    """`Model("weibull")`, `Model("weibull", fixed={"shape": 2})`, or with any other key of a document's model:

    `stress={"kind": ...}`, `covariates=["age", {"column": "lot", "reference": "A"}, "age:lot"]`, `effect="hazard"` or
    `"odds"`, `modes={}`, `population="limited"` or `"mixture"`, `threshold=True`, and `varying={"shape": ["lot"]}`
    for any parameter, such as "susceptible".
    `Model("custom", formula={"survival": "exp(-a*t^b)"})` is a typed distribution.
    `Model("spline", knots=2)` and `Model("piecewise_exponential", knots=[100, 300])` bend at a number of knots, or at
    those times. Their covariates act on the hazard, unless `effect` says "odds".
    The distribution's own parameters describe life at the reference stress and covariates.
    """

    distribution: DistributionName
    fixed: dict[str, Number] = {}  # noqa: RUF012 (pydantic copies defaults)
    stress: Part[Stress] = None
    covariates: Part[Annotated[tuple[Covariate, ...], Field(max_length=limits.COEFFICIENTS)]] = None
    varying: dict[str, tuple[str, ...]] | None = None
    modes: Part[Annotated[dict[str, Mode], Field(max_length=limits.MODES)]] = None
    population: Literal["limited", "mixture"] | None = None
    threshold: bool | None = None
    formula: Part[Formula] = None
    effect: Effect | None = None
    knots: Part[InnerKnots] = None
    end_knots: Part[EndKnots] = None

    def __init__(
        self, distribution: str, fixed: Mapping[str, float] | None = None, stress: Any = None, **parts: Any
    ) -> None:
        is_listed = type(self) is Model and isinstance(distribution, str) and distribution in DISTRIBUTIONS
        if is_listed and not fixed and stress is None and not parts:
            # Checking and composing a plain model anew would take a fifth of a small fit's time.
            plain = _plain_model(distribution)
            self.__setstate__(plain.__getstate__() | {"__dict__": dict(vars(plain))})
            return
        given = {"distribution": distribution, "fixed": fixed or {}, "stress": stress, **parts}
        try:
            super().__init__(**given)
        except ValidationError as error:
            raise InputError(explain(error, given)) from None

    # Validation of a document must not go through the friendly constructor, which knows no unknown keys.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @model_validator(mode="before")
    @classmethod
    def _flexible_on_the_hazard(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.get("distribution") not in tuple(flexible.LABELS):
            return given
        if given.get("effect") == "time":
            raise ValueError(
                "A spline or a piecewise exponential bends at fixed ages, which an effect on time would move. "
                "Let the covariates act on the hazard or the odds."
            )
        return given | {"effect": "hazard"} if given.get("covariates") and not given.get("effect") else given

    @field_validator("covariates", "varying", "threshold")
    @classmethod
    def _absent_if_empty(cls, given: Any) -> Any:
        return given or None

    @field_validator("varying", mode="before")
    @classmethod
    def _without_empty_lists(cls, given: Any) -> Any:
        return {name: own for name, own in given.items() if own not in ([], ())} if isinstance(given, dict) else given

    @field_validator("effect")
    @classmethod
    def _absent_if_usual(cls, given: Effect | None) -> Effect | None:
        return None if given == "time" else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_formula()
        self._check_knots()
        self._check_combination()
        self._check_terms()
        if not self.awaits_data:
            self.check_values(self.fixed)
        return self

    def _check_formula(self) -> None:
        if self.formula is None:
            if CUSTOM in (self.distribution, *(mode.distribution for mode in (self.modes or {}).values())):
                raise ValueError(f"The distribution '{CUSTOM}' needs a formula, such as a survival function in t.")
            return
        if self.distribution != CUSTOM:
            raise ValueError(f"A formula goes with the distribution '{CUSTOM}', not with '{self.distribution}'.")
        of_parts = {"threshold": self.threshold, "susceptible": self.population == "limited"}
        of_parts |= {
            "share": self.population == "mixture",
            **({self.stress.parameter.name: True} if self.stress else {}),
        }
        if twice := [name for name in self.family.names if of_parts.get(name)]:
            raise ValueError(f"'{twice[0]}' already names another parameter of this model. Rename it in the formula.")

    def _check_knots(self) -> None:
        of_modes = {mode.distribution for mode in (self.modes or {}).values()}
        if self.modes is not None and of_modes.union([self.distribution]).intersection(flexible.LABELS):
            raise ValueError(
                "Failure modes cannot have a spline or a piecewise exponential, since each would need knots of its "
                "own. Fit one mode at a time."
            )
        if self._knots is None:
            if self.knots is not None or self.end_knots:
                raise ValueError(f"Knots go with {' or '.join(map(repr, flexible.LABELS))}, not '{self.distribution}'.")
            return
        self._knots.check()
        name = self.family.label.lower()
        if self.stress or self.threshold:
            raise ValueError(
                f"A {name} bends at fixed ages, which a {'stress design' if self.stress else 'threshold'} would move. "
                + ("Take the stress as a covariate, or choose" if self.stress else "Choose")
                + " another distribution."
            )
        if self.population == "mixture":
            raise ValueError(f"A {name} can follow two subpopulations by itself, so a mixture would add nothing.")

    def _check_combination(self) -> None:
        if self.population == "mixture" and self.threshold:
            raise ValueError(
                "A model cannot have a threshold together with a mixture: either threshold could close in on any "
                "failure, so the likelihood has no bound. Choose one."
            )
        if self.population == "mixture" and self.modes is not None:
            raise ValueError(
                "A model cannot have failure modes together with a mixture: the data would not say whether a weak "
                "unit is weak in one mode or in all. Choose one, or fit the mixture to one mode's failures."
            )
        for family in (each for each in self.families if each.reaches_below_zero):
            if self.threshold:
                raise ValueError(
                    f"The {family.label} distribution cannot have a threshold: it has no least life, and μ already "
                    "shifts it. Choose a distribution that starts at 0, such as the Weibull."
                )
            if self.stress and self.stress.restarts:
                raise ValueError(
                    f"The {family.label} distribution cannot restart at each step: a share of its lives lies below 0, "
                    "and would fail at every change. Use cumulative exposure."
                )

    def _check_terms(self) -> None:
        for name, terms in self._predictors.varying.items():
            if reason := self.why_not_varying(name):
                raise ValueError(reason)
            if self.effect is None and self.sets_scale(name) and set(terms) & set(self._predictors.life):
                raise ValueError(f"'{name}' already varies with every covariate, through the ratio of lives.")
        self._predictors.check()

    def _owners(self, name: str) -> list[tuple[Distribution, str]]:
        """The families that a key of `varying` concerns, each with the parameter's name within its own law."""
        label, _, own = name.rpartition(".")
        if label and self.modes is not None:
            return [(self._families.get(label, self.family), own)]
        return [(family, name) for family in self._families.values() or [self.family]]

    def why_not_varying(self, name: str) -> str | None:
        """Why `varying` cannot have this key, if it cannot."""
        for family, own in self._owners(name):
            law = compose(family, threshold=bool(self.threshold), population=self.population)
            known = dict.fromkeys([*family.names, *(parameter.name for parameter in law.parameters)])
            if own not in known:
                return f"'{shortened(name)}' cannot vary: the {family.label} has only {', '.join(known)}."
        return None

    def sets_scale(self, name: str) -> bool:
        """Whether that parameter alone carries the unit of time, so that a term on it is a term on life."""
        return any(
            [each.name for each in family.parameters if each.time_power != 0] == [own]
            for family, own in self._owners(name)
        )

    @property
    def family(self) -> Distribution:
        return self._family_named(self.distribution)

    @cached_property
    def _knots(self) -> Knots | None:
        is_flexible = self.distribution in flexible.LABELS
        return Knots(self.distribution, self.knots or 0, self.end_knots) if is_flexible else None

    @property
    def awaits_knots(self) -> bool:
        """Whether it has no curve until data place its knots."""
        return self._knots is not None and not self._knots.are_placed

    def with_knots_of(self, other: "Model") -> "Model":
        """With the times that data gave to the other's knots."""
        return self.replace(knots=other.knots, end_knots=other.end_knots) if self.awaits_knots else self

    def _family_named(self, name: str) -> Distribution:
        if self._knots and name == self.distribution:
            return self._knots.family
        return self.formula.family if self.formula and name == CUSTOM else DISTRIBUTIONS[name]

    @property
    def _families(self) -> dict[str, Distribution]:
        """Each failure mode's."""
        modes = (self.modes or {}).items()
        return {label: self._family_named(mode.distribution or self.distribution) for label, mode in modes}

    @property
    def families(self) -> tuple[Distribution, ...]:
        """Every distribution that it is built on."""
        return tuple(self._families.values()) or (self.family,)

    @cached_property
    def reaches_below_zero(self) -> bool:
        """Whether its law gives some lives below 0, as the normal does."""
        return any(family.reaches_below_zero for family in self.families)

    @property
    def may_never_fail(self) -> bool:
        """Whether some values of its parameters leave a share of the units working for ever."""
        return self.population == "limited" or all(family.leaves_survivors for family in self.families)

    def hazard_at_start(self, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        """H(0), which is 0 unless the law reaches below 0. No life in any data has a smaller H."""
        if not self.reaches_below_zero:
            return 0.0
        return -self.law.log_survival(FIRST_MOMENT, point, covariates)

    def drawn_life(self, hazard: Array, point: Point, covariates: Covariates = NO_COVARIATES) -> Values:
        """The life of a unit that fails once it has gained this cumulative hazard since time 0."""
        return self.law.time_at(hazard + self.hazard_at_start(point, covariates), point, covariates)

    @cached_property
    def _predictors(self) -> Predictors:
        return Predictors(self.covariates or (), self.varying or {})

    @property
    def listed(self) -> tuple[Covariate, ...]:
        """The `covariates`, and then those that only `varying` names."""
        return self._predictors.listed

    @property
    def all_terms(self) -> tuple[AnyTerm, ...]:
        """The columns and the interactions, whatever they act on."""
        return self._predictors.all_terms

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """One for each column that it uses, whatever that acts on."""
        return tuple(term for term in self.all_terms if isinstance(term, Term))

    @property
    def columns(self) -> tuple[str, ...]:
        """The data's columns that it uses as covariates."""
        return tuple(term.column for term in self.terms)

    @property
    def has_conditions(self) -> bool:
        """Whether units differ in life by what is known of them, so that an answer holds under some conditions."""
        return bool(self.stress or self.terms)

    @cached_property
    def shares(self) -> tuple[str, ...]:
        """The parameters by which its population divides the units: one, or one for each failure mode that it lists."""
        law = compose(self.family, population=self.population)
        added = (each for each in law.parameters if each.name.rpartition(".")[2] not in self.family.names)
        names = [each.name for each in added if each.role == "share"]
        return tuple(f"{mode}.{name}" for mode in self.modes for name in names) if self.modes else tuple(names)

    @property
    def awaits_data(self) -> bool:
        """Whether the data may yet add parameters or place knots. `for_data` then checks the parameters' names."""
        return self.modes is not None or self.awaits_knots or not all(term.is_settled for term in self.terms)

    @cached_property
    def law(self) -> Law:
        """Life under test."""
        return self._composed(on_test=True)

    @cached_property
    def law_in_use(self) -> Law:
        """Life under steady conditions, which is what quantities describe."""
        return self._composed(on_test=False) if self.stress and self.stress.changes_in_time else self.law

    def _composed(self, on_test: bool) -> Law:
        def law(family: Distribution, mode: str = "") -> Law:
            return compose(
                family,
                threshold=bool(self.threshold),
                terms=self._predictors.life,
                effect=self.effect or "time",
                varying=self._predictors.varying if self.modes is None else self._predictors.varying_in(mode),
                stress=self.stress,
                population=self.population,
                on_test=on_test,
            )

        modes = [Component(label, law(family, label)) for label, family in self._families.items()]
        return Competing(modes) if modes else law(self.family)

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Every parameter by name, the fixed ones too."""
        return {parameter.name: parameter for parameter in self.law.parameters}

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The names of the parameters that are estimated."""
        return tuple(name for name in self.parameters if name not in self.fixed)

    @cached_property
    def fixed_point(self) -> dict[str, float]:
        return {name: float(self.parameter(name).unconstrained(value)) for name, value in self.fixed.items()}

    @cached_property
    def boundaries(self) -> dict[str, float]:
        """The ends of the free parameters' ranges on which a maximum may lie.

        One that varies has none: on its boundary its coefficients would have no effect, and so no estimate.
        """
        free = [self.parameters[name] for name in self.free]
        varied = {
            each.name.removesuffix(each.column) for each in free if each.column and each.name.endswith(each.column)
        }
        return {each.name: each.boundary for each in free if each.boundary is not None and each.name not in varied}

    @cached_property
    def bounded(self) -> tuple[str, ...]:
        """The free parameters whose range is narrower than their link's."""
        return (*self.floors, *(name for name in self.free if isinstance(self.parameters[name], Ranged)))

    @cached_property
    def ends(self) -> tuple[tuple[str, float], ...]:
        """The `boundaries`, and both ends of the range to which a typed formula keeps a parameter."""
        ranged = (each for name in self.free if isinstance(each := self.parameters[name], Ranged))
        return (*self.boundaries.items(), *((each.name, end) for each in ranged for end in each.ends))

    @cached_property
    def floors(self) -> dict[str, float]:
        """Those boundaries that hold a positive parameter away from 0."""
        return {name: low for name in self.boundaries if (low := self.parameters[name].range[0]) > 0}

    @cached_property
    def confounding(self) -> str | None:
        """Names the free parameters of a typed formula that no data could tell apart."""
        if self.formula is None:
            return None
        family, free = self.formula.family, {name.rpartition(".")[2] for name in self.free}
        return family.confounding(fixed=set(family.names) - free)

    def parameter(self, name: str) -> Parameter:
        if name not in self.parameters:
            raise InputError(
                f"This {self.family.label} model has no parameter '{shortened(name)}'. "
                f"Its parameters: {shortened(', '.join(self.parameters), 400)}."
            )
        return self.parameters[name]

    def check_values(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            self.parameter(name).check(value)

    def point(self, values: Mapping[str, Values]) -> dict[str, Values]:
        """The unconstrained point for natural values of the free parameters. A value given for a fixed one wins."""
        self.check_values(values)
        if missing := [name for name in self.free if name not in values]:
            raise InputError(f"A value is missing for: {', '.join(missing)}.")
        point = {**self.fixed_point, **{name: self.parameters[name].unconstrained(v) for name, v in values.items()}}
        if self.family.can_fall and np.isnan(self.law.log_survival(1.0, point)).any():
            raise InputError(f"At these values the {self.family.label.lower()} has a negative hazard at some ages.")
        return point

    def natural(self, point: Point) -> dict[str, Values]:
        """The free parameters' own values at a point."""
        return {name: self.parameters[name].natural(point[name]) for name in self.free}

    def for_data(self, data: LifeData) -> "Model":
        """The model with whatever it takes from the data filled in; refuses data that do not suit it."""
        if vars(self).get("_suits", lambda: None)() is data:
            return self
        model = self.settled_by(data)
        if model.awaits_data:
            model.check_values(model.fixed)
        model._check_modes(data)
        model._check_support(data)
        if model.confounding:
            raise InputError(model.confounding)
        # Checking a design matrix costs as much as a step of the fit, so it is done once.
        vars(model)["_suits"] = weakref.ref(data)
        return model

    def settled_by(self, data: LifeData) -> "Model":
        """With the data's levels, modes, knots and reference stress, and so with all its parameters."""
        settled: dict[str, Any] = {
            "stress": self.stress and self.stress.for_data(data),
            "covariates": settled_entries(self.listed, data) if self.listed else None,
            "modes": None if self.modes is None else _modes_for(self.modes, data),
        }
        if self._knots and self.awaits_knots:
            _, settled["knots"], settled["end_knots"] = self._knots.placed_by(data)
        changes = {key: value for key, value in settled.items() if value != getattr(self, key)}
        return (self.replace(**changes) if changes else self)._with_independent_terms(data)

    def settled_by_names(self, names: Collection[str]) -> "Model":
        """Without data, its failure modes are those that its parameters' names give, as in `seal.shape`."""
        if self.modes is None:
            return self
        named = {name.partition("[")[0].rpartition(".")[0] for name in (*names, *self.fixed)} - {""}
        if named <= set(self.modes):
            return self
        return self.replace(modes={label: self.modes.get(label, Mode()) for label in sorted(named | set(self.modes))})

    def for_new_test(self, fitted: "Model") -> "Model":
        """With what the data settled in `fitted`, so that its estimates can be planning values.

        The levels of its factors are left to the new test's arms.
        """
        model = self.with_knots_of(fitted)
        if self.modes is not None:
            model = model.replace(modes=fitted.modes)
        if not self.terms:
            return model
        open_levels = [term.replace(levels=None) for term in fitted.terms]
        return model.with_columns(open_levels).replace(fixed=self.fixed)

    def with_terms_settled_by(self, data: LifeData) -> "Model":
        """`settled_by` for the covariates alone."""
        return self.replace(covariates=settled_entries(self.listed, data))._with_independent_terms(data)

    def _with_independent_terms(self, data: LifeData) -> "Model":
        self._predictors.require_independent(data)
        return self

    def _check_support(self, data: LifeData) -> None:
        """The search starts from the family as it is, so no part may be needed to bring a failure within its reach."""
        low = min(family.support[0] for family in self.families)
        high = min(family.support[1] for family in self.families)
        if (low, high) == (0, np.inf):
            return
        outside = (data.upper <= low) | (data.lower >= high)
        if self.may_never_fail:
            outside &= ~data.is_survivor
        rows = np.flatnonzero(outside & (data.count > 0))
        if len(rows):
            time = data.upper[rows[0]] if data.upper[rows[0]] <= low else data.lower[rows[0]]
            raise InputError(
                f"The formula's support runs from {low:g} to {high:g}, and {counted(len(rows), 'row')} of the data "
                f"cannot lie strictly within it: the first is row {rows[0] + 1}, at {time:g}. Widen the support, or "
                "rescale the data."
            )

    def _check_modes(self, data: LifeData) -> None:
        if self.modes is None:
            return
        for name in self.varying or ():
            if (label := name.rpartition(".")[0]) and label not in self.modes:
                raise InputError(f"'{shortened(name)}' cannot vary: there is no failure mode '{shortened(label)}'.")
        if self.threshold and any(self.parameters[name].role == "threshold" for name in self.free):
            _require_known_first_failures(data)

    def usable_rows(self, data: LifeData) -> LifeData:
        """Those that have every value that it reads."""
        return without_missing(data, self.columns)

    @property
    def failure_marks(self) -> list[Covariates]:
        """Each way in which a failure can be recorded, besides its time."""
        return [{MODE: float(code)} for code in range(len(self.modes or ()))] or [NO_COVARIATES]

    def row_stress(self, data: LifeData) -> Array | None:
        """Each row's stress, if the model reads it. Steps set every unit's stress themselves."""
        return data.stress if self.stress and not self.stress.stepped else None

    def covariates_of(self, data: LifeData) -> dict[str, Array]:
        """What the law reads of each row."""
        covariates = {design_key(name): x for name, x in design_columns(self.all_terms, data).items()}
        if self.stress and (stress := self.row_stress(data)) is not None:
            covariates[STRESS_COLUMN] = np.asarray(self.stress.covariate(stress))
        if self.modes and data.mode is not None:
            codes = {label: code for code, label in enumerate(self.modes)}
            covariates[MODE] = np.array([codes.get(label, UNKNOWN_MODE) for label in data.mode.tolist()], float)
        return covariates

    def design_row(self, values: Mapping[str, Any]) -> dict[str, Values]:
        """What the law reads of units with these values, by column or as "stress". The rest are at their references."""
        row = {design_key(name): x for term in self.all_terms for name, x in term.design(values).items()}
        if self.stress and values.get(STRESS) is not None:
            row[STRESS_COLUMN] = self.stress.covariate(values[STRESS])
        return row

    def covariate_under(self, coefficient: Parameter, covariates: Mapping[str, Array], log_time: Array) -> Values:
        """What a coefficient multiplies: its column in rows that end at those times, or the steps of the test."""
        if self.stress and coefficient.column == STRESS_COLUMN:
            return self.stress.covariate_at(log_time, covariates[STRESS_COLUMN])
        if coefficient.column:
            return covariates[coefficient.column]
        assert self.stress is not None
        return self.stress.covariate(np.array(self.stress.test_levels))

    def with_columns(self, terms: Sequence[Term], **parts: Any) -> "Model":
        """With these for its columns and nothing fixed. Interactions and `varying` stay where their columns do."""
        return self.replace(fixed={}, **self._predictors.with_columns(terms), **parts)

    def with_term(self, term: Term, parameters: Sequence[str] = ()) -> "Model":
        """With one more column, with which those parameters vary."""
        return self.replace(**self._predictors.with_term(term, parameters))

    @property
    def on_time(self) -> "Model":
        """The same, with its terms acting on time. The Weibull stands in for a family that cannot take that."""
        if self._knots:
            return self.with_distribution("weibull").on_time
        return self if self.effect is None else self.changed(effect=None)

    def changed(self, **parts: Any) -> "Model":
        """With other keys, and without what was fixed or varied of the parameters that are then gone."""
        if self.varying and "varying" not in parts:
            unvaried = self.replace(fixed={}, **self._predictors.varying_only(()) | parts)
            remaining = [name for name in self.varying if not unvaried.why_not_varying(name)]
            if len(remaining) < len(self.varying):
                parts = self._predictors.varying_only(remaining) | parts
        model = self.replace(fixed={}, **parts)
        if model.awaits_data and model.family is self.family and model.modes == self.modes:
            # Only the data can say which coefficients there are; those of the other parts go with their part.
            gone = set(self.parameters) - set(model.parameters)
            return model.replace(fixed={name: value for name, value in self.fixed.items() if name not in gone})
        kept = {name: value for name, value in self.fixed.items() if name in model.parameters}
        if model.family is not self.family:
            kept = {name: value for name, value in kept.items() if model.parameters[name].role == "coefficient"}
        return model.replace(fixed=kept)

    def with_distribution(self, name: str) -> "Model":
        """The same parts around another distribution."""
        return self if name == self.distribution else self._around(name, None)

    def with_formula(self, formula: Formula) -> "Model":
        """The same parts around a typed distribution."""
        return self if formula == self.formula else self._around(CUSTOM, formula)

    def _around(self, distribution: str, formula: Formula | None) -> "Model":
        """Another family's parameters mean something else, even under the same name, so they do not vary."""
        own = {name for family in (self.family, *self._families.values()) for name in family.names}
        of_parts = [name for name in self.varying or () if name.rpartition(".")[2] not in own]
        keys = {"distribution": distribution, "formula": formula, **self._knots_for(distribution)}
        return self.changed(**keys, **self._predictors.varying_only(of_parts))

    def _knots_for(self, distribution: str) -> dict[str, Any]:
        """The keys that another distribution takes over."""
        if distribution not in flexible.LABELS:
            return {"knots": None, "end_knots": None}
        ends = self.end_knots if distribution == self.distribution else None
        return {"knots": self.knots if self._knots else USUAL_KNOTS, "end_knots": ends}

    def bare(self, distribution: str | None = None, **keys: Any) -> "Model":
        """`Model(distribution, **keys)`, by default of this one's distribution. Its formula or knots go too."""
        name = distribution or self.distribution
        if name in flexible.LABELS:
            keys = self._knots_for(name) | keys
        return Model(name, formula=self.formula if name == CUSTOM else None, **keys)

    def restressed(self, stress: Any) -> "Model":
        return self.changed(stress=stress)

    def pooling_notes(self, data: LifeData) -> tuple[Note, ...]:
        notes = pooling_notes(data, self.columns, self.stress, has_modes=self.modes is not None)
        if self.effect and self.stress:
            said = f"The stress design acts on time, as its law says. Only covariates act on the {self.effect}."
            notes += (Note("stress_on_time", said),)
        return notes


def _modes_for(given: Mapping[str, Mode], data: LifeData) -> Mapping[str, Mode]:
    # A model that lists every mode may list one that these data happen to lack.
    if len(given) > 1 and data.mode is not None and set(data.modes) <= set(given):
        return given
    if len(data.modes) < 2:
        seen = f"every failure is '{shortened(data.modes[0])}'" if data.modes else "the data name none"
        raise InputError(f"A model of failure modes needs a column with at least two of them, but {seen}.")
    limits.enforce(len(data.modes), limits.MODES, "failure modes")
    if strangers := [label for label in given if label not in data.modes]:
        known = shortened(", ".join(data.modes), 200)
        raise InputError(f"The data have no failure mode '{shortened(strangers[0])}'. Their modes: {known}.")
    return {label: given.get(label, Mode()) for label in data.modes}


def _require_known_first_failures(data: LifeData) -> None:
    """A mode's threshold lies below its first failure, so a search must know which failure that is."""
    if data.mode is None or not data.modes:
        return
    failed = (data.count > 0) & ~data.is_survivor
    first_unknown = data.upper[failed & ~np.isin(data.mode, np.array(data.modes, object))].min(initial=np.inf)
    for label in data.modes:
        if first_unknown < data.upper[failed & (data.mode == label)].min(initial=np.inf):
            raise InputError(
                f"A failure of unknown mode, at {first_unknown:g}, comes before every failure of '{shortened(label)}', "
                "so that mode's threshold cannot be estimated. Give its mode, fix the thresholds, or do without them."
            )


@cache
def _plain_model(distribution: str) -> Model:
    """With all that a fit asks of it worked out."""
    model = Model.parse({"distribution": distribution, "fixed": {}, "stress": None})
    _ = model.ends, model.fixed_point, model.confounding
    return model


def as_model(given: Model | str | Mapping[str, Any]) -> Model:
    return given if isinstance(given, Model) else Model(given) if isinstance(given, str) else Model.parse(given)
