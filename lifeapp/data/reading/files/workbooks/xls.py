"""The details of an xls workbook. xlrd gives its errors, formats and hidden rows, but not which cells are formulas."""

import io
import struct
from collections.abc import Iterator

import xlrd
from xlrd.compdoc import CompDoc

from lifeapp.data.reading.files.workbooks.details import DAY_ZERO_OF_1904, UNCALCULATED, Details, Place
from lifeapp.data.reading.files.workbooks.number_formats import BUILT_IN, writer_for

# Kinds of record.
_FORMULA, _END, _WRITE_ACCESS, _SHEET, _RECALC_ID = 0x06, 0x0A, 0x5C, 0x85, 0x1C1


def details(content: bytes) -> list[Details]:
    """For each worksheet, in order."""
    # No text is wanted, so any code page will do.
    options = {"encoding_override": "latin-1", "ignore_workbook_corruption": True, "formatting_info": True}
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True, **options)
    codes = {number: each.format_str or "" for number, each in book.format_map.items()} | BUILT_IN
    writers = [writer_for(codes.get(style.format_key, "")) for style in book.xf_list]
    sheets = []
    for sheet, uncalculated in zip(book.sheets(), _uncalculated(content), strict=True):
        own = Details(day_zero=DAY_ZERO_OF_1904 * book.datemode)
        own.hidden_rows = sorted(row for row, about in sheet.rowinfo_map.items() if about.hidden)
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    own.cells[row, column] = xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#ERROR!")
                elif kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE) and any(writers):
                    writer = writers[sheet.cell_xf_index(row, column)]
                    if writer and (shown := writer(sheet.cell_value(row, column))):
                        own.cells[row, column] = shown
        own.cells |= dict.fromkeys(uncalculated, UNCALCULATED)
        sheets.append(own)
    return sheets


def _uncalculated(content: bytes) -> list[list[Place]]:
    """Programs that cannot calculate store 0 or an empty text for every formula, and do not sign as a spreadsheet."""
    document = CompDoc(content, logfile=io.StringIO(), ignore_workbook_corruption=True)
    stream = document.get_named_stream("Workbook") or document.get_named_stream("Book")
    opening = list(_records(stream, 0))
    calculated = any(kind == _RECALC_ID or (kind == _WRITE_ACCESS and b"Calc " in body[:8]) for kind, body in opening)
    # The sixth byte is 0 for a worksheet, and not for a chart.
    starts = [int.from_bytes(body[:4], "little") for kind, body in opening if kind == _SHEET and body[5] == 0]
    formulas = [[body for kind, body in _records(stream, start) if kind == _FORMULA] for start in starts]
    if calculated or not all(_is_placeholder(body[6:14]) for sheet in formulas for body in sheet):
        return [[] for _ in starts]
    return [[struct.unpack_from("<HH", body) for body in sheet] for sheet in formulas]


def _is_placeholder(result: bytes) -> bool:
    """A result is a double, unless it ends in FFFF; its first byte is then 3 for an empty text."""
    return result[0] == 3 if result.endswith(b"\xff\xff") else not any(result)


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    """The kind and body of each record, up to the end of the sheet or of the workbook's opening part."""
    while start + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, start)
        if kind == _END:
            return
        yield kind, stream[start + 4 : start + 4 + size]
        start += 4 + size
