"""Python as a front door of its own. The expected numbers are those of R's survival package on its lung data."""

import inspect
import pickle
from pathlib import Path
from pkgutil import resolve_name

import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lifeapp
from lifeapp import InputError, Model

PATIENTS = pd.DataFrame({"age": [50, 70, None], "sex": ["male", "female", "male"], "ward": 3}, index=list("abc"))
MEMBERS = {
    "data.lifedata:LifeData": "units failures survivors groups modes of_group of_mode to_columns",
    "model.model:Model": "free to_dict",
    "classical.fit:Fit": "status loglik aic bic params covariance notes headline estimate se interval summary curve "
    "predict plot",
    "classical.intervals.methods:NamedInterval": "",
    "classical.spacings:Spacings": "",
    "bayes.posterior:Posterior": "log_evidence estimate sd interval draws summary curve predict plot",
    "analysis.standalone:KaplanMeier": "summary horizon curve tests plot notes to_dict",
    "analysis.standalone:CoxFit": "status loglik params summary tests plot notes to_dict",
    "analysis.standalone:Ranking": "summary best fits plot notes to_dict",
    "classical.checks.extrapolation:Extrapolation": "summary curves notes to_dict",
    "analysis.result:Result": "to_dict fit posterior side_by_side",
    "analysis.document:Analysis": "parse to_dict",
}


@pytest.fixture(scope="module")
def lung():
    return lifeapp.sample("lung")


@pytest.fixture(scope="module")
def regression(lung):
    return lifeapp.fit(lung, Model("weibull", covariates=["age", "sex"]))


def test_kaplan_meier_gives_survfits_curves_and_survdiffs_test(lung):
    curves = lifeapp.kaplan_meier(lung, by="sex")
    assert curves.summary().loc["male", ["units", "median", "lower", "upper"]].tolist() == [138, 270, 210, 306]
    assert curves.curve([365]).loc[("female", 365), "estimate"] == pytest.approx(0.526463, abs=1e-6)
    assert curves.tests().loc["logrank", "chisq"] == pytest.approx(10.326742)
    drawn = next(trace for trace in curves.plot().data if trace.name.endswith("female"))
    assert min(drawn.y) == pytest.approx(curves.curve().loc["female", "estimate"].min())


def test_cox_gives_coxphs_ratios(lung):
    fitted = lifeapp.cox(lung, ["age", "sex"])
    assert fitted.summary()["estimate"].tolist() == pytest.approx([0.017045, 0.513219], abs=1e-6)
    assert fitted.summary()["se"].tolist() == pytest.approx([0.009223, 0.167458], abs=1e-6)
    assert fitted.tests().loc["likelihood_ratio", "chisq"] == pytest.approx(14.12311)
    points = next(trace for trace in fitted.plot().data if trace.name == "Hazard ratio")
    assert points.x[1] == pytest.approx(np.exp(0.513219), rel=1e-5)


def test_the_arguments_are_the_documents_keys():
    data = {"sample": "mgus", "where": {"sex": "F"}}
    cox = {"covariates": ["age"], "mode": "progression"}
    document = {"version": 3, "data": data, "model": {"distribution": "weibull"}, "cox": cox}
    fitted = lifeapp.cox(lifeapp.sample("mgus"), "age", mode="progression", where={"sex": "F"})
    assert fitted.to_dict() == lifeapp.run(document).to_dict()["cox"]
    assert "left out" in fitted.notes[0].message


def test_strata_and_clusters_are_named_by_their_columns(lung):
    tests = lifeapp.kaplan_meier(lung, "sex", strata="ph.ecog", omit_missing=True).tests()
    assert tests.loc["logrank", "chisq"] == pytest.approx(10.79505963)
    fitted = lifeapp.cox(lung, "age", strata=["sex"], cluster="ph.ecog", omit_missing=True)
    assert fitted.summary().loc["age", "se"] == pytest.approx(0.01245547661)


def test_rows_that_lack_a_value_are_refused_or_counted(lung):
    for arguments in ({"covariates": "wt.loss"}, {"covariates": "age", "cluster": "wt.loss"}):
        with pytest.raises(InputError, match=r"'wt\.loss'.* 14 rows"):
            lifeapp.cox(lung, **arguments)
        assert "14" in lifeapp.cox(lung, **arguments, omit_missing=True).notes[0].message


def test_a_ranking_has_each_fits_own_criteria(lung, regression):
    ranking = lifeapp.compare(lung, ["lognormal", "weibull"], model=regression.model)
    assert list(ranking.summary().index) == ["weibull", "lognormal"]
    assert ranking.best.params == regression.params
    assert (regression.aic, regression.bic) == pytest.approx((2302.108863, 2294.108863 + 4 * np.log(228)))
    assert ranking.summary().loc["weibull", "bic"] == pytest.approx(regression.bic)
    assert len(ranking.plot(count=1).data) < len(ranking.plot(count=2).data)


def test_results_survive_pickle_and_show_a_table(lung):
    for result in (lifeapp.kaplan_meier(lung, "sex"), lifeapp.cox(lung, "age"), lifeapp.compare(lung, ["weibull"])):
        assert pickle.loads(pickle.dumps(result)).summary().equals(result.summary())
        assert "<table" in result._repr_html_()


def test_a_prediction_has_a_row_for_each_unit(regression):
    table, known = regression.predict("R(365)", PATIENTS), regression.params
    scale = known["scale"] * np.exp(known["life[age]"] * (70 - regression.model.terms[0].reference))
    assert table.loc["b", "estimate"] == pytest.approx(stats.weibull_min.sf(365, known["shape"], scale=scale))
    alone = regression.summary("R(365)@{age=50, sex=male}").iloc[-1]
    assert table.loc["a"].to_dict() == pytest.approx(alone[["estimate", "lower", "upper"]].to_dict())
    assert table.loc["c"].isna().all()
    spread = regression.predict("spread = B(90) - B(10)", PATIENTS.iloc[:1], method="wald")["estimate"]
    ends = [regression.estimate(f"B({percent})@{{age=50, sex=male}}") for percent in (10, 90)]
    assert spread.tolist() == pytest.approx(np.diff(ends))


def test_a_posterior_predicts_as_its_curves_do(lung, regression):
    posterior = lifeapp.posterior(lung, regression.model)
    curves = posterior.curve("R", [100, 365], at=PATIENTS.iloc[:2])
    assert posterior.predict("R(365)", PATIENTS).loc["b"].equals(curves.loc[("b", 365.0)])
    assert posterior.interval("shape", "hpd").method == "hpd"


@pytest.mark.parametrize("at", ["age=70, sex=female", "@{age=70, sex=female}", PATIENTS.loc["b"], PATIENTS.iloc[1:2]])
def test_conditions_may_be_text_or_rows(regression, at):
    wanted = regression.estimate("R(365)@{age=70, sex=female}")
    assert regression.curve("R", [365], method="wald", at=at)["estimate"].tolist() == pytest.approx([wanted])


@pytest.mark.parametrize(
    ("units", "said"),
    [({"age": [60]}, "'sex'"), ({"age": 60, "sex": 2}, "one of female, male"), ({"age": "old", "sex": "male"}, "old")],
)
def test_units_that_the_model_cannot_take_are_refused_by_name(regression, units, said):
    with pytest.raises(InputError, match=said):
        regression.predict("median", units)


def test_an_interval_names_its_method_and_is_still_a_pair():
    fit = lifeapp.fit(lifeapp.sample("generator_fans"), "weibull")
    lower, upper = interval = fit.interval("B(10)")
    assert repr(interval) == f"Interval(lower={lower!r}, upper={upper!r}, method='profile')"
    assert pickle.loads(pickle.dumps(fit.interval("B(10)", fit.headline))).method == "adjusted"


def public_objects():
    for name in set(lifeapp.__all__) - {"__version__"}:
        yield name, getattr(lifeapp, name)
    for path, members in MEMBERS.items():
        owner = resolve_name(f"lifeapp.{path}")
        yield path, owner
        yield from ((f"{path}.{name}", inspect.getattr_static(owner, name)) for name in members.split())


def test_the_public_interface_has_docstrings_and_types():
    for name, member in public_objects():
        member = getattr(member, "fget", None) or getattr(member, "func", None) or getattr(member, "__func__", member)
        assert member.__doc__, name
        if inspect.isfunction(member):
            untyped = set(inspect.signature(member).parameters) - {"self", "cls", *member.__annotations__}
            assert not untyped and "return" in member.__annotations__, name


def test_the_example_notebook_runs():
    notebook = nbformat.read(Path(__file__).parents[1] / "examples" / "tour.ipynb", as_version=4)
    nbclient.execute(notebook)
    shown = [kind for cell in notebook.cells for output in cell.get("outputs", ()) for kind in output.get("data", ())]
    assert shown.count("application/vnd.plotly.v1+json") == sum(".plot(" in cell.source for cell in notebook.cells)
