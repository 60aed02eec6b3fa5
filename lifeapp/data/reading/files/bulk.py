"""Arrow's compiled parser, for the middle of a large text file.

It takes only text that Python's `csv` would split in the same way: one row to a line, all of one width, and quotes
only around whole cells. For any other it gives None.
"""

import csv

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from lifeapp import limits
from lifeapp.data.reading.cells.packed import Packed, in_parts
from lifeapp.data.reading.cells.table import MOST_CELLS

_QUOTE = ord('"')


def columns_of(text: str, start: int, stop: int, separator: str) -> list[Packed] | None:
    """Of the whole lines in text[start:stop]. Only the short ends are cut out, since a copy of the rest is dear."""
    try:
        whole = text.encode()
    except UnicodeEncodeError:
        return None
    first, last = len(text[:start].encode()), len(whole) - len(text[stop:].encode())
    content = memoryview(whole)[first:last]
    if separator == "none":
        # The general road trims a lone cell of spaces and quotes.
        if bytes(content).translate(None, b"0123456789.,+-*<>eE\n"):
            return None
        separator = "\t"
    width = whole.count(separator.encode(), first, whole.find(b"\n", first)) + 1
    size = sum(np.count_nonzero(part == ord("\n")) for part in in_parts(np.frombuffer(content, np.uint8)))
    if width > limits.COLUMNS or size > limits.ROWS or size * width > MOST_CELLS or text.startswith("\ufeff", start):
        return None
    names = [str(at) for at in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator, quote_char=False, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    columns = [Packed(pa.concat_arrays(column.chunks)) for column in table.columns]
    # Arrow gives an empty line a full row of empty cells, which the general road tells from a short row.
    if not any(column.sizes.all() for column in columns) and whole.find(b"\n\n", first - 1, last) >= 0:
        return None
    if max(column.sizes.max() for column in columns) >= csv.field_size_limit():
        return None
    if whole.find(b" ", first, last) < 0 and whole.find(b'"', first, last) < 0:
        return columns
    tidied = [plain for column in columns if (plain := _unquoted(column)) is not None]
    return tidied if len(tidied) == width else None


def _unquoted(column: Packed) -> Packed | None:
    if column.holds(ord(" ")):
        column = Packed(pc.ascii_ltrim(column.array, " "))
    if not column.holds(_QUOTE):
        return column
    quoted = (column.byte() == _QUOTE) & (column.byte(last=True) == _QUOTE) & (column.sizes > 1)
    return (
        Packed(pc.ascii_trim(column.array, '"'))
        if np.count_nonzero(column.content == _QUOTE) == 2 * quoted.sum()
        else None
    )
