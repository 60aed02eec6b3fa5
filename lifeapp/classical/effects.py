"""What each covariate does: ratios of lives, hazards or odds, shifts in parameters, and a test for each term.

A change x in a covariate multiplies every life, the hazard or the odds of failure by exp(x·β), by the model's effect.
Where H(t) = (t/η)^b, as in the Weibull, a ratio r of lives is also the ratio r^−b of hazards. A term's test is the
likelihood ratio against the model with its coefficients at 0, as `drop1` gives for R's `survreg`.

Source: Kalbfleisch and Prentice (2002).
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifeapp.classical.fit import Fit, Interval, fit_rows, labelled_intervals, wald_test
from lifeapp.classical.settings import IntervalSettings, Method
from lifeapp.errors import Note, shortened
from lifeapp.model.abilities import LIKELIHOOD_RATIO
from lifeapp.model.batch import MODE
from lifeapp.model.composition import EFFECTS, LIFE
from lifeapp.model.conditions import conditions_text
from lifeapp.model.model import Model
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.quantities import Quantity, Scale
from lifeapp.model.steps import Value, steps_of
from lifeapp.model.terms import AnyTerm, Term, design_key
from lifeapp.nonparametric.chi_squared import ChiSquared
from lifeapp.numerics.arrays import Values, ignoring_overflow
from lifeapp.numerics.tolerances.covariates import STRAIGHT

# From this many failures on, Wald's test of a term agrees with the likelihood ratio wherever the p-value is worth
# reading, and spares a refit for each term.
MANY_FAILURES = 2_000
# What a shift on each link does to the parameter.
_SHIFTS = {"log": "ratio", "logit": "odds ratio", "identity": "difference"}


@dataclass(frozen=True, eq=False)
class Ratio(Quantity):
    """exp(argument × parameter), such as a "life ratio"; or for the kind "difference", argument × parameter.

    With `slope_power` 1 it is the hazard ratio that goes with that ratio of lives, and with −1 the other way round.
    """

    slope_power: int = 0

    @property
    def form(self) -> Hashable:
        return self.kind, self.parameter

    @property
    def scale(self) -> Scale:
        return "real" if self.kind == "difference" else "positive"

    @property
    def time_power(self) -> float:
        return 0

    @property
    def label(self) -> str:
        return self.name

    @property
    def meaning(self) -> str:
        return f"The {self.kind}"

    def unconstrained(self, point: Point) -> Values:
        log_ratio = self.argument * point[self.parameter]
        if not self.slope_power:
            return log_ratio
        with ignoring_overflow():
            return -log_ratio * np.exp(self.slope_power * self.under[0].hazards(0.0, point).log_slope)


class Effect(NamedTuple):
    """Of taking each of the term's columns from its reference to its one of `values`.

    `ratio` is the model's own measure of it, and `other` the ratio of hazards or of lives that follows, if one does.
    `on` names the parameter that it shifts, if it does. `mode` is empty for a model without failure modes.
    """

    term: AnyTerm
    values: tuple[Value, ...]
    mode: str
    ratio: Ratio
    other: Ratio | None = None
    on: str = ""

    @property
    def life(self) -> Ratio | None:
        return self._of_kind("life ratio")

    @property
    def hazard(self) -> Ratio | None:
        return self._of_kind("hazard ratio")

    def _of_kind(self, kind: str) -> Ratio | None:
        return next((each for each in (self.ratio, self.other) if each and each.kind == kind), None)


class Share(NamedTuple):
    """A share of the population at one level of a factor, with the other covariates at their references."""

    term: Term
    level: str
    quantity: Quantity


@dataclass(frozen=True)
class Effects:
    """The level and settings are those of the ratios' limits in `to_dict`."""

    fit: Fit
    level: float = 0.95
    settings: IntervalSettings = IntervalSettings()  # noqa: RUF009 (it is immutable)

    @cached_property
    def _all(self) -> list[Effect]:
        return [effect for term in self.fit.model.all_terms for effect in _effects(self.fit, term)]

    @property
    def rows(self) -> list[Effect]:
        """The effects on time, the hazard or the odds."""
        return [effect for effect in self._all if not effect.on]

    @property
    def shifts(self) -> list[Effect]:
        """The effects on parameters that vary."""
        return [effect for effect in self._all if effect.on]

    @cached_property
    def shares(self) -> list[Share]:
        model = self.fit.model
        varied = dict.fromkeys((row.on, row.term) for row in self.shifts if model.parameters[row.on].role == "share")
        factors = [(name, term) for name, term in varied if isinstance(term, Term)]
        return [share for name, term in factors for share in shares_by_level(model, name, term)]

    @property
    def test_method(self) -> str:
        if self.fit.data.failures >= MANY_FAILURES or not LIKELIHOOD_RATIO.allows(self.fit.data):
            return "wald"
        return "likelihood_ratio"

    @cached_property
    def tested(self) -> dict[str, tuple[str, ...]]:
        """The coefficients that each test sets to 0.

        Under a term's name, all that it does, its interactions too. Where it varies a parameter, also each thing that
        it does: `shape[lot]` and `life[lot]`.
        """
        model, whole, parts = self.fit.model, {}, {}
        for term in model.all_terms:
            within = [other for other in model.all_terms if set(term.factors) <= set(other.factors)]
            own = _coefficients(model, within)
            whole[term.name] = tuple(each.name for each in own)
            targets = dict.fromkeys(each.acts_on for each in _coefficients(model, [term]))
            for target in targets if targets.keys() - EFFECTS else ():
                parts[target + design_key(term.name)] = tuple(each.name for each in own if each.acts_on == target)
        return whole | parts

    @cached_property
    def tests(self) -> dict[str, ChiSquared | None]:
        distinct = {names: self._test(names) for names in dict.fromkeys(self.tested.values())}
        return {key: distinct[names] for key, names in self.tested.items()}

    def _test(self, names: Sequence[str]) -> ChiSquared | None:
        fit, model = self.fit, self.fit.model
        if not (names := [name for name in names if name in model.free]) or fit.loglik is None:
            return None
        if self.test_method == "wald":
            return wald_test(fit, names)
        without = fit_rows(fit.data, model.replace(fixed=model.fixed | dict.fromkeys(names, 0.0)), None)
        return None if without.loglik is None else ChiSquared(max(2 * (fit.loglik - without.loglik), 0.0), len(names))

    @property
    def notes(self) -> tuple[Note, ...]:
        model, notes = self.fit.model, [Note("ratio_meaning", message) for message in self._meanings()]
        if self.fit.status == "ok":
            untested = (key for key, test in self.tests.items() if test is None and key in model.columns)
            reason = "is not tested: its effect is fixed, or the model without it has no maximum."
            notes += [Note("untested", f"'{shortened(key)}' {reason}") for key in untested]
        return tuple(notes)

    def _meanings(self) -> Iterator[str]:
        """What a ratio compares, where that is not plain."""
        if not self.rows:
            return
        model = self.fit.model
        roles, kind = {model.parameters[row.on].role for row in self.shifts}, self.rows[0].ratio.kind
        if roles - {"share"} and kind == "life ratio":
            yield (
                "With a varying parameter, the «ratio of lives» differs from one B-life to the next: those given "
                "compare the scales."
            )
        elif roles - {"share"}:
            yield f"With a varying parameter, the {kind} changes with age: those given are only its constant factor."
        if any(name.endswith("susceptible") for name in model.shares):
            same = "" if "share" in roles else "; their share is the same under all conditions"
            what = {"life ratio": "«lives»", "hazard ratio": "hazards", "odds ratio": "odds"}[kind]
            yield f"The ratios compare the {what} of the «units» that can «fail»{same}."
        elif model.shares and kind != "life ratio":
            yield "The ratios hold within each subpopulation, and not for the two together."

    @property
    def interval_method(self) -> Method:
        """The headline's, if it was asked for. With many failures Wald's limits on the log scale spare its searches."""
        asked = self.settings.methods
        if self.settings.adds_headline:
            return "transformed" if self.test_method == "wald" else self.fit.headline
        return self.fit.headline if self.fit.headline in asked or not asked else asked[0]

    @cached_property
    def _intervals(self) -> dict[Quantity, Interval | None]:
        ratios = [ratio for row in self._all for ratio in (row.ratio, row.other) if ratio]
        asked = [*ratios, *(share.quantity for share in self.shares)]
        labelled = labelled_intervals(self.fit, asked, self.interval_method, self.level, self.settings)
        return {quantity: each.interval for quantity, each in zip(asked, labelled, strict=True)}

    def _described(self, quantity: Quantity | None) -> dict[str, Any] | None:
        if quantity is None:
            return None
        fit, limits = self.fit, self._intervals[quantity]
        return {"estimate": fit.estimate(quantity), "se": fit.se(quantity), "interval": limits and list(limits)}

    def _row_json(self, row: Effect) -> dict[str, Any]:
        references, values = [factor.reference for factor in row.term.factors], list(row.values)
        ends: dict[str, Any] = {"from": references, "to": values}
        if len(values) == 1:
            ends = {"from": references[0], "to": values[0]}
        if row.on:
            return ends | {row.ratio.kind.replace(" ", "_"): self._described(row.ratio)}
        odds = {"odds": self._described(row.ratio)} if row.ratio.kind == "odds ratio" else {}
        return ends | {"life": self._described(row.life), "hazard": self._described(row.hazard)} | odds

    def to_dict(self) -> dict[str, Any]:
        varying = {
            "shifts": {row.ratio.parameter: self._row_json(row) for row in self.shifts},
            "shares": {share.quantity.name: self._described(share.quantity) for share in self.shares},
        }
        return {
            "ratios": {row.ratio.parameter: self._row_json(row) for row in self.rows},
            **{key: value for key, value in varying.items() if value},
            "level": self.level,
            "sides": self.settings.sides,
            "interval_method": self.interval_method,
            "test_method": self.test_method,
            "tests": {key: test and test.to_dict() for key, test in self.tests.items()},
        }


def shares_by_level(model: Model, name: str, term: Term) -> Iterator[Share]:
    for level in term.levels or ():
        at = ((term.column, level),)
        yield Share(term, level, Quantity(model, "parameter", 1.0, name, name + conditions_text(at), at))


def _coefficients(model: Model, terms: Iterable[AnyTerm]) -> list[Parameter]:
    """All that multiply these terms' columns, in every failure mode."""
    columns = {design_key(name) for term in terms for name in term.names}
    return [parameter for parameter in model.parameters.values() if parameter.column in columns]


def _effects(fit: Fit, term: AnyTerm) -> Iterator[Effect]:
    model = fit.model
    steps = {design_key(step.name): step for step in steps_of(term, fit.data)}
    for parameter in _coefficients(model, [term]):
        _, values, x = steps[parameter.column]
        mode = parameter.component
        ratio = Ratio(model, f"{parameter.acts_on} ratio", x, parameter.name, name=parameter.name)
        if parameter.acts_on not in EFFECTS:
            shifted = _shifted_by(model, parameter)
            yield Effect(term, values, mode, replace(ratio, kind=_SHIFTS[shifted.link]), on=shifted.name)
            continue
        # A stress's coefficient raises the rate of ageing, and so shortens life.
        if parameter.acts_on == LIFE and isinstance(term, Term) and term.is_stress:
            ratio = replace(ratio, argument=-x)
        ratio = replace(ratio, conditions=((MODE, mode),) if mode else ())
        yield Effect(term, values, mode, ratio, _equivalent(fit, ratio))


def _shifted_by(model: Model, coefficient: Parameter) -> Parameter:
    """A coefficient that subpopulations share shifts the same parameter of each. The first stands for both."""
    name = coefficient.name.removesuffix(coefficient.column)
    return next(each for each in model.parameters.values() if name in (each.name, each.name.partition(".")[2]))


def _equivalent(fit: Fit, ratio: Ratio) -> Ratio | None:
    """The hazard ratio that goes with a ratio of lives, or the other way round, where log H is straight in log t."""
    model = fit.model
    varies = any(each.column and each.acts_on not in EFFECTS for each in model.parameters.values())
    if fit.status == "none" or varies or ratio.kind == "odds ratio":
        return None
    # It is probed away from the fit, which may lie on a special case.
    law, point = ratio.under[0], {name: fit.point[name] + 0.3 for name in model.free} | model.fixed_point
    with ignoring_overflow():
        slopes = law.hazards(law.log_time_at(np.array([-8.0, -3.0, 0.0, 2.0]), point), point).log_slope
        if not np.ptp(slopes) < STRAIGHT:
            return None
    if ratio.kind == "life ratio":
        return replace(ratio, kind="hazard ratio", slope_power=1)
    return replace(ratio, kind="life ratio", slope_power=-1)
