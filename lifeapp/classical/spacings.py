"""Maximum product of spacings. Over the m ordered failures, with F(t₀) = 0, it maximises

    Σ log(F(t_i) − F(t_{i−1}))  +  log S(t_m)  +  Σ log S(survivor's time).

A tied failure gives its log density in place of an empty spacing. Every spacing is below 1, so there is a maximum also
where a threshold makes the likelihood unbounded. Units under different conditions have different laws, and each set of
conditions has spacings of its own.

That sum is the log-likelihood of other rows: each failure lies in the interval since the one before, and one more unit
survives the last. So the search, the standard errors and the profile are those of maximum likelihood.

Source: Cheng and Amin (1983).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lifeapp.classical.estimates import Estimates, estimate_all
from lifeapp.classical.fit import Fit
from lifeapp.classical.intervals.bootstrap import Sampler
from lifeapp.classical.maximum.maximise import Maxima, maximise
from lifeapp.classical.maximum.remarks import ends_reached
from lifeapp.classical.settings import IntervalSettings, Method
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note, counted, joined
from lifeapp.model.abilities import SPACINGS
from lifeapp.model.batch import Batch, Tally
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import CensoringPlan
from lifeapp.model.plans.experiment import as_test
from lifeapp.model.quantities import Quantity
from lifeapp.numerics.arrays import Array

# A spacing this narrow, against the time since the first failure or the time itself, has lost the digits that
# derivatives need. It is then the density times a constant, as for a tie.
_NARROW, _ROUNDING = 1e-5, 1e-12
# Each set of conditions adds a unit that is not there. With fewer failures in each, that bias does not die away.
_FAILURES_A_CONDITION = 3
METHODS: tuple[Method, ...] = ("profile", "transformed", "wald", "bootstrap")


def spaced(batch: Batch) -> Batch:
    """The rows whose likelihood is the product of spacings."""
    if not batch.failures.any():
        return batch
    rows = batch.exact
    order = np.lexsort((rows.time, rows.failed == 0, *rows.covariates.values()), axis=1)
    rows = rows[np.arange(len(batch))[:, None], order]
    fails = rows.failed > 0
    # Whether each failure has the one before it in its own set of conditions.
    follows = fails & np.roll(fails, 1, axis=1)
    follows[:, 0] = False
    for values in rows.covariates.values():
        follows &= values == np.roll(values, 1, axis=1)
    before = np.where(follows, np.roll(rows.time, 1, axis=1), 0)
    first = np.where(fails, rows.time, np.inf).min(axis=1, keepdims=True)
    has_spacing = fails & (rows.time - before > np.maximum(_NARROW * (rows.time - first), _ROUNDING * rows.time))
    is_last = fails & ~np.roll(follows, -1, axis=1)
    exact = Tally(rows.time, rows.failed - has_spacing, rows.survived + is_last, rows.covariates)

    # A row without a spacing is an empty copy of one that has.
    places = np.where(has_spacing, np.arange(fails.shape[1]), has_spacing.argmax(axis=1)[:, None])
    ends = rows[np.arange(len(batch))[:, None], places]
    spacings = Tally(np.take_along_axis(before, places, 1), 1.0 * has_spacing, 0.0 * fails, ends.covariates, ends.time)
    is_used = (exact.failed + exact.survived).any(axis=0)
    return Batch(exact[:, is_used], spacings[:, has_spacing.any(axis=0)] if has_spacing.any() else None)


def maximise_spacings(batch: Batch, model: Model) -> Maxima:
    """For every data set of a batch."""
    maxima = maximise(Likelihood(spaced(batch), model))
    maxima.status[batch.failures == 0] = "none"
    return maxima


def why_no_spacings(data: LifeData, model: Model) -> str | None:
    """`model` must be settled by the data."""
    if reason := SPACINGS.why_not(data, model):
        return reason
    failed = (data.count > 0) & ~data.is_survivor
    columns = [values[failed] for values in model.covariates_of(data).values()]
    conditions = len(np.unique(np.column_stack(columns), axis=0)) if columns else 1
    if conditions > 1 and data.failures < _FAILURES_A_CONDITION * conditions:
        return (
            f"{SPACINGS.name} needs several failures under each set of conditions, since it compares their times. "
            f"These data have {counted(data.failures, 'failure')} under {conditions:,} sets. Use maximum likelihood."
        )
    return None


@dataclass(frozen=True, eq=False, repr=False)
class Spacings(Fit):
    """A fit by maximum product of spacings, as `lifeapp.spacings` returns it.

    It has the `summary`, `curve`, `estimate`, `se` and `interval` of a `lifeapp.fit`, and no `loglik`. Standard errors
    come from the curvature of the log product. The limits are "profile", "transformed", "wald" or "bootstrap".
    """

    estimator = "Spacings"
    refusals = {  # noqa: RUF012 (never changed)
        "adjusted": "The product of spacings has no adjusted limits: the correction is made for a likelihood.",
        "exact": "The product of spacings has no exact limits of its own: see those of maximum likelihood.",
    }

    def __reduce__(self) -> tuple[Callable[..., Fit], tuple[LifeData, Model, CensoringPlan | None]]:
        return spacings_of_rows, (self.data, self.model, self.plan)

    @property
    def loglik(self) -> None:
        return None

    def _sampler(self) -> Sampler:
        draw = super()._sampler()
        return lambda rng, size: spaced(draw(rng, size))

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        if self.status == "none":
            why = "no unit has failed" if self._maxima is None else "it keeps rising as a parameter runs to an end"
            said = f"The product of spacings has no maximum: {why}. Try a simpler model, or Bayes estimates."
            return (Note("no_spacings", said),)
        notes = []
        if self.status == "boundary":
            ends = [f"{name} = {end:g}" for name, end in ends_reached(self.model, self.maxima)]
            said = f"The product of spacings is greatest on the bound {joined(ends)}, and so gives no limits."
            notes.append(Note("spacings_boundary", said))
        if ties := self._ties:
            said = f"{counted(ties, 'tied failure')} would leave an empty spacing, and each gives its density instead."
            notes.append(Note("tied_spacings", said))
        return tuple(notes)

    @property
    def _ties(self) -> int:
        failed: Array = Batch.of(self.data, self.model.covariates_of(self.data)).exact.failed
        return int(np.maximum(failed - 1, 0).sum())


def spacings(data: LifeData, model: Model | str, plan: CensoringPlan | Mapping[str, Any] | None = None) -> Spacings:
    """Fit a model by maximum product of spacings: `lifeapp.spacings(data, "weibull").summary("B(10)")`.

    The arguments are those of `lifeapp.fit`. It needs exact failure times, and takes survivors. It has a maximum also
    where a threshold leaves the likelihood without one.
    """
    return spacings_of_rows(*as_test(data, model, plan))


def spacings_of_rows(data: LifeData, model: Model, plan: CensoringPlan | None) -> Spacings:
    """`spacings`, for rows that the plan has already given."""
    SPACINGS.require(data, model)
    model = model.for_data(data)
    if reason := why_no_spacings(data, model):
        raise InputError(reason)
    if not data.failures and model.free:
        return Spacings(data, model, plan, None)
    return Spacings(data, model, plan, maximise_spacings(Batch.of(data, model.covariates_of(data)), model))


@dataclass(frozen=True)
class SpacingsEstimates:
    estimates: Estimates

    @property
    def notes(self) -> tuple[Note, ...]:
        """Those on single quantities say whose they are, since maximum likelihood may have the like."""
        on_rows = (note for note in self.estimates.notes if note.about or note.code.startswith("bootstrap"))
        return *self.estimates.fit.notes, *(Note(n.code, f"By spacings: {n.message}", n.about) for n in on_rows)

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in self.estimates.to_dict().items() if key not in ("loglik", "aic")}


def estimate_by_spacings(
    fit: Spacings, quantities: Mapping[str, Quantity], level: float, settings: IntervalSettings
) -> SpacingsEstimates:
    """With those of the methods that it has, and the profile in place of the others."""
    methods = tuple(dict.fromkeys(method if method in METHODS else "profile" for method in settings.methods))
    return SpacingsEstimates(estimate_all(fit, quantities, level, settings.replace(methods=methods)))
