"""The analyses that are compared: each with its estimator, its colour, and its times in a common unit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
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
_COLOURS, _DASHES = 6, 3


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


def _usual_estimator(results: Sequence[Result]) -> str:
    """Analyses under different priors would look alike by maximum likelihood."""
    priors = [each.settings.priors for each in results]
    none_is_bayes = all(approach_of(each.analysis) == "mle" for each in results)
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
        view, named = result.analysis.view, dict(result.of_kept)
        if has_own_row(result) and saved(view, WITH_PRESENT, True):
            named[PRESENT + "*" * (PRESENT in named)] = result
        faults = {name: fault for name, each in named.items() if (fault := fault_of(each))}
        results = {name: each for name, each in named.items() if name not in faults}
        kept = [each for each in results.values() if each is not result]

        losses = {loss.name: loss for each in (result, *kept) for loss in each.settings.parsed_losses}
        losses = {MEDIAN: parse_loss(MEDIAN)} | losses
        estimators = {AS_KEPT: "Each as it was kept", MLE: estimator_words(None)}
        estimators |= {name: estimator_words(loss) for name, loss in losses.items()}
        usual = _usual_estimator(kept)
        estimator = next(each for each in (saved(view, ESTIMATOR, usual), usual) if each in estimators)
        is_all_bayes = all(approach_of(each.analysis) == "bayes" for each in kept)

        own_data_first = sorted(results.values(), key=lambda each: each.analysis.data != result.analysis.data)
        units = [each.data.unit for each in own_data_first if each.data.unit]
        styles, entries = _styles(list(result.of_kept)), []
        for name, each in results.items():
            is_bayes = is_all_bayes or approach_of(each.analysis) == "bayes"
            loss = losses[MEDIAN] if estimator == AS_KEPT and is_bayes else losses.get(estimator)
            entries.append(Entry(name, each, loss, *_common_unit(each.data.unit, units), *styles.get(name, ())))
        notes = [Note("kept_left_out", f"“{shortened(name)}” is left out. {fault}") for name, fault in faults.items()]
        notes += _unit_notes(entries)
        if any(entry.unit and not entry.result.data.unit for entry in entries):
            # No axis or heading may give these times a unit that they lack.
            entries = [replace(entry, unit=None) for entry in entries]
        return cls(result, tuple(entries), estimator, estimators, tuple(notes))

    @property
    def grid(self) -> tuple[list[str], list[str]] | None:
        return grid_of([entry.name for entry in self.entries if entry.result is not self.result])

    @cached_property
    def by_unit(self) -> dict[str | None, list[Entry]]:
        """Those that can share a time axis."""
        units = dict.fromkeys(entry.unit for entry in self.entries)
        return {unit: [entry for entry in self.entries if entry.unit == unit] for unit in units}


def fault_of(result: Result) -> str:
    """Why it gives no fit, as where its plan does not suit its data; or nothing."""
    try:
        _ = result.fit
    except InputError as error:
        return str(error)
    return ""


def grid_of(names: Sequence[str]) -> tuple[list[str], list[str]] | None:
    """The first and the last parts of the names, such as plans and sizes, if most of their pairs occur."""
    pairs = [name.rpartition(", ")[::2] for name in names]
    down, across = (list(dict.fromkeys(pair[at] for pair in pairs)) for at in (0, 1))
    is_dense = all(down) and 2 * len(pairs) > len(down) * len(across)
    return (down, across) if is_dense and len(down) > 1 and len(across) > 1 else None


def _styles(names: Sequence[str]) -> dict[str, tuple[str, str]]:
    """A colour and a dash for each. In a grid the one follows the first part of the name, and the other the last."""
    places = {name: divmod(at, _COLOURS)[::-1] for at, name in enumerate(names)}
    if (grid := grid_of(names)) and len(grid[0]) <= _COLOURS and len(grid[1]) <= _DASHES:
        pairs = {name: name.rpartition(", ") for name in names}
        places = {name: (grid[0].index(first), grid[1].index(last)) for name, (first, _, last) in pairs.items()}
    return {name: (colours.series(colour), colours.dash(dash)) for name, (colour, dash) in places.items()}


def has_own_row(result: Result) -> bool:
    """Whether the present analysis is none of the kept ones."""
    return name_among(result.analysis.kept or {}, result.analysis) is None


def _unit_notes(entries: list[Entry]) -> list[Note]:
    said = [f"Times in {e.result.data.unit} are given in {e.unit}." for e in entries if e.factor != 1]
    if unnamed := [entry for entry in entries if entry.unit and not entry.result.data.unit]:
        names = joined([f"“{shortened(entry.name)}”" for entry in unnamed[:3]] + ["others"] * (len(unnamed) > 3))
        said.append(f"The times of {names} have no unit. They stand unconverted beside times in {unnamed[0].unit}.")
    if len(units := dict.fromkeys(entry.unit or "times without a unit" for entry in entries)) > 1:
        said.append(f"Nothing converts between {joined(units)}, so each has its own charts.")
    return [Note("kept_units", each) for each in dict.fromkeys(said)]
