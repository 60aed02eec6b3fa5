"""The user's work as a line of steps, along which Undo and Redo move."""

from dataclasses import dataclass
from functools import cached_property

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.sharing import Columns, columns_in, sharing_rows
from lifeapp.present.topics.data import model_text
from lifeapp.ui.shell.entries import Entries

MOST_STEPS = 200
# Of different rows and files, for one user. A number in a list takes 32 bytes.
MOST_BYTES, _CELL_BYTES = 256_000_000, 32
_PARTS = {
    "against": "The stress Y",
    "plan": "Censoring plan",
    "bayes": "Bayes settings",
    "design": "Test design",
    "cox": "Cox's model",
    "kept": "Kept analyses",
}


@dataclass(frozen=True, eq=False)
class Step:
    """The work as it stood after the change that `name` describes. Steps share their rows and their entries."""

    name: str
    document: Analysis
    entries: Entries

    @cached_property
    def rows(self) -> list[Columns]:
        return columns_in(self.document)

    @cached_property
    def sizes(self) -> dict[int, int]:
        """In bytes, by the identity of each large part."""
        files = {id(file.content): len(file.content) for file in self.entries.files.values()}
        return files | {id(columns): _CELL_BYTES * _cells(columns) for columns in self.rows}


def _cells(columns: Columns) -> int:
    return sum(_cells(values) if isinstance(values, dict) else len(values) for values in columns.values())


class History:
    """`at` is the place of the present step. Those after it can be redone, until a new step replaces them."""

    def __init__(self, steps: list[Step], at: int = 0) -> None:
        self.steps, self.at = steps, at

    @property
    def present(self) -> Step:
        return self.steps[self.at]

    @property
    def to_undo(self) -> str | None:
        return self.present.name if self.at else None

    @property
    def to_redo(self) -> str | None:
        return self.steps[self.at + 1].name if self.at + 1 < len(self.steps) else None

    def add(self, name: str, document: Analysis, entries: Entries) -> None:
        self.steps[self.at + 1 :] = [self._step(name, document, entries)]
        if len(self.steps) > MOST_STEPS:
            del self.steps[self._least_missed()]
        while len(self.steps) > 2 and self._bytes() > max(MOST_BYTES, self._bytes(since=-2)):
            del self.steps[0]
        self.at = len(self.steps) - 1

    def amend(self, document: Analysis, entries: Entries) -> None:
        """For a change that is no step, such as opening a page or a tab."""
        if (document, entries) != (self.present.document, self.present.entries):
            self.steps[self.at] = self._step(self.present.name, document, entries)

    def _step(self, name: str, document: Analysis, entries: Entries) -> Step:
        known = {id(columns): columns for step in reversed(self.steps) for columns in step.rows}
        entries = self.present.entries if entries == self.present.entries else entries.model_copy(deep=True)
        return Step(name, sharing_rows(document, known.values()), entries)

    def _least_missed(self) -> int:
        """The oldest step that is not the last one on its rows, or else the oldest."""
        data = [[id(columns) for columns in step.rows] for step in self.steps]
        return next((at for at in range(MOST_STEPS // 2) if data[at] == data[at + 1]), 0)

    def _bytes(self, since: int = 0) -> int:
        return sum({key: size for step in self.steps[since:] for key, size in step.sizes.items()}.values())


def name_of_change(before: Analysis, after: Analysis) -> str | None:
    """For a change that no control names. None if only the `view` differs."""
    changed = [key for key in Analysis.model_fields if key != "view" and getattr(before, key) != getattr(after, key)]
    if not changed:
        return None
    if changed[0] == "data" and after.data and not (after.data.simulate and "model" in changed):
        return f"Data: {after.data.title}"
    if "model" in changed:
        return f"Model: {model_text(after.model)}"
    return _PARTS.get(changed[0], changed[0].replace("_", " ").capitalize())
