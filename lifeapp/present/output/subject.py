"""What a report is about. A plan needs no data, so data that only stood in for some are no part of it."""

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import has_stand_in
from lifeapp.analysis.hidden import without_hidden_truth
from lifeapp.analysis.result import Result
from lifeapp.model.model import Model
from lifeapp.present.primitives.saved import saved

# The key in `view` by which the user asks for such data after all.
WITH_STAND_IN = "report.with_stand_in"
_PLANS = {"demonstration": "Demonstration test", "design": "Test design", "study": "Simulation study"}
_OF_ANY_PLAN = ("version", "model", "quantities", "level", "intervals", "view")


def can_leave_out_data(analysis: Analysis) -> bool:
    return has_stand_in(analysis) and any(getattr(analysis, key) for key in _PLANS)


def is_worked_on(analysis: Analysis) -> bool:
    """Whether the user has made the first sample their own, by censoring it or setting others beside it."""
    return bool(analysis.against or analysis.kept or (analysis.data and analysis.data.sample and analysis.plan))


def subject(analysis: Analysis) -> Analysis:
    if not can_leave_out_data(analysis) or saved(analysis.view, WITH_STAND_IN, is_worked_on(analysis)):
        return analysis
    kept = [*_OF_ANY_PLAN, *_PLANS]
    if analysis.design and not analysis.design.plan and not analysis.design.best_scheme:
        kept.append("plan")
    if analysis.study:
        kept += ["bayes", "spacings"]
    return Analysis.parse({key: getattr(analysis, key) for key in kept})


def reported(result: Result) -> Result:
    """Of its subject, and with rows in the place of a hidden truth."""
    analysis = without_hidden_truth(subject(result.analysis))
    if analysis is result.analysis:
        return result
    alone = result.beside(analysis)
    alone.study = result.study if analysis.study else None
    return alone


def model_of(result: Result) -> Model:
    """A demonstration may have a model of its own, which is then the only one that its report uses."""
    analysis = result.analysis
    if result.has_fit:
        return result.model
    if analysis.demonstration and analysis.demonstration.model and not (analysis.design or analysis.study):
        return analysis.demonstration.model
    return analysis.design.model_under_test(analysis.model) if analysis.design else analysis.model


def title_of(analysis: Analysis) -> str:
    analysis = subject(analysis)
    if analysis.data:
        return analysis.data.title
    plans = [title for key, title in _PLANS.items() if getattr(analysis, key)]
    if len(plans) == 1:
        return plans[0]
    return "Test planning" if plans else "Known distribution"
