"""The grammar of a typed formula, read by recursive descent. A formula is data: no part of it is ever run as code.

sum     = product { ("+" | "-") product }
product = signed { ("*" | "/") signed }
signed  = { "+" | "-" } atom [ "^" signed ]
atom    = number | name | function "(" sum { "," sum } ")" | "(" sum ")"
"""

import difflib
import re
from collections.abc import Callable, Collection, Iterator
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from lifeapp.errors import InputError, joined, shortened
from lifeapp.model.typed.tree import HALF, ONE, PI, TIME, TWO, Node, add, call, exp, multiply, name, number, power

# Several times what the longest published survival functions need.
MOST_CHARACTERS, MOST_DEPTH, MOST_LETTERS = 500, 16, 24
# Starting values are tried in combination, so their number is a power of this.
MOST_PARAMETERS = 6

_GREEK_NAMES = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi "
_GREEK_NAMES += "chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", strict=True))
# What pasting from a paper brings.
_PLAIN = str.maketrans(
    dict(zip("−–×·⋅∗÷µϕϑϵ₀₁₂₃₄₅₆₇₈₉", "--****/μφθε0123456789", strict=True)) | {"²": "^2", "³": "^3"}
)
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_WORD = re.compile(r"\*\*|[-+*/^,()\[\]{}]|(?:[0-9.]+[eE][-+](?=[0-9]))?[^-+*/^,()\[\]{}\s]+")
_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")
_LETTERS = "A-Za-z" + "".join(GREEK.values())
_NAME = re.compile(f"[{_LETTERS}][{_LETTERS}0-9_]*")
_WORD_START = re.compile(r"(?<![\w.])\w")
# A quantity of the same name could not be asked for.
_RESERVED = ("mean", "median", "inf", "nan")

_log, _gamma = partial(call, "log"), partial(call, "gamma")
_lower, _upper = partial(call, "lower_gamma"), partial(call, "upper_gamma")
_AS_NAMED = ("log", "sin", "cos", "tan", "asin", "atan", "sinh", "cosh", "tanh", "erf", "erfc", "Phi")
# By name and number of arguments. The incomplete functions ending in "inc" are regularised, as in SciPy.
FUNCTIONS: dict[str, dict[int, Callable[..., Node]]] = {
    "exp": {1: exp},
    "sqrt": {1: lambda u: power(u, HALF)},
    **{each: {1: partial(call, each)} for each in _AS_NAMED},
    "log2": {1: lambda u: _log(u) / _log(TWO)},
    "log10": {1: lambda u: _log(u) / _log(number(10))},
    "log1p": {1: lambda u: _log(ONE + u)},
    "expm1": {1: lambda u: exp(u) - ONE},
    "gamma": {1: _gamma, 2: _lower},
    "Gamma": {1: _gamma, 2: _upper},
    "gammainc": {2: lambda a, u: _lower(a, u) / _gamma(a)},
    "gammaincc": {2: lambda a, u: _upper(a, u) / _gamma(a)},
    "betainc": {3: partial(call, "betainc")},
}
_ALIASES = {"ln": "log", "arcsin": "asin", "arctan": "atan", "Γ": "Gamma", "γ": "gamma"}
_ALIASES |= dict.fromkeys(("Φ", "pnorm", "normcdf", "ndtr"), "Phi")


class Parsed(NamedTuple):
    tree: Node
    parameters: tuple[str, ...]  # in order of appearance


def parse(text: str, declared: Collection[str] = ()) -> Parsed:
    """`pi` is a constant, and so is every `e` of a formula that has `e^`, unless they are `declared` parameters."""
    _check_length(text)
    if left := re.match(r"\s*[SRFH]\s*\([^()]*\)\s*=", text):
        raise InputError(
            f"Leave out {_quoted(left[0].strip())}: type only what stands to the right of the equals sign."
        )
    words = _words(text)
    if not words:
        raise InputError("The formula is empty. Type one in t, such as exp(-(t/scale)^shape).")
    parser = _Parser(words, {symbol(each) for each in declared})
    tree = parser.whole()
    parameters = tuple(parser.spellings.values())
    if not tree.has_time:
        hint = " Write t in place of 'x'." * ("x" in parameters)
        raise InputError(f"The formula does not depend on the time, t.{hint}")
    if len(parameters) > MOST_PARAMETERS:
        raise InputError(
            f"The formula has too many parameters: {len(parameters)}, where the limit is {MOST_PARAMETERS}."
        )
    return Parsed(tree, parameters)


def parse_over(text: str, known_at: Callable[[int], str | None]) -> Parsed:
    """A formula whose names are whole phrases, such as `B(10)@{lot=B}`. `known_at` gives the one at a place, if any.

    Its `parameters` are the names that are not such phrases.
    """
    _check_length(text)
    words: list[str] = []
    phrases, done = set(), 0
    for start in (each.start() for each in _WORD_START.finditer(text)):
        if start >= done and (phrase := known_at(start)):
            words += [*_words(text[done:start]), phrase]
            phrases.add(phrase)
            done = start + len(phrase)
    words += _words(text[done:])
    if not words:
        raise InputError("The formula is empty.")
    parser = _Parser(words, set(), phrases)
    tree = parser.whole()
    return Parsed(tree, tuple(sorted(tree.names - phrases)))


def _check_length(text: str) -> None:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"The formula is too long: {len(text):,} characters, where the limit is {MOST_CHARACTERS}.")


def _words(text: str) -> list[str]:
    return list(_checked(["^" if word == "**" else word for word in _WORD.findall(text.translate(_PLAIN))]))


def symbol(parameter: str) -> str:
    """'theta_1' as 'θ_1'."""
    stem = re.split("[0-9_]", parameter)[0]
    return GREEK.get(stem, stem) + parameter[len(stem) :]


def _quoted(word: str) -> str:
    return "'" + shortened("".join(each if each.isprintable() else "?" for each in word)) + "'"


def _checked(words: list[str]) -> Iterator[str]:
    for word, following in zip(words, [*words[1:], ""], strict=False):
        if _NAME.fullmatch(word):
            _check_name(word, is_called=following in _CLOSING)
        elif word not in "+-*/^,()[]{}" and not _NUMBER.fullmatch(word):
            hint = "A formula holds only numbers, names, + - * / ^, brackets and functions such as exp."
            if re.fullmatch(r"[0-9.]+[eE][-+]?[0-9]{3,}", word):
                hint = "Its power of ten is too large."
            elif (start := _NUMBER.match(word)) and _NAME.fullmatch(rest := word[start.end() :]):
                hint = f"Write {shortened(f'{start[0]}*{rest}')}."
            raise InputError(f"The formula cannot hold {_quoted(word)}. {hint}")
        yield word


def _check_name(word: str, is_called: bool) -> None:
    is_function = _ALIASES.get(word, word) in FUNCTIONS
    if is_called and not is_function:
        close = difflib.get_close_matches(word.lower(), FUNCTIONS, n=1, cutoff=0.7)
        hint = f"Did you mean '{close[0]}'?" if close else f"The functions: {', '.join(FUNCTIONS)}."
        raise InputError(f"There is no function {_quoted(word)}. To multiply, put * before the bracket. {hint}")
    if not is_called and is_function and symbol(word) not in GREEK.values():
        raise InputError(f"{_quoted(word)} is a function, so a bracket must follow it: {word}(…).")
    if len(word) > MOST_LETTERS:
        raise InputError(f"The name {_quoted(word)} is too long: the limit is {MOST_LETTERS} characters.")
    if word in _RESERVED:
        raise InputError(f"{_quoted(word)} cannot name a parameter. Choose another name.")


class _Parser:
    def __init__(self, words: list[str], declared: set[str], phrases: Collection[str] = ()) -> None:
        self.words, self.at, self.depth, self.phrases = [*words, ""], 0, 0, phrases
        # θ and theta are one parameter, named as it was first spelt.
        self.spellings: dict[str, str] = {}
        has_power_of_e = ("e", "^") in pairwise(words)
        self.constants = ({"π", "e"} if has_power_of_e else {"π"}) - declared

    def whole(self) -> Node:
        tree = self._sum()
        self._close("")
        return tree

    def _take(self, *wanted: str) -> str:
        if (word := self.words[self.at]) not in wanted:
            return ""
        self.at += 1
        return word

    def _close(self, closing: str) -> None:
        word, before = self.words[self.at], self.words[self.at - 1]
        if word == closing:
            self.at += 1
        elif not word:
            raise InputError(f"A bracket is still open: the formula lacks a '{closing}'.")
        elif word in _CLOSING.values():
            raise InputError(f"The '{word}' after {_quoted(before)} closes no bracket of its kind.")
        elif word == ",":
            raise InputError(f"The ',' after {_quoted(before)} is out of place. Decimals take a point, as in 0.5.")
        else:
            raise InputError(f"A sign such as * is missing between {_quoted(before)} and {_quoted(word)}.")

    def _sum(self) -> Node:
        parts = [self._product()]
        while sign := self._take("+", "-"):
            parts.append(self._product() if sign == "+" else -self._product())
        return add(*parts) if len(parts) > 1 else parts[0]

    def _product(self) -> Node:
        parts = [self._signed()]
        while sign := self._take("*", "/"):
            parts.append(self._signed() if sign == "*" else ONE / self._signed())
        return multiply(*parts)

    def _signed(self) -> Node:
        if self.depth > MOST_DEPTH:
            raise InputError(f"The formula is nested too deeply: the limit is {MOST_DEPTH} brackets and powers.")
        self.depth += 1
        negative = False
        while sign := self._take("+", "-"):
            negative ^= sign == "-"
        if "e" in self.constants and self.words[self.at : self.at + 2] == ["e", "^"]:
            self.at += 2
            node = exp(self._signed())
        else:
            node = self._atom()
            node = power(node, self._signed()) if self._take("^") else node
        self.depth -= 1
        return -node if negative else node

    def _atom(self) -> Node:
        word, before = self.words[self.at], self.words[self.at - 1]
        self.at += 1
        if word in self.phrases:
            return name(word)
        if word in _CLOSING:
            inner = self._sum()
            self._close(_CLOSING[word])
            return inner
        if _NUMBER.fullmatch(word):
            return number(Fraction(word))
        if not _NAME.fullmatch(word):
            place = f"before '{word}'" if word else f"after the last '{before}'"
            raise InputError(f"A number or a name is missing {place}.")
        if opening := self._take(*_CLOSING):
            return self._call(word, _CLOSING[opening])
        if symbol(word) in self.constants:
            return exp(ONE) if word == "e" else PI
        return name(word if word == TIME else self.spellings.setdefault(symbol(word), word))

    def _call(self, word: str, closing: str) -> Node:
        args, forms = [self._sum()], FUNCTIONS[_ALIASES.get(word, word)]
        while self._take(","):
            args.append(self._sum())
        self._close(closing)
        if len(args) not in forms:
            raise InputError(f"'{word}' takes {joined(map(str, forms), 'or')} in its brackets, not {len(args)} values.")
        if any(each.has_time for each in (args if forms[len(args)] is _gamma else args[:-1])):
            raise InputError(f"The shape in '{word}' cannot hold t. Only the last of several values can.")
        return forms[len(args)](*args)
