"""Which method, which side, under which conditions and in which words: what every table, chart and sentence asks.

Here a one-sided choice means one side of life. In a document and in Python, `sides` names the same limit of every
quantity.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Self

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.result import Result
from lifeapp.bayes.settings import CREDIBLE_METHODS
from lifeapp.classical.estimates import estimate_all
from lifeapp.classical.fit import Fit, intervals
from lifeapp.classical.intervals.bootstrap import Progress
from lifeapp.classical.intervals.methods import available, bootstrap, two_sided_level
from lifeapp.classical.settings import IntervalSettings, Method, Sides
from lifeapp.errors import InputError
from lifeapp.model.batch import STRESS
from lifeapp.model.conditions import Conditions, conditions_text, suited_conditions
from lifeapp.model.model import Model
from lifeapp.model.quantities import Quantity, parse_quantity
from lifeapp.model.unsaid import usual_conditions
from lifeapp.nonparametric.positions import PAPERS
from lifeapp.numerics.arrays import Real
from lifeapp.present.primitives.glossary import HELP, INTERVALS
from lifeapp.present.primitives.numbers import level_text, number, sentence, span
from lifeapp.present.primitives.table import LIMITS, Cell, Column, named
from lifeapp.present.topics.bounds import Limits, Reading, method_text, on_side
from lifeapp.present.topics.fitted.conditions import where_text
from lifeapp.present.topics.vocabulary import ENGINEERING, Vocabulary, vocabulary_of

if TYPE_CHECKING:
    from lifeapp.bayes.posterior import Posterior

# A reliability nearer than this to 0 or 1 tells no more than that the time was badly chosen.
_TELLING = 0.01
_OPPOSITE: dict[Sides, Sides] = {"two": "two", "lower": "upper", "upper": "lower"}
_CAPTIONS = {
    "two": "",
    "lower": "Bounds are on the side of shorter «life»: lower for «life and reliability», upper for «failures» and "
    "hazard.",
    "upper": "Bounds are on the side of longer «life»: upper for «life and reliability», lower for «failures» and "
    "hazard.",
}


def stored_conditions(view: Mapping[str, object]) -> dict[str, object]:
    """Views of format 1 hold only a stress, under a key of the Reliability page."""
    stored = view.get("conditions")
    return dict(stored) if isinstance(stored, dict) else {STRESS: view.get("calculator.stress")}


def usual_conditions_of(result: Result) -> dict[str, float]:
    """Where the view names no value of a column of codes, answers hold for one of its codes, and not for their mean."""
    if not result.has_rows:
        return {}
    given = result.analysis.model
    return result.kept("usual conditions", lambda: usual_conditions(given, result.model, result.data), given)


def _lists_usual_methods(settings: IntervalSettings) -> bool:
    return set(IntervalSettings().methods) <= set(settings.methods)


def usual_method(fit: Fit, settings: IntervalSettings) -> Method:
    """The best for this fit, unless the analysis asks for particular ones instead."""
    listed = [method for method in available(fit) if method in settings.methods]
    return listed[0] if listed and not _lists_usual_methods(settings) else fit.headline


def _compared(method: Method, offered: Sequence[Method], settings: IntervalSettings) -> tuple[Method, ...]:
    wanted = {method, *settings.methods, *offered[: _lists_usual_methods(settings)]}
    return tuple(each for each in offered if each in wanted)


@dataclass(frozen=True)
class Viewpoint:
    """`sides` is the side of life, `paper` the probability scale, and `conditions` those not at their reference."""

    level: float
    sides: Sides
    method: Method
    paper: str
    settings: IntervalSettings
    compared: tuple[Method, ...] = ()
    conditions: Conditions = ()
    vocabulary: Vocabulary = ENGINEERING

    @classmethod
    def of(cls, source: Result | Analysis) -> Self:
        """From the analysis and its `view`. What the view lacks, or cannot mean, takes its usual value.

        Give the result where there is one, so that nothing is computed twice.
        """
        result = source if isinstance(source, Result) else Result(source)
        analysis = result.analysis
        chosen, distribution = analysis.view.get("paper"), analysis.model.distribution
        paper = next(each for each in (chosen, distribution, "weibull") if each in tuple(PAPERS))
        view = cls(analysis.level, analysis.intervals.sides, "profile", str(paper), analysis.intervals)
        # Controls are drawn even where the data are at fault; the results then say why.
        with suppress(InputError):
            view = replace(view, vocabulary=vocabulary_of(analysis))
            given = usual_conditions_of(result) | stored_conditions(analysis.view)
            view = replace(view, conditions=suited_conditions(given, result.model))
            offered = available(result.fit)
            usual = usual_method(result.fit, analysis.intervals)
            method = next((each for each in offered if each == analysis.view.get("interval.method")), usual)
            view = replace(view, method=method, compared=_compared(method, offered, analysis.intervals))
        return view

    # Which side

    @property
    def two_sided_level(self) -> float:
        """A one-sided bound at level L is one end of the equal-tailed interval at level 2L − 1."""
        return two_sided_level(self.level, self.sides)

    @property
    def side_of_failures(self) -> Sides:
        return _OPPOSITE[self.sides]

    def side(self, quantity: Quantity) -> Sides:
        against_life = quantity.falls_with_life or quantity.kind in ("hazard ratio", "odds ratio")
        return self.side_of_failures if against_life else self.sides

    # Under which conditions

    def name(self, quantity: str) -> str:
        return quantity + conditions_text(self.conditions)

    def of_parameter(self, model: Model, name: str) -> str:
        """The parameter's name, with the conditions if they move it."""
        is_moved = self.conditions and self.name(name) in self._moved_parameters(model)
        return self.name(name) if is_moved else name

    def quantity(self, model: Model, kind: str, argument: Real | None = None, since: float = 0.0) -> Quantity:
        return Quantity(model, kind, argument, conditions=self.conditions, since=since)

    def life(self, model: Model) -> Quantity:
        """The one that a headline gives: the B10 life, or the median."""
        return parse_quantity(self.name(self.vocabulary.life), model)

    def quantities(self, result: Result) -> dict[str, Quantity]:
        """The parameters, those that the conditions move, then the listed quantities under the conditions.

        A quantity that names conditions of its own keeps them.
        """
        if not self.conditions:
            return result.quantities
        by_name = {name: result.quantities[name] for name in result.model.free} | self._moved_parameters(result.model)
        for name in result.quantities:
            quantity = result.quantity(self._telling(result, name)).within(self.conditions)
            by_name[quantity.name] = quantity
        return by_name

    def _telling(self, result: Result, name: str) -> str:
        """The dashboard chose its R(t) for the reference. Where that says nothing under the conditions, it moves."""
        from lifeapp.analysis.editing.edits import AUTOMATIC, rounded

        if name != result.analysis.view.get(AUTOMATIC):
            return name
        share, median = (result.fit.estimate(self.name(each)) for each in (name, "median"))
        return name if not median or _TELLING <= (share or 0) <= 1 - _TELLING else f"R({rounded(median):g})"

    def _moved_parameters(self, model: Model) -> dict[str, Quantity]:
        # At this point every coefficient has an effect, so a parameter that can move does.
        point, moved = dict.fromkeys(model.parameters, 0.5), {}
        for name in model.free:
            with suppress(InputError):
                quantity = parse_quantity(self.name(name), model)
                if quantity.unconstrained(point) != point[name]:
                    moved[quantity.name] = quantity
        return moved

    def where(self, model: Model) -> str:
        """Such as 'at 80 °C'; empty for a model that has no conditions."""
        return where_text(model, self.conditions)

    def opening(self, model: Model) -> str:
        """Such as 'At 80 °C, '."""
        return sentence(f"{where}, ") if (where := self.where(model)) else ""

    def titled(self, title: str, model: Model) -> str:
        return f"{title} {self.where(model)}".rstrip()

    # By which method

    def readings(
        self, result: Result, names: Iterable[str], every_method: bool = False, fit: Fit | None = None
    ) -> dict[str, Reading]:
        """By the chosen method, or by all that are compared. `fit` is another estimator's, for the same rows."""
        quantities, fit = {name: result.quantity(name) for name in names}, fit or result.fit
        methods, by_name = self.compared if every_method else (self.method,), {}
        if "bootstrap" in methods and fit.status == "ok":
            bootstrap(fit, self.settings, result.watch("Bootstrap"))
        for side in dict.fromkeys(map(self.side, quantities.values())):
            own = {name: quantity for name, quantity in quantities.items() if self.side(quantity) == side}
            settings = self.settings.replace(methods=methods, sides=side)
            compute = partial(estimate_all, fit, own, self.level, settings)
            texts = tuple((name, quantity.text) for name, quantity in own.items())
            estimates = result.kept("readings", compute, fit.estimator, fit.plan, texts, self.level, settings)
            general = tuple(note for note in estimates.notes if note.about is None)
            for name, row in estimates.rows.items():
                by_name[name] = Reading(
                    row, side, tuple(note for note in estimates.notes if note.about == name), general
                )
        return {name: by_name[name] for name in quantities}

    def reading(self, result: Result, name: str, every_method: bool = False) -> Reading:
        return self.readings(result, [name], every_method)[name]

    def confidence(
        self, fit: Fit, quantities: Sequence[Quantity], progress: Progress | None = None
    ) -> list[Limits | None]:
        """By the chosen method alone, for a fit that may not be the analysis's own."""
        if self.method == "bootstrap" and fit.status == "ok":
            bootstrap(fit, self.settings, progress)
        method = self.method if self.method != "exact" or fit.headline == "exact" else self.across_models.method
        pairs = intervals(fit, quantities, method, self.two_sided_level, self.settings.replace(sides="two"))
        return [on_side(pair, self.side(quantity)) for quantity, pair in zip(quantities, pairs, strict=True)]

    @property
    def across_models(self) -> Self:
        """For limits of several models side by side, since few have exact ones."""
        return self.by("adjusted") if self.method == "exact" else self

    def by(self, method: Method) -> Self:
        return replace(self, method=method)

    @property
    def credible_methods(self) -> tuple[str, ...]:
        """A highest-density interval has no one-sided form."""
        return CREDIBLE_METHODS if self.sides == "two" else ("equal_tailed",)

    def credible(self, posterior: "Posterior", quantity: Quantity, method: str = "equal_tailed") -> Limits | None:
        return on_side(posterior.interval(quantity, method, self.two_sided_level), self.side(quantity))

    # In which words

    def named(self, quantity: Quantity, unit: str | None) -> Cell:
        """As the name of a row."""
        cell = named(quantity, unit)
        return cell._replace(text=self.say(cell.text), detail=self.say(cell.detail))

    @property
    def caption(self) -> str:
        return self.say(_CAPTIONS[self.sides])

    @property
    def parameters_caption(self) -> str:
        """A shape has no side of life, so a table of parameters must say which it got."""
        said = f" Parameters have their {self.sides} bound, and rates and shares their {self.side_of_failures}."
        return self.caption and self.caption + said

    def captioned(self, *sentences: str) -> str:
        return " ".join(filter(None, (*sentences, self.caption)))

    def words(self, side: Sides, kind: str = "", two_sided: str = "interval") -> str:
        """Such as '95% credible interval' or '95% lower credible bound'."""
        parts = (kind, two_sided) if side == "two" else (side, kind, "bound")
        return " ".join(filter(None, (level_text(self.level), *parts)))

    def say(self, template: str) -> str:
        return self.vocabulary.say(template)

    def clause(self, limits: Limits | None, kind: str = "", written: Callable[[float], str] | None = None) -> str:
        """Ends a sentence that gave an estimate: '; 95% lower bound 26.'"""
        if limits is None:
            return "."
        words, write = self.words(limits.side, kind), written or (lambda limit: number(limit, 3))
        known = [write(limit) for limit in limits[:2] if limit is not None]
        if not known:
            return f"; the data give no {words}."
        if len(known) == 2:
            return f"; {words} {' to '.join(dict.fromkeys(known)) if written else span(*limits[:2], digits=3)}."
        if limits.side != "two":
            return f"; {words} {known[0]}."
        reach, missing = ("from", "upper") if limits.upper is None else ("up to", "lower")
        return f"; {words} {reach} {known[0]}, with no {missing} limit."

    def named_clause(self, reading: Reading, written: Callable[[float], str] | None = None) -> str:
        """A `clause` that names its method: '; 95% lower bound 26 (adjusted likelihood).'"""
        if (limits := reading.limits(self.method)) is None:
            return "."
        if written and limits.side == "two":
            low, high = reading.row.quantity.range
            limits = limits._replace(lower=limits.lower or low, upper=high if limits.upper is None else limits.upper)
        return f"{self.clause(limits, written=written)[:-1]} ({method_text(reading.row.used(self.method))})."

    def column(self, method: str, kind: str = "") -> Column:
        """Of limits by a confidence or credible method. Each cell of a bound says which side it is."""
        if self.sides == "two":
            return Column(f"{self.words('two', kind)}, {INTERVALS[method]}", HELP[method], LIMITS)
        words = self.words("two", kind, "bound")
        if method in CREDIBLE_METHODS:
            return Column(f"{words}, Posterior quantile", HELP["credible_bound"], LIMITS)
        return Column(f"{words}, {INTERVALS[method]}", HELP[method], LIMITS)
