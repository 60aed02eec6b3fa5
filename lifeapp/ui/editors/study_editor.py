"""The controls of a simulation study. Its model is the sidebar's, and its priors those of the Bayes page."""

from contextlib import suppress
from typing import Any

import streamlit as st

from lifeapp.analysis.editing.edits import filled, typical_life
from lifeapp.bayes.settings import CREDIBLE_METHODS, METHOD_LABELS
from lifeapp.classical.intervals.exact import has_exact_limits
from lifeapp.errors import InputError, counted
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import PLANS, CensoringPlan
from lifeapp.model.plans.variants import VARIANTS
from lifeapp.model.variables import unplanned
from lifeapp.planning.settings import INTERVAL_METHODS, StudySettings
from lifeapp.planning.study.grid import plan_grid
from lifeapp.planning.study.study import Study
from lifeapp.present.primitives.glossary import INTERVALS
from lifeapp.present.primitives.numbers import level_text
from lifeapp.present.topics.data import conversion_text
from lifeapp.ui.editors import estimation, loss_editor
from lifeapp.ui.editors.arms import edit_arms, references_text, usual_arms
from lifeapp.ui.editors.plan_editor import KINDS, LIMIT_FIELDS, PLACEMENTS, suggested_times
from lifeapp.ui.shell.session import Session
from lifeapp.ui.widgets import controls, show

_LISTED = "listed"
_LEVELS = (0.8, 0.9, 0.95, 0.99)
_FIELD_WIDTH = 170


def _model(session: Session) -> Model:
    """With the modes and levels that the data give it, where they do."""
    with suppress(InputError):
        return session.result.model
    return session.analysis.model


def _first_kind(model: Model) -> str:
    """Where units may never fail, only a set time is sure to end a test."""
    return "type1" if model.may_never_fail else "type2"


def _first_study(session: Session) -> StudySettings:
    simulation, model = session.source.simulate, _model(session)
    truth = simulation.generating(model) if simulation and not simulation.hidden else None
    values = truth.fixed if truth and truth.distribution == model.distribution else session.planning_values()
    first = {
        "truth": filled(model, values),
        "plans": plan_grid(_first_kind(model), (15, 30, 60), (0.7,), time=typical_life(session.analysis)),
        "bayes": False,
        "intervals": ("wald", "transformed", "exact" if has_exact_limits(model) else "adjusted"),
        "covariates": usual_arms(model),
    }
    return StudySettings.parse(first)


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


def _plans(session: Session, asked: StudySettings) -> tuple[CensoringPlan, ...]:
    was = controls.remembered("study.kind", _LISTED if session.analysis.study else _first_kind(session.analysis.model))
    kinds = ({_LISTED: f"The {counted(len(asked.plans), 'plan')} listed"} if was == _LISTED else {}) | KINDS
    with st.container(horizontal=True):
        kind = session.view["study.kind"] = controls.select("Censoring plan", "study.kind", was, kinds, width=310)
        return asked.plans if kind == _LISTED else _grid(kind, typical_life(session.analysis))


def _grid(kind: str, life: float) -> tuple[CensoringPlan, ...]:
    def field(control: Any, label: str, key: str, usual: Any, **options: Any) -> Any:
        return controls.viewed(control, label, f"study.{key}", usual, width=_FIELD_WIDTH, **options)

    variant = VARIANTS.get(kind)
    fields = PLANS["progressive" if variant else kind].model_fields
    grid = {"sizes": field(controls.numbers, "Sample sizes n", "sizes", [15.0, 30.0, 60.0], whole=True)}
    if variant or "failures" in fields:
        grid["failure_shares"] = field(controls.numbers, "Shares that fail, m / n", "failure_shares", [0.7])
    if "time" in fields:
        grid["time"] = field(controls.number, "Stop at time", "time", life)
    if "share" in fields:
        grid["share"] = field(controls.number, "Share censored", "share", 0.3)
    if not variant:
        return plan_grid(kind, **grid)
    grid["group_sizes"] = field(controls.numbers, "Units in a group, k", "group_sizes", [1.0], whole=True)
    short = {placement: placement.capitalize() for placement in PLACEMENTS}
    grid["placements"] = controls.viewed(controls.pills, "Removals", "study.placements", ["even"], short)
    times = {}
    for key in variant.limits:
        label, words = LIMIT_FIELDS[key]
        if key == "min_failures":
            grid["least_share"] = field(controls.number, "Least failures, over m", "least_share", 0.5, help=words)
        else:
            times[key] = field(controls.number, label, key, suggested_times(life)[key], help=words)
    return plan_grid("progressive", set_times=times, **grid)


def _prediction(asked: StudySettings) -> dict[str, Any] | None:
    was, words = asked.prediction, "Bayes bounds for the failures of a future sample. Each replicate takes much longer."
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
    changes: dict[str, Any] = {"bayes_methods": None, "prediction": None} | (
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


def edit(session: Session) -> tuple[StudySettings, bool]:
    """The study that the controls describe, and whether it is the user's own rather than a first suggestion."""
    asked, model = session.analysis.study or _first_study(session), _model(session)
    changes: dict[str, Any] = {}
    if unplanned(model):
        with show.editing():
            changes["covariates"] = edit_arms("study", model, asked.covariates)
            model = asked.replace(**changes).model_for(session.analysis.model)
    with show.editing():
        if (truths := _truths(model, asked)) != list(asked.truths):
            changes["truth"] = truths
        show.caption(conversion_text(session.analysis, "study", truths))
    with show.editing():
        changes["plans"] = _plans(session, asked)
    with st.container(horizontal=True):
        words = "Simulated tests for each plan and truth."
        changes["replicates"] = controls.whole(
            "Replicates", "study.replicates", asked.replicates, help=words, width=_FIELD_WIDTH
        )
        changes["seed"] = controls.whole("Seed", "study.seed", asked.seed, width=_FIELD_WIDTH)
        estimation.edit_quantities()
    with show.editing():
        changes |= _bayes(session, asked)
    bayes = changes.get("bayes", asked.bayes) and session.analysis.bayes is not None
    settings = asked.replace(**changes, **_intervals(session, model, asked, bayes))
    # The analysis's quantities were chosen for the data, and some may not exist here: B10, if under 10% can fail.
    trial = Study(session.analysis.model, settings, bayes=session.analysis.bayes)
    lacking = trial.without_true_value(session.analysis.model_quantities)
    asked, settings = asked.replace(left_out=lacking), settings.replace(left_out=lacking)
    return settings, session.analysis.study is not None or settings != asked
