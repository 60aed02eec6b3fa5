"""Tables that give a tidy and wrong fit to a reader that trusts their headings. Rows are parted by / here."""

import numpy as np
import pytest

from lifeapp.data.reading.options import Question
from lifeapp.errors import InputError
from tests.data.reading.test_layouts import ALL_FAILED, LEFT, MIXED, beside_times, table, units
from tests.data.reading.test_triangles import MEANT, USUAL, tally


def question(text):
    with pytest.raises(Question) as raised:
        table(text)
    return raised.value


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Failure mode", "seal|Not failed yet|gear|Suspended (end of test)"),
        ("Cause of death", "stroke|alive at last contact|cancer|ongoing"),
        ("OS_STATUS", "1:DECEASED|0:LIVING|1:DECEASED|0:LIVING"),
        ("status_id", "1|0|1|0"),
        ("op", "=|>|=|>"),
        ("qualifier", "|>||>"),
        ("mark", "|*||*"),
        ("failed,repair time", "1,5|0,9|1,2|0,7"),
        ("failed,contract months", "1,5|0,9|1,2|0,7"),
    ],
)
def test_survivors_are_found(heading, cells):
    assert units(beside_times(heading, cells)) == MIXED


def test_a_column_of_signs_marks_both_kinds_of_censoring():
    assert units(beside_times("op", "<|>|=|>")) == LEFT


@pytest.mark.parametrize(
    ("heading", "cells", "failed"),
    [
        ("Failure mode", "seal|S|gear|S", ["seal", "gear"]),
        ("Failure mode", "seal|Test ended|gear|Test ended", ["seal", "gear"]),
        ("Reason", "failure|upgrade|failure|upgrade", "failure"),
        ("Failure description", "split housing||oil leak|", ["split housing", "oil leak"]),
        ("failure", "yes||yes|", "yes"),
        ("died", "2|1|2|1", 2),
    ],
)
def test_what_may_mark_survivors_is_asked_about(heading, cells, failed):
    assert question(text := beside_times(heading, cells)).option == "failed"
    assert units(text, failed=failed) == MIXED


@pytest.mark.parametrize("heading", ["No. of pumps", "pump count", "Total", "#"])
def test_numbers_that_behave_as_counts_are_asked_about(heading):
    text = beside_times(f"status,{heading}", "1,1|0,7|1,1|0,4")
    assert table(text, **question(text).answers["Each row stands for that many units"]).units == 13


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Number of repairs", "0|3|1|1"), ("No.", "1|2|1|2"), ("Failure", "1|2|3|4"), ("cell count", "310|95|95|12")],
)
def test_other_whole_numbers_count_nothing(heading, cells):
    assert table(beside_times(f"status,{heading}", "|".join(f"F,{n}" for n in cells.split("|")))).units == 4


def test_the_failures_own_numbers_are_no_counts():
    assert units(beside_times("Failure", "1|2|3|4")) == ALL_FAILED


@pytest.mark.parametrize(
    ("heading", "cells", "said"),
    [
        ("percent failed", "2|5|9|14", "shares"),
        ("total failed", "2|5|9|14", "running totals"),
        ("survivors", "98|95|90|84", "the units that are left"),
        ("mode A,mode B", "1,0|0,1|0,0|1,0", "marks one failure mode"),
    ],
)
def test_summaries_are_not_taken_for_units(heading, cells, said):
    assert said in question(beside_times(heading, cells)).text


def test_removals_of_one_unit_need_a_schemes_heading_and_times_in_order():
    assert table(beside_times("R_i", "0|1|0|1")).units == 6
    assert "count one more" in question("Hours,R / 47,1 / 12,0 / 31,0 / 25,1").text
    text = "Hours,withdrawn / 47,1 / 12,0 / 31,0 / 25,1"
    assert units(text, failed=0, **question(text).answers["It marks the row's own unit"]) == MIXED


@pytest.mark.parametrize("headings", ["min,max", "ltime,rtime", "time_left,time_right", "earliest,latest"])
def test_paired_headings_are_an_interval(headings):
    assert units(f"{headings} / 5,12 / 25, / 20,31") == [(5, 12), (20, 31), (25, np.inf)]


def test_paired_headings_out_of_order_are_no_interval():
    assert "Which column holds the times" in question("time_left,time_right / 5,12 / 25,9 / 20,31").text


@pytest.mark.parametrize("headings", ["time,time2", "time0,time", "t1,t2", "start_time,time"])
def test_two_times_in_order_are_asked_about(headings):
    text = f"{headings},status / 0,12,1 / 5,25,0 / 9,31,1 / 2,47,0"
    data = table(text, **question(text).answers["Entry and exit"])
    assert (data.entry.tolist(), data.lower.tolist()) == ([0, 5, 9, 2], [12, 25, 31, 47])


def test_a_copy_of_the_stop_does_not_hide_the_start():
    assert table("time,start,stop,event / 12,0,12,1 / 25,5,25,0").entry.tolist() == [0, 5]


def test_one_gap_far_down_makes_a_temperature_a_covariate():
    data = table(" / ".join(["time,temp", *(f"{9 + at},{'' if at == 601 else at}" for at in range(1000))]))
    assert data.stress is None
    assert np.isnan(data.covariates["temp"]).sum() == 1


def test_start_and_stop_have_no_rivals():
    assert units("tstart,tstop,status,hgb / 0,12,1,11.5 / 5,25,0,13.1 / 9,31,1,9.9 / 2,47,0,12.4") == MIXED


@pytest.mark.parametrize("text", ["Nf,hold time / 120,5 / 340,9 / 410,2", "x,value / 1,120 / 2,340 / 3,410"])
def test_a_doubtful_time_is_asked_about(text):
    assert "Which column holds the times" in question(text).text


@pytest.mark.parametrize(
    "text",
    [
        "failure time,censoring time / 12,50 / ,25 / 31,50 / ,47",
        "hours at failure,current hours / 12, / ,25 / 31, / ,47",
        "failure time,censoring time / 12,25 / 31,47",
    ],
)
def test_two_columns_of_times_count_each_unit_once(text):
    assert units(text) == MIXED


@pytest.mark.parametrize("ranges", ["0-10|10-20|>20", "0 to 10|10 to 20|20+", "<10|10–20|over 20"])
def test_ranges_in_one_column(ranges):
    rows = " / ".join(f"{each},{count}" for each, count in zip(ranges.split("|"), (2, 5, 3), strict=True))
    assert tally(f"Hours,count / {rows}") == {(0, 10): 2, (10, 20): 5, (20, np.inf): 3}


def test_an_empty_column_of_counts_is_noted():
    assert "each row was read as one unit" in table(beside_times("count", "|||")).notes[1].message


@pytest.mark.parametrize(("heading", "cells"), [("Speed range", "1-2|2-3|1-2|2-3"), ("% failed", "16|39|61|84")])
def test_neither_other_ranges_nor_shares_are_times(heading, cells):
    assert units(beside_times(heading, cells).replace("Hours", "y")) == ALL_FAILED


def test_ranges_of_a_covariate_stay_labels():
    assert table(beside_times("Age range", "40-49|50-59|40-49|60-69")).covariates["Age range"][1] == "50-59"


@pytest.mark.parametrize(
    ("text", "is_noted"),
    [
        ("Hours / 12 / 25 /  / 6 units were still running at 30 hours", True),
        ("Rig 4, 20 units on test / Hours / 12 / 25", True),
        ("Rig 4, 2 units on test / Hours / 12 / 25", False),
    ],
)
def test_a_remark_about_unlisted_survivors_is_quoted(text, is_noted):
    assert ("survivors_unlisted" in [note.code for note in table(text).notes]) == is_noted


def test_a_triangle_reads_the_same_backwards():
    rows = [row.split(",") for row in USUAL.split(" / ")]
    assert tally(" / ".join(",".join(row[::-1]) for row in rows)) == MEANT
    assert tally(" / ".join(",".join(row[:2] + row[:1:-1]) for row in rows)) == MEANT


def test_a_title_can_say_that_a_triangle_is_cumulative():
    assert question(f"Cumulative returns / {USUAL}").option == "cells"


def test_a_triangles_headings_alone_are_no_data():
    with pytest.raises(InputError, match="no rows of data"):
        table(USUAL.split(" / ")[0])
