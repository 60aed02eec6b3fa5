"""A second check of fit, for a smooth bend in the probability plot, which a few stretches can miss.

With w the log of the fitted cumulative hazard, the fitted hazard is multiplied by exp(a + b·w + c·w²). The test is the
likelihood ratio for c = 0, with one degree of freedom; a and b take up what the model's own scale and shape would.
Exposure is summed in narrow cells of w, which makes it a Poisson regression.
"""

import numpy as np

from lifeapp.classical.checks.hazard_ratios import exposure_between
from lifeapp.classical.fit import Fit
from lifeapp.model.batch import Tally
from lifeapp.model.likelihood import cox_snell_residuals
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, ignoring_overflow

# With fewer failures its χ² is too rough. With more the stretches see any bend that matters, and it would see the rest.
BEND_FAILURES = (15, 200)
# The cells start this far below the first failure in w, where a twentieth of its exposure is left.
_CELLS, _BELOW = 40, 3.0
_ITERATIONS, _SETTLED = 30, 1e-3


def bend_p_value(fit: Fit) -> float:
    """1 where the test does not apply: to inspections, to heavily tied times, and to few or many failures."""
    batch, (fewest, most) = fit.maxima.coordinates.likelihood.batch, BEND_FAILURES
    if batch.intervals or not fewest <= fit.data.failures <= most:
        return 1.0

    def residuals(rows: Tally) -> Array:
        return cox_snell_residuals(fit.model.law, fit.point, rows.time, rows.covariates)[0]

    time, failed = residuals(batch.exact), batch.exact.failed[0]
    at_failures = time[failed > 0]
    if 2 * len(set(at_failures.tolist())) < failed.sum() or not (at_failures.min() > 0 and time.max() < np.inf):
        return 1.0
    edges = np.linspace(np.log(at_failures.min()) - _BELOW, np.log(time.max()), _CELLS + 1)
    exposure = exposure_between(time, failed + batch.exact.survived[0], np.exp(edges))
    if late := batch.entries:
        exposure -= exposure_between(residuals(late), late.survived[0], np.exp(edges))
    observed = np.histogram(np.log(at_failures).clip(None, edges[-1]), edges, weights=failed[failed > 0])[0]
    held = exposure > 0
    powers = np.vander(np.linspace(-1, 1, _CELLS), 3, increasing=True)[held]
    straight, bent = (_highest(powers[:, :terms], observed[held], exposure[held]) for terms in (2, 3))
    return special.chi_squared_tail(1, 2 * (bent - straight))


def _highest(design: Array, observed: Array, exposure: Array) -> float:
    """The maximum of a Poisson regression's log-likelihood, by Newton's steps, halved where they lower it."""

    def loglik(log_ratio: Array) -> float:
        with ignoring_overflow():
            return float(observed @ log_ratio - exposure @ np.exp(log_ratio))

    log_ratio = np.zeros(len(observed))
    for _ in range(_ITERATIONS):
        expected, before = exposure * np.exp(log_ratio), loglik(log_ratio)
        step = design @ np.linalg.lstsq(design.T * expected @ design, design.T @ (observed - expected))[0]
        trials = (log_ratio + step / 2**halvings for halvings in range(_ITERATIONS))
        log_ratio = next((trial for trial in trials if loglik(trial) >= before), log_ratio)
        if loglik(log_ratio) - before < _SETTLED:
            break
    return loglik(log_ratio)
