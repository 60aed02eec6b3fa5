"""The results of the kept analyses."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, Self

from lifeapp.analysis.declared import declared, merged
from lifeapp.analysis.document import place
from lifeapp.analysis.inputs import Inputs
from lifeapp.displayed import side_by_side_frame
from lifeapp.errors import Note, shortened

# A kept analysis's design, forecast and other further parts wait until it is reopened.
_COMPARED = ("mle", "bayes", "against")


@dataclass(frozen=True)
class KeptAnswers:
    """Each kept analysis's result, by name."""

    results: Mapping[str, Any]
    notes: tuple[Note, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        documents = {}
        for name, result in self.results.items():
            with place(f"The kept analysis “{shortened(name)}”"):
                kinds = [kind for kind in result.wanted if kind.key in _COMPARED]
                notes = dict.fromkeys(note for kind in kinds for note in kind.notes_of(result))
                document = reduce(merged, (kind.json_of(result) for kind in kinds), {"level": result.analysis.level})
                documents[name] = document | {"notes": [note.to_dict() for note in notes]}
        return documents


class KeptResults(Inputs):
    def side_by_side(self) -> Any:
        """The table of the kept analyses, as a DataFrame with a row for each."""
        return side_by_side_frame(self)

    # The rest serves the package, and is not part of the public interface.

    @declared("kept", "Side by side", is_remembered=False)
    def kept_answers(self) -> KeptAnswers:
        return KeptAnswers(self.of_kept)

    @cached_property
    def of_kept(self) -> dict[str, Self]:
        sources, results = [self.analysis.data], {}
        for name, analysis in (self.analysis.kept or {}).items():
            # Equal sources become one, so that its arrays are built once.
            source = next((each for each in sources if each == analysis.data), analysis.data)
            sources.append(source)
            key = tuple(each and each.digest for each in (source, analysis.plan, analysis.model, analysis.bayes))
            results[name] = type(self)(analysis.unchecked(data=source), self._memo.part(key), self.watch)
        return results
