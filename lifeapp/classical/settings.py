"""Which confidence intervals an analysis asks for."""

from typing import Annotated, Literal

from pydantic import Field

from lifeapp import limits
from lifeapp.spec import Count, Spec, Whole

Method = Literal["wald", "transformed", "profile", "bootstrap"]
Sides = Literal["two", "lower", "upper"]
Samples = Annotated[Count, Field(ge=100, le=limits.BOOTSTRAP_SAMPLES)]


class IntervalSettings(Spec):
    """`samples` and `seed` belong to the bootstrap."""

    methods: tuple[Method, ...] = ("wald", "transformed", "profile")
    sides: Sides = "two"
    samples: Samples = 1000
    seed: Whole = 1
