"""Workbooks (xlsx, xls, ods) to rows of cells."""

import io
import json
import sys
import zlib
from dataclasses import replace
from itertools import product

from lifeapp import limits
from lifeapp.data.reading.cells.table import MOST_CELLS, Cell, Grid
from lifeapp.errors import InputError, Note, shortened

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SECONDS = 120
_DAMAGED = "The workbook cannot be opened: it is damaged, locked by a password, or not a spreadsheet."


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


def read_sheets(content: bytes) -> tuple[dict[str, Grid], frozenset[str]]:
    """Every sheet by name, and the names of the hidden ones."""
    import subprocess

    if content.startswith(_ZIP):
        _check_unpacked_size(content)
    # The parser reserves a sheet's whole rectangle and aborts if it cannot, which must not take a server with it.
    command = [sys.executable, "-P", "-m", "lifeapp.data.reading.files.workbooks.process", str(MOST_CELLS)]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"The workbook took over {_SECONDS} seconds to open. Save the data as CSV.") from None
    if done.returncode:
        raise InputError(
            f"The workbook is damaged, or its sheets span over {MOST_CELLS:,} cells, which is the limit. "
            "Look for a stray cell far from the table, or save the data as CSV."
        )
    answer = json.loads(done.stdout)
    if "damaged" in answer:
        raise InputError(_DAMAGED)
    if "cells" in answer:
        limits.enforce(answer["cells"], MOST_CELLS, f"cells up to the last one of sheet '{shortened(answer['sheet'])}'")
    grids = {}
    for name, sheet in answer["sheets"].items():
        hidden_rows = frozenset(row + 1 for row in sheet["hidden_rows"])
        grid = _unmerged(sheet["rows"], sheet["merged"])
        grids[name] = replace(grid, hidden_rows=hidden_rows, day_zero=sheet["day_zero"])
    return grids, frozenset(name for name, sheet in answer["sheets"].items() if sheet["hidden"])


def _unmerged(rows: list[list[Cell]], ranges: list[list[list[int]]]) -> Grid:
    """A merged range stores its value in its first cell alone, but shows it for all.

    Only a number spreads sideways, since words across a table are a title. Rows and columns that hold nothing of
    their own are spacing, and stay empty.
    """
    if not ranges:
        return Grid(rows)
    used_rows = [any(cell != "" for cell in row) for row in rows]
    used_columns = [any(cell != "" for cell in column) for column in zip(*rows, strict=True)]
    filled = set()
    for (top, left), (bottom, right) in ranges:
        if top >= len(rows) or left >= len(used_columns) or (value := rows[top][left]) == "":
            continue
        last = left if isinstance(value, str) else min(right, len(used_columns) - 1)
        for row, column in product(range(top, min(bottom + 1, len(rows))), range(left, last + 1)):
            if used_rows[row] and used_columns[column] and rows[row][column] == "":
                rows[row][column] = value
                filled.add((row + 1, column))
        limits.enforce(len(filled), limits.ROWS, "merged cells")
    note = Note("merged_cells", "A merged cell was read as holding its value in each cell that it covers.")
    return Grid(rows, notes=(note,) if filled else (), merged=frozenset(filled))


def _check_unpacked_size(content: bytes) -> None:
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.enforce(size, limits.UNPACKED_WORKBOOK_BYTES, "bytes in the unpacked workbook")
            # A part that understates its size fails its checksum.
            if archive.testzip() is not None:
                raise InputError(_DAMAGED)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError):
        raise InputError(_DAMAGED) from None
