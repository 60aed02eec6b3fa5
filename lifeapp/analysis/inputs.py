"""What every result of an analysis starts from: its rows, its model, the fit and the posterior."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeVar

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.memo import Memo
from lifeapp.bayes.settings import BayesSettings
from lifeapp.classical.fit import Fit, fit_rows
from lifeapp.classical.intervals.bootstrap import Progress
from lifeapp.classical.stray import with_stray_modes
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note
from lifeapp.model.conditions import parse_at
from lifeapp.model.model import Model
from lifeapp.model.plans.experiment import no_evidence, simulate, under_plan
from lifeapp.model.plans.survivors import require_listed
from lifeapp.model.quantities import Quantity, parse_quantity, quantities_of, quantity_name
from lifeapp.model.terms import without_missing
from lifeapp.model.unsaid import slope_notes
from lifeapp.numerics.arrays import finite
from lifeapp.planning.forecast.cover import COVER_ENDED, silence_notes, within_cover
from lifeapp.spec import Spec

if TYPE_CHECKING:
    from lifeapp.bayes.posterior import Posterior

T = TypeVar("T")
# Given the name of a long piece of work, returns what is told of its progress.
Watcher = Callable[[str], Progress | None]


class Inputs:
    """Each is computed when first asked for, and remembered under what it depends on."""

    def __init__(self, analysis: Analysis, memo: Memo | None = None, watch: Watcher = lambda _: None) -> None:
        self.analysis, self.watch = analysis, watch
        self._memo = Memo() if memo is None else memo

    @cached_property
    def fit(self) -> Fit:
        """The maximum likelihood fit, as `lifeapp.fit` gives it."""
        source = self.analysis.data
        # A part of the rows is no longer the test that the plan describes.
        plan = self.analysis.test_plan if source and self.data is self.all_groups else None
        return self.kept("fit", lambda: fit_rows(self._evidence, self.model, plan), plan)

    @cached_property
    def posterior(self) -> "Posterior":
        """The posterior under the analysis's priors, as `lifeapp.posterior` gives it."""
        return self.posterior_under(self.settings)

    # The rest serves the package, and is not part of the public interface.

    def kept(self, name: str, compute: Callable[[], T], *depends: Any) -> T:
        """Remembers something that depends on the data, the model, and whatever else is named."""
        return self.remembered(name, compute, self._evidence.digest, self.model, *depends)

    def remembered(self, name: str, compute: Callable[[], T], *depends: Spec | Hashable) -> T:
        return self._memo.get((name, *(each.digest if isinstance(each, Spec) else each for each in depends)), compute)

    def varied(self, **changes: Any) -> Self:
        """The results of a slightly different analysis."""
        return self.beside(self.analysis.replace(**changes))

    def beside(self, analysis: Analysis) -> Self:
        """The results of another analysis, remembered in the same place."""
        return type(self)(analysis, self._memo, self.watch)

    def of_group(self, label: str) -> Self:
        """The results for one group of the rows alone."""
        assert self.analysis.data is not None
        other = self.varied(data=self.analysis.data.unchecked(group=label))
        vars(other)["all_groups"] = self.all_groups
        return other

    @property
    def has_rows(self) -> bool:
        return self.analysis.data is not None

    @cached_property
    def all_groups(self) -> LifeData:
        analysis, plan = self.analysis, self.analysis.test_plan
        if (source := analysis.data) is None:
            raise InputError("This analysis has no data.")
        if source.simulate is None:
            model = analysis.model
            return self.remembered("rows", lambda: under_plan(source.rows, plan, model), source, plan, model.stress)
        if plan is None:
            raise InputError("Simulated data need a censoring plan that says how many units are on test.")
        truth, seed = source.simulate.generating(analysis.model), source.simulate.seed
        return self.remembered(
            "rows", lambda: simulate(truth, {}, plan, seed).replace(unit=source.unit), source, plan, truth
        )

    @cached_property
    def data(self) -> LifeData:
        """The rows that the likelihood sees."""
        rows, source = self.all_groups, self.analysis.data
        assert source is not None
        require_listed(rows, (*self.analysis.columns_in_use, *["group"] * bool(source.group)))
        needed = self.analysis.columns_in_use if source.omit_missing else ()

        def chosen() -> LifeData:
            return without_missing(source.chosen(covered), needed)

        covered = within_cover(rows, self._warranty)
        if source.group or source.mode or (needed and without_missing(covered, needed) is not covered):
            return self.remembered("chosen", chosen, covered.digest, source.group, source.mode, needed)
        return covered

    @property
    def _warranty(self) -> float | None:
        return self.analysis.forecast.warranty if self.analysis.forecast else None

    @cached_property
    def cover_notes(self) -> tuple[Note, ...]:
        """What was done, or may need doing, about returns that are not seen after a warranty."""
        ended = tuple(note for note in self.data.notes if note.code == COVER_ENDED)
        return ended or silence_notes(self.data, self._warranty)

    @cached_property
    def _evidence(self) -> LifeData:
        """The rows; a model whose parameters are all known needs none."""
        return no_evidence(self.analysis.model) if self.analysis.is_known_model else self.data

    @cached_property
    def model(self) -> Model:
        given, rows = self.analysis.model, self._evidence
        # A mode whose parameters the analysis names keeps them.
        priors = self.analysis.bayes.priors if self.analysis.bayes else {}
        named = tuple(name for name in (*self.analysis.quantities, *priors) if given.awaits_data and "." in name)
        model = self.remembered(
            "model", lambda: with_stray_modes(rows, given.for_data(rows), named), rows.digest, given, named
        )
        if given.awaits_data:
            self.analysis.check_names(model)
        return model

    @cached_property
    def data_notes(self) -> tuple[Note, ...]:
        if not self.has_rows:
            return ()
        given = self.analysis.model
        pooled = self.kept("pooling", lambda: self.model.pooling_notes(self.data))
        slopes = self.kept("slopes", lambda: slope_notes(given.terms, self.data), given)
        return tuple(dict.fromkeys([*self.data.notes, *self.cover_notes, *pooled, *slopes]))

    @cached_property
    def truth(self) -> Model | None:
        """For simulated data, the model that gave them, with every parameter fixed; unless it is hidden."""
        simulation = self.analysis.data and self.analysis.data.simulate
        return simulation.generating(self.analysis.model) if simulation and not simulation.hidden else None

    def true_value(self, quantity: Quantity) -> float | None:
        if (truth := self.truth) is None:
            return None
        for name in (part.parameter for part in quantity.parts if part.kind == "parameter"):
            same = truth.parameters.get(name)
            if same is None or (truth.family is not self.model.family and same.role != "coefficient"):
                return None
        return finite(quantity.of_model(truth).values(truth.fixed_point))

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        return quantities_of(self.model, self.analysis.model_quantities)

    def quantity(self, name: str) -> Quantity:
        """Also one of the analysis's typed quantities by its name, which conditions may follow."""
        own, _, where = name.partition("@")
        for text in self.analysis.quantities:
            if quantity_name(text) == own != text:
                typed = self.quantities[own]
                return typed.within(parse_at(where, self.model)) if where else typed
        return parse_quantity(name, self.model)

    @cached_property
    def settings(self) -> BayesSettings:
        return self.analysis.bayes or BayesSettings()

    def posterior_under(self, settings: BayesSettings, strength: float = 1.0) -> "Posterior":
        def compute() -> "Posterior":
            from lifeapp.bayes.inference import by_method, posterior_of

            if settings.method == "auto":
                return posterior_of(self._evidence, self.model, settings, self.watch("Posterior"), strength)
            integrated = self.posterior_under(settings.replace(method="auto"), strength)
            return by_method(integrated, settings, self.watch("Posterior"))

        return self.kept("posterior", compute, settings.posterior_key, strength)

    @cached_property
    def whole_posterior(self) -> "Posterior":
        """The posterior as a distribution, which an approximation to its expectations does not give."""
        whole = self.settings.method in ("auto", "mcmc")
        return self.posterior if whole else self.posterior_under(self.settings.replace(method="auto"))
