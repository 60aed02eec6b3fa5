"""P(X > Y) by both schools."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from lifeapp.bayes.prediction.strength import StrengthPosterior
from lifeapp.bayes.summaries.estimates import BayesEstimate, summarised
from lifeapp.bayes.summaries.losses import Loss
from lifeapp.bayes.summaries.summary import WeightedSummary
from lifeapp.classical.strength import StrengthEstimate
from lifeapp.errors import Note
from lifeapp.model.overlap import LABEL, NAME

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
