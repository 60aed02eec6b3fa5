"""Priors, posteriors and Bayes estimates."""

from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lifeapp.analysis.result import Result
from lifeapp.bayes.summaries.losses import Loss
from lifeapp.bayes.summaries.risk import has_risks
from lifeapp.errors import joined
from lifeapp.model.abilities import GOODNESS
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.topics.bayesian import bayes, methods, posteriors, sensitivity
from lifeapp.present.topics.side_by_side import behind
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.ui.editors import conditions, estimation, loss_editor, prior_editor
from lifeapp.ui.shell import keep
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

# With more parameters than this, the table comes first and one prior is shown at a time.
SIDE_BY_SIDE = 4
# A picture and the controls of its prior then fit a projector's 720 lines.
PRIOR_HEIGHT = 290
Places = dict[str, DeltaGenerator]


def choose_parameter(result: Result, name: str, among: tuple[str, ...]) -> str:
    labels = {each: result.model.parameters[each].label for each in among}
    return controls.viewed(controls.select, "Parameter", name, among[0], labels, width=260)


def prior_places(result: Result) -> tuple[Places, Places]:
    """Where each parameter's picture goes, and where the controls of its prior."""
    free = result.model.free
    if len(free) > SIDE_BY_SIDE:
        picture, editor = st.columns([3, 2], gap="medium")
        with editor:
            name = choose_parameter(result, "bayes.parameter", free)
        return {name: picture}, {name: editor}
    across = 3 if len(free) == 3 else 2
    columns = [column for _ in range(0, len(free), across) for column in st.columns(across, gap="medium")]
    editors = dict(zip(free, columns, strict=False))
    return {name: column.container() for name, column in editors.items()}, editors


def drawn_loss() -> Loss | None:
    name = controls.remembered("bayes.curve", "")
    return next((loss for loss in estimation.settings().parsed_losses if loss.name == name), None)


def density(result: Result, name: str) -> Chart:
    underlay = partial(behind.draw_posterior, result, name, kept) if kept else None
    return posteriors.density_chart(result, name, drawn_loss(), underlay)


def show_estimates(result: Result, view: Viewpoint) -> None:
    plain, noted = bayes.plain_and_noted(bayes.estimates_table(result, view))
    show.table(plain)
    if noted:
        names = [row[0].text.removesuffix(f", {result.data.unit}") for row in noted.rows]
        shown = names if len(names) <= 3 else [*names[:2], "others"]
        with st.expander(show.plain(f"{joined(shown)}, with notes")):
            show.table(noted)


def posterior_plots(result: Result, view: Viewpoint) -> None:
    smooth = result.whole_posterior.prior.continuous
    others = posteriors.drawable(result, view)
    other = None
    with st.container(horizontal=True):
        if others:
            other = controls.viewed(controls.select, "Quantity", "bayes.other", next(iter(others)), others, width=260)
        pair = estimation.choose_pair(result, "bayes.pair", smooth)
    marginal = density(result, other) if other else None
    show.charts(marginal, pair and posteriors.joint_chart(result, *pair))
    show.table(bayes.mixture_table(result.posterior))


def about_priors(result: Result, view: Viewpoint) -> None:
    name = estimation.choose_quantity(result, "bayes.quantity", view=view)
    show.charts(sensitivity.prior_curves_chart(result, view), sensitivity.strength_chart(result, view, name))
    show.table(bayes.priors_table(result))


def about_losses(result: Result, view: Viewpoint) -> None:
    with st.container(horizontal=True):
        name = estimation.choose_quantity(result, "bayes.quantity", view=view)
        loss = estimation.choose_loss("bayes.loss") if has_risks(result.whole_posterior) else None
    show.charts(*(sensitivity.constant_chart(result, name, kind) for kind in ("linex", "entropy")))
    show.chart(sensitivity.risk_chart(result, name, loss) if loss else None)
    show.table(bayes.risks_table(result, view))


def about_methods(result: Result, view: Viewpoint) -> None:
    sampling = True
    if len(result.model.free) > SIDE_BY_SIDE and result.settings.method != "mcmc":
        sampling = controls.viewed(controls.toggle, "Include MCMC, which takes some seconds", "bayes.sampling", False)
    show.table(methods.methods_table(result, view, sampling))
    if not result.model.free:
        return
    name = choose_parameter(result, "bayes.traced", result.model.free)
    sampled = result.posterior_under(result.settings.replace(method="mcmc")) if sampling else None
    if sampled and (chains := sampled.chains):
        show.charts(methods.trace_chart(result, chains, name), methods.autocorrelation_chart(chains, name))
        show.table(methods.diagnostics_table(sampled, chains))
        show.download("All draws as CSV", "draws", "csv", partial(methods.draws_csv, chains))
        if result.settings.method != "mcmc":
            show.caption("Choose MCMC as the method, above, to set the draws, the burn-in and the seed.")
    show.chart(methods.conditional_chart(result, name))


VIEWS = {
    "Posterior plots": posterior_plots,
    "Effect of the priors": about_priors,
    "Losses and risks": about_losses,
    "Methods compared": about_methods,
    "Predictive check": lambda result, _: show.chart(sensitivity.check_chart(result)),
}

session, answer = current(), st.container()
conditions.edit_conditions()
# Controls stay even where the data are at fault; the answer then says why.
accepted, model, first_table = estimation.accepted_result(), session.document.model, st.container()
pictures: Places = {}
with show.editing():
    model = accepted.model
    pictures, editors = prior_places(accepted)
    places = [editors.get(name) for name in model.free]
    stated, here = estimation.settings().priors, estimation.viewpoint().conditions
    estimation.edit_bayes(priors=prior_editor.edit_priors("prior", model, stated, lambda: session.result, places, here))
implied = st.container()
estimates = first_table if len(model.free) > SIDE_BY_SIDE else st.container()
with st.container(border=True):
    loss_editor.edit_losses()
    first, second, third = st.columns([6, 4, 4])
    with first:
        estimation.edit_quantities()
    with second:
        estimation.edit_method()
    with third:
        curves = {"": "None"} | {loss.name: loss.label for loss in estimation.settings().parsed_losses}
        words = "Draws, over each posterior, what this loss's estimate costs at every true value."
        controls.viewed(controls.select, "Curve of loss", "bayes.curve", "", curves, help=words)
    if estimation.settings().method == "mcmc":
        estimation.edit_sampling()
below = st.container()
with answer, show.guarded():
    result, view = session.result, estimation.viewpoint()
    show.lead(bayes.headline(result, view))
    show.notes([*result.data_notes, *result.posterior.notes, *bayes.cautions(result, view)])
    kept = keep.behind(session, "bayes")
    for name, picture in pictures.items():
        with picture:
            show.chart(replace(density(result, result.posterior.prior.key_of(name)), height=PRIOR_HEIGHT))
        if name in result.posterior.prior.defaults:
            with editors[name]:
                show.caption(f"{result.posterior.prior.descriptions[name]}.")
    if result.settings.priors:
        with implied:
            show.preview(sensitivity.prior_curves_chart(result, view))
    if result.posterior.has_points:
        with estimates:
            show_estimates(result, view)
        with below:
            offered = [name for name in VIEWS if name != "Predictive check" or GOODNESS.allows(result.data)]
            chosen, tab = controls.tabs("bayes.tab", offered)
        with tab, show.guarded():
            VIEWS[chosen](result, view)
