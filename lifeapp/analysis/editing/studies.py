"""Adding to an analysis's study from another page."""

from collections.abc import Mapping

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import suited
from lifeapp.planning.settings import PlanEntry, StudySettings, keys_of


def for_designed_test(analysis: Analysis) -> Analysis:
    """An analysis whose study would simulate the test of its design.

    A study takes the analysis's model. Where the design has another stress design, no data of the analysis suit it.
    """
    assert analysis.design is not None
    tested = analysis.design.model_under_test(analysis.model)
    if tested == analysis.model:
        return analysis
    parts = {"model": tested, "design": analysis.design, "quantities": suited(analysis.model_quantities, tested)}
    return Analysis.parse({"version": analysis.version, "level": analysis.level, "view": analysis.view, **parts})


def with_plan(analysis: Analysis, entry: PlanEntry, truth: Mapping[str, float]) -> Analysis:
    """The analysis with one more plan in its study. A study that is new starts from `truth`, and the design's arms."""
    study = analysis.study
    if study is None:
        arms = analysis.design.covariates if analysis.design else None
        study = StudySettings.parse({"truth": truth, **keys_of([entry]), "bayes": False, "covariates": arms})
    elif all(each._replace(name=entry.name) != entry for each in study.entries):
        study = study.with_entries([*study.entries, entry])
    return analysis.replace(study=study)
