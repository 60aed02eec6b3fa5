"""Warranty triangles, each against the rows that it means. Rows are parted by / here."""

from collections import Counter

import numpy as np
import pytest

from lifeapp.data.reading.options import Question
from lifeapp.data.reading.reader import read
from lifeapp.errors import InputError

MEANT = {(0, 1): 9, (1, 2): 11, (2, 3): 9, (3, np.inf): 84, (2, np.inf): 191, (1, np.inf): 296}
USUAL = "Ship month,Shipped,Feb 2025,Mar 2025,Apr 2025 / Jan 2025,100,2,5,9 / Feb 2025,200,,3,6 / Mar 2025,300,,,4"


def table(text, **options):
    return read(text.replace(" / ", "\n").encode(), **options)


def tally(text, **options):
    data, counts = table(text, **options), Counter()
    for lower, upper, count in zip(data.lower, data.upper, data.count, strict=True):
        counts[lower, upper] += count
    return counts


def labelled(first, second, third, fourth, blank=""):
    return (
        f"Lot,Sold,{second},{third},{fourth} / {first},100,2,5,9 / {second},200,{blank},3,6 / "
        f"{third},300,{blank},{blank},4"
    )


@pytest.mark.parametrize("blank", ["", "0", "-"])
@pytest.mark.parametrize(
    ("labels", "unit"),
    [
        (("Nov-24", "Dec-24", "Jan-25", "Feb-25"), "months"),
        (("2024-11", "2024-12", "2025-01", "2025-02"), "months"),
        (("11/2024", "12/2024", "1/2025", "2/2025"), "months"),
        (("202411", "202412", "202501", "202502"), "months"),
        (("November", "December", "January", "February"), "months"),
        (("2024-11-30", "2024-12-31", "2025-01-31", "2025-02-28"), "months"),
        (("01/02/2025", "01/03/2025", "01/04/2025", "01/05/2025"), "months"),
        (("2025-01-06", "2025-01-13", "2025-01-20", "2025-01-27"), "weeks"),
        (("Q3 2024", "Q4 2024", "Q1 2025", "Q2 2025"), "quarters"),
        (("2021", "2022", "2023", "2024"), "years"),
    ],
)
def test_periods_on_the_calendar(labels, unit, blank):
    assert tally(labelled(*labels, blank)) == MEANT
    assert table(labelled(*labels, blank)).unit == unit


@pytest.mark.parametrize(
    "text",
    [
        USUAL,
        "Returns of model 7 /  / " + USUAL,
        labelled("Week 1", "Week 2", "Week 3", "Week 4"),
        labelled(1, 2, 3, 4),
        labelled("first", "second", "third", "fourth"),
        "Month,Shipped,Jan,Feb,Mar / Jan,100,2,5,9 / Feb,200,,3,6 / Mar,300,,,4",
        "Month,Shipped,Jan,Feb,Mar,Apr,May / Jan,100,,2,5,9, / Feb,200,,,3,6, / Mar,300,,,,4,",
        "Month,Units,1,2,3 / Jan,100,2,5,9 / Feb,200,3,6, / Mar,300,4,,",
        "Batch,Produced,Month 1,Month 2,Month 3 / A,100,2,5,9 / B,200,3,6, / C,300,4,,",
        ",,Feb 2025,Mar 2025,Apr 2025 / Jan 2025,100,2,5,9 / Feb 2025,200,,3,6 / Mar 2025,300,,,4",
        "Qty shipped,Month,Feb,Mar,Apr,Total / 100,Jan,2,5,9,16 / 200,Feb,,3,6,9 / 300,Mar,,,4,4",
        "Month,Feb,Mar,Apr,Sales / Jan,2,5,9,100 / Feb,,3,6,200 / Mar,,,4,300",
        "Month,Sold,Feb 25,Mar 25,Apr 25 / Mar 25,300,,,4 / Feb 25,200,,3,6 / Jan 25,100,2,5,9",
    ],
)
def test_other_shapes(text):
    assert tally(text) == MEANT


def test_blanks_among_returns_are_zeros_and_do_not_shift_the_ages():
    text = "Month,Sold,Feb,Mar,Apr / Jan,100,2,,9 / Feb,200,,,6 / Mar,300,,, / Apr,50,,,"
    assert tally(text) == {
        (0, 1): 2,
        (1, 2): 6,
        (2, 3): 9,
        (3, np.inf): 89,
        (2, np.inf): 194,
        (1, np.inf): 300,
        (0, np.inf): 50,
    }


def test_returns_may_fail_at_the_end_of_their_period():
    assert tally(USUAL, returns="at") == {(u if u < np.inf else low, u): n for (low, u), n in MEANT.items()}


def test_it_says_how_it_was_read_and_keeps_the_period_of_each_return():
    data = table(USUAL)
    assert "time is in months" in next(note.message for note in data.notes if note.code == "triangle")
    returned = data.covariates["Period of return"]
    assert [data.count[returned == month].sum() for month in ("Feb 2025", "Mar 2025", "Apr 2025")] == [2, 8, 19]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (USUAL.replace("200,,3,6", "8,,3,6"), "Row 3, column 'Apr 2025': '6' makes more returns"),
        (USUAL.replace("300,,,4", "300,1,,4"), "Row 4, column 'Feb 2025': '1' is a return before its shipment"),
        (USUAL.replace("300,,,4", "300,,1,4"), "Row 4, column 'Mar 2025': '1' is a return before its shipment"),
        (USUAL.replace(",5,", ",-5,"), "Row 2, column 'Mar 2025': '-5' is not a whole number"),
        (USUAL.replace(",5,", ",five,"), "Row 2, column 'Mar 2025': 'five' is not a number"),
        (USUAL.replace("Jan 2025,", "Oct 2024,"), "Row 2.*earlier returns are not in the table"),
        (USUAL + " / Total,600,2,8,20", "Row 5.*'Total' marks a summary"),
        ("Month,Units,1,2,3 / Jan,100,2,5,9 / Feb,200,3,6,0 / Mar,300,4,0,0", "Leave such cells blank"),
    ],
)
def test_faults_are_refused_by_cell(text, message):
    with pytest.raises(InputError, match=message):
        table(text)


def test_without_the_shipments_it_asks_for_them():
    with pytest.raises(Question, match="units shipped"):
        table("Month,Feb,Mar,Apr / Jan,2,5,9 / Feb,,3,6 / Mar,,,4")


RUNNING = "Month,Units,1,2,3 / Jan,100,2,7,16 / Feb,200,3,9, / Mar,300,4,,"


def test_running_totals():
    assert tally(RUNNING, cells="cumulative") == MEANT
    assert any("not as a running total" in note.message for note in table(RUNNING).notes)
    with pytest.raises(InputError, match="Row 2, column '3': '6' is less than the running total"):
        table(RUNNING.replace("16", "6"), cells="cumulative")


def test_a_large_table_that_never_falls_is_asked_about():
    rows = [f"{lot},500," + ",".join(str(2 * k + 1) if k < 8 - lot else "" for k in range(8)) for lot in range(8)]
    text = " / ".join(["Lot,Sold,1,2,3,4,5,6,7,8", *rows])
    with pytest.raises(Question, match="running totals"):
        table(text)
    assert (table(text, cells="period").failures, table(text, cells="cumulative").failures) == (204, 64)


def test_columns_of_ages_take_their_unit_and_the_shipments_ages_from_the_rows():
    data = table("Month,Sold,1,2 / 2025-01,100,2,5 / 2025-02,200,3,6 / 2025-03,300,4,")
    assert data.unit == "months"
    assert data.lower[data.is_survivor].tolist() == [2, 2, 1]
    assert data.covariates["Age of shipment"][data.is_survivor].tolist() == [3, 2, 1]


def test_a_row_of_totals_is_left_out_if_it_adds_up():
    text = USUAL + " / Total,600,2,8,19"
    assert tally(text) == MEANT
    assert any("Row 5 holds the columns' totals" in note.message for note in table(text).notes)


def test_shipments_are_whole_so_their_marks_are_thousands():
    assert table('Month,Sold,Feb,Mar / Jan,"1,400",2,1 / Feb,"2,000",,3').units == 3400
    assert table("Month;Sold;Feb;Mar / Jan;1.400;2;1 / Feb;2.000;;3").units == 3400


@pytest.mark.parametrize(
    "text",
    [
        "Month,Jan 2025,Feb 2025,Mar 2025 / Shipped,100,200,300 / Feb 2025,2,, / Mar 2025,5,3, / Apr 2025,9,6,4",
        "Age,Jan 2025,Feb 2025,Mar 2025 / Sold,100,200,300 / 1,2,3,4 / 2,5,6, / 3,9,,",
        "Shipped 2021,Shipped 2022,Shipped 2023 / 100,200,300 / 2,3,4 / 5,6, / 9,,",
        "Jan 2025,Feb 2025,Mar 2025 / 100,200,300 / 2,3,4 / 5,6,* / 9,*,*",
        "2021,2022,2023 / 100,200,300 / 2,3,4 / 5,6, / 9,,",
    ],
)
def test_shipments_across_the_top(text):
    assert tally(text) == tally("Month,Shipped,Feb,Mar,Apr / Jan,100,2,5,9 / Feb,200,,3,6 / Mar,300,,,4")


def test_unnamed_shipments_across_the_top_are_not_taken_for_times():
    with pytest.raises(InputError, match="does row 2 hold the sizes of shipments"):
        table("C1,C2,C3 / 100,200,300 / 2,3,4 / 5,6, / 9,,")


def test_a_faulty_table_on_its_side_is_named():
    with pytest.raises(InputError, match="shipments across the top"):
        table("Month,Jan 2025,Feb 2025 / Shipped,100,200 / Feb 2025,2x, / Mar 2025,5,3")
