"""P(X > Y) = ∫ S_X dF_Y for two independent lifetimes, at every pair of parameter points.

The integral is taken in log time, by Gauss–Legendre quadrature on panels that follow both distributions. Where the two
differ only in a multiplier α of log F, it is α_X / (α_X + α_Y); for a multiplier of log S, the complement.

Source: Kotz, Lumelskii and Pensky (2003); the closed form is in Chaturvedi and Pathak (2015).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifeapp.model.below_zero import lift_needed, lifted
from lifeapp.model.law import FIRST_MOMENT, Law
from lifeapp.model.model import Model
from lifeapp.model.pair import PairModel
from lifeapp.model.parameters import Point
from lifeapp.model.quantities import Quantity
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, Values, ignoring_overflow

NAME = "P(X>Y)"
LABEL = "P(X > Y)"

# Panels end where either distribution reaches one of these log cumulative hazards, so both tails are resolved.
_LOG_CUMULATIVES = np.concatenate([-np.geomspace(700, 3, 22), np.arange(-2.4, 6.7, 0.3)])
# A few points can afford panels so fine that chances of 1e−300 keep their digits.
_FINE_LOG_CUMULATIVES = np.concatenate([_LOG_CUMULATIVES, -np.arange(20.0, 700, 5), np.log(np.arange(20.0, 700, 5))])
# A search asks for thousands of chances, nearly all moderate. These panels leave out tails of 1e−19.
_CENTRAL_LOG_CUMULATIVES = np.concatenate([-np.geomspace(44, 3.4, 8), np.arange(-2.2, 3.9, 0.75)])
_FEW_POINTS = 20
# The usual panels give a chance down to this to six digits.
_TINY = 1e-12
# The central panels do so down to this.
_SMALL = 1e-6
# log H where 2% and 99% have failed.
_BULK = np.array([-4.0, 1.5])
# Below this scatter, as in a numerical derivative, one point's panels serve all.
_ALIKE = 0.05
# Past this scatter the central panels are too few to follow every point's distribution.
_OVERLAPPING = 3.0
_SHARING_PANELS = 128
_POINTS_AT_ONCE = 20
_FOREVER = 1e300
# Halvings of the distance from H to its plateau, and even panels across the gap between two subpopulations.
_TOWARD_PLATEAU, _EVEN_PANELS = np.log1p(-(0.5 ** np.arange(1, 40))), 100


class Chances(NamedTuple):
    """P(X > Y) and P(X < Y), shaped (points of X, points of Y). Each keeps its digits when it is tiny."""

    above: Array
    below: Array

    @property
    def unconstrained(self) -> Array:
        """log(−log P(X > Y)), which keeps its digits near 0 and 1."""
        with ignoring_overflow():
            return np.log(np.where(self.above < 0.5, -np.log(np.maximum(self.above, 1e-300)), -np.log1p(-self.below)))


def shared_multiplier(x: Model, y: Model) -> str | None:
    """The parameter in which alone the two differ, if that gives P(X > Y) a closed form."""
    multiplier = x.law_in_use.multiplier
    if multiplier is None or y.law_in_use.multiplier is None or x.family is not y.family:
        return None
    others = [name for name in x.family.names if name != multiplier.parameter]
    same = all(name in x.fixed and x.fixed[name] == y.fixed.get(name) for name in others)
    return multiplier.parameter if same else None


def from_log_ratio(model: Model, log_ratio: Array) -> Chances:
    """The closed form, from the log of X's multiplier over Y's."""
    assert model.law_in_use.multiplier is not None
    log_odds = log_ratio if model.law_in_use.multiplier.of == "log_cdf" else -log_ratio
    return Chances(special.expit(log_odds), special.expit(-log_odds))


def chances(x: Model, x_points: Point, y: Model, y_points: Point, paired: bool = False) -> Chances:
    """Both at their reference stress. If the points are `paired`, each meets only its own partner, in one column."""
    at_x, at_y = _column(x_points), _column(y_points)
    if name := shared_multiplier(x, y):
        return from_log_ratio(x, at_x[name] - (at_y[name] if paired else at_y[name].T))
    with ignoring_overflow():
        lifted_x, lifted_y = _above_zero(x, at_x, y, at_y)
        return _integrated(x, lifted_x, y, lifted_y, paired)


@dataclass(frozen=True, eq=False)
class Overlap(Quantity):
    """P(X > Y), as a quantity of the two samples' joint model."""

    model: PairModel
    kind: str = "overlap"
    name: str = NAME

    scale = "survival"
    time_power = 0
    label = LABEL
    meaning = "The chance that the strength X exceeds the stress Y"

    def unconstrained(self, point: Point) -> Values:
        """Points share their panels if they stand in one row, as those around a trial of a search do."""
        arrays = np.broadcast_arrays(*point.values())
        shape = arrays[0].shape
        size = shape[-1] if len(shape) > 1 and 1 < shape[-1] < _SHARING_PANELS else _SHARING_PANELS
        flat, values = [np.ravel(each) for each in arrays], np.full(arrays[0].size, np.nan)
        is_known = np.ravel(~np.isnan(flat).any(axis=0))
        for start in range(0, len(values), size):
            places = start + np.flatnonzero(is_known[start : start + size])
            if len(places):
                block = {name: each[places] for name, each in zip(point, flat, strict=True)}
                model = self.model
                both = chances(model.first, model.first_point(block), model.second, model.second_point(block), True)
                values[places] = both.unconstrained[:, 0]
        return values.reshape(shape)


def _above_zero(x: Model, at_x: Point, y: Model, at_y: Point) -> tuple[Point, Point]:
    """Where both laws lie on the whole line, all lives are moved above 0 together, which changes no order."""
    if not all(family.reaches_below_zero for family in (*x.families, *y.families)):
        return at_x, at_y
    lift = max(np.max(lift_needed(x, at_x)), np.max(lift_needed(y, at_y)))
    return lifted(x, at_x, lift), lifted(y, at_y, lift)


def _integrated(x: Model, at_x: Point, y: Model, at_y: Point, paired: bool) -> Chances:
    """Paired points come by the thousand from a search, so they take the fewest panels that serve them."""
    if paired and (scatter := max(_scatter(x, at_x), _scatter(y, at_y))) < _OVERLAPPING:
        guides = (_first(at_x), _first(at_y)) if scatter < _ALIKE else (at_x, at_y)
        central = _on_panels(x, at_x, y, at_y, paired, _edges(x, y, *guides, _CENTRAL_LOG_CUMULATIVES))
        if np.minimum(*central).min() >= _SMALL:
            return central
    has_few = max(map(len, (*at_x.values(), *at_y.values()))) <= _FEW_POINTS
    if paired or not has_few:
        usual = _on_panels(x, at_x, y, at_y, paired, _edges(x, y, at_x, at_y, _LOG_CUMULATIVES))
        if not (has_few and np.minimum(*usual).min() < _TINY):
            return usual
    return _on_panels(x, at_x, y, at_y, paired, _edges(x, y, at_x, at_y, _FINE_LOG_CUMULATIVES))


def _scatter(model: Model, points: Point) -> float:
    """How far the ends of the distribution's bulk move among the points, in widths of the narrowest bulk."""
    ends = np.atleast_2d(model.law_in_use.log_time_at(_BULK, points))
    scatter = np.ptp(ends, axis=0).max() / np.diff(ends).min()
    return float(scatter) if np.isfinite(scatter) else np.inf


def _first(points: Point) -> Point:
    return {name: values[:1] for name, values in points.items()}


def _edges(x: Model, y: Model, at_x: Point, at_y: Point, log_cumulatives: Array) -> Array:
    return np.union1d(_panel_edges(x, at_x, log_cumulatives), _panel_edges(y, at_y, log_cumulatives))


def _on_panels(x: Model, at_x: Point, y: Model, at_y: Point, paired: bool, edges: Array) -> Chances:
    def of_y(column: Values) -> Array:
        return np.reshape(column, (-1, 1) if paired else (1, -1))

    def over_y(values: Array) -> Array:
        return np.asarray(np.vecdot(values, mass)[:, None] if paired else values @ mass.T)

    half = np.diff(edges)[:, None] / 2
    nodes, weights = np.polynomial.legendre.leggauss(8)
    log_time, width = (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()
    hazard = np.vstack([np.exp(x.law_in_use.hazards(log_time, some)[0]) for some in _blocks(at_x)])
    hazard[np.isnan(hazard)] = np.inf
    mass = np.vstack([_mass(y.law_in_use, log_time, some) * width for some in _blocks(at_y)])
    above, below = over_y(np.exp(-hazard)), over_y(-np.expm1(-hazard))
    # No X exceeds a Y that never ends.
    below += of_y(np.exp(y.law_in_use.log_survival(_FOREVER, at_y))) * y.may_never_fail
    # A Y below 0 is less than every X above 0. Two lives that are both still below it count as a tie.
    if y.reaches_below_zero:
        y_before = of_y(-np.expm1(y.law_in_use.log_survival(FIRST_MOMENT, at_y)))
        x_after = np.exp(x.law_in_use.log_survival(FIRST_MOMENT, at_x)) if x.reaches_below_zero else 1.0
        above, below = above + y_before * (1 + x_after) / 2, below + y_before * (1 - x_after) / 2
    return Chances(above / (above + below), below / (above + below))


def _mass(law: Law, log_time: Array, points: Point) -> Array:
    """The density of log life."""
    log_cumulative, log_slope = law.hazards(log_time, points)
    return np.nan_to_num(np.exp(log_cumulative + log_slope - np.exp(log_cumulative)))


def _blocks(points: Point) -> Iterator[Point]:
    """A few points at a time, so that the temporaries stay in the processor's cache."""
    for start in range(0, max(map(len, points.values())), _POINTS_AT_ONCE):
        yield {name: values[start : start + _POINTS_AT_ONCE] for name, values in points.items()}


def _column(points: Point) -> dict[str, Array]:
    arrays = np.broadcast_arrays(*(np.ravel(values) for values in points.values()))
    return {name: values[:, None] for name, values in zip(points, arrays, strict=True)}


def _panel_edges(model: Model, points: Point, log_cumulatives: Array) -> Array:
    law = model.law_in_use
    ends = _thinned(law.log_time_at(log_cumulatives, points), 2 * len(log_cumulatives))
    if model.reaches_below_zero and np.isneginf(law.log_time_at(log_cumulatives[0], points)).any():
        ends = np.append(ends, ends[0] - np.geomspace(0.25, 32, 8))
    if model.may_never_fail:
        plateau = law.log_cumulative_hazard(_FOREVER, points)
        return np.append(ends, _thinned(law.log_time_at(plateau + _TOWARD_PLATEAU, points), 2 * len(_TOWARD_PLATEAU)))
    if model.population == "mixture":
        bulk = _thinned(law.log_time_at(np.array([-6.0, 2.0]), points), 2)
        return np.append(ends, np.linspace(bulk[0], bulk[-1], _EVEN_PANELS))
    return ends


def _thinned(log_times: Array, most: int) -> Array:
    ends = np.sort(log_times[np.isfinite(log_times)])
    return ends[np.linspace(0, len(ends) - 1, min(len(ends), most)).round().astype(int)]
