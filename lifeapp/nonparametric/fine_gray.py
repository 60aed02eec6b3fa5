"""The risk sets of Fine and Gray's model for one mode's cumulative incidence, as in `crr` of R's cmprsk.

A unit that failed of another mode at u stays in the risk sets, at a later t with the weight G(t−)/G(u−): its chance of
still being followed, with G the Kaplan–Meier estimate for the censoring of all rows. That weight is a row's factor
times a time's, so every sum stays linear in the rows.

Source: Fine and Gray (1999).
"""

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.nonparametric.partial_likelihood import Expansion
from lifeapp.nonparametric.risk_sets import RiskSets, Spans
from lifeapp.numerics.arrays import Array, Real


class Subdistribution(RiskSets):
    """`data` has the failures of the one mode, and `competing` marks its survivors that failed of another."""

    def __init__(self, data: LifeData, competing: Array, strata: Array | None = None) -> None:
        super().__init__(data, strata)
        # The censoring is estimated on a grid of all the rows' times.
        grid, self._row_place = np.unique(self.row_times, return_inverse=True)
        self._time_place = np.searchsorted(grid, self.times)
        self._following = Spans(None, self._row_place + 1, len(grid))
        self._censored = self.count * (data.is_survivor & ~competing)
        self._followed = self._following.by_time(self.count)
        self._censoring = np.bincount(self._row_place, self._censored) / self._followed
        still_followed = np.append(1.0, np.cumprod(1 - self._censoring))
        self._time_factor = still_followed[self._time_place]
        self._row_factor = self.count * competing / still_followed[self._row_place]
        own_strata = np.zeros(len(data), int) if strata is None else strata
        last = np.searchsorted(self.time_strata, own_strata, side="right")
        self._afterwards = Spans(self.spans.stop, last, len(self.times))

    def _sum_kept(self, values: Real) -> Array:
        return np.asarray(self._time_factor * self._afterwards.by_time(self._row_factor * values))

    def _while_kept(self, by_time: Array) -> Array:
        return np.asarray(self._row_factor * self._afterwards.by_row(self._time_factor * by_time))

    def sum_at_risk(self, values: Real) -> Array:
        return np.asarray(super().sum_at_risk(values) + self._sum_kept(values))

    def while_at_risk(self, by_time: Array) -> Array:
        return np.asarray(super().while_at_risk(by_time) + self._while_kept(by_time))

    def censoring_residuals(self, top: Expansion, g: Array) -> Array:
        """ψ: what each row adds to the score through the estimate of G.

        It is ∫ q(u)/n(u) dM(u), with M the row's censoring less that expected. q(u) sums (x − x̄)·dΛ over the kept units
        that failed before u and the times from u on: the totals of those units, less the totals of the earlier times.
        """
        x, risk, size = top.likelihood.x, top.risk, len(self._followed)
        hazard, mean_hazard = g * top.sums.hazard, g * top.sums.at_risk * top.sums.c0
        of_rows = risk * (x * self._while_kept(hazard) - self._while_kept(mean_hazard))
        of_times = hazard * self._sum_kept(risk * x) - mean_hazard * self._sum_kept(risk)
        net = self._following.tally(self._row_place + 1, of_rows)
        net -= self._following.tally(self._time_place + 1, of_times)
        per_unit = Spans(None, np.arange(size), size).by_row(net) / self._followed
        expected = self.count * self._following.by_row(per_unit * self._censoring)
        return np.asarray(self._censored * per_unit[:, self._row_place] - expected)
