"""The report's section on a simulation study."""

from lifeapp.analysis.result import Result
from lifeapp.errors import Note
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.saved import saved
from lifeapp.present.topics.section import Section, Sections
from lifeapp.present.topics.viewpoint import Viewpoint

_MOST_CHARTED = 6


def _study(result: Result, _: Viewpoint) -> Section | None:
    """In the layout, and with the charts' measure and truth, that the study's page was left at."""
    if not ((finished := result.study) and finished.cells):
        return None
    from lifeapp.present.topics.planning import study, study_charts
    from lifeapp.present.topics.planning.study_labels import by_truth
    from lifeapp.present.topics.planning.study_tables import Layout, StudyTables, printed_quantities

    view, names = result.analysis.view, printed_quantities(finished)
    cut = Note("output_cut", f"Only the first {len(names)} quantities are printed. The JSON result has them all.")
    notes = (*finished.notes, *[cut] * (len(names) < len(finished.study.targets)))
    tables = StudyTables(finished, Layout.of(view), names).all()

    def charts() -> list[Chart]:
        measure, truth = saved(view, "study.measure", "mse"), saved(view, "study.at_truth", 0)
        measure = measure if measure in study_charts.MEASURES else "mse"
        truth = truth if truth in by_truth(finished) else min(by_truth(finished))
        drawn = [study_charts.error_chart(finished, name, measure, truth) for name in names[:_MOST_CHARTED]]
        if finished.study.methods:
            drawn += [study_charts.coverage_chart(finished, name, truth) for name in names[:_MOST_CHARTED]]
        return drawn if len(finished.study.settings.plans) > 1 else []

    return Section("Simulation study", study.headline(finished, names[0]), tables, notes, charts)


SECTIONS: Sections = {"study": _study}
