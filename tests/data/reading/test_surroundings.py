"""Text files: their code pages, what stands above the headings, quotes, clocks and percentages."""

import pandas as pd
import pytest

from lifeapp import InputError, read

WESTERN = [("défaillant", "censuré"), ("Müller", "läuft"), ("avería", "en operación"), ("não", "Situação")]


def table(text, **options):
    return read(text.replace(" / ", "\n").encode(), **options)


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        *((page, labels) for page in ("cp1252", "cp850", "mac_roman") for labels in WESTERN),
        *((page, ("отказ", "работает")) for page in ("cp1251", "cp866", "koi8_r")),
        *((page, ("故障", "打切り")) for page in ("cp932", "euc_jp")),
        ("cp1251", ("да", "нет")),
        ("cp1251", ("Первая партия", "Вторая партия")),
        ("cp932", ("第一のグループ", "標準")),
        ("gbk", ("失效", "删失")),
        ("gbk", ("失效", "ok")),
        ("gbk", ("是", "否")),
        ("cp950", ("死亡", "存活")),
        ("cp949", ("고장", "중단")),
        ("cp1250", ("poškozený", "běží")),
        ("cp1252", ("85 °C", "5 €")),
        ("utf-8", ("ʃ", "µΩ")),
    ],
)
def test_a_code_page_is_told_from_two_words(encoding, labels):
    content = "time,status,group\n5,1,{}\n7,0,{}\n".format(*labels).encode(encoding)
    assert set(read(content, roles={"status": "status", "group": "group"}).groups) == set(labels)


@pytest.mark.parametrize("encoding", ["cp850", "mac_roman"])
def test_a_french_status_in_an_old_code_page(encoding):
    data = read("Durée,État\n5,défaillant\n7,censuré\n".encode(encoding))
    assert data.to_columns() == {"time": [5, 7], "status": [1, 0]}


@pytest.mark.parametrize("gap", ["n/a", "N", "none", "sold", "#N/A"])
def test_a_word_in_the_first_row_does_not_make_it_the_headings(gap):
    dated = f"id,start date,end date,volts / A,2023-01-01,2024-01-01,{gap} / B,2023-02-01,2023-02-11,24"
    assert table(dated).lower.tolist() == [365, 10]
    assert table(f"id,lower,upper,volts / A,1,2,{gap} / B,4,9,24 / C,2,7,36").lower.tolist() == [1, 4, 2]


@pytest.mark.parametrize(
    "above",
    [
        "#Code,Survival (months),Survival status / #STRING,NUMBER,STRING / #1,1,1 / ID,OS_MONTHS,OS_STATUS",
        "# Rig 4; run 2; 85; 12 / # time, status, failures, count / id,months,status",
        "Export / " + "# 3,4,1 / " * 300 + "id,months,status",
        "# Rig 4 / # id,months,status",
        "#,months,status",
    ],
    ids=["described columns", "numbers", "long", "headings in a remark", "a heading #"],
)
def test_remarks_above_the_headings(above):
    data = table(f"{above} / A,11.5,1 / B,20,0 / C,7,1")
    assert (data.lower.tolist(), data.failures, data.unit) == ([11.5, 20, 7], 2, "months")


@pytest.mark.parametrize("remark", ["worn\nseen at 22, 42, 81", "read\n22, 42, 81\n\n5, 1, x", "a\nb,1,c,4"])
def test_a_quoted_cell_of_several_lines(remark):
    assert table(f'time,status,comment / 5,1,"{remark}" / 7,0, / 9,1,ok').lower.tolist() == [5, 7, 9]
    assert table(f'comment,time,status / "{remark}",5,1 / ,7,0 / ok,9,1').lower.tolist() == [5, 7, 9]


@pytest.mark.parametrize(
    "text",
    [
        'time,status,comment / 5,1,"worn / 7,0,ok / 9,1,ok',
        'time,status,comment / 5,1,"worn / 7,0,gap 3" / 9,1,ok',
        'time,comment,status / 5,"worn,1 / 7,gap 3",0 / 9,ok,1',
        'time,status,comment / 5,1,"worn / 7,0 / 9,1,"ok"',
    ],
)
def test_stray_quotes_swallow_no_rows(text):
    with pytest.raises(InputError, match="Row 2 opens a quote"):
        table(text)


def test_hundreds_with_bare_commas():
    assert table("152,231,310,388").lower.tolist() == table("Hours / 152,231,310,388").lower.tolist()
    assert table("152,231,310,388, / 402,511").units == 6
    assert table("85,152,231+").to_columns() == {"time": [85, 152, 231], "status": [1, 1, 0]}
    assert table("cycles / 1,152,231 / 2,310,000").lower.tolist() == [1_152_231, 2_310_000]
    with pytest.raises(InputError, match="one number or several"):
        table("152,231,310 / 388,402,511")
    assert table("152,231,310 / 388,402,511", separator="list").units == 6


def test_percentages_are_numbers_but_no_counts():
    assert table("time,status,rh / 5,1,85% / 7,0,60.5 % / 9,1,40").covariates["rh"].tolist() == [85, 60.5, 40]
    assert table("time,status,rh / 5,1,85% / 7,0,0.6").covariates["rh"].tolist() == ["85%", "0.6"]
    assert table("cycles,load / 5,80% / 7,70%").stress.tolist() == [80, 70]
    with pytest.raises(InputError, match="'10%' is a percentage"):
        table("time,count / 5,10% / 7,3")


def test_clocks_in_text():
    assert table("Run time,status / 26:30,1 / 5:15,0").lower.tolist() == [26.5, 5.25]
    assert table("Time (min),status / 26:30,1 / 5:15,0").unit == "minutes"
    assert table("Start time,Failure time / 9:00 AM,1:30 PM / 11:00 PM,2:00 AM").lower.tolist() == [4.5, 3]
    dated = "Start date,Start time,Failure date,Failure time / 2024-01-01,06:00,2024-01-03,18:00"
    assert table(dated).lower.tolist() == [2.5]
    with pytest.raises(InputError, match="If those are times of day"):
        table("Date,Time,status / 2024-01-01,08:00:00,1 / 2024-02-01,17:30:00,0")
    with pytest.raises(InputError, match="times of day, which are no ages"):
        table("time,status / 9:00:00 AM,1 / 1:30:00 PM,0")


def test_a_data_frames_named_index_is_a_column():
    frame = pd.DataFrame({"time": [5, 7], "status": [1, 0], "group": ["a", "b"]})
    for index in ("time", "status", ["group", "time"]):
        data = read(frame.set_index(index))
        assert (data.lower.tolist(), data.failures, data.groups) == ([5, 7], 1, ("a", "b"))
    assert read(pd.Series([5, 9, 7], pd.Index([4, 11, 20], name="id"))).lower.tolist() == [5, 9, 7]
    assert read(frame.set_index("time", drop=False)).units == 2
    assert read(pd.Series([5, 5, 7], name="time").value_counts()).units == 3


def test_headings_written_as_a_remark():
    data = table("# made by a rig / # hours failed / 412 1 / 95 1 / 1310 0")
    assert (data.units, data.failures) == (3, 2)
