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
from lifeapp.model.parameters import Point
from lifeapp.numerics.arrays import Array, finite, ignoring_overflow
from lifeapp.numerics.logspace import log_probability

Pair = tuple[float | None, float | None]


class Future:
    """The predictive distribution of order statistics under `conditions`, over at most `points` points.

    With `polish`, each quantile then takes a Newton step on all of the posterior's points.
    """

    def __init__(self, posterior: Posterior, points: int, polish: bool = False, conditions: Conditions = ()) -> None:
        self._law, self._at = law_under(posterior.model, conditions)
        self._reaches_below_zero = posterior.model.reaches_below_zero
        self._points, self._weights = posterior.thinned(points)
        self._all = posterior.thinned(40_000) if polish else None

    def quantiles(self, size: int, ranks: Sequence[int] | Array, shares: Sequence[float] | Array) -> Array:
        """Shaped (ranks, shares). One that lies below 0 is given as 0."""
        from scipy.optimize.elementwise import find_root

        rank, share = (grid.ravel() for grid in np.meshgrid(ranks, shares, indexing="ij"))

        def excess(log_time: Array, rank: Array, share: Array, over: tuple[Point, Array] | None = None) -> Array:
            points, weights = over or (self._points, self._weights)
            with ignoring_overflow():
                cumulative = np.exp(self._law.hazards(log_time[:, None], points, self._at).log_cumulative)
            failed = np.nan_to_num(-np.expm1(-cumulative), nan=1.0)
            reached = special.betainc(rank[:, None], size - rank[:, None] + 1, failed) if size > 1 else failed
            return special.ndtri(np.clip(reached @ weights, 1e-300, 1 - 1e-16)) - special.ndtri(share)

        bracket = self._bound(size, rank, share / 2) - 1e-9, self._bound(size, rank, (1 + share) / 2) + 1e-9
        with ignoring_overflow():
            root = find_root(excess, bracket, args=(rank, share), tolerances={"xatol": 1e-7, "fatol": 1e-5})
        log_time = np.where(root.success, root.x, np.nan)
        if self._all is not None and len(self._all[1]) > len(self._weights):
            width = 1e-3 * (bracket[1] - bracket[0])
            slope = (excess(log_time + width, rank, share) - root.f_x) / width
            for part in np.array_split(np.arange(len(rank)), -(-len(rank) // 16)):
                with ignoring_overflow():
                    step = excess(log_time[part], rank[part], share[part], self._all) / slope[part]
                # Where few units can fail the curve is all but flat, and a step would overshoot.
                log_time[part] -= np.where(np.abs(step) < 1, step, 0)
        if self._reaches_below_zero:
            log_time[excess(np.full(len(rank), np.log(FIRST_MOMENT)), rank, share) >= 0] = -np.inf
        return np.exp(log_time).reshape(len(ranks), len(shares))

    def _bound(self, size: int, rank: Array, share: Array) -> Array:
        """The posterior's `share` quantile of each point's own `share` quantile: it errs by at most `share` again."""
        failed = special.betaincinv(rank, size - rank + 1, share)
        own = self._law.log_quantile(failed[:, None], self._points, self._at) + np.zeros(len(self._weights))
        order = np.argsort(own, axis=1)
        place = (np.cumsum(self._weights[order], axis=1) >= share[:, None]).argmax(axis=1)
        rows = np.arange(len(rank))
        return np.clip(own[rows, order[rows, place]], -700, 700)

    def independent_quantiles(self, size: int, ranks: Sequence[int], shares: Sequence[float]) -> Array:
        """As if each future unit had parameters of its own."""
        rank = np.array(ranks)[:, None]
        failed = special.betaincinv(rank, size - rank + 1, np.array(shares))
        return self.quantiles(1, [1], failed.ravel()).reshape(failed.shape)

    def density(self, size: int, rank: int, times: Array) -> Array:
        log_time = np.log(times)[:, None]
        with ignoring_overflow():
            log_cumulative, log_slope = self._law.hazards(log_time, self._points, self._at)
            log_density = (
                (log_cumulative + log_slope - log_time)
                + (rank - 1) * log_probability(log_cumulative)
                - (size - rank + 1) * np.exp(log_cumulative)
                - special.betaln(rank, size - rank + 1)
            )
            return np.nan_to_num(np.exp(log_density)) @ self._weights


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
        message = "Some of these failures may never come, since only a share of the units can fail."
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
            notes.append(Note("no_survivors", "Every unit in the data has failed, so none is left to forecast."))
    return Prediction(settings, by_rank, survivors, tuple(notes))
