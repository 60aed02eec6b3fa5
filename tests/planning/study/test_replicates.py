"""Studies of each kind of model, and with levels, prediction and methods side by side."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from lifeapp.bayes.inference import posterior_of
from lifeapp.bayes.prediction.ranks import predict
from lifeapp.model.model import Model
from lifeapp.planning.study.chunks import Chunk, simulate_chunk
from tests.planning.studies import TYPE2, run_here, study

GAMMA = {"priors": {"rate": {"kind": "gamma", "shape": 2, "rate": 1}}}
WEIBULL = {"shape": 2, "scale": 100}
LARGE = {"kind": "progressive", "removals": "40, 0*199, 60", "removals_until": 50, "stop_by": 300}


@pytest.mark.parametrize(
    ("model", "truth", "settings"),
    [
        (Model("exponential", modes={}), {"seal.rate": 0.01, "v1.2.rate": 0.03}, {}),
        (Model("weibull", population="limited"), WEIBULL | {"susceptible": 0.4}, {}),
        (
            Model("weibull", population="mixture"),
            {"early.shape": 3, "early.scale": 5, "late.shape": 4, "late.scale": 100, "early.share": 0.3},
            {},
        ),
        (Model("lognormal", threshold=True), {"mu": 3, "sigma": 0.7, "threshold": 20}, {}),
        (Model("birnbaum_saunders"), {"shape": 0.5, "scale": 100}, {}),
        (
            Model("weibull", covariates=["lot", "age"]),
            WEIBULL | {"life[lot=B]": 0.4, "life[age]": -0.02},
            {"covariates": {"lot": ["A", "B", "A"], "age": [30, 30, 60]}},
        ),
    ],
)
def test_every_kind_of_model_recovers_its_truth(model, truth, settings):
    cell = run_here(study(model, truth, [LARGE], replicates=16, intervals=["wald"], **settings)).cells[0]
    assert cell.without_maximum == 0
    for name, value in truth.items():
        assert np.median(cell.values(name, "mle")) == pytest.approx(value, rel=0.1)
        assert cell.intervals[name]["wald"].coverage >= 0.75


def test_a_typed_distribution_gives_the_study_of_the_built_in_one_after_a_trip_to_a_worker():
    typed = Model("custom", formula={"survival": "exp(-(t/scale)^shape)"})
    own, built_in = (run_here(pickle.loads(pickle.dumps(study(each, replicates=10)))) for each in (typed, "weibull"))
    np.testing.assert_allclose(own.cells[0].values("shape", "mle"), built_in.cells[0].values("shape", "mle"), 1e-5)


def test_a_parameter_at_another_stress():
    model = Model(
        "rayleigh", stress={"kind": "step", "law": "power", "levels": [1, 0.5], "change_times": [1], "reference": 1}
    )
    cell = run_here(study(model, {"theta": 1, "p": 2}, quantities=["theta@0.5"], replicates=5)).cells[0]
    assert cell.true_values["theta@0.5"] == pytest.approx(4)
    np.testing.assert_allclose(
        cell.values("theta@0.5", "mle"), cell.values("theta", "mle") * 2 ** cell.values("p", "mle")
    )


def test_adjusted_limits_mend_the_side_on_which_the_profile_errs():
    """With five failures, the profile's 95% lower limit of the shape lies above the truth about 18% of the time."""
    plans, methods = [{"kind": "type2", "n": 20, "failures": 5}], ["profile", "adjusted"]
    figures = run_here(study(plans=plans, level=0.9, replicates=400, intervals=methods)).cells[0].intervals["shape"]
    assert figures["profile"].too_high == pytest.approx(0.18, abs=0.06)
    assert figures["adjusted"].too_high == pytest.approx(0.05, abs=0.035)


def test_each_further_level_is_the_study_at_that_level():
    def intervals(**settings):
        methods = ["wald", "profile", "bootstrap", "equal_tailed"]
        outcome = study("exponential", {"rate": 2}, priors=GAMMA, replicates=4, intervals=methods, **settings)
        return run_here(outcome).cells[0].intervals["rate"]

    together = intervals(levels=[0.8, 0.99])
    for method, alone in intervals(level=0.8).items():
        assert together[f"{method}@0.8"].width == pytest.approx(alone.width)
        assert alone.width < together[method].width < together[f"{method}@0.99"].width


def test_methods_side_by_side_see_the_same_samples():
    """For a gamma posterior, Lindley's estimate is (m + a − b·m/T)/T, where the exact one is (m + a)/(T + b)."""
    priors = GAMMA | {"losses": ["squared", "absolute"]}
    outcome = study("exponential", {"rate": 2}, priors=priors, replicates=10, bayes_methods=["lindley", "auto"])
    cell = run_here(outcome).cells[0]
    total = 15 / cell.values("rate", "mle")
    assert list(cell.estimates["rate"]) == ["mle", "squared", "absolute", "squared:lindley"]
    np.testing.assert_allclose(cell.values("rate", "squared"), 17 / (total + 1), rtol=1e-5)
    np.testing.assert_allclose(cell.values("rate", "squared:lindley"), (17 - 15 / total) / total, rtol=1e-4)


def test_prediction_bounds_are_those_of_the_gamma_posterior():
    """The first of N future exponential lives outlasts y with the probability (1 + N·y/(T + b))^−(m + a)."""
    future = {"size": 6, "ranks": [1, 6]}
    outcome = study("exponential", {"rate": 2}, [TYPE2], (), GAMMA, 0.5, replicates=60, prediction=future, levels=[0.9])
    rows, predictions = simulate_chunk(outcome, Chunk(0, 0, 60)).exact, run_here(outcome).cells[0].predictions
    scale = (1 + (rows.time * (rows.failed + rows.survived)).sum(axis=1).mean()) / 6
    for key, tails in {"bounds": [0.25, 0.75], "bounds@0.9": [0.05, 0.95]}.items():
        first = predictions["1"][key]
        assert [first.lower, first.upper] == pytest.approx(stats.lomax.ppf(tails, 17, scale=scale), rel=0.01)
        for figures in (first, predictions["6"][key]):
            assert figures.coverage == pytest.approx(np.ptp(tails), abs=3 * figures.coverage_error)
    assert predictions["6"]["independent_bounds"].upper != predictions["6"]["bounds"].upper


def test_prediction_bounds_are_those_of_single_posteriors():
    priors = {"priors": {"shape": {"kind": "gamma", "shape": 4, "rate": 2}}}
    plans, future = [{"kind": "type2", "n": 10, "failures": 6}], {"size": 9, "ranks": [1, 4, 9]}
    planned = study(plans=plans, priors=priors, level=0.99, replicates=1, prediction=future)
    data = simulate_chunk(planned, Chunk(0, 0, 1)).data(0)
    singly = predict(posterior_of(data, planned.model, planned.bayes), planned.settings.prediction, 0.99).ranks
    for rank, figures in run_here(planned).cells[0].predictions.items():
        for kind, each in figures.items():
            assert (each.lower, each.upper) == pytest.approx(getattr(singly[int(rank)], kind), rel=0.05)


def test_each_plan_changes_its_stress_at_its_own_time():
    """A complete exponential test estimates the acceleration best with half of the units failing in each step."""
    model = Model("exponential", stress={"kind": "step_palt", "change_time": 5})
    plans, truths = [{"kind": "complete", "n": 40}] * 3, [{"rate": rate, "acceleration": 3} for rate in (1, 0.1)]
    planned = study(model, truths, plans, change_times=["best", 0.2, None], minimise=["acceleration"], replicates=200)
    cells = run_here(pickle.loads(pickle.dumps(planned))).to_dict()
    assert [cell.get("change_times") for cell in cells] == [[0.693], [0.2], None, [6.93], [0.2], None]
    for cell, early_share in ((0, 0.5), (1, 1 - np.exp(-0.2))):
        times = simulate_chunk(planned, Chunk(cell, 0, 200)).exact.time
        assert (times < cells[cell]["change_times"][0]).mean() == pytest.approx(early_share, abs=0.02)
    assert cells[0]["estimates"]["acceleration"]["mle"]["mean"] == pytest.approx(3 * 20 / 19, rel=0.08)


def test_no_estimator_wins_by_failing_on_the_hard_samples():
    cell = run_here(study("exponential", {"rate": 2}, priors=GAMMA, replicates=3)).cells[0]
    assert replace(cell, _values=2 + np.array([[[0.2, np.nan, np.nan], [0.1, 5, 5]]])).least_error("rate") == "squared"
