"""MCMC and the approximations, for the data sets whose integrals have shown what exists."""

from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from lifeapp.bayes.batched.importance import Frames
from lifeapp.bayes.batched.independence import independence_draws
from lifeapp.bayes.batched.samples import Samples, groups
from lifeapp.bayes.batched.table import BatchEstimates
from lifeapp.bayes.methods.lindley import Lindley
from lifeapp.bayes.methods.mcmc import Chains, run_chains
from lifeapp.bayes.methods.target import Space
from lifeapp.bayes.methods.tierney_kadane import TierneyKadane
from lifeapp.bayes.settings import BayesSettings
from lifeapp.classical.maximum.maximise import Maxima
from lifeapp.model.parameters import Point
from lifeapp.numerics.arrays import Array
from lifeapp.numerics.tolerances.bayes import HEAVIEST_DRAW

_DRAWS_AT_ONCE = 2**20
_NUMBERS_AHEAD = 64
# An independence chain that is worth too few draws is run again, so many times as long.
_LONGER = (1, 4, 16)

# Some data sets, with a row of the frames for each.
Framed = tuple[Array, Frames]


class _Streams:
    """What `run_chains` asks of a generator, with each data set's chains drawing from a stream of their own."""

    def __init__(self, seeds: Sequence[int] | Array, chains: int) -> None:
        self._rngs, self._chains = [np.random.default_rng([seed, 1]) for seed in seeds], chains
        self._ahead: dict[str, list[Array]] = {}

    def _next(self, kind: str) -> Array:
        if not self._ahead.get(kind):
            self._ahead[kind] = list(
                np.hstack([getattr(rng, kind)((_NUMBERS_AHEAD, self._chains)) for rng in self._rngs])
            )
        return self._ahead[kind].pop()

    def integers(self, high: int, size: int) -> Array:
        return (high * self._next("random")).astype(int)

    def normal(self, mean: float, sd: float, size: tuple[int, ...]) -> Array:
        return mean + sd * self._next("standard_normal").reshape(size)

    def standard_exponential(self, size: int) -> Array:
        return self._next("standard_exponential")


def sample(
    space: Space, settings: BayesSettings, estimates: BatchEstimates, seeds: Array, framed: Sequence[Framed] = ()
) -> None:
    """Replace the integrals by draws. A data set whose chains mix poorly is pending again, for tuned chains.

    The data sets that are `framed` try the independence sampler before Metropolis within Gibbs.
    """
    is_integrated = ~estimates.pending
    existing = ~np.isnan(estimates.estimates)
    estimates.clear(np.flatnonzero(is_integrated))
    estimates.closed_form = None
    for sets, frames in framed if space.prior.branches == 1 else ():
        for longer in _LONGER:
            waiting = np.flatnonzero(is_integrated[sets] & estimates.pending[sets])
            for rows in groups(waiting, longer * settings.draws):
                # Data sets are entered together only where the same estimates exist.
                patterns, kinds = np.unique(existing[..., sets[rows]], axis=2, return_inverse=True)
                for kind, wanted in enumerate(np.moveaxis(patterns, 2, 0)):
                    alike = rows[kinds.ravel() == kind]
                    draws = independence_draws(frames, alike, seeds[sets[alike]], settings, longer)
                    estimates.enter(sets[alike], draws, wanted)
    integrated = np.flatnonzero(is_integrated & estimates.pending)
    if not (space.prior.continuous and integrated.size):
        return
    frames, model = Frames(space.target(integrated), space.prior.branches, seeds[integrated]), space.prior.model
    for rows in groups(np.flatnonzero(frames.usable), settings.draws, _DRAWS_AT_ONCE):
        sets = integrated[rows]
        points = _draws(space, frames, rows, sets, settings, seeds)
        for row, index in enumerate(sets):
            own = {name: values[row] if np.ndim(values) else values for name, values in points.items()}
            if not Chains(model.natural(own), np.nan).poorly_mixed:
                flat = {name: np.reshape(values, (1, -1)) for name, values in own.items()}
                equal = np.zeros(flat[model.free[0]].shape)
                draws = Samples(flat, equal, heaviest=HEAVIEST_DRAW)
                estimates.enter(sets[row : row + 1], draws, existing[..., index])


def _draws(space: Space, frames: Frames, rows: Array, sets: Array, settings: BayesSettings, seeds: Array) -> Point:
    """Shaped (data sets, chains, length). The frames' axes stand in for tuning, which would tie the data sets."""
    prior, d = space.prior, len(space.prior.continuous)
    chains = settings.chain_count
    length, heaviest = (
        settings.chain_length,
        frames.peaks.log_mass[:, 0].reshape(-1, prior.branches)[rows].argmax(axis=1),
    )
    centre, root = frames.centre[rows, heaviest], frames.root[rows, heaviest]

    def placed(standard: Array) -> Array:
        return centre[:, None] + standard.reshape(len(sets), -1, d) @ root.swapaxes(1, 2)

    def log_density(standard: Array, branch: Array) -> Array:
        return space.evaluate(placed(standard), sets, branch.reshape(len(sets), -1))[1].ravel()

    rng = cast(np.random.Generator, _Streams(seeds[sets], chains))
    start = np.hstack([rng.normal(0, 1.5, (len(sets) * chains, 1)) for _ in range(d)])
    z, branch, _ = run_chains(log_density, start, np.eye(d), prior.branches, settings.burn_in + length, 0, rng)
    held = prior.held(branch[:, -length:].reshape(len(sets), -1))
    points = space.coordinates.point(placed(z[:, -length:]), sets, held)
    return {name: each.reshape(-1, chains, length) if np.ndim(each) else each for name, each in points.items()}


def approximate(space: Space, method: str, maxima: Callable[[], Maxima], estimates: BatchEstimates) -> None:
    """Replace the estimates that exist by an approximation's. The intervals stay those of the posterior."""
    integrated = np.flatnonzero(~estimates.pending)
    if space.prior.discrete or not integrated.size:
        estimates.clear(integrated, "unreliable")
        return
    approximation: Lindley | TierneyKadane
    if method == "lindley":
        approximation = Lindley(maxima(), space.prior)
        sets = usable = approximation.sets
    else:
        approximation = TierneyKadane(space, integrated)
        sets, usable = integrated, integrated[approximation.usable]
    if sets.size:
        beliefs = zip(map(approximation.belief, estimates.quantities), estimates.mles[:, sets], strict=True)
        values = np.array([[loss.estimate(belief, mle) for loss in estimates.losses] for belief, mle in beliefs])
        estimates.estimates[..., sets] = np.where(np.isfinite(values + estimates.estimates[..., sets]), values, np.nan)
    estimates.clear(np.setdiff1d(integrated, usable), "unreliable")
