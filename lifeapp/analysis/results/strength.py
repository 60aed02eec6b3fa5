"""P(X > Y) by both schools, and the joint results of two samples that share parameters."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from lifeapp.analysis.document import place
from lifeapp.analysis.inputs import Inputs
from lifeapp.bayes.inference import by_method, integrated_under
from lifeapp.bayes.posterior import Posterior
from lifeapp.bayes.prediction.strength import StrengthPosterior
from lifeapp.bayes.priors.pair import PairPrior
from lifeapp.bayes.summaries import estimates as bayes_estimates
from lifeapp.bayes.summaries.estimates import BayesEstimate, BayesEstimates, summarised
from lifeapp.bayes.summaries.losses import Loss
from lifeapp.bayes.summaries.summary import WeightedSummary
from lifeapp.classical.estimates import Estimates, estimate_all
from lifeapp.classical.strength import JointFit, StrengthEstimate, fit_sharing
from lifeapp.errors import Note
from lifeapp.model.overlap import LABEL, NAME
from lifeapp.model.pair import PairModel
from lifeapp.model.quantities import Quantity, quantities_of

T = TypeVar("T")
Table = TypeVar("Table", Estimates, BayesEstimates)
IMPROPER = Note("improper", f"{LABEL} has no Bayes estimate: a sample's posterior is improper.", NAME)


@dataclass(frozen=True)
class Strength:
    mle: StrengthEstimate
    summary: WeightedSummary | None
    closed_form: bool
    bayes: BayesEstimate | None
    notes: tuple[Note, ...]


def stress_strength(
    mle: StrengthEstimate,
    posterior: StrengthPosterior | None,
    losses: Sequence[Loss],
    level: float,
    doubts: Sequence[Note],
) -> Strength:
    notes = (*mle.notes, *doubts)
    if posterior is None:
        return Strength(mle, None, False, None, notes)
    highest = math.nan if mle.value is None else mle.value
    summary = WeightedSummary(posterior.unconstrained, posterior.weights, "survival", (0.0, 1.0), 100, lambda: highest)
    return Strength(mle, summary, posterior.closed_form, summarised(summary, losses, level), notes)


def unit_notes(x: str | None, y: str | None) -> list[Note]:
    if None in (x, y) or x == y:
        return []
    return [Note("different_units", f"X is in {x} and Y in {y}. The numbers are compared as they stand.")]


class Joint:
    """X and Y fitted together. Its tables hold X's quantities, and Y's own parameters as `Y.scale` and so on."""

    def __init__(self, x: Inputs, y: Inputs) -> None:
        assert x.analysis.against is not None and x.analysis.against.shared
        self._x, self._y, self.shared = x, y, x.analysis.against.shared

    def kept(self, name: str, compute: Callable[[], T], *depends: Any) -> T:
        x, y = self._x.fit, self._y.fit
        return self._x.kept(f"joint {name}", compute, x.plan, y.data.digest, y.model, y.plan, self.shared, *depends)

    @cached_property
    def fit(self) -> JointFit:
        x, y = self._x.fit, self._y.fit
        with place("against.shared"):
            return self.kept("fit", lambda: fit_sharing(x, y, self.shared))

    @property
    def model(self) -> PairModel:
        assert isinstance(self.fit.model, PairModel)
        return self.fit.model

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        return quantities_of(self.model, self._x.analysis.model_quantities)

    @property
    def estimates(self) -> Estimates:
        analysis = self._x.analysis
        asked = analysis.level, analysis.intervals
        return self.kept(
            "estimates", lambda: estimate_all(self.fit, self.quantities, *asked), analysis.quantities, *asked
        )

    @property
    def posterior_keys(self) -> tuple[str, str]:
        return self._x.settings.posterior_key, self._y.settings.posterior_key

    @property
    def whole_posterior(self) -> Posterior:
        return self.posterior if self._x.settings.method == "mcmc" else self._integrated

    @property
    def posterior(self) -> Posterior:
        settings, watch = self._x.settings, self._x.watch
        return self.kept(
            "posterior", lambda: by_method(self._integrated, settings, watch("Posterior")), *self.posterior_keys
        )

    @property
    def _integrated(self) -> Posterior:
        def compute() -> Posterior:
            x, y = ((each.data, each.model, each.settings.priors) for each in (self._x, self._y))
            return integrated_under(PairPrior(self.model, self.fit.data, x, y), self.fit.data, self._x.settings)

        return self.kept("integral", compute, *self.posterior_keys)

    @property
    def bayes(self) -> BayesEstimates:
        analysis, settings = self._x.analysis, self._x.settings

        def compute() -> BayesEstimates:
            return bayes_estimates.estimate_all(self.posterior, self.quantities, settings.parsed_losses, analysis.level)

        return self.kept("bayes", compute, *self.posterior_keys, settings.losses, analysis.quantities, analysis.level)

    def of_x(self, table: Table) -> Table:
        return replace(table, rows={name: table.rows[name] for name in self._x.quantities})

    def of_y(self, table: Table) -> Table:
        """Under Y's own names."""
        names = self.model.second_names
        return replace(table, rows={name: table.rows[names[name]] for name in self._y.model.free})
