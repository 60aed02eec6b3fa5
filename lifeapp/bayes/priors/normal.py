"""The form of every default prior: normal on the link scale, placed by the data and perhaps cut off."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from lifeapp.bayes.priors.stated import normal_log_density
from lifeapp.errors import joined
from lifeapp.model.parameters import Parameter, Point
from lifeapp.numerics.arrays import Array, Real, Values
from lifeapp.numerics.logspace import log_difference

# Given the parameters that come earlier and each problem's data set: the centre, and a factor on the spread.
Placement = Callable[[Point, Array | None], tuple[Real, Real]]


@dataclass(frozen=True)
class Default:
    """A normal prior on the link scale, or with `ceiling` on the logit of the parameter's share of that."""

    place: Placement
    sd: float
    words: str
    low: float = -math.inf
    high: float = math.inf
    ceiling: Callable[[Point, Array | None], Real] | None = None

    @cached_property
    def _shares_below(self) -> tuple[float, float]:
        # The centre of a prior with a cut-off reads no parameter, and differs too little between data sets to matter.
        centre = float(np.mean(self.place({}, None)[0])) if np.isfinite([self.low, self.high]).any() else 0.0
        return special.ndtr((self.low - centre) / self.sd), special.ndtr((self.high - centre) / self.sd)

    def widened(self, factor: float) -> "Default":
        return replace(self, sd=self.sd * factor)

    def log_density(self, u: Real, point: Point, sets: Array | None = None) -> Values:
        (centre, stretch), (below, up_to) = self.place(point, sets), self._shares_below
        log_jacobian: Real = -math.log(up_to - below)
        if self.ceiling:
            top = self.ceiling(point, sets)
            log_gap = log_difference(top, u)
            u, log_jacobian = u - log_gap, top - log_gap
        return normal_log_density(u, centre, self.sd * stretch) + log_jacobian

    def quantile(self, share: Array, point: Point, sets: Array | None = None) -> Array:
        (centre, stretch), (below, up_to) = self.place(point, sets), self._shares_below
        u = centre + self.sd * stretch * special.ndtri(below + share * (up_to - below))
        return self.ceiling(point, sets) + special.log_expit(u) if self.ceiling else u


def within_range(parameter: Parameter, open_sd: float) -> Default:
    """Nearly flat over a range that is closed on the link scale. If it is open at one end, the spread is `open_sd`."""
    low, high = (float(parameter.unconstrained(end)) for end in parameter.range)
    centre, sd = ((low + high) / 2, high - low) if math.isfinite(high - low) else (min(max(0.0, low), high), open_sd)
    kind = {"log": "lognormal", "logit": "normal on the logit scale", "identity": "normal"}[parameter.link]
    ends = joined(f"{end:g}" for end in parameter.range if math.isfinite(end))
    words = f"Default: {kind} about {parameter.natural(centre):.3g} with σ = {sd:.3g}, cut off at {ends}"
    return Default(lambda *_: (centre, 1.0), sd, words, low, high)


def pure_number(parameter: Parameter, sd: float, cut: float) -> Default:
    if not parameter.positive:
        words = f"Default: normal about 0 with standard deviation {sd:g}, cut off at ±{cut:.2g}"
        return Default(lambda *_: (0.0, 1.0), sd, words, -cut, cut)
    floor = parameter.range[0]
    low = math.log(floor) if floor else -cut
    centre = max(low, 0.0)
    words = f"Default: lognormal about {math.exp(centre):g}, {spread_words(sd)}"
    words += f", cut off at {_factor_words(cut)}"
    return Default(lambda *_: (centre, 1.0), sd, words + f" and below {floor:g}" * bool(floor), low, centre + cut)


def spread_words(sd: float) -> str:
    return f"95% within {_factor_words(1.96 * sd)}"


def _factor_words(log_factor: float) -> str:
    factor = float(f"{math.exp(log_factor):.2g}")
    return f"a factor of {factor:,.6g}" if factor <= 10_000 else f"{math.log10(factor):.0f} powers of ten"
