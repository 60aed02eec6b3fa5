"""Analyses as files, and as short strings for links."""

import base64
import json
import os
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lifeapp import limits
from lifeapp.analysis.document import Analysis
from lifeapp.analysis.source import Source
from lifeapp.data.reading.files.sources import file_content
from lifeapp.errors import InputError, shortened


def load(path: str | os.PathLike[str]) -> Analysis:
    """A document on this machine. Its data files are found relative to it."""
    folder = Path(path).expanduser().parent

    def located(source: Source) -> Source:
        return source.replace(file=str(folder / os.path.expanduser(source.file))) if source.file else source

    content = file_content(os.fsdecode(path), limits.ANALYSIS_BYTES)
    return with_sources(Analysis.parse(_decoded(content)), located)


def load_untrusted(content: bytes | dict[str, Any]) -> Analysis:
    """A document from a browser, which must not make the server read anything."""
    analysis = Analysis.parse(_decoded(content) if isinstance(content, bytes) else content)
    for key, source in analysis.sources.items():
        if source.file is not None:
            raise InputError(
                f"{key}: this analysis points to the file '{shortened(source.file)}', and the dashboard opens only "
                "analyses with their data inside. Upload that file on the Data page, or use 'lifeapp run'."
            )
    return analysis


def self_contained(analysis: Analysis) -> Analysis:
    """The analysis with the rows of its files inside it."""

    def held(source: Source) -> Source:
        if not source.file:
            return source
        choices = {key: getattr(source, key) for key in ("group", "mode", "omit_missing")}
        # A file that was read with no option needs no record, and the analysis can stay in an older format.
        return Source.holding(source.rows, source.title, as_read=bool(source.reading_options)).replace(**choices)

    return with_sources(analysis, held)


def dumps(analysis: Analysis) -> str:
    """One top-level key to a line. One too large to be opened again is refused."""
    parts = self_contained(analysis).to_dict().items()
    text = "{\n" + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in parts) + "\n}\n"
    limits.enforce(len(text), limits.ANALYSIS_BYTES, "bytes in the analysis")
    return text


def is_linkable(analysis: Analysis) -> bool:
    """Whether it holds no rows of the user's own."""
    return all(source.sample or source.simulate for source in analysis.sources.values())


def linkable_part(analysis: Analysis) -> Analysis:
    """Without the kept analyses that hold rows of the user's own."""
    kept = {name: each for name, each in (analysis.kept or {}).items() if is_linkable(each)}
    return analysis.unchecked(kept=kept or None)


def pack(part: dict[str, Any]) -> str:
    """Text that is safe in an address."""
    compact = json.dumps(part, separators=(",", ":")).encode()
    return base64.urlsafe_b64encode(zlib.compress(compact, 9 if len(compact) < 10**5 else 1)).decode().rstrip("=")


def unpack(text: str) -> dict[str, Any]:
    try:
        inflater = zlib.decompressobj()
        content = inflater.decompress(base64.urlsafe_b64decode(text + "=="), limits.FILE_BYTES)
    except (ValueError, zlib.error):
        content = None
    if content is None or not inflater.eof:
        raise InputError("The link is damaged or cut short. Ask for it again, and copy all of it.")
    return _decoded(content)


def _decoded(content: bytes) -> dict[str, Any]:
    limits.enforce(len(content), limits.ANALYSIS_BYTES, "bytes in the analysis")
    try:
        document = json.loads(content, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"This is not an analysis, or it is damaged: its JSON breaks at {where}.") from None
    except (ValueError, RecursionError):
        raise InputError("This is not an analysis: it cannot be read as JSON.") from None
    if not isinstance(document, dict):
        raise InputError("This is not an analysis: it should be a JSON object with 'version' and 'model'.")
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise InputError(f"The key '{shortened(key)}' appears twice in one place.")
        members[key] = value
    return members


def with_sources(analysis: Analysis, change: Callable[[Source], Source]) -> Analysis:
    kept = analysis.kept and {name: with_sources(each, change) for name, each in analysis.kept.items()}
    against = analysis.against and analysis.against.replace(
        data=analysis.against.data and change(analysis.against.data)
    )
    return analysis.replace(data=analysis.data and change(analysis.data), against=against, kept=kept)
