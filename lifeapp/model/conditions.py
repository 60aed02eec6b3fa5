"""The conditions under which a quantity is asked for: `@30`, `@{temp=80, lot=B}`, `@{mode=seal}`, `@{without=seal}`."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from lifeapp.data.columns import label_of
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, shortened
from lifeapp.model.batch import MODE, STRESS, Covariates
from lifeapp.model.law import Law
from lifeapp.model.model import Model
from lifeapp.model.parameters import Point
from lifeapp.model.parts.competing import Competing
from lifeapp.numerics.arrays import Array, ignoring_overflow

# Pairs of a name and a number or label. What is not named is at its reference.
Conditions = tuple[tuple[str, float | str], ...]
WITHOUT = "without"
# Two plateaus of log H that differ by less than this differ only by rounding.
_LEVEL = 1e-9
NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"


def choices(model: Model) -> dict[str, Sequence[str] | None]:
    """What may be named, with its labels; None for a number."""
    known: dict[str, Sequence[str] | None] = {term.column: term.levels for term in model.terms}
    if model.stress:
        known[STRESS] = None
    return known | dict.fromkeys((MODE, WITHOUT) if model.modes else (), tuple(model.modes or ()))


def references(model: Model) -> dict[str, float | str]:
    """The value of each covariate, and of the stress, where no condition names it."""
    values: dict[str, float | str] = {STRESS: model.stress.reference_level} if model.stress else {}
    for term in model.terms:
        assert term.reference is not None
        values[term.column] = label_of(term.reference) if term.law == "factor" else term.reference
    return values


def suited_conditions(given: Mapping[str, object], model: Model) -> Conditions:
    """Those that the model can take. A stored view may hold those of an earlier model, or anything at all."""
    suited: Conditions = ()
    for name, labels in choices(model).items():
        value = given.get(name)
        if labels is None and isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300:
            pair: Conditions = ((name, float(value)),)
        elif isinstance(value, str) and value in (labels or ()):
            pair = ((name, value),)
        else:
            continue
        with suppress(InputError):
            law_under(model, suited + pair)
            suited += pair
    return suited


def conditions_text(conditions: Conditions) -> str:
    """What follows a quantity's name, for `parse_conditions` to read."""
    if [name for name, _ in conditions] == [STRESS] and not isinstance(conditions[0][1], str):
        return f"@{label_of(conditions[0][1])}"
    return "@{" + ", ".join(f"{name}={label_of(value)}" for name, value in conditions) + "}" if conditions else ""


def conditions_words(conditions: Conditions) -> str:
    """'at stress 30', 'at temp = 80, lot = B', 'for seal', 'without seal'."""
    special = {MODE: "for {}", WITHOUT: "without {}"}
    plain = [
        f"{name} = {value}" if isinstance(value, str) else f"{name}{' ' if name == STRESS else ' = '}{value:g}"
        for name, value in conditions
        if name not in special
    ]
    parts = [special[name].format(value) for name, value in conditions if name in special]
    return " ".join([*parts, *([f"at {', '.join(plain)}"] if plain else [])])


def parse_at(text: str | None, model: Model) -> Conditions:
    """From an `at` key, which may be absent or lack its `@`."""
    return parse_conditions(text.strip().removeprefix("@"), model) if text else ()


def parse_conditions(text: str, model: Model) -> Conditions:
    """From what follows the `@`. Labels are matched whole, so they may hold commas, braces and `=`."""
    text, known = text.strip(), choices(model)
    if re.fullmatch(NUMBER, text):
        stresses = [STRESS] if STRESS in known else [term.column for term in model.terms if term.is_stress]
        if len(stresses) != 1:
            raise InputError("it names a stress, but the model has no stress design.")
        text = f"{{{stresses[0]}={text}}}"
    if not known:
        raise InputError("it names conditions, but the model has no covariates, stress or failure modes.")
    conditions = next(_readings(text[1:-1], known), None) if text[:1] + text[-1:] == "{}" else None
    if conditions is None:
        raise InputError(_why_unreadable(text, known))
    names = [name for name, _ in conditions if name != WITHOUT]
    if len(set(names)) < len(names):
        raise InputError("each condition may be named only once.")
    law_under(model, conditions)
    return conditions


def _readings(text: str, known: Mapping[str, Sequence[str] | None]) -> Iterator[Conditions]:
    for name, labels in known.items():
        if not (head := re.match(rf"\s*{re.escape(name)}\s*=\s*", text)):
            continue
        after = text[head.end() :]
        values: dict[str, float | str] = {label: label for label in labels or () if after.startswith(label)}
        if number := re.match(NUMBER, after):
            value = float(number[0])
            if math.isfinite(value) and (labels is None or label_of(value) in labels):
                values.setdefault(number[0], value if labels is None else label_of(value))
        for written in sorted(values, key=len, reverse=True):
            rest = after[len(written) :].strip()
            others = _readings(rest[1:], known) if rest.startswith(",") else () if rest else [()]
            yield from (((name, values[written]), *more) for more in others)


def _why_unreadable(text: str, known: Mapping[str, Sequence[str] | None]) -> str:
    for pair in text.strip("{}").split(","):
        name, _, value = (part.strip() for part in pair.partition("="))
        if value and name not in known:
            return f"the model has no condition '{shortened(name)}'. It has: {shortened(', '.join(known), 200)}."
        if value and next(_readings(pair, known), None) is None:
            labels = known[name]
            allowed = "a number" if labels is None else f"one of {shortened(', '.join(labels), 200)}"
            return f"'{shortened(name)}' must be {allowed}, not '{shortened(value)}'."
    return f"write conditions as @{{name=value, name=value}}, with names from: {shortened(', '.join(known), 200)}."


def covariates_under(model: Model, conditions: Conditions) -> Covariates:
    return model.design_row(dict(conditions))


def _acting(law: Law, conditions: Conditions) -> Law:
    if not isinstance(law, Competing) or not any(name in (MODE, WITHOUT) for name, _ in conditions):
        return law
    left = [mode for mode in law.modes if _acts(mode.label, conditions)]
    if not left:
        raise InputError("no failure mode is left.")
    return left[0] if len(left) == 1 else Competing(left)


def _acts(mode: str, conditions: Conditions) -> bool:
    return (WITHOUT, mode) not in conditions and dict(conditions).get(MODE) in (None, mode)


def law_under(model: Model, conditions: Conditions) -> tuple[Law, Covariates]:
    """With `mode`, that mode acting alone; with `without`, the unit once those modes are removed."""
    return _acting(model.law_in_use, conditions), covariates_under(model, conditions)


def with_acting_modes(data: LifeData, model: Model, conditions: Conditions) -> LifeData:
    """A unit that failed by a mode which the conditions remove has survived the others until then."""
    removed = [mode for mode in model.modes or () if not _acts(mode, conditions)]
    if not removed or data.mode is None:
        return data
    if alone := dict(conditions).get(MODE):
        return data.of_mode(str(alone))
    return data.replace(upper=np.where(np.isin(data.mode, np.array(removed, object)), np.inf, data.upper))


def data_under(data: LifeData, model: Model, point: Point, conditions: Conditions) -> LifeData:
    """The data with each time turned into the one of the same cumulative hazard under the conditions.

    If the model holds, these residuals are a censored sample of the life under the conditions (Cox and Snell).
    """
    data = with_acting_modes(data, model, conditions)
    if not model.has_conditions:
        return data
    tested, (law, covariates) = _acting(model.law, conditions), law_under(model, conditions)
    own = {name: values for name, values in model.covariates_of(data).items() if name != MODE}

    def carried(time: Array) -> Array:
        with ignoring_overflow():
            log_cumulative = tested.log_cumulative_hazard(time, point, own)
            log_time = law.log_time_at(log_cumulative, point, covariates)
            # Where H is flat, before a threshold or on a plateau, it has no inverse, and the rate of ageing decides.
            by_rate = tested.log_age(np.log(time), point, own) - law.log_age(0.0, point, covariates)
            age = np.exp(np.where(np.isfinite(log_time) & np.isfinite(log_cumulative), log_time, by_rate))
        return np.where((time > 0) & (time < np.inf), np.clip(age, np.finfo(float).tiny, np.finfo(float).max), time)

    def is_out_of_reach(time: Array) -> Array:
        """Whether H has passed the level at which it ends under the conditions, as where fewer units can fail."""
        plateau = law.log_cumulative_hazard(np.finfo(float).max, point, covariates)
        return np.asarray(np.isfinite(time) & (tested.log_cumulative_hazard(time, point, own) > plateau + _LEVEL))

    upper = carried(data.upper)
    lower = np.minimum(carried(data.lower), upper)
    if np.isneginf(law.log_tail_index(point, covariates)):
        # Under the conditions, such a unit would never have failed.
        upper = np.where(is_out_of_reach(data.upper), np.inf, upper)
        lower = np.where(is_out_of_reach(data.lower), lower.max(), lower)
    if data.entry is None:
        return data.replace(lower=lower, upper=upper)
    entry = np.minimum(carried(data.entry), np.minimum(lower, np.nextafter(upper, 0)))
    return data.replace(lower=lower, upper=upper, entry=entry)
