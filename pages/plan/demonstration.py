"""How many units to test, and for how long, to show a required reliability. It takes nothing from the data in use."""

import streamlit as st

from lifeapp.errors import InputError
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.model import Model
from lifeapp.planning.demonstration import DemonstrationSettings, KnownShape, unknown_shapes
from lifeapp.present.topics.decisions import demonstration
from lifeapp.ui.editors.facts import Facts
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

# It joins the analysis and its report only once the user changes it. At the required time itself, no shape is needed.
EXAMPLE = DemonstrationSettings(reliability=0.9, time=1000, test_time=1000, model=Model("weibull"), confidence=0.95)
SOUGHT = {"units": "Units", "test_time": "Test time", "confidence": "Confidence"}

session = current()
asked, facts = session.analysis.demonstration or EXAMPLE, Facts("demonstration", "demonstration")


def share(label: str, key: str, value: float | None, **options: str) -> float | None:
    """Typed as a percentage."""
    percent = facts.number(f"{label}, %", key, value and round(100 * value, 10), **options)
    if percent is not None and not 0 < percent < 100:
        session.problem = session.problem or f"{label}: give a percentage above 0 and below 100, such as 90."
    return percent and round(percent / 100, 12)


def set_aside(key: str) -> float | None:
    """What was typed for the test time or the units, before it became the thing to find."""
    value: float | None = controls.remembered(f"demonstration.last_{key}", None)
    return value


def edit_shape(model: Model) -> Model:
    names = {name: family.label for name, family in DISTRIBUTIONS.items()} | {model.distribution: model.family.label}
    name = controls.select("Distribution", "demonstration.distribution", model.distribution, names)
    model = model if name == model.distribution else model.bare(name)
    known, values = KnownShape(model).known, {}
    for key in (*known, *unknown_shapes(model)):
        parameter = model.parameters[key]
        words = f"{parameter.meaning}. Take it from earlier tests. It is needed unless you test for the required time."
        options = {"if_empty": "Unknown", "help": words}
        values[key] = facts.number(f"Known {parameter.label}", f"{name}.{key}", known.get(key), **options)
    given = {key: value for key, value in values.items() if value is not None}
    return model if given == known else model.replace(fixed=given)


answer = st.container()
requirement, test, product = (column.container(border=True, height="stretch") for column in st.columns(3))
chosen: dict[str, object] = {}
with requirement:
    show.heading("The requirement")
    with st.container(horizontal=True, wrap=False):
        chosen["reliability"] = share("Reliability", "reliability", asked.reliability)
        level = asked.confidence or session.analysis.level
        confidence = share("Confidence", "level", level)
        chosen["confidence"] = asked.confidence if confidence == level else confidence
    with st.container(horizontal=True, wrap=False):
        chosen["time"] = facts.number("At time", "time", asked.time)
        chosen["unit"] = facts.text("Unit of time", "unit", asked.unit or "", if_empty="Hours, cycles").strip() or None
with test:
    show.heading("The test")
    was = "confidence" if asked.units and asked.test_time else "test_time" if asked.units else "units"
    sought = controls.segments("Find", "demonstration.sought", was, SOUGHT)
    with st.container(horizontal=True, wrap=False):
        if sought != "test_time":
            own = None if asked.test_time == asked.time else asked.test_time or set_aside("test_time")
            typed = facts.number("Test time", "test_time", own, if_empty="As required")
            chosen["test_time"] = chosen["time"] if typed is None else typed
        if sought != "units":
            chosen["units"] = facts.whole("Units", "units", asked.units or round(set_aside("units") or 0) or None)
        chosen["failures"] = facts.whole("Failures allowed", "failures", asked.failures)
with product:
    show.heading("The product")
    model = asked.model or session.analysis.model
    with st.container(horizontal=True, wrap=len(model.parameters) > 2), show.editing():
        model = edit_shape(model)
    words = "What you believe of the product at the required time. It gives the chance of passing."
    chosen["true_reliability"] = share(
        "True reliability", "true", asked.true_reliability, if_empty="Optional", help=words
    )

wanted = None
with show.editing():
    facts.require()
    if session.problem:
        raise InputError(session.problem)
    own_model = asked.model if model == (asked.model or session.analysis.model) else model
    settings = DemonstrationSettings.parse({**chosen, "model": own_model})
    if settings.test_time != settings.time and unknown_shapes(model):
        wanted = session.question = demonstration.shape_question(model)
    elif settings != asked:
        if settings.test_time is None and asked.test_time:
            session.view["demonstration.last_test_time"] = None if asked.test_time == asked.time else asked.test_time
        if settings.units is None and asked.units:
            session.view["demonstration.last_units"] = asked.units
        session.edit(demonstration=settings)

below = st.container()
with answer, show.guarded():
    is_example = session.analysis.demonstration is None
    result = session.result.varied(demonstration=EXAMPLE) if is_example else session.result
    if wanted:
        show.lead(wanted)
    else:
        planned = result.demonstration
        show.lead(
            "An example, until you give your own requirement below. " * is_example + demonstration.headline(planned)
        )
        show.notes(planned.notes)
        with below:
            show.caption(demonstration.passing_text(planned))
            show.charts(demonstration.trade_chart(planned), demonstration.passing_chart(planned))
            show.table(demonstration.alternatives_table(planned))
