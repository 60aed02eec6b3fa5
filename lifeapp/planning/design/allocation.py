"""The best share of a test's units for each stress level, or for each arm where it has no levels.

With I_l the information of level l under equal shares, the L shares π give the information L·Σ π_l·I_l. That is exact
for a plan that stops at a time. One that stops at a failure is taken to keep its share of failures, as it does in a
large sample. The criterion is convex in π, so a local search finds the least.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lifeapp.model.plans.experiment import tested_levels
from lifeapp.numerics.arrays import Array, finite
from lifeapp.planning.design.criterion import Criterion
from lifeapp.planning.design.information import ExpectedTest

# The search keeps every share above this, where the information can still be inverted.
_LEAST_SHARE = 1e-9
# A share below this is not one unit of a test of 100,000, and is reported as 0.
_NO_SHARE = 1e-5


@dataclass(frozen=True)
class Allocation:
    """`efficiency` is that of equal shares: the part of their units with which the best shares do as well.

    `units` are the shares in whole numbers, and `failures` are expected of those.
    """

    shares: tuple[float, ...]
    units: tuple[int, ...]
    failures: tuple[float, ...]
    criterion: float | None
    equal_failures: tuple[float, ...]
    equal_criterion: float | None
    efficiency: float

    def to_dict(self) -> dict[str, Any]:
        against_equal = {
            "units": list(self.units),
            "expected_failures": list(self.failures),
            "criterion": self.criterion,
            "equal": {
                "expected_failures": list(self.equal_failures),
                "criterion": self.equal_criterion,
                "efficiency": self.efficiency,
            },
        }
        return {"allocation": list(self.shares), "allocated": against_equal}


def best_allocation(test: ExpectedTest, criterion: Criterion, group_size: int = 1) -> Allocation | None:
    """None where the information is singular."""
    from scipy.optimize import minimize

    if (root := test.root_covariance) is None:
        return None
    rows = [each @ root for each in test.root_information_by_run]
    levels = len(tested_levels(test.model))
    count = levels if levels > 1 else len(rows)
    information = count * _by_share(np.array([each.T @ each for each in rows]), count)
    slopes = criterion.slopes @ root

    def log_criterion(shares: Array) -> tuple[float, Array]:
        """Up to a constant, with its gradient."""
        covariance = np.linalg.inv(np.tensordot(shares, information, 1))
        if not len(slopes):
            return np.linalg.slogdet(covariance)[1], -np.einsum("ij,lij->l", covariance, information)
        weights = slopes @ covariance
        variance = np.sum(weights * slopes)
        return np.log(variance), -np.einsum("qi,lij,qj->l", weights, information, weights) / variance

    equal = np.full(count, 1 / count)
    whole = {"type": "eq", "fun": lambda shares: shares.sum() - 1, "jac": np.ones_like}
    bounds, options = [(_LEAST_SHARE, 1)] * count, {"ftol": 1e-13, "maxiter": 500}
    ended = minimize(log_criterion, equal, jac=True, method="SLSQP", bounds=bounds, constraints=whole, options=options)
    shares = np.maximum(ended.x, _LEAST_SHARE) / np.maximum(ended.x, _LEAST_SHARE).sum()
    log_gain = log_criterion(shares)[0] - log_criterion(equal)[0]
    if not log_gain < 0:
        shares, log_gain = equal, 0.0
    shares = np.where(shares < _NO_SHARE, 0, shares)
    shares /= shares.sum()
    units = group_size * _whole(shares, test.units // group_size)
    equal_failures, equal_criterion = _by_share(test.failures_by_run, count), criterion.value(test)
    return Allocation(
        tuple(shares.tolist()),
        tuple(units.tolist()),
        tuple((equal_failures * units * count / test.units).tolist()),
        equal_criterion and finite(equal_criterion * np.exp(log_gain)),
        tuple(equal_failures.tolist()),
        equal_criterion,
        criterion.efficiency(log_gain),
    )


def _by_share(by_run: Array, count: int) -> Array:
    """Every arm runs at every level, and the levels change fastest."""
    return np.asarray(by_run.reshape(-1, count, *by_run.shape[1:]).sum(axis=0))


def _whole(shares: Array, total: int) -> Array:
    """By the largest remainders, but with at least one wherever the share is not 0."""
    counts = np.where(shares > 0, np.maximum(np.floor(shares * total), 1), 0).astype(int)
    while excess := counts.sum() - total:
        surplus = counts - shares * total
        counts[np.where(counts > 1, surplus, -np.inf).argmax() if excess > 0 else surplus.argmin()] -= np.sign(excess)
    return counts
