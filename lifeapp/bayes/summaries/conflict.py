"""Whether the stated priors and the data exclude each other.

Let D_L = 2(ℓ̂ − ℓ) be the likelihood's deviance, and D_P the stated priors', each measured from its own peak. With d
free parameters the statistic is

    E[D_L + D_P] − d,

over the posterior. For a normal likelihood and prior it is exactly (θ̂ − m)²/(s² + τ²), the squared distance between
them in their joint spread: χ² under the prior predictive distribution, with a degree of freedom for each stated prior.
So a strong prior that agrees with the data gives a small value, and a flat one adds nothing. The two terms are the
posterior's sensitivities to a power of the likelihood and of the prior.

Source: Box (1980) for the prior predictive check; Kallioinen, Paananen, Bürkner and Vehtari (2023) for the powers.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lifeapp.bayes.posterior import Posterior
from lifeapp.bayes.priors.stated import Continuous, Discrete, gamma_deviance
from lifeapp.errors import Note, joined
from lifeapp.model.quantities import Quantity, log_natural, parse_quantity
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, ignoring_overflow

# The χ² tail below which it speaks. Few failures and skewed priors make the true rate higher, and it should stay
# under 1%: benchmarks/conflict.py measures it.
_RARE = 0.003
_POINTS = 512


class _Stated(NamedTuple):
    """A stated prior's quantity, and its deviance at unconstrained values of that: infinite outside its support."""

    quantity: Quantity
    deviance: Callable[[Array], Array]


def _deviance_of(prior: Continuous | Discrete, quantity: Quantity) -> Callable[[Array], Array]:
    def deviance(u: Array) -> Array:
        x, (low, high) = quantity.natural(u), prior.support
        inside = (x >= low - 1e-9 * abs(low)) & (x <= high + 1e-9 * abs(high))
        own = prior.deviance(x, log_natural(quantity.scale, u)) if isinstance(prior, Continuous) else 0.0
        return np.where(inside, own, np.inf)

    return deviance


def _stated_priors(posterior: Posterior) -> list[_Stated]:
    assert posterior.integral is not None
    prior, model, stated = posterior.prior, posterior.model, []
    on_parameters: dict[str, Continuous | Discrete] = {**prior.stated, **prior.discrete}
    for name, each in on_parameters.items():
        quantity = parse_quantity(name, model)
        stated.append(_Stated(quantity, _deviance_of(each, quantity)))
    stated += [_Stated(each.quantity, _deviance_of(each.prior, each.quantity)) for each in prior.on_quantities.values()]
    for name, (shapes, rates) in prior.conditional.items():

        def of_the_nearest_branch(u: Array, shapes: Array = shapes, rates: Array = rates) -> Array:
            return gamma_deviance(rates * np.exp(u)[..., None], shapes).min(axis=-1)

        stated.append(_Stated(parse_quantity(name, model), of_the_nearest_branch))
    return stated


def conflict_caution(posterior: Posterior) -> Note | None:
    if not posterior.prior.given or posterior.integral is None:
        return None
    integral, maxima, stated = posterior.integral.thinned(_POINTS), posterior.maxima, _stated_priors(posterior)
    kept = integral.weights > 1e-9
    points = {name: values[kept] for name, values in integral.points.items()}
    weights = integral.weights[kept] / integral.weights[kept].sum()
    with ignoring_overflow():
        loglik = posterior.prior.likelihood(points)
        # A likelihood without bound has no peak to be far from.
        highest = loglik.max() if maxima.singular[0] else np.fmax(maxima.loglik[0], loglik.max())
        of_priors = [float(weights @ np.nan_to_num(_at(each, points), posinf=0)) for each in stated]
    statistic = 2 * (highest - weights @ loglik) + sum(of_priors) - len(posterior.prior.continuous)
    if not special.chi_squared_tail(len(stated), float(statistic)) < _RARE:
        return None
    distances = [_distance(posterior, each, points) for each in stated]
    if np.isnan(distances).any():
        distances = of_priors
    blamed = [
        each.quantity
        for each, distance in zip(stated, distances, strict=True)
        if distance == max(distances) or special.chi_squared_tail(1, distance) < _RARE
    ]
    return Note("prior_conflict", _message(posterior, blamed))


def _at(stated: _Stated, points: dict[str, Array]) -> Array:
    return stated.deviance(stated.quantity.unconstrained(points))


def _distance(posterior: Posterior, stated: _Stated, points: dict[str, Array]) -> float:
    """The same statistic for one prior alone, against the normal approximation to its quantity's likelihood."""
    estimate = posterior.maxima.unconstrained(stated.quantity)[0]
    error = posterior.maxima.standard_error(stated.quantity)[0]
    with ignoring_overflow():
        believed = stated.quantity.unconstrained(points)
        u = np.concatenate([believed, np.linspace(np.median(believed), estimate, 200)])
        return float(np.min(stated.deviance(u) + ((u - estimate) / error) ** 2))


def _message(posterior: Posterior, blamed: list[Quantity]) -> str:
    estimates = [quantity.natural(posterior.maxima.unconstrained(quantity)[0]) for quantity in blamed]
    alone = ""
    if np.isfinite(estimates).all():
        figures = [f"{float(f'{estimate:.3g}'):,g}" for estimate in estimates]
        alone = f": the data alone give {joined(figures)}"
    priors, them = ("priors", "them") if len(blamed) > 1 else ("prior", "it")
    return (
        f"The data and the {priors} on {joined([each.label for each in blamed])} exclude each other{alone}. The Bayes "
        f"estimates suit neither. Check the {priors} and the time unit, widen {them}, or use the default."
    )
