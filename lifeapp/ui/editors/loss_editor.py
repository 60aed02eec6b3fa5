"""The controls of the losses: the four usual ones in view, and the others a click away."""

from dataclasses import replace

import streamlit as st

from lifeapp.bayes.summaries.losses import BALANCED, LOSSES, Loss, parse_loss
from lifeapp.errors import InputError
from lifeapp.ui.editors.estimation import edit_bayes, settings
from lifeapp.ui.widgets import controls, show

_USUAL = ("squared", "absolute", "linex", "entropy")


def _help(kinds: tuple[str, ...]) -> str:
    return "\n".join(f"- **{LOSSES[kind].label}**, ${LOSSES[kind].formula}$: {LOSSES[kind].about}" for kind in kinds)


def _without_constants(label: str, name: str, kinds: tuple[str, ...], losses: list[Loss]) -> list[Loss]:
    choices = {kind: LOSSES[kind].label for kind in kinds}
    words = f"Each is the cost of estimating g by d.\n{_help(kinds)}"
    return [Loss(kind) for kind in controls.pills(label, name, [loss.kind for loss in losses], choices, help=words)]


def _with_constants(kind: str, losses: list[Loss]) -> list[Loss]:
    definition, chosen = LOSSES[kind], [loss for loss in losses if loss.kind == kind]
    label = f"{definition.label} constants {definition.constant}"
    words = f"${definition.formula}$. {definition.about} Part several with commas."
    with show.editing():
        constants = controls.numbers(label, f"losses.{kind}", [loss.constant for loss in chosen], help=words)
        return [Loss(kind, constant) for constant in constants]
    # The text is no list of numbers, and its fault replaces the results.
    return chosen


def _balanced(plain: list[Loss], balanced: list[Loss]) -> list[Loss]:
    """Each weight with each of the losses that are picked."""
    weights = tuple(dict.fromkeys(loss.weight for loss in balanced))
    inner = list(dict.fromkeys(replace(loss, weight=0.0) for loss in balanced))
    typed = weights
    with show.editing():
        typed = controls.numbers("Balanced: weights w of the MLE", "losses.weights", weights, help=BALANCED)
    if not typed:
        return []
    choices = {loss: loss.label for loss in (*plain, *inner)}
    picked = controls.pills("Balance these", "losses.balanced", inner or plain[:1], choices)
    if typed == weights and set(picked) == set(inner):
        return balanced
    return [replace(loss, weight=weight) for loss in picked for weight in typed]


def edit_losses() -> None:
    losses = [replace(loss, name="") for loss in settings().parsed_losses]
    plain, balanced = [loss for loss in losses if not loss.weight], [loss for loss in losses if loss.weight]
    first, second, third, last = st.columns([6, 4, 4, 3], vertical_alignment="bottom")
    with first:
        chosen = _without_constants("Losses", "losses.plain", ("squared", "absolute"), plain)
    with second:
        chosen += _with_constants("linex", plain)
    with third:
        chosen += _with_constants("entropy", plain)
    others = len(balanced) + sum(loss.kind not in _USUAL for loss in plain)
    with last.popover("More losses", width="stretch", type="primary" if others else "secondary"):
        chosen += _without_constants("Other losses", "losses.others", ("precautionary", "log_squared"), plain)
        chosen += _with_constants("weighted", plain) + _with_constants("quantile", plain)
        chosen += _balanced(chosen, balanced)
    with show.editing():
        if not chosen:
            raise InputError("Choose at least one loss.")
        if set(chosen) != set(losses):
            edit_bayes(losses=tuple(parse_loss(loss.text).name for loss in chosen))
