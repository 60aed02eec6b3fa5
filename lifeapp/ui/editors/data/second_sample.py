"""The controls of the second sample Y: its source, model, plan and priors."""

import streamlit as st

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import SIMULATED_TEST, of_sample, starting, swapped, with_second
from lifeapp.analysis.editing.new_data import relabelled, with_simulation
from lifeapp.analysis.source import Source
from lifeapp.model.abilities import SHARED
from lifeapp.model.model import Model
from lifeapp.model.pair import can_share
from lifeapp.ui.editors import analysis_editor as editor
from lifeapp.ui.editors import estimation, prior_editor
from lifeapp.ui.editors.data import source_editor
from lifeapp.ui.editors.facts import Facts
from lifeapp.ui.editors.model_editor import FAMILIES
from lifeapp.ui.shell.session import Session
from lifeapp.ui.widgets import controls, show

_WAYS = source_editor.WAYS | {"known": "Known distribution"}


def _start(session: Session, second: Analysis) -> None:
    """A new Y keeps nothing of the one before."""
    way = session.view.get("second.way")
    session.forget_view("second.")
    session.view |= {"second.way": way} if way else {}
    session.change_to(with_second(session.analysis, second))


def _swap(session: Session) -> None:
    session.forget_view()
    session.change_to(swapped(session.analysis))
    session.note_use("swap", "Swap X and Y")


def edit(session: Session) -> None:
    second = session.analysis.second if session.analysis.against else None
    source = second.data if second else None
    model = second.model if second and source and source.simulate else (second or session.analysis).model.bare()

    def accept(chosen: Source) -> None:
        against = session.analysis.against
        if against and (renamed := relabelled(source, chosen)):
            session.analysis = session.analysis.replace(against=against.replace(data=renamed))
        else:
            _start(
                session, of_sample(chosen.sample) if chosen.sample else starting(chosen, session.analysis.model.bare())
            )

    known = second.model if second and source is None else None
    way = source_editor.choose_way("second", source, _WAYS, "known" if known else None)
    with show.editing():
        if way == "known":
            _edit_known(session, known)
        elif way != "simulate":
            source_editor.offer_rows(way, "second", source, accept)
        else:
            drawn = source_editor.simulation("second", source, model, {} if second else session.fitted_values())
            if second and source and source.simulate:
                second = second if drawn is source else with_simulation(second, drawn)
            elif st.button("Simulate these data", type="primary"):
                assert drawn.simulate is not None
                _start(session, starting(drawn, drawn.simulate.drawn_from(model), SIMULATED_TEST))
                st.rerun()
    if second is None and not session.source.simulate:
        _offer_groups(session)
    if second is not None:
        if source and way != "known":
            _edit_model(session, second)
            _edit_shared(session)
        with st.container(horizontal=True):
            if source:
                st.button("Swap X and Y", icon=":material/swap_horiz:", on_click=_swap, args=(session,))
            st.button(
                "Remove Y",
                type="tertiary",
                on_click=lambda: session.open(with_second(session.document, None), "Remove Y"),
            )
    elif session.problem:
        show.problem(session.problem)


def _edit_known(session: Session, was: Model | None) -> None:
    """A Y without data, such as a load whose distribution a standard gives."""
    like = was or session.analysis.model
    families = FAMILIES | {like.distribution: like.family.label}
    family = controls.select("Distribution of Y", "second.known", like.distribution, families, width=320)
    given = was.fixed if was and was.distribution == family else {}
    facts, parameters, values = Facts("distribution of Y", f"second.known.{family}"), like.bare(family).parameters, {}
    for column, (key, parameter) in zip(st.columns(len(parameters)), parameters.items(), strict=True):
        with column:
            values[key] = facts.number(parameter.label, key, given.get(key), help=parameter.meaning)
    facts.require()
    model = like.bare(family).replace(fixed=values)
    if was is None:
        session.entries.stop_waiting("second")
        session.change_to(session.analysis.replace(against={"model": model}))
        st.rerun()
    elif model != was:
        session.edit(against={"model": model})


def _offer_groups(session: Session) -> None:
    """Strengths and stresses often come as two groups of one table."""
    source = session.source
    if len(groups := source.rows.named_groups) == 2 and st.button(
        show.plain(f"Compare the groups: {groups[0]} as X, {groups[1]} as Y")
    ):
        x, y = (session.analysis.replace(data=source.unchecked(group=group)) for group in groups)
        session.change_to(with_second(x, y))
        st.rerun()


def _edit_model(session: Session, second: Analysis) -> None:
    parts = (editor.group, editor.mode, editor.distribution, editor.fixed), (editor.plan,), (editor.stress,)
    for column, edits in zip(st.columns(len(parts)), parts, strict=True):
        for edit in edits:
            with column, show.editing():
                second = edit("second.", second)
    if free := second.model.free:
        with show.editing():
            assert second.bayes is not None
            priors = prior_editor.edit_priors(
                "second.prior", second.model, second.bayes.priors, lambda: session.result.second, st.columns(len(free))
            )
            if priors != second.bayes.priors:
                second = second.replace(bayes=second.bayes.replace(priors=priors))
    if second is not session.analysis.second:
        against = session.analysis.against
        session.analysis = with_second(session.analysis, second, against.shared if against else None)


def _edit_shared(session: Session) -> None:
    against = session.analysis.against
    assert against is not None
    with show.editing():
        x = estimation.accepted_result()
        samples = x, x.second
        is_possible = x.has_rows and all(SHARED.allows(each.data, each.model) for each in samples)
        names = can_share(x.model, x.second.model) if is_possible else []
        labels, shared = {name: x.model.parameters[name].label for name in names}, []
        if labels:
            words = "One value serves both samples, such as a common Weibull shape. They are then fitted together."
            kept = [name for name in against.shared or () if name in labels]
            shared = controls.pills("Common to X and Y", "second.shared", kept, labels, help=words)
        session.edit(against=against.replace(shared=shared))
