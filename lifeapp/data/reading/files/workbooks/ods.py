"""The details of an ods workbook, from its XML."""

import datetime
import io
import re
from itertools import product
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from lifeapp.data.reading.files.workbooks.details import UNCALCULATED, Details
from lifeapp.data.reading.files.workbooks.number_formats import Writer, clock, writer_for

_TABLE, _OFFICE, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "style", "datastyle")
)
_ERROR_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_WORTH_A_SCAN = re.compile(rb"-spanned=|:visibility=|:time-value=|:formula=|:null-date |value-type=.error")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?")
# The parts of a data style, as the other workbooks write them in a format's code.
_CODES = {"number": "0", "year": "y", "month": "mmm", "day": "d", "hours": "h", "minutes": "m", "seconds": "s"}
_CODES |= {"am-pm": "AM/PM"}
_DAY_ZERO = datetime.datetime(1899, 12, 30)
# A run of equal rows or columns can reach the sheet's edge, a million rows away.
_MOST_COLUMNS, _MOST_HIDDEN = 1_024, 100_000


def details(parts: dict[str, bytes]) -> dict[str, Details]:
    content = parts["content.xml"]
    writers = _writers([parts.get("styles.xml", b""), content])
    if not writers and not _WORTH_A_SCAN.search(content):
        return {}
    calculated = bool(re.search(rb"generator>[^<]*Office", parts.get("meta.xml", b"")))
    sheets: dict[str, Details] = {}
    sheet, row, day_zero, column_styles = Details(), 0, 0, list[str]()
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if element.tag == f"{_TABLE}null-date":
            day_zero = int(_serial(element.get(f"{_TABLE}date-value", "1899-12-30")))
        elif element.tag == f"{_TABLE}table-column":
            style = element.get(f"{_TABLE}default-cell-style-name", "")
            column_styles += [style] * min(_number(element, "columns-repeated"), _MOST_COLUMNS)
        elif element.tag == f"{_TABLE}table-row":
            rows = range(row, row + _number(element, "rows-repeated"))
            _scan_row(element, rows, sheet, writers, column_styles, calculated)
            row = rows.stop
            element.clear()
        elif element.tag == f"{_TABLE}table":
            sheet.day_zero = day_zero
            sheets[element.get(f"{_TABLE}name", "")] = sheet
            sheet, row, column_styles = Details(), 0, []
    return sheets


def _serial(date: str) -> float:
    moment = datetime.datetime.fromisoformat(date).replace(tzinfo=None)
    return (moment - _DAY_ZERO) / datetime.timedelta(days=1)


def _number(element: Element, of: str) -> int:
    return int(element.get(f"{_TABLE}number-{of}", 1))


def _scan_row(
    cells: Element, rows: range, sheet: Details, writers: dict[str, Writer], column_styles: list[str], calculated: bool
) -> None:
    if cells.get(f"{_TABLE}visibility", "visible") != "visible":
        sheet.hidden_rows += rows[:_MOST_HIDDEN]
    column = 0
    for cell in cells:
        columns = range(column, column + _number(cell, "columns-repeated"))
        last = (rows.start + _number(cell, "rows-spanned") - 1, column + _number(cell, "columns-spanned") - 1)
        if last != (rows.start, column):
            sheet.merged.append(((rows.start, column), last))
        own_style = cell.get(f"{_TABLE}style-name") or cells.get(f"{_TABLE}default-cell-style-name")
        if len(cell) or cell.attrib.keys() - {f"{_TABLE}style-name", f"{_TABLE}number-columns-repeated"}:
            for at in columns[:_MOST_COLUMNS]:
                style = own_style or (column_styles[at] if at < len(column_styles) else "")
                if shown := _shown(cell, writers.get(style), calculated):
                    sheet.cells |= dict.fromkeys(product(rows, [at]), shown)
        column = columns.stop


def _shown(cell: Element, writer: Writer | None, calculated: bool) -> str | None:
    if cell.get(_ERROR_TYPE) == "error":
        return "".join(cell.itertext()).strip() or "#ERROR!"
    if f"{_TABLE}formula" in cell.attrib and not calculated:
        stored = [value for key, value in cell.items() if key.startswith(_OFFICE) and key.endswith("value")]
        if set(stored or ["".join(cell.itertext()).strip()]) <= {"", "0", "0.0"}:
            return UNCALCULATED
    if duration := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
        days, hours, minutes, seconds = (float(part or 0) for part in duration.groups()[1:])
        days += (hours * 3600 + minutes * 60 + seconds) / 86_400
        return (writer or clock)(-days if duration[1] else days) or str(_DAY_ZERO + datetime.timedelta(days=days))
    value = cell.get(f"{_OFFICE}value")
    if value is None and (date := cell.get(f"{_OFFICE}date-value")) and writer:
        return writer(_serial(date))
    return writer(float(value)) if writer and value else None


def _writers(parts: list[bytes]) -> dict[str, Writer]:
    """By the name of the cell's style."""
    codes: dict[str, str] = {}
    styles: dict[str, Element] = {}
    for part in filter(None, parts):
        for _, element in ElementTree.iterparse(io.BytesIO(part)):
            name = element.get(f"{_STYLE}name", "")
            if element.tag.startswith(_NUMBER) and name:
                codes[name] = _code(element, codes)
            elif element.tag == f"{_STYLE}style":
                styles[name] = element
            elif element.tag.startswith(_TABLE):
                break
    writers = {}
    for name, style in styles.items():
        parent = styles.get(style.get(f"{_STYLE}parent-style-name", ""), style)
        data_style = style.get(f"{_STYLE}data-style-name") or parent.get(f"{_STYLE}data-style-name", "")
        if writer := writer_for(codes.get(data_style, "")):
            writers[name] = writer
    return writers


def _code(style: Element, earlier: dict[str, str]) -> str:
    code = "[h]" if style.get(f"{_NUMBER}truncate-on-overflow") == "false" else ""
    sections = []
    for part in style:
        if part.tag == f"{_STYLE}map":
            condition = part.get(f"{_STYLE}condition", "").removeprefix("value()").replace("!=", "<>")
            sections.append(f"[{condition}]{earlier.get(part.get(f'{_STYLE}apply-style-name', ''), '')}")
        elif part.tag == f"{_NUMBER}text":
            code += '"' + (part.text or "").replace('"', "") + '"'
        else:
            code += _CODES.get(part.tag.removeprefix(_NUMBER), "")
    return ";".join([*sections, code])
