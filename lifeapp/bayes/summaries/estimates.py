"""A posterior's estimates for a list of quantities, with a reason for every number that is missing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lifeapp.bayes.posterior import Posterior
from lifeapp.bayes.settings import APPROXIMATIONS, CREDIBLE_METHODS
from lifeapp.bayes.summaries.dominance import prior_caution
from lifeapp.bayes.summaries.losses import Loss
from lifeapp.bayes.summaries.risk import bayes_risk
from lifeapp.bayes.summaries.summary import Estimated, WeightedSummary
from lifeapp.classical.fit import Interval
from lifeapp.errors import Note
from lifeapp.model.quantities import Quantity, parse_quantity
from lifeapp.numerics.arrays import finite
from lifeapp.wording import template_of


@dataclass(frozen=True)
class BayesEstimate:
    """`by_loss` and `posterior_risk` are keyed by the losses' names."""

    by_loss: Mapping[str, Estimated]
    sd: float | None
    equal_tailed: Interval | None
    hpd: Interval | None
    posterior_risk: Mapping[str, float | None]
    bayes_risk: float | None = None

    def to_dict(self) -> dict[str, Any]:
        return {
            **{name: estimated.value for name, estimated in self.by_loss.items()},
            "sd": self.sd,
            "equal_tailed": self.equal_tailed and list(self.equal_tailed),
            "hpd": self.hpd and list(self.hpd),
            "posterior_risk": dict(self.posterior_risk),
            "bayes_risk": self.bayes_risk,
        }


@dataclass(frozen=True)
class BayesEstimates:
    posterior: Posterior
    losses: Sequence[Loss]
    level: float
    rows: Mapping[str, BayesEstimate]
    notes: tuple[Note, ...]

    def to_dict(self) -> dict[str, Any]:
        posterior = self.posterior
        written = {
            "status": posterior.status,
            "method": posterior.method,
            "numerical_error": posterior.numerical_error,
            "log_evidence": posterior.log_evidence,
            "priors": posterior.prior.descriptions,
            "estimates": {name: row.to_dict() for name, row in self.rows.items()},
        }
        if mixture := posterior.mixture:
            written["mixture"] = mixture.to_dict()
        if chains := posterior.chains:
            each = {"rhat": chains.rhat, "ess": chains.ess, "mcse": chains.mcse}
            written["diagnostics"] = {name: {key: finite(each[key][name]) for key in each} for name in chains.draws}
        return written


def summarised(
    summary: WeightedSummary,
    losses: Sequence[Loss],
    level: float,
    with_risks: bool = True,
    overall: float | None = None,
) -> BayesEstimate:
    by_loss = {loss.name: summary.estimate(loss) for loss in losses}
    risks = {
        loss.name: summary.risk(loss, value) if with_risks and (value := by_loss[loss.name].value) is not None else None
        for loss in losses
    }
    intervals = (summary.interval(method, level) for method in CREDIBLE_METHODS)
    return BayesEstimate(by_loss, summary.sd, next(intervals), next(intervals), risks, overall)


def estimate_all(
    posterior: Posterior, quantities: Mapping[str, Quantity], losses: Sequence[Loss], level: float
) -> BayesEstimates:
    if not posterior.has_points:
        names = [loss.name for loss in losses]
        nothing = BayesEstimate(dict.fromkeys(names, Estimated(None)), None, None, None, dict.fromkeys(names))
        return BayesEstimates(posterior, losses, level, dict.fromkeys(quantities, nothing), ())
    rows, notes = {}, []
    for name, quantity in quantities.items():
        summary, with_risks = posterior.summary_of(quantity), posterior.method not in APPROXIMATIONS
        row = rows[name] = summarised(summary, losses, level, with_risks, bayes_risk(posterior, quantity))
        notes += [estimated.note for estimated in row.by_loss.values() if estimated.note]
        if row.sd is None and any(each.value is not None for each in row.by_loss.values()):
            message = (
                f"{template_of(quantity.label)} has no posterior standard deviation: its tail is too heavy. Use an "
                "interval."
            )
            notes.append(Note("no_sd", message, name))
        if row.equal_tailed and row.equal_tailed.count(None) == 1:
            message = (
                f"The credible intervals for {template_of(quantity.label)} are open: it may be infinite, or too large "
                "to show."
            )
            notes.append(Note("credible_open", message, name))
    # The first that was asked for; with none, the life that the page leads with.
    first = next((each for each in quantities.values() if not each.is_parameter), None)
    caution = prior_caution(posterior, first or parse_quantity("B(10)", posterior.model), level)
    return BayesEstimates(posterior, losses, level, rows, tuple(dict.fromkeys(filter(None, [caution, *notes]))))
