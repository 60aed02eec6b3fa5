"""The controls of a planned test's arms: the values at which each covariate is tested."""

import itertools
import math
from typing import Any

import numpy as np
import streamlit as st

from lifeapp.analysis.editing.edits import rounded
from lifeapp.data.columns import label_of
from lifeapp.errors import InputError, shortened
from lifeapp.model.model import Model
from lifeapp.model.terms import is_missing, levels_of
from lifeapp.model.variables import Variable, unplanned
from lifeapp.planning.arms import MOST_ARMS, arm_columns
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

Arms = dict[str, tuple[Any, ...]]
_FIELD_WIDTH = 170


def _usual_values(variable: Variable) -> list[float | str]:
    """A factor's levels, or a low and a high value of the data's."""
    if variable.levels:
        return list(variable.levels)
    values = current().result.data.covariate(variable.name)
    values = values[~is_missing(values)]
    if values.dtype == object:
        return list(levels_of(values)[0])
    low, high = (rounded(each, 3) for each in np.quantile(values, [0.1, 0.9], method="nearest"))
    return [low, high] if low < high else [float(values.min()), float(values.max())]


def _crossed(model: Model, values: dict[str, list[Any]]) -> Arms:
    """Every combination of the values. Where those are too many, the first values with each term changed in turn."""
    rows = list(itertools.islice(itertools.product(*values.values()), MOST_ARMS + 1))
    if math.prod(map(len, values.values())) > MOST_ARMS:
        rows = []
        for term in model.all_terms:
            changed = {factor.column for factor in term.factors}
            rows += itertools.product(*(own if name in changed else own[:1] for name, own in values.items()))
    return dict(zip(values, zip(*dict.fromkeys(rows), strict=True), strict=False))


def usual_arms(model: Model) -> Arms:
    return _crossed(model, {each.name: _usual_values(each) for each in unplanned(model)})


def edit_arms(key: str, model: Model, arms: Arms | None) -> Arms | None:
    """Arms that a document lists in its own way stay until a value is changed."""
    if not unplanned(model):
        return None
    was = {column: list(dict.fromkeys((arms or {}).get(column, ()))) for column in arm_columns(model)}
    chosen: dict[str, list[Any]] = {}
    with st.container(horizontal=True):
        for variable in unplanned(model):
            values, name = was[variable.name], f"{key}.covariates.{variable.name}"
            label, words = show.plain(f"Test at {variable.name}"), "Every combination of values runs the whole plan."
            if variable.levels or any(isinstance(value, str) for value in values):
                levels = {each: show.plain(each) for each in variable.levels or map(label_of, values)}
                picked = controls.pills(label, name, list(map(label_of, values)), levels, help=words)
                chosen[variable.name] = values if set(picked) == set(map(label_of, values)) else picked
            else:
                chosen[variable.name] = list(controls.numbers(label, name, values, help=words, width=_FIELD_WIDTH))
    if few := [name for name, values in chosen.items() if len(set(values)) < 2]:
        raise InputError(f"To estimate the effect of '{shortened(few[0])}', test at two or more of its values.")
    return arms if chosen == was else _crossed(model, chosen)


def references_text(model: Model, what: str) -> str:
    """Where `what`, such as the true values, hold. Empty without covariates."""
    shown = {each.name: each.reference for each in unplanned(model)}
    said = [
        f"{name} = {value:.4g}" if isinstance(value, float) else f"{name} = {value}" for name, value in shown.items()
    ]
    return f"The {what} and the quantities hold at {', '.join(said)}." if said else ""
