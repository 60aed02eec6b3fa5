"""What the curves say: medians, restricted means, and survival at chosen times."""

from lifeapp.errors import Note
from lifeapp.nonparametric.curves.curve import Curve, RestrictedMean
from lifeapp.nonparametric.grouping import Grouping
from lifeapp.nonparametric.survival import Survival
from lifeapp.present.primitives.numbers import MISSING, number, percent, timed
from lifeapp.present.primitives.table import LIMITS, Cell, Column, Table, estimate, figure, percentage
from lifeapp.present.topics.bounds import Limits, limits_cell, on_side
from lifeapp.present.topics.groups.figure import round_times
from lifeapp.present.topics.groups.significance import p_text
from lifeapp.present.topics.viewpoint import Viewpoint

NOT_REACHED = "not reached"
_THIN = "Unreliable: the curve fell while very few were at risk."
# A sentence can list this many medians and still be read.
MOST_LISTED = 4


def _message(note: Note | None) -> str | None:
    return note.message if note else None


def _time(value: float | None) -> str:
    """A median is one of the data's own times, so it keeps their digits."""
    return NOT_REACHED if value is None else number(value, 5)


def _median(curve: Curve) -> str:
    return " to ".join(map(_time, curve.median_span or (curve.median,)))


def headline(survival: Survival, view: Viewpoint) -> str:
    """Of the one curve, or of the medians and the log-rank test."""
    unit = survival.groups.data.unit
    if len(survival.curves) > 1:
        return medians_text(survival) or f"The curves of {len(survival.curves)} groups."
    (curve,) = survival.curves.values()
    subject, suffix = f"The median {view.vocabulary.lifetime}", f" {unit}" * bool(unit)
    if curve.thin_start:
        return f"{subject} cannot be told from this start: the curve falls while very few are at risk."
    if span := curve.median_span:
        limits = on_side(curve.median_interval(survival.level), view.sides)
        return (
            f"{subject} lies between {_time(span[0])} and {_time(span[1])}{suffix}{view.clause(limits, written=_time)}"
        )
    if curve.median is not None:
        limits = on_side(curve.median_interval(survival.level), view.sides)
        return f"{subject} is {_time(curve.median)}{suffix}{view.clause(limits, written=_time)}"
    end = curve.steps.end
    said = (
        f"The median is not reached: {percent(curve.estimate(end))} {view.vocabulary.survive} at {timed(end, unit, 5)}"
    )
    return said + view.clause(on_side(curve.interval(end, survival.level), view.sides), written=percent)


def kind_of_tests(survival: Survival) -> str:
    """What sets its rank tests apart from the plain ones."""
    kinds = {
        ", for intervals": not survival.has_order,
        ", stratified": survival.settings.strata,
        ", robust": survival.groups.data.clusters is not None,
    }
    return "".join(words for words, holds in kinds.items() if holds)


def medians_text(survival: Survival) -> str:
    """With the log-rank test. Empty where there is neither."""
    said, unit = [], survival.groups.data.unit
    curves = survival.curves.values()
    if (
        len(curves) <= MOST_LISTED
        and any(each.median for each in curves)
        and not any(each.thin_start for each in curves)
    ):
        medians = (f"{_median(curve)} for {survival.groups.name(label)}" for label, curve in survival.curves.items())
        said.append(f"Medians{f' in {unit}' * bool(unit)}: {'; '.join(medians)}.")
    if survival.tests and survival.tests.logrank:
        kind = kind_of_tests(survival) + ", two-sided" * (survival.sides != "two")
        said.append(f"Log-rank test{kind}: {p_text(survival.tests.logrank.p)}.")
    return " ".join(said)


def _median_limits(limits: Limits | None) -> Cell:
    if limits is None or limits[:2] == (None, None):
        return Cell(MISSING if limits is None else NOT_REACHED, (None, None))
    if limits.side == "two":
        return Cell(f"{_time(limits.lower)} to {_time(limits.upper)}", limits[:2])
    return Cell(f"at {'least' if limits.side == 'lower' else 'most'} {_time(limits.bound)}", limits[:2])


def _mean_cells(mean: RestrictedMean | None, view: Viewpoint, note: str | None = None) -> list[Cell]:
    if mean is None:
        return [figure(None, note=note), limits_cell(None)]
    limits = on_side(mean.interval(view.two_sided_level), view.sides)
    return [estimate(mean.estimate, mean.se, note), limits_cell(limits, error=mean.se)]


def with_unit(label: str, survival: Survival) -> str:
    return f"{label}, {unit}" if (unit := survival.groups.data.unit) else label


def count_columns(groups: Grouping, view: Viewpoint) -> list[Column]:
    """Related rows may be several units, or one unit several times."""
    counted = "«Units»" if groups.data.clusters is None else "Rows"
    return [Column("Group"), Column(view.say(counted)), Column(view.say("«Failures»"))]


def medians_table(survival: Survival, view: Viewpoint) -> Table:
    limited, rows = any(curve.has_limits for curve in survival.curves.values()), []
    for label, curve in survival.curves.items():
        median = Cell(_median(curve), (curve.median,), _THIN if curve.thin_start else None)
        row = [Cell(survival.groups.name(label)), figure(curve.data.units, 12), figure(curve.data.failures, 12), median]
        rows.append(row + [_median_limits(on_side(curve.median_interval(survival.level), view.sides))] * limited)
    columns = [
        *count_columns(survival.groups, view),
        Column(with_unit("Median", survival), "The time at which the curve passes 50%."),
        *[Column(view.words(view.sides), "Where the curve's own log-log limits pass 50%.", LIMITS)] * limited,
    ]
    spans = any(curve.median_span for curve in survival.curves.values())
    return Table("Medians", columns, rows, "A range is the interval within which the curve passes 50%." * spans)


def means_table(survival: Survival, view: Viewpoint, reference: str | None = None) -> Table | None:
    """With each group's difference from the reference, which needs no proportional hazards."""
    means = {label: curve.restricted_mean(survival.horizon) for label, curve in survival.curves.items()}
    if not any(means.values()):
        return None
    reference = reference if reference in means else next(iter(means))
    several, rows = len(means) > 1, []
    for label, mean in means.items():
        row = [Cell(survival.groups.name(label)), *_mean_cells(mean, view, _message(survival.mean_note(label)))]
        if label == reference:
            row += [Cell("reference", (None,)), Cell("", (None, None))] * several
        else:
            row += _mean_cells(survival.difference(label, reference), view)
        rows.append(row)
    words = view.words(view.sides)
    columns = [
        Column("Group"),
        Column(with_unit("Mean", survival), "The mean time lived up to the horizon: the area under the curve."),
        Column(words, "The estimate and its standard error, taken as normal.", LIMITS),
        *[Column("Difference"), Column(f"Its {words}", parts=LIMITS)] * several,
    ]
    return Table(f"Restricted means, up to {timed(survival.horizon, survival.groups.data.unit, 5)}", columns, rows)


def usual_times(survival: Survival) -> list[float]:
    """A few round ones, at which every curve is known."""
    first = max(curve.steps.origin for curve in survival.curves.values())
    return [time for time in round_times(first, survival.common_end, 5) if time > first]


def share_limits(limits: Limits | None) -> Cell:
    if limits is None:
        return limits_cell(None)
    if limits.side == "two":
        return Cell(f"{percent(limits.lower)} to {percent(limits.upper)}", limits[:2])
    return Cell(f"at {'least' if limits.side == 'lower' else 'most'} {percent(limits.bound)}", limits[:2])


def times_table(survival: Survival, view: Viewpoint) -> Table | None:
    exact, several = any(curve.has_risk_sets for curve in survival.curves.values()), len(survival.curves) > 1
    data, rows = survival.groups.data, []
    limited = any(curve.has_limits for curve in survival.curves.values())
    modes = survival.modes if exact and survival.has_competing_modes else []
    for time in survival.settings.times or usual_times(survival):
        for label, curve in survival.curves.items():
            row = [figure(time, 10), *[Cell(survival.groups.name(label))] * several]
            row.append(percentage(curve.estimate(time))._replace(note=_message(survival.time_note(label, time))))
            row += [share_limits(on_side(curve.interval(time, survival.level), view.sides))] * limited
            row += [figure(curve.at_risk(time), 12)] * exact
            shares = survival.incidence(curve, time) if modes else {}
            rows.append(row + [percentage(shares[mode]) for mode in modes])
    incidence = view.say("The share that has «failed of» this «mode» while all «modes» act (Aalen–Johansen).")
    variance = "Greenwood's variance" if exact else "the observed information"
    columns = [
        Column(with_unit("Time", survival)),
        *[Column("Group")] * several,
        Column(view.vocabulary.reliability),
        *[Column(view.words(view.sides), f"Log-log, from {variance}.", LIMITS)] * limited,
        *[Column("At risk")] * exact,
        *(Column(f"{view.say('«Failed of»')} {mode}", incidence) for mode in modes),
    ]
    said = ""
    if 0 < len(modes) < len(data.modes):
        said = f"Only the {len(modes)} commonest of the {len(data.modes):,} «modes» are shown. The JSON has them all."
    return Table(f"{view.vocabulary.reliability} at chosen times", columns, rows, view.say(said)) if rows else None
