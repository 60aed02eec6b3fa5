"""Charts of prior, likelihood and posterior, with the estimates marked."""

from collections.abc import Callable

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.bayes.summaries.densities import joint_region, prior_density, prior_range, stated_for
from lifeapp.bayes.summaries.estimates import BayesEstimate
from lifeapp.bayes.summaries.losses import Loss
from lifeapp.bayes.summaries.marginal import Marginal
from lifeapp.classical.intervals.profile import profile_curve
from lifeapp.errors import InputError
from lifeapp.model.abilities import PROFILE
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import Array, ignoring_overflow
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, spans_decades
from lifeapp.present.primitives.table import label_with_unit
from lifeapp.present.topics.bayesian.bayes import estimate_of, estimates_under
from lifeapp.present.topics.fitted.fit import mark_estimate_and_truth
from lifeapp.present.topics.viewpoint import Viewpoint

# The likelihood is drawn until it has fallen by this much in its logarithm, and the axis holds it to the second.
_DRAWN_FALL, _HELD_FALL = 4.5, 2.0
# The axis widens for a prior or an open likelihood only while the posterior keeps this share of it.
_LEAST_SHARE = 1 / 15
_HEADROOM = 1.08


def _frame(core: Array, needed: Array, wanted: Array, support: tuple[float, float]) -> tuple[Array, bool]:
    """A grid, and whether it is logarithmic. It holds the `core` and all that is `needed`, and what else it can."""
    held = np.concatenate([core, needed[np.isfinite(needed)]])
    wanted = wanted[np.isfinite(wanted)]
    scale = np.log if min(held.min(), wanted.min(initial=np.inf)) > 0 else np.asarray
    widest = max(np.ptp(scale(core)) / _LEAST_SHARE, 1.5 * np.ptp(scale(held)))
    for value in wanted[np.argsort(np.abs(scale(wanted) - scale(core).mean()))]:
        if np.ptp(scale(np.append(held, value))) <= widest:
            held = np.append(held, value)
    low, high = held.min(), held.max()
    is_squeezed = spans_decades(held, 10) and np.ptp(core) < (high - low) / 4
    if spans_decades(held, 150) or is_squeezed:
        margin = (high / low) ** 0.06
        return np.geomspace(max(low / margin, support[0]), min(high * margin, support[1]), 200), True
    margin = 0.08 * (high - low)
    return np.linspace(max(low - margin, support[0]), min(high + margin, support[1]), 200), False


def density_axes(label: str, grid: Array, log: bool, top: float) -> tuple[Axis, Axis]:
    y = Axis("Density of the logarithm" if log else "Density", range=(0, _HEADROOM * top))
    return Axis(label, log, (grid[0], grid[-1])), y


def mark_estimates(
    chart: Chart, top: float, mle: float | None, row: BayesEstimate | None, losses: tuple[Loss, ...]
) -> None:
    chart.stem("MLE", mle, 0.62 * top, colours.MLE, "diamond")
    for at, loss in enumerate(losses if row else ()):
        assert row is not None
        height = 0.52 * top * (1 - at / (len(losses) + 0.3))
        symbol = colours.symbol(at + (at > 2))
        chart.named_stem(loss.label, row.by_loss[loss.name].value, height, colours.BAYES, symbol)


def _atoms_chart(result: Result, quantity: Quantity, marginal: Marginal | None) -> tuple[Chart, float]:
    prior = result.whole_posterior.prior.discrete.get(quantity.parameter) if quantity.is_parameter else None
    sets = [("Prior", np.array(prior.values), prior.shares, colours.PRIOR)] if prior else []
    sets += [("Posterior", *marginal.atoms, colours.BAYES)] if marginal else []
    top = max(shares.max() for _, _, shares, _ in sets)
    x = Axis(label_with_unit(quantity, result.data.unit))
    chart = Chart(quantity.label, x, Axis("Probability", range=(0, 1.08 * top)))
    gaps = np.diff(np.unique(sets[0][1]))
    for at, (name, values, shares, colour) in enumerate(sets):
        chart.bars(name, values, shares, colour, (gaps.min() if gaps.size else 1) * (0.8 - 0.35 * at), 0.4)
    return chart, top


def _likelihood(result: Result, quantity: Quantity) -> tuple[Array, Array]:
    """Values of the quantity, and the fall of its profile log-likelihood at each; none without a regular maximum."""
    fit = result.fit
    if fit.status != "ok" or not fit.se(quantity) or PROFILE.why_not(fit.data, fit.model):
        return np.zeros(0), np.zeros(0)
    return result.kept("profile", lambda: profile_curve(fit.maxima, quantity, _DRAWN_FALL), quantity.text, _DRAWN_FALL)


def _smooth_chart(result: Result, quantity: Quantity, marginal: Marginal | None) -> tuple[Chart, float]:
    prior, name = result.whole_posterior.prior, quantity.parameter
    values, density = marginal.density() if marginal else (np.zeros(0), np.zeros(0))
    core = values[len(values) // 16 : len(values) - len(values) // 16]
    if len(values) < 2:
        ends = np.array(prior_range(prior, name, 0.99) if quantity.is_parameter else (0, 1))
        core = ends if np.isfinite(ends).all() else np.array([0.1, 10]) * prior.model.parameters[name].example
    profiled, fall = _likelihood(result, quantity)
    # A likelihood that levels off would stretch the axis without end, so only its peak is then held in view.
    levels_off = len(fall) and min(fall[0], fall[-1]) < _HELD_FALL
    stated, wanted = stated_for(prior, quantity), profiled[fall < (_HELD_FALL / 2 if levels_off else _HELD_FALL)]
    if stated and stated.proper:
        with ignoring_overflow():
            believed = stated.exceeded_by(np.linspace(0.02, 0.98, 25))
        wanted = np.append(wanted, believed[(believed > quantity.range[0]) & (believed < quantity.range[1])])
    mle = np.array([result.fit.estimate(quantity)], float)
    grid, log = _frame(core, mle, wanted, quantity.range)
    density = density * (values if log else 1)
    before = prior_density(prior, quantity, grid)
    before = np.zeros(0) if before is None else before * (grid if log else 1)
    peak = density[(values >= core.min()) & (values <= core.max())].max(initial=0)
    highest = np.nan_to_num(before[3:], posinf=0).max(initial=0)
    improper = stated is not None and not stated.proper
    if improper and peak:
        with ignoring_overflow():
            before, highest = before * 0.25 * peak / np.nanmedian(before), 0
    top = float(np.clip(highest, peak, 2 * peak) if peak else highest) or 1.0
    chart = Chart(quantity.label, *density_axes(label_with_unit(quantity, result.data.unit), grid, log, top))
    if before.size:
        chart.line("Prior (improper, any scale)" if improper else "Prior", grid, before, colours.PRIOR, "dash")
    if profiled.size:
        # A likelihood has no scale of its own.
        chart.line("Likelihood", profiled, 0.85 * top * np.exp(-fall), colours.MLE, "dot", 2)
    if density.size:
        chart.line("Posterior", values, density, colours.BAYES, filled=True)
    return chart, top


def _draw_loss(chart: Chart, top: float, loss: Loss, estimate: float | None, mle: float | None) -> None:
    """What the loss's own estimate costs at each true value, on a scale that shows both of its sides."""
    if estimate is None or chart.x.range is None:
        return
    truths = (np.geomspace if chart.x.log else np.linspace)(*chart.x.range, 200)
    costs = np.nan_to_num(loss(estimate, truths, np.nan if mle is None else mle), nan=np.inf, posinf=np.inf)
    height = np.median(costs[np.isfinite(costs)]) if np.isfinite(costs).any() else 0
    if height > 0:
        chart.line(
            f"Loss: {loss.label}", truths, np.minimum(0.25 * costs / height, 10) * top, colours.DATA, "longdash", 2
        )


def drawable(result: Result, view: Viewpoint) -> dict[str, str]:
    """The labels of the quantities beside those with priors, but for those that are infinite or known exactly."""
    rows = estimates_under(result, view).rows
    spread = [name for name, row in rows.items() if len(set(row.equal_tailed or ())) > 1]
    drawn = result.posterior.prior.descriptions
    return {name: result.quantity(name).label for name in spread if name not in drawn}


def density_chart(
    result: Result, name: str, loss: Loss | None = None, underlay: Callable[[Chart], None] | None = None
) -> Chart:
    """Its prior if it has one, likelihood and posterior, with the estimates marked and the curve of a `loss`.

    `underlay` draws more, and may widen the axes, before the marks are placed.
    """
    quantity, posterior = result.quantity(name), result.whole_posterior
    marginal = posterior.summary_of(quantity).marginal if posterior.has_points else None
    if marginal and not np.isfinite(marginal.atoms[0]).any():
        raise InputError(f"{quantity.label} does not exist under this model, so it has no posterior to draw.")
    discrete = marginal.is_discrete if marginal else quantity.parameter in posterior.prior.discrete
    chart, top = (_atoms_chart if discrete else _smooth_chart)(result, quantity, marginal)
    if underlay and not discrete:
        underlay(chart)
        top = chart.y.range[1] / _HEADROOM if chart.y.range else top
    mle, row = result.fit.estimate(quantity), estimate_of(result, name)
    if loss:
        _draw_loss(chart, top, loss, row.by_loss[loss.name].value, mle)
    mark_estimates(chart, top, mle, row, result.settings.parsed_losses)
    chart.stem("Truth", result.true_value(quantity), 0.75 * top, colours.TRUTH, "star", "dot")
    has_prior = quantity.is_parameter or stated_for(posterior.prior, quantity) is not None
    chart.title = ("Prior and posterior of " if has_prior else "Posterior of ") + quantity.label
    return chart


def joint_chart(result: Result, x: str, y: str) -> Chart:
    posterior, level = result.whole_posterior, result.analysis.level
    region = result.kept("joint", lambda: joint_region(posterior, x, y), result.settings, x, y)
    axes = [
        Axis(label_with_unit(result.quantities[name], result.data.unit), spans_decades(grid, 8), tuple(grid[[0, -1]]))
        for name, grid in ((x, region.x), (y, region.y))
    ]
    caption = "Each contour holds that posterior probability, where the density of the logarithms is highest."
    chart = Chart("Joint posterior", axes[0], axes[1], caption, 420)
    draws = posterior.model.natural(posterior.sample(400, posterior.settings.seed))
    chart.points("Draws", draws[x], draws[y], colours.faint(colours.BAYES, 0.3), size=4)
    chart.contours("Posterior", region.x, region.y, region.probability, sorted({0.5, 0.8, level}), colours.BAYES)
    mark_estimate_and_truth(chart, result, x, y)
    return chart
