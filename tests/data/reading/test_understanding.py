"""Small tables as people write them, each against the rows that it means."""

import numpy as np
import pytest

from lifeapp.data.reading.options import Question
from lifeapp.data.reading.reader import read
from lifeapp.errors import InputError

INF = np.inf
TIMES = [(412.5, 412.5), (905.3, 905.3), (1130.7, 1130.7)]
MIXED = [(412.5, 412.5), (905.3, INF), (1130.7, 1130.7)]


def rows(text, **options):
    data = read(text.encode(), **options)
    units = zip(data.lower.tolist(), data.upper.tolist(), data.count.astype(int), strict=True)
    return sorted((lower, upper) for lower, upper, count in units for _ in range(count))


def with_status(heading, failed, working):
    return f"time,{heading}\n412.5,{failed}\n905.3,{working}\n1130.7,{failed}\n"


@pytest.mark.parametrize(
    "text",
    [
        "412.5\n905.3\n1130.7",
        "Wert\n412,5\n905,3\n1.130,7\n",
        "412,5\n905,3\n1130,7\n",
        "Time to failure\n412,5\n905,3\n1 130,7\n",
        "life\n412.5\n905.3\n1,130.7\n",
        'life\n412.5\n905.3\n"1,130.7"\n',
        "life\n412.5\n905.3\n1'130.7\n",
        "412.5 h\n905.3 h\n1130.7 h\n",
        "Failure times\n\nHours\n412.5\n905.3\n1130.7\n",
        "Test 12 of 2024\n\nvalue\n412.5\n905.3\n1130.7\n\nSource: our own rig\n",
        "412.5, 905.3, 1130.7.",
        "412.5,905.3,1130.7",
        "412.5 905.3 1130.7",
        "412.5\t905.3\t1130.7\n",
        "412,5; 905,3; 1130,7",
        "412,5 905,3 1130,7",
        "412,5, 905,3, 1130,7",
        "x <- c(412.5, 905.3, 1130.7)",
        "[412.5, 905.3, 1130.7]",
        "Failure times: 412.5, 905.3 and 1130.7",
        "Failure times\n412.5, 905.3, 1130.7",
        "412.5, 905.3,\n1130.7",
        "1,412.5\n2,905.3\n3,1130.7\n",
        "Specimen,Result\n1,412.5\n2,905.3\n3,1130.7\n",
        "No.,Serial number,Strength\n1,88123,412.5\n2,71001,905.3\n3,90210,1130.7\n",
        "Unit,Hours\nA,412.5\nB,905.3\nC,1130.7\n",
        "Failures\n412.5\n905.3\n1130.7\n",
        "stress\n412.5\n905.3\n1130.7\n",
        "Rig,Failed at\nA,412.5\nB,905.3\nC,1130.7\n",
        "# made by the logger\ntime\n412.5\n# second day\n905.3\n1130.7\n",
        "time\n412.5\ntime\n905.3\n1130.7\n",
        "time\n412:30:00\n905:18:00\n1130:42:00\n",
        "Date,Hours\n2024-01-05,412.5\n2024-02-05,905.3\n2024-03-05,1130.7\n",
        "Year,Hours\n2021,412.5\n2021,905.3\n2023,1130.7\n",
        "Time,Load (kN),Weight\n412.5,3,1.5\n905.3,3,2.5\n1130.7,4,1.5\n",
    ],
)
def test_failure_times(text):
    assert rows(text) == TIMES


@pytest.mark.parametrize(
    "text",
    [
        with_status("status", 1, 0),
        with_status("status", 2, 1),
        with_status("status", "1.0", "0.0"),
        with_status("Event", "yes", "no"),
        with_status("failed", "T", "F"),
        with_status("Failed?", "x", ""),
        with_status("failures", 1, 0),
        with_status("censored", 0, 1),
        with_status("is_censored", "False", "True"),
        with_status("Right censored", "N", "Y"),
        with_status("Not censored", 1, 0),
        with_status("Suspended", "", "x"),
        with_status("Runout", "no", "yes"),
        with_status("alive", 0, 1),
        with_status("mark", "", "+"),
        with_status("cens", "F", "C"),
        with_status("type", "F", "S"),
        with_status("anything", "Failed", "Still running"),
        with_status("Result", "Fail", "Pass"),
        with_status("Status", "Dead", "Alive"),
        with_status("Status", "Ausfall", "Durchläufer"),
        with_status("Status (0=failed)", 0, 1),
        with_status("Censor (1 = censored; 0 = failure)", 0, 1),
        with_status("Censoring Indicator", "Failed", "Censored"),
        "412.5,F\n905.3,S\n1130.7,F\n",
        "F\t412.5\nS\t905.3\nF\t1130.7\n",
        "Failed,412.5\nSuspended,905.3\nFailed,1130.7\n",
        "412.5 F\n905.3 S\n1130.7 F\n",
        "time State\n412.5 F\n905.3 S\n1130.7 F\n",
        "412.5\n905.3+\n1130.7\n",
        "412.5\n>905.3\n1130.7\n",
        "412.5 905.3* 1130.7",
        "412.5, 905.3 +, 1130.7",
        "time status\n412.5 1\n905.3 0\n1130.7 1\n",
        "time status\n412,5 1\n905,3 0\n1130,7 1\n",
        '"time" "status"\n"1" 412.5 1\n"2" 905.3 0\n"3" 1130.7 1\n',
        "  Time to failure   Status\n  412.5   1\n  905.3   0\n 1130.7   1\n",
        "| time | status |\n|---|---:|\n| 412.5 | 1 |\n| 905.3 | 0 |\n| 1130.7 | 1 |\n",
        "sep=;\ntime;status\n412,5;1\n905,3;0\n1130,7;1\n",
        ",time,status\n0,412.5,1\n1,905.3,0\n2,1130.7,1\n",
        'time,status,comment\n412.5,1,"a; b\nc"\n905.3,0,pump 3 of 4; ok\n1130.7,1,x; y\n',
        "Operator,Ann\nUnits,3\nTest time,2000\n\ntime,status\n412.5,1\n905.3,0\n1130.7,1\n",
        "Time,Status\n(h),\n412.5,1\n905.3,0\n1130.7,1\n",
        "Failures,Suspensions\n412.5,905.3\n1130.7,\n",
        "Failed,Censored\n412.5,\n,905.3\n1130.7,\n",
        "Failure times,Censoring times\n412.5,905.3\n1130.7,\n",
        "Time to failure (h),Suspension time (h)\n412.5,905.3\n1130.7,\n",
        "Hours,Failed,Suspended\n412.5,1,0\n905.3,0,1\n1130.7,1,0\n",
        "Number in State,State F or S,State End Time\n1,F,412.5\n1,S,905.3\n1,F,1130.7\n",
        "time,n.risk,n.event,n.censor\n412.5,3,1,0\n905.3,2,0,1\n1130.7,1,1,0\n",
        "left,right\n412.5,412.5\n905.3,Inf\n1130.7,1130.7\n",
        "Time,Status,Failure mode\n412.5,F,wear\n905.3,S,\n1130.7,F,crack\n",
        "time,status,age\n412.5,1,61\n905.3,0,70\n1130.7,1,58\n",
        "Survival time,Event,Age\n412.5,1,61\n905.3,0,70\n1130.7,1,58\n",
        "Hours,Failed,Failure date\n412.5,1,2024-01-05\n905.3,0,\n1130.7,1,2024-03-01\n",
    ],
)
def test_failures_and_survivors(text):
    assert rows(text) == MIXED


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("time,count\n5,2\n7,1\n", [(5, 5), (5, 5), (7, 7)]),
        ("Hours,Failures\n5,2\n7,1\n", [(5, 5), (5, 5), (7, 7)]),
        ("Hours,Status,Qty\n5,F,1\n7,S,2\n", [(5, 5), (7, INF), (7, INF)]),
        ("i,x_i,R_i\n1,5,1\n2,7,0\n3,9,0\n", [(5, 5), (5, INF), (7, 7), (9, 9)]),
        ("time,removed\n5,\n7,2\n", [(5, 5), (7, 7), (7, INF), (7, INF)]),
        ("time,censored\n5,0\n7,2\n8,0\n9,3\n", None),
        ("From,To,Number failed\n0,5,1\n5,9,2\n9,,1\n", [(0, 5), (5, 9), (5, 9), (9, INF)]),
        ("Start,End,Frequency\n*,5,1\n5,*,1\n", [(0, 5), (5, INF)]),
        ("L,R\nNA,5\n5,NA\n", [(0, 5), (5, INF)]),
        ("lower,upper,cens\n0,5,2\n5,9,3\n9,,0\n", [(0, 5), (5, 9), (9, INF)]),
        ("Last inspected,State,State end time\n2,F,5\n9,S,9\n", [(2, 5), (9, INF)]),
        ("Inspection,Failed,Removed\n5,1,0\n9,0,1\n12,1,1\n", [(0, 5), (9, 12), (9, INF), (12, INF)]),
        ("Inspection time,Failures\n5,1\n9,2\n", [(0, 5), (5, 9), (5, 9)]),
        ("1 2 3 4 5\n6 7 8 9 10\n11 12", [(t, t) for t in range(1, 13)]),
        ("time\n1.234\n2.345\n", [(1.234, 1.234), (2.345, 2.345)]),
        ('time,status\n450,1\n"1,150",1\n', [(450, 450), (1150, 1150)]),
        ("time\n1.234.567\n1.150\n", [(1150, 1150), (1234567, 1234567)]),
        ("time,status\n0,0\n5,1\n", [(0, INF), (5, 5)]),
    ],
)
def test_counts_removals_and_intervals(text, meant):
    if meant is None:
        with pytest.raises(InputError, match="Which value in column"):
            rows(text)
    else:
        assert rows(text) == meant


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2024-01-31", "2024-03-01"),
        ("31/01/2024", "01/03/2024"),
        ("1/31/24", "3/1/24"),
        ("01.02.2024", "02.03.2024"),
        ("31 Jan 2024", "1-Mar-24"),
        ("January 31, 2024", "March 1st, 2024"),
        ("20240131", "20240301"),
        ("45322", "45352"),
        ("2024-01-31T23:00:00Z", "2024-03-02T01:00:00+02:00"),
        ("1/31/2024 1:00 PM", "3/1/2024 13:00"),
    ],
)
def test_thirty_days_between_dates(start, end):
    assert rows(f"Install date\tFailure date\n{start}\t{end}\n") == [(30, 30)]


def test_dates_count_in_the_unit_asked_for_and_up_to_the_day_given():
    text = "Failed on,Installed\n2024-01-03,2024-01-01\n,2024-01-02\n"
    assert rows(text, unit="hours", until="2024-01-12") == [(48, 48), (240, INF)]


def test_start_and_stop_beside_a_status_are_delayed_entry():
    data = read(b"start,stop,event\n2,5,1\n0,9,0\n")
    assert (data.entry.tolist(), data.lower.tolist(), data.failures) == ([2, 0], [5, 9], 1)


def test_stress_and_group_are_kept():
    data = read("Hours;Temp (°C);Batch\n5;150;North\n7;170;north.\n8;170;North\n9;170;\n".encode())
    assert data.stress.tolist() == [150, 170, 170, 170]
    assert data.groups == ("North", "(blank)")
    assert "groups_merged" in [note.code for note in data.notes]


def test_several_time_columns_become_groups():
    data = read(b"Old,New\n5,8\n7,\n", roles={"Old": "time", 2: "time"})
    assert data.to_columns() == {"time": [5, 7, 8], "status": [1, 1, 1], "group": ["Old", "Old", "New"]}


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Time (hr)", "hours"),
        ("life_days", "days"),
        ("Cycles to failure", "cycles"),
        ("Life [million revolutions]", "million revolutions"),
        ("Thousands of cycles", "thousand cycles"),
        ("Time to F or S", None),
        ("Time (observed)", None),
    ],
)
def test_unit_in_a_heading(heading, unit):
    assert read(f"{heading}\n5\n7\n".encode()).unit == unit


@pytest.mark.parametrize(
    ("text", "option", "answer", "meant"),
    [
        (with_status("cens", 1, 0), "failed", 1, MIXED),
        (with_status("Censor", 0, 1), "failed", "0", MIXED),
        (with_status("flag", "yes", "no"), "failed", ["YES"], MIXED),
        (with_status("zzz", 1, 0), "failed", 1, MIXED),
        (with_status("status", "up", "down"), "failed", "up", MIXED),
        (with_status("censored", 1, 2), "failed", 1, MIXED),
        ("412.5,1\n905.3,0\n1130.7,1\n", "failed", 1, MIXED),
        ("412,1\n905,0\n", "failed", 1, [(412, 412), (905, INF)]),
        ("a,b\n412.5,3.5\n905.3,8\n1130.7,2\n", "roles", {"a": "time"}, TIMES),
        ("Hours,Cycles\n412.5,35\n905.3,80\n1130.7,20\n", "roles", {"hours": "time"}, TIMES),
        ("time;status\n450;1\n1.150;1\n", "decimal", "comma", [(450, 450), (1150, 1150)]),
        ("time\n1,234\n2,345\n", "decimal", ".", [(1234, 1234), (2345, 2345)]),
        ("3,5\n4,11\n5,8\n", "separator", "none", [(3.5, 3.5), (4.11, 4.11), (5.8, 5.8)]),
        ("start,end\n01/02/2024,03/02/2024\n", "dates", "dmy", [(2, 2)]),
        ("start,end\n2024-01-01,2024-01-03\n2024-01-01,\n", "until", "2024-01-09", [(2, 2), (8, INF)]),
    ],
)
def test_what_is_ambiguous_is_asked_and_the_named_option_settles_it(text, option, answer, meant):
    with pytest.raises(Question, match=f"option '{option}'"):
        rows(text)
    assert rows(text, **{option: answer}) == meant


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Rig 4\n\ntime,status\n5,1\n\n1O,1\n", "Row 6, column 'time': '1O' is not a number"),
        ("4l2.5\n905.3\n1130.7\n", "Row 1, column 1: '4l2.5'"),
        ("NA\n905.3\n1130.7\n", "Row 1, column 1: 'NA'"),
        ("4l2.5,F\n905.3,S\n1130.7,F\n", "Row 1, column 1: '4l2.5'"),
        ("time\nunknown\n5\n7\n", "Row 2, column 'time': 'unknown'"),
        ("time\n5\n7\n#DIV/0!\n", "Row 4, column 'time': '#DIV/0!'"),
        ("5, 7, 9, 1O, 12, 15", "Row 4 of the list.*'1O'"),
        ("12, 15,18, 20, 25", "'15,18' is not a number"),
        ("time,status\n5,1\n0,1\n", "Row 3.*'0' is impossible"),
        ("time,status\n5,1\n-2,0\n-3,1\n", "Row 3.*'-2' is negative.*row 4"),
        ("time,status\n5,1\n,1\n7,0\n", "Row 3, column 'time': it is blank"),
        ("time,status\n5,1\n6,\n7,0\n", "Row 3, column 'status': it is blank"),
        ("time,status\n5,1\n6,7\n7,0\n", "Row 3, column 'status': '7'"),
        ("time,status\n5,F\n6,Q\n7,S\n", "Row 3, column 'status': 'Q'"),
        ("time,status\n5,1\n6+,1\n", "Row 3.*marked as a survivor"),
        ("time,status\n5,1\ninf,1\n", "Row 3.*'inf'"),
        ("time,status\n5.5,1\n412,1,0\n7.5,0\n", "Row 3.*past the last heading"),
        ("time;status\n5.5;1\n6.5;1\n7,5;0\n", "Row 4.*'7,5'"),
        ("time,count\n5,1\n6,1.5\n", "Row 3.*'1.5' is not a whole number"),
        ("lower,upper\n1,5\n9,6\n", "Row 3.*'6' is before"),
        ("time,entry\n5,1\n6,8\n", "Row 3.*entry at '8'"),
        ("id,time\nA,5\nB,7\nTotal,12\n", "Row 4.*'Total' marks a summary"),
        ("start,end\n2024-01-05,2024-01-03\n", "Row 2.*before the start date"),
        ("start,end\n2024-01-05,2024-02-03\n2024-01-05,2024-02-30\n", "Row 3.*'2024-02-30' is not a date"),
        ('time,note\n5,"open\n6,b\n7,c\n', "Row 2 opens a quote"),
        ("5 h\n7 days\n", "mix hours and days"),
        ("time,unit\n5,hours\n7,days\n", "mix days and hours"),
        ("", "empty"),
        ("time,status\n", "no rows of data"),
        ("Dear Ann,\nhere are the data\n", "no rows of data"),
        ("name,colour\nAnn,red\nBob,blue\n", "No column holds times"),
    ],
)
def test_faults_are_named_with_the_files_own_row(text, message):
    with pytest.raises(InputError, match=message):
        rows(text)


def test_bad_cells_are_mended_or_left_out_only_when_asked_and_it_is_noted():
    data = read(b"time,status\n5,1\n1O,1\n-2,0\n7,0\n", mend={"3:time": "10"}, leave_out=[4])
    assert data.to_columns() == {"time": [5, 10, 7], "status": [1, 1, 0]}
    assert [note.code for note in data.notes] == ["understood", "cell_mended", "rows_left_out"]


def test_the_heading_row_can_be_named():
    assert rows("2023\n5\n7\n", header=1) == [(5, 5), (7, 7)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"roles": {"tme": "time"}}, "roles: .*no column 'tme'.*'time'"),
        ({"roles": {"time": "tiem"}}, "roles: unknown role 'tiem'"),
        ({"failed": "F"}, "failed: .*has no 'f'"),
        ({"header": 99}, "header: .*no row 99"),
        ({"leave_out": [9]}, "leave_out: .*row 9"),
        ({"leave_out": [2, 3]}, "leave_out: no rows are left"),
        ({"mend": {"time": "5"}}, "mend: 'time' is not ROW:COLUMN"),
        ({"encoding": "rot13"}, "encoding: 'rot13' is unknown"),
        ({"separator": "ab"}, "separator: should be one character"),
        ({"shet": "a"}, "Unknown key 'shet'"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        rows("time,status\n5,1\n7,0\n", **options)
