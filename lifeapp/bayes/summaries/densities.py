"""Prior and posterior densities and bands, for drawing."""

from typing import NamedTuple

import numpy as np
from scipy import special

from lifeapp.bayes.posterior import Posterior
from lifeapp.bayes.priors.joint import JointPrior
from lifeapp.bayes.priors.stated import Continuous, normal_log_density
from lifeapp.classical.intervals.bands import Band
from lifeapp.model.parameters import Point
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import Array, ignoring_overflow

_BINS = 120
# The values of the other parameters over which a prior is averaged.
_OTHERS = 256


def prior_density(prior: JointPrior, quantity: Quantity, values: Array) -> Array | None:
    """Of a continuous parameter, averaged over whatever it depends on, or of a quantity that has a prior.

    It is unscaled if it is improper, and None for other quantities.
    """
    stated = stated_for(prior, quantity)
    if stated is not None and not quantity.is_parameter:
        with ignoring_overflow():
            inside = (values > stated.support[0]) & (values < stated.support[1])
            return np.nan_to_num(np.where(inside, np.exp(stated.log_density(values, np.log(values))), 0), posinf=0)
    name = quantity.parameter
    if not quantity.is_parameter or name not in prior.continuous:
        return None
    parameter, (low, high) = prior.model.parameters[name], prior.support(name)
    is_weighted = name in prior.defaults and prior.stopping is not None and prior.proper
    others, branch = prior.sample(1 if stated else _OTHERS, seed=1)
    if is_weighted:
        others = {key: each[:_OTHERS] for key, each in prior.weighted_points[0].items()}
    u = parameter.unconstrained(values)[:, None]
    point = {key: np.nan_to_num(value) for key, value in others.items()} | {name: u}
    with ignoring_overflow():
        log_density = prior.log_factor(name, point, branch) - parameter.log_jacobian(u)
        if is_weighted:
            log_density = log_density + prior.log_stopping_factor(point) - prior.log_mean_weight
        density = np.nan_to_num(np.exp(log_density)).mean(axis=1)
    return np.where((values >= low) & (values <= high), density, 0)


def stated_for(prior: JointPrior, quantity: Quantity) -> Continuous | None:
    """The user's own density for this parameter or quantity."""
    if quantity.is_parameter:
        return prior.stated.get(quantity.parameter)
    same = (quantity.form, quantity.argument)
    own = (each for each in prior.on_quantities.values() if (each.quantity.form, each.quantity.argument) == same)
    return next((each.prior for each in own), None)


def prior_range(prior: JointPrior, name: str, belief: float) -> tuple[float, float]:
    """Where the prior puts that belief; NaN if it is improper."""
    low, high = np.quantile(prior.sample(2_000, seed=1)[0][name], [(1 - belief) / 2, (1 + belief) / 2])
    natural = prior.model.parameters[name].natural
    return float(natural(low)), float(natural(high))


def credible_band(curve: Quantity, points: Point, weights: Array, level: float) -> Band:
    """Along a curve whose argument is a column. The centre is the mean; a hazard may lack one, and gets its median."""
    values = np.nan_to_num(curve.values(points) + np.zeros(len(weights)), posinf=1e300)
    order = np.argsort(values, axis=1)
    below = np.cumsum(weights[order], axis=1) - weights[order] / 2
    shares = np.array([(1 - level) / 2, 0.5, (1 + level) / 2]) * weights.sum()
    ranked = np.take_along_axis(values, order, 1)
    with ignoring_overflow():
        lower, median, upper = np.array([np.interp(shares, *row) for row in zip(below, ranked, strict=True)]).T
        return Band(median if curve.kind == "h" else values @ weights / weights.sum(), lower, upper)


class Conditional(NamedTuple):
    """A density, and the normal one with its mean and variance."""

    values: Array
    density: Array
    normal: Array


def conditional_density(posterior: Posterior, name: str) -> Conditional:
    """Of a continuous parameter, with the others held at the integral's point of highest density."""
    assert posterior.integral is not None
    prior, parameter = posterior.prior, posterior.model.parameters[name]
    branch = int(posterior.integral.log_masses.argmax())
    sample = posterior.integral.branches[branch].sample
    highest = sample.log_density.argmax()
    held = {key: np.broadcast_to(values, len(sample.z))[highest] for key, values in sample.points.items()}
    low, high = np.quantile(posterior.points[name], [1e-4, 1 - 1e-4], weights=posterior.weights, method="inverted_cdf")
    # It can be far narrower than the marginal density, so the grid closes in on it.
    for _ in range(4):
        u = np.linspace(low, high, 300)
        point = held | {name: u}
        log_mass = np.fmax(prior.likelihood(point) + prior.log_density(point, branch), -np.inf)
        inside = np.flatnonzero(log_mass > log_mass.max() - 7)
        low, high = u[max(inside[0] - 1, 0)], u[min(inside[-1] + 1, len(u) - 1)]
    values, weights = parameter.natural(u), special.softmax(log_mass)
    mean = weights @ values
    normal = np.exp(normal_log_density(values, mean, np.sqrt(weights @ (values - mean) ** 2)))
    return Conditional(values, weights / ((u[1] - u[0]) * np.exp(parameter.log_jacobian(u))), normal)


class Region(NamedTuple):
    """`probability[j, i]` is that of the highest-density region whose edge passes through (`x[i]`, `y[j]`)."""

    x: Array
    y: Array
    probability: Array


def joint_region(posterior: Posterior, x: str, y: str) -> Region:
    """On the unconstrained scales, by a kernel that leans with the correlation, so that it blurs a ridge little."""
    from scipy import ndimage

    kept = posterior.weights > 1e-7 * posterior.weights.max()
    weights = posterior.weights[kept] / posterior.weights[kept].sum()
    u = np.array([posterior.points[name][kept] for name in (x, y)])
    ends = [np.quantile(row, [0.002, 0.998], weights=weights, method="inverted_cdf") for row in u]
    across, up = (np.linspace(low - (high - low) / 8, high + (high - low) / 8, 70) for low, high in ends)
    core = np.all([(row >= low) & (row <= high) for row, (low, high) in zip(u, ends, strict=True)], axis=0)
    centre, covariance = np.average(u, axis=1, weights=weights * core), np.cov(u, aweights=weights * core)
    whiten = np.linalg.inv(np.linalg.cholesky(covariance + np.diag(1e-9 * np.diag(covariance) + 1e-300)))
    standard = whiten @ (u - centre[:, None])
    bandwidth, reach = 0.75 * (weights @ weights) ** (1 / 6), 7.0
    # Shrinking the points takes back the spread that the kernel adds.
    shrunk = standard * np.sqrt(max(1 - bandwidth**2, 0.5))
    counts = np.histogram2d(shrunk[0], shrunk[1], bins=_BINS, range=[[-reach, reach]] * 2, weights=weights)[0]
    smooth = ndimage.gaussian_filter(counts, bandwidth * _BINS / (2 * reach))
    nodes = whiten @ (np.reshape(np.meshgrid(across, up), (2, -1)) - centre[:, None])
    height = ndimage.map_coordinates(smooth, (nodes + reach) * _BINS / (2 * reach) - 0.5, order=2)
    ranked = np.sort(smooth.ravel())
    probability = 1 - np.interp(height, ranked, np.cumsum(ranked))
    parameters = posterior.model.parameters
    return Region(parameters[x].natural(across), parameters[y].natural(up), probability.reshape(len(up), len(across)))


def central_point(posterior: Posterior) -> dict[str, float]:
    """The point whose curve lies nearest the posterior's own: each parameter's median may lie off a curved ridge."""
    points, weights = posterior.thinned(1_000)
    data = posterior.data
    rows = np.linspace(0, len(data) - 1, min(len(data), 20)).astype(int)
    times = data.last_seen[rows, None]
    covariates = {name: values[rows, None] for name, values in posterior.model.covariates_of(data).items()}
    failed = special.expit(np.nan_to_num(posterior.model.law.log_cumulative_hazard(times, points, covariates)))
    failed = failed + np.zeros(len(weights))
    best = ((failed - (failed @ weights)[:, None]) ** 2).sum(axis=0).argmin()
    return {name: float(values[best]) for name, values in points.items()}
