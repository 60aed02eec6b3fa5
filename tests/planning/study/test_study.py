"""A study's figures, against exact theory and against single fits."""

import json
import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

import lifeapp
from lifeapp.analysis.result import study_of
from lifeapp.errors import InputError
from lifeapp.model.model import Model
from lifeapp.planning.study import chunks
from lifeapp.planning.study.chunks import Chunk, chunks_of, simulate_chunk
from lifeapp.planning.study.grid import plan_grid
from lifeapp.planning.study.performance import accuracy
from lifeapp.planning.study.presets import STUDY_PRESETS
from tests.planning.studies import TYPE2, run_here, study

RATE, FAILURES, Z = 2.0, 15, stats.norm.ppf(0.975)
# Under Type-II and progressive plans the total time on test has this distribution.
TOTAL_TIME = stats.gamma(FAILURES, scale=1 / RATE)
PRIORS = {"priors": {"rate": {"kind": "gamma", "shape": 2, "rate": 1}}, "losses": ["squared", "linex(1)", "entropy(1)"]}
# Each estimator of the rate, as a function of the total time.
ESTIMATORS = {
    "mle": lambda t: FAILURES / t,
    "squared": lambda t: (FAILURES + 2) / (t + 1),
    "linex(1)": lambda t: (FAILURES + 2) * np.log1p(1 / (t + 1)),
    "entropy(1)": lambda t: (FAILURES + 1) / (t + 1),
}


def codes(result):
    return {note.code for note in result.notes}


@pytest.fixture(scope="module", params=[TYPE2, {"kind": "progressive", "removals": "15, 0*14", "group_size": 3}])
def exponential(request):
    methods = ["wald", "transformed", "profile", "exact", "equal_tailed"]
    outcome = study("exponential", {"rate": RATE}, [request.param], (), PRIORS, replicates=20_000, intervals=methods)
    return run_here(outcome).cells[0]


@pytest.mark.parametrize("name", ESTIMATORS)
def test_bias_and_mse_are_those_of_theory(exponential, name):
    figures = exponential.estimates["rate"][name]
    bias, mse, fourth = (TOTAL_TIME.expect(lambda t, k=k: (ESTIMATORS[name](t) - RATE) ** k) for k in (1, 2, 4))
    assert figures.bias == pytest.approx(bias, abs=4 * figures.bias_error)
    assert figures.mse == pytest.approx(mse, abs=4 * figures.mse_error)
    assert figures.bias_error == pytest.approx(math.sqrt((mse - bias**2) / 20_000), rel=0.04)
    assert figures.mse_error == pytest.approx(math.sqrt((fourth - mse**2) / 20_000), rel=0.2)
    assert not (figures.conditional or figures.unsettled)


def test_risk_is_the_mean_of_the_estimators_own_loss(exponential):
    figures = exponential.estimates["rate"]["entropy(1)"]
    ratio = ESTIMATORS["entropy(1)"]
    risk = TOTAL_TIME.expect(lambda t: ratio(t) / RATE - np.log(ratio(t) / RATE) - 1)
    assert figures.risk == pytest.approx(risk, abs=4 * figures.risk_error)


def test_coverage_and_width_are_those_of_theory(exponential):
    reach, tails = Z / math.sqrt(FAILURES), [0.025, 0.975]
    drop = [brentq(lambda u: 2 * FAILURES * (u - 1 - math.log(u)) - Z**2, *ends) for ends in ((0.1, 1), (1, 9))]
    # Each interval is a pair of numbers divided by the total time, plus the prior's rate for Bayes.
    rules = {
        "wald": (FAILURES * np.array([1 - reach, 1 + reach]), 0),
        "transformed": (FAILURES * np.exp([-reach, reach]), 0),
        "profile": (FAILURES * np.array(drop), 0),
        "exact": (stats.gamma.ppf(tails, FAILURES), 0),
        "equal_tailed": (stats.gamma.ppf(tails, FAILURES + 2), 1),
    }
    for method, (pair, shift) in rules.items():
        figures = exponential.intervals["rate"][method]
        coverage = np.diff(TOTAL_TIME.cdf(pair / RATE - shift))[0]
        width, square = (TOTAL_TIME.expect(lambda t, k=k, s=shift: (t + s) ** -k) * np.ptp(pair) ** k for k in (1, 2))
        assert figures.coverage == pytest.approx(coverage, abs=4 * figures.coverage_error)
        assert figures.coverage_error == pytest.approx(math.sqrt(coverage * (1 - coverage) / 20_000), rel=0.1)
        assert figures.width == pytest.approx(width, abs=4 * figures.width_error)
        assert figures.width_error == pytest.approx(math.sqrt((square - width**2) / 20_000), rel=0.04)
        below = TOTAL_TIME.cdf(pair / RATE - shift)
        assert figures.too_high == pytest.approx(below[0], abs=4 * figures.too_high_error)
        assert figures.too_low == pytest.approx(1 - below[1], abs=4 * figures.too_low_error)
        assert figures.lower == pytest.approx(width * pair[0] / np.ptp(pair), abs=4 * figures.lower_error)
        assert figures.upper == pytest.approx(width * pair[1] / np.ptp(pair), abs=4 * figures.upper_error)


def test_bootstrap_coverage_is_that_of_theory():
    """A refitted rate is the estimate × m / G, with G ~ Gamma(m), and the limits are its 5th and 195th of 199."""
    outcome = study("exponential", {"rate": RATE}, replicates=250, intervals=["bootstrap"])
    figures = run_here(outcome).cells[0].intervals["rate"]["bootstrap"]
    ranks = stats.beta([195, 5], [5, 195]).rvs((20_000, 2), random_state=1)
    coverage = np.diff(TOTAL_TIME.cdf(FAILURES**2 / stats.gamma.ppf(ranks, FAILURES) / RATE)).mean()
    assert figures.coverage == pytest.approx(coverage, abs=3 * math.sqrt(coverage * (1 - coverage) / 250))


def test_the_median_absolute_error_and_its_own_error():
    accuracies = [accuracy(row, 0.0, None) for row in np.random.default_rng(1).normal(size=(400, 500))]
    medians = np.array([each.median_absolute_error for each in accuracies])
    assert medians.mean() == pytest.approx(stats.norm.ppf(0.75), rel=0.01)
    assert np.mean([each.median_absolute_error_error for each in accuracies]) == pytest.approx(medians.std(), rel=0.12)


def test_tests_without_a_failure_are_counted_and_not_redrawn():
    result = run_here(study("exponential", {"rate": 0.1}, [{"kind": "type1", "n": 10, "time": 1}], replicates=4000))
    cell = result.cells[0]
    assert cell.without_maximum / 4000 == pytest.approx(math.exp(-1), abs=0.03)
    assert np.isnan(cell.values("rate", "mle")).sum() == cell.without_maximum
    for figures in (cell.estimates["rate"]["mle"], cell.intervals["rate"]["wald"]):
        assert (figures.used, figures.conditional) == (4000 - cell.without_maximum, True)
    assert "replicates_without_maximum" in codes(result)


def test_a_cell_in_which_nothing_can_be_fitted_has_no_figures():
    methods = ["wald", "profile", "bootstrap"]
    result = run_here(study(plans=[{"kind": "type1", "n": 3, "time": 1e-4}], replicates=5, intervals=methods))
    cell = json.loads(json.dumps(result.to_dict(), allow_nan=False))[0]
    assert cell["without_maximum"] == 5
    assert cell["estimates"]["shape"]["mle"]["mse"] is None
    assert [cell["intervals"]["shape"][method]["coverage"] for method in methods] == [None] * 3


def test_an_infinite_mse_is_flagged():
    """From one failure the estimate of a rate is 1 / T, which has no mean."""
    assert "mse_unsettled" in codes(run_here(study("exponential", {"rate": 1}, [{"kind": "complete", "n": 1}])))


@pytest.mark.parametrize(
    ("model", "truth", "status"),
    [
        (Model("compound_rayleigh"), {"alpha": 2, "beta": 1}, "none"),
        (
            Model("weibull", stress={"kind": "constant_palt", "min_acceleration": 1}),
            {"shape": 2, "scale": 1, "acceleration": 1.1},
            "boundary",
        ),
    ],
)
def test_each_replicate_is_the_fit_to_its_own_sample(model, truth, status):
    outcome = study(model, truth, quantities=["R(1)"], replicates=20)
    cell, batch = run_here(outcome).cells[0], simulate_chunk(outcome, Chunk(0, 0, 20))
    fits = [lifeapp.fit(batch.data(i), model) for i in range(20)]
    statuses = [fit.status for fit in fits]
    assert status in statuses
    assert (cell.without_maximum, cell.on_boundary) == (statuses.count("none"), statuses.count("boundary"))
    for name, value in cell.true_values.items():
        singly = np.array([fit.estimate(name) for fit in fits], float)
        np.testing.assert_allclose(cell.values(name, "mle"), singly, rtol=1e-4)
        ends = [fit.interval(name, "wald") for fit in fits if fit.status == "ok"]
        assert cell.intervals[name]["wald"].coverage == np.mean([low <= value <= high for low, high in ends])


def test_every_truth_meets_every_plan():
    result = run_here(study("exponential", [{"rate": 1}, {"rate": 100}], plan_grid("complete", [200, 400])))
    assert [(cell.truth["rate"], cell.plan.n) for cell in result.cells] == [(1, 200), (1, 400), (100, 200), (100, 400)]
    for cell in result.cells:
        assert cell.estimates["rate"]["mle"].mse == pytest.approx(cell.truth["rate"] ** 2 / cell.plan.n, rel=0.2)


def test_the_seed_decides_the_samples():
    def shapes(**settings):
        return run_here(study(**settings)).cells[0].values("shape", "mle")

    many = shapes(replicates=2500)
    assert len(np.unique(many)) == 2500
    np.testing.assert_allclose(shapes(replicates=1100, quantities=["mean"]), many[:1100], rtol=1e-7)
    assert not np.isin(shapes(replicates=50, seed=2), many).any()


def test_chunks_change_nothing_but_rounding(monkeypatch):
    def numbers():
        outcome = study(priors={}, replicates=12, intervals=["wald", "bootstrap", "hpd"])
        cell = run_here(outcome).cells[0]
        widths = [[figures.width, figures.width_error] for figures in cell.intervals["shape"].values()]
        values = [cell.values("shape", "mle"), cell.values("shape", "squared"), np.ravel(widths)]
        return len(list(chunks_of(outcome))), np.concatenate(values)

    few, whole = numbers()
    monkeypatch.setattr(chunks, "_CHUNK_WORK", 1.0)
    many, cut = numbers()
    assert few < many == 12
    np.testing.assert_allclose(cut, whole, rtol=1e-6)


def test_a_study_can_leave_out_bayes():
    without = study("exponential", {"rate": 1}, priors=PRIORS, bayes=False, replicates=10)
    cell = run_here(without).cells[0]
    assert (list(cell.estimates["rate"]), list(cell.intervals["rate"])) == (["mle"], ["wald", "transformed"])
    assert without == study("exponential", {"rate": 1}, bayes=False, replicates=10)


def test_memory_grows_only_with_the_estimates():
    def peak(replicates):
        outcome = study("exponential", {"rate": 1}, [{"kind": "complete", "n": 100}], replicates=replicates)
        tracemalloc.start()
        run_here(outcome)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(10)
    # An estimate takes 8 bytes, and the sample that gave it 2,400.
    assert (peak(22_000) - peak(2000)) / 20_000 < 2 * 8


@pytest.mark.parametrize("name", STUDY_PRESETS)
def test_every_preset_runs(name):
    analysis = lifeapp.Analysis.parse(STUDY_PRESETS[name].document)
    analysis = analysis.replace(study=analysis.study.replace(replicates=2).with_entries(analysis.study.entries[-1:]))
    result = run_here(study_of(analysis))
    assert len(json.loads(json.dumps(result.to_dict(), allow_nan=False))) == len(analysis.study.truths)
    assert "replicates_without_posterior" not in codes(result)
    # Lindley's approximation needs a maximum, which many of one preset's samples lack.
    own = [cell.estimates[name]["squared"] for cell in result.cells for name in cell.estimates if analysis.bayes]
    assert analysis.study.bayes_methods or "estimates_missing" not in codes(result)
    assert not any(figures.conditional for figures in own)


def test_a_grid_lists_each_distinct_plan_once():
    plans = plan_grid("progressive", [10], [0.5, 1], [1, 3], ["first", "last"])
    schemes = [(5, 0, 0, 0, 0), (0, 0, 0, 0, 5), (0,) * 10]
    assert sorted((plan.removals, plan.group_size) for plan in plans) == sorted((s, k) for s in schemes for k in (1, 3))
    hybrid = plan_grid("hybrid1", [10, 25], [0.5], group_sizes=[2, 3], time=4)
    assert [(plan.n, plan.failures, plan.time) for plan in hybrid] == [(10, 5, 4), (25, 13, 4)]
    (limited,) = plan_grid("progressive", [20], [0.5], set_times={"stop_by": 4}, least_share=0.3)
    assert (limited.variant, limited.min_failures, limited.stop_by) == ("generalized_hybrid1", 3, 4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("type3", [10]), "Did you mean"),
        (("type2", []), "at least one sample size"),
        (("type2", [2.5]), "whole number"),
        (("type2", [10], [1.5]), "share of failures"),
        (("type1", [10]), "'time' is missing"),
        (("progressive", [10], [0.5], [1], ["end"]), "cannot be placed 'end'"),
    ],
)
def test_a_bad_grid_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        plan_grid(*arguments)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"truth": {"shape": 2}}, "study.truth: A value is missing for: scale"),
        ({"truth": [{"shape": 2, "scale": 1}, {"shape": 0, "scale": 1}]}, "study.truth, entry 2"),
        ({"plans": [TYPE2, {"kind": "complete"}]}, "study.plans, entry 2"),
        ({"replicates": 0}, "replicates"),
        ({"names": ["I", "II"]}, "'names' needs an entry for each"),
        ({"change_times": ["best"]}, "entry 1: Only a step-stress test"),
        ({"change_times": [5]}, "0 changes of stress, but 1 change time is given"),
        ({"change_times": ["soon"]}, "should be a time"),
        ({"level": 95}, "between 0 and 1"),
        ({"intervals": ["exact"]}, "exact limits need one free parameter"),
        ({"prediction": {"size": 5}}, "study.prediction.*needs the key 'bayes'"),
        ({"prediction": {"by": 5}}, "takes no 'by'"),
        ({"model": Model("weibull", covariates=["lot"])}, "covariate 'lot'.*study.covariates"),
        ({"model": Model("weibull", covariates=["a", "b"]), "covariates": {"a": [1, 2], "b": [3, 4]}}, "dependent"),
        ({"intervals": ["hpd"]}, "needs the key 'bayes'"),
        ({"intervals": ["hpd"], "priors": {}, "bayes": False}, "'study.bayes' to be true"),
        ({"model": "loglogistic", "truth": {"shape": 1, "scale": 1}, "quantities": ["mean"]}, "'mean' is infinite"),
        ({"plans": [TYPE2] * 60, "replicates": 1_000_000}, "Too many estimates"),
    ],
)
def test_a_bad_study_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        study(**settings)
