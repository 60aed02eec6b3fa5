"""A part of the report, and of the terminal's output."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from lifeapp.analysis.result import Result
from lifeapp.classical.checks.cautions import CAUTIONS
from lifeapp.classical.settings import IntervalSettings
from lifeapp.errors import Note
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.saved import saved
from lifeapp.present.primitives.table import Table
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.wording import in_words


class Section(NamedTuple):
    """The charts are made only if asked for."""

    title: str
    lead: str
    tables: Sequence[Table | None]
    notes: Iterable[Note] = ()
    charts: Callable[[], Sequence[Chart | None]] = tuple

    def in_words(self, clinical: bool) -> "Section":
        return self._replace(
            title=in_words(self.title, clinical),
            lead=in_words(self.lead, clinical),
            tables=[table and table.in_words(clinical) for table in self.tables],
            notes=[note.in_words(clinical) for note in self.notes],
            charts=lambda: [chart and chart.in_words(clinical) for chart in self.charts()],
        )

    @property
    def cautions(self) -> list[str]:
        return list(dict.fromkeys(note.message for note in self.notes if note.code in CAUTIONS))

    @property
    def remarks(self) -> list[str]:
        """The other notes, but for those that a table already carries as footnotes."""
        shown = {*self.cautions, *(note for table in self.tables if table for note in table.footnotes)}
        return [message for message in dict.fromkeys(note.message for note in self.notes) if message not in shown]


# By the key of the result that each shows, which must be wanted; or by a key of its own, and then always asked.
Sections = dict[str, Callable[[Result, Viewpoint], Section | None]]


def left_out(result: Result) -> list[str]:
    """The parts that the Report page switched off. Bayes stays in the analysis while another part needs its priors."""
    return list(saved(result.analysis.view, "report.left_out", []))


def shows_every_method(result: Result) -> bool:
    """By default, only where the analysis lists methods of its own."""
    listed = (
        result.analysis.intervals.methods != IntervalSettings().methods
        and "interval.method" not in result.analysis.view
    )
    return bool(saved(result.analysis.view, "report.every_method", listed))
