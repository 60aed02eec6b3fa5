"""Where each part of a model needs failures if it is to be estimated, and where these data have none."""

import numpy as np

from lifeapp.data.lifedata import LifeData
from lifeapp.errors import Note, joined, shortened
from lifeapp.model.families.flexible import spans_between
from lifeapp.model.model import Model
from lifeapp.model.terms import levels_of


def lack_of_failures(data: LifeData, model: Model) -> str | None:
    """A failure mode, or a level of a factor, of which the data show only that it lasts long."""
    failed, free = (data.count > 0) & ~data.is_survivor, [model.parameters[name] for name in model.free]
    modes = [label for label in model.modes or () if any(parameter.component == label for parameter in free)]
    if absent := [label for label in modes if label not in data.modes]:
        return (
            f"No «unit» «failed of» {_either(absent)}, so the likelihood only rises as that «mode»'s «life» gets "
            "longer. Leave the «mode» out"
        )
    if span := _piece_without_failures(data, model):
        return (
            f"No «unit» «failed» {span}, so the likelihood only rises as the hazard there goes to 0. "
            "Move a knot or remove it"
        )
    for term in (term for term in model.terms if term.law == "factor"):
        if not any(parameter.name.endswith(f"[{name}]") for parameter in free for name in term.names):
            continue
        for mode in modes or [""]:
            seen = levels_of(data.covariate(term.column)[failed & (data.mode == mode if mode else True)])[0]
            if absent := [level for level in term.levels or () if level not in seen]:
                return (
                    f"No «unit» with {shortened(term.column)} = {_either(absent)} has «failed»"
                    f"{f' of {_either([mode])}' if mode else ''}, so the likelihood only rises as «life» there gets "
                    "longer. Merge that level with another, leave its rows out"
                )
    return None


def _piece_without_failures(data: LifeData, model: Model) -> str | None:
    """Between two jumps of the hazard."""
    jumps, failed = model.family.jumps, (data.count > 0) & ~data.is_survivor
    if not jumps:
        return None
    pieces = zip(model.family.names, spans_between(jumps), (0, *jumps), (*jumps, np.inf), strict=True)
    for name, span, start, end in pieces:
        begins_in_time = np.where(data.is_exact, data.lower <= end, data.lower < end)
        if name in model.free and not (failed & (data.upper > start) & begins_in_time).any():
            return span
    return None


def _either(labels: list[str]) -> str:
    return shortened(joined((f"'{shortened(label)}'" for label in labels), "or"), 200)


def lack_of_contrast(data: LifeData, model: Model) -> str | None:
    """An effect that is to be estimated from failures under one condition alone."""
    if model.stress and model.stress.parameter.name in model.free and len(_failures_by_level(data, model)[1]) < 2:
        where = "on one ramp" if model.stress.ramped else "at one stress"
        return (
            f"All «failures» happened {where}, so the effect of stress cannot be estimated. "
            f"Fix {model.stress.parameter.name} at a known value, or give it a prior and use Bayes estimates."
        )
    return None


def _failures_by_level(data: LifeData, model: Model) -> tuple[set[float], set[float]]:
    """The stress levels of the test, and those at which something failed."""
    assert model.stress is not None
    design, failed = model.stress, (data.count > 0) & ~data.is_survivor
    levels = [design.level_at(time, data.stress) for time in (data.upper, np.nextafter(data.lower, np.inf))]
    with_failures = {*np.unique(levels[0][failed]).tolist(), *np.unique(levels[1][failed & data.is_interval]).tolist()}
    return set(design.levels_in(data).tolist()), with_failures


def unfailed_notes(data: LifeData, model: Model) -> tuple[Note, ...]:
    """On the levels and steps of the test at which no unit failed."""
    if model.stress is None:
        return ()
    tested, with_failures = _failures_by_level(data, model)
    empty = sorted(tested - with_failures)
    if not empty or len(tested) > 12:
        return ()
    places, messages = [f"{level:g}" for level in empty], []
    if model.stress.stepped:
        last = data.last_seen[data.count > 0].max()
        begun = 1 + sum(change < last for change in model.stress.changes)
        places = [str(step) for step, level in enumerate(model.stress.test_levels[:begun], start=1) if level in empty]
        if begun < len(model.stress.test_levels):
            messages.append(f"No «unit» reached step {begun + 1}: the test was over by then.")
    if places:
        where = "in step" if model.stress.stepped else "on the ramp of rate" if model.stress.ramped else "at stress"
        messages.append(
            f"No «unit» «failed» {where} {joined(places, 'or')}. "
            "Surviving it counts in the fit, but only bounds the «failure rate» there from above."
        )
    return tuple(Note("stress_without_failures", message) for message in messages)
