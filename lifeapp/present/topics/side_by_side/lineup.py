"""The analyses that are compared: each with its estimator, its colour, and its times in a common unit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from lifeapp.analysis.editing.kept import approach_of, name_among
from lifeapp.analysis.result import Result
from lifeapp.bayes.summaries.losses import Loss, parse_loss
from lifeapp.data.reading.cells.units import conversion
from lifeapp.errors import InputError, Note, joined, shortened
from lifeapp.present.primitives import colours
from lifeapp.present.primitives.saved import saved
from lifeapp.present.topics.viewpoint import Viewpoint

# Keys of the `view`.
ESTIMATOR, WITH_PRESENT = "side.estimator", "side.present"
AS_KEPT, MLE, MEDIAN = "kept", "mle", "absolute"
PRESENT = "Present analysis"
# Grey, the last of the series, is left to the present analysis.
_COLOURS = 6


@dataclass(frozen=True, eq=False)
class Entry:
    """`loss` is None for maximum likelihood. A time of its own, multiplied by `factor`, is one in `unit`."""

    name: str
    result: Result
    loss: Loss | None = None
    unit: str | None = None
    factor: float = 1.0
    colour: str = colours.DATA
    dash: str = "dash"

    @cached_property
    def view(self) -> Viewpoint:
        return Viewpoint.of(self.result)

    @property
    def estimator(self) -> str:
        return estimator_words(self.loss)


def estimator_words(loss: Loss | None) -> str:
    if loss is None:
        return "Maximum likelihood"
    return "Bayes, posterior median" if loss.name == MEDIAN else f"Bayes, {loss.label}"


def _common_unit(own: str | None, units: list[str]) -> tuple[str | None, float]:
    """The first of the `units` into which it converts. Times without a unit join the others' if those have but one."""
    if own is None:
        is_one = bool(units) and all(conversion(each, units[0]) for each in units)
        return units[0] if is_one else None, 1.0
    return next((unit, factor) for unit in units if (factor := conversion(own, unit)))


def _usual_estimator(results: Mapping[str, Result]) -> str:
    """Analyses under different priors would look alike by maximum likelihood."""
    priors = [each.settings.priors for each in results.values()]
    none_is_bayes = all(approach_of(each.analysis) == "mle" for each in results.values())
    return MEDIAN if none_is_bayes and any(each != priors[0] for each in priors) else AS_KEPT


@dataclass(frozen=True)
class Lineup:
    """`result` is the present analysis's, whose `view` holds the choices. `estimators` are those on offer, in words."""

    result: Result
    entries: tuple[Entry, ...]
    estimator: str
    estimators: dict[str, str]
    notes: tuple[Note, ...]

    @classmethod
    def of(cls, result: Result) -> Self:
        view, notes = result.analysis.view, []
        results = dict(result.of_kept)
        is_all_bayes = all(approach_of(each.analysis) == "bayes" for each in results.values())
        for name, each in result.of_kept.items():
            try:
                _ = each.fit
            except InputError as error:
                notes.append(Note("kept_left_out", f"“{shortened(name)}” is left out. {error}"))
                del results[name]
        usual = _usual_estimator(results)
        if has_own_row(result) and saved(view, WITH_PRESENT, True):
            results[PRESENT + "*" * (PRESENT in results)] = result
        losses = {loss.name: loss for each in (result, *results.values()) for loss in each.settings.parsed_losses}
        losses = {MEDIAN: parse_loss(MEDIAN)} | losses
        estimators = {AS_KEPT: "Each as it was kept", MLE: estimator_words(None)}
        estimators |= {name: estimator_words(loss) for name, loss in losses.items()}
        estimator = next(each for each in (saved(view, ESTIMATOR, usual), usual) if each in estimators)
        shown = sorted(results.values(), key=lambda each: each.analysis.data != result.analysis.data)
        units = [each.data.unit for each in shown if each.data.unit]
        entries = []
        for name, each in results.items():
            loss = losses.get(estimator)
            if estimator == AS_KEPT and (approach_of(each.analysis) == "bayes" or (each is result and is_all_bayes)):
                loss = losses[MEDIAN]
            unit, factor = _common_unit(each.data.unit, units)
            if each is result:
                entries.append(Entry(name, each, loss, unit, factor))
            else:
                turn, place = divmod(list(result.of_kept).index(name), _COLOURS)
                entries.append(Entry(name, each, loss, unit, factor, colours.series(place), colours.dash(turn)))
        return cls(result, tuple(entries), estimator, estimators, (*notes, *_unit_notes(entries)))

    @cached_property
    def by_unit(self) -> dict[str | None, list[Entry]]:
        """Those that can share a time axis."""
        units = dict.fromkeys(entry.unit for entry in self.entries)
        return {unit: [entry for entry in self.entries if entry.unit == unit] for unit in units}


def has_own_row(result: Result) -> bool:
    """Whether the present analysis is none of the kept ones."""
    return name_among(result.analysis.kept or {}, result.analysis) is None


def _unit_notes(entries: list[Entry]) -> list[Note]:
    said = [f"Times in {e.result.data.unit} are given in {e.unit}." for e in entries if e.factor != 1]
    if unnamed := [entry for entry in entries if entry.unit and not entry.result.data.unit]:
        names = joined([f"“{shortened(entry.name)}”" for entry in unnamed[:3]] + ["others"] * (len(unnamed) > 3))
        said.append(f"The times of {names} have no unit, and are shown as if in {unnamed[0].unit}.")
    if len(units := dict.fromkeys(entry.unit or "times without a unit" for entry in entries)) > 1:
        said.append(f"Nothing converts between {joined(units)}, so each has its own charts.")
    return [Note("kept_units", each) for each in dict.fromkeys(said)]
