"""The controls of the Groups page. Each changes the analysis only once its value is known to work."""

from collections.abc import Sequence
from typing import Any

from lifeapp.analysis.editing.edits import with_model
from lifeapp.classical.checks.groups import GroupSettings
from lifeapp.data.columns import label_of
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, counted, shortened
from lifeapp.model.abilities import SURVIVAL
from lifeapp.model.terms import Term, is_missing
from lifeapp.nonparametric.grouping import column_names, grouped, usual_column
from lifeapp.nonparametric.settings import SurvivalSettings
from lifeapp.ui.editors.strata import allows_gaps, choose_strata
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show


def _asked() -> SurvivalSettings:
    """A first look at the page groups by the likeliest column."""
    session = current()
    analysis, result = session.analysis, session.result
    if analysis.survival:
        return analysis.survival
    rows = result.all_groups
    by = analysis.groups.by if analysis.groups else result.remembered("by", lambda: usual_column(rows), rows.digest)
    return SurvivalSettings(by=by)


def _adopt(settings: SurvivalSettings) -> None:
    """Curves that would be refused must not reach the analysis, where they would stop the report too."""
    session = current()
    if not SURVIVAL.allows(session.result.data):
        session.edit(survival=None)
        return
    _ = session.result.varied(survival=settings, groups=None).survival
    session.edit(survival=settings)


def edit_curves() -> str | None:
    """Returns the column of the groups."""
    session, asked = current(), _asked()
    rows = session.result.all_groups
    names = session.result.remembered("columns", lambda: column_names(rows), rows.digest)
    by = asked.by
    if names:
        # The spaces keep a column that is itself headed so from being taken for this choice.
        choices = {None: " No groups "} | {name: name for name in (*names, *filter(None, [by]))}
        by = controls.select("Group by", "groups.by", by, choices, width=220)
    with show.editing():
        strata = choose_strata("groups", asked.strata or (), but=[by]) if by and SURVIVAL.allows(rows) else ()
        start = _start(asked, rows)
        if by is not None:
            _settle_missing([by, *strata])
        _adopt(asked.replace(by=by, start=start, strata=strata))
    # A choice that was refused has not reached the analysis.
    return _asked().by if SURVIVAL.allows(rows) else by


def _settle_missing(columns: Sequence[str]) -> None:
    session, omit = current(), allows_gaps("groups", columns)
    source = session.source
    if omit is None:
        return
    rows = source.chosen(session.result.all_groups)
    if omit != bool(source.omit_missing):
        survival = _asked().replace(by=None, strata=None) if SURVIVAL.allows(rows) else None
        session.edit(data=source.unchecked(omit_missing=omit or None), survival=survival, groups=None)
    for column in () if omit else columns:
        if lacking := int(is_missing(rows.covariate(column)).sum()):
            raise InputError(
                f"'{shortened(column)}' has no value in {counted(lacking, 'row')} of {len(rows):,}. Fill them in, or "
                "choose to leave them out."
            )


def edit_reference(by: str | None) -> str | None:
    """Asks for the comparison of the groups under the model. Returns the reason if it cannot be had."""
    session = current()
    was = session.analysis.groups
    session.edit(groups=None)
    groups = grouped(session.result.data, by)
    if by is None or len(groups.labels) < 2:
        return None
    failing: dict[str | None, str] = {label: groups.name(label) for label in groups.with_failures}
    usual = next(iter(failing), None)
    reference = was.reference if was and was.by == by and was.reference in failing else usual
    # A column has one reference, here and under Covariates, or one effect would be shown as a ratio and its inverse.
    term = next((term for term in session.result.model.terms if term.column == by and term.law == "factor"), None)
    if term and label_of(term.reference) in failing:
        reference = label_of(term.reference)
    if len(set(failing.values())) == len(failing) > 1:
        chosen = controls.select("Compare against", f"groups.reference.{by}", reference, failing, width=220)
        if term and chosen != reference:
            _set_reference(by, chosen)
        reference = chosen
    settings = GroupSettings(by=by, reference=None if reference == usual else reference)
    try:
        _ = session.result.varied(groups=settings).groups
    except InputError as error:
        return str(error)
    session.edit(groups=settings)
    return None


def _set_reference(column: str, level: str | None) -> None:
    session = current()
    model = session.analysis.model
    listed = [
        each.replace(reference=level) if isinstance(each, Term) and each.column == column else each
        for each in model.listed
    ]
    session.analysis = with_model(session.analysis, model.changed(covariates=listed))


def _optional_time(label: str, name: str, value: float | None, **options: Any) -> float | None:
    time = controls.optional_number(label, name, value, width=220, **options)
    if time is not None and time <= 0:
        raise InputError(f"{label}: give a time above zero.")
    return time


def _start(asked: SurvivalSettings, rows: LifeData) -> float | None:
    """Only for delayed entry, where the first failures may come with very few at risk."""
    if asked.start is None and (rows.entry is None or not SURVIVAL.allows(rows)):
        return None
    words = "Describe only those that lived to this age. It gets past a start at which few were at risk."
    return _optional_time("Curves start at", "groups.start", asked.start, help=words, placeholder="First entry")


def edit_times(usual: Sequence[float]) -> None:
    asked, options = _asked(), {"placeholder": controls.listed(usual), "help": "Part several with commas."}
    times = controls.numbers("Times", "groups.times", asked.times, width=220, **options)
    if min(times, default=0) < 0:
        raise InputError("Times: a time cannot be negative.")
    _adopt(asked.replace(times=tuple(dict.fromkeys(times))))


def edit_horizon(usual: float) -> None:
    asked, words = _asked(), "Blank takes the last time at which every curve is known."
    horizon = _optional_time(
        "Restricted means up to", "groups.horizon", asked.horizon, help=words, placeholder=f"{usual:g}"
    )
    _adopt(asked.replace(horizon=horizon))
