"""A whole result as a list of sections, for the terminal and the report."""

from collections.abc import Iterator
from typing import Any

from lifeapp.analysis.declared import Declared
from lifeapp.analysis.result import Result
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.table import Cell, Column, Table, figure
from lifeapp.present.topics import data
from lifeapp.present.topics.bayesian.sections import SECTIONS as BAYESIAN
from lifeapp.present.topics.covariates.sections import SECTIONS as COVARIATES
from lifeapp.present.topics.decisions.sections import SECTIONS as DECISIONS
from lifeapp.present.topics.extrapolation import SECTIONS as EXTRAPOLATION
from lifeapp.present.topics.fitted.sections import SECTIONS as FITTED
from lifeapp.present.topics.groups.sections import SECTIONS as GROUPS
from lifeapp.present.topics.planning.sections import SECTIONS as PLANNING
from lifeapp.present.topics.populations.sections import SECTIONS as POPULATIONS
from lifeapp.present.topics.section import Section, Sections, left_out
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.present.topics.vocabulary import vocabulary_of


def _compare(result: Result, view: Viewpoint) -> Section:
    from lifeapp.present.topics.fitted import compare

    def charts() -> list[Chart]:
        return [compare.overlay_chart(result, view), compare.life_chart(result, view)] if compare.fitted(result) else []

    tables = [compare.ranking_table(result, view)]
    return Section("Models compared", compare.headline(result, view), tables, result.comparison.notes, charts)


def _strength(result: Result, _: Viewpoint) -> Section:
    from lifeapp.present.topics import strength

    second, with_bayes = data.setting_table(result.second), "bayes" not in left_out(result)
    tables = [strength.estimates_table(result, with_bayes), strength.joint_table(result, with_bayes)]
    return Section(
        "Stress–strength",
        f"{strength.headline(result)} {strength.roles_text(result)}",
        [Table("The stress Y", second.columns, second.rows), *tables],
        (*(result.joint.fit.notes if result.joint else ()), *result.second_notes, *result.strength.notes),
        lambda: [strength.overlap_chart(result), strength.posterior_chart(result) if with_bayes else None],
    )


def _side_by_side(result: Result, _: Viewpoint) -> Section:
    from lifeapp.present.topics.side_by_side.sections import section

    return section(result)


def _leaves(value: Any, path: str = "") -> Iterator[list[Cell]]:
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value, start=1):
            yield from _leaves(each, f"{path} {key}".strip())
    else:
        yield [Cell(path), Cell(value) if isinstance(value, str) else figure(value)]


def _plain(result: Result, kind: Declared[Any]) -> Section:
    """A result that has no section of its own is shown as its JSON has it."""
    rows = list(_leaves(kind.json_of(result)[kind.key]))
    return Section(kind.title, "", [Table(kind.title, [Column("Item"), Column("Value")], rows)], kind.notes_of(result))


_SECTIONS: Sections = {
    **FITTED,
    **POPULATIONS,
    **GROUPS,
    **COVARIATES,
    **EXTRAPOLATION,
    **BAYESIAN,
    "compare": _compare,
    "against": _strength,
    "kept": _side_by_side,
    **DECISIONS,
    **PLANNING,
}


def keyed_sections(result: Result, only: str | None = None) -> Iterator[tuple[str, Section]]:
    """All but the data's and those that the Report page switched off."""
    view, wanted = Viewpoint.of(result), {kind.key: kind for kind in result.wanted}
    skipped = {kind.key for kind in result.kinds()}.difference(wanted).union(left_out(result))
    for key in dict.fromkeys([*_SECTIONS, *wanted]):
        if key not in skipped and only in (None, key):
            sections = _SECTIONS[key](result, view) if key in _SECTIONS else _plain(result, wanted[key])
            yield from [(key, sections.in_words(view.vocabulary.is_clinical))] if sections else []


def parts(result: Result) -> dict[str, str]:
    """The titles of the results that a report may leave out, by key."""
    return {kind.key: kind.title for kind in result.wanted if kind.key != "mle"}


def setting_section(result: Result) -> Section:
    from lifeapp.present.topics.timeline import timeline

    charts = (lambda: [timeline(result)]) if result.has_rows else tuple
    section = Section("", "", [data.setting_table(result)], result.data_notes, charts)
    return section.in_words(vocabulary_of(result.analysis).is_clinical)


def sections(result: Result) -> list[Section]:
    return [setting_section(result), *(section for _, section in keyed_sections(result))]
