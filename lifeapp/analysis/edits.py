"""Changes to an analysis that touch several of its parts, and where a new one starts."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from lifeapp.analysis.document import FORMAT, Analysis
from lifeapp.analysis.source import Source
from lifeapp.bayes.priors import AnyPrior
from lifeapp.bayes.settings import BayesSettings, check_priors
from lifeapp.data.lifedata import LifeData
from lifeapp.data.samples import SAMPLES
from lifeapp.errors import InputError
from lifeapp.model.model import Model
from lifeapp.model.quantities import parse_quantity

# The key in `view` under which priors wait for their distribution or parameter to come back.
_SET_ASIDE = "priors_set_aside"


def rounded(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")


def typical_time(data: LifeData) -> float:
    """A round time among the failures."""
    times = np.where(data.is_survivor, data.lower, data.upper)
    chosen = times[~data.is_survivor] if data.failures else times
    return rounded(float(np.median(chosen))) or 1.0


def usual_losses(time: float) -> tuple[str, ...]:
    """One of each kind. LINEX's constant is per unit of the quantity, so it is scaled to the lives."""
    return "squared", "absolute", f"linex({min(rounded(2 / time, 1), 1):g})", "entropy(1)"


def starting(source: Source, model: Model | Mapping[str, Any], plan: Any = None) -> Analysis:
    """A first analysis of some data."""
    time = None if source.simulate else typical_time(source.rows)
    reliability = [f"R({time:g})"] if time else []
    parts = {"data": source, "plan": plan, "model": model, "quantities": ["B(10)", "mean", *reliability]}
    return Analysis.parse({"version": FORMAT, **parts, "bayes": {"losses": usual_losses(time or 100)}})


def of_sample(name: str) -> Analysis:
    return starting(Source(sample=name), SAMPLES[name].model, SAMPLES[name].plan)


def with_rows(analysis: Analysis, source: Source) -> Analysis:
    """The analysis on a user's new rows. What a sample brought with it goes; what the user chose stays."""
    old = analysis.data
    if old and old.sample:
        brought = of_sample(old.sample)
        fresh = starting(source, {"distribution": "weibull"})
        if analysis.model == brought.model and not (analysis.bayes and analysis.bayes.priors):
            analysis = with_model(analysis, fresh.model)
        if analysis.quantities == brought.quantities:
            analysis = analysis.replace(quantities=fresh.quantities)
        if analysis.bayes and brought.bayes and fresh.bayes and analysis.bayes.losses == brought.bayes.losses:
            analysis = analysis.replace(bayes=analysis.bayes.replace(losses=fresh.bayes.losses))
        if analysis.plan == brought.plan:
            analysis = analysis.replace(plan=None)
    analysis = analysis.replace(data=source, plan=None if old and old.simulate else analysis.plan)
    if (stress := analysis.model.stress) and not stress.stepped and source.rows.stress is None:
        analysis = with_model(analysis, analysis.model.restressed(None))
    return analysis


def with_model(analysis: Analysis, model: Model) -> Analysis:
    """The analysis under another model. Priors that no longer suit are set aside, and return with their model."""
    if model == analysis.model:
        return analysis
    old, source = analysis.model, analysis.data
    if source and source.simulate:
        truth = source.simulate.generating(old)
        values = filled(Model(truth.distribution, stress=model.stress), truth.fixed)
        source = source.replace(simulate=source.simulate.replace(distribution=truth.distribution, truth=values))
    quantities = [name for name in analysis.quantities if _succeeds(parse_quantity, name, model)]
    against = analysis.against and analysis.against.replace(model=analysis.against.model or old)
    bayes, view = _carried_priors(analysis, model)
    parts = {"data": source, "model": model, "quantities": quantities, "against": against, "bayes": bayes, "view": view}
    same = model.distribution == old.distribution
    if design := analysis.design:
        tested = design.model_under_test(model)
        minimise = [name for name in design.quantities if _succeeds(parse_quantity, name, tested)] or "determinant"
        parts["design"] = design.replace(truth=filled(tested, design.truth if same else {}), minimise=minimise)
    if study := analysis.study:
        study = study.replace(truth=[filled(model, truth) for truth in study.truths] if same else filled(model, {}))
        parts["study"] = study if _succeeds(study.check, model) or not source else None
    return analysis.replace(**parts)


def filled(model: Model, values: Mapping[str, float]) -> dict[str, float]:
    """A value for every free parameter: the one given if it suits, or else the parameter's example."""
    wanted = {name: values.get(name, model.parameters[name].example) for name in model.free}
    return {name: max(value, model.floors.get(name, value)) for name, value in wanted.items()}


def _succeeds(check: Callable[..., object], *arguments: Any) -> bool:
    try:
        check(*arguments)
    except InputError:
        return False
    return True


def _carried_priors(analysis: Analysis, model: Model) -> tuple[BayesSettings | None, dict[str, Any]]:
    if analysis.bayes is None:
        return None, analysis.view
    old, stored = analysis.model, analysis.view.get(_SET_ASIDE)
    shelf: dict[str, Any] = dict(stored) if isinstance(stored, dict) else {}

    def label(owner: Model, name: str) -> str:
        return f"{owner.distribution}.{name}" if name in owner.family.names else name

    shelf |= {label(old, name): prior.to_dict() for name, prior in analysis.bayes.priors.items()}
    priors: dict[str, AnyPrior] = {}
    # A conditional prior can follow only the one that it depends on, hence two rounds.
    for name in model.free * 2:
        if label(model, name) in shelf:
            with suppress(InputError):
                trial = BayesSettings.parse({"priors": {**priors, name: shelf[label(model, name)]}}).priors
                check_priors(trial, model)
                priors = dict(trial)
                del shelf[label(model, name)]
    view = {key: value for key, value in analysis.view.items() if key != _SET_ASIDE}
    return analysis.bayes.replace(priors=priors), view | ({_SET_ASIDE: shelf} if shelf else {})
