"""The knots of a spline or a piecewise exponential."""

from contextlib import suppress

import streamlit as st

from lifeapp import limits
from lifeapp.analysis.editing.edits import rounded
from lifeapp.errors import InputError
from lifeapp.model.model import Model
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls
from lifeapp.wording import Worded

_AT_TIMES = -1


def _as_placed(model: Model) -> tuple[float, ...]:
    """Round times to start from, if this is the model whose knots the data in use have placed."""
    with suppress(InputError):
        result = current().result
        if result.analysis.model == model and isinstance(result.model.knots, tuple):
            return tuple(rounded(time, 3) for time in result.model.knots)
    return ()


def edit_knots(name: str, model: Model) -> Model:
    """Their number, which the data then place, or their times."""
    times = model.knots if isinstance(model.knots, tuple) else ()
    numbers = {number: str(number) for number in range(limits.KNOTS + 1)}
    words = Worded("Where the curve may bend. A number of knots is placed so that each piece has as many «failures».")
    count = model.knots if isinstance(model.knots, int) else 0
    was = _AT_TIMES if times else count
    chosen = controls.select("Knots", f"{name}.knots", was, {_AT_TIMES: "At times that I give"} | numbers, help=words)
    if chosen != _AT_TIMES:
        return model if chosen == was else model.changed(knots=chosen, end_knots=None)
    given = controls.numbers(
        "Knots at", f"{name}.knot_times", times or _as_placed(model), help="In order, parted by commas."
    )
    if not given:
        raise InputError("Knots at: give the knots' times, or choose a number of knots.")
    if model.end_knots:
        st.caption("End knots at {:.4g} and {:.4g}.".format(*model.end_knots))
    try:
        return model if given == times else model.changed(knots=given)
    except InputError as error:
        raise InputError(f"Knots at: {str(error).removeprefix('knots').lstrip('.: ')}") from None
