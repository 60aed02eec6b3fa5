"""Whether a plateau or a bend in the probability plot calls for a limited population, a mixture or a threshold.

Each is fitted, and judged by its likelihood ratio against the model in use and against other plain families.
"""

import math
from contextlib import suppress

import numpy as np

from lifeapp.classical.checks.hazard_ratios import hazard_ratios
from lifeapp.classical.fit import Fit, fit_rows
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError
from lifeapp.model.abilities import GOODNESS
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.model import Model
from lifeapp.numerics.tolerances import populations as tolerances

# A part must beat the usual plain families by this much for each further parameter (Akaike's penalty is 2), or a
# change of distribution explains the bend as well.
GAIN_OVER_OTHERS = 4.0
# With fewer failures a bend cannot be seen, and a third parameter cannot be estimated.
LEAST_FAILURES = 10
# The mixture's search is the dear one. It is spared where the check of fit has a p-value above this.
WORTH_A_MIXTURE = 0.1
# Larger data are sampled down to these failures: what they do not show strongly is no plain sight on the plot.
MOST_FAILURES = 500
# With more distinct rows even then, the search would hold up the page.
MOST_ROWS = 4_000

PLAIN, MODES = "plain", "modes"
_USUAL_FAMILIES = ("weibull", "lognormal", "loglogistic", "gamma")


def structure_of(model: Model) -> str:
    """`PLAIN`, or the parts that the model has, in this order: "modes+limited+threshold"."""
    parts = {MODES: model.modes is not None, str(model.population): model.population, "threshold": model.threshold}
    return "+".join(name for name, is_there in parts.items() if is_there) or PLAIN


def with_structure(model: Model, structure: str) -> Model:
    if structure == structure_of(model):
        return model
    parts = structure.split("+")
    population = next((name for name in ("limited", "mixture") if name in parts), None)
    modes = (model.modes or {}) if MODES in parts else None
    return model.changed(modes=modes, population=population, threshold="threshold" in parts)


def better_structure(fit: Fit) -> str | None:
    """The one for which the evidence is strongest, if it is strong for any."""
    model = fit.model
    if fit.status != "ok" or model.fixed or structure_of(model) != PLAIN:
        return None
    if fit.data.failures < LEAST_FAILURES or not GOODNESS.allows(fit.data, model):
        return None
    if (data := _reduced(fit.data)) is not fit.data:
        if Likelihood(data, model).batch.width > MOST_ROWS:
            return None
        if (fit := fit_rows(data, model, None)).status != "ok":
            return None
    # Without a survivor the likelihood only rises with the share that can fail.
    parts = ("limited", "threshold") if data.survivors else ("threshold",)
    simpler = [each for each in (_if_better(fit, part, fit) for part in parts) if each]
    best = max(simpler, key=_penalised, default=fit)
    if (check := hazard_ratios(best)) is None or check.p_value <= WORTH_A_MIXTURE:
        # A mixture can imitate either of the others, so it must clearly beat them too.
        best = _if_better(fit, "mixture", best) or best
    if best is fit:
        return None
    others = (fit_rows(data, model.with_distribution(name), None) for name in _USUAL_FAMILIES)
    return structure_of(best.model) if all(_penalised(other) < _penalised(best) for other in others) else None


def _if_better(plain: Fit, structure: str, than: Fit) -> Fit | None:
    with suppress(InputError):  # Not every model can take every part.
        fit = fit_rows(plain.data, with_structure(plain.model, structure), None)
        if fit.status == "ok" and 2 * (fit.maxima.loglik[0] - than.maxima.loglik[0]) > tolerances.GAIN[structure]:
            return fit
    return None


def _penalised(fit: Fit) -> float:
    return -math.inf if fit.loglik is None else 2 * fit.loglik - GAIN_OVER_OTHERS * len(fit.model.free)


def _reduced(data: LifeData) -> LifeData:
    """Of many rows, a fixed sample, with survivors' ages rounded up by at most 1% so that they merge."""
    if len(data) <= MOST_FAILURES:
        return data
    share = min(1, MOST_FAILURES / (~data.is_survivor).sum())
    count = np.random.default_rng(0).binomial(data.count.astype(int), share)
    data = data.replace(count=count).select(count > 0)
    with np.errstate(divide="ignore"):  # A survivor may be of age 0.
        rounded = np.maximum(np.exp(np.ceil(100 * np.log(data.lower)) / 100), data.lower)
    return data.replace(lower=np.where(data.is_survivor, rounded, data.lower))
