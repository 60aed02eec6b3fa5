"""Every column is accounted for: used, asked about, or kept as a covariate. Rows are parted by / here."""

import numpy as np
import pytest

from lifeapp.data.reading.options import Question
from lifeapp.data.reading.reader import read
from lifeapp.errors import InputError

INF = np.inf
ALL_FAILED = [(12, 12), (25, 25), (31, 31), (47, 47)]
MIXED = [(12, 12), (25, INF), (31, 31), (47, INF)]
LEFT = [(0, 12), (25, INF), (31, 31), (47, INF)]
SPANS = [(0, 12), (10, 31), (25, INF), (47, INF)]
ONCE = [(0, 10), (0, 20), (0, 20), (10, INF), (10, INF), (10, INF), (20, INF), (20, INF), (20, INF)]


def table(text, **options):
    return read(text.replace(" / ", "\n").encode(), **options)


def units(text, **options):
    data = table(text, **options)
    rows = zip(data.lower.tolist(), data.upper.tolist(), data.count.astype(int), strict=True)
    return sorted((lower, upper) for lower, upper, count in rows for _ in range(count))


def beside_times(heading, cells):
    rows = (f"{time},{cell}" for time, cell in zip((12, 25, 31, 47), cells.split("|"), strict=True))
    return " / ".join([f"Hours,{heading}", *rows])


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Remarks", "failed|suspended|failed|suspended"),
        ("Comment", "|suspended||still running"),
        ("Description", "Broke|Did not fail|Broke|No failure"),
        ("Group", "failed|censored|failed|censored"),
        ("Failure mode", "seal|Censored|gear|Censored"),
        ("Failure mode", "seal|none|gear|None"),
        ("Failure mode", "seal||gear|"),
        ("Failure mode", "seal|-|gear|N/A"),
        ("Failure mode", "seal|none|gear|suspended"),
        ("Failure mode", "fracture|run-out|cracked|run-out"),
        ("Failure mode", "F|S|F|S"),
        ("Cause of death", "stroke|alive|cancer|alive"),
        ("cause", "1|0|2|0"),
        ("Mode", "A||C|"),
        ("FailureMechanism", "wear|no failure|creep|no failure"),
        ("Failure type", "seal|survived|gear|survived"),
        ("Ausfallursache", "Lager|intakt|Welle|intakt"),
        ("Failure date", "2024-01-05||2024-03-01|"),
        ("status,event", "F,1|S,0|F,1|S,0"),
        ("status,death", "1,1|0,0|1,1|0,0"),
        ("cens,Result", "1,failed|0,survived|1,failed|0,survived"),
        ("event,censored", "1,0|0,1|1,0|0,1"),
        ("Marital status,death", "married,1|single,0|single,1|married,0"),
        ("Condition,event", "good,1|good,0|good,1|good,0"),
        ("Eye,status", "left,1|right,0|right,1|left,0"),
        ("fail,status", ",1|,0|,1|,0"),
        ("count,status", ",1|,0|,1|,0"),
        ("Censoring", "Failed|Right|Exact|Right"),
        ("status,weight", "1,71|0,64|1,90|0,58"),
        ("status,Weight (kg)", "1,1|0,3|1,2|0,40"),
        ("status,Frequency (Hz)", "1,10|0,10|1,20|0,20"),
        ("status,Age (years)", "1,71|0,64|1,90|0,58"),
        ("status,at risk", "1,4|0,3|1,2|0,1"),
        ("status,total", "1,400|0,310|1,25|0,170"),
    ],
)
def test_the_status_is_found_wherever_it_stands(heading, cells):
    assert units(beside_times(heading, cells)) == MIXED


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Side", "left|right|left|right"),
        ("Failure mode", "seal|gear|seal|C"),
        ("Test mode", "auto||manual|"),
        ("Remarks", "noisy||oil leak|"),
        ("Stage", "0|1|2|1"),
        ("Sex", "F|M|F|F"),
        ("Suspended", "|||"),
        ("Operator", "Ann|Bo|Ann|Cy"),
    ],
)
def test_a_column_that_marks_no_survivor_raises_no_question(heading, cells):
    assert units(beside_times(heading, cells)) == ALL_FAILED


@pytest.mark.parametrize(
    "text",
    [
        beside_times("status", "left censored|right censored|failed|right-censored"),
        beside_times("Censoring", "Left|Right|Failed|Right"),
        beside_times("Kind", "LC|RC|exact|RC"),
        beside_times("type", "L|R|F|R"),
        beside_times("status,left_censored", "0,1|0,0|1,0|0,0"),
        beside_times("event,Below detection", "1,yes|0,|1,|0,"),
        "time / <12 / 25+ / 31 / >47",
        "<12, 25+, 31, 47+",
        "time,status / ≤ 12,1 / 25,0 / 31,1 / 47,0",
        "time,status / <12,0 / 25,0 / 31,1 / 47,0",
        "lower,upper,status / 12,12,Left / 25,25,Right / 31,31,Exact / 47,47,Right",
        "lower,upper,Censoring / 12,,Left / 25,,Right / 31,31,Failed / 47,,Right",
    ],
)
def test_left_censoring(text):
    assert units(text) == LEFT


@pytest.mark.parametrize(
    "text",
    [
        "l,u / 0,12 / 10,31 / 25,Inf / 47,Inf",
        "xl,xr / 0,12 / 10,31 / 25,inf / 47,inf",
        "lower,upper,event / 0,12,1 / 10,31,1 / 25,,0 / 47,,0",
        "lower,upper,failed / 0,12,1 / 10,31,1 / 25,,0 / 47,,0",
        "lower,upper,failed / 0,12,1 / 10,31,1 / 25,25,0 / 47,47,0",
        "lower,upper,event / 0,12,1 / 10,31,1 / 25,25,0 / 47,,0",
        "lower,upper,event / 0,12,0 / 10,31,0 / 25,Inf,0 / 47,Inf,0",
        "lower,upper,cens / 0,12,1 / 10,31,1 / 25,Inf,0 / 47,Inf,0",
        "lower,upper,status / 0,12,censored / 10,31,censored / 25,,censored / 47,,censored",
        "lower,upper,event / 12,12,2 / 10,31,3 / 25,25,0 / 47,47,0",
        "lower,upper,code / 0,12,3 / 10,31,3 / 25,25,0 / 47,47,0",
        "lower,upper,Remarks / 0,12,failed / 10,31,failed / 25,25,suspended / 47,47,suspended",
        "lower,upper,mode / 0,12,seal / 10,31,gear / 25,25,none / 47,47,none",
        "lower,upper,mode / 0,12,seal / 10,31, / 25,, / 47,,",
        "lower,upper,treated / 0,12,1 / 10,31,0 / 25,,1 / 47,,0",
        "Start,End,Status / 0,12,F / 10,31,F / ,25,S / ,47,S",
        "Start,End,Status / 0,12,F / 10,31,F / 25,,S / 47,,S",
        "From,To,Status / 0,12,1 / 10,31,1 / 25,25,0 / 47,47,0",
        "Type,Start,End / Left,,12 / Interval,10,31 / Right,25, / Right,47,",
        "Censor,Start,End / L,0,12 / I,10,31 / R,25,25 / R,47,47",
    ],
)
def test_a_status_beside_bounds(text):
    assert units(text) == SPANS


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("hours,inspected,failed / 10,4,1 / 20,5,2", ONCE),
        ("Age,Number examined,Number cracked / 10,4,1 / 20,5,2", ONCE),
        ("Inspection time,Units tested,Found failed / 10,4,1 / 20,5,2", ONCE),
        ("Failures,Wheels inspected,Hours / 1,4,10 / 2,5,20", ONCE),
        ("time,n_tested,n_failed / 10,4,1 / 20,5,2", ONCE),
        ("hours,inspected,failed / 10,2,0 / 20,1,1", [(0, 20), (10, INF), (10, INF)]),
        ("time,at risk,deaths / 5,5,2 / 9,2,1", [(5, 5), (5, 5), (5, INF), (9, 9), (9, INF)]),
        ("time,n.risk,n.event / 5,3,1 / 9,2,1", [(5, 5), (9, 9), (9, INF)]),
        ("time,n.risk,n.event,n.censor / 5,4,1,1 / 9,2,1,0", [(5, 5), (5, INF), (9, 9), (9, INF)]),
        ("time,failed,surviving / 5,2,3 / 7,1,2 / 9,1,1", [(5, 5), (5, 5), (7, 7), (9, 9), (9, INF)]),
        *(
            (f"time,status,{heading} / 5,1,1 / 7,0,3", [(5, 5), (7, INF), (7, INF), (7, INF)])
            for heading in (
                "weight",
                "Weights",
                "wt",
                "w",
                "Case weight",
                "Units",
                "No. of devices",
                "nobs",
                "Häufigkeit",
            )
        ),
    ],
)
def test_counts(text, meant):
    assert units(text) == meant


@pytest.mark.parametrize(
    "text",
    [
        "rownames,life_h,event / 1,12,1 / 2,25,0 / 3,31,1 / 4,47,0",
        ",ttp,event / 1,12,1 / 2,25,0 / 3,31,1 / 4,47,0",
        "Year,ttp,event / 2001,12,1 / 2004,25,0 / 2001,31,1 / 2002,47,0",
        "Toaster cycles,status,Stroke / 12,1,50 / 25,0,60 / 31,1,70 / 47,0,80",
        "Operating hours,status,foo / 12,1,50 / 25,0,60 / 31,1,70 / 47,0,80",
        "Survival (days),event,age_years / 12,1,50 / 25,0,60 / 31,1,70 / 47,0,80",
        "Age,status,Weight / 12,1,50 / 25,0,60 / 31,1,70 / 47,0,80",
        "start,stop,event,age,year / 2,12,1,50,3 / 0,25,0,60,1 / 0,31,1,70,1 / 5,47,0,80,2",
        "Start,End,Hours,Status / 100,112,12,F / 100,125,25,S / 90,121,31,F / 90,137,47,S",
        "Hours Status / 12\t1 / 25\t0 / 31\t1 / 47\t0",
        "Hours to failure  Unit status / 12\tF / 25\tS / 31\tF / 47\tS",
        "time,status / 12 days 00:00:00,1 / 25 days 00:00:00,0 / 31 days,1 / 47 days,0",
    ],
)
def test_the_time_is_not_taken_from_a_covariate(text):
    assert units(text) == MIXED


@pytest.mark.parametrize("heading", ["DegreesC", "Degrees F", "deg C", "°C", "T (°C)", "T [K]", "TempC", "Kelvin"])
def test_a_column_of_degrees_is_a_stress(heading):
    data = table(beside_times(heading, "80|80|120|120"))
    assert data.stress.tolist() == data.covariates[heading].tolist() == [80, 80, 120, 120]


@pytest.mark.parametrize(
    ("text", "asked", "answer", "meant"),
    [
        (beside_times("status", "2|0|2|1"), "--failed", {"failed": [2]}, MIXED),
        (beside_times("status", "2|3|1|3"), "--failed", {"failed": [1, 2]}, MIXED),
        (beside_times("etype", "1|0|2|0"), "--failed", {"failed": [1, 2]}, MIXED),
        (beside_times("c", "-1|1|0|1"), "--failed-before", {"failed": 0, "failed_before": -1}, LEFT),
        (beside_times("status", "-1|0|1|0"), "--failed-before", {"failed_before": -1}, LEFT),
        (beside_times("Result", "leak|suspended|crack|suspended"), "Result=mode", {"roles": {2: "mode"}}, MIXED),
        (beside_times("Failure type", "leak||crack|"), "2=mode", {"roles": {2: "mode"}}, MIXED),
        (beside_times("Remarks", "failed||failed|"), "--failed", {"failed": "failed"}, MIXED),
        (
            beside_times("Notes", "shaft|taken off while still running|seal|test stopped"),
            "Notes",
            {"failed": ["shaft", "seal"]},
            MIXED,
        ),
        (beside_times("status,censored", "1,0|1,1|1,0|0,1"), "=status", {"roles": {3: "status"}}, MIXED),
        (beside_times("failed", "|||"), "Did every unit fail", {"roles": {2: "ignore"}}, ALL_FAILED),
        (beside_times("weight", "4|6|9|7"), "weight=count", {"roles": {2: "covariate"}}, ALL_FAILED),
        (beside_times("Cumulative failures", "2|5|6|9"), "running totals", {"roles": {2: "ignore"}}, ALL_FAILED),
        (beside_times("status,Failures", "F,1|S,0|F,2|S,0"), "Every survivor", {"roles": {3: "covariate"}}, MIXED),
        (beside_times("Right truncation", "50|60|70|80"), "truncated", {"roles": {2: "ignore"}}, ALL_FAILED),
        ("12,F,1 / 25,S,2 / 31,F,2 / 47,S,1", "column 3", {"roles": {3: "group"}}, MIXED),
        ("1 12 1 / 1 25 0 / 2 31 1 / 2 47 0", "column 3.*column 1", {"failed": 1}, MIXED),
        ("hours,n,failed / 10,4,1 / 20,5,2", "n=inspected", {"roles": {"n": "inspected"}}, ONCE),
        ("hours,total,failures / 10,4,1 / 20,5,2", "total=inspected", {"roles": {2: "inspected"}}, ONCE),
        ("hours,cracked,not cracked / 10,1,3 / 20,2,3", "cracked=found", {"roles": {2: "found"}}, ONCE),
        (
            "hours,tested,failed / 5,4,2 / 9,2,1",
            "tested=at_risk",
            {"roles": {2: "at_risk"}},
            [(5, 5), (5, 5), (9, 9), (9, INF)],
        ),
        (
            "Period,Failures / 1,2 / 2,0 / 3,1",
            "Failures=count",
            {"roles": {2: "count", 1: "time"}},
            [(1, 1), (1, 1), (3, 3)],
        ),
        *(
            (f"pfs,event,{heading} / 12,1,9 / 25,0,30 / 31,1,4 / 47,0,8", "'pfs'", {"roles": {"pfs": "time"}}, MIXED)
            for heading in ("yearsEmployed", "Pack years", "Months on drug", "Age", "Hours per week", "Commute (km)")
        ),
        (
            "entry,time,exit age,status / 50,2,12,1 / 60,5,25,0 / 70,3,31,1 / 80,1,47,0",
            "--role",
            {"roles": {1: "covariate", 3: "time"}},
            MIXED,
        ),
    ],
)
def test_what_could_change_the_lifetimes_is_asked_and_can_be_answered(text, asked, answer, meant):
    with pytest.raises(Question, match=asked):
        table(text)
    assert units(text, **answer) == meant


def test_the_question_on_times_never_proposes_row_numbers():
    with pytest.raises(Question) as raised:
        table("k,t1,t2 / 1,30,55 / 2,18,71 / 3,44,20")
    assert list(raised.value.answers.values()) == [{"roles": {"2": "time"}}, {"roles": {"3": "time"}}]
    with pytest.raises(Question, match="look like row numbers"):
        table("k,event / 1,1 / 2,0 / 3,1")


@pytest.mark.parametrize(
    "text",
    [
        "time,count / 5,0.5 / 6,1.5 / 7,2.5 / 8,1",
        "time,status / -5,1 / -6,1 / -7,0 / 8,1",
        "lower,upper / 9,5 / 8,6 / 9,7 / 1,8",
        "time,status / 5,5,1 / 6,5,1 / 7,5,0 / 8,1",
    ],
)
def test_a_column_that_is_mostly_bad_is_a_question_and_no_rows_are_offered_up(text):
    with pytest.raises(Question) as raised:
        table(text)
    assert "3 of 4 rows" in str(raised.value)
    assert "leave" not in str(raised.value)


@pytest.mark.parametrize(
    "text", ["days,status / 0,1 / 6,1", "Installed,Failed on / 2024-01-05,2024-01-05 / 2024-01-01,2024-01-07"]
)
def test_a_failure_at_time_zero_is_offered_as_before_the_first_day(text):
    with pytest.raises(InputError, match=r"Row 2.*before the first day.*--zero-before 1"):
        table(text)
    assert units(text, zero_before=1) == [(0, 1), (6, 6)]


def test_left_censoring_after_a_delayed_entry():
    assert units("entry,time / 3,<12 / 5,20") == [(3, 12), (20, 20)]


def test_modes_are_kept_apart_from_groups_and_one_keeps_the_rest_as_survivors():
    data = table(
        beside_times("Failure mode,status,Lot", "Seal,F,a|,S,a|seal,F,b|,F,b") + " / 50,Seal,F,b / 60,Gear,F,a"
    )
    assert data.mode.tolist() == ["Seal", None, "Seal", None, "Seal", "Gear"]
    assert (data.groups, list(data.covariates)) == (("a", "b"), ["Lot"])
    assert (data.of_mode("Gear").units, data.of_mode("Gear").failures) == (6, 1)
    assert table(beside_times("status", "2|0|1|0"), failed=[1, 2]).modes == ("1", "2")
    assert table(beside_times("Mode,status", "auto,1|auto,0|hand,1|hand,0")).groups == ("auto", "hand")


def test_every_other_column_is_kept_under_its_heading():
    data = table(";id;time;removed;Dose;Drug;Drug;Size;Empty / 0;A1;5;2;1,5;none;x;3; / 1;A2;7;0;NA;aspirin;y;big;")
    kept = data.to_columns()["covariates"]
    assert kept == {
        "id": ["A1", "A2", "A1"],
        "Dose": [1.5, None, 1.5],
        "Drug": ["none", "aspirin", "none"],
        "Drug (2)": ["x", "y", "x"],
        "Size": ["3", "big", "3"],
    }
    assert any("'Size', since row 3 holds 'big'" in note.message for note in data.notes)


def test_one_sentence_says_what_was_understood():
    assert table("Hours,State,Qty / 5,F,2 / 7,S,3").notes[0].message == (
        "Read 5 units, 2 failed and 3 still working (times: 'Hours'; status: 'State'; counts: 'Qty')."
    )
