"""Results that assume no distribution, and comparisons of groups."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lifeapp.analysis.declared import declared
from lifeapp.analysis.inputs import Inputs
from lifeapp.classical.fit import two_sided_level
from lifeapp.errors import InputError, Note, counted, joined, shortened
from lifeapp.model.terms import Covariate, Term, columns_of, is_missing, levels_of, terms_of, without_missing
from lifeapp.model.unsaid import slope_notes
from lifeapp.model.variables import runs, variables
from lifeapp.nonparametric.settings import CoxSettings, SurvivalSettings

if TYPE_CHECKING:
    from lifeapp.analysis.results.outlasting import Outlasting
    from lifeapp.classical.checks.groups import GroupFits
    from lifeapp.nonparametric.cox import Cox
    from lifeapp.nonparametric.rank_regression import RankRegression
    from lifeapp.nonparametric.survival import Survival


def _without_strata(listed: Sequence[Covariate], strata: Sequence[str]) -> list[Covariate]:
    """A baseline for each stratum allows for its column, more freely than a term does."""
    pairs = zip(listed, terms_of(listed), strict=True)
    return [entry for entry, term in pairs if not set(columns_of([term])) & set(strata)]


class ComparisonResults(Inputs):
    @property
    def _level_and_sides(self) -> tuple[float, str]:
        sides = self.analysis.intervals.sides
        return two_sided_level(self.analysis.level, sides), sides

    def _unadjusted(self, used: Sequence[str | None], what: str) -> tuple[Note, ...]:
        """Says so where the model allows for more than this result does."""
        from lifeapp.nonparametric.grouping import same_labels

        columns = [levels_of(self.data.covariate(name)) for name in used if name]
        modelled = {each.words: each.in_rows(self.data) for each in variables(self.model)}
        levels = {words: levels_of(values) for words, values in modelled.items() if values is not None}
        ignored = [words for words, own in levels.items() if not any(same_labels(*own, *each) for each in columns)]
        said = f"{what} not adjusted for {joined(ignored, 'or')}, as the model is."
        return (Note("unadjusted", said),) if ignored else ()

    def survival_notes(self) -> tuple[Note, ...]:
        survival = self.survival
        used = [survival.groups.by, *(survival.settings.strata or ())]
        unadjusted = self._unadjusted(used, "The curves and rank tests are")
        lost = self._lost_to_other_columns(survival.settings.columns)
        return (*unadjusted, *lost, *self._rivals_censored(), *survival.notes)

    def _rivals_censored(self) -> tuple[Note, ...]:
        source = self.analysis.data
        if not (source and source.mode and len(self.all_groups.modes) > 1):
            return ()
        said = f"The curves are of '{shortened(source.mode)}' as if no other «mode» acted, and so overstate the share "
        return (Note("one_mode_curves", f"{said}that really has it. Keep all «modes» for the cumulative incidence."),)

    def _lost_to_other_columns(self, own: Sequence[str]) -> tuple[Note, ...]:
        """Rows that the curves could use, but that are left out because another part of the analysis cannot."""
        source = self.analysis.data
        if not (source and source.omit_missing):
            return ()
        rows = without_missing(source.chosen(self.all_groups), own)
        gaps = {name: is_missing(rows.covariate(name)) for name in self.analysis.columns_in_use}
        names = [f"'{shortened(name)}'" for name, gap in gaps.items() if gap.any()]
        if not names:
            return ()
        lost = counted(np.any(list(gaps.values()), axis=0).sum(), "row")
        said = f"The curves and rank tests also leave out the {lost} with no {joined(names, 'or')}, which they do not "
        return (Note("curves_omit_missing", f"{said}use, so that every result is of the same rows."),)

    @declared("survival", "Survival", reads=("level", "intervals"), notes=survival_notes)
    def survival(self) -> "Survival":
        from lifeapp.nonparametric.survival import survival

        return survival(self.data, self.analysis.survival or SurvivalSettings(), *self._level_and_sides)

    def _has_groups(self) -> bool:
        """An analysis that has since picked one of its groups has nothing left to compare."""
        asked, source = self.analysis.groups, self.analysis.data
        if not (asked and source):
            return False
        from lifeapp.nonparametric.grouping import grouped

        return not ((source.group or source.where) and len(grouped(self.data, asked.by).labels) == 1)

    def _groups_json(self) -> dict[str, Any]:
        document = self.groups.to_dict()
        if self.analysis.bayes:
            document["posterior"] = self._outlasting(self.groups).to_dict(*self._level_and_sides)
            if self.groups.by_share:
                document["shares"]["posterior"] = self.outlasting.to_dict(*self._level_and_sides)
        return {"groups": document}

    def _groups_notes(self) -> tuple[Note, ...]:
        return (*self.groups.notes, *(self.outlasting.notes if self.analysis.bayes else ()))

    @declared("groups", "Groups compared", wanted=_has_groups, json=_groups_json, notes=_groups_notes)
    def groups(self) -> "GroupFits":
        from lifeapp.classical.checks.groups import compare_groups

        assert self.analysis.groups is not None
        return compare_groups(self.data, self.model, self.analysis.groups)

    @property
    def outlasting(self) -> "Outlasting":
        return self._outlasting(self.groups.given_shares)

    def _outlasting(self, fits: "GroupFits") -> "Outlasting":
        """Under the analysis's priors that suit the groups' model, and the default for the rest."""
        model = fits.with_ratios
        settings = self.settings.replace(priors=self.settings.priors_for(model), method="auto", losses=("squared",))

        def compute() -> "Outlasting":
            from lifeapp.analysis.results.outlasting import Outlasting
            from lifeapp.bayes.inference import posterior_of

            return Outlasting(fits, posterior_of(fits.groups.data, model, settings, self.watch("Posterior")))

        return self.kept("outlasting", compute, self.analysis.groups, model, settings)

    @property
    def groups_cox(self) -> "Cox":
        """The groups' hazard ratios, adjusted for the model's covariates, and for each level of its stress.

        They are within the strata of the rank tests.
        """
        model, data = self.groups.with_ratios, self.data
        by_stress = len(runs(model, data)) > 1
        strata = (self.analysis.survival and self.analysis.survival.strata) or ()
        terms = [*model.listed, *([Term(column="stress", law="factor")] if by_stress else [])]
        return self.cox_with(_without_strata(terms, strata), strata)

    def cox_notes(self) -> tuple[Note, ...]:
        own = self.analysis.cox.covariates if self.analysis.cox else None
        unadjusted = self._unadjusted([*columns_of(self.cox.terms), *self.cox.strata], "Cox's hazard ratios are")
        return (*unadjusted, *slope_notes(own or (), self.data), *self.cox.notes)

    @declared("cox", "Cox's model", reads=("level", "intervals"), notes=cox_notes)
    def cox(self) -> "Cox":
        settings, source = self.analysis.cox or CoxSettings(), self.analysis.data
        strata = settings.strata or ()
        terms = settings.covariates or _without_strata(self.model.listed, strata)
        if not terms:
            raise InputError("Cox's model needs covariates. Name some, for it or for the model.")
        if settings.mode and source and source.mode:
            # The other modes compete, and must not be taken for survivors.
            return self.varied(data=source.unchecked(mode=None)).cox_with(terms, strata, settings.mode)
        return self.cox_with(terms, strata, settings.mode)

    def cox_with(self, terms: Sequence[Covariate], strata: tuple[str, ...] = (), mode: str | None = None) -> "Cox":
        from lifeapp.nonparametric.cox import cox

        level, sides = self._level_and_sides
        return self.kept(
            "cox with", lambda: cox(self.data, terms, level, sides, strata, mode), level, sides, strata, mode, *terms
        )

    @declared("rank_regression", "Rank regression")
    def rank_regression(self) -> "RankRegression":
        from lifeapp.nonparametric.rank_regression import rank_regression

        return rank_regression(self.data, self.model)
