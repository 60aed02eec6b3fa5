"""The `study` key of an analysis, and the checks that it shares with `design`."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Final, Literal, NamedTuple, Self, get_args

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from lifeapp import limits
from lifeapp.bayes.prediction.settings import PredictionSettings
from lifeapp.bayes.settings import Method
from lifeapp.errors import InputError
from lifeapp.model.batch import Covariates
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import CensoringPlan, Plan
from lifeapp.model.plans.experiment import change_times, has_immune_units, simulate_batch, with_change_times
from lifeapp.model.quantities import parse_quantity
from lifeapp.planning.arms import Column, design_rows, settled_by_arms
from lifeapp.spec import Count, Number, Positive, Share, Spec, Whole

IntervalMethod = Literal["wald", "transformed", "profile", "adjusted", "exact", "bootstrap", "equal_tailed", "hpd"]
INTERVAL_METHODS: tuple[IntervalMethod, ...] = get_args(IntervalMethod)
MOST_LEVELS = 5
LONGEST_NAME = 60
BEST: Final = "best"

Truth = dict[str, Number]
_Truths = Annotated[tuple[Truth, ...], Field(min_length=1, max_length=limits.STUDY_CELLS)]


def _as_times(given: Any) -> Any:
    if isinstance(given, str) and given != BEST:
        raise ValueError(f"should be a time, a list of times, '{BEST}' or null")
    return (given,) if isinstance(given, int | float) else given


ChangeTimes = Annotated[tuple[Positive, ...] | Literal["best"] | None, BeforeValidator(_as_times)]


class PlanEntry(NamedTuple):
    """A plan in a study's list."""

    plan: CensoringPlan
    name: str = ""
    change_times: ChangeTimes = None


def keys_of(entries: Sequence[PlanEntry]) -> dict[str, Any]:
    """The keys of a study that lists these."""
    return {
        "plans": [entry.plan for entry in entries],
        "names": [entry.name for entry in entries],
        "change_times": [entry.change_times for entry in entries],
    }


def one_or_several(given: Any) -> str:
    """Chooses the member of a union, so that a fault is reported against the form that the user meant."""
    return "<several>" if isinstance(given, list | tuple) else "<one>"


class StudySettings(Spec):
    """Every truth is run under every plan. `bootstrap_samples` is per replicate, for bootstrap intervals.

    With `bayes` false the study leaves out the Bayes estimators, though the analysis keeps its priors.
    `levels` and `bayes_methods` are those beside the analysis's own. `covariates` are columns of equal length, whose
    rows are the arms of the test: each runs the whole plan. `left_out` names quantities of the analysis that the study
    does not estimate.

    `names` and `change_times` have an entry for each plan. A change time is the plan's own, "best", or null for the
    model's. The best is found at each truth, for the quantities in `minimise` or else the determinant.
    `sampler` replaces Metropolis within Gibbs, where the study runs MCMC. `spacings` adds the estimator of that name;
    without the key, the study has it if the analysis has.
    """

    truth: Annotated[
        Annotated[Truth, Tag("<one>")] | Annotated[_Truths, Tag("<several>")], Discriminator(one_or_several)
    ]
    plans: Annotated[tuple[Plan, ...], Field(min_length=1, max_length=limits.STUDY_CELLS)]
    replicates: Annotated[Count, Field(le=limits.REPLICATES)] = 1000
    seed: Whole = 1
    bayes: bool = True
    intervals: tuple[IntervalMethod, ...] | None = None
    bootstrap_samples: Annotated[Count, Field(ge=100, le=limits.BOOTSTRAP_SAMPLES)] = 199
    levels: Annotated[tuple[Share, ...], Field(max_length=MOST_LEVELS)] | None = None
    bayes_methods: tuple[Method, ...] | None = None
    prediction: PredictionSettings | None = None
    covariates: dict[str, Column] | None = None
    left_out: tuple[str, ...] | None = None
    names: tuple[Annotated[str, Field(max_length=LONGEST_NAME)], ...] | None = None
    change_times: tuple[ChangeTimes, ...] | None = None
    minimise: Annotated[tuple[str, ...], Field(max_length=limits.QUANTITIES)] | None = None
    sampler: Literal["independence"] | None = None
    spacings: bool | None = None

    @field_validator("levels", "bayes_methods", "covariates", "left_out", "minimise")
    @classmethod
    def _absent_if_empty(cls, given: Any) -> Any:
        return given or None

    @field_validator("names", "change_times")
    @classmethod
    def _absent_if_blank(cls, given: Any) -> Any:
        return given if given and any(given) else None

    @model_validator(mode="after")
    def _check_entries(self) -> Self:
        for key, entries in {"names": self.names, "change_times": self.change_times}.items():
            if entries and len(entries) != len(self.plans):
                raise ValueError(f"'{key}' needs an entry for each of {len(self.plans)} plans, but has {len(entries)}.")
        return self

    @model_validator(mode="after")
    def _check_prediction(self) -> Self:
        if self.prediction and (self.prediction.by or self.prediction.within):
            raise ValueError("a study predicts a future sample, so its 'prediction' takes no 'by' or 'within'.")
        return self

    @property
    def truths(self) -> tuple[dict[str, float], ...]:
        return (self.truth,) if isinstance(self.truth, dict) else self.truth

    @property
    def entries(self) -> tuple[PlanEntry, ...]:
        count = len(self.plans)
        return tuple(map(PlanEntry, self.plans, self.names or [""] * count, self.change_times or [None] * count))

    def with_entries(self, entries: Sequence[PlanEntry]) -> Self:
        return self.replace(**keys_of(entries))

    def interval_methods(self, bayes: bool) -> tuple[IntervalMethod, ...]:
        """The methods asked for, or the default for a study with or without Bayes estimates."""
        if self.intervals is None:
            return ("wald", "transformed", "equal_tailed") if bayes else ("wald", "transformed")
        return tuple(dict.fromkeys(self.intervals))

    def model_for(self, model: Model) -> Model:
        """The model with what data would settle taken from the study: modes from the truth, levels from the arms."""
        return settled_by_arms(model.settled_by_names(self.truths[0]), self.covariates, "study")

    def arms(self, model: Model) -> list[Covariates]:
        return design_rows(model, self.covariates)

    def check(self, model: Model) -> None:
        """Refuse settings that do not suit the model."""
        limits.enforce(len(self.truths) * len(self.plans), limits.STUDY_CELLS, "study cells (truths × plans)")
        model = self.model_for(model)
        arms = self.arms(model)
        for place, truth in enumerate(self.truths, start=1):
            check_truth(model, truth, "study.truth" + (f", entry {place}" if len(self.truths) > 1 else ""))
        for number, plan in enumerate(self.plans, start=1):
            # Only where units may never fail does the truth decide whether a plan can be run.
            for truth in self.truths if has_immune_units(model, model.point(self.truths[0])) else self.truths[:1]:
                check_plan(model, truth, plan, f"study.plans, entry {number}", arms)
        for number, times in enumerate(self.change_times or (), start=1):
            _check_change_times(model, times, f"study.change_times, entry {number}")
        for name in self.minimise or ():
            parse_quantity(name, model)


def _check_change_times(model: Model, times: ChangeTimes, place: str) -> None:
    try:
        if times == BEST and not change_times(model):
            raise InputError("Only a step-stress test has a best change time.")
        if isinstance(times, tuple):
            with_change_times(model, times)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def check_truth(model: Model, truth: Mapping[str, float], place: str) -> None:
    if not model.free:
        raise InputError("Every parameter is fixed, so a test has nothing to estimate. Free at least one.")
    try:
        model.point(truth)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def check_plan(
    model: Model, truth: Mapping[str, float], plan: CensoringPlan, place: str, arms: Sequence[Covariates] = ()
) -> None:
    """Simulating no tests at all finds whatever would stop a simulation."""
    try:
        simulate_batch(model, model.point(truth), plan, np.random.default_rng(0), 0, arms=arms)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
