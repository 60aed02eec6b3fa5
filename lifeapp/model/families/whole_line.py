"""The distributions in which life itself, not its logarithm, is μ + σ·Z for a standard Z.

They are not cut at 0, as in R's `survreg`: H(0) is above 0, and a quantile that lies below 0 has the log time −inf.

Source: Meeker and Escobar (1998).
"""

from collections.abc import Callable

import numpy as np

from lifeapp.model.families.family import Distribution
from lifeapp.model.law import Law
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.search.sample import TimeSummary
from lifeapp.numerics.arrays import Real, Values
from lifeapp.numerics.logspace import Curve, flip, log_expm1, log_softplus, normal, normal_inverse

_Z = r"\frac{t-\mu}{\sigma}"


def _log_of_positive(time: Real) -> Values:
    return np.log(np.maximum(time, 0))


def _spread_axis(family: Law, point: Point, data: TimeSummary) -> tuple[Values, Values]:
    """The failures' spread, but enough that no unit starts far out in a doubly exponential tail."""
    log_sixth_of_range = data.last + np.log(-np.expm1(np.minimum(data.first - data.last, 0)) / 6)
    return np.maximum(data.centre + np.minimum(data.log_spread, 0), log_sixth_of_range), 1.0


def _family(
    name: str,
    label: str,
    about: str,
    formula: str,
    *,
    standard: Callable[[Real], Curve],
    standard_inverse: Callable[[Real], Values],
    standard_mean: float,
    meanings: tuple[str, str],
    example_spread: float,
) -> Distribution:
    """`standard` gives log H against z, with the log of its slope."""

    def curve(log_time: Real, point: Point) -> Curve:
        log_cumulative, log_slope = standard((np.exp(log_time) - point["mu"]) / np.exp(point["sigma"]))
        return log_cumulative, log_slope + log_time - point["sigma"]

    def log_time_at(z: Real, point: Point) -> Values:
        return _log_of_positive(point["mu"] + np.exp(point["sigma"]) * z)

    def location_axis(family: Law, point: Point, data: TimeSummary) -> tuple[Values, Values]:
        sigma = np.exp(point["sigma"])
        return np.exp(data.centre) - sigma * standard_inverse(data.log_cumulative), sigma

    return Distribution(
        name,
        label,
        about,
        formula,
        (
            Parameter("mu", "μ", meanings[0], 100, "scale", "identity", time_power=1, axis=location_axis),
            Parameter("sigma", "σ", meanings[1], example_spread, "spread", time_power=1, axis=_spread_axis),
        ),
        curve=curve,
        inverse=lambda log_cumulative, point: log_time_at(standard_inverse(log_cumulative), point),
        exact_log_mean=lambda point: log_time_at(standard_mean, point),
        reaches_below_zero=True,
    )


NORMAL = _family(
    "normal",
    "Normal",
    "Lives lie evenly about their mean. For wear-out, and for strengths.",
    rf"1-\Phi\!\left({_Z}\right)",
    standard=normal,
    standard_inverse=normal_inverse,
    standard_mean=0.0,
    meanings=("The mean life", "The standard deviation of life"),
    example_spread=15,
)

LOGISTIC = _family(
    "logistic",
    "Logistic",
    "Like the normal, with heavier tails.",
    rf"\frac{{1}}{{1+\exp\!\left({_Z}\right)}}",
    standard=log_softplus,
    standard_inverse=lambda log_cumulative: log_expm1(log_cumulative)[0],
    standard_mean=0.0,
    meanings=("The mean life", "The spread: the standard deviation of life is 1.81 σ"),
    example_spread=6,
)

SMALLEST_EXTREME_VALUE = _family(
    "smallest_extreme_value",
    "Smallest extreme value",
    "The weakest of many parts decides: a long tail of early failures, then sharp wear-out.",
    rf"\exp\!\left(-\exp\!\left({_Z}\right)\right)",
    standard=lambda z: (z, 0.0),
    standard_inverse=lambda log_cumulative: log_cumulative,
    standard_mean=-np.euler_gamma,
    meanings=("The most likely life, by which 63.2% fail", "The spread: the standard deviation of life is 1.28 σ"),
    example_spread=6,
)

LARGEST_EXTREME_VALUE = _family(
    "largest_extreme_value",
    "Largest extreme value",
    "Gumbel's law of the largest of many values: a sharp start and a long tail.",
    rf"1-\exp\!\left(-\exp\!\left(-{_Z}\right)\right)",
    standard=lambda z: flip(-z),
    standard_inverse=lambda log_cumulative: -flip(log_cumulative)[0],
    standard_mean=np.euler_gamma,
    meanings=("The most likely life, by which 36.8% fail", "The spread: the standard deviation of life is 1.28 σ"),
    example_spread=20,
)
