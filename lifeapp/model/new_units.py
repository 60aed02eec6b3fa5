"""Conditions as Python gives them: text, a dict, or a DataFrame with a row for each unit."""

import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

from lifeapp.data.columns import label_of
from lifeapp.errors import InputError, joined, shortened
from lifeapp.model.batch import MODE
from lifeapp.model.conditions import WITHOUT, choices, conditions_text, parse_at
from lifeapp.model.model import Model
from lifeapp.model.quantities import Quantity, parse_quantity

if TYPE_CHECKING:
    from pandas import DataFrame

At: TypeAlias = "Mapping[str, float | str] | DataFrame | str | float | None"
Units: TypeAlias = "DataFrame | Mapping[str, Any]"
Prediction = tuple[float | None, float | None, float | None]
_COLUMNS = ("estimate", "lower", "upper")


def curves_at(at: At, model: Model, curve: Callable[[str], "DataFrame"]) -> "DataFrame":
    """`curve` takes what follows a quantity's name. The curves of a DataFrame's units stand one under another."""
    import pandas as pd

    if not isinstance(at, pd.DataFrame):
        return curve(_suffix(at, model))
    suffixes = _suffixes(at, model)
    if not suffixes or None in suffixes:
        raise InputError("at: a curve needs at least one unit, and a value in each of the model's columns.")
    curves = {suffix: curve(str(suffix)) for suffix in set(suffixes)}
    names = [name or "unit" for name in at.index.names]
    return pd.concat([curves[suffix] for suffix in suffixes], keys=list(at.index), names=names)


def predictions(
    quantity: Quantity, units: Units, predict: Callable[[list[Quantity]], Sequence[Prediction]]
) -> "DataFrame":
    """A row for each unit, under its own index. Units that are alike are worked out once."""
    import pandas as pd

    if quantity.kind == "parameter" and not quantity.model.varying:
        raise InputError(f"'{shortened(quantity.name)}' is the same for all units. Ask for 'median' or 'R(100)', say.")
    if any(part.conditions for part in quantity.parts):
        raise InputError(f"'{shortened(quantity.name)}' names conditions of its own. Give them as the units' columns.")
    frame = _as_frame(units)
    suffixes = _suffixes(frame, quantity.model)
    distinct = [suffix for suffix in dict.fromkeys(suffixes) if suffix is not None]
    moved = [_moved(quantity, suffix) for suffix in distinct]
    rows: dict[str | None, Prediction] = dict(zip(distinct, predict(moved) if moved else (), strict=True))
    return pd.DataFrame([rows.get(suffix, (None, None, None)) for suffix in suffixes], frame.index, _COLUMNS, float)


def _moved(quantity: Quantity, suffix: str) -> Quantity:
    if quantity.kind == "typed":
        return quantity.within(parse_at(suffix, quantity.model))
    return parse_quantity(quantity.name + suffix, quantity.model)


def _suffix(at: Any, model: Model) -> str:
    if hasattr(at, "iloc"):  # A row of a DataFrame, which may have other columns too.
        at = {name: value for name, value in at.items() if name in _columns(model)}
    if at is None or isinstance(at, Mapping):
        return conditions_text(tuple((at or {}).items()))
    if not isinstance(at, str | Real):
        raise InputError(f"at: give a dict, a DataFrame or text such as 'temp=80', not a {type(at).__name__}.")
    text = str(at).strip().removeprefix("@")
    try:
        return conditions_text(parse_at(f"{{{text}}}" if "=" in text and text[0] != "{" else text, model))
    except InputError as error:
        raise InputError(f"at: {error}") from None


def _as_frame(units: Any) -> "DataFrame":
    import pandas as pd

    if isinstance(units, pd.DataFrame):
        return units
    if isinstance(units, pd.Series):
        return units.to_frame() if isinstance(units.name, str) else units.to_frame().T
    try:
        is_one = isinstance(units, Mapping) and all(map(pd.api.types.is_scalar, units.values()))
        return pd.DataFrame([units] if is_one else units)
    except (TypeError, ValueError) as error:
        raise InputError(f"The units should be a DataFrame, or a dict of columns: {error}") from None


def _columns(model: Model) -> dict[str, Sequence[str] | None]:
    """What describes a unit. How it failed is no part of that."""
    return {name: labels for name, labels in choices(model).items() if not (model.modes and name in (MODE, WITHOUT))}


def _suffixes(units: "DataFrame", model: Model) -> list[str | None]:
    """Each unit's conditions as text; None where it lacks a value."""
    needed = _columns(model)
    if lacking := [f"'{shortened(name)}'" for name in needed if list(units.columns).count(name) != 1]:
        raise InputError(f"The units need one column for each of the model's variables: here, for {joined(lacking)}.")
    has_gap = units[list(needed)].isna().any(axis=1).tolist()
    columns = {name: units[name].tolist() for name in needed}
    suffixes: list[str | None] = []
    for at, row in enumerate(units.index):
        try:
            pairs = () if has_gap[at] else tuple((n, _value(n, columns[n][at], needed[n])) for n in needed)
        except InputError as error:
            raise InputError(f"Unit {shortened(str(row))}: {error}") from None
        suffixes.append(None if has_gap[at] else conditions_text(pairs))
    return suffixes


def _value(name: str, given: Any, labels: Sequence[str] | None) -> float | str:
    if labels is None:
        if isinstance(given, Real) and math.isfinite(given):
            return float(given)
        raise InputError(f"'{shortened(name)}' must be a number, not '{shortened(str(given))}'.")
    for label in (label_of(given), label_of(float(given)) if isinstance(given, Real) else None):
        if label in labels:
            return str(label)
    known = shortened(", ".join(labels), 200)
    raise InputError(f"'{shortened(name)}' must be one of {known}, not '{shortened(label_of(given))}'.")
