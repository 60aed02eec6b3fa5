"""Distances between data and fit, their p-values, and the ranking of distributions."""

import json

import numpy as np
import pytest
from scipy import integrate, stats

import lifeapp
from lifeapp import LifeData, Model
from lifeapp.classical.checks import compare as comparing
from lifeapp.classical.checks.compare import CompareSettings, compare
from lifeapp.classical.checks.goodness import distances, p_values
from lifeapp.classical.checks.pattern import pattern_sampler
from lifeapp.data.samples import SAMPLES
from lifeapp.model.families.distributions import COMPARED_BY_DEFAULT, DISTRIBUTIONS
from lifeapp.model.plans.censoring import Complete, Progressive
from lifeapp.model.plans.experiment import simulate
from lifeapp.nonparametric.curves.empirical import kaplan_meier

BEARINGS, WEIBULL = SAMPLES["ball_bearings"].load(), Model("weibull")


def law_of(fit):
    return stats.weibull_min(fit.estimate("shape"), scale=fit.estimate("scale"))


def ranked(data, model=WEIBULL, **settings):
    return compare(data, model, None, 0.95, CompareSettings(**settings))


def test_complete_data_give_the_textbook_distances():
    fit = lifeapp.fit(BEARINGS, WEIBULL)
    u, rank = law_of(fit).cdf(np.sort(BEARINGS.lower)), np.arange(1, 24)
    anderson_darling = -23 - np.mean((2 * rank - 1) * np.log(u * (1 - u[::-1])))
    assert distances(fit) == pytest.approx((stats.kstest(u, "uniform").statistic, anderson_darling), rel=1e-9)


def test_censored_data_are_measured_as_far_as_they_reach():
    data = SAMPLES["leukaemia"].load()
    fit, steps = lifeapp.fit(data, WEIBULL), kaplan_meier(data)
    u = np.linspace(1e-9, law_of(fit).cdf(steps.end), 200_001)
    gap = 1 - steps.at(law_of(fit).ppf(u)) - u
    expected = np.abs(gap).max(), data.units * integrate.trapezoid(gap**2 / (u * (1 - u)), u)
    assert distances(fit) == pytest.approx(expected, rel=1e-3)


def test_inspections_are_measured_where_they_were_made():
    data = SAMPLES["turbine_cracks"].load()
    fit, visits = lifeapp.fit(data, WEIBULL), data.upper[data.is_interval]
    found_failed = np.array([data.count[data.upper <= visit].sum() for visit in visits]) / data.units
    assert distances(fit).ks == pytest.approx(np.abs(found_failed - law_of(fit).cdf(visits)).max(), abs=1e-5)


def test_stress_is_taken_out_before_measuring():
    sample = SAMPLES["insulating_fluid"]
    fit = lifeapp.fit(sample.load(), sample.model)
    ages = fit.data.lower * (fit.data.stress / 20) ** fit.estimate("p")
    assert distances(fit).ks == pytest.approx(stats.kstest(ages, law_of(fit).cdf).statistic, rel=1e-9)


def test_p_values_agree_with_scipy():
    data = SAMPLES["chemotherapy"].load()
    simulated = p_values(lifeapp.fit(data, "lognormal"), 2000, seed=1)
    for own, statistic in ((simulated.ks, "ks"), (simulated.ad, "ad")):
        expected = stats.goodness_of_fit(stats.norm, np.log(data.lower), statistic=statistic, rng=1).pvalue
        # SciPy divides the variance by n − 1, which moves the distances a little.
        assert own == pytest.approx(expected, abs=0.03)


def observed(how, rng):
    """A Weibull sample as the scheme records it, and its plan if it has one."""
    life, other = rng.weibull(2, (2, 40))
    if how == "plan":
        plan = Progressive(removals=(2, 0) * 10, group_size=2)
        return simulate(WEIBULL, {"shape": 2, "scale": 1}, plan, rng.integers(2**31)), plan
    if how == "inspections":
        upper = np.ceil(life * 4) / 4
        return LifeData(lower=np.minimum(upper - 0.25, 1.5), upper=np.where(upper > 1.5, np.inf, upper)), None
    entry = rng.choice([0, 0.4], 40) * (how == "late entry")
    life, end = np.hypot(entry, life), entry + 1.3 * other
    return LifeData(np.minimum(life, end), life < end, entry=entry), None


@pytest.mark.parametrize("how", ["plan", "withdrawals", "late entry", "inspections"])
def test_p_values_are_uniform_when_the_model_is_right(how):
    rng = np.random.default_rng(1)
    fits = [lifeapp.fit(data, WEIBULL, plan) for data, plan in (observed(how, rng) for _ in range(80))]
    for values in np.transpose([p_values(fit, 100, seed)[:2] for seed, fit in enumerate(fits)]):
        assert stats.kstest(values, "uniform").pvalue > 0.005


def test_a_wrong_model_is_rejected():
    assert max(p_values(lifeapp.fit(BEARINGS, "exponential"), 500, seed=1)[:2]) < 0.005


@pytest.mark.parametrize("name", ["generator_fans", "breast_cosmesis", "channing_house", "motor_insulation"])
def test_simulated_patterns_are_censored_as_much_as_the_data(name):
    fit = lifeapp.fit(SAMPLES[name].load(), SAMPLES[name].model)
    batch = pattern_sampler(fit.data, fit.model, fit.point)(np.random.default_rng(1), 200)
    assert (batch.failures + batch.exact.survived.sum(axis=1) == fit.data.units).all()
    assert batch.failures.mean() == pytest.approx(fit.data.failures, rel=0.1)


def test_the_ranking_of_all_distributions():
    ranking = ranked(BEARINGS)
    rows = {row.model.distribution: row for row in ranking.rows}
    assert set(rows) == {family.name for family in COMPARED_BY_DEFAULT}
    assert len(rows) == 16
    loglik = stats.gamma.logpdf(BEARINGS.lower, *stats.gamma.fit(BEARINGS.lower, floc=0)).sum()
    assert (rows["gamma"].aicc, rows["gamma"].bic) == pytest.approx((4.6 - 2 * loglik, 2 * np.log(23) - 2 * loglik))
    scores = np.array([row.aicc for row in ranking.rows[:-1]])
    assert (np.diff(scores) >= 0).all()
    assert [row.weight for row in ranking.rows[:-1]] == pytest.approx(np.exp(-scores / 2) / np.exp(-scores / 2).sum())
    assert ranking.rows[-1].problem == "No maximum: it turns into a Weibull distribution."
    assert [note.code for note in ranking.notes] == ["close_models"]


def test_the_true_family_wins_on_a_large_sample():
    data = simulate(Model("gompertz"), {"rate": 0.01, "growth": 0.1}, Complete(n=2000), seed=1)
    rivals = tuple(name for name, family in DISTRIBUTIONS.items() if len(family.names) == 2)
    assert ranked(data, distributions=rivals).rows[0].model.distribution == "gompertz"


def test_one_breakdown_leaves_the_other_models_standing(monkeypatch):
    def fit_rows(data, model, plan):
        if model.distribution == "gamma":
            raise np.linalg.LinAlgError
        return lifeapp.fit(data, model, plan)

    monkeypatch.setattr(comparing, "fit_rows", fit_rows)
    rows = ranked(BEARINGS, distributions=("gamma", "weibull"), samples=100).to_dict()
    assert [(row["status"], row["weight"]) for row in rows] == [("ok", 1), ("failed", None)]
    assert 0 < rows[0]["ad_p"] <= 1


@pytest.mark.parametrize(
    ("data", "code"), [(LifeData([5, 9], [0, 0]), "no_failures"), (LifeData([5, 9]), "no_ranking")]
)
def test_too_few_data_to_rank(data, code):
    ranking = ranked(data)
    assert [note.code for note in ranking.notes] == [code]
    assert all(
        row["problem"] and row["weight"] is None for row in json.loads(json.dumps(ranking.to_dict(), allow_nan=False))
    )


def test_the_stress_design_and_its_fixed_value_go_to_every_candidate():
    sample = SAMPLES["insulating_fluid"]
    model = Model("weibull", {"shape": 1, "p": 17}, sample.model["stress"])
    rows = ranked(sample.load(), model, distributions=("weibull", "gamma")).rows
    assert {row.model.distribution: row.model.free for row in rows} == {
        "weibull": ("scale",),
        "gamma": ("shape", "scale"),
    }
