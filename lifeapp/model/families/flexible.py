"""The two families that bend at knots. Here x is log t.

    spline                  log H = γ₀ + γ₁·x + γ₂·v₁(x) + … + γₘ₊₁·vₘ(x)
                            v_j(x) = (x − k_j)₊³ − λ_j·(x − k_min)₊³ − (1 − λ_j)·(x − k_max)₊³
                            λ_j = (k_max − k_j) / (k_max − k_min)
    piecewise exponential   h(t) = rate_j    for knot_j−1 < t ≤ knot_j

The k are the logs of the knots. The spline is straight beyond its end knots, and its γ are those of R's flexsurv.
Values of γ at which H would fall anywhere give no law: every term of the likelihood is then NaN.

Source: Royston and Parmar (2002).
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NoReturn

import numpy as np

from lifeapp.errors import InputError
from lifeapp.model.families.family import Distribution
from lifeapp.model.law import Law
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.search.axes import Rule
from lifeapp.model.search.sample import TimeSummary
from lifeapp.numerics.arrays import Real, Values
from lifeapp.numerics.logspace import Curve
from lifeapp.numerics.roots import solve_rising

SPLINE, PIECEWISE = "spline", "piecewise_exponential"
LABELS = {SPLINE: "Spline", PIECEWISE: "Piecewise exponential"}
_ABOUT = {
    SPLINE: "Royston and Parmar's: a Weibull whose probability plot may bend at each knot.",
    PIECEWISE: "A constant hazard between each knot and the next.",
}
_FORMULAS = {
    SPLINE: r"\exp\!\left(-\exp\!\left(\gamma_0+\gamma_1\ln t+\sum_j\gamma_{j+1}\,v_j(\ln t)\right)\right)",
    PIECEWISE: r"\exp\!\left(-\sum_j\text{rate}_j\cdot(\text{the time in piece }j\text{ by }t)\right)",
}
# A failure at a knot belongs to the earlier piece, whatever rounding does to the two logarithms.
_AT_KNOT = 1e-12
_POINTS_A_PIECE = 12


class SplineBasis:
    """The v_j of these knots, the end knots among them."""

    def __init__(self, knots: Sequence[float]) -> None:
        self.knots = np.log(knots)
        self.names = [f"gamma{j}" for j in range(len(knots))]
        # The slope of log H is a parabola between two knots, and these three points of each piece give it.
        self._probes = np.linspace(self.knots[:-1], self.knots[1:], 3)
        self._probed_slopes = self.terms(self._probes)[1]

    def terms(self, x: Real) -> tuple[list[Values], list[Values]]:
        """What γ₁, γ₂, … multiply in log H, and in its slope."""
        first, *inner, last = self.knots
        within = np.clip(x, first, last)
        beyond = np.maximum(x - last, 0)
        values, slopes = [x], [np.ones_like(x)]
        for knot in inner:
            share, past = (last - knot) / (last - first), np.maximum(within - knot, 0)
            slopes.append(3 * (past**2 - share * (within - first) ** 2))
            values.append(past**3 - share * (within - first) ** 3 + slopes[-1] * beyond)
        return values, slopes

    def least_slope(self, point: Point) -> Values:
        """Of log H against x, over all ages."""
        gammas = (np.asarray(point[name])[..., None, None] for name in self.names[1:])
        probed = sum(gamma * slope for gamma, slope in zip(gammas, self._probed_slopes, strict=True))
        start, middle, end = np.moveaxis(np.asarray(probed), -2, 0)
        bend, tilt = start + end - 2 * middle, (end - start) / 2
        has_trough = np.abs(tilt) < bend
        trough = middle - tilt**2 / (2 * np.where(has_trough, bend, 1))
        return np.asarray(np.where(has_trough, trough, np.minimum(start, end)).min(axis=-1))

    def curve(self, x: Real, point: Point) -> Curve:
        return self._from_level(np.where(self.least_slope(point) > 0, point["gamma0"], np.nan), x, point)

    def _from_level(self, level: Values, x: Real, point: Point) -> Curve:
        values, slopes = self.terms(x)
        log_cumulative = level
        slope: Values = 0.0
        for name, value, own_slope in zip(self.names[1:], values, slopes, strict=True):
            log_cumulative = log_cumulative + point[name] * value
            slope = slope + point[name] * own_slope
        # At infinity the terms may be infinite with both signs.
        return np.where(x == np.inf, x, log_cumulative), np.log(slope)

    def inverse(self, log_cumulative: Real, point: Point) -> Values:
        """In closed form beyond the end knots."""
        first, last = self.knots[[0, -1]]
        (low, low_slope), (high, high_slope) = self.curve(first, point), self.curve(last, point)
        # Where there is no law the answer is NaN, and the search is given nothing to do.
        target = np.where(np.isnan(low), np.inf, np.clip(log_cumulative, low, high))
        within = solve_rising(lambda x: self._from_level(point["gamma0"], x, point), target, first, last)
        below = np.minimum(log_cumulative - low, 0) * np.exp(-low_slope)
        return within + below + np.maximum(log_cumulative - high, 0) * np.exp(-high_slope)

    def axis(self, j: int) -> Rule:
        """At 0 the curve is a Weibull through the data. A unit of any axis moves log H by 1, as a root mean square."""
        if j == 0:
            return self._level_axis
        grid = np.concatenate([np.linspace(*ends, _POINTS_A_PIECE) for ends in pairwise(self.knots)])
        centred = np.array([value - np.mean(value) for value in self.terms(grid)[0]]).T
        # With the later γ free to follow, R's rows give each γ from the earlier ones.
        triangle = np.asarray(np.linalg.qr(centred[:, ::-1] / np.sqrt(len(grid)), mode="r"))
        row = triangle[-j, ::-1]
        pulls, gain = -row[: j - 1] / row[j - 1], 1 / abs(row[j - 1])

        def rule(family: Law, point: Point, data: TimeSummary) -> tuple[Values, Values]:
            weibull_shape = np.exp(0.1 - data.log_spread)
            if j == 1:
                return weibull_shape, gain
            earlier = [point["gamma1"] - weibull_shape, *(point[name] for name in self.names[2:j])]
            return sum(pull * gamma for pull, gamma in zip(pulls, earlier, strict=True)), gain

        return rule

    def _level_axis(self, family: Law, point: Point, data: TimeSummary) -> tuple[Values, Values]:
        values = self.terms(data.centre)[0]
        rest = sum(point[name] * value for name, value in zip(self.names[1:], values, strict=True))
        return data.log_cumulative - rest, 1.0


class Pieces:
    def __init__(self, knots: Sequence[float]) -> None:
        self.names = [f"rate{j + 1}" for j in range(len(knots) + 1)]
        self._starts, self._log_knots = np.array([0.0, *knots]), np.log(knots)
        self._lengths = np.diff([*self._starts, np.inf])

    def curve(self, x: Real, point: Point) -> Curve:
        time, log_rate = np.exp(x), point["rate1"]
        cumulative = np.exp(log_rate) * np.minimum(time, self._lengths[0])
        later = zip(self.names[1:], self._starts[1:], self._lengths[1:], self._log_knots, strict=True)
        for name, start, length, log_start in later:
            cumulative = cumulative + np.exp(point[name]) * np.clip(time - start, 0, length)
            log_rate = np.where(x > log_start + _AT_KNOT, point[name], log_rate)
        # The first piece is kept in logs, where no early time underflows.
        log_cumulative = np.where(time <= self._lengths[0], point["rate1"] + x, np.log(cumulative))
        return log_cumulative, np.where(np.isinf(x), 0.0, log_rate + x - log_cumulative)

    def inverse(self, log_cumulative: Real, point: Point) -> Values:
        left: Values = np.exp(log_cumulative)
        time: Values = 0.0
        for name, length in zip(self.names, self._lengths, strict=True):
            rate = np.exp(point[name])
            time = time + np.minimum(left / rate, length)
            left = np.maximum(left - rate * length, 0)
        return np.where(time < self._lengths[0], log_cumulative - point["rate1"], np.log(time))


def _rate_axis(family: Law, point: Point, data: TimeSummary) -> tuple[Values, Values]:
    return data.log_cumulative - data.centre, 1.0


def _spline_parameters(knots: Sequence[str], axis: Callable[[int], Rule | None]) -> tuple[Parameter, ...]:
    meanings = ["The level of log H", "The slope of log H against log time before the first knot: a Weibull's shape"]
    meanings += [f"The bend of log H at {knot}" for knot in knots]
    examples = [-8.0, 1.8, *[0.0] * len(knots)]
    return tuple(
        Parameter(
            f"gamma{j}",
            "γ" + "".join("₀₁₂₃₄₅₆₇₈₉"[int(digit)] for digit in str(j)),
            meaning,
            example,
            "shape" if j else "multiplier",
            "identity",
            time_power=None,
            axis=axis(j),
        )
        for j, (meaning, example) in enumerate(zip(meanings, examples, strict=True))
    )


def _rates(spans: Sequence[str]) -> tuple[Parameter, ...]:
    return tuple(
        Parameter(f"rate{j}", f"rate{j}", f"The hazard {span}", 0.01, "multiplier", time_power=-1, axis=_rate_axis)
        for j, span in enumerate(spans, start=1)
    )


def spans_between(knots: Sequence[float]) -> list[str]:
    """Each piece in words."""
    if not knots:
        return ["at any age"]
    between = [f"from {start:.4g} to {end:.4g}" for start, end in pairwise(knots)]
    return [f"up to {knots[0]:.4g}", *between, f"after {knots[-1]:.4g}"]


def _family(name: str, parameters: tuple[Parameter, ...], curve: Callable[..., Curve], **hints: object) -> Distribution:
    levels = tuple(each.name for each in parameters if each.role == "multiplier")
    text = name, LABELS[name], _ABOUT[name], _FORMULAS[name]
    return Distribution(*text, parameters, curve, levels=levels, is_flexible=True, **hints)  # type: ignore[arg-type]


@lru_cache(maxsize=256)
def placed(name: str, knots: tuple[float, ...], end_knots: tuple[float, float] | None) -> Distribution:
    """The family with its knots at these times."""
    if name == PIECEWISE:
        pieces = Pieces(knots)
        return _family(name, _rates(spans_between(knots)), pieces.curve, inverse=pieces.inverse, jumps=knots)
    assert end_knots is not None
    basis = SplineBasis([end_knots[0], *knots, end_knots[1]])
    parameters = _spline_parameters([f"the knot at {time:.4g}" for time in knots], basis.axis)
    return _family(name, parameters, basis.curve, inverse=basis.inverse, can_fall=True)


def _needs_data(x: Real, point: Point) -> NoReturn:
    raise InputError(
        "Data place this model's knots. To use it without data, give the knots as times, and a spline's end knots too."
    )


@lru_cache(maxsize=64)
def unplaced(name: str, count: int) -> Distribution:
    """Until data place its knots, it has parameters but no curve."""
    if name == PIECEWISE:
        return _family(name, _rates([f"in piece {j + 1}" for j in range(count + 1)]), _needs_data)
    return _family(name, _spline_parameters([f"knot {j + 1}" for j in range(count)], lambda j: None), _needs_data)
