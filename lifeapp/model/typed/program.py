"""Evaluates a tree that `logs.py` has rewritten, with its exact derivative in log t, and inverts it where it can.

The derivative is carried through the tree by the chain rule (forward-mode automatic differentiation).

Source: Griewank and Walther (2008).
"""

import math
from collections.abc import Callable
from functools import partial, reduce
from operator import add as plus

import numpy as np
from scipy import special

from lifeapp.model.parameters import Point
from lifeapp.model.typed.tree import ONE, TIME, Node, T, add, call, exp, multiply, walk
from lifeapp.numerics import logspace
from lifeapp.numerics.arrays import Real, Values, ignoring_overflow
from lifeapp.numerics.incomplete_gamma import gamma_curve, gamma_log_mass, gamma_log_time

# A difference of numbers near 1 that is this small holds nothing but their rounding, and counts as 0.
ROUNDING = 1e-14
# A value, and its derivative: None where it does not depend on time.
Dual = tuple[Values, Values | None]
_Step = Callable[..., Dual]
_LOG_HALF_PI = math.log(math.pi / 2)
# Below this log of u, 1 − u has lost five of u's digits.
_LAST_DIGITS = -11.5


def _sum(*parts: Dual) -> Dual:
    slopes = [slope for _, slope in parts if slope is not None]
    return reduce(plus, [value for value, _ in parts]), reduce(plus, slopes) if slopes else None


def _product(*parts: Dual) -> Dual:
    value, slope = parts[0]
    for other, other_slope in parts[1:]:
        if other_slope is not None:
            slope = value * other_slope if slope is None else value * other_slope + slope * other
        elif slope is not None:
            slope = slope * other
        value = value * other
    return value, slope


def _power(base: Dual, exponent: Dual) -> Dual:
    (u, slope), (n, _) = base, exponent
    return np.power(u, n), None if slope is None else n * np.power(u, n - 1) * slope


def _exp(inner: Dual) -> Dual:
    value = np.exp(inner[0])
    return value, None if inner[1] is None else value * inner[1]


def _chained(function: Callable[..., Values], derivative: Callable[..., Values] | None = None) -> _Step:
    """Only the last argument may depend on time, and it does not where there is no derivative."""

    def step(*args: Dual) -> Dual:
        values, slope = [value for value, _ in args], args[-1][1]
        return function(*values), None if slope is None or derivative is None else derivative(*values) * slope

    return step


def _curve(function: Callable[..., logspace.Curve], falls: bool = False) -> _Step:
    def step(*args: Dual) -> Dual:
        (value, log_slope), slope = function(*[value for value, _ in args]), args[-1][1]
        return value, None if slope is None else np.exp(log_slope) * (-slope if falls else slope)

    return step


def _log_sum(a: Dual, b: Dual) -> Dual:
    value = np.logaddexp(a[0], b[0])
    # A term that has vanished adds no slope, however steep it is.
    shares = [(np.exp(log - value), slope) for log, slope in (a, b) if slope is not None]
    return value, sum(np.where(share > 0, share * slope, 0) for share, slope in shares) if shares else None


def _log_difference(a: Dual, b: Dual) -> Dual:
    """log |exp a − exp b|."""
    gap = a[0] - b[0]
    value = np.maximum(a[0], b[0]) + _log_expm1_abs(-np.abs(gap), ROUNDING)
    slopes = [slope / -np.expm1(behind) for (_, slope), behind in ((a, -gap), (b, gap)) if slope is not None]
    return value, reduce(plus, slopes) if slopes else None


def _log_expm1_abs(y: Real, noise: float = 0.0) -> Values:
    """log |exp y − 1|, where a y within `noise` of 0 counts as 0."""
    size = np.abs(y)
    logs = np.maximum(y, 0) + np.where(size > 1, np.log1p(-np.exp(-size)), np.log(-np.expm1(-size)))
    return np.where(size < noise, -np.inf, logs) if noise else logs


def _atan_curve(y: Real) -> logspace.Curve:
    """The log cumulative hazard of F = (2/π)·arctan(exp y)."""
    near, far = (np.where(u < logspace.NEGLIGIBLE, u, np.log(np.arctan(np.exp(u)))) - _LOG_HALF_PI for u in (y, -y))
    value = logspace.log_cumulative_of(near, far)
    return value, -np.logaddexp(y, -y) - _LOG_HALF_PI - far - value


def _beta_curve(a: Real, b: Real, y: Real) -> logspace.Curve:
    """The log cumulative hazard of F = I_G(a, b), from that of G."""
    log_g, log_rest, log_beta = logspace.log_probability(y), -np.exp(y), special.betaln(a, b)
    # Far out, the series' first term is all that counts.
    near, far = (
        np.where(u < logspace.NEGLIGIBLE, p * u - np.log(p) - log_beta, np.log(special.betainc(p, q, np.exp(u))))
        for p, q, u in ((a, b, log_g), (b, a, log_rest))
    )
    # Where G rounds to 0 or 1, one side is lost, and the other gives it.
    near = np.where(log_rest < _LAST_DIGITS, _log_expm1_abs(far), near)
    far = np.where(log_g < _LAST_DIGITS, _log_expm1_abs(near), far)
    value = logspace.log_cumulative_of(near, far)
    return value, (a - 1) * log_g + (b * log_rest - far) - log_beta + y - value


_STEPS: dict[str, _Step] = {
    "sum": _sum,
    "product": _product,
    "power": _power,
    "exp": _exp,
    "pi": lambda: (math.pi, None),
    "log_sum": _log_sum,
    "log_difference": _log_difference,
    "flip": _curve(logspace.flip, falls=True),
    "log_softplus": _curve(logspace.log_softplus),
    "log_expm1": _curve(logspace.log_expm1),
    "normal": _curve(logspace.normal),
    "gamma_curve": _curve(lambda log_shape, y: gamma_curve(y, log_shape)),
    "atan_curve": _curve(_atan_curve),
    "beta_curve": _curve(_beta_curve),
    "softplus": _chained(lambda y: np.logaddexp(0, y), special.expit),
    "log_abs": _chained(lambda u: np.log(np.abs(u)), np.reciprocal),
    "log1p_abs": _chained(lambda u: np.log1p(np.where(u < -1, -2 - u, u)), lambda u: np.reciprocal(1 + u)),
    "log_expm1_abs": _chained(_log_expm1_abs, lambda y: -1 / np.expm1(-y)),
    "rough_log_expm1_abs": _chained(partial(_log_expm1_abs, noise=ROUNDING), lambda y: -1 / np.expm1(-y)),
    "sin": _chained(np.sin, np.cos),
    "cos": _chained(np.cos, lambda u: -np.sin(u)),
    "tan": _chained(np.tan, lambda u: np.cos(u) ** -2),
    "asin": _chained(np.arcsin, lambda u: 1 / np.sqrt(1 - u * u)),
    "atan": _chained(np.arctan, lambda u: 1 / (1 + u * u)),
    "log_gamma": _chained(special.gammaln),
    # Only inverses hold these.
    "normal_inverse": _chained(logspace.normal_inverse),
    "gamma_log_time": _chained(lambda log_shape, y: gamma_log_time(y, log_shape)),
}
_INVERSES = {"flip": "flip", "log_softplus": "log_expm1", "log_expm1": "log_softplus", "exp": "log_abs"}
_INVERSES |= {"normal": "normal_inverse", "gamma_curve": "gamma_log_time"}
# log(dF/dy), for the curves whose density costs far less than their H.
_LOG_DENSITIES: dict[str, Callable[..., Values]] = {
    "normal": lambda z: -(z * z + math.log(2 * math.pi)) / 2,
    "gamma_curve": lambda log_shape, y: gamma_log_mass(y, log_shape),
}


class Program:
    """The parts of a tree as a list of steps, each of which reads the results of earlier ones."""

    def __init__(self, root: Node) -> None:
        nodes = walk(root)
        places = {node: at for at, node in enumerate(nodes)}
        self._names = [(places[node], min(node.names)) for node in nodes if node.kind == "name"]
        self._known: list[Dual] = [(_as_float(node), None) for node in nodes]
        self._steps: list[tuple[int, _Step, list[int]]] = []
        for at, node in enumerate(nodes):
            if node.kind in ("name", "number"):
                continue
            # The factors without time come first, since their arrays are the small ones.
            is_ordered = node.kind not in ("sum", "product")
            args = [places[each] for each in sorted(node.args, key=lambda each: is_ordered or each.has_time)]
            if node.names:
                self._steps.append((at, _STEPS[node.kind], args))
            else:
                with ignoring_overflow():
                    self._known[at] = _STEPS[node.kind](*[self._known[each] for each in args])

    def __call__(self, log_time: Real, point: Point) -> tuple[Values, Values]:
        """Under `ignoring_overflow`."""
        registers = self._known.copy()
        for at, name in self._names:
            registers[at] = (log_time, 1.0) if name == TIME else (point[name], None)
        for at, step, args in self._steps:
            registers[at] = step(*[registers[each] for each in args])
        value, slope = registers[-1]
        return value, 0.0 if slope is None else slope


def _as_float(node: Node) -> float:
    try:
        return float(node.value)
    except OverflowError:
        return math.inf if node.value > 0 else -math.inf


def inverse(node: Node) -> Node | None:
    """Where t stands once in the tree, the tree that gives it back from the value, which takes the name t."""
    undone = T
    while node is not T:
        timed, steady = ([each for each in node.args if each.has_time == side] for side in (True, False))
        if len(timed) != 1:
            return None
        if node.kind == "sum":
            undone = undone - add(*steady)
        elif node.kind == "product":
            undone = multiply(undone, *(exp(-u.args[0]) if u.kind == "exp" else ONE / u for u in steady))
        elif node.kind in _INVERSES and (node.kind != "exp" or undone is not T):
            undone = call(_INVERSES[node.kind], *steady, undone)
        else:
            return None
        node = timed[0]
    return undone


def quick_log_mass(root: Node) -> Callable[[Real, Point], Values] | None:
    """log(t·f(t)), if the tree is a normal or gamma distribution of some function of t."""
    if root.kind not in _LOG_DENSITIES:
        return None
    programs = [Program(each) for each in root.args]

    def log_mass(log_time: Real, point: Point) -> Values:
        args = [each(log_time, point) for each in programs]
        return _LOG_DENSITIES[root.kind](*(value for value, _ in args)) + np.log(args[-1][1])

    return log_mass
