"""What drives the life?"""

from dataclasses import replace

import streamlit as st

from lifeapp.analysis.result import Result
from lifeapp.model import abilities
from lifeapp.present.topics.covariates import plots, ratios
from lifeapp.present.topics.fitted import fit
from lifeapp.present.topics.groups import cox
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.present.topics.vocabulary import CLINICAL, vocabulary_of
from lifeapp.ui.editors import conditions, covariates, estimation, strata
from lifeapp.ui.editors.labels import offer_factors
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show
from lifeapp.wording import Worded

COX = "Cox's model"

session = current()
words, columns = vocabulary_of(session.document), covariates.offered_columns(session.analysis)


def life_ratios(result: Result, view: Viewpoint) -> None:
    first = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        estimation.edit_interval_method(width=220)
        controls.viewed(
            controls.toggle, "Add Bayes ratios", ratios.WITH_BAYES, False, help="Under the priors on the Bayes page."
        )
    estimation.rerun_if_changed(view)
    result = result.beside(session.document)
    with first:
        for table in ratios.tables(result, view):
            show.table(table)
        if session.view.get(ratios.WITH_BAYES):
            show.notes(result.whole_posterior.notes)
    left, right = st.columns(2, gap="medium")
    with left:
        show.chart(ratios.forest_chart(result, view))
    with right:
        show.table(ratios.tests_table(result))


def pictures(result: Result, _: Viewpoint) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = {column: column for column in result.model.columns}
        against = next(iter(names))
        if len(names) > 1:
            against = controls.viewed(controls.select, "Plot against", "covariates.against", against, names, width=180)
        conditions.edit_conditions()
    result, view, term = session.result, estimation.viewpoint(), plots.term_of(result, against)
    show.notes(result.cautions_of(view.life(result.model)))
    show.charts(plots.life_chart(result, view, term), plots.residual_chart(result, view, term))


def proportional_hazards(result: Result, view: Viewpoint) -> None:
    strata.edit_cox()
    result = session.result
    if result.cox.mode:
        st.markdown(show.plain(cox.questions_text(result.cox, view)))
    show.notes(result.cox_notes())
    for table in cox.ratios_tables(result.cox, view):
        show.table(table)
    left, right = st.columns(2, gap="medium")
    with left:
        show.chart(cox.forest_chart(result.cox, view))
    with right:
        show.table(cox.proportionality_table(result.cox, view))


def show_results(result: Result, view: Viewpoint) -> None:
    model = result.model
    title = "Effects" if model.varying or model.effect else view.say("«Life ratios»")
    tabs = {title: life_ratios} | ({"Plots": pictures} if result.fit.status != "none" else {})
    if abilities.COX.allows(result.data):
        # Cox's model knows nothing of a population's shares, nor of the effect that the user chose.
        cox_leads = words is CLINICAL and not (model.shares or model.effect)
        tabs = {COX: proportional_hazards} | tabs if cox_leads else tabs | {COX: proportional_hazards}
    notes = list(result.data_notes)
    with answer:
        if next(iter(tabs)) == COX:
            show.lead(cox.headline(result.cox, view))
            pooled = [note for note in notes if note.code == "pooled_modes" and result.cox.mode]
            notes, of_any = [note for note in notes if note not in pooled], view.say(" of any «mode»") * bool(pooled)
            show.caption(f"Under the {model.family.label} model{of_any}: {ratios.headline(result, view)}")
        else:
            show.lead(ratios.headline(result, view))
        cautions = result.cautions_of()
        if result.fit.status != "none" and any(term.is_stress for term in model.terms):
            in_service = replace(view, conditions=())
            show.lead(f"In service: {fit.headline(result, in_service)}")
            cautions = result.cautions_of(in_service.life(model))
        show.notes([*notes, *result.fit.notes, *cautions, *result.effects.notes])
        offer_factors(result)
    with below:
        chosen, tab = controls.tabs("covariates.tab", list(tabs))
    with tab, show.guarded():
        tabs[chosen](result, view)


answer = st.container()
if columns:
    covariates.edit_covariates(columns, unfolded=words is not CLINICAL)
below = st.container()
with answer, show.guarded():
    if session.analysis.cox:
        session.edit(cox=strata.suited_cox())
    result = session.result
    if not columns:
        show.lead(Worded("These data have no other column that could explain the «lives»."))
        show.caption(
            "Add columns to your file, such as a supplier, a treatment or a temperature. "
            "The samples “Lung cancer” and “Glass capacitors” on the Data page show what this page does."
        )
    elif not result.model.terms:
        show.lead(f"What drives the {words.lifetime}? Choose one column or several.")
    else:
        show_results(result, estimation.viewpoint())
