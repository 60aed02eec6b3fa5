"""The change in a covariate for which its ratios are given."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.model.terms import AnyTerm, Term
from lifeapp.numerics.outliers import FAR_OUT, Bulk

Value = float | str
# Engineers quote the effect of a stress for a doubling, and that of a temperature for ten degrees.
STRESS_FACTOR, DEGREES = 2.0, 10.0
# Between these standard deviations, one unit of a covariate is a step that shows in three digits of a ratio.
_UNIT_STEP = (0.1, 50.0)


class Step(NamedTuple):
    """Taking a term's columns from their references to the `values` moves the design's column `name` by `size`."""

    name: str
    values: tuple[Value, ...]
    size: float


def steps_of(term: AnyTerm, data: LifeData) -> list[Step]:
    """One for each of a settled term's columns in the design matrix."""
    columns = [factor.column for factor in term.factors]
    combinations = itertools.product(*(_values(factor, data) for factor in term.factors))
    return [
        Step(name, values, float(term.design(dict(zip(columns, values, strict=True)))[name]))
        for name, values in zip(term.names, combinations, strict=True)
    ]


def _values(term: Term, data: LifeData) -> Sequence[Value]:
    if term.law == "factor":
        return term.contrasts
    assert isinstance(term.reference, float)
    if term.is_stress:
        return [term.reference * STRESS_FACTOR if term.law == "power" else term.reference + DEGREES]
    values = data.covariate(term.column)
    spread = float(np.std(values))
    if _UNIT_STEP[0] <= spread <= _UNIT_STEP[1] or not spread:
        return [term.reference + 1.0]
    # One far value must not choose the step.
    spread = float(np.std(values[Bulk.of(values).distance(values) <= FAR_OUT**2]))
    return [term.reference + 10.0 ** round(math.log10(spread))]
