"""Which comparisons, of distributions and of groups, an analysis asks for."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from lifeapp import limits
from lifeapp.classical.settings import Samples
from lifeapp.data.columns import label_of
from lifeapp.model.model import known_distribution
from lifeapp.model.typed.formula import Formula
from lifeapp.spec import Part, Spec, Whole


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


class GroupSettings(Spec):
    """Ratios of lives are against the group `reference`: by default the first, in sorted order, that has failures."""

    by: str
    reference: str | None = None

    @field_validator("reference", mode="before")
    @classmethod
    def _as_label(cls, given: Any) -> Any:
        return label_of(given) if isinstance(given, int | float) else given

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.by,)
