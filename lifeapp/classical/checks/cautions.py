"""When to doubt an answer: one sentence for each reason, with what to do about it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lifeapp.classical.checks.bend import bend_p_value
from lifeapp.classical.checks.hazard_ratios import hazard_ratios
from lifeapp.classical.fit import Fit
from lifeapp.errors import Note, counted, shortened
from lifeapp.model.batch import MODE
from lifeapp.model.conditions import Conditions
from lifeapp.model.quantities import Quantity
from lifeapp.model.rows import weighted_count
from lifeapp.model.variables import variables
from lifeapp.wording import template_of

# Below either, limits rest on the distribution's form more than on the data.
FEW_FAILURES = 5
FEW_FAILURES_PER_PARAMETER = 3
# Models that agree on the data have usually parted by twice the oldest unit's age.
EXTRAPOLATION_FACTOR = 2
# The check runs on every fit, so it may blame at most about 1 true model in 100.
POOR_FIT_P_VALUE = 0.01
# Enough data reject any model. No caution is given unless its hazard is somewhere wrong by this factor.
POOR_FIT_HAZARD_RATIO = 1.25
# The test for a bend is a second try, so it may add only about 1 true model in 1,000.
BEND_P_VALUE = 0.001

CAUTIONS = ("few_failures", "extrapolation", "poor_fit", "prior_dominates", "prior_conflict")
# Every share failed is uncertain by about the share that outlasts the cutoffs. Less than this changes no decision.
_UNSEEN_SHARE = 0.05


def fit_cautions(fit: Fit) -> tuple[Note, ...]:
    """Those that concern every answer of the fit. A fit without a maximum has its own note."""
    if fit.status == "none" or not fit.model.free:
        return ()
    return tuple(filter(None, (_few_failures(fit), _poor_fit(fit), _beyond_cutoffs(fit))))


def _few_failures(fit: Fit) -> Note | None:
    failures, free = fit.data.failures, len(fit.model.free)
    if failures >= max(FEW_FAILURES, FEW_FAILURES_PER_PARAMETER * free):
        return None
    remedy = "test for longer" if free == 1 else "fix a parameter that you know from experience"
    return Note(
        "few_failures",
        f"With only {counted(failures, '«failure»')} for {counted(free, 'parameter')} the estimates are rough: "
        f"rely on the limits instead, or {remedy}.",
    )


def _rejection(fit: Fit) -> float | None:
    """The p-value of the check that rejects the model, if either does."""
    if (ratios := hazard_ratios(fit)) is None:
        return None
    furthest = max(ratios.ratios.max(), 1 / max(ratios.ratios.min(), 1e-9))
    if ratios.p_value < POOR_FIT_P_VALUE and furthest >= POOR_FIT_HAZARD_RATIO:
        return ratios.p_value
    return p_value if (p_value := bend_p_value(fit)) < BEND_P_VALUE else None


def _poor_fit(fit: Fit) -> Note | None:
    if (p_value := _rejection(fit)) is None:
        return None
    p = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
    return Note(
        "poor_fit",
        f"The {fit.model.family.label} model does not follow the data ({p}), so its limits may mislead: "
        "look at the probability plot, and compare other models.",
    )


def _beyond_cutoffs(fit: Fit) -> Note | None:
    """Where the fit says that much of life lies later than any row could have shown."""
    data = fit.data
    if data.cutoff is None or data.count @ (data.cutoff == np.inf):
        return None
    last = data.cutoff[data.count > 0].max()
    covariates = {name: values for name, values in fit.model.covariates_of(data).items() if name != MODE}
    surviving = np.exp(fit.model.law.log_survival(np.full(len(data), last), fit.point, covariates))
    share = float(np.average(surviving, weights=weighted_count(data)))
    if share < _UNSEEN_SHARE:
        return None
    return Note(
        "extrapolation",
        f"By this fit {min(share, 0.99):.0%} of the «units» outlast the last cutoff, {_short(last)}. The data cannot "
        "show that share, so it rests on the distribution's form: see how far other models differ.",
    )


def extrapolation(fit: Fit, quantity: Quantity) -> Note | None:
    """Where the quantity is under conditions outside those tested, or at an age far beyond the oldest unit's.

    The note on the reference conditions is about no one quantity, so that it is said once.
    """
    parts = [part for part in quantity.parts if part.kind != "parameter"]
    if not (parts and fit.model.free):
        return None
    about = quantity.name if any(part.conditions for part in parts) else None
    if outside := " or at ".join(dict.fromkeys(each for part in parts for each in _outside(fit, part.conditions))):
        message = (
            f"No «unit» was tested at {outside}, so the answer rests on the law of ageing: check that «units» would "
            "«fail» in the same way."
        )
        return Note("extrapolation", message, about)
    oldest = float(fit.data.last_seen[fit.data.count > 0].max())
    if max(_age_reached(fit, part) for part in parts) <= EXTRAPOLATION_FACTOR * oldest:
        return None
    message = (
        f"{template_of(quantity.label)} reaches far beyond the oldest «unit»'s age, {_short(oldest)}, so it rests on "
        "the distribution's form: see how far other models differ."
    )
    return Note("extrapolation", message, quantity.name)


def _age_reached(fit: Fit, quantity: Quantity) -> float:
    if quantity.is_of_whole_law:
        return fit.estimate(replace(quantity, kind="mean")) or 0
    if quantity.time_power != 1 or quantity.kind == "restricted_mean":
        return float(np.max(quantity.argument))
    return (fit.estimate(quantity) or 0) + (quantity.argument if quantity.kind == "remaining" else 0)


def _outside(fit: Fit, conditions: Conditions) -> Iterator[str]:
    given = dict(conditions)
    for variable in variables(fit.model):
        name, values = variable.name, variable.tested(fit.data)
        if values is None:
            continue
        value, low, high = float(given.get(name, variable.reference) or 0), values.min(), values.max()
        if not low <= value <= high:
            span = _short(low) if low == high else f"{_short(low)} to {_short(high)}"
            yield f"{shortened(name)} = {_short(value)} (the data have {span})"


def _short(value: float) -> str:
    return f"{float(f'{value:.4g}'):,.12g}"
