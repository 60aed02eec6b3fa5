"""The reader's questions on the Data page."""

from tests.ui.app import App


def test_buttons_answer_one_question_after_another_and_the_first_rows_show_the_reading():
    app = App("data").upload("rig.csv", "id,Hours,Verdict\n1,445,burst\n1,991,held\n2,701,burst\n3,80,burst\n")
    app.click("Each row is a unit of its own").click("'burst' means failed").go("data")
    assert (app.session.result.data.units, app.session.result.data.failures) == (4, 3)
    assert "failed at 445" in app.html
    assert "still working at 991" in app.html
    assert any("Is each row a unit" in warning for warning in app.click("Take back my answers").warnings)


def test_start_and_stop_rows_count_their_unit_once():
    rows = "id,start,stop,event\n1,0,5,1\n2,0,4,0\n2,4,9,1\n3,0,2,0\n3,2,8,0\n4,0,7,1\n"
    app = App("data").upload("episodes.csv", rows).go("data")
    assert (app.session.result.data.units, app.session.result.data.survivors) == (4, 1)
    assert not app.errors
