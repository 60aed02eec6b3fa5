"""Opening what the user hands over: a path, bytes, an open file or a data frame."""

import datetime
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from lifeapp import limits
from lifeapp.data.reading.cells.table import MOST_CELLS, Cell, Grid, Table, text
from lifeapp.data.reading.files.decoding import decode
from lifeapp.data.reading.files.delimited import split
from lifeapp.data.reading.files.workbook import is_workbook, read_sheets
from lifeapp.data.reading.options import ReadOptions
from lifeapp.errors import InputError, shortened


@dataclass(frozen=True)
class Book:
    """The sheets of a workbook by name. Text is one sheet, named ''."""

    sheets: dict[str, Grid]
    hidden: frozenset[str] = frozenset()


def open_book(content: bytes, options: ReadOptions) -> Book:
    limits.enforce(len(content), limits.FILE_BYTES, "bytes in the file")
    if is_workbook(content):
        return Book(*read_sheets(content))
    decoded, notes = decode(content, options.encoding)
    grid = split(decoded, options.separator)
    return Book({"": replace(grid, notes=(*notes, *grid.notes))})


def content_of(source: Any) -> bytes:
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    if isinstance(source, str | os.PathLike):
        return file_content(os.fsdecode(source), limits.FILE_BYTES)
    if hasattr(source, "read"):
        try:
            content = source.read(limits.FILE_BYTES + 1)
        except (OSError, ValueError) as error:
            raise InputError(f"The open file cannot be read: {error}.") from None
        return content.encode(errors="replace") if isinstance(content, str) else bytes(content)
    raise InputError(
        f"Data are read from a path, bytes, an open file or a DataFrame, not from a {type(source).__name__}. "
        "For plain numbers, use LifeData(time, status)."
    )


def file_content(name: str, most_bytes: int) -> bytes:
    shown = shortened(name, 200)
    if re.match(r"[a-zA-Z][\w+.-]+://", name):
        raise InputError(f"'{shown}' is an address. Download the file, and give its path.")
    try:
        path = Path(name).expanduser()
        if path.is_dir():
            raise InputError(f"'{shown}' is a folder, not a file.")
        limits.enforce(path.stat().st_size, most_bytes, "bytes in the file")
        with path.open("rb") as file:
            return file.read(most_bytes + 1)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"There is no file '{shown}'.") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"The file '{shown}' cannot be read: {getattr(error, 'strerror', error)}.") from None


def is_frame(source: Any) -> bool:
    return hasattr(source, "iloc")


def frame_table(frame: Any) -> Table:
    """A pandas DataFrame or Series. A named index is a column; rows count from 1, whatever the index."""
    frame = frame.to_frame() if frame.ndim == 1 else frame
    named = [at for at, name in enumerate(frame.index.names) if name is not None and name not in frame.columns]
    if named:
        # After the other columns, so that those keep their numbers.
        frame = frame.reset_index(level=named, allow_duplicates=True)
        frame = frame.iloc[:, [*range(len(named), frame.shape[1]), *range(len(named))]]
    rows, width = frame.shape
    limits.enforce(rows, limits.ROWS, "rows")
    limits.enforce(width, limits.COLUMNS, "columns")
    limits.enforce(rows * width, MOST_CELLS, "cells")
    if not rows or not width:
        raise InputError("The data have no rows.")
    headings = tuple(map(_heading, frame.columns))
    return Table(headings, [_cells(frame.iloc[:, at]) for at in range(width)], np.arange(1, rows + 1))


def _heading(name: Any) -> str:
    if isinstance(name, tuple):
        return " ".join(filter(None, map(_heading, name)))
    return "" if isinstance(name, int) else text(str(name))


def _cells(series: Any) -> list[Cell]:
    values: list[Cell]
    if series.dtype.kind == "m":
        values = [f"{days!r} days" for days in (series.dt.total_seconds() / 86_400).tolist()]
    elif series.dtype.kind in "iuf":
        values = series.to_numpy(dtype=float, na_value=np.nan).tolist()
    else:
        values = [value if type(value) in (float, str) else _written(value) for value in series.tolist()]
    return ["" if missing else value for value, missing in zip(values, series.isna().tolist(), strict=True)]


def _written(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        return f"{value / datetime.timedelta(days=1)!r} days"
    return str(value)
