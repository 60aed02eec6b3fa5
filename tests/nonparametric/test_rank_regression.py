"""Rank regression, against the textbook's recipe and against points that lie on a line."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from lifeapp import InputError, LifeData, Model
from lifeapp.nonparametric.rank_regression import rank_regression

SHARES = (np.arange(1, 10) - 0.3) / 9.4


@pytest.mark.parametrize(
    ("name", "law", "truth"),
    [
        ("weibull", stats.weibull_min(2, scale=50), {"shape": 2, "scale": 50}),
        ("lognormal", stats.lognorm(0.4, scale=np.exp(3)), {"mu": 3, "sigma": 0.4}),
        ("loglogistic", stats.fisk(3, scale=7), {"shape": 3, "scale": 7}),
        ("inverse_weibull", stats.invweibull(2, scale=7), {"shape": 2, "scale": 7}),
        ("exponential", stats.expon(scale=4), {"rate": 0.25}),
        ("rayleigh", stats.rayleigh(scale=6), {"theta": 6}),
    ],
)
def test_points_on_a_line_give_its_parameters_whichever_is_fixed(name, law, truth):
    for fixed in ({}, *({key: value} for key, value in truth.items())):
        line = rank_regression(LifeData(law.ppf(SHARES)), Model(name, fixed))
        assert line.estimates | fixed == approx(truth)
        assert line.r_squared == approx(1)


def test_tied_failures_take_successive_ranks_before_the_survivors():
    times, status = np.array([10, 20, 20, 20, 20, 35, 40, 50]), np.array([0, 1, 1, 1, 0, 1, 0, 1])
    ranks = [0]
    for place in np.flatnonzero(status):
        ranks.append(ranks[-1] + (9 - ranks[-1]) / (9 - place))
    line = stats.linregress(np.log(-np.log1p(-(np.array(ranks[1:]) - 0.3) / 8.4)), np.log(times[status == 1]))
    ranked = rank_regression(
        LifeData([20, 50, 20, 10, 35, 40], [0, 1, 1, 0, 1, 0], [1, 1, 3, 1, 1, 1]), Model("weibull")
    )
    assert ranked.estimates == approx({"shape": 1 / line.slope, "scale": np.exp(line.intercept)})
    assert ranked.r_squared == approx(line.rvalue**2)


def test_one_failure_time_gives_no_line():
    line = rank_regression(LifeData([5, 5, 9], [1, 1, 0]), Model("weibull"))
    assert line.estimates == {"shape": None, "scale": None}
    assert "two different times" in line.notes[0].message


@pytest.mark.parametrize(
    ("data", "model", "words"),
    [
        (LifeData([1, 2, 3]), Model("gamma"), "straight line"),
        (LifeData([1, 2, 3]), Model("weibull", threshold=True), "one plain distribution"),
        (LifeData([1, 2, 3], entry=[0, 1, 0]), Model("weibull"), "delayed entry"),
        (LifeData(lower=[0, 2], upper=[1, 2]), Model("weibull"), "interval- or left-censored"),
    ],
)
def test_what_it_cannot_do_is_refused(data, model, words):
    with pytest.raises(InputError, match=words):
        rank_regression(data, model)
