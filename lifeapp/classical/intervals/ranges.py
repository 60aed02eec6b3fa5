"""Limits that follow from those of something else: of the only free parameter, or of what makes a life infinite."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lifeapp.classical.maximum.maximise import Maxima
from lifeapp.model.model import Model
from lifeapp.model.quantities import TAIL_INDEX, Quantity
from lifeapp.numerics.arrays import Array, Real, ignoring_overflow

# On the link scale this stands for an open end. A quantity that still moves by STILL_MOVING over the last step of a
# grid that ends there has no limit.
OPEN_END, STILL_MOVING = 30.0, 1e-3
# Unconstrained limits, shaped (quantities, data sets, 2), for those that a mask (quantities, data sets) wants.
Search = Callable[[Sequence[Quantity], Array], Array]

# Each zoom narrows the grid 16 times, so three leave an interior extreme right to about 1e-9 of the range.
_GRID, _ZOOMS = np.linspace(0, 1, 33), 3
FOREVER = 1e300
# A distribution whose log H is below this at the end of time leaves some units working for ever.
_LOG_CUMULATIVE_OF_ALL = 3.0
# Where a hazard can die away, a B-life that may be this many times its estimate is on the brink of not existing.
_AS_GOOD_AS_NEVER = 20.0


def only_parameter(model: Model) -> Quantity:
    (name,) = model.free
    return Quantity(model, "parameter", parameter=name)


def range_over(quantity: Quantity, ends: Array, yardstick: Real = 1.0) -> Array:
    """The least and greatest unconstrained value as the only free parameter runs between its `ends`, (problems, 2).

    The quantity need not be monotone. Its argument may be a column, with a row for each problem.
    The `yardstick` is the parameter's.
    """
    model, is_open = quantity.model, np.isinf(ends)
    known = np.where(is_open, 0, ends)
    closed = np.where(is_open, known[:, ::-1] + np.outer(yardstick, [-OPEN_END, OPEN_END]), ends)

    def on_grid(low: Array, high: Array) -> tuple[Array, Array]:
        grid = low[:, None] + (high - low)[:, None] * _GRID
        return grid, quantity.unconstrained({**model.fixed_point, model.free[0]: grid}) + np.zeros(grid.shape)

    whole, rows, extremes = on_grid(*closed.T), np.arange(len(ends)), np.empty(ends.shape)
    for side, sign in enumerate((-1, 1)):
        grid, values = whole
        best = np.where(np.isnan(values), -np.inf, sign * values).argmax(axis=1)
        with ignoring_overflow():
            moving = is_open & (np.abs(values[:, [0, -1]] - values[:, [1, -2]]) > STILL_MOVING)
        runs_away = (moving & (best[:, None] == [0, len(_GRID) - 1])).any(axis=1)
        for _ in range(_ZOOMS * bool((best % (len(_GRID) - 1)).any())):
            grid, values = on_grid(*(grid[rows, np.clip(best + step, 0, len(_GRID) - 1)] for step in (-1, 1)))
            best = np.where(np.isnan(values), -np.inf, sign * values).argmax(axis=1)
        extremes[:, side] = np.where(runs_away, sign * np.inf, values[rows, best])
    return np.where(np.isnan(ends).any(axis=1, keepdims=True), np.nan, extremes)


def limits_by(search: Search, maxima: Maxima, quantities: Sequence[Quantity], wanted: Array | None = None) -> Array:
    """What the search finds, with the cases that no search along the quantity itself can settle."""
    model, count = maxima.coordinates.model, len(maxima.status)
    error = np.stack([maxima.standard_error(q) for q in quantities])
    wanted = np.isfinite(error) if wanted is None else np.isfinite(error) & wanted
    if len(model.free) == 1:
        ends = search([only_parameter(model)], wanted.any(axis=0)[None])[0]
        yardstick = maxima.yardstick(only_parameter(model))
        ranges = [
            ends if q.is_parameter and q.parameter in model.free else range_over(q, ends, yardstick) for q in quantities
        ]
        return np.where(wanted[..., None], ranges, np.nan)
    parts = [(at, part) for at, quantity in enumerate(quantities) for part in quantity.parts]
    open_above = [(at, part, *guard) for at, part in parts if (guard := _infinite_below(maxima, part))]
    open_below = [(at, part, *at_zero) for at, part in parts if (at_zero := _negative_above(maxima, part))]
    guards = [guard for _, _, guard, _ in (*open_above, *open_below)]
    guarded = wanted[[at for at, *_ in (*open_above, *open_below)]].reshape(-1, count)
    limits = search([*quantities, *guards], np.vstack([wanted, guarded]))
    of_guards = iter(limits[len(quantities) :])
    for at, part, _, least in open_above:
        _open(limits[at], next(of_guards)[:, 0] <= least, _carried(maxima, quantities[at], part, 1))
    for at, part, _, most in open_below:
        _open(limits[at], next(of_guards)[:, 1] >= most, _carried(maxima, quantities[at], part, -1))
    return limits[: len(quantities)]


def _carried(maxima: Maxima, quantity: Quantity, part: Quantity, way: int) -> Array:
    """The way in which the quantity goes, +1 or −1, as this one of its parts runs away."""
    if quantity is part:
        return np.full(len(maxima.status), way)
    moved = (maxima.unconstrained(each) + way * OPEN_END * (each is part) for each in quantity.parts)
    with ignoring_overflow():
        return np.asarray(np.sign(quantity.from_parts(moved) - maxima.unconstrained(quantity)))


def _open(limits: Array, sets: Array, ways: Array) -> None:
    limits[sets & (ways < 0), 0], limits[sets & (ways > 0), 1] = -np.inf, np.inf


def _negative_above(maxima: Maxima, quantity: Quantity) -> tuple[Quantity, Array] | None:
    """F(0), and the unconstrained value at or above which it puts this life below 0: that of F at the life itself."""
    if not quantity.may_lie_below_zero:
        return None
    at_life = replace(quantity, kind="F", argument=quantity.natural(maxima.unconstrained(quantity))[:, None])
    return replace(quantity, kind="F", argument=0.0), np.ravel(at_life.unconstrained(maxima.point))


def _signed_growth(model: Model) -> str | None:
    """The free parameter below whose 0 the family leaves some units working for ever, as the signed Gompertz does."""
    family = model.family
    if family.leaves_survivors is None:
        return None
    usual = {each.name: each.unconstrained(each.example) for each in family.parameters}
    for name in (each.name for each in family.parameters if each.name in model.free and not each.positive):
        with ignoring_overflow():
            below, above = family.leaves_survivors(usual | {name: np.array([-1e-9, 1e-9])})
        if below and not above:
            return name
    return None


def _infinite_below(maxima: Maxima, quantity: Quantity) -> tuple[Quantity, float] | None:
    """Another quantity, and the unconstrained value at or below which it makes this one infinite."""
    if quantity.moment and quantity.under[0].has_heavy_tail:
        return replace(quantity, kind=TAIL_INDEX), float(np.log(quantity.moment))
    if (quantity.moment or quantity.is_of_whole_law) and (name := _signed_growth(quantity.model)):
        return replace(quantity, kind="parameter", parameter=name, argument=1.0), 0.0
    if quantity.kind == "B":
        ever_failing = replace(quantity, kind="F", argument=FOREVER)
        needed = float(np.log(-np.log1p(-quantity.argument / 100)))
        if (maxima.unconstrained(ever_failing) < _LOG_CUMULATIVE_OF_ALL).any():
            return ever_failing, needed
        lives = quantity.natural(maxima.unconstrained(quantity))
        if quantity.model.may_never_fail and np.isfinite(lives).any():
            # At the maximum all units fail, so F at the end of time has no slope to follow.
            return replace(ever_failing, argument=_AS_GOOD_AS_NEVER * lives[np.isfinite(lives)].max()), needed
    return None
