"""Which pages the data bring into the menu. A page that is left out still has its address."""

from contextlib import suppress
from typing import Literal

from lifeapp.analysis.clinical import is_clinical
from lifeapp.errors import InputError
from lifeapp.model.abilities import EXTRAPOLATION
from lifeapp.ui.shell.session import current


def for_trials() -> Literal["visible", "hidden"]:
    """Where the data are of patients, or have a column that could name the arms."""
    analysis = current().analysis
    source, applies = analysis.data, bool(analysis.extrapolation)
    with suppress(InputError):
        if source and not source.simulate:
            rows = source.rows
            applies |= EXTRAPOLATION.allows(rows) and bool(is_clinical(source) or rows.groups or rows.covariates)
    return "visible" if applies else "hidden"
