"""The design of a test: its best change times, scheme and shares of units, and censoring plans compared."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifeapp import limits
from lifeapp.errors import Note
from lifeapp.model.below_zero import planned_notes
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import CensoringPlan
from lifeapp.numerics.arrays import Array, finite, ignoring_overflow
from lifeapp.planning.design.allocation import Allocation, best_allocation
from lifeapp.planning.design.assessment import Assessment, PlanSummary, assess
from lifeapp.planning.design.best_scheme import BestScheme, best_scheme
from lifeapp.planning.design.change_times import Search
from lifeapp.planning.design.criterion import Criterion
from lifeapp.planning.design.sample_size import SampleSize, sample_size, with_some_size
from lifeapp.planning.design.settings import DesignSettings

# A step with this share of the failures has none in any test of under 10,000, and is taken to be left out.
EMPTY_STEP = 1e-4
# A step that expects two failures sees none in about one test of seven, which large-sample theory does not allow for.
FEW_IN_STEP = 2.0
# Beyond this relative standard error, two of them reach 0, and the normal approximation is plainly rough.
ROUGH_ERROR = 0.5

_CURVE_POINTS = 61
# A plan that gives no size is assessed at the one found, up to a size that can still be checked at every stress.
_MOST_FOUND_UNITS = limits.SIMULATED_UNITS // limits.STRESS_LEVELS
_NO_BEST_TIME = {
    "flat": "the criterion is the same whenever the stress changes. Choose the time for convenience.",
    "at_once": "the criterion is least when the stress changes at once. Leave out the first step, or minimise a "
    "quantity that needs it.",
    "never": "the criterion is least when the stress never changes. Test at the first stress alone, or also "
    "minimise the parameter of the stress design.",
}


@dataclass(frozen=True, eq=False)
class Design:
    """The best test under `plan`, and the plans compared. Without steps, the figures are those of `plan` as it is.

    `criteria` is the criterion at each of `times` for the first change, with later steps at their best lengths.
    Where a stepped test has no best time, `expected_failures` and `precision` are empty.
    """

    plan: CensoringPlan
    change_times: tuple[float, ...] | None
    criterion: float | None
    current_criterion: float | None
    times: Array
    criteria: Array
    expected_failures: tuple[float, ...]
    precision: Mapping[str, float | None]
    plans: tuple[PlanSummary, ...]
    notes: tuple[Note, ...]
    sample_size: SampleSize | None = None
    best_scheme: BestScheme | None = None
    allocation: Allocation | None = None
    # The keys of the JSON form that were asked for and have no answer.
    unanswered: tuple[str, ...] = ()

    @property
    def change_time(self) -> float | None:
        return self.change_times[0] if self.change_times else None

    def to_dict(self) -> dict[str, Any]:
        extras = dict.fromkeys(self.unanswered) | (self.sample_size.to_dict() if self.sample_size else {})
        extras |= {"best_scheme": self.best_scheme.to_dict()} if self.best_scheme else {}
        extras |= self.allocation.to_dict() if self.allocation else {}
        return {
            "change_time": self.change_time,
            "change_times": self.change_times and list(self.change_times),
            "criterion": self.criterion,
            "current_criterion": self.current_criterion,
            "expected_failures": list(self.expected_failures),
            "precision": dict(self.precision),
            "curve": {"times": self.times.tolist(), "criteria": [finite(value) for value in self.criteria]},
            "plans": [summary.to_dict() for summary in self.plans],
        } | extras


def design(model: Model, plan: CensoringPlan | None, settings: DesignSettings, level: float = 0.95) -> Design:
    """Design a test under `plan`, or else under the best scheme, or else under the first of the settings' plans."""
    scheme = None
    if settings.best_scheme:
        settings.check(model, None)
        scheme = best_scheme(model, settings.best_scheme, Criterion(model, settings), settings.arms(model), plan)
        plan = plan or (scheme.summary.plan if scheme else settings.best_scheme.type2)
    sized = _sample_size(model, plan, settings, level)
    if sized and plan and not plan.is_sized:
        plan = plan.replace(
            n=max(min(sized.units or sized.nearest_units, _MOST_FOUND_UNITS), with_some_size(plan).units)
        )
    settings.check(model, plan)
    criterion, arms = Criterion(model, settings), settings.arms(model)
    compared = settings.plans or ()
    own = assess(model, plan or compared[0], criterion, arms, _CURVE_POINTS)
    best, search = own.summary, own.search
    others = [own if each == best.plan else assess(model, each, criterion, arms) for each in compared]
    notes = [*_faults(own), *_cautions(best, search), *(sized.notes if sized else ())]
    group_size = best.plan.units // best.plan.groups
    allocation = best_allocation(own.test, criterion, group_size) if settings.allocate else None
    notes += [*(scheme.notes if scheme else ()), *_allocation_cautions(allocation, best.plan)]
    asked = {"best_scheme": settings.best_scheme and not scheme, "allocation": settings.allocate and not allocation}
    if asked["best_scheme"] and not own.singular:
        notes.append(Note("singular_information", "No scheme of that size can estimate every free parameter."))
    notes += planned_notes(model, [criterion.point])
    for number, other in enumerate(others, start=1):
        if other is not own:
            notes += [Note(note.code, f"Compared plan {number}: {note.message}") for note in _faults(other)]
    exists = search is None or search.best is not None
    with ignoring_overflow():
        criteria = np.exp(search.log_criteria) if search else np.zeros(0)
    return Design(
        plan=best.plan,
        change_times=best.change_times,
        criterion=best.criterion if exists else None,
        current_criterion=own.current_criterion,
        times=search.times if search else np.zeros(0),
        criteria=np.where(np.isfinite(criteria), criteria, np.nan),
        expected_failures=best.expected_failures if exists else (),
        precision=best.precision if exists else {},
        plans=tuple(each.summary for each in others or [own]),
        notes=tuple(notes),
        sample_size=sized,
        best_scheme=scheme,
        allocation=allocation,
        unanswered=tuple(key for key, is_missing in asked.items() if is_missing),
    )


def _sample_size(model: Model, plan: CensoringPlan | None, settings: DesignSettings, level: float) -> SampleSize | None:
    """Under the model's own change times."""
    if settings.within is None:
        return None
    settings.check(model, plan and with_some_size(plan))
    plan = plan or (settings.plans or ())[0]
    return sample_size(model, model.point(settings.truth), plan, settings.within, level, settings.arms(model))


def _faults(assessment: Assessment) -> Iterator[Note]:
    """The reason for each figure that is missing."""
    if assessment.singular:
        yield Note(
            "singular_information",
            "At these planning values the test cannot estimate every free parameter: its expected information is "
            "singular. Fix a parameter, use stress levels that differ, or let the test run until units fail.",
        )
    elif assessment.search and assessment.search.best is None:
        yield Note("no_best_time", f"There is no best change time: {_NO_BEST_TIME[assessment.search.outcome]}")
    elif assessment.summary.criterion is None:
        yield Note(
            "out_of_range", "The criterion is beyond the range of the computer's numbers. Use a larger time unit."
        )
    if assessment.search and not assessment.singular and assessment.current_criterion is None:
        yield Note(
            "current_time_singular",
            "At the model's own change time a step would see no failures, so the criterion there is infinite.",
        )
    if assessment.summary.duration is None:
        yield Note(
            "infinite_duration",
            "The expected duration is infinite: the tail is too heavy to wait for the last failure. "
            "Stop at an earlier failure, or at a set time.",
        )


def _allocation_cautions(allocation: Allocation | None, plan: CensoringPlan) -> Iterator[Note]:
    if allocation is None:
        return
    used = [failures for failures, units in zip(allocation.failures, allocation.units, strict=True) if units]
    if len(used) < len(allocation.units):
        lost = "estimate the effect of the conditions" if len(used) == 1 else "check the law between the conditions"
        yield Note(
            "level_left_out",
            f"The best shares leave {len(allocation.units) - len(used)} of the {len(allocation.units)} conditions "
            f"without units. Keep some units there if the test must also {lost}.",
        )
    if min(used) < FEW_IN_STEP:
        yield Note(
            "few_failures",
            f"Under the best shares, one condition expects only {min(used):.2g} failures, so a real test may well see "
            "none there. Put more units on test, or run it for longer.",
        )
    if hasattr(plan, "failures"):
        yield Note(
            "failures_in_proportion",
            "The plan stops at a number of failures. The best shares assume that each condition keeps the plan's share "
            "of failures, and its removals in proportion.",
        )


def _cautions(best: PlanSummary, search: Search | None) -> Iterator[Note]:
    if best.criterion is None or (search and search.best is None):
        return
    for step, failures in enumerate(best.expected_failures if search else (), start=1):
        if failures < EMPTY_STEP * best.failures:
            yield Note("step_left_out", f"The best test spends no time in step {step}: leave that stress level out.")
        elif failures < FEW_IN_STEP:
            yield Note(
                "few_failures",
                f"Only {failures:.2g} failures are expected in step {step}, so a real test may well see none there. "
                "Put more units on test.",
            )
    if rough := [name for name, error in best.precision.items() if error is not None and error > ROUGH_ERROR]:
        yield Note(
            "rough_precision",
            f"The relative standard error exceeds {ROUGH_ERROR:.0%} for {', '.join(rough)}. These are large-sample "
            "figures, and only a rough guide here: check the design with a simulation study.",
        )
    for name in (name for name, error in best.precision.items() if error is None):
        yield Note("no_relative_error", f"The planning value of {name} is zero, so it has no relative error.", name)
