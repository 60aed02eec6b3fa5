"""The `design` key of an analysis."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from lifeapp import limits
from lifeapp.errors import InputError, counted
from lifeapp.model.batch import Covariates
from lifeapp.model.model import Model
from lifeapp.model.parts.stress import Stress
from lifeapp.model.plans.censoring import CensoringPlan, Plan, Progressive
from lifeapp.model.plans.experiment import tested_levels
from lifeapp.model.plans.schemes import placed_scheme
from lifeapp.model.quantities import parse_quantity
from lifeapp.planning.arms import Column, arm_columns, design_rows, settled_by_arms
from lifeapp.planning.settings import Truth, check_plan, check_truth, one_or_several
from lifeapp.spec import Count, Number, Spec

DETERMINANT = "determinant"
MOST_COMPARED_PLANS = 50
# A round of exchanges costs about n·m², and a search takes seconds at these sizes.
_MOST_IN_SCHEME, _MOST_FAILURES_IN_SCHEME = 1_000, 200

_Names = Annotated[tuple[str, ...], Field(min_length=1, max_length=limits.QUANTITIES)]


class Within(Spec):
    """The two-sided interval of `quantity` is to reach from its value ÷ `factor` to its value × `factor`."""

    quantity: str
    factor: Annotated[Number, Field(gt=1)]


class SchemeSettings(Spec):
    """The progressive tests among which the best is sought: `n` units, or groups of `group_size`, and `failures`."""

    n: Count
    failures: Count
    group_size: Count | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        limits.enforce(self.n, _MOST_IN_SCHEME, "units or groups to search the schemes of")
        limits.enforce(self.failures, _MOST_FAILURES_IN_SCHEME, "failures to search the schemes of")
        if self.failures > self.n:
            raise ValueError(f"A scheme cannot see {counted(self.failures, 'failure')} with only {self.n:,} on test.")
        return self

    def plan_with(self, removals: tuple[int, ...]) -> Progressive:
        return Progressive.parse({"removals": removals, "group_size": self.group_size or 1})

    def removals_of(self, plan: CensoringPlan | None) -> tuple[int, ...] | None:
        """Those of a plan that is one of these tests."""
        if isinstance(plan, Progressive) and plan.replace(n=None, seed=None) == self.plan_with(plan.removals):
            return plan.removals if (plan.groups, plan.failures) == (self.n, self.failures) else None
        return None

    @property
    def type2(self) -> Progressive:
        """The one that withdraws nothing before its end."""
        return self.plan_with(placed_scheme(self.n, self.failures, "last"))


class DesignSettings(Spec):
    """`truth` holds the planning values, and `plans` the censoring plans to compare.

    `plan` and `stress` describe the test to be designed, where it differs from the one that gave the data.
    `within` asks for the number of units. `covariates` are columns of equal length, whose rows are the arms of the
    test: each runs the whole plan. `best_scheme` asks for the best progressive scheme, and `allocate` for the best
    share of the units at each stress level, or in each arm where there are no levels.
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
    best_scheme: SchemeSettings | None = None
    allocate: bool | None = None

    @field_validator("covariates", "allocate")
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

    @property
    def some_plan(self) -> CensoringPlan | None:
        """One that suits the design, without working it out."""
        return self.plan or (self.best_scheme.type2 if self.best_scheme else next(iter(self.plans or ()), None))

    def model_under_test(self, model: Model) -> Model:
        return model.restressed(self.stress) if self.stress else model

    def settled(self, model: Model) -> Model:
        """The model under test, with the levels and references that it lacks taken from the arms."""
        return settled_by_arms(self.model_under_test(model), self.covariates, "design")

    def arms(self, model: Model) -> list[Covariates]:
        return design_rows(model, self.covariates)

    def can_allocate(self, model: Model) -> bool:
        return len(tested_levels(model)) > 1 or bool(arm_columns(model))

    def check(self, model: Model, plan: CensoringPlan | None) -> None:
        """Refuse settings that do not suit the model and the analysis's own plan."""
        check_model(model)
        check_truth(model, self.truth, "design.truth")
        for name in (*self.quantities, *([self.within.quantity] if self.within else ())):
            parse_quantity(name, model)
        if plan is None and not self.plans and not self.best_scheme:
            raise InputError("A design needs a censoring plan: give 'plan', or 'design.plans' to compare several.")
        if plan is not None:
            check_plan(model, self.truth, plan, "plan", self.arms(model))
        if self.best_scheme:
            check_plan(model, self.truth, self.best_scheme.type2, "design.best_scheme", self.arms(model))
        if self.allocate and not self.can_allocate(model):
            raise InputError(
                "design.allocate: all the units of this test run under the same conditions, so there is nothing to "
                "share out. Give it a constant stress with 'levels', or covariates."
            )
        for number, each in enumerate(self.plans or (), start=1):
            check_plan(model, self.truth, each, f"design.plans, entry {number}", self.arms(model))


def check_model(model: Model) -> None:
    """Refuses, by name, the parts of a model for which no test can be designed."""
    if any(model.parameters[name].role == "threshold" for name in model.free):
        raise InputError(
            "A test cannot be designed for a model with an unknown threshold, whose estimate does not follow the "
            "large-sample theory of a design. Fix the threshold, or run a simulation study."
        )
