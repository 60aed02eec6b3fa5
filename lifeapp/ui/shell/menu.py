"""Which pages the data bring into the menu. A page that is left out still has its address."""

from contextlib import suppress
from typing import Literal

from lifeapp.analysis.clinical import is_clinical
from lifeapp.errors import InputError
from lifeapp.ui.shell.session import current


def for_trials() -> Literal["visible", "hidden"]:
    """Where the data are of patients, or have a column that could name the arms."""
    analysis = current().analysis
    source, applies = analysis.data, bool(analysis.extrapolation)
    with suppress(InputError):
        if source and not source.simulate:
            applies = applies or is_clinical(source) or bool(source.rows.groups or source.rows.covariates)
    return "visible" if applies else "hidden"
