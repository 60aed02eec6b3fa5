"""The posterior of P(X > Y), from two independent posteriors or from a joint one.

P(X > Y) = ∫ S_X dF_Y is worked out for pairs of their points. Each is dealt into hands, and every point meets all those
in one hand of the other: a tail quantile needs many points of each, but few partners for every one.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from lifeapp.bayes.posterior import Posterior
from lifeapp.model.overlap import Overlap, chances, from_log_ratio, shared_multiplier
from lifeapp.model.pair import PairModel
from lifeapp.model.parameters import Point
from lifeapp.numerics.arrays import Array

# Near 0 or 1 a limit is read for its distance from there, which takes many more points.
_POINTS_EACH, _POINTS_NEAR_AN_END, _NEAR_AN_END, _HAND = 1_024, 4_096, 0.02, 256
_BINS_PER_SD = 1_000


class StrengthPosterior(NamedTuple):
    """Weighted values of log(−log P(X > Y)), which keeps its digits near 0 and 1."""

    unconstrained: Array
    weights: Array
    closed_form: bool


def strength_posterior(x: Posterior, y: Posterior) -> StrengthPosterior | None:
    """None unless both posteriors exist as distributions."""
    if not (x.has_points and y.has_points):
        return None
    if x.gamma and y.gamma and shared_multiplier(x.model, y.model) == x.gamma[0] == y.gamma[0]:
        return _from_two_gammas(x, *x.gamma[1:], *y.gamma[1:])
    chances = _from_pairs(x, y, _POINTS_EACH)
    median = np.exp(-np.exp(np.quantile(chances.unconstrained, 0.5, weights=chances.weights, method="inverted_cdf")))
    return chances if _NEAR_AN_END < median < 1 - _NEAR_AN_END else _from_pairs(x, y, _POINTS_NEAR_AN_END)


def joint_strength_posterior(joint: Posterior) -> StrengthPosterior | None:
    """Where X and Y share parameters, each point of their posterior is a pair already."""
    if not joint.has_points:
        return None
    assert isinstance(joint.model, PairModel)
    points, weights = joint.thinned(_POINTS_NEAR_AN_END)
    values = Overlap(joint.model).unconstrained(points)
    known = ~np.isnan(values)
    return StrengthPosterior(np.clip(values[known], -745, 10), weights[known] / weights[known].sum(), False)


def _from_pairs(x: Posterior, y: Posterior, points: int) -> StrengthPosterior:
    sides = x.thinned(points), y.thinned(points)
    count = -(-max(len(weights) for _, weights in sides) // _HAND)
    pairs = list(zip(*(_hands(*side, count) for side in sides), strict=True))
    values = np.concatenate(
        [chances(x.model, at_x, y.model, at_y).unconstrained.ravel() for (at_x, _), (at_y, _) in pairs]
    )
    weights = np.concatenate([np.outer(of_x, of_y).ravel() for (_, of_x), (_, of_y) in pairs])
    known = ~np.isnan(values)
    return StrengthPosterior(*_merged(np.clip(values[known], -745, 10), weights[known] / weights[known].sum()), False)


def _hands(points: Point, weights: Array, count: int) -> list[tuple[Point, Array]]:
    """Dealt in order of weight, so that the hands weigh alike. A few points all go into every hand."""
    order = np.argsort(weights)
    hands = [order if len(order) <= 2 * _HAND else order[first::count] for first in range(count)]
    return [({name: values[hand] for name, values in points.items()}, weights[hand]) for hand in hands]


def _merged(values: Array, weights: Array) -> tuple[Array, Array]:
    """Near neighbours as one, at their mean: sorting every pair would take longer than integrating it."""
    centred = values - weights @ values
    place = np.rint(_BINS_PER_SD * np.arcsinh(centred / (np.sqrt(weights @ centred**2) + 1e-12))).astype(int)
    merged, sums = (np.bincount(place - place.min(), each) for each in (weights, weights * values))
    return sums[merged > 0] / merged[merged > 0], merged[merged > 0]


def _from_two_gammas(x: Posterior, x_shape: float, x_rate: float, y_shape: float, y_rate: float) -> StrengthPosterior:
    """The ratio of two unit-rate gammas is the odds of a beta variable."""
    low, high = (max(special.betaincinv(a, b, 1e-14), 1e-300) for a, b in ((x_shape, y_shape), (y_shape, x_shape)))
    log_odds = np.linspace(special.logit(low), -special.logit(high), 20_001)
    weights = special.softmax(x_shape * special.log_expit(log_odds) + y_shape * special.log_expit(-log_odds))
    return StrengthPosterior(from_log_ratio(x.model, log_odds + np.log(y_rate / x_rate)).unconstrained, weights, True)
