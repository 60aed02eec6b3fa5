"""What one censoring plan is expected to give, at its own best change times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from lifeapp.model.batch import Covariates
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import CensoringPlan
from lifeapp.model.plans.experiment import change_times
from lifeapp.planning.design.attrition import attrition
from lifeapp.planning.design.change_times import Search, StepTest
from lifeapp.planning.design.criterion import Criterion
from lifeapp.planning.design.information import ExpectedTest

# The change times that are scanned where no curve is drawn of them.
_SEARCH_POINTS = 13


@dataclass(frozen=True)
class PlanSummary:
    """One plan at its own best change times, or at the model's where it has no best."""

    plan: CensoringPlan
    units: int
    expected_failures: tuple[float, ...]
    duration: float | None
    criterion: float | None
    precision: Mapping[str, float | None]
    change_times: tuple[float, ...] | None

    @property
    def failures(self) -> float:
        return sum(self.expected_failures)

    @property
    def change_time(self) -> float | None:
        return self.change_times[0] if self.change_times else None

    def to_dict(self) -> dict[str, Any]:
        return {
            "plan": self.plan.to_dict(),
            "units": self.units,
            "failures": self.failures,
            "expected_failures": list(self.expected_failures),
            "duration": self.duration,
            "criterion": self.criterion,
            "precision": dict(self.precision),
            "change_time": self.change_time,
            "change_times": self.change_times and list(self.change_times),
        }


class Assessment(NamedTuple):
    summary: PlanSummary
    test: ExpectedTest
    search: Search | None
    current_criterion: float | None
    singular: bool


def assess(
    model: Model, plan: CensoringPlan, criterion: Criterion, arms: Sequence[Covariates], points: int = _SEARCH_POINTS
) -> Assessment:
    use = attrition(plan)
    test = current = ExpectedTest(model, criterion.point, use, arms)
    search = None
    if change_times(model):
        steps = StepTest(model, use, criterion, arms)
        search = steps.search(points)
        test = steps.at(search.best) if search.best else current
    summary = PlanSummary(
        plan,
        test.units,
        test.failures,
        test.duration,
        criterion.value(test),
        criterion.precision(test),
        search.best if search else None,
    )
    singular = search.outcome == "singular" if search else test.root_covariance is None
    return Assessment(summary, test, search, criterion.value(current), singular)
