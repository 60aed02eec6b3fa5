"""Quantities by their names, plain or typed. The rest of the program takes them from here."""

import re
from collections.abc import Iterable

from lifeapp.errors import InputError, shortened
from lifeapp.model.model import Model
from lifeapp.model.plain_quantities import (
    TAIL_INDEX,
    Quantity,
    Scale,
    log_natural,
    log_size,
    natural,
    natural_slope,
    parse_plain,
)

__all__ = [
    "TAIL_INDEX",
    "Quantity",
    "Scale",
    "log_natural",
    "log_size",
    "natural",
    "natural_slope",
    "parse_quantity",
    "quantities_of",
    "quantity_name",
]

_TYPED = re.compile(r"\s*(?P<name>[^\W\d]\w*)\s*=(?P<formula>.*)", re.DOTALL)


def parse_quantity(text: str, model: Model) -> Quantity:
    """`shape`, `alpha^-2`, `R(50)`, `R(50|20)`, `B(10)`, `mean`; under conditions `B(10)@30`, `B(10)@{lot=B}`; and
    typed, `af = B(10)@30 / B(10)@60`.
    """
    try:
        if typed := _TYPED.fullmatch(text):
            from lifeapp.model.typed.quantity import parse_typed

            return parse_typed(typed["name"], typed["formula"].strip(), model)
        if quantity := parse_plain(text, model):
            return quantity
    except InputError as error:
        raise InputError(f"In '{shortened(text)}', {str(error)[0].lower()}{str(error)[1:]}") from None
    raise InputError(
        f"'{shortened(text)}' is not a quantity of this model. Write R(t), F(t), h(t) or f(t) with a time for t, "
        "R(t|age), B(10), median, mean, sd, cv, shannon_entropy, restricted_mean(t), remaining(age), or a parameter "
        f"({shortened(', '.join(model.parameters), 300)}) with an optional power such as ^-2. "
        "A formula in these needs a name, as in spread = B(90) - B(10)."
    )


def quantity_name(text: str) -> str:
    """The key of its results: for a typed quantity the name before the sign, and otherwise the text."""
    typed = _TYPED.fullmatch(text)
    return typed["name"] if typed else text


def quantities_of(model: Model, extra: Iterable[str] = ()) -> dict[str, Quantity]:
    """The free parameters, then the other quantities, each under its `quantity_name`."""
    by_name: dict[str, Quantity] = {}
    for text in (*model.free, *extra):
        quantity = parse_quantity(text, model)
        if by_name.setdefault(quantity.name, quantity).text != quantity.text:
            raise InputError(f"Two quantities are named '{quantity.name}'. Rename one.")
    return by_name
