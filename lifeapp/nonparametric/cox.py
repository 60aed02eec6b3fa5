"""Cox's proportional hazards model, h(t | x) = h₀(t)·exp(x·β), with h₀ left free.

β maximises the partial likelihood, by Newton's method with step halving from 0. The test of proportional hazards is
that of R's cox.zph: the score test for adding x·g(t), where g is 1 − the pooled Kaplan–Meier estimate just before t.

Source: Cox (1972); Grambsch and Therneau (1994) for the test.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note, joined, shortened
from lifeapp.model.abilities import COX
from lifeapp.model.terms import AnyTerm, Covariate, Term, design_columns, levels_of, settled_terms
from lifeapp.nonparametric.chi_squared import ChiSquared, quadratic_test
from lifeapp.nonparametric.curves.curve import on_sides
from lifeapp.nonparametric.partial_likelihood import Expansion, PartialLikelihood
from lifeapp.nonparametric.risk_sets import RiskSets, in_order_of_failure, require_exact
from lifeapp.numerics.arrays import Array, finite
from lifeapp.numerics.outliers import Bulk
from lifeapp.numerics.quantiles import critical_value
from lifeapp.numerics.tolerances import nonparametric as tolerances

# The usual rule of thumb: with fewer failures than this to a coefficient, Wald's limits cannot be relied on.
_FAILURES_PER_COEFFICIENT = 5
# A row's risk stops counting near e^20 times the others', and overflows near e^300. Two such steps fit in between.
_LETTING_OUT = 3.0
# Two maxima are one if no log hazard ratio between two units differs by this, a hundred times what a search leaves.
_SAME_MAXIMUM = 100 * tolerances.COX_CONVERGED


class Effect(NamedTuple):
    """A coefficient, which is the log of a hazard ratio."""

    estimate: float
    se: float

    @property
    def hazard_ratio(self) -> float | None:
        return _exp(self.estimate)

    @property
    def p(self) -> float:
        return ChiSquared((self.estimate / self.se) ** 2, 1).p

    def interval(self, level: float) -> tuple[float | None, float | None]:
        """Wald's limits for the hazard ratio."""
        reach = critical_value(level) * self.se
        return _exp(self.estimate - reach), _exp(self.estimate + reach)


def _exp(value: float) -> float | None:
    with np.errstate(over="ignore", under="ignore"):
        return finite(np.exp(value)) or None


@dataclass(frozen=True)
class Cox:
    """Without a maximum there are no `effects`, and the notes say why. `wald` and `proportional` go by column.

    `level` is that of the two-sided intervals; the JSON leaves out the limit that `sides` does not ask for.
    """

    data: LifeData
    terms: tuple[AnyTerm, ...]
    level: float
    sides: str
    notes: tuple[Note, ...] = ()
    loglik: float | None = None
    effects: dict[str, Effect] = field(default_factory=dict)
    likelihood_ratio: ChiSquared | None = None
    wald: dict[str, ChiSquared | None] = field(default_factory=dict)
    proportionality: ChiSquared | None = None
    proportional: dict[str, ChiSquared | None] = field(default_factory=dict)

    @property
    def status(self) -> str:
        return "ok" if self.effects else "none"

    def to_dict(self) -> dict[str, Any]:
        def json(test: ChiSquared | None) -> dict[str, float] | None:
            return test.to_dict() if test else None

        tests = {
            term.name: {
                "wald": json(self.wald.get(term.name)),
                "proportionality": json(self.proportional.get(term.name)),
            }
            for term in self.terms
        }
        return {
            "status": self.status,
            "loglik": self.loglik,
            "estimates": {name: self._effect_json(name) for term in self.terms for name in term.names},
            "likelihood_ratio": json(self.likelihood_ratio),
            "proportionality": json(self.proportionality),
            "terms": tests,
        }

    def _effect_json(self, name: str) -> dict[str, Any]:
        if (effect := self.effects.get(name)) is None:
            return dict.fromkeys(("estimate", "se", "hazard_ratio", "interval", "p"))
        interval = on_sides(effect.interval(self.level), self.sides)
        return effect._asdict() | {"hazard_ratio": effect.hazard_ratio, "interval": interval, "p": effect.p}


def cox(data: LifeData, covariates: Sequence[Covariate], level: float = 0.95, sides: str = "two") -> Cox:
    if not covariates:
        raise InputError("Cox's model needs at least one covariate.")
    data = in_order_of_failure(data)
    require_exact(data, COX.name)
    COX.require(data)
    data = data if data.count.all() else data.select(data.count > 0)
    terms = settled_terms(covariates, data)

    def without_maximum(reason: str) -> Cox:
        return Cox(data, terms, level, sides, (Note("no_maximum", f"Cox's model has no estimate: {reason}"),))

    if not data.failures:
        return without_maximum("no unit failed.")
    columns = design_columns(terms, data)
    x = np.array(list(columns.values()))
    null, maximum, ranges = _fitted(RiskSets(data), x)
    if maximum.runaway is not None:
        owners = np.array([term.name for term in terms for _ in term.names], object)
        return without_maximum(_why_no_maximum(data, terms, owners[maximum.runaway], maximum.top is null))
    covariance = np.linalg.inv(maximum.information)
    beta, errors = maximum.top.beta, np.sqrt(np.diag(covariance))
    ends = pairwise(accumulate((len(term.names) for term in terms), initial=0))
    blocks = {term.name: slice(*pair) for term, pair in zip(terms, ends, strict=True)}
    score, variance, size = _time_trend(maximum.top, covariance)
    return Cox(
        data,
        terms,
        level,
        sides,
        _cautions(data, len(x)),
        maximum.top.loglik,
        {
            name: Effect(float(b), float(se))
            for name, b, se in zip(columns, beta / ranges, errors / ranges, strict=True)
        },
        ChiSquared(max(2 * (maximum.top.loglik - null.loglik), 0.0), len(x)),
        {column: quadratic_test(beta[at], covariance[at, at]) for column, at in blocks.items()},
        quadratic_test(score, variance, size),
        {column: quadratic_test(score[at], variance[at, at], size) for column, at in blocks.items()},
    )


class _Search(NamedTuple):
    """`runaway` marks the coefficients that have no finite estimate, and is None at a maximum."""

    top: Expansion
    information: Array
    runaway: Array | None


def _fitted(sets: RiskSets, x: Array) -> tuple[Expansion, _Search, Array]:
    """The likelihood at 0, the search, and the columns' ranges, which are the units of its coefficients.

    A row that lies far from the rest can pass for separation, or overflow. So where no maximum is found, such rows are
    drawn in toward the bulk, and let out in steps. Once a step leaves the maximum as it was, they add nothing to it.
    """

    def searched(x: Array) -> tuple[Expansion, _Search, Array]:
        # In units of each column's range, a step is the most by which it changes a log hazard ratio.
        ranges = np.ptp(x, axis=1)
        null = PartialLikelihood(sets, (x - x.mean(axis=1, keepdims=True)) / ranges[:, None]).at(np.zeros(len(x)))
        return null, _maximise(null), ranges

    plain = searched(x)
    if plain[1].runaway is None:
        return plain
    bulks = [Bulk.of(column) for column in x]
    distance = np.max([bulk.distance(column) for bulk, column in zip(bulks, x, strict=True)], axis=0)
    offsets, reach, last = x - np.array([[bulk.centre] for bulk in bulks]), _LETTING_OUT, np.full(len(x), np.nan)
    while reach < distance.max():
        null, maximum, ranges = searched(offsets / np.maximum(distance / reach, 1))
        if maximum.runaway is not None:
            break
        if np.abs(maximum.top.beta - last * ranges).max() < _SAME_MAXIMUM:
            return null, maximum, ranges
        reach, last = reach * _LETTING_OUT, maximum.top.beta / ranges
    return plain


def _maximise(here: Expansion) -> _Search:
    sets = here.likelihood.sets
    ones, negligible, start = np.ones(len(sets.times)), 0, here
    step = np.zeros(len(here.beta))
    for _ in range(tolerances.COX_MOST_STEPS):
        ((score, information),) = here.derivatives(ones)
        values, axes = np.linalg.eigh(information)
        if here is start and (flat := values < tolerances.SINGULAR * sets.failed.sum()).any():
            return _Search(here, information, _involved(np.abs(axes[:, flat]).max(axis=1)))
        if values[0] <= 0:
            break
        step = axes @ (score @ axes / values)
        if np.abs(step).max() < tolerances.COX_CONVERGED:
            return _Search(here.likelihood.at(here.beta + step), information, None)
        negligible += score @ step / 2 < tolerances.COX_NEGLIGIBLE_GAIN
        if negligible > tolerances.COX_NEGLIGIBLE_STEPS or (higher := _halved(here, step)) is None:
            break
        here = higher
    return _Search(here, information, _involved(np.abs(step)))


def _involved(sizes: Array) -> Array:
    """The coefficients that make up a direction, beside those that only adjust to it."""
    return np.asarray(sizes >= sizes.max() / 100)


def _halved(here: Expansion, step: Array) -> Expansion | None:
    """The first of step, step/2, step/4 ... at which the likelihood does not fall by more than its rounding error."""
    floor = here.loglik - tolerances.COX_ROUNDING * max(abs(here.loglik), 1.0)
    trials = (here.likelihood.at(here.beta + step / 2**halvings) for halvings in range(30))
    return next((trial for trial in trials if trial.loglik >= floor), None)


def _time_trend(top: Expansion, covariance: Array) -> tuple[Array, Array, float]:
    """The score for the coefficients of x·g(t), its variance given β, and the size of that variance's terms."""
    sets = top.likelihood.sets
    g = 1 - sets.survival_before
    g -= g @ sets.failed / sets.failed.sum()
    (score, cross), (_, own) = top.derivatives(g, g**2)
    return score, own - cross @ covariance @ cross, max(float(np.diag(own).max()), 1.0)


def _why_no_maximum(data: LifeData, terms: Sequence[AnyTerm], columns: Array, is_flat: bool) -> str:
    names = joined(f"'{shortened(column)}'" for column in dict.fromkeys(columns))
    for term in terms:
        if isinstance(term, Term) and term.law == "factor" and term.column in columns:
            labels, codes = levels_of(data.covariate(term.column))
            failures = np.bincount(codes, data.count * data.is_exact)
            if not failures.all():
                return (
                    f"no unit failed at {shortened(term.column)} = {shortened(labels[failures.argmin()])}, so that "
                    "level's hazard ratio runs to 0 (a monotone likelihood). Merge it with another, or leave it out."
                )
    if is_flat:
        return f"the units at risk together at a failure do not differ in {names}, so nothing measures its effect."
    return (
        f"the likelihood keeps rising as the hazard ratio of {names} runs to 0 or to infinity (a monotone likelihood), "
        "because it sorts the failures from the units that outlast them without exception. Leave it out."
    )


def _cautions(data: LifeData, coefficients: int) -> tuple[Note, ...]:
    if data.failures >= _FAILURES_PER_COEFFICIENT * coefficients:
        return ()
    said = f"Cox's model has fewer than {_FAILURES_PER_COEFFICIENT} failures to a coefficient, so its limits are rough."
    return (Note("few_failures", said),)
