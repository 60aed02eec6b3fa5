"""The units that a test needs, its best change time, scheme and shares of units, and censoring plans compared."""

from contextlib import suppress

import streamlit as st

from lifeapp.analysis.editing.edits import AUTOMATIC, filled, has_stand_in, median_life, suited, typical_life
from lifeapp.analysis.editing.new_data import stress_as_tested
from lifeapp.errors import InputError
from lifeapp.model.model import Model
from lifeapp.model.parts.stress import StepPalt, StressDesign
from lifeapp.model.plans.censoring import CensoringPlan, TypeI, TypeII
from lifeapp.model.quantities import parse_quantity
from lifeapp.planning.arms import arm_columns, settled_by_arms
from lifeapp.planning.design.settings import (
    DETERMINANT,
    DesignSettings,
    Within,
    check_model,
)
from lifeapp.planning.study.presets import special_cases
from lifeapp.present.topics.data import conversion_text
from lifeapp.present.topics.planning import best, design
from lifeapp.ui.editors import model_editor, plan_editor
from lifeapp.ui.editors.arms import edit_arms, references_text, usual_arms
from lifeapp.ui.editors.best_scheme import edit_scheme, offer_study
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

session = current()
analysis = session.analysis
base = session.result.varied(design=None).design_model
check_model(base)
# The data name the levels that may be tested.
observed = session.result.model if arm_columns(base) else base

# The R(t) that was chosen for data that only stand in says nothing of the user's test.
listed = [
    name for name in analysis.model_quantities if not has_stand_in(analysis) or name != analysis.view.get(AUTOMATIC)
]


def first_design() -> DesignSettings:
    """The analysis's own test, at the fitted lives. Data that only stand in give it nothing.

    It is only an example, so it joins the analysis and its report once the user changes it.
    """
    stress: StressDesign | None = analysis.model.stress
    with suppress(InputError):
        stress = stress_as_tested(analysis.unchecked(model=session.result.model))
    if stress and not stress.test_levels:
        stress = StepPalt(change_time=typical_life(analysis))
    tested = observed.restressed(stress)
    truth = filled(tested, session.planning_values(4))
    own = analysis.test_plan
    # In a limited population, the failure that a plan waits for may never come.
    usual = TypeI(n=40, time=2 * median_life(tested, truth)) if base.may_never_fail else TypeII(n=40, failures=30)
    plan = own if own and own.is_sized else usual
    return DesignSettings.parse({"truth": truth, "stress": stress, "plan": plan, "covariates": usual_arms(observed)})


def compared(plan: CensoringPlan, plans: tuple[CensoringPlan, ...]) -> tuple[CensoringPlan, ...]:
    with st.container(horizontal=True):
        if st.button("Add this plan to the comparison", icon=":material/add:", disabled=plan in plans):
            plans = (*plans, plan)
        words = (
            "Progressive first-failure, progressive, first-failure, Type-II and complete, each with as many failures."
        )
        if st.button("Compare Prakash's five special cases", help=words):
            n = plan.groups
            failures = getattr(plan, "failures", max(1, 2 * n // 3))
            plans = tuple(special_cases(n, failures, max(getattr(plan, "group_size", 1), 3)).values())
        if plans and st.button("Clear", type="tertiary"):
            plans = ()
    return plans


def labels_of(texts: list[str], model: Model) -> dict[str, str]:
    """A typed quantity shows its formula, since the design may hold an earlier one under the same name."""
    quantities = (parse_quantity(text, model) for text in (*model.free, *texts))
    return {each.text: each.text if each.kind == "typed" else each.label for each in quantities}


def edit_within(within: Within | None, model: Model) -> Within | None:
    names = suited([*([within.quantity] if within else []), "B(10)", "median", *listed], model)
    offered = {"": "Not asked"} | labels_of(names, model)
    label = "Find the units needed to know"
    if not (quantity := controls.select(label, "design.within", within.quantity if within else "", offered)):
        return None
    words = "With 1.5, the interval reaches from the value ÷ 1.5 to the value × 1.5, at the analysis's level."
    factor = controls.number("Within a factor of", "design.factor", within.factor if within else 1.5, help=words)
    if factor <= 1:
        raise InputError("Within a factor of: give a number above 1, such as 1.5.")
    return Within(quantity=quantity, factor=factor)


asked = analysis.design or first_design()
if not set(arm_columns(base)) <= set(asked.covariates or ()):
    asked = asked.replace(covariates=usual_arms(observed))
answer = st.container()
with st.container(border=True):
    show.heading("The test to design")
    first, second, third = st.columns(3, gap="medium")
    model, plan, time = asked.model_under_test(base), asked.plan or analysis.test_plan, 1.0
    with suppress(InputError):
        time = median_life(model, filled(model, asked.truth))
    with first, show.editing():
        earlier_plan = plan or asked.some_plan
        plan = plan_editor.edit_plan("design.plan", earlier_plan, None, time, optional=False)
    with first, show.editing():
        scheme = edit_scheme(asked.best_scheme, earlier_plan, plan)
    with second:
        unit = design.usual_unit(analysis)
        controls.viewed(controls.text, "Unit of time", design.UNIT, unit, placeholder="Hours, cycles", max_chars=60)
    with second, show.editing():
        model = model_editor.edit_stress("design.stress", model, simulated=True, optional=analysis.model.stress is None)
    arms = asked.covariates
    with show.editing():
        arms = edit_arms("design", observed, asked.covariates)
        model = settled_by_arms(base.restressed(model.stress), arms, "design")
    with third, show.editing():
        within = edit_within(asked.within, model)
    with third, show.editing():
        labels = labels_of(suited([*listed, *asked.quantities], model), model)
        words = "The sum of their relative variances. With none chosen, the determinant of the parameters' covariance."
        minimise = controls.pills("Estimate most precisely", "design.minimise", asked.quantities, labels, help=words)
    with third:
        words = "The share of the units at each stress, or in each arm, that is most precise for what you chose."
        allocate = asked.can_allocate(model) and controls.toggle(
            "Find the best share of the units", "design.allocate", bool(asked.allocate), help=words
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text(f"Planning values of the {model.family.label} distribution")
        take = st.button(
            show.plain(f"Take them from the sample “{session.source.title}”")
            if has_stand_in(analysis)
            else "Take them from the fit",
            type="tertiary",
            icon=":material/auto_fix_high:",
            disabled=not session.fitted_values(4),
        )
    truth = model_editor.edit_values("design.truth", model, asked.truth | (session.fitted_values(4) if take else {}))
    show.caption(conversion_text(analysis, "design", [truth]))
    show.caption(references_text(model, "planning values"))
    with show.editing():
        plans = compared(plan, asked.plans or ()) if plan else asked.plans
        if not session.problem:
            chosen = {
                "truth": truth,
                "minimise": minimise or DETERMINANT,
                "plans": plans or None,
                "best_scheme": scheme,
                "allocate": allocate,
            }
            # A design for the best scheme needs no plan, and gains none by being looked at.
            if scheme and plan == earlier_plan and not (asked.plan or analysis.test_plan):
                plan = None
            settings = asked.replace(**chosen, plan=plan, stress=model.stress, within=within, covariates=arms)
            if settings != asked:
                session.edit(design=settings)
picture, comparison = st.container(), st.container()

with answer, show.guarded():
    is_example = session.analysis.design is None
    result = session.result.beside(session.document.replace(design=session.analysis.design or asked))
    answers = design.sample_size_text(result), best.scheme_text(result), best.allocation_text(result)
    said = " ".join(filter(None, answers)) or design.plan_text(result)
    show.lead(("An example, until you describe your own test below. " if is_example else "") + said)
    show.notes(result.design.notes)
    with picture:
        if result.design.best_scheme:
            show.charts(best.schemes_chart(result), best.trade_chart(result))
            show.table(best.schemes_table(result))
            offer_study(result)
        show.chart(best.allocation_chart(result))
        show.table(best.allocation_table(result))
        if sizes := design.sample_size_chart(result):
            show.chart(sizes)
            show.caption(f"At the size that you entered: {design.plan_text(result)}")
        if curve := design.criterion_chart(result):
            left, right = st.columns([3, 2], gap="medium")
            with left:
                show.chart(curve)
        with right if curve else st.container():
            show.table(design.precision_table(result) if result.design.criterion is not None else None)
    if result.analysis.design and result.analysis.design.plans:
        with comparison:
            show.chart(design.plans_chart(result))
            show.table(design.plans_table(result))
