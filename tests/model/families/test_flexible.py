"""Splines and the piecewise exponential, against likelihoods written out here and closed forms."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize

import lifeapp
from lifeapp import InputError, LifeData, Model, fit

LUNG = lifeapp.sample("lung")
TIME, DIED, IS_MALE = LUNG.lower, LUNG.is_exact, LUNG.covariate("sex") == "male"


def spline_loglik(gammas, knots):
    """Royston and Parmar's, with the last number the log hazard ratio of men."""
    x, (first, *inner, last) = np.log(TIME), np.log(knots)

    def basis(power):
        past = [np.maximum(x - knot, 0) ** power for knot in (first, *inner, last)]
        shares = [(last - knot) / (last - first) for knot in inner]
        return [past[j + 1] - share * past[0] - (1 - share) * past[-1] for j, share in enumerate(shares)]

    log_cumulative = np.column_stack([np.ones_like(x), x, *basis(3), IS_MALE]) @ gammas
    slope = gammas[1] + 3 * np.column_stack(basis(2)) @ gammas[2:-1]
    return (log_cumulative + np.log(np.maximum(slope, 1e-300)) - x)[DIED].sum() - np.exp(log_cumulative).sum()


def test_a_spline_is_the_maximum_of_its_likelihood_with_knots_at_quantiles():
    fitted = fit(LUNG, Model("spline", knots=2, covariates=["sex"]))
    knots = np.exp(np.quantile(np.log(TIME[DIED]), [0, 1 / 3, 2 / 3, 1]))
    assert (fitted.model.knots, fitted.model.end_knots) == (approx(knots[1:3]), approx(knots[::3]))
    assert list(fitted.params) == ["gamma0", "gamma1", "gamma2", "gamma3", "hazard[sex=male]"]
    gammas = np.array(list(fitted.params.values()))
    assert fitted.loglik == approx(spline_loglik(gammas, knots))
    assert -optimize.minimize(lambda at: -spline_loglik(at, knots), gammas).fun == approx(fitted.loglik, abs=1e-6)
    assert fitted.estimate("gamma0@{sex=male}") == approx(gammas[0] + gammas[-1])


def test_a_count_repeats_a_time_among_the_quantiles():
    times, counts = [1, 2, 4, 7, 11, 16], [3, 1, 4, 1, 2, 2]
    knots = Model("piecewise_exponential", knots=4).for_data(LifeData(times, count=counts)).knots
    assert knots == approx(np.exp(np.quantile(np.log(np.repeat(times, counts)), [0.2, 0.4, 0.6, 0.8])))


def test_without_knots_a_spline_is_the_weibull():
    spline, weibull = fit(LUNG, "spline"), fit(LUNG, "weibull")
    assert spline.loglik == approx(weibull.loglik)
    for name in ("B(0.1)", "median", "B(99.9)", "mean", "h(2000)"):
        assert spline.interval(name) == approx(weibull.interval(name), rel=1e-4)


def test_each_rate_is_failures_over_exposure_and_a_failure_at_a_knot_comes_before_it():
    edges = np.array([0, 310, 455, np.inf])
    assert set(edges[1:3]) <= set(TIME[DIED])
    deaths = np.diff([(DIED & (edge >= TIME)).sum() for edge in edges])
    exposure = np.diff([np.minimum(TIME, edge).sum() for edge in edges])
    fitted = fit(LUNG, Model("piecewise_exponential", knots=edges[1:3]))
    assert list(fitted.params.values()) == approx(deaths / exposure, rel=1e-6)
    assert [fitted.se(name) for name in fitted.params] == approx(np.sqrt(deaths) / exposure, rel=1e-4)
    priors = {name: {"kind": "gamma", "shape": 2, "rate": 500} for name in fitted.params}
    posterior = lifeapp.posterior(LUNG, fitted.model, priors)
    assert [posterior.estimate(name) for name in priors] == approx((deaths + 2) / (exposure + 500), rel=2e-3)


@pytest.mark.parametrize("name", ["spline", "piecewise_exponential"])
def test_quantiles_and_means_follow_from_the_curve(name):
    fitted = fit(LUNG, Model(name, knots=[60, 300], covariates=["sex"], effect="odds"))

    def of(quantity):
        return fitted.estimate(quantity + "@{sex=male}")

    def area(start, end):
        return integrate.quad(lambda t: of(f"R({t})"), start, end, points=[60, 300, 1000])[0]

    for percent in (0.01, 20, 50, 99.9):
        assert of(f"F({of(f'B({percent})')})") == approx(percent / 100)
    early, late = area(0, 400), area(400, 2e4)
    assert of("restricted_mean(400)") == approx(early, rel=1e-6)
    assert of("mean") == approx(early + late, rel=1e-6)
    assert of("remaining(400)") == approx(late / of("R(400)"), rel=1e-6)


@pytest.mark.parametrize("name", ["spline", "piecewise_exponential"])
def test_the_default_prior_is_weak_and_free_of_the_time_unit(name):
    model = Model(name, knots=1)
    days, years = (lifeapp.posterior(LifeData(TIME / unit, DIED), model) for unit in (1, 365))
    assert years.interval("R(1)") == approx(days.interval("R(365)"), abs=1e-3)
    assert days.interval("R(365)") == approx(fit(LUNG, model).interval("R(365)"), abs=0.005)


def test_a_negative_hazard_between_two_bunches_of_failures_is_refused():
    times = np.append(np.linspace(1, 2, 30), np.linspace(500, 1000, 30))
    fitted = fit(LifeData(times), Model("spline", knots=[2, 500]))
    assert fitted.status == "none"
    assert "negative hazard" in fitted.notes[0].message


def test_a_piece_without_failures_is_named():
    fitted = fit(LUNG, Model("piecewise_exponential", knots=[100, 900]))
    assert "No unit failed after 900" in fitted.notes[0].message


def test_a_study_needs_knots_as_times_and_recovers_the_rates():
    study = {"truth": {"rate1": 1, "rate2": 3}, "plans": [{"kind": "complete", "n": 200}], "replicates": 200}
    document = {"version": 3, "model": {"distribution": "piecewise_exponential", "knots": 1}, "study": study}
    with pytest.raises(InputError, match="knots as times"):
        lifeapp.run(document, workers=1)
    document["model"]["knots"] = [0.5]
    cell = lifeapp.run(document, workers=1).study.cells[0]
    assert cell.values("rate2", "mle").mean() == approx(3, rel=0.03)


def test_knots_are_saved_in_the_newest_format_and_pickled():
    result = lifeapp.run({"version": 1, "data": {"sample": "lung"}, "model": {"distribution": "spline", "knots": 1}})
    assert result.analysis.to_dict()["version"] == 3
    assert result.analysis.to_dict()["model"]["knots"] == 1
    assert Model.parse(result.to_dict()["model"]) == pickle.loads(pickle.dumps(result.fit)).model


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"knots": [300, 100]}, "later than the one before"),
        ({"knots": 1.5}, "whole number"),
        ({"knots": [0]}, "above 0"),
        ({"knots": 300}, "Too many knots"),
        ({"knots": [2000]}, "between the spline's end knots"),
        ({"covariates": ["sex"], "effect": "time"}, "on the hazard or the odds"),
        ({"threshold": True}, "threshold would move"),
        ({"population": "mixture"}, "by itself"),
        ({"modes": {}}, "one mode at a time"),
        ({"distribution": "weibull", "knots": 2}, "Knots go with"),
    ],
)
def test_what_a_spline_cannot_take_is_refused_with_the_reason(keys, words):
    with pytest.raises(InputError, match=words):
        fit(LUNG, Model(**{"distribution": "spline"} | keys))


def test_tied_failures_may_leave_no_room_for_knots():
    with pytest.raises(InputError, match="cannot be placed apart"):
        fit(LifeData([1, 2, 3], count=[1, 20, 1]), Model("spline", knots=2))


def test_a_design_expects_each_rate_s_error_to_follow_from_the_failures_in_its_piece():
    model = {"distribution": "piecewise_exponential", "knots": [0.5]}
    plan, truth = {"kind": "type1", "n": 100, "time": 2}, {"rate1": 1, "rate2": 0.2}
    design = lifeapp.run({"version": 3, "model": model, "plan": plan, "design": {"truth": truth}}).to_dict()["design"]
    failures = -100 * np.diff(np.exp([0, -0.5, -0.8]))
    assert [design["precision"][name] for name in truth] == approx(failures**-0.5, rel=1e-5)
    assert design["expected_failures"] == approx([failures.sum()])


def test_true_values_with_a_negative_hazard_are_refused():
    model = {"distribution": "spline", "knots": [10], "end_knots": [1, 100]}
    data = {"simulate": {"truth": {"gamma0": -3, "gamma1": 1, "gamma2": 1}}}
    with pytest.raises(InputError, match="negative hazard"):
        lifeapp.run({"version": 3, "model": model, "plan": {"kind": "complete", "n": 9}, "data": data})
