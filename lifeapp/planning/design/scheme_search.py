"""The search for the progressive scheme that minimises a design's criterion.

Had no group been withdrawn, all n would have failed in turn. A progressive test sees some of those n ranks, and which
it sees does not depend on the times: with γ groups on test among the j yet to fail, the next rank is seen with the
chance γ/j. So a scheme's information is Σ_k P(rank k is seen)·J_k, where J_k is the information of the kth failure
in the complete test. The J_k take one quadrature, and a scheme then takes n·m products of positive numbers.

A scheme is held as its γ₁ = n > γ₂ > … > γ_m ≥ 1, the groups on test before each failure.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import special

from lifeapp.model.batch import Covariates
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import Progressive
from lifeapp.numerics.arrays import Array, ignoring_overflow
from lifeapp.planning.design.attrition import attrition
from lifeapp.planning.design.criterion import Criterion
from lifeapp.planning.design.information import ExpectedTest

# Schemes × entries of the information up to which all are tried: 10 million with three parameters, in a few seconds.
_MOST_ENTRIES = 65_000_000
# Numbers held at once for the second halves of the schemes: 160 MB.
_MOST_HELD = 20_000_000
# Schemes worked out at once, few enough for the processor's cache.
_BLOCK = 30_000
# Exchanges begin at so many of the best one-step schemes.
_STARTS = 3
# An exchange must lower the log criterion by more than rounding does.
_GAIN = 1e-10


def removals_of(on_test: Array) -> tuple[int, ...]:
    return tuple((on_test - np.append(on_test[1:], 0) - 1).tolist())


def _on_test(removals: Array) -> Array:
    return np.cumsum(removals[..., ::-1] + 1, axis=-1)[..., ::-1]


def _descending(highest: int, lowest: int, length: int) -> Array:
    """Every falling sequence of that length between those ends, with those that begin highest first."""
    sequences = list(combinations(range(highest, lowest - 1, -1), length))
    return np.array(sequences, int).reshape(len(sequences), length)


class SchemeSearch:
    """Over the schemes of `groups` groups and `failures` failures, at the model's own change times."""

    def __init__(
        self, model: Model, criterion: Criterion, groups: int, failures: int, size: int, arms: Sequence[Covariates] = ()
    ) -> None:
        self._groups, self._failures = groups, failures
        complete = attrition(Progressive(removals=(0,) * groups, group_size=size))
        # On the arcsine scale every rank has the standard deviation 1/(2√n), so these panels resolve them all.
        angles = np.linspace(0, np.pi / 2, math.ceil(3 * math.sqrt(groups)) + 2)[1:-1]
        knots = np.union1d(complete.knots, -2 * np.log(np.cos(angles)) / size)
        test = ExpectedTest(model, criterion.point, replace(complete, knots=knots), arms)
        self.is_singular = test.root_covariance is None
        if test.root_covariance is None:
            return
        # In coordinates in which the complete test's information is the identity, no scheme's is ill-conditioned.
        rows, self._slopes = test.root_information @ test.root_covariance, criterion.slopes @ test.root_covariance
        self._pairs = np.tril_indices(rows.shape[1])
        earlier, hazard = np.arange(groups)[:, None], size * test.row_hazards
        log_chances = special.xlogy(earlier, -np.expm1(-hazard)) - (groups - 1 - earlier) * hazard
        log_chances -= math.log(groups) + special.betaln(earlier + 1, groups - earlier)
        # Shaped (entries of the lower triangle, ranks).
        self._by_rank = (np.exp(log_chances) @ (rows[:, self._pairs[0]] * rows[:, self._pairs[1]])).T

    def _log_criteria(self, entries: Array) -> Array:
        """Up to a constant, by Cholesky's method on all the matrices at once. Their entries are the first axis."""
        factor: dict[tuple[int, int], Array] = {}
        with ignoring_overflow():
            for (i, j), entry in zip(np.transpose(self._pairs).tolist(), entries, strict=True):
                left = entry - sum(factor[i, k] * factor[j, k] for k in range(j))
                factor[i, j] = np.sqrt(left) if i == j else left / factor[j, j]
            order = range(self._slopes.shape[1])
            if not len(self._slopes):
                return np.nan_to_num(-2 * sum(np.log(factor[i, i]) for i in order), nan=np.inf)
            variance = np.zeros(entries.shape[1:])
            for slopes in np.linalg.qr(self._slopes, mode="r"):
                solved: list[Array] = []
                for i in order:
                    solved.append((slopes[i] - sum(factor[i, k] * solved[k] for k in range(i))) / factor[i, i])
                    variance += solved[i] ** 2
            return np.nan_to_num(np.log(variance), nan=np.inf)

    def _forward(self, on_test: Array) -> tuple[Array, Array]:
        """For schemes, or their first failures: each rank's chance of being seen, and of being the last one seen."""
        waiting, groups = np.zeros(on_test.T.shape), on_test.T.astype(float)
        waiting[0] = 1
        seen, last = np.zeros((2, self._groups, len(on_test)))
        for rank in range(self._groups):
            # No scheme can still wait for a failure that needs more groups than are left, so γ/j stays at most 1.
            failing = waiting * (groups / (self._groups - rank))
            seen[rank], last[rank] = failing.sum(axis=0), failing[-1]
            waiting -= failing
            waiting[1:] += failing[:-1]
        return seen, last

    def _backward(self, on_test: Array) -> Array:
        """The information of the schemes' last failures, shaped (the last rank seen before them, entries, schemes)."""
        ahead = np.zeros((self._groups + 1, len(self._by_rank), len(on_test)))
        for groups in on_test.T[::-1]:
            after = ahead[1:].copy()
            for rank in reversed(range(self._groups)):
                chance = np.minimum(groups / (self._groups - rank), 1)
                ahead[rank] = chance * (self._by_rank[:, rank, None] + after[rank]) + (1 - chance) * ahead[rank + 1]
        return ahead[1:]

    @property
    def can_try_all(self) -> bool:
        n, m, entries = self._groups, self._failures, len(self._by_rank)
        held = 2 * math.comb(n - m + m // 2, m // 2) * n * entries
        return math.comb(n - 1, m - 1) * entries <= _MOST_ENTRIES and held <= _MOST_HELD

    def best_of_all(self) -> tuple[int, ...]:
        """Each first half is set against every second half that can follow it, by one product of matrices."""
        n, later = self._groups, self._failures // 2
        early = self._failures - later
        heads = np.insert(_descending(n - 1, later + 1, early - 1), 0, n, axis=1)
        tails = _descending(n - early, 1, later)
        seen, last = self._forward(heads)
        so_far, ahead = self._by_rank @ seen, self._backward(tails).transpose(1, 0, 2)
        least, best = np.inf, np.append(heads[0], tails[0])
        for groups in np.unique(heads[:, -1]):
            ending = np.flatnonzero(heads[:, -1] == groups)
            first = len(tails) - math.comb(groups - 1, later)
            for some in np.array_split(ending, min(len(ending), 1 + len(ending) * (len(tails) - first) // _BLOCK)):
                logs = self._log_criteria(so_far[:, some, None] + last[:, some].T @ ahead[:, :, first:])
                head, tail = np.unravel_index(logs.argmin(), logs.shape)
                if logs[head, tail] < least:
                    least, best = logs[head, tail], np.append(heads[some[head]], tails[first + tail])
        return removals_of(best)

    def _logs_of(self, schemes: Array) -> Array:
        return self._log_criteria(self._by_rank @ self._forward(_on_test(schemes))[0])

    def best_by_exchanges(self) -> tuple[int, ...]:
        """From the best one-step schemes, moves removals from one failure to another for as long as that helps."""
        one_step = (self._groups - self._failures) * np.eye(self._failures, dtype=int)
        logs, ends = self._logs_of(one_step), []
        for start in np.argsort(logs)[:_STARTS]:
            scheme, least = one_step[start], logs[start]
            while scheme.any():
                neighbours = _exchanges(scheme)
                tried = self._logs_of(neighbours)
                if not tried.min() < least - _GAIN:
                    break
                scheme, least = neighbours[tried.argmin()], tried.min()
            ends.append((least, tuple(scheme.tolist())))
        return min(ends)[1]


def _exchanges(scheme: Array) -> Array:
    """With 1, 4, 16, … or all of one failure's removals moved to any one failure."""
    places, moved = np.eye(len(scheme), dtype=int), []
    for source in np.flatnonzero(scheme):
        amounts = {scheme[source], *(4**power for power in range(int(math.log(scheme[source], 4)) + 1))}
        moved += [scheme + amount * (places - places[source]) for amount in sorted(amounts)]
    return np.vstack(moved)
