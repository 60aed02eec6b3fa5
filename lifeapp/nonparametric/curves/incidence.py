"""The Aalen–Johansen estimate of cumulative incidence: the share that has failed of each mode while all modes act.

F_j(t) = Σ S(u−) × d_j(u) / n(u) over the failure times u up to t, with S the Kaplan–Meier estimate for all modes
together. Unlike 1 − Kaplan–Meier for one mode, it needs no independence of the modes.

Its variance is Aalen's, as in `cuminc` of R's cmprsk: a failure at u moves F_j(t) by S(u−)/n(u) times
1[mode j] − (F_j(t) − F_j(u))/S(u), and the variance sums the squares. Limits are normal on the scale log(−log F).

Source: Aalen and Johansen (1978).
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError
from lifeapp.nonparametric.risk_sets import RiskSets, require_exact, tie_factor
from lifeapp.numerics.arrays import Array, ratio_or_zero
from lifeapp.numerics.quantiles import critical_value

# A sum of shares that should be 1 may fall short of it by this.
_ROUNDING = 1e-12


class Incidence(NamedTuple):
    """`times` are those of all failures. Each mode has `steps` only at its own: their times, and its share after each.

    The mode None holds the failures of no mode. With it the shares sum to 1 − S.
    """

    times: Array
    steps: dict[str | None, tuple[Array, Array]]

    def at(self, mode: str | None, time: Array | float) -> Array:
        """0 for a mode that these rows lack."""
        times, shares = self.steps.get(mode, (np.zeros(0), np.zeros(0)))
        return np.asarray(np.append(0.0, shares)[np.searchsorted(times, time, side="right")])

    @property
    def unknown(self) -> Array:
        return self.at(None, self.times)


def aalen_johansen(data: LifeData) -> Incidence:
    if (modes := data.mode) is None:
        raise InputError("Cumulative incidence needs a column of failure modes.")
    require_exact(data, "The Aalen–Johansen estimate")
    sets = RiskSets(data)
    per_failure = sets.survival_before / sets.at_risk

    gains = sets.on_failing(per_failure)
    failing = np.flatnonzero(gains)
    failing = failing[np.argsort(data.lower[failing])]
    rows_of = defaultdict(list)
    for row, mode in zip(failing.tolist(), modes[failing].tolist(), strict=True):
        rows_of[mode].append(row)
    # A failure's time is the one that it is tied to.
    places = np.searchsorted(sets.times, data.lower, side="right") - 1
    steps = {mode: (sets.times[places[rows]], np.cumsum(gains[rows])) for mode, rows in rows_of.items()}
    return Incidence(sets.times, steps)


class ModeIncidence(NamedTuple):
    """One mode's incidence and its standard error, just after each time at which any unit failed."""

    times: Array
    shares: Array
    errors: Array

    def at(self, time: Array | float) -> tuple[Array, Array]:
        place = np.searchsorted(self.times, time, side="right")
        return np.append(0.0, self.shares)[place], np.append(0.0, self.errors)[place]

    def limits(self, time: Array | float, level: float) -> tuple[Array, Array]:
        """NaN where the share is 0 or 1, for which that scale has no place."""
        share, error = self.at(time)
        share = np.where((share > 0) & (share < 1 - _ROUNDING), share, np.nan)
        with np.errstate(over="ignore", divide="ignore"):
            power = np.exp(critical_value(level) * error / (-share * np.log(share)))
            return share**power, share ** (1 / power)


def mode_incidence(data: LifeData, mode: str) -> ModeIncidence:
    sets = RiskSets(data)
    own = sets.sum_failed(data.mode == mode)
    per_failure, inverse = sets.survival_before / sets.at_risk, ratio_or_zero(np.ones(1), sets.survival)
    shares, variance = np.cumsum(per_failure * own), np.zeros(len(own))
    for failed, is_own in ((own, 1), (sets.failed - own, 0)):
        weight, fixed = per_failure**2 * failed * tie_factor(failed, sets.at_risk), is_own + shares * inverse
        # Σ weight·(fixed − F(t)·inverse)², as three running sums.
        variance += np.cumsum(weight * fixed**2) - 2 * shares * np.cumsum(weight * fixed * inverse)
        variance += shares**2 * np.cumsum(weight * inverse**2)
    return ModeIncidence(sets.times, shares, np.sqrt(np.maximum(variance, 0)))
