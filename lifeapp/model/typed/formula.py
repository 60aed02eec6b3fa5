"""The `model.formula` key of an analysis."""

import math
import re
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, field_validator, model_validator

from lifeapp.errors import shortened
from lifeapp.model.parameters import Link
from lifeapp.spec import Number, Spec

if TYPE_CHECKING:
    from lifeapp.model.typed.family import TypedDistribution

CUSTOM = "custom"
KINDS = ("survival", "cdf", "cumulative_hazard")
_Names = Annotated[tuple[str, ...], Field(max_length=20)]


class Formula(Spec):
    """One function of t. Its other names are parameters: positive, unless listed as `real` or among the `shares`.

    `support` is the range of times in which it holds; None for its upper end leaves that open.
    `name` is what tables and charts call the distribution.
    """

    survival: str | None = None
    cdf: str | None = None
    cumulative_hazard: str | None = None
    real: _Names | None = None
    shares: _Names | None = None
    support: tuple[Number, Number | None] | None = None
    name: str | None = None

    @field_validator("real", "shares", "name")
    @classmethod
    def _absent_if_empty(cls, given: object) -> object:
        return given or None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in KINDS) != 1:
            raise ValueError(f"give exactly one of {', '.join(KINDS)}.")
        # The name goes into sentences, so it holds nothing that Markdown, HTML or LaTeX would read.
        if self.name and not re.fullmatch(r"[^\W_](?:[^\W_]|[ ’'–-]){0,39}", self.name):
            raise ValueError(
                f"The name '{shortened(self.name)}' may hold up to 40 letters, digits, spaces and hyphens."
            )
        low, high = self._ends
        if not 0 <= low < high:
            raise ValueError(f"The support must rise from a time of 0 or more, but runs from {low:g} to {high:g}.")
        _ = self.family
        return self

    @property
    def kind(self) -> str:
        return next(kind for kind in KINDS if getattr(self, kind) is not None)

    @property
    def text(self) -> str:
        return getattr(self, self.kind)

    @property
    def _ends(self) -> tuple[float, float]:
        low, high = self.support or (0.0, None)
        return low, math.inf if high is None else high

    @cached_property
    def family(self) -> "TypedDistribution":
        """The same object for equal formulas."""
        return _family(self.kind, self.text, self.real or (), self.shares or (), self.name or "Custom", self._ends)


@lru_cache(maxsize=256)
def _family(
    kind: str, text: str, real: tuple[str, ...], shares: tuple[str, ...], label: str, ends: tuple[float, float]
) -> "TypedDistribution":
    # Imported here, so that a built-in model starts no slower.
    from lifeapp.model.typed.family import typed_distribution
    from lifeapp.model.typed.grammar import parse, symbol
    from lifeapp.model.typed.support import Support

    tree, names = parse(text, (*real, *shares))
    links: dict[str, Link] = dict.fromkeys(names, "log")
    by_symbol = {symbol(name): name for name in names}
    for listed in (*real, *shares):
        if symbol(listed) not in by_symbol:
            raise ValueError(
                f"The formula has no parameter '{shortened(listed)}'. It has: {', '.join(names) or 'none'}."
            )
        if listed in real and listed in shares:
            raise ValueError(f"'{listed}' cannot be both a real number and a share.")
        links[by_symbol[symbol(listed)]] = "identity" if listed in real else "logit"
    return typed_distribution(kind, tree, links, label, Support(*ends))
