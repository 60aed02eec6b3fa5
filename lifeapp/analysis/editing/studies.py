"""Adding to an analysis's study from another page."""

from collections.abc import Mapping

from lifeapp.analysis.document import Analysis
from lifeapp.model.plans.censoring import CensoringPlan
from lifeapp.planning.settings import PlanEntry, StudySettings


def with_plan(analysis: Analysis, plan: CensoringPlan, truth: Mapping[str, float], name: str = "") -> Analysis:
    """The analysis with one more plan in its study. A study that is new starts from `truth`, and the design's arms."""
    study = analysis.study
    if study is None:
        arms = analysis.design.covariates if analysis.design else None
        study = StudySettings.parse(
            {"truth": truth, "plans": [plan], "names": [name], "bayes": False, "covariates": arms}
        )
    elif plan not in study.plans:
        study = study.with_entries([*study.entries, PlanEntry(plan, name)])
    return analysis.replace(study=study)
