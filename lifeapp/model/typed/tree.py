"""Expression trees, and the little algebra that keeps them short.

A difference is a sum with a factor −1, and a quotient a product with a power −1. Equal trees are one object, so they
compare at once and a repeated part is worked out once. Terms and factors keep the order in which they were typed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from weakref import WeakValueDictionary

TIME = "t"
# Shared parts would otherwise be visited once for every path to them.
remembered = lru_cache(maxsize=8192)


@dataclass(frozen=True, eq=False)
class Node:
    """`kind` is number, name, sum, product, power or a function's name. `names` are all those below it."""

    kind: str
    args: tuple["Node", ...]
    value: Fraction
    names: frozenset[str]

    @property
    def is_number(self) -> bool:
        return self.kind == "number"

    @property
    def is_integer(self) -> bool:
        return self.is_number and self.value.denominator == 1

    @property
    def has_time(self) -> bool:
        return TIME in self.names

    def __add__(self, other: "Node") -> "Node":
        return add(self, other)

    def __sub__(self, other: "Node") -> "Node":
        return add(self, -other)

    def __neg__(self) -> "Node":
        return multiply(MINUS_ONE, self)

    def __mul__(self, other: "Node") -> "Node":
        return multiply(self, other)

    def __truediv__(self, other: "Node") -> "Node":
        return multiply(self, power(other, MINUS_ONE))


_NODES: WeakValueDictionary[tuple[object, ...], Node] = WeakValueDictionary()
_NOUGHT = Fraction(0)


def call(kind: str, *args: Node) -> Node:
    names = frozenset[str]().union(*(each.names for each in args))
    return _NODES.setdefault((kind, *args), Node(kind, args, _NOUGHT, names))


def number(value: Fraction | int) -> Node:
    return _NODES.setdefault(("number", value), Node("number", (), Fraction(value), frozenset()))


def name(text: str) -> Node:
    return _NODES.setdefault(("name", text), Node("name", (), _NOUGHT, frozenset([text])))


ZERO, HALF, ONE, TWO, MINUS_ONE = (number(Fraction(each)) for each in (0, 0.5, 1, 2, -1))
T, PI = name(TIME), call("pi")


def terms(node: Node) -> tuple[Node, ...]:
    return node.args if node.kind == "sum" else (node,)


def factors(node: Node) -> tuple[Node, ...]:
    return node.args if node.kind == "product" else (node,)


def base_and_exponent(node: Node) -> tuple[Node, Node]:
    return (node.args[0], node.args[1]) if node.kind == "power" else (node, ONE)


def coefficient_and_rest(node: Node) -> tuple[Fraction, Node]:
    first, *others = factors(node)
    return (first.value, _joined("product", others, ONE)) if first.is_number else (ONE.value, node)


def _joined(kind: str, parts: list[Node], empty: Node) -> Node:
    return call(kind, *parts) if len(parts) > 1 else parts[0] if parts else empty


def add(*parts: Node) -> Node:
    """With like terms gathered, also those within a multiple of a sum: 1 − (1 − u) is u."""
    gathered: dict[Node, Fraction] = {}
    for part in (term for each in parts for term in terms(each)):
        outer, rest = coefficient_and_rest(part)
        for inner, term in map(coefficient_and_rest, terms(rest)):
            gathered[term] = gathered.get(term, _NOUGHT) + outer * inner
    return _joined("sum", [term if c == 1 else number(c) * term for term, c in gathered.items() if c], ZERO)


def multiply(*parts: Node) -> Node:
    """With the numbers in front, and the powers of one base gathered."""
    coefficient, exponents = ONE.value, dict[Node, Node]()
    for part in (factor for each in parts for factor in factors(each)):
        if part.is_number:
            coefficient *= part.value
        else:
            base, exponent = base_and_exponent(part)
            exponents[base] = exponents[base] + exponent if base in exponents else exponent
    powers = [each for base, exponent in exponents.items() if (each := power(base, exponent)) is not ONE]
    if any(each.kind in ("number", "product") for each in powers):
        return multiply(number(coefficient), *powers)
    return _joined("product", [number(coefficient)] * (coefficient != 1) + powers, ONE) if coefficient else ZERO


def power(base: Node, exponent: Node) -> Node:
    if exponent is ZERO or base is ONE:
        return ONE
    if exponent is ONE:
        return base
    if exponent is MINUS_ONE and base.is_number and base.value:
        return number(1 / base.value)
    if exponent is MINUS_ONE and base.kind == "product":
        return multiply(*(power(each, exponent) for each in base.args))
    if exponent.is_integer and base.kind == "power":
        return power(base.args[0], base.args[1] * exponent)
    return call("power", base, exponent)


def exp(node: Node) -> Node:
    return ONE if node is ZERO else call("exp", node)


def factored(node: Node) -> Node:
    """A sum with the factors that all its terms share taken out; u^a and u^(a − 1) share the lower power."""
    if node.kind != "sum":
        return node
    powers = [dict(base_and_exponent(each) for each in factors(term) if not each.is_number) for term in node.args]
    shared = []
    for base, first in powers[0].items():
        if all(base in each for each in powers):
            gaps = [each[base] - first for each in powers]
            if all(gap.is_number for gap in gaps):
                shared.append(power(base, first + min(gaps, key=lambda gap: gap.value)))
    common = multiply(*shared)
    return common * add(*(term / common for term in node.args)) if shared else node


def walk(*roots: Node) -> list[Node]:
    """Every part once, each after its own parts."""
    seen: dict[Node, None] = {}
    pending: list[tuple[Node | None, Iterator[Node]]] = [(None, iter(roots))]
    while pending:
        parent, rest = pending[-1]
        if (child := next((each for each in rest if each not in seen), None)) is not None:
            pending.append((child, iter(child.args)))
        elif pending.pop() and parent is not None:
            seen[parent] = None
    return list(seen)
