"""Goodness of fit simulates what was observed."""

import numpy as np
import pytest

import lifeapp
from lifeapp.classical.checks.goodness import distances, p_values
from lifeapp.classical.checks.pattern import observed_sampler
from lifeapp.classical.checks.rounding import grid_of


@pytest.mark.parametrize(
    ("times", "grid"),
    [
        ([20, 20, 50, 110], (10, 10)),
        ([5, 15, 15, 45], (10, 5)),
        ([0.3, 0.3, 1.7, 4.1], (0.2, 0.1)),
        (np.round(np.array([1, 1, 2, 7, 30]) / 12, 8), (1 / 12, 1 / 12)),
        ([20, 50, 110], None),
        ([np.pi, np.pi, np.e, 7.7], None),
    ],
)
def test_the_grid_of_tied_times(times, grid):
    assert grid_of(np.array(times, float), np.ones(len(times))) == (grid and pytest.approx(grid))


def test_rounded_lives_stay_above_zero_and_after_their_entry():
    data = lifeapp.LifeData([10, 10, 20, 30, 30, 60], entry=[0, 0, 0, 24, 0, 0])
    fit = lifeapp.fit(data, "exponential")
    rows = observed_sampler(data, fit.model, fit.point, None)(np.random.default_rng(1), 200).exact
    assert rows.time.min() == 10 and not (rows.time % 10).any()
    assert (np.where(rows.failed > 0, rows.time, 0).max(axis=1) >= 30).all()


def test_true_models_on_rounded_times_are_not_rejected():
    rng = np.random.default_rng(2)
    samples = (np.maximum(np.round(100 * rng.weibull(2, 200), -1), 10) for _ in range(12))
    simulated = [p_values(lifeapp.fit(lifeapp.LifeData(each), "weibull"), 100, 1).ks for each in samples]
    assert 0.25 < np.mean(simulated) < 0.75


def test_removals_in_the_rows_are_simulated_as_their_plan():
    times, plan = [16, 18.1, 30.7, 51.6, 55.4, 57.2], {"kind": "progressive", "removals": [3, 0, 3, 1, 3, 3]}
    planned = lifeapp.fit(lifeapp.LifeData(times), "weibull", plan)
    assert p_values(lifeapp.fit(planned.data, "weibull"), 200, 1) == p_values(planned, 200, 1)


def inspected_after_entry(lives, rng):
    """Units enter at any age up to 60, and are then inspected three times, 20 apart."""
    entry = rng.uniform(0, 60, len(lives)).round()
    entry, lives = entry[lives > entry], lives[lives > entry]
    passed = np.minimum((lives - entry) // 20, 3)
    lower = entry + 20 * passed
    return lifeapp.LifeData(lower=lower, upper=np.where(passed < 3, lower + 20, np.inf), entry=entry)


def test_inspections_after_staggered_entry_tell_a_true_model_from_a_false_one():
    rng = np.random.default_rng(0)
    large = lifeapp.fit(inspected_after_entry(80 * rng.weibull(2, 5_000), rng), "weibull")
    assert distances(large).ks < 0.03
    two_kinds = rng.weibull(6, 200) * rng.choice([45, 110], 200)
    assert p_values(lifeapp.fit(inspected_after_entry(two_kinds, rng), "weibull"), 100, 1).ad < 0.02
