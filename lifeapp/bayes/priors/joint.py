"""The prior of all free parameters together, on the unconstrained scale."""

import itertools
import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy import special

from lifeapp.bayes.priors.defaults import Defaults, reading_order
from lifeapp.bayes.priors.normal import Default
from lifeapp.bayes.priors.quantity import QuantityPrior
from lifeapp.bayes.priors.soland import gamma_pairs
from lifeapp.bayes.priors.stated import (
    AnyPrior,
    ConditionalGamma,
    Continuous,
    Discrete,
    Lognormal,
    Normal,
    gamma_log_density,
)
from lifeapp.bayes.priors.stopping import StoppingFactor, stopping_factor
from lifeapp.bayes.settings import check_priors, priors_on_quantities
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, joined
from lifeapp.model.batch import Batch
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.model import Model
from lifeapp.model.parameters import Point
from lifeapp.model.quantities import log_natural
from lifeapp.model.search.coordinates import Coordinates
from lifeapp.numerics.arrays import Array, Real, Values, ignoring_overflow
from lifeapp.wording import Worded

# The share of a mixture's prior that has its components in order is counted among 2¹⁶ draws. Below this, too few are.
LEAST_IN_ORDER = 1e-3
# Enough to give the constant of a weighted prior, and so the evidence, to about three digits.
_POINTS = 2**12


class JointPrior:
    """Each combination of the discrete priors' values is a branch; without any there is one branch.

    `strength` multiplies the precision of every continuous prior. The defaults are placed by the data, so with several
    data sets `sets` names each problem's, as for the `likelihood`. That has only the continuous parameters free.
    A mixture's prior is cut to the points at which `early` has the lower median. Two things more weigh the
    product of the parameters' priors: the `stopping` factor, and that a prior on a quantity holds only where the
    quantity can take its value. `log_density` leaves out the constant that they need, `log_mean_weight`.
    """

    def __init__(
        self, model: Model, priors: Mapping[str, AnyPrior], data: LifeData | Batch, strength: float = 1.0
    ) -> None:
        self.model, self.given, self.strength = model, priors, strength
        on_quantities = self._checked_quantity_priors()
        self.discrete = {name: prior for name, prior in priors.items() if isinstance(prior, Discrete)}
        self.continuous = tuple(name for name in model.free if name not in self.discrete)
        combinations = list(itertools.product(*(range(len(prior.values)) for prior in self.discrete.values())))
        index = dict(zip(self.discrete, np.array(combinations).T, strict=True))
        self.branch_values = {name: np.array(prior.values)[index[name]] for name, prior in self.discrete.items()}
        self.log_shares = sum(
            (np.log(prior.shares)[index[name]] for name, prior in self.discrete.items()), np.zeros(len(combinations))
        )
        firsts = {name: prior.values[0] for name, prior in self.discrete.items()}
        self.likelihood = Likelihood(data, model.replace(fixed=model.fixed | firsts) if firsts else model)
        self.stated: dict[str, Continuous] = {}
        self.defaults: dict[str, Default] = {}
        self.on_quantities = {
            name: prior if strength == 1 else prior.strengthened(strength) for name, prior in on_quantities.items()
        }
        # Each branch's shape and rate.
        self.conditional: dict[str, tuple[Array, Array]] = {}
        for name in self.continuous:
            prior = priors.get(name)
            if isinstance(prior, ConditionalGamma):
                shapes, rates = gamma_pairs(model, name, prior, self.discrete[prior.on])
                self.conditional[name] = strength * shapes[index[prior.on]], strength * rates[index[prior.on]]
            elif isinstance(prior, Continuous):
                stated = prior.on(model.parameters[name].link, name)
                self.stated[name] = stated if strength == 1 else stated.strengthened(strength)
            elif name not in self.on_quantities:
                self.defaults[name] = self._default(name).widened(strength**-0.5)
        # The share of each prior that lies in its parameter's range.
        self._kept = {
            name: max(prior.share_between(*model.parameters[name].range), 1e-300) if prior.proper else 1.0
            for name, prior in self.stated.items()
        }
        self.stopping = self._stopping_factor()
        self.proper = all(prior.proper for prior in self.own_densities.values())
        self.is_ordered, self.log_ordered_share = model.law.is_exchangeable and bool(model.free), 0.0
        if self.is_ordered and self.proper:
            self.log_ordered_share = self._log_ordered_share()

    def _checked_quantity_priors(self) -> dict[str, QuantityPrior]:
        check_priors(self.given, self.model)
        return priors_on_quantities(self.given, self.model)

    @cached_property
    def _all_defaults(self) -> Defaults:
        return Defaults(self.likelihood, self.model.free)

    def _default(self, name: str) -> Default:
        return self._all_defaults.of(name)

    def _stopping_factor(self) -> StoppingFactor | None:
        return stopping_factor(self.likelihood.batch, self.model, list(self.defaults))

    @property
    def own_densities(self) -> dict[str, Continuous]:
        """The user's continuous priors, by the parameter that each is on or stands in for."""
        return self.stated | {name: each.prior for name, each in self.on_quantities.items()}

    def key_of(self, name: str) -> str:
        """What a parameter's prior is given under: its own name, or a quantity's."""
        return self.on_quantities[name].quantity.name if name in self.on_quantities else name

    def _log_ordered_share(self) -> float:
        if not any(self.model.parameters[name].component for name in (*self.given, *self.model.fixed)):
            return math.log(0.5)
        if not (share := np.mean(self.model.law.is_in_order(self._unordered_sample(2**16, 0)[0]))) > LEAST_IN_ORDER:
            raise InputError("The priors give 'early' a longer median life than 'late'. Swap them.")
        return math.log(share)

    @property
    def branches(self) -> int:
        return len(self.log_shares)

    def problems(self, sets: Array) -> Array:
        """Every branch of each of these data sets."""
        return (sets[:, None] * self.branches + np.arange(self.branches)).ravel()

    @property
    def surely_finite(self) -> Array:
        """For each data set, whether the posterior is known to be proper without a look at its tails.

        Proper priors can fail only where the likelihood has no bound, and a lognormal's tails outweigh even that.
        """
        rows, parameters = self.likelihood.batch.exact, self.model.parameters
        power_tailed = [
            *self.conditional,
            *(name for name, each in self.own_densities.items() if not isinstance(each, Lognormal)),
        ]
        times = np.sort(np.where(rows.failed > 0, rows.time, np.inf), axis=1)
        distinct = np.isfinite(times[:, :1]).sum(axis=1) + (
            np.isfinite(times[:, 1:]) & (times[:, 1:] > times[:, :-1])
        ).sum(axis=1)
        # The density can be made as high as one likes at so few times; in one mode of several; or at a threshold.
        can_spike = (distinct > 0) & (distinct <= 1 + sum(each.role == "coefficient" for each in parameters.values()))
        if not self.is_ordered and any(
            parameters[name].component or parameters[name].role == "threshold" for name in power_tailed
        ):
            can_spike = distinct > 0
        return self.proper & ~(can_spike & bool(power_tailed))

    def is_light_tailed(self, name: str) -> bool:
        """Whether it is a coefficient under a normal prior, which outweighs any ratio of lives."""
        normal = name in self.defaults or isinstance(self.stated.get(name), Normal)
        return normal and self.model.parameters[name].role == "coefficient"

    @property
    def descriptions(self) -> dict[str, str]:
        """Under the names of the parameters, or of the quantities that stand in for them."""
        words = {}
        for name in self.model.free:
            key = self.key_of(name)
            words[key] = self.defaults[name].words if name in self.defaults else self.given[key].describe()
            if self.stopping and name in self.stopping.parameters:
                words[key] += Worded(
                    "; weighted by the root of the «failures» to be expected, as the clock stopped the test"
                )
            if self._kept.get(name, 1) < 0.9995 or (name in self.model.bounded and name in self.stated):
                ends = [f"{end:g}" for end in self.model.parameters[name].range if math.isfinite(end)]
                words[name] += f", cut off at {joined(ends)}"
        return words

    def support(self, name: str) -> tuple[float, float]:
        """The least and greatest natural value."""
        if name in self.discrete:
            return self.discrete[name].support
        if name in self.on_quantities:
            return self.model.parameters[name].range
        if name in self.defaults:
            natural, default = self.model.parameters[name].natural, self.defaults[name]
            return float(natural(default.low)), float(natural(default.high))
        if name in self.model.fixed:
            return self.model.fixed[name], self.model.fixed[name]
        low, high = self.stated[name].support if name in self.stated else (0.0, math.inf)
        least, most = self.model.parameters[name].range
        return max(low, least), min(high, most)

    def held(self, branch: Array | int) -> dict[str, Values]:
        """The discrete parameters' unconstrained values."""
        parameters = self.model.parameters
        return {name: parameters[name].unconstrained(values[branch]) for name, values in self.branch_values.items()}

    def log_density(self, point: Point, branch: Array | int = 0, sets: Array | None = None) -> Values:
        """On the link scales, within the supports."""
        return self.log_product(point, branch, sets) + self.log_stopping_factor(point, sets)

    def log_stopping_factor(self, point: Point, sets: Array | None = None) -> Values:
        return self.stopping.log(point, sets) if self.stopping else 0.0

    def log_product(self, point: Point, branch: Array | int = 0, sets: Array | None = None) -> Values:
        """The density that `quantiles` inverts."""
        factors = (self.log_factor(name, point, branch, sets) for name in self.continuous)
        total = sum(factors, self.log_shares[branch] - self.log_ordered_share)
        return np.where(self.model.law.is_in_order(point), total, -np.inf) if self.is_ordered else total

    def log_link_jacobian(self, point: Point) -> Values:
        return sum(self.model.parameters[name].log_jacobian(point[name]) for name in self.continuous)

    def natural_log_density(self, point: Point, sets: Array | None = None) -> Values:
        return self.log_density(point, 0, sets) - self.log_link_jacobian(point)

    def log_factor(self, name: str, point: Point, branch: Array | int, sets: Array | None = None) -> Values:
        """One continuous parameter's log density, given the others."""
        u, parameter = point[name], self.model.parameters[name]
        with ignoring_overflow():
            if name in self.defaults:
                return self.defaults[name].log_density(u, point, sets)
            if name in self.on_quantities:
                return self.on_quantities[name].log_density(point)
            x, log_jacobian = parameter.natural(u), parameter.log_jacobian(u)
            log_x = (
                log_natural("share", u) if parameter.link == "logit" else u if parameter.link == "log" else np.log(x)
            )
            if name in self.conditional:
                shapes, rates = self.conditional[name]
                return gamma_log_density(x, log_x, shapes[branch], rates[branch]) + log_jacobian
            return self.stated[name].log_density(x, log_x) + (log_jacobian - math.log(self._kept[name]))

    def own_quantiles(self, name: str, share: Array, branch: Array | int = 0) -> Values:
        """Of a prior that the user gave, on the link scale. NaN if it is improper."""
        parameter = self.model.parameters[name]
        if name in self.conditional:
            shapes, rates = self.conditional[name]
            return parameter.unconstrained(special.gammaincinv(shapes[branch], share) / rates[branch])
        if not (prior := self.stated[name]).proper:
            return share * np.nan
        above = prior.share_between(parameter.range[1], math.inf) + (1 - share) * self._kept[name]
        with ignoring_overflow():
            return parameter.unconstrained(prior.exceeded_by(above))

    def quantiles_given(self, name: str, share: Array, point: Point, branch: Array | int = 0) -> Values:
        """Of one parameter in the first data set, given those that its prior reads. NaN where there is none."""
        with ignoring_overflow():
            if name in self.defaults:
                return self.defaults[name].quantile(share, point, np.zeros(1, int))
            if name in self.on_quantities:
                prior = self.on_quantities[name]
                return prior.solved(prior.quantile(share), point)
            return self.own_quantiles(name, share, branch)

    def quantiles(self, shares: Array, branch: Array | int = 0) -> dict[str, Values]:
        """The first data set's point at shares shaped (..., continuous parameters), in order or not."""
        parameters = self.model.parameters
        point: dict[str, Real] = {**self.model.fixed_point, **self.held(branch)}
        by_name = dict(zip(self.continuous, np.moveaxis(shares, -1, 0), strict=True))
        if self.on_quantities:
            # Where the search for each starts.
            through_data = Coordinates(self.likelihood).point(np.zeros((1, 1, len(by_name))), np.zeros(1, int))
            point |= {name: float(np.ravel(through_data[name])[0]) for name in self.on_quantities}

        def turn(name: str) -> tuple[bool, bool, int]:
            return name in self.on_quantities, name in self.defaults, reading_order(parameters[name])

        for name in sorted(self.continuous, key=turn):
            point[name] = self.quantiles_given(name, by_name[name], point, branch)
        return point

    def _unordered_sample(self, size: int, seed: int) -> tuple[dict[str, Values], Array]:
        rng = np.random.default_rng(seed)
        branch = rng.choice(self.branches, size, p=special.softmax(self.log_shares))
        return self.quantiles(rng.random((size, len(self.continuous))), branch), branch

    def _weights(self, point: Point) -> Array:
        """Of points from `quantiles`, each between 0 and 1."""
        with ignoring_overflow():
            weights = np.exp(self.log_stopping_factor(point, np.zeros(1, int)))
        for name in self.on_quantities:
            weights = weights * ~np.isnan(point[name])
        return np.nan_to_num(weights * self.model.law.is_in_order(point))

    @cached_property
    def weighted_points(self) -> tuple[dict[str, Array], Array, Array]:
        """Points that stand for a proper prior, always the same ones; their branches; and their weights."""
        from scipy.stats import qmc

        shares = qmc.Sobol(len(self.continuous) + 1, rng=0).random(_POINTS).clip(1e-12, 1 - 1e-12)
        branch = np.searchsorted(np.cumsum(special.softmax(self.log_shares))[:-1], shares[:, -1])
        point = self.quantiles(shares[:, :-1], branch)
        return (
            {name: values + np.zeros(_POINTS) for name, values in point.items()},
            branch,
            self._weights(point) + 0 * branch,
        )

    @property
    def log_mean_weight(self) -> float:
        """What to take from `log_density` for a proper prior to sum to 1."""
        if not (self.stopping or self.on_quantities):
            return 0.0
        with ignoring_overflow():
            return float(np.log(self.weighted_points[2].mean()))

    def sample(self, size: int, seed: int) -> tuple[dict[str, Values], Array]:
        """Points and their branches."""
        if not (self.proper and (self.is_ordered or self.stopping or self.on_quantities)):
            return self._unordered_sample(size, seed)
        point, branch, weights = self.weighted_points
        if not weights.any():
            raise InputError("The priors contradict each other: no values of the parameters meet them all.")
        kept = np.random.default_rng(seed).choice(_POINTS, size, p=weights / weights.sum())
        return {name: values[kept] for name, values in point.items()}, branch[kept]
