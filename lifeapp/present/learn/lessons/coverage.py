"""The lesson on what a confidence level promises."""

from functools import lru_cache

import numpy as np

from lifeapp.analysis.document import Analysis
from lifeapp.classical.intervals.exact import exact_limits
from lifeapp.classical.intervals.methods import likelihood_limits
from lifeapp.classical.intervals.wald import natural_limits, transformed_limits, wald_limits
from lifeapp.classical.maximum.maximise import maximise
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import TypeII
from lifeapp.model.plans.experiment import simulate_batch
from lifeapp.model.quantities import parse_quantity
from lifeapp.numerics.arrays import Array
from lifeapp.present.learn.lessons.lesson import Choice, Lesson, Picture, Slider, Values
from lifeapp.present.learn.lessons.lives import TRUTH
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, time_axis
from lifeapp.present.primitives.glossary import INTERVALS
from lifeapp.present.primitives.numbers import percent, span

_MODEL = Model("weibull")
_POINT = _MODEL.point(TRUTH)
_KNOWN_SHAPE = Model("weibull", fixed={"shape": 2.0})
_MEDIAN = parse_quantity("B(50)", _MODEL)
_METHODS = {method: INTERVALS[method] for method in ("wald", "transformed", "profile", "adjusted")}
_METHODS["exact"] = f"{INTERVALS['exact']} (shape known)"

# The failures that the question asks about, and the samples that give its answer to half a percent.
_FEW, _LONG_RUN = 4, 10_000


@lru_cache(maxsize=32)
def _intervals(failures: int, samples: int = 100) -> dict[str, Array]:
    batch = simulate_batch(_MODEL, _POINT, TypeII(n=30, failures=failures), np.random.default_rng(1), samples)
    maxima = maximise(Likelihood(batch, _MODEL))
    by_method = {"wald": wald_limits(maxima, _MEDIAN, 0.95), "transformed": transformed_limits(maxima, _MEDIAN, 0.95)}
    for method in ("profile", "adjusted"):
        by_method[method] = natural_limits(_MEDIAN, likelihood_limits(maxima, [_MEDIAN], method, 0.95)[0])
    by_method["exact"] = np.exp(exact_limits(_KNOWN_SHAPE, batch, [parse_quantity("B(50)", _KNOWN_SHAPE)], 0.95)[0])
    return by_method


def _draw(values: Values, _: object) -> Picture:
    count, truth = values["samples"], float(_MEDIAN.values(_POINT))
    by_method = {method: ends[:count] for method, ends in _intervals(values["failures"]).items()}
    covers = {method: (ends[:, 0] <= truth) & (truth <= ends[:, 1]) for method, ends in by_method.items()}
    ends, hit, samples = (
        np.clip(by_method[values["method"]], -50, 400),
        covers[values["method"]],
        np.arange(1, count + 1),
    )
    x = Axis("Sample", range=(0, 101 if count > 20 else 21))
    chart = Chart("95% intervals for the median life", x, time_axis("hours", "Median life", range=(0, 250)))
    chart.segments("Holds the truth", samples[hit, None], ends[hit], colours.MLE, 4)
    chart.segments("Misses it", samples[~hit, None], ends[~hit], colours.BAYES, 6)
    chart.rule("Truth", colours.TRUTH, y=truth)
    if count == 1:
        outcome, (low, high) = "holds" if hit[0] else "misses", by_method[values["method"]][0]
        return Picture(
            f"This sample's interval, {span(low, high, 3)} hours, {outcome} the truth. Now draw more.",
            (chart,),
        )
    scores = ", ".join(f"{label} {covers[method].sum()}" for method, label in _METHODS.items())
    return Picture(f"Of {count} intervals, the number that hold the truth: {scores}.", (chart,))


def long_run_coverage() -> dict[str, float]:
    truth, by_method = float(_MEDIAN.values(_POINT)), _intervals(_FEW, _LONG_RUN)
    return {method: float(np.mean((ends[:, 0] <= truth) & (truth <= ends[:, 1]))) for method, ends in by_method.items()}


def _answer(*_: object) -> str:
    held = {method: percent(share, 2) for method, share in long_run_coverage().items()}
    return (
        f"In {_LONG_RUN:,} samples only the adjusted ({held['adjusted']}) and the exact interval ({held['exact']}) "
        f"keep it. The profile holds the truth in {held['profile']}, the transformed Wald in {held['transformed']} and "
        f"Wald's in {held['wald']}. Nearly all of their misses lie below the truth."
    )


def _study(values: Values, _: object) -> Analysis:
    plan, methods = TypeII(n=30, failures=values["failures"]), [method for method in _METHODS if method != "exact"]
    study = {"truth": TRUTH, "plans": [plan], "bayes": False, "intervals": methods}
    return Analysis.parse({"version": 1, "model": _MODEL, "quantities": ["B(50)"], "study": study})


COVERAGE = Lesson(
    "What 95% means",
    "One interval holds the truth or it does not. The 95% is a promise about the method, over many samples.",
    f"With only {_FEW} failures, which methods keep their promise? On which side do the others miss?",
    lambda *_: [
        Slider("samples", "Samples drawn", 1, 1, 100, 1, played=True),
        Choice("method", "Kind of interval", _METHODS),
        Slider("failures", "Failures among 30 units", 6, 3, 30, 1),
    ],
    _draw,
    _answer,
    _study,
    page="study",
)
