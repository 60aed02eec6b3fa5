"""The percentile bootstrap: parametric under the plan, or else by resampling units or clusters.

Of B refitted estimates in rising order, the limits are number ⌊(B + 1)·a⌋ from either end, for a tail probability a.

Source: Davison and Hinkley (1997), chapter 5.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lifeapp import limits
from lifeapp.classical.maximum.maximise import Maxima, drift, maximise
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError
from lifeapp.model.batch import Batch
from lifeapp.model.below_zero import NOTABLE_SHARE, share_below_zero
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.model import Model
from lifeapp.model.parameters import Point
from lifeapp.model.plans.censoring import CensoringPlan, ProgressiveRule
from lifeapp.model.plans.experiment import has_immune_units, simulate_batch
from lifeapp.model.quantities import Quantity
from lifeapp.model.variables import runs, strata_of, unplanned
from lifeapp.numerics.arrays import Array, ignoring_overflow

# Told the share of the work that is done.
Progress = Callable[[float], None]
# Draws that many data sets.
Sampler = Callable[["np.random.Generator", int], Batch]

_ROWS_AT_ONCE = 10_000


def sampler_for(data: LifeData, model: Model, point: Point, plan: CensoringPlan | None) -> Sampler:
    """Repeats the plan if it can."""
    if data.clusters is not None:
        return cluster_sampler(data, data.clusters, model)
    if plan is None or why_not_repeated(data, model, point, plan):
        return unit_sampler(data, model)
    return plan_sampler(data, model, point, plan)


def why_not_repeated(data: LifeData, model: Model, point: Point, plan: CensoringPlan) -> str | None:
    if data.clusters is not None:
        return "the plan does not say which rows belong together"
    if unplanned(model):
        return "the plan does not say which covariates its units have"
    if share_below_zero(model, point) > NOTABLE_SHARE:
        return "the fitted distribution puts some lives below 0"
    if has_immune_units(model, point) and len(_sized(plan, data.units).awaited_rates):
        return "a test that awaits failures may never end if some units cannot fail"
    return None


def _sized(plan: CensoringPlan, units: float) -> CensoringPlan:
    return plan if isinstance(plan, ProgressiveRule) else plan.replace(n=int(units))


def plan_sampler(data: LifeData, model: Model, point: Point, plan: CensoringPlan) -> Sampler:
    """Repeats the test that gave the data, with as many units at each stress level."""
    by_level = {level: _sized(plan, data.count[rows].sum()) for level, rows in runs(model, data).items()}
    return lambda rng, size: simulate_batch(model, point, _sized(plan, data.units), rng, size, by_level)


def unit_sampler(data: LifeData, model: Model) -> Sampler:
    """Resamples units, within each combination of the stress levels and factors that the model uses."""
    strata = strata_of(model, data)
    levels = np.unique(strata[data.count > 0])
    # Strata of one or two rows would give back the data as they are.
    members = [strata == level for level in levels] if len(levels) <= len(data) / 3 else [np.ones(len(data), bool)]
    covariates = model.covariates_of(data)

    def sample(rng: "np.random.Generator", size: int) -> Batch:
        counts = np.zeros((size, len(data)))
        for rows in members:
            total = data.count[rows].sum()
            counts[:, rows] = rng.multinomial(int(total), data.count[rows] / total, size)
        return Batch.of(data, covariates, counts)

    return sample


def cluster_sampler(data: LifeData, clusters: Array, model: Model) -> Sampler:
    """Resamples whole clusters."""
    present = np.bincount(clusters, data.count) > 0
    covariates = model.covariates_of(data)

    def sample(rng: "np.random.Generator", size: int) -> Batch:
        times_drawn = rng.multinomial(present.sum(), present / present.sum(), size)
        return Batch.of(data, covariates, data.count * times_drawn[:, clusters])

    return sample


def refits(
    sampler: Sampler, model: Model, samples: int, seed: int, progress: Progress | None = None
) -> Iterator[Maxima]:
    """The fits to `samples` drawn data sets, a chunk at a time."""
    rows = sampler(np.random.default_rng(seed), 1).width
    limits.enforce(samples, limits.BOOTSTRAP_SAMPLES, "bootstrap samples")
    if samples * rows > limits.BOOTSTRAP_ROWS:
        raise InputError(
            f"{samples:,} bootstrap samples of {rows:,} rows exceed the limit, {limits.BOOTSTRAP_ROWS:,} rows in all. "
            "Ask for fewer samples; with this much data the other intervals are as good."
        )
    rng = np.random.default_rng(seed)
    chunk = max(1, min(250, _ROWS_AT_ONCE // rows))
    for done in range(0, samples, chunk):
        yield maximise(Likelihood(sampler(rng, min(chunk, samples - done)), model))
        if progress:
            progress(min(1, (done + chunk) / samples))


class _Ends(NamedTuple):
    """Where the searches of one chunk ended. `endless` marks the samples without a failure."""

    point: Point
    along_ridge: Point
    status: Array
    endless: Array
    yardsticks: dict[str, Array]

    @staticmethod
    def of(fits: Maxima) -> "_Ends":
        model, endless = fits.coordinates.model, fits.coordinates.likelihood.batch.failures == 0
        yardsticks = {name: fits.yardstick(Quantity(model, "parameter", parameter=name)) for name in model.free}
        return _Ends(fits.point, fits.along_ridge, fits.status, endless, yardsticks)

    def values(self, quantity: Quantity) -> Array:
        """Unconstrained estimates: ±inf where they run away, NaN where the sample says nothing of them."""
        return np.asarray(quantity.from_parts(map(self._of_part, quantity.parts)))

    def _of_part(self, quantity: Quantity) -> Array:
        values = (quantity.unconstrained(self.point) + np.zeros((len(self.status), 1)))[:, 0]
        yardstick = self.yardsticks.get(quantity.parameter, 1.0) if quantity.scale == "real" else 1.0
        away = drift(quantity, self.along_ridge, self.status, yardstick)
        values = np.where(away != 0, away * np.inf, values)
        if len(quantity.model.free) > 1 and quantity.parameter not in quantity.model.fixed:
            values[self.endless] = _as_life_grows(quantity) * np.inf
        if quantity.kind == "restricted_mean":
            return np.minimum(values, np.log(quantity.argument))
        return values


def _as_life_grows(quantity: Quantity) -> float:
    """The way in which the unconstrained quantity runs when all lives grow without limit; 0 for a shape."""
    if quantity.kind != "parameter":
        return 0 if quantity.kind == "cv" else 1 if quantity.time_power in (1, None) else -1
    if quantity.time_power is not None:
        return np.sign(quantity.time_power)
    # Without a power of time, a real parameter locates log life and a positive one is a rate.
    return 1 if quantity.scale == "real" else -np.sign(quantity.argument)


class Bootstrap:
    """Refitted samples. One with no maximum is never redrawn: it counts at the limit that its search approached."""

    def __init__(self, chunks: Iterator[Maxima]) -> None:
        self._ends = [_Ends.of(fits) for fits in chunks]
        status = np.concatenate([ends.status for ends in self._ends])
        self.samples = len(status)
        self.without_maximum = int((status == "none").sum())

    def limits(self, quantities: Sequence[Quantity], level: float) -> Array:
        """Unconstrained percentile limits, shaped (quantities, 2); ±inf where too many samples ran away."""
        with ignoring_overflow():
            values = np.array([np.concatenate([ends.values(q) for ends in self._ends]) for q in quantities])
        rank = max(0, int((self.samples + 1) * (1 - level) / 2 + 1e-9) - 1)
        # A sample that says nothing of a quantity counts against both its limits.
        lower, upper = (np.sort(np.where(np.isnan(values), end, values), axis=1) for end in (-np.inf, np.inf))
        return np.column_stack([lower[:, rank], upper[:, -1 - rank]])
