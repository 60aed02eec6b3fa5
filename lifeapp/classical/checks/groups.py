"""Likelihood-ratio tests between groups, among three nested models:

    pooled    one distribution for all
    ratios    the same, with a ratio of lives for each group: the groups as one more factor among the covariates
    separate  every parameter for each group, the coefficients of stress and covariates too

`same_life` sets the first against the second, `same_shape` the second against the third, and `same_distribution` the
first against the third. A group without failures has no maximum, but its likelihood tends to 1 as its life grows, so it
adds 0 to the log-likelihood of the second and third.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lifeapp import limits
from lifeapp.classical.checks.settings import GroupSettings
from lifeapp.classical.fit import Fit, fit_rows
from lifeapp.data.columns import label_of
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note, shortened
from lifeapp.model.abilities import LIKELIHOOD_RATIO
from lifeapp.model.model import Model
from lifeapp.model.terms import Term, design_key, levels_of
from lifeapp.nonparametric.chi_squared import ChiSquared
from lifeapp.nonparametric.grouping import Grouping, grouped
from lifeapp.numerics.arrays import Array, finite, ignoring_overflow
from lifeapp.numerics.tolerances.nonparametric import NESTED_SHORTFALL, SAME_CURVE

TESTS = ("same_distribution", "same_shape", "same_life")
# With fewer failures than this in a group, the chi-squared p-values are too small; docs/groups.md says by how much.
_FEW_FAILURES = 10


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

    @property
    def others(self) -> list[str]:
        return [label for label in self.groups.labels if label != self.reference]

    def coefficients(self, label: str) -> list[str]:
        """The names of a group's log ratios of lives: one, or one for each failure mode."""
        ending = "life" + design_key(f"{self.groups.by}={label}")
        return [name for name in self.with_ratios.free if name == ending or name.endswith(f".{ending}")]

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
    def _steps(self) -> dict[str, tuple[float | None, int]]:
        """Each test's gain in twice the log-likelihood, and in parameters."""
        fits, pooled = self.separate.values(), self.pooled
        alone = np.array([fit.loglik for fit in fits], float).sum()
        first, second = np.array([pooled.loglik, self.ratios.loglik], float)
        lives = len(self.with_ratios.free) - len(pooled.model.free)
        shapes = sum(len(fit.model.free) for fit in fits) - len(self.ratios.model.free)
        gains = (alone - first, lives + shapes), (alone - second, shapes), (second - first, lives)
        return {name: (finite(2 * gain), df) for name, (gain, df) in zip(TESTS, gains, strict=True)}

    @cached_property
    def tests(self) -> dict[str, ChiSquared | None]:
        if not LIKELIHOOD_RATIO.allows(self.groups.data, self.pooled.model):
            return dict.fromkeys(TESTS)
        by_name = {
            name: ChiSquared(max(gain, 0.0), df) if gain is not None and gain > -NESTED_SHORTFALL and df > 0 else None
            for name, (gain, df) in self._steps.items()
        }
        return by_name if self.is_nested else by_name | {"same_shape": None}

    def why_no_test(self, name: str) -> str | None:
        gain, df = self._steps[name]
        if self.tests[name]:
            return None
        refusal = LIKELIHOOD_RATIO.why_not(self.groups.data, self.pooled.model)
        if refusal:
            return refusal
        if df <= 0:
            return "The model leaves no shape to differ between groups with failures."
        if name == "same_shape" and not self.is_nested:
            return "This model has no free scale, so a group's own parameters cannot tell its shape from its life."
        if gain is not None:
            return "The wider model's highest maximum was not found, so the two cannot be compared."
        if self.pooled.status == "none" or (name != "same_distribution" and self.ratios.status == "none"):
            return "The groups together have no maximum likelihood fit under this model."
        lacking = [self.groups.name(label) for label, fit in self.separate.items() if fit.status == "none"]
        return f"Alone, {shortened(' and '.join(lacking), 200)} has no maximum likelihood fit."

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """Those on one test carry its name in `about`."""
        missing = (Note("no_test", reason, name) for name in TESTS if (reason := self.why_no_test(name)))
        return (*self.remarks, *self._cautions(), *missing)

    def _cautions(self) -> Iterator[Note]:
        if unfailed := [self.groups.name(label) for label in self.groups.labels if label not in self.separate]:
            said = f"No unit failed in {shortened(' or '.join(unfailed), 200)}, so its ratio of lives has no estimate."
            yield Note("group_without_failures", f"{said} The tests take the limit in which it never fails.")
        if any(fit.status == "boundary" for fit in (self.pooled, self.ratios, *self.separate.values())):
            said = "A fit lies at the edge of its parameters' range, where likelihood-ratio p-values are only a guide."
            yield Note("boundary_test", said)
        if unfailed or min(fit.data.failures for fit in self.separate.values()) < _FEW_FAILURES:
            said = f"With under {_FEW_FAILURES} failures in a group, the model's tests tend to overstate a difference."
            yield Note("few_group_failures", said)

    def to_dict(self) -> dict[str, Any]:
        return {
            "by": self.groups.by,
            "reference": self.reference,
            "tests": {name: test.to_dict() if test else None for name, test in self.tests.items()},
            "life_ratios": {name: self.ratio(name) for label in self.others for name in self.coefficients(label)},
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

    def with_factor(levels: Sequence[str], start: Model, rows: LifeData) -> Model:
        factor = [Term(column=by, law="factor", reference=reference, levels=tuple(levels))] if len(levels) > 1 else []
        return _with_terms(start, rows, [*start.terms, *factor])

    def fitted(rows: LifeData, levels: Sequence[str] = ()) -> Fit:
        return fit_rows(rows, with_factor(levels, _for_part(base, rows), rows), None)

    with_ratios = with_factor(labels, base, data)
    separate = {}
    for label in failing:
        try:
            separate[label] = fitted(groups.rows(label))
        except InputError as error:
            raise InputError(f"Within {groups.name(label)}: {error}") from None
    ratios = fitted(data if len(failing) == len(labels) else data.select(groups.failures[groups.codes] > 0), failing)
    return GroupFits(groups, reference, fit_rows(data, base, None), with_ratios, ratios, separate, remarks)


def _reference(groups: Grouping, failing: list[str], asked: str | None) -> str:
    if not failing:
        raise InputError("No unit failed, so the groups' lives cannot be compared.")
    if asked is not None and asked not in failing:
        known = shortened(", ".join(failing), 200)
        raise InputError(f"The reference '{shortened(asked)}' must be one of the groups that have failures: {known}.")
    return failing[0] if asked is None else asked


def _with_terms(model: Model, data: LifeData, terms: Sequence[Term], **parts: Any) -> Model:
    """With other covariates, and without whatever varied with or was fixed for those that are gone."""
    columns = {term.column for term in terms}
    varying = {name: kept for name, own in (model.varying or {}).items() if (kept := [c for c in own if c in columns])}
    free = model.replace(fixed={}, covariates=terms, varying=varying, **parts).for_data(data)
    return free.replace(fixed={name: value for name, value in model.fixed.items() if name in free.parameters})


def _without_groups(model: Model, groups: Grouping) -> tuple[Model, tuple[Note, ...]]:
    """The pooled model. The column of the groups cannot stay in it, as a covariate or as the stress."""
    data, name = groups.data, shortened(groups.by)
    terms, design = [term for term in model.terms if not groups.is_given_by(data.covariate(term.column))], model.stress
    if design and (stress := model.row_stress(data)) is not None:
        if groups.is_given_by(stress):
            design = None
        elif design.parameter.name in model.free and len(set(zip(groups.codes, stress, strict=True))) == len(
            groups.labels
        ):
            raise InputError(
                f"Each group of '{name}' was tested at one stress only, so their effects cannot be told apart."
            )
    if design is model.stress:
        return _with_terms(model, data, terms), ()
    note = Note("groups_are_stresses", f"'{name}' is the stress, so its levels are compared without the stress law.")
    return _with_terms(model, data, terms, stress=None), (note,)


def _for_part(model: Model, rows: LifeData) -> Model:
    """Without the coefficients that these rows cannot estimate: of what is constant in them, or of absent levels."""
    terms = []
    for term in model.terms:
        if len(levels := levels_of(rows.covariate(term.column))[0]) == 1:
            continue
        if term.law == "factor":
            term = term.replace(levels=levels, reference=term.reference if label_of(term.reference) in levels else None)
        terms.append(term)
    stress = model.row_stress(rows)
    is_lost = model.stress and stress is not None and not np.ptp(stress) and model.stress.parameter.name in model.free
    return _with_terms(model, rows, terms, stress=None if is_lost else model.stress)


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
