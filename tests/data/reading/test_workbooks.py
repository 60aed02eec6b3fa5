"""What a workbook shows and does not store in the cell's value: formats, hidden rows, its epoch, formulas."""

import datetime
import io
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import number, opendocument, style, table, text

from lifeapp import InputError, read


def parts_of(cell):
    """A cell is a value, or a value and its number format."""
    return cell if isinstance(cell, tuple) else (cell, "General")


def is_formula(value):
    return isinstance(value, str) and value.startswith("=")


def by_openpyxl(rows, hidden=(), from_1904=False):
    book, out = openpyxl.Workbook(), io.BytesIO()
    if from_1904:
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for r, row in enumerate(rows, start=1):
        book.active.row_dimensions[r].hidden = r in hidden
        for c, (value, code) in enumerate(map(parts_of, row), start=1):
            book.active.cell(r, c, value).number_format = code
    book.save(out)
    return out.getvalue()


def by_xlsxwriter(rows, hidden=(), from_1904=False, results=None):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"date_1904": from_1904, "in_memory": True}) as book:
        sheet = book.add_worksheet()
        for r, row in enumerate(rows):
            sheet.set_row(r, options={"hidden": r + 1 in hidden})
            for c, (value, code) in enumerate(map(parts_of, row)):
                result = [results[value]] if value in (results or {}) else []
                sheet.write(r, c, value, book.add_format({"num_format": code}), *result)
    return out.getvalue()


def by_xlwt(rows, hidden=(), from_1904=False):
    book, out = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = from_1904
    sheet = book.add_sheet("Data")
    for r, row in enumerate(rows):
        sheet.row(r).hidden = r + 1 in hidden
        for c, (value, code) in enumerate(map(parts_of, row)):
            written = xlwt.Formula(value[1:]) if is_formula(value) else value
            sheet.write(r, c, written, xlwt.easyxf(num_format_str=code))
    book.save(out)
    return out.getvalue()


def by_odfpy(rows, hidden=()):
    """A cell is a text, or its attributes."""
    book, sheet, out = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data"), io.BytesIO()
    marked = number.NumberStyle(name="N1")
    marked.addElement(number.Number(decimalplaces=0))
    marked.addElement(number.Text(text="+"))
    book.styles.addElement(marked)
    book.automaticstyles.addElement(style.Style(name="plus", family="table-cell", datastylename="N1"))
    for r, cells in enumerate(rows, start=1):
        sheet.addElement(row := table.TableRow(visibility="filter" if r in hidden else "visible"))
        for cell in cells:
            row.addElement(made := table.TableCell(**({"valuetype": "string"} if isinstance(cell, str) else cell)))
            if isinstance(cell, str):
                made.addElement(text.P(text=cell))
    book.spreadsheet.addElement(sheet)
    book.write(out)
    return out.getvalue()


def with_sheet_changed(workbook, change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith("sheet1.xml") else old.read(name))
    return out.getvalue()


def notes(data):
    return {note.code: note.message for note in data.notes}


WRITERS = pytest.mark.parametrize("write", [by_xlsxwriter, by_xlwt])
NO_VALUE = "the workbook has a formula but not its value"


@WRITERS
def test_marks_in_the_number_format_and_hidden_rows(write):
    working = ['0"+"', r"0.0\+", '#,##0" *"', '">"0', 'General"+"', '0" (censored)"', '[>=5]0"+";0']
    failed = ["0", "+0;-0", "0.0E+00", '0" h"', "_(* #,##0_);_(* (#,##0)", '[>=50]0"+";0', "[Red]0"]
    rows = [["Hours"], *([(7.125, code)] for code in working + failed), [(3, '"<"0')]]
    data = read(write(rows, hidden=(1, 3, 9)))
    assert data.lower.tolist() == [7.125] * 14 + [0]
    assert data.upper.tolist() == [float("inf")] * 7 + [7.125] * 7 + [3]
    assert "2 of its 15 rows: rows 3 and 9" in notes(data)["hidden_rows"]


@WRITERS
def test_durations_past_a_day(write):
    codes = ["h:mm", "hh:mm:ss", "[h]:mm", "[mm]:ss", "mm:ss"]
    data = read(write([["time"], *([(days, code)] for code in codes for days in (0.25, 1.5, 70))], from_1904=True))
    assert (data.lower.tolist(), data.unit) == ([6, 36, 1680] * 5, "hours")


def test_words_and_units_in_the_number_format():
    shown = '"Running";;"Failed"'
    data = read(by_openpyxl([["time", "status"], [(5, '0" km"'), (1, shown)], [(7, '0" km"'), (0, shown)]]))
    assert (data.to_columns(), data.unit) == ({"time": [5, 7], "status": [0, 1]}, "km")
    with pytest.raises(InputError, match="mix hours and days"):
        read(by_openpyxl([["time"], [(5, '0" h"')], [(7, '0" days"')]]))


def test_durations_take_their_headings_unit():
    data = read(by_openpyxl([["Time (min)"], [(5.5 / 1440, "mm:ss")], [(0.5, '[mm]:ss"+"')], [(1, "m/d/yy h:mm")]]))
    assert (data.to_columns(), data.unit) == ({"time": [5.5, 720, 1440], "status": [1, 0, 1]}, "minutes")


def test_durations_in_days():
    data = read(by_openpyxl([["time"], [(0.25, "d hh:mm")], [(41.5, 'd "days" h:mm')], [(2, "dd:hh:mm")]]))
    assert (data.lower.tolist(), data.unit) == ([0.25, 41.5, 2], "days")


def test_an_ods_with_durations_marks_and_a_filter():
    spans = [[{"valuetype": "time", "timevalue": span}] for span in ("PT26H30M00S", "PT05H15M", "P2DT1H")]
    assert read(by_odfpy([["time"], *spans])).lower.tolist() == [26.5, 5.25, 49]
    plain = {"valuetype": "float", "value": 5}
    data = read(by_odfpy([["time"], [plain], [plain | {"stylename": "plus"}]], hidden=[2]))
    assert data.to_columns() == {"time": [5, 5], "status": [1, 0]}
    assert "row 2" in notes(data)["hidden_rows"]


def test_plain_numbers_beside_durations_are_asked_about():
    book = by_openpyxl([["time"], [(1.5, "[h]:mm")], [(0.25, "[h]:mm")], [2]])
    with pytest.raises(InputError, match=r"Row 4.*hours, or days.*--unit"):
        read(book)
    assert read(book, unit="hours").lower.tolist() == [36, 6, 2]
    assert read(book, unit="days").lower.tolist() == [1.5, 0.25, 2]


def test_times_of_day():
    def book(code):
        spans = [(8, 14, 1), (9, 10.5, 0), (22, 1, 1)]
        return by_openpyxl([["start", "end", "status"], *([(a / 24, code), (b / 24, code), s] for a, b, s in spans)])

    meant = {"time": [6, 1.5, 3], "status": [1, 0, 1]}
    with pytest.raises(InputError, match="times of day, with the life between them, or ages"):
        read(book("h:mm"))
    assert read(book("h:mm"), roles={"start": "start", "end": "end"}).to_columns() == meant
    data = read(book("h:mm AM/PM"))
    assert (data.to_columns(), data.unit) == (meant, "hours")
    assert "row 4 the end is before the start" in "".join(note.message for note in data.notes)


@WRITERS
def test_dates_from_1904_that_lost_their_format(write):
    serial = (datetime.date(2020, 1, 1) - datetime.date(1904, 1, 1)).days
    rows = [["start date", "end date"], [serial, (serial + 10, "yyyy-mm-dd")], [(serial, "d-mmm-yy"), None]]
    assert read(write(rows, from_1904=True), until="2020-01-31").lower.tolist() == [10, 30]


INTERVALS = [["lower", "upper"], [1, 5], [5, "=A3+4"], [9, None]]


@pytest.mark.parametrize(
    "book",
    [
        lambda: by_xlwt(INTERVALS),
        lambda: with_sheet_changed(
            by_openpyxl(INTERVALS), lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")
        ),
        lambda: with_sheet_changed(
            by_openpyxl(INTERVALS), lambda xml: re.sub(rb"><f>(.*?)</f>.*?</c>", rb' t="str"><f>\1</f></c>', xml)
        ),
        lambda: by_xlsxwriter([["time", "status"], [1, "=1"], [5, "=2-1"]], results={"=1": 1}),
        lambda: by_xlsxwriter([["time", "kaputt"], [1, "=1"], [5, "=2-1"]]),
        lambda: by_odfpy([["time", "status"], ["5", {"valuetype": "float", "value": 0, "formula": "of:=1"}]]),
    ],
    ids=["xls", "prefixed tags", "typed as text", "some results given", "unknown heading", "ods"],
)
def test_a_formula_without_a_result_makes_no_survivor(book):
    with pytest.raises(InputError, match=NO_VALUE):
        read(book())


def test_placeholder_zeros_in_a_covariate_are_missing_values():
    data = read(by_xlsxwriter([["time", "status", "dose"], [5, 1, "=2*3"], [7, 0, 4]]))
    assert data.to_columns()["covariates"] == {"dose": [None, 4]}
    assert "column 'dose'" in notes(data)["uncalculated"]


def test_a_result_in_one_row_does_not_vouch_for_the_zero_in_another():
    rows = [["time", "failed"], [5, "=1*(A2<9)"], [7, "=1*(A3<9)"]]
    with pytest.raises(InputError, match="formula but not its value"):
        read(by_xlsxwriter(rows, results={"=1*(A2<9)": 1}))


def test_stored_results_are_read():
    assert read(by_xlsxwriter(INTERVALS, results={"=A3+4": 9})).failures == 2
    empty = with_sheet_changed(
        by_openpyxl(INTERVALS), lambda xml: re.sub(rb"><f>.*?</c>", b' t="str"><f>""</f><v></v></c>', xml)
    )
    assert read(empty).failures == 1
