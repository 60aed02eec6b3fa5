"""Why a fit has no interior maximum, in plain words, and what to try."""

import numpy as np

from lifeapp.classical.maximum.maximise import Maxima, drift
from lifeapp.classical.maximum.remarks import only_shares_run, remarks
from lifeapp.classical.stray import stray_notes, why_stray
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note, counted
from lifeapp.model.batch import MODE
from lifeapp.model.evidence import lack_of_contrast, lack_of_failures, unfailed_notes
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.families.family import Limit
from lifeapp.model.model import Model
from lifeapp.model.quantities import Quantity
from lifeapp.model.thresholds import abrupt_thresholds
from lifeapp.numerics.arrays import ignoring_overflow

_OTHERWISE = "fix a parameter at a known value, or use Bayes estimates, where a prior supplies what the data lack."
# It only chooses the wording: a ridge is followed until far fewer than this share would fail.
_NEXT_TO_NONE = 0.01
_AGES_PROBED = 200


def explain(data: LifeData, model: Model, maxima: Maxima | None) -> tuple[Note, ...]:
    """The reason for the status, then remarks on the maximum and the stresses. `maxima` is None without failures."""
    if maxima is None:
        message = (
            "No «unit» has «failed», so the likelihood only rises as «life» gets longer, and has no maximum. "
            "Bayes estimates still work: give a prior for what you believe."
        )
        return (Note("no_failures", message),)
    stress = unfailed_notes(data, model)
    if maxima.status[0] == "none":
        return (Note("no_maximum", _why_none(data, model, maxima)), *stress)
    return (*remarks(data, model, maxima), *stray_notes(data, model), *stress)


def require_sight_of_shares(data: LifeData, model: Model) -> None:
    """Where every row has a cutoff, the share of units that can fail cancels from every term."""
    if data.cutoff is None or data.count @ ((data.cutoff == np.inf) & (data.last_seen > 0)):
        return
    for name in model.free:
        if model.parameters[name].role == "share" and model.parameters[name].boundary == 1:
            raise InputError(
                f"'{name}' cannot be estimated when every row has a cutoff: such data hold only failures, and say "
                "nothing of the units that never fail. Fix it at a known value, or do without it."
            )


def limit_approached(model: Model, maxima: Maxima) -> Limit | None:
    """The simpler family toward which a search without a maximum ran, if the distribution declares one there."""
    directions = {} if model.fixed else _directions(model, maxima)
    return next((each for each in model.family.limits if directions.get(each.parameter) == each.direction), None)


def _directions(model: Model, maxima: Maxima) -> dict[str, int]:
    parameters = (Quantity(model, "parameter", parameter=name) for name in model.free)
    return {q.parameter: int(drift(q, maxima.along_ridge, maxima.status, maxima.yardstick(q))[0]) for q in parameters}


def _why_none(data: LifeData, model: Model, maxima: Maxima) -> str:
    if lack := lack_of_failures(data, model):
        return f"{lack}, {_OTHERWISE}"
    if maxima.loglik[0] == -np.inf:
        return "The data are impossible under this model, to the precision of the computer. Check the fixed values."
    if _hazard_reaches_zero(data, model, maxima):
        return (
            "The curve that fits best would have a negative hazard within the data, which no life can have. "
            "Use fewer knots, move them, or try the piecewise exponential."
        )
    directions = _directions(model, maxima)
    runs, running = (
        _runs(model, directions),
        {model.parameters[name].component for name in directions if directions[name]},
    )
    if any(directions[name] and model.parameters[name].column for name in directions) and only_shares_run(
        model, maxima
    ):
        return (
            f"Under some conditions the best share is 0 or 1, so the likelihood keeps rising as {runs}. "
            f"Groups can still compare the shares. Here, let the column act on «life» alone, {_OTHERWISE}"
        )
    if stray := why_stray(data, model, running):
        return f"{stray}, {_OTHERWISE}"
    if lack := lack_of_contrast(data, model):
        return lack
    if lack := _lack_of_inspections(data, model):
        return f"{lack}, {_OTHERWISE}"
    if not _lack_of_spread(data, model) and (reason := _singularity(model, maxima)):
        return reason
    if not _lack_of_spread(data, model) and _outruns_cutoffs(data, model, maxima):
        return (
            "The «failures» show no sign of slowing before the cutoffs, so the data cannot say how many are still to "
            f"come: the likelihood keeps rising as {runs}. Wait for later cutoffs, add the «units» that are known to "
            f"be working, {_OTHERWISE}"
        )
    limit, lack = limit_approached(model, maxima), _lack_of_spread(data, model)
    # Data that lack a spread of lives can still be fitted by a limit with one parameter.
    if limit and (not lack or len(DISTRIBUTIONS[limit.try_instead].names) == 1):
        return (
            f"The likelihood keeps rising as {runs}, where the model turns into {limit.family}. "
            f"Try the {DISTRIBUTIONS[limit.try_instead].label} model instead, {_OTHERWISE}"
        )
    if lack:
        return f"{lack}, {_OTHERWISE}"
    how = f"does not fall as {runs}" if runs else "is level along a line of parameter values"
    return (
        f"The likelihood {how}: {counted(data.failures, '«failure»')} of this kind cannot pin down "
        f"{counted(len(model.free), 'free parameter')}. Try a simpler model, {_OTHERWISE}"
    )


def _hazard_reaches_zero(data: LifeData, model: Model, maxima: Maxima) -> bool:
    """Whether the search stopped against the edge beyond which a flexible curve's H would fall somewhere."""
    if not model.family.can_fall:
        return False
    ages = np.geomspace(data.last_seen[data.last_seen > 0].min(), data.last_seen.max(), _AGES_PROBED)
    rows = np.linspace(0, len(data) - 1, min(len(data), _AGES_PROBED)).astype(int)
    covariates = {name: values[rows, None] for name, values in model.covariates_of(data).items()}
    with ignoring_overflow():
        log_slope = model.law.hazards(np.log(ages), maxima.point, covariates).log_slope
    return not np.min(log_slope) > np.max(log_slope) + np.log(_NEXT_TO_NONE)


def _outruns_cutoffs(data: LifeData, model: Model, maxima: Maxima) -> bool:
    """Whether the search ran off to lives so long that next to none would end by any row's cutoff."""
    if data.cutoff is None or "cutoff" not in data.kinds:
        return False
    covariates = {name: values for name, values in model.covariates_of(data).items() if name != MODE}
    log_share = model.law.log_cdf(np.where(data.cutoff < np.inf, data.cutoff, data.last_seen), maxima.point, covariates)
    return bool(np.max(log_share) < np.log(_NEXT_TO_NONE))


def _singularity(model: Model, maxima: Maxima) -> str | None:
    if maxima.singular[0] and maxima.coordinates.has_corners and abrupt_thresholds(model):
        return (
            "The likelihood is greatest where the threshold meets the first «failure» under several conditions at "
            "once, and such a corner gives no usable fit. Use the product of spacings, or fix the threshold."
        )
    if maxima.singular[0] and not model.law.has_singularities:
        return (
            "The likelihood only rises as the threshold nears the first «failure», so it has no maximum. That happens "
            "when «failures» are densest at their very start, as with a Weibull shape of 1 or less. Use the product of "
            "spacings, fix the threshold at a value known from the physics, try a lognormal with a threshold, or do "
            "without one."
        )
    # A ridge of the distribution's own is described as for a single population.
    if model.law.has_singularities and (maxima.singular[0] or not model.family.limits):
        return (
            "The data show no two subpopulations: there is no maximum at which they differ and each accounts for at "
            "least three «failures». Use a single population, or a limited one if the «failures» die away."
        )
    return None


def _remedy(model: Model) -> str:
    return "Try a one-parameter model such as the exponential" if len(model.free) > 1 else "Add data"


def _lack_of_inspections(data: LifeData, model: Model) -> str | None:
    held = data.count > 0
    lower, upper = data.lower[held], data.upper[held]
    if (lower == (0 if data.entry is None else data.entry[held])).all():
        return (
            "Every «unit» «had failed» by its first inspection, so the likelihood only rises as «life» gets shorter. "
            "Inspect earlier"
        )
    if not data.is_exact[held].any() and set(np.append(lower, upper).tolist()) <= {0, lower.max(), np.inf}:
        return f"There was only one inspection, which gives one point of the curve and not its shape. {_remedy(model)}"
    return None


def _lack_of_spread(data: LifeData, model: Model) -> str | None:
    held = data.count > 0
    if data.lower[held].max() > data.upper[held].min():
        return None
    seen = "The only «failure» is" if data.failures == 1 else "The «failures» could all be at one time that is"
    return (
        f"{seen} no earlier than any survivor, so the data show no spread of «lives»: the likelihood keeps rising "
        f"as the distribution narrows to a point. {_remedy(model)}"
    )


def _runs(model: Model, directions: dict[str, int]) -> str:
    def end(name: str, direction: int) -> str:
        if model.parameters[name].link == "logit":
            return "1" if direction > 0 else "0"
        return "infinity" if direction > 0 else "0" if model.parameters[name].positive else "minus infinity"

    ends: dict[str, list[str]] = {}
    for name, direction in directions.items():
        if direction:
            ends.setdefault(end(name, direction), []).append(model.parameters[name].symbol)
    return ", and ".join(
        f"{' and '.join(names)} {'goes' if len(names) == 1 else 'go'} to {to}" for to, names in ends.items()
    )
