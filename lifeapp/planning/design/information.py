"""What a test is expected to give: its information, its failures and its duration.

Failures arrive at the rate r(H), the expected number at risk at cumulative hazard H. So the expected information,
E Σ ∇log h ∇log hᵀ over the failures, is ∫ ∇log h ∇log hᵀ r(H) dH, which quadrature gives without noise.
Where a failure shows its mode j, it adds ∇log h_j ∇log h_jᵀ instead, with the chance h_j/h.
Lives below 0, which the normal has, count as failures at some time before 0.

Source: Efron and Johnstone (1990).
"""

import math
import sys
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifeapp.model.batch import Covariates
from lifeapp.model.composition import STRESS_COLUMN
from lifeapp.model.law import FIRST_MOMENT
from lifeapp.model.model import Model
from lifeapp.model.parameters import Point
from lifeapp.model.plans.experiment import at_level, change_times, has_immune_units, hazard_jumps, tested_levels
from lifeapp.numerics.arrays import Array, Real, Values, finite, ignoring_overflow
from lifeapp.planning.design.attrition import Attrition

# The step of central differences in the unconstrained parameters. Near the cube root of the machine's precision,
# truncation and rounding both stay about 1e-10.
DIFFERENCE = 1e-5
# Columns of the information's root, scaled to length 1, are dependent below this singular value: a thousand times the
# error of the differences, and a variance ratio of 1e14, which no real test has.
SINGULAR = 1e-7
# Quadrature panels shrink toward a singularity until they hold this share of a failure, well below the 1e-5 to which
# the information is tested.
NEGLIGIBLE_FAILURES = 1e-9
# Nodes beyond floating point may be dropped while they hold no more than this share of the failures.
LOST_FAILURES = 1e-6
# At this cumulative hazard 4e-18 of the units are left: none, among the most that a plan may have.
ALL_FAILED = 40.0
# Rates of decay that differ by less than their rounding are equal, and the expected duration is then infinite.
SAME_RATE = 1e-12

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
# ∇log h has a logarithmic singularity where a step begins, so panels shrink toward it by this ratio.
_GRADING = 2.5


class _Hazards(NamedTuple):
    """The cumulative hazard at each time that matters. `ceiling` is the most that it ever reaches."""

    earliest: float
    latest: float
    last_removal: float
    ceiling: float
    changes: Array
    start: float


class _Nodes(NamedTuple):
    """Quadrature nodes of one arm at one stress level, each with its expected failures.

    `ending` is a node's chance of holding the last planned failure, and `overtime` that of holding the least number
    of failures, where that comes after the latest time.
    """

    covariates: Covariates
    reached: _Hazards
    hazard: Array
    time: Array
    failures: Array
    ending: Array
    overtime: Array


def steps_of(model: Model, point: Point, rows: Sequence[Covariates]) -> Array:
    """For the differences in each free parameter. A coefficient's is measured by its covariate in these rows."""
    free, steps = [model.parameters[name] for name in model.free], np.full(len(model.free), DIFFERENCE)
    if any(each.is_signed_with_unit for each in free):
        with ignoring_overflow():
            log_life = np.log(model.drawn_life(np.array(0.1), point))
        log_life = np.where(np.isfinite(log_life), log_life, np.nan)
        steps *= [each.link_unit(point[each.name], log_life) for each in free]
    for at, parameter in enumerate(free):
        if parameter.column and parameter.column != STRESS_COLUMN:
            steps[at] /= max((abs(float(row.get(parameter.column, 0))) for row in rows), default=0) or 1
    return steps


def nudged(model: Model, point: Point, steps: Array) -> dict[str, Values]:
    """The point moved up, then down, along each free parameter: arrays of shape (2 × parameters, 1)."""
    shifts = np.vstack([np.diag(steps), -np.diag(steps)])
    return {**point, **{name: point[name] + shifts[:, [i]] for i, name in enumerate(model.free)}}


def gradient(values: Real, steps: Array) -> Array:
    """From values at the `nudged` points, derivatives shaped (parameters, values)."""
    up, down = np.split(values + np.zeros((2 * len(steps), 1)), 2)
    with ignoring_overflow():
        return np.asarray((up - down) / (2 * steps[:, None]))


class ExpectedTest:
    """One plan under one model at the planning values. Each arm runs the whole plan, at each constant stress."""

    def __init__(self, model: Model, point: Point, plan: Attrition, arms: Sequence[Covariates] = ()) -> None:
        self.model, self._point, self._plan = model, point, plan
        self._has_immune_units = has_immune_units(model, point)
        self._steps = steps_of(model, point, arms)
        stresses = [at_level(model, level) for level in tested_levels(model)]
        self._runs = [self._nodes({**arm, **stress}) for arm in arms or [{}] for stress in stresses]
        self.units = plan.units * len(self._runs)

    def _reached(self, covariates: Covariates) -> _Hazards:
        plan, forever = self._plan, sys.float_info.max if self._has_immune_units else math.inf
        times = np.array([plan.earliest, plan.latest, plan.removals_until, forever, *hazard_jumps(self.model)])
        finite_times = np.where(np.isinf(times), 0, times)
        reached = -self.model.law.log_survival(finite_times, self._point, covariates)
        reached = np.where(np.isinf(times) | np.isnan(reached), np.inf, reached)
        start = float(self.model.hazard_at_start(self._point, covariates))
        return _Hazards(reached[0], reached[1], reached[2], reached[3], reached[4:], start)

    def _cuts(self, reached: _Hazards) -> Array:
        """The ends of the quadrature's panels."""
        plan = self._plan
        top = max(plan.knots[-1], min(reached.earliest, ALL_FAILED))
        starts = np.unique(np.append(0, reached.changes[reached.changes < top]))
        edges = [plan.knots, starts, np.minimum(reached[:4], top), np.array([top])]

        def graded(length: float) -> Array:
            panels = math.log(max(length / plan.knots[0], 1) / NEGLIGIBLE_FAILURES, _GRADING)
            return length * _GRADING ** -np.arange(1, panels)

        if 0 < reached.start < top:
            edges.append(np.array([reached.start]))
        stop = min(math.inf if plan.least else reached.latest, reached.ceiling)
        for start, end in zip(starts, [*starts[1:], top], strict=True):
            edges.append(start + graded((min(end, stop) if stop > start else end) - start))
        if reached.ceiling < top:
            edges.append(reached.ceiling - graded(reached.ceiling))
        return np.unique(np.concatenate(edges))

    def _nodes(self, covariates: Covariates) -> _Nodes:
        plan, reached = self._plan, self._reached(covariates)
        cuts = self._cuts(reached)
        half = np.diff(cuts)[:, None] / 2
        hazard, weight = (cuts[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()
        at_risk, ending = plan.course.until(len(plan.rates), hazard, reached.last_removal)
        if plan.earliest:
            at_risk = np.where(hazard < reached.earliest, plan.course.unstopped(hazard, reached.last_removal), at_risk)
        short, overtime = plan.course.until(plan.least, hazard, reached.last_removal) if plan.least else (0.0, 0.0)
        late = hazard >= reached.latest
        failures = weight * np.where(late, short, at_risk) * (hazard < reached.ceiling)
        time = self.model.law.time_at(hazard, self._point, covariates)
        return _Nodes(covariates, reached, hazard, time, failures, weight * ending, weight * late * overtime)

    @property
    def failures(self) -> tuple[float, ...]:
        """The expected number in each step; or, without steps, in each arm at each stress level."""
        steps = len(change_times(self.model)) + 1
        if steps == 1:
            return tuple(self.failures_by_run.tolist())
        by_run = np.array(
            [np.bincount(np.searchsorted(run.reached.changes, run.hazard), run.failures, steps) for run in self._runs]
        )
        return tuple(by_run.sum(axis=0).tolist())

    @property
    def failures_by_run(self) -> Array:
        return np.array([run.failures.sum() for run in self._runs])

    def times_at_shares(self, shares: Array, after: float = 0.0) -> Array:
        """Roughly the times by which those shares of the failures later than `after` are expected."""
        times = []
        for nodes in self._runs:
            failures = nodes.failures * (nodes.time > after)
            if failures.any() or len(self._runs) == 1:
                so_far = np.cumsum(failures) - failures / 2
                hazard = np.interp(shares * failures.sum(), so_far[failures > 0], nodes.hazard[failures > 0])
                times.append(self.model.law.time_at(hazard, self._point, nodes.covariates))
        # From the earliest arm's first failures to the latest arm's last.
        earliest, latest = np.min(times, axis=0), np.max(times, axis=0)
        return np.asarray(earliest * (latest / earliest) ** shares) if len(times) > 1 else earliest

    @property
    def duration(self) -> float | None:
        """The expected length of the test, or of its longest arm or stress level; None if it is infinite."""
        plan, law, lengths = self._plan, self.model.law, []
        with ignoring_overflow():
            for nodes in self._runs:
                decay = math.inf
                if plan.awaited and (law.has_heavy_tail or self._has_immune_units):
                    # Under a heavy tail, time grows as exp(H / index) while the chance of lasting falls as exp(−γH).
                    log_index = law.log_tail_index(self._point, nodes.covariates)
                    decay = plan.rates[plan.awaited - 1] - float(np.exp(-log_index))
                lengths.append(self._length(nodes, decay) if decay > SAME_RATE else math.inf)
        return finite(np.max(lengths))

    def _length(self, nodes: _Nodes, decay: float) -> float:
        """E min(max(X_m, earliest), latest) + E max(X_least − latest, 0), and the tail beyond the last knot."""
        plan, held, late = self._plan, nodes.ending > 0, nodes.overtime > 0
        total = np.clip(nodes.time[held], plan.earliest, plan.latest) @ nodes.ending[held]
        total += (nodes.time[late] - plan.latest) @ nodes.overtime[late]
        if math.isfinite(decay):
            top = plan.knots[-1:]
            ending = plan.course.until(plan.awaited, top, nodes.reached.last_removal).ending
            total += (self.model.law.time_at(top, self._point, nodes.covariates) * ending)[0] / decay
        return float(total / nodes.ending.sum())

    @cached_property
    def root_information(self) -> Array:
        """A matrix A, one column for each free parameter (unconstrained), with AᵀA the expected information."""
        return np.vstack(self.root_information_by_run)

    @cached_property
    def root_information_by_run(self) -> list[Array]:
        return [np.vstack([self._weighted_slopes(nodes, mark) for mark in self._marks]) for nodes in self._runs]

    @property
    def row_hazards(self) -> Array:
        """The cumulative hazard of the failures that each row of `root_information` stands for."""
        return np.concatenate([nodes.hazard[nodes.failures > 0] for nodes in self._runs for _ in self._marks])

    @property
    def _marks(self) -> list[Covariates]:
        return self.model.failure_marks

    def _weighted_slopes(self, nodes: _Nodes, mark: Covariates) -> Array:
        law, held, marked = self.model.law, nodes.failures > 0, {**nodes.covariates, **mark}
        time, failures = np.maximum(nodes.time[held], FIRST_MOMENT), nodes.failures[held]
        points, start = nudged(self.model, self._point, self._steps), nodes.reached.start
        slopes = gradient(law.log_hazard(time, points, marked), self._steps).T
        if start:
            # Whether a unit has failed by 0 gives the information (∇F)²/(F·S), which its F failures share.
            at_start = gradient(self.model.hazard_at_start(points, nodes.covariates), self._steps)
            slopes[nodes.hazard[held] < start] = at_start.T / (2 * np.sinh(start / 2))
        with ignoring_overflow():
            if mark:
                log_share = law.log_hazard(time, self._point, marked) - law.log_hazard(
                    time, self._point, nodes.covariates
                )
                failures = failures * np.nan_to_num(np.exp(log_share))
            # The farthest nodes can lie beyond the range of floating point.
            lost = ~np.isfinite(slopes).all(axis=1)
            if failures[lost].sum() < LOST_FAILURES * failures.sum():
                slopes[lost] = 0
            return slopes * np.sqrt(failures)[:, None]

    @cached_property
    def root_covariance(self) -> Array | None:
        """A square matrix B with BBᵀ the inverse of the information; None where that is singular."""
        with ignoring_overflow():
            lengths = np.linalg.norm(self.root_information, axis=0)
        # In each parameter's own unit, so that neither the time's nor a covariate's decides.
        least = (lengths * self._steps / DIFFERENCE).min()
        if not (np.isfinite(lengths).all() and least > SINGULAR * math.sqrt(sum(self.failures))):
            return None
        _, sizes, axes = np.linalg.svd(self.root_information / lengths, full_matrices=False)
        return axes.T / sizes / lengths[:, None] if sizes[-1] > SINGULAR else None
