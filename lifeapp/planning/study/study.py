"""A simulation study and its results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from lifeapp.bayes.settings import CREDIBLE_METHODS, METHOD_LABELS
from lifeapp.errors import Note, counted
from lifeapp.model.below_zero import planned_notes
from lifeapp.model.plans.censoring import CensoringPlan
from lifeapp.numerics.arrays import Array
from lifeapp.numerics.tolerances.planning import DOMINATING_ONE_IN
from lifeapp.planning.settings import BEST
from lifeapp.planning.study.definition import BOUNDS, MLE, SPACINGS, Study
from lifeapp.planning.study.performance import Accuracy, Coverage, accuracy, coverage
from lifeapp.planning.study.replicates import Tally

__all__ = ["MLE", "SPACINGS", "Accuracy", "Cell", "Coverage", "Study", "StudyResult", "summarise"]

_METHOD_WORDS = {"wald": "Wald", "equal_tailed": "equal-tailed", "hpd": "HPD"}
_METHOD_WORDS |= {
    f"{m}:{SPACINGS}": f"{_METHOD_WORDS.get(m, m)}, by spacings" for m in ("wald", "transformed", "profile")
}


@dataclass(frozen=True, eq=False)
class Cell:
    """One truth under one plan. `estimates` and `intervals` are keyed by quantity, then by estimator or method.

    `predictions` is keyed by the rank of a future failure, then by the kind of bounds. `change_times` are the cell's
    own, if it does not take the model's.
    """

    index: int
    plan: CensoringPlan
    truth: Mapping[str, float]
    true_values: Mapping[str, float]
    replicates: int
    without_maximum: int
    on_boundary: int
    without_posterior: int
    estimates: Mapping[str, Mapping[str, Accuracy]]
    intervals: Mapping[str, Mapping[str, Coverage]]
    predictions: Mapping[str, Mapping[str, Coverage]]
    _values: Array = field(repr=False)
    change_times: tuple[float, ...] | None = None

    def values(self, quantity: str, estimator: str) -> Array:
        """Every replicate's estimate, NaN where it has none."""
        return self._values[list(self.estimates).index(quantity), list(self.estimates[quantity]).index(estimator)]

    def least_error(self, quantity: str) -> str | None:
        """The estimator of least median error on the replicates that all have, so that none gains by failing."""
        used = [key for key, figures in self.estimates[quantity].items() if figures.used]
        errors = np.abs([self.values(quantity, key) - self.true_values[quantity] for key in used])
        shared = ~np.isnan(errors).any(axis=0)
        return used[np.median(errors[:, shared], axis=1).argmin()] if used and shared.any() else None

    def to_dict(self) -> dict[str, Any]:
        def plain(table: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
            return {name: {key: asdict(figures) for key, figures in row.items()} for name, row in table.items()}

        further = {"predictions": plain(self.predictions), "change_times": list(self.change_times or ())}
        return {
            "plan": self.plan.to_dict(),
            "truth": dict(self.truth),
            "true_values": dict(self.true_values),
            "replicates": self.replicates,
            "without_maximum": self.without_maximum,
            "on_boundary": self.on_boundary,
            "without_posterior": self.without_posterior,
            "estimates": plain(self.estimates),
            "intervals": plain(self.intervals),
        } | {key: value for key, value in further.items() if value}


def summarise(study: Study, index: int, tallies: Sequence[Tally]) -> Cell:
    """A cell, from all its chunks in their order."""
    values = np.concatenate([tally.estimates for tally in tallies], axis=2)
    values.flags.writeable = False
    replicates, true_values = values.shape[2], dict(zip(study.targets, study.true_values(index).tolist(), strict=True))
    estimates = {
        name: {
            key: accuracy(values[row, i], truth, each.loss, mles=values[row, 0])
            for i, (key, each) in enumerate(study.estimators.items())
        }
        for row, (name, truth) in enumerate(true_values.items())
    }

    def coverages(sums: Array, names: Sequence[str], methods: tuple[str, ...]) -> dict[str, dict[str, Coverage]]:
        keys = list(enumerate(study.interval_keys(methods)))
        return {name: {key: coverage(sums[:, row, i], replicates) for i, key in keys} for row, name in enumerate(names)}

    intervals = coverages(np.stack([tally.intervals for tally in tallies]), list(true_values), study.methods)
    predictions = coverages(np.stack([tally.predictions for tally in tallies]), list(map(str, study.ranks)), BOUNDS)
    none, boundary, improper = np.sum([tally.missing for tally in tallies], axis=0).tolist()
    simulated = index, study.plan(index), study.truth(index), true_values
    counts = replicates, none, boundary, improper
    return Cell(*simulated, *counts, estimates, intervals, predictions, values, study.change_times(index))


@dataclass(frozen=True, eq=False)
class StudyResult:
    """`cells` are the finished ones, in order."""

    study: Study
    cells: tuple[Cell, ...] = ()

    @property
    def total_cells(self) -> int:
        return self.study.total_cells

    @property
    def complete(self) -> bool:
        return len(self.cells) == self.total_cells

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        by_quantity = (note for name in self.study.targets for note in self._quantity_notes(name))
        model = self.study.model
        below_zero = planned_notes(model, [model.point(truth) for truth in self.study.settings.truths])
        return (*below_zero, *self._replicate_notes(), *by_quantity)

    def to_dict(self) -> list[dict[str, Any]]:
        return [cell.to_dict() for cell in self.cells]

    def _replicate_notes(self) -> Iterator[Note]:
        if not self.complete:
            yield Note("study_incomplete", f"Only {len(self.cells)} of {counted(self.total_cells, 'cell')} finished.")
        if count := sum(
            self.study.entry(cell.index).change_times == BEST and not cell.change_times for cell in self.cells
        ):
            yield Note(
                "no_best_time",
                f"There is no best change time in {counted(count, 'cell')}, so the model's own is used there. "
                "Design a test with that plan to see why.",
            )
        total = counted(sum(cell.replicates for cell in self.cells), "replicate")
        if count := sum(cell.without_maximum for cell in self.cells):
            yield Note(
                "replicates_without_maximum",
                f"The likelihood has no maximum in {count:,} of {total}. They are not redrawn, so maximum likelihood "
                "figures are conditional on a fit, and can flatter it. Try more failures, or fix a parameter.",
            )
        if count := sum(cell.on_boundary for cell in self.cells):
            yield Note(
                "replicates_on_boundary",
                f"The maximum lies on a bound in {count:,} of {total}. Their estimates count, but they have no "
                f"confidence intervals{' other than exact ones' * ('exact' in self.study.methods)}.",
            )
        if count := sum(cell.without_posterior for cell in self.cells):
            yield Note(
                "replicates_without_posterior",
                f"The posterior is improper or could not be computed reliably in {count:,} of {total}. They are not "
                "redrawn, so Bayes figures are conditional on a posterior. Try proper, firmer priors.",
            )

    def _estimator_words(self, key: str) -> str:
        loss, method = self.study.estimators[key]
        if loss is None or method is None:
            return "maximum likelihood" if key == MLE else "product of spacings"
        return f"{METHOD_LABELS[method] if len(self.study.bayes_methods) > 1 else 'Bayes'} under {loss.name} loss"

    def _quantity_notes(self, name: str) -> Iterator[Note]:
        label = self.study.targets[name].label
        unsettled, lacking, no_interval, with_open = (dict[str, None]() for _ in range(4))
        for cell in self.cells:
            fitted, with_posterior = cell.replicates - cell.without_maximum, cell.replicates - cell.without_posterior
            for key, figures in cell.estimates[name].items():
                words = self._estimator_words(key)
                if figures.unsettled:
                    unsettled[words] = None
                if figures.used < {MLE: fitted, SPACINGS: cell.replicates}.get(key, with_posterior):
                    lacking[words] = None
            for key, method in self.study.interval_keys(self.study.methods).items():
                interval = cell.intervals[name][key]
                if interval.open:
                    with_open[_METHOD_WORDS.get(method, method)] = None
                if interval.used < (with_posterior if method in CREDIBLE_METHODS else fitted - cell.on_boundary):
                    no_interval[_METHOD_WORDS.get(method, method)] = None
        if unsettled:
            message = (
                f"The MSE of {label} ({', '.join(unsettled)}) does not settle: in some cells the worst one replicate "
                f"in {DOMINATING_ONE_IN} gives over half of it, and it may be infinite. "
                "Go by the median absolute error."
            )
            yield Note("mse_unsettled", message, name)
        if lacking:
            message = (
                f"In some replicates the estimate of {label} ({', '.join(lacking)}) is infinite or does not exist. "
                "Its figures are conditional on the others."
            )
            yield Note("estimates_missing", message, name)
        if no_interval:
            message = (
                f"Some replicates give no interval for {label} ({', '.join(no_interval)}). "
                "Coverage and width are conditional on the others."
            )
            yield Note("intervals_missing", message, name)
        if with_open:
            message = (
                f"Some intervals for {label} ({', '.join(with_open)}) have an open limit. They count in the coverage, "
                "but the mean width is that of the closed ones."
            )
            yield Note("intervals_open", message, name)
