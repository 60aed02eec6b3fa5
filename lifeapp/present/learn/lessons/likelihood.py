"""The lesson on the likelihood: each unit's term, their sum, and what censoring does to its surface."""

from collections.abc import Iterator

import numpy as np

from lifeapp.classical.fit import Fit, fit
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import counted
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.plans.censoring import Complete, TypeI
from lifeapp.numerics.arrays import Array
from lifeapp.present.learn.lessons.lesson import Jump, Lesson, Picture, Slider, Values, slider_over
from lifeapp.present.learn.lessons.lives import WEIBULL, Lives, bearings, expected_error, expected_test
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, time_axis
from lifeapp.present.primitives.numbers import number, span

_FAILURE, _SURVIVOR = colours.BAYES, colours.TRUTH
_NODES = 90
# In log-likelihood: about as near as the sliders' steps allow.
_AT_THE_TOP = 0.02


def _sliders(lives: Lives) -> dict[str, Slider]:
    """The parameters start well off the maximum, which the class is to find."""
    shape, scale = lives.params["shape"], lives.params["scale"]
    failures, last = lives.rows.lower[lives.rows.is_exact], lives.rows.lower.max()
    stop = slider_over("stop", "Stop the test at", last, failures[2], last)
    reach = max(2.2, np.exp(4 * (lives.fit.se("scale") or 0) / scale))
    return {
        "shape": slider_over("shape", "Shape", 0.6 * shape, 0.15 * shape, 3 * shape),
        "scale": slider_over("scale", "Scale", 1.4 * scale, 0.8 * scale / reach, min(reach, 20) * scale),
        "stop": stop._replace(value=stop.high),
    }


def _controls(_: Values, lives: Lives | None) -> Iterator[Slider]:
    yield from _sliders(lives or bearings()).values()


def unit_terms(data: LifeData, shape: float, scale: float) -> Array:
    """log f for a failure, and log R for a survivor."""
    point = WEIBULL.point({"shape": shape, "scale": scale})
    log_density, log_survival = WEIBULL.law.log_density(data.lower, point), WEIBULL.law.log_survival(data.lower, point)
    return np.where(data.is_exact, log_density, log_survival)


def _curve_chart(lives: Lives, data: LifeData, values: Values) -> Chart:
    point, last = WEIBULL.point({name: values[name] for name in WEIBULL.free}), 1.1 * lives.rows.lower.max()

    def density(times: Array) -> Array:
        return np.asarray(np.exp(WEIBULL.law.log_density(times, point)))

    times, failures = np.linspace(0.002, 1, 200) * last, data.lower[data.is_exact]
    # The axis stays as the parameters move: it leaves room above the density of the fit to all the data.
    fitted = np.exp(WEIBULL.law.log_density(lives.rows.lower[lives.rows.is_exact], lives.fit.point))
    y = Axis("", range=(0, 2 * float(np.quantile(fitted, 0.8))))
    chart = Chart("The density f(t)", time_axis(None, range=(0, last)), y)
    chart.line("Density", times, density(times), colours.MLE, width=3, group="")
    heights = np.column_stack([0 * failures, density(failures)])
    chart.segments("Failure: height", failures[:, None], heights, _FAILURE, 1.5, "")
    if data.survivors:
        beyond = np.linspace(data.lower[data.is_survivor].max(), last, 100)
        chart.line("Survivor: area", beyond, density(beyond), _SURVIVOR, width=1, group="", filled=True)
        left = np.unique(data.lower[data.is_survivor])
        chart.points("Survivors", left, 0 * left, _SURVIVOR, "triangle-right", 10, "")
    return chart


def _terms_chart(lives: Lives, data: LifeData, terms: Array) -> Chart:
    at_best = unit_terms(lives.rows, **lives.params)
    y = Axis("", range=(min(at_best.min(), 0) - 3, max(at_best.max() + 1, 0)))
    chart, units = Chart("Each unit's log term", Axis("Unit, by its time"), y), np.arange(1, len(data) + 1)
    for name, chosen, colour in (("Height", data.is_exact, _FAILURE), ("Area", data.is_survivor, _SURVIVOR)):
        chart.bars(name, units[chosen], terms[chosen], colour, 0.8, 0.8, group="")
    return chart


def _surface_chart(lives: Lives, fitted: Fit, values: Values) -> Chart:
    sliders = _sliders(lives)
    shapes, scales = (np.linspace(sliders[name].low, sliders[name].high, _NODES) for name in ("shape", "scale"))
    chart = Chart("The surface", Axis("Scale", range=(scales[0], scales[-1])), Axis("Shape", range=(0, shapes[-1])))
    grid = WEIBULL.point({"shape": shapes[:, None], "scale": scales[None, :]})

    def draw(name: str, each: Fit, levels: list[float], colour: str) -> None:
        # The level of the joint confidence region through each point, by χ² with 2 degrees of freedom.
        confidence = -np.expm1(np.minimum(Likelihood(each.data, WEIBULL)(grid) - (each.loglik or 0), 0))
        chart.contours(name, scales, shapes, confidence, levels, colour, group="")

    if fitted.data.survivors > lives.rows.survivors:
        draw("Never stopped", lives.fit, [0.95], colours.faint(colours.DATA, 0.6))
    if fitted.status == "ok":
        draw("Confidence region", fitted, [0.5, 0.95], colours.MLE)
        chart.points("Maximum", fitted.params["scale"] or 0, fitted.params["shape"] or 0, colours.MLE, "cross", 10, "")
    chart.labelled("Your values", values["scale"], values["shape"], colours.PRIOR, "You", size=13)
    return chart


def _formula(data: LifeData, terms: Array) -> str:
    failures, survivors = terms[data.is_exact].sum(), terms[data.is_survivor].sum()
    return (
        rf"\ell=\textcolor{{{_FAILURE}}}{{\textstyle\sum_\text{{failures}}\log f(t_i)}}"
        rf"+\textcolor{{{_SURVIVOR}}}{{\textstyle\sum_\text{{survivors}}\log R(t_i)}}"
        rf"=\textcolor{{{_FAILURE}}}{{{failures:.2f}}}\textcolor{{{_SURVIVOR}}}{{{{}}{survivors:+.2f}}}"
        rf"={failures + survivors:.2f},\quad R(t)=e^{{-(t/\text{{scale}})^\text{{shape}}}},\ f=-R'"
    )


def _with_limits(fitted: Fit, name: str) -> str:
    low, high = fitted.interval(name, "profile") or (None, None)
    return f"{name} {number(fitted.estimate(name), 3)} ({span(low, high, 2)})"


def _draw(values: Values, lives: Lives | None) -> Picture:
    lives = lives or bearings()
    data = lives.stopped_at(values["stop"])
    fitted, terms = fit(data, WEIBULL), unit_terms(data, values["shape"], values["scale"])
    charts = _curve_chart(lives, data, values), _terms_chart(lives, data, terms), _surface_chart(lives, fitted, values)
    seen = f"{counted(data.failures, 'failure')} (heights), {counted(data.survivors, 'survivor')} (areas)."
    if fitted.status != "ok" or fitted.loglik is None:
        return Picture(f"{seen} The likelihood has no maximum. Stop later.", charts, formula=_formula(data, terms))
    shape, scale = _with_limits(fitted, "shape"), _with_limits(fitted, "scale")
    gap = fitted.loglik - terms.sum()
    where = "at" if gap < _AT_THE_TOP else f"{number(gap, 2)} below"
    said = f"{seen} You are {where} the maximum: {shape} and {scale}, with 95% limits. Rings: the 50% and 95% regions"
    said += "; grey, if never stopped." if data.survivors > lives.rows.survivors else "."
    jump = Jump("Go to the maximum", {name: value or 0 for name, value in fitted.params.items()})
    return Picture(said, charts, formula=_formula(data, terms), jump=jump)


def widening(truth: dict[str, float], stop: float) -> list[float]:
    """How many times as large the standard errors of the shape and the scale become, by theory."""
    stopped, complete = expected_test(truth, TypeI(n=10, time=stop)), expected_test(truth, Complete(n=10))
    return [expected_error(stopped, truth, name) / expected_error(complete, truth, name) for name in ("shape", "scale")]


def _answer(values: Values, lives: Lives | None) -> str:
    lives = lives or bearings()
    stop = values["stop"]
    if stop >= lives.rows.lower.max():
        stop = _sliders(lives)["stop"].nearest(float(np.quantile(lives.rows.lower[lives.rows.is_exact], 0.4)))
    shape, scale = widening(lives.params, stop)
    return (
        "A survivor says only that its life is longer, and many curves leave a large area there, so the surface "
        f"flattens. Stopped at {number(stop)}, theory makes the shape's standard error {shape:,.2f} times that "
        f"of a complete test, and the scale's {scale:,.2f} times. One sample's limits scatter about that."
    )


LIKELIHOOD = Lesson(
    "Likelihood",
    "The likelihood scores a curve by the data: its height at each failure, times its area beyond each survivor.",
    "Move both parameters to the maximum. Then stop the test early. What happens to the surface and the limits?",
    _controls,
    _draw,
    _answer,
    lambda values, lives: (lives or bearings()).analysis_stopped_at(values["stop"]),
    data="censored",
    simulated=False,
)
