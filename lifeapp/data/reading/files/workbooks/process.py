"""Run by workbook.py: a workbook on standard input, its cells as JSON on standard output."""

import contextlib
import datetime
import io
import json
import sys
import zipfile
from typing import Any
from xml.etree.ElementTree import ParseError

from lifeapp.data.reading.files.workbooks import ods, xlsx
from lifeapp.data.reading.files.workbooks.details import Details
from lifeapp.data.reading.files.workbooks.number_formats import elapsed

_MEMORY_BYTES = 2 * 2**30


def _cell(value: Any) -> str | float:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.timedelta):
        return elapsed(value / datetime.timedelta(days=1))
    return str(value)


def _parts(content: bytes) -> dict[str, bytes]:
    if not content.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _details(content: bytes, parts: dict[str, bytes], names: list[str]) -> dict[str, Details]:
    parts = {name.lower().replace("\\", "/"): part for name, part in parts.items()}
    if "xl/workbook.xml" in parts:
        return xlsx.details(parts)
    if "content.xml" in parts:
        return ods.details(parts)
    if parts:
        return {}
    from lifeapp.data.reading.files.workbooks import xls

    return dict(zip(names, xls.details(content), strict=True))


def _sheets(content: bytes, most_cells: int) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    parts = _parts(content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(xlsx.with_errors_as_text(parts) or content))
    worksheets = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    details = _details(content, parts, [about.name for about in worksheets])
    sheets, cells = {}, 0
    for about in worksheets:
        sheet, own = book.get_sheet_by_name(about.name), details.get(about.name, Details())
        height, width = (max(places) + 1 for places in zip(sheet.end or (-1, -1), *own.cells, strict=True))
        cells += height * width
        if cells > most_cells:
            return {"cells": cells, "sheet": about.name}
        rows = [[*map(_cell, row), *[""] * (width - len(row))] for row in sheet.to_python(skip_empty_area=False)]
        rows += [[""] * width for _ in range(height - len(rows))]
        for (row, column), shown in own.cells.items():
            rows[row][column] = shown
        sheets[about.name] = {
            "rows": rows,
            "merged": own.merged or sheet.merged_cell_ranges or [],
            "hidden": about.visible != SheetVisibleEnum.Visible,
            "hidden_rows": own.hidden_rows,
            "day_zero": own.day_zero,
        }
    return {"sheets": sheets}


def _main() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system can cap a process.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    from python_calamine import CalamineError

    try:
        answer = _sheets(sys.stdin.buffer.read(), int(sys.argv[1]))
    except (CalamineError, ParseError) as error:
        if "limit exceeded" in str(error):
            raise
        answer = {"damaged": True}
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    _main()
