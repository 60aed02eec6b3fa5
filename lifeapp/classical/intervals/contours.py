"""Joint confidence regions for two parameters: 2·(ℓ(θ̂) − ℓ(θ)) ≤ χ²₂, with any others profiled out.

Source: Meeker and Escobar (1998).
"""

from dataclasses import dataclass

import numpy as np

from lifeapp.classical.intervals.methods import Fitted, two_sided_level
from lifeapp.classical.intervals.profile import profile_limits
from lifeapp.errors import InputError
from lifeapp.model.abilities import PROFILE
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.quantities import Quantity, natural_slope
from lifeapp.model.search.coordinates import Coordinates
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, ignoring_overflow
from lifeapp.numerics.newton import find_maxima

# The share by which the grids overhang the region.
_MARGIN = 0.15
# An open or very distant limit is cut off at this many times the Wald reach.
_FARTHEST = 3.0
# A region that spans this factor is drawn on a log axis.
_LOG_AXIS_FROM = np.log(12)
_LARGEST_LOG = 700.0


@dataclass(frozen=True)
class Contours:
    """`confidence[j, i]` is the level of the likelihood-ratio region whose edge passes through (`x[i]`, `y[j]`).

    `ellipse` is the edge of the Wald region, formed on the scales of the axes: in logs where `log_x` or `log_y` is set.
    """

    x: Array
    y: Array
    log_x: bool
    log_y: bool
    confidence: Array
    ellipse: tuple[Array, Array]


def likelihood_contours(fit: Fitted, x: str, y: str, level: float) -> Contours:
    """The region of two free parameters, with any others profiled out. The grids frame it at `level`."""
    if x == y or not {x, y} <= set(fit.model.free):
        raise InputError(f"Contours need two different free parameters, from: {', '.join(fit.model.free) or 'none'}.")
    PROFILE.require(fit.data, fit.model)
    if fit.status != "ok":
        raise InputError("Contours are drawn round an interior maximum, and this fit has none.")
    radius = np.sqrt(-2 * np.log1p(-two_sided_level(level, "two")))
    pair = [Quantity(fit.model, "parameter", parameter=name) for name in (x, y)]
    root = np.array([fit.maxima.sensitivity(quantity)[0] for quantity in pair])
    centre, error = np.array([fit.point[x], fit.point[y]]), np.linalg.norm(root, axis=1)
    # The region's shadow on an axis is the profile interval with the same fall in log-likelihood.
    reach = profile_limits(fit.maxima, pair, float(special.erf(radius / np.sqrt(2))))[:, 0] - centre[:, None]
    reach = np.fmin(np.abs(reach), _FARTHEST * radius * error[:, None])
    ends = centre[:, None] + (np.maximum(reach, radius * error[:, None] / 2) * (1 + _MARGIN)) * [-1, 1]
    (across, log_x), (up, log_y) = (_grid(q, pair_ends, _nodes(fit)) for q, pair_ends in zip(pair, ends, strict=True))

    nodes = zip(pair, np.meshgrid(across, up), strict=True)
    held = {q.parameter: fit.model.parameters[q.parameter].unconstrained(values) for q, values in nodes}
    with ignoring_overflow():
        fall = fit.maxima.loglik[0] - _profiled(fit, held, root)
        ellipse = _ellipse(pair, centre, root * radius, (log_x, log_y))
    return Contours(across, up, log_x, log_y, -np.expm1(-np.maximum(fall, 0)), ellipse)


def _nodes(fit: Fitted) -> int:
    """As fine a grid as can be had at once."""
    most, evaluations = (101, 2e6) if len(fit.model.free) == 2 else (35, 1e5)
    return int(np.clip(np.sqrt(evaluations / fit.maxima.coordinates.likelihood.batch.width), 15, most))


def _grid(quantity: Quantity, ends: Array, nodes: int) -> tuple[Array, bool]:
    if quantity.scale != "positive":
        low, high = quantity.natural(ends)
        return np.linspace(low, high, nodes), False
    low, high = np.maximum(np.exp(np.clip(ends, -_LARGEST_LOG, _LARGEST_LOG)), quantity.range[0])
    in_logs = bool(ends[1] - ends[0] > _LOG_AXIS_FROM)
    return (np.geomspace if in_logs else np.linspace)(low, high, nodes), in_logs


def _ellipse(pair: list[Quantity], centre: Array, root: Array, in_logs: tuple[bool, bool]) -> tuple[Array, Array]:
    values, axes = np.linalg.eigh(root @ root.T)
    angle = np.linspace(0, 2 * np.pi, 181)
    offsets = (axes * np.sqrt(np.maximum(values, 0))) @ np.array([np.cos(angle), np.sin(angle)])
    x, y = (
        q.natural(middle + offset) if log else q.natural(middle) + natural_slope(q.scale, middle) * offset
        for q, middle, offset, log in zip(pair, centre, offsets, in_logs, strict=True)
    )
    return x, y


def _profiled(fit: Fitted, held: dict[str, Array], root: Array) -> Array:
    """The greatest log-likelihood at each node."""
    model, likelihood = fit.model, fit.maxima.coordinates.likelihood
    others = [name for name in model.free if name not in held]
    if not others:
        return likelihood(fit.point | held)
    # The values fixed here only mark the pair as held: each node brings its own.
    marked = model.replace(
        fixed=model.fixed | {name: model.floors.get(name, model.parameters[name].example) for name in held}
    )
    coordinates = Coordinates(Likelihood(likelihood.batch, marked))
    shape = next(iter(held.values())).shape
    flat = {name: values.ravel() for name, values in held.items()}

    def loglik(z: Array, nodes: Array) -> Array:
        return likelihood(coordinates.point(z, held={name: values[nodes, None] for name, values in flat.items()}))

    def best_of(starts: Array, nodes: Array) -> tuple[Array, Array]:
        values = loglik(starts, nodes)
        start = np.nan_to_num(starts[np.arange(len(nodes)), values.argmax(axis=1)])
        size = likelihood.batch.typical_failures
        constrained = find_maxima(
            lambda z, some: loglik(z, nodes[some]), start, size=size, iterations=25, tolerance=1e-4
        )
        return constrained.z, np.maximum(constrained.value, values.max(axis=1))

    # Start where the Wald approximation expects the others, or where they are at the maximum.
    away = np.linalg.pinv(root) @ np.array([values - fit.point[name] for name, values in flat.items()])
    moves = {name: fit.maxima.sensitivity(Quantity(model, "parameter", parameter=name))[0] @ away for name in others}
    guesses = [
        coordinates.locate(flat | {name: fit.point[name] + share * move for name, move in moves.items()})
        for share in (1, 0)
    ]
    everywhere = np.arange(away.shape[1])
    z, value = best_of(np.stack([*guesses, coordinates.locate(fit.point) + 0 * guesses[0]], axis=1), everywhere)
    # A node that reached a lower local maximum learns of the better one from its neighbours.
    padded = np.pad(everywhere.reshape(shape), 1, mode="edge")
    neighbours = np.stack([padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]], -1).reshape(-1, 4)
    for _ in range(6):
        offered = loglik(z[neighbours], everywhere).max(axis=1)
        behind = np.flatnonzero((offered > value + 0.01) & (offered > fit.maxima.loglik[0] - 20))
        if not behind.size:
            break
        z[behind], value[behind] = best_of(z[neighbours[behind]], behind)
    return value.reshape(shape)
