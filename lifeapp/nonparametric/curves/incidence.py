"""The Aalen–Johansen estimate of cumulative incidence: the share that has failed of each mode while all modes act.

F_j(t) = Σ S(u−) × d_j(u) / n(u) over the failure times u up to t, with S the Kaplan–Meier estimate for all modes
together. Unlike 1 − Kaplan–Meier for one mode, it needs no independence of the modes.

Source: Aalen and Johansen (1978).
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError
from lifeapp.nonparametric.risk_sets import RiskSets, require_exact
from lifeapp.numerics.arrays import Array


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
