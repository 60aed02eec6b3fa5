"""A simulation study's tables, in the layouts in which journals print them."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from lifeapp.bayes.settings import CREDIBLE_METHODS
from lifeapp.errors import joined
from lifeapp.model.plans.experiment import change_times
from lifeapp.planning.settings import BEST
from lifeapp.planning.study.study import MLE, Accuracy, Coverage, Study, StudyResult
from lifeapp.planning.study.study import Cell as StudyCell
from lifeapp.present.primitives.glossary import HELP, INTERVALS
from lifeapp.present.primitives.numbers import MISSING, decimals, level_text, number, sentence
from lifeapp.present.primitives.saved import saved
from lifeapp.present.primitives.table import Cell, Column, Table, figure
from lifeapp.present.topics.data import values_text
from lifeapp.present.topics.planning import study_labels as labels

LAYOUTS = {"across": "Quantities across", "down": "Quantities down", "sizes": "Sizes across"}
# Each choice lists the figures in a cell. The second stands in brackets.
FIGURES = {
    "mean_mse": ("mean", "mse"),
    "mean_bias": ("mean", "bias"),
    "bias_mse": ("bias", "mse"),
    "mean": ("mean",),
    "mse": ("mse",),
    "bias": ("bias",),
    "median_absolute_error": ("median_absolute_error",),
}
_WORDS = {
    "mean": "mean estimate",
    "mse": "MSE",
    "median_absolute_error": "median absolute error",
    "width": "mean length",
    "lower": "mean lower limit",
    "upper": "mean upper limit",
    "too_high": "lower limit above the truth",
    "too_low": "upper limit below the truth",
}
_SHARES, _OF_CLOSED = ("coverage", "too_high", "too_low"), ("width", "lower", "upper")
_LENGTH = ("width", "coverage")
_CONDITIONAL = "Over only the replicates that gave one."
_NONE = "No replicate gave one."
_OPEN = "Intervals with an open limit are left out of the mean."
_UNSETTLED = "A few replicates dominate it, and it may be infinite."
_MPS = "MPS is the maximum product of spacings."
_WILD_LENGTH = "A few intervals dominate the mean, which may be infinite."
_BOUNDS = {
    "bounds": ("Bayes prediction bounds", "Each replicate's bounds meet a future sample drawn from the truth."),
    "independent_bounds": (
        "Bounds as in Prakash (2022)",
        "For comparison only: they ignore that the future units share their parameters.",
    ),
}
# So many columns of figures fit a page. With more truths or fewer plans than these, all truths share one table.
_MOST_COLUMNS, _MOST_TRUTHS, _FEWEST_PLANS = 10, 6, 4
_MOST_FIGURES = 20_000


class Layout(NamedTuple):
    """`detailed` adds the Monte Carlo errors, and the tables of each limit."""

    style: str = "across"
    figures: str = "mean_mse"
    detailed: bool = False

    @staticmethod
    def of(view: Mapping[str, Any]) -> "Layout":
        usual = Layout()
        style, figures = saved(view, "study.layout", usual.style), saved(view, "study.figures", usual.figures)
        return Layout(
            style if style in LAYOUTS else usual.style,
            figures if figures in FIGURES else usual.figures,
            saved(view, "study.detailed", usual.detailed),
        )


def figures_text(measures: Sequence[str]) -> str:
    """'Mean estimate (MSE)'."""
    first, *second = (_WORDS.get(measure, measure) for measure in measures)
    return sentence(first) + "".join(f" ({words})" for words in second)


def printed_quantities(result: StudyResult) -> list[str]:
    """As many as a page or a report can hold."""
    study = result.study
    figures_each = len(result.cells) * (len(study.estimators) + len(study.methods) * len(study.levels))
    return list(study.targets)[: max(1, _MOST_FIGURES // figures_each)]


class _Entry(NamedTuple):
    """A cell and its place. `stubs` name its row by column, and `row` tells apart rows that are named alike."""

    row: Hashable
    stubs: Mapping[Column, str]
    column: Column
    cell: Cell


def _gathered(title: str, caption: str, entries: Iterable[_Entry]) -> Table:
    """Rows and columns stand in the order in which they first come."""
    stubs: dict[Hashable, Mapping[Column, str]] = {}
    columns: dict[Column, dict[Hashable, Cell]] = {}
    for entry in entries:
        stubs.setdefault(entry.row, entry.stubs)
        columns.setdefault(entry.column, {})[entry.row] = entry.cell
    naming = list(next(iter(stubs.values())))
    rows = [
        [*map(Cell, texts.values()), *(cells.get(row, Cell(MISSING)) for cells in columns.values())]
        for row, texts in stubs.items()
    ]
    return Table(title, [*naming, *columns], rows, caption, stubs=len(naming))


def _under(headings: Sequence[str], column: Column) -> Column:
    return column._replace(above=(*headings, *column.above))


def _parts(measures: Sequence[str]) -> tuple[str, ...]:
    words = [_WORDS.get(measure, measure) for measure in measures]
    return *(part for each in words for part in (each, f"Monte Carlo error of the {each}")), "replicates used"


def _batches(names: Sequence[str], columns_each: int) -> Iterator[Sequence[str]]:
    """As few tables as will hold the quantities, about equally wide."""
    tables = math.ceil(len(names) / max(1, _MOST_COLUMNS // columns_each))
    size = math.ceil(len(names) / tables)
    return (names[start : start + size] for start in range(0, len(names), size))


def _places(values: Iterable[float | None]) -> int:
    """The decimal places that give three digits to all but the smallest quarter of the figures."""
    sizes = [abs(value) for value in values if value]
    return max(0, 2 - math.floor(math.log10(np.quantile(sizes, 0.25)))) if sizes else 3


def _written(value: float | None, places: int) -> str:
    """To fixed places, so that a column lines up; but not where that would hide a figure or stretch the column."""
    is_wild = value and not 10.0**-places <= abs(value) < 10.0 ** max(5 - places, 1)
    return number(value, 2 if value and abs(value) < 1 else 3) if is_wild or places > 6 else decimals(value, places)


def _note(figures: Accuracy | Coverage, measures: Sequence[str]) -> str | None:
    if not figures.used:
        return _NONE
    remarks: dict[str, object] = {_CONDITIONAL: figures.conditional}
    if isinstance(figures, Accuracy):
        remarks[_UNSETTLED] = figures.unsettled and "median_absolute_error" not in measures
    elif set(measures) & set(_OF_CLOSED):
        remarks[_OPEN] = figures.open
        # The error of a mean is as large as the mean itself where one term makes up all of it.
        remarks[_WILD_LENGTH] = figures.width and (figures.width_error or 0) > figures.width / 2
    return " ".join(remark for remark, applies in remarks.items() if applies) or None


# Of a study's cell, the figures of one quantity or one future failure, by estimator or method.
_Source = Callable[[StudyCell], Mapping[str, Accuracy] | Mapping[str, Coverage]]


class StudyTables:
    """Of the quantities in `names`, by default all of them."""

    def __init__(self, result: StudyResult, layout: Layout, names: Sequence[str] = ()) -> None:
        self._result, self._layout, self._names = result, layout, list(names or result.study.targets)
        self._study: Study = result.study
        self._shared_scheme = labels.shared_scheme(result.study)
        self._plan_stubs = self._stubs_of_plans()

    # What names a row

    def _stubs_of_plans(self) -> dict[Column, Callable[[StudyCell], str]]:
        """Only the columns that say something."""
        study, settings = self._study, self._study.settings
        stubs: dict[Column, Callable[[StudyCell], str]] = {}
        if labels.has_groups(study):
            stubs[Column("k", "Units in a group.")] = lambda cell: f"{labels.group_size(cell.plan):,}"
        stubs[Column("n", "Units, or groups, on test.")] = lambda cell: f"{cell.plan.groups:,}"
        if any(map(labels.planned_failures, settings.plans)):
            stubs[Column("m", "Failures planned.")] = lambda cell: number(labels.planned_failures(cell.plan), 9)
        if settings.names:
            stubs[Column("Plan")] = lambda cell: study.entry(cell.index).name
        if self._shared_scheme is None:
            words = "The removals at each failure: 0*14 is fourteen zeros."
            stubs[Column("Scheme", words)] = lambda cell: labels.scheme_text(cell.plan)
        if settings.change_times:
            stubs[Column("τ", "When the stress changes.")] = self._change_text
        return stubs

    def _change_text(self, cell: StudyCell) -> str:
        return labels.change_text(cell) or ", ".join(number(time, 6) for time in change_times(self._study.model))

    def _truth_stub(self, cell: StudyCell) -> dict[Column, str]:
        """The parameters whose true values differ."""
        truths, parameters = self._study.settings.truths, self._study.model.parameters
        differing = [name for name in truths[0] if len({truth[name] for truth in truths}) > 1]
        columns = {name: Column(parameters[name].symbol, above=("Truth",)) for name in differing}
        return {column: number(cell.truth[name], 6) for name, column in columns.items()}

    def _blocks(self) -> Iterator[tuple[str, list[StudyCell], Callable[[StudyCell], dict[Column, str]]]]:
        """For each table of a series: the end of its title, its cells, and what names their rows."""
        truths, plans = self._study.settings.truths, self._study.settings.plans
        is_shared = len(truths) > _MOST_TRUTHS or len(plans) < _FEWEST_PLANS

        def stubs(cell: StudyCell) -> dict[Column, str]:
            own = {column: text(cell) for column, text in self._plan_stubs.items()}
            return self._truth_stub(cell) | own if is_shared else own

        if is_shared or len(truths) == 1:
            yield "", list(self._result.cells), stubs
            return
        for cells in labels.by_truth(self._result).values():
            yield f" at {values_text(self._study.model, cells[0].truth)}", cells, stubs

    def _cases(self) -> Iterator[tuple[Hashable, str, str, StudyCell]]:
        """For sizes across: each cell with its row's identity and name, and its size's heading. Rows come together."""
        seen: Counter[tuple[str, str]] = Counter()
        places = []
        for plan, name, _ in self._study.settings.entries:
            failures = labels.planned_failures(plan)
            case, size = name or plan.name, f"m = {failures:,}" if failures else f"n = {plan.groups:,}"
            seen[case, size] += 1
            places.append((case + f" ({seen[case, size]})" * (seen[case, size] > 1), size))
        order = list(dict.fromkeys(case for case, _ in places))
        for cell in sorted(self._result.cells, key=lambda cell: order.index(places[cell.index % len(places)][0])):
            case, size = places[cell.index % len(places)]
            yield (case, cell.index // len(places)), case, size, cell

    # What stands in a cell, and above a table

    def _writer(self, cells: Sequence[StudyCell], source: _Source) -> Callable[[StudyCell, str, Sequence[str]], Cell]:
        """It gives a measure the same decimal places in all these cells."""

        @cache
        def places(measure: str) -> int:
            values = (getattr(each, measure) for cell in cells for each in source(cell).values())
            return 3 if measure in _SHARES else _places(values)

        def write(cell: StudyCell, key: str, measures: Sequence[str]) -> Cell:
            figures, texts, values = source(cell)[key], [], list[float | None]()
            for measure in measures:
                value = getattr(figures, measure)
                error = getattr(figures, f"{'bias' if measure == 'mean' else measure}_error")
                is_shown = self._layout.detailed and value is not None and error is not None
                texts.append(_written(value, places(measure)) + f" ± {number(error, 2)}" * is_shown)
                values += [value, error]
            second = "".join(f"({text})" for text in texts[1:]) if figures.used else ""
            return Cell(texts[0], (*values, figures.used), _note(figures, measures), second)

        return write

    def _caption(self, cells: Sequence[StudyCell], names: Sequence[str], with_priors: bool, about: str = "") -> str:
        """A true value that differs between the cells is in the table, or follows from those that are."""
        study = self._study
        shared = [name for name in (*study.model.free, *names) if len({c.true_values[name] for c in cells}) == 1]
        setting = labels.setting_text(study, {name: cells[0].true_values[name] for name in shared}, with_priors)
        parts = [setting, about, f"All plans are {self._shared_scheme}." if self._shared_scheme else ""]
        if BEST in (study.settings.change_times or ()):
            wanted = [
                labels.symbol(study, name) if name in study.targets else name for name in study.settings.minimise or ()
            ]
            criterion = f"summed relative variances of {joined(wanted)}" if wanted else "determinant of the covariance"
            parts.append(f"A best change time minimises the {criterion}.")
        parts.append("± gives the Monte Carlo standard error." * self._layout.detailed)
        return " ".join(filter(None, parts))

    def _of(self, names: Sequence[str]) -> str:
        return joined(labels.symbol(self._study, name) for name in names)

    def _quantity_stub(self, name: str) -> dict[Column, str]:
        return {Column("Quantity"): labels.symbol(self._study, name)}

    # The three layouts. `series` gives each quantity's, or future failure's, heading and source.

    def _across(
        self,
        cells: Sequence[StudyCell],
        stubs: Callable[[StudyCell], dict[Column, str]],
        series: Mapping[str, _Source],
        columns: Sequence[tuple[str, Column, Sequence[str]]],
    ) -> Iterator[_Entry]:
        for heading, source in series.items():
            write = self._writer(cells, source)
            for key, column, measures in columns:
                placed = _under([heading] * (len(series) > 1), column._replace(parts=_parts(measures)))
                yield from (_Entry(cell.index, stubs(cell), placed, write(cell, key, measures)) for cell in cells)

    def _down(
        self,
        cells: Sequence[StudyCell],
        stubs: Callable[[StudyCell], dict[Column, str]],
        part: str,
        columns: Sequence[tuple[str, Column, Sequence[str]]],
    ) -> Iterator[_Entry]:
        writers = {name: self._writer(cells, _source(part, name)) for name in self._names}
        for cell in cells:
            for name, write in writers.items():
                named = stubs(cell) | self._quantity_stub(name)
                for key, column, measures in columns:
                    placed = column._replace(parts=_parts(measures))
                    yield _Entry((cell.index, name), named, placed, write(cell, key, measures))

    def _by_size(self, first: Mapping[Column, str], source: _Source, method: str) -> Iterator[_Entry]:
        """A row for each case at each truth, and a column for each level at each size."""
        write = self._writer(self._result.cells, source)
        for row, case, size, cell in self._cases():
            stubs = {**first, Column("Plan"): case, **self._truth_stub(cell)}
            for level in self._study.levels:
                column = Column(level_text(level), parts=_parts(_LENGTH), above=(size,))
                yield _Entry(
                    (*first.values(), row), stubs, column, write(cell, self._study.key(method, level), _LENGTH)
                )

    def _series(self, part: str, names: Sequence[str]) -> dict[str, _Source]:
        return {labels.symbol(self._study, name): _source(part, name) for name in names}

    # The tables

    def plans(self) -> list[Table]:
        """Where the other tables give only the plans' names."""
        if self._layout.style != "sizes":
            return []
        study, entries = self._study, []
        for _, case, _, cell in sorted(self._cases(), key=lambda each: each[3].index):
            row, stubs = cell.index % len(study.settings.plans), {Column("Plan"): case}
            own = {column: text(cell) for column, text in self._plan_stubs.items() if column.label not in ("Plan", "τ")}
            entries += [_Entry(row, stubs, column, Cell(text)) for column, text in own.items()]
            if study.settings.change_times:
                column = self._truth_column(cell, ["Change time τ"], "τ")
                entries.append(_Entry(row, stubs, column, Cell(self._change_text(cell), cell.change_times)))
        return [_gathered("The plans", self._caption(self._result.cells, (), with_priors=False), entries)]

    def _truth_column(self, cell: StudyCell, above: Sequence[str], otherwise: str) -> Column:
        if not (truth := self._truth_stub(cell)):
            return Column(otherwise)
        return Column(", ".join(truth.values()), above=(*above, ", ".join(column.label for column in truth)))

    def estimates(self) -> list[Table]:
        measures, estimators = FIGURES[self._layout.figures], labels.estimator_columns(self._study)
        what, columns = figures_text(measures), [(key, column, measures) for key, column in estimators.items()]
        if self._layout.style == "sizes":
            return [self._estimates_by_size(key) for key in estimators]
        tables = []
        for at, cells, stubs in self._blocks():
            is_down = self._layout.style == "down"
            for names in [self._names] if is_down else _batches(self._names, len(columns)):
                if is_down:
                    entries = list(self._down(cells, stubs, "estimates", columns))
                else:
                    entries = list(self._across(cells, stubs, self._series("estimates", names), columns))
                    entries += _without_maximum(cells, stubs)
                caption = self._caption(cells, names, True, _MPS * bool(self._study.settings.spacings))
                tables.append(_gathered(f"{what} of {self._of(names)}{at}", caption, entries))
        return tables

    def _estimates_by_size(self, key: str) -> Table:
        """A row for each quantity under each case, and a column for each truth at each size."""
        cells, measures, entries = self._result.cells, FIGURES[self._layout.figures], []
        for name in self._names:
            write = self._writer(cells, _source("estimates", name))
            for _, case, size, cell in self._cases():
                stubs = self._quantity_stub(name) | {Column("Plan"): case}
                column = self._truth_column(cell, [size], size)._replace(parts=_parts(measures))
                entries.append(_Entry((name, case), stubs, column, write(cell, key, measures)))
        estimator = labels.estimator_columns(self._study)[key].full_label
        title = f"{figures_text(measures)} of {self._of(self._names)}: {estimator}"
        caption = self._caption(cells, self._names, with_priors=self._study.estimators[key].loss is not None)
        return _side_by_side(_gathered(title, caption, entries))

    def _interval_columns(self) -> list[tuple[str, Column, Sequence[str]]]:
        study = self._study
        return [
            (study.key(method, level), self._interval_column(method, level), _LENGTH)
            for method in study.methods
            for level in study.levels
        ]

    def _interval_column(self, method: str, level: float) -> Column:
        if len(self._study.levels) == 1:
            return Column(INTERVALS[method], HELP[method])
        return Column(level_text(level), HELP[method], above=(INTERVALS[method],))

    def intervals(self) -> list[Table]:
        study, columns, tables = self._study, self._interval_columns(), []
        if not columns:
            return []
        credible = any(method in CREDIBLE_METHODS for method in study.methods)
        what = f"{figures_text(_LENGTH)} of {f'{level_text(study.level)} ' * (len(study.levels) == 1)}"
        if self._layout.style == "sizes":
            return [
                _side_by_side(
                    _gathered(
                        f"{what}{INTERVALS[method]} intervals for {self._of([name])}",
                        self._caption(self._result.cells, [name], method in CREDIBLE_METHODS),
                        self._by_size({}, _source("intervals", name), method),
                    )
                )
                for method in study.methods
                for name in self._names
            ]
        for at, cells, stubs in self._blocks():
            if self._layout.style == "down":
                caption = self._caption(cells, self._names, credible)
                title = f"MLEs and {joined(map(level_text, study.levels))} intervals for {self._of(self._names)}{at}"
                tables.append(_gathered(title, caption, self._beside_the_mle(cells, stubs)))
                continue
            for names in _batches(self._names, len(columns)):
                entries = self._across(cells, stubs, self._series("intervals", names), columns)
                caption = self._caption(cells, names, credible)
                tables.append(_gathered(f"{what}intervals for {self._of(names)}{at}", caption, entries))
        return tables

    def _beside_the_mle(
        self, cells: Sequence[StudyCell], stubs: Callable[[StudyCell], dict[Column, str]]
    ) -> Iterator[_Entry]:
        of_mle = [(MLE, Column(figures_text([each]), above=("MLE",)), [each]) for each in ("mean", "mse")]
        yield from self._down(cells, stubs, "estimates", of_mle)
        yield from self._down(cells, stubs, "intervals", self._each_figure(["lower", "upper", *_LENGTH]))

    def _each_figure(self, measures: Sequence[str]) -> list[tuple[str, Column, Sequence[str]]]:
        return [
            (key, Column(figures_text([measure]), above=(*column.above, column.label)), [measure])
            for key, column, _ in self._interval_columns()
            for measure in measures
        ]

    def limits(self) -> list[Table]:
        """Good coverage can hide one limit that errs too often, beside one that never does."""
        study, tables = self._study, []
        if not self._layout.detailed:
            return []
        about = f"Each limit should be on the wrong side in a share {(1 - study.level) / 2:g} of the tests."
        for at, cells, stubs in self._blocks():
            for method in study.methods:
                measures = ("too_high", "too_low", "lower", "upper")
                columns = [(method, Column(figures_text([each])), [each]) for each in measures]
                caption = self._caption(cells, self._names, method in CREDIBLE_METHODS, about)
                title = f"Each {level_text(study.level)} limit of the {INTERVALS[method]} intervals{at}"
                tables.append(_gathered(title, caption, self._down(cells, stubs, "intervals", columns)))
        return tables

    def predictions(self) -> list[Table]:
        study, asked, tables = self._study, self._study.settings.prediction, []
        if asked is None:
            return []
        sources = {rank: _source("predictions", str(rank)) for rank in study.ranks}
        for kind in _BOUNDS:
            title, about = _BOUNDS[kind]
            about = f"{figures_text(_LENGTH)}, for failure j of {asked.size:,} future units. {about}"
            if self._layout.style == "sizes":
                for rank, source in sources.items():
                    caption = self._caption(self._result.cells, (), True, about)
                    entries = self._by_size({}, source, kind)
                    tables.append(_side_by_side(_gathered(f"{title} for j = {rank:,}", caption, entries)))
                continue
            columns = [(study.key(kind, level), Column(level_text(level)), _LENGTH) for level in study.levels]
            series = {f"j = {rank:,}": source for rank, source in sources.items()}
            only = f" for {next(iter(series))}" * (len(series) == 1)
            for at, cells, stubs in self._blocks():
                caption = self._caption(cells, (), True, about)
                tables.append(_gathered(title + only + at, caption, self._across(cells, stubs, series, columns)))
        return tables

    def all(self) -> list[Table]:
        return [*self.plans(), *self.estimates(), *self.intervals(), *self.limits(), *self.predictions()]


def _source(part: str, name: str) -> _Source:
    return lambda cell: getattr(cell, part)[name]


def _without_maximum(cells: Sequence[StudyCell], stubs: Callable[[StudyCell], dict[Column, str]]) -> list[_Entry]:
    column = Column("No MLE", "Replicates whose likelihood has no maximum. They are not redrawn.")
    entries = [_Entry(cell.index, stubs(cell), column, figure(cell.without_maximum, 12)) for cell in cells]
    return entries * any(cell.without_maximum for cell in cells)


def _side_by_side(table: Table) -> Table:
    """With the columns under one outer heading together."""
    outer = list(dict.fromkeys(column.above[:1] for column in table.columns))
    order = sorted(range(len(table.columns)), key=lambda at: outer.index(table.columns[at].above[:1]))
    rows = [[row[at] for at in order] for row in table.rows]
    return Table(table.title, [table.columns[at] for at in order], rows, table.caption, table.stubs)
