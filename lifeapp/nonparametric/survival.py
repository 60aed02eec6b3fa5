"""Each group's curve with its summaries, and the rank tests between the groups."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lifeapp.data.columns import label_of
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note, counted, joined
from lifeapp.model.abilities import SURVIVAL
from lifeapp.nonparametric.curves.curve import Curve, on_sides
from lifeapp.nonparametric.curves.empirical import empirical
from lifeapp.nonparametric.grouping import Grouping, grouped
from lifeapp.nonparametric.rank_tests import RankTests, rank_tests
from lifeapp.nonparametric.risk_sets import in_order_of_failure, inspected_units, why_no_risk_sets
from lifeapp.nonparametric.settings import SurvivalSettings

_FOR_INSPECTIONS = {"Turnbull": "Turnbull's estimate", "Life table": "life tables"}


@dataclass(frozen=True)
class Survival:
    """`level` is that of the two-sided intervals; the JSON leaves out the limit that `sides` does not ask for."""

    groups: Grouping
    curves: dict[str, Curve]
    settings: SurvivalSettings
    level: float
    sides: str = "two"

    @cached_property
    def common_end(self) -> float:
        """The last time at which every curve is known."""
        curves = self.curves.values()
        return min(*(curve.known_until for curve in curves), max(curve.steps.end for curve in curves))

    @property
    def horizon(self) -> float:
        return self.settings.horizon or self.common_end

    @cached_property
    def tests(self) -> RankTests | None:
        if len(self.curves) < 2 or inspected_units(in_order_of_failure(self.groups.data)):
            return None
        return rank_tests(self.groups)

    def to_dict(self) -> dict[str, Any]:
        written = {
            "by": self.groups.by,
            "horizon": self.horizon,
            "curves": {label: self._curve_json(curve) for label, curve in self.curves.items()},
        }
        tests = {"logrank": self.tests and self.tests.logrank, "peto": self.tests and self.tests.peto}
        return written | {name: test.to_dict() if test else None for name, test in tests.items()}

    def _curve_json(self, curve: Curve) -> dict[str, Any]:
        mean = curve.restricted_mean(self.horizon)
        return {
            "method": curve.steps.method,
            "units": curve.data.units,
            "failures": curve.data.failures,
            "median": curve.median,
            "median_interval": on_sides(curve.median_interval(self.level), self.sides),
            "restricted_mean": mean and mean.estimate,
            "restricted_mean_se": mean and mean.se,
            "at": {label_of(time): self._time_json(curve, time) for time in self.settings.times},
        }

    def _time_json(self, curve: Curve, time: float) -> dict[str, Any]:
        written = {
            "estimate": curve.estimate(time),
            "interval": on_sides(curve.interval(time, self.level), self.sides),
            "at_risk": curve.at_risk(time),
        }
        return written | ({"incidence": self.incidence(curve, time)} if self.groups.data.modes else {})

    def incidence(self, curve: Curve, time: float) -> dict[str, float | None]:
        by_mode = None if curve.estimate(time) is None else curve.incidence
        return {mode: float(by_mode.at(mode, time)) if by_mode else None for mode in self.groups.data.modes}

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """Those about one group's cell of a table carry its label in `about`."""
        return (*self._general_notes(), *(note for label in self.curves for note in self._curve_notes(label)))

    def _general_notes(self) -> Iterator[Note]:
        data = self.groups.data
        yield from SURVIVAL.notes(data)
        if reason := why_no_risk_sets(data, "Kaplan–Meier"):
            used = {curve.steps.method for curve in self.curves.values()}
            methods = joined((words for method, words in _FOR_INSPECTIONS.items() if method in used), "or")
            lacking = "limits, numbers at risk or restricted means"
            if self.tests:
                lacking += ". The rank tests hold, since those failures all came before any other"
            elif len(self.curves) > 1:
                lacking += ", and no log-rank test"
            yield Note("interval_censored", f"{reason} Such curves are {methods}, with no {lacking}.")
        elif self.tests and not self.tests.logrank:
            yield Note("no_rank_test", "No failure came while two groups were at risk, so there is no rank test.")
        if start := self.settings.start:
            said = f"The curves and rank tests are of the {counted(data.units, 'unit')} known to work after {start:g}."
            yield Note("conditional_survival", said)
        elif origin := max(curve.steps.origin for curve in self.curves.values()):
            whose = "its group's first entry, at {:g} or before" if len(self.curves) > 1 else "the first entry, at {:g}"
            said = f"With delayed entry, a curve is of the units that lived to {whose.format(origin)}."
            yield Note("conditional_survival", said)
        if data.modes and self.settings.times:
            assert data.mode is not None
            if unknown := data.count @ (np.equal(data.mode, np.array(None)) & ~data.is_survivor):
                yield Note(
                    "unknown_modes", f"No mode's incidence counts the {counted(unknown, 'failure')} of unknown mode."
                )

    def _curve_notes(self, label: str) -> Iterator[Note]:
        curve, whose = self.curves[label], self._whose(label)
        if thin := curve.thin_start:
            said = f"{whose} falls at {thin[0]:g} with only {counted(thin[1], 'unit')} at risk, before most had entered"
            yield Note("thin_risk_set", f"{said}, so all that follows is unreliable. Start the curves at a later age.")
        on_cells = [self.median_note(label), self.mean_note(label)]
        yield from filter(None, [*on_cells, *(self.time_note(label, time) for time in self.settings.times)])

    def _whose(self, label: str) -> str:
        return "The curve" + f" of {self.groups.name(label)}" * bool(self.groups.by)

    def median_note(self, label: str) -> Note | None:
        curve, whose = self.curves[label], self._whose(label)
        if span := curve.median_span:
            said = f"{whose} passes 50% somewhere from {span[0]:g} to {span[1]:g}; the later is given as its median."
            return Note("median_in_interval", said, label)
        said = f"{whose} stays above 50%, so its median is not reached."
        return Note("median_not_reached", said, label) if curve.median is None else None

    def mean_note(self, label: str) -> Note | None:
        curve, whose = self.curves[label], self._whose(label)
        if not curve.has_risk_sets or curve.steps.origin <= self.horizon <= curve.known_until:
            return None
        if self.horizon < curve.steps.origin:
            return Note("outside_follow_up", f"{whose} starts at {curve.steps.origin:g}, after the horizon.", label)
        said = f"{whose} ends at {curve.steps.end:g}; its restricted mean assumes no more failures by {self.horizon:g}."
        return Note("beyond_follow_up", said, label)

    def time_note(self, label: str, time: float) -> Note | None:
        curve, whose = self.curves[label], self._whose(label)
        if drop := curve.drop_around(time):
            said = f"{whose} drops from {drop[1]:.1%} to {drop[0]:.1%} within an interval that holds {time:g}."
            return Note("between_inspections", said, label)
        said = f"{whose} runs from {curve.steps.origin:g} to {curve.steps.end:g}, and says nothing of other times."
        return Note("outside_follow_up", said, label) if curve.estimate(time) is None else None


def working_after(data: LifeData, start: float) -> LifeData:
    """The units known to work after this age, as if they had entered no earlier."""
    if straddling := int(data.count @ (data.is_interval & (data.lower < start) & (start < data.upper))):
        raise InputError(
            f"The curves cannot start at {start:g}: {counted(straddling, 'failure')} may have come before or after it."
        )
    later = (data.last_seen > start) & (data.count > 0)
    if not later.any():
        raise InputError(f"The curves cannot start at {start:g}: no unit was followed beyond it.")
    rows = data.select(later)
    # The rows are conditioned on survival to the start, so a unit that was there before is at risk from it.
    return rows.replace(entry=np.maximum(start, np.zeros(len(rows)) if rows.entry is None else rows.entry))


def survival(data: LifeData, settings: SurvivalSettings, level: float = 0.95, sides: str = "two") -> Survival:
    SURVIVAL.require(data)
    groups = grouped(data, settings.by)
    if settings.start:
        groups = grouped(working_after(groups.data, settings.start), settings.by)
    parts = {label: groups.rows(label) for label in groups.labels}
    curves = {label: Curve(rows, empirical(rows)) for label, rows in parts.items()}
    return Survival(groups, curves, settings, level, sides)
