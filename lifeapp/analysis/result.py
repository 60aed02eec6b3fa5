"""Every kind of result that an analysis can give, each declared once."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

from lifeapp.analysis.clinical import is_clinical
from lifeapp.analysis.declared import Declared, declared, merged
from lifeapp.analysis.document import Analysis, place
from lifeapp.analysis.inputs import Watcher
from lifeapp.analysis.memo import Memo
from lifeapp.analysis.results.comparisons import ComparisonResults
from lifeapp.analysis.results.covariates import CovariateResults
from lifeapp.analysis.results.decisions import DecisionResults
from lifeapp.analysis.results.extrapolation import ExtrapolationResults
from lifeapp.analysis.results.kept import KeptResults
from lifeapp.classical.checks.cautions import extrapolation, fit_cautions
from lifeapp.classical.estimates import Estimates, estimate_all
from lifeapp.classical.fit import bootstrap
from lifeapp.errors import Note
from lifeapp.model import overlap
from lifeapp.model.quantities import Quantity
from lifeapp.version import __version__

if TYPE_CHECKING:
    from lifeapp.analysis.results.strength import Joint, Strength
    from lifeapp.bayes.prediction.strength import StrengthPosterior
    from lifeapp.bayes.summaries import estimates as bayes_estimates
    from lifeapp.classical.checks.compare import Comparison
    from lifeapp.classical.spacings import Spacings, SpacingsEstimates
    from lifeapp.classical.strength import StrengthEstimate
    from lifeapp.planning.study.study import Study, StudyResult


class Result(ComparisonResults, CovariateResults, ExtrapolationResults, DecisionResults, KeptResults):
    """The results of an analysis: `to_dict()` for all of them, `fit` and `posterior` for more."""

    def __init__(
        self,
        analysis: Analysis,
        memo: Memo | None = None,
        watch: Watcher = lambda _: None,
        study: "StudyResult | None" = None,
    ) -> None:
        super().__init__(analysis, memo, watch)
        self.study = study

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON. What does not exist is None, with its reason under "notes"."""
        document: dict[str, Any] = {"lifeapp": __version__, "level": self.analysis.level}
        for kind in self.wanted:
            document = merged(document, kind.json_of(self))
        if self.study:
            document["study"] = self.study.to_dict()
        clinical = is_clinical(self.analysis.data)
        return document | {"notes": [note.in_words(clinical).to_dict() for note in self.notes]}

    # The rest serves the package, and is not part of the public interface.

    @classmethod
    def kinds(cls) -> list[Declared[Any]]:
        """Every kind of result, in the order of their declarations."""
        return [kind for owner in cls.__mro__ for kind in vars(owner).values() if isinstance(kind, Declared)]

    @property
    def wanted(self) -> list[Declared[Any]]:
        return [kind for kind in self.kinds() if kind.is_wanted(self)]

    @property
    def notes(self) -> tuple[Note, ...]:
        notes = [note for kind in self.wanted for note in kind.notes_of(self)]
        return tuple(dict.fromkeys([*notes, *(self.study.notes if self.study else ())]))

    @property
    def has_fit(self) -> bool:
        return self.has_rows or self.analysis.is_known_model

    @property
    def cautions(self) -> tuple[Note, ...]:
        """Reasons to doubt the fit, and the quantities that the analysis lists."""
        return self.cautions_of(*self.quantities.values())

    def cautions_of(self, *quantities: Quantity) -> tuple[Note, ...]:
        """Reasons to doubt the fit (`about` is None), and these quantities."""
        if not self.has_rows:
            return ()
        beyond = filter(None, (extrapolation(self.fit, quantity) for quantity in quantities))
        return tuple(dict.fromkeys([*self.kept("cautions", lambda: fit_cautions(self.fit)), *beyond]))

    @property
    def has_bayes(self) -> bool:
        analysis = self.analysis
        return self.has_fit and bool(
            analysis.bayes or analysis.prediction or (analysis.against and analysis.against.priors)
        )

    def _fit_json(self) -> dict[str, Any]:
        if not self.has_rows:
            return {"model": self.model.to_dict(), "mle": self.estimates.to_dict() | {"loglik": None, "aic": None}}
        estimates = self.joint.of_x(self.joint.estimates) if self.joint else self.estimates
        return {"data": self.data.summary(), "model": self.model.to_dict(), "mle": estimates.to_dict()}

    def _fit_notes(self) -> tuple[Note, ...]:
        fitted = self.joint or self
        return *self.data_notes, *fitted.fit.notes, *fitted.estimates.notes, *self.cautions

    def _bayes_json(self) -> dict[str, Any]:
        return {"bayes": (self.joint.of_x(self.joint.bayes) if self.joint else self.bayes).to_dict()}

    def _bayes_notes(self) -> tuple[Note, ...]:
        fitted = self.joint or self
        return *fitted.posterior.notes, *fitted.bayes.notes

    @declared(
        "mle",
        "Maximum likelihood",
        reads=("quantities", "level", "intervals"),
        wanted=lambda result: result.has_fit,
        json=_fit_json,
        notes=_fit_notes,
    )
    def estimates(self) -> Estimates:
        fit, level, settings = self.fit, self.analysis.level, self.analysis.intervals
        if "bootstrap" in (settings.methods or ()) and fit.status == "ok":
            bootstrap(fit, settings, self.watch("Bootstrap"))
        return estimate_all(fit, self.quantities, level, settings)

    @cached_property
    def spacings_fit(self) -> "Spacings":
        from lifeapp.classical.spacings import spacings_of_rows

        plan = self.fit.plan
        return self.kept("spacings fit", lambda: spacings_of_rows(self.data, self.model, plan), plan)

    @declared(
        "spacings",
        "Product of spacings",
        reads=("quantities", "level", "intervals"),
        wanted=lambda result: result.has_rows and result.analysis.spacings,
    )
    def spacings(self) -> "SpacingsEstimates":
        from lifeapp.classical.spacings import estimate_by_spacings

        return estimate_by_spacings(self.spacings_fit, self.quantities, self.analysis.level, self.analysis.intervals)

    @declared(
        "bayes",
        "Bayes",
        reads=("quantities", "level"),
        wanted=lambda result: result.has_bayes,
        json=_bayes_json,
        notes=_bayes_notes,
    )
    def bayes(self) -> "bayes_estimates.BayesEstimates":
        from lifeapp.bayes.summaries import estimates as bayes_estimates

        losses, level = self.settings.parsed_losses, self.analysis.level
        return bayes_estimates.estimate_all(self.posterior, self.quantities, losses, level)

    @declared("compare", "Models compared", reads=("level",))
    def comparison(self) -> "Comparison":
        from lifeapp.classical.checks.compare import CompareSettings, compare

        settings, level = self.analysis.compare or CompareSettings(), self.analysis.level
        return compare(self.data, self.model, self.fit.plan, level, settings, self.watch("Comparison"))

    @cached_property
    def second(self) -> "Result":
        with place("The second sample"):
            result = self.beside(self.analysis.second)
            _ = result.model
        return result

    @cached_property
    def joint(self) -> "Joint | None":
        """X and Y together, if they share parameters. The JSON then holds this, and `fit` is still that of X alone."""
        if not (self.analysis.against and self.analysis.against.shared):
            return None
        from lifeapp.analysis.results.strength import Joint

        return Joint(self, self.second)

    @cached_property
    def second_notes(self) -> tuple[Note, ...]:
        other = self.second
        theirs = other.data_notes
        if not self.joint:
            theirs += (*other.fit.notes, *(other.posterior.notes if self.has_bayes else ()))
        return tuple(Note(note.code, "Second sample: " + note.message) for note in theirs)

    def _strength_json(self) -> dict[str, Any]:
        strength_json, against, joint = self.strength, self.second._fit_json(), self.joint
        del against["model"]
        if joint:
            test = joint.fit.test_of_sharing
            against |= {"mle": joint.of_y(joint.estimates).to_dict(), "shared_test": test and test.to_dict()}
        both = {"mle": {"estimates": {overlap.NAME: strength_json.mle.to_dict()}}, "against": against}
        if self.has_bayes:
            against["bayes"] = (joint.of_y(joint.bayes) if joint else self.second.bayes).to_dict()
            both["bayes"] = {"estimates": {overlap.NAME: strength_json.bayes and strength_json.bayes.to_dict()}}
        return both

    @declared(
        "against",
        "Stress–strength",
        reads=("level", "intervals", "bayes", "prediction"),
        json=_strength_json,
        notes=lambda result: (*result.second_notes, *result.strength.notes),
    )
    def strength(self) -> "Strength":
        from lifeapp.analysis.results.strength import IMPROPER, stress_strength, unit_notes

        posterior = self._strength_posterior() if self.has_bayes else None
        doubts = unit_notes(self.fit.data.unit, self.second.fit.data.unit)
        doubts += [IMPROPER] * (self.has_bayes and posterior is None)
        return stress_strength(self.strength_mle, posterior, self.settings.parsed_losses, self.analysis.level, doubts)

    @cached_property
    def strength_mle(self) -> "StrengthEstimate":
        """Apart from `strength`, so that a page can show it before the two posteriors are ready."""
        from lifeapp.classical.strength import shared_strength, strength_with_limits

        x, y, joint, asked = self.fit, self.second.fit, self.joint, (self.analysis.level, self.analysis.intervals)
        if joint:
            return joint.kept("strength", lambda: shared_strength(joint.fit, *asked), *asked)
        depends = x.plan, y.data.digest, y.model, y.plan, *asked
        return self.kept("strength by likelihood", lambda: strength_with_limits(x, y, *asked), *depends)

    def _strength_posterior(self) -> "StrengthPosterior | None":
        from lifeapp.bayes.prediction.strength import joint_strength_posterior, strength_posterior

        other, joint = self.second, self.joint
        if joint:
            return joint.kept("chances", lambda: joint_strength_posterior(joint.whole_posterior), *joint.posterior_keys)
        return self.kept(
            "strength",
            lambda: strength_posterior(self.whole_posterior, other.whole_posterior),
            other._evidence.digest,
            other.model,
            self.settings.posterior_key,
            other.settings.posterior_key,
        )


def study_of(analysis: Analysis) -> "Study":
    from lifeapp.planning.study.study import Study

    assert analysis.study is not None
    settings = analysis.study
    if analysis.spacings and settings.spacings is None:
        settings = settings.replace(spacings=True)
    model = analysis.model
    if analysis.data and model.awaits_knots:
        model = model.with_knots_of(Result(analysis).model)
    return Study(model, settings, analysis.model_quantities, analysis.bayes, analysis.level)
