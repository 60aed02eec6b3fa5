"""How a Bayes answer depends on what was chosen: the priors and the loss."""

from dataclasses import replace

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.bayes.summaries.checking import predictive_check
from lifeapp.bayes.summaries.densities import credible_band, prior_range
from lifeapp.bayes.summaries.losses import LOSSES, Loss
from lifeapp.bayes.summaries.risk import frequentist_risk
from lifeapp.numerics.arrays import ignoring_overflow
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, named_rows, spans_decades, time_axis
from lifeapp.present.primitives.numbers import level_text
from lifeapp.present.primitives.table import label_with_unit
from lifeapp.present.topics.fitted.curves import curve_axis, draw_steps, reference_data, reference_steps, time_grid
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.wording import Worded

_STRENGTHS = {"4 × weaker": 0.25, "2 × weaker": 0.5, "Your priors": 1.0, "2 × stronger": 2.0, "4 × stronger": 4.0}


def prior_curves_chart(result: Result, view: Viewpoint) -> Chart | None:
    """None under an improper prior, from which nothing can be drawn."""
    prior, data, level = result.posterior.prior, reference_data(result, view.conditions), result.analysis.level
    if not prior.proper:
        return None
    times, log = time_grid(data)
    curve, points = view.quantity(result.model, "R", times[:, None]), prior.sample(600, result.settings.seed)[0]
    x = time_axis(data.unit, log=log, range=(times[0] * log, times[-1]))
    caption = "Each thin curve is one belief that the priors allow. The data should not lie outside them all."
    chart = Chart(
        view.titled(f"{view.vocabulary.reliability} curves that the priors imply", result.model),
        x,
        curve_axis("R", data.unit, words=view.vocabulary),
        caption,
        300,
    )
    prior_band = credible_band(curve, points, np.ones(600), level)
    chart.band(f"{level_text(level)} of the prior", times, prior_band.lower, prior_band.upper, colours.PRIOR)
    drawn = (curve.values(points) + np.zeros(600))[:, :25].T
    chart.segments("Drawn from the priors", times[None], drawn, colours.faint(colours.PRIOR, 0.65), 1)
    steps = reference_steps(result, view.conditions)
    draw_steps(chart, steps, "R", colours.DATA, f"Data ({steps.method})")
    return chart


def strength_chart(result: Result, view: Viewpoint, name: str) -> Chart:
    quantity = result.quantity(name)
    words = view.words(view.side(quantity), "credible")
    settings = result.settings.replace(method="auto")

    def summary(strength: float) -> list[float | None]:
        posterior = result.posterior_under(settings, strength)
        return [posterior.estimate(quantity, "absolute"), *(view.credible(posterior, quantity) or (None, None))[:2]]

    summaries = np.array([summary(strength) for strength in _STRENGTHS.values()], float)
    caption = (
        f"Posterior medians and {words}s, with each prior's precision scaled and its centre kept. "
        "If they agree, the data decide."
    )
    x = Axis(label_with_unit(quantity, result.data.unit), spans_decades(summaries))
    chart, rows = (
        Chart("Under weaker and stronger priors", x, named_rows(list(_STRENGTHS)), caption),
        np.arange(len(summaries)),
    )
    chart.whiskers(words, summaries[:, 0], summaries[:, 1:], rows, colours.BAYES)
    chart.points("Posterior median", summaries[:, 0], rows, colours.BAYES, size=11, group="")
    if (mle := result.fit.estimate(quantity)) is not None:
        chart.rule("MLE", colours.MLE, x=mle)
    return chart


def constant_chart(result: Result, name: str, kind: str) -> Chart:
    """The estimate against the constant of a loss."""
    quantity, posterior = result.quantity(name), result.whole_posterior
    summary, constant = posterior.summary_of(quantity), LOSSES[kind].constant
    with ignoring_overflow():
        spread = np.ptp(summary.marginal.equal_tailed(0.68)) / 2
    constants = np.linspace(-1, 1, 12) * (1.2 / (spread if 0 < spread < np.inf else 1) if kind == "linex" else 4)

    def compute() -> list[float | None]:
        return [summary.estimate(Loss(kind, float(each))).value for each in constants]

    values = np.array(result.kept("constants", compute, result.settings, quantity.text, kind), float)
    caption = "The curve stops where the estimate ceases to exist." if np.isnan(values).any() else ""
    x = Axis(f"Constant {constant}", range=tuple(constants[[0, -1]] * 1.05))
    chart = Chart(
        f"{LOSSES[kind].label} estimate against its constant",
        x,
        Axis(label_with_unit(quantity, result.data.unit)),
        caption,
        320,
    )
    chart.line(LOSSES[kind].label, constants, values, colours.BAYES, symbol="circle")
    for label, value, colour in (
        ("Mean", posterior.estimate(quantity), colours.DATA),
        ("MLE", result.fit.estimate(quantity), colours.MLE),
    ):
        if value is not None:
            chart.line(label, constants[[0, -1]], [value, value], colour, "dot", 1.5)
    return chart


def risk_chart(result: Result, name: str, loss: Loss) -> Chart:
    quantity, posterior = result.quantity(name), result.whole_posterior
    free = posterior.model.free[0]
    ends = np.array(
        [*prior_range(posterior.prior, free, 0.98), *posterior.summary_of(free).marginal.equal_tailed(0.998)]
    )
    low, high = np.nanmin(ends), np.nanmax(ends)
    curves = frequentist_risk(posterior, quantity, loss, np.geomspace(max(low, high / 100), high, 40))
    caption = Worded(
        f"The average loss over all tests that run to {posterior.data.failures:,} «failures». Bayes wins where the "
        "prior is about right. A missing curve is infinite."
    )
    x = Axis(f"True {label_with_unit(quantity, result.data.unit)}", spans_decades(curves.truth))
    chart = Chart("Frequentist risk", x, Axis(f"Risk ({loss.label})", spans_decades(curves[1:], 300)), caption, 340)
    chart.line("MLE", curves.truth, curves.mle, colours.MLE)
    chart.line("Bayes", curves.truth, curves.bayes, colours.BAYES, "longdash")
    return chart


def check_chart(result: Result) -> Chart:
    posterior, plan, level = result.whole_posterior, result.fit.plan, result.analysis.level
    check = result.kept("check", lambda: predictive_check(posterior, plan), result.settings, plan)
    chart = Chart("Posterior predictive check", time_axis(result.data.unit), Axis(Worded("«Units failed» so far")))
    lower, upper = np.quantile(check.repeated, [(1 - level) / 2, (1 + level) / 2], axis=0)
    chart.band(f"{level_text(level)} of repeated tests", check.times, lower, upper, colours.BAYES)
    chart.segments("Repeated tests", check.times[None], check.repeated[:12], colours.faint(colours.BAYES, 0.45), 1)
    chart.line("Data", check.times, check.observed, colours.DATA, width=3, steps=True)
    verdict = "look like them" if check.p_value > 0.05 else "stand out, so doubt the model or the priors"
    caption = (
        f"The test was simulated {len(check.repeated):,} times from the posterior. The data {verdict}: the share of "
        f"repeats that stray as far from the average is {check.p_value:.2f}."
    )
    return replace(chart, caption=caption)
