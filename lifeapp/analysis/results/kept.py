"""The results of the kept analyses."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from lifeapp.analysis.declared import declared
from lifeapp.analysis.document import Analysis, place
from lifeapp.analysis.inputs import Inputs
from lifeapp.analysis.kept import SHARED
from lifeapp.displayed import side_by_side_frame
from lifeapp.errors import Note, shortened


@dataclass(frozen=True)
class KeptAnswers:
    """Each kept analysis's result, by name."""

    results: Mapping[str, Any]
    notes: tuple[Note, ...] = ()

    def _documents(self) -> Iterator[tuple[str, dict[str, Any]]]:
        for name, result in self.results.items():
            with place(f"The kept analysis “{shortened(name)}”"):
                yield name, result.to_dict()

    def to_dict(self) -> dict[str, Any]:
        return {name: {key: each[key] for key in each if key != "lifeapp"} for name, each in self._documents()}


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
        """Of what is compared: not of a kept analysis's design, forecast or other further parts."""
        sources, results = [self.analysis.data], {}
        for name, analysis in (self.analysis.kept or {}).items():
            # Equal sources become one, so that its arrays are built once.
            source = next((each for each in sources if each == analysis.data), analysis.data)
            sources.append(source)
            compared = {key: getattr(analysis, key) for key in (*SHARED, "against", "view")}
            core = Analysis.model_construct(**compared | {"data": source})
            key = tuple(each and each.digest for each in (source, core.plan, core.model, core.bayes))
            results[name] = type(self)(core, self._memo.part(key), self.watch)
        return results
