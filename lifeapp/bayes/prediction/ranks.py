"""Two-sample prediction: when the j-th of N future units will fail.

P(Y_(j) ≤ y) = E I_F(y)(j, N − j + 1), with I the regularised incomplete beta function and E over the posterior.
Prakash (2022) puts E F(y) inside I; those are the `independent` bounds.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lifeapp.bayes.posterior import Posterior
from lifeapp.bayes.prediction.forecast import Forecast, forecast
from lifeapp.bayes.prediction.settings import PredictionSettings
from lifeapp.errors import Note
from lifeapp.model.abilities import PREDICTION
from lifeapp.model.conditions import Conditions, law_under
from lifeapp.model.law import FIRST_MOMENT
from lifeapp.model.model import Model
from lifeapp.model.parameters import Point
from lifeapp.numerics.arrays import Array, finite, ignoring_overflow
from lifeapp.numerics.logspace import log_probability

Pair = tuple[float | None, float | None]
# Points and weights shaped (posteriors, points). A parameter that is fixed may be a plain number.
Weighted = tuple[Point, Array]

# A Newton step with the slope of few points leaves about a tenth of the error. Above this, in normal scores, it is
# worth another.
_WORTH_A_STEP, _MOST_STEPS = 0.1, 3
_VALUES_AT_ONCE = 2**14


def _rows_of(weighted: Weighted, rows: Array) -> Weighted:
    points, weights = weighted
    if len(weights) == 1:
        return weighted
    return {name: values[rows] if np.ndim(values) else values for name, values in points.items()}, weights[rows]


def _reached(cumulative: Array, rank: Array, size: int) -> Array:
    """The chance that so many of the units have failed, at a cumulative hazard. The first and the last are quick."""
    cumulative = np.fmin(cumulative, np.inf)
    reached, first, last = np.empty_like(cumulative), rank == 1, (rank == size) & (rank > 1)
    reached[first] = -np.expm1(-size * cumulative[first])
    reached[last] = (-np.expm1(-cumulative[last])) ** size
    rest = ~(first | last)
    reached[rest] = special.betainc(rank[rest, None], size - rank[rest, None] + 1, -np.expm1(-cumulative[rest]))
    return reached


class Futures:
    """The predictive distributions of order statistics under `conditions`, for many posteriors of one model.

    Quantiles are searched for on the `few` points, and then take Newton steps on `every` point, if those are given.
    """

    def __init__(self, model: Model, conditions: Conditions, few: Weighted, every: Weighted | None = None) -> None:
        self._law, self._at = law_under(model, conditions)
        self._reaches_below_zero = model.reaches_below_zero
        self._few = few
        self._every = every if every and every[1].size > few[1].size else None

    def each_quantiles(self, size: int, ranks: Sequence[int] | Array, shares: Sequence[float] | Array) -> Array:
        """Shaped (posteriors, ranks, shares). One that lies below 0 is given as 0."""
        from scipy.optimize.elementwise import find_root

        grids = np.meshgrid(np.arange(len(self._few[1])), ranks, shares, indexing="ij")
        row, rank, share = (grid.ravel() for grid in grids)
        asked = row, rank, share

        def excess(log_time: Array, row: Array, rank: Array, share: Array, over: Weighted = self._few) -> Array:
            chance = np.empty(len(row))
            at_once = max(1, _VALUES_AT_ONCE // over[1].shape[1])
            for part in (slice(start, start + at_once) for start in range(0, len(row), at_once)):
                points, weights = _rows_of(over, row[part])
                with ignoring_overflow():
                    cumulative = np.exp(self._law.hazards(log_time[part, None], points, self._at).log_cumulative)
                chance[part] = np.vecdot(_reached(cumulative + np.zeros(weights.shape), rank[part], size), weights)
            return special.ndtri(np.clip(chance, 1e-300, 1 - 1e-16)) - special.ndtri(share)

        bracket = self._bound(size, row, rank, share / 2) - 1e-9, self._bound(size, row, rank, (1 + share) / 2) + 1e-9
        with ignoring_overflow():
            root = find_root(excess, bracket, args=asked, tolerances={"xatol": 1e-7, "fatol": 1e-5})
        log_time = np.where(root.success, root.x, np.nan)
        if self._every:
            width = 1e-3 * (bracket[1] - bracket[0])
            slope, off = (excess(log_time + width, *asked) - root.f_x) / width, np.arange(len(row))
            for _ in range(_MOST_STEPS):
                with ignoring_overflow():
                    gap = excess(log_time[off], row[off], rank[off], share[off], self._every)
                    step = gap / slope[off]
                # Where few units can fail the curve is all but flat, and a step would overshoot.
                is_taken = np.abs(step) < 1
                log_time[off] -= np.where(is_taken, step, 0)
                off = off[is_taken & (np.abs(gap) > _WORTH_A_STEP)]
        if self._reaches_below_zero:
            log_time[excess(np.full(len(rank), np.log(FIRST_MOMENT)), *asked) >= 0] = -np.inf
        return np.exp(log_time).reshape(grids[0].shape)

    def _bound(self, size: int, row: Array, rank: Array, share: Array) -> Array:
        """The posterior's `share` quantile of each point's own `share` quantile: it errs by at most `share` again."""
        points, weights = _rows_of(self._few, row)
        failed = special.betaincinv(rank, size - rank + 1, share)
        own = self._law.log_quantile(failed[:, None], points, self._at) + np.zeros(weights.shape)
        order = np.argsort(own, axis=1)
        place = (np.cumsum(np.take_along_axis(weights, order, 1), axis=1) >= share[:, None]).argmax(axis=1)
        each = np.arange(len(rank))
        return np.clip(own[each, order[each, place]], -700, 700)

    def each_independent_quantiles(self, size: int, ranks: Sequence[int], shares: Sequence[float]) -> Array:
        """As if each future unit had parameters of its own."""
        rank = np.array(ranks)[:, None]
        failed = special.betaincinv(rank, size - rank + 1, np.array(shares))
        return self.each_quantiles(1, [1], failed.ravel()).reshape(-1, *failed.shape)


class Future(Futures):
    """Of one posterior, over at most `points` points. With `polish`, all its points then correct each quantile."""

    def __init__(self, posterior: Posterior, points: int, polish: bool = False, conditions: Conditions = ()) -> None:
        def in_one_row(most: int) -> Weighted:
            points, weights = posterior.thinned(most)
            return {name: values[None] for name, values in points.items()}, weights[None]

        super().__init__(posterior.model, conditions, in_one_row(points), in_one_row(40_000) if polish else None)

    def quantiles(self, size: int, ranks: Sequence[int] | Array, shares: Sequence[float] | Array) -> Array:
        return self.each_quantiles(size, ranks, shares)[0]

    def independent_quantiles(self, size: int, ranks: Sequence[int], shares: Sequence[float]) -> Array:
        return self.each_independent_quantiles(size, ranks, shares)[0]

    def density(self, size: int, rank: int, times: Array) -> Array:
        log_time, (points, weights) = np.log(times)[:, None], self._few
        with ignoring_overflow():
            log_cumulative, log_slope = self._law.hazards(log_time, points, self._at)
            log_density = (
                (log_cumulative + log_slope - log_time)
                + (rank - 1) * log_probability(log_cumulative)
                - (size - rank + 1) * np.exp(log_cumulative)
                - special.betaln(rank, size - rank + 1)
            )
            return np.nan_to_num(np.exp(log_density)) @ weights[0]


class Predicted(NamedTuple):
    median: float | None
    bounds: Pair
    independent_bounds: Pair

    def to_dict(self) -> dict[str, Any]:
        return {
            "median": self.median,
            "bounds": list(self.bounds),
            "length": length(self.bounds),
            "independent_bounds": list(self.independent_bounds),
            "independent_length": length(self.independent_bounds),
        }


def length(bounds: Pair) -> float | None:
    lower, upper = bounds
    return None if lower is None or upper is None else upper - lower


@dataclass(frozen=True)
class Prediction:
    """`ranks` is empty where there is no posterior to average over, or no future sample."""

    settings: PredictionSettings
    ranks: Mapping[int, Predicted]
    survivors: Forecast | None
    notes: tuple[Note, ...]

    def to_dict(self) -> dict[str, Any] | None:
        if not (self.ranks or self.survivors):
            return None
        written: dict[str, Any] = {str(rank): predicted.to_dict() for rank, predicted in self.ranks.items()}
        if self.settings.by or self.settings.within:
            written["survivors"] = self.survivors and self.survivors.to_dict()
        return written


def _future_sample(
    posterior: Posterior, size: int, ranks: Sequence[int], level: float, conditions: Conditions
) -> tuple[dict[int, Predicted], list[Note]]:
    future, tails = Future(posterior, 1_500, polish=True, conditions=conditions), [(1 - level) / 2, (1 + level) / 2]
    joint, apart = future.quantiles(size, ranks, [0.5, *tails]), future.independent_quantiles(size, ranks, tails)
    by_rank = {
        rank: Predicted(finite(median), (finite(lower), finite(upper)), (finite(low), finite(high)))
        for rank, (median, lower, upper), (low, high) in zip(ranks, joint, apart, strict=True)
    }
    notes = []
    if posterior.model.reaches_below_zero and (joint == 0).any():
        notes.append(Note("below_zero", "The model puts some of these times below 0. They are given as 0."))
    if np.isfinite(joint).all() and np.isfinite(apart).all():
        return by_rank, notes
    message = "Some prediction bounds lie beyond the range of the computer's numbers: the tail is very heavy."
    if np.isneginf(posterior.model.law_in_use.log_tail_index(posterior.sample(200, 1))).any():
        message = "Some of these «failures» may never come, since only a share of the «units» can «fail»."
    return by_rank, [*notes, Note("prediction_out_of_range", message)]


def predict(posterior: Posterior, settings: PredictionSettings, level: float) -> Prediction:
    PREDICTION.require(posterior.data, posterior.model)
    if not posterior.has_points:
        message = "Prediction averages over the posterior, and these priors give none. Choose proper priors."
        return Prediction(settings, {}, None, (Note("no_prediction", message),))
    size, conditions = settings.size, settings.conditions(posterior.model)
    by_rank, notes = _future_sample(posterior, size, settings.chosen_ranks, level, conditions) if size else ({}, [])
    survivors = None
    if settings.by or settings.within:
        if posterior.data.survivors and posterior.data.last_seen.any():
            survivors = forecast(posterior, level, by=settings.by, within=settings.within)
        else:
            notes.append(Note("no_survivors", "Every «unit» in the data has «failed», so none is left to forecast."))
    return Prediction(settings, by_rank, survivors, tuple(notes))
