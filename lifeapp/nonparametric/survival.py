"""Each group's curve with its summaries, and the rank tests between the groups."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lifeapp import limits
from lifeapp.data.columns import label_of
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note, counted, joined, shortened
from lifeapp.model.abilities import GRAY, INTERVAL_TESTS, SURVIVAL
from lifeapp.nonparametric.chi_squared import ChiSquared
from lifeapp.nonparametric.curves.curve import Curve, Pair, RestrictedMean, on_sides
from lifeapp.nonparametric.gray import gray_test
from lifeapp.nonparametric.grouping import Grouping, grouped, strata_of, strata_text
from lifeapp.nonparametric.interval_tests import interval_tests
from lifeapp.nonparametric.rank_tests import RankTests, rank_tests
from lifeapp.nonparametric.risk_sets import in_order_of_failure, inspected_units, why_no_risk_sets
from lifeapp.nonparametric.settings import SurvivalSettings
from lifeapp.numerics.arrays import Array, finite
from lifeapp.wording import template_of

_FOR_INSPECTIONS = {"Turnbull": "Turnbull's estimate", "Life table": "life tables"}


@dataclass(frozen=True)
class Survival:
    """`level` is that of the two-sided intervals; the JSON leaves out the limit that `sides` does not ask for."""

    groups: Grouping
    curves: dict[str, Curve]
    settings: SurvivalSettings
    level: float
    sides: str = "two"
    strata: Array | None = None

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
        if len(self.curves) < 2:
            return None
        if self.has_order:
            return rank_tests(self.groups, self.strata)
        return interval_tests(self.groups, self.strata) if INTERVAL_TESTS.allows(self.groups.data) else None

    @cached_property
    def has_order(self) -> bool:
        """Whether the order of the failures is known."""
        return not inspected_units(in_order_of_failure(self.groups.data))

    @cached_property
    def modes(self) -> list[str]:
        """Those that get limits and tests, sorted: all, or the commonest that a model could have."""
        data = self.groups.data
        failures = dict.fromkeys(data.modes, 0.0)
        for mode, count in zip(() if data.mode is None else data.mode.tolist(), data.count.tolist(), strict=False):
            if mode in failures:
                failures[mode] += count
        return sorted(sorted(failures, key=lambda mode: -failures[mode])[: limits.MODES])

    @property
    def has_competing_modes(self) -> bool:
        return len(self.groups.data.modes) > 1

    @cached_property
    def gray(self) -> dict[str, ChiSquared | None]:
        """By mode. Empty without groups, or without modes that compete."""
        if len(self.curves) < 2 or not self.has_competing_modes:
            return {}
        if GRAY.why_not(in_order_of_failure(self.groups.data)):
            return dict.fromkeys(self.modes)
        return {mode: gray_test(self.groups, mode, self.strata) for mode in self.modes}

    def difference(self, label: str, reference: str) -> RestrictedMean | None:
        """Of two groups' restricted means, with the sum of their variances."""
        own, base = (self.curves[each].restricted_mean(self.horizon) for each in (label, reference))
        if own is None or base is None:
            return None
        return RestrictedMean(own.estimate - base.estimate, float(np.hypot(own.se, base.se)))

    def to_dict(self) -> dict[str, Any]:
        written: dict[str, Any] = {
            "by": self.groups.by,
            "horizon": self.horizon,
            "curves": {label: self._curve_json(curve) for label, curve in self.curves.items()},
        }
        tests = {"logrank": self.tests and self.tests.logrank, "peto": self.tests and self.tests.peto}
        first, *others = self.curves
        written["differences"] = {label: {"restricted_mean": self._difference_json(label, first)} for label in others}
        written["strata"] = list(self.settings.strata or ())
        return written | _tests_json(tests) | ({"gray": _tests_json(self.gray)} if self.gray else {})

    def _difference_json(self, label: str, reference: str) -> dict[str, Any] | None:
        difference = self.difference(label, reference)
        if difference is None:
            return None
        return difference._asdict() | {"interval": on_sides(difference.interval(self.level), self.sides)}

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
        if not self.groups.data.modes:
            return written
        is_known = curve.has_risk_sets and curve.estimate(time) is not None
        return written | {
            "incidence": self.incidence(curve, time),
            "incidence_se": {
                mode: float(curve.incidence_of(mode).at(time)[1]) if is_known else None for mode in self.modes
            },
            "incidence_interval": {
                mode: on_sides(self.incidence_interval(curve, mode, time), self.sides) for mode in self.modes
            },
        }

    def incidence_interval(self, curve: Curve, mode: str, time: float) -> Pair | None:
        if not curve.has_risk_sets or curve.estimate(time) is None:
            return None
        lower, upper = map(finite, curve.incidence_of(mode).limits(time, self.level))
        return None if lower is None else (lower, upper)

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
            lacking = "limits, " * ("Life table" in used) + "numbers at risk or restricted means"
            said = f"{template_of(reason)} Such curves are {methods}, with no {lacking}."
            if self.tests and self.has_order:
                said += " The rank tests hold, since those «failures» all came before any other."
            elif self.tests:
                said += " The rank tests are those for intervals, which take the groups to be inspected alike."
            elif len(self.curves) > 1:
                said += f" {INTERVAL_TESTS.why_not(data)}"
            yield Note("interval_censored", said)
        if self.tests and not self.tests.logrank:
            yield Note("no_rank_test", "No «failure» came while two groups were at risk, so there is no rank test.")
        if self.gray and (reason := GRAY.why_not(in_order_of_failure(data))):
            yield Note("no_gray_test", reason)
        if self.tests and self.settings.strata:
            yield Note("strata", f"The tests are within {strata_text(self.settings.strata)}; the curves pool them.")
        yield from self._notes_on_repeated_rows()
        if start := self.settings.start:
            said = (
                f"The curves and rank tests are of the {counted(data.units, '«unit»')} «known to work» after {start:g}."
            )
            yield Note("conditional_survival", said)
        elif origin := max(curve.steps.origin for curve in self.curves.values()):
            whose = "its group's first entry, at {:g} or before" if len(self.curves) > 1 else "the first entry, at {:g}"
            said = f"With delayed entry, a curve is of the «units» that lived to {whose.format(origin)}."
            yield Note("conditional_survival", said)
        if data.modes and self.settings.times:
            assert data.mode is not None
            if unknown := data.count @ (np.equal(data.mode, np.array(None)) & ~data.is_survivor):
                yield Note(
                    "unknown_modes",
                    f"No «mode»'s incidence counts the {counted(unknown, '«failure»')} of unknown «mode».",
                )

    def _notes_on_repeated_rows(self) -> Iterator[Note]:
        data = self.groups.data
        if sum(curve.data.units for curve in self.curves.values()) > data.units:
            said = (
                f"Some «units» change their '{shortened(self.groups.by)}'. Each counts in a group while it is there, "
            )
            yield Note("moving_units", f"{said}so a curve is that of a «unit» that would stay in its group throughout.")
        if data.clusters is not None and "entry" in data.kinds and np.bincount(data.clusters, data.is_exact).max() > 1:
            said = "If related rows are one «unit»'s events in turn, a curve falls with every event, and so lies below "
            yield Note("recurrent_events", f"{said}the share that has had none.")

    def _curve_notes(self, label: str) -> Iterator[Note]:
        curve, whose = self.curves[label], self._whose(label)
        if thin := curve.thin_start:
            said = (
                f"{whose} falls at {thin[0]:g} with only {counted(thin[1], '«unit»')} at risk, before most had entered"
            )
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
        said = (
            f"{whose} ends at {curve.steps.end:g}; its restricted mean assumes no more «failures» by {self.horizon:g}."
        )
        return Note("beyond_follow_up", said, label)

    def time_note(self, label: str, time: float) -> Note | None:
        curve, whose = self.curves[label], self._whose(label)
        if drop := curve.drop_around(time):
            said = f"{whose} drops from {drop[1]:.1%} to {drop[0]:.1%} within an interval that holds {time:g}."
            return Note("between_inspections", said, label)
        said = f"{whose} runs from {curve.steps.origin:g} to {curve.steps.end:g}, and says nothing of other times."
        return Note("outside_follow_up", said, label) if curve.estimate(time) is None else None


def _tests_json(tests: Mapping[str, ChiSquared | None]) -> dict[str, Any]:
    return {name: test.to_dict() if test else None for name, test in tests.items()}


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
    if settings.by in (settings.strata or ()):
        raise InputError(f"'{shortened(settings.by)}' cannot make both the groups and the strata.")
    curves = {label: Curve.of(groups.rows(label)) for label in groups.labels}
    return Survival(groups, curves, settings, level, sides, strata_of(groups.data, settings.strata or ()))
