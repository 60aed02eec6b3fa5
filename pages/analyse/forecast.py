"""Failures to come among the survivors, and among units still to be shipped."""

import streamlit as st

from lifeapp.errors import InputError
from lifeapp.present.topics.decisions.forecast import Outlook, first_forecast
from lifeapp.ui.editors import conditions, estimation
from lifeapp.ui.editors.facts import Facts
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import show
from lifeapp.wording import Worded

session = current()
asked, facts = session.analysis.forecast or first_forecast(session.result), Facts("forecast", "forecast")
unit = session.result.data.unit
in_unit = f", {show.plain(unit)}" if unit else ""
answer = st.container()
chosen: dict[str, object] = {}
with st.container(horizontal=True, vertical_alignment="bottom"):
    chosen["periods"] = facts.whole("Periods ahead", "periods", asked.periods, width=120)
    chosen["length"] = facts.number(f"Each period{in_unit}", "length", asked.length, width=160)
    words = "They enter service at the start of every period. For a plan of shipments, list one number for each period."
    listed = asked.new_units if isinstance(asked.new_units, tuple) else (asked.new_units,) * bool(asked.new_units)
    new = facts.numbers(Worded("New «units» a period"), "new_units", listed, if_empty="None", help=words, width=180)
    words = Worded("A «unit»'s cover ends at this age, and its later «failures» are not counted.")
    label = f"Warranty{in_unit}"
    chosen["warranty"] = facts.number(label, "warranty", asked.warranty, if_empty="No end", help=words, width=160)
    chosen["cost"] = facts.number("Cost of each", "cost", asked.cost, if_empty="Optional", width=130)
if any(new):
    conditions.edit_conditions()
with show.editing():
    facts.require()
    if len(new) not in (0, 1, chosen["periods"]):
        raise InputError("New units: give one number without commas, or one for each period, parted by commas.")
    session.edit(forecast=asked.replace(**chosen, new_units=new if len(new) > 1 else sum(new)))

below = st.container()
with answer, show.guarded():
    view, lead = estimation.viewpoint(), st.empty()
    # The expected count is ready long before its bounds.
    if (early := Outlook(session.result, view, with_bounds=False)).exists:
        with lead:
            show.lead(early.headline())
    outlook = Outlook(session.result, view)
    with st.spinner("Simulating the bounds"):
        said = outlook.headline()
    with lead:
        show.lead(said)
    show.notes(outlook.notes)
    if outlook.exists:
        with below:
            show.charts(*outlook.charts())
            show.table(outlook.table())
