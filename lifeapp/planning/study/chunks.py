"""A study's unit of work: some replicates of one cell.

The study alone decides how it is cut into chunks, and a chunk's random numbers follow from its place. So no number
depends on who runs a chunk, or when.
"""

import math
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lifeapp.bayes.priors.stated import Discrete
from lifeapp.bayes.settings import CREDIBLE_METHODS, BayesSettings
from lifeapp.model.batch import Batch
from lifeapp.model.plans.experiment import simulate_batch, tested_levels
from lifeapp.numerics.arrays import Array
from lifeapp.planning.study.definition import Study

# Replicates are drawn in blocks whose size depends on the plan alone, so every choice of estimators sees the same data.
_BLOCK_REPLICATES, _BLOCK_ROWS = 1_000, 100_000
# Work is counted in evaluations of one row's likelihood. A chunk is meant to take under a second.
_CHUNK_WORK = 2e7
_POSTERIOR_POINTS, _POSTERIOR_OVERHEAD = 100, 5e4
# A prediction needs a root search over the posterior for each bound.
_PREDICTION_WORK = 1e5
# The searches for one likelihood interval, in units of one search for the maximum.
_SEARCHES = {"profile": 6, "adjusted": 9}


class Purpose(IntEnum):
    """Each has a stream of random numbers of its own. Saved studies depend on these values."""

    DATA = 0
    POSTERIOR = 1
    BOOTSTRAP = 2
    FUTURE = 3


class Chunk(NamedTuple):
    """Replicates `start` up to `stop` of a cell."""

    cell: int
    start: int
    stop: int


def _rows(study: Study, cell: int) -> int:
    return study.plan(cell).width * len(tested_levels(study.model)) * max(1, len(study.arms))


def _block_size(study: Study, cell: int) -> int:
    return max(1, min(_BLOCK_REPLICATES, _BLOCK_ROWS // _rows(study, cell)))


def replicate_work(study: Study, cell: int) -> float:
    """Roughly the work in one replicate."""
    model, d = study.model, len(study.model.free)
    search = 8 * (d * d + d + 1)
    fit = search * math.prod(len(model.parameters[name].starts) for name in model.free)
    points = fit * (1 + study.settings.bootstrap_samples * ("bootstrap" in study.methods))
    points += search * len(study.targets) * len(study.levels) * sum(_SEARCHES.get(each, 0) for each in study.methods)
    rows = _rows(study, cell) + 10.0
    work = points * rows + _PREDICTION_WORK * bool(study.ranks)
    if study.bayes:
        further_levels = (len(study.levels) - 1) * any(method in CREDIBLE_METHODS for method in study.methods)
        methods = study.bayes_methods + study.bayes_methods[:1] * further_levels
        work += (1 + further_levels) * _integral_work(study.bayes, d, rows)
        work += rows * sum(_further_points(study, method) for method in methods)
    return work


def _integral_work(bayes: BayesSettings, parameters: int, rows: float) -> float:
    """With an allowance for the replicates that need a posterior of their own."""
    discrete = [len(prior.values) for prior in bayes.priors.values() if isinstance(prior, Discrete)]
    d, branches = parameters - len(discrete), math.prod(discrete)
    return branches * (_POSTERIOR_POINTS * d**3 + 1) * rows + _POSTERIOR_OVERHEAD * max(d, 1)


def _further_points(study: Study, method: str) -> float:
    """The points at which a method evaluates the posterior, once it has been integrated."""
    bayes, d = study.bayes, len(study.model.free)
    assert bayes is not None
    if method == "tierney_kadane":
        return _POSTERIOR_POINTS * d**3
    if method != "mcmc":
        return 0
    if study.settings.sampler:
        return bayes.draws + bayes.burn_in * bayes.chain_count
    # A sweep of a few chains takes as long as one of twenty.
    return d * (bayes.burn_in + bayes.chain_length) * max(bayes.chain_count, 20)


def chunks_of(study: Study) -> Iterator[Chunk]:
    replicates = study.settings.replicates
    for cell in range(study.total_cells):
        block = _block_size(study, cell)
        size = math.ceil(block / math.ceil(block * replicate_work(study, cell) / _CHUNK_WORK))
        for first in range(0, replicates, block):
            end = min(first + block, replicates)
            yield from (Chunk(cell, start, min(start + size, end)) for start in range(first, end, size))


def _stream(study: Study, purpose: Purpose, chunk: Chunk) -> tuple[np.random.Generator, int, slice]:
    """The random numbers of the block that holds the chunk, the block's size, and the chunk's place in it."""
    size = _block_size(study, chunk.cell)
    block, offset = divmod(chunk.start, size)
    place = chunk.cell, block, int(purpose)
    rng = np.random.default_rng(np.random.SeedSequence(study.settings.seed, spawn_key=place))
    return rng, size, slice(offset, offset + chunk.stop - chunk.start)


def simulate_chunk(study: Study, chunk: Chunk) -> Batch:
    study = study.as_run_in(chunk.cell)
    rng, size, place = _stream(study, Purpose.DATA, chunk)
    point = study.model.point(study.truth(chunk.cell))
    return simulate_batch(study.model, point, study.plan(chunk.cell), rng, size, arms=study.arms)[place]


def seeds_of(study: Study, purpose: Purpose, chunk: Chunk) -> Array:
    rng, size, place = _stream(study, purpose, chunk)
    return rng.integers(2**53, size=size)[place]
