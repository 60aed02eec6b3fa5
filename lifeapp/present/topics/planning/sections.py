"""The report's section on a simulation study."""

from typing import TYPE_CHECKING

from lifeapp import limits
from lifeapp.analysis.result import Result
from lifeapp.errors import Note
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.table import Cell, Column, Table
from lifeapp.present.topics.data import model_text, values_text
from lifeapp.present.topics.section import Section, Sections
from lifeapp.present.topics.viewpoint import Viewpoint

if TYPE_CHECKING:
    from lifeapp.planning.study.study import StudyResult


def _design_table(finished: "StudyResult") -> Table:
    """What a reader needs to run the study again. Each of the other tables names its plans."""
    study, truths = finished.study, finished.study.settings.truths
    rows = {"Model": model_text(study.model)}
    for count, truth in enumerate(truths, start=1):
        rows["True values" + f", set {count}" * (len(truths) > 1)] = values_text(study.model, truth)
    rows |= {"Replicates in each cell": f"{study.settings.replicates:,}", "Seed": str(study.settings.seed)}
    cells = [[Cell(part), Cell(choice)] for part, choice in rows.items()]
    return Table("The design of the study", [Column("Part"), Column("Choice")], cells)


def _study(result: Result, _: Viewpoint) -> Section | None:
    if not ((finished := result.study) and finished.cells):
        return None
    from lifeapp.present.topics.planning import study

    rows_each = len(finished.cells) * (len(study.MEASURES) + 2 * len(finished.study.methods))
    names, tables = list(finished.study.targets)[: max(1, 5 * limits.PRINTED_ROWS // rows_each)], []
    cut = Note("output_cut", f"Only the first {len(names)} quantities are printed. The JSON result has them all.")
    notes = (*finished.notes, *[cut] * (len(names) < len(finished.study.targets)))
    tables.append(_design_table(finished))
    for name in names:
        tables += [study.accuracy_table(finished, name, [measure]) for measure in study.MEASURES]
        tables += (
            [study.coverage_table(finished, name), study.limits_table(finished, name)] if finished.study.methods else []
        )
    tables += study.prediction_tables(finished)

    def charts() -> list[Chart]:
        errors = [study.error_chart(finished, name, "median_absolute_error") for name in names[:6]]
        return errors + [study.coverage_chart(finished, name) for name in names[:6] if finished.study.methods]

    return Section("Simulation study", study.headline(finished, names[0]), tables, notes, charts)


SECTIONS: Sections = {"study": _study}
