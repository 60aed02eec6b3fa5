"""Which confidence intervals an analysis asks for."""

from typing import Annotated, Literal

from pydantic import Field

from lifeapp import limits
from lifeapp.spec import Count, Spec, Whole

Method = Literal["wald", "transformed", "profile", "adjusted", "exact", "bootstrap"]
Sides = Literal["two", "lower", "upper"]
Samples = Annotated[Count, Field(ge=100, le=limits.BOOTSTRAP_SAMPLES)]
_USUAL: tuple[Method, ...] = ("wald", "transformed", "profile")


class IntervalSettings(Spec):
    """`samples` and `seed` belong to the bootstrap."""

    methods: tuple[Method, ...] = _USUAL
    sides: Sides = "two"
    samples: Samples = 1000
    seed: Whole = 1

    @property
    def adds_headline(self) -> bool:
        """Saved analyses spell out the usual list, so it counts as unset: the headline's method joins it."""
        return self.methods == _USUAL


class SpacingsSettings(Spec):
    """`{}` asks for the fit by maximum product of spacings."""
