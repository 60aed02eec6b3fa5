"""How a model took what its user left unsaid: whether a column's numbers are labels, and whether e is a constant."""

from collections.abc import Iterable

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.errors import Note, shortened
from lifeapp.model.model import Model
from lifeapp.model.terms import Term, is_missing
from lifeapp.numerics.arrays import Array
from lifeapp.numerics.outliers import FAR_OUT, Bulk

# Codes for spools, sites or batches seldom run past this.
_MOST_CODES = 20


def codes_in(data: LifeData, column: str) -> Array | None:
    """A column's distinct values, if they could be labels: a few whole numbers, with two units or more to each."""
    values = data.covariate(column)
    if values.dtype == object:
        return None
    values = values[(data.count > 0) & ~is_missing(values)]
    if (values != np.round(values)).any():
        return None
    distinct = np.unique(values)
    return distinct if len(distinct) <= min(_MOST_CODES, max(data.units / 2, 2)) else None


def doubtful_slopes(listed: Iterable[object], data: LifeData) -> dict[str, Array]:
    """The columns that became numbers for want of a law, and could be labels. With two values both fit alike."""
    lawless = (each for each in listed if isinstance(each, Term) and each.law is None)
    columns = [term.column for term in lawless if not isinstance(term.reference, str)]
    # A name that is no column's is that of an interaction.
    codes = {name: codes_in(data, name) for name in columns if name in (*data.covariates, "group", "stress")}
    return {name: values for name, values in codes.items() if values is not None and len(values) > 2}


def slope_notes(listed: Iterable[object], data: LifeData) -> tuple[Note, ...]:
    return tuple(
        Note(
            "few_values",
            f"'{shortened(name)}' has only {len(codes)} values, from {codes[0]:g} to {codes[-1]:g}, and was taken as a "
            "number, with one slope. If they are labels, such as lots or sites, make it a factor.",
        )
        for name, codes in doubtful_slopes(listed, data).items()
    )


def usual_conditions(given: Model, settled: Model, data: LifeData) -> dict[str, float]:
    """Where a column's reference is its mean, and no unit could have that: the nearest of its codes, or its median."""
    unstated = {term.column for term in given.terms if term.reference is None}
    usual = {}
    for term in settled.terms:
        if term.law == "linear" and term.column in unstated:
            codes = codes_in(data, term.column)
            bulk = Bulk.of(data.covariate(term.column))
            if bulk.distance(np.array(term.reference)) > FAR_OUT:
                usual[term.column] = bulk.centre
            elif codes is not None and term.reference not in codes:
                usual[term.column] = float(codes[np.abs(codes - term.reference).argmin()])
    return usual


def formula_notes(model: Model) -> tuple[Note, ...]:
    formula = model.formula
    if formula is None or "e" not in formula.family.names or "e" in (*(formula.real or ()), *(formula.shares or ())):
        return ()
    said = "In this formula e is a parameter, and is estimated. If Euler's number was meant, write exp(1)."
    return (Note("e_is_parameter", said),)
