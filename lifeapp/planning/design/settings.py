"""The `design` key of an analysis."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag, field_validator

from lifeapp import limits
from lifeapp.errors import InputError
from lifeapp.model.batch import Covariates
from lifeapp.model.model import Model
from lifeapp.model.parts.stress import Stress
from lifeapp.model.plans.censoring import CensoringPlan, Plan
from lifeapp.model.quantities import parse_quantity
from lifeapp.planning.arms import Column, design_rows, settled_by_arms
from lifeapp.planning.settings import Truth, check_plan, check_truth, one_or_several
from lifeapp.spec import Number, Spec

DETERMINANT = "determinant"
MOST_COMPARED_PLANS = 50

_Names = Annotated[tuple[str, ...], Field(min_length=1, max_length=limits.QUANTITIES)]


class Within(Spec):
    """The two-sided interval of `quantity` is to reach from its value ÷ `factor` to its value × `factor`."""

    quantity: str
    factor: Annotated[Number, Field(gt=1)]


class DesignSettings(Spec):
    """`truth` holds the planning values, and `plans` the censoring plans to compare.

    `plan` and `stress` describe the test to be designed, where it differs from the one that gave the data.
    `within` asks for the number of units. `covariates` are columns of equal length, whose rows are the arms of the
    test: each runs the whole plan.
    """

    truth: Truth
    minimise: Annotated[
        Annotated[_Names, Tag("<several>")] | Annotated[Literal["determinant"], Tag("<one>")],
        Discriminator(one_or_several),
    ] = "determinant"
    plans: Annotated[tuple[Plan, ...], Field(max_length=MOST_COMPARED_PLANS)] | None = None
    plan: Plan | None = None
    stress: Stress | None = None
    within: Within | None = None
    covariates: dict[str, Column] | None = None

    @field_validator("covariates")
    @classmethod
    def _absent_if_empty(cls, given: Any) -> Any:
        return given or None

    @field_validator("minimise", mode="before")
    @classmethod
    def _tidy(cls, given: Any) -> Any:
        if given in ([DETERMINANT], (DETERMINANT,)):
            return DETERMINANT
        return (given,) if isinstance(given, str) and given != DETERMINANT else given

    @property
    def quantities(self) -> tuple[str, ...]:
        """The quantities whose relative variances are summed; none for the determinant."""
        return () if isinstance(self.minimise, str) else tuple(dict.fromkeys(self.minimise))

    def model_under_test(self, model: Model) -> Model:
        return model.restressed(self.stress) if self.stress else model

    def settled(self, model: Model) -> Model:
        """The model under test, with the levels and references that it lacks taken from the arms."""
        return settled_by_arms(self.model_under_test(model), self.covariates, "design")

    def arms(self, model: Model) -> list[Covariates]:
        return design_rows(model, self.covariates)

    def check(self, model: Model, plan: CensoringPlan | None) -> None:
        """Refuse settings that do not suit the model and the analysis's own plan."""
        check_model(model)
        check_truth(model, self.truth, "design.truth")
        for name in (*self.quantities, *([self.within.quantity] if self.within else ())):
            parse_quantity(name, model)
        if plan is None and not self.plans:
            raise InputError("A design needs a censoring plan: give 'plan', or 'design.plans' to compare several.")
        if plan is not None:
            check_plan(model, self.truth, plan, "plan", self.arms(model))
        for number, each in enumerate(self.plans or (), start=1):
            check_plan(model, self.truth, each, f"design.plans, entry {number}", self.arms(model))


def check_model(model: Model) -> None:
    """Refuses, by name, the parts of a model for which no test can be designed."""
    if any(model.parameters[name].role == "threshold" for name in model.free):
        raise InputError(
            "A test cannot be designed for a model with an unknown threshold, whose estimate does not follow the "
            "large-sample theory of a design. Fix the threshold, or run a simulation study."
        )
