"""A fit and a posterior as a notebook shows them, and the script that leads there."""

import pickle
import pydoc

import numpy as np
import pytest
from scipy import stats

import lifeapp
from lifeapp.analysis.result import Result
from lifeapp.present.output.script import as_script


@pytest.fixture(scope="module")
def bearings():
    return lifeapp.sample("ball_bearings")


def test_a_fit_draws_its_own_curve_and_shows_its_estimates(bearings):
    fit = lifeapp.fit(bearings, "weibull")
    curve = next(trace for trace in fit.plot().data if trace.name == "MLE")
    # The last point joins the line to its part beyond the data.
    wanted = stats.weibull_min.sf(curve.x[:-1], fit.params["shape"], scale=fit.params["scale"])
    assert curve.y[:-1] == pytest.approx(wanted)
    points = next(trace for trace in fit.plot("probability").data if trace.name == "Data")
    assert set(points.x) == set(bearings.lower)
    # Lawless (2003) gives the shape 2.102 and the scale 81.88.
    assert all(words in fit._repr_html_() for words in ("<table", ">2.1<", ">81.9<"))
    with pytest.raises(lifeapp.InputError, match="probability"):
        fit.plot("pie")


def test_a_posterior_draws_a_density_that_adds_up_to_one(bearings):
    posterior = lifeapp.posterior(bearings, "weibull")
    density = next(trace for trace in posterior.plot("B(10)").data if trace.name == "Posterior")
    assert np.trapezoid(density.y, density.x) == pytest.approx(1, abs=0.02)
    assert posterior.plot().data and "credible" in posterior._repr_html_()


@pytest.mark.parametrize("infer", [lifeapp.fit, lifeapp.posterior])
def test_results_survive_pickle_and_explain_themselves(bearings, infer):
    posterior = infer(bearings, "weibull")
    posterior.plot()
    assert pickle.loads(pickle.dumps(posterior)).summary("B(10)").equals(posterior.summary("B(10)"))
    assert all(pydoc.getdoc(getattr(posterior, name)) for name in ("summary", "curve", "plot", "estimate", "interval"))


def test_scipys_censored_data_give_scipys_fit():
    given = stats.CensoredData([3, 5, 9], left=[2], right=[7, 12], interval=[[4, 8]])
    shape, _, scale = stats.weibull_min.fit(given, floc=0)
    assert lifeapp.fit(given, "weibull").params == pytest.approx({"shape": shape, "scale": scale}, rel=1e-3)


def test_a_sample_that_lists_only_failures_brings_its_survivors():
    assert lifeapp.sample("chemotherapy_first_failure").survivors > 0
    with pytest.raises(lifeapp.InputError, match="ball_bearings"):
        lifeapp.sample("bearings")


LABEL = "'''\"); raise SystemExit(3) #\n\\"
TIMES = {"time": [1, 2, 4, 7, 9, 3]}
PLAN = {"kind": "progressive", "removals": [1, 0, 0, 0, 0, 2]}
LUNG = {"sample": "lung", "omit_missing": True}


@pytest.mark.parametrize(
    "parts",
    [
        {"data": {"columns": TIMES | {"group": [LABEL] * 5 + ["b"]}, "name": LABEL, "unit": LABEL, "group": LABEL}},
        {"data": {"columns": TIMES}, "plan": PLAN, "bayes": {"method": "mcmc", "draws": 400, "seed": 7}},
        {"data": {"sample": "chemotherapy_first_failure"}, "level": 0.9, "intervals": {"sides": "lower"}},
        {"data": {"simulate": {"truth": {"shape": 2, "scale": 5}}}, "plan": PLAN, "prediction": {"size": 3}},
        {"data": LUNG, "model": {"distribution": "lognormal", "covariates": ["sex", "wt.loss"]}, "cox": {}},
    ],
)
def test_the_script_gives_the_same_numbers_and_keeps_text_as_text(parts):
    document = {"version": 1, "model": {"distribution": "weibull"}, "quantities": ["B(10)"]} | parts
    result, names = Result(lifeapp.Analysis.parse(document)), {"__name__": "script"}
    exec(as_script(result), names)
    assert names["fit"].params == result.fit.params
    if "bayes" in parts:
        assert names["posterior"].estimate("B(10)") == result.posterior.estimate("B(10)")
    else:
        limits = result.to_dict()["mle"]["estimates"]["B(10)"][result.fit.headline]
        assert names["table"].loc["B(10)", "lower"] == pytest.approx(limits[0])
    for key in {"prediction", "cox"} & set(parts):
        assert lifeapp.run(names["analysis"]).to_dict()[key] == result.to_dict()[key]


def test_the_script_of_an_uploaded_file_reads_it_as_the_user_said():
    data = {"columns": TIMES, "name": "fans.csv"}
    result = Result(lifeapp.Analysis.parse({"version": 1, "data": data, "model": {"distribution": "weibull"}}))
    assert "data = lifeapp.read('fans.csv', failed=['0'])" in as_script(result, {"failed": ["0"]})
