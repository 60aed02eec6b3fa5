"""Likelihood-ratio tests between groups, among nested models:

    pooled    one distribution for all
    ratios    the same, with a ratio of lives for each group: the groups as one more factor among the covariates
    separate  every parameter for each group, the coefficients of stress and covariates too

A limited population or a mixture divides the units into shares, and then there are two more:

    shares    one distribution of lives, with a share for each group
    both      a share and a ratio of lives for each group

`TESTS` has the two models of each test. A group without failures has no maximum, but its likelihood tends to 1 as its
life grows or its share falls, so it adds 0 to the log-likelihood of all but the first.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifeapp import limits
from lifeapp.classical.checks.bartlett import bias_of_a_life, excess_of
from lifeapp.classical.checks.settings import GroupSettings
from lifeapp.classical.effects import Share, shares_by_level
from lifeapp.classical.fit import Fit, fit_rows, wald_test
from lifeapp.classical.intervals.sandwich import independent_units
from lifeapp.classical.maximum.remarks import only_shares_run
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note, joined, shortened
from lifeapp.model.abilities import LIKELIHOOD_RATIO
from lifeapp.model.composition import LIFE
from lifeapp.model.model import Model
from lifeapp.model.terms import Term, design_key
from lifeapp.model.variables import estimable_in, variables, without
from lifeapp.nonparametric.chi_squared import Adjusted, ChiSquared
from lifeapp.nonparametric.grouping import Grouping, grouped
from lifeapp.numerics import special
from lifeapp.numerics.arrays import Array, finite, ignoring_overflow
from lifeapp.wording import Worded

# A distribution takes in a change of time scale if its parameters can match log H to this. Rounding leaves 1e-10 or
# so, and a family that cannot do it misses by 1e-3 or more.
SAME_CURVE = 1e-6
# Twice the log-likelihood of a wider model may fall this far short of a narrower one's through rounding alone.
NESTED_SHORTFALL = 1e-4

TESTS = {
    "same_distribution": ("pooled", "separate"),
    "same_shape": ("ratios", "separate"),
    "same_life": ("pooled", "ratios"),
    "same_share": ("pooled", "shares"),
    "same_share_given_life": ("ratios", "both"),
    "same_life_given_share": ("shares", "both"),
    "same_shape_given_share": ("both", "separate"),
}
# With fewer failures than this in a group, a p-value owes much to its correction.
_FEW_FAILURES = 10


class ShareFits(NamedTuple):
    """`shares` and `both` are fitted to the groups that have failures. `with_both` has all."""

    shares: Fit
    both: Fit
    with_both: Model


@dataclass(frozen=True)
class GroupFits:
    """`ratios` is fitted to the groups that have failures, and `separate` holds only those. `with_ratios` has all."""

    groups: Grouping
    reference: str
    pooled: Fit
    with_ratios: Model
    ratios: Fit
    separate: dict[str, Fit]
    remarks: tuple[Note, ...] = ()
    by_share: ShareFits | None = None

    @property
    def others(self) -> list[str]:
        return [label for label in self.groups.labels if label != self.reference]

    @property
    def given_shares(self) -> "GroupFits":
        """With ratios of lives that leave each group its own share, and so do not stand in for a difference in it."""
        if self.by_share is None:
            return self
        return replace(self, ratios=self.by_share.both, with_ratios=self.by_share.with_both)

    def coefficients(self, label: str, of_life: bool = True) -> list[str]:
        """The names of a group's log ratios of lives, or else of the shifts in its share: one for each failure mode."""
        column, free = design_key(f"{self.groups.by}={label}"), map(self.with_ratios.parameter, self.with_ratios.free)
        return [each.name for each in free if each.column == column and (each.acts_on == LIFE) == of_life]

    def shares_in(self, model: Model) -> list[Share]:
        """Each group's, under a model that lets them differ."""
        factor = next((term for term in model.terms if term.column == self.groups.by), None)
        if factor is None:
            return []
        names = [name for name in _free_shares(model) if name + design_key(factor.names[0]) in model.parameters]
        return [share for name in names for share in shares_by_level(model, name, factor)]

    def ratio(self, name: str) -> float | None:
        if name not in self.ratios.model.free or (estimate := self.ratios.estimate(name)) is None:
            return None
        with ignoring_overflow():
            return finite(np.exp(estimate))

    @cached_property
    def is_nested(self) -> bool:
        """Whether a group's own parameters can express a ratio of lives, as `same_shape` needs."""
        return self.pooled.status == "none" or _closed_under_scaling(self.pooled)

    @cached_property
    def _fits(self) -> dict[str, list[Fit]]:
        fits = {"pooled": [self.pooled], "ratios": [self.ratios], "separate": list(self.separate.values())}
        return fits | ({"shares": [self.by_share.shares], "both": [self.by_share.both]} if self.by_share else {})

    @cached_property
    def _steps(self) -> dict[str, tuple[float | None, int]]:
        """Each test's gain in twice the log-likelihood, and in parameters."""
        loglik = {name: np.array(list(map(_highest, fits)), float).sum() for name, fits in self._fits.items()}
        size = {name: sum(len(fit.model.free) for fit in fits) for name, fits in self._fits.items()}
        # Against the pooled model, a group without failures has parameters too.
        unfitted = len(self.with_ratios.free) - len(self.ratios.model.free)
        size["pooled"] -= unfitted
        return {
            name: (finite(2 * (loglik[wide] - loglik[narrow])), size[wide] - size[narrow])
            for name, (narrow, wide) in TESTS.items()
            if narrow in loglik and wide in loglik
        }

    def _is_unnested(self, name: str) -> bool:
        return TESTS[name] in (("ratios", "separate"), ("both", "separate")) and not self.is_nested

    @cached_property
    def tests(self) -> dict[str, ChiSquared | None]:
        tests: dict[str, ChiSquared | None] = dict.fromkeys(self._steps)
        if not LIKELIHOOD_RATIO.allows(self.groups.data, self.pooled.model):
            return {name: self._robust_test(name) for name in tests}
        for name, (gain, df) in self._steps.items():
            if gain is not None and gain > -NESTED_SHORTFALL and df > 0 and not self._is_unnested(name):
                tests[name] = ChiSquared(max(gain, 0.0), df)
        return tests

    @cached_property
    def adjusted(self) -> dict[str, Adjusted | None]:
        """The tests, with p-values that hold for small or many groups."""
        return {name: test and Adjusted(*test, self._adjusted_p(name, test)) for name, test in self.tests.items()}

    def _adjusted_p(self, name: str, test: ChiSquared) -> float:
        if self.pooled.is_robust:
            # The sandwich is a covariance from few terms, as in Hotelling's T².
            terms = independent_units(self.groups.data)
            return float(special.fdtrc(test.df, terms - test.df, test.chisq * (terms - test.df) / (terms * test.df)))
        narrow, wide = (self._excess[model] for model in TESTS[name])
        return ChiSquared(test.chisq / max(1 + (wide - narrow) / test.df, 1.0), test.df).p

    @cached_property
    def _excess(self) -> dict[str, float]:
        biases = [bias_of_a_life(fit.data) for fit in self.separate.values()]
        together = {name: excess_of(fits[0], float(np.mean(biases))) for name, fits in self._fits.items()}
        return together | {"separate": sum(map(excess_of, self.separate.values(), biases))}

    def _robust_test(self, name: str) -> ChiSquared | None:
        """Wald's, with the sandwich, of the coefficients that the wider model adds. Separate fits have none."""
        if TESTS[name][1] == "separate" or len(self.separate) < len(self.groups.labels):
            return None
        (narrow,), (wide,) = (self._fits[model] for model in TESTS[name])
        added = [each for each in wide.model.free if each not in narrow.model.free]
        return wald_test(wide, added) if added else None

    def why_no_test(self, name: str) -> str | None:
        gain, df = self._steps[name]
        if self.tests[name]:
            return None
        refusal = LIKELIHOOD_RATIO.why_not(self.groups.data, self.pooled.model)
        if refusal:
            return refusal
        if df <= 0 and TESTS[name][1] == "both":
            return Worded("Only one group has «failures».")
        if df <= 0:
            return Worded("The model leaves no shape to differ between groups with «failures».")
        if self._is_unnested(name):
            return Worded(
                "This model has no free scale, so a group's own parameters cannot tell its shape from its «life»."
            )
        if gain is not None:
            return "The wider model's highest maximum was not found, so the two cannot be compared."
        together = [fit for model in ("pooled", *TESTS[name]) if model != "separate" for fit in self._fits[model]]
        if any(_highest(fit) is None for fit in together):
            return "The groups together have no maximum likelihood fit under this model."
        lacking = [self.groups.name(label) for label, fit in self.separate.items() if fit.status == "none"]
        return f"Alone, {shortened(joined(lacking), 200)} has no maximum likelihood fit."

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """Those on one test carry its name in `about`."""
        missing = (Note("no_test", reason, name) for name in self.tests if (reason := self.why_no_test(name)))
        robust = (note for note in self.ratios.notes if note.code == "robust_errors") if self.ratios.is_robust else ()
        return (*self.remarks, *robust, *self._cautions(), *missing)

    def _cautions(self) -> Iterator[Note]:
        if unfailed := [self.groups.name(label) for label in self.groups.labels if label not in self.separate]:
            said = (
                f"No «unit» «failed» in {shortened(joined(unfailed, 'or'), 200)}, so its «ratio of lives» has no "
                "estimate."
            )
            yield Note("group_without_failures", f"{said} The tests take the limit in which it never «fails».")
        if any(fit.status != "ok" and _highest(fit) is not None for fits in self._fits.values() for fit in fits):
            said = "A fit lies at the edge of its parameters' range, where likelihood-ratio p-values are only a guide."
            yield Note("boundary_test", said)
        if unfailed or min(fit.data.failures for fit in self.separate.values()) < _FEW_FAILURES:
            said = f"With under {_FEW_FAILURES} «failures» in a group, the model's tests are corrected for small "
            said += "samples, and rest on its distribution."
            yield Note("few_group_failures", said)

    @property
    def _life_ratios(self) -> dict[str, float | None]:
        return {name: self.ratio(name) for label in self.others for name in self.coefficients(label)}

    def _shares_json(self, fits: ShareFits) -> dict[str, Any]:
        def estimates(fit: Fit) -> dict[str, float | None]:
            return {share.quantity.name: share_estimate(fit, share) for share in self.shares_in(fit.model)}

        return {
            "estimates": estimates(fits.shares),
            "given_life": estimates(fits.both),
            "life_ratios": self.given_shares._life_ratios,
        }

    def _test_json(self, name: str) -> dict[str, float] | None:
        test, adjusted = self.tests[name], self.adjusted[name]
        return test.to_dict() | {"adjusted_p": adjusted.p} if test and adjusted else None

    def to_dict(self) -> dict[str, Any]:
        return {
            **({"shares": self._shares_json(self.by_share)} if self.by_share else {}),
            "by": self.groups.by,
            "reference": self.reference,
            "tests": {name: self._test_json(name) for name in self.tests},
            "life_ratios": self._life_ratios,
            "fits": {
                label: {"status": fit.status, "loglik": fit.loglik, "estimates": fit.params}
                for label, fit in self.separate.items()
            },
        }


def compare_groups(data: LifeData, model: Model, settings: GroupSettings) -> GroupFits:
    groups = grouped(data, settings.by)
    data, labels, by = groups.data, groups.labels, settings.by
    if len(labels) == 1:
        raise InputError(f"'{shortened(by)}' is '{shortened(labels[0])}' in every row, so there is nothing to compare.")
    limits.enforce(len(labels), limits.COEFFICIENTS, "groups to compare by their likelihoods")
    failing = groups.with_failures
    reference = _reference(groups, failing, settings.reference)
    base, remarks = _without_groups(model.for_data(data), groups)
    if (on_time := base.on_time) != base:
        aside = "The model's effect on the hazard or the odds is set aside: for its ratio"
        if on_time.family is not base.family:
            aside = f"The Weibull stands in for the {base.family.label.lower()}, whose knots do not move with «life». "
            aside += "For a hazard ratio under that curve"
        said = f"Groups are compared by their «lives», with any covariates acting on time. {aside}, "
        said += "make this column a covariate."
        base, remarks = on_time.for_data(data), (*remarks, Note("effect_set_aside", said))

    def with_factor(
        start: Model, rows: LifeData, levels: Sequence[str], life: bool = True, shares: bool = False
    ) -> Model:
        if len(levels) < 2:
            return start
        factor = Term(column=by, law="factor", reference=reference, levels=tuple(levels), life=life)
        return _keeping_fixed(start, start.with_term(factor, _free_shares(start) if shares else ()), rows)

    separate = {}
    for label in failing:
        try:
            separate[label] = fit_rows(groups.rows(label), _for_part(base, groups.rows(label)), None)
        except InputError as error:
            raise InputError(f"Within {groups.name(label)}: {error}") from None
    with_ratios = with_factor(base, data, labels)
    rows = data if len(failing) == len(labels) else data.select(groups.failures[groups.codes] > 0)
    start = _for_part(base, rows)
    ratios, by_share = fit_rows(rows, with_factor(start, rows, failing), None), None
    if _free_shares(base):
        shares, both = (fit_rows(rows, with_factor(start, rows, failing, life, True), None) for life in (False, True))
        by_share = ShareFits(shares, both, with_factor(base, data, labels, shares=True))
    return GroupFits(groups, reference, fit_rows(data, base, None), with_ratios, ratios, separate, remarks, by_share)


def _free_shares(model: Model) -> list[str]:
    return [name for name in model.shares if name in model.free]


def _highest(fit: Fit) -> float | None:
    """The maximum; or, where only shares run to 0 or 1, the limit that the log-likelihood reaches there."""
    if fit.loglik is not None or not fit.data.failures:
        return fit.loglik
    model, maxima = fit.model, fit.maxima
    return finite(maxima.loglik[0]) if only_shares_run(model, maxima) else None


def share_estimate(fit: Fit, share: Share) -> float | None:
    """Also where one of the shares runs to 0 or 1."""
    return None if _highest(fit) is None else finite(np.ravel(share.quantity.values(fit.maxima.point))[0])


def _reference(groups: Grouping, failing: list[str], asked: str | None) -> str:
    if not failing:
        raise InputError("No unit failed, so the groups' lives cannot be compared.")
    if asked is not None and asked not in failing:
        known = shortened(", ".join(failing), 200)
        raise InputError(f"The reference '{shortened(asked)}' must be one of the groups that have failures: {known}.")
    return failing[0] if asked is None else asked


def _keeping_fixed(model: Model, changed: Model, data: LifeData) -> Model:
    """The changed model, with the fixed values of those parameters that it still has."""
    free = changed.replace(fixed={}).for_data(data)
    return free.replace(fixed={name: value for name, value in model.fixed.items() if name in free.parameters})


def _without_groups(model: Model, groups: Grouping) -> tuple[Model, tuple[Note, ...]]:
    """The pooled model. The column of the groups cannot stay in it, as a covariate or as the stress."""
    data, name = groups.data, shortened(groups.by)
    same = []
    for variable in variables(model):
        values = variable.in_rows(data)
        if values is None:
            continue
        if groups.is_given_by(values):
            same.append(variable)
        elif variable.is_planned and variable.is_estimated(model):
            pairs = set(zip(groups.codes, values, strict=True))
            if len(pairs) == len(groups.labels):
                raise InputError(
                    f"Each group of '{name}' was tested at one stress only, so their effects cannot be told apart."
                )
    pooled = _keeping_fixed(model, without(model, same), data)
    if not any(variable.is_planned for variable in same):
        return pooled, ()
    note = Note("groups_are_stresses", f"'{name}' is the stress, so its levels are compared without the stress law.")
    return pooled, (note,)


def _for_part(model: Model, rows: LifeData) -> Model:
    return _keeping_fixed(model, estimable_in(model, rows), rows)


def _closed_under_scaling(fit: Fit) -> bool:
    """Whether some values of the free parameters give the fitted distribution with every life half as long again."""
    model, law = fit.model, fit.model.law_in_use
    own = [parameter for parameter in model.parameters.values() if parameter.role != "coefficient"]
    timed = [parameter for parameter in own if parameter.time_power != 0]
    if timed and all(each.name in model.free and (each.time_power or each.rescaled) for each in timed):
        return True
    # A typed formula does not declare how its parameters carry time, so they are searched for.
    from scipy.optimize import least_squares

    names = [parameter.name for parameter in own if parameter.name in model.free]
    heights = np.linspace(-4, 1, 4 * len(names) + 4)

    def misfit(values: Array) -> Array:
        rescaled = law.hazards(log_times, fit.point | dict(zip(names, values, strict=True)))[0]
        return np.nan_to_num(rescaled - heights, nan=1e3, posinf=1e3, neginf=-1e3)

    with ignoring_overflow():
        log_times = law.log_time_at(heights, fit.point) + np.log(1.5)
        log_times, heights = log_times[np.isfinite(log_times)], heights[np.isfinite(log_times)]
        if not names or not heights.size:
            return False
        best = least_squares(misfit, [fit.point[name] for name in names], xtol=1e-14, ftol=1e-14, gtol=1e-14)
    return bool(np.abs(best.fun).max() < SAME_CURVE)
