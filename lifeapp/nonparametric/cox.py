"""Cox's proportional hazards model, h(t | x) = h₀(t)·exp(x·β), with h₀ left free.

β maximises the partial likelihood, by Newton's method with step halving from 0. The test of proportional hazards is
that of R's cox.zph: the score test for adding x·g(t), where g is 1 − the pooled Kaplan–Meier estimate just before t.

With related rows or weights, and in Fine and Gray's model, the covariance is the sandwich I⁻¹(Σ U Uᵀ)I⁻¹, with U the
score residuals of an independent unit. All tests then take their variances from those residuals too.

Source: Cox (1972); Grambsch and Therneau (1994) for the test.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note, counted, joined, shortened
from lifeapp.model.abilities import COX, FINE_GRAY
from lifeapp.model.terms import AnyTerm, Covariate, Term, columns_of, design_columns, levels_of, settled_terms
from lifeapp.nonparametric.chi_squared import ChiSquared, quadratic_test
from lifeapp.nonparametric.curves.curve import on_sides
from lifeapp.nonparametric.fine_gray import Subdistribution
from lifeapp.nonparametric.grouping import strata_of
from lifeapp.nonparametric.partial_likelihood import Expansion, PartialLikelihood
from lifeapp.nonparametric.risk_sets import RiskSets, in_order_of_failure, require_exact
from lifeapp.numerics.arrays import Array, finite
from lifeapp.numerics.outliers import Bulk
from lifeapp.numerics.quantiles import critical_value
from lifeapp.numerics.tolerances import nonparametric as tolerances

# Newton's step for Cox's model has converged once it changes no log hazard ratio between two units by more than this.
COX_CONVERGED = 1e-7
# Near a maximum the gain that a step promises is squared at each step, while on a monotone likelihood it only shrinks
# by 1/e. So a few steps that each promise less than this, and still have not converged, show that there is no maximum.
COX_NEGLIGIBLE_GAIN = 1e-8
COX_NEGLIGIBLE_STEPS = 3
# A sum over two million rows carries about this relative error, so a step may seem to lower the likelihood by as much.
COX_ROUNDING = 1e-12
# A monotone likelihood takes about 20 + log(failures) steps to flatten so far; a maximum takes fewer than 10.
COX_MOST_STEPS = 80
# The usual rule of thumb: with fewer failures than this to a coefficient, Wald's limits cannot be relied on.
_FAILURES_PER_COEFFICIENT = 5
# With fewer clusters than this the sandwich is clearly too small, as it is for a parametric fit.
_FEW_INDEPENDENT = 30
# A row's risk stops counting near e^20 times the others', and overflows near e^300. Two such steps fit in between.
_LETTING_OUT = 3.0
# Two maxima are one if no log hazard ratio between two units differs by this, a hundred times what a search leaves.
_SAME_MAXIMUM = 100 * COX_CONVERGED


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

    `level` is that of the two-sided intervals; the JSON leaves out the limit that `sides` does not ask for. With a
    `mode`, the hazards are those of Fine and Gray's subdistribution. A robust fit has no `likelihood_ratio`.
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
    wald_of_all: ChiSquared | None = None
    strata: tuple[str, ...] = ()
    mode: str | None = None
    cause_specific: "Cox | None" = None

    @property
    def name(self) -> str:
        return (COX if self.mode is None else FINE_GRAY).name

    @property
    def is_robust(self) -> bool:
        return self.mode is not None or not self.data.kinds.isdisjoint({"weight", "cluster"})

    @property
    def overall(self) -> ChiSquared | None:
        """The test that no covariate matters."""
        return self.likelihood_ratio or self.wald_of_all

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
            "wald": json(self.wald_of_all),
            "robust": self.is_robust,
            "strata": list(self.strata),
            **({"mode": self.mode, "cause_specific": self.cause_specific.to_dict()} if self.cause_specific else {}),
        }

    def _effect_json(self, name: str) -> dict[str, Any]:
        if (effect := self.effects.get(name)) is None:
            return dict.fromkeys(("estimate", "se", "hazard_ratio", "interval", "p"))
        interval = on_sides(effect.interval(self.level), self.sides)
        return effect._asdict() | {"hazard_ratio": effect.hazard_ratio, "interval": interval, "p": effect.p}


def cox(
    data: LifeData,
    covariates: Sequence[Covariate],
    level: float = 0.95,
    sides: str = "two",
    strata: Sequence[str] = (),
    mode: str | None = None,
) -> Cox:
    """With a `mode` it is Fine and Gray's model, and has Cox's for that mode's hazard as `cause_specific`."""
    if not covariates:
        raise InputError("Cox's model needs at least one covariate.")
    ability = COX if mode is None else FINE_GRAY
    data = in_order_of_failure(data)
    require_exact(data, ability.name)
    ability.require(data)
    data = data if data.count.all() else data.select(data.count > 0)
    terms = settled_terms(covariates, data)
    if both := [column for column in columns_of(terms) if column in strata]:
        raise InputError(
            f"'{shortened(both[0])}' cannot be a covariate and make the strata too. Choose one of the two."
        )
    asked, codes = Cox(data, terms, level, sides, strata=tuple(strata)), strata_of(data, strata)
    if mode is None:
        return _estimated(asked, RiskSets(data, codes))
    own = data.of_mode(mode)
    notes = tuple(note for note in own.notes if note not in data.notes)
    cause_specific = _estimated(replace(asked, data=own), RiskSets(own, codes))
    asked = replace(asked, data=own, mode=mode, cause_specific=cause_specific, notes=notes)
    return _estimated(asked, Subdistribution(own, data.is_exact & own.is_survivor, codes))


def _estimated(asked: Cox, sets: RiskSets) -> Cox:
    data, terms = asked.data, asked.terms

    def without_estimate(reason: str) -> Cox:
        return replace(asked, notes=(Note("no_maximum", f"{asked.name} has no estimate: {reason}"), *asked.notes))

    if not data.failures:
        return without_estimate("no «unit» «failed».")
    columns = design_columns(terms, data)
    x = np.array(list(columns.values()))
    if asked.is_robust and _independent(data) <= len(x):
        return without_estimate(f"robust errors need more than {counted(len(x), 'independent «unit»')}.")
    null, maximum, ranges = _fitted(sets, x)
    top = maximum.top
    if maximum.runaway is not None:
        owners = np.array([term.name for term in terms for _ in term.names], object)
        return without_estimate(_why_no_maximum(data, terms, owners[maximum.runaway], top is null))
    covariance, g = np.linalg.inv(maximum.information), _trend_weights(data, sets)
    (score, cross), (_, own) = top.derivatives(g, g**2)
    variance, size = own - cross @ covariance @ cross, max(float(np.diag(own).max()), 1.0)
    if asked.is_robust:
        influence = covariance @ _independent_scores(data, top, np.ones(len(g)))
        trend = _independent_scores(data, top, g) - cross @ influence
        covariance, variance = influence @ influence.T, trend @ trend.T
    beta, errors = top.beta, np.sqrt(np.diag(covariance))
    ends = pairwise(accumulate((len(term.names) for term in terms), initial=0))
    blocks = {term.name: slice(*pair) for term, pair in zip(terms, ends, strict=True)}
    return replace(
        asked,
        notes=(*asked.notes, *_cautions(asked, len(x))),
        loglik=top.loglik,
        effects={
            name: Effect(float(b), float(se))
            for name, b, se in zip(columns, beta / ranges, errors / ranges, strict=True)
        },
        likelihood_ratio=None if asked.is_robust else ChiSquared(max(2 * (top.loglik - null.loglik), 0.0), len(x)),
        wald_of_all=quadratic_test(beta, covariance),
        wald={column: quadratic_test(beta[at], covariance[at, at]) for column, at in blocks.items()},
        proportionality=quadratic_test(score, variance, size),
        proportional={column: quadratic_test(score[at], variance[at, at], size) for column, at in blocks.items()},
    )


def _independent(data: LifeData) -> int:
    return data.units if data.clusters is None else int(data.clusters.max()) + 1


def _independent_scores(data: LifeData, top: Expansion, g: Array) -> Array:
    """Terms whose squares sum to the score's variance: one for each cluster, or else one for each row of units."""
    sets, scores = top.likelihood.sets, top.residuals(g)
    if isinstance(sets, Subdistribution):
        scores += sets.censoring_residuals(top, g)
    if data.whole_units is None:
        return np.asarray(scores / np.sqrt(data.count))
    return np.array([np.bincount(data.whole_units, each) for each in scores])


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
        scaled = _centred(x, sets.strata) / ranges[:, None]
        null = PartialLikelihood(sets, scaled, efron=not isinstance(sets, Subdistribution)).at(np.zeros(len(x)))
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


def _centred(x: Array, strata: Array | None) -> Array:
    """A shift within a stratum changes nothing, and keeps one stratum's risks from drowning another's."""
    if strata is None:
        return np.asarray(x - x.mean(axis=1, keepdims=True))
    sizes = np.bincount(strata)
    return np.array([column - (np.bincount(strata, column) / sizes)[strata] for column in x])


def _maximise(here: Expansion) -> _Search:
    sets = here.likelihood.sets
    ones, negligible, start = np.ones(len(sets.times)), 0, here
    step = np.zeros(len(here.beta))
    for _ in range(COX_MOST_STEPS):
        ((score, information),) = here.derivatives(ones)
        values, axes = np.linalg.eigh(information)
        if here is start and (flat := values < tolerances.SINGULAR * sets.failed.sum()).any():
            return _Search(here, information, _involved(np.abs(axes[:, flat]).max(axis=1)))
        if values[0] <= 0:
            break
        step = axes @ (score @ axes / values)
        if np.abs(step).max() < COX_CONVERGED:
            return _Search(here.likelihood.at(here.beta + step), information, None)
        negligible += score @ step / 2 < COX_NEGLIGIBLE_GAIN
        if negligible > COX_NEGLIGIBLE_STEPS or (higher := _halved(here, step)) is None:
            break
        here = higher
    return _Search(here, information, _involved(np.abs(step)))


def _involved(sizes: Array) -> Array:
    """The coefficients that make up a direction, beside those that only adjust to it."""
    return np.asarray(sizes >= sizes.max() / 100)


def _halved(here: Expansion, step: Array) -> Expansion | None:
    """The first of step, step/2, step/4 ... at which the likelihood does not fall by more than its rounding error."""
    floor = here.loglik - COX_ROUNDING * max(abs(here.loglik), 1.0)
    trials = (here.likelihood.at(here.beta + step / 2**halvings) for halvings in range(30))
    return next((trial for trial in trials if trial.loglik >= floor), None)


def _trend_weights(data: LifeData, sets: RiskSets) -> Array:
    """g at each of the risk sets' times, about its mean. As in R, the Kaplan–Meier estimate pools any strata."""
    pooled = sets if sets.strata is None else RiskSets(data)
    g = 1 - pooled.survival_before[np.searchsorted(pooled.times, sets.times)]
    return np.asarray(g - g @ sets.failed / sets.failed.sum())


def _why_no_maximum(data: LifeData, terms: Sequence[AnyTerm], columns: Array, is_flat: bool) -> str:
    names = joined(f"'{shortened(column)}'" for column in dict.fromkeys(columns))
    for term in terms:
        if isinstance(term, Term) and term.law == "factor" and term.column in columns:
            labels, codes = levels_of(data.covariate(term.column))
            failures = np.bincount(codes, data.count * data.is_exact)
            if not failures.all():
                return (
                    f"no «unit» «failed» at {shortened(term.column)} = {shortened(labels[failures.argmin()])}, so that "
                    "level's hazard ratio runs to 0 (a monotone likelihood). Merge it with another, or leave it out."
                )
    if is_flat:
        return f"the «units» at risk together at «a failure» do not differ in {names}, so nothing measures its effect."
    return (
        f"the likelihood keeps rising as the hazard ratio of {names} runs to 0 or to infinity (a monotone likelihood), "
        "because it sorts the «failures» from the «units» that outlast them without exception. Leave it out."
    )


def _cautions(fitted: Cox, coefficients: int) -> Iterator[Note]:
    data = fitted.data
    if data.failures < _FAILURES_PER_COEFFICIENT * coefficients:
        said = f"has fewer than {_FAILURES_PER_COEFFICIENT} «failures» to a coefficient, so its limits are rough."
        yield Note("few_failures", f"{fitted.name} {said}")
    allowed_for = ["the weights"] * (data.weight is not None)
    allowed_for += [f"the related rows, in {counted(_independent(data), 'cluster')}"] * (data.clusters is not None)
    if allowed_for:
        said = f"{fitted.name} has robust (sandwich) errors and tests, which allow for {joined(allowed_for)}."
        said += " With so few they tend to overstate the evidence." * (_independent(data) < _FEW_INDEPENDENT)
        yield Note("robust_errors", said)
