"""The arms of a planned test: the values of the covariates under which its plan is run, once in each."""

from collections.abc import Mapping, Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from lifeapp import limits
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, shortened
from lifeapp.model.batch import Covariates
from lifeapp.model.model import Model
from lifeapp.model.variables import unplanned
from lifeapp.spec import Number

MOST_ARMS = limits.STRESS_LEVELS
# A column's value in each arm.
Column = Annotated[tuple[Number | str, ...], Field(min_length=2, max_length=MOST_ARMS)]
Columns = Mapping[str, Sequence[float | str]] | None


def arm_columns(model: Model) -> list[str]:
    """What each arm must give a value, since no plan does."""
    return [each.name for each in unplanned(model)]


def settled_by_arms(model: Model, columns: Columns, key: str) -> Model:
    """With the levels and references that data would give taken from the arms. `key` is "study" or "design"."""
    needed = arm_columns(model)
    if not needed:
        return model
    if lacking := [name for name in needed if name not in (columns or {})]:
        raise InputError(
            f"To plan for the covariate '{shortened(lacking[0])}', the {key} must say which values its units "
            f"have: list them under '{key}.covariates'."
        )
    if len({len((columns or {})[name]) for name in needed}) > 1:
        raise InputError(f"The lists under '{key}.covariates' differ in length. Give each a value for every arm.")
    return model.with_terms_settled_by(_rows(model, columns))


def design_rows(model: Model, columns: Columns) -> list[Covariates]:
    """Each arm's row of a settled model's design matrix. None without covariates."""
    if not arm_columns(model):
        return []
    rows = _rows(model, columns)
    design = model.design_row({name: rows.covariate(name) for name in arm_columns(model)})
    return [{name: float(np.asarray(x)[arm]) for name, x in design.items()} for arm in range(len(rows))]


def _rows(model: Model, columns: Columns) -> LifeData:
    used = {name: (columns or {})[name] for name in arm_columns(model)}
    ones = np.ones(len(next(iter(used.values()))))
    # An arm stands for many units, so that many labels are not taken for the units' names.
    return LifeData(ones, count=MOST_ARMS * ones, covariates=used)
