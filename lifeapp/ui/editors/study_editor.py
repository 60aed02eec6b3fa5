"""The controls of a simulation study. Its model is the sidebar's, and its priors those of the Bayes page."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import streamlit as st

from lifeapp.analysis.editing.edits import filled, has_stand_in, rounded, suited, typical_life
from lifeapp.analysis.editing.new_data import stress_as_tested
from lifeapp.analysis.result import study_of
from lifeapp.bayes.settings import CREDIBLE_METHODS, METHOD_LABELS
from lifeapp.classical.intervals.exact import has_exact_limits
from lifeapp.errors import InputError
from lifeapp.model.abilities import SPACINGS
from lifeapp.model.batch import Covariates
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import CensoringPlan, Complete, ProgressiveRule, Random, TypeI
from lifeapp.model.plans.experiment import change_times, tested_levels
from lifeapp.model.quantities import parse_quantity
from lifeapp.model.variables import unplanned
from lifeapp.planning.settings import BEST, INTERVAL_METHODS, StudySettings, keys_of
from lifeapp.planning.study.grid import plan_grid
from lifeapp.planning.study.study import Study
from lifeapp.present.primitives.glossary import HELP, INTERVALS
from lifeapp.present.primitives.numbers import level_text
from lifeapp.present.topics.data import conversion_text
from lifeapp.ui.editors import estimation, loss_editor, plan_table
from lifeapp.ui.editors.arms import edit_arms, references_text, usual_arms
from lifeapp.ui.shell.session import Session
from lifeapp.ui.widgets import controls, show

# A first study of tests with more rows than this would take minutes, so it starts from small samples instead.
_WIDEST_FIRST_PLAN = 2_000
_ENTRY = re.compile(r"^(?:study: )?study\.(?:plans|change_times), entry (\d+)")
_LEVELS = (0.8, 0.9, 0.95, 0.99)
_FIELD_WIDTH = 170


def _model(session: Session) -> Model:
    """With the modes and levels that the data give it, where they do."""
    with suppress(InputError):
        return session.result.model
    return session.analysis.model


def _studied(session: Session) -> Model:
    """The analysis's own. Its knots stay where the data placed them."""
    return session.analysis.model.with_knots_of(_model(session))


def _own_plan(session: Session, model: Model, arms: Sequence[Covariates]) -> CensoringPlan | None:
    """The plan of the test in hand, or else the simplest one that gives data of this size and censoring."""
    analysis, design = session.analysis, session.analysis.design
    plan = (design and design.plan) or analysis.test_plan
    if plan and plan.is_sized:
        return plan.replace(seed=None) if isinstance(plan, ProgressiveRule) else plan
    if has_stand_in(analysis) or session.source.simulate:
        return None
    rows = session.source.rows
    tests = max(1, len(tested_levels(model))) * max(1, len(arms))
    n = max(1, round(rows.units / tests))
    if plan:
        return plan.replace(n=n)
    if model.may_never_fail or not rows.failures:
        return TypeI(n=n, time=rounded(float(rows.last_seen.max())) or 1.0)
    censored = min(round(rows.survivors / rows.units, 2), 0.99)
    return Random(n=n, share=censored) if censored else Complete(n=n)


def _first_plans(session: Session, model: Model, first: StudySettings) -> StudySettings:
    """With the analysis's own plan, if that is small enough to study at once and can be run at these true values."""
    with suppress(InputError):
        if (plan := _own_plan(session, model, first.arms(first.model_for(model)))) and plan.width <= _WIDEST_FIRST_PLAN:
            own = first.replace(plans=[plan])
            own.check(_studied(session))
            return own
    return first


def _first_study(session: Session) -> StudySettings:
    simulation, model = session.source.simulate, _model(session)
    truth = simulation.generating(model) if simulation and not simulation.hidden else None
    values = truth.fixed if truth and truth.distribution == model.distribution else session.planning_values()
    kind = "type1" if model.may_never_fail else "type2"
    first = {
        "truth": filled(model, values),
        "plans": plan_grid(kind, (15, 30, 60), (0.7,), time=typical_life(session.analysis)),
        "bayes": False,
        "intervals": ("wald", "transformed", "exact" if has_exact_limits(model) else "adjusted"),
        "covariates": usual_arms(model),
    }
    return _first_plans(session, model, StudySettings.parse(first))


def _truths(model: Model, asked: StudySettings) -> list[dict[str, float]]:
    lists: dict[str, tuple[float, ...]] = {}
    if not model.free:
        raise InputError("Every parameter is fixed, so a study has nothing to estimate. Free at least one.")
    with st.container(horizontal=True):
        for name in model.free:
            values = [filled(model, truth)[name] for truth in asked.truths]
            label, words = f"True {model.parameters[name].label}", "For several truths, part their values with commas."
            lists[name] = tuple(values if len(set(values)) > 1 else values[:1])
            key = f"study.truth.{model.distribution}.{name}"
            with show.editing():
                lists[name] = controls.numbers(show.plain(label), key, lists[name], help=words, width=_FIELD_WIDTH)
    show.caption(references_text(model, "true values"))
    count = max(map(len, lists.values()))
    if short := [name for name, each in lists.items() if len(each) not in (1, count) or not each]:
        raise InputError(
            f"Give {short[0]} one true value" + (f", or {count} as the others have." if count > 1 else ".")
        )
    return [{name: each[at % len(each)] for name, each in lists.items()} for at in range(count)]


def _plans(session: Session, model: Model, asked: StudySettings) -> dict[str, Any]:
    """The keys of the study that concern its plans."""
    life = typical_life(session.analysis)
    usual_kind = "type1" if model.may_never_fail else "progressive"
    entries = plan_table.edit_plans(asked.entries, bool(change_times(model)), usual_kind, life)
    if all(entry.change_times != BEST for entry in entries):
        return keys_of(entries) | {"minimise": None}
    texts = dict.fromkeys([*model.free, *session.analysis.model_quantities, *(asked.minimise or ())])
    labels = {text: show.plain(parse_quantity(text, model).label) for text in suited(texts, model)}
    words = "It minimises their summed relative variances. With none chosen, the determinant of the covariance."
    chosen = controls.pills("The best change time is for", "study.minimise", asked.minimise or (), labels, help=words)
    return keys_of(entries) | {"minimise": asked.minimise if set(chosen) == set(asked.minimise or ()) else chosen}


def _spacings(session: Session, model: Model, asked: StudySettings) -> bool | None:
    """None where the study does as the analysis does."""
    usual = session.analysis.spacings is not None
    was = usual if asked.spacings is None else asked.spacings
    label = "Include the product of spacings"
    wanted = SPACINGS.allows(None, model) and controls.toggle(label, "study.spacings", was, help=HELP["spacings"])
    return asked.spacings if wanted == was else None if wanted == usual else wanted


def _prediction(asked: StudySettings) -> dict[str, Any] | None:
    was, words = asked.prediction, "Bayes bounds for the failures of a future sample."
    if not controls.toggle("Predict a future sample", "study.predicts", was is not None, help=words):
        return None
    size = controls.whole("Future units", "study.future", (was and was.size) or 10, width=_FIELD_WIDTH)
    usual = was.ranks or () if was else ()
    options = {"placeholder": "First, middle, last", "width": _FIELD_WIDTH}
    ranks = controls.numbers("Failures to predict", "study.ranks", usual, whole=True, **options)
    return (was.to_dict() if was else {}) | {"size": size, "ranks": ranks or None}


def _bayes(session: Session, asked: StudySettings) -> dict[str, Any]:
    """The keys of the study that concern its Bayes estimators."""
    had_bayes = asked.bayes and session.analysis.bayes is not None
    bayes = controls.toggle("Include Bayes estimators, under the priors on the Bayes page", "study.bayes", had_bayes)
    changes: dict[str, Any] = {"bayes_methods": None, "prediction": None, "sampler": None} | (
        {} if bayes == had_bayes else {"bayes": bayes}
    )
    if not bayes:
        return changes
    if session.analysis.bayes is None:
        session.edit(bayes=estimation.settings())
    loss_editor.edit_losses()
    with st.container(horizontal=True):
        with st.container(width=_FIELD_WIDTH):
            estimation.edit_method()
        others = {method: label for method, label in METHOD_LABELS.items() if method != estimation.settings().method}
        changes["bayes_methods"] = controls.pills(
            "Methods beside it", "study.bayes_methods", asked.bayes_methods or (), others
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if "mcmc" in (estimation.settings().method, *changes["bayes_methods"]):
            words = "Several times quicker than Metropolis within Gibbs, which stands in where it mixes poorly."
            if controls.toggle("Independence sampler", "study.sampler", asked.sampler is not None, help=words):
                changes["sampler"] = "independence"
        changes["prediction"] = _prediction(asked)
    return changes


def _intervals(session: Session, model: Model, asked: StudySettings, bayes: bool) -> dict[str, Any]:
    hidden = (() if bayes else CREDIBLE_METHODS) + (() if has_exact_limits(model) else ("exact",))
    methods = {method: INTERVALS[method] for method in INTERVAL_METHODS if method not in hidden}
    before = asked.interval_methods(bayes)
    others = sorted({*_LEVELS, *(asked.levels or ())} - {session.analysis.level})
    with st.container(horizontal=True):
        intervals = controls.pills("Intervals", f"study.intervals.{bayes}", before, methods)
        levels = controls.pills(
            "More levels", "study.levels", asked.levels or (), {each: level_text(each) for each in others}
        )
    return {"levels": levels} | ({} if set(intervals) == set(before) else {"intervals": intervals})


def edit(session: Session) -> Study:
    """The study that the controls describe. It joins the analysis once it is more than a first suggestion."""
    if not tested_levels(session.analysis.model):
        # A fit takes the stress levels from its rows, and a simulation must be told them.
        stress = stress_as_tested(session.analysis.unchecked(model=_model(session)))
        session.edit(model=session.analysis.model.restressed(stress))
    asked = session.analysis.study or _first_study(session)
    try:
        settings = _edited(session, asked)
        planned = study_of(session.analysis.replace(study=settings))
    except InputError as error:
        if not _ENTRY.match(str(error)):
            raise
        raise InputError(_ENTRY.sub(r"Plan \1", str(error))) from None
    if session.analysis.study is not None or settings != asked.replace(left_out=settings.left_out):
        session.edit(study=settings)
        plan_table.keep_rows(asked.entries, settings.entries)
    return planned


def _edited(session: Session, asked: StudySettings) -> StudySettings:
    model = _model(session)
    changes: dict[str, Any] = {}
    if unplanned(model):
        with show.editing():
            changes["covariates"] = edit_arms("study", model, asked.covariates)
            model = asked.replace(**changes).model_for(_studied(session))
    with show.editing():
        if (truths := _truths(model, asked)) != list(asked.truths):
            changes["truth"] = truths
        show.caption(conversion_text(session.analysis, "study", truths))
    with show.editing():
        changes |= _plans(session, model, asked)
    with st.container(horizontal=True):
        words = "Simulated tests for each plan and truth."
        changes["replicates"] = controls.whole(
            "Replicates", "study.replicates", asked.replicates, help=words, width=_FIELD_WIDTH
        )
        changes["seed"] = controls.whole("Seed", "study.seed", asked.seed, width=_FIELD_WIDTH)
        estimation.edit_quantities()
    changes["spacings"] = _spacings(session, model, asked)
    with show.editing():
        changes |= _bayes(session, asked)
    bayes = changes.get("bayes", asked.bayes) and session.analysis.bayes is not None
    settings = asked.replace(**changes, **_intervals(session, model, asked, bayes))
    # The analysis's quantities were chosen for the data, and some may not exist here: B10, if under 10% can fail.
    trial = Study(_studied(session), settings, bayes=session.analysis.bayes)
    lacking = trial.without_true_value(session.analysis.model_quantities)
    return settings.replace(left_out=lacking)
