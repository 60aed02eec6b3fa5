"""The posterior predictive check: does the test, run again under the posterior, look like the data?

The discrepancy is the largest gap between a test's count of failures by each time and the repeated tests' mean count.
Source: Gelman, Meng and Stern (1996).
"""

from typing import NamedTuple

import numpy as np

from lifeapp.bayes.posterior import Posterior
from lifeapp.classical.checks.pattern import observed_sampler
from lifeapp.model.batch import Batch
from lifeapp.model.plans.censoring import CensoringPlan, ProgressiveRule
from lifeapp.numerics.arrays import Array


class Check(NamedTuple):
    """The number failed by each time, in the data and in each repeated test.

    `p_value` is the share of those tests that stray from their average at least as far as the data do.
    """

    times: Array
    observed: Array
    repeated: Array
    p_value: float


def predictive_check(posterior: Posterior, plan: CensoringPlan | None) -> Check:
    data, model, seed = posterior.data, posterior.model, posterior.settings.seed
    tests = int(np.clip(2e6 / (plan.width if isinstance(plan, ProgressiveRule) else data.units), 20, 400))
    point = {name: values[:, None] for name, values in posterior.sample(tests, seed).items()}
    sampler = observed_sampler(data, model, point, plan)
    seen = data.last_seen
    times = np.unique(
        np.append(np.quantile(seen, np.linspace(0, 1, 60), method="lower"), np.linspace(0, seen.max(), 60))
    )
    repeated = _failed_by(sampler(np.random.default_rng([seed, 2]), tests), times)
    observed = _failed_by(Batch.of(data), times)[0]
    gaps = np.abs(np.vstack([observed, repeated]) - repeated.mean(axis=0)).max(axis=1)
    return Check(times, observed, repeated, float((gaps >= gaps[0]).mean()))


def _failed_by(batch: Batch, times: Array) -> Array:
    counts = np.zeros((len(batch), len(times) + 1))
    for rows in filter(None, (batch.exact, batch.intervals)):
        known_at = np.searchsorted(times, rows.time if rows.upper is None else rows.upper)
        np.add.at(counts, (np.arange(len(batch))[:, None], known_at), rows.failed)
    return counts.cumsum(axis=1)[:, :-1]
