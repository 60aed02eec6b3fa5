"""The Bayes page with many parameters, under conditions, and where there is something to doubt."""

from scipy import stats

import lifeapp
from lifeapp.analysis.editing.edits import of_sample, starting
from lifeapp.analysis.source import Source
from lifeapp.present.topics.bayesian import bayes, methods, posteriors
from tests.ui.app import App


def test_with_many_parameters_one_prior_is_shown_at_a_time_and_all_are_kept():
    lung = of_sample("lung")
    app = App("bayes", lung.replace(model=lung.model.replace(varying={"shape": ["sex"]}), view={}))
    app.set("Prior on shape", "Gamma").set("bayes.parameter", "life[age]").set("Prior on life[age]", "Normal")
    assert set(app.session.analysis.bayes.priors) == {"shape", "life[age]"}
    assert sum(each.label.startswith("Prior on") for each in app.test.selectbox) == 1
    assert "Median survival at sex = male" in app.set("At sex", "male").text
    assert "Tierney–Kadane" in app.tab("bayes.tab", "Methods compared").text
    assert "MCMC diagnostics" not in app.text


def test_the_caution_on_the_priors_stands_beside_the_answer_once():
    none_failed = starting(Source(columns={"time": [100], "status": [0], "count": [12]}), {"distribution": "weibull"})
    assert "".join(App("bayes", none_failed).warnings).count("The default priors decide") == 1
    assert not App("bayes").warnings


def test_a_limited_population_leads_with_its_share():
    app = App("bayes", of_sample("circuit_boards"))
    assert "Only 4% ever fail" in app.text
    assert not app.errors


def test_a_prior_is_given_as_a_life_and_two_numbers_and_follows_to_another_distribution():
    app = App("bayes").set("Prior on scale", "From a life or reliability that I know").set("To", 20000)
    assert not app.errors
    app.set("From", 2000)
    believed = {"kind": "range", "low": 2000, "high": 20000, "probability": 0.95}
    assert app.session.analysis.bayes.to_dict()["priors"] == {"B(10)": believed}
    assert "curves that the priors imply" in app.text and "Prior and posterior of B10 life" in app.text
    assert "".join(app.warnings).count("exclude each other") == 1
    app.set("Distribution", "Lognormal")
    assert app.session.analysis.bayes.to_dict()["priors"] == {"B(10)": believed}
    app.set("What I know", "A reliability").set("At time", 30).set("From, %", 80).set("To, %", 95)
    assert app.session.analysis.bayes.to_dict()["priors"] == {"R(30)": believed | {"low": 0.8, "high": 0.95}}
    assert not app.warnings and not app.errors


def test_the_first_view_has_no_footnote_and_the_folded_rows_keep_theirs():
    result = App("bayes").session.result
    plain, noted = bayes.plain_and_noted(bayes.estimates_table(result))
    assert not plain.footnotes and "very remote tail" in "".join(noted.footnotes)
    assert len(plain.rows) + len(noted.rows) == len(result.quantities)


def test_a_chart_holds_prior_likelihood_and_mle_when_they_lie_far_apart():
    priors = {name: {"kind": "gamma", "shape": 1.25, "rate": 1} for name in ("sigma", "theta")}
    model = {"distribution": "generalized_inverted_exponential"}
    result = lifeapp.run(
        {"version": 1, "data": {"sample": "ball_bearings"}, "model": model, "bayes": {"priors": priors}}
    )
    chart = posteriors.density_chart(result, "theta", result.settings.parsed_losses[0])
    assert chart.x.range[0] < stats.gamma.median(1.25) and result.fit.params["theta"] < chart.x.range[1]
    names = {trace["name"] for trace in chart.spec()["data"]}
    assert {"Prior", "Likelihood", "Posterior", "MLE", "Squared error", "Loss: Squared error"} <= names


def test_the_other_losses_are_chosen_and_all_are_compared_at_once():
    app = App("bayes").set("Other losses", ["Precautionary"]).set("Quantile constants p", "0.1")
    app.set("Balanced: weights w of the MLE", "0.3")
    assert {"precautionary", "quantile(0.1)", "balanced(0.3, squared)"} <= set(app.session.analysis.bayes.losses)
    table = methods.methods_table(app.session.result, sampling=False)
    assert {row[1].text for row in table.rows} == {loss.label for loss in app.session.result.settings.parsed_losses}
