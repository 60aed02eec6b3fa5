"""The controls that one sample's analysis needs, for the sidebar and for the second sample alike.

Each takes an analysis and returns it as the user has changed it.
"""

from contextlib import suppress

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import typical_life, with_model
from lifeapp.analysis.result import Result
from lifeapp.data.lifedata import LifeData
from lifeapp.data.samples import SAMPLES
from lifeapp.errors import InputError, shortened
from lifeapp.present.topics.data import group_heading
from lifeapp.ui.editors import model_editor, plan_editor
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls
from lifeapp.wording import Worded

_MOST_LISTED_GROUPS = 1_000


def _rows(analysis: Analysis) -> LifeData | None:
    return None if analysis.data is None or analysis.data.simulate else analysis.data.rows


def group(prefix: str, analysis: Analysis) -> Analysis:
    source, rows = analysis.data, _rows(analysis)
    if source is None or rows is None or rows.group is None or not (len(rows.groups) > 1 or source.group):
        return analysis
    labels: dict[str | None, str] = {None: "All groups, pooled"}
    heading = "group"
    with suppress(InputError):
        heading = shortened(group_heading(Result(analysis, current().memo)), 30)
    labels |= {each: f"{heading} = {each}" for each in rows.groups[:_MOST_LISTED_GROUPS]}
    chosen = controls.select("Analyse", f"{prefix}group", source.group, labels)
    return analysis if chosen == source.group else analysis.replace(data=source.unchecked(group=chosen))


def mode(prefix: str, analysis: Analysis) -> Analysis:
    source, rows = analysis.data, _rows(analysis)
    if source is None or rows is None or not (len(rows.modes) > 1 or source.mode):
        return analysis
    if analysis.model.modes is not None and not source.mode:
        return analysis  # The conditions then say which modes act.
    # Where modes are the only labels, a document may name one as its group.
    was = source.mode or (source.group if rows.group is None else None)
    labels: dict[str | None, str] = {None: Worded("Any «mode»")}
    labels |= {each: f"Only: {each}" for each in rows.modes[:_MOST_LISTED_GROUPS]}
    words = Worded(
        "With one «mode» chosen, a «unit» that «failed» in another way counts as «still working» at that time."
    )
    chosen = controls.select(Worded("«Failure mode»"), f"{prefix}mode", was, labels, help=words)
    group = None if rows.group is None else source.group
    return analysis if chosen == was else analysis.replace(data=source.unchecked(mode=chosen, group=group))


def distribution(prefix: str, analysis: Analysis) -> Analysis:
    return with_model(analysis, model_editor.edit_distribution(f"{prefix}model", analysis.model))


def fixed(prefix: str, analysis: Analysis) -> Analysis:
    rows = None
    if analysis.model.awaits_data:
        with suppress(InputError):
            rows = Result(analysis, current().memo).data
    return with_model(analysis, model_editor.edit_fixed(f"{prefix}fixed", analysis.model, rows))


def plan(prefix: str, analysis: Analysis) -> Analysis:
    rows, sample = _rows(analysis), analysis.data.sample if analysis.data else None
    # Without its plan, a sample that lists only failure times would lose its survivors.
    optional = rows is not None and not (sample and SAMPLES[sample].plan)
    chosen = plan_editor.edit_plan(f"{prefix}plan", analysis.test_plan, rows, typical_life(analysis), optional)
    return analysis if chosen == analysis.test_plan else analysis.replace(plan=chosen)


def stress(prefix: str, analysis: Analysis) -> Analysis:
    rows = _rows(analysis)
    model = model_editor.edit_stress(f"{prefix}stress", analysis.model, simulated=rows is None, rows=rows)
    return with_model(analysis, model)
