"""A result as plain text. The first answer comes first, and what it rests on after it."""

from collections.abc import Collection

from lifeapp.analysis.result import Result
from lifeapp.present.output.sections import keyed_sections, setting_section
from lifeapp.present.primitives import export
from lifeapp.present.topics.groups.sections import in_brief
from lifeapp.present.topics.section import Section
from lifeapp.present.topics.viewpoint import Viewpoint


def as_text(result: Result, encoding: str = "utf-8", brief: Collection[str] = ()) -> str:
    """In `brief` are the keys of the sections for which a short comparison of the groups may stand."""

    def remarks(section: Section) -> list[str]:
        said = [f"Caution: {each}" for each in section.cautions] + [f"Note: {each}" for each in section.remarks]
        return ["\n".join(export.wrapped(each, encoding) for each in said)]

    def tables(section: Section) -> list[str]:
        return [export.as_text(table, encoding) for table in section.tables if table]

    setting, sections = setting_section(result), dict(keyed_sections(result))
    is_brief = bool(brief) and {"survival", "groups"} <= set(sections)
    if is_brief:
        view = Viewpoint.of(result)
        answers = [in_brief(result, view).in_words(view.vocabulary.is_clinical)]
        sections = {key: section for key, section in sections.items() if key not in brief}
        notes = [note for note in setting.notes if "mle" in sections or not note.code.startswith("pooled")]
        setting = setting._replace(tables=[], notes=notes)
    else:
        # Whoever compares groups wants that answer before the pooled fit.
        answers = [sections.pop(key) for key in ("survival", "groups") if result.analysis.groups and key in sections]
    answers += sections.values()
    blocks = []
    for at, section in enumerate(answers):
        heading = f"{section.title}\n{'=' * len(section.title)}" if at else ""
        blocks += [heading, *(export.wrapped(lead, encoding) for lead in section.lead.split("\n\n")), *remarks(section)]
        blocks += tables(section) if at else [*remarks(setting), *tables(section), *tables(setting)]
    blocks += ["Add --full for every table, and for the fit of all groups together."] * is_brief
    return "\n\n".join(filter(None, blocks or tables(setting)))
