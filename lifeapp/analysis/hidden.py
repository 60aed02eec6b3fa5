"""A simulation whose truth a class is to guess, and the analysis that may leave the teacher's screen."""

from contextlib import suppress
from typing import Any

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.planning_values import CONVERTED, conversion_behind
from lifeapp.analysis.result import Result
from lifeapp.analysis.source import Source
from lifeapp.analysis.storage import with_sources
from lifeapp.errors import InputError
from lifeapp.model.plans.experiment import under_plan


def is_hidden(source: Source | None) -> bool:
    return bool(source and source.simulate and source.simulate.hidden)


def has_hidden_truth(analysis: Analysis) -> bool:
    return any(map(is_hidden, analysis.sources.values()))


def with_truth_hidden(analysis: Analysis, hidden: bool) -> Analysis:
    """In every simulation that it holds."""

    def marked(source: Source) -> Source:
        if source.simulate is None:
            return source
        return source.unchecked(simulate=source.simulate.unchecked(hidden=hidden or None))

    return with_sources(analysis, marked)


def parts_that_tell(analysis: Analysis) -> list[str]:
    """The keys of the design and the study, if they were set at the true values that are now hidden."""
    if not is_hidden(analysis.data):
        return []
    assert analysis.data is not None and analysis.data.simulate is not None
    hidden = analysis.data.simulate.truth
    stated = {"design": analysis.design and [analysis.design.truth], "study": analysis.study and analysis.study.truths}
    telling = []
    for key, truths in stated.items():
        conversion = conversion_behind(analysis.view, key, truths) if truths else None
        typed = [*(truths or ()), *(conversion.typed if conversion else ())]
        if any(truth.items() <= hidden.items() or hidden.items() <= truth.items() for truth in typed):
            telling.append(key)
    return telling


def _as_observed(analysis: Analysis) -> dict[str, Any]:
    """The simulated rows as data, with their plan if that reads them as they are."""
    assert analysis.data is not None
    rows, plan = Result(analysis).all_groups, None
    with suppress(InputError):
        again = under_plan(rows, analysis.plan, analysis.model)
        plan = analysis.plan if (again.units, again.failures) == (rows.units, rows.failures) else None
    picks = {key: getattr(analysis.data, key) for key in ("group", "mode")}
    return {"data": Source.holding(rows, analysis.data.title).replace(**picks), "plan": plan}


def without_hidden_truth(analysis: Analysis) -> Analysis:
    """The same results from the simulated rows alone: a seed and its rows would give the truth away too."""
    if not has_hidden_truth(analysis):
        return analysis
    changes: dict[str, Any] = dict.fromkeys(parts_that_tell(analysis))
    if is_hidden(analysis.data):
        changes |= _as_observed(analysis)
    if analysis.against and is_hidden(analysis.against.data):
        changes["against"] = analysis.against.replace(**_as_observed(analysis.second))
    if analysis.kept:
        changes["kept"] = {name: without_hidden_truth(each) for name, each in analysis.kept.items()}
    private = (CONVERTED, "homework", "unfinished", "data.way")
    view = {key: value for key, value in analysis.view.items() if not key.startswith(private)}
    return analysis.replace(**changes, view=view)
