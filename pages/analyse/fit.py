"""Maximum likelihood."""

from collections.abc import Callable
from contextlib import suppress

import streamlit as st

from lifeapp import limits
from lifeapp.analysis.result import Result
from lifeapp.classical.settings import SpacingsSettings
from lifeapp.errors import InputError
from lifeapp.model.abilities import PROFILE
from lifeapp.model.pooling import groups_text
from lifeapp.nonparametric.settings import RankRegressionSettings
from lifeapp.present.primitives.glossary import HELP
from lifeapp.present.topics import data
from lifeapp.present.topics.fitted import fit, likelihood, spacings, stress
from lifeapp.present.topics.fitted.sections import fit_charts
from lifeapp.present.topics.groups import rank_regression
from lifeapp.present.topics.side_by_side import behind
from lifeapp.ui.editors import conditions, estimation, populations, use_condition
from lifeapp.ui.editors.known_shape import ask_for_shape
from lifeapp.ui.shell import keep
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

session = current()


def offer_rank_regression(result: Result) -> None:
    wanted = False
    if result.data.failures and rank_regression.why_not(result) is None:
        was, words = bool(session.analysis.rank_regression), rank_regression.RANK_REGRESSION_HELP
        wanted = controls.toggle("Add rank regression", "fit.ranks", was, help=words)
    session.edit(rank_regression=RankRegressionSettings() if wanted else None)


def choose_spacings(result: Result) -> None:
    was = bool(session.analysis.spacings)
    wanted = spacings.applies(result) and controls.toggle(
        "Add product of spacings", "fit.spacings", was, help=HELP["spacings"]
    )
    if wanted and not was:
        session.view.pop("fit.part", None)  # Their table is in the first tab.
    session.edit(spacings=SpacingsSettings() if wanted else None)


def offer_spacings() -> None:
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        st.markdown("The product of spacings is a close kin of the likelihood, and can still estimate a threshold.")
        if st.button("Fit by product of spacings", type="primary"):
            session.edit(spacings=SpacingsSettings())
            st.rerun()


def point_to_other_columns(result: Result) -> None:
    rows = result.data
    if len(rows.named_groups) > 1:
        is_pooled = any(note.code == "pooled_groups" for note in result.data_notes)
        pooled = show.plain(f"{groups_text(rows)} are pooled here. Compare them")
        label = pooled if is_pooled else "Compare the groups"
        st.page_link("pages/analyse/groups.py", label=label, icon=":material/compare_arrows:")
    if result.model.terms or (rows.covariates and not result.model.stress and not result.model.modes):
        st.page_link("pages/analyse/covariates.py", label="What the other columns do", icon=":material/insights:")


def overview() -> None:
    kept = keep.behind(session, "mle") if result.data.failures else None
    charts = behind.fit_charts(result, view, kept) if kept else fit_charts(result, view)
    show.charts(*charts[:2])
    show.table(fit.estimates_table(result, view))
    if result.analysis.spacings:
        show.table(spacings.estimates_table(result, view))
        show.notes(result.spacings_fit.notes)
    show.charts(*charts[2:])
    if result.analysis.rank_regression:
        show.table(rank_regression.estimates_table(result))
        show.notes(result.rank_regression.notes)
    show.caption(f"{data.model_text(result.model)}. {result.model.family.about}")
    show.formula(result.model)


def under_stress() -> None:
    *of_test, life = stress.stress_charts(result, view)
    show.charts(*of_test)
    show.chart(life)
    show.table(stress.levels_table(result, view))


def covariance() -> None:
    show.table(fit.covariance_table(result))


def interval_methods() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = estimation.choose_quantity(result, "fit.quantity", view=view)
        estimation.edit_bootstrap()
    if result.fit.se(result.quantity(name)) is not None:
        show.chart(likelihood.intervals_chart(result, view, name))
    show.table(fit.estimates_table(result, view, every_method=True))


def shape_of_likelihood() -> None:
    with st.container(horizontal=True):
        quantity = result.quantity(estimation.choose_quantity(result, "fit.quantity", view=view))
        pair = estimation.choose_pair(result, "fit.pair", result.model.free)
    profile = likelihood.profile_chart(result, view, quantity) if result.fit.se(quantity) else None
    show.charts(profile, pair and likelihood.contour_chart(result, *pair))


def in_tabs(name: str, parts: dict[str, Callable[[], None]]) -> None:
    chosen, tab = controls.tabs(name, list(parts)) if len(parts) > 1 else (next(iter(parts)), st.container())
    with tab, show.guarded():
        parts[chosen]()


DETAILS = {
    "Covariance": covariance,
    "Interval methods": interval_methods,
    "Likelihood": shape_of_likelihood,
}
answer, asked, main = st.container(), st.container(horizontal=True, vertical_alignment="bottom"), st.container()
with asked:
    conditions.edit_conditions()
more = st.expander(
    "More: quantities, interval methods, likelihood", expanded=session.view.get("fit.tab") in list(DETAILS)[1:]
)
with more, st.container(horizontal=True, vertical_alignment="bottom"):
    estimation.edit_quantities()
    estimation.edit_interval_method(width=190)
    estimation.choose_paper(width=170)
    estimation.edit_vocabulary(width=140)
with suppress(InputError):
    with more, st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=260):
            populations.choose()
        offer_rank_regression(estimation.accepted_result())
        choose_spacings(estimation.accepted_result())
    with asked:
        ask_for_shape(estimation.accepted_result())
        point_to_other_columns(estimation.accepted_result())

with answer, show.guarded():
    result, view = session.result, estimation.viewpoint()
    stands_in = result.analysis.spacings and result.fit.status == "none"
    show.lead(f"{fit.headline(result, view)} {spacings.headline(result, view) if stands_in else ''}".strip())
    use_condition.ask(result)
    # The link below says that groups are pooled, and for a model of one population the offer says so of modes.
    is_offered = len(result.data.modes) <= limits.MODES and not (result.model.population or result.model.threshold)
    of_data = [note for note in result.data_notes if note.code not in ("pooled_groups", is_offered and "pooled_modes")]
    is_answered = stands_in and result.spacings_fit.status != "none"
    of_fit = [note for note in fit.headline_notes(result, view) if not (is_answered and note.code == "no_maximum")]
    show.notes([*of_data, *of_fit])
    offered = st.container()
    with main:
        stressed = {"Stress": under_stress} if result.model.stress else {}
        in_tabs("fit.part", {"Overview": overview} | stressed | populations.tabs(result, view))
    # An offer may have to fit other models, so it is worked out after the pictures.
    with offered:
        populations.offer(result)
        if spacings.would_help(result):
            offer_spacings()
    if result.fit.status == "ok" and result.model.free:
        with more:
            shown = [name for name in DETAILS if name != "Likelihood" or PROFILE.allows(result.data)]
            in_tabs("fit.tab", {name: DETAILS[name] for name in shown})
