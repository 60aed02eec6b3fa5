"""Run as a script by workbook.py: a workbook on standard input, its cells as JSON on standard output."""

import contextlib
import datetime
import io
import json
import sys
from typing import Any

_MEMORY_BYTES = 2 * 2**30


def _cell(value: Any) -> str | float:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)


def _sheets(content: bytes, most_cells: int) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    worksheets = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    sheets, cells = {}, 0
    for about in worksheets:
        sheet = book.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        cells += (last_row + 1) * (last_column + 1)
        if cells > most_cells:
            return {"cells": cells, "sheet": about.name}
        sheets[about.name] = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
    return {"sheets": sheets, "hidden": [a.name for a in worksheets if a.visible != SheetVisibleEnum.Visible]}


def _main() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system can cap a process.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    from python_calamine import CalamineError

    try:
        answer = _sheets(sys.stdin.buffer.read(), int(sys.argv[1]))
    except CalamineError:
        answer = {"damaged": True}
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    _main()
