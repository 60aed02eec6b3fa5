"""The `plan` key of an analysis: every kind of censoring plan."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag, TypeAdapter

from lifeapp.model.plans.binomial import BinomialRemovals
from lifeapp.model.plans.independent import Random
from lifeapp.model.plans.plan import CensoringPlan
from lifeapp.model.plans.progressive import Progressive
from lifeapp.model.plans.rule import ProgressiveRule
from lifeapp.model.plans.stopping import Complete, HybridI, HybridII, TypeI, TypeII
from lifeapp.spec import parse_as

__all__ = [
    "PLANS",
    "BinomialRemovals",
    "CensoringPlan",
    "Complete",
    "HybridI",
    "HybridII",
    "Plan",
    "Progressive",
    "ProgressiveRule",
    "Random",
    "TypeI",
    "TypeII",
    "as_plan",
]


def _given_or_drawn(plan: Any) -> str:
    is_drawn = isinstance(plan, BinomialRemovals)
    if isinstance(plan, Mapping):
        is_drawn = "removal_chance" in plan or ("failures" in plan and "removals" not in plan)
    return "<drawn>" if is_drawn else "<given>"


_Progressive = Annotated[
    Annotated[Progressive, Tag("<given>")] | Annotated[BinomialRemovals, Tag("<drawn>")], Discriminator(_given_or_drawn)
]
Plan = Annotated[Complete | TypeI | TypeII | HybridI | HybridII | _Progressive | Random, Field(discriminator="kind")]
PLANS: Mapping[str, type[CensoringPlan]] = {
    plan.model_fields["kind"].default: plan
    for plan in (Complete, TypeI, TypeII, HybridI, HybridII, Progressive, Random)
}


@cache
def _adapter() -> TypeAdapter[CensoringPlan]:
    return TypeAdapter(Plan)


def as_plan(given: CensoringPlan | Mapping[str, Any]) -> CensoringPlan:
    return parse_as(_adapter(), given)
