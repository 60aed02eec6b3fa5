"""The report's section on failure modes and populations."""

from lifeapp.analysis.result import Result
from lifeapp.classical.checks.populations import MODES, PLAIN, structure_of
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.topics.populations import subpopulations
from lifeapp.present.topics.section import Section, Sections
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.wording import Worded


def title_of(structure: str) -> str | None:
    return Worded("«Failure modes»") if structure.startswith(MODES) else subpopulations.TITLES.get(structure)


def title(result: Result) -> str | None:
    """None for a plain model, and without rows."""
    structure = structure_of(result.model) if result.has_rows else PLAIN
    return title_of(structure)


def summary(result: Result, view: Viewpoint) -> str:
    if not title(result) or result.fit.status == "none":
        return ""
    from lifeapp.present.topics.populations import modes

    return (modes if result.model.modes else subpopulations).summary(result, view)


def section(result: Result, view: Viewpoint) -> Section | None:
    if not (heading := title(result)) or result.fit.status == "none":
        return None
    from lifeapp.present.topics.populations import modes

    table = modes.modes_table if result.model.modes else subpopulations.against_plain_table

    def charts() -> list[Chart | None]:
        if result.model.modes:
            return [draw(result, view) for draw in (modes.probability_chart, modes.share_chart, modes.incidence_chart)]
        return [subpopulations.probability_chart(result, view), subpopulations.detail_chart(result, view)]

    return Section(heading, summary(result, view), [table(result, view)], charts=charts)


SECTIONS: Sections = {"populations": section}
