"""A typed quantity: a named formula in the plain ones, such as `spread = B(90) - B(10)`."""

import re
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lifeapp.errors import InputError, shortened
from lifeapp.model.conditions import NUMBER, Conditions, conditions_text, conditions_words
from lifeapp.model.model import Model
from lifeapp.model.parameters import Link, Point
from lifeapp.model.plain_quantities import CALL, KINDS, OF_WHOLE_LAW, Quantity, Scale, parse_function, parse_plain
from lifeapp.model.typed.expression import Expression, range_of, time_power_of
from lifeapp.model.typed.grammar import MOST_LETTERS, parse_over
from lifeapp.model.typed.tree import ONE, Node
from lifeapp.numerics.arrays import Real, Values, ignoring_overflow
from lifeapp.numerics.logspace import log_probability

# Each rises with its argument, but for R, which falls.
_ORDERED = ("B", "F", "R", "incidence", "restricted_mean")
# What may follow a parameter's name in a formula: not more of a name, and not a function's bracket.
_NAME_ENDS = re.compile(r"(?![^\W²³]|[.\[]| *\()")


@dataclass(frozen=True, eq=False)
class Typed(Quantity):
    """A formula in other quantities. The names in its `tree` are the keys of `named_parts`.

    Its `conditions` are those that all its parts share.
    """

    formula: str = ""
    tree: Node = ONE
    named_parts: Mapping[str, Quantity] = field(default_factory=dict)

    @property
    def form(self) -> Hashable:
        return self.kind, self.formula

    @property
    def text(self) -> str:
        return f"{self.label_alone} = {self.formula}"

    @property
    def label_alone(self) -> str:
        return self.name.partition("@")[0]

    @property
    def label(self) -> str:
        return f"{self.label_alone} {conditions_words(self.conditions)}".rstrip()

    @property
    def meaning(self) -> str:
        return self.formula

    @property
    def parts(self) -> tuple[Quantity, ...]:
        return tuple(self.named_parts.values())

    def within(self, conditions: Conditions) -> Quantity:
        """It moves whole or not at all, so that no part is left at the reference beside one that has moved."""
        if any(part.conditions for part in self.parts) or all(part.kind == "parameter" for part in self.parts):
            return self
        where = conditions_text(conditions)
        with suppress(InputError):
            moved = parse_typed(self.name, _with_each_part(self.formula, self.model, where), self.model)
            return replace(moved, name=self.name + where)
        return self

    def of_model(self, model: Model) -> Quantity:
        return replace(self, model=model, named_parts={k: part.of_model(model) for k, part in self.named_parts.items()})

    @cached_property
    def range(self) -> tuple[float, float]:
        chains: dict[Hashable, list[str]] = {}
        for name, part in sorted(self.named_parts.items(), key=lambda pair: pair[1].argument or 0):
            if part.kind in _ORDERED:
                chain = chains.setdefault(part.form, [])
                chain.insert(0 if part.kind == "R" else len(chain), name)
        return range_of(self.tree, {name: part.range for name, part in self.named_parts.items()}, [*chains.values()])

    @property
    def scale(self) -> Scale:
        low, high = self.range
        if low >= 0:
            return "share" if high == 1 else "positive"
        return "negative" if high <= 0 else "real"

    @cached_property
    def time_power(self) -> float | None:
        return time_power_of(self.tree, {name: part.time_power for name, part in self.named_parts.items()})

    @cached_property
    def falls_with_life(self) -> bool:
        """Only if it falls whichever of its parts moves toward longer life. A difference or a ratio has no side."""
        longer = [-1.0 if part.falls_with_life or part.scale == "survival" else 1.0 for part in self.parts]
        steps = np.hstack([np.zeros((len(longer), 1)), 0.01 * np.diag(longer)])
        values = self.from_parts(np.linspace(-1, -0.5, len(longer))[:, None] + steps) + np.zeros(len(longer) + 1)
        return bool((values[1:] < values[0]).all())

    @cached_property
    def _expression(self) -> Expression:
        links = {name: _link(part.scale) for name, part in self.named_parts.items()}
        return Expression(self.tree, links, _link(self.scale))

    def from_parts(self, unconstrained: Iterable[Real]) -> Values:
        with ignoring_overflow():
            pairs = zip(self.named_parts.items(), unconstrained, strict=True)
            linked = self._expression({name: _linked(part, u) for (name, part), u in pairs})
        return -linked if self.scale == "negative" else linked

    def unconstrained(self, point: Point) -> Values:
        return self.from_parts(part.unconstrained(point) for part in self.parts)


def _link(scale: Scale) -> Link:
    return "identity" if scale == "real" else "log" if scale in ("positive", "negative") else "logit"


def _linked(part: Quantity, u: Real) -> Values:
    """A part's value on its `_link`. A life below 0 has none."""
    if part.scale in ("survival", "failure"):
        log_odds_of_failure = log_probability(u) + np.exp(u)
        return log_odds_of_failure if part.scale == "failure" else -log_odds_of_failure
    return np.where(u == -np.inf, np.nan, u) if part.may_lie_below_zero else u


def parse_typed(name: str, formula: str, model: Model) -> Typed:
    if name in (*model.parameters, "mean", "median"):
        raise InputError(f"the name '{name}' is taken. Choose another.")
    if len(name) > MOST_LETTERS:
        raise InputError(f"the name is too long: the limit is {MOST_LETTERS} characters.")
    tree, unknown = parse_over(formula, lambda start: _phrase_at(formula, start, model))
    if unknown:
        raise InputError(
            f"'{unknown[0]}' is not a quantity of this model. A formula holds numbers, quantities such as B(10) and "
            f"mean, and the parameters ({shortened(', '.join(model.parameters), 300)}); not other typed quantities."
        )
    if not tree.names:
        raise InputError("the formula is a constant, so there is nothing to estimate.")
    parts = {phrase: part for phrase in sorted(tree.names) if (part := parse_plain(phrase, model))}
    conditions = {part.conditions for part in parts.values()}
    shared = conditions.pop() if len(conditions) == 1 else ()
    return Typed(model, "typed", name=name, conditions=shared, formula=formula, tree=tree, named_parts=parts)


def _phrase_at(formula: str, start: int, model: Model) -> str | None:
    """The quantity that begins at this place, with its conditions."""
    rest = formula[start:]
    heads = [name for name in model.parameters if rest.startswith(name) and _NAME_ENDS.match(rest, len(name))]
    if not heads and (call := CALL.match(rest)) and call["head"] in (*KINDS, "median"):
        is_whole = call["argument"] or _NAME_ENDS.match(rest, call.end())
        if is_whole and parse_function(call[0]):
            heads = [call[0]]
        elif not re.match(r"\w", rest[call.end() :]):
            needs = "no brackets" if call["head"] in (*OF_WHOLE_LAW, "median") else "a number in brackets"
            raise InputError(f"'{call['head']}' takes {needs}.")
    if not heads:
        return None
    head = max(heads, key=len)
    sign = re.match(rf" *@ *({NUMBER})?", rest[len(head) :])
    if not sign or sign[1]:
        return head + (sign[0] if sign else "")
    # A label may itself hold a brace.
    phrases = [rest[: at + 1] for at in range(len(head), len(rest)) if rest[at] == "}"] or [rest]
    for phrase in phrases:
        with suppress(InputError):
            parse_plain(phrase, model)
            return phrase
    return phrases[0]


def _with_each_part(formula: str, model: Model, where: str) -> str:
    """The formula with these conditions after each of its quantities."""
    ends = []

    def noted(start: int) -> str | None:
        phrase = _phrase_at(formula, start, model)
        ends.extend([start + len(phrase)] if phrase else [])
        return phrase

    parse_over(formula, noted)
    return where.join(formula[start:end] for start, end in zip([0, *ends], [*ends, None], strict=True))
