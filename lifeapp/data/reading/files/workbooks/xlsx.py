"""The details of an xlsx workbook, from its XML. Tags are matched under any prefix."""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from lifeapp.data.reading.files.workbooks.details import DAY_ZERO_OF_1904, UNCALCULATED, Details
from lifeapp.data.reading.files.workbooks.number_formats import BUILT_IN, Writer, writer_for

_TRUE = ("1", "true")
_ERROR = re.compile(rb""" t=["']e["'](?=[^<>]*>)""")
_FORMULA_OR_HIDDEN = re.compile(rb"""[<:]f[\s>/]| hidden=["'][1t]| ht=["']0["']""")


def with_errors_as_text(parts: dict[str, bytes]) -> bytes | None:
    """The workbook packed again, or None if it has no errors. The parser gives #DIV/0! as a blank."""
    patched = {name: _ERROR.sub(b' t="str"', part) for name, part in parts.items()}
    if patched == parts:
        return None
    repacked = io.BytesIO()
    with zipfile.ZipFile(repacked, "w") as archive:
        for name, part in patched.items():
            archive.writestr(name, part)
    return repacked.getvalue()


def details(parts: dict[str, bytes]) -> dict[str, Details]:
    book = ElementTree.fromstring(parts["xl/workbook.xml"])
    links = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")).lstrip("/").lower() for link in links}
    writers = _writers(parts.get("xl/styles.xml"))
    from_1904 = any(each.get("date1904") in _TRUE for each in book.iterfind("{*}workbookPr"))
    # A program that cannot calculate asks the spreadsheet to do so on opening, and stores 0 meanwhile.
    stale = any(
        each.get("fullCalcOnLoad") in _TRUE or each.get("calcOnSave") == "0" for each in book.iterfind("{*}calcPr")
    )
    # Excel lists the cells that it has calculated, and LibreOffice signs.
    calculated = "xl/calcchain.xml" in parts or b'appName="Calc"' in parts["xl/workbook.xml"]
    sheets = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        part = parts.get(paths.get(link, ""), b"")
        own = sheets[sheet.get("name", "")] = Details(day_zero=DAY_ZERO_OF_1904 * from_1904)
        if part and (writers or _FORMULA_OR_HIDDEN.search(part)):
            _scan(part, writers, own, stale=stale and not calculated, calculated=calculated)
    return sheets


def _writers(styles: bytes | None) -> dict[str, Writer]:
    """By the number of the cell's style."""
    if styles is None:
        return {}
    root = ElementTree.fromstring(styles)
    codes = {str(number): code for number, code in BUILT_IN.items()}
    codes |= {each.get("numFmtId", ""): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    writers = (writer_for(codes.get(style.get("numFmtId", ""), "")) for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {str(number): writer for number, writer in enumerate(writers) if writer}


def _scan(part: bytes, writers: dict[str, Writer], sheet: Details, stale: bool, calculated: bool) -> None:
    row, zeros, has_results = -1, [], calculated
    for _, element in ElementTree.iterparse(io.BytesIO(part)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        namespace = element.tag.removesuffix("row")
        row, column = int(element.get("r", row + 2)) - 1, -1
        if element.get("hidden") in _TRUE or element.get("ht") == "0":
            sheet.hidden_rows.append(row)
        for cell in element:
            column = _column(cell.attrib["r"]) if "r" in cell.attrib else column + 1
            stored, kind = cell.findtext(f"{namespace}v"), cell.get("t", "n")
            if cell.find(f"{namespace}f") is not None:
                if _has_no_result(stored, kind, cell.findtext(f"{namespace}is/{namespace}t")):
                    sheet.cells[row, column] = UNCALCULATED
                elif kind == "n" and stored in ("0", "0.0"):
                    zeros.append((row, column))
                else:
                    has_results = True
            writer = writers.get(cell.get("s", "0"))
            if writer and kind == "n" and stored and (shown := writer(float(stored))):
                sheet.cells[row, column] = shown
        element.clear()
    if stale or not has_results:
        sheet.cells |= dict.fromkeys(zeros, UNCALCULATED)


def _has_no_result(stored: str | None, kind: str, inline: str | None) -> bool:
    """Excel stores an empty text as an empty value, where other programs store no value at all."""
    return stored is None if kind == "str" else not stored and inline is None


def _column(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
