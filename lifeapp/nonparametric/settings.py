"""The keys of an analysis that ask for results which assume no distribution."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field, field_validator

from lifeapp import limits
from lifeapp.data.columns import label_of
from lifeapp.model.terms import Covariate, columns_of, terms_of
from lifeapp.spec import Number, Positive, Spec

# Columns, each once. None rather than empty, so that an analysis without any stays in its older format.
Strata = Annotated[tuple[str, ...] | None, AfterValidator(lambda given: tuple(dict.fromkeys(given or ())) or None)]


class SurvivalSettings(Spec):
    """`by` is the column of groups. With `start`, everything is of the units that still worked at that age.

    With `strata`, the tests compare units only with others that have the same values in those columns.
    """

    by: str | None = None
    times: Annotated[tuple[Annotated[Number, Field(ge=0)], ...], Field(max_length=limits.QUANTITIES)] = ()
    horizon: Positive | None = None
    start: Positive | None = None
    strata: Strata = None

    @property
    def columns(self) -> tuple[str, ...]:
        return (*([] if self.by is None else [self.by]), *(self.strata or ()))


class CoxSettings(Spec):
    """Without `covariates` it takes the model's, but for those that are `strata`.

    Each stratum has a baseline hazard of its own. With `mode` it is Fine and Gray's model of that mode's incidence.
    """

    covariates: Annotated[tuple[Covariate, ...], Field(max_length=limits.COEFFICIENTS)] | None = None
    strata: Strata = None
    mode: str | None = None

    @field_validator("mode", mode="before")
    @classmethod
    def _as_label(cls, given: Any) -> Any:
        return label_of(given) if isinstance(given, int | float) else given

    @property
    def columns(self) -> tuple[str, ...]:
        return (*columns_of(terms_of(self.covariates or ())), *(self.strata or ()))


class RankRegressionSettings(Spec):
    """It has nothing to choose: `{}` asks for it."""
