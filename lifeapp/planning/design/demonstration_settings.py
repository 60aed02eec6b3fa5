"""The demonstration test that an analysis asks for."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from lifeapp import limits
from lifeapp.errors import counted
from lifeapp.model.model import Model
from lifeapp.spec import Count, Positive, Share, Spec, Whole


class DemonstrationSettings(Spec):
    """At most `failures` of `units` may fail by `test_time`. Give either of those two for the other, or both.

    `model` holds the known shape, where it is not the analysis's model. `unit` names the unit of time.
    `confidence` is the requirement's own; without it the analysis's level serves.
    """

    reliability: Share
    time: Positive
    failures: Annotated[Whole, Field(le=limits.SIMULATED_UNITS)] = 0
    units: Annotated[Count, Field(le=limits.UNITS)] | None = None
    test_time: Positive | None = None
    true_reliability: Share | None = None
    model: Model | None = None
    unit: Annotated[str, Field(max_length=40)] | None = None
    confidence: Share | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.units is None and self.test_time is None:
            raise ValueError("give 'units' to find the test time, or 'test_time' to find the units.")
        if self.units is not None and self.units <= self.failures:
            raise ValueError(
                f"a test of {counted(self.units, 'unit')} that allows {counted(self.failures, 'failure')} is passed "
                "by any product, so it shows nothing. Test more units, or allow fewer failures."
            )
        return self
