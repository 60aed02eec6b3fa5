"""The Design page's controls for the best removal scheme."""

import streamlit as st

from lifeapp.analysis.editing.studies import for_designed_test, with_plan
from lifeapp.analysis.result import Result
from lifeapp.errors import InputError
from lifeapp.model.plans.censoring import CensoringPlan
from lifeapp.planning.design.settings import SchemeSettings
from lifeapp.planning.settings import PlanEntry
from lifeapp.present.topics.planning.best import named_schemes
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls

_LABELS = {"n": "Units or groups in the scheme", "failures": "Failures in the scheme", "group_size": "Its group size"}


def _size_of(plan: CensoringPlan | None) -> dict[str, int]:
    """As much of a scheme's size as the plan says."""
    if plan is None or not plan.is_sized:
        return {}
    size = {"n": plan.groups, "group_size": plan.units // plan.groups}
    return size | ({"failures": plan.failures} if hasattr(plan, "failures") else {})


def edit_scheme(
    scheme: SchemeSettings | None, earlier_plan: CensoringPlan | None, plan: CensoringPlan | None
) -> SchemeSettings | None:
    """It has the plan's size, and a field for what the plan does not say. One opened with another size keeps that."""
    words = "Searches the ways to withdraw units, for the most precise test with this many units and failures."
    if not controls.toggle("Find the best removal scheme", "design.best_scheme", scheme is not None, help=words):
        return None
    given = _size_of(plan)
    own = {"n": 30, "failures": max(1, given.get("n", 30) // 3), "group_size": 1}
    if scheme:
        own |= scheme.to_dict()
        if not _size_of(earlier_plan).items() <= own.items():
            given = {}
    for key, label in _LABELS.items():
        own[key] = given.get(key) or controls.whole(label, f"design.scheme.{key}", own[key])
    try:
        return SchemeSettings.parse(own | {"group_size": None if own["group_size"] == 1 else own["group_size"]})
    except InputError as error:
        raise InputError(f"The best removal scheme: {error}") from None


def offer_study(result: Result) -> None:
    assert result.design.best_scheme is not None and result.analysis.design is not None
    studied = for_designed_test(result.analysis)
    words = "A simulation shows how they do at this size, where the figures here are for large samples."
    if studied is not result.analysis:
        words += " This test has a stress design of its own, so its study opens as a new analysis. Undo returns here."
    if st.button("Add these schemes to a study", icon=":material/playlist_add:", help=words):
        for name, rival in named_schemes(result.design.best_scheme).items():
            entry = PlanEntry(rival.summary.plan, name, rival.summary.change_times)
            studied = with_plan(studied, entry, result.analysis.design.truth)
        current().open(studied, "Add these schemes to a study")
        st.switch_page("pages/plan/study.py")
