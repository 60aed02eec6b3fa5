"""A test in which nothing failed. Given the shape it still bounds the life from below (Weibayes)."""

from collections.abc import Sequence

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.classical.fit import fit_rows
from lifeapp.errors import Note, joined
from lifeapp.model.model import Model
from lifeapp.model.parameters import Parameter
from lifeapp.model.quantities import parse_quantity
from lifeapp.numerics.arrays import Array
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.chart import Axis, Chart, time_axis
from lifeapp.present.primitives.numbers import level_text, number, sentence, timed
from lifeapp.present.topics.viewpoint import Viewpoint

# From early failures to steep wear-out; the same range suits a lognormal's sigma.
_SHAPES = np.geomspace(0.4, 6, 25)
PRIORS_DECIDE = Note(
    "prior_dominates",
    "«Nothing failed», so these Bayes figures come mostly from default priors, and claim more than the data show. "
    "Give priors of your own on the Bayes page, or see the exact bound under Reliability.",
)


def prior_notes(result: Result) -> list[Note]:
    """For an answer that only the posterior gives."""
    if result.has_rows and not result.data.failures and len(result.model.free) > len(result.settings.priors):
        return [PRIORS_DECIDE]
    return []


def shape_of(model: Model) -> Parameter | None:
    """The one shape that, once it is known, leaves only the length of life open."""
    shapes = [each for each in model.parameters.values() if each.role == "shape"]
    others = [name for name in model.free if model.parameters[name].role != "shape"]
    return shapes[0] if len(shapes) == 1 == len(others) and shapes[0].positive else None


def can_bound(model: Model) -> bool:
    return len(model.free) == 1 or shape_of(model) is not None


def _lower_level(view: Viewpoint) -> str:
    """The lower end of a two-sided interval is a one-sided bound at a higher level."""
    return level_text((1 + view.two_sided_level) / 2)


def bound_text(model: Model, view: Viewpoint, claim: str) -> str:
    """`claim` states a lower limit, and may open with its conditions."""
    given = joined(f"{model.parameters[name].symbol} = {number(value, 6)}" for name, value in model.fixed.items())
    said = f"if {given}, {claim[:1].lower()}{claim[1:]}" if given else claim
    end = f", the lower end of the {view.words('two')}" * (view.sides == "two")
    return f"No {view.vocabulary.failure} was seen. {sentence(said)} (exact {_lower_level(view)} bound{end})."


def headline(result: Result, view: Viewpoint) -> str:
    model, words = result.model, view.vocabulary
    life, opening = words.life_words, f"No {words.failure} was seen"
    if view.method == "exact":
        limits = view.reading(result, view.name(words.life)).limits("exact")
        if limits is None or limits.lower is None:
            return f"{opening}, so the {life} has no upper bound. Choose a lower bound instead."
        at_least = timed(limits.lower, result.data.unit).removeprefix("time ")
        return bound_text(model, view, f"{view.opening(model)}the {life} is at least {at_least}")
    if (shape := shape_of(model)) and shape.name in model.free:
        return view.say(
            f"{opening}. Give the {shape.label} that you know from experience, and the data set a lower bound on "
            "«life»."
        )
    if len(model.free) == 1:
        return f"{opening}, so there is no estimate. Only the exact interval method can give a bound."
    return view.say(
        f"{opening}, so there is no estimate. For a lower bound on «life», choose a plain Weibull and give its shape."
    )


def _bounds(result: Result, view: Viewpoint, shape: str, shapes: Array, names: Sequence[str]) -> Array:
    """Lower bounds, shaped (quantities, shapes)."""

    def at_shape(value: float) -> list[float | None]:
        fit = fit_rows(result.data, result.model.replace(fixed=result.model.fixed | {shape: value}), None)
        intervals = view.by("exact").confidence(fit, [parse_quantity(name, fit.model) for name in names])
        return [limits.lower if limits else None for limits in intervals]

    def compute() -> Array:
        return np.array([at_shape(each) for each in shapes.tolist()], float).T

    return result.kept("bounds by shape", compute, view.level, view.sides, *names)


def shape_charts(result: Result, view: Viewpoint) -> list[Chart]:
    """How the bounds on life and on reliability depend on the shape that is assumed."""
    words, unit = view.vocabulary, result.data.unit
    if (shape := shape_of(result.model)) is None or view.sides == "upper":
        return []
    from lifeapp.analysis.editing.edits import typical_time

    given = result.model.fixed.get(shape.name)
    shapes = np.union1d(_SHAPES, [] if given is None else [given])
    times = [factor * typical_time(result.data) for factor in (0.5, 1, 2)]
    names = [view.name(name) for name in (words.life, *(f"R({time!r})" for time in times))]
    lives, *shares = _bounds(result, view, shape.name, shapes, names)
    x, bound = Axis(f"Assumed {shape.label}", log=True), f"{_lower_level(view)} lower bound"
    said = "The data cannot tell the shape. If you are unsure of it, take the lowest bound over the plausible ones."
    life = Chart(f"Bound on the {words.life_words}, by {shape.label}", x, time_axis(unit, bound, log=True), said)
    life.line(bound, shapes, lives, colours.MLE)
    y, said = Axis(bound, range=(0, 1.02), percent=True), "Near the length of the test, the shape matters least."
    reliability = Chart(f"Bound on {words.reliability.lower()}, by {shape.label}", x, y, said)
    for at, (time, values) in enumerate(zip(times, shares, strict=True)):
        reliability.line(f"At {timed(time, unit)}", shapes, values, colours.series(at), colours.dash(at))
    if given is not None:
        life.points(f"Your {shape.label}", given, lives[shapes == given], colours.MLE, "diamond", 12)
        reliability.rule("Yours", colours.DATA, x=given)
    return [life, reliability]
