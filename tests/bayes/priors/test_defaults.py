"""The default priors: weak under heavy censoring, proper, free of the time unit, and owning up when they decide."""

import math

import numpy as np
import pytest
from scipy import stats

import lifeapp
from lifeapp import LifeData, Model
from lifeapp.bayes.batched import estimate_batch
from lifeapp.bayes.inference import posterior_of
from lifeapp.bayes.priors.joint import JointPrior
from lifeapp.bayes.settings import BayesSettings
from lifeapp.bayes.summaries.dominance import prior_shift
from lifeapp.model.batch import Batch
from lifeapp.model.quantities import parse_quantity

SHARES = np.array([0.1, 0.3, 0.5, 0.7, 0.85, 0.95])


def field_data(shape, unit=1.0):
    """Six failures in 3,000, spread over the year as a Weibull of that shape spreads them."""
    return LifeData(unit * 365 * np.append(SHARES ** (1 / shape), 1), [1] * 6 + [0], [1] * 6 + [2994])


@pytest.mark.parametrize("name", ["weibull", "loglogistic", "gamma", "exponential_power"])
@pytest.mark.parametrize("shape", [0.35, 1.5])
def test_under_heavy_censoring_the_shape_is_the_likelihoods(name, shape):
    """Each starts as F ∝ t^shape, so under a flat prior on log H(T) the shape is Gamma(6, Σ log(T/t))."""
    posterior, flat = lifeapp.posterior(field_data(shape), name), stats.gamma(6, scale=shape / -np.log(SHARES).sum())
    assert posterior.estimate(posterior.model.free[0], "absolute") == pytest.approx(flat.median(), abs=0.4 * flat.std())


@pytest.mark.parametrize("name", ["exponential", "lognormal", "gompertz", "burr12", "exponentiated_weibull"])
def test_under_heavy_censoring_the_share_failed_is_the_datas_in_any_unit(name):
    days, hours = (lifeapp.posterior(field_data(0.5, unit), name) for unit in (1, 24))
    # Under Jeffreys' prior, a count of 6 has the posterior mean 6.5.
    assert days.estimate("F(365)") == pytest.approx(6.5 / 3000, rel=0.1)
    assert hours.interval("F(2400)") == pytest.approx(days.interval("F(100)"), rel=0.01)
    assert hours.log_evidence == pytest.approx(days.log_evidence - 6 * math.log(24), abs=0.02)


@pytest.mark.parametrize(
    "model",
    [Model("weibull"), Model("weibull", threshold=True), Model("lognormal", population="limited"), Model("burr12")],
    ids=["scale", "threshold", "share", "multiplier"],
)
def test_each_default_is_the_density_of_its_own_quantiles(model):
    prior, shares = JointPrior(model, {}, field_data(1)), np.array([[0.3], [0.30001]])
    for place, name in enumerate(model.free):
        point = prior.quantiles(np.where(np.arange(len(model.free)) == place, shares, 0.4))
        density = np.exp(prior.log_factor(name, point, 0)).mean()
        assert density * np.diff(point[name])[0] == pytest.approx(1e-5, rel=1e-3)


@pytest.mark.parametrize(
    "formula", [{"survival": "exp(-(t/s)^k)"}, {"cumulative_hazard": "a/b*(exp(b*t) - 1)", "real": ["b"]}]
)
def test_a_typed_distribution_has_defaults_free_of_the_unit(formula):
    days, hours = (lifeapp.posterior(field_data(1, unit), Model("custom", formula=formula)) for unit in (1, 24))
    assert hours.interval("F(2400)") == pytest.approx(days.interval("F(100)"), rel=0.01)


@pytest.mark.parametrize(
    ("time", "status", "cautioned"), [([50] * 9, [0] * 9, True), (np.arange(5, 50, 3), [1] * 15, False)]
)
def test_the_caution_speaks_only_where_the_defaults_decide(time, status, cautioned):
    columns = {"time": [float(each) for each in time], "status": status}
    document = {"version": 1, "data": {"columns": columns}, "model": {"distribution": "weibull"}, "bayes": {}}
    assert ("prior_dominates" in [note.code for note in lifeapp.run(document).notes]) == cautioned


def test_reweighting_gives_the_shift_that_a_second_posterior_does():
    posterior = lifeapp.posterior(LifeData([3, 8, 20, 25], [1, 1, 1, 0], [1, 1, 1, 5]), "weibull")
    wider = posterior_of(posterior.data, posterior.model, posterior.settings, strength=1 / 9)
    usual, moved = (
        np.log([*each.interval("B(10)"), each.estimate("B(10)", "absolute")]) for each in (posterior, wider)
    )
    direct = np.abs(moved - usual).max() / (usual[1] - usual[0])
    assert direct > 0.05
    assert prior_shift(posterior, parse_quantity("B(10)", posterior.model), 0.95) == pytest.approx(direct, rel=0.25)


@pytest.mark.parametrize(("end", "stopped_by_time"), [(100, True), (30, False)])
def test_the_default_gains_the_root_of_the_expected_failures_where_the_clock_stopped_the_test(end, stopped_by_time):
    times, counts = np.array([10, 20, 30, end]), np.array([1, 1, 1, 17])
    posterior = lifeapp.posterior(LifeData(times, [1, 1, 1, 0], counts), "exponential")
    log_rate = np.linspace(-25, 10, 20_001)
    rate, centre = np.exp(log_rate), np.log(3 / 20) - np.average(np.log(times), weights=counts)
    prior = stats.norm.pdf(log_rate, centre, 3) * (np.sqrt(-np.expm1(-rate * end)) if stopped_by_time else 1)
    product = prior / prior.sum() * rate**3 * np.exp(-rate * (times @ counts))
    assert posterior.estimate("rate") == pytest.approx(np.average(rate, weights=product), rel=1e-4)
    assert posterior.log_evidence == pytest.approx(np.log(product.sum()), abs=2e-3)


@pytest.mark.parametrize("name", ["exponential", "weibull"])
def test_default_limits_keep_their_level_in_a_test_that_stops_at_a_time(name):
    """With 3, 4 and 5 failures expected of 60. Without the factor about one lower limit in nine is too high."""
    model = Model(name)
    truth = {each: model.parameters[each].example for each in model.free}
    ends = [float(model.law.time_at(-np.log1p(-failures / 60), model.point(truth))) for failures in (3, 4, 5)]
    plans = [{"kind": "type1", "n": 60, "time": end} for end in ends]
    study = {"truth": truth, "plans": plans, "replicates": 250, "bayes": True, "intervals": ["equal_tailed"]}
    document = {"version": 3, "model": {"distribution": name}, "quantities": ["B(10)"], "level": 0.9, "study": study}
    cells = lifeapp.run(document | {"bayes": {"losses": ["absolute"]}}, workers=1).to_dict()["study"]
    for side in ("too_high", "too_low"):
        assert 0.02 < np.mean([cell["intervals"]["B(10)"]["equal_tailed"][side] for cell in cells]) < 0.08


def test_a_study_and_the_bayes_page_give_the_same_default_limits():
    model, ends = Model("weibull"), np.linspace(5, 45, 40)
    lives = 100 * np.random.default_rng(3).weibull(2, (4, 40))
    batch = Batch.of_units(np.minimum(lives, ends), np.where(lives < ends, lives, np.inf), np.zeros(40))
    life = parse_quantity("B(10)", model)
    together = estimate_batch(batch, model, BayesSettings(), [life], 0.9, np.arange(4), ["equal_tailed"])
    for own, limits in zip(lives, together.intervals["equal_tailed"][0], strict=True):
        alone = lifeapp.posterior(LifeData(np.minimum(own, ends), own < ends), model).interval("B(10)", level=0.9)
        assert np.log(limits) == pytest.approx(np.log(alone), abs=0.05 * np.log(alone[1] / alone[0]))
