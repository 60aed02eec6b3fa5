"""The true values of a design or a study, when the distribution changes under them.

They stand for lives, so they become the values at which the new distribution comes closest to those lives: the fit to
evenly spaced quantiles, which minimises the Kullback–Leibler divergence as the quantiles grow in number. The values as
typed wait in the analysis's `view`, and return with their distribution.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from lifeapp.classical.fit import fit
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError
from lifeapp.model.model import Model
from lifeapp.spec import Number, Spec

CONVERTED = "converted_values"
_SHARES = (np.arange(200) + 0.5) / 200
_DIGITS = 3

Values = dict[str, float]


class Conversion(Spec):
    """`typed` under `model`, which has no parts, and now standing as `converted`."""

    model: Model
    typed: tuple[dict[str, Number], ...]
    converted: tuple[dict[str, Number], ...] = ()


def conversion_behind(view: Mapping[str, Any], key: str, truths: Sequence[Values]) -> Conversion | None:
    """None unless these values of the `design` or `study` were converted, and have not been edited since."""
    stored = view.get(CONVERTED)
    with suppress(InputError):
        conversion = Conversion.parse(stored.get(key) if isinstance(stored, dict) else None)
        if list(conversion.converted) == list(truths):
            return conversion
    return None


def with_conversion(view: Mapping[str, Any], key: str, conversion: Conversion | None) -> dict[str, Any]:
    stored = view.get(CONVERTED)
    others = {name: each for name, each in stored.items() if name != key} if isinstance(stored, dict) else {}
    if conversion:
        others[key] = conversion.to_dict()
    rest = {name: value for name, value in view.items() if name != CONVERTED}
    return rest | {CONVERTED: others} if others else rest


def keeps_names(old: Model, new: Model) -> bool:
    """Whether a parameter means the same in both: under one distribution, or in a formula that was only edited."""
    return old.distribution == new.distribution and bool(set(old.family.names) & set(new.family.names))


def closest_values(values: Values, old: Model, new: Model) -> Values:
    """For the distribution's parameters, also those of each mode or subpopulation. Any other value stays."""
    if keeps_names(old, new):
        return values
    names, closest = old.family.names, dict(values)
    for prefix in {name.removesuffix(name.rpartition(".")[2]) for name in values}:
        if all(prefix + name in values for name in names):
            own = {name: closest.pop(prefix + name) for name in names}
            closest |= {prefix + name: value for name, value in _fitted_to(own, old.bare(), new.bare()).items()}
    return closest


def _fitted_to(values: Values, old: Model, new: Model) -> Values:
    """Empty where there is no such fit."""
    with suppress(InputError), np.errstate(all="ignore"):
        lives = np.exp(old.law_in_use.log_quantile(_SHARES, old.point(values)))
        estimates = fit(LifeData(lives[np.isfinite(lives) & (lives > 0)]), new).params
        return {name: float(f"{value:.{_DIGITS}g}") for name, value in estimates.items() if value is not None}
    return {}
