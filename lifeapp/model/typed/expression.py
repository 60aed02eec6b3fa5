"""The formula of a typed quantity, such as `B(90) - B(10)`: the range of its values, its unit, and the values.

Its names are other quantities. The range comes from interval arithmetic, and picks the scale on which limits are worked
out, so that a ratio's stay above 0 and a share's between 0 and 1. The values come from the tree in logs (`logs.py`).
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from itertools import pairwise

import numpy as np
from scipy import special

from lifeapp.model.parameters import Link, Point
from lifeapp.model.typed.logs import in_logs, log_abs, must_be_positive, sign
from lifeapp.model.typed.program import Program
from lifeapp.model.typed.tree import ONE, Node, add, call, multiply, name, power, walk
from lifeapp.numerics.arrays import Array, Values, ignoring_overflow

Range = tuple[float, float]
_ANY = (-math.inf, math.inf)
# Each rises or falls throughout, so the ends of its range are its values at the ends.
_MONOTONE: dict[str, Callable[[Array], Array]] = {
    "exp": np.exp,
    "log": lambda u: np.log(np.maximum(u, 0)),
    "asin": lambda u: np.arcsin(np.clip(u, -1, 1)),
    "atan": np.arctan,
    "sinh": np.sinh,
    "tanh": np.tanh,
    "erf": special.erf,
    "erfc": special.erfc,
    "Phi": special.ndtr,
}
_BOUNDED = {"pi": (math.pi, math.pi), "sin": (-1.0, 1.0), "cos": (-1.0, 1.0), "betainc": (0.0, 1.0)}
_BOUNDED |= dict.fromkeys(("cosh", "gamma", "lower_gamma", "upper_gamma"), (0.0, math.inf))


def _between(ends: Array) -> Range:
    return _ANY if np.isnan(ends).any() else (float(ends.min()), float(ends.max()))


def _times(a: Range, b: Range) -> Range:
    # An end of 0 times an infinite one adds nothing to what the other three pairs give.
    return _between(np.nan_to_num(np.outer(a, b), posinf=math.inf, neginf=-math.inf))


def _raised(base: Range, exponent: Range, is_integer: bool) -> Range:
    if is_integer and base[0] < 0:
        is_even = exponent[0] % 2 == 0
        if base[1] > 0:
            return (0.0, math.inf) if is_even else _ANY
        low, high = _raised((abs(base[1]), -base[0]), exponent, is_integer)
        return (low, high) if is_even else (-high, -low)
    return _between(np.power.outer(np.maximum(base, 0), exponent))


def _range(tree: Node, ranges: Mapping[str, Range]) -> Range:
    known: dict[Node, Range] = {}
    for node in walk(tree):
        args = [known[each] for each in node.args]
        if node.kind == "name":
            known[node] = ranges[min(node.names)]
        elif node.is_number:
            known[node] = (_constant(node),) * 2
        elif node.kind == "sum":
            known[node] = _between(np.sum(args, axis=0))
        elif node.kind == "product":
            known[node] = reduce(_times, args)
        elif node.kind == "power":
            known[node] = _raised(args[0], args[1], node.args[1].is_integer)
        elif node.kind in _MONOTONE:
            known[node] = _between(_MONOTONE[node.kind](np.array(args[0])))
        else:
            known[node] = _BOUNDED.get(node.kind, _ANY)
    return known[tree]


def _constant(node: Node) -> float:
    return float(Program(node)(0.0, {})[0])


def _substituted(tree: Node, replacements: Mapping[Node, Node]) -> Node:
    rebuilt = dict(replacements)
    builders: dict[str, Callable[..., Node]] = {"sum": add, "product": multiply, "power": power}
    for node in (each for each in walk(tree) if each not in rebuilt):
        args = [rebuilt[each] for each in node.args]
        rebuilt[node] = builders.get(node.kind, partial(call, node.kind))(*args) if args else node
    return rebuilt[tree]


def range_of(tree: Node, ranges: Mapping[str, Range], chains: Sequence[Sequence[str]]) -> Range:
    """Limits that hold at all values of the parameters. Each chain lists positive names that are in rising order.

    A later name of a chain is tried as the one before it plus a positive gap, which proves B(90) − B(10) positive,
    and as the one before it times a factor above 1, which proves the same of log(B(90)/B(10)).
    """
    by_gap: dict[Node, Node] = {}
    by_factor: dict[Node, Node] = {}
    gaps, factors = dict(ranges), dict(ranges)
    for chain in chains:
        for earlier, later in pairwise(map(name, chain)):
            by_gap[later] = by_gap.get(earlier, earlier) + later
            by_factor[later] = by_factor.get(earlier, earlier) * later
        factors |= dict.fromkeys(chain[1:], (1.0, math.inf))
    with ignoring_overflow():
        proved = [_range(tree, ranges), _range(_substituted(tree, by_gap), gaps)]
        proved.append(_range(_substituted(tree, by_factor), factors))
    return max(low for low, _ in proved), min(high for _, high in proved)


def time_power_of(tree: Node, powers: Mapping[str, float | None]) -> float | None:
    """The power of the time unit that it carries. None if that is unclear: `mean/24` is no longer in hours."""
    known: dict[Node, float | None] = {}
    for node in walk(tree):
        args = [known[each] for each in node.args if each.names]
        own = [each for each in args if each is not None]
        if node.kind == "name":
            known[node] = powers[min(node.names)]
        elif len(own) < len(args):
            known[node] = None
        elif not any(own):
            known[node] = 0
        elif node.kind == "sum":
            known[node] = own[0] if len(set(own)) == 1 else None
        elif node.kind == "product":
            is_rescaled = any(not each.names and abs(each.value) != 1 for each in node.args)
            total = math.fsum(own)
            known[node] = None if is_rescaled and total else total
        elif node.kind == "power" and node.args[1].is_number:
            known[node] = own[0] * _constant(node.args[1])
        else:
            known[node] = None
    return known[tree]


class Expression:
    """Called with each name's value on its link, it gives the formula's value on the `link`; NaN where it has none.

    Under the link "log" that is the logarithm of its size.
    """

    def __init__(self, tree: Node, links: Mapping[str, Link], link: Link) -> None:
        rest = ONE - tree
        rewritten = in_logs([tree, rest], links)
        root = rewritten[tree] if link == "identity" else log_abs(rewritten[tree])
        self._program = Program(root - log_abs(rewritten[rest]) if link == "logit" else root)
        arguments = (rewritten[each] for node in walk(tree) for each in must_be_positive(node))
        self._conditions = [Program(each) for each in arguments if sign(each) < 1]

    def __call__(self, linked: Point) -> Values:
        with ignoring_overflow():
            values = self._program(0.0, linked)[0]
            for condition in self._conditions:
                values = np.where(condition(0.0, linked)[0] >= 0, values, np.nan)
        return values
