"""'All failed', 'one unit a row' and '1 means failed' need evidence: a reading is right, or it is a question."""

import csv
import io
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import lifeapp
from lifeapp.data.reading.options import Question

SAMPLES = sorted((Path(__file__).parents[3] / "sample_data").glob("*.csv"))
TIMES = [640, 215, 980, 433, 1210, 87, 756, 1502, 329, 871, 1105, 548]
FAILED = [1, 1, 0, 1, 0, 1, 1, 0, 1, 1, 0, 1]
ZERO_FAILED = [1 - flag for flag in FAILED]
MEANT = Counter((time, time if flag else np.inf, 0) for time, flag in zip(TIMES, FAILED, strict=True))


def file_of(columns):
    written = io.StringIO()
    csv.writer(written).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return written.getvalue().encode()


def lifetimes(columns, **options):
    """The number of units with each lower end, upper end and entry."""
    data, tally = lifeapp.read(file_of(columns), **options), Counter()
    entry = np.zeros(len(data)) if data.entry is None else data.entry
    for *ends, count in zip(data.lower, data.upper, entry, data.count, strict=True):
        tally[tuple(ends)] += count
    return +tally


def question(columns, **options):
    with pytest.raises(Question) as raised:
        lifeapp.read(file_of(columns), **options)
    return raised.value


def by_outcome(failed, working):
    """A column with one cell, or one list of cells, for the failures and another for the survivors."""
    return np.where(FAILED, np.array(failed, str), np.array(working, str)).tolist()


def disguises(columns):
    """Each heading replaced by an unknown word, alone and all at once; and the same with foreign status words."""
    variants = [columns]
    if "status" in columns:
        for words in (("ehjä", "rikki"), ("継続", "破損")):
            variants.append(columns | {"status": [words[int(flag)] for flag in columns["status"]]})
    for variant in variants:
        for hidden in [set(), *({heading} for heading in columns), set(columns)]:
            yield {
                f"qu{chr(97 + at)}x" if heading in hidden else heading: cells
                for at, (heading, cells) in enumerate(variant.items())
            }


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_unknown_headings_and_foreign_words_leave_a_sample_right_or_raise_a_question(path):
    headings, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
    columns = dict(zip(headings, zip(*rows, strict=True), strict=True))
    meant = lifetimes(columns)
    for disguised in disguises(columns):
        try:
            assert lifetimes(disguised) == meant, list(disguised)
        except Question as asked:
            assert asked.option in ("roles", "failed")


@pytest.mark.parametrize(
    "heading",
    [
        "Status (0-dead; 1-alive)",
        "Status: 0 dead 1 alive",
        "status_0dead_1alive",
        "Status [dead(0)/alive(1)]",
        "Status (0 dead)",
        "Status (1 if censored)",
        "Event (0 = yes, 1 = no)",
        "Censored (0=deceased; 1=living)",
        "Status (1=survived 5 years or longer, 0=died within 5 years)",
        "Event-free",
    ],
)
def test_a_legend_is_obeyed(heading):
    assert lifetimes({"time": TIMES, heading: ZERO_FAILED}) == MEANT


@pytest.mark.parametrize("heading", ["Status (0/1)", "status 0 or 1", "Status 1", "1-year status", "Death in 1 year"])
def test_other_digits_in_a_heading_are_no_legend(heading):
    assert lifetimes({"time": TIMES, heading: FAILED}) == MEANT


@pytest.mark.parametrize(
    ("heading", "cells", "failed"),
    [
        ("Status (1=vivo, 0=muerto)", ZERO_FAILED, "0"),
        ("Status (0/1 = dead/alive)", ZERO_FAILED, "0"),
        ("PUF_VITAL_STATUS", ZERO_FAILED, "0"),
        ("Verdict", by_outcome("burst", "held"), "burst"),
        ("Tila", by_outcome("Rikki", "Ehjä"), "Rikki"),
        ("Kod", by_outcome(7, 9), "7"),
        ("notes", by_outcome("", "*"), "(blank)"),
        ("Remarks", by_outcome("", "läuft noch"), "(blank)"),
        (
            "status",
            by_outcome("Dead (attributed to the tumour studied)", "Other"),
            "Dead (attributed to the tumour studied)",
        ),
    ],
)
def test_what_could_be_a_status_is_asked_about_and_a_button_settles_it(heading, cells, failed):
    columns = {"time": TIMES, heading: cells}
    answers = list(question(columns).answers.values())
    assert {"failed": [failed]} in answers
    assert lifetimes(columns, failed=[failed]) == MEANT


def test_a_label_that_was_cut_short_is_accepted():
    columns = {"time": TIMES, "status": by_outcome("Gone " + "very " * 40 + "badly", "Here")}
    shown = question(columns).text.split("'")[3]
    assert shown.endswith("…")
    assert lifetimes(columns, failed=shown) == MEANT


def test_a_legend_above_the_table_is_not_overruled():
    content = b"Coding: 0 = dead; 1 = alive\n\n" + file_of({"time": TIMES, "status": ZERO_FAILED})
    with pytest.raises(Question, match="Row 1 says"):
        lifeapp.read(content)


def test_dates_that_some_rows_lack_may_be_the_failures():
    columns = {"time": TIMES, "Päivä": by_outcome([f"2024-03-{day:02}" for day in range(13, 25)], "")}
    assert lifetimes(columns, failed="(filled)") == MEANT
    assert question(columns).option == "failed"


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Colour", by_outcome("red", "blue")),
        ("Kjønn", by_outcome("male", "female")),
        ("Verktyg", by_outcome("A", "B")),
        ("Spool", [1, 4, 2, 2, 8, 3, 5, 1, 7, 6, 3, 4]),
        ("Alter", [61, 70, 58, 44, 79, 66, 52, 73, 49, 60, 55, 68]),
        ("Median rank", (np.argsort(np.argsort(TIMES)) + 0.7) / 12.4),
    ],
)
def test_what_the_contents_settle_is_not_asked(heading, cells):
    assert lifeapp.read(file_of({"time": TIMES, heading: cells})).failures == 12


@pytest.mark.parametrize("heading", ["Running hours", "Days survived", "Cumulative hours", "Load", "Entry", "qux"])
def test_beside_a_status_a_lone_column_of_times_is_the_time(heading):
    assert lifetimes({heading: TIMES, "Status": by_outcome("Failed", "Running")}) == MEANT


@pytest.mark.parametrize("heading", ["distance", "min", "HR"])
def test_a_word_with_other_senses_is_not_the_time_beside_a_rival(heading):
    columns = {heading: [time % 41 + 0.5 for time in TIMES], "tenure": TIMES, "status": FAILED}
    assert lifetimes(columns, **question(columns).answers["Time: column 'tenure'"]) == MEANT


@pytest.mark.parametrize("heading", ["k", "lkm", "Group size"])
def test_small_whole_numbers_may_count_units(heading):
    columns = {"time": TIMES, "status": FAILED, heading: by_outcome([1, 2, 1] * 4, 11)}
    assert lifetimes(columns, **question(columns).answers["Each row stands for that many units"]).total() == 9 + 4 * 11


def test_a_quantity_returned_counts_units():
    assert lifetimes({"Days": [40, 95, 130], "Quantity Returned": [7, 8, 6]}).total() == 21


def test_a_life_table_is_found_from_either_of_its_counts():
    months, at_risk, claims = [3, 6, 9, 12], [6200, 5300, 4100, 480], [5, 8, 9, 3]
    meant = lifetimes({"Months": months, "Units at risk": at_risk, "Claims": claims})
    assert (meant.total(), meant[6, 6, 0], meant[6, np.inf, 0]) == (6200, 8, 1192)
    for columns, answer in (
        ({"Months": months, "Units at risk": at_risk, "Viat": claims}, "Number of units: column 'Viat'"),
        ({"Months": months, "Fleet": at_risk, "Failures": claims}, "Units at risk"),
    ):
        assert lifetimes(columns, **question(columns).answers[answer]) == meant


@pytest.mark.parametrize("heading", ["F(t)", "R(t)", "Anteil"])
def test_points_of_a_curve_are_not_failures(heading):
    shares = np.linspace(0.02, 0.3, 12)
    assert (
        "points of a curve" in question({"time": sorted(TIMES), heading: 1 - shares if "R" in heading else shares}).text
    )


def test_cumulative_percentages_are_not_failures():
    columns = {"months": range(1, 7), "Cumulative % failed": ["0.5%", "1.1%", "2%", "3.4%", "4%", "5.5%"]}
    assert "points of a curve" in question(columns).text


@pytest.mark.parametrize(
    "columns",
    [
        {"Hours": [0, 250, 500, 750, 1000], "Unit 1": [0, 0.5, 0.9, 2.1, 2.7], "Unit 2": [0, 0.7, 1.2, 1.9, 2.3]},
        {"Cycles": [10, 20, 50, 100, 200], "Wear (µm)": [3, 7, 12, 26, 41]},
    ],
)
def test_readings_of_wear_without_labels_are_not_failures(columns):
    assert "readings of wear" in question(columns).text


def test_a_measure_that_falls_with_the_life_is_no_reading():
    assert len(lifetimes({"cycles": sorted(TIMES), "strain": np.linspace(2.4, 1.3, 12)})) == 12


def test_a_date_of_failure_beside_a_last_inspection_is_asked_about():
    ends = (np.datetime64("2020-01-01") + np.array(TIMES)).astype(str)
    columns = {"Installed": ["2020-01-01"] * 12, "Failure date": by_outcome(ends, ""), "Last inspection": ends}
    assert lifetimes(columns, **question(columns).answers["Failures are in column 'Failure date'"]) == MEANT


def test_a_question_quotes_labels_as_written_and_tells_like_headings_apart():
    assert "'cassé' and 'Intègre'" in question({"time": TIMES, "État": by_outcome("cassé", "Intègre")}).text
    with pytest.raises(Question) as raised:
        lifeapp.read(b"time,Failed,Failed\n5,1,0\n7,0,0\n9,1,1\n")
    assert len(raised.value.answers) == 2


def test_a_flag_under_withdrawn_may_mark_its_own_row():
    order = np.argsort(TIMES)
    columns = {"time": np.take(TIMES, order), "withdrawn": np.take(ZERO_FAILED, order)}
    assert lifetimes(columns, **question(columns).answers["It marks the row's own unit"]) == MEANT


EARLIER = [time // 2 if time % 2 else "" for time in TIMES]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"days_to_death": by_outcome(TIMES, "'--"), "days_to_last_follow_up": by_outcome(EARLIER, TIMES)}, {}),
        ({"status": FAILED, "qux": by_outcome(TIMES, ""), "quy": by_outcome("", TIMES)}, {}),
        ({"status": FAILED, "Hours at failure": by_outcome(TIMES, ""), "Running hours": by_outcome("", TIMES)}, {}),
        (
            {"status": FAILED, "days_to_death": by_outcome(TIMES, ""), "last_contact_days": by_outcome(EARLIER, TIMES)},
            {"roles": {"days_to_death": "time"}},
        ),
    ],
)
def test_a_time_of_failure_beside_a_time_last_seen(columns, options):
    assert lifetimes(columns, **options) == MEANT


def test_a_date_of_failure_beside_a_date_last_seen():
    starts = np.datetime64("2020-01-13") + np.arange(12) * 17
    ends = (starts + TIMES).astype(str)
    cells = [starts.astype(str), by_outcome(ends, ""), by_outcome("", ends)]
    assert lifetimes(dict(zip(["Diagnosed", "Date of death", "Last contact"], cells, strict=True))) == MEANT
    unknown = dict(zip(["qux", "quy", "quz"], cells, strict=True))
    assert lifetimes(unknown, **question(unknown).answers["Failures are in column 'quy'"]) == MEANT


@pytest.mark.parametrize("heading", ["Failure cost", "Time to repair failure"])
def test_what_else_only_failures_have_is_not_their_time(heading):
    columns = {"Hours": TIMES, "status": FAILED, heading: by_outcome(range(3, 15), "")}
    assert lifetimes(columns, roles={"Hours": "time"}) == MEANT
    try:
        assert lifetimes(columns) == MEANT
    except Question as asked:
        assert "Which column holds the times" in asked.text


def test_an_upper_end_of_minus_one_marks_a_survivor():
    assert lifetimes({"left": TIMES, "right": by_outcome(TIMES, -1)}) == MEANT


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"time": by_outcome(TIMES, -1)}, "may mark units still working"),
        ({"time": by_outcome(TIMES, np.negative(TIMES))}, "may mark units still working"),
        ({"time": by_outcome(TIMES, ""), "status": FAILED}, "all the rows with '0' in column 'status'"),
        ({"months": [0, 4, 0, 9, 12], "status": [1, 1, 1, 0, 1]}, "earliest failures"),
    ],
)
def test_rows_with_something_in_common_are_not_to_be_left_out(columns, said):
    with pytest.raises(lifeapp.InputError, match=said) as raised:
        lifetimes(columns)
    assert "leave" not in str(raised.value)


def test_samples_side_by_side_keep_their_own_statuses():
    columns = {"Hours A": TIMES[:6], "Censor A": by_outcome("F", "C")[:6]}
    columns |= {"Hours B": TIMES[6:], "Censor B": by_outcome("F", "C")[6:]}
    assert lifetimes(columns, **question(columns).answers["Each is a sample, with the status beside it"]) == MEANT
    assert lifetimes(columns, roles={"Hours A": "time", "Hours B": "time", "Censor A": "status"}) == MEANT
    del columns["Censor B"]
    assert "cannot share" in question(columns, roles={"Hours A": "time", "Hours B": "time"}).text


def test_a_status_column_for_each_group():
    columns = {"Days": TIMES, "Vehicle": FAILED[:6] + [""] * 6, "Drug": [""] * 6 + FAILED[6:]}
    assert lifetimes(columns, failed=1) == MEANT
    assert lifeapp.read(file_of(columns), failed=1).groups == ("Vehicle", "Drug")


@pytest.mark.parametrize("order", [("rtime", "recur", "dtime", "death"), ("rtime", "dtime", "recur", "death")])
def test_a_time_is_not_paired_with_another_endpoints_status(order):
    later = by_outcome(np.add(TIMES, 90), TIMES)
    cells = {"rtime": TIMES, "recur": FAILED, "dtime": later, "death": by_outcome([1, 0] * 6, 0)}
    columns = {heading: cells[heading] for heading in order}
    likeliest = next(iter(question(columns, roles={"rtime": "time"}).answers.values()))
    assert lifetimes(columns, roles={"rtime": "time"} | likeliest["roles"], failed=1) == MEANT
    assert lifeapp.read(file_of(columns), roles={"dtime": "time"}).failures == 3


def test_weights_and_cutoffs_are_read_only_when_the_user_says_so():
    content = file_of({"time": [5, 7], "w": [0.5, 2.5], "limit": [9, ""]})
    data = lifeapp.read(content, roles={"time": "time", "w": "weight", "limit": "cutoff"})
    assert (data.weight.tolist(), data.cutoff.tolist()) == ([0.5, 2.5], [9, np.inf])
    assert lifeapp.read(content, roles={"limit": "covariate"}).weight is None
