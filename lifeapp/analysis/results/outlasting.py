"""The posterior of a comparison of groups: how many times as long one lasts, and how likely it is to outlast another.

Two probabilities answer "is B better?". That B's lives are the longer ones is the posterior probability that the ratio
of lives exceeds 1; it tends to 0 or 1 as the data grow. That one new unit of B outlasts one new unit of A is the
posterior mean of ∫ S_B dF_A; it tends to a value that says how far the two distributions overlap.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from lifeapp.bayes.posterior import Posterior
from lifeapp.classical.checks.groups import GroupFits
from lifeapp.classical.effects import Share
from lifeapp.errors import Note
from lifeapp.model.batch import Covariates
from lifeapp.model.conditions import covariates_under
from lifeapp.nonparametric.curves.curve import on_sides
from lifeapp.numerics.arrays import Array, finite, ignoring_overflow
from lifeapp.numerics.quadrature import unit_nodes

# The mean of a probability over this many weighted points is good to the two digits that are shown.
_POINTS = 4_000


@dataclass(frozen=True)
class Outlasting:
    """`posterior` is that of the model with a ratio of lives for each group, and must have points."""

    fits: GroupFits
    posterior: Posterior

    @property
    def notes(self) -> tuple[Note, ...]:
        return tuple(Note(note.code, f"Posterior of the groups: {note.message}") for note in self.posterior.notes)

    def ratio(self, coefficient: str) -> float | None:
        """The posterior median, which unlike the mean turns into its reciprocal when the groups are swapped."""
        return _exp(self.posterior.estimate(coefficient, "absolute"))

    def interval(self, coefficient: str, level: float) -> tuple[float | None, float | None]:
        lower, upper = self.posterior.interval(coefficient, "equal_tailed", level) or (None, None)
        return _exp(lower), _exp(upper)

    def longer_lived(self, coefficient: str) -> float:
        """The probability that the ratio exceeds 1, read from the quantiles so that it agrees with the intervals."""
        shares = ndtr(np.linspace(-4, 4, 321))
        quantiles = self.posterior.summary_of(coefficient).marginal.quantile(shares)
        return 1 - float(np.interp(0.0, quantiles, shares))

    def larger_share(self, share: Share) -> float | None:
        """The probability that the group's share exceeds the reference's; None for the reference itself."""
        names = self.fits.coefficients(share.level, of_life=False)
        own = (name for name in names if name.startswith(f"{share.quantity.parameter}["))
        return next(map(self.longer_lived, own), None)

    def to_dict(self, level: float, sides: str) -> dict[str, Any]:
        """`level` is that of the two-sided interval."""
        ratios_json = {
            name: {
                "ratio": self.ratio(name),
                "interval": on_sides(self.interval(name, level), sides),
                "longer_lived": self.longer_lived(name),
                "unit_outlasts": self.unit_outlasts(label),
            }
            for label in (self.fits.others if self.posterior.has_points else ())
            for name in self.fits.coefficients(label)
        }
        posterior, shares = self.posterior, self.fits.shares_in(self.posterior.model)
        shares_json = {
            share.quantity.name: {
                "share": posterior.estimate(share.quantity, "absolute"),
                "interval": on_sides(posterior.interval(share.quantity, "equal_tailed", level) or (None, None), sides),
                "larger": self.larger_share(share),
            }
            for share in (shares if posterior.has_points else ())
        }
        document = {"status": posterior.status, "life_ratios": ratios_json}
        return document | ({"shares": shares_json} if shares_json else {})

    def unit_outlasts(self, label: str) -> float | None:
        """At the reference conditions. Two units that would never fail count as half."""
        model, by = self.posterior.model, str(self.fits.groups.by)
        own, other = (covariates_under(model, ((by, each),)) for each in (label, self.fits.reference))
        (points, weights), law = self.posterior.thinned(_POINTS), model.law_in_use
        log_shares, log_weights = unit_nodes()

        def beyond(first: Covariates, second: Covariates) -> Array:
            log_times = law.log_quantile(np.exp(log_shares)[:, None], points, second)
            survival = np.exp(law.log_survival(np.exp(np.minimum(log_times, 700)), points, first))
            return np.asarray(np.exp(log_weights) @ np.nan_to_num(survival))

        with ignoring_overflow():
            return finite(np.average((beyond(own, other) + 1 - beyond(other, own)) / 2, weights=weights))


def _exp(value: float | None) -> float | None:
    with ignoring_overflow():
        return None if value is None else finite(np.exp(value))
