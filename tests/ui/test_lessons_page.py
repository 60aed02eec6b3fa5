"""The lessons' address, data and answers."""

from lifeapp.analysis.editing.edits import of_sample
from tests.ui.app import App


def test_the_address_holds_the_settings_and_the_dashboard_opens_them():
    app = App("lessons")
    app.test.query_params.update({"lesson": "likelihood", "stop": "60", "shape": "nonsense"})
    assert "11 failures (heights)" in app.run().text and "cannot be" in app.test.toast[0].value
    app.click("Go to the maximum")
    assert set(app.test.query_params) == {"lesson", "shape", "scale", "stop"}
    assert "theory makes" not in app.said and "theory makes" in app.set("Answer", True).said
    analysis = app.click("Open in the dashboard").session.analysis
    assert (analysis.data.sample, analysis.plan.time) == ("ball_bearings", 60)


def test_a_lesson_takes_the_users_data_or_says_why_not():
    app = App("lessons", of_sample("generator_fans"))
    assert "have survivors already" in app.widget("Data").help
    app.tab("lesson", "updating").set("Data", app.widget("Data").options[-1]).set("Units seen", 70)
    assert "After 12 failures the scale is" in app.text
    assert "12 failures (heights), 58 survivors" in app.tab("lesson", "likelihood").text
