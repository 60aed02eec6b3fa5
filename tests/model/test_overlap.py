"""P(X > Y), against closed forms and SciPy's quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special

from lifeapp import Model
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.overlap import chances, shared_multiplier


def both(x, x_values, y, y_values):
    return chances(x, x.point(x_values), y, y.point(y_values))


@pytest.mark.parametrize("z", [-25, -7, 0, 0.5, 7, 25])
@pytest.mark.parametrize("spreads", [(0.3, 0.4), (0.001, 2), (2, 0.001)])
def test_two_lognormals_keep_their_digits_near_0_and_1(z, spreads):
    model = Model("lognormal")
    chance = both(model, {"mu": z * np.hypot(*spreads), "sigma": spreads[0]}, model, {"mu": 0, "sigma": spreads[1]})
    assert_allclose(np.ravel(chance), special.ndtr([z, -z]), rtol=1e-6)


@pytest.mark.parametrize("ratio", [1e-40, 1e-4, 1, 30, 1e40])
def test_two_weibulls_of_one_shape(ratio):
    model = Model("weibull")
    chance = both(model, {"shape": 3, "scale": ratio}, model, {"shape": 3, "scale": 1})
    assert_allclose(np.ravel(chance), [1 / (1 + ratio**-3), 1 / (1 + ratio**3)], rtol=1e-6)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_every_distribution_against_an_exponential(name):
    model, family = Model(name), DISTRIBUTIONS[name]
    values = {parameter.name: parameter.example for parameter in family.parameters}
    point = model.point(values)
    expected = integrate.quad(
        lambda t: np.exp(family.log_survival(t, point) - t / 50) / 50, 0, 3000, points=[10, 100, 300]
    )[0]
    assert both(model, values, Model("exponential"), {"rate": 0.02}).above == pytest.approx(expected, rel=1e-7)
    assert both(Model("exponential"), {"rate": 0.02}, model, values).below == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("name", [name for name, family in DISTRIBUTIONS.items() if family.multiplier])
def test_the_closed_form_agrees_with_quadrature_at_every_pair_of_points(name):
    values = {parameter.name: parameter.example for parameter in DISTRIBUTIONS[name].parameters}
    multiplier = DISTRIBUTIONS[name].multiplier.parameter
    known = Model(name, {key: value for key, value in values.items() if key != multiplier})
    assert shared_multiplier(known, known) == multiplier
    x, y = (values | {multiplier: values[multiplier] * np.array(factors)} for factors in ([0.5, 1, 4], [1, 2]))
    closed = both(known, x, known, y).above
    assert closed.shape == (3, 2)
    assert closed[1, 0] == 0.5
    assert_allclose(closed, both(Model(name), x, Model(name), y).above, rtol=1e-6)


@pytest.mark.parametrize("z", [-6.5, -4.5, 0, 1, 4.5, 6.5])
@pytest.mark.parametrize("scatter", [1e-3, 0.3, 1])
@pytest.mark.parametrize("spreads", [(0.3, 0.4), (0.01, 2), (2, 0.01)])
def test_paired_lognormals_keep_their_digits_whether_alike_or_scattered(z, scatter, spreads):
    model, moves = Model("lognormal"), np.random.default_rng(1).uniform(-scatter, scatter, (3, 60))
    of_x, of_y = np.array(spreads)[:, None] * np.exp(moves[1:])
    mu = z * np.hypot(*spreads) + moves[0] * spreads[0]
    exact = mu / np.hypot(of_x, of_y)
    x, y = model.point({"mu": mu, "sigma": of_x}), model.point({"mu": 0 * mu, "sigma": of_y})
    above, below = chances(model, x, model, y, paired=True)
    assert_allclose([above[:, 0], below[:, 0]], special.ndtr([exact, -exact]), rtol=1e-6)


@pytest.mark.parametrize("z", [0, 1])
@pytest.mark.parametrize("reach", [0.02, 0.06, 0.3])
def test_paired_points_keep_their_digits_where_narrow_strengths_lie_far_apart(z, reach):
    model, moves = Model("lognormal"), np.random.default_rng(1).uniform(-0.3, 0.3, (3, 60))
    of_x, of_y = np.array([[0.01], [2]]) * np.exp(moves[1:])
    exact = z + moves[0] * reach / 0.3
    x = model.point({"mu": exact * np.hypot(of_x, of_y), "sigma": of_x})
    above, below = chances(model, x, model, model.point({"mu": 0 * exact, "sigma": of_y}), paired=True)
    assert_allclose([above[:, 0], below[:, 0]], special.ndtr([exact, -exact]), rtol=1e-6)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_a_paired_chance_is_the_unpaired_one(name):
    model, other = Model(name), Model("weibull")
    x = model.point({parameter.name: parameter.example for parameter in DISTRIBUTIONS[name].parameters})
    y = other.point({"shape": 1.3, "scale": 50})
    assert_allclose(chances(model, x, other, y, paired=True), chances(model, x, other, y), rtol=1e-7)
