"""Priors that a change of model leaves without their parameter wait in the analysis's `view` until it comes back."""

from contextlib import suppress
from typing import Any

from lifeapp.analysis.document import Analysis
from lifeapp.bayes.priors.stated import AnyPrior
from lifeapp.bayes.settings import BayesSettings, check_priors
from lifeapp.errors import InputError
from lifeapp.model.model import Model

SET_ASIDE = "priors_set_aside"


def _label(owner: Model, name: str) -> str:
    """A shape, or a mode's `seal.shape`, means something else under each distribution. A coefficient does not."""
    return f"{owner.distribution}.{name}" if name.rpartition(".")[2] in owner.family.names else name


def carried_priors(analysis: Analysis, model: Model) -> tuple[BayesSettings | None, dict[str, Any]]:
    """The analysis's `bayes` and `view` under a model whose parameters are all known by name."""
    if analysis.bayes is None:
        return None, analysis.view
    old, stored = analysis.model, analysis.view.get(SET_ASIDE)
    shelf: dict[str, Any] = dict(stored) if isinstance(stored, dict) else {}
    shelf |= {_label(old, name): prior.to_dict() for name, prior in analysis.bayes.priors.items()}
    priors: dict[str, AnyPrior] = {}
    # What is known of a life holds under every distribution, and goes before a prior on the scale that was set aside.
    of_quantities = [name for name in shelf if name not in model.parameters]
    # A conditional prior can follow only the one that it depends on, hence two rounds.
    for name in (*of_quantities, *model.free * 2):
        if _label(model, name) in shelf:
            with suppress(InputError):
                trial = BayesSettings.parse({"priors": {**priors, name: shelf[_label(model, name)]}}).priors
                check_priors(trial, model)
                priors = dict(trial)
                del shelf[_label(model, name)]
    view = {key: value for key, value in analysis.view.items() if key != SET_ASIDE}
    return analysis.bayes.replace(priors=priors), view | ({SET_ASIDE: shelf} if shelf else {})
