"""Starting values: the law's own, each shifted to the best of a few trial points."""

import itertools

import numpy as np

from lifeapp.model.batch import Batch, Tally
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.search.coordinates import Coordinates
from lifeapp.numerics.arrays import Array

THINNED_ROWS = 2_000
_BANDS, _POINTS_A_BAND = 4, 80
# The a of a hazard a·exp(b·t) is often 1e-5 or less, which is 12 from an origin at 1.
_REACH = 16.0
_WIDE_TRIALS = (-8.0, -4.0, -2.0, -1.0, 0.0, 1.0, 2.0, 4.0, 8.0)


def starting_values(coordinates: Coordinates, coefficients: Point) -> Array:
    """Shaped (data sets, searches, parameters). `coefficients` are those of an earlier fit, if there was one."""
    model, batch = coordinates.model, coordinates.likelihood.batch
    if groups := model.law.trial_points(coordinates.sample, coefficients):
        return np.stack([_best(coordinates, _located(coordinates, group)[:, None])[:, 0] for group in groups], axis=1)
    free = [model.parameters[name] for name in model.free]
    # A fixed parameter, or a coefficient, can put the origin far from the maximum.
    plain = [parameter for parameter in free if parameter.role != "coefficient"]
    wide = _WIDE_TRIALS if model.fixed else (-2.0, -1.0, 0.0, 1.0) if len(plain) < len(free) else ()
    alone = bool(model.fixed) and len(plain) == 1 and all(model.parameter(n).role != "coefficient" for n in model.fixed)

    def trials(parameter: Parameter) -> list[float]:
        is_lone_start = len(parameter.starts) == 1 and parameter.role != "coefficient"
        widen = alone or (is_lone_start and (model.fixed or parameter.time_power == 0 == parameter.order))
        return sorted({*parameter.trials, *(wide if widen else ())})

    starts = coordinates.starts()
    starts = np.broadcast_to(starts, (len(batch), *starts.shape))
    for component in dict.fromkeys(parameter.component for parameter in free):
        shifts = np.array(list(itertools.product(*(trials(p) if p.component == component else [0.0] for p in free))))
        starts = _best(coordinates, starts[:, :, None] + shifts)
    return starts


def wide_starts(coordinates: Coordinates, sets: Array) -> Array:
    """For a second search of those data sets: the best of many points within `_REACH` of the origin, always the same.

    Each coordinate's range is cut into bands, and each band gives a start, so that no one plateau draws them all.
    """
    d = len(coordinates.model.free)
    draws = np.random.default_rng(0).uniform(-1, 1, (d, _BANDS, _POINTS_A_BAND, d))
    # The cube keeps most of the other coordinates near the origin, where the curve passes through the data.
    points = _REACH * draws**3
    for k in range(d):
        points[k, :, :, k] = _REACH * ((2 * np.arange(_BANDS)[:, None] + 1 + draws[k, :, :, k]) / _BANDS - 1)
    points = points.reshape(d * _BANDS, _POINTS_A_BAND, d)
    values = coordinates.loglik(np.tile(points.reshape(-1, d), (len(sets), 1, 1)), sets)
    return points[np.arange(len(points)), values.reshape(len(sets), len(points), -1).argmax(axis=2)]


def _located(coordinates: Coordinates, point: Point) -> Array:
    return np.nan_to_num(coordinates.locate({**point, **coordinates.model.fixed_point}), posinf=0, neginf=0)


def _best(coordinates: Coordinates, trials: Array) -> Array:
    """From (data sets, searches, trials, parameters), each search's trial with the highest likelihood."""
    if trials.shape[2] == 1:
        return trials[:, :, 0]
    values = coordinates.loglik(trials.reshape(len(trials), -1, trials.shape[3])).reshape(trials.shape[:3])
    return np.take_along_axis(trials, values.argmax(axis=2)[..., None, None], axis=2)[:, :, 0]


def recombined(coordinates: Coordinates, ends: Array, best: Array) -> Array:
    """One more start: the `best` end, with each component's coordinates taken from the search that suits it most.

    Failure modes have their local maxima independently, and no one search need find the highest of each.
    """
    components = np.array([coordinates.model.parameters[name].component for name in coordinates.model.free])
    for component in dict.fromkeys(components):
        best = _best(coordinates, np.where(components == component, ends, best)[:, None])
    return best


def thinned(batch: Batch) -> Batch:
    """Of one data set, a systematic sample of the failures and one of the survivors, weighted up to the whole."""
    return batch.mapped(_thinned)


def _thinned(rows: Tally) -> Tally:
    picks, weights = [], []
    for counts in (rows.failed[0], rows.survived[0]):
        total = np.cumsum(counts)
        size = THINNED_ROWS // 2 if total.size and total[-1] else 0
        share = total[-1] / size if size else 0.0
        picks.append(np.searchsorted(total, (np.arange(size) + 0.5) * share))
        weights.append(np.full(size, share))
    kept = rows[:, np.concatenate(picks)]
    failed, survived = np.append(weights[0], 0 * weights[1]), np.append(0 * weights[0], weights[1])
    return Tally(kept.time, failed[None], survived[None], kept.covariates, kept.upper)
