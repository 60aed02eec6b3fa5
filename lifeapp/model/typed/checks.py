"""Whether a typed formula is a distribution, judged on a grid of times at a fixed spread of parameter values."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lifeapp.errors import InputError
from lifeapp.model.parameters import Link, Parameter
from lifeapp.model.typed.grammar import symbol
from lifeapp.model.typed.logs import in_logs, log_abs, must_be_positive, sign
from lifeapp.model.typed.program import Program
from lifeapp.model.typed.support import Support
from lifeapp.model.typed.tree import Node, walk
from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow
from lifeapp.numerics.tolerances.typed import STRAY

Ranges = dict[str, tuple[float, float]]

_PROBES = 96
# Its sinh is dense where the probes' log lives lie, and reaches the ends of a double.
_GRID = np.linspace(-7.2, 7.2, 145)
_HALF_WAY_OUT = 7
# Where a published parameter's range ends, if not at those of its kind.
_USUAL_ENDS = (-math.inf, -1.0, 0.0, 1.0, 2.0, math.inf)
_NOUNS = {"survival": "survival function", "cdf": "distribution function", "cumulative_hazard": "cumulative hazard"}


class Candidate(NamedTuple):
    """`tree` is the formula as typed, and `curve` evaluates its log H."""

    kind: str
    tree: Node
    curve: Program
    links: Mapping[str, Link]
    support: Support


class Checked(NamedTuple):
    """The `ranges` to which parameters must be kept, and the `probes` at which the formula is a distribution."""

    ranges: Ranges
    probes: dict[str, Array]
    can_level_off: bool


def natural(link: Link, values: Real) -> Values:
    return Parameter("", "", "", 0, link=link).natural(values)


def probes(links: Mapping[str, Link]) -> dict[str, Array]:
    """Points shaped (probes, 1), the plainest first, and always the same. None is at a special value such as 1."""
    rng = np.random.default_rng(0)
    spread = np.column_stack([rng.permutation(np.linspace(-1.5, 1.5, _PROBES)) for _ in range(len(links) + 1)])[:, 1:]
    spread = spread[np.argsort(np.abs(spread - 0.4).sum(axis=1))]
    return {name: spread[:, [at]] * (1 if link == "log" else 1.5) for at, (name, link) in enumerate(links.items())}


class _Survey:
    """Arrays are shaped (probes, times)."""

    def __init__(self, candidate: Candidate) -> None:
        self.kind, self.point = candidate.kind, probes(candidate.links)
        self.support, self.log_times = candidate.support, candidate.support.spread(_GRID)
        self.values = {name: natural(link, self.point[name])[:, 0] for name, link in candidate.links.items()}
        positive = {each for node in walk(candidate.tree) for each in must_be_positive(node)}
        rewritten = in_logs([candidate.tree, *positive], candidate.links)
        self.typed = typed = self._value_of(rewritten[candidate.tree])
        self.survival = survival = np.exp(-np.exp(self._on_grid(candidate.curve)))
        signed = {"survival": typed, "cdf": 1 - typed, "cumulative_hazard": np.exp(-typed)}[self.kind]
        self.outside = (signed < -STRAY) | (signed > 1 + STRAY)
        # Overflow in a tail that has already reached its limit does no harm.
        settled = np.logical_or.accumulate(survival < STRAY, axis=1)
        settled |= np.logical_or.accumulate(survival[:, ::-1] > 1 - STRAY, axis=1)[:, ::-1]
        self.undefined = np.isnan(survival) & ~settled
        for part in (rewritten[each] for each in positive):
            if sign(part) < 1:
                self.undefined |= self._value_of(part) < -STRAY
        self.rising = survival > np.fmin.accumulate(survival, axis=1) + STRAY
        self.late_start = _levels_off(1 - survival)
        self.endless = _levels_off(survival[:, ::-1])
        self.stops_short = self.endless & (self.support.high < math.inf)
        self.is_sound = ~np.any(self.undefined | self.outside | self.rising, axis=1)
        self.is_sound &= ~self.late_start & ~self.stops_short

    def _on_grid(self, program: Program) -> Array:
        return program(self.log_times, self.point)[0] + np.zeros((_PROBES, len(_GRID)))

    def _value_of(self, part: Node) -> Array:
        """Its size is taken in logs, where no factor overflows."""
        side = sign(part) or np.where(self._on_grid(Program(part)) < 0, -1, 1)
        return side * np.exp(self._on_grid(Program(log_abs(part))))

    def within(self, ranges: Ranges) -> Array:
        inside = [(self.values[name] > low) & (self.values[name] < high) for name, (low, high) in ranges.items()]
        return np.all([np.ones(_PROBES, bool), *inside], axis=0)


def _levels_off(share: Array) -> Array:
    """Whether a share that should vanish toward the first column stays above 0 there."""
    return (share[:, 0] > STRAY) & (share[:, 0] > 0.9 * share[:, _HALF_WAY_OUT])


def check(candidate: Candidate) -> Checked:
    """Refuses a formula that is no distribution. Probes at which every unit fails are kept, if there are any."""
    with ignoring_overflow():
        survey = _Survey(candidate)
        ranges = _ranges(survey)
        if (faulty := ~survey.is_sound & survey.within(ranges)).any():
            raise InputError(_fault(survey, int(faulty.argmax())))
    sound = survey.is_sound & survey.within(ranges)
    kept = sound & ~survey.endless
    if not kept.any():
        kept = sound & (survey.survival < 1 - STRAY).any(axis=1)
    if not kept.any():
        raise InputError(f"{_opening(survey, int(sound.argmax()))}no unit ever fails.")
    can_level_off = bool((sound & survey.endless).any())
    return Checked(ranges, {name: values[kept] for name, values in survey.point.items()}, can_level_off)


def _ranges(survey: _Survey) -> Ranges:
    """Usual ends that shut out every unsound probe and no sound one, such as −1 < λ < 1; else none."""
    if survey.is_sound.sum() < _PROBES / 12:
        return {}
    ranges = {}
    for name, values in survey.values.items():
        sound = values[survey.is_sound]
        low = max(end for end in _USUAL_ENDS if end < sound.min() and (end > values.min() or math.isinf(end)))
        high = min(end for end in _USUAL_ENDS if end > sound.max() and (end < values.max() or math.isinf(end)))
        ranges[name] = low, high
    if not survey.is_sound[survey.within(ranges)].all():
        return {}
    for name in survey.values:
        if survey.is_sound[survey.within(others := {key: ends for key, ends in ranges.items() if key != name})].all():
            ranges = others
    return ranges


def _opening(survey: _Survey, at: int) -> str:
    values = ", ".join(f"{symbol(name)} = {each[at]:.3g}" for name, each in survey.values.items())
    return f"The formula is no {_NOUNS[survey.kind]}: " + f"with {values}, " * bool(values)


def _fault(survey: _Survey, at: int) -> str:
    typed, falls = survey.typed[at], survey.kind == "survival"
    times, support = np.exp(survey.log_times), survey.support

    def nearest(faults: Array) -> int:
        return int(np.where(faults, np.abs(_GRID), np.inf).argmin())

    def value_at(place: int, digits: int = 3) -> str:
        return f"{typed[place]:.{digits}g} at t = {times[place]:.3g}"

    if survey.undefined[at].any():
        time = times[nearest(survey.undefined[at])]
        cause = f"it is undefined at t = {time:.3g}. It must have a value at every time {support.words}."
        cause += " If it holds only within a range of times, give that as its support." * (not support.is_bounded)
    elif survey.late_start[at]:
        start = f"is {typed[0].round(9) + 0:.6g}" if abs(typed[0]) < 1 / STRAY else "has no finite value"
        cause = f"it {start} at t = {support.low:g}, but must start at {'1 and fall' if falls else '0 and rise'}."
    elif survey.outside[at].any():
        allowed = "at 0 or above" if survey.kind == "cumulative_hazard" else "between 0 and 1"
        cause = f"it is {value_at(nearest(survey.outside[at]), 6)}, but must stay {allowed}."
    elif not survey.rising[at].any():
        cause = f"a share {survey.survival[at, -1]:.3g} survives to t = {support.high:g}, where its support ends."
    else:
        later = nearest(survey.rising[at])
        earlier = int(np.nanargmin(survey.survival[at, :later]))
        wrong, right = ("rises", "fall") if falls else ("falls", "rise")
        cause = f"it {wrong} from {value_at(earlier, 6)} to {value_at(later, 6)}, but may only {right}."
    return _opening(survey, at) + cause + _advice(survey, typed)


def _advice(survey: _Survey, typed: Array) -> str:
    if survey.is_sound.any():
        return " Other values do give one. Write it so that all do: where b must exceed a, put a + c for b."
    known = typed[~np.isnan(typed)]
    if len(known) < 2:
        return ""
    steps, ends = np.diff(np.minimum(known, 1 / STRAY)), (round(known[0], 3), round(min(known[-1], 2), 3))
    likeness = {(0, 1): "cdf", (1, 0): "survival", (0, 2): "cumulative_hazard"}.get(ends, survey.kind)
    if likeness == survey.kind or ((steps if ends[0] == 0 else -steps) < -STRAY).any():
        return ""
    noun = _NOUNS[likeness] + " (cdf)" * (likeness == "cdf")
    return (
        f" It {'falls' if likeness == 'survival' else 'rises'} throughout, and looks like a {noun}: enter it as that."
    )
