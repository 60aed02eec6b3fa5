"""Keeping analyses in the dashboard, through Undo, a reload, new data, saving and links."""

import json

from lifeapp.analysis.editing.edits import of_sample
from lifeapp.analysis.storage import load_untrusted, unpack
from tests.ui.app import App

COMPLETE, CENSORED = "Weibull, complete", "Weibull, Type-II (10 of 23)"
PUMPS = "hours\n110\n190\n240\n330\n410\n520\n"


def legend(chart):
    return [trace["name"] for trace in chart["data"] if trace["showlegend"]]


def censor(app):
    app.set("plan.kind", "Type-II").set("Units on test", 23)
    return app.set("Stop at failure number", 10)


def test_the_kept_fit_stands_behind_the_next_and_holds_the_axis():
    app = App()
    before = app.charts[0]["layout"]["xaxis"]["range"]
    censor(app.click("keep"))
    assert all("Last kept" in legend(chart) for chart in app.charts)
    assert app.charts[0]["layout"]["xaxis"]["range"] == before
    assert "Last kept" in legend(app.go("bayes").charts[0])
    app.go("fit").set("side.behind", False)
    assert app.charts[0]["layout"]["xaxis"]["range"][1] < before[1] / 2

    assert legend(app.go("side_by_side").charts[0]) == [COMPLETE, "Present analysis"]
    assert "They differ in censoring plan." in app.click("keep").text
    assert list(app.click("undo").session.kept) == [COMPLETE]
    assert list(app.click("redo").reload().session.kept) == [COMPLETE, CENSORED]

    app.tab("side.tab", "Reopen or remove").set(f"side.name.{COMPLETE}", CENSORED)
    assert "Give each its own name" in app.errors[0]
    assert list(app.set(f"side.name.{COMPLETE}", "All").session.kept) == ["All", CENSORED]
    assert app.click("side.reopen.0").session.analysis.plan is None
    assert list(app.session.kept) == ["All", CENSORED]


def test_kept_analyses_outlast_new_data_share_their_rows_and_stay_out_of_links_if_private():
    app = App().click("keep").go("data").upload("pumps.csv", PUMPS).go("side_by_side")
    app.tab("side.tab", "Vary one thing").set("vary.part", "Distributions").click("vary")
    assert len(app.session.kept) == 4
    assert "Nothing converts between" in app.said
    assert len(app.charts) == 2
    session = app.reload().session
    assert all(each.data.columns is session.source.columns for each in list(session.kept.values())[1:])

    session.open(of_sample("leukaemia"))
    saved = app.go("report").download("Save this analysis")
    assert saved.count("410.0") == 1
    assert load_untrusted(saved.encode()).kept == app.reload().session.kept
    assert "Estimates side by side" in app.download("Download the report")
    link = app.tab("report.tab", "Link").test.code[0].value
    assert list(unpack(link.partition("?a=")[2])["kept"]) == [COMPLETE]
    assert "It leaves out what you kept of your own data" in app.text


def test_with_none_kept_the_page_says_how_to_begin_and_five_plans_fill_it_at_two_sizes():
    app = App("side_by_side")
    assert "Press Keep on any result" in app.text
    app.set("vary.sizes", "10, 15")
    assert "23 units make only 11 groups of 2, which cannot give 15 failures" in app.warnings[0]
    app.set("vary.sizes", "5, 10").click("vary")
    assert len(app.session.kept) == 10
    assert "First-failure: 5 groups of 2; dealt with seed 1, 13 left over" in app.tab("side.tab", "What differs").text
    assert not app.click("undo").session.kept


def test_a_hidden_truth_is_on_no_page_and_in_no_download():
    # No estimate, limit or default has these digits.
    digits = ("1.7319", "86.4213")
    simulate = {"truth": dict(zip(("shape", "scale"), map(float, digits), strict=True))}
    app = App(
        "study", of_sample("ball_bearings").replace(data={"simulate": simulate}, plan={"kind": "complete", "n": 20})
    )
    app.go("fit").click("keep").go("data").set("data.hidden", True).set("model.distribution", "Lognormal")
    for page in ("data", "fit", "bayes", "reliability", "side_by_side", "study", "design", "report"):
        app.go(page)
        fields = [each.value for each in app.test.text_input] + [each.label for each in app.test.button]
        shown = " ".join([app.said, *fields, *(name for chart in app.charts for name in legend(chart))])
        assert not any(each in shown for each in (*digits, "1.732", "86.42", "Truth")), page
    assert not app.tab("report.tab", "Link").test.code
    files = [app.download("Save this analysis"), app.download("Download the report")]
    files.append(app.tab("report.tab", "Show as Python").test.code[0].value)
    assert not any(each in file for each in (*digits, '"simulate"') for file in files)
    assert json.loads(app.download("Save with the truth"))["data"]["simulate"]["hidden"]
    assert "Truth" in app.go("data").set("data.hidden", False).go("fit").text
