"""The analysis: everything that a user chooses, as one immutable document."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, JsonValue, field_validator, model_validator

from lifeapp import limits
from lifeapp.analysis.formats import FORMAT, oldest_format
from lifeapp.analysis.kept import LONGEST_NAME, completed, place_of, written
from lifeapp.analysis.sharing import with_columns
from lifeapp.analysis.source import Source
from lifeapp.bayes.prediction.settings import PredictionSettings
from lifeapp.bayes.priors.stated import Prior
from lifeapp.bayes.settings import BayesSettings, check_priors
from lifeapp.classical.checks.settings import CompareSettings, ExtrapolationSettings, GroupSettings
from lifeapp.classical.fit import two_sided_level
from lifeapp.classical.settings import IntervalSettings, SpacingsSettings
from lifeapp.data.samples import SAMPLES
from lifeapp.errors import InputError, shortened
from lifeapp.model import overlap
from lifeapp.model.model import Model
from lifeapp.model.pair import check_shared
from lifeapp.model.plans.censoring import CensoringPlan, Plan, as_plan
from lifeapp.model.quantities import quantities_of
from lifeapp.nonparametric.settings import CoxSettings, RankRegressionSettings, SurvivalSettings
from lifeapp.planning.design.demonstration_settings import DemonstrationSettings
from lifeapp.planning.design.settings import DesignSettings
from lifeapp.planning.forecast.settings import ForecastSettings
from lifeapp.planning.settings import StudySettings
from lifeapp.spec import Part, Share, Spec

# The keys that ask for a result which needs no data.
_WITHOUT_DATA = ("design", "study", "demonstration")


@contextmanager
def place(key: str) -> Iterator[None]:
    """Names the part of the document in which a fault lies."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


class Against(Spec):
    """The second sample Y of P(X > Y). Without a `model` it takes that of X. A known model needs no `data`.

    `shared` names the parameters that X and Y have in common.
    """

    data: Source | None = None
    plan: Part[Plan] = None
    model: Model | None = None
    priors: dict[str, Prior] = {}  # noqa: RUF012 (pydantic copies defaults)
    shared: tuple[str, ...] | None = None

    @field_validator("shared")
    @classmethod
    def _once_each(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        return tuple(dict.fromkeys(names)) if names else None


class Analysis(Spec):
    """Build one with `Analysis.parse(dict)`. `view` holds the dashboard's controls, and changes no result."""

    version: Literal[1, 2, 3]
    data: Source | None = None
    plan: Part[Plan] = None
    model: Model
    quantities: Annotated[tuple[str, ...], Field(max_length=limits.QUANTITIES)] = ()
    level: Share = 0.95
    intervals: IntervalSettings = Field(default_factory=IntervalSettings)
    compare: Part[CompareSettings] = None
    survival: Part[SurvivalSettings] = None
    groups: Part[GroupSettings] = None
    cox: Part[CoxSettings] = None
    extrapolation: Part[ExtrapolationSettings] = None
    rank_regression: Part[RankRegressionSettings] = None
    spacings: Part[SpacingsSettings] = None
    bayes: Part[BayesSettings] = None
    prediction: Part[PredictionSettings] = None
    forecast: Part[ForecastSettings] = None
    against: Part[Against] = None
    design: Part[DesignSettings] = None
    demonstration: Part[DemonstrationSettings] = None
    study: Part[StudySettings] = None
    kept: "dict[str, Analysis] | None" = None
    view: dict[str, JsonValue] = {}  # noqa: RUF012

    @model_validator(mode="before")
    @classmethod
    def _is_readable(cls, given: Any) -> Any:
        version = given.get("version") if isinstance(given, dict) else None
        if type(version) is int and version > FORMAT:
            raise ValueError(
                f"This analysis has format version {version}, from a newer lifeapp; this one reads up to {FORMAT}. "
                "Upgrade lifeapp to open it."
            )
        return completed(given) if isinstance(given, dict) else given

    @field_validator("version")
    @classmethod
    def _as_current(cls, version: int) -> int:
        """Every number opens as the newest format, so that an analysis equals its saved copy."""
        return FORMAT

    @field_validator("quantities")
    @classmethod
    def _once_each(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(names))

    @field_validator("kept")
    @classmethod
    def _can_be_compared(cls, kept: "dict[str, Analysis] | None") -> "dict[str, Analysis] | None":
        limits.enforce(len(kept or ()), limits.KEPT, "kept analyses")
        for name, analysis in (kept or {}).items():
            if not name.strip() or len(name) > LONGEST_NAME:
                raise ValueError(f"each needs a name of 1 to {LONGEST_NAME} letters, which '{shortened(name)}' is not.")
            if analysis.data is None or analysis.kept:
                raise ValueError(f"'{shortened(name)}' needs 'data', and can keep no analyses of its own.")
        return kept or None

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        two_sided_level(self.level, self.intervals.sides)
        if not self.model.awaits_data or self.data is None:
            self.check_names(self.study.model_for(self.model) if self.study and not self.data else self.model)
        if self.data is None:
            self._check_without_data()
        elif self.data.simulate:
            with place("data.simulate"):
                self.data.simulate.generating(self.model)
        if self.against:
            other = self.against.model or self.model
            with place("against"):
                if self.against.data is None and other.free:
                    raise InputError(
                        f"it needs 'data', or known values of {', '.join(other.free)} under 'model.fixed'."
                    )
                if not other.awaits_data:
                    check_priors(self.against.priors, other)
                if not (other.awaits_data or self.model.awaits_data):
                    check_shared(self.model, other, self.against.shared or ())
        if self.study and not (self.data and self.model.awaits_knots):
            with place("study"):
                self.study.check(self.model)
        return self

    def _check_without_data(self) -> None:
        asked = [key for key in type(self).model_fields if getattr(self, key) is not None]
        usable = (*_WITHOUT_DATA, *(("against", "prediction", "forecast") if self.is_known_model else ()))
        results = asked[asked.index("intervals") + 1 : asked.index("view")]
        if needy := [key for key in results if key not in (*usable, "bayes", *["spacings"] * bool(self.study))]:
            raise ValueError(f"'{needy[0]}' needs 'data'.")
        if not (self.is_known_model or set(results) & set(_WITHOUT_DATA)):
            raise ValueError(
                "There is nothing to do: the analysis needs 'data', 'design' or 'study', or every parameter fixed."
            )

    def check_names(self, model: Model) -> None:
        """Refuses quantities and priors that the model does not have."""
        model.check_values(model.fixed)
        quantities_of(model, self.model_quantities)
        if self.bayes:
            self.bayes.check(model)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, under the lowest format version that can hold it."""
        if self.kept:
            without_rows = {name: with_columns(each, lambda _: {}).to_dict() for name, each in self.kept.items()}
            return written(self.unchecked(kept=None).to_dict() | {"version": FORMAT}, without_rows, self.sources)
        # Format 1 had no analysis of a known model.
        version = max(oldest_format(self), 2 if self.is_known_model else 1)
        return super().to_dict() | {"version": version}

    @property
    def is_known_model(self) -> bool:
        """Whether it has no data and needs none, since every parameter is fixed."""
        return self.data is None and not self.model.free

    @property
    def columns_in_use(self) -> tuple[str, ...]:
        """The covariates that any of its parts reads."""
        parts = (getattr(self, key) for key in type(self).model_fields if key != "data")
        return tuple(dict.fromkeys(name for part in parts for name in getattr(part, "columns", ())))

    @property
    def model_quantities(self) -> tuple[str, ...]:
        """The quantities of the one model: P(X>Y) may be listed, but comes with `against` anyway."""
        return tuple(name for name in self.quantities if not (self.against and name == overlap.NAME))

    @cached_property
    def test_plan(self) -> CensoringPlan | None:
        """The plan; a sample that lists only its failure times brings its own."""
        own = self.data and self.data.sample and SAMPLES[self.data.sample].plan
        return self.plan or (as_plan(own) if own else None)

    @cached_property
    def second(self) -> "Analysis":
        """The second sample as an analysis of its own."""
        assert self.against is not None
        against = self.against
        settings = (self.bayes or BayesSettings()).replace(priors=against.priors)
        parts = {"data": against.data, "plan": against.plan, "model": against.model or self.model}
        return Analysis.parse({"version": FORMAT, **parts, "level": self.level, "bayes": settings})

    @property
    def sources(self) -> dict[str, Source]:
        """By their places, those of the kept analyses too."""
        places = {"data": self.data, "against.data": self.against and self.against.data}
        for name, analysis in (self.kept or {}).items():
            places |= {place_of(name, key): source for key, source in analysis.sources.items()}
        return {key: source for key, source in places.items() if source}
