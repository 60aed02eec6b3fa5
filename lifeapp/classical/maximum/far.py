"""Rows whose covariates lie so far from the rest that a search scaled to all rows could not see the others."""

from dataclasses import replace
from typing import Any

import numpy as np

from lifeapp.model.batch import Batch, Tally
from lifeapp.numerics.outliers import FAR_OUT, Bulk


def without_far_rows(batch: Batch) -> Batch | None:
    """None if there is none to leave out. An exact failure stays, since its density always depends on the fit."""
    if not batch.exact.covariates or not batch.width:
        return None
    tallies = {kind: tally for kind, tally in vars(batch).items() if isinstance(tally, Tally)}
    far = {kind: np.zeros(tally.time.shape, bool) for kind, tally in tallies.items()}
    for name, values in batch.exact.covariates.items():
        bulk = Bulk.of(np.concatenate([tally.covariates[name][0] for tally in tallies.values()]))
        if not batch.exact.failed[bulk.distance(values) > FAR_OUT].any():
            for kind, tally in tallies.items():
                far[kind] |= bulk.distance(tally.covariates[name]) > FAR_OUT
    # The data sets keep one layout, so a row is left out of all or of none.
    if not any(rows.any() for rows in far.values()) or any((rows != rows[0]).any() for rows in far.values()):
        return None
    kept = {kind: tally[:, ~far[kind][0]] for kind, tally in tallies.items()}
    exact = kept.pop("exact")
    others: dict[str, Any] = {kind: tally if tally.time.size else None for kind, tally in kept.items()}
    return replace(batch, exact=exact, **others)
