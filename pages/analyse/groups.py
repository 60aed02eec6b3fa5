"""Is one group better than another? And for any one group, what do the data say without a distribution?"""

from collections.abc import Callable

import streamlit as st

from lifeapp.analysis.result import Result
from lifeapp.model.abilities import SURVIVAL
from lifeapp.nonparametric.grouping import column_names
from lifeapp.present.topics.groups import alone, comparison, figure, incidence, posterior, shares, survival
from lifeapp.present.topics.vocabulary import CLINICAL
from lifeapp.ui.editors import estimation, grouping
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

Tabs = dict[str, Callable[[Result], None]]

session = current()
answer, choices, remarks = (
    st.container(gap="xsmall"),
    st.container(horizontal=True, vertical_alignment="bottom"),
    st.container(),
)
with choices:
    not_compared = grouping.edit_reference(grouping.edit_curves())


def curves(result: Result) -> None:
    estimated, asked = result.survival, result.analysis.groups
    picture, bands = st.container(), None
    if len(estimated.curves) > 1 and any(curve.has_limits for curve in estimated.curves.values()):
        bands = controls.viewed(
            controls.toggle, "Draw the limits", "groups.bands", len(estimated.curves) <= figure.MOST_BANDS
        )
    with picture:
        show.chart(figure.survival_chart(estimated, view, bands))
    show.table(survival.medians_table(estimated, view))
    with show.guarded():
        grouping.edit_times(survival.usual_times(estimated))
        show.table(survival.times_table(session.result.survival, view))
    if any(curve.has_risk_sets for curve in estimated.curves.values()):
        with show.guarded():
            grouping.edit_horizon(estimated.common_end)
            show.table(survival.means_table(session.result.survival, view, result.groups.reference if asked else None))


def by_mode(result: Result) -> None:
    estimated = result.survival
    modes = {mode: mode for mode in estimated.modes}
    mode = controls.viewed(controls.select, "Incidence of", "groups.mode", estimated.modes[0], modes, width=220)
    show.chart(incidence.incidence_chart(estimated, view, mode))
    show.table(incidence.gray_table(estimated, view))
    with show.guarded():
        grouping.edit_times(survival.usual_times(estimated))
        show.table(incidence.incidence_table(session.result.survival, view, [mode]))


def tests(result: Result) -> None:
    fits = result.groups if result.analysis.groups else None
    for table in comparison.tables(result, view) if fits else ():
        show.table(table)
    show.table(comparison.tests_table(result.survival if SURVIVAL.allows(result.data) else None, fits, view))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if result.analysis.groups:
            estimation.edit_interval_method(width=220)
        if len(column_names(result.data)) > 1:
            st.page_link(
                "pages/analyse/covariates.py", label="Adjust for other columns", icon=":material/arrow_forward:"
            )
    if estimation.viewpoint().method != view.method:
        st.rerun()  # The answer above was drawn by the method before.


def fitted(result: Result) -> None:
    with st.container(horizontal=True):
        estimation.choose_paper(width=220)
        model = result.groups.pooled.model
        own = tuple(name for name in model.free if model.parameters[name].role != "coefficient")
        pair = estimation.choose_pair(result, "groups.pair", own)
    view = estimation.viewpoint()
    show.charts(alone.probability_plot(result, view), pair and alone.contour_chart(result, pair))
    show.table(alone.estimates_table(result, view))


def bayes(result: Result) -> None:
    outlasting = result.outlasting
    session.view["groups.bayes"] = True
    if said := posterior.headline(outlasting, view):
        show.lead(said)
    show.notes(outlasting.posterior.notes)
    show.table(shares.posterior_table(outlasting, view))
    show.chart(posterior.density_chart(outlasting))
    show.table(posterior.ratios_table(outlasting, view))


def answer_with_curves(result: Result) -> Tabs:
    survival_curves = result.survival
    first: Tabs = {"Curves": curves} | ({"Incidence": by_mode} if incidence.applies(survival_curves) else {})
    gray = incidence.gray_text(survival_curves)
    if result.analysis.groups:
        by_model, basis = comparison.headline(result, view), comparison.basis_text(result, view)
        model_free = comparison.model_free_text(result, view)
        # Only the tests without a distribution know of strata, and only the model of a population's shares.
        is_trial = view.vocabulary is CLINICAL or survival_curves.settings.strata
        if is_trial and survival_curves.tests and survival_curves.tests.logrank and not result.groups.by_share:
            show.lead(survival.medians_text(survival_curves))
            st.markdown(show.plain(f"{comparison.hazard_text(result, view)} {gray}"))
            show.caption(f"{basis} {by_model}")
        else:
            show.lead(by_model)
            st.markdown(show.plain(f"{basis} {model_free} {gray}"))
        return first | {"Ratios and tests": tests, "Each group's fit": fitted, "Bayes": bayes}
    if len(survival_curves.curves) > 1:
        show.lead(comparison.rank_headline(survival_curves, view))
        no_ratio = view.say(f"The model gives no «ratio of lives». {not_compared or ''}")
        st.markdown(show.plain(f"{survival.medians_text(survival_curves)} {gray} {no_ratio}"))
        return first | {"Tests": tests} if survival_curves.tests else first
    show.lead(survival.headline(survival_curves, view))
    if session.source.group:
        show.caption("The sidebar keeps one group only. Choose all of them there to compare them.")
    return first


def answer_by_the_model(result: Result, why_no_curves: str) -> Tabs:
    if not result.analysis.groups:
        show.lead(not_compared or "There are no groups to compare. The Fit page draws these data with their model.")
        show.caption(why_no_curves)
        return {}
    show.lead(comparison.headline(result, view))
    st.markdown(show.plain(f"{comparison.basis_text(result, view)} {why_no_curves}"))
    return {"Each group's fit": fitted, "Ratios and tests": tests, "Bayes": bayes}


result, view = session.result, estimation.viewpoint()
refusal, notes = SURVIVAL.why_not(result.data), list(result.data.notes)
with answer:
    if refusal:
        tabs = answer_by_the_model(result, refusal)
    else:
        tabs = answer_with_curves(result)
        notes += result.survival_notes()
    if result.analysis.groups:
        notes += [*result.groups.notes, *comparison.poor_fit(result)]
with remarks:
    show.notes(show.general(notes))
if tabs:
    chosen, tab = controls.tabs("groups.tab", list(tabs)) if len(tabs) > 1 else ("Curves", st.container())
    with tab, show.guarded():
        tabs[chosen](result)
