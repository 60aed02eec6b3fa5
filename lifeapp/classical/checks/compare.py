"""Many distributions fitted to the same data, and ranked.

    AICc = −2ℓ + 2k·n / (n − k − 1),    BIC = −2ℓ + k·log n,    weight ∝ exp(−AICc / 2),

with k free parameters and n units, survivors included. Weights count as scaled to a mean of 1.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from lifeapp.classical.checks.goodness import distances, p_values
from lifeapp.classical.checks.populations import PLAIN, structure_of, with_structure
from lifeapp.classical.checks.settings import CompareSettings
from lifeapp.classical.fit import Fit, Interval, fit_rows, two_sided_level
from lifeapp.classical.intervals.bootstrap import Progress
from lifeapp.classical.maximum.existence import limit_approached
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note, counted
from lifeapp.model.abilities import GOODNESS, RANKING
from lifeapp.model.families.distributions import COMPARED_BY_DEFAULT
from lifeapp.model.model import CUSTOM, Model
from lifeapp.model.plans.censoring import CensoringPlan
from lifeapp.model.rows import mean_weight
from lifeapp.wording import Worded

# Models within this of the best AICc, the price of one parameter, have about as much support from the data.
SAME_SUPPORT = 2.0

_POPULATIONS = ("threshold", "limited", "mixture")


@dataclass(frozen=True)
class Candidate:
    """One distribution's showing. What does not exist is None, and `problem` says why."""

    model: Model
    fit: Fit | None = None
    problem: str | None = None
    loglik: float | None = None
    aicc: float | None = None
    bic: float | None = None
    weight: float | None = None
    ks: float | None = None
    ad: float | None = None
    ks_p: float | None = None
    ad_p: float | None = None
    b10: float | None = None
    b10_interval: Interval | None = None

    def to_dict(self) -> dict[str, Any]:
        figures = ("problem", "loglik", "aicc", "bic", "weight", "ks", "ad", "ks_p", "ad_p", "b10")
        return {
            "distribution": self.model.distribution,
            **{key: value for key in ("population", "threshold") if (value := getattr(self.model, key))},
            **({"name": self.model.family.label} if self.model.distribution == CUSTOM else {}),
            "status": self.fit.status if self.fit else "failed",
            "parameters": self.fit and self.fit.params,
            **{name: getattr(self, name) for name in figures},
            "b10_interval": self.b10_interval and list(self.b10_interval),
        }


@dataclass(frozen=True)
class Comparison:
    """`rows` are ranked by AICc, with those that have no maximum last."""

    rows: tuple[Candidate, ...]
    notes: tuple[Note, ...]

    def to_dict(self) -> list[dict[str, Any]]:
        return [row.to_dict() for row in self.rows]


def compare(
    data: LifeData,
    model: Model,
    plan: CensoringPlan | None,
    level: float,
    settings: CompareSettings,
    progress: Progress | None = None,
) -> Comparison:
    """Fit each distribution to rows that the plan has already given, with the other parts of `model`."""
    two_sided_level(level, "two")
    RANKING.require(data, model)
    models = _candidates(model.for_data(data), settings)
    rows, notes = [], [*RANKING.notes(data)]
    untested = GOODNESS.why_not(data, model)
    if untested:
        notes.append(Note("no_distances", untested))
    for done, rival in enumerate(models):

        def report(share: float, done: int = done) -> None:
            if progress:
                progress((done + share) / len(models))

        row = _candidate(data, rival, plan, level)
        if settings.samples and row.fit and row.ks is not None:
            row, note = _with_p_values(row, row.fit, settings.samples, settings.seed, report)
            notes += [note] if note else []
        rows.append(row)
        report(1)
    rows = _weighted(sorted(rows, key=_rank))
    return Comparison(tuple(rows), tuple(dict.fromkeys([*_notes(data, rows), *notes])))


def _candidates(model: Model, settings: CompareSettings) -> list[Model]:
    typed = [model.family] if model.distribution == CUSTOM else []
    names = settings.distributions or [family.name for family in (*typed, *COMPARED_BY_DEFAULT)]
    if CUSTOM in names and not typed:
        raise InputError(f"compare: '{CUSTOM}' is the model's typed distribution, and this model has none.")
    base = with_structure(model, PLAIN) if settings.populations and model.modes is None else model
    models = [base.with_distribution(name) for name in names]
    for formula in settings.formulas or ():
        rival = base.with_formula(formula)
        if rival not in models:
            models.append(rival)
    if not settings.populations:
        return models
    # A likelihood of failures with their modes cannot be set beside one without.
    for part in _POPULATIONS if model.modes is None else ():
        with suppress(InputError):  # Not every model can take every part.
            models.append(with_structure(model, part))
    if "+" in structure_of(model) and model not in models:
        models.append(model)
    return models


def _candidate(data: LifeData, model: Model, plan: CensoringPlan | None, level: float) -> Candidate:
    try:
        fit = fit_rows(data, model, plan)
        if fit.loglik is None:
            return Candidate(model, fit, _why_no_maximum(fit))
        free, units = len(model.free), data.units
        deviance = -2 * fit.loglik / mean_weight(data)
        aicc = deviance + 2 * free * units / (units - free - 1) if units > free + 1 else None
        problem = "The maximum lies on a bound, so there is no interval." if fit.status == "boundary" else None
        if aicc is None:
            problem = Worded(f"AICc needs at least {free + 2} «units» for {counted(free, 'parameter')}.")
        ks, ad = distances(fit)
        return Candidate(
            model,
            fit,
            problem,
            fit.loglik,
            aicc,
            bic=deviance + free * math.log(units),
            ks=ks,
            ad=ad,
            b10=fit.estimate("B(10)"),
            b10_interval=fit.interval("B(10)", "transformed", level),
        )
    except (ValueError, ArithmeticError) as error:
        return Candidate(model, problem=str(error) if isinstance(error, InputError) else "The computation broke down.")


def _why_no_maximum(fit: Fit) -> str:
    if not fit.data.failures:
        return Worded("No maximum: no «unit» has «failed».")
    limit = limit_approached(fit.model, fit.maxima)
    return f"No maximum: it turns into {limit.family}." if limit else "No maximum: the data cannot pin it down."


def _with_p_values(
    row: Candidate, fit: Fit, samples: int, seed: int, report: Progress
) -> tuple[Candidate, Note | None]:
    try:
        simulated = p_values(fit, samples, seed, report)
    except InputError as error:
        return row, Note("no_p_values", f"Some p-values are missing. {error}")
    message = (
        f"{fit.model.family.label}: {simulated.without_maximum:,} of {samples:,} bootstrap samples have no maximum. "
        "Each is measured at the limit that its likelihood approaches."
    )
    note = Note("bootstrap_without_maximum", message, fit.model.distribution) if simulated.without_maximum else None
    return replace(row, ks_p=simulated.ks, ad_p=simulated.ad), note


def _rank(row: Candidate) -> tuple[int, float]:
    if row.aicc is not None:
        return 0, row.aicc
    return (2 + (row.fit is None), 0.0) if row.bic is None else (1, row.bic)


def _weighted(ranked: list[Candidate]) -> list[Candidate]:
    """With Akaike weights, which add up to 1 over the rows that have an AICc."""
    scores = [row.aicc for row in ranked if row.aicc is not None]
    support = [math.exp((scores[0] - score) / 2) for score in scores]
    weighted = [replace(row, weight=each / sum(support)) for row, each in zip(ranked, support, strict=False)]
    return weighted + ranked[len(weighted) :]


def _notes(data: LifeData, ranked: list[Candidate]) -> list[Note]:
    if not data.failures:
        return [Note("no_failures", "No «unit» has «failed», so the data cannot favour one distribution over another.")]
    scores = [row.aicc for row in ranked if row.aicc is not None]
    if not scores:
        return [Note("no_ranking", "No model has an AICc: there are too few data to rank them.")]
    if (close := sum(score < scores[0] + SAME_SUPPORT for score in scores)) == 1:
        return []
    message = (
        f"The first {close} models lie within {SAME_SUPPORT:g} of each other in AICc, so the data do not tell them "
        "apart. Choose by how the «units» «fail», and see how far their B10 lives differ."
    )
    return [Note("close_models", message)]
