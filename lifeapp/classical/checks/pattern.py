"""Simulating what was observed: lives from a fitted model, censored and rounded as the data were.

Where no plan says how they were censored, the data's own pattern stands in.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lifeapp import limits
from lifeapp.classical.checks.rounding import Grid, grid_of
from lifeapp.classical.intervals.bootstrap import Sampler, plan_sampler
from lifeapp.data.lifedata import LifeData
from lifeapp.model.abilities import GOODNESS
from lifeapp.model.batch import MODE, Batch
from lifeapp.model.model import Model
from lifeapp.model.parameters import Point
from lifeapp.model.plans.censoring import CensoringPlan, as_plan
from lifeapp.model.plans.experiment import simulate_batch
from lifeapp.model.variables import runs, unplanned
from lifeapp.nonparametric.curves.empirical import empirical, kaplan_meier, needs_life_table
from lifeapp.numerics.arrays import Array

# From lifetimes and uniform draws, both shaped (data sets, units), to the rows (lower, upper] that would be recorded.
_Observer = Callable[[Array, Array], tuple[Array, Array]]


def observed_sampler(data: LifeData, model: Model, point: Point, plan: CensoringPlan | None) -> Sampler:
    """Under the plan; or as the progressive test that the rows describe; or with the rows' own censoring."""
    GOODNESS.require(data, model)
    failed = data.is_exact & (data.count > 0)
    grid = grid_of(data.lower[failed], data.count[failed])
    planned = None
    if not unplanned(model):
        planned = plan_sampler(data, model, point, plan) if plan else _progressive(data, model, point)
    if planned is None:
        return pattern_sampler(data, model, point, grid)

    def sample(rng: np.random.Generator, size: int) -> Batch:
        rows = planned(rng, size).exact
        time = np.where(rows.failed > 0, grid.rounded(rows.time), rows.time) if grid else rows.time
        return Batch(replace(rows, time=time))

    return sample


def _progressive(data: LifeData, model: Model, point: Point) -> Sampler | None:
    """If there are survivors, and all of them left at failure times, at each stress level."""
    if not data.survivors or data.is_interval.any() or (data.entry is not None and data.entry.any()):
        return None
    limits.enforce(data.failures, limits.SIMULATED_UNITS, "units to simulate")
    plans = {}
    for level, members in runs(model, data).items():
        rows = data.select(members & (data.count > 0))
        times = np.sort(np.repeat(rows.lower[rows.is_exact], rows.count[rows.is_exact].astype(int)))
        left = rows.lower[rows.is_survivor]
        if not np.isin(left, times).all():
            return None
        removals = np.bincount(np.searchsorted(times, left, "right") - 1, rows.count[rows.is_survivor], len(times))
        plans[level] = as_plan({"kind": "progressive", "removals": removals.astype(int).tolist()})
    return lambda rng, size: simulate_batch(model, point, next(iter(plans.values())), rng, size, plans)


def pattern_sampler(data: LifeData, model: Model, point: Point, grid: Grid | None = None) -> Sampler:
    """Each unit keeps its stress and entry, gets a new life, and is watched as the units at its stress were."""
    limits.enforce(data.units, limits.SIMULATED_UNITS, "units to simulate")
    rows = np.repeat(np.arange(len(data)), data.count.astype(int))
    units = data.select(rows).replace(count=np.ones(len(rows)))
    covariates = {name: values for name, values in model.covariates_of(units).items() if name != MODE}
    entry = np.zeros(len(units)) if units.entry is None else units.entry
    strata = list(runs(model, units).values())
    if len(strata) > len(units) / 3:
        strata = [np.ones(len(units), bool)]
    watch = _inspections if units.is_interval.any() else _withdrawals
    observers = [watch(units.select(members)) for members in strata]
    survived = -model.law.log_survival(entry, point, covariates)
    if units.is_exact.any():  # Only an interval can hold a life below 0.
        survived = np.maximum(survived, model.hazard_at_start(point, covariates))

    def sample(rng: np.random.Generator, size: int) -> Batch:
        life = model.law.time_at(survived + rng.standard_exponential((size, len(units))), point, covariates)
        life = np.clip(life, np.maximum(np.nextafter(entry, np.inf), 1e-300), 1e300)
        chance = rng.random(life.shape)
        lower, upper = np.empty((2, *life.shape))
        for members, observe in zip(strata, observers, strict=True):
            lower[:, members], upper[:, members] = observe(life[:, members], chance[:, members])
        if grid:
            lower, upper = np.where(lower == upper, grid.rounded(life, entry), (lower, upper))
        marks = model.law.marks(rng, life, point, covariates)
        return Batch.of_units(np.maximum(lower, entry), upper, entry, {**covariates, **marks})

    return sample


def _withdrawals(units: LifeData) -> _Observer:
    """A survivor keeps its time. A failed unit draws a later one from the Kaplan–Meier curve of the withdrawals."""
    watched = units.lower > (0 if units.entry is None else units.entry)
    if not (watched & units.is_survivor).any():
        return lambda life, chance: _seen_until(life, np.where(units.is_survivor, units.lower, np.inf))
    # A unit that fails at the moment of a withdrawal was no longer there to be withdrawn.
    time = np.where(units.is_exact, np.nextafter(units.lower, 0), units.lower)
    entry = None if units.entry is None else units.entry[watched]
    leaving = kaplan_meier(LifeData(time[watched], units.is_survivor[watched], entry=entry))
    # In hazards, a risk set that ran empty before later entries does not end the curve.
    assert leaving.failed is not None and leaving.at_risk is not None
    hazard = np.cumsum(-np.log(np.maximum(1 - leaving.failed / leaving.at_risk, 1e-20)))
    passed = np.append(0, hazard)[np.searchsorted(leaving.times, time, side="right")]

    def observe(life: Array, chance: Array) -> tuple[Array, Array]:
        drawn = np.append(leaving.times, np.inf)[np.searchsorted(hazard, passed - np.log1p(-chance), side="right")]
        return _seen_until(life, np.where(units.is_survivor, units.lower, drawn))

    return observe


def _seen_until(life: Array, end: Array) -> tuple[Array, Array]:
    return np.minimum(life, end), np.where(life <= end, life, np.inf)


def _survival(units: LifeData) -> Callable[[Array], Array]:
    """A life table's bins hold many inspections, so it is read between their edges."""
    estimate = empirical(units)
    if not needs_life_table(units):
        return estimate.at
    edges, levels = np.append(estimate.origin, estimate.times), np.append(1, estimate.survival)
    return lambda time: np.exp(np.interp(time, edges, np.log(np.maximum(levels, 1e-300))))


def _inspections(units: LifeData) -> _Observer:
    """A life is recorded as one of the data's own intervals that hold it.

    An interval's chance is the same for every life within it (coarsening at random): its share of the units over its
    estimated probability. What chance is left goes to an exact time, or without any to the nearest two inspections.
    """
    survival = _survival(units)
    spans, count = np.unique(np.column_stack([units.lower, units.upper])[~units.is_exact], axis=0, return_counts=True)
    limits.enforce(len(spans), limits.SIMULATED_INTERVALS, "different intervals to simulate")
    entry = np.sort(np.zeros(len(units)) if units.entry is None else units.entry)
    exposed = np.cumsum(1 / np.maximum(survival(entry), 1e-12))[np.searchsorted(entry, spans[:, 0], "right") - 1]
    probability = survival(spans[:, 0]) - np.where(np.isinf(spans[:, 1]), 0, survival(spans[:, 1]))
    shares = count / exposed / np.maximum(probability, 1e-12)
    visits = np.unique(np.append(spans, [0, np.inf]))

    def observe(life: Array, chance: Array) -> tuple[Array, Array]:
        following = np.searchsorted(visits, life)
        lower, upper = (life, life) if units.is_exact.any() else (visits[following - 1], visits[following])
        for (start, end), share in zip(spans, shares, strict=True):
            inside = (start < life) & (life <= end)
            chosen = inside & (chance >= 0) & (chance < share)
            lower, upper = np.where(chosen, start, lower), np.where(chosen, end, upper)
            chance = chance - share * inside
        return lower, upper

    return observe
