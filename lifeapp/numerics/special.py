"""Special functions. `special.NAME` is SciPy's function of that name, and loads SciPy when it is first read.

Loading `scipy.special` takes longer than all the rest of a small Weibull fit from the command line. The two functions
that such a fit needs are therefore made here, from the standard library's.
"""

import math
from typing import Any

import numpy as np

from lifeapp.numerics.arrays import Real, Values

# Past this many values a loop in Python would be felt.
_FEW = 256
# math.lgamma raises an error where its result overflows.
_LARGEST = 1e300


def __getattr__(name: str) -> Any:
    if name.startswith("_"):
        raise AttributeError(name)
    from scipy import special

    return globals().setdefault(name, getattr(special, name))


def log_gamma(x: Real) -> Values:
    """log |Γ(x)|."""
    given = np.asarray(x, dtype=float)
    if given.size <= _FEW:
        logs = [math.lgamma(each) for each in given.ravel().tolist() if 0 < each < _LARGEST]
        if len(logs) == given.size:
            return np.array(logs).reshape(given.shape)
    from scipy.special import gammaln

    return np.asarray(gammaln(given))


def chi_squared_tail(freedom: int, statistic: float) -> float:
    """P(χ² > statistic) for a few degrees of freedom, by Q(a + 1, x) = Q(a, x) + xᵃ exp(−x) / Γ(a + 1)."""
    x = statistic / 2
    if x <= 0 or x == math.inf:
        return float(x <= 0)
    start = math.erfc(math.sqrt(x)) if freedom % 2 else 0.0
    shapes = (freedom % 2 / 2 + step for step in range(freedom // 2))
    return start + sum(math.exp(a * math.log(x) - x - math.lgamma(a + 1)) for a in shapes)
