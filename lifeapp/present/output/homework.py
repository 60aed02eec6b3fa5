"""Homework from one simulated design: a file of data for each student, and one answer key."""

import hashlib
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lifeapp import limits
from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import rounded
from lifeapp.analysis.hidden import with_truth_hidden
from lifeapp.analysis.kept import SHARED
from lifeapp.analysis.result import Result
from lifeapp.analysis.source import Source
from lifeapp.data.lifedata import LifeData
from lifeapp.data.reading.cells.units import unit_in
from lifeapp.errors import InputError, shortened
from lifeapp.model.description import designs_of
from lifeapp.numerics.arrays import Array
from lifeapp.present.output.archive import zipped
from lifeapp.present.primitives.export import csv_of
from lifeapp.present.primitives.table import label_with_unit
from lifeapp.present.topics.bounds import method_text
from lifeapp.present.topics.data import model_text, rows_csv, setting_table
from lifeapp.present.topics.viewpoint import Viewpoint

# Few enough to copy by hand, and too many to make ties.
_DIGITS = 6
_LONGEST_NAME, _LONGEST_FILE_NAME = 200, 50
# The rows of all students together.
_MOST_ROWS = 2_000_000
_COLUMNS = {
    "time": "when the unit failed, or was last seen working",
    "failed": "1 for a failure, 0 for a unit that still worked",
    "count": "the number of units that the row stands for",
    "stress": "the stress at which the unit was tested",
    "mode": "the way in which it failed",
}


class Student(NamedTuple):
    name: str
    file: str
    seed: int


def names_in(typed: str) -> list[str]:
    """One to a line. A lone number of up to three digits is the size of the class."""
    names = [" ".join(line.split()) for line in typed.splitlines() if line.strip()]
    if len(names) == 1 and re.fullmatch("[1-9][0-9]{0,2}", names[0]):
        names = [f"Student {number}" for number in range(1, int(names[0]) + 1)]
    limits.enforce(len(names), limits.STUDENTS, "students")
    for at, name in enumerate(names):
        if len(name) > _LONGEST_NAME:
            raise InputError(f"Name {at + 1}, “{shortened(name)}”, is too long. Put each student on a line of its own.")
        if name in names[:at]:
            raise InputError(f"“{name}” is on the list twice. Add an initial or a number, to tell their files apart.")
    return names


def _file_name(number: int, count: int, name: str) -> str:
    """Letters and digits of any script. The number sets it apart from the others, and from reserved names."""
    kept = "".join(mark if unicodedata.category(mark)[0] in "LMN" or mark in "-'" else " " for mark in name)
    return f"{number:0{max(2, len(str(count)))}} {' '.join(kept.split())[:_LONGEST_FILE_NAME]}".strip() + ".csv"


def students_of(names: Sequence[str], seed: int) -> list[Student]:
    """A seed follows from the design's seed and the name, so that a late name changes nobody else's data."""

    def own_seed(name: str) -> int:
        return int.from_bytes(hashlib.sha256(f"{seed} {name}".encode(errors="replace")).digest()[:4])

    return [Student(name, _file_name(at, len(names), name), own_seed(name)) for at, name in enumerate(names, start=1)]


def _rounded(times: Array) -> Array:
    return np.array([rounded(time, _DIGITS) for time in times])


def _as_file(rows: LifeData) -> bytes:
    """With the unit in the heading of the times, if the reader will know it again."""
    heading = f"time ({rows.unit})"
    is_known = rows.unit and unit_in(heading) == rows.unit and re.fullmatch(r"[\w ]+", rows.unit)
    return rows_csv(rows).replace(b"time", heading.encode(), 1) if is_known else rows_csv(rows)


class Homework:
    """`analysis` has simulated data. Its model, quantities, level and priors are those of the key."""

    def __init__(self, analysis: Analysis, names: Sequence[str]) -> None:
        assert analysis.data is not None and analysis.data.simulate is not None
        core = Analysis.model_construct(
            **{key: getattr(analysis, key) for key in (*SHARED, "view")} | {"forecast": None}
        )
        self.design = Result(with_truth_hidden(core, False))
        self.students = students_of(names, analysis.data.simulate.seed)
        limits.enforce(len(self.design.all_groups) * len(names), _MOST_ROWS, "rows of homework")

    def rows_of(self, student: Student) -> LifeData:
        source = self.design.analysis.data
        assert source is not None and source.simulate is not None
        reseeded = source.unchecked(simulate=source.simulate.unchecked(seed=student.seed))
        rows = Result(self.design.analysis.unchecked(data=reseeded)).all_groups
        return rows.replace(lower=_rounded(rows.lower), upper=_rounded(rows.upper))

    def data_zip(self) -> bytes:
        """Fit to hand out: it holds no truth, no seed and no answer."""
        files: dict[str, str | bytes] = {student.file: _as_file(self.rows_of(student)) for student in self.students}
        return zipped(files | {"README.txt": self._about_the_test()})

    def _about_the_test(self) -> str:
        result = self.design
        shown = ("Time unit", "Censoring plan", *designs_of(result.model))
        lines = [f"{part.text}: {choice.text}" for part, choice in setting_table(result).rows if part.text in shown]
        heading = rows_csv(result.all_groups).decode("utf-8-sig").partition("\r")[0].split(",")
        lines += ["", *(f"{name}: {meaning}" for name, meaning in _COLUMNS.items() if name in heading)]
        return "\n".join(["Each file holds one life test, with a row for every failure and survivor.", "", *lines, ""])

    def key_csv(self, with_bayes: bool = False) -> bytes:
        """A row for each student, from the file as it is handed out, after a first row with the true values."""
        design, view = self.design, Viewpoint.of(self.design)
        quantities = view.quantities(design)
        parts = ["estimate", "standard error", "lower", "upper"]
        if with_bayes:
            parts += [*(f"Bayes, {loss.label}" for loss in design.settings.parsed_losses), "credible lower"]
            parts.append("credible upper")
        labels = [label_with_unit(quantity, design.data.unit) for quantity in quantities.values()]
        head = ["Student", "File", "Seed", "Units", "Failures", *(f"{q}, {part}" for q in labels for part in parts)]
        truth: list[object] = ["(Truth)", None, None, None, None]
        for quantity in quantities.values():
            true = design.true_value(quantity)
            truth += [true and rounded(true, 12), *[None] * (len(parts) - 1)]
        assert design.truth is not None
        truth += [None, None, None, f"Simulated from {model_text(design.truth).removesuffix(' fixed')}."]
        texts = [quantity.text for quantity in quantities.values()]
        answers = [self._answers(student, texts, len(parts), with_bayes) for student in self.students]
        return csv_of([[*head, "Log-likelihood", "Model", "Limits", "Notes"], truth, *answers])

    def _answers(self, student: Student, texts: Sequence[str], width: int, with_bayes: bool) -> list[object]:
        rows = self.rows_of(student)
        row: list[object] = [*student, rows.units, rows.failures]
        result = Result(self.design.analysis.unchecked(data=Source.holding(rows, None), plan=None))
        try:
            view = Viewpoint.of(result)
            readings = view.readings(result, texts)
            notes, figures = [*result.fit.notes, *result.cautions], list[object]()
            for text, reading in readings.items():
                figures += [reading.row.value, reading.row.se, *(reading.limits(view.method) or (None, None))[:2]]
                figures += _bayes_answers(result, view, text) if with_bayes else []
            notes += result.posterior.notes if with_bayes else ()
        except InputError as error:
            return [*row, *[None] * (len(texts) * width + 3), str(error)]
        methods = dict.fromkeys(method_text(reading.row.used(view.method)) for reading in readings.values())
        said = " ".join(dict.fromkeys(note.message for note in notes))
        limits_text = f"{view.words(view.sides)}, {' and '.join(methods)}"
        return [*row, *figures, result.fit.loglik, model_text(result.model), limits_text, said]


def _bayes_answers(result: Result, view: Viewpoint, text: str) -> list[float | None]:
    posterior, losses, quantity = result.posterior, result.settings.parsed_losses, result.quantity(text)
    if not posterior.has_points:
        return [None] * (len(losses) + 2)
    summary, credible = posterior.summary_of(quantity), view.credible(posterior, quantity)
    return [*(summary.estimate(loss).value for loss in losses), *(credible or (None, None))[:2]]
