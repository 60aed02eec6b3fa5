"""What each covariate does: ratios of lives and of hazards, and a test for each term.

A change x in a covariate multiplies every life by exp(x·β). Where H(t) = (t/η)^b, as in the Weibull, it also multiplies
the hazard at every age by exp(−b·x·β). A term's test is the likelihood ratio against the model with its coefficients
at 0, as `drop1` gives for R's `survreg`.

Source: Kalbfleisch and Prentice (2002).
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifeapp.classical.fit import Fit, Interval, fit_rows, labelled_intervals
from lifeapp.classical.settings import IntervalSettings, Method
from lifeapp.errors import Note, shortened
from lifeapp.model.batch import MODE
from lifeapp.model.model import Model
from lifeapp.model.parameters import Parameter, Point
from lifeapp.model.parts.stress import STRESS_COEFFICIENTS
from lifeapp.model.quantities import Quantity, Scale
from lifeapp.model.terms import Term, design_key
from lifeapp.nonparametric.chi_squared import ChiSquared
from lifeapp.numerics.arrays import Values, ignoring_overflow
from lifeapp.numerics.tolerances.covariates import MANY_FAILURES, STRAIGHT

# Engineers quote the effect of a stress for a doubling, and that of a temperature for ten degrees.
STRESS_FACTOR, DEGREES = 2.0, 10.0
# Between these standard deviations, one unit of a covariate is a step that shows in three digits of a ratio.
_UNIT_STEP = (0.1, 50.0)


@dataclass(frozen=True, eq=False)
class Ratio(Quantity):
    """exp(argument × parameter), of kind "life ratio"; or the "hazard ratio" that goes with it."""

    @property
    def form(self) -> Hashable:
        return self.kind, self.parameter

    @property
    def scale(self) -> Scale:
        return "positive"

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
        if self.kind == "life ratio":
            return log_ratio
        with ignoring_overflow():
            return -log_ratio * np.exp(self.under[0].hazards(0.0, point).log_slope)


class Effect(NamedTuple):
    """Of taking the term from its reference to `value`. `mode` is empty for a model without failure modes."""

    term: Term
    value: float | str
    mode: str
    life: Ratio
    hazard: Ratio | None


@dataclass(frozen=True)
class Effects:
    """The level and settings are those of the ratios' limits in `to_dict`."""

    fit: Fit
    level: float = 0.95
    settings: IntervalSettings = IntervalSettings()  # noqa: RUF009 (it is immutable)

    @cached_property
    def rows(self) -> list[Effect]:
        return [effect for term in self.fit.model.terms for effect in _effects(self.fit, term)]

    @property
    def test_method(self) -> str:
        return "wald" if self.fit.data.failures >= MANY_FAILURES else "likelihood_ratio"

    @cached_property
    def tests(self) -> dict[str, ChiSquared | None]:
        """By column, of all that the term does; and as `shape[lot]`, of a parameter's varying with it."""
        model = self.fit.model
        groups = {term.column: _coefficients(model, term) for term in model.terms}
        for name, columns in (model.varying or {}).items():
            varied = (term for term in model.terms if term.column in columns)
            groups |= {name + design_key(term.column): _coefficients(model, term, name) for term in varied}
        return {key: self._test([each.name for each in members]) for key, members in groups.items()}

    def _test(self, names: Sequence[str]) -> ChiSquared | None:
        fit, model = self.fit, self.fit.model
        if not (names := [name for name in names if name in model.free]) or fit.loglik is None:
            return None
        if self.test_method == "wald":
            if (covariance := fit.covariance) is None:
                return None
            at, values = [model.free.index(name) for name in names], np.array([fit.point[name] for name in names])
            return ChiSquared(float(values @ np.linalg.solve(covariance[np.ix_(at, at)], values)), len(names))
        without = fit_rows(fit.data, model.replace(fixed=model.fixed | dict.fromkeys(names, 0.0)), None)
        return None if without.loglik is None else ChiSquared(max(2 * (fit.loglik - without.loglik), 0.0), len(names))

    @property
    def notes(self) -> tuple[Note, ...]:
        model = self.fit.model
        said = {
            "With a varying parameter, the ratio of lives differs from one B-life to the next: those given compare "
            "the scales.": bool(model.varying),
            "The ratios compare the lives of the units that can fail; their share is the same under all "
            "conditions.": model.population == "limited",
        }
        notes = [Note("ratio_meaning", message) for message, applies in said.items() if applies]
        if self.fit.status == "ok":
            untested = (key for key, test in self.tests.items() if test is None and key in model.columns)
            reason = "is not tested: its effect is fixed, or the model without it has no maximum."
            notes += [Note("untested", f"'{shortened(key)}' {reason}") for key in untested]
        return tuple(notes)

    @property
    def interval_method(self) -> Method:
        """The headline's, if it was asked for. With many failures Wald's limits on the log scale spare its searches."""
        asked = self.settings.methods
        if self.settings.adds_headline:
            return "transformed" if self.test_method == "wald" else self.fit.headline
        return self.fit.headline if self.fit.headline in asked or not asked else asked[0]

    @cached_property
    def _intervals(self) -> dict[Ratio, Interval | None]:
        ratios = [ratio for row in self.rows for ratio in (row.life, row.hazard) if ratio]
        labelled = labelled_intervals(self.fit, ratios, self.interval_method, self.level, self.settings)
        return {ratio: each.interval for ratio, each in zip(ratios, labelled, strict=True)}

    def to_dict(self) -> dict[str, Any]:
        def described(ratio: Ratio | None) -> dict[str, Any] | None:
            if ratio is None:
                return None
            limits = self._intervals[ratio]
            return {"estimate": self.fit.estimate(ratio), "se": self.fit.se(ratio), "interval": limits and list(limits)}

        return {
            "ratios": {
                row.life.parameter: {
                    "from": row.term.reference,
                    "to": row.value,
                    "life": described(row.life),
                    "hazard": described(row.hazard),
                }
                for row in self.rows
            },
            "level": self.level,
            "sides": self.settings.sides,
            "interval_method": self.interval_method,
            "test_method": self.test_method,
            "tests": {key: test and test.to_dict() for key, test in self.tests.items()},
        }


def _own_name(parameter: Parameter) -> str:
    return parameter.name.removeprefix(f"{parameter.component}.") if parameter.component else parameter.name


def _rate_head(term: Term) -> str:
    return STRESS_COEFFICIENTS[str(term.law)].name if term.is_stress else "life"


def _coefficients(model: Model, term: Term, head: str | None = None) -> list[Parameter]:
    """Those of the term in every failure mode; with a `head`, only those named as `head[...]`."""
    heads = [head] if head else [_rate_head(term), *(model.varying or ())]
    names = {each + design_key(name) for each in heads for name in term.names}
    return [parameter for parameter in model.parameters.values() if _own_name(parameter) in names]


def _changes(fit: Fit, term: Term) -> Sequence[float | str]:
    """For each of the term's columns in the design matrix, the value that its ratio sets against the reference."""
    if term.law == "factor":
        return term.contrasts
    assert isinstance(term.reference, float)
    if term.is_stress:
        return [term.reference * STRESS_FACTOR if term.law == "power" else term.reference + DEGREES]
    spread = float(np.std(fit.data.covariate(term.column)))
    is_plain = _UNIT_STEP[0] <= spread <= _UNIT_STEP[1] or not spread
    return [term.reference + (1.0 if is_plain else 10.0 ** round(math.log10(spread)))]


def _effects(fit: Fit, term: Term) -> Iterator[Effect]:
    model, head = fit.model, _rate_head(term)
    changes = {head + design_key(name): (name, to) for name, to in zip(term.names, _changes(fit, term), strict=True)}
    for parameter in _coefficients(model, term, head):
        name, value = changes[_own_name(parameter)]
        # A stress's coefficient raises the rate of ageing, and so shortens life.
        x = float(term.encode(value)[name]) * (-1 if term.is_stress else 1)
        mode = parameter.component if model.modes else ""
        conditions = ((MODE, mode),) if mode else ()
        life = Ratio(model, "life ratio", x, parameter.name, name=parameter.name, conditions=conditions)
        hazard = replace(life, kind="hazard ratio")
        yield Effect(term, value, mode, life, hazard if _is_proportional(fit, hazard) else None)


def _is_proportional(fit: Fit, ratio: Ratio) -> bool:
    """Whether log H is a straight line in log t. Probed away from the fit, which may lie on a special case."""
    if fit.status == "none" or fit.model.varying:
        return False
    law, point = ratio.under[0], {name: fit.point[name] + 0.3 for name in fit.model.free} | fit.model.fixed_point
    with ignoring_overflow():
        slopes = law.hazards(law.log_time_at(np.array([-8.0, -3.0, 0.0, 2.0]), point), point).log_slope
        return bool(np.ptp(slopes) < STRAIGHT)
