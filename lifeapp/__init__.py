"""Life-test inference, classical and Bayesian.

    data = lifeapp.read("failures.csv")  # or lifeapp.sample("ball_bearings"), or lifeapp.LifeData([12, 19, 25])
    fit = lifeapp.fit(data, "weibull")  # or lifeapp.posterior(data, "weibull")
    fit.summary(), fit.interval("B(10)"), fit.plot()

`kaplan_meier` and `cox` assume no distribution, and `compare` ranks many.
`Model` adds fixed parameters, stress, covariates, modes or populations, and `run` runs a whole saved analysis.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lifeapp.version import __version__

if TYPE_CHECKING:
    from lifeapp.analysis.document import Analysis
    from lifeapp.analysis.run import run
    from lifeapp.analysis.source import sample
    from lifeapp.analysis.standalone import compare, cox, kaplan_meier
    from lifeapp.bayes.inference import posterior
    from lifeapp.classical.checks.extrapolation import extrapolate
    from lifeapp.classical.fit import fit
    from lifeapp.classical.spacings import spacings
    from lifeapp.data.lifedata import LifeData
    from lifeapp.data.reading.reader import read
    from lifeapp.errors import InputError
    from lifeapp.model.model import Model

__all__ = [
    "Analysis",
    "InputError",
    "LifeData",
    "Model",
    "__version__",
    "compare",
    "cox",
    "extrapolate",
    "fit",
    "kaplan_meier",
    "posterior",
    "read",
    "run",
    "sample",
    "spacings",
]

# Loaded on first use, so that a worker process or `lifeapp --help` pays only for what it needs.
_HOMES = {
    "Analysis": "analysis.document",
    "InputError": "errors",
    "LifeData": "data.lifedata",
    "Model": "model.model",
    "compare": "analysis.standalone",
    "cox": "analysis.standalone",
    "extrapolate": "classical.checks.extrapolation",
    "fit": "classical.fit",
    "kaplan_meier": "analysis.standalone",
    "posterior": "bayes.inference",
    "read": "data.reading.reader",
    "run": "analysis.run",
    "sample": "analysis.source",
    "spacings": "classical.spacings",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lifeapp' has no attribute '{name}'")
    globals()[name] = getattr(import_module(f"lifeapp.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
