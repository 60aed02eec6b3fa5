"""The `bayes` key of an analysis."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field, field_validator

from lifeapp import limits
from lifeapp.bayes.priors.quantity import QuantityPrior, quantity_prior
from lifeapp.bayes.priors.soland import gamma_pairs
from lifeapp.bayes.priors.stated import AnyPrior, ConditionalGamma, Continuous, Discrete, Prior
from lifeapp.bayes.summaries.losses import Loss, parse_loss
from lifeapp.errors import InputError, shortened
from lifeapp.model.model import Model
from lifeapp.spec import Count, Spec, Whole

# Less of a prior than this in its parameter's range is near the rounding of its distribution function.
LEAST_IN_RANGE = 1e-12

Method = Literal["auto", "mcmc", "lindley", "tierney_kadane"]
METHOD_LABELS: dict[Method, str] = {
    "auto": "Automatic",
    "mcmc": "MCMC",
    "lindley": "Lindley",
    "tierney_kadane": "Tierney–Kadane",
}
# These give estimates, but no distribution.
APPROXIMATIONS = ("lindley", "tierney_kadane")
CREDIBLE_METHODS = ("equal_tailed", "hpd")
FEWEST_DRAWS = 100
MOST_CHAINS = 256
LONGEST_BURN_IN = 20_000


class BayesSettings(Spec):
    """`draws` are those kept over all chains, and `burn_in` those dropped from each. Only MCMC reads them."""

    priors: dict[str, Prior] = {}  # noqa: RUF012 (pydantic copies defaults)
    losses: Annotated[tuple[str, ...], Field(min_length=1, max_length=limits.LOSSES)] = ("squared",)
    method: Method = "auto"
    draws: Annotated[Count, Field(ge=FEWEST_DRAWS, le=limits.DRAWS)] = 20_000
    burn_in: Annotated[Whole, Field(le=LONGEST_BURN_IN)] = 300
    chains: Annotated[Count, Field(ge=2, le=MOST_CHAINS)] | None = None
    seed: Whole = 1

    @field_validator("losses")
    @classmethod
    def _are_losses(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            parse_loss(name)
        return tuple(dict.fromkeys(names))

    @cached_property
    def parsed_losses(self) -> tuple[Loss, ...]:
        return tuple(parse_loss(name) for name in self.losses)

    @property
    def posterior_key(self) -> str:
        """What a posterior is remembered under: the losses are only read off it."""
        return self.replace(losses=("squared",)).digest

    @property
    def chain_count(self) -> int:
        """By default each chain gives about a thousand draws."""
        return self.chains or min(max(self.draws // 1_000, 4), MOST_CHAINS)

    @property
    def chain_length(self) -> int:
        return max(-(-self.draws // self.chain_count), 8)

    def check(self, model: Model) -> None:
        """Refuse priors that do not suit the model."""
        check_priors(self.priors, model)

    def priors_for(self, model: Model) -> dict[str, AnyPrior]:
        """Those on another model's free parameters, and on quantities that it has."""
        kept = {name: prior for name, prior in self.priors.items() if name in model.free}
        for text in (key for key in self.priors if key not in model.parameters):
            with suppress(InputError):
                priors_on_quantities(kept | {text: self.priors[text]}, model)
                kept[text] = self.priors[text]
        return kept


def priors_on_quantities(priors: Mapping[str, AnyPrior], model: Model) -> dict[str, QuantityPrior]:
    """Each under the name of the parameter whose place it takes."""
    on_quantities: dict[str, QuantityPrior] = {}
    for text in (key for key in priors if key not in model.parameters):
        prior = quantity_prior(text, priors[text], model)
        name = prior.parameter.name
        if name in priors or name in on_quantities:
            other = name if name in priors else on_quantities[name].quantity.name
            raise InputError(
                f"The priors on '{other}' and '{shortened(text)}' would both set the time scale. Keep one."
            )
        _check_in_range(text, prior.prior, *prior.quantity.range)
        on_quantities[name] = prior
    return on_quantities


def _check_in_range(name: str, prior: Continuous, least: float, most: float) -> None:
    if prior.proper and not prior.share_between(least, most) > LEAST_IN_RANGE:
        allowed = f"between {least:g} and 1" if most == 1 else f"above {least:g}"
        raise InputError(f"'{shortened(name)}' must be {allowed}, but its prior puts no belief there.")


def check_priors(priors: Mapping[str, AnyPrior], model: Model) -> None:
    priors_on_quantities(priors, model)
    priors = {name: prior for name, prior in priors.items() if name in model.parameters}
    combinations = 1
    for name, prior in priors.items():
        if name in model.fixed:
            raise InputError(f"'{name}' is fixed at {model.fixed[name]:g}, so it cannot also have a prior.")
        if isinstance(prior, Discrete):
            model.check_values({name: prior.values})
            combinations *= len(prior.values)
        elif isinstance(prior, Continuous):
            parameter = model.parameters[name]
            _check_in_range(name, prior.on(parameter.link, name), *parameter.range)
    limits.enforce(combinations, limits.DISCRETE_VALUES, "combinations of discrete values")
    for name, prior in priors.items():
        if isinstance(prior, ConditionalGamma):
            if not isinstance(discrete := priors.get(prior.on), Discrete):
                raise InputError(
                    f"The prior on '{name}' is conditional on '{shortened(prior.on)}', which must be another free "
                    "parameter, with a discrete prior."
                )
            if model.parameters[name].range != (0, float("inf")):
                raise InputError(
                    f"A conditional gamma prior does not suit '{name}', whose range is not all positive numbers."
                )
            gamma_pairs(model, name, prior, discrete)
