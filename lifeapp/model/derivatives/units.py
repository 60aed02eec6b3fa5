"""The exact derivatives of `row_terms`, where the law is built of log-location-scale families.

It is a quick road, which a test holds to the likelihood's own differences. Each part combines the terms ℓ of the laws
within it. A failure's term is here log(t·f(t)), as the factor t has no derivative.

    limited population   log(q·exp ℓ₀ + (1 − q)·[survivor])
    mixture              log(w·exp ℓ₁ + (1 − w)·exp ℓ₂)
    failure modes        Σ ℓ_j, where a failure of another mode is a survivor
    threshold            ℓ₀ at the age t − γ, and log(t / (t − γ)) more for a failure
"""

from collections.abc import Mapping

import numpy as np

from lifeapp.model.batch import MODE, UNKNOWN_MODE, Batch
from lifeapp.model.derivatives.jets import Jet
from lifeapp.model.derivatives.location_scale import LOCATION_SCALE, Link, log_one_minus_exp
from lifeapp.model.law import Law
from lifeapp.model.parts.competing import Competing
from lifeapp.model.parts.component import Component
from lifeapp.model.parts.limited import SUSCEPTIBLE, Limited
from lifeapp.model.parts.mixture import SHARE, Mixture
from lifeapp.model.parts.regression import Accelerated
from lifeapp.model.parts.threshold import THRESHOLD, Threshold
from lifeapp.model.rows import Rows
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, Values


def has_exact_jets(law: Law, batch: Batch) -> bool:
    if isinstance(law, Competing):
        if batch.intervals or batch.cutoffs or batch.exact.failed[batch.exact.covariates[MODE] == UNKNOWN_MODE].any():
            return False
        return all(has_exact_jets(mode, batch) for mode in law.modes)
    if isinstance(law, Mixture):
        return has_exact_jets(law.early, batch)
    if isinstance(law, Component | Limited | Accelerated | Threshold):
        return has_exact_jets(law.inner, batch)
    return law in LOCATION_SCALE


def exact_jet(law: Law, point: Mapping[str, Jet], rows: Rows, failed: Array) -> Jet:
    """Of a reduced law that `has_exact_jets`. The rows are all intervals or none, and `failed` is 1 or 0."""
    if isinstance(law, Component):
        own = {name: point[outer] for name, outer in law.names.items() if outer in point}
        return exact_jet(law.inner, own, rows, failed)
    if isinstance(law, Competing):
        codes = rows.covariates[MODE]
        first, *others = (exact_jet(mode, point, rows, failed * (codes == k)) for k, mode in enumerate(law.modes))
        return sum(others, first)
    if isinstance(law, Mixture):
        log_early, log_late = _log_shares(point[SHARE.name])
        early, late = (exact_jet(part, point, rows, failed) for part in (law.early, law.late))
        return (log_early + early).log_sum(log_late + late)
    if isinstance(law, Limited):
        susceptible, immune = _log_shares(point[SUSCEPTIBLE.name])
        return (susceptible + exact_jet(law.inner, point, rows, failed)).log_sum(immune + Jet(np.log(1 - failed)))
    if not rows.is_interval.any():
        return _at_time(law, point, rows.log_lower, failed)
    lower, upper = (_at_time(law, point, end, None) for end in (rows.log_lower, rows.log_upper))
    fall = upper - lower
    return lower + fall.then(*log_one_minus_exp(fall.value))


def _log_shares(logit: Jet) -> tuple[Jet, Jet]:
    own, other = special.log_expit(logit.value), special.log_expit(-logit.value)
    bend = -np.exp(own + other)
    return logit.then(own, np.exp(other), bend), logit.then(other, -np.exp(own), bend)


def _at_time(law: Law, point: Mapping[str, Jet], log_time: Array, failed: Array | None) -> Jet:
    """log(t·f) or log S. Without `failed` it is log S at an end of an interval, which may be 0."""
    begun: Values = 1.0
    if failed is None:
        begun = log_time > -np.inf
        log_time = np.where(begun, log_time, log_time.max(initial=0))
    log_age, log_speed = Jet(log_time), Jet(0.0)
    if isinstance(law, Accelerated):
        log_age, law = log_age + point[law.coefficients[0].parameter.name], law.inner
    if isinstance(law, Threshold):
        gap, law = point[THRESHOLD.name] - log_age, law.inner
        begun = begun * (gap.value < 0)
        log_left = gap.then(*log_one_minus_exp(np.where(begun, gap.value, -np.inf)))
        log_age, log_speed = log_age + log_left, log_left.times(-1.0)
    standard, location, log_slope = LOCATION_SCALE[law]
    slope = _linked(log_slope, point)
    w = slope.exp() * (log_age - _linked(location, point))
    if failed is None:
        return w.then(*standard.terms(w.value, 0.0, 1.0 * begun))
    # A failure before the threshold cannot happen.
    log_possible = Jet(0.0 if np.all(begun) else np.log(1 - failed * (1 - begun)))
    return (
        w.then(*standard.terms(w.value, failed, begun * (1 - failed)))
        + (slope + log_speed).times(failed)
        + log_possible
    )


def _linked(link: Link, point: Mapping[str, Jet]) -> Jet:
    return Jet(link.constant) + point[link.name].times(link.sign) if link.name else Jet(link.constant)
