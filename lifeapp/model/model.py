"""The `model` key of an analysis: a distribution, the parts around it, and the parameters held at known values."""

import weakref
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, ValidationError, field_validator, model_validator

from lifeapp import limits
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note, shortened
from lifeapp.model.batch import MODE, STRESS, UNKNOWN_MODE
from lifeapp.model.composition import compose, design_key
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.families.family import Distribution
from lifeapp.model.law import Law
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.parts.competing import Competing
from lifeapp.model.parts.component import Component
from lifeapp.model.parts.stress import Stress
from lifeapp.model.pooling import pooling_notes
from lifeapp.model.terms import Term, design_columns, settled_terms
from lifeapp.model.typed.formula import CUSTOM, Formula
from lifeapp.model.typed.ranged import Ranged
from lifeapp.numerics.arrays import Array, Values
from lifeapp.spec import Number, Part, Spec, explain, suggestion


def known_distribution(name: str) -> str:
    if name not in DISTRIBUTIONS and name != CUSTOM:
        raise ValueError(f"there is no distribution '{shortened(name)}'. {suggestion(name, DISTRIBUTIONS)}")
    return name


DistributionName = Annotated[str, AfterValidator(known_distribution)]


class Mode(Spec):
    """A failure mode takes the model's distribution unless it names its own."""

    distribution: DistributionName | None = None


class Model(Spec):
    """`Model("weibull")`, `Model("weibull", fixed={"shape": 2})`, or with any other key of a document's model:

    `stress={"kind": ...}`, `covariates=["age", {"column": "lot", "reference": "A"}]`, `varying={"shape": ["lot"]}`,
    `modes={}`, `population="limited"` or `"mixture"`, and `threshold=True`.
    `Model("custom", formula={"survival": "exp(-a*t^b)"})` is a typed distribution.
    The distribution's own parameters describe life at the reference stress and covariates.
    """

    distribution: DistributionName
    fixed: dict[str, Number] = {}  # noqa: RUF012 (pydantic copies defaults)
    stress: Part[Stress] = None
    covariates: Part[Annotated[tuple[Term, ...], Field(max_length=limits.COEFFICIENTS)]] = None
    varying: dict[str, tuple[str, ...]] | None = None
    modes: Part[Annotated[dict[str, Mode], Field(max_length=limits.MODES)]] = None
    population: Literal["limited", "mixture"] | None = None
    threshold: bool | None = None
    formula: Part[Formula] = None

    def __init__(
        self, distribution: str, fixed: Mapping[str, float] | None = None, stress: Any = None, **parts: Any
    ) -> None:
        given = {"distribution": distribution, "fixed": fixed or {}, "stress": stress, **parts}
        try:
            super().__init__(**given)
        except ValidationError as error:
            raise InputError(explain(error, given)) from None

    # Validation of a document must not go through the friendly constructor, which knows no unknown keys.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @field_validator("covariates", "varying", "threshold")
    @classmethod
    def _absent_if_empty(cls, given: Any) -> Any:
        return given or None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_formula()
        self._check_combination()
        self._check_varying()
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

    def _check_combination(self) -> None:
        parts = {"failure modes": self.modes is not None, "a threshold": self.threshold}
        parts |= {"a limited population": self.population == "limited", "a mixture": self.population == "mixture"}
        together = [name for name, present in parts.items() if present]
        if self.population == "mixture" and self.varying:
            together.append("a varying parameter")
        if self.threshold and self.stress and self.covariates:
            together.append("both covariates and a stress design")
        if len(together) > 1:
            raise ValueError(f"A model cannot have {together[0]} together with {together[1]}. Choose one.")
        if len(set(self.columns)) < len(self.columns):
            twice = next(name for name in self.columns if self.columns.count(name) > 1)
            raise ValueError(f"The column '{shortened(twice)}' is among the covariates twice.")

    def _check_varying(self) -> None:
        for name, columns in (self.varying or {}).items():
            for family in self._families.values() or [self.family]:
                if name not in family.names:
                    raise ValueError(
                        f"'{shortened(name)}' cannot vary: the {family.label} has only {', '.join(family.names)}."
                    )
                if [each.name for each in family.parameters if each.time_power != 0] == [name]:
                    raise ValueError(f"'{name}' already varies with every covariate, through the ratio of lives.")
            if strangers := [column for column in columns if column not in self.columns]:
                raise ValueError(f"'{name}' can vary only with a covariate, and '{shortened(strangers[0])}' is none.")

    @property
    def family(self) -> Distribution:
        return self._family_named(self.distribution)

    def _family_named(self, name: str) -> Distribution:
        return self.formula.family if self.formula and name == CUSTOM else DISTRIBUTIONS[name]

    @property
    def _families(self) -> dict[str, Distribution]:
        """Each failure mode's."""
        modes = (self.modes or {}).items()
        return {label: self._family_named(mode.distribution or self.distribution) for label, mode in modes}

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.covariates or ()

    @property
    def columns(self) -> tuple[str, ...]:
        """The data's columns that it uses as covariates."""
        return tuple(term.column for term in self.terms)

    @property
    def awaits_data(self) -> bool:
        """Whether the data may yet add parameters, by their levels or modes. `for_data` then checks their names."""
        return self.modes is not None or not all(term.is_settled for term in self.terms)

    @cached_property
    def law(self) -> Law:
        """Life under test."""
        return self._composed(on_test=True)

    @cached_property
    def law_in_use(self) -> Law:
        """Life under steady conditions, which is what quantities describe."""
        return self._composed(on_test=False) if self.stress and self.stress.stepped else self.law

    def _composed(self, on_test: bool) -> Law:
        def law(family: Distribution) -> Law:
            return compose(
                family,
                threshold=bool(self.threshold),
                terms=self.terms,
                varying=self.varying or {},
                stress=self.stress,
                population=self.population,
                on_test=on_test,
            )

        modes = [Component(label, law(family)) for label, family in self._families.items()]
        return Competing(modes) if modes else law(self.family)

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Every parameter by name, the fixed ones too."""
        return {parameter.name: parameter for parameter in self.law.parameters}

    @cached_property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name in self.parameters if name not in self.fixed)

    @cached_property
    def fixed_point(self) -> dict[str, float]:
        return {name: float(self.parameter(name).unconstrained(value)) for name, value in self.fixed.items()}

    @cached_property
    def boundaries(self) -> dict[str, float]:
        """The ends of the free parameters' ranges on which a maximum may lie."""
        return {name: end for name in self.free if (end := self.parameters[name].boundary) is not None}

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
        return {**self.fixed_point, **{name: self.parameters[name].unconstrained(v) for name, v in values.items()}}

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
        if model.confounding:
            raise InputError(model.confounding)
        # Checking a design matrix costs as much as a step of the fit, so it is done once.
        vars(model)["_suits"] = weakref.ref(data)
        return model

    def settled_by(self, data: LifeData) -> "Model":
        """With the data's levels, modes and reference stress, and so with all its parameters."""
        settled = {
            "stress": self.stress and self.stress.for_data(data),
            "covariates": self.covariates and settled_terms(self.covariates, data),
            "modes": None if self.modes is None else _modes_for(self.modes, data),
        }
        changes = {key: value for key, value in settled.items() if value != getattr(self, key)}
        return self.replace(**changes) if changes else self

    def row_stress(self, data: LifeData) -> Array | None:
        """Each row's stress, if the model reads it. Steps set every unit's stress themselves."""
        return data.stress if self.stress and not self.stress.stepped else None

    def covariates_of(self, data: LifeData) -> dict[str, Array]:
        """What the law reads of each row."""
        covariates = {design_key(name): x for name, x in design_columns(self.terms, data).items()}
        if (stress := self.row_stress(data)) is not None:
            covariates[STRESS] = stress
        if self.modes and data.mode is not None:
            codes = {label: code for code, label in enumerate(self.modes)}
            covariates[MODE] = np.array([codes.get(label, UNKNOWN_MODE) for label in data.mode.tolist()], float)
        return covariates

    def changed(self, **parts: Any) -> "Model":
        """With other keys, and without the fixed values of parameters that are then gone."""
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
        return self if name == self.distribution else self.changed(distribution=name, formula=None, varying=None)

    def with_formula(self, formula: Formula) -> "Model":
        """The same parts around a typed distribution."""
        return self if formula == self.formula else self.changed(distribution=CUSTOM, formula=formula, varying=None)

    def bare(self, distribution: str | None = None, **keys: Any) -> "Model":
        """`Model(distribution, **keys)`, by default of this one's distribution. `custom` takes this one's formula."""
        name = distribution or self.distribution
        return Model(name, formula=self.formula if name == CUSTOM else None, **keys)

    def restressed(self, stress: Any) -> "Model":
        return self.changed(stress=stress)

    def pooling_notes(self, data: LifeData) -> tuple[Note, ...]:
        return pooling_notes(data, self.columns, self.stress, has_modes=self.modes is not None)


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


def as_model(given: Model | str | Mapping[str, Any]) -> Model:
    return given if isinstance(given, Model) else Model(given) if isinstance(given, str) else Model.parse(given)
