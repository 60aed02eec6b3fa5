"""What a simulation study is: everything that its numbers depend on."""

import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from lifeapp import limits
from lifeapp.bayes.settings import APPROXIMATIONS, CREDIBLE_METHODS, BayesSettings, Method
from lifeapp.bayes.summaries.losses import Loss
from lifeapp.classical.intervals.exact import has_exact_limits
from lifeapp.errors import InputError, shortened
from lifeapp.model import abilities
from lifeapp.model.batch import Covariates
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import CensoringPlan
from lifeapp.model.plans.experiment import with_change_times
from lifeapp.model.quantities import Quantity, parse_quantity, quantities_of
from lifeapp.numerics.arrays import Array
from lifeapp.planning.settings import BEST, PlanEntry, StudySettings
from lifeapp.planning.study.best_times import best_change_times, criterion_of
from lifeapp.version import __version__

MLE, SPACINGS = "mle", "spacings"
MOST_ESTIMATES = 100_000_000
# Prediction bounds over the joint posterior, and as if each future unit had parameters of its own.
BOUNDS = ("bounds", "independent_bounds")


class Estimator(NamedTuple):
    """Maximum likelihood, like the product of spacings, has neither a loss nor a method of computing the posterior."""

    loss: Loss | None = None
    method: Method | None = None


@dataclass(frozen=True, eq=False)
class Study:
    """`quantities` are those beside the free parameters. Cells are truths × plans, truth outermost."""

    model: Model
    settings: StudySettings
    quantities: tuple[str, ...] = ()
    bayes: BayesSettings | None = None
    level: float = 0.95

    def __post_init__(self) -> None:
        if not (isinstance(self.level, float | int) and 0 < self.level < 1):
            raise InputError(f"The level must lie between 0 and 1, like 0.95, not {shortened(self.level)}.")
        self.settings.check(self.model)
        object.__setattr__(self, "model", self.settings.model_for(self.model))
        kept = tuple(name for name in self.quantities if name not in (self.settings.left_out or ()))
        object.__setattr__(self, "quantities", kept)
        limits.enforce(len(self.quantities), limits.QUANTITIES, "quantities")
        if not self.settings.bayes:
            # Priors that are not used must not change the digest.
            object.__setattr__(self, "bayes", None)
        self._check_methods()
        limits.enforce(self.total_estimates, MOST_ESTIMATES, "estimates (cells × replicates × quantities × estimators)")
        for cell in range(0, self.total_cells, len(self.settings.plans)):
            if BEST in (self.settings.change_times or ()):
                criterion_of(self.model, self.truth(cell), self.settings.minimise)
            for name, value in zip(self.targets, self.true_values(cell), strict=True):
                if not np.isfinite(value):
                    raise InputError(
                        f"study.truth: '{name}' is infinite or does not exist at these values, so its estimates have "
                        "no error to measure. Choose another quantity, such as an earlier B-life."
                    )

    def _check_methods(self) -> None:
        settings = self.settings
        if "exact" in self.methods and not has_exact_limits(self.model):
            raise InputError(
                "study.intervals: exact limits need one free parameter that multiplies the hazard, as in the "
                "exponential, the Rayleigh or a Weibull of known shape. Choose adjusted limits."
            )
        if settings.spacings and (reason := abilities.SPACINGS.why_not(None, self.model)):
            raise InputError(f"study.spacings: {reason}")
        needs = "the key 'bayes'" if settings.bayes else "'study.bayes' to be true"
        if self.bayes:
            self.bayes.check(self.model)
        elif credible := [method for method in self.methods if method in CREDIBLE_METHODS]:
            raise InputError(f"study.intervals: '{credible[0]}' is a Bayes interval, so it needs {needs}.")
        elif asked := [key for key in ("prediction", "bayes_methods") if getattr(settings, key)]:
            raise InputError(f"study.{asked[0]}: it stands on the posterior, so it needs {needs}.")
        if settings.prediction:
            settings.prediction.conditions(self.model)

    def __reduce__(self) -> tuple[Callable[[str], "Study"], tuple[str]]:
        # A model's cached parts hold functions, which do not pickle.
        return _from_text, (self._text,)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Study) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def _text(self) -> str:
        # The plans' names change no number.
        settings = self.settings.unchecked(names=None).to_dict()
        parts = self.model.to_dict(), settings, self.quantities, self.bayes and self.bayes.to_dict()
        return json.dumps([__version__, *parts, self.level])

    @cached_property
    def digest(self) -> str:
        """A key for caches and checkpoints. It changes with the product's version too."""
        return hashlib.sha256(self._text.encode()).hexdigest()

    @cached_property
    def targets(self) -> dict[str, Quantity]:
        """What is estimated, by name: the free parameters, then the other quantities."""
        return quantities_of(self.model, self.quantities)

    @cached_property
    def arms(self) -> list[Covariates]:
        return self.settings.arms(self.model)

    @property
    def bayes_methods(self) -> tuple[Method, ...]:
        """The analysis's own, which also gives the credible intervals, and then the others."""
        asked = (self.bayes.method, *(self.settings.bayes_methods or ())) if self.bayes else ()
        return tuple(method for method in dict.fromkeys(asked) if self.losses_under(method))

    def losses_under(self, method: Method) -> tuple[Loss, ...]:
        """An approximation to expectations has no quantile of its own to set beside another method's."""
        assert self.bayes is not None
        has_quantiles = method == self.bayes.method or method not in APPROXIMATIONS
        return tuple(loss for loss in self.bayes.parsed_losses if has_quantiles or loss.tilts)

    @cached_property
    def estimators(self) -> dict[str, Estimator]:
        """`mle`, `spacings`, each loss as `squared`, then each under the other methods as `squared:lindley`."""
        by_name = dict.fromkeys((MLE, SPACINGS) if self.settings.spacings else (MLE,), Estimator())
        for place, method in enumerate(self.bayes_methods):
            for loss in self.losses_under(method):
                by_name[f"{loss.name}:{method}" if place else loss.name] = Estimator(loss, method)
        return by_name

    @property
    def levels(self) -> tuple[float, ...]:
        return tuple(sorted({self.level, *(self.settings.levels or ())}))

    def key(self, method: str, level: float) -> str:
        """An interval's name: `wald` at the analysis's own level, and `wald@0.9` at another."""
        return method if level == self.level else f"{method}@{level!r}"

    def interval_keys(self, methods: tuple[str, ...]) -> dict[str, str]:
        """The name of each method at each level, levels outermost, with its method."""
        return {self.key(method, level): method for level in self.levels for method in methods}

    @property
    def ranks(self) -> tuple[int, ...]:
        """The future failures that are predicted."""
        return self.settings.prediction.chosen_ranks if self.settings.prediction else ()

    @property
    def methods(self) -> tuple[str, ...]:
        """Those asked for; then those of them that a study of the spacings also has, as `wald:spacings`."""
        asked = self.settings.interval_methods(bayes=self.bayes is not None)
        also = [method for method in asked if method in ("wald", "transformed", "profile") and self.settings.spacings]
        return *asked, *(f"{method}:{SPACINGS}" for method in also)

    @property
    def total_cells(self) -> int:
        return len(self.settings.truths) * len(self.settings.plans)

    @property
    def total_estimates(self) -> int:
        return self.total_cells * self.settings.replicates * len(self.targets) * len(self.estimators)

    def plan(self, cell: int) -> CensoringPlan:
        return self.settings.plans[cell % len(self.settings.plans)]

    def entry(self, cell: int) -> PlanEntry:
        return self.settings.entries[cell % len(self.settings.plans)]

    def change_times(self, cell: int) -> tuple[float, ...] | None:
        """The cell's own. None where it takes the model's, as it does if it asks for the best and there is none."""
        asked = self.entry(cell).change_times
        if asked != BEST:
            return asked
        if cell not in self._best_times:
            self._best_times[cell] = best_change_times(
                self.model, self.truth(cell), self.plan(cell), self.settings.minimise, self.arms
            )
        return self._best_times[cell]

    @cached_property
    def _best_times(self) -> dict[int, tuple[float, ...] | None]:
        return {}

    def as_run_in(self, cell: int) -> "Study":
        """With the cell's own change times in its model."""
        if (times := self.change_times(cell)) is None:
            return self
        settings = self.settings.unchecked(change_times=None)
        return replace(self, model=with_change_times(self.model, times), settings=settings)

    def truth(self, cell: int) -> dict[str, float]:
        return self.settings.truths[cell // len(self.settings.plans)]

    def without_true_value(self, names: Iterable[str]) -> tuple[str, ...]:
        """Those of these quantities that are infinite, or do not exist, at one of the truths."""
        cells = range(0, self.total_cells, len(self.settings.plans))
        points = [self.model.point(self.truth(cell)) for cell in cells]
        quantities = {name: parse_quantity(name, self.model) for name in names}
        return tuple(name for name, each in quantities.items() if not all(np.isfinite(each.values(p)) for p in points))

    def true_values(self, cell: int) -> Array:
        point = self.model.point(self.truth(cell))
        return np.array([quantity.values(point) for quantity in self.targets.values()], float)


@lru_cache(maxsize=8)
def _from_text(text: str) -> Study:
    parts: list[Any] = json.loads(text)
    if parts[0] != __version__:
        raise InputError(
            f"A worker has lifeapp {__version__}, but the study needs {parts[0]}. Install the same on all."
        )
    _, model, settings, quantities, bayes, level = parts
    bayes = None if bayes is None else BayesSettings.parse(bayes)
    return Study(Model.parse(model), StudySettings.parse(settings), tuple(quantities), bayes, level)
