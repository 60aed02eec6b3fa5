"""The `kept` key as JSON: entries that state only what differs, and rows that are written once.

An entry with a `version` is a whole analysis. One without takes from the document each shared key that it lacks.
In a whole entry, a source's `columns` may name the place where the same rows stand, such as "data".
"""

from collections.abc import Callable, Mapping
from typing import Any

from lifeapp.analysis.source import Source
from lifeapp.errors import InputError, shortened

# What a fit and a posterior depend on. A forecast's warranty says which returns could be seen.
SHARED = ("version", "data", "plan", "model", "quantities", "level", "intervals", "bayes", "forecast")
LONGEST_NAME = 120
Json = dict[str, Any]


def place_of(name: str, key: str) -> str:
    return f"kept/{name}/{key}"


def _with_sources(document: Mapping[str, Any], change: Callable[[str, Any], Any]) -> Json:
    """`change` is given each source's key and JSON."""
    changed = dict(document)
    if document.get("data"):
        changed["data"] = change("data", document["data"])
    against = document.get("against")
    if isinstance(against, Mapping) and against.get("data"):
        changed["against"] = {**against, "data": change("against.data", against["data"])}
    return changed


def written(document: Json, kept: Mapping[str, Json], sources: Mapping[str, Source]) -> Json:
    """The document with its kept analyses, given with empty columns. `sources` holds the rows by their places."""
    first_places = {key: source.columns for key, source in sources.items() if not key.startswith("kept/")}

    def entry(name: str) -> Json:
        def filled(key: str, given: Json) -> Json:
            place = place_of(name, key)
            if (columns := sources[place].columns) is None:
                return given
            for earlier, held in first_places.items():
                if held is columns or held == columns:
                    return given | {"columns": earlier}
            first_places[place] = columns
            return sources[place].to_dict()

        return _with_sources(kept[name], filled)

    return document | {"kept": {name: entry(name) for name in kept}}


def completed(document: Mapping[str, Any]) -> Mapping[str, Any]:
    """With every entry whole, and one copy of the rows that several name. A faulty source is left for the parser."""
    kept = document.get("kept")
    if not isinstance(kept, Mapping) or not any(isinstance(entry, Mapping) for entry in kept.values()):
        return document
    rows: dict[str, Any] = {}

    def parsed(place: str, given: Any) -> Any:
        named = given.get("columns") if isinstance(given, Mapping) else None
        if isinstance(named, str) and named not in rows:
            raise InputError(f"{shortened(place)}: no rows stand before it at '{shortened(named)}'.")
        try:
            if isinstance(named, str):
                return Source.parse({**given, "columns": {}}).unchecked(columns=rows[named])
            source = Source.parse(given)
        except InputError:
            return given
        if source.columns is not None:
            rows[place] = source.columns
        return source

    own = _with_sources(document, parsed)
    if not isinstance(own.get("data"), Source | None):
        return own | {"kept": None}

    def whole(name: str, entry: Any) -> Any:
        if not isinstance(entry, Mapping):
            return entry
        stated = _with_sources(entry, lambda key, given: parsed(place_of(name, key), given))
        return stated if "version" in entry else {key: own[key] for key in SHARED if key in own} | stated

    return own | {"kept": {name: whole(name, entry) for name, entry in kept.items()}}
