"""Plans chosen by their names, and studies of models that take their parameters from the data."""

import pytest

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import of_sample
from lifeapp.model.plans.variants import LIMITS, VARIANTS
from tests.ui.app import App

TIMES = [0.4, 0.9, 1.3, 2.1, 2.6, 3.4, 4.0, 5.2]


def own(model=None, **columns):
    model = {"distribution": "weibull"} | (model or {})
    return Analysis.parse({"version": 2, "data": {"columns": {"time": TIMES, **columns}}, "model": model})


def test_a_named_plan_asks_for_its_own_facts_and_invents_none():
    app = App("data", own())
    for name in ("unified_hybrid", "improved_adaptive"):
        app.set("plan.kind", VARIANTS[name].label)
        fields = {each.key.partition(":")[0].removeprefix("plan."): each.value for each in app.test.text_input}
        assert {key: fields[key] for key in LIMITS if key in fields} == dict.fromkeys(VARIANTS[name].limits, "")
    assert app.session.analysis.plan is None
    app.widget("plan.removals").set_value("2,0,1,0,2,0,1,2")
    app.widget("plan.stop_by").set_value("3")
    data = app.set("plan.removals_until", "1").session.result.data
    assert (data.failures, data.count[data.lower == 3].sum()) == (5, 9)


def test_a_complete_sample_is_censored_by_a_seed():
    app = App("data", of_sample("chemotherapy")).set("plan.kind", "Progressive, or first-failure")
    app.widget("plan.group_size").set_value("2")
    app.widget("plan.acted_out").set_value(True)
    first = app.set("plan.removals", "8, 0*14").session.result.data
    other = app.set("plan.seed", 2).session.result.data
    assert (first.units, first.failures) == (other.units, other.failures) == (46, 15)
    assert first.digest != other.digest


@pytest.mark.parametrize(
    ("analysis", "parameter"),
    [
        (own({"covariates": ["lot", "age"]}, covariates={"lot": list("abbabaab"), "age": TIMES[::-1]}), "life[lot=b]"),
        (own({"modes": {}}, mode=list("abbabaab")), "b.shape"),
        (own({"population": "limited"}, status=[1] * 5 + [0] * 3), "susceptible"),
        (of_sample("insulating_fluid"), "p"),
    ],
)
def test_the_first_study_of_any_model_is_ready_to_run(analysis, parameter):
    app = App("study", analysis).set("study.replicates", 10)
    assert not app.errors and not app.widget("Run the study").disabled
    assert parameter in app.session.analysis.study.truths[0]


def test_a_study_starts_from_the_analysiss_own_plan_and_keeps_a_row_at_fault():
    analysis = of_sample("chemotherapy_first_failure")
    app = App("study", analysis).set("study.replicates", 10)
    assert app.session.analysis.study.plans == (analysis.test_plan,)
    app.set("study.grid.part", True).set("study.sizes", 20).click("study.add")
    assert [plan.groups for plan in app.session.analysis.study.plans] == [23, 20, 20, 20]

    app.session.drafts["study.just_typed"] = [{"kind": "Type-I", "n": "30"}]
    assert app.run().errors == app.reload().go("study").errors == ["Row 1 of the plans: Fill in “Time T”."]
    app.session.drafts["study.just_typed"] = [{"kind": "Type-I", "n": "30", "time": "2"}]
    assert [plan.describe() for plan in app.run().session.analysis.study.plans] == [
        "Type-I: 30 units, stopped at time 2"
    ]
