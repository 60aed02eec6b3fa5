"""Whether the default priors decide the answer.

The posterior under wider defaults is the same weighted sample, with each weight multiplied by the ratio of the two
priors. That understates a large move, which the points do not reach; but a move that large passes the threshold anyway.
"""

import numpy as np
from scipy import special

from lifeapp.bayes.posterior import Posterior
from lifeapp.bayes.summaries.summary import is_costly
from lifeapp.errors import Note
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import ignoring_overflow
from lifeapp.wording import template_of

# The default priors dominate if, made this many times as wide, they move a median or a limit by this share of its
# interval. benchmarks/posteriors.py measures how often that happens.
WIDER_PRIORS, PRIOR_SHIFT = 3.0, 0.25


def prior_shift(posterior: Posterior, quantity: Quantity, level: float) -> float:
    """How far wider defaults move the median or a limit, as a share of the interval on the unconstrained scale."""
    integral, defaults = posterior.integral, posterior.prior.defaults
    if integral is None or not defaults:
        return 0.0
    if is_costly(quantity):
        integral = integral.thinned(2_048)
    points, shares = integral.points, np.array([1 - level, 1, 1 + level]) / 2
    with ignoring_overflow():
        log_ratio = sum(
            prior.widened(WIDER_PRIORS).log_density(points[name], points) - prior.log_density(points[name], points)
            for name, prior in defaults.items()
        )
        u = quantity.unconstrained(points) + np.zeros(len(integral.weights))
        known = np.isfinite(u) & (integral.weights > 0)
        if not known.any():
            return 0.0
        wider = special.softmax(np.log(integral.weights[known]) + np.asarray(log_ratio)[known])
    usual, moved = (
        np.quantile(u[known], shares, weights=w, method="inverted_cdf") for w in (integral.weights[known], wider)
    )
    return float(np.abs(moved - usual).max() / np.ptp(usual)) if np.ptp(usual) else 0.0


def prior_caution(posterior: Posterior, quantity: Quantity, level: float) -> Note | None:
    if prior_shift(posterior, quantity, level) < PRIOR_SHIFT:
        return None
    message = (
        f"The default priors decide {template_of(quantity.label)} more than the data do, since wider ones would move "
        "it a long way: give priors from what you know, or fix a parameter."
    )
    return Note("prior_dominates", message, quantity.name or None)
