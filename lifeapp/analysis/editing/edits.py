"""Changes to an analysis that touch several of its parts, and where a new one starts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from lifeapp.analysis.clinical import is_clinical
from lifeapp.analysis.document import FORMAT, Analysis
from lifeapp.analysis.editing.planning_values import (
    CONVERTED,
    Conversion,
    Values,
    closest_values,
    conversion_behind,
    keeps_names,
    with_conversion,
)
from lifeapp.analysis.editing.shelf import SET_ASIDE, carried_priors
from lifeapp.analysis.source import Simulation, Source
from lifeapp.bayes.settings import BayesSettings
from lifeapp.classical.fit import fit
from lifeapp.classical.spacings import why_no_spacings
from lifeapp.data.lifedata import LifeData
from lifeapp.data.samples import SAMPLES
from lifeapp.errors import InputError
from lifeapp.model.abilities import SHARED, SPACINGS
from lifeapp.model.model import Model, as_model
from lifeapp.model.pair import can_share
from lifeapp.model.plans.censoring import CensoringPlan, Complete
from lifeapp.model.plans.experiment import change_times, simulate
from lifeapp.model.quantities import parse_quantity
from lifeapp.model.variables import is_accelerated, unplanned, variables
from lifeapp.nonparametric.rank_regression import why_no_rank_regression
from lifeapp.planning.design.settings import check_model

# The key in `view` that names the R(t) which the dashboard chose, and which it may therefore choose again.
AUTOMATIC = "automatic_quantity"
# The key in `view` that marks data which no one chose: the dashboard shows them for want of any.
STAND_IN = "data_stand_in"
# The keys of `view` that these edits keep up, as against the pages' controls.
BOOKKEEPING = (SET_ASIDE, AUTOMATIC, STAND_IN, CONVERTED)
# A simulation needs some size to start from. It is no fact of any experiment, and the sidebar shows it.
SIMULATED_TEST = Complete(n=30)


def rounded(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")


def typical_time(data: LifeData) -> float:
    """A round time among the failures."""
    times = data.last_seen
    chosen = times[~data.is_survivor] if data.failures else times
    return rounded(float(np.median(chosen))) or 1.0


def typical_life(analysis: Analysis) -> float:
    """From the data, or from the truth that they are simulated under; 1 if neither can say."""
    with suppress(InputError):
        if analysis.data and analysis.data.simulate:
            truth = analysis.data.simulate.generating(analysis.model)
            if analysis.data.simulate.hidden and analysis.plan:
                # A suggested time must not give a hidden truth away.
                return typical_time(simulate(truth, {}, analysis.plan, analysis.data.simulate.seed))
            return median_life(truth, {})
        if analysis.data:
            return typical_time(analysis.data.rows)
    return 1.0


def median_life(model: Model, values: Mapping[str, float]) -> float:
    """Of the units that can fail."""
    law, point = model.law_in_use, model.point(values)
    ever = np.exp(law.log_cdf(1e300, point))
    return rounded(float(np.exp(np.clip(law.log_quantile(ever / 2, point), -600, 600))))


def _without_columns(model: Model) -> Model:
    """Without the parts that need columns of data."""
    return model.replace(fixed={}, covariates=None, varying=None, modes=None)


def usual_losses(time: float) -> tuple[str, ...]:
    """One of each kind. LINEX's constant is per unit of the quantity, so it is scaled to the lives."""
    return "squared", "absolute", f"linex({min(rounded(2 / time, 1), 1):g})", "entropy(1)"


def _time_of_interest(source: Source, model: Model, plan: Any) -> float | None:
    """A round time at which R(t) is neither 0 nor 1."""
    if source.simulate:
        return None
    if is_accelerated(model):
        # Life at the reference stress may be nothing like life on test.
        with suppress(InputError):
            return rounded(fit(model.usable_rows(source.rows), model, plan).estimate("B(50)") or 0) or None
        return None
    return typical_time(source.rows)


def starting(source: Source, model: Model | Mapping[str, Any], plan: Any = None) -> Analysis:
    """A first analysis of some data."""
    model = as_model(model)
    time = _time_of_interest(source, model, plan)
    # Where some units never fail there is no mean life.
    lives = ["median" if is_clinical(source) else "B(10)"] + ["mean"] * (not model.may_never_fail)
    automatic = {AUTOMATIC: f"R({time:g})"} if time else {}
    parts = {"data": source, "plan": plan, "model": model, "quantities": [*lives, *automatic.values()]}
    bayes = {"losses": usual_losses(time or 100)}
    return Analysis.parse({"version": FORMAT, **parts, "bayes": bayes, "view": automatic})


@cache
def of_sample(name: str) -> Analysis:
    return starting(Source(sample=name), SAMPLES[name].model, SAMPLES[name].plan)


def with_second(analysis: Analysis, second: Analysis | None, shared: Iterable[str] | None = None) -> Analysis:
    """The analysis against another's data, as the sample Y, with as many of those parameters in common as can be."""
    if second is None:
        return analysis.replace(against=None, quantities=analysis.model_quantities)
    parts = {"data": second.data, "plan": second.plan, "model": second.model}
    own = {"priors": second.bayes.priors if second.bayes else {}, "shared": _still_shared(shared, analysis, second)}
    return analysis.replace(against=parts | own, bayes=analysis.bayes or BayesSettings())


def _still_shared(names: Iterable[str] | None, x: Analysis, y: Analysis) -> list[str]:
    models = [_settled(each, each.model) or _without_columns(each.model) for each in (x, y)] if names else []
    is_possible = models and all(SHARED.allows(None, model) for model in models)
    return [name for name in names or () if is_possible and name in can_share(*models)]


def swapped(analysis: Analysis) -> Analysis:
    """X and Y change places."""
    second = analysis.second
    kept = suited(analysis.model_quantities, _settled(second, second.model) or _without_columns(second.model))
    view = {key: value for key, value in analysis.view.items() if key == AUTOMATIC}
    turned = second.replace(quantities=kept, intervals=analysis.intervals, view=view)
    return with_second(with_automatic_anew(turned), analysis, analysis.against.shared if analysis.against else None)


def with_automatic_anew(analysis: Analysis) -> Analysis:
    """Chooses the automatic R(t) again, unless the user has taken it out."""
    old = analysis.view.get(AUTOMATIC)
    if analysis.data is None or old not in analysis.quantities:
        return analysis
    time = _time_of_interest(analysis.data, analysis.model, analysis.test_plan)
    new = f"R({time:g})" if time else None
    quantities = filter(None, (new if name == old else name for name in analysis.quantities))
    return analysis.replace(quantities=tuple(quantities), view=analysis.view | {AUTOMATIC: new})


def with_some_data(analysis: Analysis) -> Analysis:
    """The dashboard always shows data, so an analysis without any gets one simulated test."""
    if analysis.data:
        return analysis
    plan: CensoringPlan
    if analysis.study:
        truth, plan = analysis.study.truths[0], analysis.study.plans[0]
    elif analysis.design:
        truth, plan = analysis.design.truth, analysis.design.some_plan or SIMULATED_TEST
    else:
        truth, plan = {}, SIMULATED_TEST
    if unplanned(analysis.model):
        raise InputError("The dashboard needs data for a model with covariates: a simulation cannot know their values.")
    model = analysis.model.settled_by_names(truth)
    truth = {name: value for name, value in truth.items() if name in model.parameters}
    source = {"simulate": {"truth": filled(model, truth) | truth}}
    return analysis.replace(data=source, plan=analysis.plan or plan, view=analysis.view | {STAND_IN: True})


def has_stand_in(analysis: Analysis) -> bool:
    return analysis.view.get(STAND_IN) is True


def _settled(analysis: Analysis, model: Model) -> Model | None:
    """With the parameters that the data add by their levels and modes; None while the data do not suit it."""
    if not model.awaits_data or analysis.data is None or analysis.data.simulate:
        return model
    try:
        rows = model.usable_rows(analysis.data.chosen(analysis.data.rows))
        settled = model.replace(fixed={}).for_data(rows)
    except InputError:
        return None
    return settled.replace(fixed={name: value for name, value in model.fixed.items() if name in settled.parameters})


def with_model(analysis: Analysis, model: Model) -> Analysis:
    """The analysis under another model, without what that cannot give.

    Priors that no longer suit are set aside, and return with their model.
    """
    if model == analysis.model:
        return analysis
    old, source, settled = analysis.model, analysis.data, _settled(analysis, model)
    model, known = (model.replace(fixed=settled.fixed), settled) if settled else (model, _without_columns(model))
    if source and source.simulate:
        truth = source.simulate.generating(old)
        drawn = truth.replace(fixed={}, stress=model.stress)
        again = Simulation.drawing(drawn, filled(drawn, truth.fixed), source.simulate.seed)
        source = source.replace(simulate=again.unchecked(hidden=source.simulate.hidden))
    bayes, view = carried_priors(analysis, known)
    parts: dict[str, Any] = {"data": source, "model": model, "bayes": bayes, "view": view}
    parts["quantities"] = suited(analysis.quantities, known)
    if against := analysis.against:
        shared = against.shared and _still_shared(against.shared, analysis.unchecked(model=model), analysis.second)
        parts["against"] = against.replace(model=against.model or old, shared=shared)
    if analysis.cox and not (analysis.cox.covariates or model.terms):
        parts["cox"] = None
    if analysis.rank_regression and why_no_rank_regression(_some_rows(source), known):
        parts["rank_regression"] = None
    if analysis.spacings and not _has_spacings(source, known):
        parts["spacings"] = None
    changed = analysis.replace(**parts | _plans_under(analysis, known, view))
    same_reference = variables(model) == variables(old) or not (is_accelerated(model) or is_accelerated(old))
    return changed if same_reference else with_automatic_anew(changed)


def _some_rows(source: Source | None) -> LifeData:
    """Simulated tests give exact times, for which any such rows can stand."""
    return source.rows if source and not source.simulate else LifeData([1, 2, 3])


def _has_spacings(source: Source | None, model: Model) -> bool:
    if source is None or source.simulate:
        return SPACINGS.allows(None, model)
    try:
        return not why_no_spacings(model.usable_rows(source.chosen(source.rows)), model)
    except InputError:
        return False


def _plans_under(analysis: Analysis, model: Model, view: dict[str, Any]) -> dict[str, Any]:
    """The design and the study, with true values for this model's parameters, and the `view` that remembers them."""
    parts = dict.fromkeys(("design", "study"))
    design = analysis.design
    if design and (not analysis.data or (succeeds(check_model, model) and succeeds(design.settled, model))):
        tested = design.model_under_test(model)
        (truth,), view = _true_values(view, "design", [design.truth], analysis.model, tested)
        parts["design"] = design.replace(
            truth=truth,
            allocate=design.allocate and design.can_allocate(tested),
            minimise=suited(design.quantities, tested) or "determinant",
            within=design.within if design.within and suited([design.within.quantity], tested) else None,
        )
    if study := analysis.study:
        truths, view = _true_values(view, "study", study.truths, analysis.model, model)
        own_times = study.change_times if len(change_times(model)) == len(change_times(analysis.model)) else None
        study = study.replace(truth=truths, change_times=own_times, minimise=suited(study.minimise or (), model))
        parts["study"] = study if succeeds(study.check, model) or not analysis.data else None
    return parts | {"view": view}


def _true_values(
    view: dict[str, Any], key: str, truths: Sequence[Values], old: Model, new: Model
) -> tuple[list[Values], dict[str, Any]]:
    """Always from the values as they were typed, so that a round of distributions leaves no drift."""
    if keeps_names(old, new):
        return [filled(new, old.fixed | truth) for truth in truths], view
    origin = conversion_behind(view, key, truths)
    origin = origin or Conversion(model=old.bare(), typed=tuple(old.fixed | truth for truth in truths))
    converted = [filled(new, closest_values(truth, origin.model, new)) for truth in origin.typed]
    is_back = keeps_names(origin.model, new)
    return converted, with_conversion(view, key, None if is_back else origin.replace(converted=converted))


def filled(model: Model, values: Mapping[str, float]) -> dict[str, float]:
    """A value for every free parameter: the one given if it suits, or else the parameter's example."""
    wanted = {name: values.get(name, model.parameters[name].example) for name in model.free}
    return {name: max(value, model.floors.get(name, value)) for name, value in wanted.items()}


def suited(quantities: Iterable[str], model: Model) -> list[str]:
    """Those that the model has."""
    return [name for name in quantities if succeeds(parse_quantity, name, model)]


def succeeds(check: Callable[..., object], *arguments: Any) -> bool:
    try:
        check(*arguments)
    except InputError:
        return False
    return True
