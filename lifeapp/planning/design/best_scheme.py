"""The best progressive scheme for so many units and failures, beside the usual ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from lifeapp.errors import Note
from lifeapp.model.batch import Covariates
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import CensoringPlan
from lifeapp.model.plans.schemes import placed_scheme
from lifeapp.numerics.tolerances.planning import SAME_CRITERION
from lifeapp.planning.design.assessment import Assessment, PlanSummary, assess
from lifeapp.planning.design.criterion import Criterion
from lifeapp.planning.design.scheme_search import SchemeSearch
from lifeapp.planning.design.settings import SchemeSettings

# Of equally good schemes the first here is chosen: Type-II censoring ends soonest.
USUAL = ("last", "middle", "even", "first")
# The scheme and the change times are improved in turn, and have settled within three rounds wherever that was tried.
_MOST_ROUNDS = 8


class Rival(NamedTuple):
    """`efficiency` is the best scheme's variance over this one's; for the determinant, per parameter."""

    placement: str
    removals: tuple[int, ...]
    summary: PlanSummary
    efficiency: float

    def to_dict(self) -> dict[str, Any]:
        own = {"placement": self.placement, "removals": list(self.removals), "efficiency": self.efficiency}
        return own | self.summary.to_dict()


@dataclass(frozen=True)
class BestScheme:
    """`exhaustive` says whether all the `schemes` that there are have been tried."""

    removals: tuple[int, ...]
    summary: PlanSummary
    exhaustive: bool
    schemes: int
    usual: tuple[Rival, ...]

    @property
    def notes(self) -> tuple[Note, ...]:
        if self.schemes == 1 or min(rival.efficiency for rival in self.usual) < 1 - SAME_CRITERION:
            return ()
        said = "All the schemes are equally precise here, so the one shown is Type-II censoring, which ends soonest."
        return (Note("equal_schemes", said),) if not any(self.removals[:-1]) else ()

    def to_dict(self) -> dict[str, Any]:
        own = {"removals": list(self.removals), "exhaustive": self.exhaustive, **self.summary.to_dict()}
        return own | {"usual": [rival.to_dict() for rival in self.usual]}


def best_scheme(
    model: Model, wanted: SchemeSettings, criterion: Criterion, arms: Sequence[Covariates], own: CensoringPlan | None
) -> BestScheme | None:
    """None where no scheme can estimate the parameters. In a step-stress test each has its own best change times.

    The design's `own` plan joins the usual ones, as "entered", if it is another scheme of that size.
    """

    @cache
    def assessed(removals: tuple[int, ...]) -> Assessment:
        return assess(model, wanted.plan_with(removals), criterion, arms)

    def log_criterion(removals: tuple[int, ...]) -> float:
        return criterion.log(assessed(removals).test)

    @cache
    def search_beside(removals: tuple[int, ...]) -> SchemeSearch:
        """At that scheme's change times."""
        tested = assessed(removals).test.model
        return SchemeSearch(tested, criterion, wanted.n, wanted.failures, wanted.group_size or 1, arms)

    def improved(scheme: tuple[int, ...]) -> tuple[int, ...]:
        for _ in range(_MOST_ROUNDS):
            if search_beside(scheme).is_singular:
                break
            better = search_beside(scheme).best_by_exchanges()
            if not log_criterion(better) < log_criterion(scheme):
                break
            scheme = better
        return scheme

    usual = {placement: placed_scheme(wanted.n, wanted.failures, placement) for placement in USUAL}
    entered = wanted.removals_of(own)
    if entered and entered not in usual.values():
        usual["entered"] = entered
    search, schemes = search_beside(usual["last"]), math.comb(wanted.n - 1, wanted.failures - 1)
    if search.is_singular:
        return None
    has_steps = assessed(usual["last"]).search is not None
    exhaustive = schemes == 1 or (search.can_try_all and not has_steps)
    if has_steps:
        best = min(map(improved, usual.values()), key=log_criterion)
    else:
        best = search.best_of_all() if exhaustive else search.best_by_exchanges()
    candidates = [*usual.values(), best]
    least = min(map(log_criterion, candidates))
    if math.isinf(least):
        return None
    best = next(each for each in candidates if log_criterion(each) < least + SAME_CRITERION)
    rivals = []
    for placement, each in usual.items():
        efficiency = criterion.efficiency(min(log_criterion(best) - log_criterion(each), 0))
        rivals.append(Rival(placement, each, assessed(each).summary, efficiency))
    return BestScheme(best, assessed(best).summary, exhaustive, schemes, tuple(rivals))
