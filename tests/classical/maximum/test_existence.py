"""Every fit ends as ok, boundary or none, and says why."""

import json

import numpy as np
import pytest
from scipy import optimize

import lifeapp
from lifeapp import LifeData, Model
from lifeapp.classical.estimates import estimate_all
from lifeapp.classical.maximum.maximise import drift, maximise
from lifeapp.classical.settings import IntervalSettings
from lifeapp.data.samples import SAMPLES
from lifeapp.model.batch import Batch, Tally
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.plans.censoring import Complete, TypeI
from lifeapp.model.plans.experiment import simulate_batch
from lifeapp.model.quantities import parse_quantity, quantities_of

every_distribution = pytest.mark.parametrize("name", DISTRIBUTIONS)
STEP = {"kind": "step_palt", "change_time": 10}
NO_SPREAD = {
    "all ties": LifeData([7, 7, 7, 7]),
    "one unit": LifeData([7]),
    "one last failure": LifeData([210, 340, 505, 700], [0, 0, 0, 1]),
    "one failure that ends the test": LifeData([7, 7], [1, 0], [1, 20]),
    "one interval": LifeData(lower=[5, 2], upper=[9, None], count=[6, 1]),
}


def reported(fit):
    estimates = estimate_all(fit, quantities_of(fit.model, ["B(10)", "mean"]), 0.95, IntervalSettings()).to_dict()
    return json.loads(json.dumps(estimates, allow_nan=False))


def assert_no_numbers(fit, words):
    estimates = reported(fit)
    assert (estimates["status"], estimates["loglik"]) == ("none", None)
    assert all(value is None for row in estimates["estimates"].values() for value in row.values())
    assert words in fit.notes[0].message


@every_distribution
def test_no_failures(name):
    fit = lifeapp.fit(LifeData([5, 9], [0, 0]), name)
    if len(fit.model.free) > 1:
        assert_no_numbers(fit, "No unit has failed")
    else:
        # No estimate, but an exact limit: the exposure H(5) + H(9) is at most −ln 0.025.
        (parameter,) = fit.model.free
        (limit,) = (end for end in fit.interval(parameter, "exact") if end)
        known = lifeapp.fit(fit.data, fit.model.replace(fixed={parameter: limit}))
        assert fit.estimate(parameter) is None and known.loglik == pytest.approx(np.log(0.025))


@pytest.mark.parametrize("case", NO_SPREAD)
@every_distribution
def test_no_spread(name, case):
    """A family that can narrow to a point has no maximum. The compound Rayleigh narrows only to a Rayleigh."""
    fit = lifeapp.fit(NO_SPREAD[case], name)
    if name in ("exponential", "rayleigh"):
        assert fit.status == "ok"
    else:
        assert_no_numbers(fit, "Rayleigh distribution" if name == "compound_rayleigh" else "no spread")


@every_distribution
def test_all_failed_before_their_first_inspection(name):
    assert_no_numbers(lifeapp.fit(LifeData(lower=[0, 0], upper=[5, 9], count=[3, 2]), name), "first inspection")


@pytest.mark.parametrize("name", [name for name, family in DISTRIBUTIONS.items() if len(family.names) > 1])
def test_one_inspection_cannot_fix_two_parameters(name):
    assert_no_numbers(lifeapp.fit(LifeData(lower=[0, 5], upper=[5, None], count=[3, 7]), name), "one inspection")


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("compound_rayleigh", LifeData([8.1, 9, 9.4, 9.9, 10.2, 10.8, 11.5, 12.3]), "Try the Rayleigh"),
        ("gompertz", SAMPLES["air_conditioning"].load(), "growth goes to 0, where the model turns into an exponential"),
        ("modified_weibull", SAMPLES["ball_bearings"].load(), "Try the Weibull"),
        ("burr12", LifeData(np.linspace(1, 10, 30)), "Try the Weibull"),
        ("burr12", LifeData(1 / np.linspace(0.03, 1, 30)), "Pareto"),
        ("exponentiated_weibull", LifeData(np.linspace(1, 10, 30)), "longest possible life"),
        ("exponentiated_weibull", LifeData(1 / np.linspace(0.03, 1, 30)), "inverse Weibull"),
    ],
)
def test_a_ridge_names_the_family_at_its_end(name, data, words):
    assert_no_numbers(lifeapp.fit(data, name), words)


@pytest.mark.parametrize(
    ("name", "times", "words"),
    [
        ("burr12", 1 / np.linspace(0.03, 1, 30), "c goes to infinity, and k goes to 0"),
        ("exponentiated_weibull", np.linspace(1, 10, 30), "longest possible life"),
    ],
)
def test_rounding_does_not_choose_the_end_of_a_ridge(name, times, words):
    """These ridges end on ground that is level in two directions. Each unit of time rounds differently."""
    for unit in np.geomspace(1e-3, 1e3, 40):
        assert words in lifeapp.fit(LifeData(times * unit), name).notes[0].message


@pytest.mark.parametrize(("name", "shape"), [("burr12", "c"), ("exponentiated_weibull", "delta")])
def test_the_bootstrap_counts_a_shape_that_ran_to_infinity_as_infinite(name, shape):
    model = Model(name)
    truth = model.point({parameter.name: parameter.example for parameter in model.family.parameters})
    batch = simulate_batch(model, truth, Complete(n=6), np.random.default_rng(1), 400)
    fits = maximise(Likelihood(batch, model))
    ran_away = (fits.status == "none") & (fits.point[shape][:, 0] > np.log(1e6))
    assert ran_away.sum() > 50
    assert (drift(parse_quantity(shape, model), fits.along_ridge, fits.status)[ran_away] == 1).all()


@pytest.mark.parametrize(
    "data",
    [
        LifeData([1e-3, 0.5, 40, 1000], [1, 1, 1, 0], [1, 1, 1, 1e9]),
        LifeData([120, 40, 260, 310], [1, 0, 0, 0], [1, 1, 1, 2]),
        LifeData([1000, 1000.001, 1000.003, 1000.004]),
        LifeData([1e-60, 1e-9, 1, 1e40]),
    ],
    ids=["a scale of 1e50", "one failure", "a shape of 1e6", "a shape of 0.01"],
)
def test_an_extreme_maximum_is_found_and_not_clipped(data):
    x = np.log(data.lower / data.lower.max())

    def score(log_shape):
        return (
            np.exp(-log_shape)
            + x[data.is_exact].mean()
            - np.average(x, weights=data.count * np.exp(np.exp(log_shape) * x))
        )

    shape = np.exp(optimize.brentq(score, -10, 20, xtol=1e-13))
    scale = data.lower.max() * (data.count @ np.exp(shape * x) / data.failures) ** (1 / shape)
    assert lifeapp.fit(data, "weibull").params == pytest.approx({"shape": shape, "scale": scale}, rel=1e-5)


def test_a_maximum_on_a_bound_has_estimates_but_no_intervals():
    """Mahmoud et al. (2018), Table 1. Without the bound the supremum lies in the Weibull limit."""
    sample = SAMPLES["modified_weibull_step_stress"]
    fit = lifeapp.fit(sample.load(), sample.model, sample.plan)
    assert (fit.status, fit.notes[0].code, fit.covariance) == ("boundary", "boundary", None)
    row = reported(fit)["estimates"]["acceleration"]
    assert row == {"estimate": 1, "se": None, "wald": None, "transformed": None, "profile": None}
    unbounded = Model("modified_weibull", stress={"kind": "step_palt", "change_time": 0.3})
    assert lifeapp.fit(sample.load(), unbounded, sample.plan).status == "none"


def test_a_bound_that_does_not_bind_changes_nothing():
    data = LifeData([3, 8, 10.5, 11, 11.2, 12, 12.5])
    free, bounded = (lifeapp.fit(data, Model("weibull", stress=STEP | {"min_acceleration": m})) for m in (0, 1))
    assert bounded.status == "ok"
    assert bounded.params == pytest.approx(free.params, rel=1e-5)
    assert bounded.covariance == pytest.approx(free.covariance, rel=1e-3)


@pytest.mark.parametrize("survivors", [0, 5], ids=["the step never began", "all survived it"])
@every_distribution
def test_no_failure_in_the_last_step(name, survivors):
    fit = lifeapp.fit(
        LifeData([2, 3.5, 4, 6, 7, 9, 14], [1] * 6 + [0], [1] * 6 + [survivors]), Model(name, stress=STEP)
    )
    assert_no_numbers(fit, "effect of stress cannot be estimated")
    assert ("in step 2" if survivors else "reached step 2") in fit.notes[1].message


def test_no_failure_in_the_first_step():
    fit = lifeapp.fit(LifeData([11, 12, 14, 15]), Model("exponential", stress=STEP))
    assert_no_numbers(fit, "effect of stress cannot be estimated")
    assert "in step 1" in fit.notes[1].message


def test_a_level_without_failures_is_noted_beside_a_good_fit():
    fit = lifeapp.fit(SAMPLES["motor_insulation"].load(), SAMPLES["motor_insulation"].model)
    assert fit.status == "ok"
    assert "No unit failed at stress 150" in fit.notes[0].message


def test_a_model_with_every_parameter_fixed():
    fit = lifeapp.fit(LifeData([1, 3], [1, 0]), Model("exponential", fixed={"rate": 2}))
    assert (fit.status, fit.loglik) == ("ok", pytest.approx(np.log(2) - 8))
    assert reported(fit)["estimates"]["mean"]["profile"] == [0.5, 0.5]


@every_distribution
def test_a_batch_ends_as_its_data_sets_do_alone(name):
    """Tiny Type-I tests, some without a failure."""
    model = Model(name)
    point = model.point({parameter.name: parameter.example for parameter in model.family.parameters})
    batch = simulate_batch(model, point, TypeI(n=6, time=model.law.time_at(0.4, point)), np.random.default_rng(5), 20)
    together, alone = maximise(Likelihood(batch, model)), [lifeapp.fit(batch.data(at), model) for at in range(20)]
    assert not batch.failures.all()
    assert together.status.tolist() == [fit.status for fit in alone]
    assert together.loglik[together.status == "ok"] == pytest.approx([f.loglik for f in alone if f.status == "ok"])


@pytest.mark.parametrize("name", ["gamma", "lognormal", "weibull", "generalized_inverted_exponential"])
def test_rounding_makes_no_maximum_where_the_distribution_narrows_to_a_point(name):
    rng = np.random.default_rng(1)
    time, failed, survived = 10 ** rng.uniform(-6, 6, (600, 1)), *rng.integers([[[1]], [[0]]], 4, (2, 600, 1))
    assert set(maximise(Likelihood(Batch(Tally(time, failed * 1.0, survived * 1.0)), Model(name))).status) == {"none"}


def test_a_local_maximum_below_the_ridge_of_endless_acceleration_is_no_maximum():
    """As the acceleration grows, life starts afresh at the change time. Here that beats the maximum at 5.8."""
    times, status, count = np.array([1.785, 1.899, 1.964, 1.964]), [1, 1, 1, 0], [1, 1, 1, 17]
    model = Model("generalized_inverted_exponential", stress=STEP | {"change_time": 1.783})
    data = LifeData(times, status, count)
    afresh = lifeapp.fit(LifeData(times - 1.783, status, count), model.distribution)
    assert afresh.loglik > lifeapp.fit(data, model.replace(fixed={"acceleration": 5.8})).loglik + 0.1
    assert_no_numbers(lifeapp.fit(data, model), "effect of stress cannot be estimated")


def test_failures_that_crowd_after_the_change_make_a_second_higher_maximum():
    after = 1494 + np.array([0.26, 0.62, 0.77, 3.2, 6.6, 8.2, 10.2, 11.7, 16.1, 34.4])
    data = LifeData([1352.5, 1440.5, *after], [1] * 11 + [0], [1] * 11 + [9])
    model = Model("inverse_weibull", stress=STEP | {"change_time": 1494})
    fit, factors = lifeapp.fit(data, model), np.geomspace(5, 5000, 70)
    profile = [lifeapp.fit(data, model.replace(fixed={"acceleration": factor})).loglik for factor in factors]
    lesser, greater = np.flatnonzero(np.diff(np.sign(np.diff(profile))) < 0) + 1
    assert fit.loglik >= profile[greater] > profile[lesser] + 1
