"""The sandwich covariance, for rows with weights or in clusters:

    V = J⁻¹ (Σ_c U_c U_cᵀ) J⁻¹,

with J the observed information of the weighted likelihood, and U_c the sum of weight × score over the units of cluster
c. Without clusters every unit is its own, so a row of n units adds n·(weight × score)². There is no small-sample
factor, as in R's `survreg`. The scores are taken along axes on which J is the identity, where V is the sum itself.
"""

from dataclasses import dataclass

import numpy as np

from lifeapp.classical.maximum.maximise import Maxima
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import Note, counted, joined
from lifeapp.model.law import widened
from lifeapp.model.likelihood import row_scores
from lifeapp.model.rows import Rows, weighted_count
from lifeapp.numerics.arrays import Array, ignoring_overflow

_STEP = 1e-3  # of a standard error
# Values worked out at once, which keeps memory flat.
_BLOCK = 100_000
# With an effective size below this, robust limits miss clearly more often than their level says:
# see docs/reference/combinations.md.
_FEW = 30


def needs_sandwich(data: LifeData) -> bool:
    return data.weight is not None or data.clusters is not None


def independent_units(data: LifeData) -> int:
    """The number of terms in the sum: the clusters, or without any the units."""
    if data.clusters is None:
        return data.units
    return int(np.count_nonzero(np.bincount(data.clusters, data.count)))


def notes(data: LifeData, parameters: int) -> tuple[Note, ...]:
    """What must be said of the standard errors of a fit with that many free parameters."""
    count = independent_units(data)
    independent = counted(count, "unit" if data.clusters is None else "cluster")
    if count <= parameters:
        said = f"There are no standard errors: robust ones need more than {independent} for {parameters} parameters."
        return (Note("no_standard_error", said),)
    allowed_for = ["the weights"] * (data.weight is not None)
    allowed_for += [f"the related rows, in {independent}"] * (data.clusters is not None)
    said = f"Standard errors and limits are robust (sandwich): they allow for {joined(allowed_for)}."
    if _effective_size(data) < _FEW:
        said += " With so little independent evidence they tend to be too narrow."
    return (Note("robust_errors", said),)


def _effective_size(data: LifeData) -> float:
    """The number of equal terms that the failures are worth: (Σ w)² / Σ w², over the units or the clusters."""
    failures = weighted_count(data) * ~data.is_survivor
    if data.clusters is None:
        squares = failures**2 / np.maximum(data.count, 1)
    else:
        squares = np.bincount(data.clusters, failures) ** 2
    return float(failures.sum() ** 2 / squares.sum())


@dataclass
class _RobustMaxima(Maxima):
    robust_root: Array | None = None

    @property
    def root_covariance(self) -> Array:
        assert self.robust_root is not None
        return self.robust_root


def with_sandwich(maxima: Maxima, data: LifeData) -> Maxima:
    """The interior maximum of one data set, with every standard error from V.

    The scores add up to 0, so V is singular unless there are more clusters than parameters. Then the errors are NaN.
    """
    best = maxima.best
    middle = _sum_of_squared_scores(maxima, data)
    root = np.full(middle.shape, np.nan)
    if independent_units(data) > len(middle) and np.isfinite(middle).all():
        variances, axes = np.linalg.eigh(middle)
        root = axes * np.sqrt(np.maximum(variances, 0))
    outcome = (maxima.status, maxima.point, maxima.singular, maxima.on_boundary)
    return _RobustMaxima(maxima.coordinates, best, maxima.searches, *outcome, robust_root=best.root_covariance @ root)


def _sum_of_squared_scores(maxima: Maxima, data: LifeData) -> Array:
    model, best = maxima.coordinates.model, maxima.best
    rows = Rows.of(data, model.covariates_of(data))
    steps = _STEP * best.root_covariance.swapaxes(1, 2)
    either_side = widened(maxima.coordinates.point(best.z[:, None] + np.hstack([steps, -steps])))
    size = max(1, _BLOCK // (2 * len(model.free)))
    blocks = (rows[:, None, start : start + size] for start in range(0, rows.count.shape[1], size))
    with ignoring_overflow():
        scores = np.hstack([row_scores(model.law, either_side, block, _STEP)[0] for block in blocks])
    if rows.weight is not None:
        scores = scores * rows.weight
    if rows.cluster is None:
        return np.asarray((rows.count * scores) @ scores.T)
    by_cluster = np.array([np.bincount(rows.cluster[0], along_axis) for along_axis in rows.count * scores])
    return np.asarray(by_cluster @ by_cluster.T)
