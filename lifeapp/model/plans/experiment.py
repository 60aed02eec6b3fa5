"""A plan and a model together: reading a sample under them, and simulating tests.

In a constant-stress design each stress level is a test of its own, run under the same plan.
"""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lifeapp import limits
from lifeapp.data.lifedata import LifeData, as_life_data
from lifeapp.errors import InputError, counted
from lifeapp.model.abilities import PLAN, SIMULATION
from lifeapp.model.batch import NO_COVARIATES, STRESS, Batch, Covariates, Tally
from lifeapp.model.model import Model, as_model
from lifeapp.model.parameters import Point
from lifeapp.model.plans.censoring import CensoringPlan, Complete, Random, TypeI, as_plan
from lifeapp.model.plans.survivors import as_covariates, require_listed
from lifeapp.numerics.arrays import Array, Values

# A plan that waits for failures is refused once its chance of never ending exceeds this. The largest study has a
# million tests in a cell, so it then meets such a test in one cell of a thousand at most.
NEVER_ENDING = 1e-9


def runs_per_level(model: Model) -> bool:
    return model.stress is not None and not model.stress.stepped


def tested_levels(model: Model) -> tuple[float | None, ...]:
    """The stress of each test that runs the plan; one test at no stress of its own, unless it runs per level."""
    return model.stress.test_levels if model.stress and runs_per_level(model) else (None,)


def change_times(model: Model) -> tuple[float, ...]:
    """When the stress changes under test, and with it the hazard."""
    return tuple(model.stress.changes) if model.stress else ()


def with_change_times(model: Model, times: Sequence[float]) -> Model:
    """The same test, with its stress changed at other times."""
    if not model.stress or len(times) != len(change_times(model)):
        raise InputError(
            f"The model has {counted(len(change_times(model)), 'change')} of stress, but "
            f"{counted(len(times), 'change time')} {'is' if len(times) == 1 else 'are'} given."
        )
    return model.restressed(model.stress.with_changes(times))


def hazard_jumps(model: Model) -> tuple[float, ...]:
    """The times under test at which the hazard is not smooth, so that a quadrature must stop there."""
    return tuple(sorted({*change_times(model), *model.law.jumps}))


def no_evidence(model: Model) -> LifeData:
    """Rows that say nothing: one unit, seen working at age 0 under the reference conditions."""
    stress = [model.stress.reference_level] if model.stress and runs_per_level(model) else None
    covariates = {term.column: [term.reference] for term in model.terms}
    return LifeData([0], [0], stress=stress, mode=np.array([None]) if model.modes else None, covariates=covariates)


def at_level(model: Model, level: float | None) -> dict[str, Values]:
    """The covariates of a unit that is held at one stress, if it is; and that stress, for a simulation's rows."""
    return {} if level is None else {STRESS: level, **model.design_row({STRESS: level})}


def under_plan(data: LifeData, plan: CensoringPlan | None, model: Model) -> LifeData:
    """The rows that the likelihood sees."""
    if plan is None:
        return data
    PLAN.require(data, model)
    if not runs_per_level(model) or data.stress is None or covers_all_levels(data, plan):
        return plan.apply(data)
    levels = np.unique(data.stress[data.count > 0])
    limits.enforce(len(levels), limits.STRESS_LEVELS, "stress levels under one plan")
    parts = []
    for level in levels:
        try:
            parts.append(plan.apply(data.select(data.stress == level)))
        except InputError as error:
            raise InputError(f"At stress {level:g}: {error}") from None
    if any(part.group is None for part in parts):
        parts = [as_covariates(part, ["group"]) for part in parts]
    return LifeData.join(parts)


def as_test(
    data: LifeData, model: Model | str, plan: CensoringPlan | Mapping[str, Any] | None
) -> tuple[LifeData, Model, CensoringPlan | None]:
    """A caller's arguments, checked, with the plan applied to the rows."""
    model, plan = as_model(model), None if plan is None else as_plan(plan)
    rows = under_plan(as_life_data(data), plan, model)
    require_listed(rows, model.columns)
    return rows, model, plan


def covers_all_levels(data: LifeData, plan: CensoringPlan) -> bool:
    """Whether n counts the units of all stress levels together, which matters to no plan that ignores ranks."""
    return isinstance(plan, Complete | TypeI | Random) and plan.n == data.units


def simulate_batch(
    model: Model,
    point: Point,
    plan: CensoringPlan,
    rng: "np.random.Generator",
    tests: int,
    level_plans: Mapping[float | None, CensoringPlan] | None = None,
    arms: Sequence[Covariates] = (),
) -> Batch:
    """Simulated tests. The point's values are numbers, or arrays of shape (tests, 1).

    `level_plans` replaces the design's stress levels, and gives each a plan of its own. A model with covariates needs
    `arms`: rows of the design matrix, each of which runs the plan.
    """
    SIMULATION.require(None, model)
    plans: Mapping[Any, CensoringPlan] = level_plans or dict.fromkeys(tested_levels(model), plan)
    if not plans:
        raise InputError("To be simulated, a constant-stress or ramp design needs its 'levels'.")
    stresses = [(each, at_level(model, level)) for level, each in plans.items()]
    runs = [(each, {**arm, **stress}) for arm in arms or [NO_COVARIATES] for each, stress in stresses]
    widths = [each.width for each, _ in runs]
    limits.enforce(sum(widths), limits.SIMULATED_UNITS, "simulated units")
    if model.terms and not arms:
        raise InputError("A test with covariates cannot be simulated: no plan says which values its units have.")
    if model.modes is not None and len(model.modes) < 2:
        raise InputError("To be simulated, a model of failure modes must name at least two of them.")
    for each, held in runs:
        _require_an_end(model, point, each, held)
    parts = [
        each.simulate(rng, tests, functools.partial(model.drawn_life, point=point, covariates=held))
        for each, held in runs
    ]
    time, failed, survived = (np.hstack([getattr(p, name) for p in parts]) for name in ("time", "failed", "survived"))
    if not ((time > 0) & (time < np.inf)).all():
        raise InputError("These parameter values give lifetimes too large or too small to compute with.")
    covariates = {
        name: np.broadcast_to(np.repeat([held[name] for _, held in runs], widths), time.shape) for name in runs[0][1]
    }
    covariates |= {name: np.asarray(mark) for name, mark in model.law.marks(rng, time, point, covariates).items()}
    return Batch(Tally(time, failed, survived, covariates))


def has_immune_units(model: Model, point: Point, covariates: Covariates = NO_COVARIATES) -> bool:
    """Whether some units never fail."""
    return bool(np.isneginf(model.law.log_tail_index(point, covariates)).any())


def _require_an_end(model: Model, point: Point, plan: CensoringPlan, covariates: Covariates) -> None:
    if not has_immune_units(model, point, covariates) or not len(rates := plan.awaited_rates):
        return
    if np.isinf(model.law.time_at(_hazard_bound(rates), point, covariates)).any():
        raise InputError(
            f"This test might never end: the plan ({plan.name}) waits for {counted(len(rates), 'unit')} to fail, and "
            "under this model there may not be so many that can. Choose a plan that stops by a set time, "
            "such as Type-I or Type-I hybrid."
        )


def _hazard_bound(rates: Array) -> float:
    """What Σ E_i/γ_i all but never exceeds, by Chernoff's bound: P(sum > H) ≤ exp(−sH) Π γ_i/(γ_i − s)."""
    slopes = rates.min() * (1 - np.geomspace(0.01, 0.99, 12))
    return min(float(-math.log(NEVER_ENDING) - np.log1p(-s / rates).sum()) / s for s in slopes)


def simulate(model: Model, truth: Mapping[str, float], plan: CensoringPlan, seed: int) -> LifeData:
    """One simulated test, survivors included."""
    return simulate_batch(model, model.point(truth), plan, np.random.default_rng(seed), 1).data(
        modes=list(model.modes or ())
    )
