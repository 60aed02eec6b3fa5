"""Rewrites a typed formula as log H against log t, in the functions of `numerics/logspace.py`.

A part whose sign can be proved becomes ±exp(ℓ), and a number between 0 and 1 becomes exp(−exp(y)). Products and powers
then only add to and multiply ℓ, and 1 − u only flips y, so both tails keep their digits: 1 − (1 − exp(−u))^α becomes
flip(log α + flip(log u)). Only a difference of unproved sign is left to subtract, with a double's sixteen digits.

In the rewritten tree the name t stands for log t, and each parameter's name for its value on the link scale.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from itertools import permutations

from lifeapp.model.parameters import Link
from lifeapp.model.typed.tree import (
    HALF,
    MINUS_ONE,
    ONE,
    PI,
    TWO,
    ZERO,
    Node,
    add,
    call,
    coefficient_and_rest,
    exp,
    factored,
    factors,
    multiply,
    number,
    power,
    remembered,
    terms,
    walk,
)

_POSITIVE = ("exp", "softplus", "pi")
# Kinds whose value near 0 may be the rounding error of larger numbers.
_CANCELLING = ("sum", "log_sum", "log_difference", "log_abs")


@remembered
def sign(node: Node) -> int:
    """+1 or −1 where it can be proved, else 0."""
    match node.kind:
        case "number":
            return (node.value > 0) - (node.value < 0)
        case "product":
            return math.prod(map(sign, node.args))
        case "sum":
            return signs.pop() if len(signs := set(map(sign, node.args))) == 1 else 0
        case "power":
            return sign(node.args[0]) if node.args[1].value % 2 else 1
        case "log_abs" if node.args[0].is_number:
            return sign(number(abs(node.args[0].value) - 1))
        case "atan" | "asin":
            return sign(node.args[0])
    return int(node.kind in _POSITIVE)


@remembered
def log_abs(node: Node) -> Node:
    match node.kind:
        case "number" if abs(node.value) == 1:
            return ZERO
        case "number":
            size = abs(node.value)
            return -log_abs(number(1 / size)) if 0 < size < 1 else call("log_abs", number(size))
        case "exp":
            return node.args[0]
        case "softplus":
            return call("log_softplus", *node.args)
        case "product":
            return _shortened(add(*map(log_abs, node.args)))
        case "power":
            return node.args[1] * log_abs(node.args[0])
        case "sum":
            return _sign_and_log(node)[1]
    return call("log_abs", node)


def _flip(y: Node) -> Node:
    if y.kind == "flip":
        return y.args[0]
    return call(y.kind, -y.args[0]) if y.kind in ("normal", "log_softplus") else call("flip", y)


def _log_sum(a: Node, b: Node) -> Node:
    return call("softplus", a + b) if ZERO in (a, b) else call("log_sum", a, b)


def _shortened(logs: Node) -> Node:
    """A sum of logs in which u / (u + v) has become 1 / (1 + v/u), wherever that cancels a term."""
    if (grouped := factored(logs)) is not logs:
        return multiply(*(_shortened(each) for each in factors(grouped)))
    for term in terms(logs) if logs.kind == "sum" else ():
        coefficient, rest = coefficient_and_rest(term)
        if rest.kind in ("log_sum", "softplus"):
            a, b = (*rest.args, ZERO)[:2]
            for out, other in ((a, b), (b, a)):
                trial = logs - term + number(coefficient) * (out + call("softplus", other - out))
                if len(terms(trial)) < len(logs.args):
                    return _shortened(trial)
    return _differenced(logs)


def _differenced(logs: Node) -> Node:
    """A sum in which log(v + u·exp(d)) − log(v + u), for a positive d, has become log(1 + expm1(d)·u/(v + u)).

    Logistic hazards, such as Kannisto's, have that difference in H. For a small d it would be rounding error.
    """
    for first, second in permutations(terms(logs), 2):
        (coefficient, larger), (opposite, smaller) = coefficient_and_rest(first), coefficient_and_rest(second)
        if coefficient != -opposite or larger.kind != smaller.kind or larger.kind not in ("log_sum", "softplus"):
            continue
        for raised, log_v in permutations((*larger.args, ZERO)[:2]):
            for log_u, same_v in permutations((*smaller.args, ZERO)[:2]):
                if log_v is same_v and sign(d := raised - log_u) > 0:
                    log_gain = call("log_expm1", log_abs(d)) - call("softplus", log_v - log_u)
                    return _differenced(logs - first - second + number(coefficient) * call("softplus", log_gain))
    return logs


@remembered
def _sign_and_log(total: Node) -> tuple[int, Node]:
    by_sign = {side: [log_abs(term) for term in total.args if sign(term) == side] for side in (1, -1)}
    if any(not sign(term) for term in total.args):
        for one in (ONE, MINUS_ONE):
            if one in total.args:
                return 0, call("log1p_abs", one * (total - one))
        return 0, call("log_abs", total)
    if side := sign(total):
        return side, reduce(_log_sum, by_sign[side])
    plus, minus = (reduce(_log_sum, by_sign[side]) for side in (1, -1))
    ratio = _shortened(minus - plus)
    if side := -sign(ratio):
        larger, smaller = (plus, minus)[::side]
        if smaller is ZERO:
            return side, call("log_expm1", log_abs(ratio))
        return side, larger - exp(_flip(log_abs(ratio)))
    if ZERO in (plus, minus):
        is_rough = any(each.has_time and each.kind in _CANCELLING for each in factors(ratio))
        return 0, call("rough_log_expm1_abs" if is_rough else "log_expm1_abs", plus + minus)
    return 0, call("log_difference", plus, minus)


def _sum(*parts: Node) -> Node:
    total = _differenced(add(*parts))
    side, log = _sign_and_log(total) if total.kind == "sum" else (0, ZERO)
    return number(side) * exp(log) if side else total


def _power(base: Node, exponent: Node) -> Node:
    return power(base, exponent) if exponent.is_integer and sign(base) < 1 else exp(exponent * log_abs(base))


def _survival(log_cumulative: Node) -> Node:
    return exp(-exp(log_cumulative))


def _gamma(a: Node) -> Node:
    return exp(call("log_gamma", a))


def _gamma_curve(a: Node, u: Node) -> Node:
    return call("gamma_curve", log_abs(a), log_abs(u))


def _erfc(u: Node) -> Node:
    if sign(u) > 0:
        return _survival(_gamma_curve(HALF, _power(u, TWO)))
    return TWO * _survival(call("normal", _power(TWO, HALF) * u))


def _atan(u: Node) -> Node:
    return HALF * PI * _survival(_flip(call("atan_curve", log_abs(u)))) if sign(u) > 0 else call("atan", u)


def _expm1_of_twice(u: Node) -> Node:
    return _sum(exp(TWO * u), MINUS_ONE)


_REWRITTEN: dict[str, Callable[..., Node]] = {
    "sum": _sum,
    "product": multiply,
    "power": _power,
    "exp": exp,
    "log": log_abs,
    "sinh": lambda u: HALF * _expm1_of_twice(u) * exp(-u),
    "cosh": lambda u: _sum(ONE, HALF * _power(_expm1_of_twice(HALF * u), TWO) * exp(-u)),
    "tanh": lambda u: ONE / _sum(ONE, TWO / _expm1_of_twice(u)),
    "atan": _atan,
    "betainc": lambda a, b, u: _survival(_flip(call("beta_curve", a, b, _flip(log_abs(log_abs(u)))))),
    "erf": lambda u: _sum(ONE, -_erfc(u)),
    "erfc": _erfc,
    "Phi": lambda z: _survival(call("normal", -z)),
    "gamma": _gamma,
    "upper_gamma": lambda a, u: _gamma(a) * _survival(_gamma_curve(a, u)),
    "lower_gamma": lambda a, u: _gamma(a) * _survival(_flip(_gamma_curve(a, u))),
}
_NATURAL: dict[Link, Callable[[Node], Node]] = {
    "log": exp,
    "identity": lambda u: u,
    "logit": lambda u: exp(-call("softplus", -u)),
}


def in_logs(trees: Iterable[Node], links: Mapping[str, Link]) -> dict[Node, Node]:
    """Each part of the trees, rewritten. Logs and powers take the size of what `must_be_positive`, not its sign."""
    rewritten: dict[Node, Node] = {}
    for node in walk(*trees):
        args = [rewritten[each] for each in node.args]
        if node.kind == "name":
            rewritten[node] = _NATURAL[links.get(*node.names) or "log"](node)
        elif node.kind in _REWRITTEN:
            rewritten[node] = _REWRITTEN[node.kind](*args)
        else:
            rewritten[node] = call(node.kind, *args) if args else node
    return rewritten


def must_be_positive(node: Node) -> tuple[Node, ...]:
    """The arguments outside whose positive range this part of a typed formula is undefined."""
    if node.kind == "power":
        return () if node.args[1].is_integer else node.args[:1]
    if node.kind == "betainc":
        return (*node.args, ONE - node.args[-1])
    return node.args if node.kind in ("log", "gamma", "lower_gamma", "upper_gamma") else ()
