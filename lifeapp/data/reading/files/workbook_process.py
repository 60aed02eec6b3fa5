"""Run as a script by workbook.py: a workbook on standard input, its cells as JSON on standard output."""

import contextlib
import datetime
import io
import json
import re
import sys
import zipfile
from typing import Any
from xml.etree import ElementTree

_MEMORY_BYTES = 2 * 2**30
# How xlsx and ods mark a formula's error, and what makes it plain text instead.
_ERRORS = (
    (re.compile(rb' t="e"(?=[^<>]*>)'), b' t="str"'),
    (re.compile(rb' office:string-value=""([^<>]*) calcext:value-type="error"'), rb"\1"),
)
# A formula's cell in xlsx: its attributes, and its stored value if there is one.
_XLSX_FORMULA = re.compile(rb"<c( [^<>]*)>\s*<f\b[^<>]*(?:/>|>[^<>]*</f>)\s*(?:<v\s*/>|<v>([^<>]*)</v>)?\s*</c>")
_ODS_BARE_FORMULA = re.compile(rb"<table:table-cell(?![^<>]*value-type=)(?=[^<>]* table:formula=)")
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
Range = tuple[tuple[int, int], tuple[int, int]]


def _cell(value: Any) -> str | float:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)


def _with_formulas_marked(part: bytes, mark: bytes, never_calculated: bool) -> bytes:
    """Programs that write workbooks store no result for a formula, or 0 for every one."""
    zeros = never_calculated and all(match[2] in (None, b"", b"0") for match in _XLSX_FORMULA.finditer(part))

    def marked(match: re.Match[bytes]) -> bytes:
        stored = match[2] or b' t="str"' in match[1]  # A formula may give an empty text.
        if stored and not (zeros and match[2] == b"0"):
            return match[0]
        return b'<c%s t="str"><v>%s</v></c>' % (re.sub(rb' t="\w+"', b"", match[1]), mark)

    part = _XLSX_FORMULA.sub(marked, part) if b"<f" in part else part
    return _ODS_BARE_FORMULA.sub(b'<table:table-cell office:value-type="string" office:string-value="%s"' % mark, part)


def _with_errors_as_text(content: bytes, mark: bytes) -> bytes:
    """The parser gives #DIV/0! and a formula without a result as blanks, and a blank may mean a survivor."""
    if not content.startswith(b"PK"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    never_calculated = b'fullCalcOnLoad="1"' in parts.get("xl/workbook.xml", b"")
    patched = {}
    for name, part in parts.items():
        for pattern, as_text in _ERRORS:
            part = pattern.sub(as_text, part)
        patched[name] = _with_formulas_marked(part, mark, never_calculated)
    if patched == parts:
        return content
    repacked = io.BytesIO()
    with zipfile.ZipFile(repacked, "w") as new:
        for name, part in patched.items():
            new.writestr(name, part)
    return repacked.getvalue()


def _ods_merges(content: bytes) -> dict[str, list[Range]]:
    """The parser gives the merged ranges of xlsx and xls only."""
    if not content.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        part = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    if b"-spanned=" not in part:
        return {}

    def number(element: ElementTree.Element, of: str) -> int:
        return int(element.get(f"{_ODS_TABLE}number-{of}", 1))

    merges: dict[str, list[Range]] = {}
    for sheet in ElementTree.fromstring(part).iter(f"{_ODS_TABLE}table"):
        ranges, row = merges.setdefault(sheet.get(f"{_ODS_TABLE}name", ""), []), 0
        for cells in sheet.iter(f"{_ODS_TABLE}table-row"):
            column = 0
            for cell in cells:
                last = (row + number(cell, "rows-spanned") - 1, column + number(cell, "columns-spanned") - 1)
                if last != (row, column):
                    ranges.append(((row, column), last))
                column += number(cell, "columns-repeated")
            row += number(cells, "rows-repeated")
    return merges


def _restore_xls_errors(content: bytes, sheets: dict[str, list[list[str | float]]]) -> None:
    """An xls file is not text to be patched, so a second reader finds its errors."""
    import xlrd

    # Only the errors are wanted, and they need no code page.
    options = {"encoding_override": "latin-1", "ignore_workbook_corruption": True}
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True, **options)
    for rows, sheet in zip(sheets.values(), book.sheets(), strict=True):
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    rows[row][column] = xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#ERROR!")


def _sheets(content: bytes, most_cells: int, mark: bytes) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(_with_errors_as_text(content, mark)))
    worksheets = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    sheets, merged, cells = {}, _ods_merges(content), 0
    for about in worksheets:
        sheet = book.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        cells += (last_row + 1) * (last_column + 1)
        if cells > most_cells:
            return {"cells": cells, "sheet": about.name}
        sheets[about.name] = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
        merged.setdefault(about.name, sheet.merged_cell_ranges or [])
    if not content.startswith(b"PK"):
        _restore_xls_errors(content, sheets)
    hidden = [about.name for about in worksheets if about.visible != SheetVisibleEnum.Visible]
    return {"sheets": sheets, "hidden": hidden, "merged": merged}


def _main() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system can cap a process.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    from python_calamine import CalamineError

    try:
        answer = _sheets(sys.stdin.buffer.read(), int(sys.argv[1]), sys.argv[2].encode())
    except CalamineError as error:
        if "limit exceeded" in str(error):
            raise
        answer = {"damaged": True}
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    _main()
