"""The one likelihood, against sums written out with SciPy's Weibull."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from lifeapp import InputError, LifeData, Model
from lifeapp.model.batch import Batch
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.search.coordinates import Coordinates

WEIBULL = Model("weibull")
MIXED = LifeData(
    lower=[3, 3, 5, 0, 2, 7, 0],
    upper=[3, 3, None, 4, 6, 7, None],
    count=[2, 1, 3, 1, 4, 1, 5],
    entry=[0, 1, 2, 0, 1, 0, 0],
)


@np.errstate(divide="ignore")
def written_out(data, shape, scale, count=None):
    law = stats.weibull_min(shape, scale=scale)
    chance = np.where(data.is_exact, law.pdf(data.lower), law.sf(data.lower) - law.sf(data.upper))
    entered = 1 if data.entry is None else law.sf(data.entry)
    return (data.count if count is None else count) @ np.log(chance / entered)


def test_every_kind_of_row_at_a_grid_of_points():
    shape, scale = np.array([[0.5], [1], [3]]), np.array([4, 9.0])
    loglik = Likelihood(MIXED, WEIBULL)(WEIBULL.point({"shape": shape, "scale": scale}))
    assert_allclose(loglik, [[written_out(MIXED, a, b) for b in scale] for a in shape[:, 0]], rtol=1e-12)


def test_many_data_sets_in_one_call():
    counts = np.random.default_rng(1).integers(0, 4, (5, len(MIXED))).astype(float)
    sets, shape = np.array([4, 0, 0]), np.array([[1, 2], [3, 0.5], [1.5, 1]])
    loglik = Likelihood(Batch.of(MIXED, counts=counts), WEIBULL)(WEIBULL.point({"shape": shape, "scale": 6}), sets)
    expected = [[written_out(MIXED, a, 6, counts[at]) for a in row] for at, row in zip(sets, shape, strict=True)]
    assert_allclose(loglik, expected, rtol=1e-12)


def test_single_units_pack_into_the_same_likelihood():
    lower, upper = np.array([[3, 3, 5, 1], [2, 2, 4, 4.0]]), np.array([[3, 3, np.inf, 4], [6, 6, 4, np.inf]])
    entry = np.array([0, 1, 2, 0.0])
    loglik = Likelihood(Batch.of_units(lower, upper, entry), WEIBULL)(WEIBULL.point({"shape": 2, "scale": 6}))
    sets = (LifeData(lower=a, upper=b, entry=entry) for a, b in zip(lower, upper, strict=True))
    assert_allclose(loglik[:, 0], [written_out(data, 2, 6) for data in sets], rtol=1e-12)


def test_a_large_data_set_is_summed_in_blocks():
    rng = np.random.default_rng(1)
    data = LifeData(rng.weibull(2, 30_001), rng.random(30_001) < 0.7)
    loglik = Likelihood(data, WEIBULL)(WEIBULL.point({"shape": np.array([1, 2, 3.0]), "scale": 1.1}))
    assert_allclose(loglik, [written_out(data, shape, 1.1) for shape in (1, 2, 3)], rtol=1e-12)


def test_intervals_keep_their_digits_in_both_tails():
    model = Model("exponential")
    for lower, upper, expected in [(2000, 2001, -2000 + np.log(1 - np.exp(-1))), (1e-200, 3e-200, np.log(2e-200))]:
        loglik = Likelihood(LifeData(lower=[lower], upper=[upper]), model)(model.point({"rate": 1}))
        assert loglik == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_search_coordinates_invert_and_know_their_jacobian(name):
    model = Model(name, stress={"kind": "step_palt", "change_time": 4, "min_acceleration": 1})
    coordinates, d = Coordinates(Likelihood(MIXED, model)), len(model.free)
    z = np.random.default_rng(1).normal(size=d)
    point, log_jacobian = coordinates.point_and_log_jacobian(z)
    assert_allclose(coordinates.locate(point), z, atol=1e-8)
    ahead, behind = (coordinates.point(z + step * np.eye(d)) for step in (1e-5, -1e-5))
    slopes = [(ahead[parameter] - behind[parameter]) / 2e-5 for parameter in model.free]
    assert np.linalg.slogdet(slopes)[1] == pytest.approx(log_jacobian, abs=1e-6)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"distribution": "wiebull"}, "Did you mean 'weibull'"),
        ({"distribution": "weibull", "fixed": {"beta": 2}}, "no parameter 'beta'.*shape, scale"),
        ({"distribution": "weibull", "fixed": {"shape": 0}}, "above zero"),
        ({"distribution": "weibull", "fixed": {"shape": float("nan")}}, "fixed.shape"),
    ],
)
def test_a_bad_model_is_named(given, message):
    with pytest.raises(InputError, match=message):
        Model(**given)
