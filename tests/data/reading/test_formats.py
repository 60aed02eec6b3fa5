"""The sample files saved again in other ways, other kinds of source, and the limits."""

import csv
import datetime
import io
import re
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from lifeapp import limits
from lifeapp.data.reading.options import Question
from lifeapp.data.reading.reader import read
from lifeapp.data.samples import SAMPLES
from lifeapp.errors import InputError

SHAPES = ["ball_bearings", "generator_fans", "turbine_cracks", "leukaemia", "insulating_fluid", "channing_house"]


def cells(name):
    def typed(cell):
        return float(cell) if cell[:1].isdigit() else cell

    return [list(map(typed, row)) for row in csv.reader(SAMPLES[name].file.read_text().splitlines())]


def as_text(rows, separator, decimal=".", thousands=""):
    def written(cell):
        return cell if isinstance(cell, str) else f"{cell:,.2f}".translate({44: thousands, 46: decimal})

    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows([list(map(written, row)) for row in rows])
    return out.getvalue()


def xlsx(hidden=(), **sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(out)
    return out.getvalue()


def xls(rows):
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    book.save(out)
    return out.getvalue()


def ods(rows):
    out = io.BytesIO()
    pd.DataFrame(rows).to_excel(out, engine="odf", header=False, index=False)
    return out.getvalue()


def repacked(workbook, part, change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return out.getvalue()


def titled(rows):
    return [["Prüfstand 4"], [], *rows]


SAVED = {
    "utf-8 with a mark": lambda rows: as_text(rows, ",").encode("utf-8-sig"),
    "thousands commas": lambda rows: as_text(rows, ",", ".", ",").encode(),
    "German": lambda rows: as_text(titled(rows), ";", ",", ".").encode("cp1252"),
    "French": lambda rows: as_text(rows, ";", ",", "\u202f").encode(),
    "Unicode text": lambda rows: as_text(rows, "\t").encode("utf-16"),
    "utf-16 without a mark": lambda rows: as_text(rows, "\t").encode("utf-16-be"),
    "old Mac": lambda rows: as_text(rows, ",").replace("\r\n", "\r").encode(),
    "columns reversed": lambda rows: as_text([row[::-1] for row in rows], ",").encode(),
    "with ids": lambda rows: as_text([[f"U{at}" if at else "ID", *row] for at, row in enumerate(rows)], "|").encode(),
}
WORKBOOKS = {"xlsx": lambda rows: xlsx(Notes=[["Rig B"]], Data=titled(rows)), "xls": xls, "ods": ods}


@pytest.mark.parametrize("name", SAMPLES)
def test_every_sample_file_reads_as_its_sample(name):
    loaded, sample = (each.replace(covariates=None) for each in (read(SAMPLES[name].file), SAMPLES[name].load()))
    assert loaded.to_columns() == sample.to_columns()


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("name", SHAPES)
def test_saved_again_as_text(name, way):
    assert read(SAVED[way](cells(name))).replace(covariates=None).to_columns() == SAMPLES[name].load().to_columns()


@pytest.mark.parametrize("way", WORKBOOKS)
@pytest.mark.parametrize("name", ["turbine_cracks", "leukaemia"])
def test_saved_again_as_a_workbook(name, way):
    assert read(WORKBOOKS[way](cells(name))).replace(covariates=None).to_columns() == SAMPLES[name].load().to_columns()


def test_a_stray_byte_does_not_split_a_group():
    assert read("time,group\n5,Café\n6,Café\n".encode() + "7,Café\n".encode("cp1252")).groups == ("Café",)


def test_sheets_are_asked_about_and_chosen_by_name_or_number():
    first, second = ([["time"], [t], [t + 1.5], [t + 4]] for t in (1, 10))
    book = xlsx(A=first, B=second)
    with pytest.raises(Question, match=r"'A' and 'B'.*--sheet"):
        read(book)
    assert read(book, sheet="b").lower[0] == read(book, sheet=2).lower[0] == 10
    assert read(xlsx(hidden="A", A=first, B=second)).lower[0] == 10
    with pytest.raises(InputError, match="no sheet 'C'"):
        read(book, sheet="C")


def test_a_workbooks_own_types():
    day = datetime.datetime(2024, 1, 1)
    dated = [
        ["Start", "End", "Failed"],
        [day.date(), day + datetime.timedelta(1.5), True],
        [day, day.replace(day=9), False],
    ]
    assert read(xlsx(Data=dated)).to_columns() == {"time": [1.5, 8], "status": [1, 0]}
    data = read(xlsx(Data=[["Run time"], [datetime.timedelta(hours=30.5)], [datetime.time(2, 15)]]))
    assert (data.lower.tolist(), data.unit) == ([30.5, 2.25], "hours")
    assert read(xlsx(Data=[["time"], [1.234], ["2,5"], [450]])).lower.tolist() == [1.234, 2.5, 450]


def test_a_workbooks_bad_cell_has_the_sheets_row():
    with pytest.raises(InputError, match="Row 5, column 'time': 'x'"):
        read(xlsx(Data=[[], [], ["", "time"], ["", 5], ["", "x"], ["", 7]]))


def test_an_error_in_a_formula_is_not_taken_for_a_blank():
    with pytest.raises(InputError, match="Row 3, column 'upper': '#DIV/0!'"):
        read(xlsx(Data=[["lower", "upper"], [1, 2], [2, "#DIV/0!"], [3, ""]]))


@pytest.mark.parametrize("last_row", [[], [3]])
def test_an_error_in_an_xls_formula_is_not_taken_for_a_blank(last_row):
    book, content = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("Empty")
    sheet = book.add_sheet("Données")
    for at, row in enumerate([["lower", "upper"], [1, 2], [2], last_row], start=1):
        for column, value in enumerate(row, start=1):
            sheet.write(at, column, value)
    sheet.row(3).set_cell_error(2, "#DIV/0!")
    book.save(content)
    with pytest.raises(InputError, match="Row 4, column 'upper': '#DIV/0!'"):
        read(content.getvalue())


def test_an_error_in_an_ods_formula_is_not_taken_for_a_blank():
    def as_error(xml):
        # As LibreOffice writes it.
        namespace = b'xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
        return xml.replace(
            b'office:string-value="#N/A"', b'office:string-value="" calcext:value-type="error" ' + namespace
        )

    book = ods([["lower", "upper"], [1, 2], [2, "#N/A"], [3, ""]])
    assert b"calcext" in as_error(zipfile.ZipFile(io.BytesIO(book)).read("content.xml"))
    with pytest.raises(InputError, match="Row 3, column 'upper': '#N/A'"):
        read(repacked(book, "content.xml", as_error))


@pytest.mark.parametrize("stored", [b"<v />", b"<v>0</v>", b""])
def test_a_formula_without_its_value_is_not_taken_for_a_survivor(stored):
    book = xlsx(Data=[["lower", "upper"], [1, 5], [5, "=A3+4"], [9, ""]])
    book = repacked(
        book, "xl/worksheets/sheet1.xml", lambda part: re.sub(rb"</f><v ?/>|</f><v></v>", b"</f>" + stored, part)
    )
    with pytest.raises(InputError, match="column 'upper', row 3, the workbook has a formula but not its value"):
        read(book)


def test_an_ods_formula_without_its_value_is_refused_too():
    def as_formula(part):
        return re.sub(
            rb'<table:table-cell [^>]*value="77".*?</table:table-cell>',
            rb'<table:table-cell table:formula="of:=9"/>',
            part,
        )

    with pytest.raises(InputError, match="formula but not its value"):
        read(repacked(ods([["lower", "upper"], [1, 5], [5, 77]]), "content.xml", as_formula))


def test_a_formula_without_its_value_does_no_harm_in_a_covariate():
    assert read(xlsx(Data=[["time", "status", "ratio"], [5, 1, "=A2/2"], [7, 0, "=A3/2"]])).failures == 1


def test_a_merged_cell_holds_its_value_in_every_row():
    out = io.BytesIO()
    frame = pd.DataFrame({"upper": [9, 9, 12], "lower": [1, 5, 9], "lot": list("abc")})
    frame.set_index(["upper", "lower"]).to_excel(out, merge_cells=True)
    assert read(out.getvalue()).upper.tolist() == [9, 9, 12]


def test_merged_cells_in_ods():
    def merged(part):
        return part.replace(b'office:value="77"', b'office:value="77" table:number-rows-spanned="2"')

    book = repacked(ods([["lower", "upper"], [1, 77], [5, ""], [9, ""]]), "content.xml", merged)
    assert read(book).upper.tolist() == [77, 77, np.inf]


def test_merged_cells_in_xls():
    def book(heading):
        made, out = xlwt.Workbook(), io.BytesIO()
        sheet = made.add_sheet("Data")
        sheet.write_merge(0, 0, 0, 1, "Rig 4")
        for row, column, cell in [(1, 0, "lower"), (1, 1, heading), (2, 0, 1), (3, 0, 2)]:
            sheet.write(row, column, cell)
        sheet.write_merge(2, 3, 1, 1, 6)
        sheet.write_merge(4, 4, 0, 1, 8)
        made.save(out)
        return out.getvalue()

    assert read(book("upper")).to_columns() == {"lower": [1, 2, 8], "upper": [6, 6, 8]}
    with pytest.raises(InputError, match="one count, merged over several rows"):
        read(book("count"), roles={"lower": "time"})


def test_a_sheet_of_words_is_no_rival_to_the_data():
    data = [["Days in service", "Days to failure"], [9, 7], [12, 11], [20, 15]]
    with pytest.raises(Question, match="Which column holds the times"):
        read(xlsx(Data=data, Key=[["Column", "Meaning"], ["a", "One"], ["b", "Two"], ["c", "Three"]]))


def test_open_files_and_data_frames():
    meant = {"time": [5, 7], "status": [1, 0]}
    assert read(io.StringIO("time,status\n5,1\n7,0")).to_columns() == meant
    assert read(io.BytesIO(b"5, 7+")).to_columns() == meant
    assert read(pd.DataFrame({"Hours": [5, 7], "censored": [False, True]})).to_columns() == meant
    assert read(pd.DataFrame({"lower": [5, 7], "upper": pd.array([5, None])})).to_columns() == meant
    assert read(pd.DataFrame({"life": pd.to_timedelta([5, 7], unit="D"), "event": [1, 0]})).to_columns() == meant
    dates = {"start": pd.to_datetime(["2024-01-01"] * 2), "end": pd.to_datetime(["2024-01-06", None])}
    assert read(pd.DataFrame(dates), until="2024-01-08").to_columns() == meant
    with pytest.raises(InputError, match="Row 2, column 1: it is blank"):
        read(pd.Series([5, np.nan, 7]))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("https://example.invalid/data.csv", "is an address"),
        ("no-such-file.csv", "no file 'no-such-file.csv'"),
        (".", "is a folder"),
        ([1, 2], "LifeData"),
        (b"%PDF-1.7", "a PDF document"),
        (b"<html><table>", "HTML"),
        (bytes(range(256)), "not text or a workbook"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
    ],
)
def test_what_is_no_table(source, message):
    with pytest.raises(InputError, match=message):
        read(source)


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("FILE_BYTES", b"5\n" * 51, "bytes in the file: 102"),
        ("ROWS", b"5\n" * 101, "rows: 101"),
        ("COLUMNS", b"time" + b",a" * 100 + b"\n5" + b",b" * 100, "columns: 101"),
        ("UNPACKED_WORKBOOK_BYTES", xlsx(Data=[[5]]), "unpacked workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_limits(monkeypatch, limit, content, message):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_workbook_that_understates_its_size_is_refused():
    part = "xl/worksheets/sheet1.xml"
    book = bytearray(repacked(xlsx(Data=[[5], [7]]), part, lambda xml: xml + b" " * 10**6))
    size_field = book.rindex(part.encode()) - 22
    book[size_field : size_field + 4] = (100).to_bytes(4, "little")
    with pytest.raises(InputError, match="damaged"):
        read(book)


def test_a_stray_cell_in_the_far_corner_is_refused():
    def move(xml):
        return xml.replace(b'r="A2"', b'r="XFD1048576"').replace(b'r="2"', b'r="1048576"')

    with pytest.raises(InputError, match="20,000,000"):
        read(repacked(xlsx(Data=[[5], [7]]), "xl/worksheets/sheet1.xml", move))


def test_a_small_file_does_not_load_pandas():
    script = f"import sys, lifeapp; lifeapp.read({str(SAMPLES['leukaemia'].file)!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "lifeapp.data.reading.reader" in loaded
    assert "pandas" not in loaded
