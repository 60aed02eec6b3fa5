"""A result as plain text. The first answer comes first, and what it rests on after it."""

from lifeapp.analysis.result import Result
from lifeapp.present.output.sections import keyed_sections, setting_section
from lifeapp.present.primitives import export
from lifeapp.present.topics.section import Section


def as_text(result: Result, encoding: str = "utf-8") -> str:
    def remarks(section: Section) -> list[str]:
        said = [f"Caution: {each}" for each in section.cautions] + [f"Note: {each}" for each in section.remarks]
        return ["\n".join(export.wrapped(each, encoding) for each in said)]

    def tables(section: Section) -> list[str]:
        return [export.as_text(table, encoding) for table in section.tables if table]

    setting, sections = setting_section(result), dict(keyed_sections(result))
    # Whoever compares groups wants that answer before the pooled fit.
    answers = [sections.pop(key) for key in ("groups", "survival") if result.analysis.groups and key in sections]
    answers += sections.values()
    blocks = []
    for at, section in enumerate(answers):
        heading = f"{section.title}\n{'=' * len(section.title)}" if at else ""
        blocks += [heading, export.wrapped(section.lead, encoding), *remarks(section)]
        blocks += tables(section) if at else [*remarks(setting), *tables(section), *tables(setting)]
    return "\n\n".join(filter(None, blocks or tables(setting)))
