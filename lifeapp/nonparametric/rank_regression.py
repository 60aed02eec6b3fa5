"""Median rank regression: least squares of log time on the plotting positions ("X on Y").

Each failed unit is a point, at Benard's median rank from Johnson's adjusted rank. Tied failures take successive ranks,
before any survivors of the same time. On the distribution's probability scale z, log t = location + spread × z.
For the normal and its kin, t itself takes the place of log t.

Source: Abernethy (2006).
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lifeapp import limits
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note
from lifeapp.model.abilities import RANK_REGRESSION
from lifeapp.model.model import Model
from lifeapp.nonparametric.positions import PAPERS, benard, johnson_ranks
from lifeapp.nonparametric.risk_sets import RiskSets
from lifeapp.numerics.arrays import Array, finite


class _Line(NamedTuple):
    """How a family's parameters, on their link scales, follow from the line.

    The parameter `location` is `offset` + `sign` × the line's location. The spread is either the number `spread`, or
    the parameter of that name to the power `power`.
    """

    paper: str
    location: str
    spread: str | float
    power: int = -1
    sign: int = 1
    offset: float = 0.0


_LINES = {
    "weibull": _Line("weibull", "scale", "shape"),
    "lognormal": _Line("lognormal", "mu", "sigma", power=1),
    "loglogistic": _Line("loglogistic", "scale", "shape"),
    "inverse_weibull": _Line("inverse_weibull", "scale", "shape"),
    "exponential": _Line("weibull", "rate", 1.0, sign=-1),
    "rayleigh": _Line("weibull", "theta", 0.5, offset=-np.log(2) / 2),
    "normal": _Line("normal", "mu", "sigma", power=1),
    "logistic": _Line("logistic", "mu", "sigma", power=1),
    "smallest_extreme_value": _Line("smallest_extreme_value", "mu", "sigma", power=1),
    "largest_extreme_value": _Line("largest_extreme_value", "mu", "sigma", power=1),
}


@dataclass(frozen=True)
class RankRegression:
    """`point` is on the link scales, like a fit's; None without a line. `times` and `shares` are the points."""

    model: Model
    times: Array
    shares: Array
    point: dict[str, float] | None = None
    r_squared: float | None = None
    notes: tuple[Note, ...] = ()

    @property
    def estimates(self) -> dict[str, float | None]:
        values = self.model.natural(self.point) if self.point else {}
        return {name: finite(values.get(name)) for name in self.model.free}

    def to_dict(self) -> dict[str, Any]:
        return {"estimates": self.estimates, "r_squared": self.r_squared}


def why_no_rank_regression(data: LifeData, model: Model) -> str | None:
    """None where the method applies to this kind of data and model."""
    if model.distribution not in _LINES:
        return (
            f"Rank regression needs a distribution that plots as a straight line, which the {model.family.label} does "
            "not. The Weibull, lognormal, log-logistic, inverse Weibull, exponential, Rayleigh, normal, logistic and "
            "extreme-value distributions do."
        )
    if data.failures > limits.ROWS:
        return f"Rank regression plots every failure, and takes at most {limits.ROWS:,}."
    return RANK_REGRESSION.why_not(data, model)


def rank_regression(data: LifeData, model: Model) -> RankRegression:
    if reason := why_no_rank_regression(data, model):
        raise InputError(reason)
    line, (times, shares) = _LINES[model.distribution], _points(data)
    if len(np.unique(times)) < (needed := max(len(model.free), 1)):
        said = (
            f"Rank regression has no line: it needs {'failures at two different times' if needed > 1 else 'a failure'}."
        )
        return RankRegression(model, times, shares, notes=(Note("no_rank_regression", said),))
    paper = PAPERS[line.paper]
    z, y = paper.height(shares), np.log(times) if paper.log_time else times
    if (point := _least_squares(line, model.fixed_point, z, y)) is None:
        said = "Rank regression has no line: none through the fixed value rises with time."
        return RankRegression(model, times, shares, notes=(Note("no_rank_regression", said),))
    return RankRegression(model, times, shares, point, float(np.corrcoef(z, y)[0, 1] ** 2) if np.ptp(y) else None)


def _points(data: LifeData) -> tuple[Array, Array]:
    sets = RiskSets(data)
    ties = sets.failed.astype(int)
    time = np.repeat(np.arange(len(ties)), ties)
    place_in_tie = np.arange(len(time)) + 1 - (np.cumsum(ties) - ties)[time]
    before, increment = johnson_ranks(sets.at_risk, sets.failed, data.units)
    return sets.times[time], benard(before[time] + increment[time] * place_in_tie, data.units)


def _least_squares(line: _Line, fixed: dict[str, float], z: Array, y: Array) -> dict[str, float] | None:
    """The line passes through the means, or through the fixed location at z = 0."""
    centre = (0.0, (fixed[line.location] - line.offset) * line.sign) if line.location in fixed else (z.mean(), y.mean())
    point = {}
    if not isinstance(line.spread, str):
        spread = line.spread
    elif line.spread in fixed:
        spread = np.exp(line.power * fixed[line.spread])
    elif (covariance := (z - centre[0]) @ (y - centre[1])) > 0:
        spread = float(covariance / np.sum((z - centre[0]) ** 2))
        point[line.spread] = float(line.power * np.log(spread))
    else:
        return None
    return point | {line.location: float(line.offset + line.sign * (centre[1] - spread * centre[0]))} | fixed
