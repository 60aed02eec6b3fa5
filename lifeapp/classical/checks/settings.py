"""Which comparisons, of distributions, groups and extrapolations, an analysis asks for."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from lifeapp import limits
from lifeapp.classical.settings import Samples
from lifeapp.data.columns import label_of
from lifeapp.model.conditions import choices
from lifeapp.model.description import short_name
from lifeapp.model.model import Model, known_distribution
from lifeapp.model.typed.formula import Formula
from lifeapp.spec import Number, Part, Positive, Spec, Whole


class CompareSettings(Spec):
    """All `distributions` unless some are named. With `samples`, the distances get bootstrap p-values.

    With `populations`, the model's distribution is also tried with a threshold, as a limited population and as a
    mixture, beside the plain distributions. `formulas` are typed distributions that join the others.
    """

    distributions: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    formulas: Part[Annotated[tuple[Formula, ...], Field(max_length=limits.RIVALS)]] = None
    populations: bool | None = None
    samples: Samples | None = None
    seed: Whole = 1

    @field_validator("distributions")
    @classmethod
    def _are_known(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        return names and tuple(dict.fromkeys(map(known_distribution, names)))


def _as_label(given: Any) -> Any:
    return label_of(given) if isinstance(given, int | float) else given


Label = Annotated[str, BeforeValidator(_as_label)]


class GroupSettings(Spec):
    """Ratios of lives are against the group `reference`: by default the first, in sorted order, that has failures."""

    by: str
    reference: Label | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.by,)


def _named_model(given: Any) -> Any:
    return {"distribution": given} if isinstance(given, str) else given


class ExtrapolationSettings(Spec):
    """Each of the `models` is fitted to each arm of the column `by`, and gains are against the arm `reference`.

    Restricted means run to the `horizon`, and survival is given at the `times`. What is absent takes a usual value.
    """

    by: str | None = None
    reference: Label | None = None
    horizon: Positive | None = None
    times: Annotated[tuple[Annotated[Number, Field(ge=0)], ...], Field(max_length=limits.QUANTITIES)] = ()
    models: (
        Annotated[
            tuple[Annotated[Model, BeforeValidator(_named_model)], ...],
            Field(min_length=1, max_length=limits.EXTRAPOLATED_MODELS),
        ]
        | None
    ) = None

    @field_validator("times")
    @classmethod
    def _once_each(cls, times: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(dict.fromkeys(times))

    @field_validator("models")
    @classmethod
    def _give_one_curve_each(cls, models: tuple[Model, ...] | None) -> tuple[Model, ...] | None:
        names = [short_name(model) for model in models or ()]
        for model, name in zip(models or (), names, strict=True):
            if choices(model):
                raise ValueError("each arm has one curve, so a model here has no covariates, stress or failure modes")
            if names.count(name) > 1:
                raise ValueError(f"two of them would both be called '{name}'")
        return models

    @property
    def columns(self) -> tuple[str, ...]:
        return () if self.by is None else (self.by,)
