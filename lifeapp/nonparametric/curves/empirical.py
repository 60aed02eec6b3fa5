"""Estimates of reliability that assume no distribution: Kaplan–Meier, and Turnbull for inspection data.

Kaplan–Meier is S(t) = Π(1 − d/n) over the failure times up to t, with d failures among n at risk. Greenwood's variance
of log S is Σ d / (n(n − d)), and the limits are normal on the scale log(−log S), as with R's conf.type = "log-log".

Source: Kaplan and Meier (1958).
"""

from dataclasses import dataclass

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.model.abilities import DATA_CURVE
from lifeapp.model.batch import MODE
from lifeapp.model.model import Model
from lifeapp.model.parameters import Point
from lifeapp.model.rows import weighted_count
from lifeapp.nonparametric.curves.life_table import life_table
from lifeapp.nonparametric.curves.turnbull import turnbull_steps
from lifeapp.nonparametric.risk_sets import RiskSets, inspected_units
from lifeapp.nonparametric.ties import with_ties
from lifeapp.numerics.arrays import Array, ignoring_overflow
from lifeapp.numerics.quantiles import critical_value
from lifeapp.numerics.tolerances.nonparametric import NO_MASS

# Turnbull's masses are iterated until they move by less than this, which leaves reliability good to about six digits.
TURNBULL_CONVERGED = 1e-11
# Turnbull's estimate needs a good share of the units there from the first entry on; life_table.py says why.
_FIRST_COHORT = 0.25
# Odds beyond exp(±20) make no difference that a picture could show.
_MOST_LOG_ODDS = 20.0


@dataclass(frozen=True)
class Empirical:
    """Reliability drops to `survival[i]` within (`starts[i]`, `times[i]`], and is known up to `end`.

    For exact failures the two times are equal. `log_variance` is the variance of log survival, where it is known.
    With delayed entry all is conditional on surviving to `origin`.
    """

    method: str
    starts: Array
    times: Array
    survival: Array
    end: float
    origin: float = 0.0
    log_variance: Array | None = None
    at_risk: Array | None = None
    failed: Array | None = None

    @property
    def before(self) -> Array:
        """Reliability just before each drop."""
        return np.append(1.0, self.survival)[:-1]

    def at(self, time: Array) -> Array:
        return np.append(1.0, self.survival)[np.searchsorted(self.times, time, side="right")]

    def outline(self, kept: Array) -> tuple[Array, Array]:
        """The corners of the curve, through the drops with these indices. Within a drop's interval it slopes."""
        times = np.column_stack([self.starts, self.times])[kept].ravel()
        levels = np.append(1.0, np.column_stack([self.before, self.survival])[kept])
        return np.concatenate([[self.origin], times, [self.end]]), np.append(levels, levels[-1])

    def limits(self, level: float) -> tuple[Array, Array]:
        """Pointwise log-log limits from Greenwood's variance; NaN where reliability has reached 0."""
        variance = np.nan if self.log_variance is None else self.log_variance
        known = np.where(self.survival > 0, self.survival, np.nan)
        with ignoring_overflow():  # A level that the data barely determine has the limits 0 and 1.
            power = np.exp(critical_value(level) * np.sqrt(variance) / -np.log(known))
            return known**power, known ** (1 / power)


def needs_life_table(data: LifeData) -> bool:
    """Whether these are inspection data with too few units at the first entry for Turnbull's estimate."""
    if data.entry is None or not inspected_units(data):
        return False
    return bool(data.count @ (data.entry == _origin(data)) < _FIRST_COHORT * data.units)


def empirical(data: LifeData) -> Empirical:
    DATA_CURVE.require(data)
    if not inspected_units(data):
        return kaplan_meier(data)
    if not needs_life_table(data):
        return turnbull(data)
    data = with_ties(data.select(data.count > 0))
    edges, survival = life_table(data)
    return Empirical("Life table", edges[:-1], edges[1:], survival, float(data.last_seen.max()), _origin(data))


def with_unseen_survivors(data: LifeData, model: Model, point: Point | None) -> LifeData:
    """Right-truncated rows as ordinary ones, to draw them: first the rows as they are, then the units never seen.

    By the model, a row with a cutoff stands for S(cutoff) / (S(entry) − S(cutoff)) further units, which outlasted the
    cutoff. These are the ghosts of Turnbull's (1976) algorithm. Without a `point` none is added.
    """
    if data.cutoff is None:
        return data
    weight = np.ones(len(data)) if data.weight is None else data.weight
    seen = data.replace(cutoff=None, weight=weight if "cutoff" in data.kinds else data.weight)
    if point is None:
        return seen
    covariates = {name: values for name, values in model.covariates_of(data).items() if name != MODE}
    entry = np.zeros(len(data)) if data.entry is None else data.entry
    with ignoring_overflow():
        log_seen = model.law.log_interval_probability(np.log(entry), np.log(data.cutoff), point, covariates)
        log_odds = model.law.log_survival(data.cutoff, point, covariates) - log_seen
    hides = (data.cutoff < np.inf) & (data.count > 0) & (log_odds > -_MOST_LOG_ODDS)
    if not hides.any():
        return seen
    # No curve goes on beyond the last time seen, so a later cutoff would only stretch the axis.
    last_seen = np.minimum(data.cutoff[hides], data.last_seen.max())
    odds = np.exp(np.minimum(log_odds[hides], _MOST_LOG_ODDS))
    unseen = seen.select(hides).replace(lower=last_seen, upper=last_seen + np.inf, weight=weight[hides] * odds)
    return LifeData.join([seen, unseen])


def _origin(data: LifeData) -> float:
    return 0.0 if data.entry is None else float(data.entry[data.count > 0].min())


def kaplan_meier(data: LifeData) -> Empirical:
    sets = RiskSets(data)
    times, at_risk, failed = sets.times, sets.at_risk, sets.failed
    end = float(data.lower[data.count > 0].max())
    if data.weight is not None:
        # Weighted sums are no numbers of units, which Greenwood's variance and Johnson's ranks need.
        return Empirical("Kaplan–Meier", times, times, sets.survival, end, _origin(data))
    with np.errstate(divide="ignore"):  # Where all at risk fail, log S is −inf and its variance infinite.
        greenwood = np.cumsum(failed / (at_risk * (at_risk - failed)))
    return Empirical("Kaplan–Meier", times, times, sets.survival, end, _origin(data), greenwood, at_risk, failed)


def turnbull(data: LifeData) -> Empirical:
    """The nonparametric maximum likelihood estimate. Within a drop's interval the data do not say where it falls."""
    data = with_ties(data.select(data.count > 0))
    spans, place = np.unique(np.column_stack([data.lower, data.upper]), axis=0, return_inverse=True)
    entry, joins = np.unique(np.zeros(len(data)) if data.entry is None else data.entry, return_inverse=True)
    count, entering = (np.bincount(at.ravel(), weighted_count(data))[None] for at in (place, joins))
    steps = turnbull_steps(spans[None, :, 0], spans[None, :, 1], count, entry[None], entering, TURNBULL_CONVERGED)
    starts, ends, survival = (values[0] for values in steps)
    drops = np.diff(survival, prepend=1) < -NO_MASS / 10
    end = float(data.last_seen.max())
    return Empirical("Turnbull", starts[drops], ends[drops], survival[drops], end, _origin(data))
