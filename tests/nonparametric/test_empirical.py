"""Kaplan–Meier, Turnbull and plotting positions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from lifeapp import LifeData, Model
from lifeapp.data.samples import SAMPLES
from lifeapp.model.conditions import data_under
from lifeapp.model.plans.censoring import Progressive, TypeII
from lifeapp.model.plans.experiment import simulate
from lifeapp.nonparametric.curves.empirical import empirical, kaplan_meier, turnbull
from lifeapp.nonparametric.positions import PAPERS, plotting_positions

LAW, TRUTH = stats.weibull_min(2, scale=100), {"shape": 2, "scale": 100}


@pytest.mark.parametrize("name", ["leukaemia", "generator_fans"])
def test_kaplan_meier_agrees_with_scipy(name):
    data = SAMPLES[name].load()
    curve, expected = empirical(data), stats.ecdf(stats.CensoredData.right_censored(data.lower, data.is_survivor)).sf
    assert_allclose(curve.survival, expected.evaluate(curve.times))
    for limit, side in zip(curve.limits(0.9), expected.confidence_interval(0.9, method="log-log"), strict=True):
        assert_allclose(limit, side.evaluate(curve.times))


def test_first_failure_groups_leave_with_all_their_units():
    curve = kaplan_meier(Progressive(removals=(1, 0, 1), group_size=2).apply(LifeData([1, 2, 3])))
    assert curve.at_risk.tolist() == [10, 6, 4]
    assert_allclose(curve.survival, np.cumprod([9 / 10, 5 / 6, 3 / 4]))


@pytest.mark.parametrize("group_size", [1, 4])
def test_kaplan_meier_estimates_one_units_reliability_under_a_progressive_plan(group_size):
    data = simulate(Model("weibull"), TRUTH, Progressive(removals=(1, 0) * 2000, group_size=group_size), seed=1)
    assert_allclose(kaplan_meier(data).at(LAW.ppf([0.1, 0.3, 0.4])), [0.9, 0.7, 0.6], atol=0.025)


def test_delayed_entry_by_hand():
    curve = kaplan_meier(LifeData([3, 5, 6, 8], [1, 1, 0, 1], entry=[1, 2, 3, 4]))
    assert (curve.at_risk.tolist(), curve.origin) == ([2, 3, 1], 1)
    assert_allclose(curve.survival, [1 / 2, 1 / 3, 0])
    assert np.isnan(curve.limits(0.95)[0][-1])


def test_no_failures():
    data = LifeData([4, 9], [0, 0])
    assert (empirical(data).at(np.array([5])).tolist(), empirical(data).end) == ([1], 9)
    assert plotting_positions(data)[0].size == 0


@pytest.mark.parametrize("name", ["leukaemia", "channing_house"])
def test_turnbull_is_kaplan_meier_on_exact_times(name):
    data = SAMPLES[name].load()
    expected = kaplan_meier(data)
    assert_allclose(turnbull(data).at(expected.times), expected.survival, atol=1e-6)


def test_turnbull_on_one_look_at_each_unit_is_isotonic_regression():
    rng = np.random.default_rng(1)
    looks = np.sort(rng.uniform(10, 200, 150))
    failed = LAW.rvs(150, rng) < looks
    curve = empirical(LifeData(lower=looks * ~failed, upper=np.where(failed, looks, np.inf)))
    assert curve.method == "Turnbull"
    assert_allclose(1 - curve.at(looks), optimize.isotonic_regression(failed).x, atol=1e-6)


def test_turnbull_cannot_be_bettered_by_moving_mass_anywhere():
    """The Kuhn–Tucker conditions, on overlapping intervals."""
    data = SAMPLES["breast_cosmesis"].load()
    curve, lower = turnbull(data), np.where(data.is_exact, data.lower - 1e-6, data.lower)
    chance = curve.at(lower) - np.where(data.is_survivor, 0, curve.at(data.upper))
    places = np.arange(0.5, 70, 0.5)[:, None]
    assert (((lower < places) & (places <= data.upper)) @ (1 / chance)).max() == pytest.approx(data.units, rel=1e-6)


def test_positions_of_a_complete_sample_are_benards():
    times, shares = plotting_positions(LifeData([9, 2, 5, 5, 1]))
    assert times.tolist() == [1, 2, 5, 9]
    assert_allclose(shares, (np.array([1, 2, 3.5, 5]) - 0.3) / 5.4)


def test_positions_use_johnsons_adjusted_ranks():
    status, rank, ranks = [0, 1, 0, 1, 1, 1, 0, 1], 0, []
    for place in np.flatnonzero(status):
        rank += (9 - rank) / (1 + 8 - place)
        ranks.append(rank)
    assert_allclose(plotting_positions(LifeData(np.arange(1, 9), status))[1], (np.array(ranks) - 0.3) / 8.4)


def test_positions_of_inspections_are_the_shares_found_failed():
    data = SAMPLES["turbine_cracks"].load()
    times, shares = plotting_positions(data)
    assert_allclose(shares, [data.count[data.upper <= time].sum() / 167 for time in times], atol=1e-8)


def test_positions_with_delayed_entry_lie_on_the_true_curve():
    rng = np.random.default_rng(1)
    life, entry = LAW.rvs(20_000, rng), rng.choice([60, 90], 20_000)
    times, shares = plotting_positions(LifeData(life[life > entry], entry=entry[life > entry]), LAW.sf(60))
    assert_allclose(shares, LAW.cdf(times), atol=0.02)


@pytest.mark.parametrize(
    "stress",
    [
        {"kind": "step_palt", "change_time": 50},
        {"kind": "constant", "law": "power", "levels": [2, 5], "reference": 1},
        {"kind": "step", "law": "power", "levels": [1, 2], "change_times": [50], "reference": 1, "exposure": "restart"},
    ],
)
def test_positions_under_stress_lie_on_the_curve_at_the_reference_stress(stress):
    model = Model("weibull", stress=stress)
    truth = TRUTH | {model.free[-1]: 3}
    data = simulate(model, truth, TypeII(n=4000, failures=3000), seed=1)
    times, shares = plotting_positions(data_under(data, model, model.point(truth), ()))
    assert_allclose(shares, LAW.cdf(times), atol=0.03)


@pytest.mark.parametrize("paper", PAPERS)
def test_each_paper_straightens_its_distribution(paper):
    law = {
        "weibull": LAW,
        "lognormal": stats.lognorm(0.5),
        "loglogistic": stats.fisk(3),
        "inverse_weibull": stats.invweibull(2),
        "exponential": stats.expon(),
        "normal": stats.norm(10),
        "smallest_extreme_value": stats.gumbel_l(10),
        "largest_extreme_value": stats.gumbel_r(10),
        "logistic": stats.logistic(10),
    }[paper]
    shares = np.linspace(0.01, 0.99, 9)
    across = np.log(law.ppf(shares)) if PAPERS[paper].log_time else law.ppf(shares)
    assert np.corrcoef(across, PAPERS[paper].height(shares))[0, 1] == pytest.approx(1, abs=1e-12)


def found_failed_at_first_look(entry, rng):
    """Each unit is first inspected 30 after its entry, and watched closely from then on."""
    life = LAW.rvs(len(entry), rng)
    life, entry = life[life > entry], entry[life > entry]
    early = life <= entry + 30
    return LifeData(lower=np.where(early, 0, life), upper=np.where(early, entry + 30, life), entry=entry)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("ages", "method"), [([30, 60, 90], "Turnbull"), (np.arange(20, 90, 0.1), "Life table")])
def test_positions_with_left_censoring_after_delayed_entry_lie_on_the_true_curve(ages, method, seed):
    rng = np.random.default_rng(seed)
    data = found_failed_at_first_look(rng.choice(ages, 20_000), rng)
    times, shares = plotting_positions(data, LAW.sf(data.entry.min()))
    assert empirical(data).method == method
    assert_allclose(shares, LAW.cdf(times), atol=0.05)


def test_life_table_maximises_its_likelihood():
    rng = np.random.default_rng(1)
    data = found_failed_at_first_look(rng.uniform(20, 90, 100), rng)
    table = empirical(data)
    edges = np.append(table.origin, table.times)

    def loss(hazards):
        cumulative = np.append(0, np.cumsum(hazards * np.diff(edges)))
        entry, lower, upper = (np.interp(times, edges, cumulative) for times in (data.entry, data.lower, data.upper))
        failing = np.where(data.is_exact, hazards[np.searchsorted(edges, data.upper) - 1], -np.expm1(lower - upper))
        return np.sum(lower - entry - np.log(failing))

    best = optimize.minimize(lambda logs: loss(np.exp(logs)), np.full(len(table.times), -4.0))
    assert_allclose(table.survival, np.exp(-np.cumsum(np.exp(best.x) * np.diff(edges))), atol=1e-4)
