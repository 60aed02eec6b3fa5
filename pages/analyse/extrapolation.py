"""What does each arm gain over a lifetime, and how far does that depend on the model?"""

import re
from functools import partial

import streamlit as st

from lifeapp.analysis.editing.edits import succeeds
from lifeapp.classical.checks.extrapolation import USUAL_MODELS, name_of
from lifeapp.classical.checks.settings import ExtrapolationSettings
from lifeapp.errors import InputError, counted
from lifeapp.model.model import Model
from lifeapp.model.terms import is_missing
from lifeapp.nonparametric.grouping import ARM_HEADING, column_names, grouped, usual_column
from lifeapp.present.topics import extrapolation as shown
from lifeapp.ui.editors import estimation
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

FURTHER_MODELS = (
    *(Model(name, population="limited") for name in ("lognormal", "loglogistic", "generalized_gamma")),
    *(Model("spline", knots=knots) for knots in (4, 5)),
    Model("piecewise_exponential", knots=3),
)

CONTROL_LABEL = re.compile(r"control|placebo|obs(ervation)?|standard( of care)?|soc|comparator", re.IGNORECASE)

session = current()


def first_settings() -> ExtrapolationSettings:
    """The arms and their reference are first guesses, which the page shows and the user can change."""
    groups, rows = session.analysis.groups, session.result.all_groups
    headed = (name for name in column_names(rows) if ARM_HEADING.fullmatch(name) and succeeds(grouped, rows, name))
    by = next(headed, None) or (groups.by if groups else usual_column(rows))
    if groups and groups.by == by and groups.reference:
        return ExtrapolationSettings(by=by, reference=groups.reference)
    labels = grouped(rows, by).labels if succeeds(grouped, rows, by) else ()
    return ExtrapolationSettings(by=by, reference=next(filter(CONTROL_LABEL.fullmatch, labels), None))


def edit_missing(by: str) -> None:
    source = session.source
    lacking = int(is_missing(source.chosen(session.result.all_groups).covariate(by)).sum())
    if lacking:
        label, was = f"Leave out the {counted(lacking, 'row')} without an arm", bool(source.omit_missing)
        if controls.toggle(label, "extrapolation.omit", was, help="This leaves them out of every page.") != was:
            session.edit(data=source.unchecked(omit_missing=not was or None), extrapolation=None)


def edit_arms(asked: ExtrapolationSettings) -> ExtrapolationSettings:
    rows = session.result.all_groups
    names = session.result.remembered("columns", lambda: column_names(rows), rows.digest)
    if not names:
        return asked.replace(by=None, reference=None)
    # The spaces keep a column that is itself headed so from being taken for this choice.
    choices = {None: " No arms "} | {name: name for name in (*names, *filter(None, [asked.by]))}
    by = controls.select("Arms", "extrapolation.by", asked.by, choices, width=170)
    if by is not None:
        edit_missing(by)
    unchosen = asked.replace(by=by, reference=None)
    labels = grouped(session.result.varied(extrapolation=unchosen).data, by).labels
    if len(labels) == 1:
        return unchosen
    was = asked.reference if by == asked.by and asked.reference in labels else labels[0]
    chosen = controls.select("Gain against", f"extrapolation.reference.{by}", was, {x: x for x in labels}, width=170)
    return unchosen.replace(reference=None if chosen == labels[0] else chosen)


def edit_times(asked: ExtrapolationSettings) -> ExtrapolationSettings:
    unit, so_far = session.result.data.unit, session.result.varied(extrapolation=asked).extrapolation
    label, words = "Horizon" + f" ({unit})" * bool(unit), "The curves and the restricted means run to this time."
    options = {"placeholder": controls.listed([so_far.usual_horizon]), "help": words, "width": 170}
    horizon = controls.optional_number(show.plain(label), "extrapolation.horizon", asked.horizon, **options)
    if horizon is not None and horizon <= 0:
        raise InputError("Horizon: give a time above zero.")
    so_far = session.result.varied(extrapolation=asked.replace(horizon=horizon)).extrapolation
    label = f"{estimation.viewpoint().vocabulary.reliability} at"
    options = {"placeholder": controls.listed(so_far.usual_times), "help": "Part several with commas.", "width": 220}
    times = controls.numbers(label, "extrapolation.times", asked.times, **options)
    if min(times, default=0) < 0:
        raise InputError(f"{label}: a time cannot be negative.")
    return asked.replace(horizon=horizon, times=times)


def edit_models(asked: ExtrapolationSettings) -> ExtrapolationSettings:
    """The sidebar's distribution is on offer too, with its formula or knots."""
    was = {name_of(model): model for model in asked.models or USUAL_MODELS}
    offered = {name_of(model): model for model in (*USUAL_MODELS, *FURTHER_MODELS, session.analysis.model.bare())}
    offered |= was
    names = controls.pills("Models", "extrapolation.models", list(was), {name: show.plain(name) for name in offered})
    if not names:
        raise InputError("Choose at least one model.")
    models = tuple(offered[name] for name in names)
    return asked if set(names) == set(was) else asked.replace(models=None if models == USUAL_MODELS else models)


answer, choices, remarks = st.container(gap="xsmall"), st.container(), st.container()
pictures, figures = st.container(), st.container()
asked = session.analysis.extrapolation or first_settings()
with show.editing():
    with choices, st.container(horizontal=True, vertical_alignment="bottom"):
        asked = edit_arms(asked)
        later = st.container(horizontal=True, vertical_alignment="bottom", width="content")
        with st.popover("Models"):
            asked = edit_models(asked)
        with later:
            asked = edit_times(asked)
    session.edit(extrapolation=asked)

with answer:
    result, view = session.result, estimation.viewpoint()
    extrapolation = result.extrapolation
    show.lead(shown.headline(extrapolation, view))
    st.markdown(show.plain(shown.spread_text(extrapolation)))
with remarks:
    show.notes(show.general([*result.data.notes, *result.extrapolation_notes()]))
with pictures:
    arm = extrapolation.reference
    if len(extrapolation.arms) > 1:
        arms = {label: show.plain(label) for label in extrapolation.arms}
        arm = controls.viewed(controls.segments, "Draw", "extrapolation.arm", arm, arms, label_visibility="collapsed")
    show.charts(shown.survival_chart(extrapolation, arm, view), shown.hazard_chart(extrapolation, arm))
with figures:
    show.table(shown.table(extrapolation, view))
with st.container(horizontal=True, vertical_alignment="bottom"), show.guarded():
    words, usual = "For a cost model: the time from one of its cycles to the next.", shown.usual_cycle(extrapolation)
    length = controls.viewed(controls.number, "Cycle length", "extrapolation.cycle", usual, help=words, width=170)
    curves = partial(shown.curves_csv, extrapolation, shown.cycles(extrapolation, length))
    show.download("Curves by cycle", "curves by cycle", "csv", curves, type="secondary")
    parameters = partial(shown.parameters_csv, extrapolation)
    show.download("Parameters and covariances", "parameters", "csv", parameters, type="secondary")
