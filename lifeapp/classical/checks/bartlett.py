"""Bartlett's correction: a likelihood-ratio statistic W is referred to χ² as W·df/E[W].

A fit of k parameters gains E[2(ℓ̂ − ℓ)] = k + excess over the truth, so E[W] is df plus the wider model's excess less
the narrower's. Two kinds of term make up the excess, each exact in the cases that it comes from:

    a life, from n failures      2n(log n − ψ(n)) − 1
    a shape, beside p lives      2m(log m − ψ(m − b)) − 2b − 1,   with m = c·r and b = c·w·p, from r failures

The first is that of an exponential mean. The second holds where the shape's estimate is m over a gamma variable of
shape m − b: for normal samples with c = ½, and for Weibull tests stopped at an early failure with c = 1. In both w = 1.
Between them c and w are lifeapp's own interpolation, which benchmarks/group_tests.py measures.

Source: Bartlett (1937).
"""

from collections import Counter

import numpy as np

from lifeapp.classical.fit import Fit
from lifeapp.data.lifedata import LifeData
from lifeapp.numerics import special

# c is the failures times the variance of log shape. It is 1 under heavy censoring, and for complete samples 0.5 of a
# lognormal, 0.61 of a Weibull and 0.70 of a log-logistic. The largest errs on the safe side.
_COMPLETE = 0.7
# Where the parameters are nearly as many as the failures, m − b is kept at this share of m, so that ψ stays finite.
_LEAST_LEFT = 0.2


def bias_of_a_life(data: LifeData) -> float:
    """w: how much of a failure's information on the shape is spent on estimating this sample's life.

    All of it if the sample ends with a failure. If it was stopped at a time, the count of failures gives the life
    for free as long as they are few.
    """
    last = data.last_seen[data.count > 0].max()
    ends_in_failure = data.count @ (data.is_exact & (data.upper == last))
    return 1.0 if ends_in_failure else data.failures / data.units


def excess_of(fit: Fit, bias: float) -> float:
    """Failure modes or subpopulations are taken to share the failures and the parameters equally."""
    free = [fit.model.parameter(name) for name in fit.model.free]
    own = Counter(each.component for each in free if each.role not in ("coefficient", "share"))
    parts, shapes = max(len(own), 1), sum(own.values()) - len(own)
    failures, lives = fit.data.failures / parts, (len(free) - shapes) / parts
    return parts * excess(failures, fit.data.failures / fit.data.units, lives, -(-shapes // parts), bias)


def excess(failures: float, share_failed: float, lives: float, shapes: int, bias: float) -> float:
    """`lives` counts the parameters that place the lives, and `bias` is w."""
    total = 0.0
    if lives:
        n = failures / lives
        total += lives * (2 * n * (np.log(n) - special.digamma(n)) - 1)
    c = 1 - (1 - _COMPLETE) * share_failed
    m = c * failures
    for earlier in range(shapes):
        b = min(c * bias * (lives + earlier), (1 - _LEAST_LEFT) * m)
        total += 2 * m * (np.log(m) - special.digamma(m - b)) - 2 * b - 1
    return float(total)
