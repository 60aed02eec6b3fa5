"""A history as two texts for the browser's storage: its steps, and the large parts that they share.

A step names its rows, its entries and their files by keys. A key is random, so that texts which were stored at
different moments can lack a part but never give the wrong one.
"""

import base64
import json
import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from lifeapp.analysis.sharing import Columns, with_columns
from lifeapp.analysis.source import Source
from lifeapp.analysis.storage import load_untrusted, pack, unpack
from lifeapp.errors import InputError
from lifeapp.ui.shell.entries import Entries
from lifeapp.ui.shell.history import MOST_STEPS, History, Step

# The storage holds about 5 MB, and the analysis comes first. A larger file can be uploaded again.
_LARGEST_FILE = 500_000
_ROOM_FOR_PARTS = 2_500_000


def small_files(entries: Entries) -> Entries:
    files = {name: file for name, file in entries.files.items() if len(file.content) <= _LARGEST_FILE}
    return entries.model_copy(update={"files": files})


@dataclass
class _Part:
    """It holds on to `whole`, whose identity stands for it."""

    whole: object
    content: Callable[[], dict[str, Any]]
    key: str = field(default_factory=lambda: secrets.token_urlsafe(6))

    @cached_property
    def packed(self) -> str:
        return pack(self.content())


class Packer:
    """Remembers what it has packed: neither a step nor a part ever changes."""

    def __init__(self) -> None:
        self._parts: dict[int, _Part] = {}
        self._steps: dict[Step, tuple[dict[str, Any], list[_Part]]] = {}
        self._last: tuple[object, tuple[str, str, str]] = None, ("", "", "")

    def pack(self, history: History) -> tuple[str, str, str]:
        """The steps; the parts that there is room for; and the key of the rows in use, which are stored apart."""
        state = (history.at, tuple(history.steps))
        if state != self._last[0]:
            self._steps = {step: self._steps.get(step) or self._described(step) for step in history.steps}
            self._parts = {id(part.whole): part for _, parts in self._steps.values() for part in parts}
            source = history.present.document.data
            in_use = self._parts[id(source.columns)].key if source and source.columns is not None else ""
            steps = pack({"at": history.at, "steps": [described for described, _ in self._steps.values()]})
            self._last = state, (steps, json.dumps(self._with_room(in_use), sort_keys=True), in_use)
        return self._last[1]

    def _part(self, whole: object, content: Callable[[], dict[str, Any]]) -> _Part:
        return self._parts.setdefault(id(whole), _Part(whole, content))

    def _rows(self, columns: Columns) -> _Part:
        return self._part(columns, lambda: {"columns": columns})

    def _file(self, content: bytes) -> _Part:
        return self._part(content, lambda: {"content": base64.urlsafe_b64encode(content).decode()})

    def _described(self, step: Step) -> tuple[dict[str, Any], list[_Part]]:
        rows, small = [self._rows(columns) for columns in step.rows], small_files(step.entries)
        files = {name: self._file(file.content) for name, file in small.files.items()}
        contents: Any = {"files": {"__all__": {"content"}}}
        entries = self._part(step.entries, lambda: small.model_dump(mode="json", exclude=contents))
        described = {
            "name": step.name,
            "document": with_columns(step.document, lambda _: {}).to_dict(),
            "rows": [part.key for part in rows],
            "entries": entries.key,
            "files": {name: part.key for name, part in files.items()},
        }
        return described, [*rows, entries, *files.values()]

    def _with_room(self, in_use: str) -> dict[str, str]:
        """Rows before files, and the newest first."""
        newest = reversed(self._parts.values())
        kept, room = {}, _ROOM_FOR_PARTS
        for part in sorted(newest, key=lambda part: not isinstance(part.whole, dict)):
            if part.key != in_use and len(part.packed) <= room:
                kept[part.key] = part.packed
                room -= len(part.packed)
        return kept


def unpacked(steps: str, parts: str, in_use: dict[str, Any], present: Step) -> History:
    """Around the present step. A step whose rows were not kept is left out."""
    stored, packed = unpack(steps), json.loads(parts)

    @cache
    def rows(key: str) -> Any:
        return in_use[key] if key in in_use else Source.parse(unpack(packed[key])).columns

    @cache
    def content(key: str) -> bytes:
        return base64.urlsafe_b64decode(unpack(packed[key])["content"])

    @cache
    def entries(key: str, files: tuple[tuple[str, str], ...]) -> Entries:
        given = unpack(packed[key]) if key in packed else {"files": {}}
        held = {name: content(part) for name, part in files if part in packed and name in given["files"]}
        given["files"] = {name: given["files"][name] | {"content": each} for name, each in held.items()}
        return Entries.model_validate(given)

    def reopened(described: dict[str, Any]) -> Step:
        columns = [rows(key) for key in described["rows"]]
        document = with_columns(load_untrusted(described["document"]), lambda _: columns.pop(0))
        return Step(str(described["name"]), document, entries(described["entries"], tuple(described["files"].items())))

    history = History([])
    for at, described in enumerate(stored["steps"][:MOST_STEPS]):
        if at == stored["at"]:
            history.at = len(history.steps)
            history.steps.append(Step(str(described["name"]), present.document, present.entries))
        else:
            with suppress(InputError, KeyError, IndexError):
                history.steps.append(reopened(described))
    return history if history.steps else History([present])
