"""Each replicate's Bayes prediction bounds, against a future sample that is drawn for it from the truth."""

import numpy as np

from lifeapp.bayes.batched.samples import Samples
from lifeapp.bayes.inference import posterior_of_replicate
from lifeapp.bayes.prediction.ranks import Future, Futures
from lifeapp.model.batch import Batch
from lifeapp.model.conditions import law_under
from lifeapp.numerics.arrays import Array
from lifeapp.planning.study.chunks import Chunk, Purpose, seeds_of
from lifeapp.planning.study.definition import BOUNDS, Study
from lifeapp.planning.study.performance import interval_sums

# Bounds are searched on this many points, then corrected on all: alone they can miss a heavy tail's 99% bound by half.
_FEW_POINTS = 128


class PredictionBounds:
    """Those of one chunk."""

    def __init__(self, study: Study, chunk: Chunk) -> None:
        asked = study.settings.prediction
        assert asked and asked.size
        self._study, self._chunk, self._size = study, chunk, asked.size
        self._conditions = asked.conditions(study.model)
        self._tails = [(1 + side * level) / 2 for level in study.levels for side in (-1, 1)]
        self._ends = np.full((chunk.stop - chunk.start, len(BOUNDS), len(study.ranks), len(self._tails)), np.nan)

    def _of(self, futures: Futures) -> Array:
        asked = self._size, self._study.ranks, self._tails
        return np.stack([futures.each_quantiles(*asked), futures.each_independent_quantiles(*asked)], axis=1)

    def enter(self, replicates: Array, samples: Samples) -> None:
        few, every = ((each.points, each.weights) for each in (samples.resampled(_FEW_POINTS), samples))
        self._ends[replicates] = self._of(Futures(self._study.model, self._conditions, few, every))

    def enter_alone(self, batch: Batch, replicate: int) -> None:
        """For a posterior that could not be integrated with the others."""
        study = self._study
        assert study.bayes is not None
        seed = int(seeds_of(study, Purpose.POSTERIOR, self._chunk)[replicate])
        posterior = posterior_of_replicate(batch, replicate, study.model, study.bayes.replace(method="auto", seed=seed))
        if posterior.has_points:
            self._ends[replicate] = self._of(Future(posterior, 2 * _FEW_POINTS, True, self._conditions))[0]

    def _future_failures(self) -> Array:
        """Shaped (ranks, replicates). The j-th of N uniform lives has the beta distribution (j, N − j + 1)."""
        study, ranks = self._study, np.array(self._study.ranks)
        seeds = seeds_of(study, Purpose.FUTURE, self._chunk)
        shares = np.array([np.random.default_rng(seed).beta(ranks, self._size + 1 - ranks) for seed in seeds])
        law, covariates = law_under(study.model, self._conditions)
        return np.asarray(
            law.time_at(-np.log1p(-shares.T), study.model.point(study.truth(self._chunk.cell)), covariates)
        )

    def sums(self) -> Array:
        """Shaped (ranks, kinds of bounds at each level, sums)."""
        times = self._future_failures()
        by_level = self._ends.reshape(*self._ends.shape[:3], -1, 2).transpose(3, 1, 2, 0, 4)
        sums = [interval_sums(ends, np.isinf(ends).any(axis=-1), times) for level in by_level for ends in level]
        return np.stack(sums, axis=1)
