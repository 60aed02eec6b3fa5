"""The terms of a model: how columns of the data become columns of the design matrix.

A `Term` is one column, measured from its reference. An interaction's columns are the products of its two terms'.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag, field_validator, model_validator

from lifeapp import limits
from lifeapp.data.columns import label_of
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note, counted, joined, shortened
from lifeapp.model.parts.stress import TemperatureUnit, check_unit, stress_covariate
from lifeapp.numerics.arrays import Array, Values
from lifeapp.spec import Number, Spec

# Standardised columns with a singular value below this differ only in a spreadsheet's last digits.
DEPENDENT = 1e-7
# A column with a larger weight than this in their combination, far above that rounding, is named as one of them.
INVOLVED = 1e-4

TermLaw = Literal["linear", "factor", "power", "arrhenius"]

# A column with this many labels, and fewer than two rows to each, names the units and cannot group them.
_MANY_LABELS = 10
# Fewer survivors than this may all lack a value by chance.
_MANY_SURVIVORS = 3


def is_missing(values: Array) -> Array:
    return np.equal(values, np.array(None)) if values.dtype == object else np.isnan(values)


def levels_of(values: Array) -> tuple[tuple[str, ...], Array]:
    """The labels in sorted order (numbers by size), and each row's place among them."""
    if values.dtype != object:
        distinct, codes = np.unique(values, return_inverse=True)
        return tuple(label_of(value) for value in distinct.tolist()), codes
    places = {label: place for place, label in enumerate(sorted(set(values.tolist())))}
    return tuple(places), np.fromiter(map(places.__getitem__, values.tolist()), int, len(values))


def follows_failure(data: LifeData, name: str) -> bool:
    """Whether the column is filled in only once a unit has failed, as a date of return or a cost of repair is."""
    gaps, survived = is_missing(data.covariate(name)), data.is_survivor
    if data.count @ survived < _MANY_SURVIVORS or data.count @ (survived & ~gaps):
        return False
    return bool(data.count @ ~gaps)


def _refuse_if_it_follows_failure(data: LifeData, name: str) -> None:
    if follows_failure(data, name):
        raise InputError(
            f"The column '{shortened(name)}' has a value only for units that failed, so it cannot explain their lives: "
            "leaving out the rows without one would leave out every survivor."
        )


def complete_column(data: LifeData, name: str) -> Array:
    values = data.covariate(name)
    if lacking := int(is_missing(values).sum()):
        _refuse_if_it_follows_failure(data, name)
        raise InputError(
            f"The column '{shortened(name)}' has no value in {counted(lacking, 'row')} of {len(data):,}. Fill them in, "
            "or choose to leave those rows out (data.omit_missing in an analysis, or --omit-missing)."
        )
    return values


def without_missing(data: LifeData, columns: Sequence[str]) -> LifeData:
    """The rows that have all of these columns, with a note that counts the others."""
    gaps = {name: gap for name in columns if (gap := is_missing(data.covariate(name))).any()}
    if not gaps:
        return data
    for name in gaps:
        _refuse_if_it_follows_failure(data, name)
    lacking, names = np.any(list(gaps.values()), axis=0), joined((f"'{shortened(name)}'" for name in gaps), "or")
    if not data.count[~lacking].any():
        raise InputError(f"No row is left once those that lack {names} are left out.")
    message = f"Left out for lack of {names}: {counted(lacking.sum(), 'row')} of {len(data):,}."
    return data.select(~lacking).replace(notes=(*data.notes, Note("omitted_missing", message)))


def design_key(name: str) -> str:
    """A design column's key among the covariates. A coefficient's name ends in it: `life[lot=B]`."""
    return f"[{name}]"


# False keeps a term from acting on life, so that it serves only where `varying` or an interaction names it.
OnLife = Annotated[bool | None, AfterValidator(lambda given: False if given is False else None)]


class Term(Spec):
    """One column as a covariate. `for_data` fills in the `law`, the `reference` and a factor's `levels`."""

    column: str
    law: TermLaw | None = None
    unit: TemperatureUnit | None = None
    reference: Number | str | None = None
    levels: Annotated[tuple[str, ...], Field(min_length=2, max_length=limits.COEFFICIENTS + 1)] | None = None
    life: OnLife = None

    @model_validator(mode="before")
    @classmethod
    def _by_name_alone(cls, given: Any) -> Any:
        return {"column": given} if isinstance(given, str) else given

    @field_validator("levels", mode="before")
    @classmethod
    def _as_labels(cls, given: Any) -> Any:
        return [label_of(each) if isinstance(each, int | float) else each for each in given] if given else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        name = shortened(self.column)
        check_unit(self.law, self.unit)
        if self.is_stress and self.reference is None:
            raise ValueError(f"The stress '{name}' needs a 'reference': its value in use, at which life is reported.")
        if self.law not in (None, "factor") and isinstance(self.reference, str):
            raise ValueError(f"The reference of '{name}' must be a number, not '{shortened(self.reference)}'.")
        if self.levels and (self.law != "factor" or len(set(self.levels)) < len(self.levels)):
            raise ValueError("'levels' goes with the law 'factor', and lists each level once.")
        if self.is_stress:
            self.encode(self.reference)
        return self

    @property
    def name(self) -> str:
        return self.column

    @property
    def factors(self) -> tuple["Term", ...]:
        return (self,)

    @property
    def is_stress(self) -> bool:
        return self.law in ("power", "arrhenius")

    @property
    def is_settled(self) -> bool:
        return self.law is not None and self.reference is not None and (self.law != "factor" or bool(self.levels))

    @property
    def contrasts(self) -> tuple[str, ...]:
        """A factor's levels other than its reference."""
        return tuple(level for level in self.levels or () if level != label_of(self.reference))

    @property
    def names(self) -> tuple[str, ...]:
        """Those of its columns in the design matrix: `age`, or `lot=B` and `lot=C`."""
        if not self.is_settled:
            return ()
        return tuple(f"{self.column}={level}" for level in self.contrasts) if self.law == "factor" else (self.column,)

    @property
    def changes(self) -> tuple[str, ...]:
        """What each of those columns stands for."""
        if self.law == "factor":
            return tuple(f"at {self.column} = {level} against {label_of(self.reference)}" for level in self.contrasts)
        measure = {"power": "the log of ", "arrhenius": "−1/kT of "}.get(str(self.law), "")
        return (f"for one unit more of {measure}{self.column}",) * len(self.names)

    def design(self, values: Mapping[str, Any]) -> dict[str, Values]:
        """Its columns, given values by column of the data. A column that is not given is at its reference."""
        return self.encode(values[self.column]) if self.column in values else {}

    def encode(self, value: Any) -> dict[str, Values]:
        """The design matrix's entries for one value, or for a column of them."""
        if self.law == "factor":
            labels, codes = levels_of(value) if np.ndim(value) else ((label_of(value),), np.array(0))
            self._require_levels(labels)
            members = (np.array([label == level for label in labels], float)[codes] for level in self.contrasts)
            return dict(zip(self.names, members, strict=True))
        assert self.law is not None and isinstance(self.reference, float)
        if self.law == "linear":
            return {self.column: value - self.reference}
        try:
            return {self.column: stress_covariate(self.law, self.unit, value, self.reference)}
        except InputError as error:
            raise InputError(f"'{shortened(self.column)}': {error}") from None

    def _require_levels(self, labels: Sequence[str]) -> None:
        if unknown := [label for label in labels if label not in (self.levels or ())]:
            raise InputError(
                f"'{shortened(self.column)}' has no level '{shortened(unknown[0])}'. "
                f"Its levels: {shortened(', '.join(self.levels or ()), 200)}."
            )

    def for_data(self, data: LifeData) -> "Term":
        values, name = complete_column(data, self.column), shortened(self.column)
        law = self.law or ("factor" if values.dtype == object or isinstance(self.reference, str) else "linear")
        if law != "factor" and values.dtype == object:
            raise InputError(f"'{name}' holds labels, not numbers, so it can only be a factor.")
        if self.is_settled:
            return self
        if law != "factor":
            reference = (
                float((values * data.count).sum() / data.count.sum()) if self.reference is None else self.reference
            )
            # A finite number cannot be at fault, and checking the term again would slow a small fit.
            return (self.unchecked if np.isfinite(reference) else self.replace)(law=law, reference=reference)
        levels = self.levels or levels_of(values)[0]
        if len(levels) == 1:
            raise InputError(f"'{name}' is '{shortened(levels[0])}' in every row, so it can explain nothing.")
        if len(levels) > limits.COEFFICIENTS or (len(levels) >= _MANY_LABELS and 2 * len(levels) > data.units):
            raise InputError(
                f"'{name}' has {len(levels):,} different values among {counted(data.units, 'unit')}: it looks like an "
                "identifier or a measurement, not a factor. Leave it out, or if it holds numbers use it as a number."
            )
        settled = self.replace(
            law=law, levels=levels, reference=levels[0] if self.reference is None else self.reference
        )
        settled._require_levels([label_of(settled.reference)])
        return settled


class Interaction(Spec):
    """Lets the effect of one column depend on another. `A:B` says the same, unless a column has that name."""

    interaction: tuple[str, str]
    life: OnLife = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.interaction[0] == self.interaction[1]:
            raise ValueError(f"An interaction needs two different columns, not '{shortened(self.name)}'.")
        return self

    @property
    def name(self) -> str:
        return ":".join(self.interaction)


class Product(NamedTuple):
    """An interaction with its two terms. It answers as a `Term` does."""

    first: Term
    second: Term
    life: bool | None = None

    @property
    def name(self) -> str:
        return f"{self.first.column}:{self.second.column}"

    @property
    def factors(self) -> tuple[Term, ...]:
        return self.first, self.second

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"{one}:{other}" for one in self.first.names for other in self.second.names)

    @property
    def changes(self) -> tuple[str, ...]:
        pairs = ((one, other) for one in self.first.changes for other in self.second.changes)
        return tuple(f"{one} and {other}, beyond what each gives alone" for one, other in pairs)

    def design(self, values: Mapping[str, Any]) -> dict[str, Values]:
        first, second = self.first.design(values), self.second.design(values)
        return {f"{one}:{other}": first[one] * second[other] for one in first for other in second}


def _kind_of_entry(given: Any) -> str:
    is_interaction = isinstance(given, Interaction) or (isinstance(given, Mapping) and "interaction" in given)
    return "<interaction>" if is_interaction else "<term>"


# An entry of a document's list of covariates, and what it stands for.
Covariate = Annotated[
    Annotated[Term, Tag("<term>")] | Annotated[Interaction, Tag("<interaction>")], Discriminator(_kind_of_entry)
]
AnyTerm = Term | Product


def _halves(name: str, columns: Collection[str]) -> tuple[str, str] | None:
    """The two columns that `A:B` names, if it does."""
    cuts = (at for at, letter in enumerate(name) if letter == ":")
    pairs = ((name[:at], name[at + 1 :]) for at in cuts)
    return next((pair for pair in pairs if pair[0] in columns and pair[1] in columns), None)


def with_interactions(listed: Sequence[Covariate], data_columns: Collection[str] = ()) -> tuple[Covariate, ...]:
    """With each `A:B` as an interaction of two other entries, unless the data have a column of that name."""
    names = {entry.name for entry in listed}
    if ":" not in "".join(names):
        return tuple(listed)
    columns = {name for name in names if name in data_columns or not _halves(name, names)}

    def read(entry: Covariate) -> Covariate:
        if isinstance(entry, Interaction) or entry.column in columns or entry.law or entry.reference is not None:
            return entry
        halves = _halves(entry.column, columns)
        return Interaction.parse({"interaction": halves, "life": entry.life}) if halves else entry

    return tuple(map(read, listed))


def terms_of(listed: Sequence[Covariate]) -> tuple[AnyTerm, ...]:
    """What the entries stand for. Refuses a list that repeats an entry, or lacks a column of an interaction."""
    listed = with_interactions(listed)
    names = [entry.name for entry in listed]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"The column '{shortened(twice[0])}' is among the covariates twice.")
    columns = {entry.column: entry for entry in listed if isinstance(entry, Term)}

    def product(entry: Interaction) -> Product:
        _require_listed(entry.name, entry.interaction, columns)
        return Product(columns[entry.interaction[0]], columns[entry.interaction[1]], entry.life)

    return tuple(entry if isinstance(entry, Term) else product(entry) for entry in listed)


def _require_listed(name: str, halves: Iterable[str], columns: Collection[str]) -> None:
    if lacking := [column for column in halves if column not in columns]:
        raise InputError(
            f"The interaction '{shortened(name)}' needs '{shortened(lacking[0])}' among the covariates too. "
            "Without it, the results would depend on the reference that is chosen."
        )


def columns_of(terms: Iterable[AnyTerm]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(factor.column for term in terms for factor in term.factors))


def design_columns(terms: Sequence[AnyTerm], data: LifeData) -> dict[str, Array]:
    """The design matrix of settled terms, by column."""
    values = {column: data.covariate(column) for column in columns_of(terms)}
    return {name: np.asarray(x) for term in terms for name, x in term.design(values).items()}


def settled_entries(listed: Sequence[Covariate], data: LifeData) -> tuple[Covariate, ...]:
    """With each term's `for_data`."""
    listed = with_interactions(listed, data.covariates)
    for entry in listed:
        if isinstance(entry, Term) and entry.column not in data.covariates:
            halves = _halves(entry.column, [*data.covariates, "group", "stress"])
            _require_listed(entry.column, halves or (), [each.name for each in listed])
    return tuple(entry.for_data(data) if isinstance(entry, Term) else entry for entry in listed)


def settled_terms(listed: Sequence[Covariate], data: LifeData) -> tuple[AnyTerm, ...]:
    """The terms of one linear predictor. Refuses those whose effects no data of this layout could tell apart."""
    terms = terms_of(settled_entries(listed, data))
    require_independent(terms, data)
    return terms


def require_independent(terms: Sequence[AnyTerm], data: LifeData) -> None:
    limits.enforce(sum(len(term.names) for term in terms), limits.COEFFICIENTS, "coefficients of covariates")
    if not terms or not data.last_seen.any():
        return
    # Column by column in memory, where the sums below are quickest.
    x = np.array(list(design_columns(terms, data).values()), float).T
    if not data.count.all():
        x = x[data.count > 0]
    owners = np.array([term.name for term in terms for _ in term.names], object)
    if (constant := np.ptp(x, axis=0) == 0).any():
        _require_every_pair(terms, data)
        raise InputError(f"'{shortened(owners[constant][0])}' is the same in every row, so it can explain nothing.")
    x -= x.mean(axis=0)
    x /= np.linalg.norm(x, axis=0)
    variances, axes = np.linalg.eigh(x.T @ x)
    if (involved := (np.abs(axes[:, variances < DEPENDENT**2 * len(owners) * 10]) > INVOLVED).any(axis=1)).any():
        _require_every_pair(terms, data)
        names = [f"'{shortened(name)}'" for name in dict.fromkeys(owners[involved])]
        raise InputError(
            f"The covariates {', '.join(names[:-1])} and {names[-1]} are linearly dependent: one follows from the "
            "rest, so their effects cannot be told apart. Leave one of them out."
        )


def pairs_lacking(term: AnyTerm, data: LifeData, rows: Array) -> list[str]:
    """For an interaction of two factors, the pairs of levels that none of these rows has, as 'lot = B and line = 2'."""
    if not isinstance(term, Product) or not (term.first.levels and term.second.levels):
        return []
    (ones, one_codes), (others, other_codes) = (levels_of(data.covariate(each.column)[rows]) for each in term.factors)
    seen = {(ones[one], others[other]) for one, other in zip(one_codes, other_codes, strict=True)}
    pairs = ((one, other) for one in term.first.levels for other in term.second.levels if (one, other) not in seen)
    return [f"{term.first.column} = {one} and {term.second.column} = {other}" for one, other in pairs]


def _require_every_pair(terms: Sequence[AnyTerm], data: LifeData) -> None:
    for term in terms:
        if lacking := pairs_lacking(term, data, data.count > 0):
            raise InputError(
                f"No row has {shortened(lacking[0], 100)}, so the interaction '{shortened(term.name)}' cannot be "
                "estimated. Leave it out, or merge levels."
            )
