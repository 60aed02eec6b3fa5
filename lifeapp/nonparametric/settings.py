"""The keys of an analysis that ask for results which assume no distribution."""

from typing import Annotated

from pydantic import Field

from lifeapp import limits
from lifeapp.model.terms import Covariate, columns_of, terms_of
from lifeapp.spec import Number, Positive, Spec


class SurvivalSettings(Spec):
    """`by` is the column of groups. With `start`, everything is of the units that still worked at that age."""

    by: str | None = None
    times: Annotated[tuple[Annotated[Number, Field(ge=0)], ...], Field(max_length=limits.QUANTITIES)] = ()
    horizon: Positive | None = None
    start: Positive | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return () if self.by is None else (self.by,)


class CoxSettings(Spec):
    """Without `covariates` it takes the model's."""

    covariates: Annotated[tuple[Covariate, ...], Field(max_length=limits.COEFFICIENTS)] | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return columns_of(terms_of(self.covariates or ()))


class RankRegressionSettings(Spec):
    """It has nothing to choose: `{}` asks for it."""
