"""What a typed formula's parameters do, found from the derivatives of y = log H in them and in x = log t.

Each property is a linear identity among those derivatives, tested at several parameter values and times:

    a change of time unit moves θ at rates v:   ∂y/∂x + Σ v_k·∂y/∂θ_k = 0
    θ multiplies H:                             ∂y/∂θ = 1, and likewise for −log F
    parameters cannot be told apart:            Σ c_k·∂y/∂θ_k = 0
"""

import itertools
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np

from lifeapp.model.law import Multiplier
from lifeapp.model.parameters import Link, Point
from lifeapp.model.typed.support import Support
from lifeapp.numerics.arrays import Array, Real, Values
from lifeapp.numerics.logspace import Curve, flip, log_probability
from lifeapp.numerics.roots import solve_rising
from lifeapp.numerics.tolerances.typed import IDENTITY, STEP

_PROBES = 8
# From about 1 in 1,000 failed to 1 in 400 left.
_LOG_HAZARDS = np.linspace(-7, 1.8, 16)
_FAR_LIVES = np.log([1e-4, 1e4])
# A log time near the end of the range of a double.
LOG_FOREVER = 600.0


class UnitRate(NamedTuple):
    """How fast a parameter's link moves with log c when every life is c times as long.

    It is constant + factor × Π shapeᵖᵒʷᵉʳ: 1 for a scale, −1 for a rate, −δ for the λ of λ·t^δ.
    A real parameter that is itself multiplied by a power of c has that power as `own`, and nothing else.
    """

    constant: float
    factor: float = 0.0
    shapes: tuple[tuple[str, int], ...] = ()
    own: float = 0.0

    def __call__(self, point: Point) -> Values:
        if not self.shapes:
            return self.constant
        return self.constant + self.factor * np.exp(sum(power * point[name] for name, power in self.shapes))


def passing_through(
    curve: Callable[[Real, Point], Curve], point: Point, name: str, way: int, log_time: Real, log_cumulative: Real
) -> Array:
    """The parameter's value at which the curve passes through that place, by a root search; 0 if it cannot."""

    def rising(u: Real) -> Curve:
        here, ahead = (curve(log_time, {**point, name: way * (u + h)})[0] for h in (0, STEP))
        return here, np.log((ahead - here) / STEP)

    return way * np.nan_to_num(solve_rising(rising, log_cumulative), posinf=0, neginf=0)


def among_those_that_fail(log_cumulative: Real, log_plateau: Real) -> Values:
    """log H once that much of the way to the plateau is gone: F = F₀·F(∞), where F₀ has the given log H."""
    return np.log(-np.log1p(-np.exp(log_probability(log_cumulative) + log_probability(log_plateau))))


class Structure:
    """Build it under `ignoring_overflow`. Arrays are shaped (probes, times)."""

    def __init__(
        self, curve: Callable[[Real, Point], Curve], links: Mapping[str, Link], probes: Point, support: Support
    ) -> None:
        self.curve, self.links = curve, links
        self.typical = {name: float(values[0, 0]) for name, values in probes.items()}
        point = {name: values[: 2 * _PROBES] for name, values in probes.items()}
        plateau = curve(LOG_FOREVER, point)[0]
        heights = np.where(plateau < _LOG_HAZARDS[-1], among_those_that_fail(_LOG_HAZARDS, plateau), _LOG_HAZARDS)
        x = np.atleast_2d(support.solve(lambda x: curve(x, point), heights))
        usable = np.flatnonzero(np.isfinite(x + sum(curve(x, point))).all(axis=1))[:_PROBES]
        self.point, self.x = {name: values[usable] for name, values in point.items()}, x[usable]
        self.heights = np.broadcast_to(heights, x.shape)[usable]
        self.slope = np.exp(curve(self.x, self.point)[1]) + np.zeros_like(self.x)
        self.effects = {name: np.nan_to_num(self._effect(name)) for name in links}

    def _effect(self, name: str) -> Array:
        above, below = (self.curve(self.x, {**self.point, name: self.point[name] + h})[0] for h in (STEP, -STEP))
        return (above - below) / (2 * STEP)

    def _combination(self, names: Collection[str], target: Array) -> Array | None:
        """Weights, shaped (probes, names), with which those parameters' effects add up to the target, if any do."""
        if not len(self.x):
            return None
        columns = np.stack([self.effects[name] for name in names] or [0 * target], axis=-1)
        weights = np.linalg.pinv(columns) @ target[..., None]
        misfit = np.abs((columns @ weights)[..., 0] - target).max(axis=1)
        # Rounding may spoil one probe, and chance may flatter one.
        holds = np.median(misfit / (np.abs(target).max(axis=1) + 0.01)) < IDENTITY
        return weights[:, : len(names), 0] if holds else None

    def confounded(self, free: Collection[str]) -> list[str]:
        """The free parameters whose effect the other free ones can undo."""
        others = {name: [each for each in free if each != name] for name in free}
        return [name for name in free if self._combination(others[name], self.effects[name]) is not None]

    def multiplier(self) -> Multiplier | None:
        positive = [name for name, link in self.links.items() if link == "log" and len(self.x)]
        for of, chain in (("log_survival", 1.0), ("log_cdf", -np.exp(flip(self.heights)[1]))):
            for name in positive:
                if np.abs(self.effects[name] * chain - 1).max() < IDENTITY:
                    return Multiplier(name, "log_cdf" if of == "log_cdf" else "log_survival")
        return None

    def unit_rates(self) -> dict[str, UnitRate]:
        """Of the parameters that carry the time unit. Empty if a change of unit leads out of the family."""
        names = list(self.links)
        while twins := self.confounded(names):
            names.remove(twins[-1])
        if (weights := self._combination(names, -self.slope)) is None:
            return {}
        moving = {name: v for name, v in zip(names, weights.T, strict=True) if np.median(np.abs(v)) > 1e-4}
        shapes = [name for name, link in self.links.items() if link == "log" and name not in moving]
        rates = {
            name: rate for name, v in moving.items() if (rate := self._own_power(name, v) or self._matching(v, shapes))
        }
        return rates if len(rates) == len(moving) else {}

    def _own_power(self, name: str, observed: Array) -> UnitRate | None:
        powers = observed / self.point[name][:, 0]
        power = round(float(np.median(powers)), 3)
        is_steady = self.links[name] == "identity" and np.median(np.abs(powers - power)) < 10 * IDENTITY
        return UnitRate(0, own=power) if is_steady else None

    def _matching(self, observed: Array, shapes: list[str]) -> UnitRate | None:
        powers = list(itertools.product(shapes, (1, -1)))
        for chosen in ((), *itertools.combinations(powers, 1), *itertools.combinations(powers, 2)):
            term = np.ravel(UnitRate(0, 1, chosen)(self.point)) + 0 * observed
            constant, factor = np.linalg.lstsq(np.column_stack([term**0, term]), observed)[0].round(3).tolist()
            rate = UnitRate(constant, factor, chosen)
            if np.median(np.abs(np.ravel(rate(self.point)) - observed)) < 10 * IDENTITY:
                return rate
        return None

    def level(self, among: Collection[str]) -> tuple[str, int] | None:
        """The parameter most like a scale, and the way in which it moves H. It must move the whole curve one way."""
        ways = [
            (name, way) for name in among for way in (1, -1) if len(self.x) and (way * self.effects[name] > 0).all()
        ]
        return min(ways, key=lambda each: self._distortion(*each), default=None)

    def _distortion(self, name: str, way: int) -> float:
        """How far the slope strays when the parameter alone carries the curve to very short and very long lives."""
        value = passing_through(self.curve, self.typical, name, way, _FAR_LIVES, 0.0)
        log_cumulative, log_slope = self.curve(_FAR_LIVES, {**self.typical, name: value})
        return float(np.nan_to_num(np.abs(log_slope) + np.abs(log_cumulative), nan=np.inf).max())

    @property
    def is_concave(self) -> bool:
        """Whether the Weibull plot flattens with age."""
        return bool(self.slope[:, -1].sum() < self.slope[:, 0].sum())
