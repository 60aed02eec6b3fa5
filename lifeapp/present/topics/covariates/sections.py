"""The report's section on covariates."""

from lifeapp.analysis.result import Result
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.topics.section import Section, Sections
from lifeapp.present.topics.viewpoint import Viewpoint


def _covariates(result: Result, view: Viewpoint) -> Section:
    from lifeapp.present.topics.covariates import ratios

    def charts() -> list[Chart | None]:
        from lifeapp.present.topics.covariates import plots

        term = plots.term_of(result, result.analysis.view.get("covariates.against"))
        pictures = (plots.life_chart(result, view, term), plots.residual_chart(result, view, term))
        return [ratios.forest_chart(result, view), *pictures]

    tables = [*ratios.tables(result, view), ratios.tests_table(result)]
    return Section("Covariates", ratios.headline(result, view), tables, result.effects.notes, charts)


SECTIONS: Sections = {"covariates": _covariates}
