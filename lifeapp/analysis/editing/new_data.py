"""What an analysis keeps when its data change: the preferences always, and the other settings only on request."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lifeapp import limits
from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import (
    AUTOMATIC,
    SIMULATED_TEST,
    STAND_IN,
    of_sample,
    starting,
    succeeds,
    with_automatic_anew,
    with_model,
)
from lifeapp.analysis.source import Source
from lifeapp.bayes.settings import BayesSettings
from lifeapp.data.lifedata import LifeData
from lifeapp.data.where import labelled
from lifeapp.errors import InputError
from lifeapp.model.description import differing_parts
from lifeapp.model.model import Model
from lifeapp.model.parts.stress import StressDesign
from lifeapp.model.plans.censoring import CensoringPlan, TypeI

# All that outlasts the data: how the user likes results to be shown. Whatever is not listed here starts afresh.
PREFERENCES = ("level", "intervals")
VIEW_PREFERENCES = ("interval.method", "curve.kind", "curve.layers", "study.measure", "data.way", "lesson", "example")
# Units in a simulated test whose size the user has not chosen: enough, and still quick to fit.
_MOST_SUGGESTED = 5_000


def first_analysis(source: Source) -> Analysis:
    """What these rows give alone."""
    return of_sample(source.sample) if source.sample else starting(source, Model("weibull"))


def view_preferences(view: Mapping[str, Any]) -> dict[str, Any]:
    """A listed key brings those under it: `lesson` keeps `lesson.plans.time`."""
    return {key: value for key, value in view.items() if {key, key.partition(".")[0]} & set(VIEW_PREFERENCES)}


def with_preferences(analysis: Analysis, other: Analysis) -> Analysis:
    """The analysis, shown in the way that the user chose for another."""
    view = analysis.view | view_preferences(other.view)
    return analysis.replace(**{key: getattr(other, key) for key in PREFERENCES}, view=view)


def with_rows(analysis: Analysis, source: Source) -> Analysis:
    """New rows start clean: of the analysis before, only the preferences stay."""
    return with_preferences(first_analysis(source), analysis)


def with_filter(analysis: Analysis, where: Mapping[str, Any]) -> Analysis:
    """The same analysis of other rows of its data. Refuses a filter that leaves none."""
    assert analysis.data is not None
    source = analysis.data.replace(where=where)
    rows, groups, cox = source.rows, analysis.groups, analysis.cox
    if groups and groups.reference not in labelled(rows, groups.by)[0]:
        groups = groups.replace(reference=None)
    if cox and cox.mode not in rows.modes:
        cox = cox.replace(mode=None)
    return with_automatic_anew(analysis.replace(data=source, groups=groups, cox=cox))


def relabelled(old: Source | None, new: Source) -> Source | None:
    """The old source with its chosen group and mode, under the new one's labels; None if the rows differ."""
    if old is None or old.columns is None or new.columns is None:
        return None
    if old.unfiltered.replace(unit=None).digest != new.rows.replace(unit=None).digest:
        return None
    return old.unchecked(name=new.name, unit=new.unit, reading=new.reading or old.reading)


def _chosen(view: Mapping[str, Any]) -> dict[str, Any]:
    """The view, once the user has chosen the data."""
    return {key: value for key, value in view.items() if key != STAND_IN}


def _as_it_started(analysis: Analysis) -> Analysis:
    assert analysis.data is not None
    return starting(analysis.data, analysis.model) if analysis.data.simulate else first_analysis(analysis.data)


def _first_bayes(analysis: Analysis) -> BayesSettings:
    return _as_it_started(analysis).bayes or BayesSettings()


def _asked_for(analysis: Analysis) -> list[str]:
    return [name for name in analysis.quantities if name != analysis.view.get(AUTOMATIC)]


def own_settings(analysis: Analysis) -> list[str]:
    """In plain words, the main things that the user set for these data, and that new data would not keep."""
    assert analysis.data is not None
    first = _as_it_started(analysis)
    model, plan = analysis.model, None if analysis.data.simulate else analysis.plan
    bayes, usual = (each.bayes or BayesSettings() for each in (analysis, first))
    changed = {
        model.family.label: model.family is not first.model.family,
        "fixed parameters": model.fixed != first.model.fixed,
        plan.describe() if plan else "": plan and plan != first.plan,
        **dict.fromkeys(differing_parts(model, first.model), True),
        "priors": bayes.priors,
        "losses and Bayes method": bayes.replace(priors={}) != usual,
        "quantities": _asked_for(analysis) != _asked_for(first),
        "the extrapolation's horizon": analysis.extrapolation and analysis.extrapolation.horizon,
        "the second sample": analysis.against,
        "the test design": analysis.design,
        "the demonstration": analysis.demonstration,
        "the study": analysis.study,
    }
    named = [words for words, is_own in changed.items() if is_own]
    return named or ["the model"] * (model != first.model)


def with_settings_of(analysis: Analysis, earlier: Analysis) -> Analysis:
    """These rows under all the settings of an earlier analysis, for a user who asks for them.

    What the dashboard had scaled to the earlier lives, R(t) and the losses, is scaled to these.
    """
    assert earlier.data is not None and analysis.data is not None
    plan, bayes = None if earlier.data.simulate else earlier.plan, earlier.bayes
    if bayes and bayes.losses == _first_bayes(earlier).losses:
        bayes = bayes.replace(losses=_first_bayes(analysis).losses)
    rows = analysis.data.rows
    for column in earlier.model.columns:
        rows.covariate(column)
    by_columns = {key: getattr(earlier, key) for key in ("survival", "groups", "cox", "extrapolation")}
    lost = [
        key for key, part in by_columns.items() if part and not all(succeeds(rows.covariate, c) for c in part.columns)
    ]
    again = earlier.replace(
        data=analysis.data, plan=plan, bayes=bayes, view=_chosen(earlier.view), **dict.fromkeys(lost)
    )
    return with_preferences(with_automatic_anew(again), analysis)


def with_simulation(analysis: Analysis, source: Source) -> Analysis:
    """The analysis on simulated data, fitted by the model that gives them, if that is newly chosen.

    After real data only the test itself stays, its plan and stress design, so that it can be run again.
    """
    assert source.simulate is not None and analysis.data is not None
    was, drawn = analysis.data.simulate, source.simulate.drawn_from(analysis.model)
    if not was:
        model = drawn.replace(stress=stress_as_tested(analysis))
        plan = analysis.test_plan or _usual_test(analysis.data.rows, model)
        if not plan.is_sized:
            plan = plan.replace(n=analysis.data.rows.units)
        return with_preferences(starting(source, model, plan), analysis)
    chosen_anew = drawn != was.drawn_from(analysis.model)
    analysis = analysis.replace(data=source, view=_chosen(analysis.view))
    return with_model(analysis, drawn) if chosen_anew and drawn != analysis.model.replace(fixed={}) else analysis


def _usual_test(rows: LifeData, model: Model) -> CensoringPlan:
    """Where some units never fail, only a set time is sure to end a test, and few may fail by then."""
    if not model.may_never_fail:
        return SIMULATED_TEST
    return TypeI(n=min(rows.units, _MOST_SUGGESTED), time=float(rows.last_seen.max()))


def stress_as_tested(analysis: Analysis) -> StressDesign | None:
    """The stress design with the levels and the reference that it took from the rows, to stand without them."""
    assert analysis.data is not None
    if analysis.model.stress is None:
        return None
    rows = analysis.data.rows
    stress = analysis.model.stress.for_data(rows)
    if stress.test_levels or rows.stress is None:
        return stress
    levels = np.unique(rows.stress).tolist()
    if not (1 if stress.ramped else 2) <= len(levels) <= limits.STRESS_LEVELS:
        raise InputError(
            f"A simulated test needs 2 to {limits.STRESS_LEVELS} stress levels, and these data have {len(levels):,}. "
            "Set the stress design to None, simulate, and then choose it again with levels of your own."
        )
    return stress.replace(levels=levels)
